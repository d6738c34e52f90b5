//! Models whose behaviour is known, and models that only just misbehave.

use super::*;

#[track_caller]
fn assert_verdicts(cases: &[(&str, &str)]) {
    for (expected, text) in cases {
        assert_eq!(verdicts(&proofs(&model(text))), *expected, "{text}");
    }
}

#[test]
fn single_species() {
    assert_verdicts(&[
        ("pppp", "species x = 1; x' = 0.7*x*(1 - x/50)"),
        ("pppp", "species x = 1; x' = -0.3*x*ln(x/10)"),
        ("pppp", "species x = 1; x' = x*(1 - (x/10)^0.5)"),
        ("pppp", "species x = 1; x' = 3*x*exp(-x) - x"),
        ("pppp", "species J = 1, A = 1; J' = 2*A - 0.6*J; A' = 0.5*J - 0.2*A - 0.1*A^2"),
        ("pprr", "species x = 1; x' = x*(x/20 - 1)*(1 - x/100)"),
        ("pppr", "species x = 1; x' = 0.5*x*(1 - x/10) - x^2/(1 + x^2)"),
        ("pprp", "species x = 1; x' = -x^2"),
        (
            "pppp",
            "species x = 1, y = 1; x' = x*(1 - x) + (y - x)/10; y' = y*(0.5 - y) + (x - y)/10",
        ),
        ("prrr", "species x = 1; x' = 0.3*x"),
        ("pppu", "species x = 1; x' = x*(1 + 0.5*sin(t) - x)"),
    ]);
}

#[test]
fn competitors_and_mutualists() {
    assert_verdicts(&[
        ("pppp", "species x = 1, y = 1; x' = x*(1 - x - 0.5*y); y' = y*(1 - y - 0.7*x)"),
        ("pprp", "species x = 1, y = 1; x' = x*(1 - x - 0.5*y); y' = y*(1 - y - 1.7*x)"),
        ("pprr", "species x = 1, y = 1; x' = x*(1 - x - 1.5*y); y' = y*(1 - y - 1.7*x)"),
        ("pppp", "species x = 1, y = 1; x' = x*(1 - x + 3*y); y' = y*(1 - y + 0.2*x)"),
        ("prrr", "species x = 1, y = 1; x' = x*(1 - x + 2*y); y' = y*(1 - y + 0.8*x)"),
    ]);
}

#[test]
fn consumers_and_diseases() {
    assert_verdicts(&[
        ("prrr", "species x = 1, y = 1; x' = x*(1 - y); y' = y*(x - 1)"),
        (
            "pppp",
            "species x = 1, y = 1, z = 1; x' = x*(1 - x/10 - y/2); y' = y*(x/5 - 0.3 - z); z' = \
             z*(y - 0.5)",
        ),
        ("pppp", "species x = 1, y = 1; x' = x*(1 - x - y/2); y' = 0.3*y*(1 - y/x)"),
        (
            "pppp",
            "species S = 1, x = 1; let u = 2*S/(1 + S); S' = 0.3*(10 - S) - u*x; x' = x*(u - 0.3)",
        ),
        (
            "pppp",
            "species S = 1, I = 1, R = 0; S' = 0.02 - S*I/2 - 0.02*S; I' = S*I/2 - 0.12*I; R' = \
             0.1*I - 0.02*R",
        ),
        (
            "pprp",
            "species S = 1, E = 0, I = 1; S' = 0.02 - S*I/10 - 0.02*S; E' = S*I/10 - 0.22*E; I' \
             = E/5 - 0.12*I",
        ),
        ("pprr", "species S = 1, I = 1, R = 0; S' = -S*I; I' = S*I - I/2; R' = I/2"),
    ]);
}

#[test]
fn enrichment_ends_global_stability_exactly_at_the_hopf_point() {
    for (capacity, expected) in [(0.2, "pprp"), (0.99, "pppp"), (1.0, "pppu"), (1.01, "pppr")] {
        let found = proofs(&changed("rosenzweig_macarthur", &[("K", capacity)]));
        assert_eq!(verdicts(&found), expected, "K = {capacity}");
    }
}

#[test]
fn may_and_leonard_are_permanent_only_below_their_threshold() {
    for (b, expected) in [(1.199, "pppp"), (1.2, "ppuu"), (1.201, "pprr")] {
        let rate = |[x, y, z]: [&str; 3]| format!("{x}' = {x}*(1 - {x} - 0.8*{y} - {b}*{z})");
        let rates = [["x", "y", "z"], ["y", "z", "x"], ["z", "x", "y"]].map(rate).join(";");
        assert_verdicts(&[(expected, &format!("species x = 1, y = 0.5, z = 0.1; {rates}"))]);
    }
}

#[test]
fn trouble_far_out_or_near_zero_is_not_missed() {
    assert_verdicts(&[
        ("prrr", "species x = 1; x' = x - x^2 + 1e-12*x^3"),
        ("pprr", "species x = 1; x' = x*(1 - x)*(x - 1e-9)/(x + 1e-9)"),
        ("ruur", "species x = 1; x' = x*(1 - x) - 1e-30"),
        // With z large at first, x blows up before z has fallen to 2.
        ("puru", "species x = 1, z = 1; x' = x^2*(z - 3) - x; z' = z*(2 - z)"),
        // The prey reaches zero in finite time, and the rate has a pole, in turn.
        ("rprr", "species x = 1, y = 1; x' = x*(1 - x) - sqrt(x)*y; y' = y*(sqrt(x) - 0.7)"),
        ("uuuu", "species x = 1; x' = x*(1 - x)/(x - 1000)^2"),
    ]);
}

#[test]
fn a_cycle_on_the_boundary_that_cannot_be_invaded_prevents_permanence() {
    // z invades the equilibrium of x and y, at y = 0.656, but not their cycle, on which y is scarce
    // for long spells.
    let text = "species x = 1, y = 1, z = 0; x' = x*(1 - x/4 - y/(0.25 + x)); y' = y*(x/(0.25 + x) - \
         2/3 - z); z' = z*(y/(0.1 + y) - 0.85 - z)";
    let model = model(text);
    assert!(reached(&model, &[1.0, 1.0, 1e-6], 500.0)[2] < 1e-12);
    assert_ne!(&verdicts(&proofs(&model))[2..3], "p");
}

#[test]
fn a_herd_that_is_attacked_at_its_edge_is_lost_in_finite_time() {
    let herd = |edge: &str| {
        proofs(&model(&format!(
            "species x = 0.6, y = 0.2; x' = x*(1 - x) - {edge}*y; y' = y*({edge} - 0.65)"
        )))
    };
    for edge in ["sqrt(x)", "x^0.7"] {
        assert_eq!(verdicts(&herd(edge)), "rprr", "{edge}");
    }
    assert_ne!(herd("x^1.5").positive.verdict.name(), "refuted");
}
