//! Weights for a sum of Volterra terms, linear terms and squares.

use nalgebra::DMatrix;

use super::margin::{Limits, positive_weights};
use super::samples;
use crate::analysis::prove::check::lyapunov::{
    Descent, Domain, Flaw, Lyapunov, absent_loss, damps_itself,
};
use crate::analysis::prove::check::system::{ExactSystem, as_box};
use crate::analysis::prove::digits;
use crate::numerics::dense::dot;
use crate::symbolic::{Expr, Rational, Unary, to_f64};

const MAX_CUTS: usize = 60;
const MAX_REPAIRS: usize = 4;

/// A checked function, and the weight of each state in it.
pub struct Found {
    pub lyapunov: Lyapunov,
    pub weights: Vec<Rational>,
    pub descent: Descent,
}

pub fn lyapunov(system: &mut ExactSystem, domain: &Domain) -> Option<Found> {
    let all = Vec::from_iter(0..system.n());
    let mut cores = vec![domain.goal.clone(), without_followers(system, domain)];
    cores.dedup();
    let volterra = |&s: &usize| {
        system.is_lone(s) || (system.is_species(s) && !domain.equilibrium.is_absent(system, s))
    };
    let mut families = vec![Vec::from_iter(all.iter().map(volterra))];
    families.push(all.iter().map(|&state| system.is_lone(state)).collect());
    families.dedup();
    let mut choices =
        cores.iter().flat_map(|core| families.iter().map(move |family| (core, family)));
    choices.find_map(|(core, is_per_capita)| weigh(system, domain, core, is_per_capita))
}

/// The states that are left once those on which no other depends are dropped, again and again.
pub fn without_followers(system: &mut ExactSystem, domain: &Domain) -> Vec<usize> {
    let mut core = domain.goal.clone();
    while let Some(position) = (0..core.len()).find(|&position| {
        let others = core.iter().filter(|&&state| state != core[position]);
        let used = system.variables_in(&Vec::from_iter(others.map(|&state| system.rates[state])));
        !used.contains(&core[position]) && damps_itself(system, core[position], &domain.ranges)
    }) {
        core.remove(position);
    }
    core
}

fn weigh(
    system: &mut ExactSystem,
    domain: &Domain,
    core: &[usize],
    is_per_capita: &[bool],
) -> Option<Found> {
    let (k, mut equilibrium) = (core.len(), domain.equilibrium.clone());
    let mut slopes = DMatrix::from_element(k, k, Expr::ZERO);
    for (row, &state) in core.iter().enumerate() {
        if system.is_overdue() {
            return None;
        }
        let rate = Lyapunov::rate(system, state, is_per_capita[state]);
        let found = equilibrium.slopes(system, rate, state);
        core.iter().enumerate().for_each(|(column, &other)| slopes[(row, column)] = found[other]);
        if is_per_capita[state] && equilibrium.is_absent(system, state) {
            let loss = absent_loss(system, &equilibrium, rate, domain.ranges[state])?;
            slopes[(row, row)] = system.graph.add(slopes[(row, row)], loss);
        }
    }
    let ties = Ties::of(system, &slopes)?;
    let entries = equilibrium.compile(system, slopes.as_slice());
    let mut enclose = entries.enclosure();
    let mut matrix_at =
        |point: &Vec<f64>| Some(DMatrix::from_vec(k, k, samples::finite(enclose(&as_box(point)))?));
    let state = equilibrium.state();
    let sizes: Vec<_> = state.iter().map(|&x| if x == 0.0 { 1.0 } else { x.abs() }).collect();
    let mut points = vec![state];
    points.extend(samples::points(
        &domain.ranges,
        &sizes,
        if entries.states.is_empty() { 0 } else { 150 },
    ));
    let mut matrices: Vec<_> = points.iter().filter_map(&mut matrix_at).collect();
    for _ in 0..MAX_REPAIRS {
        let free = ties.balance(system, &matrices)?;
        let mut doubt = Vec::new();
        for places in [1, 2, 4, 7] {
            let mut weights = vec![Rational::ZERO; system.n()];
            for (&state, (group, ratio)) in core.iter().zip(&ties.members) {
                weights[state] = digits::decimal(free[*group] / free[0], places) * ratio;
            }
            let function =
                function(system, &domain.equilibrium.coordinates, &weights, is_per_capita);
            let lyapunov = Lyapunov { function, is_per_capita: is_per_capita.to_vec() };
            match lyapunov.check(system, domain) {
                Ok(descent) => return Some(Found { lyapunov, weights, descent }),
                Err(Flaw::Indefinite(found)) => doubt = found.0,
                Err(_) => doubt.clear(),
            }
        }
        matrices.push((!doubt.is_empty()).then(|| matrix_at(&doubt))??);
    }
    None
}

/// The weighted sum of the [`summand`] of each state.
pub fn function(
    system: &mut ExactSystem,
    centre: &[Expr],
    weights: &[Rational],
    is_per_capita: &[bool],
) -> Expr {
    let term = |state: usize| summand(system, state, centre[state], is_per_capita[state]);
    let terms: Vec<_> = (0..weights.len()).map(term).collect();
    system.weighted(weights, &terms)
}

/// `x - x* - x* ln(x/x*)`, or `x` where `x*` is zero. If it is not per head, `(x - x*)²/2`.
pub fn summand(system: &mut ExactSystem, state: usize, star: Expr, is_per_capita: bool) -> Expr {
    let (x, graph) = (system.variable(state), &mut system.graph);
    let difference = graph.sub(x, star);
    if !is_per_capita {
        let square = graph.powi(difference, 2);
        return graph.scale(Rational::ONE / Rational::from(2), square);
    } else if star == Expr::ZERO {
        return x;
    }
    let ratio = graph.div(x, star);
    let logarithm = graph.unary(Unary::Ln, ratio);
    let product = graph.mul(star, logarithm);
    graph.sub(difference, product)
}

/// A state that does not damp itself must have its cross terms cancel exactly, which ties weights
/// together in groups.
struct Ties {
    /// The group of each state, and its weight relative to the group's.
    members: Vec<(usize, Rational)>,
    n_groups: usize,
    damped: Vec<usize>,
}

impl Ties {
    fn of(system: &mut ExactSystem, slopes: &DMatrix<Expr>) -> Option<Self> {
        let k = slopes.nrows();
        let damped: Vec<_> =
            (0..k).filter(|&i| system.cancelled(slopes[(i, i)]) != Expr::ZERO).collect();
        let (mut members, mut n_groups) = (vec![None; k], 0);
        while let Some(first) = members.iter().position(Option::is_none) {
            let mut pending = vec![(first, Rational::ONE)];
            while let Some((i, weight)) = pending.pop() {
                members[i] = Some((n_groups, weight.clone()));
                for j in (0..k).filter(|&j| members[j].is_none()) {
                    let (there, back) = (slopes[(i, j)], slopes[(j, i)]);
                    if (there, back) != (Expr::ZERO, Expr::ZERO)
                        && !(damped.contains(&i) && damped.contains(&j))
                    {
                        let ratio = system.graph.div(there, back);
                        let ratio = system.cancelled(ratio);
                        let ratio =
                            system.graph.as_number(ratio).filter(|&r| *r < Rational::ZERO)?;
                        pending.push((j, -ratio * &weight));
                    }
                }
            }
            n_groups += 1;
        }
        Some(Self { members: members.into_iter().flatten().collect(), n_groups, damped })
    }

    /// Weights of the groups that make each matrix negative definite on the damped states. The
    /// directions in which one is not yet so become rows of a linear programme.
    fn balance(&self, system: &ExactSystem, matrices: &[DMatrix<f64>]) -> Option<Vec<f64>> {
        let (k, first) = (self.damped.len(), matrices.first()?);
        let ratios: Vec<_> = self.damped.iter().map(|&i| to_f64(&self.members[i].1)).collect();
        let part = |m: &DMatrix<f64>| {
            DMatrix::from_fn(k, k, |a, b| -ratios[a] * m[(self.damped[a], self.damped[b])])
        };
        let (first, matrices) = (part(first), Vec::from_iter(matrices.iter().map(part)));
        let group = |a: usize| self.members[self.damped[a]].0;
        let mut weights = vec![1.0; self.n_groups];
        // Directions are measured so that the diagonal at the equilibrium is one.
        let mut cuts: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        let mut best: Option<(f64, Vec<f64>)> = None;
        for _ in (0..MAX_CUTS).take_while(|_| k > 0) {
            let units: Vec<_> =
                (0..k).map(|a| (weights[group(a)] * first[(a, a)]).sqrt().recip()).collect();
            if !units.iter().all(|unit| unit.is_normal()) {
                return None;
            }
            let spectra = matrices.iter().filter_map(|matrix| {
                let scaled = DMatrix::from_fn(k, k, |a, b| {
                    weights[group(a)] * units[a] * units[b] * matrix[(a, b)]
                });
                let eigen = (&scaled + scaled.transpose()).try_symmetric_eigen(1e-12, 200 * k)?;
                let (index, least) = eigen.eigenvalues.argmin();
                Some((least, eigen.eigenvectors.column(index).into_owned(), matrix))
            });
            let (least, direction, matrix) = spectra.min_by(|a, b| a.0.total_cmp(&b.0))?;
            if least > best.as_ref().map_or(0.0, |best| best.0) {
                best = Some((least, weights.clone()));
            }
            if least > 0.05 || self.n_groups == 1 || (best.is_some() && cuts.len() > 20) {
                break;
            }
            let d = direction.component_mul(&nalgebra::DVector::from_vec(units));
            let (mut row, mut norm) = (vec![0.0; self.n_groups], vec![0.0; self.n_groups]);
            for (a, change) in (matrix * &d).iter().enumerate() {
                row[group(a)] += d[a] * change;
                norm[group(a)] += d[a] * d[a] * first[(a, a)];
            }
            cuts.push((row, norm));
            let Some(next) = centre(system, &cuts, &weights) else { break };
            weights = next;
        }
        if k == 0 { Some(vec![1.0; self.n_groups.max(1)]) } else { best.map(|best| best.1) }
    }
}

/// Weights that satisfy all `cuts`, within a factor of the `current` ones that grows as needed.
fn centre(
    system: &ExactSystem,
    cuts: &[(Vec<f64>, Vec<f64>)],
    current: &[f64],
) -> Option<Vec<f64>> {
    let n = current.len();
    let scaled = |(row, norm): &(Vec<f64>, Vec<f64>)| {
        let size = dot(norm, current);
        row.iter().zip(current).map(|(value, weight)| value * weight / size).collect()
    };
    let mut rows: Vec<Vec<f64>> = cuts.iter().map(scaled).collect();
    // These rows keep each weight away from zero, and give every column the same scale.
    let largest = rows.iter().flatten().fold(1.0, |size: f64, value| size.max(value.abs()));
    rows.extend((0..n).map(|i| (0..n).map(|j| if i == j { largest } else { 0.0 }).collect()));
    let rows = [rows];
    let mut spans = [0.3, 1e-2, 1e-6].into_iter();
    let factors =
        spans.find_map(|least| positive_weights(Limits::shared(n, least), &rows, system))?;
    Some(
        factors
            .shared
            .iter()
            .zip(current)
            .map(|(factor, weight)| factor * largest * weight)
            .collect(),
    )
}

/// The weights of Volterra terms with which all cross terms should cancel, if no species damps
/// itself.
pub fn cancelling_weights(system: &mut ExactSystem, domain: &Domain) -> Option<Vec<Rational>> {
    let (n, mut equilibrium) = (system.n(), domain.equilibrium.clone());
    if !(0..n).all(|state| system.is_lone(state)) {
        return None;
    }
    let rows = (0..n).flat_map(|state| {
        let rate = system.per_capita(state);
        equilibrium.slopes(system, rate, state)
    });
    let slopes = DMatrix::from_row_slice(n, n, &Vec::from_iter(rows));
    let ties = Ties::of(system, &slopes).filter(|ties| ties.damped.is_empty())?;
    Some(ties.members.into_iter().map(|(_, weight)| weight).collect())
}
