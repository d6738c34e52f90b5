//! The driver: one trajectory, advanced a step at a time.

mod blow_up;
mod defect;
mod discontinuities;
mod initial_layer;
mod lanes;
mod positivity;
mod unfused;
mod zero_start;

use super::failure::{Cause, Failure, HUGE, LOG_HUGE};
use super::methods::{DenseOutput, Steppers, Stiffness, StiffnessSample, Tolerance};
use super::settings::Settings;
use super::system::{
    CompiledSystem, Coordinate, Rescaling, SolutionPoint, VectorField, shortest_step,
};
use crate::kernel::Extended;
use discontinuities::Discontinuities;
pub use lanes::StepLimits;
use positivity::{Crossing, Positivity};

/// The pace is checked after each run of this many steps.
const PACE_WINDOW: u64 = 200_000;

#[derive(Clone)]
pub struct Integrator<'a> {
    pub field: VectorField<'a>,
    settings: Settings,
    tolerance: Tolerance,
    point: SolutionPoint,
    /// The state as given, to be handed back untouched by the round trip through logarithms.
    initial: Vec<f64>,
    /// The next step to try. It is zero before the first.
    step: f64,
    last_step: f64,
    /// The next time at which the caller wants the state, if it says. States that leave zero are
    /// relatively accurate by then.
    pub next_row: f64,
    /// Until this time, the errors of such states are relative to the sizes that they will have then.
    references_until: f64,
    /// No step passes this time, at which the forcing may peak.
    next_peak: f64,
    steppers: Steppers<'a>,
    stiffness: Stiffness,
    positivity: Positivity,
    rescaling: Rescaling,
    /// For a system with switches or events.
    discontinuities: Option<Box<Discontinuities>>,
    dense_output: DenseOutput,
    is_dense_output_current: bool,
    /// The field of the last step, if rows cannot be read from its dense output.
    rough_step: Option<Box<VectorField<'a>>>,
    /// A failure at the end of the last step, which the next call reports.
    pending: Option<Failure>,
    /// The coordinate that last had a step rejected.
    hardest: usize,
    forced_steps: u32,
    /// The initial layers in a row that have moved no state.
    idle_layers: u32,
    start: f64,
    window_start: f64,
    next_pace_check: u64,
    pub steps: u64,
}

impl<'a> Integrator<'a> {
    pub fn new(
        system: &'a CompiledSystem,
        parameters: &[f64],
        time: f64,
        initial: &[f64],
        settings: Settings,
    ) -> Self {
        let y = system
            .coordinates
            .iter()
            .zip(initial)
            .map(|(kind, &state)| kind.of_state(state))
            .collect();
        let tolerance = Tolerance::new(&system.coordinates, settings.rtol, |_| settings.atol);
        let field = VectorField::new(system, parameters);
        let mut integrator = Self::of(field, SolutionPoint { time, y }, tolerance, settings);
        integrator.initial = initial.to_vec();
        integrator.initialise_events(true);
        integrator
    }

    /// Starts from a point in the solver's coordinates, after any events of that instant.
    pub fn at(
        field: VectorField<'a>,
        point: SolutionPoint,
        tolerance: Tolerance,
        settings: Settings,
    ) -> Self {
        let mut integrator = Self::of(field, point, tolerance, settings);
        integrator.initialise_events(false);
        integrator
    }

    fn of(
        mut field: VectorField<'a>,
        point: SolutionPoint,
        tolerance: Tolerance,
        settings: Settings,
    ) -> Self {
        field.is_locked = true;
        let system = field.system;
        let mut steppers = Steppers::new(&field, &tolerance, &settings);
        if may_leave_zero(system, &point.y) {
            steppers.suspend_fused(0);
        }
        Self {
            settings,
            tolerance,
            initial: Vec::new(),
            step: 0.0,
            last_step: 0.0,
            next_row: f64::INFINITY,
            references_until: f64::NEG_INFINITY,
            next_peak: f64::INFINITY,
            steppers,
            stiffness: Stiffness::new(system, settings.method),
            positivity: Positivity::new(system),
            rescaling: Rescaling::new(system),
            discontinuities: Discontinuities::new(system, &field.parameters),
            dense_output: DenseOutput::default(),
            is_dense_output_current: false,
            rough_step: None,
            pending: None,
            hardest: 0,
            forced_steps: 0,
            idle_layers: 0,
            start: point.time,
            window_start: point.time,
            next_pace_check: PACE_WINDOW.min(settings.max_steps),
            steps: 0,
            point,
            field,
        }
    }

    /// Where the last step ended, in the solver's coordinates.
    pub fn point(&self) -> &SolutionPoint {
        &self.point
    }

    /// Goes on from another point. The method and the step size carry over.
    pub fn move_to(&mut self, time: f64, y: &[f64]) {
        self.point.time = time;
        self.point.y.copy_from_slice(y);
        self.steppers.restart();
        self.pending = None;
        self.initial.clear();
        self.drop_references();
        self.initialise_events(false);
    }

    /// The logarithm of the factor by which a very rare state is held scaled up.
    pub fn log_scale(&self, index: usize) -> f64 {
        self.rescaling.scales.log_scale(index, self.point.time)
    }

    /// Where the last step ended.
    pub fn time(&self) -> f64 {
        self.point.time
    }

    /// The last time at which the state is known.
    #[inline]
    pub fn reach(&self) -> f64 {
        if self.pending.is_some() { self.point.time.next_down() } else { self.point.time }
    }

    /// The length of the next step, if nothing cuts it short.
    pub fn next_step(&self) -> f64 {
        self.step
    }

    /// The species that the equations have driven negative so far.
    pub fn crossings(&self) -> &[Crossing] {
        &self.positivity.crossings
    }

    /// The state at `time`, which lies within the last step.
    pub fn state_at(&mut self, time: f64, state: &mut [f64]) {
        if self.steps == 0 && !self.initial.is_empty() {
            return state.copy_from_slice(&self.initial);
        }
        let system = self.field.system;
        let rescaling = self.coordinates_at(time, state);
        state.iter_mut().zip(&system.coordinates).for_each(|(y, kind)| *y = kind.to_state(*y));
        rescaling.scales.restore(time, state);
    }

    /// The same, however rare the states are.
    pub fn extended_state_at(&mut self, time: f64) -> Vec<Extended> {
        let (system, mut y) = (self.field.system, self.point.y.clone());
        self.coordinates_at(time, &mut y).scales.true_states(&system.coordinates, time, &y)
    }

    /// Writes the coordinates at `time` into `y`, and returns the rescaling that goes with them.
    #[inline]
    fn coordinates_at(&mut self, time: f64, y: &mut [f64]) -> &Rescaling {
        if time >= self.point.time - self.discontinuities.as_ref().map_or(0.0, |it| it.slack) {
            y.copy_from_slice(&self.point.y);
            return &self.rescaling;
        }
        self.interpolate(time, y);
        if self.positivity.has_new_negative(y) {
            self.positivity.settle(&mut self.field, &self.tolerance, &self.dense_output, time, y);
        }
        self.rescaling_of_step()
    }

    /// The solution within the last step, in the solver's coordinates.
    pub fn dense_output(&mut self) -> &DenseOutput {
        if !std::mem::replace(&mut self.is_dense_output_current, true) {
            self.steppers.describe(&mut self.field, &mut self.dense_output);
        }
        &self.dense_output
    }

    /// Takes one step, which ends no later than `end`. That may be infinite.
    #[inline]
    pub fn advance(&mut self, end: f64) -> Result<(), Failure> {
        self.prepare(end)?;
        let before = self.point.time;
        let end = self.next_stop(end);
        if self.step_fused(end) || self.step_unfused(end)? {
            (self.last_step, self.is_dense_output_current) = (self.point.time - before, false);
            self.steps += 1;
            self.check_interpolant();
            if self.field.event_functions.is_some() {
                self.cut_at_switch();
            }
            self.inspect();
        }
        if self.discontinuities.is_some() {
            self.cross_discontinuity();
        }
        Ok(())
    }

    /// The time that no step may pass on the way to `end`.
    #[inline]
    fn next_stop(&self, end: f64) -> f64 {
        self.discontinuities.as_ref().map_or(end, |it| end.min(it.due)).min(self.next_peak)
    }

    #[inline]
    fn step_fused(&mut self, end: f64) -> bool {
        if self.field.is_scaled() || self.field.is_delicate(&self.point.y) {
            return false;
        }
        let Some(fused) = self.steppers.fused(self.steps) else { return false };
        let is_ordinary = fused.advance(&mut self.field, &mut self.point, &mut self.step, end);
        if !is_ordinary {
            self.steppers.suspend_fused(self.steps);
        }
        is_ordinary
    }

    /// Everything that comes between two steps. A second call before the next step does nothing.
    #[inline]
    fn prepare(&mut self, end: f64) -> Result<(), Failure> {
        if self.pending.is_none() && self.step == 0.0 {
            self.pending = self.choose_first_step(end).err();
        } else if self.pending.is_none() && self.steps >= self.next_pace_check {
            self.pending = self.check_pace(end).err();
        }
        if let Some(failure) = self.pending {
            return Err(failure);
        }
        if let Some(peaks) = &self.field.system.peaks {
            self.next_peak = peaks.next_after(self.point.time, &self.field.parameters);
        }
        if self.steps >= self.stiffness.next_test {
            let time = self.point.time;
            let is_noisy = !self.field.system.is_all_logs()
                && (self.measure_noise())
                    .is_some_and(|noise| noise.apply(self.step, &mut self.tolerance));
            // A run with no end will probably last at least as long again.
            let remaining = if end.is_finite() { end - time } else { time - self.start };
            let remaining = remaining + self.settings.lookahead;
            let sample = StiffnessSample {
                at: &self.point,
                tolerance: &self.tolerance,
                steps: self.steps,
                step: self.last_step,
                remaining,
            };
            let wants_stiff =
                self.stiffness.wants_stiff(self.steppers.is_stiff, &mut self.field, &sample);
            self.steppers.select(&self.field, wants_stiff);
            if is_noisy {
                // A fused step knows only the noise that each rate makes by itself.
                self.steppers.suspend_fused_once(self.stiffness.next_test);
            }
            if let Some(fused) = self.steppers.fused(self.steps) {
                fused.function.kernel().expect(remaining / self.last_step);
            }
        }
        if self.rescaling.rescale(&mut self.field, &mut self.point) {
            self.drop_references();
            self.steppers.rebind(&self.field, &self.tolerance, &self.settings);
        }
        Ok(())
    }

    /// Chooses a step in which no state changes by more than a few per cent.
    fn choose_first_step(&mut self, end: f64) -> Result<(), Failure> {
        let mut velocity = self.point.y.clone();
        self.field.velocity(self.point.time, &self.point.y, &mut velocity);
        let mut step = if end.is_finite() { 1e-3 * (end - self.point.time) } else { 1.0 };
        for (index, (kind, &y)) in
            self.field.system.coordinates.iter().zip(&self.point.y).enumerate()
        {
            let size = if *kind == Coordinate::Log {
                1.0
            } else {
                self.tolerance.allowed(index, [y; 2], 0.0) / self.settings.rtol
            };
            if !velocity[index].is_finite() {
                return Err(self.failure(Cause::Undefined, index));
            } else if !kind.is_zero(y) {
                step = step.min(0.05 * size / velocity[index].abs());
            }
        }
        self.step = step.max(shortest_step(self.point.time));
        Ok(())
    }

    /// Gives up if the steps are spent, or if at the present pace they would be many times over. The
    /// rows that are within easy reach are made even so.
    fn check_pace(&mut self, end: f64) -> Result<(), Failure> {
        let covered = self.point.time - std::mem::replace(&mut self.window_start, self.point.time);
        let steps_to = |time: f64| (time - self.point.time) / covered * PACE_WINDOW as f64;
        let limit = self.settings.max_steps as f64;
        let is_hopeless = end.is_finite()
            && steps_to(end) > 3.0 * limit
            && self.steps as f64 + steps_to(self.next_row) > 0.1 * limit;
        self.next_pace_check = (self.steps + PACE_WINDOW).min(self.settings.max_steps);
        if self.steps >= self.settings.max_steps || is_hopeless {
            return Err(self.failure(Cause::TooSlow, self.hardest));
        }
        Ok(())
    }

    /// The next time at which the state is wanted: that of the next row, or else `end`.
    fn horizon(&self, end: f64) -> f64 {
        if self.next_row > self.point.time { end.min(self.next_row) } else { end }
    }

    fn failure(&self, cause: Cause, index: usize) -> Failure {
        Failure { cause, time: self.point.time, index }
    }

    /// Looks at the end of an accepted step for states that have left their range.
    #[inline]
    fn inspect(&mut self) {
        for (index, &kind) in self.field.system.coordinates.iter().enumerate() {
            let is_huge = |y: f64| {
                if kind == Coordinate::Log { y > LOG_HUGE } else { y.abs() > HUGE }
            };
            if is_huge(self.point.y[index]) {
                let end = self.point.time;
                self.point.time = self.dense_output().onset(index, end, is_huge);
                self.dense_output.values(self.point.time, &mut self.point.y);
                self.pending = Some(self.failure(Cause::Overflow, index));
            }
        }
        if self.positivity.has_new_negative(&self.point.y) {
            self.dense_output();
            let SolutionPoint { time, y } = &mut self.point;
            if self.positivity.settle(
                &mut self.field,
                &self.tolerance,
                &self.dense_output,
                *time,
                y,
            ) {
                self.steppers.restart();
            }
        }
        if let Some(index) = self.rescaling.may_have_returned(&mut self.field, &self.point) {
            self.pending = Some(self.failure(Cause::Stalled, index));
        }
    }
}

/// Whether some state is a plain zero, from which only the unfused methods can move it.
fn may_leave_zero(system: &CompiledSystem, y: &[f64]) -> bool {
    system.coordinates.iter().zip(y).any(|(&kind, &y)| kind != Coordinate::Log && y == 0.0)
}
