//! Species that are held as densities, at and near zero.

use std::ops::RangeInclusive;

use super::coordinate::{Coordinate, Point};
use super::coordinate::{LOG_RARE, RARE};
use super::depths::VANISHING;
use super::field::Field;
use super::segment::Segment;
use super::system::System;
use super::tolerance::Tolerance;
use super::trouble::{HUGE, LOG_HUGE};

/// Up to this many negative species are each looked at in full.
const MANY: usize = 8;

/// A species that its own equation has driven below zero.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub index: usize,
    pub time: f64,
}

#[derive(Clone, Debug)]
pub struct Boundary {
    /// The species held as densities that have not been driven negative.
    guarded: Vec<usize>,
    /// In the order in which they were found.
    pub crossings: Vec<Crossing>,
}

impl Boundary {
    pub fn new(system: &System) -> Self {
        let guarded =
            (0..system.dimension()).filter(|&i| system.coordinates[i] == Coordinate::Density);
        Self { guarded: guarded.collect(), crossings: Vec::new() }
    }

    #[inline]
    pub fn has_new_negative(&self, y: &[f64]) -> bool {
        self.guarded.iter().any(|&index| y[index] < 0.0)
    }

    /// Records the species that an event has just made negative.
    pub fn note_jump(&mut self, Point { time, y }: &Point) {
        let negative = self.guarded.extract_if(.., |index| y[*index] < 0.0);
        self.crossings.extend(negative.map(|index| Crossing { index, time: *time }));
    }

    /// Decides about each newly negative species in `y`, which is a point of `segment`. If its rate
    /// at zero is negative, the equations put it there, and that is recorded. If not, the true
    /// solution cannot cross zero, and the step's error is removed. Returns whether `y` changed.
    pub fn settle(
        &mut self,
        field: &mut Field,
        tolerance: &Tolerance,
        segment: &Segment,
        time: f64,
        y: &mut [f64],
    ) -> bool {
        let negative: Vec<_> =
            self.guarded.iter().copied().filter(|&index| y[index] < 0.0).collect();
        let (mut point, mut velocity) = (y.to_vec(), y.to_vec());
        let mut unlocked = field.gauge.is_some().then(|| field.unlocked());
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
            let crossing = segment.onset(index, time, |density| density < 0.0);
            let is_driven = is_falling == Some(true)
                || [crossing, crossing.midpoint(time), time].into_iter().any(|time| {
                    segment.values(time, &mut point);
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
    pub fn ordinary_range(&self, system: &System, index: usize, y: &[f64]) -> RangeInclusive<f64> {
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
