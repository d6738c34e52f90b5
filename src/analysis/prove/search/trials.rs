//! The positive points at which a weighted sum is to be positive, and a search for more where it is not.

use super::margin::Block;
use super::samples;
use crate::analysis::prove::digits;
use crate::kernel::Tape;
use crate::numerics::dense::dot;
use crate::symbolic::{Interval, Rational};

const SAMPLES: usize = 3000;
/// So many of the worst points go downhill, for so many steps each.
const WALKS: usize = 24;
const STEPS: usize = 150;

pub struct Trials {
    /// The summands.
    tape: Tape,
    ranges: Vec<Interval>,
    /// A typical size of each summand.
    scales: Vec<f64>,
    points: Vec<Vec<f64>>,
    /// For each point, the summands over their sizes, scaled to length one.
    pub rows: Block,
    /// Where all summands are zero, so that only rounding is left close by.
    centre: Vec<f64>,
    random: fastrand::Rng,
}

impl Trials {
    pub fn new(tape: Tape, centre: &[f64], ranges: &[Interval]) -> Option<Self> {
        let (points, slots) = (samples::in_logarithms(centre, ranges, SAMPLES), &mut Vec::new());
        let median = |column: usize| {
            let size =
                |point: &Vec<f64>| tape.evaluate(&[], point, slots).nth(column).map(f64::abs);
            let mut sizes: Vec<_> = points.iter().step_by(7).filter_map(size).collect();
            sizes.sort_by(f64::total_cmp);
            sizes.get(sizes.len() / 2).copied().filter(|size| size.is_normal())
        };
        let mut trials = Self {
            scales: (0..tape.outputs().len()).map(median).collect::<Option<_>>()?,
            tape,
            ranges: ranges.to_vec(),
            points: Vec::new(),
            rows: Vec::new(),
            centre: centre.to_vec(),
            random: fastrand::Rng::with_seed(10),
        };
        points.into_iter().for_each(|point| trials.add(point));
        Some(trials)
    }

    fn row(&self, point: &[f64]) -> Option<Vec<f64>> {
        let is_apart =
            self.centre.iter().zip(point).any(|(star, x)| (x - star).abs() > 1e-4 * star);
        let slots = &mut Vec::new();
        let values = self.tape.evaluate(&[], point, slots).zip(&self.scales);
        let row: Vec<_> = values.map(|(value, scale)| value / scale).collect();
        let size = dot(&row, &row).sqrt();
        (is_apart && size.is_normal()).then(|| row.iter().map(|value| value / size).collect())
    }

    pub fn add(&mut self, point: Vec<f64>) {
        if let Some(row) = self.row(&point) {
            self.rows.push(row);
            self.points.push(point);
        }
    }

    /// Adds points at which the rows with these `weights` are below `least`, and says if there were any.
    pub fn find_violations(&mut self, weights: &[f64], least: f64) -> bool {
        let mut worst: Vec<_> = self.rows.iter().map(|row| dot(row, weights)).zip(0..).collect();
        worst.sort_by(|a, b| a.0.total_cmp(&b.0));
        let before = self.points.len();
        for _ in 0..WALKS {
            let rank = self.random.f64().powi(4) * worst.len() as f64;
            let Some(&(mut value, at)) = worst.get(rank as usize) else { continue };
            let mut point: Vec<f64> = Vec::clone(&self.points[at]);
            for _ in 0..STEPS {
                let next = self.neighbour(&point);
                if let Some(lower) =
                    self.row(&next).map(|row| dot(&row, weights)).filter(|&it| it < value)
                {
                    (point, value) = (next, lower);
                }
            }
            if value < least {
                self.add(point);
            }
        }
        self.points.len() > before
    }

    /// `point` with some states changed by one factor, or each by its own.
    fn neighbour(&mut self, point: &[f64]) -> Vec<f64> {
        let random = &mut self.random;
        let (reach, is_shared) = (10f64.powf(2.5 * random.f64() - 2.0), random.bool());
        let shared = 2.0 * random.f64() - 1.0;
        let moved = |(&x, range): (&f64, &Interval)| {
            let step = if is_shared {
                shared * f64::from(random.bool())
            } else {
                2.0 * random.f64() - 1.0
            };
            (x * (reach * step).exp()).max(range.low.max(1e-30 * range.high)).min(range.high)
        };
        point.iter().zip(&self.ranges[..self.centre.len()]).map(moved).chain([0.0]).collect()
    }

    /// Decimal weights of the summands, the first of them 1, that keep the rows above `least` as `weights` do.
    pub fn short_weights(&self, weights: &[f64], least: f64) -> Option<Vec<Rational>> {
        let units: Vec<_> =
            self.scales.iter().map(|scale| scale * weights[0] / self.scales[0]).collect();
        let rounded = |places| {
            Vec::from_iter(
                weights.iter().zip(&units).map(|(it, unit)| digits::rounded(it / unit, places)),
            )
        };
        let holds = |short: &Vec<f64>| {
            let scaled: Vec<_> = short.iter().zip(&units).map(|(it, unit)| it * unit).collect();
            self.rows.iter().all(|row| dot(row, &scaled) > least)
        };
        let short = (1..12).map(rounded).find(holds)?;
        Some(short.into_iter().map(|weight| digits::decimal(weight, 12)).collect())
    }
}
