//! The graph, its derivatives and its printer, checked against independent routes.

use fastrand::Rng;

use super::*;
use crate::Model;
use crate::testing::{close, model_with_rate, random_models};

fn value(graph: &Graph, expr: Expr, [x, y]: [f64; 2]) -> f64 {
    graph.evaluate(expr, |symbol| match symbol {
        Symbol::State(index) => [x, y][index],
        Symbol::Parameter(index) => [0.7, 1.3][index],
        Symbol::Time => 0.4,
    })
}

fn points(seed: u64) -> impl Iterator<Item = [f64; 2]> {
    let mut random = Rng::with_seed(seed);
    (0..4).map(move |_| [0.1 + 2.0 * random.f64(), 0.1 + 2.0 * random.f64()])
}

fn printed(model: &Model, graph: &Graph, expr: Expr) -> String {
    model.printer(graph, Plain).print(expr)
}

fn slope(graph: &mut Graph, expr: Expr) -> Expr {
    let gradients = graph.gradients(&[expr], |symbol| symbol == Symbol::State(0)).unwrap();
    gradients[0].first().map_or(Expr::ZERO, |partial| partial.slope)
}

#[test]
fn printed_expressions_parse_back_to_the_same_node() {
    for (rate, model) in random_models(1, 1500, false) {
        let text = printed(&model, &model.graph, model.states[0].rate);
        let both = Model::parse(&format!(
            "var x = 1, y = 1\nparam a = 1, b = 1\nx' = {rate}\ny' = {text}"
        ));
        let both = both.unwrap_or_else(|error| panic!("{rate} printed as {text}: {error}"));
        let [first, second] = [0, 1].map(|index| both.states[index].rate);
        // A minus sign before a bracket may have been taken inside it.
        let agrees = |at| {
            let [first, second] = [first, second].map(|expr| value(&both.graph, expr, at));
            close(first, second, 1e-12) || (first.is_nan() && second.is_nan())
        };
        assert!(first == second || points(1).all(agrees), "{rate} printed as {text}");
    }
}

#[test]
fn derivatives_agree_with_extrapolated_differences() {
    let mut compared = 0;
    for (rate, model) in random_models(2, 700, true).chain(random_models(3, 700, false)) {
        let (mut graph, expr) = (model.graph.clone(), model.states[0].rate);
        let raw = slope(&mut graph, expr);
        let simplified = graph.simplify(raw);
        for [x, y] in points(2) {
            let at = |offset: f64| value(&graph, expr, [x + offset, y]);
            let central = |h: f64| (at(h) - at(-h)) / (2.0 * h);
            let [coarse, fine] = [2e-4, 1e-4].map(|h| (4.0 * central(h / 2.0) - central(h)) / 3.0);
            // Differences say nothing beside a jump, a pole or the edge of the domain.
            if !(fine.is_finite() && close(coarse, fine, 1e-8) && at(0.0).abs() < 1e3) {
                continue;
            }
            for derivative in [raw, simplified].map(|expr| value(&graph, expr, [x, y])) {
                // Where an inner part is locally constant at a singular value, the rule gives 0/0.
                assert!(
                    derivative.is_nan() || close(derivative, fine, 1e-6),
                    "{rate} at {x}, {y}: {derivative}, not {fine}"
                );
                compared += usize::from(fine != 0.0 && derivative.is_finite());
            }
        }
    }
    assert!(compared > 4000, "only {compared} derivatives were compared");
}

#[test]
fn derivatives_read_as_a_person_would_write_them() {
    for (rate, expected) in [
        ("x*(1 - x/b)*a", "a - 2*a*x/b"),
        ("a*x*y/(b + x)", "a*b*y/(b + x)^2"),
        ("x^2/(1 + x^2)", "2*x/(1 + x^2)^2"),
        ("x*y/(x + y)", "y^2/(x + y)^2"),
        ("x*(1 - (x/b)^a)", "1 - a*(x/b)^a - (x/b)^a"),
        ("x*sqrt(x)", "1.5*sqrt(x)"),
        ("x^a", "a*x^(a - 1)"),
        ("y*(1 - exp(-a*x))", "a*y*exp(-a*x)"),
        ("x*ln(b/x)", "ln(b/x) - 1"),
        ("min(a*x, x*y)", "if a*x < x*y then a else y"),
    ] {
        let model = model_with_rate(rate).unwrap();
        let mut graph = model.graph.clone();
        let raw = slope(&mut graph, model.states[0].rate);
        let simplified = graph.simplify(raw);
        assert_eq!(printed(&model, &graph, simplified), expected);
    }
}

#[test]
fn a_factor_is_found_however_it_is_written_and_only_if_it_is_one() {
    for (rate, expected) in [
        ("a*x - x^2 - x*y/(1 + x)", Some("a - x - y/(1 + x)")),
        ("(x + x*y)*(1 - x)", Some("(1 - x)*(1 + y)")),
        ("x*ln(b/x)", Some("ln(b/x)")),
        ("if y > 1 then x else 0", Some("if 1 < y then 1 else 0")),
        ("x^1.5", Some("x^0.5")),
        ("x*(1 - a/x)", None),
        ("x*(y/sqrt(x) + 1)", None),
        ("x + y", None),
        ("-x^0.5", None),
    ] {
        let model = model_with_rate(rate).unwrap();
        let mut graph = model.graph.clone();
        let quotient = graph.quotient(model.states[0].rate, 0);
        assert_eq!(quotient.map(|g| printed(&model, &graph, g)).as_deref(), expected, "{rate}");
    }
}

#[test]
fn a_hidden_factor_is_divided_out_without_cancellation() {
    type Exact = fn(f64) -> f64;
    let cases: [(&str, Exact); 6] = [
        ("1 - exp(-a*x)", |x| -(-0.7 * x).exp_m1() / x),
        ("ln(1 + b*x)", |x| (1.3 * x).ln_1p() / x),
        ("1 - (1 + x)^-a", |x| -(-0.7 * x.ln_1p()).exp_m1() / x),
        ("1 - 1/(1 + x)^2", |x| (2.0 + x) / (1.0 + x).powi(2)),
        ("tanh(2*x) + sqrt(4 + x) - sqrt(4)", |x| {
            (2.0 * x).tanh() / x + 1.0 / ((4.0 + x).sqrt() + 2.0)
        }),
        ("2^x - 1", |x| (x * 2f64.ln()).exp_m1() / x),
    ];
    for (rate, exact) in cases {
        let model = model_with_rate(rate).unwrap();
        let mut graph = model.graph.clone();
        let quotient = graph.numerical_quotient(model.states[0].rate, 0).expect(rate);
        for x in [1e-200, 1e-17, 1e-8, 4e-3, 0.02, 0.05, 3.0] {
            assert!(close(value(&graph, quotient, [x, 1.0]), exact(x), 1e-13), "{rate} at {x}");
        }
    }
}
