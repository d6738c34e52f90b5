use fastrand::Rng;

use super::*;
use crate::Model;
use crate::symbolic::{Rational, Signs, to_f64};

fn ample() -> Effort {
    Effort::new(usize::MAX, None)
}

fn model(rates: [&str; 3]) -> Model {
    let [x, y, z] = rates;
    Model::parse(&format!("var x = 1, y = 1, z = 1\nx' = {x}\ny' = {y}\nz' = {z}")).unwrap()
}

fn fraction(text: &str) -> Fraction {
    let model = model([text, "0", "0"]);
    Converter::new(3).fraction(&model.graph, model.rates()[0], &mut ample()).unwrap().unwrap()
}

/// The product of the distinct factors of `text`, each to its power.
fn polynomial(text: &str) -> Polynomial {
    let mut product = Polynomial::constant(Rational::ONE);
    for (factor, exponent) in fraction(text).factors() {
        (0..exponent).for_each(|_| product = product.times(factor, &mut ample()).unwrap());
    }
    product
}

fn roots(text: &str, signs: Signs) -> Vec<RealRoot> {
    Univariate::of(&polynomial(text), 0).unwrap().real_roots(signs, &mut ample()).unwrap()
}

#[test]
fn common_factors_cancel() {
    assert_eq!(fraction("x/(x + y) + y/(x + y)"), Rational::ONE.into());
    assert_eq!(fraction("x^2/(2*x + 2*y) - y^2/(x + y)/2"), fraction("(x - y)/2"));
    assert_eq!(fraction("y*(x/y)/(1 + x/y) + 1"), fraction("(x*y + x + y)/(x + y)"));
}

#[test]
fn substitution_keeps_the_value() {
    let [above, below] = ["y - 1", "y + z"].map(polynomial);
    let found = fraction("(x^2 + z)/(x + 1)").substituted(0, [&above, &below], &mut ample());
    let expected = fraction("((y - 1)^2 + z*(y + z)^2)/((y + z)*(2*y + z - 1))");
    assert_eq!(found, Ok(Some(expected)));
}

#[test]
fn planted_roots_are_found_exactly() {
    let mut random = Rng::with_seed(3);
    for _ in 0..100 {
        let mut planted: Vec<_> = (0..random.usize(1..7)).map(|_| random.i32(-12..12)).collect();
        let factors: Vec<_> = planted.iter().map(|root| format!("(x - ({root})/6)")).collect();
        let found = roots(&format!("(x^2 + 1)*{}", factors.join("*")), Signs::ANY);
        planted.sort_unstable();
        planted.dedup();
        let sixths: Vec<_> =
            found.iter().map(|root| root.exact().unwrap() * Rational::from(6)).collect();
        assert_eq!(sixths, planted.into_iter().map(Rational::from).collect::<Vec<_>>());
    }
}

#[test]
fn values_at_an_irrational_root_have_the_right_sign() {
    let [mut root] = roots("(x^2 - 2)*(x + 5)", Signs::POSITIVE).try_into().unwrap();
    let mut value = |text| {
        to_f64(
            &root.value_of(&Univariate::of(&polynomial(text), 0).unwrap(), &mut ample()).unwrap(),
        )
    };
    assert_eq!(value("x"), std::f64::consts::SQRT_2);
    assert_eq!(value("x^4 - 4"), 0.0);
    assert_eq!(value("x^2 - 2 - 1e-60"), -1.0);
}

#[test]
fn linear_equations_are_solved_exactly() {
    let solve = |texts: [&str; 3]| solve_linear(&texts.map(polynomial), &[0, 1, 2], &mut ample());
    let thirds = [1, -2, 7].map(|n| Rational::from(n) / Rational::from(3));
    assert_eq!(solve(["y + 2*z - 4", "x - y - 1", "x + y + z - 2"]), Ok(Some(thirds.to_vec())));
    assert_eq!(solve(["x + y", "y + z", "x - z - 1"]), Ok(None));
}

#[test]
fn relations_show_through_brackets() {
    let mut model = model(["-x*(y + exp(z))", "x*y/2", "x*exp(z)"]);
    let rates = model.rates();
    let [relation] =
        model.graph.linear_relations(&rates, &mut ample()).unwrap().try_into().unwrap();
    assert_eq!(relation.weights.into_values().collect::<Vec<_>>(), [1, 2, 1].map(Rational::from));
}

#[test]
fn swelling_work_stops() {
    let model = model(["(x + y + z + 1)^200 - 1", "0", "0"]);
    let mut effort = Effort::new(10_000, None);
    assert_eq!(
        Converter::new(3).fraction(&model.graph, model.rates()[0], &mut effort),
        Err(Exhausted)
    );
}
