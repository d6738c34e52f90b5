//! A population that dies ever faster.
//!
//! No step could keep up with its fall, so far down it is set to zero. An upper estimate of its size
//! is kept, from its rate of growth when rare, and the run stops if that ever comes back.

use nalgebra::DMatrix;

use crate::integrate::system::coordinate::SolutionPoint;
use crate::integrate::system::field::VectorField;
use crate::numerics::eigenvalues;

/// The growth of a population with more stages than this is bounded without eigenvalues.
const MAX_DENSE: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Abandoned {
    /// It lay at least this many e-folds down at the time `since`, and grew at this rate then.
    depth: f64,
    since: f64,
    growth: f64,
}

impl Abandoned {
    pub fn new(depth: f64, since: f64, growth: f64) -> Self {
        Self { depth, since, growth }
    }

    /// Follows the estimate to `point`, and returns whether the population may be back.
    pub fn may_be_back(
        &mut self,
        members: &[usize],
        field: &mut VectorField,
        point: &SolutionPoint,
    ) -> bool {
        let growth = growth_when_rare(members, field, point).unwrap_or(f64::INFINITY);
        let depth = self.depth - self.growth.max(growth) * (point.time - self.since);
        *self = Self { depth, since: point.time, growth };
        depth < 0.0
    }
}

/// The leading eigenvalue of the block of the Jacobian that the `members` have, or a bound on it.
fn growth_when_rare(
    members: &[usize],
    field: &mut VectorField,
    point: &SolutionPoint,
) -> Option<f64> {
    let (jacobian, n) = (field.system.jacobian()?, members.len());
    let mut values = vec![0.0; jacobian.entries.len()];
    field.jacobian(jacobian, point.time, &point.y, &mut values);
    let place = |index| members.binary_search(&index).ok();
    let block = (jacobian.entries.iter().zip(values))
        .filter_map(|(&[row, column], value)| Some((place(row)?, place(column)?, value)));
    if n > MAX_DENSE {
        let mut column_sums = vec![0.0; n];
        for (row, column, value) in block {
            column_sums[column] += if row == column { value } else { value.abs() };
        }
        return column_sums.into_iter().reduce(f64::max);
    }
    let mut matrix = DMatrix::zeros(n, n);
    block.for_each(|(row, column, value)| matrix[(row, column)] = value);
    Some(eigenvalues(&matrix)?.first()?.re)
}
