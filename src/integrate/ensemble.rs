//! Many trajectories of one system, advanced side by side in vector lanes.
//!
//! A lane takes only ordinary steps, each lane with its own step size. At anything else (a row to
//! report, a species near zero, stiffness, a failure) its trajectory goes back to its own
//! [`Integrator`], and the lane takes the next that is ready. The steps are the ones that the
//! integrator would have taken alone, so results do not depend on the width, or on having lanes.

use std::ops::RangeInclusive;

use super::driver::{Integrator, StepLimits};
use super::methods::{COORDINATES, END, Judgement, STEP, Scheme, TIME, landing};
use super::settings::Method;
use super::system::{CompiledSystem, FusedStep};
use crate::kernel::{Lanes, WideKernel, vectorised};

/// Something that needs a trajectory, but does not have to see all of its steps.
pub trait EnsembleMember<'a> {
    fn integrator(&mut self) -> &mut Integrator<'a>;

    /// How far it may go unseen, or `None` when it is over.
    fn step_limits(&mut self) -> Option<StepLimits>;

    /// Takes one step with the integrator, and does whatever that step calls for.
    fn step(&mut self);
}

/// Takes every one of `runs` to its end, and gives it to `finish`, in no particular order.
pub fn integrate_ensemble<'a, V: EnsembleMember<'a>>(
    system: &'a CompiledSystem,
    method: Method,
    runs: impl Iterator<Item = V>,
    mut finish: impl FnMut(V),
) {
    let Some((step, kernel)) = system.wide_step(method) else {
        return runs.for_each(|mut run| {
            while run.step_limits().is_some() {
                run.step();
            }
            finish(run);
        });
    };
    let mut lane_set = LaneSet::new(system, step, kernel);
    let mut waiting = runs.fuse();
    let mut members: Vec<Option<V>> = (0..kernel.width.lanes()).map(|_| None).collect();
    let mut exits = [Some(Exit::Done); 8];
    loop {
        for (lane, member) in members.iter_mut().enumerate() {
            let Some(exit) = exits[lane] else { continue };
            if let Some(run) = member {
                lane_set.unload_lane(lane, run.integrator());
                if exit == Exit::Refused {
                    run.step();
                }
            }
            while let Some(mut run) = member.take().or_else(|| waiting.next()) {
                if lane_set.load_lane(lane, &mut run) {
                    *member = Some(run);
                    break;
                }
                finish(run);
            }
        }
        if members.iter().all(Option::is_none) {
            return;
        }
        exits = vectorised(
            #[inline(always)]
            || lane_set.step_until_exit(),
        );
    }
}

/// Why a lane hands its trajectory back.
#[derive(Clone, Copy, PartialEq)]
enum Exit {
    /// It has taken the steps that it was given.
    Done,
    /// The next step is one for the integrator.
    Refused,
}

struct LaneSet<'a> {
    scheme: Scheme,
    kernel: &'a WideKernel,
    slots: Vec<Lanes>,
    /// So many slots are the same for every run.
    n_constants: usize,
    /// What passes from step to step, and after it the error ratio.
    current: Vec<Lanes>,
    next: Vec<Lanes>,
    /// The bounds within which each coordinate is ordinary.
    lowest: Vec<Lanes>,
    highest: Vec<Lanes>,
    before: Lanes,
    may_land: [bool; 8],
    last_step: Lanes,
    /// How many steps each lane was given and has left. An idle lane was given none, and computes nonsense.
    given: [u64; 8],
    left: [u64; 8],
    scratch: Vec<f64>,
}

impl<'a> LaneSet<'a> {
    fn new(system: &CompiledSystem, step: &FusedStep, kernel: &'a WideKernel) -> Self {
        let (scheme, constants) = (step.scheme, step.kernel.constants());
        let lanes = |count| vec![Lanes::default(); count];
        let (n, carried) = (system.dimension(), scheme.carried(system.dimension()));
        Self {
            scheme,
            kernel,
            slots: kernel.slots(constants),
            n_constants: constants.len(),
            current: lanes(carried + 1),
            next: lanes(carried + 1),
            lowest: lanes(n),
            highest: lanes(n),
            before: Lanes::default(),
            may_land: [false; 8],
            last_step: Lanes::default(),
            given: [0; 8],
            left: [0; 8],
            scratch: vec![0.0; carried],
        }
    }

    /// Steps `run` until a lane can take it, and returns true; or to its end.
    fn load_lane<'s>(&mut self, lane: usize, run: &mut impl EnsembleMember<'s>) -> bool {
        while let Some(limits) = run.step_limits() {
            let set_range = |index: usize, range: RangeInclusive<f64>| {
                (self.lowest[index].0[lane], self.highest[index].0[lane]) = range.into_inner();
            };
            if let Some(state) = run.integrator().load_lane(limits, set_range) {
                self.slots[self.n_constants..]
                    .iter_mut()
                    .zip(&state.setup[self.n_constants..])
                    .for_each(|(slot, &value)| slot.0[lane] = value);
                self.current
                    .iter_mut()
                    .zip(state.carried)
                    .for_each(|(slot, &value)| slot.0[lane] = value);
                (self.before.0[lane], self.given[lane], self.left[lane]) =
                    (state.before, state.steps, state.steps);
                self.may_land[lane] = state.may_land;
                return true;
            }
            run.step();
        }
        false
    }

    fn unload_lane(&mut self, lane: usize, integrator: &mut Integrator) {
        self.scratch.iter_mut().zip(&self.current).for_each(|(value, slot)| *value = slot.0[lane]);
        let steps = std::mem::take(&mut self.given[lane]) - self.left[lane];
        integrator.unload_lane(&self.scratch, steps, self.last_step.0[lane]);
    }

    /// Steps all lanes until at least one stops.
    #[inline(always)]
    fn step_until_exit(&mut self) -> [Option<Exit>; 8] {
        let (mut exits, mut has_stopped) = ([None; 8], false);
        while !has_stopped {
            self.kernel.call(
                self.kernel.width.lanes(),
                &mut self.slots,
                &self.current,
                &mut self.next,
            );
            let (margins, ratios) = (self.margins(), self.next[self.next.len() - 1].0);
            let [starts, arrivals, steps] =
                [self.current[TIME].0, self.next[TIME].0, self.next[STEP].0];
            // These loops have no branches, so that each is a few vector instructions.
            let (mut is_ordinary, mut needs_a_look) = ([false; 8], false);
            for lane in 0..8 {
                is_ordinary[lane] = Scheme::accepts([starts[lane], arrivals[lane]], ratios[lane])
                    & (margins[lane] == 0.0)
                    & (arrivals[lane] < self.before.0[lane]);
            }
            for lane in 0..8 {
                self.left[lane] = self.left[lane].wrapping_sub(u64::from(is_ordinary[lane]));
                let step = arrivals[lane] - starts[lane];
                self.last_step.0[lane] =
                    if is_ordinary[lane] { step } else { self.last_step.0[lane] };
                needs_a_look |=
                    (self.given[lane] > 0) & (!is_ordinary[lane] | (self.left[lane] == 0));
            }
            for lane in (0..if needs_a_look { 8 } else { 0 }).filter(|&lane| self.given[lane] > 0) {
                let (span, end) = ([starts[lane], arrivals[lane]], self.current[END].0[lane]);
                let has_landed = !is_ordinary[lane]
                    && self.may_land[lane]
                    && margins[lane] == 0.0
                    && Scheme::accepts(span, ratios[lane])
                    && landing(span[1], end) == end;
                if has_landed {
                    self.left[lane] -= 1;
                    self.last_step.0[lane] = end - span[0];
                }
                if is_ordinary[lane] || has_landed {
                    if has_landed || self.left[lane] == 0 {
                        (exits[lane], has_stopped) = (Some(Exit::Done), true);
                    }
                    continue;
                }
                self.next
                    .iter_mut()
                    .zip(&self.current)
                    .for_each(|(next, current)| next.0[lane] = current.0[lane]);
                match self.scheme.judge(span, steps[lane], ratios[lane]) {
                    Judgement::Retry(step) => self.next[STEP].0[lane] = step,
                    _ => (exits[lane], has_stopped) = (Some(Exit::Refused), true),
                }
            }
            std::mem::swap(&mut self.current, &mut self.next);
        }
        exits
    }

    /// Zero for each lane whose step ended with every coordinate in its bounds, and else negative.
    #[inline(always)]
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
