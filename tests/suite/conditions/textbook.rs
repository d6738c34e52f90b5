//! Ordinary models, whose conditions are well known, and awkward ones.

use ecoc::analysis::conditions::{Form, Options, Stability, conditions};

use super::agreement::assert_agreement;
use super::{on, solved, stable_if, texts};
use crate::support::{bundled, ecoc_in, folder_with, model};

const COMPETITION: &str =
    "species x = 1, y = 1; param r = 1, s = 0.7, K = 10, L = 8, a = 0.5, b = 0.6
    x' = r*x*(1 - (x + a*y)/K); y' = s*y*(1 - (y + b*x)/L)";
const BEDDINGTON: &str =
    "species x = 1, y = 1; param r = 1, K = 10, a = 1, b = 0.5, c = 0.3, e = 0.5, d = 0.3
    let eaten = a*x*y/(1 + b*x + c*y); x' = r*x*(1 - x/K) - eaten; y' = e*eaten - d*y";
const IVLEV: &str = "species x = 1, y = 1; param r = 1, K = 3, a = 1, b = 0.5, e = 0.5, d = 0.2
    let eaten = a*(1 - exp(-b*x))*y; x' = r*x*(1 - x/K) - eaten; y' = e*eaten - d*y";
const SEIR: &str =
    "species S = 1, E = 0, I = 1; param B = 1, mu = 0.1, beta = 0.3, g = 0.2, s = 0.5
    S' = B - beta*S*I - mu*S; E' = beta*S*I - (s + mu)*E; I' = s*E - (g + mu)*I";
const CLOSED_CULTURE: &str = "species S = 1, X = 1; param mu = 1, K = 0.5, Y = 0.4, d = 0.1
    S' = (d - mu*S/(K + S))*X/Y; X' = mu*S*X/(K + S) - d*X";
const RICKER: &str = "species x = 1, y = 1; param r = 2, b = 0.5, c = 0.1, e = 0.5, d = 0.2
    x' = x*(r*exp(-b*x) - c*x - y); y' = y*(e*x - d - y)";

#[test]
fn textbook_models_agree_with_equilibria() {
    let others = [
        "species x = 1, y = 1; param K = 10, A = 2, a = 0.5, d = 3.2
         x' = x*(x/A - 1)*(1 - x/K) - x*y; y' = a*x*y - d*y",
        "species x = 1, y = 1; param K = 3, a = 0.5, h = 1, d = 0.2
         x' = x*(1 - x/K) - x^2*y/(h^2 + x^2); y' = a*x^2*y/(h^2 + x^2) - d*y",
        "species n = 1; param r = 0.5, K = 9; n' = r*n*(1 - n/K) - n^2/(1 + n^2)",
        "species N = 1, P = 1, Z = 1; param V = 2, k = 1, m = 0.1, e = 0.3, d = 0.2
         N' = m*P + d*Z + (1 - e)*P*Z - V*N*P/(k + N); P' = V*N*P/(k + N) - m*P - P*Z; Z' = e*P*Z - d*Z",
        "var x = 1, y = 1, z = 1; param s = 10, r = 9, b = 8/3
         x' = s*(y - x); y' = x*(r - z) - y; z' = x*y - b*z",
        "species x = 1, y = 1; param a = 5, b = 2; x' = a - x^2 - y^2; y' = x*y^2 + x^2*y - b*(x + y)",
        "species x = 1, y = 1; param a = 5, b = 1; x' = a - x^2 - y^2; y' = x^2 + x - y^2 - b",
    ];
    for text in [COMPETITION, BEDDINGTON, IVLEV, SEIR, CLOSED_CULTURE, RICKER].iter().chain(&others)
    {
        assert_agreement(&model(text), 16);
    }
    assert_agreement(&bundled("hastings_powell"), 16);
}

#[test]
fn a_denominator_that_can_change_sign_stays_in_the_conditions() {
    let found = solved(&model(COMPETITION));
    let both = on(&found, "x y");
    assert_eq!(texts(&both.exists_if), ["(1 - a*b)*(K - L*a) > 0", "(1 - a*b)*(L - K*b) > 0"]);
    assert_eq!(stable_if(both), ["a*b < 1"]);
}

#[test]
fn thresholds_come_out_in_the_parameters() {
    let found = solved(&model(BEDDINGTON));
    assert_eq!(texts(&on(&found, "x y").exists_if), ["x > 0", "d*(1 + K*b) < K*a*e"]);
    let found = solved(&model(SEIR));
    assert_eq!(stable_if(on(&found, "S")), ["B*beta*s < mu*(mu + s)*(mu + g)"]);
    assert_eq!(on(&found, "S E I").stability, Stability::Always);
}

#[test]
fn an_exponential_is_inverted_or_left_as_an_equation() {
    assert_eq!(on(&solved(&model(IVLEV)), "x y").state[0].eco, "-ln((a*e - d)/(a*e))/b");
    let found = solved(&model(RICKER));
    assert_eq!(on(&found, "x").form, Form::Transcendental);
    assert_eq!(on(&found, "x y").stability, Stability::Always);
}

#[test]
fn what_linearisation_cannot_decide_is_not_called_stable_or_unstable() {
    let found = solved(&bundled("lotka_volterra"));
    assert_eq!(on(&found, "prey predator").stability, Stability::Marginal);
    assert_eq!(on(&solved(&bundled("sir")), "S R").form, Form::Family);
    let ratio = "species x = 1, y = 1; param a = 1, d = 0.2
        x' = x*(1 - x) - a*x*y/(x + y); y' = a*x*y/(x + y) - d*y";
    assert_eq!(on(&solved(&model(ratio)), "").stable_if, None);
}

#[test]
fn an_exact_relation_among_parameters_is_set_apart() {
    let text = "species x = 1; param i = 0, d = 1; x' = i - d*x";
    let found = solved(&model(text));
    assert_eq!(found.non_negative, ["i"]);
    assert_eq!(texts(&on(&found, "x").exists_if), ["i > 0"]);
    assert_eq!(texts(&found.coincidences[0].equations), ["i"]);
    assert!(found.coincidences[0].holds);
}

#[test]
fn signs_settle_a_corner_on_a_face() {
    let text = "species x = 1, y = 1; param K = 3, a = 1, c = 2, d = 0.4
        x' = x*(1 - x/K) - min(a*x, c)*y; y' = min(a*x, c)*y - d*y";
    assert_eq!(on(&solved(&model(text)), "").stability, Stability::Never);
    let text = "species x = 1; param H = 0.2, T = 0.5; x' = x*(1 - x) - (if x > T then H else 0)";
    assert_eq!(on(&solved(&model(text)), "").stability, Stability::Never);
    let text = "species x = 1; param a = 1, b = 2; x' = max(0, a - b) - x";
    assert!(!solved(&model(text)).complete);
}

#[test]
fn a_large_model_says_what_was_left_out() {
    let equation = |i| format!("species x{i} = 1; x{i}' = x{i}*(1 - x{i});");
    let found = conditions(&model(&(0..20).map(equation).collect::<String>()), &Options::default());
    let found = found.unwrap();
    assert!(!found.complete);
    assert_eq!(found.equilibria.len(), 2);
}

#[test]
fn forcing_is_refused() {
    let folder = folder_with("species x = 1; x' = x*(sin(t) - x)");
    let call = ecoc_in(folder.path(), "conditions m.eco");
    assert_eq!(call.status, 2);
    assert!(call.stderr.contains("depend on `t`"), "{}", call.stderr);
}
