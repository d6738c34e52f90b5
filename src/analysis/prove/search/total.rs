//! Weights for a total that obeys `W' + s*W <= H`, with `H/s` as small as a linear programme finds.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use crate::analysis::prove::check::system::ExactSystem;
use crate::analysis::prove::check::total::{Piece, Total, envelope};
use crate::analysis::prove::digits;
use crate::symbolic::{Expr, Interval, Rational, to_f64};

/// At most so many of the model's own death rates are tried for `s`.
const MAX_DECAYS: usize = 3;

/// A term of some rates.
struct Column {
    /// Its coefficient in each rate that has it.
    coefficients: Vec<(usize, f64)>,
    /// The state that it is, if it is one.
    state: Option<usize>,
    /// Its bounds as a gain and as a loss.
    envelopes: [Option<Vec<Piece>>; 2],
}

pub struct Totals<'a> {
    columns: Vec<Column>,
    ranges: &'a [Interval],
    sizes: &'a [f64],
    species: Vec<usize>,
}

impl<'a> Totals<'a> {
    pub fn new(system: &mut ExactSystem, ranges: &'a [Interval], sizes: &'a [f64]) -> Self {
        let species = system.species();
        let states: Vec<_> = species.iter().map(|&state| system.variable(state)).collect();
        let mut terms: IndexMap<Expr, Vec<_>> = states.iter().map(|&x| (x, Vec::new())).collect();
        for &state in &species {
            for (term, coefficient) in system.terms(system.rates[state]) {
                terms.entry(term).or_default().push((state, to_f64(&coefficient)));
            }
        }
        let column = |(index, (term, coefficients))| Column {
            coefficients,
            state: species.get(index).copied(),
            envelopes: [true, false].map(|is_gain| {
                (!system.is_overdue()).then(|| envelope(system, term, is_gain, ranges, sizes))?
            }),
        };
        Self {
            columns: terms.into_iter().enumerate().map(column).collect(),
            ranges,
            sizes,
            species,
        }
    }

    /// Proposals in which each of `members` has a weight, best first.
    pub fn dissipative(&self, system: &ExactSystem, members: &[usize]) -> Vec<Total> {
        let linear = self.columns.iter().filter(|column| column.state.is_some());
        let mut rates: Vec<_> = linear.flat_map(|c| &c.coefficients).map(|c| c.1.abs()).collect();
        rates.retain(|rate| rate.is_normal());
        rates.sort_by(f64::total_cmp);
        rates.dedup();
        let slowest = rates.first().copied().unwrap_or(1.0);
        rates.truncate(MAX_DECAYS);
        rates.extend([0.9, 0.5, 0.1, 1e-2, 1e-4].map(|share| digits::rounded(share * slowest, 2)));
        let rates = rates.into_iter().take_while(|_| !system.is_overdue());
        let mut found: Vec<_> =
            rates.filter_map(|s| Some((s, self.solve(system, members, s)?))).collect();
        found.sort_by(|(s, a), (t, b)| (a.1 / s).total_cmp(&(b.1 / t)));
        found.iter().flat_map(|(decay, (weights, _))| self.rounded(weights, *decay)).collect()
    }

    /// Proposals for a total of all species that never rises.
    pub fn falling(&self, system: &ExactSystem) -> Vec<Total> {
        self.solve(system, &self.species, 0.0)
            .map_or(Vec::new(), |found| self.rounded(&found.0, 0.0))
    }

    /// Simple fractions first. The last are close enough to recover a ratio that cancels exactly.
    fn rounded(&self, weights: &[f64], decay: f64) -> Vec<Total> {
        let least = weights.iter().copied().filter(|&w| w > 0.0).fold(f64::MAX, f64::min);
        let total = |tolerance| {
            let weight = |&weight: &f64| digits::fraction(weight / least, tolerance);
            let weights: Vec<Rational> = weights.iter().map(weight).collect();
            Total { weights, decay: digits::fraction(decay, 1e-14), sizes: self.sizes.to_vec() }
        };
        [0.05, 1e-3, 1e-7, 1e-11].map(total).into()
    }

    /// The weights and `H`. Species are measured in their sizes, and rates in `decay`.
    fn solve(
        &self,
        system: &ExactSystem,
        members: &[usize],
        decay: f64,
    ) -> Option<(Vec<f64>, f64)> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let unit = members.iter().map(|&state| self.sizes[state]).fold(0.0, f64::max);
        let weight = |state| match members.contains(&state) {
            true => problem.add_var(1e-6, (1.0, 1e9)),
            false => {
                problem.add_var(1e-6, (0.0, if self.species.contains(&state) { 1e9 } else { 0.0 }))
            }
        };
        let weights: Vec<_> = (0..self.sizes.len()).map(weight).collect();
        // For each state and degree, what makes up the coefficient.
        let mut polynomials = BTreeMap::<usize, BTreeMap<i32, Vec<(Variable, f64)>>>::new();
        for column in &self.columns {
            let mut sum: BTreeMap<_, _> = column.coefficients.iter().copied().collect();
            column.state.into_iter().for_each(|state| *sum.entry(state).or_default() += decay);
            let size = sum.values().fold(f64::MIN_POSITIVE, |size, c| size.max(c.abs()));
            let mut terms: Vec<_> =
                sum.into_iter().map(|(state, c)| (weights[state], c / size)).collect();
            for (pieces, sign) in column.envelopes.iter().zip([-1.0, 1.0]) {
                let Some(pieces) = pieces else { continue };
                let part = problem.add_var(0.0, (0.0, f64::INFINITY));
                terms.push((part, sign));
                for piece in pieces {
                    let factor =
                        size * to_f64(&piece.factor) * self.sizes[piece.state].powi(piece.degree);
                    let degrees = polynomials.entry(piece.state).or_default();
                    degrees.entry(piece.degree).or_default().push((part, factor / unit));
                }
            }
            problem.add_constraint(terms, ComparisonOp::Eq, 0.0);
        }
        let mut peaks = Vec::new();
        for (state, degrees) in polynomials {
            let peak = problem.add_var(1.0, (0.0, if decay > 0.0 { f64::INFINITY } else { 0.0 }));
            let mut coefficients = Vec::new();
            for (degree, mut parts) in degrees {
                parts.retain(|part| part.1 != 0.0);
                if !parts.iter().all(|part| part.1.is_finite()) {
                    return None;
                } else if !parts.is_empty() {
                    let coefficient = problem.add_var(0.0, (f64::NEG_INFINITY, f64::INFINITY));
                    parts.push((coefficient, -1.0));
                    problem.add_constraint(parts, ComparisonOp::Eq, 0.0);
                    coefficients.push((degree, coefficient));
                }
            }
            let (top, reach) =
                (coefficients.last().copied(), self.ranges[state].high / self.sizes[state]);
            let Some((top, lead)) = top else { continue };
            if top > 0 && reach.is_infinite() {
                problem.add_constraint([(lead, 1.0)], ComparisonOp::Le, 0.0);
            }
            let grid = (-6..=12).map(|step| 2f64.powi(step).min(reach)).filter(|_| top > 1);
            for x in grid.chain([0.0]).chain(reach.is_finite().then_some(reach)) {
                let scale = x.max(1.0).powi((top - 1).max(0));
                let terms = coefficients.iter().map(|&(degree, c)| (c, x.powi(degree) / scale));
                let terms: Vec<_> = terms.chain([(peak, -1.0 / scale)]).collect();
                problem.add_constraint(terms, ComparisonOp::Le, 0.0);
            }
            peaks.push(peak);
        }
        problem.set_time_limit(system.time_left());
        let solution = problem.solve().ok()?.into_solution().ok()?;
        let weights = weights.iter().map(|&weight| solution.var_value(weight));
        let weights = weights.map(|weight| if weight < 1e-9 { 0.0 } else { weight }).collect();
        Some((weights, peaks.iter().map(|&peak| solution.var_value(peak)).sum()))
    }
}
