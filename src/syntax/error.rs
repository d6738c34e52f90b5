//! What can be wrong with the text of a statement.

use super::{MAX_INDICES, MAX_NESTING, Span};

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum SyntaxError {
    #[error("a `*` is missing")]
    #[diagnostic(code(ecoc::missing_times), help("multiplication is always written out: `{fix}`"))]
    MissingTimes {
        fix: String,
        #[label("put `*` before this")]
        span: Span,
    },

    #[error("`{written}` has a decimal comma")]
    #[diagnostic(
        code(ecoc::decimal_comma),
        help("write `{}`, with a point; thousands take no separator", written.replace(',', "."))
    )]
    DecimalComma {
        written: String,
        #[label]
        span: Span,
    },

    #[error("this `{sign}` is never closed")]
    #[diagnostic(code(ecoc::unclosed), help("add the `{closer}` that ends it"))]
    Unclosed {
        sign: char,
        closer: char,
        #[label("opened here")]
        span: Span,
    },

    #[error("this `{sign}` closes nothing")]
    #[diagnostic(code(ecoc::unopened), help("remove it, or add the bracket that it should close"))]
    Unopened {
        sign: char,
        #[label]
        span: Span,
    },

    #[error("expected {expected}, but found {found}")]
    #[diagnostic(code(ecoc::unexpected))]
    Unexpected {
        expected: String,
        found: String,
        #[help]
        help: Option<String>,
        #[label]
        span: Span,
    },

    #[error("this line is neither a declaration nor an equation")]
    #[diagnostic(code(ecoc::unknown_statement))]
    UnknownStatement {
        #[help]
        help: String,
        #[label]
        span: Span,
    },

    #[error("a scenario holds only values and `expect` lines")]
    #[diagnostic(
        code(ecoc::not_in_scenario),
        help("set a value as in `K = 2`, or close the scenario with `}}` before this")
    )]
    NotInScenario {
        #[label]
        span: Span,
    },

    #[error("a scenario cannot hold an event")]
    #[diagnostic(
        code(ecoc::not_in_scenario),
        help(
            "move the event to the top level with a parameter for its size, as in \
             `x = (1 - h)*x` with `param h = 0`, and set that parameter here"
        )
    )]
    EventInScenario {
        #[label]
        span: Span,
    },

    #[error("an event holds only new values for states")]
    #[diagnostic(
        code(ecoc::not_in_event),
        help("give one as in `x = 0.8*x`, or close the event with `}}` before this")
    )]
    NotInEvent {
        #[label]
        span: Span,
    },

    #[error("this has more than {MAX_INDICES} indices")]
    #[diagnostic(code(ecoc::bad_index))]
    TooManyIndices {
        #[label]
        span: Span,
    },

    #[error("this number is out of range")]
    #[diagnostic(
        code(ecoc::number_range),
        help("a number other than 0 lies between 5e-324 and 1.7e308, and has at most 400 digits")
    )]
    NumberRange {
        #[label]
        span: Span,
    },

    #[error("this expression nests more than {MAX_NESTING} levels deep")]
    #[diagnostic(code(ecoc::too_deep), help("name its inner parts with `let`"))]
    TooDeep {
        #[label]
        span: Span,
    },
}
