//! Exact linear algebra.

use std::collections::BTreeMap;

use dashu_base::BitTest;
use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::{Effort, Exhausted, Polynomial, product_cost};
use crate::symbolic::number::bits;
use crate::symbolic::{Expr, Factor, Graph, Rational};

/// Larger expressions are not multiplied out in the search for relations.
const MAX_EXPANDED_SIZE: usize = 20_000;

/// The entries that are not zero, by column.
type Row = BTreeMap<usize, Rational>;

/// The one solution of as many linear equations as `variables`, by Bareiss's elimination. `None` if
/// they are not linear with whole coefficients, or are singular.
pub fn solve_linear(
    equations: &[Polynomial],
    variables: &[usize],
    effort: &mut Effort,
) -> Result<Option<Vec<Rational>>, Exhausted> {
    let n = variables.len();
    let rows: Option<Vec<_>> = equations.iter().map(|e| whole_row(e, variables)).collect();
    let Some(mut rows) = rows.filter(|rows| rows.len() == n) else { return Ok(None) };
    let mut determinant = IBig::ONE;
    for k in 0..n {
        let Some(found) = (k..n).find(|&row| !rows[row][k].is_zero()) else { return Ok(None) };
        rows.swap(k, found);
        let (done, rest) = rows.split_at_mut(k + 1);
        let pivot = &done[k];
        let bits = pivot[k].bit_len();
        effort.spend((n - k).pow(2) * product_cost(bits, bits))?;
        for row in rest {
            for column in k + 1..=n {
                row[column] = (&row[column] * &pivot[k] - &row[k] * &pivot[column]) / &determinant;
            }
        }
        determinant = pivot[k].clone();
    }
    // By Cramer's rule, each unknown times the determinant is whole.
    let mut scaled = vec![IBig::ZERO; n];
    for (k, row) in rows.iter().enumerate().rev() {
        let known: IBig = (k + 1..n).map(|column| &row[column] * &scaled[column]).sum();
        scaled[k] = -(&row[n] * &determinant + known) / &row[k];
    }
    let unscaled = |value| Rational::from_parts_signed(value, determinant.clone());
    Ok(Some(scaled.into_iter().map(unscaled).collect()))
}

/// The coefficient of each variable, and then the constant.
fn whole_row(equation: &Polynomial, variables: &[usize]) -> Option<Vec<IBig>> {
    let mut row = vec![IBig::ZERO; variables.len() + 1];
    for term in equation.terms() {
        let column = match term.powers[..] {
            [] => variables.len(),
            [only] if only.exponent == 1 => variables.iter().position(|&v| v == only.variable)?,
            _ => return None,
        };
        row[column] = term.coefficient.is_int().then(|| term.coefficient.numerator().clone())?;
    }
    Some(row)
}

/// A weighted sum of expressions that is identically zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Relation {
    /// The position of its last expression, which has weight 1 and is in no other relation.
    pub dependent: usize,
    /// The weight of each position that takes part.
    pub weights: BTreeMap<usize, Rational>,
}

impl Graph {
    /// A basis of the linear relations among `exprs` that show when brackets are multiplied out.
    pub fn linear_relations(
        &mut self,
        exprs: &[Expr],
        effort: &mut Effort,
    ) -> Result<Vec<Relation>, Exhausted> {
        let mut reduced = FxHashMap::<usize, [Row; 2]>::default();
        let mut relations = Vec::new();
        for (dependent, mut row) in self.term_rows(exprs).0.into_iter().enumerate() {
            let mut weights = BTreeMap::from([(dependent, Rational::ONE)]);
            while let Some((column, value)) = row.first_key_value()
                && let Some([other, other_weights]) = reduced.get(column)
            {
                let ratio = value / &other[column];
                effort.spend((other.len() + other_weights.len()) * (1 + bits(&ratio) / 64))?;
                subtract(&mut row, &ratio, other);
                subtract(&mut weights, &ratio, other_weights);
            }
            match row.first_key_value() {
                Some((&column, _)) => _ = reduced.insert(column, [row, weights]),
                None => relations.push(Relation { dependent, weights }),
            }
        }
        Ok(relations)
    }

    /// Weighted sums of `exprs` from which the terms that they share have cancelled, as the flow from
    /// prey to predator does from their total. Only those that differ from `exprs` are returned.
    pub fn without_shared_terms(
        &mut self,
        exprs: &[Expr],
        effort: &mut Effort,
    ) -> Result<Vec<Expr>, Exhausted> {
        let (first, terms) = self.term_rows(exprs);
        let mut rows = first.clone();
        for position in 0..rows.len() {
            let pivot = rows[position].clone();
            let Some((column, value)) = pivot.last_key_value() else { continue };
            for (_, row) in rows.iter_mut().enumerate().filter(|(other, _)| *other != position) {
                if let Some(ratio) = row.get(column).map(|own| own / value) {
                    effort.spend(pivot.len())?;
                    subtract(row, &ratio, &pivot);
                }
            }
        }
        let sum = |(row, _): (Row, Row)| {
            let term =
                |(column, value): (usize, _)| self.product_of_powers(value, terms[column].clone());
            let terms: Vec<_> = row.into_iter().map(term).collect();
            self.sum(terms)
        };
        Ok(rows.into_iter().zip(first).filter(|(new, old)| new != old).map(sum).collect())
    }

    /// The coefficients of each expression's terms, and the term of each column. The rarest terms come
    /// first, so an expression with a term of its own needs no elimination.
    fn term_rows(&mut self, exprs: &[Expr]) -> (Vec<Row>, Vec<Vec<Factor>>) {
        let mut counts = BTreeMap::<Vec<Factor>, usize>::new();
        let mut rows = Vec::new();
        for &expr in exprs {
            let is_small = self.written_size(expr) <= MAX_EXPANDED_SIZE && !self.is_overweight();
            let expanded = if is_small { self.expand(expr, &|_, _| true) } else { expr };
            let terms: Vec<_> = self.terms(expanded).iter().map(|&t| self.monomial(t)).collect();
            terms.iter().for_each(|term| *counts.entry(term.factors.clone()).or_default() += 1);
            rows.push(terms);
        }
        let mut order: Vec<_> = counts.into_iter().collect();
        order.sort_by_key(|&(_, count)| count);
        let terms: Vec<_> = order.into_iter().map(|(term, _)| term).collect();
        let columns: FxHashMap<_, _> = terms.iter().zip(0..).collect();
        let rows = rows.into_iter().map(Vec::into_iter);
        let rows =
            rows.map(|row| row.map(|term| (columns[&term.factors], term.coefficient)).collect());
        (rows.collect(), terms)
    }
}

fn subtract(row: &mut Row, ratio: &Rational, other: &Row) {
    for (&column, value) in other {
        let difference = row.remove(&column).unwrap_or_default() - ratio * value;
        row.extend((!difference.is_zero()).then_some((column, difference)));
    }
}
