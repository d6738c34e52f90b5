//! Making a system's fused steps, each when it is first needed.

use std::sync::OnceLock;

use super::scheme::Scheme;
use crate::integrate::settings::Method;
use crate::integrate::system::{CompiledSystem, FusedStep};
use crate::kernel::{Compile, Kernel, WideKernel};

/// A fused step up to this size is compiled at once. A larger one has to earn it.
const MAX_EAGER_COST: usize = 4000;

impl CompiledSystem {
    /// The fused step that `method` uses, if the model is small enough for one.
    pub fn fused_step(&self, method: Method) -> Option<&FusedStep> {
        let build = || {
            let (scheme, tape) = self.timed(|| {
                let scheme = Scheme::choose(self, method != Method::Explicit)?;
                Some((scheme, scheme.trace(self)))
            })?;
            let is_eager =
                self.backend.policy() == Compile::WhenHot && tape.cost() <= MAX_EAGER_COST;
            let kernel =
                Kernel::new(tape, if is_eager { Compile::Quickly } else { self.backend.policy() });
            Some(FusedStep { scheme, kernel, wide: OnceLock::new() })
        };
        self.fused[usize::from(method == Method::Explicit)].get_or_init(build).as_ref()
    }

    /// Compiles what so many `runs` will need, so that no thread has to wait for it later.
    pub fn prepare_for(&self, runs: u64, method: Method) {
        /// Even with lanes, each run takes a few steps alone.
        const STEPS_ALONE: f64 = 10.0;
        if self.wide_step(method).is_some()
            && let Some(step) = self.fused_step(method)
        {
            step.kernel.expect(STEPS_ALONE * runs as f64);
        }
    }

    /// The same step for vector lanes, if the processor and the back end allow. A lane would not
    /// stop for a switch.
    pub fn wide_step(&self, method: Method) -> Option<(&FusedStep, &WideKernel)> {
        let step = (method != Method::Stiff && self.switches.is_none())
            .then(|| self.fused_step(method))??;
        let outputs = step.scheme.carried(self.dimension()) + 1;
        let build = || {
            self.timed(|| WideKernel::compile(step.kernel.tape(), outputs, self.backend.width()?))
        };
        Some((step, step.wide.get_or_init(build).as_ref()?))
    }
}
