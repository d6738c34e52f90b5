//! The Floquet multipliers of a cycle, from the transfer matrices of its collocation, and the test
//! functions that are made of them.

use nalgebra::{Complex, DMatrix};

use super::collocation::{Collocation, Interval};
use super::flow::Flow;
use super::orbit::{Metric, Orbit};
use crate::analysis::bifurcations::equilibrium::{eigenvector, spectrum};
use crate::numerics::dense::{add_multiple, dot, norm};

/// The test functions of a cycle, in order. The growth of each invader over one period follows them.
pub const FOLD: usize = 0;
pub const FLIP: usize = 1;
pub const TORUS: usize = 2;
pub const INVADERS: usize = 3;

/// The logarithm of the largest multiplier that is held as it is.
const LARGEST_LOG: f64 = 300.0;

#[derive(Clone)]
pub struct Floquet {
    /// Those within the face, largest first, without the one that is always 1.
    pub multipliers: Vec<Complex<f64>>,
    /// The logarithm of the multiplier of each group of invaders.
    pub invasions: Vec<f64>,
    /// About how far a multiplier near the unit circle may be off.
    pub error: f64,
}

/// A product of matrices, as its columns and the logarithm of a factor that keeps them in range.
struct Product {
    columns: Vec<f64>,
    spare: Vec<f64>,
    size: usize,
    log_factor: f64,
}

impl Product {
    fn identity(size: usize) -> Self {
        let columns: Vec<_> = (0..size * size).map(|k| f64::from(k % (size + 1) == 0)).collect();
        Self { spare: columns.clone(), columns, size, log_factor: 0.0 }
    }

    fn apply<'a>(&mut self, rows: impl Iterator<Item = &'a [f64]> + Clone) {
        self.spare.clear();
        for column in self.columns.chunks_exact(self.size) {
            self.spare.extend(rows.clone().map(|row| dot(row, column)));
        }
        std::mem::swap(&mut self.columns, &mut self.spare);
        let size = norm(&self.columns);
        if size > 0.0 && !(1e-30..1e30).contains(&size) {
            self.columns.iter_mut().for_each(|entry| *entry /= size);
            self.log_factor += libm::log(size);
        }
    }

    /// The eigenvalues without the factor, largest first.
    fn eigenvalues(&self) -> Vec<Complex<f64>> {
        let mut values = spectrum(self.size, |row, column| self.columns[column * self.size + row]);
        values.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
        values
    }
}

impl Floquet {
    /// The direction of the flow is projected out after each interval. That removes the multiplier 1,
    /// which would be ill-conditioned next to a fold; how far it is from 1 measures the error.
    pub fn of(flow: &mut Flow, collocation: &Collocation, orbit: &Orbit, metric: &Metric) -> Self {
        let m = orbit.dimension;
        let (mut rows, mut velocities) = (vec![0.0; m * (m + 2)], Vec::new());
        for (_, nodes) in orbit.intervals() {
            flow.linearise(&nodes[..m], orbit.parameter, &mut rows);
            velocities.extend(rows.iter().skip(m + 1).step_by(m + 2));
        }
        velocities.extend_from_within(..m);
        let (mut product, mut trivial, mut dual) = (Product::identity(m), 1.0, vec![0.0; m]);
        for (transfer, pair) in collocation.transfers().zip(velocities.windows(2 * m).step_by(m)) {
            let (before, after) = pair.split_at(m);
            (0..m).for_each(|i| dual[i] = metric.coordinates[i].powi(2) * after[i]);
            let square = dot(&dual, after);
            let carried = transfer.clone().zip(&dual).map(|(row, dual)| dual * dot(row, before));
            trivial *= carried.sum::<f64>() / square;
            product.apply(transfer);
            for column in product.columns.chunks_exact_mut(m) {
                add_multiple(column, -dot(&dual, column) / square, after);
            }
        }
        let factor = libm::exp(product.log_factor.min(LARGEST_LOG));
        let multipliers: Vec<_> =
            product.eigenvalues()[..m - 1].iter().map(|v| v * factor).collect();
        let rounding = if m > 2 { 1e-14 * multipliers[0].l1_norm() } else { 0.0 };
        let error = 1e-7 + 10.0 * (trivial - 1.0).abs() + rounding;
        Self { multipliers, invasions: invasions(flow, orbit), error }
    }

    /// Each of the first three has the sign of a product over the multipliers, and the size of its
    /// least factor.
    pub fn test_values(&self) -> Vec<f64> {
        let all = &self.multipliers;
        let pairs = (0..all.len()).flat_map(|i| (0..i).map(move |j| all[i] * all[j]));
        let own =
            [nearness(all.iter().copied()), nearness(all.iter().map(|m| -m)), nearness(pairs)];
        own.into_iter().chain(self.invasions.iter().copied()).collect()
    }

    /// The logarithm of the size of each multiplier.
    pub fn growth(&self) -> impl Iterator<Item = f64> + Clone {
        let within = self.multipliers.iter().map(|value| libm::log(modulus(*value)));
        within.chain(self.invasions.iter().copied())
    }

    pub fn listed(&self) -> Vec<[f64; 2]> {
        let invasions = self.invasions.iter().map(|&log| libm::exp(log.min(LARGEST_LOG)).into());
        let mut all: Vec<_> = self.multipliers.iter().copied().chain(invasions).collect();
        all.sort_by(|a, b| modulus(*b).total_cmp(&modulus(*a)));
        all.into_iter().map(|value| [value.re, value.im]).collect()
    }
}

pub fn modulus(value: Complex<f64>) -> f64 {
    libm::hypot(value.re, value.im)
}

/// How near the nearest of `values` is to 1, with a sign that changes when a real one passes it.
fn nearness(values: impl Iterator<Item = Complex<f64>>) -> f64 {
    let (mut least, mut sign) = (1.0, 1.0);
    for value in values {
        least = f64::min(least, modulus(value - 1.0) / (1.0 + modulus(value)));
        // The others come in conjugate pairs, which change the sign twice or not at all.
        sign = if value.re > 1.0 { -sign } else { sign };
    }
    sign * least
}

fn invasions(flow: &mut Flow, orbit: &Orbit) -> Vec<f64> {
    let (period, system, mut offset) = (orbit.period(), flow.system, 0);
    let mut growth = |size: usize| {
        let entries = offset..offset + size * size;
        offset = entries.end;
        if size == 1 {
            let at_stage = |(weight, u)| weight * flow.invasion(u, orbit.parameter)[entries.start];
            return Some(period * orbit.stages().map(at_stage).sum::<f64>());
        }
        let (mut interval, mut product) = (Interval::new(size, 0), Product::identity(size));
        let mut transfer = vec![0.0; size * size];
        for (length, nodes) in orbit.intervals() {
            for (stage, coordinates) in nodes.chunks_exact(orbit.dimension).skip(1).enumerate() {
                let matrix = &flow.invasion(coordinates, orbit.parameter)[entries.clone()];
                for (row, slopes) in matrix.chunks_exact(size).enumerate() {
                    interval.set(stage, row, length * period, slopes);
                }
            }
            interval.condense(&mut transfer)?;
            product.apply(transfer.chunks_exact(size));
        }
        Some(product.log_factor + libm::log(modulus(product.eigenvalues()[0])))
    };
    system.invaders.iter().map(|group| growth(group.len()).unwrap_or(f64::NAN)).collect()
}

/// The disturbance that comes back reversed after one period, at each phase of the mesh.
pub fn flipping_mode(collocation: &Collocation, m: usize) -> Option<Vec<Vec<f64>>> {
    let mut product = Product::identity(m);
    collocation.transfers().for_each(|transfer| product.apply(transfer));
    let monodromy = DMatrix::from_vec(m, m, product.columns) * libm::exp(product.log_factor);
    let start = eigenvector(&monodromy, (-1.0).into())?;
    let mut mode = vec![Vec::from_iter(start.iter().map(|entry| entry.re))];
    for transfer in collocation.transfers() {
        mode.push(transfer.map(|row| dot(row, &mode[mode.len() - 1])).collect());
    }
    Some(mode)
}
