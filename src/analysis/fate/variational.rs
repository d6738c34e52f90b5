//! The variational equations, which say how small displacements grow along a trajectory: the
//! monodromy matrix, and Lyapunov exponents by repeated orthonormalisation (Benettin and others,
//! 1980).

use nalgebra::DMatrix;

use super::deadline::Deadline;
use super::forcing::Forcing;
use super::state_space::{StateSpace, largest};
use crate::integrate::{
    Coordinate, EnsembleMember, Integrator, Method, RETURNING, Settings, SolutionPoint, StepLimits,
    Tolerance, VectorField, integrate_ensemble,
};

const RTOL: f64 = 1e-9;
/// The displacements are made orthogonal again before one shrinks or grows by this many e-folds.
const MAX_STRETCH: f64 = 9.0;
/// An exponent that shrinks its displacement by this many e-folds in one window is lost in the
/// tolerance.
const LOST: f64 = 17.0;

/// So many displacements at once leave few lanes idle at the end of a window.
const MEMBERS: usize = 48;
const MAX_SPECTRA: usize = 16;

/// Carries displacements of the coordinates `among`, each in its unit.
pub struct VariationalEquations<'a> {
    integrator: Integrator<'a>,
    among: Vec<usize>,
    units: Vec<f64>,
    is_density: Vec<bool>,
    forcing: Forcing,
    deadline: Deadline,
    method: Method,
}

/// The Lyapunov exponents so far, by Benettin's method.
#[derive(Clone)]
pub struct LyapunovSpectrum<'a> {
    /// One for each column of the frame.
    integrators: Vec<Integrator<'a>>,
    units: Vec<f64>,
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
            method: settings.method,
        })
    }

    /// Carries each column of `frame` from `y` over a `span` of time, and returns where that ends.
    pub fn carry(
        &mut self,
        y: &[f64],
        [from, to]: [f64; 2],
        frame: &mut DMatrix<f64>,
    ) -> Option<Vec<f64>> {
        for column in frame.as_mut_slice().chunks_exact_mut(self.among.len().max(1)) {
            self.integrator.move_to(from, &displaced(y, column, &self.among, &self.units));
            self.deadline.advance_to(&mut self.integrator, to)?;
            read_displacement(&self.integrator, column, &self.among, &self.units);
        }
        Some(self.integrator.point().y[..y.len()].to_vec())
    }

    /// Starts to follow `count` exponents from `y`, on which things happen in about `time_scale`.
    pub fn spectrum(&self, y: &[f64], count: usize, time_scale: f64) -> LyapunovSpectrum<'a> {
        let mut random = fastrand::Rng::with_seed(1);
        let frame = DMatrix::from_fn(self.among.len(), count.min(self.among.len()), |_, _| {
            random.f64() - 0.5
        })
        .qr()
        .q();
        LyapunovSpectrum {
            integrators: vec![self.integrator.clone(); frame.ncols()],
            units: self.units.clone(),
            y: y.to_vec(),
            time: self.forcing.origin,
            resolved: frame.ncols(),
            frame,
            window: time_scale / 8.0,
            shortest: time_scale / 200.0,
        }
    }

    /// Goes on for `duration`, and returns the e-folds of each exponent that is resolved.
    pub fn extend(&self, spectrum: &mut LyapunovSpectrum<'a>, duration: f64) -> Option<Vec<f64>> {
        self.extend_all(std::slice::from_mut(spectrum), duration)?.pop()
    }

    /// How many spectra like this one keep vector lanes busy. It does not depend on the processor.
    pub fn side_by_side(&self, spectrum: &LyapunovSpectrum) -> usize {
        let system = self.integrator.field.system;
        let takes_lanes = system.switches.is_none() && system.fused_step(self.method).is_some();
        if takes_lanes {
            (MEMBERS / spectrum.frame.ncols().max(1)).clamp(1, MAX_SPECTRA)
        } else {
            1
        }
    }

    /// [`Self::extend`] for each of `spectra`, with all their displacements in vector lanes.
    pub fn extend_all(
        &self,
        spectra: &mut [LyapunovSpectrum<'a>],
        duration: f64,
    ) -> Option<Vec<Vec<f64>>> {
        let mut totals: Vec<_> = spectra.iter().map(|it| vec![0.0; it.frame.ncols()]).collect();
        let mut left = vec![duration; spectra.len()];
        while left.iter().any(|&left| left > 0.0) {
            let (mut legs, mut has_failed) = (Vec::new(), self.deadline.has_passed());
            for (spectrum, &left) in spectra.iter_mut().zip(&left).filter(|it| *it.1 > 0.0) {
                let LyapunovSpectrum { integrators, units, y, time, frame, window, .. } = spectrum;
                for (integrator, column) in
                    integrators.iter_mut().zip(frame.as_slice().chunks_exact(frame.nrows().max(1)))
                {
                    integrator.move_to(*time, &displaced(y, column, &self.among, units));
                    let (end, deadline) = (*time + window.min(left), self.deadline);
                    legs.push(Leg { integrator, end, deadline, has_failed });
                }
            }
            let system = self.integrator.field.system;
            integrate_ensemble(system, self.method, legs.into_iter(), |leg| {
                has_failed |= leg.has_failed
            });
            (!has_failed).then_some(())?;
            for ((spectrum, left), totals) in spectra.iter_mut().zip(&mut left).zip(&mut totals) {
                if *left > 0.0 {
                    *left -= self.close_window(spectrum, spectrum.window.min(*left), totals);
                }
            }
        }
        totals.iter_mut().zip(spectra).for_each(|(totals, it)| totals.truncate(it.resolved));
        Some(totals)
    }

    /// Makes the frame orthogonal again after a `window`, adds its stretches to `totals`, and returns the
    /// time that it has covered. That is zero if it must be done again in shorter parts.
    fn close_window(
        &self,
        spectrum: &mut LyapunovSpectrum,
        window: f64,
        totals: &mut [f64],
    ) -> f64 {
        let (mut frame, mut units) = (spectrum.frame.clone(), spectrum.units.clone());
        let Some(last) = spectrum.integrators.last() else { return window };
        let end = last.point().y[..units.len()].to_vec();
        for (integrator, column) in
            spectrum.integrators.iter().zip(frame.as_mut_slice().chunks_exact_mut(self.among.len()))
        {
            read_displacement(integrator, column, &self.among, &units);
        }
        // A density is measured against its present size, or a deep dip would pass for stretching.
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
            return 0.0;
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
        spectrum.time = self.forcing.rewound(spectrum.time + window);
        (spectrum.y, spectrum.frame, spectrum.units) = (end, frame, units);
        window
    }
}

/// `y`, followed by the displacement that has this `column` for the coordinates `among`.
fn displaced(y: &[f64], column: &[f64], among: &[usize], units: &[f64]) -> Vec<f64> {
    let mut point = y.to_vec();
    point.resize(2 * y.len(), 0.0);
    among
        .iter()
        .zip(column)
        .for_each(|(&index, part)| point[y.len() + index] = part * units[index]);
    point
}

fn read_displacement(integrator: &Integrator, column: &mut [f64], among: &[usize], units: &[f64]) {
    let displacement = &integrator.point().y[units.len()..];
    among.iter().zip(column).for_each(|(&index, part)| *part = displacement[index] / units[index]);
}

/// One displacement over one window.
struct Leg<'i, 'a> {
    integrator: &'i mut Integrator<'a>,
    end: f64,
    deadline: Deadline,
    has_failed: bool,
}

impl<'a> EnsembleMember<'a> for Leg<'_, 'a> {
    fn integrator(&mut self) -> &mut Integrator<'a> {
        self.integrator
    }

    fn step_limits(&mut self) -> Option<StepLimits> {
        let limits = StepLimits {
            end: self.end,
            before: f64::INFINITY,
            until_steps: u64::MAX,
            may_land: true,
        };
        (!self.has_failed && self.integrator.time() < self.end).then_some(limits)
    }

    fn step(&mut self) {
        self.has_failed = self.deadline.advance(self.integrator, self.end).is_none();
    }
}
