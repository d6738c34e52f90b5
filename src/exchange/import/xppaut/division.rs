//! XPPAUT divides by 2.23e-15 in place of zero. To say so at every division would give each model
//! switches that the analyses cannot see through, so it is said only where the file needs it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Model;
use crate::exchange::import::draft::{Block, Declaration, Draft, Head, Item, Role};
use crate::exchange::import::fault::{MAX_DEPTH, MAX_SIZE};
use crate::exchange::import::helper::{FREQUENCY, HEAVISIDE, NONZERO, XPPAUT_MOD};
use crate::exchange::import::term::{Operator, Term};
use crate::kernel::{Extended, Tape};
use crate::symbolic::{Binary, Expr, Symbol, Unary, recurse};
use crate::syntax::ast::Comparison;

/// What XPPAUT divides by in place of zero.
const TINY: f64 = 2.23e-15;

/// Which divisors to guard.
#[derive(Clone, Copy, PartialEq)]
pub enum Zeros {
    /// Those that stay at zero: with the file's values, with a `set`'s, or after a `global`.
    Lasting,
    /// Also those that are zero at the start.
    Initial,
}

/// How a reciprocal of zero is written.
#[derive(Clone, Copy, PartialEq)]
enum Guard {
    Tiny,
    /// It is a frequency, as in `sin(t/period)`. XPPAUT gets rounding noise from that, which is
    /// harmless if the stimulus is off, but no solver that controls its error could follow it.
    Still,
}

/// The guard for each reciprocal of zero, by its address.
type Guards = FxHashMap<usize, Guard>;

/// Guards divisions by zero, and says whether it found any.
pub fn guard(draft: &mut Draft, zeros: Zeros) -> bool {
    let guards = zero_divisors(draft, zeros);
    if guards.is_empty() {
        return false;
    }
    for (reciprocal, span) in &draft.reciprocals {
        let notice = match guards.get(&reciprocal.address()) {
            Some(Guard::Tiny) => format!("a divisor is 0, and is taken as {TINY:e}, as in XPPAUT"),
            Some(Guard::Still) => {
                "a period is 0, so its phase stays at 0; in XPPAUT it is noise".into()
            }
            None => continue,
        };
        draft.notices.add(notice, *span);
    }
    let guard = |term: &mut Term| *term = guarded(term, &guards);
    for item in &mut draft.items {
        match item {
            Item::Declaration(Declaration { value: term, .. })
            | Item::Equation { rate: term, .. } => {
                guard(term);
            }
            Item::Block(Block { head, assignments, .. }) => {
                if let Head::When(condition) = head {
                    guard(condition);
                }
                assignments.iter_mut().for_each(|(_, term)| guard(term));
            }
            _ => {}
        }
    }
    true
}

/// The parts that need no guard keep their addresses.
fn guarded(term: &Term, guards: &Guards) -> Term {
    let new: Vec<_> = term.operands().iter().map(|it| recurse(|| guarded(it, guards))).collect();
    match guards.get(&term.address()) {
        Some(Guard::Tiny) => Operator::Reciprocal.of([Operator::Helper(NONZERO).of(new)]),
        Some(Guard::Still) => Operator::Helper(FREQUENCY).of(new),
        None if new.iter().map(Term::address).eq(term.operands().iter().map(Term::address)) => {
            term.clone()
        }
        None => term.operator().clone().of(new),
    }
}

/// Whether every rate and formula has a value at the start, or a limit that absent species give it.
pub fn can_start(model: &Model) -> bool {
    let (graph, values, n) = (&model.graph, model.values(), model.states.len());
    let start = [&values.initial[..], &model.span(&values.parameters)[..1]].concat();
    let roots = [model.rates(), model.formulas.iter().map(|it| it.value).collect()].concat();
    let (tape, inputs) = (Tape::of(graph, &roots, n), start.iter().map(|&it| Extended::from(it)));
    let inputs: Vec<_> = inputs.collect();
    let is_species = |index: usize| index < n && model.states[index].is_species;
    let is_finite = |with_limits: bool| {
        let mut results = vec![0.0; roots.len()];
        let may_vanish = |index| with_limits && is_species(index);
        tape.evaluate_with_limits(&values.parameters, &inputs, may_vanish, &mut results);
        results.iter().all(|result| result.is_finite())
    };
    let value = |symbol| match symbol {
        Symbol::Parameter(index) => values.parameters[index],
        _ => start[symbol.state().unwrap_or(n)],
    };
    let is_other_zero = |it: Symbol| value(it) == 0.0 && !it.state().is_some_and(is_species);
    let has_other_cause = |divisor: Expr| {
        graph.evaluate(divisor, value) == 0.0
            && graph.symbols(&[divisor]).into_iter().any(is_other_zero)
    };
    let divisors = || graph.reachable(&roots).into_iter().flat_map(|part| graph.divisors(part));
    is_finite(false)
        || is_finite(true) && !FxHashSet::from_iter(divisors()).into_iter().any(has_other_cause)
}

fn zero_divisors(draft: &Draft, zeros: Zeros) -> Guards {
    let (mut formulas, mut blocks, mut start) = (Vec::new(), Vec::new(), 0.0);
    let mut moving = FxHashSet::default();
    for item in &draft.items {
        match item {
            Item::Declaration(it) if !matches!(it.role, Role::Function(_)) => {
                formulas.push(&it.value)
            }
            Item::Equation { state, rate } => {
                formulas.push(rate);
                moving.extend((rate.as_number() != Some(0.0)).then_some(&state[..]));
            }
            Item::Block(Block { head, assignments, .. }) => {
                if let Head::When(condition) = head {
                    formulas.push(condition);
                }
                formulas.extend(assignments.iter().map(|(_, value)| value));
                blocks.push(&assignments[..]);
            }
            Item::Time { start: time, .. } => start = *time,
            _ => {}
        }
    }
    let declarations = draft.declarations().map(|it| (&it.name[..], it)).collect();
    let (values, found, frequencies, others, steps, depth) = Default::default();
    let mut evaluator = Evaluator {
        declarations,
        moving,
        start,
        zeros,
        values,
        found,
        frequencies,
        others,
        steps,
        depth,
    };
    for assignments in [&[][..]].into_iter().chain(blocks) {
        evaluator.values.clear();
        let new: Vec<_> = assignments.iter().map(|(_, it)| evaluator.value(it, &[])).collect();
        evaluator.values.clear();
        for ((name, _), value) in assignments.iter().zip(new) {
            let lasts = value.lasts && !evaluator.moving.contains(&name[..]);
            evaluator.values.insert(name, Value { lasts, ..value });
        }
        formulas.iter().for_each(|formula| _ = evaluator.value(formula, &[]));
        if evaluator.steps > MAX_SIZE {
            break;
        }
    }
    let Evaluator { found, frequencies, others, .. } = evaluator;
    let is_frequency = |address| frequencies.contains(&address) && !others.contains(&address);
    let guard = |address| if is_frequency(address) { Guard::Still } else { Guard::Tiny };
    found.into_iter().map(|address| (address, guard(address))).collect()
}

/// A value at the start, which is NaN if it is not known.
#[derive(Clone, Copy)]
struct Value {
    number: f64,
    lasts: bool,
    /// The address of a lasting reciprocal of zero that it grows with.
    grows_with: Option<usize>,
}

const UNKNOWN: Value = Value { number: f64::NAN, lasts: false, grows_with: None };

/// Works formulas out as XPPAUT does at the start, and notes where they divide by zero.
struct Evaluator<'a> {
    declarations: FxHashMap<&'a str, &'a Declaration>,
    /// The states whose rate is not 0.
    moving: FxHashSet<&'a str>,
    start: f64,
    zeros: Zeros,
    values: FxHashMap<&'a str, Value>,
    /// The addresses of the reciprocals of zero, of those that lead into a periodic function, and of
    /// those that lead into any other.
    found: FxHashSet<usize>,
    frequencies: FxHashSet<usize>,
    others: FxHashSet<usize>,
    steps: usize,
    depth: usize,
}

impl<'a> Evaluator<'a> {
    fn value(&mut self, term: &'a Term, arguments: &[(&str, Value)]) -> Value {
        self.steps += 1;
        if self.steps > MAX_SIZE || self.depth > MAX_DEPTH {
            return UNKNOWN;
        }
        self.depth += 1;
        let value = recurse(|| match term.operator() {
            Operator::Name(name) => match arguments.iter().find(|(own, _)| own == name) {
                Some(&(_, value)) => value,
                None => self.named(name),
            },
            Operator::Time => Value { number: self.start, ..UNKNOWN },
            Operator::Choice => self.choice(term.operands(), arguments),
            _ => {
                let values = term.operands().iter().map(|operand| self.value(operand, arguments));
                let values: Vec<_> = values.collect();
                self.apply(term, &values)
            }
        });
        self.depth -= 1;
        value
    }

    fn named(&mut self, name: &'a str) -> Value {
        if let Some(&known) = self.values.get(name) {
            return known;
        }
        let Some(&declaration) = self.declarations.get(name) else { return UNKNOWN };
        let mut value = self.value(&declaration.value, &[]);
        value.lasts &= !self.moving.contains(name);
        self.values.insert(name, value);
        value
    }

    /// A branch that can never be taken is not looked at.
    fn choice(&mut self, operands: &'a [Term], arguments: &[(&str, Value)]) -> Value {
        let [condition, branch, rest @ ..] = operands else {
            return self.value(&operands[0], arguments);
        };
        let condition = self.value(condition, arguments);
        let holds = condition.number != 0.0;
        let taken = (holds || !condition.lasts).then(|| self.value(branch, arguments));
        let other = (!holds || !condition.lasts).then(|| recurse(|| self.choice(rest, arguments)));
        let value = if holds { taken } else { other }.unwrap_or(UNKNOWN);
        Value { lasts: value.lasts && condition.lasts, ..value }
    }

    fn apply(&mut self, term: &Term, values: &[Value]) -> Value {
        let numbers: Vec<_> = values.iter().map(|value| value.number).collect();
        let is_zero_for_good = |value: &Value| value.lasts && value.number == 0.0;
        let lasts = values.iter().all(|value| value.lasts)
            || *term.operator() == Operator::Product && values.iter().any(is_zero_for_good);
        let mut grows_with = self.follow(term.operator(), values);
        let number = match (term.operator(), &numbers[..]) {
            (Operator::Call(function), _) => return self.call(function, values),
            (Operator::Reciprocal, [0.0]) => {
                if lasts || self.zeros == Zeros::Initial {
                    self.found.insert(term.address());
                }
                grows_with = lasts.then(|| term.address());
                1.0 / TINY
            }
            (&Operator::Helper(NONZERO), &[u]) => {
                if u == 0.0 {
                    TINY
                } else {
                    u
                }
            }
            (&Operator::Helper(HEAVISIDE), &[u]) => f64::from(u >= 0.0),
            (Operator::Compare(comparison), [a, b]) => f64::from(match comparison {
                Comparison::Less => a < b,
                Comparison::LessOrEqual => a <= b,
                Comparison::Greater => a > b,
                Comparison::GreaterOrEqual => a >= b,
                Comparison::Equal => a == b,
                Comparison::NotEqual => a != b,
            }),
            (Operator::And, _) => f64::from(!numbers.contains(&0.0)),
            (Operator::Or, _) => f64::from(numbers.iter().any(|&number| number != 0.0)),
            (Operator::Not, &[u]) => f64::from(u == 0.0),
            (operator, _) => operator.apply(&numbers).unwrap_or(f64::NAN),
        };
        Value { number, lasts: lasts && !number.is_nan(), grows_with }
    }

    /// Notes what `operator` does with reciprocals of zero, and gives one that its result grows with.
    fn follow(&mut self, operator: &Operator, values: &[Value]) -> Option<usize> {
        let mut causes = values.iter().filter_map(|value| value.grows_with);
        match *operator {
            Operator::Sum | Operator::Negative | Operator::Product | Operator::Call(_) => {
                return causes.next();
            }
            Operator::Unary(Unary::Sin | Unary::Cos | Unary::Tan)
            | Operator::Function(Binary::Mod)
            | Operator::Helper(XPPAUT_MOD)
                if !values[0].lasts && values[1..].iter().all(|it| it.grows_with.is_none()) =>
            {
                self.frequencies.extend(causes);
            }
            _ => self.others.extend(causes),
        }
        None
    }

    fn call(&mut self, function: &str, values: &[Value]) -> Value {
        let Some(&Declaration { role: Role::Function(names), value: body, .. }) =
            self.declarations.get(function).as_ref()
        else {
            return UNKNOWN;
        };
        let arguments = names.iter().map(String::as_str).zip(values.iter().copied());
        self.value(body, &Vec::from_iter(arguments))
    }
}
