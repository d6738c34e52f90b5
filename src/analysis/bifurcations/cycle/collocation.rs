//! One Newton step for a cycle, by Gauss collocation with condensation (Doedel, Keller and Kernévez,
//! 1991). The values inside each interval are eliminated first, and then the chain of intervals, with
//! pivoting, so the work is linear in the mesh and a very unstable cycle does no harm.

use super::flow::Flow;
use super::orbit::{BASIS, Metric, NODES, Orbit, STAGES, WEIGHTS};
use crate::kernel::vectorised_by_fours;
use crate::numerics::dense::{add_multiple, dot, eliminate, solve};

/// The linear equations inside one interval, of `m` coordinates. Their solution gives the change at
/// each Gauss point from the change at the start, and from `extra` further columns.
pub struct Interval {
    m: usize,
    extra: usize,
    rows: Vec<f64>,
}

impl Interval {
    #[inline(always)]
    pub fn new(m: usize, extra: usize) -> Self {
        Self { m, extra, rows: vec![0.0; STAGES * m * (NODES * m + extra)] }
    }

    /// Writes the equation of one coordinate at one stage, and returns its further columns.
    #[inline(always)]
    pub fn set(
        &mut self,
        stage: usize,
        coordinate: usize,
        duration: f64,
        slopes: &[f64],
    ) -> &mut [f64] {
        let (m, width, basis) = (self.m, NODES * self.m + self.extra, &BASIS.slopes[stage]);
        let row = &mut self.rows[(stage * m + coordinate) * width..][..width];
        row.fill(0.0);
        (0..STAGES).for_each(|other| row[other * m + coordinate] = basis[other + 1]);
        row[STAGES * m + coordinate] = -basis[0];
        add_multiple(&mut row[stage * m..][..m], -duration, slopes);
        &mut row[NODES * m..]
    }

    /// Solves them, and writes the rows that give the change at the end of the interval.
    #[inline(always)]
    pub fn condense(&mut self, transfer: &mut [f64]) -> Option<()> {
        let (m, end) = (self.m, &BASIS.end);
        solve(&mut self.rows, NODES * m + self.extra)?;
        transfer.fill(0.0);
        for (index, solution) in self.solutions().enumerate() {
            add_multiple(&mut transfer[index % m * solution.len()..], end[index / m + 1], solution);
        }
        (0..m).for_each(|i| transfer[i * (m + self.extra) + i] += end[0]);
        Some(())
    }

    #[inline(always)]
    fn solutions(&self) -> impl Iterator<Item = &[f64]> {
        self.rows.chunks_exact(NODES * self.m + self.extra).map(|row| &row[STAGES * self.m..])
    }
}

/// The columns beyond the start of an interval: the log of the period, the parameter, the residual.
const EXTRA: usize = 3;

/// The two conditions that pick one cycle: no shift of phase, and no move along a normal. Each has
/// a weight for every coordinate at every Gauss point.
pub struct Borders {
    stages: [Vec<f64>; 2],
    /// The weights of the normal on the log of the period and on the parameter.
    constants: [f64; 2],
}

impl Borders {
    pub fn new(guess: &Orbit, normal: &Orbit, metric: &Metric) -> Self {
        let (m, mut phase) = (guess.dimension, Vec::with_capacity(guess.values.len()));
        for (_, nodes) in guess.intervals() {
            for (slopes, weight) in BASIS.slopes.iter().zip(WEIGHTS) {
                phase.extend(metric.coordinates.iter().enumerate().map(|(i, w)| {
                    weight * w * w * (0..NODES).map(|k| slopes[k] * nodes[k * m + i]).sum::<f64>()
                }));
            }
        }
        let across = normal.stages().flat_map(|(weight, values)| {
            metric.coordinates.iter().zip(values).map(move |(w, value)| weight * w * w * value)
        });
        let constants = [normal.log_period, metric.parameter.powi(2) * normal.parameter];
        Self { stages: [phase, across.collect()], constants }
    }
}

/// Adds to a `row` of the chain a multiple of one `solution` of an interval.
#[inline(always)]
fn add_solution(m: usize, row: &mut [f64], factor: f64, solution: &[f64]) {
    add_multiple(&mut row[..m], factor, &solution[..m]);
    add_multiple(&mut row[3 * m..3 * m + 2], factor, &solution[m..m + 2]);
    row[3 * m + 2] -= factor * solution[m + 2];
}

/// The linearised equations of a whole cycle.
pub struct Collocation {
    m: usize,
    /// The solutions of every interval.
    insides: Vec<f64>,
    transfers: Vec<f64>,
    /// The rows that give the start of each interval from the next, and from the first.
    links: Vec<f64>,
    /// The rows still in play: those carried, those of the next interval, and the borders. Their
    /// columns are this start, the next, the first, the two constants and two right-hand sides.
    chain: Vec<f64>,
}

impl Collocation {
    pub fn new(m: usize) -> Self {
        let chain = vec![0.0; (2 * m + 2) * (3 * m + 4)];
        let [insides, transfers, links] = Default::default();
        Self { m, insides, transfers, links, chain }
    }

    /// The rows of each interval's part of the monodromy matrix, as of the last factorisation.
    pub fn transfers(&self) -> impl Iterator<Item = impl Iterator<Item = &[f64]> + Clone> {
        let m = self.m;
        let blocks = self.transfers.chunks_exact(m * (m + EXTRA));
        blocks.map(move |block| block.chunks_exact(m + EXTRA).map(move |row| &row[..m]))
    }

    pub fn factorise(&mut self, flow: &mut Flow, orbit: &Orbit, borders: &Borders) -> Option<()> {
        // Each arm is compiled for its own size, which unrolls the short loops.
        vectorised_by_fours(
            #[inline(always)]
            || match orbit.dimension {
                2 => self.factorise_for(2, flow, orbit, borders),
                3 => self.factorise_for(3, flow, orbit, borders),
                4 => self.factorise_for(4, flow, orbit, borders),
                m => self.factorise_for(m, flow, orbit, borders),
            },
        )
    }

    #[inline(always)]
    fn factorise_for(
        &mut self,
        m: usize,
        flow: &mut Flow,
        orbit: &Orbit,
        borders: &Borders,
    ) -> Option<()> {
        let (period, basis, mut interval) = (orbit.period(), &*BASIS, Interval::new(m, EXTRA));
        let (width, block) = (3 * m + 4, m * (m + EXTRA));
        self.insides.clear();
        self.links.clear();
        self.transfers.resize(orbit.intervals().len() * block, 0.0);
        self.chain.fill(0.0);
        for (i, row) in self.chain.chunks_exact_mut(width).take(m).enumerate() {
            (row[i], row[2 * m + i]) = (1.0, -1.0);
        }
        self.chain[(2 * m + 2) * width - 4..]
            .copy_from_slice(&[borders.constants, [0.0, 1.0]].concat());
        let mut field = vec![0.0; m * (m + 2)];
        for (index, (length, nodes)) in orbit.intervals().enumerate() {
            let duration = length * period;
            let combined = |weights: &[f64; NODES], i: usize| {
                (1..NODES).map(|k| weights[k] * (nodes[k * m + i] - nodes[i])).sum::<f64>()
            };
            for (stage, coordinates) in nodes.chunks_exact(m).skip(1).enumerate() {
                flow.linearise(coordinates, orbit.parameter, &mut field);
                for (i, row) in field.chunks_exact(m + 2).enumerate() {
                    let rise = duration * row[m + 1];
                    let extra = [rise, duration * row[m], rise - combined(&basis.slopes[stage], i)];
                    interval.set(stage, i, duration, row).copy_from_slice(&extra);
                }
            }
            let transfer = &mut self.transfers[index * block..][..block];
            interval.condense(transfer)?;
            let next = &orbit.values[(index + 1) * nodes.len() % orbit.values.len()..];
            for (i, row) in transfer.chunks_exact_mut(m + EXTRA).enumerate() {
                row[m + 2] += combined(&basis.end, i) + nodes[i] - next[i];
            }
            self.link(&interval, index, borders)?;
        }
        Some(())
    }

    /// Adds the interval that was just condensed to the chain, and eliminates its start.
    #[inline(always)]
    fn link(&mut self, interval: &Interval, index: usize, borders: &Borders) -> Option<()> {
        let m = interval.m;
        let (width, block) = (3 * m + 4, m * (m + EXTRA));

        let (fresh, border_rows) = self.chain[m * width..].split_at_mut(m * width);
        fresh.fill(0.0);
        let transfer = self.transfers[index * block..].chunks_exact(m + EXTRA);
        for (i, (row, transfer)) in fresh.chunks_exact_mut(width).zip(transfer).enumerate() {
            add_solution(m, row, -1.0, transfer);
            row[m + i] = 1.0;
        }
        for (position, solution) in interval.solutions().enumerate() {
            self.insides.extend_from_slice(solution);
            for (row, weights) in border_rows.chunks_exact_mut(width).zip(&borders.stages) {
                add_solution(m, row, weights[index * STAGES * m + position], solution);
            }
        }
        eliminate(&mut self.chain, width, m, 2 * m)?;
        self.links.extend_from_slice(&self.chain[..m * width]);
        for row in self.chain[m * width..].chunks_exact_mut(width) {
            row.copy_within(m..2 * m, 0);
            row[m..2 * m].fill(0.0);
        }
        self.chain.copy_within(m * width..2 * m * width, 0);
        Some(())
    }

    /// Newton's correction to `orbit`, or else the tangent of the branch, from the factorisation.
    pub fn solve(&self, orbit: &Orbit, is_tangent: bool) -> Option<Orbit> {
        let m = orbit.dimension;
        let (width, side) = (3 * m + 4, 3 * m + 2 + usize::from(is_tangent));
        let mut closing = Vec::with_capacity((m + 2) * (m + 3));
        for row in (0..m).chain(2 * m..2 * m + 2).map(|row| &self.chain[row * width..]) {
            closing.extend((0..m).map(|i| row[i] + row[2 * m + i]));
            closing.extend([row[3 * m], row[3 * m + 1], row[side]]);
        }
        solve(&mut closing, m + 3)?;
        let first: Vec<_> = closing.iter().skip(m + 2).step_by(m + 3).copied().collect();
        let mut unknowns = [&first[..m], &first[..m], &first].concat();
        let mut inputs = [&first[..], &[f64::from(!is_tangent)]].concat();
        let mut values = vec![0.0; orbit.values.len()];
        let insides = self.insides.chunks_exact(STAGES * m * (m + EXTRA));
        let intervals = values.chunks_exact_mut(NODES * m).zip(self.links.chunks_exact(m * width));
        for ((nodes, links), inside) in intervals.zip(insides).rev() {
            unknowns.copy_within(..m, m);
            for (i, row) in links.chunks_exact(width).enumerate().rev() {
                unknowns[i] = (row[side] - dot(&row[i + 1..], &unknowns[i + 1..])) / row[i];
            }
            inputs[..m].copy_from_slice(&unknowns[..m]);
            nodes[..m].copy_from_slice(&unknowns[..m]);
            for (value, row) in nodes[m..].iter_mut().zip(inside.chunks_exact(m + EXTRA)) {
                *value = dot(row, &inputs);
            }
        }
        let (mesh, log_period, parameter) = (orbit.mesh.clone(), first[m], first[m + 1]);
        Some(Orbit { dimension: m, mesh, values, log_period, parameter })
    }
}
