//! The Jacobian at an equilibrium, in intervals and, where it can be had, in rationals.

use std::ops::{Mul, Sub};

use nalgebra::DMatrix;

use super::system::EquilibriumSystem;
use crate::kernel::{Enclosure, Tape};
use crate::model::Limit;
use crate::numerics::IntervalMatrix;
use crate::numerics::roots::Root;
use crate::symbolic::{Binary, Expr, Graph, Interval, Node, Rational, Signs, Symbol, Unary};

/// A neighbourhood of zero reaches this far. Its square is still a double.
const NEARBY: f64 = 1e-140;
/// Values that vary by no more than this share around a point have a limit there.
const SETTLED: f64 = 1e-7;
/// So have values that stay below this.
const NEGLIGIBLE: f64 = 1e-30;

impl EquilibriumSystem<'_> {
    /// Encloses the Jacobian at `root`, or `None` if the rates are not proved to have one there.
    pub fn jacobian(
        &self,
        graph: &mut Graph,
        root: &Root,
        face: &[Signs],
    ) -> Option<IntervalMatrix> {
        let mut enclosure = Enclosure::new(&self.tape);
        let slopes = enclosure.run(&root.enclosure).outputs().skip(face.len()).collect();
        let mut jacobian = self.matrix(slopes);
        if !enclosure.is_smooth() {
            let around = neighbourhood(root, face);
            let smoothness = self.smoothness.each_within(&root.enclosure, &[]);
            for (row, smoothness) in smoothness.into_iter().enumerate() {
                if let Some(growth) = self.growth_when_rare(graph, row, face, &around) {
                    jacobian.row_mut(row).fill(Interval::ZERO);
                    jacobian[(row, row)] = growth;
                    continue;
                }
                // A corner or a root may leave the slopes continuous, as in `y*min(a, b)` at y = 0.
                if !smoothness.has_jacobian() {
                    return None;
                }
                for &(entry, slope) in self.slopes.iter().filter(|((own, _), _)| *own == row) {
                    let slope = Tape::of(graph, &[slope], face.len());
                    jacobian[entry] = continuous(&slope, &root.enclosure, &around)?;
                }
            }
        }
        jacobian.iter().all(|slope| slope.is_bounded()).then_some(jacobian)
    }

    /// The limit of `g`, for an absent species whose rate is `x*g`. That is its whole row of the
    /// Jacobian, even if `g` has no slope, as in `x*(1 - x^0.3)`.
    fn growth_when_rare(
        &self,
        graph: &mut Graph,
        species: usize,
        face: &[Signs],
        around: &[Interval],
    ) -> Option<Interval> {
        if face[species] != Signs::ZERO {
            return None;
        }
        let growth = graph.quotient(self.rates[species], species)?;
        let growth = graph.with_saturations_folded(growth, &self.face(|_| true));
        Some(enclose_on(graph, growth, around)).filter(|&growth| is_settled(growth))
    }

    /// The Jacobian at a rational point, if it is rational too.
    pub fn exact_jacobian(
        &self,
        graph: &mut Graph,
        state: &[Rational],
    ) -> Option<DMatrix<Rational>> {
        let state: Vec<_> = state.iter().map(|value| graph.number(value.clone())).collect();
        let slopes: Vec<_> = self.slopes.iter().map(|&(_, slope)| slope).collect();
        let slopes = graph.substitute_all(&slopes, |symbol| Some(state[symbol.state()?]));
        let slopes: Option<_> =
            slopes.iter().map(|&slope| graph.as_number(slope).cloned()).collect();
        Some(self.matrix(slopes?))
    }

    fn matrix<T: nalgebra::Scalar + From<i32>>(&self, slopes: Vec<T>) -> DMatrix<T> {
        let mut matrix = DMatrix::from_element(self.rates.len(), self.rates.len(), T::from(0));
        self.slopes.iter().zip(slopes).for_each(|(&(entry, _), slope)| matrix[entry] = slope);
        matrix
    }

    /// The states that no conservation law fixes.
    pub fn independent_states(&self) -> Vec<usize> {
        let is_fixed = |state| self.laws.iter().any(|law| law.relation.dependent == state);
        (0..self.rates.len()).filter(|&state| !is_fixed(state)).collect()
    }

    /// The Jacobian of the independent states, when the others follow them.
    pub fn reduced<T>(&self, jacobian: &DMatrix<T>, number: impl Fn(&Rational) -> T) -> DMatrix<T>
    where
        T: nalgebra::Scalar + Sub<Output = T> + Mul<Output = T>,
    {
        let states = self.independent_states();
        DMatrix::from_fn(states.len(), states.len(), |i, j| {
            let (row, column) = (states[i], states[j]);
            self.laws.iter().fold(jacobian[(row, column)].clone(), |entry, law| {
                match law.relation.weights.get(&column) {
                    Some(weight) => {
                        entry - jacobian[(row, law.relation.dependent)].clone() * number(weight)
                    }
                    None => entry,
                }
            })
        })
    }

    /// Encloses the per-capita growth of an absent species that is brought in alone near `root`.
    /// `None` if it would not stay alone.
    pub fn lone_growth(
        &self,
        graph: &mut Graph,
        root: &Root,
        face: &[Signs],
        species: usize,
    ) -> Option<Interval> {
        let mut invaded = face.to_vec();
        invaded[species] = Signs::POSITIVE;
        let rates = self.rates_on(graph, &invaded);
        let stays = |state: usize| {
            invaded[state] != Signs::ZERO || rates[state] == Limit::Value(Expr::ZERO)
        };
        let is_bound = self.laws.iter().any(|law| law.relation.weights.contains_key(&species));
        let Limit::Value(rate) = rates[species] else { return None };
        let (growth, around) = (per_capita(graph, rate, species), neighbourhood(root, face));
        let forms = [growth, graph.divided_termwise(rate, species)];
        let [first, second] = forms.map(|form| enclose_on(graph, form, &around));
        (!is_bound && (0..face.len()).all(stays)).then(|| first.intersection(second))
    }
}

/// `rate/x`, with `x^p/x` as one power, whose range near zero an interval can give.
fn per_capita(graph: &mut Graph, rate: Expr, species: usize) -> Expr {
    let (x, half) = (graph.symbol(Symbol::State(species)), Rational::ONE / Rational::from(2));
    let expanded = graph.expand(rate, &|graph, bracket| graph.has_state(bracket));
    let mut terms = Vec::new();
    for term in graph.terms(expanded) {
        let mut divided = graph.divided_termwise(term, species);
        let factors = graph.monomial(divided).factors;
        let root = factors.iter().find_map(|factor| match *graph.node(factor.base) {
            _ if factor.exponent != 1 || !graph.divisors(divided).contains(&x) => None,
            Node::Unary(Unary::Sqrt, base) if base == x => Some((factor.base, half.clone())),
            Node::Binary(Binary::Power, base, exponent) if base == x => {
                Some((factor.base, graph.as_number(exponent)?.clone()))
            }
            _ => None,
        });
        if let Some((root, exponent)) = root {
            let lowered = graph.number(exponent - Rational::ONE);
            let (power, rest) = (graph.pow(x, lowered), graph.div(divided, root));
            divided = graph.product([rest, x, power]);
        }
        terms.push(divided);
    }
    graph.sum(terms)
}

fn enclose_on(graph: &Graph, expr: Expr, ranges: &[Interval]) -> Interval {
    graph.enclose(expr, |symbol| symbol.state().map_or(Interval::ALL, |state| ranges[state]))
}

/// The one output of `slope` at a point, if it is continuous there.
fn continuous(slope: &Tape, point: &[Interval], around: &[Interval]) -> Option<Interval> {
    let mut enclosure = Enclosure::new(slope);
    let near = enclosure.run(around).outputs().next()?;
    let at = enclosure.run(point).outputs().next()?;
    let is_nil = near.is_bounded() && near.magnitude() <= NEGLIGIBLE;
    match at {
        _ if enclosure.is_smooth() => Some(at),
        Interval::ZERO if is_nil => Some(at),
        _ => (is_nil || is_settled(near)).then_some(near),
    }
}

/// Whether `range` is narrow enough to stand for one number.
pub fn is_settled(range: Interval) -> bool {
    range.is_bounded() && range.width() <= SETTLED * range.magnitude()
}

/// A tiny box with `root` in its interior, as far as the orthant allows.
fn neighbourhood(root: &Root, face: &[Signs]) -> Vec<Interval> {
    let around = |(&range, &signs): (&Interval, &Signs)| {
        (range + Interval::within(NEARBY)).intersection((signs | Signs::POSITIVE).range())
    };
    root.enclosure.iter().zip(face).map(around).collect()
}
