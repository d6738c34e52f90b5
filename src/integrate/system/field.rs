//! A system with its parameters fixed: the vector field that the steppers call.

use nalgebra::DMatrix;

use super::coordinate::{ABSENT, Coordinate, RARE};
use super::underflow::Scales;
use super::{CompiledSystem, Jacobian};
use crate::integrate::events::EventFunctions;
use crate::kernel::{Extended, Function, Lanes, Tape};

#[derive(Clone)]
pub struct VectorField<'a> {
    pub system: &'a CompiledSystem,
    pub parameters: Vec<f64>,
    velocity: Function<'a>,
    margin: Option<Function<'a>>,
    magnitude: Option<Function<'a>>,
    jacobian: Option<Function<'a>>,
    /// The states and the time, as the kernels take them.
    inputs: Vec<f64>,
    /// The same in lanes, and the slots of the kernel for those. They are made when first needed.
    wide_inputs: Vec<Lanes>,
    wide_slots: Vec<Lanes>,
    /// For one lane of those, where there is no such kernel.
    room: Vec<f64>,
    /// For a system with switches.
    pub event_functions: Option<Box<EventFunctions<'a>>>,
    /// Whether the switches stay in their modes until told, as within a step, or follow each point.
    pub is_locked: bool,
    /// The time at which the equations are read, whatever time is asked for.
    pub frozen_time: Option<f64>,
    scales: Scales,
}

impl<'a> VectorField<'a> {
    pub fn new(system: &'a CompiledSystem, parameters: &[f64]) -> Self {
        // The system's own parameters come after the model's, and start at zero.
        let mut parameters = parameters.to_vec();
        parameters.resize(system.n_parameters, 0.0);
        Self {
            system,
            velocity: system.velocity.bind(&parameters),
            margin: None,
            magnitude: None,
            event_functions: (system.switches.as_deref()).map(|switches| {
                Box::new(EventFunctions::new(switches, &system.coordinates, &parameters))
            }),
            is_locked: false,
            frozen_time: None,
            scales: Scales::default(),
            parameters,
            wide_inputs: Vec::new(),
            wide_slots: Vec::new(),
            room: Vec::new(),
            jacobian: None,
            inputs: vec![0.0; system.dimension() + 1],
        }
    }

    /// Takes the coordinates to be scaled so, with each staged population `sinking` at its rate.
    pub fn set_scales(&mut self, scales: &Scales, sinking: impl Iterator<Item = f64>) {
        let first = self.system.sinking_parameter(0);
        self.parameters[first..].iter_mut().zip(sinking).for_each(|(slot, rate)| *slot = rate);
        self.scales.clone_from(scales);
        self.rebind();
    }

    fn rebind(&mut self) {
        let (is_locked, frozen_time) = (self.is_locked, self.frozen_time);
        let scales = std::mem::take(&mut self.scales);
        *self = Self { is_locked, frozen_time, scales, ..Self::new(self.system, &self.parameters) };
        if let Some(event_functions) = &mut self.event_functions {
            event_functions.scales.clone_from(&self.scales);
        }
    }

    /// Puts each switch in the mode that goes with a point. Returns whether any has changed.
    pub fn adopt_modes(&mut self, time: f64, y: &[f64]) -> bool {
        let Some(event_functions) = &mut self.event_functions else { return false };
        let first = event_functions.switches.first;
        let modes = event_functions.read(time, |index| y[index]).modes();
        let held = &mut self.parameters[first..][..modes.len()];
        let has_changed = held.iter().zip(modes).any(|(a, b)| a.to_bits() != b.to_bits());
        if has_changed {
            held.copy_from_slice(modes);
            self.rebind();
        }
        has_changed
    }

    /// A copy whose switches follow each point.
    pub fn unlocked(&self) -> Self {
        Self { is_locked: false, ..self.clone() }
    }

    /// Whether some state is held scaled up.
    #[inline]
    pub fn is_scaled(&self) -> bool {
        !self.scales.is_empty()
    }

    /// Whether some species is rare that could make plain doubles give 0/0 where the true value is well defined.
    #[inline]
    pub fn is_delicate(&self, y: &[f64]) -> bool {
        let is_rare = |&index: &usize| self.system.coordinates[index].is_rare(y[index]);
        self.scales.has_lone_states || self.system.delicate.iter().any(is_rare)
    }

    /// Whether plain doubles will do for the point that is loaded, although it is delicate.
    fn has_margin(&mut self) -> bool {
        let (margin, mut least) = (&self.system.margin, [0.0]);
        self.margin
            .get_or_insert_with(|| margin.bind(&self.parameters))
            .call(&self.inputs, &mut least);
        least[0] >= RARE && !self.is_scaled()
    }

    #[inline]
    fn load(&mut self, time: f64, y: &[f64]) {
        for ((input, kind), &coordinate) in
            self.inputs.iter_mut().zip(&self.system.coordinates).zip(y)
        {
            *input = kind.to_state(coordinate);
        }
        self.inputs[y.len()] = time;
    }

    pub fn velocity(&mut self, time: f64, y: &[f64], velocity: &mut [f64]) {
        let time = self.frozen_time.unwrap_or(time);
        if self.event_functions.is_some() && !self.is_locked {
            self.adopt_modes(time, y);
        }
        self.velocity_in_modes(time, y, velocity);
        if self.may_be_undefined() && !velocity.iter().all(|rate| rate.is_finite()) {
            self.mend_undefined(time, y, velocity);
        }
    }

    /// [`Self::velocity`] at the times and points in the first `N` lanes. The other lanes must repeat the last.
    #[inline(always)]
    pub fn velocities<const N: usize>(
        &mut self,
        times: &Lanes,
        points: &[Lanes],
        velocities: &mut [Lanes],
    ) {
        let system = self.system;
        let is_rare =
            |&index: &usize| points[index].0.iter().any(|&y| system.coordinates[index].is_rare(y));
        let is_plain = self.is_locked
            && self.frozen_time.is_none()
            && !self.is_scaled()
            && !system.delicate.iter().any(is_rare);
        if let Some(kernel) = is_plain.then(|| system.wide_velocity()).flatten() {
            if self.wide_inputs.is_empty() {
                self.wide_slots = kernel.slots(self.velocity.setup());
                self.wide_inputs.resize(points.len() + 1, *times);
            }
            self.wide_inputs[points.len()] = *times;
            for ((input, &kind), point) in
                self.wide_inputs.iter_mut().zip(&system.coordinates).zip(points)
            {
                *input = *point;
                if kind == Coordinate::Log {
                    let states: [f64; N] = std::array::from_fn(|lane| kind.to_state(point.0[lane]));
                    *input = Lanes::from_fn(|lane| states[lane.min(N - 1)]);
                }
            }
            kernel.call(N, &mut self.wide_slots, &self.wide_inputs, velocities);
            let is_finite = |rates: &Lanes| rates.0[..N].iter().all(|rate| rate.is_finite());
            if !self.may_be_undefined() || velocities.iter().all(is_finite) {
                return;
            }
        }
        self.velocities_in_turn(&times.0[..N], points, velocities);
    }

    fn velocities_in_turn(&mut self, times: &[f64], points: &[Lanes], velocities: &mut [Lanes]) {
        let mut room = std::mem::take(&mut self.room);
        room.resize(2 * points.len(), 0.0);
        let (y, velocity) = room.split_at_mut(points.len());
        for (lane, &time) in times.iter().enumerate() {
            y.iter_mut().zip(points).for_each(|(y, point)| *y = point.0[lane]);
            self.velocity(time, y, velocity);
            velocities.iter_mut().zip(&*velocity).for_each(|(all, &own)| all.0[lane] = own);
        }
        self.room = room;
    }

    #[inline]
    fn may_be_undefined(&self) -> bool {
        self.event_functions.is_some() || self.system.has_edge
    }

    #[cold]
    fn mend_undefined(&mut self, time: f64, y: &[f64], velocity: &mut [f64]) {
        // A branch need not be defined beyond its switch, as in `sqrt(max(x, 0))`.
        if self.event_functions.is_some() && self.is_locked {
            self.unlocked().velocity(time, y, velocity);
        } else {
            self.velocity_at_boundary(time, y, velocity);
        }
    }

    /// A stage of a step can lie just below zero, where a root is undefined. The velocity at zero
    /// then stands in, unless that is what drives the species down.
    fn velocity_at_boundary(&mut self, time: f64, y: &[f64], velocity: &mut [f64]) {
        let is_negative = |&index: &usize| {
            self.system.coordinates[index] == Coordinate::Density && y[index] < 0.0
        };
        let negative: Vec<_> = (0..y.len()).filter(is_negative).collect();
        if negative.is_empty() {
            return;
        }
        let (mut nearest, mut there) = (y.to_vec(), y.to_vec());
        negative.iter().for_each(|&index| nearest[index] = 0.0);
        self.velocity_in_modes(time, &nearest, &mut there);
        if negative.iter().all(|&index| there[index] >= 0.0) {
            velocity.copy_from_slice(&there);
        }
    }

    #[inline]
    fn velocity_in_modes(&mut self, time: f64, y: &[f64], velocity: &mut [f64]) {
        self.load(time, y);
        if self.is_delicate(y) && !self.has_margin() {
            return self.velocity_extended(time, y, velocity);
        }
        self.scales.call(&mut self.velocity, &mut self.inputs, velocity);
    }

    #[inline(never)]
    fn velocity_extended(&self, time: f64, y: &[f64], velocity: &mut [f64]) {
        let rates = self.evaluate_extended(self.system.velocity.tape(), time, y);
        for (index, (held, rate)) in velocity.iter_mut().zip(rates).enumerate() {
            let rate = rate.times_exp(self.scales.log_scale(index, time)).to_f64();
            *held = match y[index] {
                ABSENT => 0.0,
                y => rate + self.scales.lone_sinking(index) * y,
            };
        }
    }

    /// A bound on the rounding error of each velocity.
    pub fn rounding(&mut self, time: f64, y: &[f64], rounding: &mut [f64]) {
        let Some(kernel) = self.system.magnitude() else { return };
        let time = self.frozen_time.unwrap_or(time);
        if self.is_scaled() && self.is_delicate(y) {
            // A ratio of rare states is only as exact as the logarithms of their scales.
            let depth = (0..y.len()).map(|it| self.scales.log_scale(it, time)).fold(1.0, f64::max);
            let sizes = self.evaluate_extended(kernel.tape(), time, y);
            for (index, (held, size)) in rounding.iter_mut().zip(sizes).enumerate() {
                *held = depth * size.times_exp(self.scales.log_scale(index, time)).to_f64();
            }
        } else {
            self.load(time, y);
            let magnitude = self.magnitude.get_or_insert_with(|| kernel.bind(&self.parameters));
            self.scales.call(magnitude, &mut self.inputs, rounding);
        }
        for size in rounding {
            *size = if size.is_finite() { *size * f64::EPSILON } else { 0.0 };
        }
    }

    /// The values of the entries of one of the system's Jacobians.
    pub fn jacobian(&mut self, jacobian: &'a Jacobian, time: f64, y: &[f64], values: &mut [f64]) {
        let time = self.frozen_time.unwrap_or(time);
        if !self.is_locked {
            self.adopt_modes(time, y);
        }
        if self.is_delicate(y) {
            let slopes = self.evaluate_extended(jacobian.kernel.tape(), time, y);
            for ((held, slope), &[row, column]) in
                values.iter_mut().zip(slopes).zip(&jacobian.entries)
            {
                let gain = self.scales.log_scale(row, time) - self.scales.log_scale(column, time);
                let lift = if row == column { self.scales.lone_sinking(row) } else { 0.0 };
                *held = slope.times_exp(gain).to_f64() + lift;
            }
            return;
        }
        self.load(time, y);
        self.jacobian.take_if(|function| !std::ptr::eq(function.kernel(), &jacobian.kernel));
        let function = self.jacobian.get_or_insert_with(|| jacobian.kernel.bind(&self.parameters));
        function.call(&self.inputs, values);
        if self.is_scaled() {
            for (value, &[row, column]) in values.iter_mut().zip(&jacobian.entries) {
                let [to, from] = [row, column].map(|index| self.scales.log_scale(index, time));
                if to == 0.0 && from > 0.0 && row < y.len() {
                    *value *= libm::exp(-from);
                }
            }
        }
    }

    /// The sparsest of the system's Jacobians, and the values of its entries.
    pub fn sparse_jacobian(&mut self, time: f64, y: &[f64]) -> Option<(&'a Jacobian, Vec<f64>)> {
        let system = self.system;
        let jacobian = system.bordered_jacobian().or_else(|| system.jacobian())?;
        let mut values = vec![0.0; jacobian.entries.len()];
        self.jacobian(jacobian, time, y, &mut values);
        Some((jacobian, values))
    }

    /// The Jacobian as a dense matrix.
    pub fn jacobian_matrix(&mut self, time: f64, y: &[f64]) -> Option<DMatrix<f64>> {
        let jacobian @ Jacobian { entries, .. } = self.system.jacobian()?;
        let (mut values, mut matrix) = (vec![0.0; entries.len()], DMatrix::zeros(y.len(), y.len()));
        self.jacobian(jacobian, time, y, &mut values);
        entries
            .iter()
            .zip(values)
            .for_each(|(&[row, column], value)| matrix[(row, column)] = value);
        Some(matrix)
    }

    /// The outputs of a tape of the states and time, from the true states, however rare those are.
    pub fn evaluate_extended(&self, tape: &Tape, time: f64, y: &[f64]) -> Vec<Extended> {
        let kinds = &self.system.coordinates;
        let mut inputs = self.scales.true_states(kinds, time, y);
        inputs.push(time.into());
        let is_species = |index| kinds.get(index).is_some_and(|&kind| kind != Coordinate::Free);
        tape.extended_with_limits(&self.parameters, &inputs, is_species)
    }
}
