//! What is true of a model at given values, by its equilibria and by runs. The benchmark uses it too.

use ecoc::Model;
use ecoc::analysis::Formula;
use ecoc::analysis::equilibria::{self, Equilibrium, Stability, equilibria};
use ecoc::analysis::fate::{self, Fate, Kind, fate};
use ecoc::analysis::theorems::{Claim, Theorem};
use fastrand::Rng;

/// So many runs must agree that an equilibrium attracts everything.
const RUNS: usize = 6;

pub struct Case {
    pub model: Model,
    pub equilibria: Vec<Equilibrium>,
}

impl Case {
    pub fn new(model: Model) -> Self {
        let found = equilibria(&model, &equilibria::Options::default()).unwrap();
        Self { model, equilibria: found.equilibria }
    }

    /// `model` with each parameter drawn within this `factor` of its value.
    pub fn near(model: &Model, factor: f64, random: &mut Rng) -> Self {
        let mut drawn = model.clone();
        for name in model.parameter_names() {
            let value = model.value(&name).unwrap() * factor.powf(2.0 * random.f64() - 1.0);
            drawn.set(&name, value).unwrap();
        }
        Self::new(drawn)
    }

    /// The value of a formula at `state`, as the parser reads it. It is NaN if it is undefined.
    pub fn value(&self, formula: &Formula, state: &[f64]) -> f64 {
        let parameters = self.model.parameter_names().into_iter();
        let parameters = parameters.map(|name| (self.model.value(&name).unwrap(), name));
        let known = parameters.chain(state.iter().copied().zip(self.model.state_names()));
        let mut text: String =
            known.map(|(value, name)| format!("param {name} = {value:e}\n")).collect();
        text += &format!("param the_value = {}\nvar the_clock = 0\nthe_clock' = 1", formula.eco);
        match Model::parse(&text) {
            Ok(model) => model.value("the_value").unwrap(),
            Err(error) => {
                assert!(!format!("{:?}", error.codes()).contains("unknown"), "{text}");
                f64::NAN
            }
        }
    }

    pub fn on<'a>(&'a self, support: &'a [String]) -> impl Iterator<Item = &'a Equilibrium> {
        self.equilibria.iter().filter(move |point| point.support == support)
    }

    pub fn stable(&self) -> impl Iterator<Item = &Equilibrium> {
        self.equilibria.iter().filter(|point| point.stability == Stability::Stable)
    }

    /// Whether the hypotheses of `theorem` hold.
    pub fn meets(&self, theorem: &Theorem) -> bool {
        let exists =
            theorem.claim != Claim::GloballyStable || self.on(&theorem.support).next().is_some();
        exists
            && theorem.hypotheses.iter().all(|hypothesis| match &hypothesis.at {
                Some(at) => self.on(at).all(|it| self.value(&hypothesis.positive, &it.state) > 0.0),
                None => self.value(&hypothesis.positive, &[]) > 0.0,
            })
    }

    /// A positive start, within two decades below `most`.
    pub fn start(&self, most: f64, random: &mut Rng) -> Vec<f64> {
        self.model.state_names().iter().map(|_| most * 100_f64.powf(-random.f64())).collect()
    }

    pub fn from(&self, start: &[f64]) -> Model {
        let mut model = self.model.clone();
        model
            .set_all(&Vec::from_iter(model.state_names().into_iter().zip(start.iter().copied())))
            .unwrap();
        model
    }

    pub fn fate(&self, start: &[f64]) -> Fate {
        let mut options = fate::Options::default();
        options.max_steps = Some(50_000);
        fate(&self.from(start), &options).unwrap()
    }

    /// The only stable equilibrium, if no run from a start below 1 goes elsewhere.
    pub fn sole_attractor(&self, random: &mut Rng) -> Option<&Equilibrium> {
        let &[point] = &Vec::from_iter(self.stable())[..] else { return None };
        let arrives = |_| {
            let fate = self.fate(&self.start(1.0, random));
            fate.kind == Kind::Equilibrium && fate.survivors == point.support
        };
        (0..RUNS).all(arrives).then_some(point)
    }
}
