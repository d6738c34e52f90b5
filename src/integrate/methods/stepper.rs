//! What the integrator asks of a method, and the step-size control that the methods share: a form
//! of Gustafsson's predictive controller (Hairer and Wanner, *Solving Ordinary Differential
//! Equations II*).

use super::dense_output::DenseOutput;
use super::tolerance::Tolerance;
use crate::integrate::system::{SolutionPoint, VectorField};

/// The outcome of one try at a step.
#[derive(Clone, Copy, Debug)]
pub enum Verdict {
    Accepted { next: f64 },
    Rejected { next: f64, worst: MaxNorm },
}

/// The largest of some errors, each as a multiple of what is allowed.
#[derive(Clone, Copy, Debug, Default)]
pub struct MaxNorm {
    /// Infinite if an error was NaN.
    pub ratio: f64,
    pub index: usize,
}

impl MaxNorm {
    #[inline]
    pub fn include(&mut self, index: usize, ratio: f64) {
        let ratio = if ratio.is_nan() { f64::INFINITY } else { ratio.abs() };
        if ratio > self.ratio {
            *self = Self { ratio, index };
        }
    }
}

/// A one-step method.
pub trait Stepper<'a> {
    fn attempt(
        &mut self,
        field: &mut VectorField<'a>,
        from: &SolutionPoint,
        step: f64,
        tolerance: &Tolerance,
    ) -> Verdict;

    /// The coordinates at the end of the step just accepted. After a rejection, they are a rough
    /// idea of where it was heading.
    fn end(&self) -> &[f64];

    /// Writes down the solution within the step just accepted.
    fn describe(&mut self, field: &mut VectorField<'a>, dense_output: &mut DenseOutput);

    /// Forgets the last step, because the next does not start where that one ended.
    fn restart(&mut self);
}

/// Chooses each step from the error of the last. It follows Gustafsson in also shrinking the step
/// while the error is on the rise, which saves many rejections.
#[derive(Clone, Debug)]
pub struct Controller {
    /// The root that turns a ratio of errors into a ratio of steps.
    root: fn(f64) -> f64,
    max_growth: f64,
    /// The step that would have just met the tolerance, as judged from the last accepted one.
    last_ideal: Option<f64>,
    was_rejected: bool,
}

impl Controller {
    pub const SAFETY: f64 = 0.9;
    pub const MAX_SHRINK: f64 = 0.2;

    pub fn new(root: fn(f64) -> f64, max_growth: f64) -> Self {
        Self { root, max_growth, last_ideal: None, was_rejected: false }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.root, self.max_growth);
    }

    pub fn judge(&mut self, step: f64, worst: MaxNorm) -> Verdict {
        let ideal = step / (self.root)(worst.ratio.max(1e-12));
        if worst.ratio > 1.0 {
            return self.reject(step, Self::SAFETY * ideal / step, worst);
        }
        // An error near rounding says nothing of a trend.
        let last_ideal =
            std::mem::replace(&mut self.last_ideal, (worst.ratio > 1e-3).then_some(ideal));
        let trend = last_ideal.map_or(1.0, |last| (ideal / last).min(1.0));
        let growth = if std::mem::take(&mut self.was_rejected) { 1.0 } else { self.max_growth };
        Verdict::Accepted {
            next: (Self::SAFETY * ideal * trend).clamp(Self::MAX_SHRINK * step, growth * step),
        }
    }

    pub fn reject(&mut self, step: f64, factor: f64, worst: MaxNorm) -> Verdict {
        self.was_rejected = true;
        Verdict::Rejected { next: step * factor.max(Self::MAX_SHRINK), worst }
    }
}
