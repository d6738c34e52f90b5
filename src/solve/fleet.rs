//! Many trajectories of one system, advanced side by side in vector lanes.
//!
//! A lane takes only ordinary steps, each lane with its own step size. At anything else (a row to
//! report, a species near zero, stiffness, a failure) its trajectory goes back to its own
//! [`Integrator`], and the lane takes the next that is ready. The steps are the ones that the
//! integrator would have taken alone, so results do not depend on the width, or on having lanes.

use std::ops::RangeInclusive;

use super::integrator::{Integrator, Stretch};
use super::scheme::{COORDINATES, Judgement, STEP, Scheme, TIME};
use super::settings::Method;
use super::system::System;
use crate::kernel::{Lanes, WideKernel};

/// Something that needs a trajectory, but does not have to see all of its steps.
pub trait Voyage<'a> {
    fn integrator(&mut self) -> &mut Integrator<'a>;

    /// The stretch that lies ahead, or `None` when the voyage is over.
    fn stretch(&mut self) -> Option<Stretch>;

    /// Takes one step with the integrator, and does whatever that step calls for.
    fn step(&mut self);
}

/// Takes every one of `voyages` to its end, and gives it to `arrive`, in no particular order.
pub fn sail<'a, V: Voyage<'a>>(
    system: &'a System,
    method: Method,
    voyages: impl Iterator<Item = V>,
    mut arrive: impl FnMut(V),
) {
    let Some((scheme, kernel)) = system.wide_step(method) else {
        return voyages.for_each(|mut voyage| {
            while voyage.stretch().is_some() {
                voyage.step();
            }
            arrive(voyage);
        });
    };
    let mut fleet = Fleet::new(system, scheme, kernel);
    let mut waiting = voyages.fuse();
    let mut berths: Vec<Option<V>> = (0..kernel.width.lanes()).map(|_| None).collect();
    let mut stops = [Some(Stop::Rest); 8];
    loop {
        for (lane, berth) in berths.iter_mut().enumerate() {
            let Some(stop) = stops[lane] else { continue };
            if let Some(voyage) = berth {
                fleet.alight(lane, voyage.integrator());
                if stop == Stop::Attention {
                    voyage.step();
                }
            }
            while let Some(mut voyage) = berth.take().or_else(|| waiting.next()) {
                if fleet.board(lane, &mut voyage) {
                    *berth = Some(voyage);
                    break;
                }
                arrive(voyage);
            }
        }
        if berths.iter().all(Option::is_none) {
            return;
        }
        stops = fleet.cruise();
    }
}

/// Why a lane hands its trajectory back.
#[derive(Clone, Copy, PartialEq)]
enum Stop {
    /// It has taken the steps that it was given.
    Rest,
    /// The next step is one for the integrator.
    Attention,
}

struct Fleet<'a> {
    scheme: Scheme,
    kernel: &'a WideKernel,
    slots: Vec<Lanes>,
    /// What passes from step to step, and after it the error ratio.
    current: Vec<Lanes>,
    next: Vec<Lanes>,
    /// The bounds within which each coordinate is ordinary.
    lowest: Vec<Lanes>,
    highest: Vec<Lanes>,
    before: Lanes,
    last_step: Lanes,
    /// How many steps each lane was given and has left. An idle lane was given none, and computes nonsense.
    given: [u64; 8],
    left: [u64; 8],
    scratch: Vec<f64>,
}

impl<'a> Fleet<'a> {
    fn new(system: &System, scheme: Scheme, kernel: &'a WideKernel) -> Self {
        let lanes = |count| vec![Lanes::default(); count];
        let (n, carried) = (system.dimension(), scheme.carried(system.dimension()));
        Self {
            scheme,
            kernel,
            slots: kernel.slots(),
            current: lanes(carried + 1),
            next: lanes(carried + 1),
            lowest: lanes(n),
            highest: lanes(n),
            before: Lanes::default(),
            last_step: Lanes::default(),
            given: [0; 8],
            left: [0; 8],
            scratch: vec![0.0; carried],
        }
    }

    /// Steps `voyage` until a lane can take it, and returns true; or to its end.
    fn board<'s>(&mut self, lane: usize, voyage: &mut impl Voyage<'s>) -> bool {
        while let Some(stretch) = voyage.stretch() {
            let set_range = |index: usize, range: RangeInclusive<f64>| {
                (self.lowest[index].0[lane], self.highest[index].0[lane]) = range.into_inner();
            };
            if let Some(ticket) = voyage.integrator().board(stretch, set_range) {
                self.slots
                    .iter_mut()
                    .zip(ticket.setup)
                    .for_each(|(slot, &value)| slot.0[lane] = value);
                self.current
                    .iter_mut()
                    .zip(ticket.carried)
                    .for_each(|(slot, &value)| slot.0[lane] = value);
                (self.before.0[lane], self.given[lane], self.left[lane]) =
                    (ticket.before, ticket.steps, ticket.steps);
                return true;
            }
            voyage.step();
        }
        false
    }

    fn alight(&mut self, lane: usize, integrator: &mut Integrator) {
        self.scratch.iter_mut().zip(&self.current).for_each(|(value, slot)| *value = slot.0[lane]);
        let steps = std::mem::take(&mut self.given[lane]) - self.left[lane];
        integrator.alight(&self.scratch, steps, self.last_step.0[lane]);
    }

    /// Steps all lanes until at least one stops.
    fn cruise(&mut self) -> [Option<Stop>; 8] {
        let (mut stops, mut has_stopped) = ([None; 8], false);
        while !has_stopped {
            self.kernel.call(&mut self.slots, &self.current, &mut self.next);
            let (margins, ratios) = (self.margins(), self.next[self.next.len() - 1].0);
            let [starts, arrivals, steps] =
                [self.current[TIME].0, self.next[TIME].0, self.next[STEP].0];
            for lane in (0..8).filter(|&lane| self.given[lane] > 0) {
                let judgement =
                    self.scheme.judge([starts[lane], arrivals[lane]], steps[lane], ratios[lane]);
                if judgement == Judgement::Accept
                    && margins[lane] == 0.0
                    && arrivals[lane] < self.before.0[lane]
                {
                    self.left[lane] -= 1;
                    self.last_step.0[lane] = arrivals[lane] - starts[lane];
                    if self.left[lane] == 0 {
                        (stops[lane], has_stopped) = (Some(Stop::Rest), true);
                    }
                    continue;
                }
                self.next
                    .iter_mut()
                    .zip(&self.current)
                    .for_each(|(next, current)| next.0[lane] = current.0[lane]);
                match judgement {
                    Judgement::Retry(step) => self.next[STEP].0[lane] = step,
                    _ => (stops[lane], has_stopped) = (Some(Stop::Attention), true),
                }
            }
            std::mem::swap(&mut self.current, &mut self.next);
        }
        stops
    }

    /// Zero for each lane whose step ended with every coordinate in its bounds, and else negative.
    #[inline]
    fn margins(&self) -> [f64; 8] {
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let mut margins = [0.0; 8];
        for ((y, lowest), highest) in
            self.next[COORDINATES..].iter().zip(&self.lowest).zip(&self.highest)
        {
            for (lane, margin) in margins.iter_mut().enumerate() {
                *margin =
                    least(*margin, least(y.0[lane] - lowest.0[lane], highest.0[lane] - y.0[lane]));
            }
        }
        margins
    }
}
