//! The linear programme behind every choice of weights: make many sums positive, by a wide margin.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::analysis::prove::check::system::ExactSystem;
use crate::numerics::dense::dot;

/// Rows join the programme only when they are violated, and this is done at most so many times.
const MAX_ROUNDS: usize = 80;

/// Rows of values: first for the weights that all blocks share, then for this block's own.
pub type Block = Vec<Vec<f64>>;

/// The ranges of the weights, once each column is scaled to size one.
#[derive(Clone, Copy)]
pub struct Limits {
    pub n_shared: usize,
    /// The shared weights lie between this and 1.
    pub least_shared: f64,
    pub most_own: f64,
}

impl Limits {
    /// The own weights are all but free.
    pub fn shared(n_shared: usize, least_shared: f64) -> Self {
        Self { n_shared, least_shared, most_own: 1e4 }
    }
}

pub struct Weights {
    /// These are positive.
    pub shared: Vec<f64>,
    /// For each block, of either sign.
    pub own: Vec<Vec<f64>>,
    /// The least weighted sum of any row.
    pub margin: f64,
}

/// Weights that make every row positive. Of those with half the widest margin, they use the own
/// columns least.
pub fn positive_weights(limits: Limits, blocks: &[Block], system: &ExactSystem) -> Option<Weights> {
    let n_shared = limits.n_shared;
    let size = |blocks: &[Block], column: usize| {
        let size = blocks.iter().flatten().map(|row| row[column].abs()).fold(0.0, f64::max);
        if size.is_normal() { size } else { 1.0 }
    };
    let shared: Vec<_> = (0..n_shared).map(|column| size(blocks, column)).collect();
    let scales = blocks.chunks(1).map(|block| {
        let own = (n_shared..block[0].first()?.len()).map(|column| size(block, column));
        Some(shared.iter().copied().chain(own).collect())
    });
    let scales = scales.collect::<Option<_>>()?;
    let mut programme = Programme { limits, blocks, scales, active: Vec::new() };
    programme.active = blocks.iter().map(|block| Vec::from_iter(0..block.len().min(8))).collect();
    let widest = programme.settle(None, system)?;
    let has_own = widest.own.iter().any(|own| !own.is_empty());
    let sparse = has_own.then(|| programme.settle(Some(0.5 * widest.margin), system));
    Some(sparse.flatten().unwrap_or(widest))
}

struct Programme<'a> {
    limits: Limits,
    blocks: &'a [Block],
    scales: Vec<Vec<f64>>,
    active: Vec<Vec<usize>>,
}

impl Programme<'_> {
    fn settle(&mut self, margin: Option<f64>, system: &ExactSystem) -> Option<Weights> {
        for _ in (0..MAX_ROUNDS).take_while(|_| !system.is_overdue()) {
            let mut found = self.solve(margin, system).filter(|found| found.margin > 1e-9)?;
            let (wanted, mut is_settled) = (0.8 * found.margin, true);
            for (index, block) in self.blocks.iter().enumerate() {
                let weights = [&found.shared[..], &found.own[index]].concat();
                let mut sums: Vec<_> =
                    block.iter().map(|row| dot(row, &weights)).zip(0..).collect();
                sums.retain(|&(sum, _)| sum < wanted);
                sums.sort_by(|a, b| a.0.total_cmp(&b.0));
                is_settled &= sums.is_empty();
                // The worst rows are often neighbours, so others are taken too.
                let stride = (sums.len() / weights.len().max(4)).max(1);
                self.active[index].extend(sums.iter().step_by(stride).map(|&(_, row)| row));
            }
            if is_settled {
                found.margin = wanted;
                return Some(found);
            }
        }
        None
    }

    /// The widest margin on the active rows, or the least own weights for a given one.
    fn solve(&self, given: Option<f64>, system: &ExactSystem) -> Option<Weights> {
        let Limits { n_shared, least_shared, most_own } = self.limits;
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let margin = problem.add_var(1.0, given.map_or((-1e6, 1.0), |given| (given, given)));
        let shared: Vec<_> =
            (0..n_shared).map(|_| problem.add_var(0.0, (least_shared, 1.0))).collect();
        let (cost, mut own) = (if given.is_some() { -1.0 } else { 0.0 }, Vec::new());
        for ((block, scales), active) in self.blocks.iter().zip(&self.scales).zip(&self.active) {
            let pair = |_| [0, 1].map(|_| problem.add_var(cost, (0.0, most_own)));
            let pairs: Vec<_> = (n_shared..scales.len()).map(pair).collect();
            for &row in active {
                let mut values = block[row].iter().zip(scales).map(|(value, scale)| value / scale);
                let mut terms = vec![(margin, -1.0)];
                terms.extend(shared.iter().copied().zip(&mut values));
                terms.extend(pairs.iter().zip(values).flat_map(|(p, v)| [(p[0], v), (p[1], -v)]));
                terms.retain(|term| term.1.abs() > 1e-13);
                problem.add_constraint(terms, ComparisonOp::Ge, 0.0);
            }
            own.push(pairs);
        }
        problem.set_time_limit(system.time_left());
        let solution = problem.solve().ok()?.into_solution().ok()?;
        let value = |variable| solution.var_value(variable);
        let unscaled = |(pairs, scales): (&Vec<[_; 2]>, &Vec<f64>)| {
            let pairs = pairs.iter().zip(&scales[n_shared..]);
            pairs.map(|(pair, scale)| (value(pair[0]) - value(pair[1])) / scale).collect()
        };
        Some(Weights {
            shared: shared.iter().zip(self.scales.first()?).map(|(&v, s)| value(v) / s).collect(),
            own: own.iter().zip(&self.scales).map(unscaled).collect(),
            margin: value(margin),
        })
    }
}
