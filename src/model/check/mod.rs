//! From source text to a [`Model`], or to everything that is wrong with it.

mod events;
mod scenarios;
mod values;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{ModelError, Warning};
use super::index::Index;
use super::lower::{Instance, Locals, Lowerer, Pairing, Selection};
use super::scope::{Kind, Meaning};
use super::{Bounds, Constant, Model, State};
use crate::symbolic::{Expr, Graph, Symbol};
use crate::syntax::ast::{self, Expression, Name, Place, Role, Statement};
use crate::syntax::{self, Diagnostics, MAX_ERRORS, Parsed, Source, Span};

const DEFAULT_END_TIME: i32 = 100;

pub fn check(source: Source) -> Result<Model, Diagnostics> {
    let parsed = syntax::parse(&source.text);
    check_parsed(source, parsed)
}

pub fn check_parsed(source: Source, parsed: Parsed) -> Result<Model, Diagnostics> {
    let source = Arc::new(source);
    let Parsed { statements, errors, unread_words } = parsed;
    let mut problems = Diagnostics::new(source.clone());
    problems.extend(errors);
    if problems.len() >= MAX_ERRORS {
        return Err(problems);
    }

    let mut lowerer = Lowerer::new(Graph::default(), Arc::default(), &source.folder);
    lowerer.excused = unread_words;
    let symbols = lowerer.declare(statements.iter().filter_map(|statement| match statement {
        Statement::Declaration(declaration) => Some(declaration),
        _ => None,
    }));
    let (seen, failed, event_spans) = Default::default();
    let (states, parameters) = (&symbols.states[..], &symbols.parameters[..]);
    let mut checker = Checker { lowerer, states, parameters, seen, failed, event_spans };
    let mut model = checker.assemble(&statements, source.clone());

    if problems.is_empty() && checker.lowerer.errors.is_empty() {
        problems.extend(checker.unusable_values(&mut model, &statements));
    }
    problems.extend(std::mem::take(&mut checker.lowerer.errors));
    if !problems.is_empty() {
        return Err(problems);
    }
    checker.warn_of_early_events(&model);
    model.warnings.extend(checker.lowerer.warnings);
    Ok(model)
}

/// Checks the statements of one model. Where one is wrong, it records that and goes on with a
/// stand-in, so the model that it assembles is sound only if nothing was recorded.
struct Checker<'a> {
    lowerer: Lowerer<'a>,
    states: &'a [Instance<'a>],
    parameters: &'a [Instance<'a>],
    /// Where each thing that may be given only once was first given.
    seen: FxHashMap<String, Span>,
    /// The expressions that were wrong for one element, and so are not tried for the others.
    failed: FxHashSet<Span>,
    /// Where the trigger of each event stands.
    event_spans: Vec<Span>,
}

#[derive(Clone, Copy)]
struct Equation {
    rate: Expr,
    span: Span,
}

/// The elements that a place names, each with its symbol if it has one.
struct Found {
    selection: Selection,
    symbols: Vec<Option<Symbol>>,
}

impl Found {
    fn turns(&self) -> impl Iterator<Item = (Index, Symbol, Locals<'_>)> {
        let turns = self.selection.turns().zip(&self.symbols);
        turns.filter_map(|((index, locals), &symbol)| Some((index, symbol?, locals)))
    }
}

impl<'a> Checker<'a> {
    fn assemble(&mut self, statements: &[Statement], source: Arc<Source>) -> Model {
        let parameters =
            self.parameters.iter().map(|p| self.constant(p, "the parameter")).collect();
        let mut equations = vec![None; self.states.len()];
        let (mut title, mut scenarios, mut expectations) = (None, Vec::new(), Vec::new());
        let mut time =
            Bounds { low: Expr::ZERO, high: self.lowerer.graph.number(DEFAULT_END_TIME) };
        for statement in statements {
            match statement {
                Statement::Declaration(ast::Declaration {
                    role: ast::Role::Const,
                    range: Some(range),
                    ..
                }) => {
                    self.lowerer.errors.push(ModelError::BadValue {
                        problem: "a `const` has no range".to_owned(),
                        help: Some("to vary it, declare it with `param`".to_owned()),
                        span: range.span(),
                    });
                }
                Statement::Declaration(declaration) => self.arguments(declaration),
                Statement::Event(_) => {}
                Statement::Equation { state, rate } => {
                    _ = self.equation(state, rate, &mut equations)
                }
                Statement::Title { text, span } => {
                    self.once("the title".to_owned(), *span);
                    title = Some(text.clone());
                }
                Statement::Time(range) => {
                    self.once("the time span".to_owned(), range.span());
                    time = self.bounds(range, Locals::default(), "the time span");
                }
                Statement::Scenario(scenario) => scenarios.push(self.scenario(scenario)),
                Statement::Expectation(expectation) => {
                    expectations.extend(self.expectation(expectation))
                }
            }
        }
        self.check_complete(&equations);
        let states = self.states.iter().zip(equations).map(|(s, e)| self.state(s, e)).collect();
        let events = self.events(statements, time.low, &source);
        let formulas = self.lowerer.formulas();
        self.lowerer.check_uncalled();
        self.check_used();
        self.lowerer.check_orders(|| Pairing::of(statements));
        self.lowerer.settle_scope();
        Model {
            title,
            graph: std::mem::take(&mut self.lowerer.graph),
            states,
            parameters,
            formulas,
            readouts: Vec::new(),
            tables: std::mem::take(&mut self.lowerer.tables),
            events,
            time,
            scenarios,
            expectations,
            order: Vec::new(),
            scope: self.lowerer.scope.clone(),
            warnings: Diagnostics::new(source.clone()),
            history: Default::default(),
            source,
        }
    }

    fn once(&mut self, what: String, span: Span) {
        if let Some(first) = self.seen.insert(what.clone(), span) {
            self.lowerer.report::<()>(ModelError::Duplicate { what, first, second: span });
        }
    }

    fn arguments(&mut self, declaration: &ast::Declaration) {
        let Role::Function { arguments } = &declaration.role else { return };
        for Name { text, span } in arguments {
            self.once(format!("the argument `{text}` of `{}`", declaration.place.name.text), *span);
        }
    }

    /// What `lower` makes of `expression`, or else a stand-in.
    fn value(
        &mut self,
        expression: &Expression,
        lower: impl FnOnce(&mut Lowerer<'a>, &Expression) -> Option<Expr>,
    ) -> Expr {
        let is_sound = !self.failed.contains(&expression.span);
        is_sound.then(|| lower(&mut self.lowerer, expression)).flatten().unwrap_or_else(|| {
            self.failed.insert(expression.span);
            Expr::ONE
        })
    }

    fn constant(&mut self, instance: &Instance, kind: &str) -> Constant {
        let (declaration, name, locals) =
            (instance.declaration, instance.name(), instance.locals());
        let what = || format!("{kind} `{name}`");
        let value =
            self.value(&declaration.value, |lowerer, it| lowerer.constant(it, locals, what));
        let range = declaration.range.as_ref().map(|range| self.bounds(range, locals, "a range"));
        Constant { name, description: declaration.description.clone(), value, range }
    }

    fn bounds(&mut self, range: &ast::Range, locals: Locals, what: &str) -> Bounds {
        let [low, high] = [&range.low, &range.high].map(|end| {
            self.value(end, |lowerer, it| lowerer.constant(it, locals, || what.to_owned()))
        });
        Bounds { low, high }
    }

    fn equation(
        &mut self,
        place: &Place,
        rate: &Expression,
        equations: &mut [Option<Equation>],
    ) -> Option<()> {
        let Some(found) = self.states_at(place, Locals::default()) else {
            self.lowerer.excused.extend(
                (!place.subscripts.is_empty() || !place.loops.is_empty())
                    .then(|| place.name.text.clone()),
            );
            self.check_alone(place, rate, Locals::default());
            return None;
        };
        let mut clash = None;
        for (index, symbol, locals) in found.turns() {
            let rate = self.value(rate, |lowerer, it| lowerer.quantity(it, locals));
            let earlier = equations[symbol.state()?].replace(Equation { rate, span: place.span });
            clash = clash.or(earlier.map(|earlier| (index, earlier.span)));
        }
        let (index, first) = clash?;
        let name = format!("{}{index}", place.name.text);
        self.lowerer.report(ModelError::TwoEquations { name, first, second: place.span })
    }

    /// Looks for mistakes in the `value` of a `place` that is itself wrong, if it needs no index.
    fn check_alone(&mut self, place: &Place, value: &Expression, locals: Locals) {
        let is_array = self.lowerer.scope.get(&place.name.text).is_some_and(|entry| entry.rank > 0);
        if place.subscripts.is_empty() && place.loops.is_empty() && !is_array {
            self.lowerer.quantity(value, locals);
        }
    }

    /// Reports the first state of each declaration that has no equation.
    fn check_complete(&mut self, equations: &[Option<Equation>]) {
        let lacking = self.states.iter().zip(equations).filter(|(_, equation)| equation.is_none());
        let lacking: Vec<_> = lacking.map(|(state, _)| state).collect();
        for group in lacking.chunk_by(|a, b| std::ptr::eq(a.declaration, b.declaration)) {
            let (name, others, place) =
                (group[0].name(), group.len() - 1, &group[0].declaration.place);
            if !self.lowerer.excused.contains(&place.name.text) {
                self.lowerer.report::<()>(ModelError::NoEquation {
                    name,
                    others,
                    span: place.span,
                });
            }
        }
    }

    fn state(&mut self, instance: &Instance, equation: Option<Equation>) -> State {
        State {
            start: self.constant(instance, "the initial value of"),
            is_species: matches!(instance.declaration.role, Role::Species),
            rate: equation.map_or(Expr::ZERO, |equation| equation.rate),
        }
    }

    fn check_used(&mut self) {
        if self.states.is_empty()
            && self.lowerer.excused.is_empty()
            && self.lowerer.errors.is_empty()
        {
            self.lowerer.errors.push(ModelError::Empty);
        }
        for (id, (name, entry)) in self.lowerer.scope.clone().entries.iter().enumerate() {
            if entry.kind == Kind::Param && !self.lowerer.used.contains(&id) {
                self.lowerer
                    .warn(Warning::UnusedParameter { name: name.clone(), span: entry.span });
            }
        }
    }

    fn states_at(&mut self, place: &Place, outer: Locals) -> Option<Found> {
        let Name { text, span } = &place.name;
        if self.lowerer.scope.get(text).is_none() {
            return self.lowerer.unknown(text, *span, |scope| scope.advise_state(text));
        }
        self.look_up(place, outer, "a species", Kind::is_state)
    }

    /// The elements at a place whose kind must be one that `fits`.
    fn look_up(
        &mut self,
        place: &Place,
        outer: Locals,
        needed: &'static str,
        fits: impl Fn(Kind) -> bool,
    ) -> Option<Found> {
        let &Name { ref text, span } = &place.name;
        let Some((id, _, entry)) = self.lowerer.scope.entries.get_full(text) else {
            return self.lowerer.unknown_value(text, span, Locals::default());
        };
        if !fits(entry.kind) {
            let (name, is) = (text.clone(), entry.kind.described());
            return self.lowerer.report(ModelError::WrongRole { name, is, needed, span });
        }
        let selection = self.lowerer.select(id, place, outer)?;
        // An expectation keeps the name of each.
        self.lowerer.spend(selection.indices.len().saturating_mul(text.len()) / 16, place.span)?;
        let symbol = |(index, locals)| match self.lowerer.meaning(id, index, place.span, locals)? {
            Meaning::Symbol(symbol) => Some(Some(symbol)),
            _ => Some(None),
        };
        let symbols = selection.turns().map(symbol).collect::<Option<_>>()?;
        Some(Found { selection, symbols })
    }
}
