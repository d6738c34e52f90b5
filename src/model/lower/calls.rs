//! Calls of functions, and the uses of `let`s and `const`s.

use super::{Locals, Lowered, Lowerer};
use crate::model::error::ModelError;
use crate::model::index::Index;
use crate::model::scope::{Builtin, Kind, Meaning};
use crate::symbolic::{Binary, Expr, Symbol};
use crate::syntax::Span;
use crate::syntax::ast::{Expression, Form, Name, Role};

impl Lowerer<'_> {
    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &[Expression],
        span: Span,
        locals: Locals,
    ) -> Lowered {
        let entry = self.scope.entries.get_full(&name.text).map(|(id, _, entry)| (id, entry.kind));
        if let Some((id, Kind::Function)) = entry {
            let values = self.all(arguments, |this, e| this.lower(e, locals));
            let Meaning::Definition(function) = self.meaning(id, Index::default(), span, locals)?
            else {
                return None;
            };
            self.check_count(name, self.definitions[function].arguments().len(), arguments, span)?;
            return self.apply(function, values?, name.span);
        } else if let [only] = arguments
            && let Some(total) = self.over_array(name, only, locals)
        {
            return total;
        }
        let values = self.all(arguments, |this, e| this.typed(e, locals, false));
        let is_value = entry.is_some()
            || matches!(&name.text[..], "t" | "pi" | "π")
            || locals.get(&name.text).is_some();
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
                self.used.extend(entry.map(|(id, _)| id));
                self.not_a_function(name, arguments, span, locals)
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

    /// The body of a function, with `values` for its arguments. `span` is the call.
    fn apply(&mut self, function: usize, values: Vec<Expr>, span: Span) -> Lowered {
        let key = (function, values);
        if let Some(&known) = self.calls.get(&key) {
            return known;
        }
        // Remembering a call costs memory, which the limit on work must cover.
        self.spend(8 + key.1.len(), span)?;
        let definition = &mut self.definitions[function];
        definition.is_called = true;
        let locals = Locals::new(definition.arguments(), &key.1);
        let value = self.expand(function, locals, span)?;
        if value.is_some() || !self.is_idle {
            self.calls.insert(key, value);
        }
        value
    }

    /// The value of a `let` or a `const`. `span` is the use.
    pub(super) fn defined(&mut self, definition: usize, span: Span) -> Lowered {
        if let Some(known) = self.definitions[definition].value {
            return known;
        }
        let instance = self.definitions[definition].instance.clone();
        let mut value = self.expand(definition, instance.locals(), span)?;
        if matches!(instance.declaration.role, Role::Const) {
            value = value.and_then(|value| {
                self.fixed(value, instance.declaration.value.span).map(|_| value)
            });
        }
        // A failure that was passed over in silence must be met again where it matters.
        if value.is_some() || !self.is_idle {
            self.definitions[definition].value = Some(value);
        }
        value
    }

    /// `None` if the definition is already being written out.
    fn expand(&mut self, definition: usize, locals: Locals, span: Span) -> Option<Lowered> {
        if let (first, false) = self.expanding.insert_full(definition) {
            if self.is_idle || self.has_enough_errors() {
                return None;
            }
            let chain = self.expanding[first..].iter().chain([&definition]);
            let chain = chain.map(|&link| self.definitions[link].instance.name()).collect();
            return self.report(ModelError::Circular { chain, span });
        }
        let declaration = self.definitions[definition].instance.declaration;
        let value = self.lower(&declaration.value, locals);
        self.expanding.pop();
        Some(value)
    }

    /// Looks up the names in each function that nothing calls. Whether its arguments are quantities,
    /// conditions or indices is not known, so that is all that can be checked.
    pub fn check_uncalled(&mut self) {
        for function in 0..self.definitions.len() {
            let definition = &self.definitions[function];
            let declaration = definition.instance.declaration;
            if definition.is_called || !matches!(declaration.role, Role::Function { .. }) {
                continue;
            }
            let symbols =
                (0..definition.arguments().len()).map(|k| Symbol::Parameter(self.n_elements + k));
            let values = symbols.map(|symbol| self.graph.symbol(symbol)).collect();
            let earlier = self.errors.len();
            self.apply(function, values, declaration.place.span);
            let is_sure = |error: &ModelError| {
                !matches!(
                    error,
                    ModelError::NotACondition { .. }
                        | ModelError::NotFixed { .. }
                        | ModelError::NoElement { .. }
                )
            };
            let found = self.errors.split_off(earlier);
            self.errors.extend(found.into_iter().filter(is_sure));
        }
    }
}
