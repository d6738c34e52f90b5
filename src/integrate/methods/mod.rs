//! The ways of taking one step, and the control of its error.
//!
//! | Method | Where | For |
//! |---|---|---|
//! | Taylor series | `fused/taylor.rs` | Ordinary steps of a small, smooth system |
//! | DOP853 | `fused/runge_kutta.rs`, and in loops in `dop853/` | Other steps that are not stiff |
//! | Radau IIA | `radau/` | Stiff steps |
//!
//! A method that is not fused with the equations is a [`Stepper`]. [`Steppers`] holds the one in use.

mod dense_output;
mod dop853;
mod fused;
mod noise;
mod radau;
mod selection;
mod stepper;
mod stiffness;
mod tolerance;

pub use dense_output::DenseOutput;
pub use dop853::Dop853;
pub use fused::{COORDINATES, END, Judgement, STEP, Scheme, TIME, landing};
pub use noise::InheritedNoise;
pub use selection::Steppers;
pub use stepper::{MaxNorm, Stepper, Verdict};
pub use stiffness::{Stiffness, StiffnessSample};
pub use tolerance::Tolerance;
