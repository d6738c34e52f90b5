//! Where an equilibrium bifurcates.

use crate::analysis::conditions::{Threshold, ThresholdKind};
use crate::render::page::Page;
use crate::symbolic::prose::{Part, Prose, say};

pub fn threshold(page: &mut Page, threshold: &Threshold) {
    let Threshold { kind, states, zero, provided, frequency_squared, forward_if } = threshold;
    let names = Prose::names(states);
    page.line(
        1,
        match kind {
            ThresholdKind::Invasion => say!("Invasion threshold of {}: {}", names, zero),
            ThresholdKind::Fold => say!("Fold, where two roots for {} meet: {}", names, zero),
            ThresholdKind::Hopf => say!("Hopf condition for {}: {}", names, zero),
        },
    );
    if !provided.is_empty() {
        page.line(2, say!("provided that {}", Prose::list(provided.iter().map(Part::prose))));
    }
    if let Some(square) = frequency_squared {
        page.line(
            2,
            say!(
                "The angular frequency there has ${} = {}$",
                Prose::formula("ω^2", "\\omega^2"),
                square
            ),
        );
    }
    match forward_if {
        None => {}
        Some(always) if always.eco == "1" => page.line(2, "The branch there goes forward."),
        Some(never) if never.eco == "-1" => page.line(2, "The branch there goes backward."),
        Some(claim) => page.line(
            2,
            say!("The branch there goes forward if {}, and backward if that is reversed.", claim),
        ),
    }
}
