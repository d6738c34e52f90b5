//! Conservation laws whose weights may hold parameters, as a yield does in a closed culture.

use std::collections::BTreeMap;

use super::workspace::{Work, negated};
use crate::Model;
use crate::model::conservation_laws;
use crate::symbolic::algebra::{Converter, Effort, Exhausted, Fraction};
use crate::symbolic::{Expr, Factor, Graph, Rational, Symbol};

const STEPS: usize = 100_000;

/// A weighted total of states that keeps its initial value.
pub struct Law {
    pub weights: Vec<Expr>,
    pub sum: Expr,
    pub total: Expr,
}

/// The entries that are not zero.
type Row<Column> = BTreeMap<Column, Fraction>;

/// A basis of the laws that show when brackets are multiplied out. If that is too much work, only
/// those whose weights are numbers.
pub fn laws(model: &Model, graph: &mut Graph, rates: &[Expr]) -> Vec<Law> {
    let initial: Vec<_> = model.states.iter().map(|state| state.start.value).collect();
    let weights = weights(graph, rates, &mut Effort::new(STEPS, None)).unwrap_or_else(|_| {
        let laws = conservation_laws(graph, rates, &initial, &mut Effort::new(STEPS, None));
        let dense = |weights: BTreeMap<usize, Rational>| {
            (0..rates.len())
                .map(|i| graph.number(weights.get(&i).cloned().unwrap_or_default()))
                .collect()
        };
        laws.unwrap_or_default().into_iter().map(|law| law.relation.weights).map(dense).collect()
    });
    let law = |weights: Vec<Expr>| {
        let term = |(state, &weight): (usize, &Expr)| {
            let state = graph.symbol(Symbol::State(state));
            graph.mul(weight, state)
        };
        let terms: Vec<_> = weights.iter().enumerate().map(term).collect();
        let sum = graph.sum(terms);
        let total = graph.substitute(sum, |symbol| Some(initial[symbol.state()?]));
        Law { weights, sum, total }
    };
    weights.into_iter().map(law).collect()
}

/// Gaussian elimination on the rates, as vectors of the coefficients of their terms in the states.
fn weights(graph: &mut Graph, rates: &[Expr], effort: &mut Effort) -> Work<Vec<Vec<Expr>>> {
    let mut converter = Converter::new(rates.len());
    let mut reduced = BTreeMap::<Vec<Factor>, (Row<_>, Row<_>)>::new();
    let mut laws = Vec::new();
    for (state, &rate) in rates.iter().enumerate().rev() {
        effort.spend(graph.written_size(rate))?;
        let (mut row, one) = (Row::new(), Fraction::from(Rational::ONE));
        let expanded = graph.expand(rate, &|graph, bracket| graph.has_state(bracket));
        for term in graph.terms(expanded) {
            let term = graph.monomial(term);
            let (column, fixed): (Vec<_>, Vec<_>) =
                term.factors.iter().partition(|f| graph.has_state(f.base));
            let coefficient = graph.product_of_powers(term.coefficient, fixed);
            let coefficient = converter.fraction(graph, coefficient, effort)?.ok_or(Exhausted)?;
            add(&mut row, &one, &Row::from([(column, coefficient)]), effort)?;
        }
        let mut weights = Row::from([(state, one)]);
        while let Some((column, value)) = row.first_key_value()
            && let Some((other, other_weights)) = reduced.get(column)
        {
            let ratio = negated(value.clone()).times_power(&other[column], -1).ok_or(Exhausted)?;
            add(&mut row, &ratio, other, effort)?;
            add(&mut weights, &ratio, other_weights, effort)?;
        }
        match row.first_key_value() {
            Some((column, _)) => _ = reduced.insert(column.clone(), (row, weights)),
            None => {
                let weight =
                    |i| weights.get(&i).map_or(Expr::ZERO, |own| converter.expression(graph, own));
                laws.insert(0, (0..rates.len()).map(weight).collect());
            }
        }
    }
    Ok(laws)
}

fn add<C: Ord + Clone>(
    row: &mut Row<C>,
    ratio: &Fraction,
    other: &Row<C>,
    effort: &mut Effort,
) -> Work<()> {
    for (column, value) in other {
        let mut total = value.clone().times_power(ratio, 1).ok_or(Exhausted)?;
        if let Some(own) = row.remove(column) {
            total = Fraction::sum(&[&own, &total], effort)?.factorised(effort)?;
        }
        row.extend((!total.is_zero()).then(|| (column.clone(), total)));
    }
    Ok(())
}
