//! The search for certificates, in floating point. It only proposes; `check` decides.

pub mod auxiliary;
pub mod bounds;
pub mod coupled;
pub mod escape;
pub mod lyapunov;
mod margin;
pub mod permanence;
pub mod polytope;
pub mod region;
mod reshape;
pub mod samples;
mod total;
mod trials;
