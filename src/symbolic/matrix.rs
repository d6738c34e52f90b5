//! Small matrices of expressions. Nothing is multiplied out, so results keep the form of their parts.

use nalgebra::DMatrix;

use super::{Expr, Graph, triangular_blocks};

/// No larger block is inverted by cofactors.
pub const MAX_BLOCK: usize = 5;
/// Nobody could read a longer formula.
pub const MAX_SIZE: usize = 3000;

pub type Matrix = DMatrix<Expr>;

/// The solution of `matrix * x = right`, by substitution through the diagonal blocks and Cramer's
/// rule within each. `None` if it is too large.
pub fn solve(graph: &mut Graph, matrix: &Matrix, right: &Matrix) -> Option<Matrix> {
    let mut solution = right.map(|_| Expr::ZERO);
    for block in
        triangular_blocks(matrix.nrows(), |row, column| matrix[(row, column)] != Expr::ZERO)
    {
        // The rows of this block and of later ones are still zero.
        let earlier = product(graph, &matrix.select_rows(&block), &solution)?;
        let right = right.select_rows(&block).zip_map(&earlier, |own, known| graph.sub(own, known));
        if right.iter().all(|&entry| entry == Expr::ZERO) {
            continue;
        } else if block.len() > MAX_BLOCK {
            return None;
        }
        let own = matrix.select_rows(&block).select_columns(&block);
        let whole = determinant(graph, &own);
        let inverse = Matrix::from_fn(block.len(), block.len(), |row, column| {
            let above = cofactor(graph, &own, column, row);
            graph.div(above, whole)
        });
        let solved = product(graph, &inverse, &right)?;
        block.iter().enumerate().for_each(|(at, &row)| solution.set_row(row, &solved.row(at)));
    }
    Some(solution)
}

/// By Laplace's expansion.
pub fn determinant(graph: &mut Graph, matrix: &Matrix) -> Expr {
    if matrix.is_empty() {
        return Expr::ONE;
    }
    let term = |column| {
        let rest = cofactor(graph, matrix, 0, column);
        graph.mul(matrix[(0, column)], rest)
    };
    let terms: Vec<_> = (0..matrix.ncols()).map(term).collect();
    graph.sum(terms)
}

pub fn cofactor(graph: &mut Graph, matrix: &Matrix, row: usize, column: usize) -> Expr {
    let minor = determinant(graph, &matrix.clone().remove_row(row).remove_column(column));
    if (row + column).is_multiple_of(2) { minor } else { graph.neg(minor) }
}

/// `None` if an entry is too large.
pub fn product(graph: &mut Graph, a: &Matrix, b: &Matrix) -> Option<Matrix> {
    let product = Matrix::from_fn(a.nrows(), b.ncols(), |row, column| {
        let terms: Vec<_> =
            (0..a.ncols()).map(|k| graph.mul(a[(row, k)], b[(k, column)])).collect();
        graph.sum(terms)
    });
    product.iter().all(|&entry| graph.written_size(entry) <= MAX_SIZE).then_some(product)
}
