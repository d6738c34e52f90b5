//! Parameters and initial values: changing their definitions, and working out their numbers.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::{Bounds, Constant, Model};
use crate::symbolic::{Expr, Graph, Symbol, dependency_components, shortest_decimal};
use crate::syntax::nearest;

/// Something that `--set` can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Parameter(usize),
    Initial(usize),
}

impl Target {
    pub fn of(symbol: Symbol) -> Option<Self> {
        match symbol {
            Symbol::Parameter(index) => Some(Self::Parameter(index)),
            symbol => symbol.state().map(Self::Initial),
        }
    }
}

/// The numbers that one run needs.
#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    pub parameters: Vec<f64>,
    pub initial: Vec<f64>,
}

impl Values {
    pub fn get(&self, target: Target) -> f64 {
        match target {
            Target::Parameter(index) => self.parameters[index],
            Target::Initial(index) => self.initial[index],
        }
    }
}

/// Why a value cannot be set or used.
#[derive(Clone, Debug, thiserror::Error, miette::Diagnostic)]
pub enum SettingError {
    #[error("the model has no {kind} called `{name}`")]
    #[diagnostic(code(ecoc::unknown_name))]
    Unknown {
        kind: &'static str,
        name: String,
        #[help]
        help: String,
    },

    #[error("`{name}` is a `const`, which is fixed when the model is compiled")]
    #[diagnostic(
        code(ecoc::wrong_role),
        help(
            "`--set` can give a whole `const` one new value; to vary it, declare it with `param`"
        )
    )]
    Const { name: String },

    #[error("`{name}` has several elements, and one is needed here")]
    #[diagnostic(code(ecoc::bad_shape), help("name one, as in `{first}`"))]
    Several { name: String, first: String },

    #[error("cannot use `{name}`: {problem}")]
    #[diagnostic(code(ecoc::bad_index))]
    BadPlace {
        name: String,
        problem: String,
        #[help]
        help: Option<String>,
    },

    #[error("cannot read `{text}` as the value of `{name}`: {problem}")]
    #[diagnostic(code(ecoc::bad_value))]
    Unreadable {
        name: String,
        text: String,
        problem: String,
        #[help]
        help: Option<String>,
    },

    #[error("`{}` would be defined in terms of itself", chain[0])]
    #[diagnostic(code(ecoc::circular), help("break the circle {}", chain.join(" → ")))]
    Circular { chain: Vec<String> },

    #[error("`{name}` comes out as {value}, which is not a finite number")]
    #[diagnostic(
        code(ecoc::bad_value),
        help("look for a division by zero, or a root or logarithm of a negative number")
    )]
    NotFinite { name: String, value: f64 },

    #[error("the species `{name}` starts at a negative density, {value}")]
    #[diagnostic(code(ecoc::bad_value), help("if `{name}` can be negative, declare it with `var`"))]
    NegativeDensity { name: String, value: f64 },

    #[error("the period of the event on line {line} is {value}")]
    #[diagnostic(
        code(ecoc::bad_value),
        help("the time between repeats must be positive and finite")
    )]
    BadPeriod { line: usize, value: f64 },

    #[error("the time of the event on line {line} comes out as {value}")]
    #[diagnostic(code(ecoc::bad_value), help("it must be a finite number"))]
    BadTime { line: usize, value: f64 },

    #[error("{what} runs from {low} to {high}")]
    #[diagnostic(
        code(ecoc::bad_value),
        help("its ends must be finite, and the lower one comes first")
    )]
    BadRange { what: String, low: f64, high: f64 },
}

impl SettingError {
    /// There is no `kind` of thing called `name`, only the `known` ones.
    pub fn unknown(kind: &'static str, name: &str, known: &[&str]) -> Self {
        const MAX_LISTED: usize = 30;
        let help = match nearest(name, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() => "it has none at all".to_owned(),
            None if known.len() > MAX_LISTED => {
                format!("it has {}, …", known[..MAX_LISTED].join(", "))
            }
            None => format!("it has {}", known.join(", ")),
        };
        Self::Unknown { kind, name: name.to_owned(), help }
    }
}

impl Model {
    /// The current value of a parameter, or the initial value of a state.
    pub fn value(&self, name: &str) -> Option<f64> {
        Some(self.values().get(self.target(name).ok()?))
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = Target> + use<> {
        let parameters = (0..self.parameters.len()).map(Target::Parameter);
        parameters.chain((0..self.states.len()).map(Target::Initial))
    }

    pub(crate) fn constant(&self, target: Target) -> &Constant {
        match target {
            Target::Parameter(index) => &self.parameters[index],
            Target::Initial(index) => &self.states[index].start,
        }
    }

    pub(super) fn constant_mut(&mut self, target: Target) -> &mut Constant {
        match target {
            Target::Parameter(index) => &mut self.parameters[index],
            Target::Initial(index) => &mut self.states[index].start,
        }
    }

    /// Gives numbers to some targets. Each counts as its shortest decimal in exact work.
    pub(crate) fn set_numbers(&mut self, given: &[(Target, f64)]) -> Result<(), SettingError> {
        let mut assignments = Vec::new();
        for &(target, value) in given {
            let name = self.constant(target).name.clone();
            let exact = shortest_decimal(value).ok_or(SettingError::NotFinite { name, value })?;
            assignments.push((target, self.graph.number(exact)));
        }
        self.assign(&assignments)
    }

    /// Changes definitions, all or none. In its own new definition, a parameter's name stands for
    /// its old one, so that `K = 2*K` doubles it.
    pub(crate) fn assign(&mut self, assignments: &[(Target, Expr)]) -> Result<(), SettingError> {
        let mut replaced = Vec::new();
        for &(target, value) in assignments {
            let old = self.constant(target).value;
            let is_own = |symbol| matches!(target, Target::Parameter(index) if symbol == Symbol::Parameter(index));
            self.constant_mut(target).value =
                self.graph.substitute(value, |symbol| is_own(symbol).then_some(old));
            replaced.push((target, old));
        }
        let old_order = self.order.clone();
        let outcome = self.reorder().and_then(|()| self.check(&self.values()));
        if outcome.is_err() {
            self.order = old_order;
            for (target, old) in replaced.into_iter().rev() {
                self.constant_mut(target).value = old;
            }
        }
        outcome
    }

    /// Sorts the parameters so that each comes after those that it uses.
    pub(super) fn reorder(&mut self) -> Result<(), SettingError> {
        let uses = |parameter: &Constant| -> Vec<usize> {
            if self.graph.as_number(parameter.value).is_some() {
                return Vec::new();
            }
            let symbols = self.graph.symbols(&[parameter.value]).into_iter();
            symbols
                .filter_map(
                    |symbol| if let Symbol::Parameter(index) = symbol { Some(index) } else { None },
                )
                .collect()
        };
        let uses: Vec<_> = self.parameters.iter().map(uses).collect();
        let components = dependency_components(&uses);
        if let Some(circle) = components.iter().find(|c| c.len() > 1 || uses[c[0]].contains(&c[0]))
        {
            let mut path = indexmap::IndexSet::from([circle[0]]);
            let mut last = circle[0];
            let start = loop {
                last = uses[last]
                    .iter()
                    .copied()
                    .find(|next| circle.binary_search(next).is_ok())
                    .unwrap_or(last);
                if let (start, false) = path.insert_full(last) {
                    break start;
                }
            };
            let chain = path[start..]
                .iter()
                .chain([&last])
                .map(|&index| self.parameters[index].name.clone());
            return Err(SettingError::Circular { chain: chain.collect() });
        }
        self.order = components.concat();
        Ok(())
    }

    /// The numbers that the current definitions give.
    pub(crate) fn values(&self) -> Values {
        self.values_with(&[])
    }

    /// The numbers with some of them given. Those that are defined by the given ones follow.
    pub(crate) fn values_with(&self, given: &[(Target, f64)]) -> Values {
        // A search is quickest for the few that each run of a grid gives.
        let many: FxHashMap<_, _> = given.iter().copied().filter(|_| given.len() > 16).collect();
        let value_of = |target, parameters: &[f64]| {
            let value = match many.is_empty() {
                true => given.iter().rfind(|pair| pair.0 == target).map(|pair| pair.1),
                false => many.get(&target).copied(),
            };
            value.unwrap_or_else(|| self.evaluate(self.constant(target).value, parameters))
        };
        let mut parameters = vec![f64::NAN; self.parameters.len()];
        for &index in &self.order {
            parameters[index] = value_of(Target::Parameter(index), &parameters);
        }
        let initial =
            (0..self.states.len()).map(|index| value_of(Target::Initial(index), &parameters));
        Values { initial: initial.collect(), parameters }
    }

    /// `roots` with every parameter replaced by its exact value. `graph` is a copy of the model's.
    pub(crate) fn with_exact_parameters(&self, graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
        let mut exact = vec![Expr::UNDEFINED; self.parameters.len()];
        let value_of = |exact: &[Expr], symbol| match symbol {
            Symbol::Parameter(index) => Some(exact[index]),
            _ => None,
        };
        for &index in &self.order {
            exact[index] =
                graph.substitute(self.parameters[index].value, |symbol| value_of(&exact, symbol));
        }
        graph.substitute_all(roots, |symbol| value_of(&exact, symbol))
    }

    /// The value of an expression in parameters alone.
    pub(crate) fn evaluate(&self, constant: Expr, parameters: &[f64]) -> f64 {
        self.graph.evaluate(constant, |symbol| match symbol {
            Symbol::Parameter(index) => parameters[index],
            _ => f64::NAN,
        })
    }

    /// The start and the end of the time span.
    pub(crate) fn span(&self, parameters: &[f64]) -> [f64; 2] {
        [self.time.low, self.time.high].map(|end| self.evaluate(end, parameters))
    }

    /// The ends of a range. `what` names it if they are out of order.
    pub(crate) fn evaluate_range(
        &self,
        what: &str,
        bounds: Bounds,
        values: &Values,
    ) -> Result<RangeInclusive<f64>, SettingError> {
        let [low, high] =
            [bounds.low, bounds.high].map(|end| self.evaluate(end, &values.parameters));
        if low < high && (high - low).is_finite() {
            Ok(low..=high)
        } else {
            Err(SettingError::BadRange { what: what.to_owned(), low, high })
        }
    }

    /// Checks that a run can start from `values`.
    pub(crate) fn check(&self, values: &Values) -> Result<(), SettingError> {
        self.faults(values).next().map_or(Ok(()), |(_, error)| Err(error))?;
        self.events.iter().try_for_each(|event| self.check_times(event, values))
    }

    /// The name of the first number in `values` that cannot be used.
    pub(crate) fn first_unusable(&self, values: &Values) -> Option<String> {
        let constant =
            self.faults(values).next().map(|(target, _)| self.constant(target).name.clone());
        constant.or_else(|| {
            let event =
                self.events.iter().find(|event| self.check_times(event, values).is_err())?;
            Some(self.written_trigger(event))
        })
    }

    /// Every number in `values` that cannot be used.
    pub(super) fn faults(&self, values: &Values) -> impl Iterator<Item = (Target, SettingError)> {
        self.targets()
            .filter_map(|target| Some((target, self.check_one(target, values.get(target)).err()?)))
    }

    /// Checks that `target` can have `value`, whatever follows from it.
    pub(crate) fn check_one(&self, target: Target, value: f64) -> Result<(), SettingError> {
        let name = || self.constant(target).name.clone();
        match target {
            _ if !value.is_finite() => Err(SettingError::NotFinite { name: name(), value }),
            Target::Initial(index) if self.states[index].is_species && value < 0.0 => {
                Err(SettingError::NegativeDensity { name: name(), value })
            }
            Target::Parameter(index)
                if value <= 0.0
                    && let Some(event) = self.repeated_by(index) =>
            {
                Err(SettingError::BadPeriod { line: event.line, value })
            }
            _ => Ok(()),
        }
    }
}
