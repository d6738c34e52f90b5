//! A diagram does not depend on the order of declaration, or on the units.

use ecoc::analysis::bifurcations::{BranchKind, Kind};

use super::diagram;
use crate::support::*;

/// The rates of `X` and `Y`, in which `A` is varied and `B` and `C` are drawn from 0.5 to 1.
const MODELS: [[&str; 2]; 6] = [
    ["X*(1 - X/A) - X*Y/(B + X)", "Y*(X/(B + X) - C/2)"],
    ["X*(1 - X) - A*X*Y/(B*Y + X)", "Y*(X/(B*Y + X) - C/2)"],
    ["A*min(X, Y) - 2*B*X - X*(X + Y)", "A*min(X, Y) - C*Y - Y*(X + Y)"],
    ["X*(A - X - B*Y - (if X < 1 then C/2 else 0))", "Y*(1 - Y - C*X)"],
    ["X*min(A - X - 2*B*Y, 1 - C*X)", "Y*(1 - Y - 2*C*X)"],
    ["X*(1 - X/A) - max(0, X - B/2)*Y", "Y*(max(0, X - B/2) - C/2)"],
];
const RANGE: [f64; 2] = [0.3, 3.1];

/// The points, and the ends and outcomes of the regimes, in the units of [`MODELS`].
#[derive(Debug)]
struct Outline {
    values: Vec<f64>,
    points: Vec<Kind>,
    outcomes: Vec<Vec<(bool, Vec<String>, bool)>>,
}

/// `units` are those of the two species, of time and of the parameter.
fn outline(rates: &[String; 2], units: [f64; 4], is_reversed: bool) -> Outline {
    let [x, y, time, a] = units;
    let [first, second] = rates.each_ref().map(|rate| {
        let rate = rate.replace('X', &format!("(x/{x:e})")).replace('Y', &format!("(y/{y:e})"));
        rate.replace('A', &format!("(a/{a:e})"))
    });
    let mut lines = [
        format!("species x = 0.6*{x:e}; x' = {x:e}*({first})/{time:e}"),
        format!("species y = 0.3*{y:e}; y' = {y:e}*({second})/{time:e}"),
    ];
    lines.rotate_left(usize::from(is_reversed));
    let model = model(&format!("param a = {a:e}; {}", lines.join(";")));
    let found = diagram(&model, "a", RANGE.map(|end| end * a));
    let outcomes = found.regimes.iter().map(|regime| {
        let mut all = Vec::from_iter(regime.attractors.iter().map(|it| {
            let mut survivors = it.survivors.clone();
            survivors.sort();
            (it.kind == BranchKind::Equilibrium, survivors, it.partial)
        }));
        all.sort();
        all
    });
    let values =
        found.points.iter().map(|it| it.value()).chain(found.regimes.iter().map(|it| it.to));
    Outline {
        values: values.map(|value| value / a).collect(),
        points: found.points.iter().map(|point| point.kind).collect(),
        outcomes: outcomes.collect(),
    }
}

#[test]
fn the_order_of_declaration_and_the_units_change_nothing() {
    let mut random = fastrand::Rng::with_seed(14);
    for rates in MODELS.iter().cycle().take(2 * MODELS.len()) {
        let [b, c] = [(); 2].map(|()| (f64::from(random.u32(500..1000)) / 1000.0).to_string());
        let rates = rates.map(|rate| rate.replace('B', &b).replace('C', &c));
        let units = [(); 4].map(|()| format!("3e{}", random.i32(-6..=6)).parse().unwrap());
        let plain = outline(&rates, [1.0; 4], false);
        for other in [outline(&rates, [1.0; 4], true), outline(&rates, units, random.bool())] {
            let is_same = (&other.points, &other.outcomes) == (&plain.points, &plain.outcomes);
            assert!(is_same, "{rates:?} in {units:?}:\n{plain:?}\n{other:?}");
            assert_all_near(&other.values, &plain.values, 1e-4);
        }
    }
}
