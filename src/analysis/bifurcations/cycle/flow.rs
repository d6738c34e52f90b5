//! The equations on a face in the coordinates of cycles: the logarithm of each species that cannot
//! turn negative, so that a trough of 1e-30 is as smooth and as accurate as a peak.

use super::orbit::{Metric, NODES, Orbit};
use crate::analysis::bifurcations::family::Family;
use crate::analysis::bifurcations::subsystem::{Evaluator, Form, Subsystem};
use crate::numerics::dense::{norm, weighted_difference};

/// A unit of the parameter is this long.
const UNIT_LENGTH: f64 = 4.0;
/// Across a switch that is bracketed by this many bisections, a greater change of velocity is a jump.
const JUMP_BISECTIONS: usize = 20;
const LEAST_JUMP: f64 = 1e-3;

pub struct Flow<'a> {
    pub family: &'a Family<'a>,
    pub system: &'a Subsystem,
    evaluator: Evaluator<'a>,
    place: Vec<f64>,
}

/// The lowest and the highest value of each state on a cycle.
pub struct Extremes {
    pub min: Vec<f64>,
    pub max: Vec<f64>,
}

impl<'a> Flow<'a> {
    pub fn new(family: &'a Family<'a>, system: &'a Subsystem) -> Self {
        let place = vec![0.0; system.dimension() + 1];
        Self { family, system, evaluator: system.evaluator(), place }
    }

    pub fn is_log(&self, coordinate: usize) -> bool {
        self.system.forms[coordinate] != Form::Signed
    }

    pub fn scale(&self, coordinate: usize) -> f64 {
        self.family.scales[self.system.free[coordinate]]
    }

    /// The coordinates of all the model's `states`.
    pub fn locate(&self, states: &[f64], coordinates: &mut [f64]) {
        for (index, (coordinate, &state)) in
            coordinates.iter_mut().zip(&self.system.free).enumerate()
        {
            let density = states[state];
            *coordinate = if self.is_log(index) { libm::log(density.max(1e-300)) } else { density };
        }
    }

    #[inline]
    fn load(&mut self, coordinates: &[f64], parameter: f64) {
        for ((input, &form), &u) in self.place.iter_mut().zip(&self.system.forms).zip(coordinates) {
            *input = if form == Form::Signed { u } else { libm::exp(u) };
        }
        self.place[coordinates.len()] = parameter;
    }

    /// Writes a row for each coordinate: the slopes of its velocity by the coordinates and by the
    /// parameter, and then that velocity.
    pub fn linearise(&mut self, coordinates: &[f64], parameter: f64, rows: &mut [f64]) {
        self.load(coordinates, parameter);
        rows.copy_from_slice(self.evaluator.equations(&self.place));
        let (m, forms) = (coordinates.len(), &self.system.forms);
        for (index, row) in rows.chunks_exact_mut(m + 2).enumerate() {
            for ((slope, &form), density) in row.iter_mut().zip(forms).zip(&self.place) {
                *slope *= if form == Form::Signed { 1.0 } else { *density };
            }
            if forms[index] == Form::Positive {
                row.iter_mut().for_each(|entry| *entry /= self.place[index]);
                row[index] -= row[m + 1];
            }
        }
    }

    pub fn invasion(&mut self, coordinates: &[f64], parameter: f64) -> &[f64] {
        self.load(coordinates, parameter);
        self.evaluator.invasion(&self.place)
    }

    /// Whether the velocity jumps somewhere on `orbit`, or the orbit leaves its face. The linearised
    /// equations know of neither.
    pub fn meets_a_jump(&mut self, orbit: &Orbit) -> bool {
        let (m, count) = (orbit.dimension, orbit.values.len() / orbit.dimension);
        if self.family.is_smooth() {
            return false;
        }
        let mut coordinates = vec![0.0; m];
        let mut pieces_at = |flow: &mut Self, phase: f64| {
            orbit.at(phase, &mut coordinates);
            flow.load(&coordinates, orbit.parameter);
            flow.evaluator.pieces(&flow.place)
        };
        let (mut from, mut pieces) = (0.0, pieces_at(self, 0.0));
        if pieces.is_empty() {
            return false;
        }
        for node in 1..=count {
            let to = if node == count { 1.0 } else { orbit.phase_of_node(node) };
            let next = pieces_at(self, to);
            if self.evaluator.has_inflow(&self.place) {
                return true;
            } else if next != pieces {
                let mut sides = [from, to];
                for _ in 0..JUMP_BISECTIONS {
                    let middle = sides[0].midpoint(sides[1]);
                    sides[usize::from(pieces_at(self, middle) != pieces)] = middle;
                }
                if self.velocity_change(orbit, sides) > LEAST_JUMP {
                    return true;
                }
            }
            (from, pieces) = (to, next);
        }
        false
    }

    /// How much the velocity differs between two phases, in sizes of the orbit per period.
    fn velocity_change(&mut self, orbit: &Orbit, phases: [f64; 2]) -> f64 {
        let m = orbit.dimension;
        let [before, after] = phases.map(|phase| {
            let (mut coordinates, mut rows) = (vec![0.0; m], vec![0.0; m * (m + 2)]);
            orbit.at(phase, &mut coordinates);
            self.linearise(&coordinates, orbit.parameter, &mut rows);
            Vec::from_iter(rows.into_iter().skip(m + 1).step_by(m + 2))
        });
        let weights = self.metric(orbit).coordinates;
        orbit.period() * norm(&weighted_difference(&weights, &before, &after))
    }

    /// All the states of the model.
    pub fn state(&mut self, coordinates: &[f64], parameter: f64) -> &[f64] {
        self.load(coordinates, parameter);
        self.evaluator.state(&self.place)
    }

    pub fn state_at(&mut self, orbit: &Orbit, phase: f64) -> Vec<f64> {
        let mut coordinates = vec![0.0; orbit.dimension];
        orbit.at(phase, &mut coordinates);
        self.state(&coordinates, orbit.parameter).to_vec()
    }

    /// The sizes against which changes of `orbit` count. A logarithm that ranges widely, or that is
    /// on its way to minus infinity, may take long steps.
    pub fn metric(&self, orbit: &Orbit) -> Metric {
        let weight = |coordinate: usize| {
            let ([low, high], scale) = (orbit.span(coordinate), self.scale(coordinate));
            let least = match self.is_log(coordinate) {
                true => 1.0 + (libm::log(scale) - high).max(0.0),
                false => scale + 0.5 * low.abs().min(high.abs()),
            };
            (least + 0.4 * (high - low)).recip()
        };
        let parameter = UNIT_LENGTH / self.family.range.unit(orbit.parameter);
        Metric { coordinates: (0..orbit.dimension).map(weight).collect(), parameter }
    }

    /// The extremes at the nodes, each then sharpened by parabolas through the curve itself.
    pub fn extremes(&mut self, orbit: &Orbit) -> Extremes {
        let n = self.system.is_absent.len();
        let mut best = vec![[(f64::NEG_INFINITY, 0); 2]; n];
        for (node, coordinates) in orbit.values.chunks_exact(orbit.dimension).enumerate() {
            for (best, &x) in best.iter_mut().zip(self.state(coordinates, orbit.parameter)) {
                for (best, height) in best.iter_mut().zip([-x, x]) {
                    *best = if height > best.0 { (height, node) } else { *best };
                }
            }
        }
        let mut coordinates = vec![0.0; orbit.dimension];
        let [min, max] = [(0, -1.0), (1, 1.0)].map(|(side, sign): (usize, f64)| {
            let extreme = |state: usize| {
                let (mut top, node) = best[state][side];
                let mut phase = orbit.phase_of_node(node);
                let mut reach = 0.2 * (orbit.mesh[node / NODES + 1] - orbit.mesh[node / NODES]);
                let is_level = best[state][0].0 + best[state][1].0 <= 1e-12 * top.abs();
                let mut height = |phase: f64| {
                    orbit.at(phase, &mut coordinates);
                    sign * self.state(&coordinates, orbit.parameter)[state]
                };
                for _ in (0..2).filter(|_| !is_level) {
                    let (left, right) = (height(phase - reach), height(phase + reach));
                    let shift = 0.5 * (right - left) / (2.0 * top - left - right);
                    let vertex = phase + reach * shift.clamp(-2.0, 2.0);
                    if let Some(higher) = Some(height(vertex)).filter(|&found| found > top) {
                        (top, phase) = (higher, vertex);
                    }
                    reach *= 0.1;
                }
                sign * top + 0.0
            };
            (0..n).map(extreme).collect()
        });
        Extremes { min, max }
    }
}
