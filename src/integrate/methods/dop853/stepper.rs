//! DOP853 in loops that call the vector field. It serves models too large for a fused step, and
//! every step that a fused one refuses: beside a singularity, or where a state leaves or reaches
//! zero.

use super::{ERRORS, SHARE_OF_BEND, STAGES, Stages};
use crate::integrate::methods::dense_output::DenseOutput;
use crate::integrate::methods::stepper::{Controller, MaxNorm, Stepper, Verdict};
use crate::integrate::methods::tolerance::Tolerance;
use crate::integrate::system::{SolutionPoint, VectorField};

#[derive(Clone)]
pub struct Dop853 {
    stages: Stages,
    end: Vec<f64>,
    /// The error estimate of order 5, per unit of time.
    fifth: Vec<f64>,
    /// The stage that holds the slope at the start of the next attempt, if one does.
    first_slope: Option<usize>,
    controller: Controller,
}

impl Dop853 {
    pub fn new(dimension: usize) -> Self {
        let controller = Controller::new(|ratio| ratio.sqrt().sqrt().sqrt(), 6.0);
        Self {
            stages: Stages::new(dimension),
            end: vec![0.0; dimension],
            fifth: vec![0.0; dimension],
            first_slope: None,
            controller,
        }
    }

    fn error(&mut self, from: &SolutionPoint, step: f64, tolerance: &Tolerance) -> MaxNorm {
        let n = self.end.len();
        self.stages.combine(ERRORS[0]);
        self.fifth.copy_from_slice(&self.stages.sum);
        self.stages.combine(ERRORS[1]);
        let [mut fifth, mut third, mut rising] = [MaxNorm::default(); 3];
        let end_slopes = &self.stages.slopes[(STAGES - 1) * n..][..n];
        for (index, end_slope) in end_slopes.iter().enumerate() {
            let ends = [from.y[index], self.end[index]];
            let is_finite = self.end[index].is_finite() && end_slope.is_finite();
            let weight =
                if is_finite { step / tolerance.allowed(index, ends, step) } else { f64::NAN };
            let errors = [weight * self.fifth[index], weight * self.stages.sum[index]];
            // The third-order error of a state that leaves zero is huge, and must excuse no other.
            if tolerance.leaves_zero(index, ends) {
                rising.include(index, blend(errors));
            } else {
                fifth.include(index, errors[0]);
                third.include(index, errors[1]);
            }
        }
        rising.include(fifth.index, blend([fifth.ratio, third.ratio]));
        rising
    }

    /// See [`SHARE_OF_BEND`]. The estimate of order 3 must be the last combination of the stages.
    fn include_unresolved(
        &self,
        from: &SolutionPoint,
        step: f64,
        tolerance: &Tolerance,
        worst: &mut MaxNorm,
    ) {
        let Stages { slopes, sum: third, .. } = &self.stages;
        for (index, (&start, &end)) in from.y.iter().zip(&self.end).enumerate() {
            let bend = slopes[(STAGES - 1) * self.end.len() + index] - slopes[index];
            let motion = ((end - start) / step).abs() + SHARE_OF_BEND * bend.abs();
            let part = (third[index].abs() / motion).min(1.0);
            let allowed = tolerance.allowed(index, [start, end], step);
            worst.include(index, step * third[index] * part * part / allowed);
        }
    }
}

/// Together, the error estimates of orders 5 and 3 behave like one of order 8.
fn blend([fifth, third]: [f64; 2]) -> f64 {
    let damping = (1.0 + 0.01 * (third / fifth).powi(2)).sqrt();
    if damping.is_finite() { fifth / damping } else { fifth }
}

impl<'a> Stepper<'a> for Dop853 {
    fn attempt(
        &mut self,
        field: &mut VectorField<'a>,
        from: &SolutionPoint,
        step: f64,
        tolerance: &Tolerance,
    ) -> Verdict {
        let n = self.end.len();
        match self.first_slope {
            Some(stage) => self.stages.slopes.copy_within(stage * n..(stage + 1) * n, 0),
            None => field.velocity(from.time, &from.y, &mut self.stages.slopes[..n]),
        }
        self.stages.start(from.time, &from.y, step);
        (1..STAGES).for_each(|stage| self.stages.evaluate(field, stage));
        self.end.copy_from_slice(&self.stages.sum);
        let mut error = self.error(from, step, tolerance);
        if field.system.peaks.is_some() {
            self.include_unresolved(from, step, tolerance, &mut error);
        }
        let verdict = self.controller.judge(step, error);
        self.first_slope =
            Some(if matches!(verdict, Verdict::Accepted { .. }) { STAGES - 1 } else { 0 });
        verdict
    }

    fn end(&self) -> &[f64] {
        &self.end
    }

    fn describe(&mut self, field: &mut VectorField<'a>, dense_output: &mut DenseOutput) {
        self.stages.describe(field, dense_output);
    }

    fn restart(&mut self) {
        self.first_slope = None;
        self.controller.restart();
    }
}
