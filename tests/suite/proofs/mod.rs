//! `ecoc prove`. The checker's own tests, with corrupted certificates, stand beside it.

mod command_line;
mod feedback;
mod printed;
mod random;
mod ranges;
mod symbolic;
mod textbook;

use ecoc::Model;
use ecoc::analysis::prove::{Options, Proofs, prove};

use crate::support::*;

fn proofs(model: &Model) -> Proofs {
    let mut options = Options::default();
    options.wide_regions = false;
    // A busy machine must not change a verdict.
    options.time_limit *= 6;
    prove(model, &options).unwrap()
}

/// The initial of each verdict: positive, bounded, permanent, globally stable.
fn verdicts(found: &Proofs) -> String {
    let all = [
        found.positive.verdict,
        found.bounded.verdict,
        found.permanent.verdict,
        found.globally_stable.verdict,
    ];
    all.iter().map(|verdict| &verdict.name()[..1]).collect()
}

fn changed(name: &str, settings: &[(&str, f64)]) -> Model {
    let mut model = bundled(name);
    settings.iter().for_each(|&(name, value)| model.set(name, value).unwrap());
    model
}

/// Where the solution from `start` is at time `t`.
fn reached(model: &Model, start: &[f64], t: f64) -> Vec<f64> {
    let mut model = model.clone();
    model.state_names().iter().zip(start).for_each(|(name, &x)| model.set(name, x).unwrap());
    run_at(&model, &[t]).values.remove(0)
}

#[test]
fn the_lotka_volterra_community_loses_three_species_when_two_grow_slowly() {
    assert_eq!(verdicts(&proofs(&bundled("lotka_volterra_4d"))), "pppp");
    let found = proofs(&changed("lotka_volterra_4d", &[("alpha", 0.04), ("gamma", 0.04)]));
    assert_eq!(verdicts(&found), "pprp");
    assert_eq!(found.globally_stable.certificate.unwrap().state, [0.0, 0.0, 0.0, 0.5]);
}

#[test]
fn the_type_iv_model_has_a_lyapunov_function_and_no_cycle_on_a_face() {
    let found = proofs(&bundled("holling_iv"));
    assert_eq!(verdicts(&found), "pppp");
    assert!(found.globally_stable.certificate.unwrap().function.is_some());
    let faces = found.permanent.certificate.unwrap().faces;
    assert_eq!(faces.iter().filter(|face| face.dulac.is_some()).count(), 2);
}

#[test]
fn the_ecosymbiosis_is_settled_in_the_plane_of_prey_and_predator() {
    let found = proofs(&bundled("syn_ecosymbiosis"));
    assert_eq!(verdicts(&found), "pppp");
    assert!(found.globally_stable.certificate.unwrap().dulac.is_some());
}

#[test]
fn a_stable_point_inside_a_stable_cycle_is_not_global() {
    for (name, setting) in [("holling_iv", ("a", 0.438)), ("syn_ecosymbiosis", ("u1", 0.613))] {
        let found = proofs(&changed(name, &[setting]));
        assert_eq!(verdicts(&found), "pppu", "{name}");
        assert!(!found.attracting[0].global);
    }
}

#[test]
fn the_witnesses_of_the_food_web_reach_different_equilibria() {
    let model = bundled("food_web");
    let found = proofs(&model);
    assert_eq!(verdicts(&found), "pprr");
    let witnesses = [found.permanent.witness.unwrap(), found.globally_stable.witness.unwrap()];
    for (witness, region) in witnesses.iter().zip(&found.attracting) {
        assert!(witness.iter().all(|&x| x > 0.0));
        assert_all_near(&reached(&model, witness, 2e4), &region.state, 1e-6);
    }
    assert_eq!(found.attracting.len(), 2);
}

#[test]
fn the_refuge_model_leaves_the_orthant_but_not_a_part_of_it() {
    let model = bundled("prey_refuge");
    let found = proofs(&model);
    assert_eq!(verdicts(&found), "ruuu");
    assert!(reached(&model, &found.positive.witness.unwrap(), 0.01)[0] < 0.0);
    let bounds = found.restricted.unwrap().bounded.certificate.unwrap().bounds.unwrap();
    let state = &found.attracting[0].state;
    assert!(state.iter().zip(bounds).all(|(x, [low, high])| (low..high).contains(x)));
}
