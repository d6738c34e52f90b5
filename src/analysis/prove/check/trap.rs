//! A box that solutions enter and never leave again. It shrinks only by steps that are checked.

use std::rc::Rc;

use super::sign::Sign;
use super::system::ExactSystem;
use super::total::{Balance, Total};
use crate::analysis::prove::digits;
use crate::symbolic::{Expr, Interval, Rational};

const BOXES: usize = 60;

/// An end of the range of a state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Floor,
    Ceiling,
}

/// Where some solutions are from some time on.
#[derive(Clone)]
pub struct TrappingBox {
    ranges: Vec<Interval>,
    /// For each state, what must be positive to raise its floor, and to lower its ceiling.
    drifts: Rc<[[Sign; 2]]>,
    /// The species of the form `x' = x*g` that are known to be positive.
    is_present: Vec<bool>,
    /// The states that are known not to blow up in finite time.
    is_held: Vec<bool>,
}

impl TrappingBox {
    /// The domain, for all solutions. It must be invariant.
    pub fn new(system: &mut ExactSystem) -> Self {
        let (ranges, n) = (system.domain.clone(), system.n());
        let is_held = ranges[..n].iter().map(|range| range.is_bounded()).collect();
        Self { ranges, drifts: drifts(system, &[]), is_present: vec![false; n], is_held }
    }

    /// For the positive solutions, which are known to have no upper limit beyond these `ceilings`.
    pub fn below(system: &mut ExactSystem, ceilings: &[f64]) -> Option<Self> {
        let mut trap = Self::new(system).on_face(system, &[]);
        for (range, &ceiling) in trap.ranges.iter_mut().zip(ceilings) {
            range.high = digits::up((1.001 * ceiling).max(1e-300), 3);
        }
        trap.is_held.fill(true);
        ceilings.iter().all(|ceiling| ceiling.is_finite()).then_some(trap)
    }

    /// For just those solutions that lack the `absent` populations, and no other.
    pub fn on_face(&self, system: &mut ExactSystem, absent: &[usize]) -> Self {
        let mut ranges = self.ranges.clone();
        absent.iter().for_each(|&state| ranges[state] = Interval::ZERO);
        let is_present =
            (0..system.n()).map(|s| system.is_lone(s) && !absent.contains(&s)).collect();
        let drifts = if absent.is_empty() { self.drifts.clone() } else { drifts(system, absent) };
        Self { ranges, drifts, is_present, is_held: self.is_held.clone() }
    }

    /// The range of each state, and then of time.
    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    pub fn is_bounded(&self) -> bool {
        self.ranges[..self.is_held.len()].iter().all(|range| range.is_bounded())
    }

    /// Moves one end to `value`, if the state is driven towards the rest at a rate bounded from
    /// zero.
    pub fn narrow(&mut self, system: &mut ExactSystem, state: usize, end: End, value: f64) -> bool {
        let range = self.ranges[state];
        let may_be_absent = system.is_lone(state) && !self.is_present[state];
        if !(range.low < value && value < range.high) || (end == End::Floor && may_be_absent) {
            return false;
        }
        // Bounds that hold only in the end are no use to a state that can blow up before then.
        let is_finite = self.is_held[state] || self.grows_linearly(system, state);
        let mut cut = if is_finite { self.ranges.clone() } else { system.domain.clone() };
        cut[state] = match end {
            End::Floor => Interval::new(range.low, value.next_up()),
            End::Ceiling => Interval::new(value.next_down(), range.high),
        };
        if self.drifts[state][end as usize].is_positive(&cut, BOXES).is_err() {
            return false;
        }
        match end {
            End::Floor => self.ranges[state].low = value,
            End::Ceiling => self.ranges[state].high = value,
        }
        self.is_held[state] |= self.ranges[state].is_bounded();
        true
    }

    fn grows_linearly(&self, system: &mut ExactSystem, state: usize) -> bool {
        system.terms(system.rates[state]).into_iter().all(|(term, coefficient)| {
            let gain = system.graph.scale(coefficient, term);
            let loss = system.graph.neg(gain);
            system.is_at_most_linear(gain, &[state], &self.is_held)
                && (system.is_species(state)
                    || system.is_at_most_linear(loss, &[state], &self.is_held))
        })
    }

    /// Lowers the ceilings of the species in `total`. If it `leans` on the bounds so far, then it
    /// must grow at most linearly until those take hold.
    pub fn cap(&mut self, system: &mut ExactSystem, total: &Total, leans: bool) -> Option<Balance> {
        let members: Vec<_> = (0..system.n()).filter(|&s| !total.weights[s].is_zero()).collect();
        let is_safe = !leans
            || total.terms(system).into_iter().all(|(term, coefficient)| {
                let gain = system.graph.scale(coefficient, term);
                system.is_at_most_linear(gain, &members, &self.is_held)
            });
        let ranges = if leans { self.ranges.clone() } else { system.domain.clone() };
        let balance =
            total.balance(system, &ranges).filter(|_| is_safe && !total.decay.is_zero())?;
        for state in members {
            let share: Rational = &total.decay * &total.weights[state];
            let limit = (Interval::around(balance.supply) / Interval::from(&share)).high;
            // The total need only tend to its bound, so the ceiling lies strictly above.
            let ceiling = digits::up((1.001 * limit).max(1e-6 * total.sizes[state]).max(1e-300), 3);
            self.ranges[state].high = self.ranges[state].high.min(ceiling);
            self.is_held[state] = true;
        }
        Some(balance)
    }

    /// A species that is present but declines all over a bounded trap, and so dies out.
    pub fn doomed(&self) -> Option<usize> {
        let declines = |&state: &usize| {
            self.is_present[state]
                && self.drifts[state][End::Ceiling as usize]
                    .is_positive(&self.ranges, BOXES)
                    .is_ok()
        };
        (0..self.is_present.len()).filter(|_| self.is_bounded()).find(declines)
    }
}

fn drifts(system: &mut ExactSystem, absent: &[usize]) -> Rc<[[Sign; 2]]> {
    let n = system.n();
    let drift = |state| {
        let rate = match system.is_lone(state) {
            _ if absent.contains(&state) || system.is_overdue() => Expr::ZERO,
            true => system.per_capita(state),
            false => system.rates[state],
        };
        // What is undefined on the face drives nothing.
        let rise = Some(system.without(rate, absent)).filter(|&rise| rise != Expr::UNDEFINED);
        let rise = rise.unwrap_or(Expr::ZERO);
        [rise, system.graph.neg(rise)].map(|expr| Sign::of(system, expr))
    };
    (0..n).map(drift).collect()
}
