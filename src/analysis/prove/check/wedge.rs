//! A wedge at the origin of a plane, within which both species die out. The coordinates are the ratio of
//! the two and one of them, in which a response that depends on the ratio is smooth.

use super::sign::Sign;
use super::system::ExactSystem;
use crate::symbolic::Interval;

const BOXES: usize = 200;

/// The positive states with `scarce <= ratio*plentiful` and `plentiful <= ceiling`.
#[derive(Clone, Copy, Debug)]
pub struct Wedge {
    pub scarce: usize,
    pub plentiful: usize,
    pub ratio: f64,
    pub ceiling: f64,
}

impl Wedge {
    /// Shows that the plentiful species declines all over it, and that the ratio falls on its edge.
    pub fn drains(self, system: &mut ExactSystem) -> bool {
        let Self { scarce, plentiful, ratio, ceiling } = self;
        let is_plane = system.species() == [0, 1] && system.n() == 2 && scarce + plentiful == 1;
        if !(is_plane && system.is_autonomous && ratio > 0.0 && ceiling > 0.0) {
            return false;
        }
        let [own, other] = [scarce, plentiful].map(|state| system.per_capita(state));
        let mut ranges = system.domain.clone();
        ranges[plentiful] = Interval::new(0.0, ceiling.next_up());
        let falls =
            [(system.graph.neg(other), 0.0), (system.graph.sub(other, own), ratio.next_down())];
        falls.into_iter().all(|(fall, least)| {
            let factors = [scarce, plentiful].map(|state| system.variable(state));
            let product = system.graph.product(factors);
            let fall = system.with_value(fall, scarce, product);
            let fall = system.cancelled(fall);
            ranges[scarce] = Interval::new(least, ratio.next_up());
            Sign::of(system, fall).is_positive(&ranges, BOXES).is_ok()
        })
    }
}
