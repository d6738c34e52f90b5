//! `ecoc conditions` and `ecoc nondim`.

mod agreement;
mod corners;
mod nondim;
mod published;
mod textbook;
mod thresholds;

use ecoc::Model;
use ecoc::analysis::conditions::{Conditions, Equilibrium, Options, conditions};
use ecoc::analysis::{Formula, run};

use crate::support::options_at;

fn solved(model: &Model) -> Conditions {
    let mut options = Options::default();
    options.time_limit = std::time::Duration::from_secs(600);
    conditions(model, &options).unwrap()
}

/// The first point with just these species, which are separated by spaces.
#[track_caller]
fn on<'a>(found: &'a Conditions, support: &str) -> &'a Equilibrium {
    found.equilibria.iter().find(|point| point.support.join(" ") == support).unwrap()
}

fn texts(formulas: &[Formula]) -> Vec<&str> {
    formulas.iter().map(|formula| &formula.text[..]).collect()
}

#[track_caller]
fn stable_if(point: &Equilibrium) -> Vec<&str> {
    texts(point.stable_if.as_ref().unwrap())
}

/// Expressions of a result, read back by the parser, which knows only the model's own names.
struct Evaluator {
    model: Model,
    options: run::Options,
}

impl Evaluator {
    fn new<'a>(of: &Model, formulas: impl IntoIterator<Item = &'a Formula>) -> Self {
        let mut text = declarations(of, &of.state_names());
        let mut options = options_at(&[0.0]);
        options.backend = run::Backend::Interpreter;
        for (position, formula) in formulas.into_iter().enumerate() {
            text += &format!("let value_{position} = {}\n", formula.eco);
            options.columns.push(format!("value_{position}"));
        }
        text.extend(of.state_names().iter().map(|name| format!("{name}' = 0\n")));
        Self { model: Model::parse(&text).unwrap(), options }
    }

    /// The values at `state`, with the parameters of `drawn`.
    fn at(&mut self, drawn: &Model, state: &[f64]) -> Vec<f64> {
        copy_parameters(drawn, &mut self.model);
        for (name, &value) in drawn.state_names().iter().zip(state) {
            self.model.set(name, value).unwrap();
        }
        run::run(&self.model, &self.options).unwrap().values.remove(0)
    }
}

/// The parameters of a model, and some variables.
fn declarations(of: &Model, variables: &[String]) -> String {
    let parameters = of
        .parameter_names()
        .into_iter()
        .map(|name| format!("param {name} = {}\n", of.value(&name).unwrap()));
    parameters.chain(variables.iter().map(|name| format!("var {name} = 1\n"))).collect()
}

fn copy_parameters(from: &Model, to: &mut Model) {
    for name in from.parameter_names() {
        to.set(&name, from.value(&name).unwrap()).unwrap();
    }
}
