//! What the papers derive by hand.

use ecoc::analysis::conditions::{Equilibrium, Stability};

use super::{on, solved, stable_if, texts};
use crate::support::{PAPERS, bundled, ecoc};

fn polynomial(point: &Equilibrium) -> &str {
    &point.polynomial.as_ref().unwrap().text
}

#[test]
fn eight_points_of_the_four_species_web_are_always_unstable() {
    let found = solved(&bundled("lotka_volterra_4d"));
    let unstable = found.equilibria.iter().filter(|point| point.stability == Stability::Never);
    let supports: Vec<_> = unstable.map(|point| point.support.concat()).collect();
    assert_eq!(supports, ["", "x", "y", "z", "xy", "xz", "yz", "xyz"]);
    assert_eq!(on(&found, "x").stable_if.as_ref().unwrap()[0].eco, "-1");
    assert_eq!(
        stable_if(on(&found, "w")),
        ["alpha*epsilon < c*sigma", "gamma*epsilon < e*sigma", "mu*epsilon < g*sigma"]
    );
}

#[test]
fn the_refuge_model_has_a_closed_interior_point() {
    let found = solved(&bundled("prey_refuge"));
    let interior = on(&found, "w1 w2 w3 w4");
    assert_eq!(interior.state[0].text, "w2*(1 - w2)/a1");
    assert_eq!(interior.state[2].text, "a6*a8/(a7 - a8)");
    assert_eq!(texts(&interior.exists_if)[0], "a8 < a7");
    let exact = [20.0 / 63.0, 2.0 / 3.0, 4.0 / 15.0, 2.0 / 27.0];
    assert_eq!(interior.current[0].state, exact);
}

#[test]
fn points_without_a_closed_form_reduce_to_the_papers_polynomials() {
    let found = solved(&bundled("syn_ecosymbiosis"));
    assert_eq!(polynomial(on(&found, "x y")), "u4*x^3 + c2*x^2 + c1*x + c0");
    assert_eq!(on(&found, "x y").descartes.as_ref().unwrap().positive_roots, [1, 3]);
    let found = solved(&bundled("holling_iv"));
    assert!(polynomial(on(&found, "x z")).starts_with("b*delta1*z^5 + "));
    assert!(polynomial(on(&found, "x y z")).starts_with("c9*z^9 + "));
}

#[test]
fn what_the_command_prints() {
    for name in PAPERS.into_iter().chain(["sir"]) {
        insta::assert_snapshot!(name, ecoc(&format!("conditions models/{name}.eco")).success());
    }
    let formats = ["text", "json", "csv", "latex"].map(|format| {
        ecoc(&format!("conditions models/rosenzweig_macarthur.eco --format {format}")).success()
    });
    insta::assert_snapshot!("formats", formats.join("\n"));
}
