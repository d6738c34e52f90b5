//! A program that integrates the model and prints its trajectory.
//!
//! Every language gets the same functions, whose bodies are written here, and the same driver, which
//! is in its template.

mod dialect;
mod template;

pub use dialect::{C, Dialect, JULIA, MATLAB, PYTHON, R};
use rustc_hash::FxHashMap;

use super::accuracy::{check_conditions, rate_without_cancellation, switches, tolerances};
use super::outline::Outline;
use super::{one_line, remark};
use crate::model::Trigger;
use crate::symbolic::{Expr, Node};
use crate::{Error, Model};
use dialect::put;

/// The most names, numbers and signs on a line.
const MAX_LINE: usize = 100;
/// The Jacobian of a larger model is not simplified.
const MAX_SIMPLIFIED_STATES: usize = 30;

pub fn write(model: &Model, dialect: &Dialect) -> Result<String, Error> {
    check_conditions(model)?;
    let mut script = Script { outline: Outline::new(model, dialect.rules(), MAX_LINE), dialect };
    let conditions: Vec<_> = (model.events.iter().enumerate())
        .filter_map(|(index, event)| match event.trigger {
            Trigger::When(condition) => Some((index, condition)),
            _ => None,
        })
        .collect();
    let watched = [model.rates(), conditions.iter().map(|pair| pair.1).collect()].concat();
    let switches = switches(&mut script.outline.graph, &watched);
    let is_smooth = model.events.is_empty() && switches.is_empty();

    let mut values = script.declarations();
    let counts = [
        ("n_states", model.states.len()),
        ("n_lets", model.formulas.len()),
        ("n_events", model.events.len()),
        ("n_switches", switches.len()),
    ];
    values.extend(counts.map(|(name, count)| (name, count.to_string())));
    values.extend([
        ("initial", script.initial()),
        ("rates", script.rates()),
        ("jacobian", script.jacobian()?),
        ("lets", script.lets()),
        ("tolerances", script.tolerances()),
        ("switches", script.vector(switches.into_iter().enumerate())),
        ("conditions", script.vector(conditions)),
        ("schedule", script.schedule()),
        ("changes", script.changes()),
    ]);
    // A helper is written only if some formula calls it.
    let is_called = |name: &str| values.values().any(|code| code.contains(&format!("{name}(")));
    Ok(dialect.template.fill(&values, |flag| match flag {
        "smooth" => is_smooth,
        "events" => !model.events.is_empty(),
        "lets" => !model.formulas.is_empty(),
        helper => is_called(helper),
    }))
}

struct Script<'a> {
    outline: Outline<'a>,
    dialect: &'a Dialect,
}

/// One number that a function returns.
struct Entry {
    row: usize,
    column: Option<usize>,
    value: Expr,
    remark: Option<String>,
}

impl Entry {
    fn at(row: usize, value: Expr) -> Self {
        Self { row, column: None, value, remark: None }
    }
}

impl Script<'_> {
    /// What precedes the functions. From here on, parameters have the dialect's prefix.
    fn declarations(&mut self) -> FxHashMap<&'static str, String> {
        let (model, dialect) = (self.outline.model, self.dialect);
        let names = self.outline.parameters.clone();
        for name in &mut self.outline.parameters {
            name.insert_str(0, dialect.parameter_prefix);
        }
        let (mut parameters, values) = (String::new(), model.values().parameters);
        for (index, value) in self.outline.parameter_definitions() {
            let (name, own) = (&names[index], &model.parameters[index]);
            let pattern = if values[index] == 0.0 { dialect.zero } else { "{}" };
            let line = put(dialect.statements[0], &[name, &put(pattern, &[&self.real(value)])]);
            parameters += &self.line(line, remark(name, &own.name, &own.description));
        }
        let fields = names.chunks(8);
        let fields = fields.map(|names| format!("double {};\n", names.join(", "))).collect();
        let [quote, inner] = dialect.quotes;
        let heading = |name: String| match name.contains(',') {
            true => format!(",{inner}{name}{inner}"),
            false => format!(",{name}"),
        };
        let headings: String = model.state_names().into_iter().map(heading).collect();
        let flags = model.states.iter().map(|state| if state.is_species { "1" } else { "0" });
        let [start, end] = [model.time.low, model.time.high].map(|end| {
            let value = self.outline.constant(end, model.evaluate(end, &values));
            self.real(value)
        });
        let title = model.title().map(|title| format!("{} {}", dialect.comment, one_line(title)));
        FxHashMap::from_iter([
            ("title", title.unwrap_or_default()),
            ("parameters", parameters),
            ("fields", fields),
            ("header", format!("{quote}t{headings}{quote}")),
            ("is_species", Vec::from_iter(flags).join(", ")),
            ("start", start),
            ("stop", end),
        ])
    }

    fn initial(&mut self) -> String {
        let (model, values) = (self.outline.model, self.outline.model.values().initial);
        let entry = |(index, value): (usize, f64)| {
            let (start, name) = (&model.states[index].start, self.outline.states[index].clone());
            let about = remark(&name, &start.name, &start.description);
            let remark = Some(about.map_or(name.clone(), |about| format!("{name}: {about}")));
            Entry { remark, ..Entry::at(index, self.outline.constant(start.value, value)) }
        };
        let entries: Vec<_> = values.into_iter().enumerate().map(entry).collect();
        self.assignments(&entries)
    }

    fn rates(&mut self) -> String {
        let n = self.outline.states.len();
        let entry = |index: usize| {
            let value = rate_without_cancellation(&mut self.outline, index);
            let name = &self.outline.states[index];
            let remark = Some(match value == self.outline.model.states[index].rate {
                true => format!("{name}'"),
                false => format!("{name}', rearranged to stay accurate when {name} is rare"),
            });
            Entry { remark, ..Entry::at(index, self.outline.rate_with_limits(index, value)) }
        };
        let entries = (0..n).map(entry).collect();
        self.body(entries)
    }

    fn jacobian(&mut self) -> Result<String, Error> {
        let (rates, graph) = (self.outline.model.rates(), &mut self.outline.graph);
        let mut entries = Vec::new();
        for (row, gradient) in
            graph.gradients(&rates, |it| it.state().is_some())?.iter().enumerate()
        {
            for partial in gradient {
                let is_small = rates.len() <= MAX_SIMPLIFIED_STATES;
                let value = if is_small { graph.simplify(partial.slope) } else { partial.slope };
                entries.push(Entry { column: partial.symbol.state(), ..Entry::at(row, value) });
            }
        }
        Ok(self.body(entries))
    }

    fn lets(&mut self) -> String {
        let symbols = self.outline.all_lets();
        let entries = symbols.iter().enumerate().map(|(index, &symbol)| Entry::at(index, symbol));
        self.preamble(&symbols) + &self.assignments(&Vec::from_iter(entries))
    }

    fn tolerances(&mut self) -> String {
        let tolerances = tolerances(&mut self.outline);
        let formulas: Vec<_> = tolerances.iter().map(|it| it.formula(&mut self.outline)).collect();
        self.vector(formulas.into_iter().enumerate())
    }

    /// A row for each timed event: its first time, and its period.
    fn schedule(&mut self) -> String {
        let mut entries = Vec::new();
        for (row, event) in self.outline.model.events.iter().enumerate() {
            let times = match event.trigger {
                Trigger::At(time) => vec![time],
                Trigger::Every { period, first } => vec![first, period],
                Trigger::When(_) => Vec::new(),
            };
            let entry = |(column, time)| Entry { column: Some(column), ..Entry::at(row, time) };
            entries.extend(times.into_iter().enumerate().map(entry));
        }
        self.body(entries)
    }

    fn changes(&mut self) -> String {
        let (mut cases, mut all) = (String::new(), Vec::new());
        for (index, event) in self.outline.model.events.iter().enumerate() {
            let values: Vec<_> =
                event.changes.iter().map(|it| self.outline.with_limits(it.value)).collect();
            let values = self.outline.shorten(&values);
            let entries = event.changes.iter().zip(&values).map(|(change, &value)| Entry {
                remark: Some(self.outline.states[change.state].clone()),
                ..Entry::at(change.state, value)
            });
            let lines = self.assignments(&Vec::from_iter(entries));
            let [open, close] = self.dialect.case;
            let open = put(open, &[&(index + self.dialect.first_index).to_string()]);
            cases += &self.line(open, event.description.as_deref().map(one_line));
            cases.extend(lines.lines().map(|line| format!("    {line}\n")));
            cases.extend((!close.is_empty()).then(|| format!("{close}\n")));
            all.extend(values);
        }
        self.preamble(&all) + &cases
    }

    fn vector(&mut self, entries: impl IntoIterator<Item = (usize, Expr)>) -> String {
        let entry = |(row, value)| Entry::at(row, self.outline.with_limits(value));
        let entries = entries.into_iter().map(entry).collect();
        self.body(entries)
    }

    fn body(&mut self, mut entries: Vec<Entry>) -> String {
        let values: Vec<_> = entries.iter().map(|entry| entry.value).collect();
        let values = self.outline.shorten(&values);
        entries.iter_mut().zip(&values).for_each(|(entry, &value)| entry.value = value);
        self.preamble(&values) + &self.assignments(&entries)
    }

    /// Sets the states and locals that `values` use.
    fn preamble(&self, values: &[Expr]) -> String {
        let (needs, statement) = (self.outline.needs(values), self.dialect.statements[1]);
        let states = needs.states.iter().map(|&index| {
            let element = self.element("state", index, None);
            self.line(put(statement, &[&self.outline.states[index], &element]), None)
        });
        let locals = needs.locals.iter().map(|&local| {
            let line = put(statement, &[&local.name, &self.real(local.value)]);
            self.line(line, self.outline.remark_on(local))
        });
        states.chain(locals).collect()
    }

    fn assignments(&self, entries: &[Entry]) -> String {
        let line = |entry: &Entry| {
            let element = self.element("result", entry.row, entry.column);
            let line = put(self.dialect.statements[2], &[&element, &self.print(entry.value)]);
            self.line(line, entry.remark.clone())
        };
        entries.iter().map(line).collect()
    }

    fn element(&self, array: &str, row: usize, column: Option<usize>) -> String {
        let pattern = self.dialect.elements[usize::from(column.is_some())];
        let [row, column] =
            [row, column.unwrap_or(0)].map(|index| (index + self.dialect.first_index).to_string());
        put(pattern, &[array, &row, &column])
    }

    fn line(&self, code: String, remark: Option<String>) -> String {
        let comment = remark.map(|remark| format!("  {} {remark}", self.dialect.comment));
        code + &comment.unwrap_or_default() + "\n"
    }

    fn print(&self, expr: Expr) -> String {
        self.outline.print(expr, self.dialect)
    }

    /// A value that gets a name, which must not make that name an integer.
    fn real(&self, expr: Expr) -> String {
        let text = self.print(expr);
        let is_number = matches!(self.outline.graph.node(expr), Node::Number(_));
        if is_number && !text.contains(['.', 'e', '/']) { text + ".0" } else { text }
    }
}
