//! Rescaled models have fewer parameters, and the same runs.

use ecoc::Model;
use ecoc::analysis::nondim::nondim;

use super::Evaluator;
use crate::support::{PAPERS, assert_near, assert_relative, bundled, ecoc, model, run_at};

/// System (1) of Naji and Saady.
const DIMENSIONAL: &str = "species N1 = 4, N2 = 2, N3 = 1, N4 = 3
    param r1 = 1.3, k1 = 7, a1 = 0.9, b = 2, c = 0.2, e = 0.5, d1 = 0.1, d2 = 0.02
    param r2 = 2.1, k2 = 5, alpha1 = 0.3, r3 = 1.7, k3 = 6, alpha2 = 0.15
    N1' = r1*N1*(1 - N1/k1) - a1*N1*N2/(b + N1) + c*N1*N3
    N2' = e*a1*N1*N2/(b + N1) - d1*N2 - d2*N2^2
    N3' = r2*N3*(1 - N3/k2) - alpha1*N3*N4
    N4' = r3*N4*(1 - N4/k3) - alpha2*N3*N4";

/// The numbers of parameters before and after, once the new run is seen to map onto the old.
#[track_caller]
fn reduction(old: &Model) -> (usize, usize) {
    let scaled = nondim(old).unwrap();
    let new = Model::parse(&scaled.model).unwrap();
    assert_eq!(new.parameter_names().len(), scaled.parameters_after);
    let values =
        Evaluator::new(old, scaled.scales.values().chain(scaled.groups.values())).at(old, &[]);
    let (scales, groups) = values.split_at(scaled.scales.len());
    for (name, &value) in scaled.groups.keys().zip(groups) {
        assert_relative(new.value(name).unwrap(), value, 1e-14);
    }
    let times = [0.5, 3.0, 9.0];
    let mapped = run_at(&new, &times.map(|t| t / scales[0])).values;
    for (row, mapped) in run_at(old, &times).values.iter().zip(mapped) {
        for ((value, mapped), scale) in row.iter().zip(mapped).zip(&scales[1..]) {
            assert_near(mapped * scale, *value, 1e-6 * (value.abs() + 1e-3));
        }
    }
    (scaled.parameters_before, scaled.parameters_after)
}

#[test]
fn published_models_lose_parameters() {
    assert_eq!(reduction(&model(DIMENSIONAL)), (14, 9));
    assert_eq!(reduction(&bundled("rosenzweig_macarthur")), (6, 3));
    assert_eq!(reduction(&bundled("lotka_volterra")), (4, 1));
    for name in PAPERS.into_iter().chain(["sir", "predator_switching"]) {
        let (before, after) = reduction(&bundled(name));
        assert!(after <= before, "{name}");
    }
}

#[test]
fn functions_powers_and_time_take_part() {
    for (parameters, rate, after) in [
        ("r = 2, K = 5", "r*x*ln(K/x)", 0),
        ("r = 2, K = 5, n = 1.5", "r*x*(1 - (x/K)^n)", 1),
        ("a = 2, K = 5, n = 2.5, d = 0.3", "a*K^n/(K^n + x^n) - d*x", 2),
        ("a = 2, n = 0.5, d = 0.3", "a*x^n - d*x", 2),
        ("a = 2, b = 3", "a - b*x^2", 0),
        ("r = 2, K = 5, w = 3, s = 0.4", "r*x*(1 + s*sin(w*t) - x/K)", 2),
        ("r = 2, c = 3, d = 0.7", "min(r*x, c) - d*sqrt(x)", 1),
        ("r = 2, c = 3, T = 1.2", "if t < T then r*x else c - r*x", 1),
        ("r = -2, c = 3, h = 0", "r*x + c*x^2/(1 + x^2) - h", 2),
        ("u1 = 2, u2 = 3, u3 = 4", "u1*x - u2*x^2 - u3*x^3", 1),
    ] {
        let old = model(&format!("species x = 1.1; param {parameters}; x' = {rate}"));
        assert_eq!(reduction(&old).1, after, "{rate}");
    }
}

#[test]
fn what_the_command_prints() {
    let formats = ["text", "json", "csv", "latex"].map(|format| {
        ecoc(&format!("nondim models/rosenzweig_macarthur.eco --format {format}")).success()
    });
    assert_eq!(Model::parse(&formats[0]).unwrap().parameter_names(), ["u1", "u2", "u3"]);
    insta::assert_snapshot!(formats.join("\n"));
}
