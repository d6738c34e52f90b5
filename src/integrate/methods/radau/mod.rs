//! The stiff method: Radau IIA of order 9, with simplified Newton iterations on the symbolic
//! Jacobian (Hairer and Wanner, *Solving Ordinary Differential Equations II*).
//!
//! Its error estimate is the defect of the collocation polynomial between two stages, damped as the
//! equations would damp it. That bounds the error of the interpolant too. The usual estimate, at the
//! start of the step, lets a very stiff problem take steps that its output rows cannot follow.

mod linear;
mod plan;
mod tableau;

use super::dense_output::DenseOutput;
use super::stepper::{Controller, MaxNorm, Stepper, Verdict};
use super::tolerance::Tolerance;
use crate::integrate::system::{CompiledSystem, SolutionPoint, VectorField};
use crate::kernel::{Lanes, one_turn_at_a_time, vectorised};
use crate::numerics::factors::lu::Modes;
use crate::numerics::factors::{Plan, SYSTEMS};
use linear::Linear;
use tableau::{STAGES, TABLEAU, Tableau};

const MAX_ITERATIONS: usize = 10;
/// The iteration stops when its remaining error is this fraction of the tolerance.
const NEWTON_TOLERANCE: f64 = 0.01;
/// Or when its corrections are this fraction and no longer shrink. They are then rounding errors of
/// fast flows, piled up in a total that those flows keep.
const ROUNDING_TOLERANCE: f64 = 0.3;
/// The last step predicts none that is more than this many times as long.
const MAX_EXTRAPOLATION: f64 = 5.0;
/// Where in the step the defect is measured: near its largest, between two stages.
const PROBE: f64 = 0.72;

#[derive(Clone)]
pub struct Radau<'a> {
    tableau: &'static Tableau,
    linear: Linear<'a>,
    /// Whether the Jacobian belongs to the start of the next attempt.
    is_jacobian_fresh: bool,
    coordinates: Vec<Stages>,
    /// The last accepted step, which predicts the next.
    last: DenseOutput,
    has_last: bool,
    point: Vec<f64>,
    velocity: Vec<f64>,
    /// The coordinates at the stages, and their velocities.
    stage_points: Vec<Lanes>,
    stage_velocities: Vec<Lanes>,
    modes: Vec<Modes>,
    controller: Controller,
}

/// One coordinate within a step.
#[derive(Clone, Copy, Default)]
struct Stages {
    /// From the start of the step.
    offsets: Lanes,
    /// The coefficients of the polynomial through the offsets, from the linear one up.
    powers: [f64; STAGES],
    /// The time for which rounding errors pile up, before the equations damp them.
    memory: f64,
    /// One over the error allowed.
    weight: f64,
}

/// What an attempt is asked to do.
struct Task<'t> {
    from: &'t SolutionPoint,
    step: f64,
    tolerance: &'t Tolerance,
}

impl<'a> Radau<'a> {
    /// `None` if the system is too large for this method.
    pub fn new(system: &'a CompiledSystem) -> Option<Self> {
        let n = system.dimension();
        Some(Self {
            tableau: &TABLEAU,
            linear: Linear::new(system)?,
            is_jacobian_fresh: false,
            coordinates: vec![Stages::default(); n],
            last: DenseOutput::default(),
            has_last: false,
            point: vec![0.0; n],
            velocity: vec![0.0; n],
            stage_points: vec![Lanes::default(); n],
            stage_velocities: vec![Lanes::default(); n],
            modes: vec![Modes::default(); n],
            controller: Controller::new(|ratio| libm::cbrt(ratio.sqrt()), 20.0),
        })
    }

    /// About how many operations a step takes. That is infinite if the system is too large.
    pub fn cost(system: &CompiledSystem) -> f64 {
        Self::cost_with(system, Plan::of(system).map_or(f64::INFINITY, |plan| plan.cost))
    }

    /// A lower bound on that, which needs no Jacobian.
    pub fn least_cost(system: &CompiledSystem) -> f64 {
        Self::cost_with(system, Plan::least_cost(system.dimension()))
    }

    fn cost_with(system: &CompiledSystem, linear_algebra: f64) -> f64 {
        1200.0 + 12.0 * system.work() as f64 + 350.0 * system.dimension() as f64 + linear_algebra
    }

    fn update_jacobian(&mut self, field: &mut VectorField<'a>, from: &SolutionPoint) {
        // A state at rest at zero is cut off from the others, so that no rounding in the solves can
        // stir it. The Jacobian only steers the iteration, so this changes no solution.
        let kinds = &field.system.coordinates;
        let mut zeros: Vec<_> =
            (0..kinds.len()).filter(|&index| kinds[index].is_zero(from.y[index])).collect();
        if !zeros.is_empty() {
            field.velocity(from.time, &from.y, &mut self.velocity);
            zeros.retain(|&index| from.y[index] != 0.0 || self.velocity[index] == 0.0);
        }
        self.linear.evaluate(field, from, &zeros);
    }

    /// Starts the stages on the last step's polynomial.
    #[inline(always)]
    fn predict(&mut self, &Task { from, step, .. }: &Task) {
        let fractions = Lanes::all(1.0) + self.tableau.nodes * (step / self.last.length);
        for (index, stages) in self.coordinates.iter_mut().enumerate() {
            stages.memory = step / (1.0 + step * self.linear.diagonal[index].abs());
            stages.offsets = match self.has_last && step < MAX_EXTRAPOLATION * self.last.length {
                true => {
                    Lanes(self.last.at_fractions(index, fractions.0)) - Lanes::all(from.y[index])
                }
                false => Lanes::default(),
            };
        }
    }

    /// One simplified Newton iteration. Returns the size of its correction.
    #[inline(always)]
    fn iterate(
        &mut self,
        field: &mut VectorField,
        &Task { from, step, tolerance }: &Task,
    ) -> MaxNorm {
        let tableau = self.tableau;
        for ((point, &start), stages) in
            self.stage_points.iter_mut().zip(&from.y).zip(&self.coordinates)
        {
            one_turn_at_a_time();
            *point = Lanes::all(start) + stages.offsets;
        }
        let times = Lanes::all(from.time) + tableau.nodes * step;
        field.velocities::<STAGES>(&times, &self.stage_points, &mut self.stage_velocities);
        for (residual, stages) in self.stage_velocities.iter_mut().zip(&self.coordinates) {
            one_turn_at_a_time();
            *residual = *residual * step - tableau.differentiate.times(&stages.offsets.0);
        }
        for (modes, residual) in self.modes.iter_mut().zip(&self.stage_velocities) {
            one_turn_at_a_time();
            *modes = tableau.to_modes(residual);
        }
        self.linear.solve(&mut self.modes, SYSTEMS);

        let mut worst = MaxNorm::default();
        for (index, (stages, modes)) in self.coordinates.iter_mut().zip(&self.modes).enumerate() {
            let change = tableau.to_stages(modes);
            let size: f64 = change.0[..STAGES].iter().map(|part| part.abs()).sum();
            stages.offsets = stages.offsets + change;
            let ends = [from.y[index], from.y[index] + stages.offsets.0[STAGES - 1]];
            stages.weight = tolerance.allowed(index, ends, stages.memory).recip();
            worst.include(index, 0.4 * size * stages.weight);
        }
        worst
    }

    /// Iterates until the stages converge, or fails with the last correction.
    fn converge(&mut self, field: &mut VectorField, task: &Task) -> Result<(), MaxNorm> {
        let goal = NEWTON_TOLERANCE.max(20.0 * f64::EPSILON / task.tolerance.rtol);
        let mut iterate = || {
            vectorised(
                #[inline(always)]
                || self.iterate(field, task),
            )
        };
        let mut last = iterate();
        let mut remaining = last.ratio;
        for iteration in 1..MAX_ITERATIONS {
            if remaining <= goal || !last.ratio.is_finite() {
                break;
            }
            let next = iterate();
            let rate = next.ratio / last.ratio;
            // The first corrections of a state that leaves zero need not shrink.
            if rate >= 1.0 && next.ratio > goal && iteration > 2 {
                return if next.ratio <= ROUNDING_TOLERANCE { Ok(()) } else { Err(next) };
            }
            remaining = next.ratio * if rate < 0.5 { (rate / (1.0 - rate)).max(0.01) } else { 1.0 };
            last = next;
        }
        if remaining <= goal { Ok(()) } else { Err(last) }
    }

    /// Includes in `worst` the error that the defect at `fraction` of the step implies.
    #[inline(always)]
    fn probe(
        &mut self,
        field: &mut VectorField,
        &Task { from, step, .. }: &Task,
        fraction: f64,
        worst: &mut MaxNorm,
    ) {
        for (index, stages) in self.coordinates.iter().enumerate() {
            let horner = |(value, slope), term| (value * fraction + term, slope * fraction + value);
            let (value, slope) = stages.powers.iter().rev().chain([&0.0]).fold((0.0, 0.0), horner);
            (self.point[index], self.modes[index].re[0]) = (from.y[index] + value, slope);
        }
        field.velocity(from.time + fraction * step, &self.point, &mut self.velocity);
        self.modes
            .iter_mut()
            .zip(&self.velocity)
            .for_each(|(defect, v)| *defect = Modes::real(defect.re[0] - step * v));
        self.linear.solve(&mut self.modes, 1);
        for (index, (error, stages)) in self.modes.iter().zip(&self.coordinates).enumerate() {
            worst.include(index, error.re[0] * stages.weight);
        }
    }

    fn keep(&mut self, &Task { from, step, .. }: &Task) {
        let polynomials = self.last.reset([from.time, step], from.y.len(), STAGES + 1);
        for (index, (polynomial, stages)) in polynomials.zip(&self.coordinates).enumerate() {
            polynomial[0] = from.y[index];
            polynomial[1..].copy_from_slice(&stages.powers);
            self.point[index] = from.y[index] + stages.offsets.0[STAGES - 1];
        }
        (self.has_last, self.is_jacobian_fresh) = (true, false);
    }
}

impl<'a> Stepper<'a> for Radau<'a> {
    fn attempt(
        &mut self,
        field: &mut VectorField<'a>,
        from: &SolutionPoint,
        step: f64,
        tolerance: &Tolerance,
    ) -> Verdict {
        let task = Task { from, step, tolerance };
        if !std::mem::replace(&mut self.is_jacobian_fresh, true) {
            self.update_jacobian(field, from);
        }
        self.linear.factorise(step, &self.tableau.eigenvalues);
        vectorised(
            #[inline(always)]
            || self.predict(&task),
        );
        if let Err(worst) = self.converge(field, &task) {
            return self.controller.reject(step, 0.4, worst);
        }
        // No stage would see a jump, or the tail of a pulse, that comes before the first.
        let may_miss = !field.system.is_smooth || field.system.peaks.is_some();
        let mut worst = MaxNorm::default();
        vectorised(
            #[inline(always)]
            || {
                for stages in &mut self.coordinates {
                    one_turn_at_a_time();
                    stages.powers.copy_from_slice(
                        &self.tableau.to_powers.times(&stages.offsets.0).0[..STAGES],
                    );
                }
                for &fraction in &[PROBE, 0.0][..1 + usize::from(may_miss)] {
                    self.probe(field, &task, fraction, &mut worst);
                }
            },
        );
        let verdict = self.controller.judge(step, worst);
        if matches!(verdict, Verdict::Accepted { .. }) {
            self.keep(&task);
        }
        verdict
    }

    fn end(&self) -> &[f64] {
        &self.point
    }

    fn describe(&mut self, _: &mut VectorField<'a>, dense_output: &mut DenseOutput) {
        dense_output.clone_from(&self.last);
    }

    fn restart(&mut self) {
        (self.has_last, self.is_jacobian_fresh) = (false, false);
        self.controller.restart();
    }
}
