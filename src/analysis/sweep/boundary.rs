//! Narrowing down where the fate changes between two points of a sweep.
//!
//! If an equilibrium on one side loses its stability between them, its eigenvalue gives the place
//! exactly, and two runs confirm that the fate changes there. Anything else is found by bisection.

use super::Point;
use super::regime::{Bifurcation, Boundary, Change};
use crate::analysis::fate::{AttractorMapper, Fate, Kind};
use crate::model::Values;
use crate::model::grid::Grid;
use crate::numerics::find_root;

/// Bisection ends at this fraction of the value or of the whole range, whichever is smaller.
const RESOLUTION: f64 = 1e-6;
/// The runs beside a bifurcation keep this far off, in the same units, since its own fate is slow.
const MARGIN: f64 = 1e-5;
/// The work allowed for one gap, in which a quick fate counts 1 and a slow one this much. Between
/// chaos and its windows there is no end of boundaries.
const BUDGET: i32 = 40;
const SLOW: i32 = 10;

#[derive(Clone)]
struct Side {
    at: f64,
    fate: Fate,
}

struct Refiner<'a> {
    mapper: &'a AttractorMapper<'a>,
    grid: &'a Grid,
    scale: f64,
    changes: Vec<Change>,
}

/// The changes of fate between two neighbouring points, in rising order.
pub fn changes<'a>(
    mapper: &'a AttractorMapper<'a>,
    grid: &'a Grid,
    points: [&Point; 2],
) -> Vec<Change> {
    let [low, high] = points.map(|point| Side { at: point.at[0], fate: point.fate.clone() });
    let axis = &grid.axes[0];
    let scale = (axis.value(axis.len() - 1) - axis.value(0)).min(low.at.abs().max(high.at.abs()));
    let mut refiner = Refiner { mapper, grid, scale, changes: Vec::new() };
    refiner.refine(&low, &high, BUDGET);
    refiner.changes
}

impl Refiner<'_> {
    fn values(&self, at: f64) -> Values {
        self.grid.values(self.mapper.model, &[at])
    }

    fn side(&self, at: f64) -> Side {
        Side { at, fate: self.mapper.fate(&self.values(at)) }
    }

    fn refine(&mut self, low: &Side, high: &Side, budget: i32) {
        if low.fate.is_like(&high.fate) {
            return;
        } else if self.mapper.is_out_of_time() {
            return self.bisect(low, high, budget);
        }
        let Some((at, bifurcation)) =
            self.bifurcation(low, high).or_else(|| self.bifurcation(high, low))
        else {
            return self.bisect(low, high, budget);
        };
        let [before, after] = [(low, -MARGIN), (high, MARGIN)].map(|(end, offset)| {
            let near = at + offset * self.scale;
            let side = (low.at < near && near < high.at).then(|| self.side(near));
            side.filter(|side| side.fate.kind != Kind::Undecided).unwrap_or_else(|| end.clone())
        });
        self.refine_apart(low, &before, budget);
        if !before.fate.is_like(&after.fate) {
            self.record(Boundary { at, within: 0.0, bifurcation: Some(bifurcation) }, &after);
        }
        self.refine_apart(&after, high, budget);
    }

    /// Goes on with a part of the gap, which has less to spend.
    fn refine_apart(&mut self, low: &Side, high: &Side, budget: i32) {
        if budget > SLOW {
            self.refine(low, high, budget - 4)
        } else {
            self.bisect(low, high, budget)
        }
    }

    fn bisect(&mut self, low: &Side, high: &Side, budget: i32) {
        let (at, within) = (low.at.midpoint(high.at), (high.at - low.at) / 2.0);
        if low.fate.is_like(&high.fate) {
            return;
        } else if budget <= 0 || within <= RESOLUTION * self.scale || self.mapper.is_out_of_time() {
            return self.record(Boundary { at, within, bifurcation: None }, high);
        }
        let middle = self.side(at);
        let is_last = within <= 5.0 * MARGIN * self.scale || self.mapper.is_out_of_time();
        if middle.fate.kind == Kind::Undecided && is_last {
            return self.record(Boundary { at, within, bifurcation: None }, high);
        }
        let budget = budget
            - if matches!(middle.fate.kind, Kind::Equilibrium | Kind::Cycle) { 1 } else { SLOW };
        // An equilibrium that could not be followed across a wide gap may be across half of it.
        let narrow = if within > 10.0 * MARGIN * self.scale && budget > SLOW {
            Self::refine
        } else {
            Self::bisect
        };
        if middle.fate.is_like(&low.fate) {
            narrow(self, &middle, high, budget);
        } else if middle.fate.is_like(&high.fate) {
            narrow(self, low, &middle, budget);
        } else {
            self.refine_apart(low, &middle, budget);
            self.refine_apart(&middle, high, budget);
        }
    }

    fn record(&mut self, boundary: Boundary, after: &Side) {
        self.changes.push(Change {
            boundary,
            kind: after.fate.kind,
            survivors: after.fate.survivors.clone(),
        });
    }

    /// Where the equilibrium of `stable` loses its stability on the way to `other`, if it does.
    fn bifurcation(&self, stable: &Side, other: &Side) -> Option<(f64, Bifurcation)> {
        let leading =
            |at: f64| self.mapper.leading_eigenvalue(&stable.fate.state, &self.values(at));
        let [here, there] =
            (stable.fate.kind == Kind::Equilibrium).then(|| [stable.at, other.at].map(leading))?;
        let [here, there] = [here?.value.re, there?.value.re];
        // A point of the grid may be the bifurcation itself, to rounding.
        let rounding = 1e-9 * (there - here).abs();
        if !(here < rounding && there > -rounding && here < there) {
            return None;
        }
        let at = match () {
            () if here > -rounding => stable.at,
            () if there < rounding => other.at,
            () => find_root([stable.at, other.at], |at| {
                leading(at).map_or(f64::NAN, |leading| leading.value.re)
            }),
        };
        let crossing = leading(at).filter(|crossing| crossing.value.re.abs() <= 10.0 * rounding)?;
        match (crossing.is_invasion, crossing.value.im == 0.0) {
            (true, _) => Some((at, Bifurcation::Transcritical)),
            (false, false) => Some((at, Bifurcation::Hopf)),
            (false, true) => None,
        }
    }
}
