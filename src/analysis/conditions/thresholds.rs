//! Where an equilibrium bifurcates, in symbols: invasions with their direction by Sotomayor's
//! conditions, folds by a discriminant, and Hopf points by the criterion of Liu (1994).

use super::facts::{Facts, Inequality};
use super::jacobian::{Jacobian, on_face};
use super::point::SymbolicPoint;
use super::result::{Threshold, ThresholdKind};
use super::stability::{Block, hurwitz_determinant, shortest_claim};
use super::workspace::Workspace;
use crate::analysis::Formula;
use crate::symbolic::algebra::Fraction;
use crate::symbolic::matrix::{MAX_BLOCK, Matrix, cofactor, determinant, product, solve};
use crate::symbolic::{Binary, Expr, Node, Signs, Unary};

/// The effort for putting one quantity in lowest terms.
const STEPS: usize = 20_000;
/// A longer discriminant or frequency is left in named coefficients.
const MAX_SPELT_OUT: usize = 40;
/// Nobody could use a longer condition for a direction.
const MAX_DIRECTION: usize = 200;

/// Where two roots of the polynomial with these `coefficients` meet, if there can be two.
pub fn fold(
    space: &mut Workspace,
    point: &SymbolicPoint,
    coefficients: &[Expr],
) -> Option<Threshold> {
    let root = point.root.as_ref()?;
    let has_one_at_most = root.sign_changes().last().is_some_and(|&most| most < 2);
    if has_one_at_most && space.face[root.unknown] == Signs::POSITIVE {
        return None;
    }
    let (unknown, graph) = (space.meaning(root.unknown), &mut space.graph);
    let mut sum = |terms: &[(i64, &[Expr])]| {
        let term = |&(weight, factors): &(i64, &[Expr])| {
            let product = graph.product(factors.iter().copied());
            graph.scale(weight.into(), product)
        };
        let terms: Vec<_> = terms.iter().map(term).collect();
        graph.sum(terms)
    };
    let quantity = match *coefficients {
        [a, b, c] => sum(&[(1, &[b, b]), (-4, &[a, c])]),
        [a, b, c, d] => sum(&[
            (1, &[b, b, c, c]),
            (18, &[a, b, c, d]),
            (-4, &[a, c, c, c]),
            (-4, &[b, b, b, d]),
            (-27, &[a, a, d, d]),
        ]),
        // A discriminant of higher degree is far longer than the derivative at the root.
        _ => {
            let powers = coefficients.iter().rev().enumerate().skip(1);
            let terms = powers.map(|(power, &own)| {
                sum(&[(power as i64, &[vec![own], vec![unknown; power - 1]].concat())])
            });
            let terms: Vec<_> = terms.collect();
            graph.sum(terms)
        }
    };
    let in_full = space.unfolded(quantity);
    let claim = lowest_terms(space, in_full).map(|own| Facts::default().positive(space, &own));
    let zero = match claim {
        Some(claim) if claim.verdict().is_some() => return None,
        Some(claim) if claim.length() <= MAX_SPELT_OUT => space.equality(&claim),
        _ => space.formula_for(quantity, &[quantity, Expr::ZERO], " = "),
    };
    Some(threshold(space, ThresholdKind::Fold, &[root.unknown], zero))
}

/// Where the last Hurwitz determinant but one is zero, while the lower ones and the last
/// coefficient are positive.
pub fn hopf(space: &mut Workspace, point: &SymbolicPoint, block: &Block) -> Option<Threshold> {
    let n = block.coefficients.len();
    if n < 2 || block.states.iter().all(|&state| space.face[state] == Signs::ZERO) {
        return None;
    }
    let minors = (0..n).map(|order| hurwitz_determinant(space, &block.coefficients, order));
    let (minors, last) = (minors.collect::<Option<Vec<_>>>()?, block.coefficients[n - 1]);
    let border = shortest_claim(space, point, minors[n - 1]).filter(|it| it.verdict().is_none())?;
    let others = minors[1..n - 1].iter().chain([&last]).map(|&it| shortest_claim(space, point, it));
    let mut others = others.collect::<Option<Vec<_>>>()?;
    if others.iter().any(Inequality::is_impossible) {
        return None;
    }
    others.retain(|claim| claim.verdict().is_none());
    let square = match n {
        2 | 3 => block.coefficients[1],
        _ => {
            let above = space.graph.mul(last, minors[n - 3]);
            space.graph.div(above, minors[n - 2])
        }
    };
    let in_full = space.unfolded(square);
    let short = lowest_terms(space, in_full).map(|own| point.shortest(space, &own));
    let short = short.filter(|own| space.weight_of(own) <= MAX_SPELT_OUT);
    let (square, zero) =
        (short.map_or(square, |own| space.readable(&own)), space.equality(&border));
    Some(Threshold {
        provided: others.iter().map(|claim| space.inequality(claim).1).collect(),
        frequency_squared: Some(space.formula(square)),
        ..threshold(space, ThresholdKind::Hopf, &block.states, zero)
    })
}

/// Where the growth rate of `block` is zero, if it is an absent population that nothing else feeds.
pub fn invasion(
    space: &mut Workspace,
    point: &SymbolicPoint,
    jacobian: &Jacobian,
    block: &Block,
) -> Option<Threshold> {
    let (n, size) = (jacobian.states.len(), block.states.len());
    if size > MAX_BLOCK || block.states.iter().any(|&state| space.face[state] != Signs::ZERO) {
        return None;
    }
    let entries = jacobian.entries.iter().flatten().map(|entry| Some(entry.as_ref()?.expr));
    let matrix = Matrix::from_row_slice(n, n, &entries.collect::<Option<Vec<_>>>()?);
    let (own, others): (Vec<_>, Vec<_>) =
        (0..n).partition(|&at| block.states.contains(&jacobian.states[at]));
    if matrix.select_rows(&own).select_columns(&others).iter().any(|&entry| entry != Expr::ZERO) {
        return None;
    }
    // Its determinant is zero at the threshold alone if its stages only feed each other, and would
    // all decline without one of them.
    let decay = matrix.select_rows(&own).select_columns(&own).map(|entry| space.graph.neg(entry));
    let declines_without = |space: &mut Workspace, stage: usize| {
        let rest = decay.clone().remove_row(stage).remove_column(stage);
        (1..size).all(|order| {
            let minor = determinant(&mut space.graph, &rest.view((0, 0), (order, order)).into());
            positive(space, point, minor).is_some_and(|it| it.verdict() == Some(Signs::POSITIVE))
        })
    };
    let pivot = (0..size).find(|&stage| declines_without(space, stage))?;
    let whole = determinant(&mut space.graph, &decay);
    let growth = space.graph.neg(whole);
    let invades = positive(space, point, growth).filter(|claim| claim.verdict().is_none())?;
    let feeds = (0..size)
        .flat_map(|to| (0..size).filter(move |&from| from != to).map(move |from| (to, from)));
    let mut provided = Vec::new();
    for (to, from) in feeds.filter(|&at| decay[at] != Expr::ZERO) {
        let claim = positive(space, point, matrix[(own[to], own[from])])
            .filter(|it| !it.is_impossible())?;
        provided.extend((claim.verdict().is_none() && !provided.contains(&claim)).then_some(claim));
    }

    // The null vectors, which are positive, and the response of the other states to the right one.
    let left = Vec::from_iter((0..size).map(|row| cofactor(&mut space.graph, &decay, row, pivot)));
    let right =
        Matrix::from_fn(size, 1, |column, _| cofactor(&mut space.graph, &decay, pivot, column));
    let forward = tangent(space, jacobian, &matrix, [&own, &others], &right)
        .and_then(|tangent| self_limitation(space, &block.states, &left, &tangent))
        .and_then(|quantity| positive(space, point, quantity))
        .filter(|claim| claim.sign != Signs::ZERO && claim.length() <= MAX_DIRECTION);
    let zero = space.equality(&invades);
    Some(Threshold {
        provided: provided.iter().map(|claim| space.inequality(claim).1).collect(),
        forward_if: forward.map(|claim| space.inequality(&claim).1),
        ..threshold(space, ThresholdKind::Invasion, &block.states, zero)
    })
}

/// How every state moves along the new branch, when the invaders, which are the rows `own` of the
/// Jacobian, move by `right`.
fn tangent(
    space: &mut Workspace,
    jacobian: &Jacobian,
    matrix: &Matrix,
    [own, others]: [&[usize]; 2],
    right: &Matrix,
) -> Option<Vec<Expr>> {
    let (graph, residents) = (&mut space.graph, matrix.select_rows(others));
    let push = product(graph, &residents.select_columns(own), right)?.map(|it| graph.neg(it));
    let response = solve(graph, &residents.select_columns(others), &push)?;
    let mut tangent = vec![Expr::ZERO; space.face.len()];
    for (&at, &change) in own.iter().zip(right).chain(others.iter().zip(&response)) {
        tangent[jacobian.states[at]] = change;
    }
    for (&dependent, weights) in &jacobian.laws {
        let terms = jacobian.states.iter().map(|&state| graph.mul(weights[state], tangent[state]));
        let terms: Vec<_> = terms.collect();
        let rest = graph.sum(terms);
        tangent[dependent] = graph.neg(rest);
    }
    Some(tangent)
}

/// Minus the second derivative along `tangent` of the rates of the `invaders`, weighted by `left`.
fn self_limitation(
    space: &mut Workspace,
    invaders: &[usize],
    left: &[Expr],
    tangent: &[Expr],
) -> Option<Expr> {
    let rates: Vec<_> = invaders.iter().map(|&state| space.system.rates[state]).collect();
    let may_be_steep = |&part: &Expr| match *space.graph.node(part) {
        Node::Binary(Binary::Power, base, _) | Node::Unary(Unary::Sqrt, base) => {
            space.signs_of(base) == Signs::ZERO
        }
        _ => false,
    };
    if space.graph.reachable(&rates).iter().any(may_be_steep) {
        return None;
    }
    let moving: Vec<_> = (0..tangent.len()).filter(|&state| tangent[state] != Expr::ZERO).collect();
    let mut terms = Vec::new();
    for (slopes, &weight) in space.graph.jacobian(&rates, &moving).ok()?.iter().zip(left) {
        for (row, &first) in space.graph.jacobian(slopes, &moving).ok()?.iter().zip(&moving) {
            for (&entry, &second) in row.iter().zip(&moving) {
                let entry = on_face(space, entry)?;
                terms.push(space.graph.product([weight, entry, tangent[first], tangent[second]]));
            }
        }
    }
    let sum = space.graph.sum(terms);
    Some(space.graph.neg(sum))
}

fn threshold(space: &Workspace, kind: ThresholdKind, states: &[usize], zero: Formula) -> Threshold {
    let states = states.iter().map(|&state| space.system.names[state].clone()).collect();
    Threshold {
        kind,
        states,
        zero,
        provided: Vec::new(),
        frequency_squared: None,
        forward_if: None,
    }
}

fn lowest_terms(space: &mut Workspace, expr: Expr) -> Option<Fraction> {
    space.within(STEPS, |space| space.fraction(expr))?
}

fn positive(space: &mut Workspace, point: &SymbolicPoint, quantity: Expr) -> Option<Inequality> {
    let fraction = lowest_terms(space, quantity)?;
    Some(point.positive(space, &fraction))
}
