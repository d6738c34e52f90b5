//! DOP853 in loops that call the velocity. It serves models too large for a fused step, and every
//! step that needs care: beside a singularity, or where a state leaves or reaches zero.

use super::coordinate::Point;
use super::dop853::{ERRORS, STAGES, Stages};
use super::field::Field;
use super::segment::Segment;
use super::stepper::{Controller, Stepper, Verdict, Worst};
use super::tolerance::Tolerance;

#[derive(Clone)]
pub struct Explicit {
    stages: Stages,
    end: Vec<f64>,
    /// The stage that holds the slope at the start of the next attempt, if one does.
    first_slope: Option<usize>,
    controller: Controller,
}

impl Explicit {
    pub fn new(dimension: usize) -> Self {
        let controller = Controller::new(|ratio| ratio.sqrt().sqrt().sqrt(), 6.0);
        Self {
            stages: Stages::new(dimension),
            end: vec![0.0; dimension],
            first_slope: None,
            controller,
        }
    }

    fn error(&mut self, from: &Point, step: f64, tolerance: &Tolerance) -> Worst {
        let n = self.end.len();
        let [mut fifth, third] = ERRORS.map(|weights| {
            self.stages.combine(weights);
            let mut worst = Worst::default();
            for (index, error) in self.stages.sum.iter().enumerate() {
                let allowed =
                    tolerance.allowed(index, [from.y[index], self.end[index]], step, step);
                let is_finite = self.end[index].is_finite()
                    && self.stages.slopes[(STAGES - 1) * n + index].is_finite();
                worst.include(index, if is_finite { step * error / allowed } else { f64::NAN });
            }
            worst
        });
        if fifth.ratio > 0.0 && fifth.ratio.is_finite() && third.ratio.is_finite() {
            // Together the two estimates behave like one of order 8.
            fifth.ratio /= (1.0 + 0.01 * (third.ratio / fifth.ratio).powi(2)).sqrt();
        }
        fifth
    }
}

impl<'a> Stepper<'a> for Explicit {
    fn attempt(
        &mut self,
        field: &mut Field<'a>,
        from: &Point,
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
        let error = self.error(from, step, tolerance);
        let verdict = self.controller.judge(step, error);
        self.first_slope =
            Some(if matches!(verdict, Verdict::Accepted { .. }) { STAGES - 1 } else { 0 });
        verdict
    }

    fn end(&self) -> &[f64] {
        &self.end
    }

    fn describe(&mut self, field: &mut Field<'a>, segment: &mut Segment) {
        self.stages.describe(field, segment);
    }

    fn restart(&mut self) {
        self.first_slope = None;
        self.controller.restart();
    }
}
