//! The Jacobian at an equilibrium, in intervals and, where it can be had, in rationals.

use std::ops::{Mul, Sub};

use nalgebra::DMatrix;

use super::system::System;
use crate::kernel::{Enclosure, Tape};
use crate::model::Limit;
use crate::solve::IntervalMatrix;
use crate::solve::roots::Root;
use crate::symbolic::{Expr, Graph, Interval, Rational, Signs, Symbol};

/// A neighbourhood of zero reaches this far. Its square is still a double.
const NEARBY: f64 = 1e-140;
/// Values that vary by no more than this share around a point have a limit there.
const SETTLED: f64 = 1e-7;
/// A slope that is zero at a point, and below this around it, is continuous there.
const NEGLIGIBLE: f64 = 1e-12;

impl System<'_> {
    /// Encloses the Jacobian at `root`, or `None` if the slopes are not continuous there.
    pub fn jacobian(&self, root: &Root, face: &[Signs]) -> Option<IntervalMatrix> {
        let n = face.len();
        let mut enclosure = Enclosure::new(&self.tape);
        let mut slopes: Vec<_> = enclosure.run(&root.enclosure).outputs().skip(n).collect();
        if !enclosure.is_smooth() {
            // A corner or a root may still leave the slopes continuous, as in `y*min(a, b)` at y = 0.
            let around = neighbourhood(root, face);
            let rates = Tape::of(&self.graph, &self.rates, n);
            Enclosure::new(&rates).run(&around).has_no_jump().then_some(())?;
            for (slope, near) in slopes.iter_mut().zip(enclosure.run(&around).outputs().skip(n)) {
                let is_nil = slope.contains(0.0) && near.magnitude() <= NEGLIGIBLE;
                (is_nil || is_settled(near)).then_some(())?;
                *slope = if is_nil { *slope } else { near };
            }
        }
        slopes.iter().all(|slope| slope.is_bounded()).then(|| self.matrix(slopes))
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
        let (growth, around) = (graph.divided_termwise(rate, species), neighbourhood(root, face));
        let range_of = |symbol: Symbol| symbol.state().map_or(Interval::ALL, |state| around[state]);
        (!is_bound && (0..face.len()).all(stays)).then(|| graph.enclose(growth, range_of))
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
