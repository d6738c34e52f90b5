//! Thresholds in symbols, against the points that continuation finds.

use ecoc::analysis::Vary;
use ecoc::analysis::bifurcations::{self, Kind, bifurcations};
use ecoc::analysis::conditions::{Threshold, ThresholdKind};
use ecoc::analysis::equilibria::equilibria;

use super::*;
use crate::support::*;

const TREATMENT: &str = "species S = 9, I = 1; param L = 1, mu = 0.1, beta = 0.2, r = 2, k = 3
    S' = L - beta*S*I - mu*S; I' = beta*S*I - mu*I - r*I/(1 + k*I)";
const STAGES: &str =
    "species S = 9, E = 0, I = 1; param L = 1, mu = 0.1, beta = 0.2, s = 0.3, p = 40
    S' = L - beta*S*I - mu*S; E' = beta*S*I - p*E*I - (s + mu)*E; I' = s*E + p*E*I - I";
const CLOSED: &str = "species S = 9, I = 1; param beta = 0.2, g = 3, c = 2
    S' = g*I - beta*S*I*(1 + c*I); I' = beta*S*I*(1 + c*I) - g*I";

#[track_caller]
fn threshold(point: &Equilibrium, kind: ThresholdKind) -> &Threshold {
    point.thresholds.iter().find(|threshold| threshold.kind == kind).unwrap()
}

/// The model at its first point of a `kind` along a range, and that point.
fn at_point(mut model: Model, vary: &Vary, kind: Kind) -> (Model, bifurcations::Point) {
    let mut options = bifurcations::Options::default();
    options.cycles = false;
    let mut points = bifurcations(&model, vary, &options).unwrap().points.into_iter();
    let point = points.find(|point| point.kind == kind).unwrap();
    model.set(vary.name(), point.value()).unwrap();
    (model, point)
}

/// `formula` must be far smaller at `state` than after a small change in the parameter.
#[track_caller]
fn assert_vanishes(model: &Model, parameter: &str, formula: &Formula, state: &[f64]) {
    let (mut evaluator, mut beside) = (Evaluator::new(model, [formula]), model.clone());
    beside.set(parameter, 1.01 * model.value(parameter).unwrap()).unwrap();
    let [there, beside] = [model, &beside].map(|model| evaluator.at(model, state)[0]);
    assert!(there.abs() < 1e-6 * beside.abs(), "{} is {there}", formula.eco);
}

#[test]
fn an_invasion_goes_the_way_on_which_the_new_equilibrium_lies() {
    for (text, name, values) in
        [(TREATMENT, "k", [1.9, 2.3]), (STAGES, "p", [0.1, 40.0]), (CLOSED, "c", [0.09, 0.11])]
    {
        let found = solved(&model(text));
        let invasion = threshold(on(&found, "S"), ThresholdKind::Invasion);
        for (value, is_forward) in values.into_iter().zip([true, false]) {
            let mut model = model(text);
            model.set(name, value).unwrap();
            let (mut model, point) =
                at_point(model, &Vary::between("beta", 0.01, 1.0), Kind::Transcritical);
            assert_vanishes(&model, "beta", &invasion.zero, &point.state);
            let forward_if =
                Evaluator::new(&model, &invasion.forward_if).at(&model, &point.state)[0];
            assert_eq!(forward_if > 0.0, is_forward, "{text}");

            model.set("beta", point.value() * (1.0 - 1e-6)).unwrap();
            assert!(Evaluator::new(&model, [&invasion.zero]).at(&model, &point.state)[0] < 0.0);
            let below = equilibria(&model, &Default::default()).unwrap().equilibria;
            assert_eq!(below.len(), if is_forward { 1 } else { 3 }, "{text}");
        }
    }
}

#[test]
fn a_predator_of_logistic_prey_always_invades_forwards() {
    let found = solved(&bundled("rosenzweig_macarthur"));
    let invasion = threshold(on(&found, "prey"), ThresholdKind::Invasion);
    assert_eq!(invasion.zero.text, "d*(K + h) = K*a*e");
    assert_eq!(invasion.forward_if.as_ref().unwrap().eco, "1");
}

#[test]
fn discriminants_vanish_at_folds() {
    let budworm = "species n = 1; param r = 0.5, K = 10; n' = r*n*(1 - n/K) - n^2/(1 + n^2)";
    for (text, support, name) in [(TREATMENT, "S I", "beta"), (budworm, "n", "r")] {
        let (model, point) = at_point(model(text), &Vary::between(name, 0.01, 1.0), Kind::Fold);
        let found = solved(&model);
        assert_vanishes(
            &model,
            name,
            &threshold(on(&found, support), ThresholdKind::Fold).zero,
            &point.state,
        );
    }
}

#[test]
fn hopf_conditions_and_frequencies_hold_in_two_three_and_four_states() {
    let chain = "species x = 1, y = 1, z = 1; param a = 2, b = 0.7, c = 0.4
        x' = x*(1 - a*z - 0.1*x); y' = b*(x - y); z' = c*(y - z)";
    let longer = "species x = 1, y = 1, w = 1, z = 1; param r = 1, a = 2, b = 0.7, c = 0.4
        x' = r*x*(1 - a*z); y' = b*(x - y); w' = y - w; z' = c*(w - z)";
    for (model, support, vary) in [
        (bundled("rosenzweig_macarthur"), "prey predator", Vary::declared("K")),
        (model(chain), "x y z", Vary::between("b", 0.1, 2.0)),
        (model(longer), "x y w z", Vary::between("r", 0.05, 2.0)),
    ] {
        let (model, point) = at_point(model, &vary, Kind::Hopf);
        let found = solved(&model);
        let hopf = threshold(on(&found, support), ThresholdKind::Hopf);
        assert_vanishes(&model, vary.name(), &hopf.zero, &point.state);
        let formulas = hopf.frequency_squared.iter().chain(&hopf.provided);
        let values = Evaluator::new(&model, formulas).at(&model, &point.state);
        assert_relative(values[0].sqrt(), point.omega.unwrap(), 1e-8);
        assert!(values.iter().all(|&value| value > 0.0));
    }
}
