//! What `equilibria` and `conditions` say does not depend on the order of declaration or the units.

use ecoc::Model;
use ecoc::analysis::conditions::{self, conditions};
use fastrand::Rng;

use super::solve;
use crate::support::{assert_relative, model};

/// What a consumer `Y` takes of a resource `X`, with a third species `Z` about.
const INTAKES: [&str; 9] = [
    "X*Y",
    "X*Y/(h + X)",
    "X*Y/(X + h*Y)",
    "X*Y/(X + Y + Z)",
    "X*X/(X + Y + Z)",
    "min(X, h)*Y",
    "min(X, h*Y)",
    "max(0, X - h)*Y",
    "(if X > h then X*Y else 0)",
];

/// A chain of three species.
struct Chain {
    rates: [String; 3],
    parameters: String,
}

/// One way to write a model down.
struct Writing {
    order: [usize; 3],
    units: [f64; 3],
    time_unit: f64,
}

/// A point in the plain order and units, with all that is said of it.
struct Point {
    verdict: String,
    numbers: Vec<f64>,
}

impl Chain {
    fn random(random: &mut Rng, first: usize) -> Self {
        let intake = |index: usize, [x, y, z]: [&str; 3]| {
            INTAKES[index].replace('X', x).replace('Y', y).replace('Z', z)
        };
        let lower = intake(first, ["x0", "x1", "x2"]);
        let upper = intake([0, 0, 2, 5][random.usize(..4)], ["x1", "x2", "x0"]);
        let value = |name| format!("{name} = {}", f64::from(random.u32(101..999)) / 701.0);
        Self {
            rates: [
                format!("x0*(2 - x0) - a*{lower}"),
                format!("2*a*{lower} - b*{upper} - d*x1"),
                format!("2*b*{upper} - e*x2"),
            ],
            parameters: ["a", "b", "d", "e", "h"].map(value).join(", "),
        }
    }

    fn written(&self, Writing { order, units, time_unit }: &Writing) -> Model {
        let species = order.map(|i| {
            let (unit, rate) = (units[i], &self.rates[i]);
            format!(
                "species n{i} = {unit:e}; let x{i} = n{i}/{unit:e}; n{i}' = {unit:e}*({rate})/{time_unit:e}"
            )
        });
        model(&format!("param {}; {}", self.parameters, species.join("; ")))
    }
}

impl Writing {
    const PLAIN: Self = Self { order: [0, 1, 2], units: [1.0; 3], time_unit: 1.0 };

    fn random(random: &mut Rng) -> Self {
        let mut order = [0, 1, 2];
        random.shuffle(&mut order);
        let mut unit = || format!("1e{}", random.i32(-9..=9)).parse().unwrap();
        Self { order, units: [unit(), unit(), unit()], time_unit: unit() }
    }

    fn plain(&self, state: &[f64]) -> Vec<f64> {
        let position = |i| self.order.iter().position(|&own| own == i).unwrap();
        (0..3).map(|i| state[position(i)] / self.units[i]).collect()
    }
}

fn assert_invariant(seed: u64, count: usize, points: impl Fn(&Model, &Writing) -> Vec<Point>) {
    let mut random = Rng::with_seed(seed);
    for first in (0..INTAKES.len()).cycle().take(count) {
        let chain = Chain::random(&mut random, first);
        let [expected, found] = [Writing::PLAIN, Writing::random(&mut random)].map(|writing| {
            let mut found = points(&chain.written(&writing), &writing);
            found.sort_by_key(|own| {
                own.numbers.iter().map(|x| format!("{x:.4e}")).collect::<String>()
            });
            found
        });
        let verdicts = |all: &[Point]| Vec::from_iter(all.iter().map(|own| own.verdict.clone()));
        assert_eq!(verdicts(&found), verdicts(&expected), "{:?} {}", chain.rates, chain.parameters);
        for (found, expected) in found.iter().zip(&expected) {
            let pairs = found.numbers.iter().zip(&expected.numbers).filter(|(a, b)| a != b);
            pairs.for_each(|(&found, &expected)| assert_relative(found, expected, 1e-8));
        }
    }
}

#[test]
fn equilibria_are_the_same_however_a_model_is_written() {
    assert_invariant(14, 45, |model, writing| {
        let found = solve(model);
        let points = found.equilibria.iter().map(|point| {
            let rates = point.eigenvalues.iter().map(|[re, _]| re * writing.time_unit);
            Point {
                verdict: format!("{:?} {:?} {}", point.stability, point.kind, found.complete),
                numbers: writing.plain(&point.state).into_iter().chain(rates).collect(),
            }
        });
        points.collect()
    });
}

#[test]
fn conditions_are_the_same_however_a_model_is_written() {
    assert_invariant(15, 18, |model, writing| {
        let mut options = conditions::Options::default();
        options.time_limit *= 60;
        let found = conditions(model, &options).unwrap();
        let feasible = found.equilibria.iter().flat_map(|point| &point.current);
        let point = |own: &conditions::Candidate| Point {
            verdict: format!("{:?}", own.stable),
            numbers: writing.plain(&own.state),
        };
        feasible.filter(|own| own.exists).map(point).collect()
    });
}
