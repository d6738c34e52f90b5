//! Stages that feed back, and equations with no slope or no limit on the boundary.

use ecoc::analysis::prove::Verdict;

use super::*;

const SEIRS: &str = "species S = 0.9, E = 0.01, I = 0.01, R = 0.08; param m = 0.001, w = 0.01
    S' = m - 0.5*S*I - m*S + w*R; E' = 0.5*S*I - (0.2 + m)*E; I' = 0.2*E - (0.14 + m)*I
    R' = 0.14*I - (w + m)*R";

fn with_function(model: &Model, function: &str) -> Proofs {
    let mut options = Options::default();
    options.wide_regions = false;
    options.time_limit *= 6;
    options.lyapunov = Some(function.to_owned());
    prove(model, &options).unwrap()
}

#[test]
fn waning_immunity_has_a_function_that_falls_along_runs() {
    let found = proofs(&model(SEIRS));
    assert_eq!(verdicts(&found), "pppp");
    let certificate = found.globally_stable.certificate.unwrap();
    assert_relative(certificate.state[0], 0.201 * 0.141 / (0.5 * 0.2), 1e-12);
    let function = certificate.function.unwrap();
    let value = |state: &Vec<f64>| {
        let [s, e, i, r] = state[..] else { panic!() };
        let text =
            format!("var x = 0; x' = 0; param S = {s}, E = {e}, I = {i}, R = {r}, V = {function}");
        model(&text).value("V").unwrap()
    };
    let times = Vec::from_iter((0..60).map(|step| 8.0 * f64::from(step)));
    let values = Vec::from_iter(run_at(&model(SEIRS), &times).values.iter().map(value));
    assert!(values.windows(2).all(|pair| pair[0] > pair[1]), "{values:?}");
}

#[test]
fn cells_that_grow_logistically_under_a_virus() {
    let hiv = "species T = 1000, L = 1, I = 1, V = 1; param k = 2.4e-5
        T' = 10 - 0.02*T + 0.03*T*(1 - (T + L + I)/1500) - k*V*T; L' = k*V*T - 0.023*L
        I' = 0.003*L - 0.24*I; V' = 240*I - k*V*T - 2.4*V";
    assert_eq!(verdicts(&proofs(&model(hiv))), "pppp");
}

#[test]
fn the_function_of_a_paper_is_checked_at_an_equilibrium_without_a_formula() {
    let vaccination = model(
        "species S = 1, V = 1, I = 1; param m = 0.02, a = 0.1
         S' = m - m*S - 3*S*I - a*S; V' = a*S - 0.6*V*I - 0.07*V; I' = 3*S*I + 0.6*V*I - 0.32*I",
    );
    let function = "S - S_star*ln(S) + V - V_star*ln(V) + I - I_star*ln(I)";
    let found = with_function(&vaccination, function).lyapunov.unwrap();
    assert_eq!(found.verdict, Verdict::Proved);
    assert!(found.proof[1].to_string().contains("·H(S*/S)"), "{}", found.proof[1]);
    let spoilt = with_function(&vaccination, &format!("{function} + 1e-13*(I - I_star*ln(I))"));
    assert_ne!(spoilt.lyapunov.unwrap().verdict, Verdict::Proved);
}

#[test]
fn a_function_with_the_square_of_the_total_is_accepted() {
    let sirs = model(
        "species S = 90, I = 10, R = 1; param A = 2, m = 0.02, b = 0.01, k = 0.2, a = 0.05, w = 0.03
         S' = A - b*S*I - m*S + w*R; I' = b*S*I - (m + k + a)*I; R' = k*I - (m + w)*R",
    );
    let function = "(S - S_star + I - I_star + R - R_star)^2/2 + (a + 2*m)/b*(I - I_star*ln(I)) \
        + (a + 2*m)/(2*k)*(R - R_star)^2";
    assert_eq!(with_function(&sirs, function).lyapunov.unwrap().verdict, Verdict::Proved);
}

#[test]
fn a_form_is_shown_with_its_entries() {
    // With Volterra terms of weight 1, V' = -(x - 1)² - (x - 1)(y - 1)/2 - 2 (y - 1)².
    let rivals =
        model("species x = 1, y = 1; x' = x*(1.2 - x - 0.2*y); y' = y*(2.3 - 0.3*x - 2*y)");
    let found = with_function(&rivals, "x - x_star*ln(x) + y - y_star*ln(y)").lyapunov.unwrap();
    assert!(
        found.proof[1].to_string().contains("N11 = 1, N12 = 0.25 and N22 = 2"),
        "{}",
        found.proof[1]
    );
}

#[test]
fn losses_with_roots_and_logarithms() {
    for (rates, is_positive) in [
        ("x' = x*(1 - x) - x*y/(x + sqrt(y)); y' = y*(x/(x + sqrt(y)) - 0.6)", true),
        ("x' = x*(1 - x) - 0.6*x*sqrt(y); y' = 0.5*x*sqrt(y) - 0.5*y", true),
        ("x' = 1 - 0.3*sqrt(x)*y - 0.1*x; y' = 0.3*sqrt(x)*y - 0.5*y", true),
        ("x' = -x*ln(x/y); y' = 5*x - y*x^(2/3)", true),
        ("x' = x*(1 - x^1.5) - x*y; y' = y*(x - 0.5)", true),
        // In each of these, x reaches zero in finite time.
        ("x' = -sqrt(x)*y/(sqrt(x) + y); y' = 0", false),
        ("x' = -x/(x + y); y' = -y/(x + y)", false),
        ("x' = -x*ln(x)^2; y' = 0", false),
        ("x' = -x*ln(1/x + 1)^2; y' = 0", false),
    ] {
        let found = proofs(&model(&format!("species x = 0.5, y = 1; {rates}")));
        assert_eq!(found.positive.verdict == Verdict::Proved, is_positive, "{rates}");
    }
}
