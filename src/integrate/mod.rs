//! Trajectories.
//!
//! A [`CompiledSystem`] is a model's equations, compiled once in the coordinates that keep rare
//! species accurate. An [`Integrator`] is the driver: it advances one trajectory a step at a time
//! by one of the `methods`, and cuts the step at the first of any `events`. [`integrate_ensemble`]
//! advances many side by side.

mod backend;
mod driver;
mod ensemble;
mod events;
mod failure;
mod methods;
mod settings;
mod system;

pub use backend::Backend;
pub use driver::{Integrator, StepLimits};
pub use ensemble::{EnsembleMember, integrate_ensemble};
pub use events::Discontinuity;
pub use failure::{Cause, Failure};
pub use methods::Tolerance;
pub use settings::{Method, Settings};
pub use system::{ABSENT, CompiledSystem, Coordinate, RETURNING, SolutionPoint, VectorField};
