//! At random parameters, the formulas give just the points and verdicts that `equilibria` proves.

use ecoc::Model;
use ecoc::analysis::conditions::{Equilibrium, Form};
use ecoc::analysis::equilibria::{self, Stability, equilibria};

use super::{Evaluator, copy_parameters, declarations, solved};
use crate::support::{PAPERS, bundled};

#[test]
fn the_papers_models_agree_with_equilibria() {
    std::thread::scope(|scope| {
        for paper in PAPERS {
            scope.spawn(move || assert_agreement(&bundled(paper), 24));
        }
    });
}

/// The first draw is the model's own values. The others are up to four times larger or smaller, so
/// that a share such as `m` also passes 1.
pub fn assert_agreement(model: &Model, draws: usize) {
    let found = solved(model);
    assert!(found.complete, "{:?}", found.undecided);
    let mut readers: Vec<_> =
        found.equilibria.iter().map(|point| Reader::new(model, point)).collect();
    let (mut random, mut drawn) = (fastrand::Rng::with_seed(7), model.clone());
    for draw in 0..draws {
        let proved = equilibria(&drawn, &equilibria::Options::default()).unwrap();
        assert!(proved.complete, "{:?}", proved.undecided);
        let mut claimed = Vec::new();
        for reader in &mut readers {
            let own = reader.points(&drawn, &proved.equilibria);
            let marked = reader.point.current.iter().filter(|candidate| candidate.exists);
            let marks: Vec<_> = marked.map(|candidate| candidate.stable).collect();
            assert!(draw > 0 || marks == Vec::from_iter(own.iter().map(|(_, stable)| *stable)));
            claimed.extend(own);
        }
        let values: Vec<_> = drawn.parameter_names().iter().map(|name| drawn.value(name)).collect();
        assert_eq!(claimed.len(), proved.equilibria.len(), "{claimed:?} at {values:?}");
        for point in &proved.equilibria {
            let verdict = Some(point.stability == Stability::Stable);
            let matches = |(state, stable): &(Vec<f64>, _)| {
                is_near(state, &point.state) && *stable == verdict
            };
            assert!(claimed.iter().any(matches), "{point:?} is not in {claimed:?} at {values:?}");
        }
        let spread = if draw % 2 == 0 { 4f64 } else { 1.3 };
        for name in model.parameter_names() {
            let value = model.value(&name).unwrap() * spread.powf(2.0 * random.f64() - 1.0);
            drawn.set(&name, format!("{value:.4e}").parse().unwrap()).unwrap();
        }
    }
}

fn is_near(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-6 * b.abs())
}

/// What a script would do with one entry of the JSON.
struct Reader<'a> {
    point: &'a Equilibrium,
    /// The coordinates, the equations, and then the conditions.
    formulas: Evaluator,
    /// A model whose equilibria are the roots of the polynomial.
    roots: Option<Model>,
}

impl<'a> Reader<'a> {
    fn new(model: &Model, point: &'a Equilibrium) -> Self {
        let conditions = point.exists_if.iter().chain(point.stable_if.iter().flatten());
        let roots =
            point.unknown.clone().zip(point.polynomial.as_ref()).map(|(name, polynomial)| {
                let equation = format!("{name}' = {}", polynomial.eco);
                Model::parse(&(declarations(model, &[name]) + &equation)).unwrap()
            });
        let formulas =
            Evaluator::new(model, point.state.iter().chain(&point.equations).chain(conditions));
        Self { point, formulas, roots }
    }

    /// The feasible points, and whether each is stable. Those with no formula are taken from `proved`.
    fn points(
        &mut self,
        drawn: &Model,
        proved: &[equilibria::Equilibrium],
    ) -> Vec<(Vec<f64>, Option<bool>)> {
        let n = self.point.state.len();
        let starts = match &mut self.roots {
            Some(roots) => {
                copy_parameters(drawn, roots);
                let roots = equilibria(roots, &equilibria::Options::default()).unwrap().equilibria;
                roots.iter().map(|root| vec![root.state[0]; n]).collect()
            }
            None if self.point.form == Form::Closed => vec![vec![1.0; n]],
            None => {
                let on_face = proved.iter().filter(|point| point.support == self.point.support);
                on_face.map(|point| point.state.clone()).collect::<Vec<_>>()
            }
        };
        let point = |start: Vec<f64>| {
            let state = self.formulas.at(drawn, &start)[..n].to_vec();
            state.iter().all(|value| value.is_finite()).then_some(())?;
            let values = self.formulas.at(drawn, &state);
            let (residuals, conditions) = values[n..].split_at(self.point.equations.len());
            assert!(residuals.iter().all(|residual| residual.abs() < 1e-8), "{residuals:?}");
            let (exists_if, stable_if) = conditions.split_at(self.point.exists_if.len());
            let hold = |values: &[f64]| values.iter().all(|&value| value > 0.0);
            hold(exists_if).then(|| (state, self.point.stable_if.as_ref().map(|_| hold(stable_if))))
        };
        starts.into_iter().filter_map(point).collect()
    }
}
