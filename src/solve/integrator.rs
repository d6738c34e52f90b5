//! One trajectory, advanced a step at a time.

use super::boundary::{Boundary, Crossing};
use super::explicit::Explicit;
use super::field::Field;
use super::segment::Segment;
use super::stepper::{Point, Stepper, Verdict, Worst};
use super::stiff::Stiff;
use super::switch::Switch;
use super::system::{Coordinate, System};
use super::tolerance::Tolerance;
use super::trouble::{Cause, Failure, HUGE, Stall, diagnose, shortest_step};

/// The pace is checked after each run of this many steps.
const PACE_WINDOW: u64 = 200_000;
/// A run that must be forced over more jumps than this in a row is chattering.
const MAX_FORCED_STEPS: u32 = 100;

/// The way of taking steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// Whichever is faster, changing during the run
    #[default]
    Auto,
    /// Dormand-Prince, of order 8
    Explicit,
    /// Radau IIA, of order 9
    Stiff,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub rtol: f64,
    pub atol: f64,
    pub method: Method,
    pub max_step: f64,
    pub max_steps: u64,
}

#[derive(Clone)]
pub struct Integrator<'a> {
    field: Field<'a>,
    settings: Settings,
    tolerance: Tolerance,
    point: Point,
    /// The state as given, to be handed back untouched by the round trip through logarithms.
    initial: Vec<f64>,
    /// The next step to try. It is zero before the first.
    step: f64,
    steppers: Steppers<'a>,
    switch: Switch,
    boundary: Boundary,
    segment: Segment,
    is_segment_current: bool,
    /// A failure at the end of the last step, which the next call reports.
    pending: Option<Failure>,
    /// The coordinate that last had a step rejected.
    hardest: usize,
    forced_steps: u32,
    window_start: f64,
    pub steps: u64,
}

/// The methods, each made when it is first needed.
#[derive(Clone, Default)]
struct Steppers<'a> {
    explicit: Option<Explicit<'a>>,
    stiff: Option<Stiff<'a>>,
    is_stiff: bool,
}

impl<'a> Steppers<'a> {
    #[inline]
    fn current(&mut self, field: &Field<'a>) -> &mut dyn Stepper<'a> {
        match &mut self.stiff {
            Some(stiff) if self.is_stiff => stiff,
            _ => self.explicit.get_or_insert_with(|| Explicit::new(field)),
        }
    }

    fn select(&mut self, field: &Field<'a>, wants_stiff: bool) {
        if wants_stiff && self.stiff.is_none() {
            self.stiff = Stiff::new(field.system);
        }
        let is_stiff = wants_stiff && self.stiff.is_some();
        if std::mem::replace(&mut self.is_stiff, is_stiff) != is_stiff {
            self.current(field).restart();
        }
    }
}

impl<'a> Integrator<'a> {
    pub fn new(
        system: &'a System,
        parameters: &[f64],
        time: f64,
        initial: &[f64],
        settings: Settings,
    ) -> Self {
        let field = Field::new(system, parameters);
        let y = system
            .coordinates
            .iter()
            .zip(initial)
            .map(|(kind, &state)| kind.from_state(state))
            .collect();
        let mut steppers = Steppers::default();
        steppers.select(&field, settings.method == Method::Stiff);
        Self {
            settings,
            tolerance: Tolerance::new(&system.coordinates, settings.rtol, settings.atol),
            point: Point { time, y },
            initial: initial.to_vec(),
            step: 0.0,
            steppers,
            switch: Switch::new(&field),
            boundary: Boundary::new(system),
            segment: Segment::default(),
            is_segment_current: false,
            pending: None,
            hardest: 0,
            forced_steps: 0,
            window_start: time,
            steps: 0,
            field,
        }
    }

    /// Where the last step ended.
    pub fn time(&self) -> f64 {
        self.point.time
    }

    /// The length of the next step, if nothing cuts it short.
    pub fn next_step(&self) -> f64 {
        self.step
    }

    /// The species that the equations have driven negative so far.
    pub fn crossings(&self) -> &[Crossing] {
        &self.boundary.crossings
    }

    /// The state at `time`, which lies within the last step.
    pub fn state_at(&mut self, time: f64, state: &mut [f64]) {
        if self.steps == 0 {
            return state.copy_from_slice(&self.initial);
        } else if time >= self.point.time {
            state.copy_from_slice(&self.point.y);
        } else {
            self.segment().values(time, state);
            if self.boundary.has_new_negative(state) {
                self.boundary.settle(&mut self.field, &self.tolerance, &self.segment, time, state);
            }
        }
        self.boundary.to_states(self.field.system, state);
    }

    /// The solution within the last step, in the solver's coordinates.
    pub fn segment(&mut self) -> &Segment {
        if !std::mem::replace(&mut self.is_segment_current, true) {
            self.steppers.current(&self.field).describe(&mut self.field, &mut self.segment);
        }
        &self.segment
    }

    /// Takes one step, which ends no later than `end`.
    pub fn advance(&mut self, end: f64) -> Result<(), Failure> {
        self.prepare(end)?;
        let mut worst = Worst::default();
        let shortest = shortest_step(self.point.time);
        self.step = self.step.max(shortest);
        while self.step >= shortest {
            let wanted = self.step.min(self.settings.max_step);
            // A sliver of a last step is avoided by stretching the one before.
            let arrival =
                if self.point.time + 1.02 * wanted >= end { end } else { self.point.time + wanted };
            let step = arrival - self.point.time;
            let stepper = self.steppers.current(&self.field);
            match stepper.attempt(&mut self.field, &self.point, step, &self.tolerance) {
                Verdict::Accepted { next } => {
                    self.point.time = arrival;
                    self.point.y.copy_from_slice(stepper.end());
                    self.step = if step < wanted { next.max(self.step.min(wanted)) } else { next };
                    self.is_segment_current = false;
                    self.steps += 1;
                    if step > 1e4 * shortest {
                        self.forced_steps = 0;
                    }
                    self.inspect();
                    return Ok(());
                }
                Verdict::Rejected { next, worst: error } => {
                    (self.step, self.hardest, worst) =
                        (next.min(0.95 * wanted), error.index, error);
                }
            }
        }
        self.pass_stall(worst, end)
    }

    /// Everything that comes between two steps.
    fn prepare(&mut self, end: f64) -> Result<(), Failure> {
        if let Some(failure) = self.pending {
            return Err(failure);
        } else if self.step == 0.0 {
            self.step = self.first_step(end)?;
            self.tolerance.birth_step = 1e-3 * self.step;
        } else if self.steps.is_multiple_of(PACE_WINDOW) || self.steps >= self.settings.max_steps {
            self.check_pace(end)?;
        }
        if self.settings.method == Method::Auto && self.switch.is_due() {
            let (is_stiff, remaining) = (self.steppers.is_stiff, end - self.point.time);
            let step = self.step.min(self.settings.max_step);
            let wants_stiff =
                self.switch.wants_stiff(is_stiff, &mut self.field, &self.point, step, remaining);
            self.steppers.select(&self.field, wants_stiff);
        }
        if self.boundary.rescale(self.field.system, &mut self.point.y) {
            self.steppers.current(&self.field).restart();
        }
        self.tolerance.birth_step =
            self.tolerance.birth_step.max(32.0 * shortest_step(self.point.time));
        self.field.rounding(self.point.time, &self.point.y, &mut self.tolerance.noise);
        Ok(())
    }

    /// A step in which no state changes by more than a few per cent.
    fn first_step(&mut self, end: f64) -> Result<f64, Failure> {
        let mut velocity = self.point.y.clone();
        self.field.velocity(self.point.time, &self.point.y, &mut velocity);
        let mut step = 1e-3 * (end - self.point.time);
        for (index, (kind, &y)) in
            self.field.system.coordinates.iter().zip(&self.point.y).enumerate()
        {
            let size = if *kind == Coordinate::Log {
                1.0
            } else {
                y.abs() + self.settings.atol / self.settings.rtol
            };
            if !velocity[index].is_finite() {
                return Err(self.failure(Cause::Undefined, index));
            } else if !kind.is_zero(y) {
                step = step.min(0.05 * size / velocity[index].abs());
            }
        }
        Ok(step.max(shortest_step(self.point.time)))
    }

    /// Gives up if the steps are spent, or if at the present pace they would be many times over.
    fn check_pace(&mut self, end: f64) -> Result<(), Failure> {
        let covered = self.point.time - std::mem::replace(&mut self.window_start, self.point.time);
        let needed = (end - self.point.time) / covered * PACE_WINDOW as f64;
        if self.steps >= self.settings.max_steps || needed > 3.0 * self.settings.max_steps as f64 {
            return Err(self.failure(Cause::TooSlow, self.hardest));
        }
        Ok(())
    }

    fn failure(&self, cause: Cause, index: usize) -> Failure {
        Failure { cause, time: self.point.time, index }
    }

    /// Looks at the end of an accepted step for states that have left their range.
    fn inspect(&mut self) {
        for (index, &kind) in self.field.system.coordinates.iter().enumerate() {
            let is_huge = |y: f64| {
                if kind == Coordinate::Log { y > 690.775_527_898_213_7 } else { y.abs() > HUGE }
            };
            if is_huge(self.point.y[index]) {
                let end = self.point.time;
                self.point.time = self.segment().onset(index, end, is_huge);
                self.segment.values(self.point.time, &mut self.point.y);
                self.pending = Some(self.failure(Cause::Overflow, index));
            }
        }
        if self.boundary.has_new_negative(&self.point.y) {
            self.segment();
            let Point { time, y } = &mut self.point;
            if self.boundary.settle(&mut self.field, &self.tolerance, &self.segment, *time, y) {
                self.steppers.current(&self.field).restart();
            }
        }
    }

    /// Crosses an instant that no step can resolve, if the solution does go on beyond it.
    fn pass_stall(&mut self, worst: Worst, end: f64) -> Result<(), Failure> {
        match diagnose(&mut self.field, &self.point, worst) {
            Stall::Fatal(failure) => return Err(failure),
            Stall::Extinction(index) => {
                self.point.y[index] = self.field.system.coordinates[index].from_state(0.0)
            }
            Stall::Jump if self.forced_steps == MAX_FORCED_STEPS => {
                return Err(self.failure(Cause::Stalled, worst.index));
            }
            Stall::Jump => self.forced_steps += 1,
        }
        self.step = 4.0 * shortest_step(self.point.time);
        let constants = self.segment.reset([self.point.time, self.step], self.point.y.len(), 1);
        constants.zip(&self.point.y).for_each(|(constant, &y)| constant[0] = y);
        self.is_segment_current = true;
        self.point.time = (self.point.time + self.step).min(end);
        self.steps += 1;
        self.steppers.current(&self.field).restart();
        Ok(())
    }

    /// A blow-up that comes before `horizon`, if there is one. This trajectory does not move.
    pub fn blow_up_before(&self, horizon: f64) -> Option<Failure> {
        let mut scout = self.clone();
        while scout.time() < horizon && scout.steps < self.steps + 5000 {
            if let Err(failure) = scout.advance(horizon) {
                return (failure.cause == Cause::BlowUp).then_some(failure);
            }
        }
        None
    }

    /// Whether some state would grow e-fold within `time` at its present rate.
    pub fn is_growing_within(&mut self, time: f64) -> bool {
        let mut velocity = self.point.y.clone();
        self.field.velocity(self.point.time, &self.point.y, &mut velocity);
        let kinds = self.field.system.coordinates.iter();
        kinds.zip(&self.point.y).zip(velocity).any(|((&kind, y), velocity)| {
            !kind.is_zero(*y)
                && time * if kind == Coordinate::Log { velocity } else { velocity / y } > 1.0
        })
    }
}
