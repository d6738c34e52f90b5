//! Events as `global` lines, which fire as a quantity rises through zero between two rows.
//!
//! XPPAUT interpolates linearly, and fires again if that leaves it short of the zero. So only linear
//! conditions are taken, and a timed event moves its own zero away by counting itself. XPPAUT also
//! misses a zero that falls exactly on a row, so times are moved by a hair.

use super::notation::{print, print_assigned};
use super::{FINE_ROWS, MAX_LINE, Refusal, written};
use crate::exchange::export::outline::Outline;
use crate::model::{Change, Event, Trigger};
use crate::symbolic::{Binary, Expr, Graph, Node, Symbol, Unary, dependency_components};

/// XPPAUT's limits on the assignments of one event, and on the length of each.
const MAX_CHANGES: usize = 20;
const MAX_LENGTH: usize = 250;
const TOO_LONG: &str = "its formulas are too long, or it changes too many states";
const AT_START: &str = "it happens at the very start, when XPPAUT fires no event";

/// The lines for an event. XPPAUT does not update named formulas first, so they are written out.
pub fn global(outline: &mut Outline, index: usize, span: [f64; 2]) -> Result<String, Refusal> {
    let (event, count) = (&outline.model.events[index], outline.model.events.len());
    // A power of ten keeps the file legible. An event moves further if it has to precede more.
    let power = (span[1] - span[0]).log10().ceil() as i32 - 9;
    let [lead, lag] = [count - index, index + 1].map(|steps| format!("{steps}e{power}"));
    let writer = Writer { outline, span, lead, lag };
    writer.lines(event).map_err(|reason| Refusal::Event { line: event.line, reason })
}

struct Writer<'a, 'b> {
    outline: &'a mut Outline<'b>,
    span: [f64; 2],
    /// How much earlier the event happens, or how much later if it has to follow a row.
    lead: String,
    lag: String,
}

impl Writer<'_, '_> {
    fn lines(mut self, event: &Event) -> Result<String, &'static str> {
        let graph = &self.outline.graph;
        if event.changes.len() >= MAX_CHANGES
            || event.exprs().any(|expr| graph.written_size(expr) > MAX_LENGTH)
        {
            return Err(TOO_LONG);
        }
        let changes = in_safe_order(graph, &event.changes)
            .ok_or("its assignments read each other's states, and XPPAUT makes them one by one")?;
        let change = |change: &Change| {
            let value = self.outline.with_limits(change.value);
            format!("{}={}", self.outline.states[change.state], print_assigned(self.outline, value))
        };
        let mut changes: Vec<_> = changes.iter().map(change).collect();
        let mut text = String::new();
        let mut timed = |this: &mut Self, first, period| {
            let (past, counter) = (this.past(first, period)?, this.outline.namer.numbered("fired"));
            text = format!("{counter}'=0\ninit {counter}={}\n", written(past));
            changes.push(format!("{counter}={counter}+1"));
            let shift = period.map_or(format!("+{counter}"), |period| {
                format!("-{counter}*({})", print(this.outline, period))
            });
            Ok(format!("t+{}-({}){shift}", this.lead, print(this.outline, first)))
        };
        let trigger = match event.trigger {
            Trigger::At(time) => timed(&mut self, time, None),
            Trigger::Every { period, first } => timed(&mut self, first, Some(period)),
            Trigger::When(condition) => self.margin(condition, true),
        }?;
        let line = format!("global 1 {trigger} {{{}}}\n", changes.join(";"));
        let fits = changes.iter().chain([&trigger]).all(|part| part.len() <= MAX_LENGTH);
        if fits && line.len() <= MAX_LINE { Ok(text + &line) } else { Err(TOO_LONG) }
    }

    fn value(&self, constant: Expr) -> f64 {
        self.outline.model.evaluate(constant, &self.outline.model.values().parameters)
    }

    /// How many times of a timed event are before the start.
    fn past(&self, first: Expr, period: Option<Expr>) -> Result<f64, &'static str> {
        let ([start, end], first) = (self.span, self.value(first));
        let row = (end - start) / FINE_ROWS;
        let (past, next) = match period.map(|period| self.value(period)) {
            Some(period) if period < 2.0 * row => {
                return Err("its period is too short beside the time span");
            }
            Some(period) => {
                let past = ((start - first) / period - 1e-9).ceil().max(0.0) + 0.0;
                (past, first + past * period)
            }
            None => (0.0, first),
        };
        if (start - 1e-6 * row..=start + 1.01 * row).contains(&next) {
            Err(AT_START)
        } else {
            Ok(past)
        }
    }

    /// A quantity that is positive where `condition` is as `wanted`, and negative elsewhere.
    fn margin(&mut self, condition: Expr, wanted: bool) -> Result<String, &'static str> {
        const NOT_LINEAR: &str =
            "its condition is not one inequality that is linear in the states and time";
        let (is_strict, high, low) = match *self.outline.graph.node(condition) {
            Node::Unary(Unary::Not, inner) => return self.margin(inner, !wanted),
            Node::Binary(operator @ (Binary::Less | Binary::LessOrEqual), a, b) => {
                let is_strict = (operator == Binary::Less) == wanted;
                if wanted { (is_strict, b, a) } else { (is_strict, a, b) }
            }
            _ => return Err(NOT_LINEAR),
        };
        let excess = self.outline.graph.sub(high, low);
        if !is_linear(&self.outline.graph, excess) {
            return Err(NOT_LINEAR);
        }
        // XPPAUT ignores a change below 1e-10, so a small threshold is scaled up.
        let fixed = [high, low].into_iter().find(|&side| !self.outline.graph.varies(side));
        let size = fixed.map(|side| self.value(side).abs()).filter(|&it| 0.0 < it && it < 0.1);
        let shift = if is_strict { format!("-{}", self.lag) } else { self.lead.clone() };
        let shift = self.outline.number(shift.parse().unwrap_or(0.0));
        let graph = &mut self.outline.graph;
        let now = graph.symbol(Symbol::Time);
        let moved = graph.add(now, shift);
        let excess = graph.substitute(excess, |it| (it == Symbol::Time).then_some(moved));
        let text = print(self.outline, excess);
        Ok(size.map_or(text.clone(), |size| format!("1e{}*({text})", -size.log10().floor())))
    }
}

fn is_linear(graph: &Graph, expr: Expr) -> bool {
    graph.reachable(&[expr]).into_iter().all(|part| match graph.node(part) {
        Node::Symbol(_) | Node::Sum(_) => true,
        Node::Product(_, factors) => {
            let varying = factors.iter().filter(|factor| graph.varies(factor.base));
            matches!(Vec::from_iter(varying.map(|factor| factor.exponent))[..], [] | [1])
        }
        _ => !graph.varies(part),
    })
}

/// An order in which no assignment reads a state that an earlier one has changed.
fn in_safe_order(graph: &Graph, changes: &[Change]) -> Option<Vec<Change>> {
    let readers = |own: usize| -> Vec<usize> {
        let state = Symbol::State(changes[own].state);
        let reads = |&other: &usize| graph.symbols(&[changes[other].value]).contains(&state);
        (0..changes.len()).filter(reads).collect()
    };
    let groups = dependency_components(&Vec::from_iter((0..changes.len()).map(readers)));
    groups.iter().map(|group| (group.len() == 1).then(|| changes[group[0]])).collect()
}
