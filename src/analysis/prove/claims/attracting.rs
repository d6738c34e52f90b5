//! The stable equilibria, and a region that each attracts.

use super::Prover;
use crate::analysis::equilibria::Stability;
use crate::analysis::prove::check::equilibrium::EnclosedEquilibrium;
use crate::analysis::prove::check::region::Ellipsoid;
use crate::analysis::prove::check::system::as_printed;
use crate::analysis::prove::search::region::{region, widened};
use crate::analysis::prove::{Region, digits};
use crate::symbolic::Interval;
use crate::symbolic::prose::say;

/// This share of a level is inside the region wherever its centre is rounded to.
const INSIDE: f64 = 0.999;

/// An equilibrium whose eigenvalues are proved to have negative real parts.
#[derive(Clone)]
pub struct Attractor {
    pub equilibrium: EnclosedEquilibrium,
    /// An ellipsoid and a level below which it attracts.
    pub region: Option<(Ellipsoid, f64)>,
}

impl Attractor {
    /// Whether all of `ranges` lies in its region.
    pub fn attracts(&self, ranges: &[Interval]) -> bool {
        let holds = |(ellipsoid, level): &(Ellipsoid, f64)| {
            ellipsoid
                .farthest(&self.equilibrium, ranges)
                .is_some_and(|value| value < INSIDE * level)
        };
        self.region.as_ref().is_some_and(holds)
    }
}

impl Prover<'_> {
    pub fn find_attractors(&mut self) {
        let points = self.equilibria.iter().flat_map(|found| &found.equilibria);
        for point in points.filter(|point| point.certified && point.stability == Stability::Stable)
        {
            if let Some(equilibrium) = EnclosedEquilibrium::near(&mut self.system, &point.state) {
                let in_time = !self.system.is_overdue();
                let region = in_time
                    .then(|| region(&mut self.system, &equilibrium, &self.sizes, self.is_positive));
                self.attractors.push(Attractor { equilibrium, region: region.flatten() });
            }
        }
    }

    /// Spends more work on the regions, once.
    pub fn widen_regions(&mut self) {
        if std::mem::replace(&mut self.has_wide_regions, true) {
            return;
        }
        for Attractor { equilibrium, region } in &mut self.attractors {
            if !self.system.is_overdue() {
                *region = region
                    .take()
                    .map(|it| widened(&mut self.system, equilibrium, it, self.is_positive));
            }
        }
    }

    /// A positive start with short coordinates that is proved to tend to `attractor`.
    pub fn start_near(&self, attractor: &Attractor) -> Option<Vec<f64>> {
        let starts = (1..16).map(|places| {
            let coordinate = |(state, x)| match attractor.equilibrium.is_absent(&self.system, state)
            {
                true => digits::rounded(self.sizes[state] * 0.1f64.powi(places), 1),
                false => digits::rounded(x, places as usize + 1),
            };
            attractor
                .equilibrium
                .state()
                .into_iter()
                .enumerate()
                .map(coordinate)
                .collect::<Vec<_>>()
        });
        starts.into_iter().find(|start| attractor.attracts(&as_printed(start)))
    }

    pub fn regions(&mut self, global: bool) -> Vec<Region> {
        self.attractors
            .clone()
            .iter()
            .filter_map(|attractor| self.region(attractor, global))
            .collect()
    }

    fn region(&mut self, attractor: &Attractor, global: bool) -> Option<Region> {
        let ((ellipsoid, level), state) =
            (attractor.region.as_ref()?, attractor.equilibrium.state());
        let digits = ellipsoid.places(&attractor.equilibrium, *level);
        let [exact, short] =
            [17, digits].map(|places| ellipsoid.function(&mut self.system, &state, places));
        let extent = |(index, &x): (usize, &f64)| {
            let reach = 0.999 * level.sqrt() / ellipsoid.shape.column(index).norm();
            let places = (x.abs() / reach).log10().clamp(0.0, 14.0) as usize + 3;
            let low = digits::up(x - reach, places).max(self.system.domain[index].low);
            Interval::new(low, digits::down(x + reach, places))
        };
        let extent: Vec<_> = state.iter().enumerate().map(extent).collect();
        let reason = say!(
            "{} attracts every start with $V < {}$ and no negative species, where $V = {}$. \
             Moving one state at a time, that reaches over {}.",
            self.rounded_point(&state, digits),
            self.exactly(*level),
            self.math(short),
            self.ranges(&extent, 0..state.len()),
        );
        Some(Region {
            function: self.code(exact),
            level: *level,
            extent: self.pairs(&extent),
            global,
            reason,
            state,
        })
    }
}
