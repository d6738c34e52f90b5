//! The choice between dense and sparse factors, which is made once for a system.

use crate::integrate::system::{CompiledSystem, Jacobian};
use crate::numerics::factors::Plan;
use crate::numerics::factors::sparse::{Fill, Pattern};

/// Up to this many states the factors are dense, whatever the Jacobian looks like.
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
        self.pattern.as_ref().and_then(|_| system.bordered_jacobian()).or_else(|| system.jacobian())
    }

    pub(super) fn least_cost(n: usize) -> f64 {
        if n <= MAX_SMALL { dense_cost(n, Fill::full(n)) } else { sparse_cost(n, Fill::default()) }
    }

    fn choose(system: &CompiledSystem) -> Option<Self> {
        let n = system.dimension();
        if n <= MAX_SMALL {
            return system.jacobian().map(|_| Self { pattern: None, cost: Self::least_cost(n) });
        }
        let bordered = system.bordered_jacobian();
        let pattern = Pattern::new(&bordered.or_else(|| system.jacobian())?.entries, n)?;
        let fill = pattern.fill;
        let dense = dense_cost(n, if bordered.is_some() { Fill::full(n) } else { fill });
        let dense = (n <= MAX_DENSE).then_some(Self { pattern: None, cost: dense });
        let sparse = (fill.entries <= MAX_FILL)
            .then(|| Self { pattern: Some(pattern), cost: sparse_cost(n, fill) });
        dense.into_iter().chain(sparse).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }
}

/// Dense factors look at every entry, but skip the arithmetic on zeros.
fn dense_cost(n: usize, fill: Fill) -> f64 {
    40.0 * (n * n) as f64 + 12.0 * fill.products
}

fn sparse_cost(n: usize, fill: Fill) -> f64 {
    400.0 * n as f64 + 250.0 * fill.entries + 25.0 * fill.products
}
