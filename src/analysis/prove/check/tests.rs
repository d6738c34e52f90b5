//! The checker accepts a certificate that was worked out by hand, and rejects each corruption of
//! it.

use nalgebra::DMatrix;

use super::equilibrium::EnclosedEquilibrium;
use super::escape::Escape;
use super::interior::WORK;
use super::lyapunov::{Domain, Lyapunov};
use super::orthant::{Facet, restricted};
use super::permanence::{AuxiliaryFunction, AverageLyapunov, Face};
use super::region::Ellipsoid;
use super::sign::Sign;
use super::signomial::Signomial;
use super::system::ExactSystem;
use super::total::Total;
use super::trap::{End, TrappingBox};
use super::wedge::Wedge;
use crate::Model;
use crate::analysis::prove::digits;
use crate::analysis::prove::search::lyapunov::function;
use crate::symbolic::{Interval, Rational};

const PREDATION: &str = "species x = 1, y = 1; x' = x*(1 - x - y); y' = y*(4*x - 1)";

fn model(text: &str) -> Model {
    Model::parse(&text.replace(';', "\n")).unwrap()
}

fn exact(values: &[f64]) -> Vec<Rational> {
    values.iter().map(|&value| digits::decimal(value, 15)).collect()
}

fn total(weights: &[f64], decay: f64) -> Total {
    let (sizes, decay) = (vec![1.0; weights.len()], digits::decimal(decay, 15));
    Total { weights: exact(weights), decay, sizes }
}

#[test]
fn a_sign_that_fails_on_a_speck_or_far_out_is_not_shown() {
    let cases = [
        ("(x - 3)^2 + 1e-9", true),
        ("(x - 3)^2 - 1e-20", false),
        ("1 + x - 1e-40*x^2", false),
        ("x - 1e-200", false),
        ("x^2 - 2*x + 1.001", true),
        ("1/(1 + x)", false),
        ("1 + 1/(x - 3)", false),
    ];
    for (rate, is_positive) in cases {
        let model = model(&format!("species x = 1; x' = {rate}"));
        let system = &mut ExactSystem::new(&model, None).unwrap();
        let sign = Sign::of(system, system.rates[0]);
        assert_eq!(sign.is_positive(&system.domain, 5000).is_ok(), is_positive, "{rate}");
    }
}

#[test]
fn a_total_needs_the_right_weights_and_decay() {
    let model = model(PREDATION);
    let system = &mut ExactSystem::new(&model, None).unwrap();
    let domain = system.domain.clone();
    // W' + W = 8x - 4x², whose peak is 4.
    let supply = total(&[4.0, 1.0], 1.0).balance(system, &domain).unwrap().supply;
    assert!((4.0..4.1).contains(&supply), "{supply}");
    for (weights, decay) in
        [([3.999999, 1.0], 1.0), ([4.0, 1.0], 1.000001), ([4.0, -1.0], 1.0), ([4.0, 1.0], 0.0)]
    {
        assert!(total(&weights, decay).balance(system, &domain).is_none(), "{weights:?}, {decay}");
    }
}

#[test]
fn a_trap_leans_on_earlier_bounds_only_if_nothing_blows_up_first() {
    for (rate, holds) in [("x*(z - x)", true), ("x^2*(z - 3) - x", false)] {
        let model = model(&format!("species x = 1, z = 1; z' = z*(2 - z); x' = {rate}"));
        let system = &mut ExactSystem::new(&model, None).unwrap();
        let mut trap = TrappingBox::new(system);
        assert!(!trap.narrow(system, 1, End::Ceiling, 2.0));
        assert!(!trap.narrow(system, 1, End::Floor, 1.0), "z may be absent");
        assert!(trap.narrow(system, 1, End::Ceiling, 2.1));
        assert_eq!(trap.clone().cap(system, &total(&[1.0, 0.0], 0.5), true).is_some(), holds);
        assert_eq!(trap.narrow(system, 0, End::Ceiling, 3.0), holds);
    }
}

#[test]
fn an_average_function_needs_weights_that_work_on_every_face() {
    let model = model(PREDATION);
    let system = &mut ExactSystem::new(&model, None).unwrap();
    let mut trap = TrappingBox::new(system);
    trap.cap(system, &total(&[4.0, 1.0], 1.0), false).unwrap();
    let mut repels = |weights: [f64; 2], absent: &[usize], auxiliary: (f64, usize)| {
        let face = Face::new(system, &trap, absent.to_vec());
        let average = AverageLyapunov { weights: exact(&weights), stages: vec![vec![1.0]; 2] };
        let auxiliaries =
            Vec::from_iter((auxiliary.0 != 0.0).then(|| {
                (exact(&[auxiliary.0]).remove(0), AuxiliaryFunction::Logarithm(auxiliary.1))
            }));
        average
            .invasion(system, &face)
            .is_some_and(|base| face.is_positive(system, base, &auxiliaries).is_ok())
    };
    assert!(repels([2.0, 1.0], &[0, 1], (0.0, 0)));
    assert!(repels([2.0, 1.0], &[1], (4.0, 0)));
    assert!(!repels([1.0, 1.0], &[0, 1], (0.0, 0)));
    assert!(!repels([2.0, -1.0], &[0, 1], (0.0, 0)));
    assert!(!repels([2.0, 1.0], &[1], (0.9, 0)));
    assert!(!repels([1.0, 1.0], &[0, 1], (4.0, 0)), "an absent species is no aid");
}

fn descends(model: &Model, state: &[f64], weights: &[f64], prey_limit: f64) -> bool {
    let (n, system) = (state.len(), &mut ExactSystem::new(model, None).unwrap());
    let mut ranges = system.domain.clone();
    ranges[n - 1] = Interval::new(0.0, prey_limit);
    let equilibrium = EnclosedEquilibrium::near(system, state).unwrap();
    let domain = Domain {
        equilibrium,
        ranges,
        is_permanent: false,
        is_linearly_stable: false,
        goal: (0..n).collect(),
    };
    let is_per_capita = vec![true; n];
    let function =
        function(system, &domain.equilibrium.coordinates, &exact(weights), &is_per_capita);
    Lyapunov { function, is_per_capita }.check(system, &domain).is_ok()
}

#[test]
fn a_semidefinite_function_needs_exact_weights_and_lasalle() {
    let (model, far) = (model(PREDATION), f64::INFINITY);
    assert!(descends(&model, &[0.25, 0.75], &[4.0, 1.0], far));
    assert!(!descends(&model, &[0.25, 0.75], &[4.000000001, 1.0], far));
    assert!(!descends(&model, &[0.25, 0.75], &[-4.0, -1.0], far));
    assert!(!descends(&model, &[0.25, 0.75], &[4.0, 0.0], far));
    assert!(!descends(&model, &[1.0, 0.0], &[4.0, 1.0], far), "y invades there");
    assert!(
        EnclosedEquilibrium::near(&mut ExactSystem::new(&model, None).unwrap(), &[0.25, 0.7])
            .is_none()
    );
    // Two predators that are alike have a line of equilibria, on which V' = 0.
    let twins =
        "species x = 1, y = 1, z = 1; x' = x*(1 - x - y - z); y' = y*(4*x - 1); z' = z*(4*x - 1)";
    assert!(!descends(&self::model(twins), &[0.25, 0.5, 0.25], &[4.0, 1.0, 1.0], far));
}

#[test]
fn the_weights_of_the_type_iv_model_must_differ() {
    let model = Model::parse(include_str!("../../../../models/holling_iv.eco")).unwrap();
    let found = crate::analysis::equilibria::equilibria(&model, &Default::default()).unwrap();
    let state = &found.equilibria.last().unwrap().state;
    assert!(descends(&model, state, &[3.2, 2.8, 1.0], 1e4));
    assert!(!descends(&model, state, &[1.0, 1.0, 1.0], 1e4));
}

#[test]
fn a_region_stops_short_of_an_unstable_cycle() {
    // The cycle is the unit circle.
    let model =
        model("var u = 0, v = 0; let r = u^2 + v^2; u' = u*(r - 1) - v; v' = v*(r - 1) + u");
    let system = &mut ExactSystem::new(&model, None).unwrap();
    let equilibrium = EnclosedEquilibrium::near(system, &[0.0, 0.0]).unwrap();
    let mut level = |rows: [f64; 4]| {
        let shape = DMatrix::from_row_slice(2, 2, &rows);
        Ellipsoid { shape, reach: 4.0 }.level(system, &equilibrium, true, 20_000)
    };
    let round = level([1.0, 0.0, 0.0, 1.0]).unwrap();
    assert!((0.9..1.0).contains(&round), "{round}");
    assert_eq!(level([1.0, 0.0, 0.0, 10.0]), None);
    assert_eq!(level([1.0, 1.0, 1.0, 1.0]), None);
}

#[test]
fn an_escape_needs_an_invariant_corner_and_growth() {
    let model = model("species x = 1, y = 1; x' = x*(2*y - x - 1); y' = y*(2*x - y - 1)");
    let system = &mut ExactSystem::new(&model, None).unwrap();
    let mut escapes = |corner: [f64; 2], exponents: [f64; 2]| {
        Escape { corner: corner.into(), exponents: Some(exact(&exponents)) }
            .growth(system)
            .is_some()
    };
    assert!(escapes([2.0, 2.0], [1.0, 1.0]));
    assert!(!escapes([1.0, 1.0], [1.0, 1.0]));
    assert!(!escapes([2.0, 9.0], [1.0, 1.0]));
    assert!(!escapes([2.0, 2.0], [1.0, 0.0]));
}

#[test]
fn an_invariant_polytope_needs_every_facet() {
    let model = Model::parse(include_str!("../../../../models/prey_refuge.eco")).unwrap();
    let system = ExactSystem::new(&model, None).unwrap();
    let holds = |limits: [f64; 3]| {
        let facets = [vec![0], vec![1], vec![0, 1]].into_iter().zip(limits);
        restricted(
            &system,
            &Vec::from_iter(facets.map(|(species, limit)| Facet { species, limit })),
        )
        .is_some()
    };
    assert!(holds([0.37, 0.99, 1.25]));
    assert!(!holds([0.35, 0.99, 1.25]));
    assert!(!holds([0.37, 1.01, 1.25]));
    assert!(!holds([0.37, 0.99, 1.3]));
}

#[test]
fn a_signomial_that_fails_on_a_speck_or_in_a_corner_is_not_positive() {
    let cases = [
        ("x/y + y/x - 1.99", true),
        ("x/y + y/x - 2.0000001", false),
        ("(x - 0.3)^2 + (y - 0.6)^2 + 1e-6", true),
        ("(x - 0.3)^2 + (y - 0.6)^2 - 1e-9", false),
        ("(x^2 - 1.9*x*y + y^2)/(x + y)^2", true),
        ("x + y", true),
        ("x + y - 1e-40", false),
        ("x - 1e-30*y", false),
        ("1 - 1e-30*x/y", false),
        ("1.01 - sqrt(x) + y^1.5", true),
        ("x + y - 1e-20*sqrt(x)", false),
        ("(x - 1e-12*y)^2 - 1e-26*y^2", false),
        ("2 + 1/(x - 0.5)", false),
    ];
    for (rate, is_positive) in cases {
        let model = model(&format!("species x = 1, y = 1; x' = {rate}; y' = 0"));
        let (system, ranges) =
            (&mut ExactSystem::new(&model, None).unwrap(), [Interval::new(0.0, 1.0); 3]);
        let found = Signomial::of(system, system.rates[0]).is_some_and(|it| {
            it.is_positive(system, &[0, 1], &ranges, None, &mut { WORK }).is_ok()
        });
        assert_eq!(found, is_positive, "{rate}");
    }
}

#[test]
fn no_random_signomial_is_called_positive_against_its_values() {
    let (mut random, mut counts) = (fastrand::Rng::with_seed(4), [0; 2]);
    for _ in 0..150 {
        let mut term = |at| {
            (
                random.f64() * if at < 5 { 1.0 } else { -0.4 },
                [(); 3].map(|()| random.i32(if at < 5 { -1..=2 } else { 0..=1 })),
            )
        };
        let terms: Vec<_> = (0..8).map(&mut term).collect();
        let written = terms.iter().map(|(c, [i, j, k])| format!("{c}*x^({i})*y^({j})*z^({k})"));
        let rate = Vec::from_iter(written).join(" + ");
        let model = model(&format!("species x = 1, y = 1, z = 1; x' = {rate}; y' = 0; z' = 0"));
        let (system, ranges) =
            (&mut ExactSystem::new(&model, None).unwrap(), [Interval::new(0.0, 3.0); 4]);
        let signomial = Signomial::of(system, system.rates[0]).unwrap();
        let is_shown =
            signomial.is_positive(system, &[0, 1, 2], &ranges, None, &mut 100_000).is_ok();
        counts[usize::from(is_shown)] += 1;
        for _ in (0..3000).filter(|_| is_shown) {
            let point = [(); 3].map(|()| 3.0 * (-20.0 * random.f64().powi(4)).exp());
            let value = |(c, powers): &(f64, [i32; 3])| {
                (0..3).fold(*c, |it, at| it * point[at].powi(powers[at]))
            };
            assert!(terms.iter().map(value).sum::<f64>() > 0.0, "{rate} at {point:?}");
        }
    }
    assert!(counts.iter().all(|&count| count >= 30), "{counts:?}");
}

#[test]
fn the_terms_of_a_derivative_need_the_right_weights() {
    // Each equilibrium is at 1, but for the last, which lacks y and z.
    let stages = "x' = 2 - x - x*z; y' = x*z - y; z' = y - z";
    // With the weight w on y, the form is definite while 16 w > (1 + w)², so up to 13.93.
    let rivals = "x' = x*(1.5 - x - y/2); y' = y*(1.5 - x/2 - y); z' = 1 - z";
    let circling = "x' = 1 - x; y' = y*(1 - z); z' = z*(y - 1)";
    let fading = "x' = 1 - x - x*z; y' = x*z - y; z' = y - 2*z";
    for (rates, function, is_accepted) in [
        (stages, "x - ln(x) + y - ln(y) + z - ln(z)", true),
        (stages, "x - ln(x) + y - ln(y) + 1.000001*(z - ln(z))", false),
        (stages, "x - ln(x) + y - 1.000001*ln(y) + z - ln(z)", false),
        (rivals, "x - ln(x) + 13.5*(y - ln(y)) + z - ln(z)", true),
        (rivals, "x - ln(x) + 13.94*(y - ln(y)) + z - ln(z)", false),
        (circling, "x - ln(x) + y - ln(y) + z - ln(z)", false),
        (fading, "x - ln(x) + y + 0.7*z", true),
        (fading, "x - ln(x) + y + 0.4999*z", false),
        (fading, "x - ln(x) + y + 1.0001*z", false),
    ] {
        let mut model = model(&format!("species x = 1, y = 1, z = 1; {rates}"));
        let own = model.read_formula("V", function, Vec::new()).unwrap();
        let system = &mut ExactSystem::new(&model, None).unwrap();
        let state = if rates == fading { [1.0, 0.0, 0.0] } else { [1.0; 3] };
        let domain = Domain {
            equilibrium: EnclosedEquilibrium::near(system, &state).unwrap(),
            ranges: vec![Interval::new(0.0, 4.0); 4],
            is_permanent: false,
            is_linearly_stable: false,
            goal: vec![0, 1, 2],
        };
        let found = Lyapunov::check_terms(own, system, &domain, &mut { WORK });
        assert_eq!(found.is_ok(), is_accepted, "{function} for {rates}: {found:?}");
    }
}

#[test]
fn a_constant_is_zero_only_at_the_equilibrium_in_hand() {
    // The equilibria are 2 ± sqrt(2), and 0.5.
    let model = model("species x = 1; x' = (x^2 - 4*x + 2)*(0.5 - x)");
    let system = &mut ExactSystem::new(&model, None).unwrap();
    let equilibrium = EnclosedEquilibrium::near(system, &[2.0 + 2f64.sqrt()]).unwrap();
    for (constant, is_zero) in [("x^2 - 4*x + 2", true), ("x^2 - 4*x + 2 + 1e-30*(x - 0.5)", false)]
    {
        let mut model = model.clone();
        model.graph = system.graph.clone();
        let constant = model.read_formula("it", constant, Vec::new()).unwrap();
        system.graph = model.graph;
        let constant = equilibrium.value(system, constant);
        assert_eq!(equilibrium.is_zero(system, constant), is_zero);
    }
}

#[test]
fn a_wedge_drains_only_if_the_ratio_falls_on_its_edge() {
    for (attack, ratio, drains) in [(1.45, 0.01, true), (1.45, 0.5, false), (1.39, 1e-6, false)] {
        let model = model(&format!(
            "species x = 1, y = 1; x' = x*(1 - x) - {attack}*x*y/(x + y); y' = y*(0.8*x/(x + y) - 0.4)"
        ));
        let wedge = Wedge { scarce: 0, plentiful: 1, ratio, ceiling: 0.01 };
        assert_eq!(wedge.drains(&mut ExactSystem::new(&model, None).unwrap()), drains, "{attack}");
    }
}
