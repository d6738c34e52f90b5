//! A checked model: its names resolved, its functions expanded, and its equations in one graph.

mod check;
mod conservation;
mod error;
mod event;
mod faces;
pub mod grid;
mod history;
mod index;
mod lower;
mod names;
mod read;
mod scope;
mod settings;
mod smoothness;
mod structure;
mod write;

use std::path::PathBuf;
use std::sync::Arc;

pub use conservation::{ConservationLaw, LAW_STEPS, conservation_laws};
pub use event::{Change, Event, Trigger};
pub use faces::{Face, faces_at_rest};
pub use history::Call;
use history::History;
pub use index::with_suffix;
pub use read::{Assignment, assignments_in, items};
use scope::Scope;
pub use settings::{SettingError, Target, Values};
pub use smoothness::{
    FacePoint, Limit, Singularity, Smoothness, SmoothnessTest, Surface, branches, has_switch,
    limit_on, required_signs, smoothness_on, switching_surfaces, without_settled_switches,
};
pub use structure::Structure;
pub use write::quoted;

use crate::Error;
use crate::symbolic::{Expr, Graph, Names, Notation, Printer, SignRules, Signs, Symbol};
use crate::syntax::ast::Expectation;
use crate::syntax::{Diagnostics, Source};

/// The most elements in one range, and in all the arrays of a model together.
const MAX_ELEMENTS: usize = 2_000_000;

/// A population model, ready for any analysis.
///
/// ```
/// let mut model = ecoc::Model::parse("species x = 0.1 \n param r = 1 \n x' = r*x*(1 - x)")?;
/// model.set("r", 2.0)?;
/// assert_eq!(model.state_names(), ["x"]);
/// assert_eq!(model.value("r"), Some(2.0));
/// # Ok::<(), ecoc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) source: Arc<Source>,
    /// The CSV files that it reads.
    pub(crate) tables: Vec<PathBuf>,
    pub(crate) title: Option<String>,
    pub(crate) graph: Graph,
    pub(crate) states: Vec<State>,
    pub(crate) parameters: Vec<Constant>,
    pub(crate) formulas: Vec<Formula>,
    /// Further columns that a run can report, by the names that an imported file has for them.
    pub(crate) readouts: Vec<Formula>,
    pub(crate) events: Vec<Event>,
    pub(crate) time: Bounds,
    pub(crate) scenarios: Vec<Scenario>,
    pub(crate) expectations: Vec<Expectation>,
    /// The parameters, each after those that its definition uses.
    order: Vec<usize>,
    scope: Arc<Scope>,
    pub(crate) warnings: Diagnostics,
    pub(crate) history: History,
}

/// A quantity with an equation.
#[derive(Clone, Debug)]
pub struct State {
    /// Its name and its initial value.
    pub start: Constant,
    /// A species lives in x ≥ 0; a `var` may take any sign.
    pub is_species: bool,
    pub rate: Expr,
}

/// Something that is fixed before a run: a parameter or an initial value.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub description: Option<String>,
    /// An expression in parameters alone.
    pub value: Expr,
    /// The default for sweeps.
    pub range: Option<Bounds>,
}

/// A `let`.
#[derive(Clone, Debug)]
pub struct Formula {
    pub name: String,
    pub description: Option<String>,
    pub value: Expr,
}

/// A range whose ends are expressions in parameters alone.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Expr,
    pub high: Expr,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub name: String,
    pub description: Option<String>,
    pub assignments: Vec<(Target, Expr)>,
    pub expectations: Vec<Expectation>,
}

impl Model {
    /// Checks `.eco` text that has a name.
    pub(crate) fn compile(source: Source) -> Result<Self, Error> {
        Ok(check::check(source)?)
    }

    /// Checks the text of a model. A `csv(…)` in it is read from the current folder.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::compile(Source::new("model", text)?)
    }

    /// Its `.eco` text in the canonical layout, without any values that have been set since.
    pub fn text(&self) -> String {
        crate::syntax::format(&self.source.text).unwrap_or_else(|| self.source.text.clone())
    }

    /// What the `model` line calls it.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// The species and variables, in the order of their declaration and of every result.
    pub fn state_names(&self) -> Vec<String> {
        self.states.iter().map(|state| state.start.name.clone()).collect()
    }

    /// The parameters, in the order of their declaration.
    pub fn parameter_names(&self) -> Vec<String> {
        self.parameters.iter().map(|parameter| parameter.name.clone()).collect()
    }

    /// The scenarios, in the order of their declaration.
    pub fn scenario_names(&self) -> Vec<String> {
        self.scenarios.iter().map(|scenario| scenario.name.clone()).collect()
    }

    /// What is allowed but looks like a slip, such as a parameter that nothing uses.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The right-hand sides, in the order of the states.
    pub(crate) fn rates(&self) -> Vec<Expr> {
        self.states.iter().map(|state| state.rate).collect()
    }

    /// `rates` without the corners that lie outside the orthant or on its edge: for a species,
    /// `max(0, x)` is `x`.
    pub(crate) fn without_idle_corners(&self, graph: &mut Graph, rates: &[Expr]) -> Vec<Expr> {
        let inside = |symbol: Symbol| match symbol.state() {
            Some(state) if self.states[state].is_species => Signs::POSITIVE,
            _ => Signs::ANY,
        };
        let signs_of = |graph: &Graph, test| SignRules::new(graph, &[test]).apply(inside)[0];
        without_settled_switches(graph, rates, Singularity::Corner, signs_of)
    }

    /// Whether `t` occurs in an equation.
    pub(crate) fn depends_on_time(&self) -> bool {
        self.states.iter().any(|state| self.graph.has_time(state.rate))
    }

    /// Writes expressions of `graph`, which is this model's or has grown from a copy of it.
    pub(crate) fn printer<'a, N: Notation>(
        &'a self,
        graph: &'a Graph,
        notation: N,
    ) -> Printer<'a, N> {
        Printer::new(graph, self, notation)
    }
}

impl Names for Model {
    fn hides_pi(&self) -> bool {
        self.declares("pi")
    }

    fn name(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Parameter(index) => &self.parameters[index].name,
            Symbol::Time => "t",
            Symbol::State(index) => &self.states[index].start.name,
        }
    }
}
