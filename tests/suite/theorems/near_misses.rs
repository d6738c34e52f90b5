//! Models on which a careless step would give a false theorem.

use Claim::*;

use super::oracle::Case;
use super::*;
use crate::support::*;

/// Whether some theorem with this claim says that it applies.
fn applies(text: &str, claim: Claim) -> bool {
    found(&model(text)).theorems.iter().any(|it| it.claim == claim && it.holds != Some(false))
}

#[test]
fn a_share_above_one_is_not_forgotten() {
    // With p = 3, z grows at least at the rate 2.
    let chain = "species S = 1, I = 1, z = 1; param L = 1, mu = 1, b = 1, c = 1, g = 1, p = 3
        S' = L - mu*S - b*S*I; I' = b*S*I - g*(1 - p)*I - c*I*z; z' = c*I*z - g*(1 - p)*z";
    assert!(!applies(chain, DiesOut) && !applies(chain, Bounded));
    // For p > 1, R0 is negative although I grows.
    let found = found(&model(
        "species S = 1, I = 1; param L = 1, mu = 1, beta = 0.1, p = 0.5, g = 1
         S' = L - mu*S - beta*S*I; I' = beta*S*I - (1 - p)*g*I",
    ));
    let own = hypotheses(&found, DiesOut, "I");
    assert!(!own.contains(&"R0 < 1") || own.contains(&"p < 1"), "{own:?}");
}

#[test]
fn a_pole_on_the_edge_of_the_box_gives_no_bound() {
    // y is infinite in finite time.
    let predator = "species x = 1, y = 1; param s = 1, a = 5, b = 1, d = 1, p = 1
        x' = s - d*x - p*x*y; y' = y*((a - b)/x - x - y)";
    // x grows like exp(t).
    let inhibited =
        "species x = 1, y = 1; param a = 1, p = 0, d = 1; x' = a/(p + y) - d*x; y' = -d*y";
    assert!(!applies(predator, Bounded) && !applies(inhibited, Bounded));
}

#[test]
fn a_cubic_is_not_taken_for_a_parabola() {
    let model = model(
        "species x = 1, y = 1; param s = 1, d = 1, a = 1, b = 4, p = 1
         x' = s - d*x + (a - b)*x^2 - x^3 - p*x*y; y' = p*x*y - d*y",
    );
    let (found, case) = (found(&model), Case::new(model));
    let bound = &about(&found, Bounded, "x y").next().unwrap().bounds["x"];
    // Alone, x rests at sqrt(2) - 1.
    assert!(case.value(bound, &[]) >= 2_f64.sqrt() - 1.0);
}

#[test]
fn a_variable_must_start_positive() {
    let found = found(&model("var v = -1; param a = 1; v' = -a*v*(1 + v)"));
    assert!(!found.theorems.is_empty());
    assert!(found.theorems.iter().all(|it| it.region.len() == 1 && it.region[0].eco == "v"));
}

#[test]
fn a_large_community_says_what_was_not_examined() {
    let found = found(&model(
        "const N = 7; param r[1..N] = 1, a = 0.1; species n[1..N] = 1
         n[i]' = n[i]*(r[i] - n[i] - a*sum(j in 1..N, n[j])) for i in 1..N",
    ));
    assert!(found.theorems.iter().any(|it| it.claim == Bounded));
    assert!(found.open.iter().any(|it| it.sentence.to_string().contains("more than 64 sets")));
}
