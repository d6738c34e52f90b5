//! Species that are held as densities, at and near zero.

use std::ops::RangeInclusive;

use super::field::{Field, LOG_RARE, RARE};
use super::segment::Segment;
use super::system::{Coordinate, System};
use super::tolerance::Tolerance;
use super::trouble::{HUGE, LOG_HUGE};

/// A population that falls below this is scaled up by two to the `SHIFT`. Its equations are linear
/// in it down there, so that changes nothing but the exponent.
const VANISHING: f64 = 1e-270;
const SHIFT: i32 = 64;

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
    /// How many times each staged population has been scaled up.
    shifts: Vec<u64>,
}

impl Boundary {
    pub fn new(system: &System) -> Self {
        let guarded =
            (0..system.dimension()).filter(|&i| system.coordinates[i] == Coordinate::Density);
        Self {
            guarded: guarded.collect(),
            crossings: Vec::new(),
            shifts: vec![0; system.staged.len()],
        }
    }

    #[inline]
    pub fn has_new_negative(&self, y: &[f64]) -> bool {
        self.guarded.iter().any(|&index| y[index] < 0.0)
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
        let mut has_changed = false;
        for index in negative {
            let crossing = segment.onset(index, time, |density| density < 0.0);
            let is_driven = [crossing, crossing.midpoint(time), time].into_iter().any(|time| {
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

    /// Keeps each staged population clear of underflow. Returns whether `y` changed.
    #[inline]
    pub fn rescale(&mut self, system: &System, y: &mut [f64]) -> bool {
        let mut has_changed = false;
        for (members, shifts) in system.staged.iter().zip(&mut self.shifts) {
            let size = members.iter().fold(0.0, |largest, &index| y[index].abs().max(largest));
            let direction = match size {
                _ if size > 0.0 && size < VANISHING => 1,
                _ if *shifts > 0 && size > libm::scalbn(VANISHING, SHIFT + 8) => -1,
                _ => continue,
            };
            members.iter().for_each(|&index| y[index] = libm::scalbn(y[index], direction * SHIFT));
            *shifts = shifts.saturating_add_signed(direction.into());
            has_changed = true;
        }
        has_changed
    }

    /// The values of coordinate `index`, now at `y`, at which nothing here or in the field's care for
    /// rare species would act. The range does not hold `y` if something may act already.
    pub fn ordinary_range(&self, system: &System, index: usize, y: &[f64]) -> RangeInclusive<f64> {
        let is_delicate = system.delicate.contains(&index);
        let population =
            system.staged.iter().zip(&self.shifts).find(|(members, _)| members.contains(&index));
        match (system.coordinates[index], population) {
            (Coordinate::Log, _) => (if is_delicate { LOG_RARE } else { f64::MIN })..=LOG_HUGE,
            (_, Some((_, 1..))) => f64::NAN..=f64::NAN,
            _ if is_delicate => RARE..=HUGE,
            (_, Some((members, _))) if members.iter().all(|&member| y[member] == 0.0) => 0.0..=0.0,
            (_, Some(_)) => VANISHING..=HUGE,
            _ if self.guarded.contains(&index) => 0.0..=HUGE,
            _ => -HUGE..=HUGE,
        }
    }

    /// The logarithm of the factor by which coordinate `index` has been scaled up.
    pub fn log_scale(&self, system: &System, index: usize) -> f64 {
        let mut scaled = system.staged.iter().zip(&self.shifts).filter(|&(_, &shifts)| shifts > 0);
        let shifts =
            scaled.find(|(members, _)| members.contains(&index)).map_or(0, |(_, &shifts)| shifts);
        shifts as f64 * f64::from(SHIFT) * std::f64::consts::LN_2
    }

    /// Turns coordinates into states.
    pub fn to_states(&self, system: &System, y: &mut [f64]) {
        y.iter_mut()
            .zip(&system.coordinates)
            .for_each(|(value, kind)| *value = kind.to_state(*value));
        for (members, &shifts) in
            system.staged.iter().zip(&self.shifts).filter(|&(_, &shifts)| shifts > 0)
        {
            let exponent = -SHIFT * shifts.min(100) as i32;
            members.iter().for_each(|&index| y[index] = libm::scalbn(y[index], exponent));
        }
    }
}
