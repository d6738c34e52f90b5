//! The three ways of taking a step, and which of them is in use. Each is made when first needed.

use super::explicit::Explicit;
use super::field::Field;
use super::fused::Fused;
use super::scheme::Scheme;
use super::segment::Segment;
use super::settings::{Method, Settings};
use super::stepper::Stepper;
use super::stiff::Stiff;
use super::tolerance::Tolerance;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Fused,
    Explicit,
    Stiff,
}

#[derive(Clone)]
pub struct Steppers<'a> {
    fused: Option<Fused<'a>>,
    explicit: Option<Explicit>,
    stiff: Option<Stiff<'a>>,
    /// The one that took the last step, unless the trajectory has been moved since.
    last: Option<Kind>,
    pub is_stiff: bool,
    /// While states leave zero, every step is a careful explicit one.
    pub is_leaving_zero: bool,
    /// The fused step is not tried again before this many steps have been taken in all.
    detour_until: u64,
    /// The length of the next detour, which doubles while the trouble lasts.
    detour: u64,
}

impl<'a> Steppers<'a> {
    pub fn new(field: &Field<'a>, tolerance: &Tolerance, settings: &Settings) -> Self {
        let mut steppers = Self {
            fused: None,
            explicit: None,
            stiff: None,
            last: None,
            is_stiff: false,
            is_leaving_zero: false,
            detour_until: 0,
            detour: 1,
        };
        steppers.rebind(field, tolerance, settings);
        steppers.select(field, settings.method == Method::Stiff);
        steppers
    }

    /// Starts afresh with the field's present parameters.
    pub fn rebind(&mut self, field: &Field<'a>, tolerance: &Tolerance, settings: &Settings) {
        let step = (settings.method != Method::Stiff)
            .then(|| field.system.fused_step(settings.method))
            .flatten();
        self.fused = step
            .map(|step| Fused::new(step.scheme, &step.kernel, field, tolerance, settings.max_step));
        self.restart();
    }

    pub fn select(&mut self, field: &Field<'a>, wants_stiff: bool) {
        if wants_stiff && self.stiff.is_none() {
            self.stiff = Stiff::new(field.system);
        }
        self.is_stiff = wants_stiff && self.stiff.is_some();
    }

    /// The fused step, if it is the one to use after `steps` steps.
    #[inline]
    pub fn fused(&mut self, steps: u64) -> Option<&mut Fused<'a>> {
        let is_due = !self.is_stiff && !self.is_leaving_zero && steps >= self.detour_until;
        let fused = self.fused.as_mut().filter(|_| is_due)?;
        if self.last.replace(Kind::Fused) != Some(Kind::Fused) {
            fused.restart();
        }
        Some(fused)
    }

    /// Leaves the next few steps to the careful method.
    pub fn make_detour(&mut self, steps: u64) {
        let is_same_trouble = steps <= self.detour_until + 2;
        self.detour = if is_same_trouble { 2 * self.detour } else { 2 };
        self.detour_until = steps + self.detour;
    }

    /// Leaves just the next step to it.
    pub fn take_care(&mut self, steps: u64) {
        self.detour_until = self.detour_until.max(steps + 1);
    }

    /// The stiff method, or the explicit one in loops.
    pub fn careful(&mut self, dimension: usize) -> &mut dyn Stepper<'a> {
        let (kind, stepper): (_, &mut dyn Stepper) = match &mut self.stiff {
            Some(stiff) if self.is_stiff && !self.is_leaving_zero => (Kind::Stiff, stiff),
            _ => (Kind::Explicit, self.explicit.get_or_insert_with(|| Explicit::new(dimension))),
        };
        if self.last.replace(kind) != Some(kind) {
            stepper.restart();
        }
        stepper
    }

    /// Notes that the next step does not start where the last one ended.
    pub fn restart(&mut self) {
        self.last = None;
    }

    /// Whether the last step was one of DOP853, whose interpolant its error estimate does not bound.
    #[inline]
    pub fn was_runge_kutta(&self) -> bool {
        match (self.last, &self.fused) {
            (Some(Kind::Fused), Some(fused)) => fused.scheme == Scheme::RungeKutta,
            (last, _) => last == Some(Kind::Explicit),
        }
    }

    /// Writes down the solution within the last step.
    pub fn describe(&mut self, field: &mut Field<'a>, segment: &mut Segment) {
        match (self.last, &self.fused, &mut self.explicit, &mut self.stiff) {
            (Some(Kind::Fused), Some(fused), ..) => fused.describe(field, segment),
            (Some(Kind::Explicit), _, Some(explicit), _) => explicit.describe(field, segment),
            (Some(Kind::Stiff), .., Some(stiff)) => stiff.describe(field, segment),
            _ => unreachable!("a step is described before anything restarts"),
        }
    }
}
