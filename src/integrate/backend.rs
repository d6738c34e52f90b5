//! The choice of what evaluates the equations.

use crate::kernel::{Compile, Width};

/// What evaluates the equations. All give the same numbers.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    serde::Serialize,
    serde::Deserialize,
    clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// Machine code wherever compiling it pays, and the widest vector lanes for many runs
    #[default]
    Auto,
    /// Machine code from Cranelift, one run at a time
    Jit,
    /// No machine code
    Interpreter,
    /// As auto, but with four lanes at most
    Avx2,
    /// As auto
    #[value(hide = true)]
    Avx512,
    /// As auto, but with the vectors of two lanes that any processor has
    Portable,
}

impl Backend {
    pub(crate) fn policy(self) -> Compile {
        match self {
            Self::Jit => Compile::Now,
            Self::Interpreter => Compile::Never,
            _ => Compile::WhenHot,
        }
    }

    pub(super) fn width(self) -> Option<Width> {
        let widest = match self {
            Self::Jit | Self::Interpreter => return None,
            Self::Portable => Width::Portable,
            Self::Avx2 => Width::Avx2,
            Self::Auto | Self::Avx512 => Width::Avx512,
        };
        Width::available().into_iter().rfind(|&width| width <= widest)
    }
}
