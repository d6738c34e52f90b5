//! Turning written expressions into nodes of the graph, with `let`s, functions and sums written out.

mod calls;
mod declare;
mod elements;
mod misuse;
mod order;
mod pairing;
mod select;
mod tables;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use declare::Instance;
use declare::{Declared, Definition};
use indexmap::IndexSet;
pub use pairing::Pairing;
use rustc_hash::{FxHashMap, FxHashSet};
pub use select::{Locals, Selection};

use super::error::{ModelError, Warning};
use super::index::Index;
use super::scope::{Builtin, Kind, NamedAxis, Scope};
use crate::symbolic::{Binary, Expr, Factor, Graph, MAX_WEIGHT, Rational, Symbol, Unary, recurse};
use crate::syntax::ast::{Comparison, Expression, Form, Link, Operator};
use crate::syntax::{MAX_ERRORS, Span};

/// `None` means that a mistake was found, and has been recorded.
type Lowered = Option<Expr>;

type Numbers = Box<[Expr]>;

/// Tells one part of a syntax tree from another.
type Address = usize;

fn address<T>(part: &T) -> Address {
    std::ptr::from_ref(part).addr()
}

/// Lowers the expressions of one model, and collects what is wrong with them.
pub struct Lowerer<'a> {
    pub graph: Graph,
    pub scope: Arc<Scope>,
    pub errors: Vec<ModelError>,
    pub warnings: Vec<Warning>,
    /// The entries of the scope that some expression has named.
    pub used: FxHashSet<usize>,
    /// Names that an unreadable statement may declare.
    pub excused: FxHashSet<String>,
    /// The CSV files that have been read.
    pub tables: Vec<PathBuf>,
    /// The names in those files, and the headings of the columns that were read, in lower case.
    named_axes: Vec<NamedAxis>,
    headings: FxHashSet<String>,
    folder: &'a Path,
    /// For each entry of the scope, until its elements are known.
    declared: Vec<Declared<'a>>,
    n_elements: usize,
    /// Whether sizes are still being worked out, which no state or parameter may enter.
    is_sizing: bool,
    definitions: Vec<Definition<'a>>,
    /// The definitions being written out, outermost first.
    expanding: IndexSet<usize>,
    calls: FxHashMap<(usize, Vec<Expr>), Lowered>,
    /// For each sum, the positions of the local names in it; and its value for each of theirs.
    inputs: FxHashMap<Address, Vec<usize>>,
    totals: FxHashMap<(Address, Vec<Expr>), Expr>,
    /// The numbers of each file, for each size that has been asked of it.
    files: FxHashMap<(Address, Vec<usize>), Option<Numbers>>,
    passed_over: FxHashSet<Address>,
    /// Whether the value now being worked out will be thrown away.
    is_idle: bool,
    work: usize,
}

impl<'a> Lowerer<'a> {
    /// `scope` is empty, or that of a checked model whose graph is `graph`.
    pub fn new(graph: Graph, scope: Arc<Scope>, folder: &'a Path) -> Self {
        let (errors, warnings, used, excused, declared, definitions) = Default::default();
        let (expanding, calls, inputs, totals, files, passed_over) = Default::default();
        Self {
            graph,
            scope,
            errors,
            warnings,
            used,
            excused,
            tables: Vec::new(),
            named_axes: Vec::new(),
            headings: FxHashSet::default(),
            folder,
            declared,
            n_elements: 0,
            is_sizing: false,
            definitions,
            expanding,
            calls,
            inputs,
            totals,
            files,
            passed_over,
            is_idle: false,
            work: 0,
        }
    }

    /// Records a mistake, once: a function's body is lowered at every call.
    pub fn report<T>(&mut self, error: ModelError) -> Option<T> {
        let is_harmless = self.is_idle && error.is_about_a_value();
        if !is_harmless && !self.has_enough_errors() && !self.errors.contains(&error) {
            self.errors.push(error);
        }
        None
    }

    pub fn warn(&mut self, warning: Warning) {
        if self.warnings.len() < MAX_ERRORS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Records that `name` is unknown, unless an unreadable statement may declare it.
    pub fn unknown<T>(
        &mut self,
        name: &str,
        span: Span,
        advise: impl FnOnce(&Scope) -> String,
    ) -> Option<T> {
        if self.excused.contains(name) || self.has_enough_errors() {
            return None;
        }
        self.report(ModelError::UnknownName {
            name: name.to_owned(),
            help: advise(&self.scope),
            span,
        })
    }

    pub fn unknown_value<T>(&mut self, name: &str, span: Span, locals: Locals) -> Option<T> {
        let locals: Vec<_> = locals.names.iter().map(|local| &local.text[..]).collect();
        self.unknown(name, span, |scope| scope.advise_value(name, &locals))
    }

    pub fn has_enough_errors(&self) -> bool {
        self.errors.len() >= MAX_ERRORS
            || matches!(self.errors.last(), Some(ModelError::TooLarge { .. }))
    }

    /// Counts `work` towards the limit on the size of a model.
    pub fn spend(&mut self, work: usize, span: Span) -> Option<()> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WEIGHT || self.graph.is_overweight() {
            return self.report(ModelError::TooLarge { span });
        }
        Some(())
    }

    /// An expression that must be a number, as opposed to true or false.
    pub fn quantity(&mut self, expression: &Expression, locals: Locals) -> Lowered {
        self.typed(expression, locals, false)
    }

    /// An expression that must be true or false.
    pub fn condition(&mut self, expression: &Expression, locals: Locals) -> Lowered {
        self.typed(expression, locals, true)
    }

    /// An expression that must not change during a run. `what` says whose value it is.
    pub fn constant(
        &mut self,
        expression: &Expression,
        locals: Locals,
        what: impl FnOnce() -> String,
    ) -> Lowered {
        let value = self.quantity(expression, locals)?;
        if !self.graph.varies(value) {
            return Some(value);
        }
        let culprit = self.last_symbol(value)?;
        self.report(ModelError::NotConstant { what: what(), culprit, span: expression.span })
    }

    /// The name of a symbol in `value`, for a message, unless no more are wanted.
    fn last_symbol(&self, value: Expr) -> Option<String> {
        let is_wanted = !self.has_enough_errors() && !self.is_idle;
        is_wanted
            .then(|| self.graph.symbols(&[value]).pop())?
            .map(|symbol| self.scope.name_of(symbol))
    }

    fn typed(&mut self, expression: &Expression, locals: Locals, wants_condition: bool) -> Lowered {
        let value = self.lower(expression, locals)?;
        match (wants_condition, self.graph.is_condition(value)) {
            (true, false) => self.report(ModelError::NotACondition { span: expression.span }),
            (false, true) => self.report(ModelError::NotAQuantity { span: expression.span }),
            _ => Some(value),
        }
    }

    /// Lowers every one of `expressions`, so that each reports its own mistakes.
    fn all<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expression>,
        mut lower: impl FnMut(&mut Self, &Expression) -> Lowered,
    ) -> Option<Vec<Expr>> {
        let lowered: Vec<_> = expressions.into_iter().map(|e| lower(self, e)).collect();
        lowered.into_iter().collect()
    }

    fn lower(&mut self, expression: &Expression, locals: Locals) -> Lowered {
        let span = expression.span;
        self.spend(1, span)?;
        match recurse(|| self.form(expression, locals))? {
            Expr::UNDEFINED => self.report(ModelError::DivisionByZero { span }),
            value => Some(value),
        }
    }

    fn form(&mut self, expression: &Expression, locals: Locals) -> Lowered {
        let span = expression.span;
        match &expression.form {
            Form::Number(value) => Some(self.graph.number(value.clone())),
            Form::Name(name) => self.name(name, span, locals),
            Form::Call(name, arguments) => self.call(name, arguments, span, locals),
            Form::Element(place) => self.element(place, locals),
            Form::Reduction(reduction) => self.reduction(reduction, span, locals),
            Form::List(_) => self.listed(expression, locals),
            Form::File(file) => self.filed(file, span, locals),
            Form::Brackets(inner) => self.lower(inner, locals),
            Form::Negative(inner) => self.typed(inner, locals, false).map(|a| self.graph.neg(a)),
            Form::Not(inner) => {
                self.typed(inner, locals, true).map(|a| self.graph.unary(Unary::Not, a))
            }
            Form::Power(operands) => {
                if is_bare_power(&operands[1]) {
                    self.warn(Warning::PowerTower { span });
                }
                let values = self.all(&**operands, |this, e| this.typed(e, locals, false))?;
                Some(self.graph.pow(values[0], values[1]))
            }
            Form::Chain(first, links) => self.chain(first, links, span, locals),
            Form::If(parts) => self.choice(parts, locals),
        }
    }

    fn choice(&mut self, [condition, a, b]: &[Expression; 3], locals: Locals) -> Lowered {
        let condition = self.typed(condition, locals, true);
        let settled = condition.and_then(|condition| self.graph.as_truth(condition));
        let [a, b] = [(a, true), (b, false)].map(|(branch, is_taken_when)| {
            if settled != Some(!is_taken_when) {
                return self.typed(branch, locals, false);
            }
            self.pass_over(branch, locals, false);
            Some(Expr::ZERO)
        });
        Some(self.graph.select(condition?, a?, b?))
    }

    /// Looks once for slips in an expression whose value is not needed. It may divide by zero or
    /// reach past the end of an array, as one branch of `if i > 1 then n[i-1] else 0` does.
    fn pass_over(&mut self, expression: &Expression, locals: Locals, wants_condition: bool) {
        if self.passed_over.insert(address(expression)) {
            let was_idle = std::mem::replace(&mut self.is_idle, true);
            self.typed(expression, locals, wants_condition);
            self.is_idle = was_idle;
        }
    }

    /// Conditions joined by `and` or `or`. Once one settles the matter, the rest are not needed.
    fn logic(&mut self, first: &Expression, links: &[Link], locals: Locals) -> Lowered {
        let operator = if links[0].operator == Operator::And { Binary::And } else { Binary::Or };
        let mut joined = self.typed(first, locals, true);
        for Link { operand, .. } in links {
            if joined.and_then(|joined| self.graph.as_truth(joined)) == Some(operator == Binary::Or)
            {
                self.pass_over(operand, locals, true);
            } else {
                let next = self.typed(operand, locals, true);
                joined = joined.zip(next).map(|(a, b)| self.graph.binary(operator, a, b));
            }
        }
        joined
    }

    fn chain(&mut self, first: &Expression, links: &[Link], span: Span, locals: Locals) -> Lowered {
        let operator = links[0].operator;
        if matches!(operator, Operator::And | Operator::Or) {
            return self.logic(first, links, locals);
        }
        let operands = [first].into_iter().chain(links.iter().map(|link| &link.operand));
        let is_inverse =
            |link: &Link| matches!(link.operator, Operator::Subtract | Operator::Divide);
        let inverses = [false].into_iter().chain(links.iter().map(is_inverse));
        if matches!(operator, Operator::Add | Operator::Subtract) {
            let terms: Vec<_> = operands
                .zip(inverses)
                .map(|(term, is_negated)| self.term(term, is_negated, locals))
                .collect();
            return Some(self.graph.sum(terms.into_iter().collect::<Option<Vec<_>>>()?));
        }
        let values = self.all(operands, |this, e| this.typed(e, locals, false))?;
        let signed = values.iter().copied().zip(inverses);
        let graph = &mut self.graph;
        Some(match operator {
            Operator::Compare(comparison) => match values[..] {
                [a, b] => match comparison {
                    Comparison::Less => graph.binary(Binary::Less, a, b),
                    Comparison::LessOrEqual => graph.binary(Binary::LessOrEqual, a, b),
                    Comparison::Greater => graph.binary(Binary::Less, b, a),
                    Comparison::GreaterOrEqual => graph.binary(Binary::LessOrEqual, b, a),
                    Comparison::Equal => graph.binary(Binary::Equal, a, b),
                    Comparison::NotEqual => graph.binary(Binary::NotEqual, a, b),
                },
                _ => return self.report(ModelError::ChainedComparison { span }),
            },
            _ => {
                let factor =
                    |(base, divides)| Factor { base, exponent: if divides { -1 } else { 1 } };
                graph.product_of_powers(Rational::ONE, signed.map(factor))
            }
        })
    }

    /// A term of a sum. One like `0.3*x` leaves no nodes behind for its number and its sign.
    fn term(&mut self, term: &Expression, is_negated: bool, locals: Locals) -> Lowered {
        if let Form::Chain(first, links) = &term.form
            && let (Form::Number(number), [Link { operator: Operator::Multiply, operand }]) =
                (&first.form, &links[..])
        {
            let value = self.typed(operand, locals, false)?;
            return Some(
                self.graph.scale(if is_negated { -number } else { number.clone() }, value),
            );
        }
        let value = self.typed(term, locals, false)?;
        Some(if is_negated { self.graph.neg(value) } else { value })
    }

    fn name(&mut self, name: &str, span: Span, locals: Locals) -> Lowered {
        if let Some(value) = locals.get(name) {
            return Some(value);
        }
        let not_a_value = || ModelError::NotAValue { name: name.to_owned(), span };
        match self.scope.entries.get_full(name) {
            Some((.., entry)) if entry.kind == Kind::Function => self.report(not_a_value()),
            Some((id, _, entry)) if entry.rank == 0 => {
                self.value_of(id, Index::default(), span, locals)
            }
            Some((id, ..)) => self.whole_array(id, span, locals),
            None if name == "t" => Some(self.graph.symbol(Symbol::Time)),
            None if matches!(name, "pi" | "π") => Some(self.graph.pi()),
            None if Builtin::named(name).is_some() && !self.excused.contains(name) => {
                self.report(not_a_value())
            }
            None => self.unknown_value(name, span, locals),
        }
    }
}

/// Whether an exponent is itself a power, with no brackets to say so.
fn is_bare_power(exponent: &Expression) -> bool {
    match &exponent.form {
        Form::Negative(inner) => is_bare_power(inner),
        Form::Power(operands) => operands[0].span.end != operands[1].span.start,
        _ => false,
    }
}
