//! Factors of the linear systems in a step of the stiff method, dense or sparse.

pub mod in_order;
pub mod lu;
pub mod sparse;

use in_order::Skeleton;
use sparse::Pattern;

/// The stage equations split into one real and two complex systems; the others are conjugates.
pub const SYSTEMS: usize = 3;

/// For the steps in which rows must be exchanged.
pub enum Storage {
    Dense,
    Sparse(Pattern),
}

/// Which kind of factors a system uses.
pub struct Plan {
    pub skeleton: Skeleton,
    pub storage: Storage,
    /// About how many operations the factors and the solves of one step take.
    pub cost: f64,
}

/// The number of rows of a matrix with these `entries`, which are in order of their rows: `n`, and
/// one more for each total that many rows share.
pub fn bordered_size(entries: &[[usize; 2]], n: usize) -> usize {
    entries.last().map_or(n, |&[row, _]| n.max(row + 1))
}
