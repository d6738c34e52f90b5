//! How the languages of scripts differ. In a pattern, each `{}` takes the next piece of text.

use super::template::Template;
use crate::exchange::export::names::Rules;
use crate::symbolic::{Binary, Binding, Notation, Piece, Plain};

pub struct Dialect {
    pub template: Template,
    pub comment: &'static str,
    /// What may not be a name, apart from the functions below and the template's own words.
    keywords: &'static str,
    reserved_prefixes: &'static [&'static str],
    /// Sets a parameter, sets a local, and sets part of a result.
    pub statements: [&'static str; 3],
    /// The value of a parameter that is zero, in a form that can be divided by.
    pub zero: &'static str,
    /// What a parameter's name follows in a formula.
    pub parameter_prefix: &'static str,
    pub first_index: usize,
    /// An element of a vector, and of a matrix.
    pub elements: [&'static str; 2],
    /// The lines around the changes of one event.
    pub case: [&'static str; 2],
    /// The quotation mark that can hold a CSV header, and how `"` is written inside it.
    pub quotes: [&'static str; 2],
    /// Whether `1/3` is a whole number.
    divides_integers: bool,
    pi: &'static str,
    /// `and`, `or`, `not` and `!=`.
    logic: [&'static str; 4],
    /// Of the condition and its two values; `{condition}` may stand anywhere.
    choice: &'static str,
    /// The sign for a whole power, if there is one, and the pattern for any other.
    powers: (Option<&'static str>, &'static str),
    function_prefix: &'static str,
    /// Patterns for the functions that are not called as in a model.
    functions: &'static [(&'static str, &'static str)],
}

pub const PYTHON: Dialect = Dialect {
    template: Template(include_str!("templates/model.py")),
    comment: "#",
    keywords: "np as if in is or and assert async await break class continue def del elif else \
               except finally for from global import lambda nonlocal not pass raise return try \
               while with yield False None True",
    reserved_prefixes: &[],
    statements: ["{} = {}", "{} = {}", "{} = {}"],
    zero: "np.float64({})",
    parameter_prefix: "",
    first_index: 0,
    elements: ["{}[{}]", "{}[{}, {}]"],
    case: ["if event == {}:", ""],
    quotes: ["'", "\""],
    divides_integers: false,
    pi: "np.pi",
    logic: ["and", "or", "not", "!="],
    choice: "({} if {condition} else {})",
    powers: (Some("**"), "np.float_power({}, {})"),
    function_prefix: "np.",
    functions: &[
        ("ln", "np.log({})"),
        ("asin", "np.arcsin({})"),
        ("acos", "np.arccos({})"),
        ("atan", "np.arctan({})"),
        ("min", "np.minimum({}, {})"),
        ("max", "np.maximum({}, {})"),
    ],
};

pub const JULIA: Dialect = Dialect {
    template: Template(include_str!("templates/model.jl")),
    keywords: "pi do if in isa baremodule begin break catch const continue else elseif end export \
               false finally for function global import let local macro module public quote \
               return struct true try using where while eval include ccall Base Core Main",
    statements: ["const {} = {}", "{} = {}", "{} = {}"],
    zero: "{}",
    first_index: 1,
    case: ["if event == {}", "end"],
    quotes: ["\"", "\\\""],
    pi: "pi",
    logic: ["&&", "||", "!", "!="],
    choice: "({condition} ? {} : {})",
    powers: (Some("^"), "or_nan(^, {}, {})"),
    function_prefix: "",
    functions: &[
        ("ln", "or_nan(log, {})"),
        ("log10", "or_nan(log10, {})"),
        ("sqrt", "or_nan(sqrt, {})"),
        ("asin", "or_nan(asin, {})"),
        ("acos", "or_nan(acos, {})"),
    ],
    ..PYTHON
};

pub const MATLAB: Dialect = Dialect {
    template: Template(include_str!("templates/model.m")),
    comment: "%",
    keywords: "pi do if break case catch classdef continue else elseif end for function global \
               otherwise parfor persistent return spmd switch try until while unwind_protect \
               unwind_protect_cleanup arguments enumeration events methods properties nargin \
               nargout varargin varargout",
    reserved_prefixes: &["end"],
    statements: ["par.{} = {};", "{} = {};", "{} = {};"],
    parameter_prefix: "par.",
    elements: ["{}({})", "{}({}, {})"],
    quotes: ["'", "\""],
    logic: ["&&", "||", "~", "~="],
    choice: "choose({condition}, {}, {})",
    powers: (Some("^"), "real_or_nan(power({}, {}))"),
    functions: &[
        ("ln", "real_or_nan(log({}))"),
        ("log10", "real_or_nan(log10({}))"),
        ("sqrt", "real_or_nan(sqrt({}))"),
        ("asin", "real_or_nan(asin({}))"),
        ("acos", "real_or_nan(acos({}))"),
        ("min", "lesser({}, {})"),
        ("max", "greater({}, {})"),
    ],
    ..JULIA
};

pub const R: Dialect = Dialect {
    template: Template(include_str!("templates/model.R")),
    keywords: "pi if in NA else repeat while function for next break TRUE FALSE NULL Inf NaN",
    reserved_prefixes: &["NA_"],
    statements: ["{} <- {}", "{} <- {}", "{} <- {}"],
    case: ["if (event == {}) {", "}"],
    quotes: ["'", "\""],
    choice: "ifelse({condition}, {}, {})",
    powers: (Some("^"), ""),
    functions: &[("ln", "log({})"), ("ceil", "ceiling({})")],
    ..JULIA
};

pub const C: Dialect = Dialect {
    template: Template(include_str!("templates/model.c")),
    comment: "//",
    keywords: "do if alignas alignof asm auto bool break case char const constexpr continue default \
               double else enum errno extern false float for goto inline int linux long nullptr \
               register restrict return short signed sizeof static static_assert stdin stdout \
               struct switch thread_local true typedef typeof typeof_unqual union unix unsigned \
               void volatile while i386 math_errhandling BUFSIZ DECIMAL_DIG DOMAIN EOF HUGE \
               FILENAME_MAX FOPEN_MAX L_tmpnam L_ctermid MAXFLOAT NULL OVERFLOW P_tmpdir PLOSS \
               SING TLOSS TMP_MAX UNDERFLOW",
    reserved_prefixes: &["M_", "FP_", "FLT_", "DBL_", "LDBL_", "HUGE_", "MATH_", "SEEK_"],
    statements: ["par.{} = {};", "const double {} = {};", "{} = {};"],
    parameter_prefix: "par.",
    first_index: 0,
    elements: ["{}[{}]", "{}[{}][{}]"],
    case: ["if (event == {}) {", "}"],
    divides_integers: true,
    pi: "PI",
    powers: (None, "pow({}, {})"),
    functions: &[
        ("ln", "log({})"),
        ("abs", "fabs({})"),
        ("min", "lesser({}, {})"),
        ("max", "greater({}, {})"),
    ],
    ..JULIA
};

impl Dialect {
    pub fn rules(&self) -> Rules {
        let mut reserved = vec!["t", "PI"];
        reserved.extend(self.keywords.split_whitespace().chain(self.template.words(self.comment)));
        if self.function_prefix.is_empty() {
            let patterns = self.functions.iter().map(|function| function.1);
            let patterns = patterns.chain([self.choice, self.powers.1]);
            reserved.extend(patterns.flat_map(|pattern| Template(pattern).words("\n")));
            reserved.extend(crate::symbolic::Unary::FUNCTIONS.map(|function| function.name()));
            reserved.extend(Binary::FUNCTIONS.map(Binary::name));
        }
        let reserved_prefixes = self.reserved_prefixes;
        Rules { reserved, reserved_prefixes, max_length: 63, is_case_blind: false }
    }
}

/// `pattern` with `pieces` in its gaps.
pub fn put(pattern: &str, pieces: &[&str]) -> String {
    let pieces = pieces.iter().copied().chain(std::iter::repeat(""));
    let mut parts = pattern.split("{}");
    let first = parts.next().unwrap_or_default().to_owned();
    first + &String::from_iter(pieces.zip(parts).flat_map(<[&str; 2]>::from))
}

impl Notation for &Dialect {
    fn pi(&self) -> &'static str {
        self.pi
    }

    /// Only a small whole number is left without a point, since arithmetic on integers can overflow.
    fn number(&self, mantissa: &str, exponent: Option<isize>) -> Piece {
        let is_integer = exponent.is_none() && !mantissa.contains('.');
        match is_integer && (self.divides_integers || mantissa.len() > 2) {
            true => Plain.number(&format!("{mantissa}.0"), None),
            false => Plain.number(mantissa, exponent),
        }
    }

    fn power(&self, base: Piece, exponent: Piece) -> Piece {
        let is_whole = exponent.text.bytes().all(|byte| byte.is_ascii_digit());
        match self.powers {
            (Some(sign), other) if is_whole || other.is_empty() => {
                let [base, exponent] = [base, exponent].map(|it| self.operand(it, Binding::Atom));
                Piece::new(format!("{base}{sign}{exponent}"), Binding::Power)
            }
            (_, other) => Piece::new(put(other, &[&base.text, &exponent.text]), Binding::Atom),
        }
    }

    fn call(&self, function: &str, arguments: &[Piece]) -> Piece {
        let Some((_, pattern)) = self.functions.iter().find(|known| known.0 == function) else {
            return Plain.call(&format!("{}{function}", self.function_prefix), arguments);
        };
        let arguments: Vec<_> = arguments.iter().map(|argument| &argument.text[..]).collect();
        Piece::new(put(pattern, &arguments), Binding::Atom)
    }

    fn logic(&self, operator: &'static str) -> &'static str {
        let position = ["and", "or", "not", "!="].iter().position(|&known| known == operator);
        position.map_or(operator, |position| self.logic[position])
    }

    fn choice(&self, condition: Piece, a: Piece, b: Piece) -> Piece {
        let text = put(self.choice, &[&a.text, &b.text]).replace("{condition}", &condition.text);
        Piece::new(text, Binding::Atom)
    }

    /// C compilers warn of `and` within `or` unless it has brackets.
    fn operand(&self, piece: Piece, needed: Binding) -> String {
        let is_unclear = piece.binding == Binding::And && needed <= Binding::And;
        if is_unclear { self.brackets(&piece.text) } else { Plain.operand(piece, needed) }
    }
}
