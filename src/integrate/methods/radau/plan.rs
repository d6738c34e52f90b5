//! The choice between dense and sparse factors, which is made once for a system.

use crate::integrate::system::{CompiledSystem, Jacobian};
use crate::numerics::factors::in_order::Skeleton;
use crate::numerics::factors::sparse::{Fill, Pattern};
use crate::numerics::factors::{Plan, Storage};

/// Up to this many states, no order of elimination saves what it costs to find.
const MAX_UNORDERED: usize = 10;
/// Up to this many the factors are dense, whatever the Jacobian looks like.
const MAX_SMALL: usize = 48;
/// Beyond this many they never are.
const MAX_DENSE: usize = 1000;
/// The most entries below the diagonal of a sparse factor. Each takes 150 bytes, and 120 more if rows are exchanged.
const MAX_FILL: f64 = 3e6;

impl Plan {
    /// `None` if the Jacobian or its factors would be too large.
    pub(super) fn of(system: &CompiledSystem) -> Option<&Self> {
        system.stiff_plan.get_or_init(|| Self::choose(system)).as_ref()
    }

    /// The Jacobian that it works from.
    pub(super) fn jacobian<'a>(&self, system: &'a CompiledSystem) -> Option<&'a Jacobian> {
        let is_sparse = matches!(self.storage, Storage::Sparse(_));
        is_sparse.then(|| system.bordered_jacobian()).flatten().or_else(|| system.jacobian())
    }

    pub(super) fn least_cost(n: usize) -> f64 {
        cost(n, if n <= MAX_UNORDERED { Fill::full(n) } else { Fill::default() })
    }

    fn choose(system: &CompiledSystem) -> Option<Self> {
        let n = system.dimension();
        let bordered = (n > MAX_SMALL).then(|| system.bordered_jacobian()).flatten();
        let entries = &bordered.or_else(|| system.jacobian())?.entries;
        if n <= MAX_UNORDERED {
            let skeleton = Skeleton::new(entries, n, &Vec::from_iter(0..n));
            return Some(Self { skeleton, storage: Storage::Dense, cost: Self::least_cost(n) });
        }
        let pattern = Pattern::new(entries, n).filter(|it| it.fill.entries <= MAX_FILL)?;
        let (skeleton, fill) = (Skeleton::new(entries, n, &pattern.order()), pattern.fill);
        let may_be_dense = n <= MAX_DENSE && bordered.is_none();
        let is_dense =
            n <= MAX_SMALL || (may_be_dense && dense_cost(n, fill) < sparse_cost(n, fill));
        let storage = if is_dense { Storage::Dense } else { Storage::Sparse(pattern) };
        Some(Self { skeleton, storage, cost: cost(n, fill) })
    }
}

/// With every pivot on the diagonal.
fn cost(n: usize, fill: Fill) -> f64 {
    40.0 * n as f64 + 80.0 * fill.entries + 8.0 * fill.products
}

/// Dense factors look at every entry, but skip the arithmetic on zeros.
fn dense_cost(n: usize, fill: Fill) -> f64 {
    5.0 * (n * n) as f64 + cost(n, fill)
}

fn sparse_cost(n: usize, fill: Fill) -> f64 {
    400.0 * n as f64 + 250.0 * fill.entries + 25.0 * fill.products
}
