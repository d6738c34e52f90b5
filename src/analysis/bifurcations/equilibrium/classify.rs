//! What kind of bifurcation a zero of a test function is, on a branch of equilibria.

use nalgebra::Complex;

use super::curve::{ContinuedEquilibrium, EquilibriumCurve};
use super::hopf::{eigenvector, first_lyapunov};
use crate::analysis::bifurcations::continuation::{Crossing, Curve, Event};
use crate::analysis::bifurcations::result::{Criticality, Kind, Point, Undecided};
use crate::numerics::dense::{add_multiple, dot, norm};

/// Newton's method is singular where two branches cross, so it is used this far to each side.
const NUDGE: f64 = 1e-5;

impl EquilibriumCurve<'_> {
    pub(super) fn name(&mut self, crossing: &mut Crossing<ContinuedEquilibrium>) -> Option<Event> {
        let (system, equilibrium) = (self.evaluator.system, &crossing.solution);
        let point = match equilibrium.eigenvalues.get(crossing.test_value) {
            None => {
                let invaders = match system.invaders.get(crossing.test_value - system.dimension()) {
                    Some(group) => group,
                    None => &equilibrium.directions.as_ref()?.invaders,
                };
                Point {
                    species: self.family.names(invaders.iter().copied()),
                    invades: Some(crossing.positive_side()),
                    ..self.point(Kind::Transcritical, equilibrium)
                }
            }
            Some(value) if value.im.abs() > 1e6 * equilibrium.tests.noise => {
                (value.im > 0.0).then(|| self.hopf(equilibrium, value.im))?
            }
            Some(_) => return self.name_singular(crossing),
        };
        Some(Event::Bifurcation(point.into()))
    }

    pub(super) fn point(&mut self, kind: Kind, equilibrium: &ContinuedEquilibrium) -> Point {
        Point::new(kind, &self.family.name, equilibrium.tests.value, self.state(&equilibrium.place))
    }

    fn hopf(&mut self, equilibrium: &ContinuedEquilibrium, omega: f64) -> Point {
        let is_critical = |value: &&Complex<f64>| value.re.abs() < 1e-7 * omega;
        let is_simple = equilibrium.eigenvalues.iter().filter(is_critical).count() == 2;
        let coefficient =
            is_simple.then(|| first_lyapunov(self, &equilibrium.place, omega)).flatten();
        let criticality =
            coefficient.filter(|&value| value != 0.0).map(|value| match value < 0.0 {
                true => Criticality::Supercritical,
                false => Criticality::Subcritical,
            });
        Point {
            omega: Some(omega),
            period: Some(std::f64::consts::TAU / omega),
            first_lyapunov: coefficient,
            criticality,
            ..self.point(Kind::Hopf, equilibrium)
        }
    }

    /// A real eigenvalue is zero: either the branch turns back, or another crosses it.
    fn name_singular(&mut self, crossing: &mut Crossing<ContinuedEquilibrium>) -> Option<Event> {
        let nudge = NUDGE / self.gap(crossing.pair);
        let sides = [-nudge, nudge].map(|by| self.between(crossing.pair, crossing.share + by));
        let [Some(before), Some(after)] = sides else {
            let value = crossing.solution.tests.value;
            let reason = "An eigenvalue is zero at a point that could not be classified.";
            return (!crossing.is_at_end).then(|| Event::Doubt(Undecided::new(value, reason)));
        };
        if before.tests.slope * after.tests.slope < 0.0 {
            return Some(Event::Bifurcation(self.point(Kind::Fold, &crossing.solution).into()));
        }
        let [low, high] =
            [&before, &after].map(|equilibrium| equilibrium.tests.test_values[crossing.test_value]);
        let share = low / (low - high);
        if !crossing.is_at_end && share.abs() < 10.0 {
            let place = before.place.iter().zip(&after.place).map(|(a, b)| a + share * (b - a));
            crossing.solution = self.equilibrium_at(place.collect(), before.tangent);
        }
        let equilibrium = &crossing.solution;
        // A rate constant of zero switches a process off, which is no bifurcation.
        let has_species = !self.evaluator.system.support(self.family.model).is_empty();
        if crossing.is_at_end
            && (low * high >= 0.0 || (equilibrium.tests.value == 0.0 && has_species))
        {
            return None;
        }
        Some(match self.name_crossing(&equilibrium.place, (high - low).abs() / (2.0 * NUDGE)) {
            Some(kind) => Event::Bifurcation(self.point(kind, equilibrium).into()),
            None => Event::Doubt(Undecided::new(
                equilibrium.tests.value,
                "A branch crosses a line of equilibria, which is not drawn.",
            )),
        })
    }

    /// Tells a pitchfork by its lack of a quadratic term, against the `pace` at which the eigenvalue
    /// changes along the branch. `None` if nothing changes at all along the null vector.
    fn name_crossing(&mut self, place: &[f64], pace: f64) -> Option<Kind> {
        let (jacobian, weights) = (self.jacobian(place), self.weights(place));
        let real_vector = |matrix| -> Option<Vec<f64>> {
            Some(eigenvector(matrix, 0.0.into())?.iter().map(|entry| entry.re).collect())
        };
        let (mut right, left) = (real_vector(&jacobian)?, real_vector(&jacobian.transpose())?);
        let length = norm(&Vec::from_iter(right.iter().zip(&weights).map(|(v, w)| v * w)));
        right.iter_mut().for_each(|entry| *entry /= length);
        let m = right.len();
        let mut aside = place.to_vec();
        add_multiple(&mut aside, 0.05, &right);
        let rows = self.evaluator.equations(&aside).chunks_exact(m + 2);
        let moves = |row: &[f64]| {
            let size: f64 = row.iter().zip(&weights).map(|(slope, w)| (slope / w).abs()).sum();
            row[m + 1].abs() > 1e-9 * size
        };
        if !rows.into_iter().any(moves) {
            return None;
        }
        let tape = self.evaluator.system.higher_derivatives()?;
        let inputs = [place, &right, &right, &right].concat();
        let second: Vec<_> = tape.evaluate(&[], &inputs, &mut Vec::new()).take(m).collect();
        let quadratic = dot(&left, &second) / dot(&left, &right);
        Some(if quadratic.abs() < 1e-6 * pace { Kind::Pitchfork } else { Kind::Transcritical })
    }
}
