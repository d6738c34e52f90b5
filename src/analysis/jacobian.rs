//! The Jacobian: how each rate of change responds to each state.

use serde::Serialize;

use crate::kernel::{Extended, Tape};
use crate::model::SettingError;
use crate::symbolic::{Expr, Graph, Latex, Notation, Plain, Symbol, shortest_decimal, to_f64};
use crate::{Error, Model};

/// The most names, numbers and signs that the matrix may take to write, zeros included.
const MAX_WRITTEN_SIZE: usize = 5_000_000;
/// Up to this size, the values are worked out in exact fractions where that is possible.
const MAX_EXACT_SIZE: usize = 20_000;

/// Where to evaluate the matrix.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Values of states, or of `t`, by name. The others are as at the start of a run.
    pub at: Vec<(String, f64)>,
}

/// The matrix whose entry `[row][column]` is the derivative of one state's rate by another state.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Jacobian {
    /// The names of the rows and of the columns.
    pub states: Vec<String>,
    /// Each entry as a `.eco` expression.
    pub matrix: Vec<Vec<String>>,
    /// Each entry as LaTeX.
    #[serde(skip)]
    pub latex: Vec<Vec<String>>,
    /// The state at which `values` holds.
    pub at: Vec<f64>,
    /// The time at which it holds, if the equations depend on time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub t: Option<f64>,
    /// Each entry as a number. It is not finite where the derivative does not exist.
    pub values: Vec<Vec<f64>>,
}

/// Differentiates the model's equations, and evaluates the result.
pub fn jacobian(model: &Model, options: &Options) -> Result<Jacobian, Error> {
    let (states, mut graph) = (model.state_names(), model.graph.clone());
    let entries = entries(model, &mut graph)?;
    let mut point = point(model, options)?;
    let values = values(model, &mut graph, &entries, &point);
    let time = point.pop().filter(|_| model.depends_on_time());
    Ok(Jacobian {
        matrix: print(model, &graph, &entries, Plain),
        latex: print(model, &graph, &entries, Latex),
        values: values.chunks(states.len()).map(<[f64]>::to_vec).collect(),
        at: point,
        t: time,
        states,
    })
}

/// The simplified entries, row by row.
fn entries(model: &Model, graph: &mut Graph) -> Result<Vec<Expr>, Error> {
    let n = model.states.len();
    let gradients = graph.gradients(&model.rates(), |symbol| symbol.state().is_some())?;
    let size: usize =
        gradients.iter().flatten().map(|partial| graph.written_size(partial.slope)).sum();
    if size + n * n > MAX_WRITTEN_SIZE {
        let message = format!(
            "this Jacobian takes more than {MAX_WRITTEN_SIZE} names and signs to write out"
        );
        return Err(Error::usage(message, "`ecoc run` does not need it written out"));
    }
    let mut entries = vec![Expr::ZERO; n * n];
    for (row, gradient) in entries.chunks_mut(n).zip(gradients) {
        for partial in gradient {
            if let Symbol::State(column) = partial.symbol {
                row[column] = graph.simplify(partial.slope);
            }
        }
    }
    Ok(entries)
}

/// The states, and then the time.
fn point(model: &Model, options: &Options) -> Result<Vec<f64>, SettingError> {
    let values = model.values();
    let start_time = model.evaluate(model.time.low, &values.parameters);
    let mut point: Vec<_> = values.initial.into_iter().chain([start_time]).collect();
    let names: Vec<_> =
        model.states.iter().map(|state| &state.start.name[..]).chain(["t"]).collect();
    for (name, value) in &options.at {
        let index = names.iter().position(|known| known == name);
        point[index.ok_or_else(|| SettingError::unknown("state", name, &names))?] = *value;
    }
    Ok(point)
}

fn values(model: &Model, graph: &mut Graph, entries: &[Expr], point: &[f64]) -> Vec<f64> {
    let n = model.states.len();
    let inputs: Vec<Extended> = point.iter().map(|&value| value.into()).collect();
    let is_species = |index: usize| index < n && model.states[index].is_species;
    let mut values = vec![0.0; entries.len()];
    Tape::of(graph, entries, n).evaluate_with_limits(
        &model.values().parameters,
        &inputs,
        is_species,
        &mut values,
    );

    // Exact fractions give 0 where doubles would give 5e-17.
    if entries.iter().map(|&entry| graph.written_size(entry)).sum::<usize>() <= MAX_EXACT_SIZE {
        let exact =
            |&value| shortest_decimal(value).map_or(Expr::UNDEFINED, |value| graph.number(value));
        let point: Vec<_> = point.iter().map(exact).collect();
        let entries = model.with_exact_parameters(graph, entries);
        let entries =
            graph.substitute_all(&entries, |symbol| Some(point[symbol.state().unwrap_or(n)]));
        for (value, entry) in values.iter_mut().zip(entries).filter(|(value, _)| value.is_finite())
        {
            *value = graph.as_number(entry).map_or(*value, to_f64);
        }
    }
    values
}

fn print(
    model: &Model,
    graph: &Graph,
    entries: &[Expr],
    notation: impl Notation,
) -> Vec<Vec<String>> {
    let printer = model.printer(graph, notation);
    let row = |row: &[Expr]| row.iter().map(|&entry| printer.print(entry)).collect();
    entries.chunks(model.states.len()).map(row).collect()
}
