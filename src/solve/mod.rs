//! Integration, and the numerical algebra that the analyses share.
//!
//! A [`System`] is a model's equations, compiled once in the coordinates that keep rare species
//! accurate. An [`Integrator`] advances one trajectory of it, step by step, and chooses between the
//! explicit and the stiff method as it goes.

mod backend;
mod boundary;
mod bracket;
mod coordinate;
pub mod dense;
mod depths;
mod dop853;
mod eigen;
mod explicit;
mod factors;
mod field;
mod fleet;
mod fused;
mod hybrid;
mod inspect;
mod integrator;
mod interval_matrix;
mod noise;
mod peaks;
pub mod roots;
mod scheme;
mod segment;
mod settings;
mod spectrum;
mod stepper;
mod steppers;
mod stiff;
mod stiffness;
mod system;
mod tolerance;
mod trouble;

pub use backend::Backend;
pub use bracket::find_root;
pub use coordinate::{ABSENT, Coordinate, Point};
pub use depths::RETURNING;
pub use eigen::{eigenvalues, sort_eigenvalues, triangular_blocks};
pub use field::Field;
pub use fleet::{Voyage, sail};
pub use hybrid::Suspect;
pub use integrator::{Integrator, Stretch};
pub use interval_matrix::IntervalMatrix;
pub use settings::{Method, Settings};
pub use spectrum::Spectrum;
pub use system::System;
pub use tolerance::Tolerance;
pub use trouble::{Cause, Failure};
