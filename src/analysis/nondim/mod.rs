//! The model with the fewest parameters that a change of units can give.
//!
//! The scalings that leave the equations as they are form a vector space, and each dimension of it
//! removes one parameter (Hubert and Labahn, 2013). Those that are removed serve as units: in the
//! new model they are 1.

mod dimensions;
mod units;

use dimensions::{Powers, multiply, pure_numbers};
use indexmap::IndexMap;
use serde::Serialize;
use units::Scales;

use super::Formula;
use crate::model::{Bounds, Constant, Event, Trigger};
use crate::symbolic::algebra::Effort;
use crate::symbolic::{Expr, Graph, Rational, Symbol, Unary, shortest_decimal};
use crate::{Error, Model};

/// The effort for solving for the scales, and for making them neat.
const STEPS: usize = 20_000_000;

/// A model in its natural units.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Nondim {
    /// How many parameters the model declares.
    pub parameters_before: usize,
    /// How many the new one does.
    pub parameters_after: usize,
    /// The unit of `t` and of each state, in the old parameters: old value = scale × new value.
    pub scales: IndexMap<String, Formula>,
    /// The scales at the current values.
    pub scale_values: IndexMap<String, f64>,
    /// Each new parameter, in the old ones.
    pub groups: IndexMap<String, Formula>,
    /// The groups at the current values.
    pub group_values: IndexMap<String, f64>,
    /// The new model as `.eco`. The states keep their names.
    pub model: String,
    /// Its right-hand sides.
    #[serde(skip)]
    pub(crate) rates: Vec<Formula>,
    /// Its events, as `.eco`.
    #[serde(skip)]
    pub(crate) events: Vec<String>,
}

/// Rescales time and the states. Only parameters that are positive now serve as units.
///
/// ```
/// let text = "species n = 5 \n param r = 2, K = 50 \n n' = r*n*(1 - n/K)";
/// let scaled = ecoc::analysis::nondim::nondim(&ecoc::Model::parse(text)?)?;
/// assert_eq!(scaled.parameters_after, 0);
/// assert_eq!(scaled.scales["n"].eco, "K");
/// assert_eq!(ecoc::Model::parse(&scaled.model)?.value("n"), Some(0.1));
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn nondim(model: &Model) -> Result<Nondim, Error> {
    // The start of the span is no scale of the model, so what counts from it is measured from zero.
    let mut model = model.clone();
    let from_start = count_from_zero(&mut model);
    let (model, values) = (&model, model.values().parameters);
    let is_usable = |symbol| matches!(symbol, Symbol::Parameter(index) if values[index] > 0.0);
    let pure = pure_numbers(&model.graph, &model.rates(), &model.events);
    let scales = Scales::new(pure, is_usable, &mut Effort::new(STEPS, None)).map_err(|_| {
        Error::usage(
            "the model is too large to find its scalings",
            "try a smaller model of the same form",
        )
    })?;
    let mut scaled = model.clone();
    let graph = &mut scaled.graph;
    let mut unit_of = |symbol| product(graph, scales.0.get(&symbol).unwrap_or(&Powers::new()));
    let time = unit_of(Symbol::Time);
    let units: Vec<_> =
        (0..model.states.len()).map(|state| unit_of(Symbol::State(state))).collect();

    let (mut groups, mut renamed) = (IndexMap::new(), vec![Expr::ONE; values.len()]);
    let mut fresh = (1..).map(|number| format!("u{number}")).filter(|name| !model.declares(name));
    let exprs = model.rates().into_iter().chain(model.events.iter().flat_map(Event::exprs));
    for symbol in model.graph.symbols(&Vec::from_iter(exprs)) {
        let Symbol::Parameter(index) = symbol else { continue };
        let mut group = Powers::from([(symbol, Rational::ONE)]);
        let scale = if is_usable(symbol) {
            Some(scales.of(symbol))
        } else {
            scales.0.get(&symbol).cloned()
        };
        let scale = scale.unwrap_or_default();
        multiply(&mut group, &scale, &Rational::NEG_ONE);
        if !group.is_empty() {
            let name = if scale.is_empty() { None } else { fresh.next() };
            renamed[index] = graph.symbol(Symbol::Parameter(groups.len()));
            groups.insert(
                name.unwrap_or_else(|| model.parameters[index].name.clone()),
                product(graph, &group),
            );
        }
    }
    let names = ["t".to_owned()].into_iter().chain(model.state_names());
    let all_units: IndexMap<_, _> =
        names.zip([time].into_iter().chain(units.iter().copied())).collect();
    let formulas = |graph: &Graph, exprs: &IndexMap<String, Expr>| -> IndexMap<_, _> {
        exprs.iter().map(|(name, &expr)| (name.clone(), Formula::new(graph, model, expr))).collect()
    };
    let (unit_formulas, group_formulas) = (formulas(graph, &all_units), formulas(graph, &groups));

    let mut number = |expr, unit| in_numbers(model, graph, expr, unit);
    let mut numbers = |exprs: &IndexMap<String, Expr>| -> Result<Vec<_>, Error> {
        exprs.values().map(|&expr| number(expr, Expr::ONE)).collect()
    };
    let (unit_numbers, group_numbers) = (numbers(&all_units)?, numbers(&groups)?);
    scaled.time =
        Bounds { low: number(model.time.low, time)?, high: number(model.time.high, time)? };
    for (state, &unit) in scaled.states.iter_mut().zip(&units) {
        let scale = &unit_formulas[&state.start.name].eco;
        let description = (unit != Expr::ONE).then(|| format!("in units of {scale}"));
        state.start = Constant {
            name: state.start.name.clone(),
            description,
            value: number(state.start.value, unit)?,
            range: None,
        };
    }
    let rename = |symbol| match symbol {
        Symbol::Parameter(index) => Some(renamed[index]),
        _ => None,
    };
    let rates = graph.substitute_all(&model.rates(), rename);
    scaled.events.iter_mut().for_each(|event| event.rewrite(|expr| graph.substitute(expr, rename)));
    for index in from_start {
        if let Trigger::Every { first, .. } = &mut scaled.events[index].trigger {
            *first = graph.add(scaled.time.low, *first);
        }
    }
    scaled.states.iter_mut().zip(&rates).for_each(|(state, &rate)| state.rate = rate);
    let parameter = |((name, group), &value): ((&String, &Formula), &Expr)| {
        let description = (group.eco != *name).then(|| group.eco.clone());
        Constant { name: name.clone(), description, value, range: None }
    };
    scaled.parameters = group_formulas.iter().zip(&group_numbers).map(parameter).collect();
    scaled.title = Some(
        model
            .title()
            .map_or("Dimensionless form".to_owned(), |title| format!("{title}, dimensionless")),
    );
    scaled.formulas.clear();

    let doubles = |names: &IndexMap<String, Expr>, numbers: &[Expr]| {
        names
            .keys()
            .cloned()
            .zip(numbers.iter().map(|&n| scaled.graph.evaluate(n, |_| f64::NAN)))
            .collect()
    };
    Ok(Nondim {
        parameters_before: values.len(),
        parameters_after: groups.len(),
        model: scaled.declarations()?,
        scale_values: doubles(&all_units, &unit_numbers),
        group_values: doubles(&groups, &group_numbers),
        scales: unit_formulas,
        groups: group_formulas,
        events: scaled.events.iter().map(|event| scaled.written_event(event)).collect(),
        rates: rates.iter().map(|&rate| Formula::new(&scaled.graph, &scaled, rate)).collect(),
    })
}

/// Moves each `every` that has no `from` as if the span began at zero, and returns their places.
fn count_from_zero(model: &mut Model) -> Vec<usize> {
    let mut moved = Vec::new();
    for (index, event) in model.events.iter_mut().enumerate() {
        if let Trigger::Every { period, first } = &mut event.trigger
            && *first == model.graph.add(model.time.low, *period)
        {
            *first = *period;
            moved.push(index);
        }
    }
    moved
}

fn product(graph: &mut Graph, powers: &Powers) -> Expr {
    let power = |(&symbol, exponent): (&Symbol, &Rational)| {
        let (base, doubled) = (graph.symbol(symbol), exponent * Rational::from(2));
        let is_half = doubled.is_int() && !exponent.is_int();
        let (base, exponent) = if is_half {
            (graph.unary(Unary::Sqrt, base), doubled)
        } else {
            (base, exponent.clone())
        };
        let exponent = graph.number(exponent);
        graph.pow(base, exponent)
    };
    let factors: Vec<_> = powers.iter().map(power).collect();
    graph.product(factors)
}

/// The current value of `expr/unit`, as a number: exact if that is short, and otherwise a double.
fn in_numbers(model: &Model, graph: &mut Graph, expr: Expr, unit: Expr) -> Result<Expr, Error> {
    let ratio = graph.div(expr, unit);
    let exact = model.with_exact_parameters(graph, &[ratio])[0];
    let is_short = |value: &Rational| {
        u16::try_from(value.denominator()).is_ok() && i32::try_from(value.numerator()).is_ok()
    };
    if graph.as_number(exact).is_some_and(is_short) {
        return Ok(exact);
    }
    let value = Some(graph.evaluate(exact, |_| f64::NAN)).filter(|value| value.is_normal());
    let value = value.and_then(shortest_decimal).ok_or_else(|| {
        let message = format!(
            "`{}` is beyond the range of double precision",
            Formula::new(graph, model, ratio).eco
        );
        Error::usage(message, "give the parameters less extreme values")
    })?;
    Ok(graph.number(value))
}
