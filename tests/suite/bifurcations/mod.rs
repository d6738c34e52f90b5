//! `ecoc bifurcations`, against the papers, against the equilibria at single values, and against
//! cases with known answers.

mod attractors;
mod command_line;
mod cycles;
mod hard_cases;
mod invariance;
mod nonsmooth;

use std::collections::BTreeMap;

use ecoc::Model;
use ecoc::analysis::Vary;
use ecoc::analysis::bifurcations::{
    Bifurcations, BranchKind, Criticality, Kind, Options, Point, Regime, bifurcations,
};
use ecoc::analysis::equilibria::{Equilibrium, Stability, equilibria};
use serde::Deserialize;

use crate::support::*;

#[derive(Deserialize)]
struct Sweep {
    parameter: String,
    range: [f64; 2],
    set: BTreeMap<String, f64>,
    points: Vec<Known>,
}

#[derive(Deserialize)]
struct Known {
    #[serde(rename = "type")]
    kind: String,
    value: f64,
    state: Option<Vec<f64>>,
    #[serde(default)]
    species: Vec<String>,
    omega: Option<f64>,
    first_lyapunov: Option<f64>,
    period: Option<f64>,
}

#[track_caller]
fn diagram(model: &Model, name: &str, [low, high]: [f64; 2]) -> Bifurcations {
    bifurcations(model, &Vary::between(name, low, high), &Options::default()).unwrap()
}

fn is_of_equilibria(point: &Point) -> bool {
    matches!(point.kind, Kind::Transcritical | Kind::Pitchfork | Kind::Fold | Kind::Hopf)
}

/// Checks that the diagram has just these points, and no doubts.
#[track_caller]
fn check(text: &str, name: &str, range: [f64; 2], expected: &[(Kind, f64)]) -> Bifurcations {
    let found = diagram(&model(text), name, range);
    let points: Vec<_> = found.points.iter().map(|point| (point.kind, point.value())).collect();
    let is_right = |(point, &(kind, value)): (&Point, &(Kind, f64))| {
        let tolerance = if is_of_equilibria(point) { 1e-8 } else { 1e-5 };
        point.kind == kind && (point.value() - value).abs() <= tolerance * value.abs().max(1.0)
    };
    let are_right =
        points.len() == expected.len() && found.points.iter().zip(expected).all(is_right);
    assert!(are_right, "found {points:?}, expected {expected:?}");
    assert!(found.undecided.is_empty(), "{:?}", found.undecided);
    found
}

fn attractor_counts(found: &Bifurcations) -> Vec<usize> {
    found.regimes.iter().map(|regime| regime.attractors.len()).collect()
}

#[track_caller]
fn regime_at(found: &Bifurcations, value: f64) -> &Regime {
    found.regimes.iter().find(|regime| value < regime.to).unwrap()
}

/// The survivors on each attractor at `value`.
#[track_caller]
fn outcomes_at(found: &Bifurcations, value: f64) -> Vec<String> {
    regime_at(found, value).attractors.iter().map(|it| it.survivors.join(" ")).collect()
}

fn equilibria_at(model: &Model, name: &str, value: f64) -> Vec<Equilibrium> {
    let mut model = model.clone();
    model.set(name, value).unwrap();
    equilibria(&model, &Default::default()).unwrap().equilibria
}

/// Holds a diagram to the proved lists of equilibria. No point is spurious if the list changes
/// across it, and none is missed if the list stays the same from each point to the next.
#[track_caller]
fn check_against_equilibria(model: &Model, found: &Bifurcations) {
    let (name, [low, high]) = (&found.parameter[..], found.range);
    let census = |value: f64| {
        let describe =
            |e: Equilibrium| (e.support, e.unstable_directions, e.stability == Stability::Stable);
        let mut all: Vec<_> = equilibria_at(model, name, value).into_iter().map(describe).collect();
        all.sort();
        all
    };
    let values = found.points.iter().filter(|point| is_of_equilibria(point)).map(Point::value);
    let mut cuts: Vec<_> = [low].into_iter().chain(values).chain([high]).collect();
    cuts.dedup_by(|a, b| *a - *b < 1e-7);
    let mut before = None;
    for pair in cuts.windows(2) {
        let (first, middle) = (census(pair[0] + 1e-8), pair[0] + 0.437 * (pair[1] - pair[0]));
        assert_ne!(before.as_ref(), Some(&first), "nothing happens at {name} = {}", pair[0]);
        assert_eq!(first, census(pair[1] - 1e-8), "a point of {name} is missed in {pair:?}");
        let mut drawn = Vec::new();
        for branch in found.branches.iter().filter(|branch| branch.kind == BranchKind::Equilibrium)
        {
            for (is_stable, samples) in branch.stretches() {
                let steps =
                    samples.windows(2).filter(|w| (w[0].value < middle) != (w[1].value < middle));
                drawn.extend(steps.map(|_| (branch.support.clone(), is_stable)));
            }
        }
        let mut listed: Vec<_> = first.iter().map(|e| (e.0.clone(), e.2)).collect();
        [&mut drawn, &mut listed].into_iter().for_each(|list| list.sort());
        assert_eq!(drawn, listed, "the branches at {name} = {middle}");
        before = Some(first);
    }
}

fn check_paper(name: &str) {
    for sweep in reference::<Vec<Sweep>>(&format!("bifurcations/{name}")) {
        let mut model = bundled(name);
        sweep.set.iter().for_each(|(name, &value)| model.set(name, value).unwrap());
        let found = diagram(&model, &sweep.parameter, sweep.range);
        assert!(found.undecided.is_empty(), "{:?}", found.undecided);
        check_against_equilibria(&model, &found);
        for known in &sweep.points {
            let is_it = |point: &&Point| {
                let is_at = |state: &Vec<f64>| {
                    state.iter().zip(&point.state).all(|(a, b)| (a - b).abs() < 1e-7)
                };
                serde_json::to_value(point.kind).unwrap() == known.kind
                    && (point.value() - known.value).abs() < 1e-8
                    && (!is_of_equilibria(point) || known.state.iter().all(is_at))
                    && point.species == known.species
            };
            let Some(point) = found.points.iter().find(is_it) else {
                panic!("no {} at {} = {}", known.kind, sweep.parameter, known.value)
            };
            known.omega.iter().for_each(|&omega| assert_near(point.omega.unwrap(), omega, 1e-9));
            known
                .period
                .iter()
                .for_each(|&period| assert_near(point.period.unwrap(), period, 0.01));
            if let Some(coefficient) = known.first_lyapunov {
                assert_relative(point.first_lyapunov.unwrap(), coefficient, 1e-6);
                assert_eq!(point.criticality == Some(Criticality::Subcritical), coefficient > 0.0);
            }
        }
    }
}

#[test]
fn food_web_has_its_points_and_no_others() {
    check_paper("food_web");
}

#[test]
fn syn_ecosymbiosis_has_its_points_and_no_others() {
    check_paper("syn_ecosymbiosis");
}

#[test]
fn the_other_papers_have_their_points_and_no_others() {
    ["prey_refuge", "holling_iv", "lotka_volterra_4d"].into_iter().for_each(check_paper);
}

#[test]
fn random_communities_agree_with_their_equilibria() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..25 {
        let [a, b, c, d, e, f, g] = [(); 7].map(|()| f64::from(random.u32(50..1000)) / 997.0);
        let model = model(&format!(
            "species x = 1, y = 1, z = 1; param K = 1
             x' = x*(1 - x/K - y/({a} + x) - z*x/({b} + x^2))
             y' = y*(x/({a} + x) - 0.8*{c} - 0.2*{d}*y - 0.3*{g}*z)
             z' = z*(x^2/({b} + x^2) - 0.8*{e} - 0.2*{f}*z)"
        ));
        let mut options = Options::default();
        options.cycles = false;
        let found = bifurcations(&model, &Vary::between("K", 0.01, 12.0), &options).unwrap();
        check_against_equilibria(&model, &found);
    }
}
