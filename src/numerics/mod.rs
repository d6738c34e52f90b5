//! Numerical algebra: dense and sparse factors, eigenvalues, certified spectra, and zeros of
//! functions and of systems. Nothing here knows of models or of time.

mod bracket;
pub mod dense;
mod eigen;
pub mod factors;
mod interval_matrix;
mod newton;
pub mod roots;
mod spectrum;

pub use bracket::{bisect, find_root};
pub use eigen::{eigenvalues, sort_eigenvalues, spectral_radius_bound};
pub use interval_matrix::IntervalMatrix;
pub use newton::{Monotonicity, Newton, Stagnation};
pub use spectrum::Spectrum;
