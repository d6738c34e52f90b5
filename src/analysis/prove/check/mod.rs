//! The checker: everything on which a verdict of "proved" or "refuted" rests.
//!
//! Each function takes a proposal and tests the hypotheses of one theorem of `docs/proofs.md`, in
//! exact rationals or outward-rounded intervals. Nothing here calls the search, so a bad proposal
//! costs a proof and never makes a false one.

pub mod equilibrium;
pub mod escape;
mod instants;
pub mod interior;
mod losses;
pub mod lyapunov;
pub mod means;
pub mod orthant;
pub mod permanence;
pub mod region;
pub mod sign;
pub mod signomial;
pub mod system;
pub mod terms;
#[cfg(test)]
mod tests;
pub mod total;
pub mod trap;
pub mod vanishing;
pub mod wedge;
