//! Sweeps and basins, against the papers' references and exact thresholds.

use ecoc::analysis::Vary;
use ecoc::analysis::basins::{self, basins};
use ecoc::analysis::fate::{Kind, Options};
use ecoc::analysis::sweep::{Bifurcation, sweep};
use indexmap::IndexMap;
use serde::Deserialize;

use crate::support::*;

#[derive(Deserialize)]
struct Reference {
    sweeps: Vec<Sweep>,
}

#[derive(Deserialize)]
struct Sweep {
    parameter: String,
    range: [f64; 2],
    set: IndexMap<String, f64>,
    regimes: Vec<Regime>,
}

#[derive(Deserialize)]
struct Regime {
    from: f64,
    to: f64,
    kind: Kind,
    survivors: Vec<String>,
}

#[test]
fn every_range_of_the_papers_has_the_right_regimes() {
    let mut count = 0;
    for paper in PAPERS {
        for Sweep { parameter, range, set, regimes } in reference::<Reference>(paper).sweeps {
            let mut model = bundled(paper);
            set.iter().for_each(|(name, &value)| model.set(name, value).unwrap());
            let found =
                sweep(&model, &[Vary::declared(&parameter)], &Options::default()).unwrap().regimes;
            let is_right = |(found, expected): (&ecoc::analysis::sweep::Regime, &Regime)| {
                let errors = [found.from.unwrap() - expected.from, found.to.unwrap() - expected.to];
                (found.kind, &found.survivors) == (expected.kind, &expected.survivors)
                    && errors.iter().all(|e| e.abs() < 1e-5)
            };
            assert!(
                found.len() == regimes.len() && found.iter().zip(&regimes).all(is_right),
                "{paper} {parameter}: {found:#?}"
            );
            assert_eq!([found[0].from, found[found.len() - 1].to], range.map(Some));
            count += 1;
        }
    }
    assert_eq!(count, 45);
}

const ENRICHMENT: &str = "species x = 1, y = 1; param K = 2 in 0.5..5, d = 0.5; x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - d)";

#[test]
fn bifurcations_are_located_exactly_whatever_the_points() {
    let varied = [
        Vary::declared("K").count(2),
        Vary::between("K", 5.0, 0.5).count(10),
        Vary::list("K", &[3.0, 0.5, 1.0, 5.0]),
    ];
    for vary in varied {
        let boundaries =
            sweep(&model(ENRICHMENT), &[vary], &Options::default()).unwrap().boundaries;
        assert_all_near(
            &Vec::from_iter(boundaries.iter().map(|boundary| boundary.at)),
            &[1.0, 3.0],
            1e-9,
        );
        assert!(
            boundaries.iter().map(|b| b.bifurcation).eq([
                Bifurcation::Transcritical,
                Bifurcation::Hopf
            ]
            .map(Some))
        );
    }
}

const ALLEE: &str = "species x = 0.5; x' = x*(x - 0.3)*(1 - x)";

#[test]
fn a_sweep_of_an_initial_value_finds_the_threshold() {
    let found = sweep(&model(ALLEE), &[Vary::between("x", 0.0, 1.0)], &Options::default()).unwrap();
    assert_eq!(found.regimes.len(), 2);
    assert_near(found.boundaries[0].at, 0.3, 1e-6);
}

#[test]
fn a_map_agrees_with_the_exact_thresholds() {
    let varied = [Vary::declared("K").count(19), Vary::between("d", 0.2, 0.8).count(13)];
    for point in sweep(&model(ENRICHMENT), &varied, &Options::default()).unwrap().points {
        let (capacity, prey) = (point.at["K"], point.at["d"] / (1.0 - point.at["d"]));
        let kind = if capacity > 1.0 + 2.0 * prey + 1e-9 { Kind::Cycle } else { Kind::Equilibrium };
        let survivors = if capacity > prey + 1e-9 { 2 } else { 1 };
        assert_eq!((point.fate.kind, point.fate.survivors.len()), (kind, survivors), "{point:?}");
    }
}

#[test]
fn a_bad_point_is_marked_and_the_rest_go_on() {
    let model = model("species x = 1; param a = 1, b = sqrt(a); x' = x*(b - x)");
    let points =
        sweep(&model, &[Vary::list("a", &[-1.0, 4.0])], &Options::default()).unwrap().points;
    assert_eq!([points[0].fate.kind, points[1].fate.kind], [Kind::Undecided, Kind::Equilibrium]);
}

#[test]
fn shares_of_basins_are_their_volumes() {
    let mut options = basins::Options::default();
    options.varied = vec![Vary::between("x", 0.0, 1.0)];
    let found = basins(&model(ALLEE), &options).unwrap().attractors;
    assert_all_near(
        &Vec::from_iter(found.iter().flat_map(|a| [a.fate.state[0], a.share])),
        &[1.0, 0.7, 0.0, 0.3],
        0.003,
    );

    // Of 500 random starts in this box, an independent solver takes 299 to E9 and 201 to E8.
    let food_web = bundled("food_web");
    options.varied =
        food_web.state_names().iter().map(|name| Vary::between(name, 0.01, 1.0)).collect();
    let found = basins(&food_web, &options).unwrap().attractors;
    assert!(
        found
            .iter()
            .map(|attractor| attractor.fate.survivors.join(" "))
            .eq(["x1 x2 x3 x4", "x1 x2 x5"])
    );
    assert_near(found[0].share, 299.0 / 500.0, 0.05);
}

#[test]
fn no_attractor_is_lost_or_counted_twice() {
    let attractors =
        |text: &str| basins(&model(text), &basins::Options::default()).unwrap().attractors;
    let nested = attractors(
        "var x = 1, y = 0; let s = x^2 + y^2; let g = -0.1 + s - s^2; x' = g*x - y; y' = g*y + x",
    );
    assert!(
        nested.iter().map(|attractor| attractor.fate.kind).eq([Kind::Cycle, Kind::Equilibrium])
    );
    let narrow = attractors("species x = 0.5; x' = x*(x - 1e-6)*(1 - x)");
    assert!(
        narrow
            .iter()
            .map(|attractor| (attractor.fate.state[0], attractor.share))
            .eq([(1.0, 1.0), (0.0, 0.0)])
    );
    let line = attractors("species x = 1, y = 1; x' = x*(1 - x - y); y' = y*(1 - x - y)");
    assert!(line.len() == 1 && line[0].is_family);
}

#[test]
fn what_the_commands_print() {
    let folder = folder_with(ENRICHMENT);
    let calls = [
        "sweep m.eco",
        "sweep m.eco --vary K:20 --vary d=0.21..0.81:7",
        "sweep m.eco --vary K --format latex",
        "basins m.eco",
    ];
    let mut shown = calls
        .map(|flags| format!("$ ecoc {flags}\n{}", ecoc_in(folder.path(), flags).success()))
        .join("\n");
    shown += &ecoc("sweep models/syn_ecosymbiosis.eco --vary u1").success();
    insta::assert_snapshot!(shown);
    for flags in [
        "sweep m.eco --vary K:9",
        "sweep m.eco --vary K:5 --vary x=1,2",
        "basins m.eco --vary x=1..2:3 --vary y=1..2:3",
    ] {
        let json = ecoc_in(folder.path(), &format!("{flags} --format json --plot p.svg")).json();
        assert_eq!(json["states"], serde_json::json!(["x", "y"]));
        assert!(json["points"][0]["at"]["K"] == 0.5 || json["attractors"][0]["share"] == 1.0);
        assert!(
            std::fs::read_to_string(folder.path().join("p.svg"))
                .unwrap()
                .contains("equilibrium: x, y")
        );
    }
}
