//! Positivity: what is done when a step takes a species that is held as a density below zero.

use std::ops::RangeInclusive;

use crate::integrate::failure::{HUGE, LOG_HUGE};
use crate::integrate::methods::{DenseOutput, Tolerance};
use crate::integrate::system::{
    CompiledSystem, Coordinate, LOG_RARE, RARE, SolutionPoint, VANISHING, VectorField,
};

/// Up to this many negative species are each looked at in full.
const MANY: usize = 8;

/// A species that its own equation has driven below zero.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub index: usize,
    pub time: f64,
}

#[derive(Clone, Debug)]
pub struct Positivity {
    /// The species held as densities that have not been driven negative.
    guarded: Vec<usize>,
    /// In the order in which they were found.
    pub crossings: Vec<Crossing>,
}

impl Positivity {
    pub fn new(system: &CompiledSystem) -> Self {
        let guarded =
            (0..system.dimension()).filter(|&i| system.coordinates[i] == Coordinate::Density);
        Self { guarded: guarded.collect(), crossings: Vec::new() }
    }

    #[inline]
    pub fn has_new_negative(&self, y: &[f64]) -> bool {
        self.guarded.iter().any(|&index| y[index] < 0.0)
    }

    /// Records the species that an event has just made negative.
    pub fn note_jump(&mut self, SolutionPoint { time, y }: &SolutionPoint) {
        let negative = self.guarded.extract_if(.., |index| y[*index] < 0.0);
        self.crossings.extend(negative.map(|index| Crossing { index, time: *time }));
    }

    /// Decides about each newly negative species in `y`, which is a point of `dense_output`. If its
    /// rate at zero is negative, the equations put it there, and that is recorded. If not, the true
    /// solution cannot cross zero, and the step's error is removed. Returns whether `y` changed.
    pub fn settle(
        &mut self,
        field: &mut VectorField,
        tolerance: &Tolerance,
        dense_output: &DenseOutput,
        time: f64,
        y: &mut [f64],
    ) -> bool {
        let negative: Vec<_> =
            self.guarded.iter().copied().filter(|&index| y[index] < 0.0).collect();
        let (mut point, mut velocity) = (y.to_vec(), y.to_vec());
        let mut unlocked = field.event_functions.is_some().then(|| field.unlocked());
        let (field, mut has_changed) = (unlocked.as_mut().unwrap_or(field), false);
        // In the empty patches of a large model, one look at the rates settles nearly all of them.
        let rates = (negative.len() > MANY).then(|| {
            negative.iter().for_each(|&index| point[index] = 0.0);
            field.velocity(time, &point, &mut velocity);
            velocity.clone()
        });
        for index in negative {
            let is_falling = rates.as_ref().map(|rates| tolerance.is_falling(index, rates[index]));
            if is_falling == Some(false)
                && -y[index] <= tolerance.allowed(index, [y[index]; 2], 0.0)
            {
                (y[index], has_changed) = (0.0, true);
                continue;
            }
            let crossing = dense_output.onset(index, time, |density| density < 0.0);
            let is_driven = is_falling == Some(true)
                || [crossing, crossing.midpoint(time), time].into_iter().any(|time| {
                    dense_output.values(time, &mut point);
                    self.guarded.iter().for_each(|&other| point[other] = point[other].max(0.0));
                    point[index] = 0.0;
                    field.velocity(time, &point, &mut velocity);
                    tolerance.is_falling(index, velocity[index])
                });
            if is_driven {
                self.guarded.retain(|&other| other != index);
                self.crossings.push(Crossing { index, time: crossing });
            } else {
                (y[index], has_changed) = (0.0, true);
            }
        }
        has_changed
    }

    /// The values of coordinate `index`, now at `y`, at which nothing here or in the field's care for
    /// rare species would act. The range does not hold `y` if something may act already.
    pub fn ordinary_range(
        &self,
        system: &CompiledSystem,
        index: usize,
        y: &[f64],
    ) -> RangeInclusive<f64> {
        let is_delicate = system.delicate.contains(&index)
            || system.ratios.as_ref().is_some_and(|ratios| ratios.states.contains(&index));
        let population = system.staged.iter().find(|members| members.contains(&index));
        match (system.coordinates[index], population) {
            (Coordinate::Log, _) => (if is_delicate { LOG_RARE } else { f64::MIN })..=LOG_HUGE,
            (Coordinate::Free, _) if is_delicate && y[index] < 0.0 => -HUGE..=-RARE,
            _ if is_delicate => RARE..=HUGE,
            (_, Some(members)) if members.iter().all(|&member| y[member] == 0.0) => 0.0..=0.0,
            (_, Some(_)) => VANISHING..=HUGE,
            _ if self.guarded.contains(&index) => 0.0..=HUGE,
            _ => -HUGE..=HUGE,
        }
    }
}
