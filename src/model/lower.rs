//! Turning written expressions into nodes of the graph, with `let`s and functions written out.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{ModelError, Warning};
use super::scope::{Builtin, Scope};
use crate::symbolic::{Binary, Expr, Factor, Graph, MAX_WEIGHT, Rational, Symbol, Unary, recurse};
use crate::syntax::ast::{Comparison, Declaration, Expression, Form, Link, Name, Operator, Role};
use crate::syntax::{MAX_ERRORS, Span};

/// `None` means that a mistake was found, and has been recorded.
type Lowered = Option<Expr>;

/// The arguments of the function being written out.
#[derive(Clone, Copy, Default)]
struct Locals<'a> {
    names: &'a [Name],
    values: &'a [Expr],
}

/// Lowers the expressions of one model, and collects what is wrong with them.
pub struct Lowerer<'a> {
    pub graph: Graph,
    pub errors: Vec<ModelError>,
    pub warnings: Vec<Warning>,
    /// The symbols that some expression has named.
    pub used: FxHashSet<Symbol>,
    scope: &'a Scope<'a>,
    /// Names that an unreadable statement may declare.
    excused: &'a FxHashSet<String>,
    expansions: FxHashMap<(&'a str, Vec<Expr>), Lowered>,
    /// The definitions being written out, outermost first.
    expanding: IndexSet<&'a str>,
    work: usize,
}

impl<'a> Lowerer<'a> {
    pub fn new(graph: Graph, scope: &'a Scope<'a>, excused: &'a FxHashSet<String>) -> Self {
        let (errors, warnings, used, expansions, expanding) = Default::default();
        Self { graph, errors, warnings, used, scope, excused, expansions, expanding, work: 0 }
    }

    /// Records a mistake, once: a function's body is lowered at every call.
    pub fn report<T>(&mut self, error: ModelError) -> Option<T> {
        if !self.has_enough_errors() && !self.errors.contains(&error) {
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
            help: advise(self.scope),
            span,
        })
    }

    fn has_enough_errors(&self) -> bool {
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
    pub fn quantity(&mut self, expression: &Expression) -> Lowered {
        self.typed(expression, Locals::default(), false)
    }

    /// An expression that must be true or false.
    pub fn condition(&mut self, expression: &Expression) -> Lowered {
        self.typed(expression, Locals::default(), true)
    }

    /// An expression that must not change during a run. `what` says whose value it is.
    pub fn constant(&mut self, expression: &Expression, what: impl FnOnce() -> String) -> Lowered {
        let value = self.quantity(expression)?;
        if !self.graph.varies(value) {
            return Some(value);
        }
        let culprit = self.scope.name_of(*self.graph.symbols(&[value]).last()?).to_owned();
        self.report(ModelError::NotConstant { what: what(), culprit, span: expression.span })
    }

    /// The value of a `let`.
    pub fn formula(&mut self, declaration: &'a Declaration) -> Lowered {
        self.expand(declaration, Vec::new(), declaration.name.span)
    }

    /// Looks up the names in a function that nothing calls. Whether its arguments are quantities
    /// or conditions is not known, so that is all that can be checked.
    pub fn check_uncalled(&mut self, declaration: &'a Declaration, arguments: &[Name]) {
        let placeholder = |index| Symbol::Parameter(self.scope.parameters.len() + index);
        let symbols: Vec<_> = (0..arguments.len()).map(placeholder).collect();
        let values = symbols.into_iter().map(|symbol| self.graph.symbol(symbol)).collect();
        let earlier = self.errors.len();
        self.expand(declaration, values, declaration.name.span);
        let found = self.errors.split_off(earlier).into_iter();
        self.errors
            .extend(found.filter(|error| !matches!(error, ModelError::NotACondition { .. })));
    }

    /// The functions that have been called.
    pub fn called(&self) -> FxHashSet<&'a str> {
        self.expansions.keys().map(|&(name, _)| name).collect()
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
        // A branch that is never taken may divide by zero, as `if n == 0 then 0 else 1/n` does.
        let settled = condition.and_then(|condition| self.graph.as_truth(condition));
        let [a, b] = [(a, true), (b, false)].map(|(branch, is_taken_when)| {
            let earlier = self.errors.len();
            let value = self.typed(branch, locals, false);
            if settled != Some(!is_taken_when) {
                return value;
            }
            let found = self.errors.split_off(earlier).into_iter();
            self.errors
                .extend(found.filter(|error| !matches!(error, ModelError::DivisionByZero { .. })));
            // A failure remembered from here would be silent the next time.
            if value.is_none() && self.errors.is_empty() {
                self.expansions.retain(|_, value| value.is_some());
            }
            Some(Expr::ZERO)
        });
        Some(self.graph.select(condition?, a?, b?))
    }

    fn chain(&mut self, first: &Expression, links: &[Link], span: Span, locals: Locals) -> Lowered {
        let operator = links[0].operator;
        let is_logic = matches!(operator, Operator::And | Operator::Or);
        let operands = [first].into_iter().chain(links.iter().map(|link| &link.operand));
        let values = self.all(operands, |this, e| this.typed(e, locals, is_logic))?;
        let is_inverse =
            |link: &Link| matches!(link.operator, Operator::Subtract | Operator::Divide);
        let signed =
            values.iter().copied().zip([false].into_iter().chain(links.iter().map(is_inverse)));
        let graph = &mut self.graph;
        Some(match operator {
            Operator::Add | Operator::Subtract => {
                let terms = signed
                    .map(|(term, is_negated)| if is_negated { graph.neg(term) } else { term });
                let terms: Vec<_> = terms.collect();
                graph.sum(terms)
            }
            Operator::Multiply | Operator::Divide => {
                let factor =
                    |(base, divides)| Factor { base, exponent: if divides { -1 } else { 1 } };
                graph.product_of_powers(Rational::ONE, signed.map(factor))
            }
            Operator::And => values.into_iter().reduce(|a, b| graph.binary(Binary::And, a, b))?,
            Operator::Or => values.into_iter().reduce(|a, b| graph.binary(Binary::Or, a, b))?,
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
        })
    }

    fn name(&mut self, name: &str, span: Span, locals: Locals) -> Lowered {
        if let Some(position) = locals.names.iter().position(|local| local.text == name) {
            return Some(locals.values[position]);
        }
        let not_a_value = || ModelError::NotAValue { name: name.to_owned(), span };
        match self.scope.get(name) {
            Some(entry) => match (entry.symbol, &entry.declaration.role) {
                (Some(symbol), _) => {
                    self.used.insert(symbol);
                    Some(self.graph.symbol(symbol))
                }
                (None, Role::Function { .. }) => self.report(not_a_value()),
                (None, _) => self.expand(entry.declaration, Vec::new(), span),
            },
            None if name == "t" => Some(self.graph.symbol(Symbol::Time)),
            None if matches!(name, "pi" | "π") => Some(self.graph.pi()),
            None if Builtin::named(name).is_some() && !self.excused.contains(name) => {
                self.report(not_a_value())
            }
            None => {
                let locals: Vec<_> = locals.names.iter().map(|local| &local.text[..]).collect();
                self.unknown(name, span, |scope| scope.advise_value(name, &locals))
            }
        }
    }

    fn call(
        &mut self,
        name: &Name,
        arguments: &[Expression],
        span: Span,
        locals: Locals,
    ) -> Lowered {
        let entry = self.scope.get(&name.text);
        if let Some(declaration) = entry.map(|entry| entry.declaration)
            && let Role::Function { arguments: names } = &declaration.role
        {
            let values = self.all(arguments, |this, e| this.lower(e, locals));
            self.check_count(name, names.len(), arguments, span)?;
            return self.expand(declaration, values?, name.span);
        }
        let values = self.all(arguments, |this, e| this.typed(e, locals, false));
        let is_value = entry.is_some()
            || matches!(&name.text[..], "t" | "pi")
            || locals.names.iter().any(|local| local.text == name.text);
        match Builtin::named(&name.text) {
            Some(Builtin::Unary(function)) => {
                self.check_count(name, 1, arguments, span)?;
                Some(self.graph.unary(function, values?[0]))
            }
            Some(Builtin::Binary(function)) => {
                let count = if function == Binary::Mod { 2 } else { arguments.len().max(2) };
                self.check_count(name, count, arguments, span)?;
                values?.into_iter().reduce(|a, b| self.graph.binary(function, a, b))
            }
            None if is_value => {
                self.used.extend(entry.and_then(|entry| entry.symbol));
                let text = &name.text;
                let help = match arguments {
                    [Expression { form: Form::Name(argument), .. }] if argument == "t" => {
                        format!("write just `{text}`; to multiply, `{text}*t`")
                    }
                    _ => format!("multiplication is always written out: `{text}*(…)`"),
                };
                self.report(ModelError::NotAFunction { name: text.clone(), help, span: name.span })
            }
            None => self.unknown(&name.text, name.span, |scope| scope.advise_function(&name.text)),
        }
    }

    fn check_count(
        &mut self,
        name: &Name,
        expected: usize,
        arguments: &[Expression],
        span: Span,
    ) -> Option<()> {
        let found = arguments.len();
        if found == expected {
            return Some(());
        }
        let is_split_number = |pair: &[Expression]| {
            matches!(pair[0].form, Form::Number(_)) && pair[0].span.end + 1 == pair[1].span.start
        };
        let has_decimal_comma = found > expected && arguments.windows(2).any(is_split_number);
        let help =
            has_decimal_comma.then_some("if one of these commas is a decimal comma, write a point");
        self.report(ModelError::ArgumentCount {
            name: name.text.clone(),
            expected,
            found,
            help,
            span,
        })
    }

    /// The body of a `let` or a function, with `values` for its arguments. `span` is the use.
    fn expand(&mut self, declaration: &'a Declaration, values: Vec<Expr>, span: Span) -> Lowered {
        let name = &declaration.name.text[..];
        let key = (name, values);
        if let Some(&known) = self.expansions.get(&key) {
            return known;
        }
        if let (first, false) = self.expanding.insert_full(name) {
            let chain = self.expanding[first..].iter().chain([&name]).map(|&name| name.to_owned());
            return self.report(ModelError::Circular { chain: chain.collect(), span });
        }
        let names = match &declaration.role {
            Role::Function { arguments } => &arguments[..],
            _ => &[],
        };
        // Remembering an expansion costs memory, which the limit on work must cover.
        self.work += 8 + key.1.len();
        let value = self.lower(&declaration.value, Locals { names, values: &key.1 });
        self.expanding.pop();
        self.expansions.insert(key, value);
        value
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
