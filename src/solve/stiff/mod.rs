//! The stiff method: Radau IIA of order 9, with simplified Newton iterations on the symbolic
//! Jacobian (Hairer and Wanner, *Solving Ordinary Differential Equations II*).
//!
//! Its error estimate is the defect of the collocation polynomial between two stages, damped as the
//! equations would damp it. That bounds the error of the interpolant too. The usual estimate, at the
//! start of the step, lets a very stiff problem take steps that its output rows cannot follow.

mod tableau;

use nalgebra::{Complex, DMatrix, DVector, Dyn, LU};
use tableau::{STAGES, TABLEAU};

use super::field::Field;
use super::segment::Segment;
use super::stepper::{Controller, Point, Stepper, Verdict, Worst};
use super::system::System;
use super::tolerance::Tolerance;

/// The matrices are dense, so larger systems stay with the explicit method.
pub const MAX_DIMENSION: usize = 1000;
const MAX_ITERATIONS: usize = 10;
/// The iteration stops when its remaining error is this fraction of the tolerance.
const NEWTON_TOLERANCE: f64 = 0.01;
/// Where in the step the defect is measured: near its largest, between two stages.
const PROBE: f64 = 0.72;

#[derive(Clone)]
pub struct Stiff<'a> {
    entries: &'a [[usize; 2]],
    values: Vec<f64>,
    jacobian: DMatrix<f64>,
    /// Whether `jacobian` belongs to the start of the next attempt.
    is_jacobian_fresh: bool,
    factors: Vec<LU<Complex<f64>, Dyn, Dyn>>,
    /// For each coordinate, each stage's offset from the start.
    offsets: Vec<[f64; STAGES]>,
    residuals: Vec<[f64; STAGES]>,
    corrections: Vec<[f64; STAGES]>,
    /// The last accepted step, which predicts the next.
    last: Segment,
    has_last: bool,
    point: Vec<f64>,
    velocity: Vec<f64>,
    mode: DVector<Complex<f64>>,
    controller: Controller,
}

impl<'a> Stiff<'a> {
    /// `None` if the system is too large for this method.
    pub fn new(system: &'a System) -> Option<Self> {
        let n = system.dimension();
        let entries = &(n <= MAX_DIMENSION).then(|| system.jacobian())??.entries;
        Some(Self {
            entries,
            values: vec![0.0; entries.len()],
            jacobian: DMatrix::zeros(n, n),
            is_jacobian_fresh: false,
            factors: Vec::new(),
            offsets: vec![[0.0; STAGES]; n],
            residuals: vec![[0.0; STAGES]; n],
            corrections: vec![[0.0; STAGES]; n],
            last: Segment::default(),
            has_last: false,
            point: vec![0.0; n],
            velocity: vec![0.0; n],
            mode: DVector::zeros(n),
            controller: Controller::new(|ratio| libm::cbrt(ratio.sqrt()), 4.0),
        })
    }

    /// About how many operations a step takes.
    pub fn cost(system: &System) -> f64 {
        let n = system.dimension() as f64;
        1000.0 + 17.0 * system.cost() as f64 + n * (300.0 + n * (40.0 + 3.0 * n))
    }

    fn update_jacobian(&mut self, field: &mut Field, from: &Point) {
        field.jacobian(from.time, &from.y, &mut self.values);
        field.velocity(from.time, &from.y, &mut self.velocity);
        // A state at rest at zero is cut off from the others, so that no rounding in the solves can
        // stir it. The Jacobian only steers the iteration, so this changes no solution.
        let kinds = &field.system.coordinates;
        let is_dormant =
            |i: usize| kinds[i].is_zero(from.y[i]) && (from.y[i] != 0.0 || self.velocity[i] == 0.0);
        for (&[row, column], &value) in self.entries.iter().zip(&self.values) {
            let is_usable = value.is_finite() && !is_dormant(row) && !is_dormant(column);
            self.jacobian[(row, column)] = if is_usable { value } else { 0.0 };
        }
    }

    fn factorise(&mut self, step: f64) {
        let factors = TABLEAU.modes.iter().map(|mode| {
            let mut matrix = self.jacobian.map(|entry| Complex::from(-step * entry));
            (0..matrix.nrows()).for_each(|index| matrix[(index, index)] += mode.eigenvalue);
            matrix.lu()
        });
        self.factors = factors.collect();
    }

    fn predict(&mut self, from: &Point, step: f64) {
        for (index, offsets) in self.offsets.iter_mut().enumerate() {
            *offsets = match self.has_last {
                true => TABLEAU
                    .nodes
                    .map(|node| self.last.value(index, from.time + node * step) - from.y[index]),
                false => [0.0; STAGES],
            };
        }
    }

    fn allowed(&self, index: usize, from: &Point, step: f64, tolerance: &Tolerance) -> f64 {
        let ends = [from.y[index], from.y[index] + self.offsets[index][STAGES - 1]];
        let memory = step / (1.0 + step * self.jacobian[(index, index)].abs());
        tolerance.allowed(index, ends, step, memory)
    }

    /// One simplified Newton iteration. Returns the size of its correction.
    fn iterate(
        &mut self,
        field: &mut Field,
        from: &Point,
        step: f64,
        tolerance: &Tolerance,
    ) -> Worst {
        let tableau = &*TABLEAU;
        for (stage, node) in tableau.nodes.iter().enumerate() {
            for ((value, start), offsets) in self.point.iter_mut().zip(&from.y).zip(&self.offsets) {
                *value = start + offsets[stage];
            }
            field.velocity(from.time + node * step, &self.point, &mut self.velocity);
            for ((residuals, velocity), offsets) in
                self.residuals.iter_mut().zip(&self.velocity).zip(&self.offsets)
            {
                let slope: f64 =
                    (0..STAGES).map(|j| tableau.differentiate[(stage, j)] * offsets[j]).sum();
                residuals[stage] = step * velocity - slope;
            }
        }
        self.corrections.fill([0.0; STAGES]);
        for (mode, factors) in tableau.modes.iter().zip(&self.factors) {
            for (value, residuals) in self.mode.iter_mut().zip(&self.residuals) {
                *value = mode
                    .into
                    .iter()
                    .zip(residuals)
                    .map(|(weight, residual)| weight * residual)
                    .sum();
            }
            if !factors.solve_mut(&mut self.mode) {
                self.mode.fill(f64::NAN.into());
            }
            for (corrections, value) in self.corrections.iter_mut().zip(&self.mode) {
                corrections
                    .iter_mut()
                    .zip(&mode.back)
                    .for_each(|(total, weight)| *total += (weight * value).re);
            }
        }
        let mut worst = Worst::default();
        for index in 0..self.offsets.len() {
            let corrections = self.corrections[index];
            self.offsets[index]
                .iter_mut()
                .zip(corrections)
                .for_each(|(offset, change)| *offset += change);
            let allowed = self.allowed(index, from, step, tolerance);
            corrections.into_iter().for_each(|change| worst.include(index, change / allowed));
        }
        worst
    }

    /// Iterates until the stages converge, or fails with the last correction.
    fn converge(
        &mut self,
        field: &mut Field,
        from: &Point,
        step: f64,
        tolerance: &Tolerance,
    ) -> Result<(), Worst> {
        let goal = NEWTON_TOLERANCE.max(20.0 * f64::EPSILON / tolerance.rtol);
        let mut last = self.iterate(field, from, step, tolerance);
        let mut remaining = last.ratio;
        for iteration in 1..MAX_ITERATIONS {
            if remaining <= goal || !last.ratio.is_finite() {
                break;
            }
            let next = self.iterate(field, from, step, tolerance);
            let rate = next.ratio / last.ratio;
            // The first corrections of a state that leaves zero need not shrink.
            if rate >= 1.0 && next.ratio > goal && iteration > 2 {
                return Err(next);
            }
            remaining = next.ratio * if rate < 0.5 { (rate / (1.0 - rate)).max(0.01) } else { 1.0 };
            last = next;
        }
        if remaining <= goal { Ok(()) } else { Err(last) }
    }

    /// The coefficients of a coordinate's polynomial, from the linear one up.
    fn powers(&self, index: usize) -> [f64; STAGES] {
        (TABLEAU.to_powers * nalgebra::SVector::from(self.offsets[index])).into()
    }

    /// Includes in `worst` the error that the defect at `fraction` of the step implies.
    fn probe(
        &mut self,
        field: &mut Field,
        from: &Point,
        [fraction, step]: [f64; 2],
        tolerance: &Tolerance,
        worst: &mut Worst,
    ) {
        for index in 0..self.point.len() {
            let (value, slope) = self
                .powers(index)
                .iter()
                .rev()
                .chain([&0.0])
                .fold((0.0, 0.0), |(value, slope), term| {
                    (value * fraction + term, slope * fraction + value)
                });
            self.point[index] = from.y[index] + value;
            self.mode[index] = slope.into();
        }
        field.velocity(from.time + fraction * step, &self.point, &mut self.velocity);
        self.mode
            .iter_mut()
            .zip(&self.velocity)
            .for_each(|(defect, velocity)| *defect -= step * velocity);
        self.factors[0].solve_mut(&mut self.mode);
        for (index, error) in self.mode.iter().enumerate() {
            worst.include(index, error.re / self.allowed(index, from, step, tolerance));
        }
    }

    fn keep(&mut self, from: &Point, step: f64) {
        let mut last = std::mem::take(&mut self.last);
        for (index, polynomial) in
            last.reset([from.time, step], from.y.len(), STAGES + 1).enumerate()
        {
            polynomial[0] = from.y[index];
            polynomial[1..].copy_from_slice(&self.powers(index));
            self.point[index] = from.y[index] + self.offsets[index][STAGES - 1];
        }
        (self.last, self.has_last, self.is_jacobian_fresh) = (last, true, false);
    }
}

impl<'a> Stepper<'a> for Stiff<'a> {
    fn attempt(
        &mut self,
        field: &mut Field<'a>,
        from: &Point,
        step: f64,
        tolerance: &Tolerance,
    ) -> Verdict {
        if !std::mem::replace(&mut self.is_jacobian_fresh, true) {
            self.update_jacobian(field, from);
        }
        self.factorise(step);
        self.predict(from, step);
        if let Err(worst) = self.converge(field, from, step, tolerance) {
            return self.controller.reject(step, 0.4, worst);
        }
        let mut worst = Worst::default();
        self.probe(field, from, [PROBE, step], tolerance, &mut worst);
        if !field.system.is_smooth {
            // No stage would see a jump that comes before the first.
            self.probe(field, from, [0.0, step], tolerance, &mut worst);
        }
        let verdict = self.controller.judge(step, worst);
        if matches!(verdict, Verdict::Accepted { .. }) {
            self.keep(from, step);
        }
        verdict
    }

    fn end(&self) -> &[f64] {
        &self.point
    }

    fn describe(&mut self, _: &mut Field<'a>, segment: &mut Segment) {
        segment.clone_from(&self.last);
    }

    fn restart(&mut self) {
        (self.has_last, self.is_jacobian_fresh) = (false, false);
        self.controller.restart();
    }
}
