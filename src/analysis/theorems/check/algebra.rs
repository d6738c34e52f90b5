//! Exact algebra on the states and on constants: parameters, coordinates of equilibria, and names
//! for longer expressions. An operation that is undefined, or too much work, gives `None`.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::equilibrium::Solution;
use crate::analysis::conditions::{SymbolicSystem, Workspace};
use crate::analysis::theorems::set::Set;
use crate::symbolic::algebra::{Fraction, Polynomial};
use crate::symbolic::{Expr, Graph, Rational, Signs, Symbol, triangular_blocks};

/// The effort for putting one expression in lowest terms.
const STEPS: usize = 60_000;

#[derive(Clone)]
pub struct Algebra<'a> {
    pub space: Workspace<'a>,
    /// What each of the workspace's parts is.
    pub constants: IndexMap<Constant, Origin>,
    /// The work so far, in steps.
    pub spent: usize,
    /// After this, no expression is put in lowest terms any more.
    pub deadline: Option<Instant>,
    pub(super) solutions: FxHashMap<(Set, Vec<Expr>), Solution>,
    pub(super) proved_signs: BTreeMap<(Polynomial, Vec<Polynomial>), Signs>,
    fractions: FxHashMap<Expr, Option<Arc<Fraction>>>,
    terms: FxHashMap<Expr, Option<Vec<Term>>>,
    slopes: FxHashMap<(Expr, usize), Expr>,
}

/// A symbol that the model does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant {
    pub role: Role,
    pub value: Expr,
    signs: Signs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A coordinate of an equilibrium with these species.
    Coordinate(Set),
    /// A little more than an upper limit. The algebra knows only that it is positive, so what is
    /// proved with it has the slack that a limit needs.
    Upper,
    /// A little less than a positive lower limit.
    Lower,
    /// An abbreviation, with this letter.
    Named(&'static str),
}

/// What an expression in constants rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Origin {
    /// The species of the equilibrium whose coordinates it holds.
    pub at: Option<Set>,
    pub has_limits: bool,
}

/// A constant times a monomial in the states, over a divisor.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub coefficient: Expr,
    /// All that holds the states.
    pub shape: Expr,
    pub divisor: Expr,
}

impl<'a> Algebra<'a> {
    /// `orthant` makes every state positive.
    pub fn new(system: &'a SymbolicSystem, orthant: &'a [Signs]) -> Self {
        let (constants, solutions, proved_signs, fractions, terms, slopes) = Default::default();
        let space = Workspace::new(system, orthant);
        Self {
            space,
            constants,
            spent: 0,
            deadline: None,
            solutions,
            proved_signs,
            fractions,
            terms,
            slopes,
        }
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn all(&self) -> Set {
        Set::first(self.space.face.len())
    }

    pub fn names(&self, states: Set) -> Vec<String> {
        states.iter().map(|state| self.space.system.names[state].clone()).collect()
    }

    pub fn state(&mut self, state: usize) -> Expr {
        self.symbol(Symbol::State(state))
    }

    pub fn states_in(&self, expr: Expr) -> Set {
        self.symbols(&[expr]).into_iter().filter_map(Symbol::state).collect()
    }

    /// The sum of each state times its weight.
    pub fn total(&mut self, weights: &[Expr]) -> Expr {
        let states: Vec<_> = (0..weights.len()).map(|state| self.state(state)).collect();
        self.dot(weights, &states)
    }

    pub fn dot(&mut self, left: &[Expr], right: &[Expr]) -> Expr {
        let products: Vec<_> = left.iter().zip(right).map(|(&a, &b)| self.mul(a, b)).collect();
        self.sum(products)
    }

    /// The symbol for `value`, which has these `signs`.
    pub fn constant(&mut self, role: Role, value: Expr, signs: Signs) -> Option<Expr> {
        let origin = match role {
            Role::Coordinate(face) => Origin { at: Some(face), has_limits: false },
            Role::Named(_) => self.origin(value)?,
            Role::Upper | Role::Lower => Origin { has_limits: true, ..self.origin(value)? },
        };
        let (part, known) = self.constants.insert_full(Constant { role, value, signs }, origin);
        if known.is_none() {
            self.space.add_part(String::new(), value, signs);
        }
        Some(self.space.symbol_of_part(part))
    }

    /// `None` if `expr` mixes the coordinates of two equilibria.
    pub fn origin(&self, expr: Expr) -> Option<Origin> {
        let parts = self.symbols(&[expr]).into_iter().filter_map(|it| self.space.part_of(it));
        parts.map(|part| self.constants[part]).try_fold(Origin::default(), |all, own| {
            let agrees = all.at.zip(own.at).is_none_or(|(a, b)| a == b);
            let has_limits = all.has_limits || own.has_limits;
            agrees.then_some(Origin { at: all.at.or(own.at), has_limits })
        })
    }

    /// Whether `expr` holds a name or a limit. The sign of such a constant may rest on hypotheses.
    pub fn has_names(&self, expr: Expr) -> bool {
        let mut parts = self.symbols(&[expr]).into_iter().filter_map(|it| self.space.part_of(it));
        parts.any(|part| {
            self.constants
                .get_index(part)
                .is_none_or(|it| !matches!(it.0.role, Role::Coordinate(_)))
        })
    }

    pub fn fraction(&mut self, expr: Expr) -> Option<Arc<Fraction>> {
        if let Some(known) = self.fractions.get(&expr) {
            return known.clone();
        } else if self.is_late() {
            return None;
        }
        let found =
            self.space.within(STEPS, |space| Ok((space.fraction(expr)?, space.effort.left())));
        let (fraction, left) = found.unwrap_or((None, 0));
        self.spent += STEPS - left;
        self.fractions.entry(expr).or_insert(fraction.map(Arc::new)).clone()
    }

    /// `expr` in lowest terms.
    pub fn normal(&mut self, expr: Expr) -> Option<Expr> {
        let fraction = self.fraction(expr)?;
        Some(self.space.raw(&fraction))
    }

    /// `above/below` in lowest terms.
    pub fn ratio(&mut self, above: Expr, below: Expr) -> Option<Expr> {
        let quotient = self.div(above, below);
        self.normal(quotient)
    }

    /// Whether `expr` is shown to be zero everywhere.
    pub fn is_zero(&mut self, expr: Expr) -> bool {
        self.fraction(expr).is_some_and(|fraction| fraction.is_zero())
    }

    pub fn are_equal(&mut self, a: Expr, b: Expr) -> bool {
        let difference = self.sub(a, b);
        self.is_zero(difference)
    }

    pub fn slope(&mut self, expr: Expr, state: usize) -> Expr {
        let pace = |_: &mut Graph, symbol| match symbol == Symbol::State(state) {
            true => Expr::ONE,
            false => Expr::ZERO,
        };
        let graph = &mut self.space.graph;
        *self.slopes.entry((expr, state)).or_insert_with(|| graph.rates_along(&[expr], pace)[0])
    }

    /// The slope of each of `exprs` in each of `states`, row by row.
    pub fn slopes(&mut self, exprs: &[Expr], states: Set) -> Vec<Expr> {
        let pairs = exprs.iter().flat_map(|&expr| states.iter().map(move |state| (expr, state)));
        pairs.map(|(expr, state)| self.slope(expr, state)).collect()
    }

    /// `expr` with some states replaced.
    pub fn put(&mut self, expr: Expr, value_of: impl Fn(usize) -> Option<Expr>) -> Option<Expr> {
        let replacement = |symbol: Symbol| value_of(symbol.state()?);
        let mut result = self.substitute(expr, replacement);
        if result == Expr::UNDEFINED {
            let cancelled = self.normal(expr)?;
            result = self.substitute(cancelled, replacement);
        }
        (result != Expr::UNDEFINED).then_some(result)
    }

    pub fn at(&mut self, expr: Expr, state: usize, value: Expr) -> Option<Expr> {
        self.put(expr, |own| (own == state).then_some(value))
    }

    pub fn at_point(&mut self, expr: Expr, point: &[Expr]) -> Option<Expr> {
        self.put(expr, |state| Some(point[state]))
    }

    pub fn without(&mut self, expr: Expr, absent: Set) -> Option<Expr> {
        self.put(expr, |state| absent.has(state).then_some(Expr::ZERO))
    }

    /// `rate/state`, if the rate is zero wherever the state is.
    pub fn per_capita(&mut self, rate: Expr, state: usize) -> Option<Expr> {
        let inflow = self.without(rate, Set::of(state))?;
        let own = self.state(state);
        let quotient = self.div(rate, own);
        self.is_zero(inflow).then(|| self.collected(quotient))?
    }

    /// The terms of `expr`, no two of the same shape. They are not put over a common denominator.
    pub fn terms_of(&mut self, expr: Expr) -> Option<Vec<Term>> {
        if let Some(known) = self.terms.get(&expr) {
            return known.clone();
        }
        let terms = self.find_terms(expr);
        self.terms.entry(expr).or_insert(terms).clone()
    }

    fn find_terms(&mut self, expr: Expr) -> Option<Vec<Term>> {
        let has_divisors = |graph: &Graph, bracket| {
            graph.reachable(&[bracket]).into_iter().any(|part| !graph.divisors(part).is_empty())
        };
        let expanded = self.expand(expr, &has_divisors);
        let mut alike = IndexMap::<[Expr; 2], Vec<Expr>>::new();
        for product in self.space.graph.terms(expanded) {
            let fraction = self.fraction(product)?;
            let [above, below, fixed] = self.apart(&fraction);
            let above = self.space.within(STEPS, |it| above.multiplied_out(&mut it.effort))?;
            let [divisor, fixed] = [below, fixed].map(|part| self.space.raw(&part));
            for (monomial, coefficient) in self.by_monomials(&above[0]) {
                let [monomial, coefficient] =
                    [monomial, coefficient].map(|it| self.space.expanded(&it));
                let (shape, coefficient) =
                    (self.div(monomial, divisor), self.mul(coefficient, fixed));

                alike.entry([shape, divisor]).or_default().push(coefficient);
            }
        }
        let mut terms = Vec::new();
        for ([shape, divisor], coefficients) in alike {
            let sum = self.sum(coefficients);
            let coefficient = self.normal(sum)?;
            terms.extend((coefficient != Expr::ZERO).then_some(Term {
                coefficient,
                shape,
                divisor,
            }));
        }
        Some(terms)
    }

    /// The factors with states above the line, those below it, and the constant ones.
    pub fn apart(&self, fraction: &Fraction) -> [Fraction; 3] {
        let mut parts =
            [Rational::ONE, Rational::ONE, fraction.coefficient().clone()].map(Fraction::from);
        for (factor, exponent) in fraction.factors() {
            let (place, power) = match self.space.states_in(factor).is_empty() {
                true => (2, exponent),
                false => (usize::from(exponent < 0), exponent.abs()),
            };
            let product = parts[place].clone().times_power(&factor.clone().into(), power);
            parts[place] = product.expect("a factor is not zero");
        }
        parts
    }

    /// Each monomial in the states, with its coefficient.
    pub fn by_monomials(&self, polynomial: &Polynomial) -> BTreeMap<Polynomial, Polynomial> {
        polynomial.grouped(|variable| self.has_state(self.space.meaning(variable)))
    }

    pub fn sum_of(&mut self, terms: &[Term]) -> Expr {
        let products: Vec<_> = terms.iter().map(|it| self.mul(it.coefficient, it.shape)).collect();
        self.sum(products)
    }

    /// `expr` as the sum of its terms.
    pub fn collected(&mut self, expr: Expr) -> Option<Expr> {
        let terms = self.terms_of(expr)?;
        Some(self.sum_of(&terms))
    }

    /// The coefficients of `expr` as a polynomial in `state`, from the constant one up.
    pub fn powers_of(&mut self, expr: Expr, state: usize) -> Option<Vec<Expr>> {
        let (own, mut coefficients) = (self.state(state), Vec::new());
        for term in self.terms_of(expr)? {
            let power = usize::try_from(self.exponent_of(term.shape, state)).ok()?;
            (self.powi(own, power as i32) == term.shape).then_some(())?;
            coefficients.resize(coefficients.len().max(power + 1), Expr::ZERO);
            coefficients[power] = term.coefficient;
        }
        Some(coefficients)
    }

    /// The power to which `state` itself is a factor of `product`.
    pub fn exponent_of(&mut self, product: Expr, state: usize) -> i32 {
        let own = self.state(state);
        let factors = self.monomial(product).factors;
        factors.iter().find(|factor| factor.base == own).map_or(0, |factor| factor.exponent)
    }

    /// The groups among `states` whose `rates` all depend on each other. Each comes after those that
    /// it depends on.
    pub fn blocks(&self, rates: &[Expr], states: Set) -> Vec<Set> {
        let states = states.to_vec();
        let uses: Vec<_> = states.iter().map(|&state| self.states_in(rates[state])).collect();
        let blocks = triangular_blocks(states.len(), |row, column| uses[row].has(states[column]));
        blocks.iter().map(|block| block.iter().map(|&at| states[at]).collect()).collect()
    }
}

impl std::ops::Deref for Algebra<'_> {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        &self.space.graph
    }
}

impl std::ops::DerefMut for Algebra<'_> {
    fn deref_mut(&mut self) -> &mut Graph {
        &mut self.space.graph
    }
}
