//! Lyapunov functions with a term for each state of a closed subsystem.
//!
//! With `d = x - x*` and `H(m) = m - 1 - ln(m)`, the derivative must be minus a quadratic form in `d`,
//! minus multiples of `H`, plus each absent state times something that is not positive.

use super::range::{Bounds, Domain};
use super::signs::is_strict;
use super::{Checker, Coordinate, Multiple, Piece, Subsystem, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::matrix::{MAX_BLOCK, Matrix, determinant};
use crate::symbolic::{Expr, Rational, Signs, Unary, triangular_blocks};

/// A longer entry of a large matrix gets a name.
const MAX_ENTRY_SIZE: usize = 3;

#[derive(Clone, Debug)]
pub struct Lyapunov {
    /// The species of the equilibrium.
    pub support: Set,
    /// If there is one, the rest is in the new coordinates.
    pub coordinate: Option<Coordinate>,
    pub summands: Vec<Summand>,
    /// The quadratic form is the sum of these.
    pub form: Vec<Entry>,
    pub means: Vec<Mean>,
    pub domain: Domain,
}

/// The part of the function that belongs to one state.
#[derive(Clone, Debug)]
pub struct Summand {
    pub state: usize,
    pub weight: Expr,
    pub function: Expr,
    /// The rate of the state at the equilibrium, which is zero, is subtracted times this.
    pub anchor: Expr,
}

/// A coefficient times the deviations of two states, which may be the same.
#[derive(Clone, Debug)]
pub struct Entry {
    pub states: [usize; 2],
    pub coefficient: Expr,
}

/// A weight times `H(outer) - H(inner)`, where `inner` lies between 1 and `outer`.
#[derive(Clone, Debug)]
pub struct Mean {
    pub weight: Expr,
    pub outer: Expr,
    pub inner: Expr,
}

/// What the signs are checked in.
pub(super) struct Setting<'p> {
    pub point: &'p [Expr],
    bounds: Bounds,
    pub present: Set,
}

impl Checker<'_, '_> {
    pub(super) fn lyapunov(&mut self, lyapunov: &Lyapunov) -> Option<()> {
        let &Lyapunov { support, coordinate, ref summands, .. } = lyapunov;
        let block: Set = summands.iter().map(|summand| summand.state).collect();
        let system = Subsystem { block, rates: self.limit_rates()?, point: self.point(support)? };
        ensure(block.len() == summands.len() && !block.is_empty())?;
        self.require_closed(&system.rates, block, support)?;
        let function = match coordinate {
            Some(new @ Coordinate { state, formula }) => {
                let changed = self.changed(&system, new)?;
                let function = self.descends(lyapunov, changed)?;
                self.said.iter_mut().for_each(|it| it.substitute(self.algebra, state, formula));
                self.algebra.at(function, state, formula)?
            }
            None => self.descends(lyapunov, system.clone())?,
        };
        if block.len() > 1 || !self.proof.is_asymptotic {
            self.proof.function = Some(function);
        }
        self.converge(block, support, &system.point)
    }

    /// The states that stay positive, given that V is infinite where one of `barred` is zero. Along a
    /// solution that keeps them from zero. On a limit set it does not.
    fn kept_positive(
        &mut self,
        barred: Set,
        system: &Subsystem,
        coordinate: Option<Coordinate>,
    ) -> Option<Set> {
        let (mut known, mut new) = (self.proof.persistent, Set::EMPTY);
        if let Some(coordinate) = coordinate {
            new = Set::of(coordinate.state);
            ensure(!barred.covers(new) || self.leaves_zero(system, coordinate))?;
            let is_known = self.signs_with(coordinate.formula, known) == Signs::POSITIVE;
            known = if is_known { known | new } else { known - new };
        }
        ensure(!self.proof.is_asymptotic || known.covers(barred))?;
        self.is_smooth_with(self.proof.persistent | (barred - new)).then_some(known | barred)
    }

    /// Shows that the function falls until `system` is at its equilibrium, and returns it.
    fn descends(&mut self, lyapunov: &Lyapunov, system: Subsystem) -> Option<Expr> {
        let Lyapunov { coordinate, summands, form, means, domain, .. } = lyapunov;
        let Subsystem { block, mut rates, point } = system.clone();
        let (mut barred, mut is_proper) = (Set::EMPTY, true);
        let (mut function, mut change) = (Vec::new(), Vec::new());
        for &Summand { state, weight, function: own, anchor } in summands {
            ensure(self.algebra.states_in(own) == Set::of(state))?;
            self.require_positive(weight)?;
            let slope = self.algebra.slope(own, state);
            let [lowest, highest] = self.orders_of_well(slope, state, point[state])?;
            barred = barred | Set::from_iter((lowest < 0).then_some(state));
            is_proper &= highest >= -1;
            let rest = self.algebra.at_point(rates[state], &point)?;
            let zero = self.algebra.mul(anchor, rest);
            rates[state] = self.algebra.sub(rates[state], zero);
            let slope = self.algebra.normal(slope)?;
            change.push(self.algebra.product([weight, slope, rates[state]]));
            function.push(Multiple { weight, of: own });
        }
        let present = self.kept_positive(barred, &system, *coordinate)?;
        let is_plain = *domain == Domain::Orthant && coordinate.is_none();
        ensure(self.proof.is_bounded() || (is_proper && is_plain && block == self.algebra.all()))?;
        let mut bounds = self.bounds_of(*domain);
        if let Some(Coordinate { state, .. }) = *coordinate {
            (bounds.lower[state], bounds.upper[state]) = (Expr::ZERO, None);
        }
        summands.iter().try_for_each(|summand| self.require_defined(summand.anchor, present))?;

        let squares = self.squares(form, &point, block)?;
        change.push(self.sum_of(&squares));
        change.push(self.sum_of_means(means, &point, present)?);
        let change = self.algebra.sum(change);
        let absent = self.by_absent_states(change, system.absent())?;
        let whole = self.sum_of(&function);
        self.describe(function, &squares, means, &absent);

        let setting = &Setting { point: &point, bounds, present };
        let mut vanishing = self.require_definite(form, setting)?;
        for mean in means {
            self.require_non_negative(mean.weight)?;
            vanishing.extend(
                self.is_positive(mean.weight).then(|| self.algebra.sub(mean.outer, mean.inner)),
            );
        }
        for &Multiple { weight, of } in &absent {
            self.require_defined(weight, present)?;
            let signs = self.signs_with(weight, present);
            if signs.meets(Signs::POSITIVE) {
                let reason = self.require_negative(weight, &setting.bounds, present)?;
                self.say(remark!("The factor of ${}$ {}.", Piece::Factor(of), reason));
            }
            vanishing
                .extend((signs == Signs::NEGATIVE || signs.meets(Signs::POSITIVE)).then_some(of));
        }
        self.require_no_other_invariant_set(vanishing, &rates, block, setting)?;
        Some(whole)
    }

    /// Checks that a function with this slope has its only minimum at `centre`, and gives the lowest and
    /// the highest power of the state in the slope.
    fn orders_of_well(&mut self, slope: Expr, state: usize, centre: Expr) -> Option<[i32; 2]> {
        let own = self.algebra.state(state);
        let deviation = self.algebra.sub(own, centre);
        let steepness = self.algebra.div(slope, deviation);
        ensure(self.is_positive(steepness))?;
        let mut orders = Vec::new();
        for term in self.algebra.terms_of(slope)? {
            let order = self.algebra.exponent_of(term.shape, state);
            ensure(self.algebra.powi(own, order) == term.shape)?;
            orders.push((order, is_strict(self.signs(term.coefficient))));
        }
        let ends = [*orders.iter().min()?, *orders.iter().max()?];
        ensure(
            ends.iter().all(|&(_, is_strict)| is_strict)
                && (centre != Expr::ZERO || ends[0].0 >= 0),
        )?;
        Some(ends.map(|(order, _)| order))
    }

    fn squares(&mut self, form: &[Entry], point: &[Expr], block: Set) -> Option<Vec<Multiple>> {
        let square = |&Entry { states, coefficient }: &Entry| {
            ensure(block.covers(Set::from_iter(states) | self.algebra.states_in(coefficient)))?;
            let deviations = states.map(|state| self.deviation(state, point));
            Some(Multiple { weight: coefficient, of: self.algebra.product(deviations) })
        };
        form.iter().map(square).collect()
    }

    pub fn deviation(&mut self, state: usize, point: &[Expr]) -> Expr {
        let own = self.algebra.state(state);
        self.algebra.sub(own, point[state])
    }

    /// The sum of the means, whose logarithms must cancel.
    fn sum_of_means(&mut self, means: &[Mean], point: &[Expr], present: Set) -> Option<Expr> {
        let (mut rational, mut logarithms) = (Vec::new(), Vec::new());
        for &Mean { weight, outer, inner } in means {
            ensure(!self.algebra.has_state(weight))?;
            for ratio in [outer, inner] {
                let at_rest = self.algebra.at_point(ratio, point)?;
                ensure(
                    self.algebra.are_equal(at_rest, Expr::ONE)
                        && self.signs_with(ratio, present) == Signs::POSITIVE,
                )?;
                self.require_defined(ratio, present)?;
            }
            let (first, second) =
                (self.algebra.sub(inner, Expr::ONE), self.algebra.sub(outer, inner));
            let order = self.algebra.mul(first, second);
            ensure(self.is_non_negative(order))?;
            rational.push(self.algebra.mul(weight, second));
            let quotient = self.algebra.div(outer, inner);
            let logarithm = self.algebra.unary(Unary::Ln, quotient);
            logarithms.push(self.algebra.mul(weight, logarithm));
        }
        // They are zero at the equilibrium, so they are zero everywhere if they are constant.
        let logarithms = self.algebra.sum(logarithms);
        for state in self.algebra.states_in(logarithms).iter() {
            let slope = self.algebra.slope(logarithms, state);
            ensure(self.algebra.is_zero(slope))?;
        }
        Some(self.algebra.sum(rational))
    }

    /// `expr` as a sum of multiples of the `absent` states. `None` if something else is left.
    pub fn by_absent_states(&mut self, mut expr: Expr, absent: Set) -> Option<Vec<Multiple>> {
        let mut multiples = Vec::new();
        for state in absent.iter() {
            let weight = self.divided_difference(expr, state, Expr::ZERO)?;
            let (is_zero, of) = (self.algebra.is_zero(weight), self.algebra.state(state));
            multiples.extend((!is_zero).then_some(Multiple { weight, of }));
            expr = self.algebra.without(expr, Set::of(state))?;
        }
        let rest = self.algebra.collected(expr)?;
        self.algebra.is_zero(rest).then_some(multiples)
    }

    fn describe(
        &mut self,
        function: Vec<Multiple>,
        squares: &[Multiple],
        means: &[Mean],
        absent: &[Multiple],
    ) {
        let squares =
            squares.iter().map(|it| Multiple { weight: self.algebra.neg(it.weight), of: it.of });
        let terms: Vec<_> = squares.chain(absent.iter().copied()).collect();
        let mut pieces = Vec::from_iter((!terms.is_empty()).then(|| remark!("${}$", terms)));
        pieces.extend(means.iter().map(|&Mean { weight, outer, inner }| match inner {
            Expr::ONE => remark!("$ - {}@H({})$", Piece::Coefficient(weight), outer),
            _ => remark!("$ - {}(@H({}) - @H({}))$", Piece::Coefficient(weight), outer, inner),
        }));
        let place = self
            .proof
            .is_asymptotic
            .then(|| remark!("On a limit set, the limits above can be put into the equations. "));
        self.say(remark!("{}Let $@V = {}$.", place, function));
        self.say(remark!("With the equations of the equilibrium, $@V' = {}$.", Piece::Run(pieces)));
        if !means.is_empty() {
            let between = means.iter().any(|mean| mean.inner != Expr::ONE);
            let between = between.then(|| remark!(" In each difference, the second argument lies between 1 and the first, so the difference is not negative."));
            self.say(remark!("Here $@H(@m) = @m - 1 - ln(@m)$, which is positive unless $@m = 1$. The logarithms cancel, so this is the inequality of arithmetic and geometric means.{}", between));
        }
    }

    /// Shows that the form is positive definite in the states that it has, and returns their deviations.
    fn require_definite(&mut self, form: &[Entry], setting: &Setting) -> Option<Vec<Expr>> {
        let states = Set::from_iter(form.iter().flat_map(|entry| entry.states)).to_vec();
        let mut matrix = Matrix::from_element(states.len(), states.len(), Expr::ZERO);
        for entry in form {
            self.require_defined(entry.coefficient, setting.present)?;
            let [i, j] = entry.states.map(|it| states.partition_point(|&other| other < it));
            let half = self.algebra.scale(Rational::ONE / Rational::from(2), entry.coefficient);
            for place in [(i, j), (j, i)] {
                matrix[place] = self.algebra.add(matrix[place], half);
            }
        }
        for block in triangular_blocks(states.len(), |i, j| matrix[(i, j)] != Expr::ZERO) {
            let own = matrix.select_rows(&block).select_columns(&block);
            let members: Vec<_> = block.iter().map(|&at| states[at]).collect();
            match own.iter().any(|&entry| self.algebra.has_state(entry)) || block.len() == 1 {
                true => self.require_positive_pivots(own, members, setting)?,
                false => self.require_positive_minors(own, &members)?,
            }
        }
        Some(states.into_iter().map(|state| self.deviation(state, setting.point)).collect())
    }

    /// Sylvester's criterion.
    fn require_positive_minors(&mut self, mut matrix: Matrix, states: &[usize]) -> Option<()> {
        ensure(states.len() <= MAX_BLOCK)?;
        for entry in matrix.iter_mut() {
            *entry = self.algebra.normal(*entry)?;
            if states.len() > 2 && self.algebra.written_size(*entry) > MAX_ENTRY_SIZE {
                *entry = self.named("q", *entry)?;
            }
        }
        let mut minors = Vec::new();
        for size in 1..=states.len() {
            let minor = determinant(self.algebra, &matrix.view((0, 0), (size, size)).into_owned());
            self.require_positive(minor)?;
            minors.push(remark!("${}$", self.algebra.normal(minor)?));
        }
        let states = Set::from_iter(states.iter().copied());
        self.say(remark!("The quadratic form in the deviations of {}, with its sign changed, has the leading minors {}. They are positive, so the form is negative definite, by Sylvester's criterion.", states, minors));
        Some(())
    }

    /// Completes the squares, the simplest first.
    fn require_positive_pivots(
        &mut self,
        mut matrix: Matrix,
        mut states: Vec<usize>,
        setting: &Setting,
    ) -> Option<()> {
        let (mut completed, mut original) = (Set::EMPTY, vec![Expr::ZERO; setting.point.len()]);
        for (at, &state) in states.iter().enumerate() {
            original[state] = self.algebra.collected(matrix[(at, at)])?;
        }
        while !states.is_empty() {
            let cost = |&at: &usize| {
                let links = matrix.row(at).iter().filter(|&&entry| entry != Expr::ZERO).count();
                (self.algebra.has_state(matrix[(at, at)]), links)
            };
            let at = (0..states.len()).min_by_key(cost)?;
            let (pivot, state) = (self.algebra.collected(matrix[(at, at)])?, states.remove(at));
            let (opposite, deviation) =
                (self.algebra.neg(pivot), self.deviation(state, setting.point));
            let is_evident = self.signs_with(pivot, setting.present) == Signs::POSITIVE;
            let reason = self.require_negative(opposite, &setting.bounds, setting.present)?;
            let square = vec![Multiple { weight: Expr::ONE, of: self.algebra.powi(deviation, 2) }];
            if pivot != original[state] {
                self.say(remark!(
                    "Once the squares in {} are completed, the factor of ${}$ is ${}$, which {}.",
                    completed,
                    square,
                    opposite,
                    reason
                ));
            } else if !is_evident {
                self.say(remark!("The factor of ${}$ {}.", square, reason));
            }
            let row = matrix.row(at).into_owned().remove_column(at);
            matrix = matrix.remove_row(at).remove_column(at);
            for (i, j) in (0..states.len()).flat_map(|i| (0..states.len()).map(move |j| (i, j))) {
                let product = self.algebra.mul(row[i], row[j]);
                let taken = self.algebra.ratio(product, pivot)?;
                matrix[(i, j)] = self.algebra.sub(matrix[(i, j)], taken);
            }
            completed = completed | Set::of(state);
        }
        Some(())
    }
}
