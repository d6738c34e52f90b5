//! What can be wrong, or look wrong, in a model whose statements all parse.

use super::MAX_ELEMENTS;
use crate::symbolic::MAX_WEIGHT;
use crate::syntax::Span;

#[derive(Debug, PartialEq, thiserror::Error, miette::Diagnostic)]
pub enum ModelError {
    #[error("`{name}` is not declared")]
    #[diagnostic(code(ecoc::unknown_name))]
    UnknownName {
        name: String,
        #[help]
        help: String,
        #[label]
        span: Span,
    },

    #[error("`{name}` is a value, not a function")]
    #[diagnostic(code(ecoc::missing_times))]
    NotAFunction {
        name: String,
        #[help]
        help: String,
        #[label]
        span: Span,
    },

    #[error("reading `{name}` at another time is a delay, and delays are not supported")]
    #[diagnostic(
        code(ecoc::delay),
        help(
            "a chain of k stages comes near to a delay of tau: the first follows `{name}`, and each \
             other the one before, at the rate k/tau"
        )
    )]
    Delay {
        name: String,
        #[label]
        span: Span,
    },

    #[error("`{name}` is a function, and needs its arguments")]
    #[diagnostic(code(ecoc::not_a_value), help("write `{name}(…)`"))]
    NotAValue {
        name: String,
        #[label]
        span: Span,
    },

    #[error("`{name}` takes {expected} argument{}, but has {found} here", if *expected == 1 { "" } else { "s" })]
    #[diagnostic(code(ecoc::argument_count))]
    ArgumentCount {
        name: String,
        expected: usize,
        found: usize,
        #[help]
        help: Option<&'static str>,
        #[label]
        span: Span,
    },

    #[error("{what} is given twice")]
    #[diagnostic(code(ecoc::duplicate), help("rename or remove one of them"))]
    Duplicate {
        what: String,
        #[label("first here")]
        first: Span,
        #[label("and again here")]
        second: Span,
    },

    #[error("`t` is time, so it cannot be declared")]
    #[diagnostic(code(ecoc::reserved_name), help("choose another name, such as `tau` or `T`"))]
    DeclaresTime {
        #[label]
        span: Span,
    },

    #[error("`{name}` has no equation{}", if *others > 0 { format!(", nor do {others} more of its array") } else { String::new() })]
    #[diagnostic(
        code(ecoc::no_equation),
        help("add `{name}' = …`, or make it a `param` if it never changes")
    )]
    NoEquation {
        name: String,
        others: usize,
        #[label("declared here")]
        span: Span,
    },

    #[error("`{name}` has two equations")]
    #[diagnostic(
        code(ecoc::two_equations),
        help("remove one, or add the two right-hand sides together")
    )]
    TwoEquations {
        name: String,
        #[label("first")]
        first: Span,
        #[label("second")]
        second: Span,
    },

    #[error("`{name}` is {is}, but {needed} is needed here")]
    #[diagnostic(code(ecoc::wrong_role))]
    WrongRole {
        name: String,
        is: &'static str,
        needed: &'static str,
        #[label]
        span: Span,
    },

    #[error("`{name}` is {is}, which an event cannot change")]
    #[diagnostic(code(ecoc::wrong_role))]
    NotAState {
        name: String,
        is: &'static str,
        #[help]
        help: String,
        #[label]
        span: Span,
    },

    #[error("this event changes `{name}` twice")]
    #[diagnostic(
        code(ecoc::duplicate),
        help("both would read the values from before the event: join them in one formula")
    )]
    ChangedTwice {
        name: String,
        #[label("first here")]
        first: Span,
        #[label("and again here")]
        second: Span,
    },

    #[error("`{}` is defined in terms of itself", chain[0])]
    #[diagnostic(code(ecoc::circular), help("break the circle {}", chain.join(" → ")))]
    Circular {
        chain: Vec<String>,
        #[label("the circle closes here")]
        span: Span,
    },

    #[error("{what} cannot depend on `{culprit}`, which changes during a run")]
    #[diagnostic(
        code(ecoc::not_constant),
        help("use numbers and parameters here; a quantity that changes is a `let`")
    )]
    NotConstant {
        what: String,
        culprit: String,
        #[label]
        span: Span,
    },

    #[error("a size, an index or a `const` cannot depend on `{culprit}`")]
    #[diagnostic(
        code(ecoc::not_constant),
        help(
            "these are fixed when the model is compiled: use numbers, indices, and names declared as in `const N = 10`"
        )
    )]
    NotFixed {
        culprit: String,
        #[label]
        span: Span,
    },

    #[error("{problem}")]
    #[diagnostic(code(ecoc::bad_index))]
    NoElement {
        problem: String,
        #[help]
        help: String,
        /// The values that the indices had.
        context: String,
        #[label("{context}")]
        span: Span,
    },

    #[error("{problem}")]
    #[diagnostic(code(ecoc::bad_shape))]
    BadShape {
        problem: String,
        #[help]
        help: String,
        #[label]
        span: Span,
    },

    #[error("cannot use {path}: {problem}")]
    #[diagnostic(code(ecoc::bad_csv))]
    BadFile {
        path: String,
        problem: String,
        #[help]
        help: String,
        #[label]
        span: Span,
    },

    #[error("{problem}")]
    #[diagnostic(
        code(ecoc::table_order),
        help(
            "elements go by position, not by name: put both tables in the order that the model \
             expects"
        )
    )]
    TableOrder {
        problem: String,
        #[label]
        span: Span,
    },

    #[error("{problem}")]
    #[diagnostic(code(ecoc::bad_value))]
    BadValue {
        problem: String,
        #[help]
        help: Option<String>,
        #[label]
        span: Span,
    },

    #[error("this divides by zero")]
    #[diagnostic(code(ecoc::division_by_zero))]
    DivisionByZero {
        #[label]
        span: Span,
    },

    #[error("this is true or false, but a quantity is needed")]
    #[diagnostic(code(ecoc::not_a_quantity), help("write `(if … then 1 else 0)`"))]
    NotAQuantity {
        #[label]
        span: Span,
    },

    #[error("this is a quantity, but a condition is needed")]
    #[diagnostic(code(ecoc::not_a_condition), help("compare it with something, as in `x > 0`"))]
    NotACondition {
        #[label]
        span: Span,
    },

    #[error("comparisons cannot be chained")]
    #[diagnostic(code(ecoc::chained_comparison), help("write `a < x and x < b`"))]
    ChainedComparison {
        #[label]
        span: Span,
    },

    #[error("the model has no species")]
    #[diagnostic(
        code(ecoc::empty),
        help(
            "declare one, as in `species x = 0.1`, and give its equation, as in `x' = x*(1 - x)`"
        )
    )]
    Empty,

    #[error(
        "with its functions and indices written out, the model has more than {MAX_WEIGHT} parts"
    )]
    #[diagnostic(code(ecoc::too_large))]
    TooLarge {
        #[label("the limit is passed here")]
        span: Span,
    },

    #[error("this makes more than {MAX_ELEMENTS} elements")]
    #[diagnostic(
        code(ecoc::too_large),
        help("that is the limit for one range, and for all arrays together")
    )]
    TooManyElements {
        #[label]
        span: Span,
    },
}

impl ModelError {
    /// Whether the same text could be right with other values for its indices and arguments.
    pub fn is_about_a_value(&self) -> bool {
        matches!(
            self,
            Self::DivisionByZero { .. }
                | Self::NoElement { .. }
                | Self::NotFixed { .. }
                | Self::TooManyElements { .. }
        )
    }
}

#[derive(Debug, PartialEq, thiserror::Error, miette::Diagnostic)]
#[diagnostic(severity(Warning))]
pub enum Warning {
    #[error("the parameter `{name}` is never used")]
    #[diagnostic(
        code(ecoc::unused_parameter),
        help("a term may be missing from an equation; if not, remove it")
    )]
    UnusedParameter {
        name: String,
        #[label]
        span: Span,
    },

    #[error("this event changes nothing")]
    #[diagnostic(
        code(ecoc::idle_event),
        help("give a new value in its braces, as in `{{ x = 0 }}`")
    )]
    EmptyEvent {
        #[label]
        span: Span,
    },

    #[error("this condition never changes, so the event never happens")]
    #[diagnostic(
        code(ecoc::idle_event),
        help("`when` fires as its condition turns true: compare a state, or `t`, with a level")
    )]
    SettledCondition {
        #[label]
        span: Span,
    },

    #[error("this time comes before the start of the run, t = {start}, so the event never happens")]
    #[diagnostic(
        code(ecoc::idle_event),
        help("give the value of `t`, not the time since the start")
    )]
    EarlyEvent {
        start: f64,
        #[label]
        span: Span,
    },

    #[error("{problem}")]
    #[diagnostic(
        code(ecoc::table_order),
        help("elements go by position, not by name: check that these orders are meant")
    )]
    TableOrder {
        problem: String,
        #[label]
        span: Span,
    },

    #[error("`a^b^c` means `a^(b^c)` here, but `(a^b)^c` in MATLAB")]
    #[diagnostic(code(ecoc::power_tower), help("add brackets to say which you mean"))]
    PowerTower {
        #[label]
        span: Span,
    },
}
