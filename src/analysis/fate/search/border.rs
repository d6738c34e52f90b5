//! Starts that lie on the border between two fates, where rounding would decide.

use super::Search;
use crate::analysis::fate::finding::Finding;
use crate::analysis::fate::{Detail, Kind};
use crate::integrate::Coordinate;
use crate::symbolic::Expr;

/// A trajectory that is stuck on an unstable equilibrium is pushed off it by this much.
const NUDGE: f64 = 1e-6;
/// A start is on a border if those this near it end elsewhere.
const HAIR: f64 = 1e-9;
const ON_A_BORDER: &str = "the start lies on the border between two fates, where only rounding would decide; move it a little";

impl Search<'_> {
    /// Whether two states start level and at the same speed, as in a symmetric model.
    pub(super) fn has_twins(&mut self) -> bool {
        let (y, velocity) = (&self.start, self.space.velocity(&self.start));
        let are_twins = |i: usize, j: usize| {
            y[i] == y[j] && (velocity[i] - velocity[j]).abs() < 1e-12 * velocity[i].abs()
        };
        (0..y.len()).any(|i| !self.space.kinds[i].is_zero(y[i]) && (0..i).any(|j| are_twins(i, j)))
    }

    /// The fate of a trajectory that has come to rest where it cannot stay. Rounding has lost the
    /// side on which it would leave, so there is an answer only if both sides agree.
    pub(super) fn leave(&mut self) -> Finding {
        let sides = self.on_both_sides(&self.integrator.point().y.clone(), NUDGE);
        match sides {
            Some([first, second]) if self.is_same(&first, &second) => first,
            _ => self.undecided(ON_A_BORDER.to_owned()),
        }
    }

    /// `finding`, unless starts that differ from this one by little more than rounding end elsewhere.
    pub(super) fn confirm(&mut self, finding: Finding) -> Finding {
        let is_doubtful = (self.may_be_on_a_border || self.mapper.detail == Detail::Full)
            && finding.kind <= Kind::Cycle;
        let Some(sides) =
            is_doubtful.then(|| self.on_both_sides(&self.start.clone(), HAIR)).flatten()
        else {
            return finding;
        };
        let differs =
            |side: &Finding| side.kind != Kind::Undecided && !self.is_same(side, &finding);
        match sides {
            _ if !sides.iter().any(differs) => finding,
            [first, second] if self.is_same(&first, &second) => first,
            _ => self.undecided(ON_A_BORDER.to_owned()),
        }
    }

    fn is_same(&self, a: &Finding, b: &Finding) -> bool {
        let [a, b] = [a, b].map(|finding| self.mapper.describe(finding.clone(), &self.integrator));
        a.is_same_attractor(&b)
    }

    /// What is found from two points on opposite sides of `y`, this relative `distance` from it.
    fn on_both_sides(&mut self, y: &[f64], distance: f64) -> Option<[Finding; 2]> {
        let mut movable = self.space.active(y);
        movable.retain(|&index| y[index] != 0.0 || self.space.kinds[index] != Coordinate::Density);
        // What only events change may be a code, which has no neighbours.
        movable.retain(|&index| self.mapper.model.states[index].rate != Expr::ZERO);
        let follow = |side: f64| {
            let (mut random, mut y) = (fastrand::Rng::with_seed(1), y.to_vec());
            for &index in &movable {
                y[index] +=
                    side * distance * (2.0 * random.f64() - 1.0) * self.space.unit(index, &y);
            }
            self.space.restore_totals(&mut y, &movable)?;
            let mut search = self.aside(&y);
            search.finish();
            Some(search.reviewed())
        };
        (!self.is_aside).then(|| Some([follow(1.0)?, follow(-1.0)?]))?
    }
}
