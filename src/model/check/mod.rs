//! From source text to a [`Model`], or to everything that is wrong with it.

mod events;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{ModelError, Warning};
use super::lower::Lowerer;
use super::scope::Scope;
use super::{Bounds, Constant, Formula, Model, Scenario, SettingError, State, Target};
use crate::symbolic::{Expr, Graph, Symbol};
use crate::syntax::ast::{self, Claim, Declaration, Name, Role, Statement};
use crate::syntax::{self, Diagnostics, MAX_ERRORS, Parsed, Source, Span};

const DEFAULT_END_TIME: i32 = 100;

pub fn check(source: Source) -> Result<Model, Diagnostics> {
    let source = Arc::new(source);
    let Parsed { statements, errors, unread_words } = syntax::parse(&source.text);
    let mut problems = Diagnostics::new(source.clone());
    problems.extend(errors);
    if problems.len() >= MAX_ERRORS {
        return Err(problems);
    }

    let mut scope = Scope::default();
    let declarations = statements.iter().filter_map(|statement| match statement {
        Statement::Declaration(declaration) => Some(declaration),
        _ => None,
    });
    let clashes: Vec<_> =
        declarations.filter_map(|d| scope.declare(d).err()).take(MAX_ERRORS).collect();
    if clashes.len() == MAX_ERRORS {
        problems.extend(clashes);
        return Err(problems);
    }
    let lowerer = Lowerer::new(graph_of_symbols(&scope), &scope, &unread_words);
    let mut checker =
        Checker { lowerer, scope: &scope, unread_words: &unread_words, seen: FxHashMap::default() };
    checker.lowerer.errors = clashes;
    let mut model = checker.assemble(&statements, source);

    let Lowerer { errors, warnings, .. } = checker.lowerer;
    problems.extend(errors);
    if problems.is_empty() {
        problems.extend(check_values(&mut model, &scope, &statements));
    }
    if !problems.is_empty() {
        return Err(problems);
    }
    model.warnings.extend(warnings);
    Ok(model)
}

/// A graph that starts with the symbols, so that they sort as they were declared.
fn graph_of_symbols(scope: &Scope) -> Graph {
    let mut graph = Graph::default();
    let parameters = (0..scope.parameters.len()).map(Symbol::Parameter);
    for symbol in parameters.chain([Symbol::Time]).chain((0..scope.states.len()).map(Symbol::State))
    {
        graph.symbol(symbol);
    }
    graph
}

/// Checks the statements of one model. Where one is wrong, it records that and goes on with a
/// stand-in, so the model that it assembles is sound only if nothing was recorded.
struct Checker<'a> {
    lowerer: Lowerer<'a>,
    scope: &'a Scope<'a>,
    unread_words: &'a FxHashSet<String>,
    /// Where each thing that may be given only once was first given.
    seen: FxHashMap<String, Span>,
}

impl Checker<'_> {
    fn assemble(&mut self, statements: &[Statement], source: Arc<Source>) -> Model {
        let scope = self.scope;
        let parameters =
            scope.parameters.iter().map(|p| self.constant(p, "the parameter")).collect();
        let mut equations = vec![None; scope.states.len()];
        let (mut title, mut scenarios, mut expectations) = (None, Vec::new(), Vec::new());
        let mut time =
            Bounds { low: Expr::ZERO, high: self.lowerer.graph.number(DEFAULT_END_TIME) };
        for statement in statements {
            match statement {
                Statement::Declaration(_) | Statement::Event(_) => {}
                Statement::Equation { state, rate } => self.equation(state, rate, &mut equations),
                Statement::Title { text, span } => {
                    self.once("the title".to_owned(), *span);
                    title = Some(text.clone());
                }
                Statement::Time(range) => {
                    self.once("the time span".to_owned(), range.low.span.through(range.high.span));
                    time = self.bounds(range, "the time span");
                }
                Statement::Scenario(scenario) => scenarios.push(self.scenario(scenario)),
                Statement::Expectation(expectation) => {
                    expectations.push(self.expectation(expectation))
                }
            }
        }
        let states = scope.states.iter().zip(equations).map(|(s, e)| self.state(s, e)).collect();
        let events = self.events(statements, time.low, &source);
        let formulas = self.definitions();
        if scope.states.is_empty() && self.unread_words.is_empty() && self.lowerer.errors.is_empty()
        {
            self.lowerer.errors.push(ModelError::Empty);
        }
        for (index, parameter) in scope.parameters.iter().enumerate() {
            if !self.lowerer.used.contains(&Symbol::Parameter(index)) {
                let Name { text, span } = parameter.name.clone();
                self.lowerer.warn(Warning::UnusedParameter { name: text, span });
            }
        }
        let graph = std::mem::take(&mut self.lowerer.graph);
        let (order, warnings) = (Vec::new(), Diagnostics::new(source.clone()));
        Model {
            source,
            title,
            graph,
            states,
            parameters,
            formulas,
            readouts: Vec::new(),
            events,
            time,
            scenarios,
            expectations,
            order,
            warnings,
        }
    }

    fn once(&mut self, what: String, span: Span) {
        if let Some(first) = self.seen.insert(what.clone(), span) {
            self.lowerer.report::<()>(ModelError::Duplicate { what, first, second: span });
        }
    }

    fn constant(&mut self, declaration: &Declaration, kind: &str) -> Constant {
        let name = declaration.name.text.clone();
        let value = self.lowerer.constant(&declaration.value, || format!("{kind} `{name}`"));
        let range = declaration.range.as_ref().map(|range| self.bounds(range, "a range"));
        Constant {
            name,
            description: declaration.description.clone(),
            value: value.unwrap_or(Expr::ONE),
            range,
        }
    }

    fn bounds(&mut self, range: &ast::Range, what: &str) -> Bounds {
        let [low, high] =
            [&range.low, &range.high].map(|end| self.lowerer.constant(end, || what.to_owned()));
        Bounds { low: low.unwrap_or(Expr::ZERO), high: high.unwrap_or(Expr::ONE) }
    }

    fn equation(
        &mut self,
        state: &Name,
        rate: &ast::Expression,
        equations: &mut [Option<Equation>],
    ) {
        let rate = self.lowerer.quantity(rate).unwrap_or(Expr::ZERO);
        if let Some(index) = self.state_index(state)
            && let Some(first) = equations[index].replace(Equation { rate, span: state.span })
        {
            let name = state.text.clone();
            self.lowerer.report::<()>(ModelError::TwoEquations {
                name,
                first: first.span,
                second: state.span,
            });
        }
    }

    fn state(&mut self, declaration: &Declaration, equation: Option<Equation>) -> State {
        let Name { text, span } = &declaration.name;
        if equation.is_none() && !self.unread_words.contains(text) {
            self.lowerer.report::<()>(ModelError::NoEquation { name: text.clone(), span: *span });
        }
        State {
            start: self.constant(declaration, "the initial value of"),
            is_species: matches!(declaration.role, Role::Species),
            rate: equation.map_or(Expr::ZERO, |equation| equation.rate),
        }
    }

    /// Checks every `let` and function, used or not, and returns the `let`s.
    fn definitions(&mut self) -> Vec<Formula> {
        let mut formulas = Vec::new();
        for &declaration in self.scope.definitions.iter().filter(|d| matches!(d.role, Role::Let)) {
            let value = self.lowerer.formula(declaration).unwrap_or(Expr::ZERO);
            let (name, description) =
                (declaration.name.text.clone(), declaration.description.clone());
            formulas.push(Formula { name, description, value });
        }
        let called = self.lowerer.called();
        for &declaration in &self.scope.definitions {
            let Role::Function { arguments } = &declaration.role else { continue };
            let function = &declaration.name.text;
            for argument in arguments {
                self.once(
                    format!("the argument `{}` of `{function}`", argument.text),
                    argument.span,
                );
            }
            if !called.contains(&function[..]) {
                self.lowerer.check_uncalled(declaration, arguments);
            }
        }
        formulas
    }

    fn scenario(&mut self, scenario: &ast::Scenario) -> Scenario {
        let name = scenario.name.text.clone();
        self.once(format!("the scenario `{name}`"), scenario.name.span);
        let mut assignments = Vec::new();
        for ast::Assignment { target, value } in &scenario.assignments {
            self.once(format!("`{}` in the scenario `{name}`", target.text), target.span);
            let value = self.lowerer.constant(value, || format!("the value of `{}`", target.text));
            assignments.extend(self.target(target).zip(value));
        }
        let expectations = scenario.expectations.iter().map(|e| self.expectation(e)).collect();
        Scenario { name, description: scenario.description.clone(), assignments, expectations }
    }

    fn expectation(&mut self, expectation: &ast::Expectation) -> ast::Expectation {
        let mut checked = expectation.clone();
        match &expectation.claim {
            Claim::Equilibrium(Some(figures)) if figures.len() != self.scope.states.len() => {
                let (found, needed) = (figures.len(), self.scope.states.len());
                let problem =
                    format!("this state has {found} numbers, but the model needs {needed}");
                let help =
                    Some("give one for each species, in the order of their declaration".to_owned());
                self.lowerer.report::<()>(ModelError::BadValue {
                    problem,
                    help,
                    span: expectation.span,
                });
            }
            Claim::Survivors(names) => match &names[..] {
                [only] if only.text == "none" && self.scope.get("none").is_none() => {
                    checked.claim = Claim::Survivors(Vec::new());
                }
                _ => names.iter().for_each(|name| _ = self.state_index(name)),
            },
            Claim::Values { readings, .. } => {
                let has_value = |role: &Role| matches!(role, Role::Species | Role::Var | Role::Let);
                for reading in readings {
                    self.look_up(&reading.name, "a species or a `let`", has_value);
                }
            }
            Claim::Bifurcation { at, .. } => _ = self.target(&at.name),
            _ => {}
        }
        checked
    }

    fn state_index(&mut self, name: &Name) -> Option<usize> {
        if self.scope.get(&name.text).is_none() {
            return self
                .lowerer
                .unknown(&name.text, name.span, |scope| scope.advise_state(&name.text));
        }
        self.look_up(name, "a species", |role| matches!(role, Role::Species | Role::Var))?.state()
    }

    fn target(&mut self, name: &Name) -> Option<Target> {
        let can_be_set = |role: &Role| matches!(role, Role::Species | Role::Var | Role::Param);
        Target::of(self.look_up(name, "a parameter or a species", can_be_set)?)
    }

    /// The symbol of a name that must have a role that `fits`.
    fn look_up(
        &mut self,
        name: &Name,
        needed: &'static str,
        fits: impl Fn(&Role) -> bool,
    ) -> Option<Symbol> {
        let Name { text, span } = name;
        match self.scope.get(text) {
            None => self.lowerer.unknown(text, *span, |scope| scope.advise_value(text, &[])),
            Some(entry) if fits(&entry.declaration.role) => entry.symbol,
            Some(entry) => self.lowerer.report(ModelError::WrongRole {
                name: text.clone(),
                is: entry.kind(),
                needed,
                span: *span,
            }),
        }
    }
}

#[derive(Clone, Copy)]
struct Equation {
    rate: Expr,
    span: Span,
}

/// Orders the parameters, and checks the numbers that follow from them.
fn check_values(model: &mut Model, scope: &Scope, statements: &[Statement]) -> Vec<ModelError> {
    let bad_value = |error: SettingError, span| {
        let help = miette::Diagnostic::help(&error).map(|help| help.to_string());
        ModelError::BadValue { problem: error.to_string(), help, span }
    };
    let declaration = |name: &str| scope.get(name).map(|entry| entry.declaration);
    let value_span = |name: &str| declaration(name).map_or_else(Span::default, |d| d.value.span);
    if let Err(SettingError::Circular { chain }) = model.reorder() {
        let span = value_span(&chain[chain.len() - 2]);
        return vec![ModelError::Circular { chain, span }];
    }
    let values = model.values();
    let faults = model.faults(&values).take(MAX_ERRORS);
    let mut errors: Vec<_> = faults
        .map(|(target, error)| bad_value(error, value_span(&model.constant(target).name)))
        .collect();
    if !errors.is_empty() {
        return errors;
    }
    errors.extend(
        events::faults(model, &values, statements).map(|(error, span)| bad_value(error, span)),
    );
    let mut check_range = |what: &str, bounds: Option<Bounds>, range: &ast::Range| {
        if let Some(Err(error)) = bounds.map(|bounds| model.evaluate_range(what, bounds, &values)) {
            errors.push(bad_value(error, range.low.span.through(range.high.span)));
        }
    };
    for statement in statements {
        match statement {
            Statement::Time(range) => check_range("the time span", Some(model.time), range),
            Statement::Declaration(Declaration { name, range: Some(range), .. }) => {
                let target = scope.get(&name.text).and_then(|entry| Target::of(entry.symbol?));
                check_range(
                    "this range",
                    target.and_then(|target| model.constant(target).range),
                    range,
                );
            }
            _ => {}
        }
    }
    errors.truncate(MAX_ERRORS);
    errors
}
