//! Models from and for other tools.

pub mod import;
