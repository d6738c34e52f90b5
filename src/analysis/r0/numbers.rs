//! The linearisation at a disease-free state, and what it gives in doubles.

use nalgebra::{DMatrix, DVector};

use super::compartments::Compartments;
use super::disease_free::State;
use super::formula::tidy;
use super::result::Stability;
use crate::numerics::eigenvalues;
use crate::symbolic::{Expr, Graph, Symbol, rounded, triangular_blocks};
use crate::{Error, Model};

/// Less than this share of the terms that made it is rounding.
pub const NEGLIGIBLE: f64 = 1e-9;

/// `F` and `V`, in the parameters and in the coordinates that have no formula.
pub struct Linearisation {
    pub f: DMatrix<Expr>,
    pub v: DMatrix<Expr>,
}

impl Linearisation {
    pub fn new(
        model: &mut Model,
        compartments: &Compartments,
        state: &State,
    ) -> Result<Self, Error> {
        let (Compartments { infected, new }, graph) = (compartments, &mut model.graph);
        let others =
            infected.iter().zip(new).map(|(&own, &new)| graph.sub(new, model.states[own].rate));
        let others: Vec<_> = others.collect();
        let mut at_state = |rates: &[Expr]| {
            // Sums are opened first, so that new infections cancel from the whole rate.
            let rates = rates
                .iter()
                .map(|&it| graph.expand(it, &|graph, bracket| graph.has_state(bracket)));
            let rates: Vec<_> = rates.collect();
            Ok::<_, Error>(slopes(graph, &rates, infected)?.map(|slope| {
                let slope = graph.at_zero(slope, |it| state.coordinates[it] == Expr::ZERO);
                let slope =
                    graph.substitute(slope, |symbol| Some(state.coordinates[symbol.state()?]));
                tidy(graph, slope)
            }))
        };
        Ok(Self { f: at_state(new)?, v: at_state(&others)? })
    }

    /// `F` and `V` in numbers.
    pub fn at(&self, model: &Model, state: &[f64], parameters: &[f64]) -> [DMatrix<f64>; 2] {
        [&self.f, &self.v].map(|matrix| matrix.map(|it| value(&model.graph, it, state, parameters)))
    }
}

/// The next-generation matrix at some values.
pub struct Generations {
    pub radius: f64,
    f: DMatrix<f64>,
    v: DMatrix<f64>,
    is_simple: bool,
}

impl Generations {
    /// Or else why the spectral radius would be no threshold.
    pub fn new(f: &DMatrix<f64>, v: &DMatrix<f64>) -> Result<Self, &'static str> {
        const UNDEFINED: &str = "F or V is undefined at the current values, so there is no R0.";
        const NEGATIVE: &str =
            "F has a negative entry, so there is no R0; choose other new infections with `--new`.";
        const COMPETING: &str = "V has a positive entry off its diagonal, so there is no R0; choose other new infections with `--new`.";
        const LASTING: &str = "Infection would not fade even without new infections, so there is no R0; choose others with `--new`, or go by the growth rate.";
        let n = v.nrows();
        if !f.iter().chain(v.iter()).all(|entry| entry.is_finite()) {
            return Err(UNDEFINED);
        } else if f.min() < 0.0 {
            return Err(NEGATIVE);
        } else if (0..n).any(|row| (0..n).any(|column| row != column && v[(row, column)] > 0.0)) {
            return Err(COMPETING);
        } else if sign_of_abscissa(&-v) != Stability::Stable {
            return Err(LASTING);
        }
        let matrix = f * v.clone().try_inverse().ok_or(LASTING)?;
        let values = eigenvalues(&matrix).ok_or(UNDEFINED)?;
        let radius = values[0].re.max(0.0);
        let is_simple =
            values.get(1).is_none_or(|next| (next - radius).norm() > NEGLIGIBLE * radius);
        Ok(Self { radius, f: f.clone(), v: v.clone(), is_simple })
    }

    /// The left and the right null vector of `F - R0*V`, by inverse iteration. `None` if R0 is a
    /// multiple eigenvalue.
    pub fn perron_vectors(&self) -> Option<[DVector<f64>; 2]> {
        if !self.is_simple {
            return None;
        }
        let shifted = &self.v * (self.radius * (1.0 + 1e-3 * NEGLIGIBLE)) - &self.f;
        let iterate = |shifted: DMatrix<f64>, weights: DMatrix<f64>| {
            let (factors, start) = (shifted.lu(), DVector::from_element(weights.nrows(), 1.0));
            let first = factors.solve(&start)?.normalize();
            (0..5)
                .try_fold(first, |vector, _| Some(factors.solve(&(&weights * vector))?.normalize()))
        };
        Some([iterate(shifted.transpose(), self.v.transpose())?, iterate(shifted, self.v.clone())?])
    }
}

/// The largest real part of an eigenvalue.
pub fn abscissa(matrix: &DMatrix<f64>) -> Option<f64> {
    Some(eigenvalues(matrix)?.first()?.re)
}

/// Each diagonal block is judged beside its own rates, so that a slow state is not taken for neutral.
fn sign_of_abscissa(matrix: &DMatrix<f64>) -> Stability {
    let of_block = |block: Vec<usize>| {
        let own = matrix.select_rows(&block).select_columns(&block);
        match abscissa(&own) {
            Some(rate) if rate.abs() <= 1e-3 * NEGLIGIBLE * own.diagonal().amax() => {
                Stability::Neutral
            }
            Some(rate) if rate < 0.0 => Stability::Stable,
            Some(_) => Stability::Unstable,
            None => Stability::Neutral,
        }
    };
    let blocks = triangular_blocks(matrix.nrows(), |row, column| matrix[(row, column)] != 0.0);
    blocks.into_iter().map(of_block).max().unwrap_or(Stability::Stable)
}

pub fn stability_without_disease(
    model: &mut Model,
    compartments: &Compartments,
    at: &[f64],
) -> Result<Stability, Error> {
    let healthy: Vec<_> = (0..at.len()).filter(|&state| !compartments.is_infected(state)).collect();
    let rates: Vec<_> = healthy.iter().map(|&state| model.states[state].rate).collect();
    let (parameters, graph) = (model.values().parameters, &mut model.graph);
    let jacobian = slopes(graph, &rates, &healthy)?;
    Ok(sign_of_abscissa(&jacobian.map(|entry| sum_of_terms(graph, entry, at, &parameters))))
}

/// For each parameter, from the first-order change in a simple eigenvalue. `None` if R0 has no
/// derivative.
pub fn elasticities(
    model: &mut Model,
    linear: &Linearisation,
    state: &State,
    generations: &Generations,
) -> Result<Option<Vec<f64>>, Error> {
    let Some([left, right]) = generations.perron_vectors() else { return Ok(None) };
    let (n, parameters) = (state.at.len(), model.values().parameters);
    // A row for each expression, with the derivatives by the states and then by the parameters.
    let mut gradients = |exprs: &[Expr]| {
        let mut rows = DMatrix::zeros(exprs.len(), n + parameters.len());
        for (row, gradient) in model.graph.gradients(exprs, |_| true)?.into_iter().enumerate() {
            for partial in gradient {
                let column = match partial.symbol {
                    Symbol::State(state) => state,
                    Symbol::Parameter(index) => n + index,
                    Symbol::Time => continue,
                };
                rows[(row, column)] = value(&model.graph, partial.slope, &state.at, &parameters);
            }
        }
        Ok::<_, Error>(rows)
    };
    let weights = &left * right.transpose() / left.dot(&(&generations.v * &right));
    let weights = DVector::from_column_slice(weights.as_slice());
    let change =
        gradients(linear.f.as_slice())? / generations.radius - gradients(linear.v.as_slice())?;
    let mut slopes = change.tr_mul(&weights);
    if !state.equations.is_empty() {
        // The coordinates that have no formula move so as to keep their equations.
        let constraints = gradients(&state.equations)?;
        let unknowns: Vec<_> = (0..n).filter(|&it| constraints.column(it).amax() != 0.0).collect();
        let own = constraints.select_columns(&unknowns).transpose();
        let adjoint = own.is_square().then(|| own.lu().solve(&slopes.select_rows(&unknowns)));
        let Some(adjoint) = adjoint.flatten() else { return Ok(None) };
        slopes -= constraints.tr_mul(&adjoint);
    }
    // A change in one parameter spreads to those that it defines.
    let definitions: Vec<_> = model.parameters.iter().map(|parameter| parameter.value).collect();
    let uses = gradients(&definitions)?.columns(n, parameters.len()).transpose();
    let mut part = slopes.rows(n, parameters.len()).into_owned();
    let mut total = part.clone();
    for _ in 0..parameters.len() {
        part = &uses * part;
        if part.iter().all(|&slope| slope == 0.0) {
            break;
        }
        total += &part;
    }
    let elasticity = |(slope, value): (&f64, &f64)| match slope * value {
        own if own.abs() < 1e-3 * NEGLIGIBLE => 0.0,
        own => rounded(own, 12),
    };
    let all: Vec<_> = total.iter().zip(&parameters).map(elasticity).collect();
    Ok(all.iter().all(|own| own.is_finite()).then_some(all))
}

/// The derivatives of `exprs`, by row, in these `states`.
pub fn slopes(graph: &mut Graph, exprs: &[Expr], states: &[usize]) -> Result<DMatrix<Expr>, Error> {
    let rows = graph.jacobian(exprs, states)?;
    Ok(DMatrix::from_fn(exprs.len(), states.len(), |row, column| rows[row][column]))
}

pub fn value(graph: &Graph, expr: Expr, state: &[f64], parameters: &[f64]) -> f64 {
    graph.evaluate(expr, |symbol| match symbol {
        Symbol::State(index) => state[index],
        Symbol::Parameter(index) => parameters[index],
        Symbol::Time => f64::NAN,
    })
}

/// The same, but zero where its terms cancel to rounding.
pub fn sum_of_terms(graph: &mut Graph, expr: Expr, state: &[f64], parameters: &[f64]) -> f64 {
    let expanded = graph.expand(expr, &|_, _| true);
    let terms = graph.terms(expanded).into_iter().map(|term| value(graph, term, state, parameters));
    let (size, whole) = (terms.map(f64::abs).sum::<f64>(), value(graph, expr, state, parameters));
    if whole.abs() <= 1e-3 * NEGLIGIBLE * size { 0.0 } else { whole }
}
