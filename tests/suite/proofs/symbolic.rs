//! Claims that a theorem in symbols settles at the current values.

use ecoc::analysis::prove::Verdict;

use super::*;

const SIS: &str = "species S = 990, I = 10; param beta = 0.5, gamma = 0.2
    S' = gamma*I - beta*S*I/(S + I); I' = beta*S*I/(S + I) - gamma*I";

#[test]
fn stages_and_a_singular_origin() {
    let measles = proofs(&model(
        "species S = 0.1, E = 1e-4, I = 1e-4; param m = 1/25550, b = 1.4, s = 1/14, g = 1/7
         S' = m - b*S*I - m*S; E' = b*S*I - (s + m)*E; I' = s*E - (g + m)*I",
    ));
    assert_eq!(verdicts(&measles), "pppp");
    let leslie = proofs(&model(
        "species H = 1, P = 1; param r = 1.5, a = 0.6, b = 0.2, s = 0.8, c = 0.5
         H' = (r - a*P - b*H)*H; P' = (s - c*P/H)*P",
    ));
    assert_eq!(verdicts(&leslie), "pppp");
    // P = 1.6 H, so H = 1.5/1.16.
    assert_all_near(
        &leslie.globally_stable.certificate.unwrap().state,
        &[1.5 / 1.16, 2.4 / 1.16],
        1e-12,
    );
}

#[test]
fn a_saturating_gain_is_paid_for_by_a_loss_that_does_not_saturate() {
    let tumour = model(
        "species x = 1, y = 50; param s = 0.1181, r = 1.131, h = 20.19, m = 0.00311, d = 0.3743, a = 1.636, b = 0.002
         x' = s + r*x*y/(h + y) - m*x*y - d*x; y' = a*y*(1 - b*y) - x*y",
    );
    let found = proofs(&tumour);
    assert_eq!(verdicts(&found), "pppr");
    let bounds = found.bounded.certificate.unwrap().bounds.unwrap();
    let late = reached(&tumour, &[50.0, 900.0], 200.0);
    assert!(late.iter().zip(bounds).all(|(value, [_, most])| *value <= most));
}

#[test]
fn a_closed_population_is_judged_within_its_total() {
    let found = proofs(&model(SIS));
    assert_eq!(verdicts(&found), "pprr");
    assert_eq!(found.permanence().verdict, Verdict::Proved);
    assert_all_near(&found.stability().certificate.as_ref().unwrap().state, &[400.0, 600.0], 1e-9);
    let text = ecoc_in(folder_with(SIS).path(), "prove m.eco").success();
    assert!(
        text.lines().nth(3).unwrap().ends_with("globally stable, given the totals  proved"),
        "{text}"
    );

    let waning = proofs(&model(&SIS.replace("beta = 0.5", "beta = 0.1")));
    assert_eq!(waning.permanence().verdict, Verdict::Refuted);
    assert_eq!(waning.stability().certificate.as_ref().unwrap().state, [1000.0, 0.0]);
}

#[test]
fn a_prey_escapes_a_degenerate_or_a_singular_origin() {
    let allee = "species x = 1, y = 0.4; param A = 0.3, d = 0.4
        x' = x*(1 - x/2)*x/(x + A) - x*y; y' = x*y/2 - d*y";
    assert_eq!(verdicts(&proofs(&model(allee))), "pppp");
    let ratio = "species x = 0.6, y = 0.2; param c = 1.3
        x' = x*(1 - x) - c*x*y/(x + y); y' = y*(0.8*x/(x + y) - 0.4)";
    assert_eq!(verdicts(&proofs(&model(ratio))), "pppp");
    // Beyond c = 1.4, both die out from a start with few prey.
    let greedy = model(&ratio.replace("c = 1.3", "c = 1.45"));
    let found = proofs(&greedy);
    assert_eq!(verdicts(&found), "pprr");
    assert!(reached(&greedy, &found.permanent.witness.unwrap(), 100.0)[0] < 1e-15);
}

#[test]
fn cells_are_bounded_through_their_stores() {
    let droop = model(
        "species S = 2, Q = 1.5, x = 0.2; param S0 = 5, D = 0.4, v = 2, K = 1, m = 1.2, q = 1
         S' = D*(S0 - S) - v*S*x/(K + S); Q' = v*S/(K + S) - m*(Q - q); x' = x*(m*(1 - q/Q) - D)",
    );
    let found = proofs(&droop);
    assert_eq!(verdicts(&found), "pppp");
    // S + Q x tends to 5, and Q ends up above 1.
    assert_relative(found.bounded.certificate.unwrap().bounds.unwrap()[2][1], 5.0, 1e-3);
}

#[test]
fn a_function_that_needs_the_inequality_of_means_is_accepted() {
    let seir = model(
        "species S = 0.1, E = 0.1, I = 0.1; param m = 0.01, b = 1.4, s = 0.07, g = 0.14
         S' = m - b*S*I - m*S; E' = b*S*I - (s + m)*E; I' = s*E - (g + m)*I",
    );
    let verdict = |weight: &str| {
        let mut options = Options::default();
        options.wide_regions = false;
        options.lyapunov =
            Some(format!("S - S_star*ln(S) + E - E_star*ln(E) + {weight}*(I - I_star*ln(I))"));
        prove(&seir, &options).unwrap().lyapunov.unwrap()
    };
    assert_eq!(verdict("(s + m)/s").verdict, Verdict::Proved);
    assert_eq!(verdict("b*S_star*I_star/(s*E_star)").verdict, Verdict::Proved);
    assert_eq!(verdict("1").verdict, Verdict::Refuted);
}

#[test]
fn a_function_that_is_not_accepted_is_told_which_step_failed() {
    let mut options = Options::default();
    options.lyapunov = Some("x - ln(x)".to_owned());
    let drifting = model("species x = 2, y = 1; x' = x*(1 - x); y' = y*(y - 0.1)*(x - y)");
    let found = prove(&drifting, &options).unwrap().lyapunov.unwrap();
    assert!(found.reason.to_string().contains("the states that it leaves out"), "{}", found.reason);
}

#[test]
fn rounding_in_a_parameter_proves_nothing() {
    // In doubles r exceeds d, but r = 1.0000000005e-9 is less. And cos(pi/2) is zero.
    for text in [
        "species x = 1; param r = exp(1e-9) - 1, d = 1.00000005e-9; x' = 1 + d*x - r*x",
        "species x = 1; param d = cos(pi/2); x' = 1 - d*x",
    ] {
        assert_ne!(proofs(&model(text)).bounded.verdict, Verdict::Proved, "{text}");
    }
}

#[test]
fn a_function_that_jumps_is_not_taken_for_its_smooth_part() {
    let pond = model("species x = 1, y = 1; param a = 2; x' = x*(a - x - y); y' = y*(x - 1)");
    for function in ["x - ln(x) + y - ln(y) - 100*floor(x)", "floor(x)"] {
        let mut options = Options::default();
        options.lyapunov = Some(function.to_owned());
        assert_eq!(prove(&pond, &options).unwrap().lyapunov.unwrap().verdict, Verdict::Unknown);
    }
}
