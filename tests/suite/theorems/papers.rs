//! The five papers.

use Claim::*;

use super::oracle::Case;
use super::*;
use crate::support::*;

#[test]
fn each_has_its_bound_and_accounts_for_its_stable_equilibria() {
    for paper in PAPERS {
        let (model, random) = (bundled(paper), &mut fastrand::Rng::with_seed(1));
        let found = found(&model);
        let bounded = found.theorems.iter().find(|it| it.claim == Bounded).expect(paper);
        assert_eq!(bounded.bounds.len(), found.states.len());
        assert_eq!(bounded.hypotheses.is_empty(), paper != "prey_refuge", "{paper}");
        for _ in 0..10 {
            for point in Case::near(&model, 4.0, random).stable() {
                let is_open = found
                    .open
                    .iter()
                    .any(|it| it.claim == GloballyStable && it.support == point.support);
                let count = about(&found, GloballyStable, &point.support.join(" ")).count();
                assert!(is_open != (count > 0), "{paper}: {:?}", point.support);
            }
        }
        for theorem in &found.theorems {
            let mut example = model.clone();
            example.set_all(&Vec::from_iter(theorem.example.clone())).unwrap();
            assert!(Case::new(example).meets(theorem), "{paper}: {}", theorem.title);
        }
        // The first has two attractors, and in the second a solution can turn negative.
        let applies =
            found.theorems.iter().any(|it| it.claim == GloballyStable && it.holds == Some(true));
        assert_eq!(applies, ["holling_iv", "lotka_volterra_4d"].contains(&paper), "{paper}");
    }
}

#[test]
fn the_refuge_model_has_an_invariant_region() {
    let found = found(&bundled("prey_refuge"));
    assert_eq!(hypotheses(&found, Positive, "w1 w2 w3 w4"), ["m < 1", "1 < 4·a2"]);
    let region = Vec::from_iter(found.theorems[0].region.iter().map(|it| &it.eco));
    assert_eq!(region, ["1 - w2", "1/(4*a1) - w1"]);
    assert_eq!(hypotheses(&found, GloballyStable, ""), ["m < 1", "1 < a2"]);
}

#[test]
fn the_predators_of_a_defended_prey_persist_and_do_not_cycle_alone() {
    let found = found(&bundled("holling_iv"));
    for (claim, support) in [(Permanent, "x y z"), (NoCycles, "x z"), (NoCycles, "y z")] {
        assert!(about(&found, claim, support).any(|it| it.holds == Some(true)), "{support}");
    }
}
