//! Species that reach zero in finite time, since a loss goes as a root of their density.

use super::orthant::signs_of;
use super::system::ExactSystem;
use crate::symbolic::{Binary, Expr, Factor, Interval, Node, Rational, Signs, Unary};

/// The power below 1 with which the rate of `species` vanishes, if it is negative just above zero while
/// the other states are near `point`. The solutions from there then reach zero.
pub fn root_of_loss(system: &mut ExactSystem, species: usize, point: &[f64]) -> Option<Rational> {
    let near = |&x: &f64| Interval::new(x - 0.01 * x.abs(), x + 0.01 * x.abs());
    let mut ranges: Vec<_> = point.iter().map(near).collect();
    ranges[species] = Interval::ZERO;
    let is_inside =
        system.species().into_iter().all(|state| state == species || point[state] > 0.0);
    if !is_inside || !system.is_autonomous || !is_continuous(system) {
        return None;
    }
    let own = system.variable(species);
    let mut terms = Vec::new();
    for (term, coefficient) in system.terms(system.rates[species]) {
        let (mut order, mut rest) = (Rational::ZERO, Vec::new());
        let product = system.graph.monomial(term);
        for Factor { base, exponent } in product.factors {
            match order_in(system, base, own) {
                Some(power) => order += power * Rational::from(exponent),
                None => rest.push(Factor { base, exponent }),
            }
        }
        terms
            .push((order, system.graph.product_of_powers(coefficient * product.coefficient, rest)));
    }
    let lowest = terms.iter().map(|(order, _)| order.clone()).min()?;
    let leading = terms.iter().filter(|(order, _)| *order == lowest).map(|&(_, rest)| rest);
    let leading = system.graph.sum(leading);
    let is_root = Rational::ZERO < lowest && lowest < Rational::ONE;
    (is_root && system.enclose(leading, &ranges).high < 0.0).then_some(lowest)
}

/// The power of `state` that `expr` is, if it is one.
fn order_in(system: &ExactSystem, expr: Expr, state: Expr) -> Option<Rational> {
    match *system.graph.node(expr) {
        _ if expr == state => Some(Rational::ONE),
        Node::Unary(Unary::Sqrt, base) if base == state => Some(Rational::ONE / Rational::from(2)),
        Node::Binary(Binary::Power, base, power) if base == state => {
            system.graph.as_number(power).cloned()
        }
        _ => None,
    }
}

/// Whether the rates are made of sums, products, safe quotients and positive powers of species.
pub fn is_continuous(system: &ExactSystem) -> bool {
    let closed = |state| if system.is_species(state) { Signs::NON_NEGATIVE } else { Signs::ANY };
    let signs = |expr| signs_of(system, expr, closed);
    // A root of anything else may have a value outside the orthant, and let a solution leave it.
    let is_species = |base| {
        matches!(system.graph.node(base), Node::Symbol(_)) && signs(base) == Signs::NON_NEGATIVE
    };
    system.graph.reachable(&system.rates).into_iter().all(|part| match *system.graph.node(part) {
        Node::Number(_) | Node::Symbol(_) | Node::Sum(_) | Node::Unary(Unary::Exp, _) => true,
        Node::Product(..) => {
            system.graph.divisors(part).into_iter().all(|it| !signs(it).may_be_zero())
        }
        Node::Unary(Unary::Sqrt, base) => is_species(base),
        Node::Binary(Binary::Power, base, power) => {
            is_species(base) && system.graph.as_number(power).is_some_and(|it| *it > Rational::ZERO)
        }
        _ => false,
    })
}

/// Whether each solution stays in the orthant, and goes on for as long as it is bounded (Peano, Nagumo).
pub fn stays_non_negative(system: &mut ExactSystem) -> bool {
    let is_inward = |system: &mut ExactSystem, species: usize| {
        let inflow = system.without(system.rates[species], &[species]);
        system.enclose(inflow, &system.domain.clone()).low >= 0.0
    };
    is_continuous(system) && system.species().into_iter().all(|species| is_inward(system, species))
}
