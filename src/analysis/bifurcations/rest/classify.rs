//! What kind of bifurcation a zero of a signal is, on a branch of equilibria.

use nalgebra::Complex;

use super::follower::{Follower, Rest};
use super::hopf::{eigenvector, first_lyapunov};
use crate::analysis::bifurcations::curve::{Crossing, Curve, Event};
use crate::analysis::bifurcations::result::{Criticality, Kind, Point, Undecided};
use crate::solve::dense::{add_multiple, dot, norm};

/// Newton's method is singular where two branches cross, so it is used this far to each side.
const NUDGE: f64 = 1e-5;

impl Follower<'_> {
    pub(super) fn name(&mut self, crossing: &mut Crossing<Rest>) -> Option<Event> {
        let (system, rest) = (self.evaluator.system, &crossing.solution);
        let point = match rest.eigenvalues.get(crossing.signal) {
            None => {
                let invaders = match system.invaders.get(crossing.signal - system.dimension()) {
                    Some(group) => group,
                    None => &rest.directions.as_ref()?.invaders,
                };
                Point {
                    species: self.family.names(invaders.iter().copied()),
                    invades: Some(crossing.positive_side()),
                    ..self.point(Kind::Transcritical, rest)
                }
            }
            Some(value) if value.im.abs() > 1e6 * rest.gauge.noise => {
                (value.im > 0.0).then(|| self.hopf(rest, value.im))?
            }
            Some(_) => return self.name_singular(crossing),
        };
        Some(Event::Bifurcation(point.into()))
    }

    pub(super) fn point(&mut self, kind: Kind, rest: &Rest) -> Point {
        Point::new(kind, &self.family.name, rest.gauge.value, self.state(&rest.place))
    }

    fn hopf(&mut self, rest: &Rest, omega: f64) -> Point {
        let is_critical = |value: &&Complex<f64>| value.re.abs() < 1e-7 * omega;
        let is_simple = rest.eigenvalues.iter().filter(is_critical).count() == 2;
        let coefficient = is_simple.then(|| first_lyapunov(self, &rest.place, omega)).flatten();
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
            ..self.point(Kind::Hopf, rest)
        }
    }

    /// A real eigenvalue is zero: either the branch turns back, or another crosses it.
    fn name_singular(&mut self, crossing: &mut Crossing<Rest>) -> Option<Event> {
        let nudge = NUDGE / self.gap(crossing.pair);
        let sides = [-nudge, nudge].map(|by| self.between(crossing.pair, crossing.share + by));
        let [Some(before), Some(after)] = sides else {
            let value = crossing.solution.gauge.value;
            let reason = "An eigenvalue is zero at a point that could not be classified.";
            return (!crossing.is_at_end).then(|| Event::Doubt(Undecided::new(value, reason)));
        };
        if before.gauge.slope * after.gauge.slope < 0.0 {
            return Some(Event::Bifurcation(self.point(Kind::Fold, &crossing.solution).into()));
        }
        let [low, high] = [&before, &after].map(|rest| rest.gauge.signals[crossing.signal]);
        let share = low / (low - high);
        if !crossing.is_at_end && share.abs() < 10.0 {
            let place = before.place.iter().zip(&after.place).map(|(a, b)| a + share * (b - a));
            crossing.solution = self.rest(place.collect(), before.tangent);
        }
        let rest = &crossing.solution;
        // A rate constant of zero switches a process off, which is no bifurcation.
        let has_species = !self.evaluator.system.support(self.family.model).is_empty();
        if crossing.is_at_end && (low * high >= 0.0 || (rest.gauge.value == 0.0 && has_species)) {
            return None;
        }
        Some(match self.name_crossing(&rest.place, (high - low).abs() / (2.0 * NUDGE)) {
            Some(kind) => Event::Bifurcation(self.point(kind, rest).into()),
            None => Event::Doubt(Undecided::new(
                rest.gauge.value,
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
        rows.into_iter().any(moves).then_some(())?;
        let tape = self.evaluator.system.higher_derivatives()?;
        let inputs = [place, &right, &right, &right].concat();
        let second: Vec<_> = tape.evaluate(&[], &inputs, &mut Vec::new()).take(m).collect();
        let quadratic = dot(&left, &second) / dot(&left, &right);
        Some(if quadratic.abs() < 1e-6 * pace { Kind::Pitchfork } else { Kind::Transcritical })
    }
}
