//! The formulas of an equilibrium at the current parameter values.

use super::point::SymbolicPoint;
use super::result::{Candidate, Form};
use super::workspace::Workspace;
use crate::symbolic::algebra::{Polynomial, Univariate};
use crate::symbolic::{Expr, Rational, Signs, shortest_decimal};

/// The effort for the roots of one polynomial.
const ROOT_STEPS: usize = 2_000_000;

/// Expressions in the model's states and parameters.
pub struct Claims {
    pub state: Vec<Expr>,
    pub exists_if: Vec<Expr>,
    pub stable_if: Option<Vec<Expr>>,
}

/// The arithmetic is exact as far as the formulas are rational, so a tie is false.
pub fn candidates(
    space: &mut Workspace,
    point: &SymbolicPoint,
    form: Form,
    claims: &Claims,
) -> Vec<Candidate> {
    let n = space.face.len();
    let stable_if = claims.stable_if.as_deref().unwrap_or_default();
    let all = [&claims.state, &claims.exists_if, stable_if].concat();
    let all = space.system.model.with_exact_parameters(&mut space.graph, &all);
    let starts: Vec<Vec<Expr>> = match form {
        Form::Closed => vec![vec![Expr::UNDEFINED; n]],
        Form::Root => {
            let roots = roots(space, point).unwrap_or_default().into_iter();
            roots.map(|root| vec![space.graph.number(root); n]).collect()
        }
        Form::Family => Vec::new(),
        Form::Transcendental | Form::TooLarge => {
            let exact = |&value: &f64| {
                shortest_decimal(value).map_or(Expr::UNDEFINED, |value| space.graph.number(value))
            };
            let points = space.system.numerical_points(space.face);
            let numbers: Vec<_> = points.iter().flatten().map(exact).collect();
            numbers.chunks(n).map(<[Expr]>::to_vec).collect()
        }
    };
    let candidate = |unknowns: Vec<Expr>| {
        let graph = &mut space.graph;
        let state = graph.substitute_all(&all[..n], |symbol| Some(unknowns[symbol.state()?]));
        let values = graph.substitute_all(&all[n..], |symbol| Some(state[symbol.state()?]));
        let number = |&expr: &Expr| graph.evaluate(expr, |_| f64::NAN);
        let state: Vec<_> = state.iter().map(number).collect();
        let mut exists_if: Vec<_> = values.iter().map(|value| number(value) > 0.0).collect();
        let stable_if = exists_if.split_off(claims.exists_if.len());
        let exists = !exists_if.contains(&false) && state.iter().all(|value| value.is_finite());
        let stable = claims.stable_if.as_ref().map(|_| exists && !stable_if.contains(&false));
        Candidate { state, exists_if, stable_if, exists, stable }
    };
    starts.into_iter().map(candidate).collect()
}

/// The real roots that the unknown's own sign allows, to some 24 digits.
fn roots(space: &mut Workspace, point: &SymbolicPoint) -> Option<Vec<Rational>> {
    let root = point.root.as_ref()?;
    let coefficients = root.explicit.coefficients_in(root.unknown);
    let coefficients: Vec<_> = coefficients.iter().map(|own| space.expanded(own)).collect();
    let graph = &mut space.graph;
    let coefficients = space.system.model.with_exact_parameters(graph, &coefficients);
    let term = |(power, &coefficient): (usize, &Expr)| {
        let rounded = || shortest_decimal(graph.evaluate(coefficient, |_| f64::NAN));
        Some(
            Polynomial::power_of(0, power)
                .scaled(&graph.as_number(coefficient).cloned().or_else(rounded)?),
        )
    };
    let polynomial =
        Polynomial::sum(coefficients.iter().enumerate().map(term).collect::<Option<Vec<_>>>()?);
    let (content, rest) = polynomial.split_content();
    let signs = space.face[root.unknown];
    let zero = (content.degree_in(0) > 0 && signs.meets(Signs::ZERO)).then_some(Rational::ZERO);
    let (rest, identity) =
        (Univariate::of(&rest, 0)?, Univariate::of(&Polynomial::variable(0), 0)?);
    space.within(ROOT_STEPS, |space| {
        let mut values = Vec::from_iter(zero);
        if rest.degree() > 0 {
            for mut root in rest.real_roots(signs, &mut space.effort)? {
                values.push(root.value_of(&identity, &mut space.effort)?);
            }
        }
        values.sort();
        Ok(values)
    })
}
