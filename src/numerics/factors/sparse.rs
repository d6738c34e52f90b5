//! The linear systems of a Radau step for a large model, by faer's sparse LU.
//!
//! A total that many equations share would fill the Jacobian. So it is one more unknown, whose row
//! says that its change is the sum of the changes of its terms.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::Perm;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::lu::simplicial::{self, SimplicialLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, c64};

use super::SYSTEMS;
use super::lu::Modes;

/// A row or column with more entries than this many times the root of the size is eliminated last.
const CROWDING: f64 = 4.0;
/// Such a row is scaled by this, so that it is no pivot before then: it would fill all the others.
const CROWDED_WEIGHT: f64 = 1e-30;

/// The work of an elimination.
#[derive(Clone, Copy, Default)]
pub struct Fill {
    /// Below the diagonal of the factors.
    pub entries: f64,
    pub products: f64,
}

impl Fill {
    pub fn full(n: usize) -> Self {
        let n = n as f64;
        Self { entries: n * n / 2.0, products: n * n * n / 3.0 }
    }
}

/// Where the entries of the matrix lie, and an order of elimination that makes few more.
pub struct Pattern {
    /// The unknowns beyond these are totals.
    n_states: usize,
    matrix: SymbolicSparseColMat<u32>,
    /// For each entry of `matrix`, its position in the Jacobian. Those on the diagonal may have none.
    sources: Vec<Option<u32>>,
    weights: Vec<f64>,
    order: Perm<u32>,
    /// If every pivot is on the diagonal.
    pub fill: Fill,
}

impl Pattern {
    /// `entries` are the rows and columns of a Jacobian. `None` if memory runs out.
    pub fn new(entries: &[[usize; 2]], n_states: usize) -> Option<Self> {
        let size = entries.iter().flatten().fold(n_states, |size, &index| size.max(index + 1));
        let given =
            entries.iter().zip(0..).map(|(&[row, column], at)| (column, row as u32, Some(at)));
        let mut all: Vec<_> =
            given.chain((0..size).map(|index| (index, index as u32, None))).collect();
        all.sort_by_key(|&(column, row, _)| (column, row));
        all.dedup_by_key(|&mut (column, row, _)| (column, row));
        let starts = (0..=size).map(|column| all.partition_point(|entry| entry.0 < column) as u32);
        let (rows, sources) = all.iter().map(|&(_, row, source)| (row, source)).unzip();
        let matrix = SymbolicSparseColMat::new_checked(size, size, starts.collect(), None, rows);

        let (mut forward, mut inverse) = (vec![0; size], vec![0; size]);
        let mut memory = MemBuffer::try_new(amd::order_scratch::<u32>(size, all.len())).ok()?;
        let control = amd::Control { dense: CROWDING, ..Default::default() };
        let counts = amd::order(
            &mut forward,
            &mut inverse,
            matrix.as_ref(),
            control,
            MemStack::new(&mut memory),
        )
        .ok()?;

        let mut lengths = vec![0.0; size];
        entries
            .iter()
            .filter(|[row, column]| row != column)
            .for_each(|&[row, _]| lengths[row] += 1.0);
        let crowded = CROWDING * (size as f64).sqrt();
        Some(Self {
            n_states,
            matrix,
            sources,
            weights: lengths
                .iter()
                .map(|&length| if length > crowded { CROWDED_WEIGHT } else { 1.0 })
                .collect(),
            order: Perm::new_checked(forward.into(), inverse.into(), size),
            fill: Fill { entries: counts.n_div, products: counts.n_mult_subs_lu },
        })
    }

    /// The unknowns in the order of their elimination.
    pub fn order(&self) -> Vec<usize> {
        self.order.arrays().0.iter().map(|&unknown| unknown as usize).collect()
    }
}

#[derive(Clone)]
pub struct SparseFactors<'a> {
    pattern: &'a Pattern,
    systems: [Factorised; SYSTEMS],
    /// The entries of one matrix, or one right-hand side.
    work: Vec<c64>,
}

#[derive(Clone, Default)]
struct Factorised {
    lu: SimplicialLu<u32, c64>,
    /// There are none if the elimination failed.
    pivots: Option<Perm<u32>>,
}

impl<'a> SparseFactors<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        Self { pattern, systems: Default::default(), work: Vec::new() }
    }

    /// `jacobian` has the value of each entry that the pattern was made from.
    pub fn factorise(&mut self, jacobian: &[f64], step: f64, eigenvalues: &Modes) {
        let Pattern { n_states, matrix, sources, weights, order, .. } = self.pattern;
        let size = weights.len();
        let mut memory = MemBuffer::new(simplicial::factorize_simplicial_numeric_lu_scratch::<
            u32,
            c64,
        >(size, size));
        for (lane, Factorised { lu, pivots }) in self.systems.iter_mut().enumerate() {
            let eigenvalue = c64::new(eigenvalues.re[lane], eigenvalues.im[lane]);
            self.work.clear();
            for (column, ends) in matrix.col_ptr().windows(2).enumerate() {
                self.work.extend((ends[0] as usize..ends[1] as usize).map(|at| {
                    let row = matrix.row_idx()[at] as usize;
                    let (shift, scale) =
                        if row < *n_states { (eigenvalue, step) } else { (1.0.into(), 1.0) };
                    let slope = sources[at].map_or(0.0, |source| jacobian[source as usize]);
                    (if row == column { shift } else { 0.0.into() } - scale * slope) * weights[row]
                }));
            }
            let (mut forward, mut inverse) = (vec![0; size], vec![0; size]);
            let outcome = simplicial::factorize_simplicial_numeric_lu(
                &mut forward,
                &mut inverse,
                lu,
                SparseColMatRef::new(matrix.as_ref(), &self.work),
                order.as_ref(),
                MemStack::new(&mut memory),
            );
            *pivots =
                outcome.ok().map(|()| Perm::new_checked(forward.into(), inverse.into(), size));
        }
    }

    /// Replaces `b` by the solution in the first so many `systems`.
    pub fn solve(&mut self, b: &mut [Modes], systems: usize) {
        let Pattern { weights, order, .. } = self.pattern;
        let size = weights.len();
        let mut memory =
            MemBuffer::new(simplicial::solve_in_place_scratch::<u32, c64>(size, 1, Par::Seq));
        for (lane, Factorised { lu, pivots }) in self.systems[..systems].iter().enumerate() {
            self.work.clear();
            self.work.extend(
                b.iter().zip(weights).map(|(b, weight)| c64::new(b.re[lane], b.im[lane]) * weight),
            );
            self.work.resize(size, 0.0.into());
            match pivots {
                Some(pivots) => lu.solve_in_place_with_conj(
                    pivots.as_ref(),
                    order.as_ref(),
                    Conj::No,
                    MatMut::from_column_major_slice_mut(&mut self.work, size, 1),
                    Par::Seq,
                    MemStack::new(&mut memory),
                ),
                None => self.work.fill(f64::NAN.into()),
            }
            b.iter_mut().zip(&self.work).for_each(|(b, x)| (b.re[lane], b.im[lane]) = (x.re, x.im));
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::numerics::factors::in_order::{FactorsInOrder, Skeleton};
    use crate::numerics::factors::lu::Factors;

    #[test]
    fn a_bordered_matrix_is_solved_as_the_full_one_is_and_does_not_fill() {
        const N: usize = 60;
        let mut random = fastrand::Rng::with_seed(3);
        let eigenvalues = Modes { re: [6.3, 5.7, 3.7, 6.3], im: [0.0, 3.2, 6.5, 0.0] };
        // A chain, a resource that all of it draws on, and a total.
        let links = (1..N).flat_map(|i| [[i, i - 1], [i, N], [N, i], [0, i]]);
        let mut entries: Vec<_> = links.chain((0..N).step_by(2).map(|i| [i, i])).collect();
        entries.sort_unstable();
        let size = |&[row, column]: &[usize; 2]| {
            if row == column {
                -50.0
            } else if row % N == 0 {
                1e3
            } else {
                1.0
            }
        };
        let values: Vec<_> = entries.iter().map(|entry| size(entry) * random.f64()).collect();
        let mut bordered = DMatrix::zeros(N + 1, N + 1);
        entries
            .iter()
            .zip(&values)
            .for_each(|(&[row, column], &value)| bordered[(row, column)] = value);
        let full = bordered.view((0, 0), (N, N))
            + bordered.view((0, N), (N, 1)) * bordered.view((N, 0), (1, N));

        let pattern = Pattern::new(&entries, N).unwrap();
        let (mut sparse, mut dense) =
            (SparseFactors::new(&pattern), Factors::new((0..N).collect()));
        sparse.factorise(&values, 2.0, &eigenvalues);
        let all = Vec::from_iter((0..N * N).map(|at| [at % N, at / N]));
        dense.factorise(&all, full.as_slice(), 2.0, &eigenvalues);
        let mut found: Vec<_> = (0..N).map(|_| Modes::real(random.f64())).collect();
        let mut expected = found.clone();
        let skeleton = Skeleton::new(&entries, N, &pattern.order());
        let (mut in_order, mut also_found) = (FactorsInOrder::new(&skeleton), found.clone());
        in_order.factorise(&entries, &values, 2.0, &eigenvalues);
        in_order.solve(&mut also_found);
        sparse.solve(&mut found, SYSTEMS);
        dense.solve(&mut expected);
        for error in [found, also_found]
            .iter()
            .flat_map(|it| it.iter().zip(&expected))
            .map(|(&found, &expected)| found - expected)
        {
            assert!((0..SYSTEMS).all(|k| error.re[k].hypot(error.im[k]) < 1e-10), "{error:?}");
        }
        assert!(sparse.systems[0].lu.u_factor_unsorted().val().len() < 5 * N);
    }
}
