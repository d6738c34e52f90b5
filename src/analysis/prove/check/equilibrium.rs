//! An equilibrium that is known exactly or enclosed, and differences from it.
//!
//! For a function `g`, `g(x) - g(x*) = Σ slope[j]*(x[j] - x*[j])` is an identity, not an
//! approximation. It turns the derivative of a Lyapunov function into a quadratic form whose matrix
//! varies with `x`.

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::signomial::Signomial;
use super::system::{ExactSystem, tightest};
use crate::analysis::prove::digits;
use crate::kernel::{Enclosure, Tape};
use crate::numerics::roots::{Constraint, Limits, Problem, Root};
use crate::symbolic::{Expr, Interval, Node, Signs, recurse};

/// A true equilibrium. Variables after time stand for its coordinates, and then for mean values.
#[derive(Clone, Debug)]
pub struct EnclosedEquilibrium {
    /// Each coordinate, as a number or as a variable.
    pub coordinates: Vec<Expr>,
    pub enclosure: Vec<Interval>,
    /// For each mean value, the state between whose two values it lies, and what must be smooth
    /// there.
    means: Vec<(usize, Expr)>,
    slopes: FxHashMap<(Expr, usize), Expr>,
}

impl EnclosedEquilibrium {
    /// The equilibrium at `state`, to within rounding, if one can be proved to be there.
    pub fn near(system: &mut ExactSystem, state: &[f64]) -> Option<Self> {
        let (n, rates) = (system.n(), system.rates.clone());
        let equilibrium = |coordinates, enclosure| Self {
            coordinates,
            enclosure,
            means: Vec::new(),
            slopes: FxHashMap::default(),
        };
        let guess: Vec<_> = state.iter().map(|&x| digits::fraction(x, 1e-13)).collect();
        let numbers = guess.iter().map(|value| system.graph.number(value.clone())).collect();
        let exact = equilibrium(numbers, guess.iter().map(Interval::from).collect());
        if rates.iter().all(|&rate| exact.value(system, rate) == Expr::ZERO) {
            return Some(exact);
        }
        let limits = Limits { steps: 1_000_000, boxes: 0, deadline: system.deadline };
        let root = on_face_of(system, state).polish(&mut system.graph, state, limits)?;
        let is_near = |(range, &x): (&Interval, &f64)| {
            (range.middle() - x).abs() <= 1e-9 * x.abs() + range.width()
        };
        let coordinate = |s: usize| match system.is_species(s) && state[s] == 0.0 {
            true => Expr::ZERO,
            false => system.variable(n + 1 + s),
        };
        let coordinates = (0..n).map(coordinate).collect();
        root.enclosure
            .iter()
            .zip(state)
            .all(is_near)
            .then(|| equilibrium(coordinates, root.enclosure))
    }

    pub fn state(&self) -> Vec<f64> {
        self.enclosure.iter().map(|range| range.estimate()).collect()
    }

    pub fn is_absent(&self, system: &ExactSystem, state: usize) -> bool {
        system.is_species(state) && self.coordinates[state] == Expr::ZERO
    }

    /// The same equilibrium with a variable for each coordinate but those of absent species, so that
    /// formulas show their names.
    pub fn starred(&self, system: &mut ExactSystem) -> Self {
        let star = |state| match self.is_absent(system, state) {
            true => Expr::ZERO,
            false => system.variable(system.n() + 1 + state),
        };
        let coordinates = (0..self.enclosure.len()).map(star).collect();
        Self {
            coordinates,
            enclosure: self.enclosure.clone(),
            means: Vec::new(),
            slopes: FxHashMap::default(),
        }
    }

    /// Whether `constant`, which may hold the coordinates, is shown to be exactly zero.
    pub fn is_zero(&self, system: &mut ExactSystem, constant: Expr) -> bool {
        let (first, constant) = (system.n() + 1, system.cancelled(constant));
        if constant == Expr::ZERO
            || !system.enclose(constant, &self.inputs(&self.enclosure)).contains(0.0)
        {
            return constant == Expr::ZERO;
        }
        let states: Vec<_> = (0..system.n()).map(|state| system.variable(state)).collect();
        let equation = system
            .graph
            .substitute(constant, |it| states.get(it.state()?.checked_sub(first)?).copied());
        if Signomial::of(system, equation).is_some_and(|it| it.terms.is_empty()) {
            return true;
        }
        let mut problem = on_face_of(system, &self.state());
        let limits = Limits { steps: 200_000, boxes: 0, deadline: system.deadline };
        let all = problem.solve(&mut system.graph, limits);
        problem.constraints.push(Constraint::equation(equation, None));
        // An equilibrium at which it is zero is this one, if no other lies as close to both.
        let is_ours = |root: &Root| {
            let hull: Vec<_> =
                root.enclosure.iter().zip(&self.enclosure).map(|(a, &b)| a.hull(b)).collect();
            let meets = |other: &&Root| {
                other.enclosure.iter().zip(&hull).all(|(a, &b)| !a.intersection(b).is_empty())
            };
            all.roots.iter().filter(meets).count() == 1
        };
        all.gaps.is_empty() && problem.solve(&mut system.graph, limits).roots.iter().any(is_ours)
    }

    /// `expr` at the equilibrium.
    pub fn value(&self, system: &mut ExactSystem, expr: Expr) -> Expr {
        system.graph.substitute(expr, |symbol| self.coordinates.get(symbol.state()?).copied())
    }

    /// `expr` with so many digits for each coordinate that stands in it as a variable.
    pub fn rounded(&self, system: &mut ExactSystem, expr: Expr, places: usize) -> Expr {
        let values = self.state().into_iter().map(|x| system.decimal(digits::rounded(x, places)));
        let (values, first) = (Vec::from_iter(values), system.n() + 1);
        system.graph.substitute(expr, |symbol| Some(values[symbol.state()?.checked_sub(first)?]))
    }

    /// The ranges of all variables, given those of the states.
    pub fn inputs(&self, states: &[Interval]) -> Vec<Interval> {
        let means = self.means.iter().map(|&(state, _)| states[state].hull(self.enclosure[state]));
        let states = states[..self.enclosure.len()].iter().copied().chain([Interval::ZERO]);
        states.chain(self.enclosure.iter().copied()).chain(means).collect()
    }

    /// The slope of `expr` in each state. `first` leaves the equilibrium first, so its slope
    /// depends on no other state.
    pub fn slopes(&mut self, system: &mut ExactSystem, expr: Expr, first: usize) -> Vec<Expr> {
        let (mut row, mut rest) = (vec![Expr::ZERO; system.n()], expr);
        let mut states = system.variables_in(&[expr]);
        states.retain(|&state| state < system.n());
        states.sort_by_key(|&state| state == first);
        for state in states {
            row[state] = self.slope(system, rest, state);
            rest = system.with_value(rest, state, self.coordinates[state]);
        }
        if rest == Expr::UNDEFINED { vec![rest; system.n()] } else { row }
    }

    /// The divided difference of `expr` in one state.
    fn slope(&mut self, system: &mut ExactSystem, expr: Expr, state: usize) -> Expr {
        if let Some(&known) = self.slopes.get(&(expr, state)) {
            return known;
        }
        let slope = match system.graph.node(expr).clone() {
            Node::Undefined => expr,
            _ if !system.variables_in(&[expr]).contains(&state) => Expr::ZERO,
            Node::Symbol(_) => Expr::ONE,
            Node::Sum(terms) => {
                let slopes = terms.iter().map(|&term| recurse(|| self.slope(system, term, state)));
                let slopes: Vec<_> = slopes.collect();
                system.graph.sum(slopes)
            }
            Node::Product(_, factors) => {
                // Peel off one factor `a`: (a*b)[] = a[]*b(x*) + a(x)*b[], and (1/a)[] =
                // -a[]/(a*a*).
                let (base, star) = (factors[0].base, self.coordinates[state]);
                let a = system.graph.powi(base, factors[0].exponent.signum());
                let b = system.graph.div(expr, a);
                let [mut slope_a, slope_b] =
                    [base, b].map(|e| recurse(|| self.slope(system, e, state)));
                if factors[0].exponent < 0 {
                    let a_star = system.with_value(a, state, star);
                    let product = system.graph.product([slope_a, a, a_star]);
                    slope_a = system.graph.neg(product);
                }
                let b_star = system.with_value(b, state, star);
                let parts = [system.graph.mul(slope_a, b_star), system.graph.mul(a, slope_b)];
                system.graph.sum(parts)
            }
            _ => {
                let mean = system.variable(2 * system.n() + 1 + self.means.len());
                self.means.push((state, system.with_value(expr, state, mean)));
                let derivative = system.partial(expr, state);
                system.with_value(derivative, state, mean)
            }
        };
        self.slopes.insert((expr, state), slope);
        slope
    }

    /// Prepares `entries`, which are made of slopes, for evaluation.
    pub fn compile(&self, system: &mut ExactSystem, entries: &[Expr]) -> Entries {
        let count = 2 * system.n() + 1 + self.means.len();
        let cancelled: Vec<_> = entries.iter().map(|&entry| system.cancelled(entry)).collect();
        let used = system.variables_in(entries);
        let means = self.means.iter().zip(2 * system.n() + 1..);
        let mut states: Vec<_> = used.iter().copied().filter(|&v| v < system.n()).collect();
        states.extend(means.filter(|(_, mean)| used.contains(mean)).map(|(pair, _)| pair.0));
        states.sort_unstable();
        states.dedup();
        let guards: Vec<_> = self.means.iter().map(|&(_, guard)| guard).collect();
        let tapes =
            [entries, &cancelled, &guards].map(|exprs| Tape::of(&system.graph, exprs, count));
        Entries { tapes, states, equilibrium: self.clone() }
    }
}

/// The equations of the equilibria that lack the same species as `state`.
fn on_face_of(system: &mut ExactSystem, state: &[f64]) -> Problem {
    let n = system.n();
    let absent: Vec<_> = (0..n).filter(|&s| system.is_species(s) && state[s] == 0.0).collect();
    let signs = |s| match system.is_species(s) {
        true if absent.contains(&s) => Signs::ZERO,
        true => Signs::POSITIVE,
        false => Signs::ANY,
    };
    let domain = (0..n).map(signs).collect();
    let constraints =
        (0..n).map(|s| Constraint::equation(system.without(system.rates[s], &absent), Some(s)));
    let constraints = constraints.filter(|constraint| constraint.expr != Expr::ZERO).collect();
    let scales = state.iter().map(|&x| if x == 0.0 { 1.0 } else { x.abs() }).collect();
    Problem { domain, scales, constraints }
}

/// Expressions in slopes.
pub struct Entries {
    /// Two equal forms, and the functions to which the mean value theorem was applied.
    tapes: [Tape; 3],
    /// The states on which they depend.
    pub states: Vec<usize>,
    equilibrium: EnclosedEquilibrium,
}

impl Entries {
    /// A function that encloses them over a box of states.
    pub fn enclosure(&self) -> impl FnMut(&[Interval]) -> Vec<Interval> {
        let [mut plain, mut cancelled, mut guards] = self.tapes.each_ref().map(Enclosure::new);
        move |states| {
            let inputs = self.equilibrium.inputs(states);
            let is_valid = guards.run(&inputs).is_smooth();
            let pairs = plain.run(&inputs).outputs().zip(cancelled.run(&inputs).outputs());
            let common = |(a, b): (Interval, Interval)| match is_valid && !a.is_empty() {
                true => tightest([a, b].into_iter()),
                false => Interval::ALL,
            };
            pairs.map(common).collect()
        }
    }
}

/// Whether every symmetric matrix in `matrix` is positive definite, by Cholesky's elimination.
pub fn is_positive_definite(mut matrix: DMatrix<Interval>) -> bool {
    let n = matrix.nrows();
    for k in 0..n {
        // A larger diagonal only helps.
        let pivot = Interval::point(matrix[(k, k)].low.min(f64::MAX));
        if matrix[(k, k)].is_empty() || pivot.low <= 0.0 {
            return false;
        }
        for i in k + 1..n {
            matrix[(i, i)] = matrix[(i, i)] - matrix[(i, k)].powi(2) / pivot;
            for j in k + 1..i {
                matrix[(i, j)] = matrix[(i, j)] - matrix[(i, k)] * matrix[(j, k)] / pivot;
            }
        }
    }
    true
}
