//! Weights that make chosen terms cancel.

use crate::analysis::theorems::check::Checker;
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Signs};

/// No more choices of conditions are looked at.
const MAX_VISITS: usize = 400;
/// Nobody reads a longer weight.
const MAX_WEIGHT_SIZE: usize = 160;

/// A coefficient for each weight. Their sum of products is to be zero.
pub type Condition = Vec<Expr>;

/// Up to `most` sets of `size` weights that may be positive, each of which meets as many of the
/// conditions as it can. The earlier conditions are given up last.
pub fn balanced(
    checker: &mut Checker,
    size: usize,
    conditions: &[Condition],
    most: usize,
) -> Vec<Vec<Expr>> {
    let unit = |at| (0..size).map(|it| if it == at { Expr::ONE } else { Expr::ZERO }).collect();
    let mut pending = vec![(0, (0..size).map(unit).collect::<Vec<Vec<_>>>())];
    let (mut found, mut least_freedom) = (Vec::new(), size);
    for _ in 0..MAX_VISITS {
        let Some((next, basis)) = pending.pop().filter(|_| found.len() < most) else { break };
        if let Some(condition) = conditions.get(next).filter(|_| basis.len() > 1) {
            let narrower = narrowed(checker, &basis, condition);
            let is_narrower = narrower.as_ref().is_none_or(|it| it.len() < basis.len());
            pending.extend(is_narrower.then_some((next + 1, basis)));
            pending.extend(narrower.map(|basis| (next + 1, basis)));
        } else if basis.len() <= least_freedom
            && let Some(weights) = summed(checker, &basis)
        {
            least_freedom = basis.len();
            found.extend((!found.contains(&weights)).then_some(weights));
        }
    }
    found
}

/// A basis of the combinations of `basis` that meet `condition`. `None` if that rules out positive weights.
fn narrowed(
    checker: &mut Checker,
    basis: &[Vec<Expr>],
    condition: &Condition,
) -> Option<Vec<Vec<Expr>>> {
    let mut values = Vec::new();
    for vector in basis {
        let value = checker.algebra.dot(vector, condition);
        values.push(checker.algebra.normal(value)?);
    }
    let signs: Vec<_> = values.iter().map(|&value| checker.signs(value)).collect();
    let all = signs.iter().fold(Signs::ZERO, |a, &b| a + b);
    if all == Signs::ZERO {
        return Some(basis.to_vec());
    }
    (all == Signs::ANY && signs.iter().filter(|&&it| it != Signs::ZERO).count() > 1)
        .then_some(())?;
    // A pivot whose sign no other value has leaves every vector positive.
    let count = |at: usize| signs.iter().filter(|&&other| other == signs[at]).count();
    let pivot = (0..basis.len())
        .rev()
        .filter(|&at| signs[at] != Signs::ZERO)
        .min_by_key(|&at| count(at))?;
    let others = (0..basis.len()).filter(|&at| at != pivot).map(|at| {
        let share = checker.algebra.ratio(values[at], values[pivot])?;
        let entry = |(&own, &other): (&Expr, &Expr)| {
            let taken = checker.algebra.mul(share, other);
            let rest = checker.algebra.sub(own, taken);
            checker.algebra.normal(rest)
        };
        basis[at].iter().zip(&basis[pivot]).map(entry).collect()
    });
    others.collect()
}

/// The sum of `basis`, scaled so that the weights are short.
fn summed(checker: &mut Checker, basis: &[Vec<Expr>]) -> Option<Vec<Expr>> {
    let sums: Vec<_> =
        (0..basis[0].len()).map(|at| checker.algebra.sum(basis.iter().map(|it| it[at]))).collect();
    let weights = shortest_multiple(checker, &sums)?;
    let is_usable = |&it: &Expr| {
        !checker.is_non_positive(it) && checker.algebra.written_size(it) <= MAX_WEIGHT_SIZE
    };
    weights.iter().all(is_usable).then_some(weights)
}

/// `weights` divided by whichever positive one of them makes them shortest.
pub fn shortest_multiple(checker: &mut Checker, weights: &[Expr]) -> Option<Vec<Expr>> {
    let mut multiples = Vec::new();
    for &unit in weights {
        if checker.is_positive(unit) {
            let multiple = weights.iter().map(|&it| checker.algebra.ratio(it, unit));
            multiples.extend(multiple.collect::<Option<Vec<_>>>());
        }
    }
    multiples
        .into_iter()
        .min_by_key(|all| all.iter().map(|&it| checker.algebra.written_size(it)).sum::<usize>())
}

/// The conditions under which the terms in `absent` states cancel from a sum of weighted `changes`, to
/// first order at `point`: first their products with other deviations, then their own terms.
pub fn of_absent(
    checker: &mut Checker,
    changes: &[Expr],
    block: Set,
    absent: Set,
    point: &[Expr],
) -> Option<Vec<Condition>> {
    let (mut products, mut linear) = (Vec::new(), Vec::new());
    for state in absent.iter() {
        let slopes: Vec<_> =
            changes.iter().map(|&change| checker.algebra.slope(change, state)).collect();
        linear.push(at_point(checker, &slopes, point)?);
        for other in block.iter().filter(|&other| other > state || !absent.has(other)) {
            let mixed: Vec<_> =
                slopes.iter().map(|&slope| checker.algebra.slope(slope, other)).collect();
            products.push(at_point(checker, &mixed, point)?);
        }
    }
    let mut all = [products, linear].concat();
    all.retain(|condition| condition.iter().filter(|&&it| it != Expr::ZERO).count() > 1);
    Some(all)
}

fn at_point(checker: &mut Checker, exprs: &[Expr], point: &[Expr]) -> Option<Condition> {
    let value = |&expr: &Expr| {
        let value = checker.algebra.at_point(expr, point)?;
        checker.algebra.normal(value)
    };
    exprs.iter().map(value).collect()
}
