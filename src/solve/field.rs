//! A system with its parameters fixed: the vector field that the steppers call.

use nalgebra::DMatrix;

use super::coordinate::{ABSENT, Coordinate, LOG_RARE, RARE};
use super::hybrid::Gauge;
use super::system::{Jacobian, System};
use crate::kernel::{Extended, Function, Kernel};

#[derive(Clone)]
pub struct Field<'a> {
    pub system: &'a System,
    pub parameters: Vec<f64>,
    velocity: Function<'a>,
    magnitude: Option<Function<'a>>,
    jacobian: Option<Function<'a>>,
    /// The states and the time, as the kernels take them.
    inputs: Vec<f64>,
    /// For a system with switches.
    pub gauge: Option<Box<Gauge<'a>>>,
    /// Whether the switches stay in their modes until told, as within a step, or follow each point.
    pub is_locked: bool,
}

impl<'a> Field<'a> {
    pub fn new(system: &'a System, parameters: &[f64]) -> Self {
        // The system's own parameters come after the model's, and start at zero.
        let mut parameters = parameters.to_vec();
        parameters.resize(system.n_parameters, 0.0);
        Self {
            system,
            velocity: system.velocity.bind(&parameters),
            magnitude: None,
            gauge: (system.switches.as_deref())
                .map(|switches| Box::new(Gauge::new(switches, &system.coordinates, &parameters))),
            is_locked: false,
            parameters,
            jacobian: None,
            inputs: vec![0.0; system.dimension() + 1],
        }
    }

    pub fn set_parameter(&mut self, index: usize, value: f64) {
        self.parameters[index] = value;
        self.rebind();
    }

    fn rebind(&mut self) {
        *self = Self { is_locked: self.is_locked, ..Self::new(self.system, &self.parameters) };
    }

    /// Puts each switch in the mode that goes with a point. Returns whether any has changed.
    pub fn adopt_modes(&mut self, time: f64, y: &[f64]) -> bool {
        let Some(gauge) = &mut self.gauge else { return false };
        let first = gauge.switches.first;
        let modes = gauge.read(time, |index| y[index]).modes();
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

    /// Whether plain doubles could give 0/0 here, where the true value is well defined.
    #[inline]
    pub fn is_delicate(&self, y: &[f64]) -> bool {
        self.system.delicate.iter().any(|&index| match self.system.coordinates[index] {
            Coordinate::Log => y[index] < LOG_RARE,
            _ => y[index].abs() < RARE,
        })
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
        if self.gauge.is_none() {
            return self.velocity_in_modes(time, y, velocity);
        } else if !self.is_locked {
            self.adopt_modes(time, y);
        }
        self.velocity_in_modes(time, y, velocity);
        // A branch need not be defined beyond its switch, as in `sqrt(max(x, 0))`.
        if self.is_locked && !velocity.iter().all(|rate| rate.is_finite()) {
            self.unlocked().velocity(time, y, velocity);
        }
    }

    #[inline]
    fn velocity_in_modes(&mut self, time: f64, y: &[f64], velocity: &mut [f64]) {
        if !self.is_delicate(y) {
            self.load(time, y);
            return self.velocity.call(&self.inputs, velocity);
        }
        self.evaluate_with_care(&self.system.velocity, time, y, velocity);
        for (rate, _) in velocity.iter_mut().zip(y).filter(|&(_, &coordinate)| coordinate == ABSENT)
        {
            *rate = 0.0;
        }
    }

    /// A bound on the rounding error of each velocity.
    pub fn rounding(&mut self, time: f64, y: &[f64], rounding: &mut [f64]) {
        let Some(kernel) = self.system.magnitude() else { return };
        self.load(time, y);
        self.magnitude
            .get_or_insert_with(|| kernel.bind(&self.parameters))
            .call(&self.inputs, rounding);
        for size in rounding {
            *size = if size.is_finite() { *size * f64::EPSILON } else { 0.0 };
        }
    }

    /// The values of the entries of one of the system's Jacobians.
    pub fn jacobian(&mut self, jacobian: &'a Jacobian, time: f64, y: &[f64], values: &mut [f64]) {
        if !self.is_locked {
            self.adopt_modes(time, y);
        }
        if self.is_delicate(y) {
            return self.evaluate_with_care(&jacobian.kernel, time, y, values);
        }
        self.load(time, y);
        self.jacobian.take_if(|function| !std::ptr::eq(function.kernel(), &jacobian.kernel));
        let function = self.jacobian.get_or_insert_with(|| jacobian.kernel.bind(&self.parameters));
        function.call(&self.inputs, values);
    }

    /// The same as a dense matrix.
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

    fn evaluate_with_care(&self, kernel: &Kernel, time: f64, y: &[f64], outputs: &mut [f64]) {
        let kinds = &self.system.coordinates;
        let state = |(kind, &coordinate): (&Coordinate, &f64)| kind.to_extended(coordinate);
        let inputs: Vec<Extended> = kinds.iter().zip(y).map(state).chain([time.into()]).collect();
        let is_species = |index| kinds.get(index).is_some_and(|&kind| kind != Coordinate::Free);
        kernel.tape().evaluate_with_limits(&self.parameters, &inputs, is_species, outputs);
    }
}
