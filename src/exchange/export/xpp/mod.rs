//! An `.ode` file for XPPAUT.

mod events;
mod notation;

use super::accuracy::{Tolerance, rate_without_cancellation, switches, tolerances};
use super::names::Rules;
use super::outline::Outline;
use super::{one_line, remark};
use crate::Model;
use crate::symbolic::{Binary, Expr, Symbol, Unary, shortest_decimal, to_f64};
use notation::{DEFINITIONS, print};

const RESERVED: &str = "t pi if then else not start end set sum of int mod max min log atan2 heav flr \
    ran normal poisson delay shift ishift del_shft hom_bcs besselj bessely besseli erf erfc lgamma \
    nxxqq mouse_x mouse_y mouse_vx mouse_vy out_put arret no_interp modulo ceil_ arg1 arg2 arg3 arg4 \
    arg5 arg6 arg7 arg8 arg9 arg10 arg11 arg12 arg13 arg14 arg15 arg16 arg17 arg18 arg19 arg20";

/// The most characters on a line, and the names, numbers and signs that are sure to fit there.
const MAX_LINE: usize = 1000;
const MAX_FORMULA: usize = 40;
/// Within what XPPAUT 6.11 was seen to take.
const MAX_PARAMETERS: usize = 290;
const MAX_VARIABLES: usize = 1900;
/// XPPAUT looks for events and short pulses only from one row to the next, so then it gets more.
const ROWS: f64 = 1000.0;
const FINE_ROWS: f64 = 50_000.0;

/// What XPPAUT cannot do.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[diagnostic(
    code(ecoc::cannot_export),
    help("try another language, such as `--to c` or `--to sbml`")
)]
pub enum Refusal {
    #[error("XPPAUT cannot express the event on line {line}: {reason}")]
    Event { line: usize, reason: &'static str },
    #[error("XPPAUT takes {MAX_VARIABLES} states and formulas, and this model needs {0}")]
    TooLarge(usize),
}

pub fn write(model: &Model) -> Result<String, Refusal> {
    let (written_in, values) = (with_fewer_parameters(model), model.values());
    let span = model.span(&values.parameters);
    let mut reserved: Vec<_> = RESERVED.split_whitespace().collect();
    reserved.extend(Unary::FUNCTIONS.map(Unary::name));
    let rules = Rules { reserved, reserved_prefixes: &[], max_length: 9, is_case_blind: true };
    let outline = &mut Outline::new(written_in.as_ref().unwrap_or(model), rules, MAX_FORMULA);
    outline.limits.has_infinity = false;

    let parameters = match written_in {
        Some(_) => comment(Some(
            "XPPAUT has no room for the parameters, so their values are written in.".into(),
        )),
        None => parameters(outline),
    };
    let mut sections =
        vec![parameters, equations(outline)?, initial_values(outline, &values.initial)];
    let mut globals = String::new();
    for (index, event) in model.events.iter().enumerate() {
        globals += &comment(event.description.as_deref().map(one_line));
        globals += &events::global(outline, index, span)?;
    }
    sections.extend([globals, options(outline, span)]);
    let is_called = |definition: &&str| {
        let call = definition.split_inclusive('(').next().unwrap_or_default();
        sections.iter().any(|section| section.contains(call))
    };
    let functions = DEFINITIONS.into_iter().filter(is_called).map(|it| format!("{it}\n")).collect();
    let heading =
        "# Written by ecoc. `xppaut -silent FILE` writes t and the states to output.dat.\n";
    let heading = heading.to_owned() + &comment(model.title().map(one_line));
    sections.splice(0..0, [heading, species(outline), functions]);
    sections.retain(|section| !section.is_empty());
    Ok(sections.join("\n"))
}

/// XPPAUT has no word for a population, so `ecoc import` looks for these comments.
fn species(outline: &Outline) -> String {
    let states = outline.states.iter().zip(&outline.model.states);
    let names: Vec<_> = states.filter(|(_, state)| state.is_species).map(|it| &it.0[..]).collect();
    names.chunks(8).map(|names| format!("# species: {}\n", names.join(", "))).collect()
}

/// The model with numbers in place of its parameters, if it has too many.
fn with_fewer_parameters(model: &Model) -> Option<Model> {
    let mut model = (model.parameters.len() > MAX_PARAMETERS).then(|| model.clone())?;
    let values = model.values().parameters;
    let number = |value| shortest_decimal(value).map(|it| model.graph.number(it));
    let numbers: Vec<_> = values.into_iter().map(number).collect();
    let mut write_in = |expr| {
        model.graph.substitute(expr, |symbol| match symbol {
            Symbol::Parameter(index) => numbers[index],
            _ => None,
        })
    };
    model.states.iter_mut().for_each(|state| state.rate = write_in(state.rate));
    model.formulas.iter_mut().for_each(|formula| formula.value = write_in(formula.value));
    model.events.iter_mut().for_each(|event| event.rewrite(&mut write_in));
    Some(model)
}

/// XPPAUT expands `[1..3]` even in a comment, and reads the rest of a long line as another.
fn comment(text: Option<String>) -> String {
    let letters: Vec<_> = text
        .unwrap_or_default()
        .replace('[', "(")
        .replace(']', ")")
        .replace('\\', "/")
        .chars()
        .collect();
    letters.chunks(MAX_LINE / 5).map(|line| format!("# {}\n", String::from_iter(line))).collect()
}

fn about(name: &str, remark: Option<String>) -> String {
    comment(remark.map(|remark| format!("{name}: {remark}")))
}

fn parameters(outline: &mut Outline) -> String {
    let definitions = outline.parameter_definitions();
    let line = |(index, value): (usize, _)| {
        let (name, own) = (&outline.parameters[index], &outline.model.parameters[index]);
        about(name, remark(name, &own.name, &own.description))
            + &match outline.graph.as_number(value) {
                Some(number) => format!("par {name}={}\n", written(to_f64(number))),
                None => format!("!{name}={}\n", print(outline, value)),
            }
    };
    definitions.into_iter().map(line).collect()
}

fn equations(outline: &mut Outline) -> Result<String, Refusal> {
    let n = outline.states.len();
    let rate = |state| {
        let rate = rate_without_cancellation(outline, state);
        let rate = defined_below_zero(outline, state, rate);
        outline.rate_with_limits(state, rate)
    };
    let rates: Vec<_> = (0..n).map(rate).collect();
    let (rates, lets) = (outline.shorten(&rates), outline.all_lets());
    let locals = outline.needs(&[&rates[..], &lets].concat()).locals;
    if n + locals.len() > MAX_VARIABLES {
        return Err(Refusal::TooLarge(n + locals.len()));
    }
    let mut text = String::new();
    for local in locals {
        text += &about(&local.name, outline.remark_on(local));
        text += &format!("{}={}\n", local.name, print(outline, local.value));
    }
    for ((name, state), rate) in outline.states.iter().zip(&outline.model.states).zip(rates) {
        text += &about(name, remark(name, &state.start.name, &state.start.description));
        text += &format!("{name}'={}\n", print(outline, rate));
    }
    Ok(text)
}

/// A solver overshoots when a species runs out, and must not then take the root of it.
fn defined_below_zero(outline: &mut Outline, state: usize, rate: Expr) -> Expr {
    let (graph, own) = (&mut outline.graph, Symbol::State(state));
    let can_run_out = outline.model.states[state].is_species
        && graph.quotient(rate, state).is_none()
        && graph.at_zero(rate, |other| other == state) == Expr::ZERO;
    let density = graph.symbol(own);
    let floored = graph.binary(Binary::Max, density, Expr::ZERO);
    graph.substitute(rate, |symbol| (can_run_out && symbol == own).then_some(floored))
}

fn initial_values(outline: &Outline, values: &[f64]) -> String {
    let line = |(name, &value)| format!("init {name}={}\n", written(value));
    outline.states.iter().zip(values).map(line).collect()
}

/// XPPAUT has one absolute tolerance for all states. It is tiny unless a species needs more room.
fn options(outline: &mut Outline, [start, end]: [f64; 2]) -> String {
    let model = outline.model;
    let is_smooth =
        model.events.is_empty() && switches(&mut outline.graph, &model.rates()).is_empty();
    let rows = if is_smooth { ROWS } else { FINE_ROWS };
    let needed = tolerances(outline).into_iter().zip(&model.states).map(|pair| match pair {
        (_, state) if is_smooth && !state.is_species => 0.0,
        (Tolerance::Fixed(value) | Tolerance::ShareOf(value, _), _) => value,
    });
    let [total, step, start, absolute] =
        [end - start, (end - start) / rows, start, needed.fold(1e-100, f64::max)].map(written);
    // CVODE copes with stiffness, but it steps past rows, and in XPPAUT it stops at an event.
    let solver = match is_smooth {
        true => format!(
            "# XPPAUT gives CVODE `toler` as its absolute tolerance, and `atoler` as the relative.\n\
             @ meth=cvode,toler={absolute},atoler=1e-12"
        ),
        false => format!("@ meth=83dp,toler=1e-12,atoler={absolute}"),
    };
    let room = rows + 10.0;
    format!("{solver}\n@ t0={start},total={total},dt={step},maxstor={room},bound=1e38\ndone\n")
}

fn written(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}
