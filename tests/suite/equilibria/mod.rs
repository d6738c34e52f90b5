//! `ecoc equilibria`, against reference values, mathematics and planted answers.

mod command_line;
mod corners;
mod hard_cases;
mod invariance;
mod random;

use std::collections::BTreeMap;

use ecoc::Model;
use ecoc::analysis::equilibria::{Equilibria, Options, Stability, equilibria};
use serde::Deserialize;

use crate::support::{PAPERS, assert_all_near, bundled, reference};

#[derive(Deserialize)]
struct ParameterSet {
    set: BTreeMap<String, f64>,
    points: Vec<Point>,
}

#[derive(Deserialize)]
struct Point {
    state: Vec<f64>,
    eigenvalues: Vec<[f64; 2]>,
    stable: bool,
    hyperbolic: bool,
}

#[track_caller]
fn solve(model: &Model) -> Equilibria {
    let mut options = Options::default();
    // No test should depend on the speed of the machine.
    options.time_limit *= 10;
    equilibria(model, &options).unwrap()
}

/// Whether two states agree to a relative `tolerance`, and so have the same zeros.
fn is_same(a: &[f64], b: &[f64], tolerance: f64) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance * b.abs())
}

#[test]
fn every_parameter_set_of_the_papers_gives_its_points() {
    for paper in PAPERS {
        for ParameterSet { set, points } in reference::<Vec<_>>(&format!("equilibria/{paper}")) {
            let mut model = bundled(paper);
            set.iter().for_each(|(name, &value)| model.set(name, value).unwrap());
            let found = solve(&model);
            assert!(found.complete, "{paper} {set:?}: {:?}", found.undecided);
            assert_eq!(found.equilibria.len(), points.len(), "{paper} {set:?}");
            for point in points {
                let own = found.equilibria.iter().find(|e| is_same(&e.state, &point.state, 1e-12));
                let own = own.unwrap_or_else(|| panic!("{paper} {set:?} lacks {:?}", point.state));
                let stability = match (point.hyperbolic, point.stable) {
                    (false, _) => Stability::NonHyperbolic,
                    (true, true) => Stability::Stable,
                    (true, false) => Stability::Unstable,
                };
                assert_eq!((own.stability, own.certified), (stability, true), "{paper} {set:?}");
                let unstable = point.eigenvalues.iter().filter(|[re, _]| *re > 0.0).count();
                assert_eq!(own.unstable_directions, unstable, "{paper} {set:?}");
                assert_all_near(
                    own.eigenvalues.as_flattened(),
                    point.eigenvalues.as_flattened(),
                    1e-9,
                );
            }
        }
    }
}
