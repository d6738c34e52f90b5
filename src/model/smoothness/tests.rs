use super::Smoothness::*;
use super::*;
use crate::Model;
use crate::symbolic::Signs;

const ORDERS: [[&str; 3]; 6] = [
    ["x", "y", "z"],
    ["x", "z", "y"],
    ["y", "x", "z"],
    ["y", "z", "x"],
    ["z", "x", "y"],
    ["z", "y", "x"],
];

/// A model in which `x` has this rate, for each order of declaration, with the point in that order.
fn models(rate: &str, [x, y, z]: [f64; 3]) -> impl Iterator<Item = (Model, Vec<f64>)> {
    ORDERS.into_iter().map(move |order @ [a, b, c]| {
        let text = format!(
            "species {a} = 1, {b} = 1, {c} = 1\nparam k = 2, m = 0.5\nx' = {rate}\ny' = 0\nz' = 0"
        );
        let value = |name| [("x", x), ("y", y), ("z", z)].iter().find(|p| p.0 == name).unwrap().1;
        (Model::parse(&text).unwrap(), order.map(value).to_vec())
    })
}

fn prepared(model: &Model) -> SmoothnessTest {
    SmoothnessTest::of(&model.graph, &model.rates(), &[true; 3], &model.values().parameters)
}

#[test]
fn each_kind_is_told_apart_in_every_order_of_declaration() {
    let origin = [0.0; 3];
    for (rate, point, expected) in [
        ("x*y/(k + x)", origin, Smooth),
        ("x^2*y/(x + y)", origin, Smooth),
        ("x*y/(x + y)", [1.0, 0.0, 0.0], Smooth),
        ("y*sqrt(x)", origin, Smooth),
        ("x*(1 - x^m)", origin, Smooth),
        ("x^2.5/(1 + x^2.5)", origin, Smooth),
        ("z*min(x, y)", [1.0, 1.0, 0.0], Smooth),
        ("max(0, x - 1)^2", [1.0, 0.0, 0.0], Smooth),
        ("min(x, 0.2)", origin, Smooth),
        ("if x < 0 then 1 else x", origin, Smooth),
        ("if x > 1 then y/z else x", origin, Smooth),
        ("y*min(1, x/y)", [1.0, 0.0, 0.0], Smooth),
        ("if x/y > 1 then y else sqrt(y)", [1.0, 0.0, 0.0], Smooth),
        ("y*(1 - exp(-x/y))", [1.0, 0.0, 0.0], Smooth),
        ("min(x, y)", origin, Corner),
        ("min(x, y)", [1.0, 1.0 + 1e-12, 0.0], Corner),
        ("abs(x - 1)", [1.0, 0.0, 0.0], Corner),
        ("if x > 1 then x - 1 else 0", [1.0, 0.0, 0.0], Corner),
        ("x*y/(x + k*y)", origin, DegreeOne),
        ("y*y/(x + y + z)", origin, DegreeOne),
        ("x*(x/y)/(1 + x/y)", origin, DegreeOne),
        ("x*(1 - exp(-y/x))", origin, DegreeOne),
        ("x*min(1, z/(x + 100*y))", origin, DegreeOne),
        ("x*y*z/(x + y)^2", origin, DegreeOne),
        ("x*y^(1 - m)", [1.0, 0.0, 0.0], InfiniteSlope),
        ("x*ln(k/x)", origin, InfiniteSlope),
        ("if x > 0 then 1 else 0", origin, Jump),
        ("if x > 0.5 then x else 0", [0.5, 0.0, 0.0], Jump),
        ("floor(x)", [2.0, 0.0, 0.0], Jump),
        ("y/(x + y + z)", origin, NoLimit),
        ("x*y/(x^2 + y^2)", origin, NoLimit),
        ("y^2/x", origin, Pole),
        ("1/(x - 1)", [1.0, 0.0, 0.0], Pole),
    ] {
        for (model, point) in models(rate, point) {
            let found = prepared(&model).at(&point, &[2.0, 0.5], 1e-9);
            assert_eq!(found, expected, "{rate} in {:?}", model.state_names());
        }
    }
}

#[test]
fn a_limit_holds_from_every_direction() {
    for (rate, expected) in [
        ("x*y/(x + k*y)", Limit::Value(Expr::ZERO)),
        ("x*y^m/(x^m + y^m)", Limit::Value(Expr::ZERO)),
        ("(x + x*y)/(x + x*z)", Limit::Value(Expr::ONE)),
        ("y/(x + y + z)", Limit::Unknown),
        ("x*y/(x^2 + y^2)", Limit::Unknown),
        ("x*ln(x)", Limit::Value(Expr::ZERO)),
        ("x*y/y^m", Limit::Unknown),
        ("y*(1 - y/x)", Limit::Pole),
    ] {
        for (mut model, _) in models(rate, [0.0; 3]) {
            let own = model.states.iter().find(|state| state.start.name == "x").unwrap().rate;
            assert_eq!(limit_on(&mut model.graph, own, &[Signs::ZERO; 3]), expected, "{rate}");
        }
    }
}

#[test]
fn a_saturating_rate_is_smooth_everywhere_until_its_constant_is_zero() {
    let (model, origin) = models("x*y/(k + x + y)", [0.0; 3]).next().unwrap();
    let test = prepared(&model);
    assert!(test.is_smooth_everywhere(&[2.0, 0.5]));
    assert_eq!(test.at(&origin, &[0.0, 0.5], 0.0), DegreeOne);
}
