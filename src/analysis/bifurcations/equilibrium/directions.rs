//! Whether absent species return to an equilibrium at which their rates have no Jacobian.
//!
//! This is a directional blow-up. Where the rates are of degree one, the growth per head of rare
//! species depends on their ratios alone. The ratios are followed to where they settle, by
//! pseudo-transient continuation (linearly implicit Euler steps of growing length), and there all
//! that are not left behind share one growth rate.

use crate::analysis::bifurcations::subsystem::Nonsmooth;
use crate::kernel::Function;
use crate::numerics::dense::{dot, solve};

/// The commonest of the absent species is this share of its scale.
const RARE: f64 = 1e-30;
/// The logarithm of the least ratio to it. A species that sinks this far waits there.
const FLOOR: f64 = -24.0;
/// The most that the logarithm of a ratio moves in a step.
const LONGEST_MOVE: f64 = 1.5;
const MAX_STEPS: usize = 300;
/// The work grows as the fourth power of the number of absent species.
const MAX_ABSENT: usize = 10;
/// Growth rates agree, or are zero, to this share of their size.
const TOLERANCE: f64 = 1e-10;

/// The growth of the absent species in the directions on which their ratios settle.
#[derive(Clone)]
pub struct Directions {
    pub fastest: f64,
    /// Those that take part in that growth.
    pub invaders: Vec<usize>,
    /// The least growth in a direction that draws in its neighbours.
    pub slowest: f64,
}

impl Directions {
    /// Starts from even ratios and from each species in the lead. `None` if they do not all settle.
    pub fn at(face: &Nonsmooth, place: &[f64], scales: &[f64]) -> Option<Self> {
        let count = face.absent.len();
        if count > MAX_ABSENT {
            return None;
        }
        let sizes = face.absent.iter().map(|&state| RARE * scales[state]).collect();
        let inputs = [place, &vec![0.0; count]].concat();
        let mut ratios = Ratios { growth: face.growth.bind(&[]), inputs, sizes };
        let (free, mut settled) = (vec![false; count], Vec::new());
        settled.push(ratios.settle(vec![0.0; count], &free)?);
        let mut alone = Vec::new();
        for leader in (0..count).filter(|_| count > 1) {
            let logs = Vec::from_iter((0..count).map(|i| if i == leader { 0.0 } else { FLOOR }));
            settled.push(ratios.settle(logs.clone(), &free)?);
            // A species that grows alone makes the point unstable, even if others would overtake it.
            let held = Vec::from_iter((0..count).map(|i| i != leader && face.is_unfed[i]));
            alone.extend(held.contains(&true).then(|| ratios.settle(logs, &held)).flatten());
        }
        let slowest = settled.iter().map(|own| own.growth).fold(f64::INFINITY, f64::min);
        let best = settled.iter().chain(&alone).max_by(|a, b| a.growth.total_cmp(&b.growth))?;
        let present = face.absent.iter().zip(&best.logs).filter(|(_, log)| **log > 0.7 * FLOOR);
        Some(Self { fastest: best.growth, invaders: present.map(|own| *own.0).collect(), slowest })
    }
}

/// Ratios that no longer change, as logarithms.
struct Direction {
    logs: Vec<f64>,
    growth: f64,
}

struct Ratios<'a> {
    growth: Function<'a>,
    inputs: Vec<f64>,
    sizes: Vec<f64>,
}

impl Ratios<'_> {
    fn growth(&mut self, logs: &[f64]) -> Vec<f64> {
        let first = self.inputs.len() - logs.len();
        for ((input, size), &log) in self.inputs[first..].iter_mut().zip(&self.sizes).zip(logs) {
            *input = size * libm::exp(log);
        }
        let mut rates = vec![0.0; logs.len()];
        self.growth.call(&self.inputs, &mut rates);
        rates
    }

    /// Follows the ratios from `logs`, with those that are `held` kept out.
    fn settle(&mut self, mut logs: Vec<f64>, held: &[bool]) -> Option<Direction> {
        const NUDGE: f64 = 1e-6;
        let largest = |values: &[f64]| values.iter().fold(0.0, |most, x| x.abs().max(most));
        // One over the length of a step in time.
        let mut pace = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let leader = (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b]))?;
            let top = logs[leader];
            for (log, &is_held) in logs.iter_mut().zip(held) {
                *log = if is_held { FLOOR } else { (*log - top).max(FLOOR) };
            }
            let rates = self.growth(&logs);
            if rates.iter().any(|rate| !rate.is_finite()) {
                return None;
            }
            let moves = |&i: &usize| {
                i != leader && !held[i] && (logs[i] > FLOOR || rates[i] > rates[leader])
            };
            let moving: Vec<_> = (0..logs.len()).filter(moves).collect();
            let gains =
                |rates: &[f64]| Vec::from_iter(moving.iter().map(|&i| rates[i] - rates[leader]));
            let (gain, m) = (gains(&rates), moving.len());
            let mut slopes = Vec::new();
            for &column in &moving {
                let mut nudged = logs.clone();
                nudged[column] += NUDGE;
                let changed = gains(&self.growth(&nudged));
                slopes.extend(changed.iter().zip(&gain).map(|(new, old)| (new - old) / NUDGE));
            }
            let noise = TOLERANCE * largest(&slopes).max(rates[leader].abs());
            if largest(&gain) <= noise {
                let growth = if rates[leader].abs() <= noise { 0.0 } else { rates[leader] };
                return Some(Direction { logs, growth });
            }
            pace = (0.25 * pace).min(largest(&gain));
            let change = (0..60).find_map(|_| {
                let entry = |row: usize, column: usize| match column == m {
                    true => gain[row],
                    false => f64::from(row == column) * pace - slopes[column * m + row],
                };
                let mut rows =
                    Vec::from_iter((0..m * (m + 1)).map(|k| entry(k / (m + 1), k % (m + 1))));
                let solved = solve(&mut rows, m + 1);
                let change = Vec::from_iter(rows.into_iter().skip(m).step_by(m + 1));
                // A step that is too long for a repelling direction would go against the flow.
                if solved.is_some() && largest(&change) <= LONGEST_MOVE && dot(&change, &gain) > 0.0
                {
                    return Some(change);
                }
                pace = (2.0 * pace).max(0.1 * largest(&gain));
                None
            })?;
            moving.iter().zip(change).for_each(|(&i, change)| logs[i] += change);
        }
        None
    }
}
