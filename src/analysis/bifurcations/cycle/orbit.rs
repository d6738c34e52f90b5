//! A closed curve as a polynomial of degree four on each interval of a mesh. Its phase runs from 0
//! to 1, and it is held by its values at the start and at the Gauss points of each interval.

use std::sync::LazyLock;

use crate::numerics::dense::add_multiple;

/// The number of Gauss points in an interval.
pub const STAGES: usize = 4;
pub const NODES: usize = STAGES + 1;
/// Where in an interval the values are held.
const PLACES: [f64; NODES] = [
    0.0,
    0.069_431_844_202_973_71,
    0.330_009_478_207_571_87,
    0.669_990_521_792_428_1,
    0.930_568_155_797_026_3,
];
/// The weights of Gauss quadrature.
pub const WEIGHTS: [f64; STAGES] = [
    0.173_927_422_568_726_93,
    0.326_072_577_431_273_07,
    0.326_072_577_431_273_07,
    0.173_927_422_568_726_93,
];

/// What the values in an interval of unit length are multiplied by to give other things.
pub struct Basis {
    /// The slope at each Gauss point.
    pub slopes: [[f64; NODES]; STAGES],
    /// The value at the end.
    pub end: [f64; NODES],
    /// The leading coefficient.
    pub leading: [f64; NODES],
}

pub static BASIS: LazyLock<Basis> = LazyLock::new(|| {
    let others = |k: usize| (0..NODES).filter(move |&l| l != k);
    let leading: [f64; NODES] =
        std::array::from_fn(|k| others(k).map(|l| PLACES[k] - PLACES[l]).product::<f64>().recip());
    let slope = |i: usize, k: usize| match i == k {
        true => others(k).map(|l| (PLACES[k] - PLACES[l]).recip()).sum(),
        false => leading[k] / leading[i] / (PLACES[i] - PLACES[k]),
    };
    let slopes = std::array::from_fn(|stage| std::array::from_fn(|k| slope(stage + 1, k)));
    Basis { slopes, end: lagrange(&leading, 1.0), leading }
});

fn lagrange(leading: &[f64; NODES], share: f64) -> [f64; NODES] {
    let [a, b, c, d, e] = PLACES.map(|place| share - place);
    let products = [b * c * d * e, a * c * d * e, a * b * d * e, a * b * c * e, a * b * c * d];
    std::array::from_fn(|k| leading[k] * products[k])
}

/// A cycle with its period and parameter, or a change of one.
#[derive(Clone, Debug)]
pub struct Orbit {
    pub dimension: usize,
    /// The phases at which intervals meet, from 0 to 1.
    pub mesh: Vec<f64>,
    /// By interval, then by node, then by coordinate.
    pub values: Vec<f64>,
    pub log_period: f64,
    pub parameter: f64,
}

pub fn even_mesh(intervals: usize) -> Vec<f64> {
    (0..=intervals).map(|index| index as f64 / intervals as f64).collect()
}

impl Orbit {
    /// The curve whose coordinates `write` gives at each phase, in rising order of phase.
    pub fn from_fn(
        dimension: usize,
        mesh: Vec<f64>,
        mut write: impl FnMut(f64, &mut [f64]),
    ) -> Self {
        let mut values = vec![0.0; (mesh.len() - 1) * NODES * dimension];
        let phases = mesh.windows(2).flat_map(|w| PLACES.map(|place| w[0] + place * (w[1] - w[0])));
        phases.zip(values.chunks_exact_mut(dimension)).for_each(|(phase, node)| write(phase, node));
        Self { dimension, mesh, values, log_period: 0.0, parameter: 0.0 }
    }

    /// The same curve on another mesh, at the phases that `phase_of` gives.
    pub fn resampled(&self, mesh: Vec<f64>, phase_of: impl Fn(f64) -> f64) -> Self {
        let cursor = &mut 0;
        let curve = Self::from_fn(self.dimension, mesh, |phase, node| {
            self.walk_to(phase_of(phase), cursor, node)
        });
        Self { log_period: self.log_period, parameter: self.parameter, ..curve }
    }

    /// The change that moves the parameter alone.
    pub fn along_parameter(&self) -> Self {
        Self { parameter: 1.0, ..Self::from_fn(self.dimension, self.mesh.clone(), |_, _| {}) }
    }

    pub fn period(&self) -> f64 {
        libm::exp(self.log_period)
    }

    /// The length of each interval, and the values in it.
    pub fn intervals(&self) -> impl ExactSizeIterator<Item = (f64, &[f64])> {
        let lengths = self.mesh.windows(2).map(|pair| pair[1] - pair[0]);
        lengths.zip(self.values.chunks_exact(NODES * self.dimension))
    }

    /// The quadrature weight of each Gauss point, and the values there.
    pub fn stages(&self) -> impl Iterator<Item = (f64, &[f64])> {
        self.intervals().flat_map(|(length, nodes)| {
            let weights = WEIGHTS.iter().map(move |weight| weight * length);
            weights.zip(nodes.chunks_exact(self.dimension).skip(1))
        })
    }

    pub fn phase_of_node(&self, node: usize) -> f64 {
        let [start, end] = [0, 1].map(|side| self.mesh[node / NODES + side]);
        start + PLACES[node % NODES] * (end - start)
    }

    /// The coordinates at a phase between -1 and 2.
    pub fn at(&self, phase: f64, coordinates: &mut [f64]) {
        let mut interval = self.mesh[1..self.mesh.len() - 1].partition_point(|&end| end <= phase);
        self.walk_to(phase, &mut interval, coordinates);
    }

    /// The same for phases that come in order, with the interval of the last one in `cursor`.
    #[inline]
    fn walk_to(&self, phase: f64, cursor: &mut usize, coordinates: &mut [f64]) {
        let phase = phase + f64::from(phase < 0.0) - f64::from(phase >= 1.0);
        let mut interval = if self.mesh[*cursor] > phase { 0 } else { *cursor };
        while interval + 2 < self.mesh.len() && self.mesh[interval + 1] <= phase {
            interval += 1;
        }
        *cursor = interval;
        let share = (phase - self.mesh[interval]) / (self.mesh[interval + 1] - self.mesh[interval]);
        let (m, weights) = (self.dimension, lagrange(&BASIS.leading, share));
        let nodes = &self.values[interval * NODES * m..][..NODES * m];
        for (i, coordinate) in coordinates.iter_mut().enumerate() {
            *coordinate = (0..NODES).map(|k| weights[k] * nodes[k * m + i]).sum();
        }
    }

    /// Adds a multiple of `change`, which has the same mesh.
    pub fn add(&mut self, factor: f64, change: &Self) {
        add_multiple(&mut self.values, factor, &change.values);
        self.log_period += factor * change.log_period;
        self.parameter += factor * change.parameter;
    }

    pub fn scale(&mut self, factor: f64) {
        let all = self.values.iter_mut().chain([&mut self.log_period, &mut self.parameter]);
        all.for_each(|value| *value *= factor);
    }

    /// The lowest and the highest value of one coordinate at the nodes.
    pub fn span(&self, coordinate: usize) -> [f64; 2] {
        let values = self.values.iter().skip(coordinate).step_by(self.dimension);
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &v| [low.min(v), high.max(v)])
    }

    pub fn mean(&self) -> Vec<f64> {
        let mut mean = vec![0.0; self.dimension];
        self.stages().for_each(|(weight, values)| add_multiple(&mut mean, weight, values));
        mean
    }
}

/// One over the size of each coordinate, and of a change of the parameter.
#[derive(Clone)]
pub struct Metric {
    pub coordinates: Vec<f64>,
    pub parameter: f64,
}

impl Metric {
    /// The inner product of two changes on the same mesh.
    pub fn inner(&self, a: &Orbit, b: &Orbit) -> f64 {
        let mut total =
            a.log_period * b.log_period + self.parameter.powi(2) * a.parameter * b.parameter;
        for ((length, a), (_, b)) in a.intervals().zip(b.intervals()) {
            let m = self.coordinates.len();
            for (i, w) in self.coordinates.iter().enumerate() {
                let products = (1..NODES).map(|k| WEIGHTS[k - 1] * a[k * m + i] * b[k * m + i]);
                total += length * w * w * products.sum::<f64>();
            }
        }
        total
    }

    pub fn normalise(&self, change: &mut Orbit) {
        change.scale(self.inner(change, change).sqrt().recip());
    }

    /// How far the curve is from itself half a period later. That is zero for an equilibrium, and for
    /// a cycle gone round twice: the two ways in which a branch can shrink away.
    pub fn swing(&self, orbit: &Orbit) -> f64 {
        let (mut opposite, mut total, cursor) = (vec![0.0; orbit.dimension], 0.0, &mut 0);
        for (interval, (length, nodes)) in orbit.intervals().enumerate() {
            for (stage, own) in nodes.chunks_exact(orbit.dimension).enumerate().skip(1) {
                orbit.walk_to(
                    orbit.phase_of_node(interval * NODES + stage) + 0.5,
                    cursor,
                    &mut opposite,
                );
                let terms = self.coordinates.iter().zip(own).zip(&opposite);
                let square: f64 = terms.map(|((w, a), b)| (w * (a - b)).powi(2)).sum();
                total += length * WEIGHTS[stage - 1] * square;
            }
        }
        total.sqrt() / 2.0
    }
}
