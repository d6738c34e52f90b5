//! Models from and for other tools.

pub mod export;
pub mod import;

pub mod reformat;
