//! Checking scenarios and expectations.

use rustc_hash::FxHashMap;

use super::{Checker, Found};
use crate::model::error::ModelError;
use crate::model::lower::Locals;
use crate::model::scope::Kind;
use crate::model::{Scenario, Target};
use crate::syntax::ast::{self, Assignment, Claim, Expectation, Name, Place, Reading};

impl Checker<'_> {
    pub(super) fn scenario(&mut self, scenario: &ast::Scenario) -> Scenario {
        let name = scenario.name.text.clone();
        self.once(format!("the scenario `{name}`"), scenario.name.span);
        let (mut assignments, mut places) = (Vec::new(), FxHashMap::default());
        let first_table = self.lowerer.n_named_axes();
        for Assignment { target, value } in &scenario.assignments {
            let Some(found) = self.settable(target) else {
                self.check_alone(target, value, Locals::default());
                continue;
            };
            let mut clash = None;
            for (index, symbol, locals) in found.turns() {
                let what = || format!("the value of `{}{index}`", target.name.text);
                let value = self.value(value, |lowerer, it| lowerer.constant(it, locals, what));
                assignments.extend(Target::of(symbol).map(|target| (target, value)));
                clash = clash.or(places.insert(symbol, target.span).map(|first| (index, first)));
            }
            if let Some((index, first)) = clash {
                let what = format!("`{}{index}` in the scenario `{name}`", target.name.text);
                self.lowerer.report::<()>(ModelError::Duplicate {
                    what,
                    first,
                    second: target.span,
                });
            }
        }
        self.lowerer.end_scenario(first_table);
        let expectations =
            scenario.expectations.iter().filter_map(|e| self.expectation(e)).collect();
        Scenario { name, description: scenario.description.clone(), assignments, expectations }
    }

    fn settable(&mut self, place: &Place) -> Option<Found> {
        let &Name { ref text, span } = &place.name;
        if self.lowerer.scope.get(text).is_some_and(|entry| entry.kind == Kind::Const) {
            let problem =
                format!("`{text}` is a `const`, which is fixed when the model is compiled");
            let help =
                Some(format!("declare it with `param`, or if it is a size, use `--set {text}=…`"));
            return self.lowerer.report(ModelError::BadValue { problem, help, span });
        }
        self.look_up(place, Locals::default(), "a parameter or a species", Kind::is_symbol)
    }

    /// The same claim, about single elements by the names that results give them.
    pub(super) fn expectation(
        &mut self,
        &Expectation { ref claim, span }: &Expectation<Place>,
    ) -> Option<Expectation> {
        let claim = match claim {
            Claim::Equilibrium(Some(figures)) if figures.len() != self.states.len() => {
                let (found, needed) = (figures.len(), self.states.len());
                let problem =
                    format!("this state has {found} numbers, but the model needs {needed}");
                let help =
                    Some("give one for each species, in the order of their declaration".to_owned());
                return self.lowerer.report(ModelError::BadValue { problem, help, span });
            }
            Claim::Survivors(places) => Claim::Survivors(match &places[..] {
                [only] if only.name.text == "none" && self.lowerer.scope.get("none").is_none() => {
                    Vec::new()
                }
                _ => places
                    .iter()
                    .flat_map(|place| names(place, self.states_at(place, Locals::default())))
                    .collect(),
            }),
            Claim::Values { time, readings } => {
                let has_value = |kind: Kind| kind.is_state() || kind == Kind::Let;
                let each = |&Reading { ref name, figure }: &Reading<Place>| {
                    let found =
                        self.look_up(name, Locals::default(), "a species or a `let`", has_value);
                    names(name, found).into_iter().map(move |name| Reading { name, figure })
                };
                Claim::Values { time: *time, readings: readings.iter().flat_map(each).collect() }
            }
            Claim::Bifurcation { kind, at } => {
                let Ok([name]) =
                    <[Name; 1]>::try_from(names(&at.name, Some(self.settable(&at.name)?)))
                else {
                    let problem = "a bifurcation is along one parameter".to_owned();
                    let help = "name one element, or a parameter that defines them all".to_owned();
                    return self.lowerer.report(ModelError::BadShape {
                        problem,
                        help,
                        span: at.name.span,
                    });
                };
                Claim::Bifurcation { kind: kind.clone(), at: Reading { name, figure: at.figure } }
            }
            Claim::Equilibrium(state) => Claim::Equilibrium(state.clone()),
            &Claim::Cycle { period } => Claim::Cycle { period },
            &Claim::EquilibriumCount(count) => Claim::EquilibriumCount(count),
            Claim::Torus => Claim::Torus,
            Claim::Chaos => Claim::Chaos,
            Claim::Heteroclinic => Claim::Heteroclinic,
            Claim::Unbounded => Claim::Unbounded,
            Claim::Bounded => Claim::Bounded,
            Claim::Permanent => Claim::Permanent,
            Claim::GloballyStable => Claim::GloballyStable,
        };
        Some(Expectation { claim, span })
    }
}

fn names(place: &Place, found: Option<Found>) -> Vec<Name> {
    let indices = found.into_iter().flat_map(|found| found.selection.indices);
    indices
        .map(|index| Name { text: format!("{}{index}", place.name.text), span: place.span })
        .collect()
}
