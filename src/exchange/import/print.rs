//! Terms as `.eco` text, with the fewest brackets, and with numbers and conditions kept apart.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::helper::{Helper, INFINITY, UNDEFINED};
use super::names::Names;
use super::term::{Operator, Term};
use crate::symbolic::{Binding, recurse};
use crate::syntax::ast::Comparison;

/// The longest line, where a formula can be broken.
pub const WIDTH: usize = 100;
const MAX_INDENT: usize = 16;
/// Each `else if` is a level of nesting, so a longer run of them is split into runs.
const MAX_BRANCHES: usize = 40;

pub struct Printer {
    pub names: Names,
    /// Those that have been used, with their names in this model.
    pub helpers: IndexMap<Helper, String>,
    /// The functions of the model that give a condition.
    predicates: FxHashSet<String>,
}

type Piece = (String, Binding);

impl Printer {
    pub fn new<'a>(names: Names, functions: impl Iterator<Item = (&'a str, &'a Term)>) -> Self {
        let mut printer = Self { names, helpers: IndexMap::new(), predicates: Default::default() };
        // One that only calls a predicate declared after it gives 1 or 0, which serves as well.
        for (name, body) in functions {
            if printer.is_condition(body) {
                printer.predicates.insert(name.to_owned());
            }
        }
        printer
    }

    /// The body of a function.
    pub fn body(&mut self, function: &str, body: &Term) -> String {
        if self.predicates.contains(function) { self.condition(body) } else { self.number(body) }
    }

    pub fn number(&mut self, term: &Term) -> String {
        self.quantity(term, Binding::Choice)
    }

    pub fn condition(&mut self, term: &Term) -> String {
        self.truth(term, Binding::Or)
    }

    fn is_condition(&self, term: &Term) -> bool {
        match term.operator() {
            Operator::Compare(_) | Operator::And | Operator::Or | Operator::Not => true,
            Operator::Call(function) => self.predicates.contains(function),
            _ => false,
        }
    }

    fn quantity(&mut self, term: &Term, needed: Binding) -> String {
        let piece = match (term.operator(), term.operands()) {
            (Operator::And, []) => ("1".to_owned(), Binding::Atom),
            (Operator::Or, []) => ("0".to_owned(), Binding::Atom),
            _ if self.is_condition(term) => {
                (format!("if {} then 1 else 0", self.condition(term)), Binding::Choice)
            }
            _ => self.piece(term),
        };
        bracketed(piece, needed)
    }

    fn truth(&mut self, term: &Term, needed: Binding) -> String {
        let piece = match self.is_condition(term) {
            true => self.piece(term),
            false => (format!("{} != 0", self.quantity(term, Binding::Sum)), Binding::Comparison),
        };
        bracketed(piece, needed)
    }

    fn piece(&mut self, term: &Term) -> Piece {
        let atom = |text: &str| (text.to_owned(), Binding::Atom);
        let operands = term.operands();
        recurse(|| match *term.operator() {
            Operator::Number(value) if value.is_nan() => self.helper(UNDEFINED, &[]),
            Operator::Number(f64::INFINITY) => self.helper(INFINITY, &[]),
            Operator::Number(value) => atom(&literal(value)),
            Operator::Name(ref name) => atom(name),
            Operator::Time => atom("t"),
            Operator::Pi => atom(if self.names.has("pi") { "π" } else { "pi" }),
            Operator::Call(ref function) => self.call(function, operands),
            Operator::Unary(function) => self.call(function.name(), operands),
            Operator::Function(function) => self.call(function.name(), operands),
            Operator::Helper(helper) => self.helper(helper, operands),
            Operator::Sum => self.sum(operands),
            Operator::Negative => self.sum(std::slice::from_ref(term)),
            Operator::Product => self.product(operands),
            Operator::Reciprocal => self.product(std::slice::from_ref(term)),
            Operator::Power => {
                let [base, exponent] = [0, 1].map(|i| self.quantity(&operands[i], Binding::Atom));
                (format!("{base}^{exponent}"), Binding::Power)
            }
            Operator::Compare(comparison) => {
                let [a, b] = [0, 1].map(|i| self.quantity(&operands[i], Binding::Sum));
                (format!("{a} {} {b}", sign(comparison)), Binding::Comparison)
            }
            Operator::And if operands.is_empty() => ("1 == 1".to_owned(), Binding::Comparison),
            Operator::Or if operands.is_empty() => ("0 == 1".to_owned(), Binding::Comparison),
            Operator::And => (self.junction(operands, " and "), Binding::And),
            Operator::Or => (self.junction(operands, " or "), Binding::Or),
            Operator::Not => {
                (format!("not {}", self.truth(&operands[0], Binding::Atom)), Binding::Not)
            }
            Operator::Choice => (self.choice(operands), Binding::Choice),
        })
    }

    fn call(&mut self, function: &str, arguments: &[Term]) -> Piece {
        let arguments: Vec<_> = arguments.iter().map(|argument| self.number(argument)).collect();
        (format!("{function}({})", arguments.join(", ")), Binding::Atom)
    }

    fn helper(&mut self, helper: Helper, arguments: &[Term]) -> Piece {
        let name = self.helpers.entry(helper).or_insert_with(|| self.names.invent(helper.name));
        let name = name.clone();
        self.call(&name, arguments)
    }

    fn sum(&mut self, terms: &[Term]) -> Piece {
        let mut text = String::new();
        for term in terms {
            let (is_negative, magnitude) = without_sign(term);
            text += match (text.is_empty(), is_negative) {
                (true, true) => "-",
                (true, false) => "",
                (false, true) => " - ",
                (false, false) => " + ",
            };
            text += &self.quantity(&magnitude, Binding::Product);
        }
        (text, Binding::Sum)
    }

    fn product(&mut self, factors: &[Term]) -> Piece {
        if *factors[0].operator() == Operator::Negative {
            return self.sum(&[Operator::Product.of(factors.iter().cloned())]);
        }
        let mut text = String::new();
        for factor in factors {
            let (sign, factor) = match (text.is_empty(), factor.operator()) {
                (true, Operator::Reciprocal) => ("1/", &factor.operands()[0]),
                (false, Operator::Reciprocal) => ("/", &factor.operands()[0]),
                (true, _) => ("", factor),
                (false, _) => ("*", factor),
            };
            text += sign;
            text += &self.quantity(factor, Binding::Power);
        }
        (text, Binding::Product)
    }

    fn junction(&mut self, conditions: &[Term], word: &str) -> String {
        let parts: Vec<_> = conditions.iter().map(|part| self.truth(part, Binding::Not)).collect();
        parts.join(word)
    }

    fn choice(&mut self, operands: &[Term]) -> String {
        let (branches, otherwise) = operands.split_at(operands.len() - 1);
        // Splitting repeats the conditions, so they must be too small to be split themselves.
        let can_split = branches.iter().step_by(2).all(|it| it.size() <= 2 * MAX_BRANCHES);
        let per_run = if can_split { (branches.len() / 2).div_ceil(MAX_BRANCHES) } else { 1 };
        let mut text = String::new();
        for run in branches.chunks(2 * per_run) {
            let any_holds = Operator::Or.of(run.iter().step_by(2).cloned());
            let condition = self.condition(if per_run == 1 { &run[0] } else { &any_holds });
            // If none of the others holds, the last does.
            let (others, last) = run.split_at(run.len() - 2);
            let value = Operator::Choice.of(others.iter().chain(&last[1..]).cloned());
            text += &format!("if {condition} then {} else ", self.quantity(&value, Binding::Or));
        }
        text + &self.number(&otherwise[0])
    }
}

/// Whether a term is written with a minus sign in front, and what follows that.
fn without_sign(term: &Term) -> (bool, Term) {
    let (mut is_negative, mut term) = (false, term.clone());
    loop {
        term = match (term.operator(), term.operands()) {
            (Operator::Negative, [inner]) => inner.clone(),
            (Operator::Product, [first, rest @ ..]) if *first.operator() == Operator::Negative => {
                let first = Some(-first.clone()).filter(|first| *first != Term::number(1.0));
                Operator::Product.of(first.into_iter().chain(rest.iter().cloned()))
            }
            _ => return (is_negative, term),
        };
        is_negative = !is_negative;
    }
}

fn bracketed((text, binding): Piece, needed: Binding) -> String {
    if binding < needed { format!("({text})") } else { text }
}

/// The shortest digits that read back as `value`.
fn literal(value: f64) -> String {
    if value == 0.0 || (1e-4..1e6).contains(&value) {
        return value.to_string();
    }
    [value.to_string(), format!("{value:e}")]
        .into_iter()
        .min_by_key(String::len)
        .unwrap_or_default()
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
    }
}

/// `head = formula`, broken before its outermost operators where it is too long for one line.
pub fn wrapped(head: &str, formula: &str) -> String {
    let mut depth = 0;
    let mut breaks = Vec::new();
    for (at, c) in formula.char_indices() {
        depth += i32::from(c == '(') - i32::from(c == ')');
        let words = [" else ", " then ", " or ", " and ", " + ", " - "];
        if let Some(rank) = words.iter().position(|word| formula[at..].starts_with(word)) {
            breaks.push((at, (depth, rank.min(4))));
        }
    }
    let indent = (head.len() + 1).min(MAX_INDENT);
    let mut text = format!("{head} = ");
    if text.len() > WIDTH / 2 && text.len() + formula.len() > WIDTH {
        text = format!("{head}\n{:indent$}= ", "");
    }
    let used = text.rsplit('\n').next().map_or(0, str::len);
    let (mut start, mut room, mut rest) = (0, WIDTH.saturating_sub(used), &breaks[..]);
    while formula.len() - start > room && !rest.is_empty() {
        let fitting = rest.partition_point(|&(at, _)| at - start <= room).max(1);
        let best = (0..fitting).rev().min_by_key(|&index| rest[index].1).unwrap_or(0);
        text += &format!("{}\n{:indent$}", &formula[start..rest[best].0], "");
        (start, room, rest) = (rest[best].0 + 1, WIDTH - indent, &rest[best + 1..]);
    }
    text + &formula[start..]
}
