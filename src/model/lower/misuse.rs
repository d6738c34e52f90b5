//! What a modeller meant who put round brackets after a value. Advice to multiply would turn
//! `N(t - tau)` into another model, which runs.

use super::{Locals, Lowerer};
use crate::model::error::ModelError;
use crate::model::scope::Kind;
use crate::syntax::Span;
use crate::syntax::ast::{Expression, Form, Name};

impl Lowerer<'_> {
    /// Reports `name(arguments)`, where `name` is no function. `span` is the whole of it.
    pub(super) fn not_a_function<T>(
        &mut self,
        name: &Name,
        arguments: &[Expression],
        span: Span,
        locals: Locals,
    ) -> Option<T> {
        let text = &name.text;
        let entry = self.scope.get(text).filter(|_| locals.get(text).is_none());
        let (kind, rank) = (entry.map(|entry| entry.kind), entry.map_or(0, |entry| entry.rank));
        let varies = self.varies(text, locals);
        let is_timed = |argument: &Expression| argument.names().any(|name| name == "t");
        let help = match arguments {
            _ if varies && arguments.iter().any(Expression::is_shifted_time) => {
                return self.report(ModelError::Delay { name: text.clone(), span });
            }
            _ if rank > 0 => format!("an index goes in square brackets: `{text}[…]`"),
            [Expression { form: Form::Name(time), .. }] if time == "t" => match varies {
                true => format!("write just `{text}`"),
                false => format!(
                    "write just `{text}`; if it changes in time, give its formula in `t` with \
                     `let {text} = …`"
                ),
            },
            [Expression { form: Form::Number(_), .. }] if varies => format!(
                "a formula reads only the present `{text}`; to use its initial value, give that a \
                 name with `param`"
            ),
            [argument] if varies && is_timed(argument) => format!(
                "`{text}` at another time is a delay, and delays are not supported; if this is a \
                 product, put `*` before the bracket"
            ),
            [argument] if kind == Some(Kind::Let) || is_timed(argument) => format!(
                "for a function, declare `fn {text}(u) = …`; for a product, write `{text}*(…)`"
            ),
            [Expression { form: Form::Name(_), .. }] => format!(
                "if the brackets only say what it depends on, write just `{text}`; for a product, \
                 `{text}*(…)`"
            ),
            [_] => format!("multiplication is always written out: `{text}*(…)`"),
            _ => format!("write just `{text}`, or declare a function with `fn {text}(…) = …`"),
        };
        self.report(ModelError::NotAFunction { name: text.clone(), help, span: name.span })
    }

    /// Whether the value called `name` may change during a run.
    pub(super) fn varies(&self, name: &str, locals: Locals) -> bool {
        match locals.get(name) {
            Some(value) => self.graph.has_state(value),
            None => {
                self.scope.get(name).is_some_and(|it| it.kind.is_state() || it.kind == Kind::Let)
            }
        }
    }
}
