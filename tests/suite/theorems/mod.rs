//! `ecoc theorems`.

mod classics;
mod command_line;
mod near_misses;
mod oracle;
mod papers;
mod random;

use ecoc::Model;
use ecoc::analysis::theorems::{Claim, Options, Theorem, Theorems, theorems};

fn found(model: &Model) -> Theorems {
    theorems(model, &Options::default()).unwrap()
}

/// The theorems with this claim about these species, which are separated by spaces.
fn about<'a>(
    found: &'a Theorems,
    claim: Claim,
    support: &'a str,
) -> impl Iterator<Item = &'a Theorem> {
    found.theorems.iter().filter(move |it| it.claim == claim && it.support.join(" ") == support)
}

/// The hypotheses of the first of them, as people read them.
#[track_caller]
fn hypotheses<'a>(found: &'a Theorems, claim: Claim, support: &'a str) -> Vec<&'a str> {
    let theorem = about(found, claim, support).next().expect("there is such a theorem");
    theorem.hypotheses.iter().map(|it| &it.positive.text[..]).collect()
}
