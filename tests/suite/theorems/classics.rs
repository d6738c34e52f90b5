//! The results of the textbooks.

use Claim::*;

use super::oracle::Case;
use super::*;
use crate::support::*;

const RIVALS: &str = "species x = 1, y = 1; param r = 1, s = 1, a = 1, b = 0.7, c = 0.7, d = 1
    x' = x*(r - a*x - b*y); y' = y*(s - c*x - d*y)";
const CHAIN: &str = "species x = 1, y = 1, z = 1, w = 1
    param r = 2, K = 3, a = 1, b = 1, c = 1, e = 0.6, f = 0.6, g = 0.6, d1 = 0.5, d2 = 0.3, d3 = 0.2
    x' = r*x*(1 - x/K) - a*x*y; y' = e*a*x*y - d1*y - b*y*z; z' = f*b*y*z - d2*z - c*z*w
    w' = g*c*z*w - d3*w";
const SATED: &str = "species N = 1, P = 1; param r = 1, b = 0.8, a = 2, T = 0.8, e = 0.5, m = 0.25
    N' = r*N - b*N^2 - a*N*P/(1 + a*T*N); P' = e*a*N*P/(1 + a*T*N) - m*P";
const LESLIE: &str = "species H = 1, P = 1; param r = 1, a = 1, b = 1, s = 1, c = 1
    H' = (r - a*P - b*H)*H; P' = (s - c*P/H)*P";
const CHEMOSTAT: &str = "species S = 1, x = 1, y = 1; param S0 = 2, D = 0.4, m = 1, n = 1, a = 1, b = 1, d = 0.4, f = 0.4
    S' = D*(S0 - S) - m*S*x/(a + S) - n*S*y/(b + S); x' = x*(m*S/(a + S) - d); y' = y*(n*S/(b + S) - f)";
const SEIR: &str = "species S = 1, E = 1, I = 1; param mu = 0.1, beta = 1, sigma = 0.5, gamma = 0.5
    S' = mu - beta*S*I - mu*S; E' = beta*S*I - (sigma + mu)*E; I' = sigma*E - (gamma + mu)*I";
const STANDARD: &str =
    "species S = 1, I = 1, R = 1; param A = 1, beta = 1, mu = 0.2, gamma = 0.5, w = 0.3
    let N = S + I + R
    S' = A - beta*S*I/N - mu*S + w*R; I' = beta*S*I/N - (mu + gamma)*I; R' = gamma*I - (mu + w)*R";
const DEADLY: &str =
    "species S = 1, I = 1, R = 1; param A = 0.3, beta = 1, mu = 0.2, gamma = 0.5, w = 0.3, v = 0.2
    S' = A - beta*S*I - mu*S + w*R; I' = beta*S*I - (mu + gamma + v)*I; R' = gamma*I - (mu + w)*R";
const VIRUS: &str =
    "species x = 1, y = 1, v = 1; param s = 1, d = 0.5, b = 0.5, a = 1, k = 2, u = 1
    x' = s - d*x - b*x*v; y' = b*x*v - a*y; v' = k*y - u*v";
const TWO_COURSES: &str = "species S = 1, E = 1, I = 1, A = 1; param m = 0.1, b = 1, c = 0.5, p = 0.4, s = 0.5, g = 0.5, h = 0.6
    S' = m - (b*I + c*A)*S - m*S; E' = (b*I + c*A)*S - (s + m)*E
    I' = p*s*E - g*I; A' = (1 - p)*s*E - h*A";
const MALARIA: &str = "species X = 0.1, Z = 0.1; param a = 0.5, b = 0.5, r = 0.4, g = 0.5
    X' = a*Z*(1 - X) - r*X; Z' = b*X*(1 - Z) - g*Z";

#[test]
fn the_hypotheses_hold_wherever_one_equilibrium_attracts_everything() {
    let random = &mut fastrand::Rng::with_seed(1);
    for text in [
        RIVALS,
        CHAIN,
        SATED,
        LESLIE,
        CHEMOSTAT,
        SEIR,
        STANDARD,
        DEADLY,
        VIRUS,
        TWO_COURSES,
        MALARIA,
    ] {
        let (model, mut count) = (model(text), 0);
        let found = found(&model);
        for _ in 0..12 {
            let case = Case::near(&model, 2.0, random);
            if let Some(point) = case.sole_attractor(random) {
                let support = point.support.join(" ");
                let is_covered = about(&found, GloballyStable, &support).any(|it| case.meets(it));
                assert!(is_covered, "{}", case.model.text());
                count += 1;
            }
        }
        assert!(count >= 4, "{text}");
    }
}

#[test]
fn rivals_coexist_or_exclude_each_other() {
    let found = found(&model(RIVALS));
    assert_eq!(hypotheses(&found, GloballyStable, "x y"), ["b·c < a·d"]);
    assert!(hypotheses(&found, NoCycles, "x y").is_empty());
    assert!(about(&found, GloballyStable, "x y").all(|it| it.necessary && it.holds == Some(true)));
    assert_eq!(about(&found, GloballyStable, "").count(), 0);
    assert!(found.open.is_empty());
}

#[test]
fn enrichment_ends_global_stability_at_the_hopf_point() {
    // x* = d h/(e a - d) = 1/4, so K = h + 2 x* is 1.
    let holds_at = |capacity| {
        let mut model = bundled("rosenzweig_macarthur");
        model.set("K", capacity).unwrap();
        let found = found(&model);
        let theorem = about(&found, GloballyStable, "prey predator").next().unwrap();
        assert!(theorem.necessary && theorem.hypotheses.len() == 1);
        theorem.holds
    };
    let verdicts = [0.2, 0.26, 0.999, 1.0, 1.001].map(holds_at);
    assert_eq!(verdicts, [false, true, true, false, false].map(Some));
}

#[test]
fn an_epidemic_is_settled_through_its_reproduction_number() {
    let found = found(&model(SEIR));
    assert_eq!(hypotheses(&found, GloballyStable, "S"), ["R0 < 1"]);
    assert_eq!(hypotheses(&found, DiesOut, "E I"), ["R0 < 1"]);
    assert_eq!(hypotheses(&found, Permanent, "S E I"), ["R0 > 1"]);
    assert!(hypotheses(&found, GloballyStable, "S E I").is_empty());
    let bounds = &about(&found, Bounded, "S E I").next().unwrap().bounds;
    assert!(bounds.values().all(|bound| bound.eco == "1"));
}

#[test]
fn a_closed_population_is_settled_on_its_level() {
    let found = found(&model(
        "species S = N - 1, I = 1; param N = 50, beta = 2, gamma = 1
         S' = gamma*I - beta*S*I/(S + I); I' = beta*S*I/(S + I) - gamma*I",
    ));
    let endemic = about(&found, GloballyStable, "S I").next().unwrap();
    assert_eq!(Vec::from_iter(endemic.region.iter().map(|it| &it.eco)), ["N - S - I", "S - N + I"]);
    assert!(endemic.hypotheses.is_empty() && endemic.holds == Some(true));
    assert_eq!(hypotheses(&found, GloballyStable, "S"), ["beta < gamma"]);
}

#[test]
fn a_state_that_was_eliminated_by_hand_gives_a_region() {
    let found = found(&model(
        "species S = 0.9, I = 0.1; param beta = 2, gamma = 1, w = 0.5
         S' = w*(1 - S - I) - beta*S*I; I' = beta*S*I - gamma*I",
    ));
    let endemic = about(&found, GloballyStable, "S I").next().unwrap();
    assert_eq!(Vec::from_iter(endemic.region.iter().map(|it| &it.eco)), ["1 - S - I"]);
    assert_eq!(endemic.holds, Some(true));
}

#[test]
fn partners_are_bounded_if_crowding_outweighs_their_help() {
    let found = found(&model(&RIVALS.replace("- b*y", "+ b*y").replace("- c*x", "+ c*x")));
    assert_eq!(hypotheses(&found, Bounded, "x y"), ["b·c < a·d"]);
}

#[test]
fn what_is_false_for_all_parameters_has_no_theorem() {
    // Every orbit of Lotka and Volterra's model is closed, and the prey alone is unbounded.
    let found = found(&bundled("lotka_volterra"));
    assert_eq!(Vec::from_iter(found.theorems.iter().map(|it| it.claim)), [Positive]);
    let harvested =
        super::found(&model("species x = 1; param r = 1, h = 0.1; x' = r*x*(1 - x) - h"));
    assert!(harvested.theorems.is_empty());
    assert_eq!(harvested.open[0].claim, Positive);
}

#[test]
fn only_the_signs_of_the_values_matter() {
    let (first, mut second) = (model(SATED), model(SATED));
    second.set_all(&[("b".to_owned(), 1e-4), ("m".to_owned(), 300.0)]).unwrap();
    let general = |model: &Model| {
        let theorems = found(model).theorems.into_iter();
        Vec::from_iter(theorems.map(|it| (it.statement, it.proof, it.function, it.bounds)))
    };
    assert_eq!(general(&first), general(&second));
}
