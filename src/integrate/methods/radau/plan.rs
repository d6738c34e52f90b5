//! The choice between dense and sparse factors, which is made once for a system.

use crate::integrate::system::{CompiledSystem, Jacobian};
use crate::numerics::factors::sparse::{Fill, Pattern};
use crate::numerics::factors::{Plan, Storage};

/// Up to this many states, no order of elimination saves what it costs to find.
const MAX_UNORDERED: usize = 10;
/// Up to this many the factors are dense, whatever the Jacobian looks like.
const MAX_SMALL: usize = 48;
/// Beyond this many they never are.
const MAX_DENSE: usize = 1000;
/// The most entries below the diagonal of a sparse factor. Each takes 120 bytes in all.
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
        match n {
            ..=MAX_UNORDERED => dense_cost(n, Fill::full(n)),
            _ => dense_cost(n, Fill::default()).min(sparse_cost(n, Fill::default())),
        }
    }

    fn choose(system: &CompiledSystem) -> Option<Self> {
        let n = system.dimension();
        let unordered = || Self {
            storage: Storage::Dense((0..n).collect()),
            cost: dense_cost(n, Fill::full(n)),
        };
        if n <= MAX_UNORDERED {
            return system.jacobian().map(|_| unordered());
        }
        let bordered = (n > MAX_SMALL).then(|| system.bordered_jacobian()).flatten();
        let pattern = Pattern::new(&bordered.or_else(|| system.jacobian())?.entries, n)?;
        let fill = pattern.fill;
        let ordered =
            || Self { storage: Storage::Dense(pattern.order()), cost: dense_cost(n, fill) };
        let dense =
            (n <= MAX_DENSE).then(|| if bordered.is_some() { unordered() } else { ordered() });
        let sparse = (n > MAX_SMALL && fill.entries <= MAX_FILL)
            .then(|| Self { storage: Storage::Sparse(pattern), cost: sparse_cost(n, fill) });
        dense.into_iter().chain(sparse).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }
}

/// Dense factors look at every entry, but skip the arithmetic on zeros.
fn dense_cost(n: usize, fill: Fill) -> f64 {
    5.0 * (n * n) as f64 + 80.0 * fill.entries + 8.0 * fill.products
}

fn sparse_cost(n: usize, fill: Fill) -> f64 {
    400.0 * n as f64 + 250.0 * fill.entries + 25.0 * fill.products
}
