//! The spectral radius of `F V⁻¹` in symbols, in the form that a person would give it: a sum over
//! the paths of infection, a root where hosts alternate, and a maximum over strains.

use crate::symbolic::algebra::{Converter, Effort, Fraction};
use crate::symbolic::matrix::{MAX_SIZE, Matrix, determinant, product, solve};
use crate::symbolic::{Binary, Expr, Graph, Rational, Symbol, Unary, triangular_blocks};

/// The effort for putting one expression in lowest terms.
const STEPS: usize = 50_000;

/// `None` if there is no short formula. It holds where `F` and the inverse of `V` are not negative.
pub fn spectral_radius(graph: &mut Graph, f: &Matrix, v: &Matrix) -> Option<Expr> {
    // Only the states in which infection starts have rows in the next-generation matrix.
    let has_births = |&row: &usize| f.row(row).iter().any(|&entry| entry != Expr::ZERO);
    let starts: Vec<_> = (0..f.nrows()).filter(has_births).collect();
    let unit = |row, column: usize| if row == starts[column] { Expr::ONE } else { Expr::ZERO };
    let sojourns = solve(graph, v, &Matrix::from_fn(v.nrows(), starts.len(), unit))?;
    let generations = product(graph, &f.select_rows(&starts), &sojourns)?;
    radius(graph, &generations).map(|radius| tidy(graph, radius))
}

/// The shortest of some equal forms of `expr`.
pub fn tidy(graph: &mut Graph, expr: Expr) -> Expr {
    let factored =
        lowest_terms(graph, expr).map(|(converter, it)| converter.expression(graph, &it));
    let simple = (graph.written_size(expr) <= MAX_SIZE).then(|| graph.simplify(expr));
    let forms = [Some(expr), factored, simple].into_iter().flatten();
    forms.min_by_key(|&form| graph.written_size(form)).unwrap_or(expr)
}

fn lowest_terms(graph: &Graph, expr: Expr) -> Option<(Converter, Fraction)> {
    let states = graph.symbols(&[expr]).into_iter().filter_map(Symbol::state);
    let mut converter = Converter::new(states.max().map_or(0, |last| last + 1));
    let effort = &mut Effort::new(STEPS, None);
    let fraction = converter.fraction(graph, expr, effort).ok()??.factorised(effort).ok()?;
    Some((converter, fraction))
}

/// Of a matrix with no negative entry: the largest among its irreducible blocks.
fn radius(graph: &mut Graph, matrix: &Matrix) -> Option<Expr> {
    let mut blocks = triangular_blocks(matrix.nrows(), |i, j| matrix[(i, j)] != Expr::ZERO);
    blocks.sort_unstable();
    let mut radii = Vec::new();
    for block in blocks {
        let own = irreducible_radius(graph, &matrix.select_rows(&block).select_columns(&block))?;
        let own = tidy(graph, own);
        if own != Expr::ZERO && !radii.contains(&own) {
            radii.push(own);
        }
    }
    Some(radii.into_iter().reduce(|a, b| graph.binary(Binary::Max, a, b)).unwrap_or(Expr::ZERO))
}

fn irreducible_radius(graph: &mut Graph, matrix: &Matrix) -> Option<Expr> {
    let classes = cyclic_classes(matrix);
    if classes.len() > 1 {
        // Infection passes through the classes in turn, and a whole round is a matrix of its own.
        let first = (0..classes.len()).min_by_key(|&class| classes[class].len())?;
        let stage = |step: usize| {
            let [from, to] = [step, step + 1].map(|it| &classes[(first + it) % classes.len()]);
            matrix.select_rows(to).select_columns(from)
        };
        let round = (1..classes.len())
            .try_fold(stage(0), |all, step| product(graph, &stage(step), &all))?;
        let (round, share) =
            (radius(graph, &round)?, Rational::ONE / Rational::from(classes.len()));
        let share = graph.number(share);
        return Some(if classes.len() == 2 {
            graph.unary(Unary::Sqrt, round)
        } else {
            graph.pow(round, share)
        });
    }
    let trace = graph.sum((0..matrix.nrows()).map(|index| matrix[(index, index)]));
    if has_rank_one(graph, matrix) {
        return Some(trace);
    } else if matrix.nrows() > 2 {
        return None;
    }
    let [two, four] = [2, 4].map(|number| graph.number(number));
    let gap = graph.sub(matrix[(0, 0)], matrix[(1, 1)]);
    let (square, cross) =
        (graph.powi(gap, 2), graph.product([four, matrix[(0, 1)], matrix[(1, 0)]]));
    let discriminant = graph.add(square, cross);
    let spread = graph.unary(Unary::Sqrt, discriminant);
    let sum = graph.add(trace, spread);
    Some(graph.div(sum, two))
}

/// The sets of rows of an irreducible matrix, each of which leads only to the next.
fn cyclic_classes(matrix: &Matrix) -> Vec<Vec<usize>> {
    let (n, mut period) = (matrix.nrows(), 0);
    let (mut depths, mut pending) = (vec![None; n], vec![(0, 0_usize)]);
    while let Some((from, depth)) = pending.pop() {
        if let Some(known) = depths[from] {
            let mut gap = depth.abs_diff(known);
            while gap > 0 {
                (period, gap) = (gap, period % gap);
            }
        } else {
            depths[from] = Some(depth);
            pending.extend(
                (0..n).filter(|&to| matrix[(to, from)] != Expr::ZERO).map(|to| (to, depth + 1)),
            );
        }
    }
    let period = period.max(1);
    let class =
        |class| (0..n).filter(|&row| depths[row].is_some_and(|it| it % period == class)).collect();
    (0..period).map(class).collect()
}

/// Whether every 2 by 2 minor with the first entry in it is zero. That entry then is not.
fn has_rank_one(graph: &mut Graph, matrix: &Matrix) -> bool {
    let others = (1..matrix.nrows()).flat_map(|row| (1..matrix.ncols()).map(move |it| (row, it)));
    let is_free = matrix.nrows() == 1 || matrix[(0, 0)] != Expr::ZERO;
    is_free
        && others.into_iter().all(|(row, column)| {
            let minor =
                determinant(graph, &matrix.select_rows(&[0, row]).select_columns(&[0, column]));
            lowest_terms(graph, minor).is_some_and(|(_, minor)| minor.is_zero())
        })
}
