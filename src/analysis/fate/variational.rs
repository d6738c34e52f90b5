//! The variational equations, which say how small displacements grow along a trajectory: the
//! monodromy matrix, and Lyapunov exponents by repeated orthonormalisation (Benettin and others,
//! 1980).

use nalgebra::DMatrix;

use super::deadline::Deadline;
use super::forcing::Forcing;
use super::state_space::{StateSpace, largest};
use crate::integrate::{
    Coordinate, Integrator, RETURNING, Settings, SolutionPoint, Tolerance, VectorField,
};

const RTOL: f64 = 1e-9;
/// The displacements are made orthogonal again before one shrinks or grows by this many e-folds.
const MAX_STRETCH: f64 = 9.0;
/// An exponent that shrinks its displacement by this many e-folds in one window is lost in the
/// tolerance.
const LOST: f64 = 17.0;

/// Carries displacements of the coordinates `among`, each in its unit.
pub struct VariationalEquations<'a> {
    integrator: Integrator<'a>,
    among: Vec<usize>,
    units: Vec<f64>,
    is_density: Vec<bool>,
    forcing: Forcing,
    deadline: Deadline,
}

/// The Lyapunov exponents so far, by Benettin's method.
pub struct LyapunovSpectrum {
    pub y: Vec<f64>,
    pub time: f64,
    frame: DMatrix<f64>,
    window: f64,
    /// No window is shorter, even if the fastest modes are then lost.
    shortest: f64,
    resolved: usize,
}

impl<'a> VariationalEquations<'a> {
    /// `duration` is about how much time it will cover in all.
    pub fn new(
        space: &StateSpace<'a>,
        y: &[f64],
        among: &[usize],
        duration: f64,
        settings: Settings,
    ) -> Option<Self> {
        let (n, system) = (y.len(), space.field.system.tangent()?);
        let settings = Settings {
            rtol: RTOL,
            lookahead: duration,
            max_steps: settings.max_steps.saturating_mul(20),
            ..settings
        };
        let settings = space.paced(settings);
        let atol = |index: usize| match index.checked_sub(n) {
            Some(displaced) => 0.1 * RTOL * space.unit(displaced, y),
            None if y[index] == 0.0 => 1e-30 * space.unit(index, y),
            None => 0.0,
        };
        let tolerance = Tolerance::new(&system.coordinates, RTOL, atol);
        let units: Vec<_> = (0..n).map(|index| space.unit(index, y)).collect();
        let point = SolutionPoint { time: space.forcing.origin, y: [y, &units].concat() };
        let integrator = Integrator::at(
            VectorField::new(system, &space.field.parameters),
            point,
            tolerance,
            settings,
        );
        let is_density = space.kinds.iter().map(|&kind| kind == Coordinate::Density).collect();
        Some(Self {
            integrator,
            among: among.to_vec(),
            units,
            is_density,
            forcing: space.forcing,
            deadline: space.deadline,
        })
    }

    /// Carries each column of `frame` from `y` over a `span` of time, and returns where that ends.
    pub fn carry(
        &mut self,
        y: &[f64],
        [from, to]: [f64; 2],
        frame: &mut DMatrix<f64>,
    ) -> Option<Vec<f64>> {
        let (n, mut start) = (y.len(), [y, &vec![0.0; y.len()]].concat());
        for mut column in frame.column_iter_mut() {
            self.among
                .iter()
                .zip(&column)
                .for_each(|(&index, part)| start[n + index] = part * self.units[index]);
            self.integrator.move_to(from, &start);
            self.deadline.advance_to(&mut self.integrator, to)?;
            let end = &self.integrator.point().y;
            self.among
                .iter()
                .zip(&mut column)
                .for_each(|(&index, part)| *part = end[n + index] / self.units[index]);
        }
        Some(self.integrator.point().y[..n].to_vec())
    }

    /// Starts to follow `count` exponents from `y`, on which things happen in about `time_scale`.
    pub fn spectrum(&self, y: &[f64], count: usize, time_scale: f64) -> LyapunovSpectrum {
        let mut random = fastrand::Rng::with_seed(1);
        let frame = DMatrix::from_fn(self.among.len(), count.min(self.among.len()), |_, _| {
            random.f64() - 0.5
        })
        .qr()
        .q();
        LyapunovSpectrum {
            y: y.to_vec(),
            time: self.forcing.origin,
            resolved: frame.ncols(),
            frame,
            window: time_scale / 8.0,
            shortest: time_scale / 200.0,
        }
    }

    /// Goes on for `duration`, and returns the e-folds of each exponent that is resolved.
    pub fn extend(&mut self, spectrum: &mut LyapunovSpectrum, duration: f64) -> Option<Vec<f64>> {
        let (mut totals, mut left) = (vec![0.0; spectrum.frame.ncols()], duration);
        while left > 0.0 {
            let (window, mut frame) = (spectrum.window.min(left), spectrum.frame.clone());
            let end =
                self.carry(&spectrum.y, [spectrum.time, spectrum.time + window], &mut frame)?;
            // A density is measured against its present size, or a deep dip would pass for stretching.
            let mut units = self.units.clone();
            for (row, &index) in self.among.iter().enumerate() {
                if self.is_density[index] && end[index] > RETURNING {
                    frame.row_mut(row).scale_mut(units[index] / end[index]);
                    units[index] = end[index];
                }
            }
            let (frame, triangle) = frame.qr().unpack();
            let stretches = triangle.diagonal().map(|factor| libm::log(factor.abs()));
            let stretch = largest(stretches.iter().take(spectrum.resolved).copied());
            if stretch > 1.5 * MAX_STRETCH && window > spectrum.shortest {
                spectrum.window = (window / 3.0).max(spectrum.shortest);
                continue;
            } else if window == spectrum.window {
                spectrum.window = (window * (MAX_STRETCH / stretch).min(1.5))
                    .clamp(spectrum.shortest, 2e3 * spectrum.shortest);
            }
            spectrum.resolved = stretches
                .iter()
                .take(spectrum.resolved)
                .take_while(|&&stretch| stretch > -LOST)
                .count();
            totals.iter_mut().zip(&stretches).for_each(|(total, stretch)| *total += stretch);
            self.units = units;
            spectrum.time = self.forcing.rewound(spectrum.time + window);
            (spectrum.y, spectrum.frame, left) = (end, frame, left - window);
        }
        totals.truncate(spectrum.resolved);
        Some(totals)
    }
}
