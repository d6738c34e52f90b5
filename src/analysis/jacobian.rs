//! The Jacobian: how each rate of change responds to each state.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::kernel::{Extended, Tape};
use crate::model::{SettingError, Smoothness, SmoothnessTest, has_switch};
use crate::symbolic::{Expr, Graph, Interval, Latex, Plain, Symbol, shortest_decimal, to_f64};
use crate::{Error, Model};

/// The most names, numbers and signs that the entries may take to write. The matrix is also given
/// in full if its zeros fit within this.
const MAX_WRITTEN_SIZE: usize = 5_000_000;
/// Up to this size, the values are worked out in exact fractions where that is possible.
const MAX_EXACT_SIZE: usize = 20_000;

/// Where to evaluate the matrix.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Values of states, or of `t`, by name. The others are as at the start of a run.
    pub at: Vec<(String, f64)>,
    /// Give a model with more states than this as [`Jacobian::entries`] alone.
    pub max_full_size: Option<usize>,
}

/// The matrix whose entry `[row][column]` is the derivative of one state's rate by another state.
/// Beyond about 2000 states, only `entries` has it, and `matrix`, `latex` and `values` are empty.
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
    /// Each entry as a number. At a corner or a jump it is that of the branch taken. It is not
    /// finite where the derivative does not exist for another reason.
    pub values: Vec<Vec<f64>>,
    /// The entries that are not always zero, row by row.
    pub entries: Vec<Entry>,
    /// The states whose rates have no derivative at `at`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub not_smooth: Vec<String>,
    /// Whether a point was asked for, so that people are shown the numbers.
    #[serde(skip)]
    pub(crate) is_at_point: bool,
}

/// One entry of a [`Jacobian`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The position of the state whose rate it is a derivative of, from 0.
    pub row: usize,
    /// The position of the state that it is a derivative by.
    pub column: usize,
    /// As a `.eco` expression.
    pub formula: String,
    /// As LaTeX.
    #[serde(skip)]
    pub latex: String,
    /// As a number.
    pub value: f64,
}

/// Differentiates the model's equations, and evaluates the result.
pub fn jacobian(model: &Model, options: &Options) -> Result<Jacobian, Error> {
    let (states, mut graph) = (model.state_names(), model.graph.clone());
    let (places, slopes) = slopes(model, &mut graph)?;
    let mut point = point(model, options)?;
    let mut values = values(model, &mut graph, &slopes, &point);
    let missing = missing(model, &mut graph, &point)?;
    for (place, value) in places.iter().zip(&mut values) {
        let has_branch = |own| matches!(own, Smoothness::Corner | Smoothness::Jump);
        if value.is_finite() && missing.get(place).is_some_and(|&own| !has_branch(own)) {
            *value = f64::NAN;
        }
    }
    let time = point.pop().filter(|_| model.depends_on_time());
    let (plain, latex) = (model.printer(&graph, Plain), model.printer(&graph, Latex));
    let entry = |(([row, column], slope), value): (([usize; 2], _), _)| Entry {
        row,
        column,
        formula: plain.print(slope),
        latex: latex.print(slope),
        value,
    };
    let entries: Vec<_> = places.into_iter().zip(slopes).zip(values).map(entry).collect();
    let fits = |n: &usize| {
        n * n <= MAX_WRITTEN_SIZE && options.max_full_size.is_none_or(|most| *n <= most)
    };
    let n = Some(states.len()).filter(fits).unwrap_or(0);
    let rows: BTreeSet<_> = missing.keys().map(|&[row, _]| row).collect();
    Ok(Jacobian {
        is_at_point: !options.at.is_empty(),
        not_smooth: rows.into_iter().map(|row| states[row].clone()).collect(),
        matrix: in_full(&entries, n, "0".to_owned(), |entry| entry.formula.clone()),
        latex: in_full(&entries, n, "0".to_owned(), |entry| entry.latex.clone()),
        values: in_full(&entries, n, 0.0, |entry| entry.value),
        at: point,
        t: time,
        states,
        entries,
    })
}

/// The places of the entries that are not zero, and their simplified formulas.
fn slopes(model: &Model, graph: &mut Graph) -> Result<(Vec<[usize; 2]>, Vec<Expr>), Error> {
    let gradients = graph.gradients(&model.rates(), |symbol| symbol.state().is_some())?;
    let size: usize =
        gradients.iter().flatten().map(|partial| graph.written_size(partial.slope)).sum();
    if size > MAX_WRITTEN_SIZE {
        let message = format!(
            "this Jacobian takes more than {MAX_WRITTEN_SIZE} names and signs to write out"
        );
        return Err(Error::usage(message, "`ecoc run` does not need it written out"));
    }
    let partials = gradients
        .iter()
        .enumerate()
        .flat_map(|(row, gradient)| gradient.iter().map(move |partial| (row, partial)));
    let simplified = partials.filter_map(|(row, partial)| {
        Some(([row, partial.symbol.state()?], graph.simplify(partial.slope)))
    });
    Ok(simplified.filter(|&(_, slope)| slope != Expr::ZERO).unzip())
}

/// The places of the derivatives that do not exist at `point`, and why not.
fn missing(
    model: &Model,
    graph: &mut Graph,
    point: &[f64],
) -> Result<BTreeMap<[usize; 2], Smoothness>, Error> {
    let (n, parameters) = (model.states.len(), model.values().parameters);
    let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
    let around = |&x: &f64| if x == 0.0 { Interval::ZERO } else { Interval::around(x) };
    let ranges: Vec<_> = point[..n].iter().map(around).collect();
    let smoothness = |graph: &Graph, exprs: &[Expr]| {
        SmoothnessTest::of(graph, exprs, &is_species, &parameters).each_within(&ranges, &parameters)
    };
    let time = shortest_decimal(point[n]).map(|time| graph.number(time));
    let rates = graph.substitute_all(&model.rates(), |s| time.filter(|_| s == Symbol::Time));
    let rows = smoothness(graph, &rates).into_iter().zip(rates).enumerate();
    let mut terms = Vec::new();
    for (row, (_, rate)) in rows.filter(|(_, (own, _))| !own.has_jacobian()) {
        terms.extend(graph.terms(rate).into_iter().map(|term| (row, term)));
    }
    let exprs: Vec<_> = terms.iter().map(|&(_, term)| term).collect();
    let gradients = graph.gradients(&exprs, |symbol| symbol.state().is_some())?;
    let slopes: Vec<_> = gradients.iter().flatten().map(|partial| partial.slope).collect();
    let (mut of_slopes, mut missing) = (smoothness(graph, &slopes).into_iter(), BTreeMap::new());
    for (((row, term), own), gradient) in
        terms.into_iter().zip(smoothness(graph, &exprs)).zip(gradients)
    {
        let slopes = gradient.iter().zip(of_slopes.by_ref());
        let broken = slopes.filter(|(_, slope)| !slope.is_continuous());
        let broken: Vec<_> = broken.filter_map(|(partial, _)| partial.symbol.state()).collect();
        let states: Vec<_> = graph.symbols(&[term]).into_iter().filter_map(Symbol::state).collect();
        // A `0/0` in one species has only one direction, so the limit of its formula is right.
        let is_removable = matches!(own, Smoothness::DegreeOne | Smoothness::NoLimit)
            && states.iter().filter(|&&state| point[state] == 0.0).count() == 1
            && !has_switch(graph, term);
        if !own.has_jacobian() && !is_removable {
            let columns = if own.is_continuous() && !broken.is_empty() { broken } else { states };
            for column in columns {
                let worst = missing.entry([row, column]).or_insert(own);
                *worst = own.max(*worst);
            }
        }
    }
    Ok(missing)
}

/// A matrix of `n` rows, which is all of them or none.
fn in_full<T: Clone>(
    entries: &[Entry],
    n: usize,
    zero: T,
    part: impl Fn(&Entry) -> T,
) -> Vec<Vec<T>> {
    let mut matrix = vec![vec![zero; n]; n];
    for entry in entries.iter().filter(|_| n > 0) {
        matrix[entry.row][entry.column] = part(entry);
    }
    matrix
}

/// The states, and then the time.
fn point(model: &Model, options: &Options) -> Result<Vec<f64>, SettingError> {
    let values = model.values();
    let start_time = model.evaluate(model.time.low, &values.parameters);
    let mut point: Vec<_> = values.initial.into_iter().chain([start_time]).collect();
    let names: IndexSet<_> =
        model.states.iter().map(|state| &state.start.name[..]).chain(["t"]).collect();
    for (name, value) in &options.at {
        let unknown =
            || SettingError::unknown("state", name, &Vec::from_iter(names.iter().copied()));
        point[names.get_index_of(&name[..]).ok_or_else(unknown)?] = *value;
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
