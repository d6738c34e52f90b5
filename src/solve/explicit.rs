//! The explicit Runge-Kutta method, DOP853. For a small model a whole step is one kernel, with the
//! equations written into each stage; a large one calls its velocity from loops.

mod tableau;

use tableau::{A, ALL_STAGES, C, DENSE, ERRORS, STAGES};

use super::field::Field;
use super::segment::Segment;
use super::stepper::{Controller, Point, Stepper, Verdict, Worst};
use super::system::System;
use super::tolerance::Tolerance;
use crate::kernel::{Builder, Function, Tape};

/// The longest stable step, times the fastest rate of decay.
pub const STABILITY_LIMIT: f64 = 6.1;
/// The rows of the results before the slopes: the end point, and the two error estimates.
const LEADING_ROWS: usize = 3;

#[derive(Clone)]
pub struct Explicit<'a> {
    fused: Option<Function<'a>>,
    n: usize,
    /// The start of the step, the slope there, the time and the step.
    inputs: Vec<f64>,
    /// Rows of `n`: the leading rows, then the slope at each stage.
    results: Vec<f64>,
    stage: Vec<f64>,
    /// The stage that holds the slope at the start of the next attempt, if one does.
    first_slope: Option<usize>,
    controller: Controller,
}

impl<'a> Explicit<'a> {
    pub fn new(field: &Field<'a>) -> Self {
        let n = field.system.dimension();
        Self {
            fused: field
                .system
                .explicit_step(STAGES, trace)
                .map(|kernel| kernel.bind(&field.parameters)),
            n,
            inputs: vec![0.0; 2 * n + 2],
            results: vec![0.0; (LEADING_ROWS + ALL_STAGES) * n],
            stage: vec![0.0; n],
            first_slope: None,
            controller: Controller::new(|ratio| ratio.sqrt().sqrt().sqrt(), 6.0),
        }
    }

    /// About how many operations a step takes.
    pub fn cost(system: &System) -> f64 {
        ((STAGES - 1) * (system.cost() + 8 * system.dimension())) as f64
    }

    fn slope_row(&self, stage: usize) -> std::ops::Range<usize> {
        (LEADING_ROWS + stage) * self.n..(LEADING_ROWS + stage + 1) * self.n
    }

    fn time_and_step(&self) -> [f64; 2] {
        [self.inputs[2 * self.n], self.inputs[2 * self.n + 1]]
    }

    /// Sets `self.stage` to the sum of the slopes with these weights.
    fn combine(&mut self, weights: &[f64]) {
        self.stage.fill(0.0);
        let slopes = self.results.chunks_exact(self.n).skip(LEADING_ROWS);
        for (&weight, slope) in weights.iter().zip(slopes).filter(|&(&weight, _)| weight != 0.0) {
            self.stage.iter_mut().zip(slope).for_each(|(total, slope)| *total += weight * slope);
        }
    }

    fn evaluate_stage(&mut self, field: &mut Field, stage: usize) {
        let [time, step] = self.time_and_step();
        self.combine(A[stage]);
        self.stage
            .iter_mut()
            .zip(&self.inputs)
            .for_each(|(value, start)| *value = start + step * *value);
        let row = self.slope_row(stage);
        field.velocity(time + C[stage] * step, &self.stage, &mut self.results[row]);
    }

    /// Computes what the kernel from [`trace`] does.
    fn step_in_loops(&mut self, field: &mut Field) {
        let (n, first) = (self.n, self.slope_row(0));
        self.results[first].copy_from_slice(&self.inputs[n..2 * n]);
        (1..STAGES).for_each(|stage| self.evaluate_stage(field, stage));
        self.results[..n].copy_from_slice(&self.stage);
        for (row, weights) in (1..).zip(ERRORS) {
            self.combine(weights);
            self.results[row * n..][..n].copy_from_slice(&self.stage);
        }
    }

    fn error(&self, step: f64, tolerance: &Tolerance) -> Worst {
        let n = self.n;
        let [mut fifth, mut third] = [Worst::default(); 2];
        let end_slope = &self.results[self.slope_row(STAGES - 1)];
        for (index, end_slope) in end_slope.iter().enumerate() {
            let ends = [self.inputs[index], self.results[index]];
            // The products with zero turn an end that is not finite into NaN.
            let weight =
                step / tolerance.allowed(index, ends, step, step) + 0.0 * ends[1] + 0.0 * end_slope;
            fifth.include(index, weight * self.results[n + index]);
            third.include(index, weight * self.results[2 * n + index]);
        }
        if fifth.ratio > 0.0 && fifth.ratio.is_finite() && third.ratio.is_finite() {
            // Together the two estimates behave like one of order 8.
            fifth.ratio /= (1.0 + 0.01 * (third.ratio / fifth.ratio).powi(2)).sqrt();
        }
        fifth
    }
}

impl<'a> Stepper<'a> for Explicit<'a> {
    fn attempt(
        &mut self,
        field: &mut Field<'a>,
        from: &Point,
        step: f64,
        tolerance: &Tolerance,
    ) -> Verdict {
        let n = self.n;
        self.inputs[..n].copy_from_slice(&from.y);
        match self.first_slope.map(|stage| self.slope_row(stage)) {
            Some(row) => self.inputs[n..2 * n].copy_from_slice(&self.results[row]),
            None => field.velocity(from.time, &from.y, &mut self.inputs[n..2 * n]),
        }
        self.inputs[2 * n..].copy_from_slice(&[from.time, step]);
        match &mut self.fused {
            Some(fused) if !field.is_delicate(&from.y) => {
                fused.call(&self.inputs, &mut self.results)
            }
            _ => self.step_in_loops(field),
        }
        let verdict = self.controller.judge(step, self.error(step, tolerance));
        self.first_slope =
            Some(if matches!(verdict, Verdict::Accepted { .. }) { STAGES - 1 } else { 0 });
        verdict
    }

    fn end(&self) -> &[f64] {
        &self.results[..self.n]
    }

    fn describe(&mut self, field: &mut Field<'a>, segment: &mut Segment) {
        (STAGES..ALL_STAGES).for_each(|stage| self.evaluate_stage(field, stage));
        let [time, step] = self.time_and_step();
        for (index, polynomial) in segment.reset([time, step], self.n, 8).enumerate() {
            let slope = |stage| self.results[(LEADING_ROWS + stage) * self.n + index];
            interpolant(self.inputs[index], step, slope, polynomial);
        }
    }

    fn restart(&mut self) {
        self.first_slope = None;
        self.controller.restart();
    }
}

/// The tape of one step, from [`Explicit::inputs`] to the rows of [`Explicit::results`] that a step
/// fills.
fn trace(system: &System) -> Tape {
    let n = system.dimension();
    let mut builder = Builder::default();
    let (start, mut slopes) = (builder.inputs(0..n), vec![builder.inputs(n..2 * n)]);
    let (time, step) = (builder.input(2 * n), builder.input(2 * n + 1));
    let mut point = start.clone();
    for stage in 1..STAGES {
        for (index, value) in point.iter_mut().enumerate() {
            let mean_slope = builder.combine(A[stage], slopes.iter().map(|slope| slope[index]));
            *value = builder.mul_add(step, mean_slope, start[index]);
        }
        let offset = builder.scale(C[stage], step);
        let stage_time = builder.add(time, offset);
        slopes.push(system.trace_velocity(&mut builder, stage_time, &point));
    }
    let mut outputs = point;
    for weights in ERRORS {
        outputs.extend(
            (0..n).map(|index| builder.combine(weights, slopes.iter().map(|slope| slope[index]))),
        );
    }
    outputs.extend(slopes.concat());
    builder.finish(&outputs)
}

/// The eight coefficients of one coordinate's interpolant, given its slope at each stage.
fn interpolant(start: f64, step: f64, slope: impl Fn(usize) -> f64, polynomial: &mut [f64]) {
    let combine =
        |weights: &[f64]| step * weights.iter().enumerate().map(|(i, w)| w * slope(i)).sum::<f64>();
    let rise = combine(A[STAGES - 1]);
    let (first, last) = (step * slope(0), step * slope(STAGES - 1));
    let [d, e, f, g] = DENSE.map(combine);
    let (a, b, c) = (rise, first - rise, 2.0 * rise - first - last);
    // start + s*(a + (1-s)*(b + s*(c + (1-s)*(d + s*(e + (1-s)*(f + s*g)))))), multiplied out.
    polynomial.copy_from_slice(&[
        start,
        a + b,
        c - b + d,
        e + f - c - 2.0 * d,
        d + g - 2.0 * e - 3.0 * f,
        e + 3.0 * (f - g),
        3.0 * g - f,
        -g,
    ]);
}
