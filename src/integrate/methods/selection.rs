//! The three ways of taking a step, and which of them is in use. Each is made when first needed.

use super::dense_output::DenseOutput;
use super::dop853::Dop853;
use super::fused::{Fused, Scheme};
use super::radau::Radau;
use super::stepper::Stepper;
use super::tolerance::Tolerance;
use crate::integrate::settings::{Method, Settings};
use crate::integrate::system::VectorField;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Fused,
    Dop853,
    Radau,
}

#[derive(Clone)]
pub struct Steppers<'a> {
    fused: Option<Fused<'a>>,
    dop853: Option<Box<Dop853>>,
    radau: Option<Box<Radau<'a>>>,
    /// The one that took the last step, unless the trajectory has been moved since.
    last: Option<Kind>,
    pub is_stiff: bool,
    /// While states leave zero, every step is an unfused explicit one.
    pub is_leaving_zero: bool,
    /// The fused step is not tried again before this many steps have been taken in all.
    suspended_until: u64,
    /// The length of the next suspension, which doubles while the trouble lasts.
    suspension: u64,
}

impl<'a> Steppers<'a> {
    pub fn new(field: &VectorField<'a>, tolerance: &Tolerance, settings: &Settings) -> Self {
        let mut steppers = Self {
            fused: None,
            dop853: None,
            radau: None,
            last: None,
            is_stiff: false,
            is_leaving_zero: false,
            suspended_until: 0,
            suspension: 1,
        };
        steppers.rebind(field, tolerance, settings);
        steppers.select(field, settings.method == Method::Stiff);
        steppers
    }

    /// Starts afresh with the field's present parameters.
    pub fn rebind(&mut self, field: &VectorField<'a>, tolerance: &Tolerance, settings: &Settings) {
        match &mut self.fused {
            Some(fused) => fused.rebind(field, tolerance, settings.max_step),
            None if settings.method == Method::Stiff => {}
            None => {
                self.fused = field.system.fused_step(settings.method).map(|step| {
                    Fused::new(step.scheme, &step.kernel, field, tolerance, settings.max_step)
                })
            }
        }
        self.restart();
    }

    pub fn select(&mut self, field: &VectorField<'a>, wants_stiff: bool) {
        if wants_stiff && self.radau.is_none() {
            self.radau = Radau::new(field.system).map(Box::new);
        }
        self.is_stiff = wants_stiff && self.radau.is_some();
    }

    /// The fused step, if it is the one to use after `steps` steps.
    #[inline]
    pub fn fused(&mut self, steps: u64) -> Option<&mut Fused<'a>> {
        let is_due = !self.is_stiff && !self.is_leaving_zero && steps >= self.suspended_until;
        let fused = self.fused.as_mut().filter(|_| is_due)?;
        if self.last.replace(Kind::Fused) != Some(Kind::Fused) {
            fused.restart();
        }
        Some(fused)
    }

    /// Leaves the next few steps to an unfused method.
    pub fn suspend_fused(&mut self, steps: u64) {
        let is_same_trouble = steps <= self.suspended_until + 2;
        self.suspension = if is_same_trouble { 2 * self.suspension } else { 2 };
        self.suspended_until = steps + self.suspension;
    }

    /// The same for just the next step.
    pub fn suspend_fused_once(&mut self, steps: u64) {
        self.suspended_until = self.suspended_until.max(steps + 1);
    }

    /// The stiff method, or the explicit one in loops.
    pub fn unfused(&mut self, dimension: usize) -> &mut dyn Stepper<'a> {
        let (kind, stepper): (_, &mut dyn Stepper) = match &mut self.radau {
            Some(radau) if self.is_stiff && !self.is_leaving_zero => (Kind::Radau, &mut **radau),
            _ => (
                Kind::Dop853,
                &mut **self.dop853.get_or_insert_with(|| Dop853::new(dimension).into()),
            ),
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
            (last, _) => last == Some(Kind::Dop853),
        }
    }

    /// Writes down the solution within the last step.
    pub fn describe(&mut self, field: &mut VectorField<'a>, dense_output: &mut DenseOutput) {
        match (self.last, &self.fused, &mut self.dop853, &mut self.radau) {
            (Some(Kind::Fused), Some(fused), ..) => fused.describe(field, dense_output),
            (Some(Kind::Dop853), _, Some(dop853), _) => dop853.describe(field, dense_output),
            (Some(Kind::Radau), .., Some(radau)) => radau.describe(field, dense_output),
            _ => unreachable!("a step is described before anything restarts"),
        }
    }
}
