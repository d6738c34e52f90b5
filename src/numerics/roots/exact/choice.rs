//! Choosing the next move of an elimination. Any choice is correct; a good one swells least.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::case::TriangularSystem;
use crate::symbolic::algebra::{Effort, Exhausted, Polynomial, Univariate};
use crate::symbolic::{Rational, Signs};

/// Equations are named by their positions in the case.
pub enum Move {
    /// Solve an equation for a variable that it holds linearly.
    Solve { equation: usize, variable: usize },
    /// Lower the degree of `others` in a variable below that of an equation.
    Reduce { equation: usize, variable: usize, others: Vec<usize> },
    /// Replace two equations in the same one variable by their greatest common divisor.
    Merge { equations: [usize; 2], divisor: Polynomial },
    /// Put in each of the only values that a variable can have.
    Try { variable: usize, values: Vec<Rational> },
    /// No variable can be eliminated.
    Finish,
}

pub fn choose(
    case: &TriangularSystem,
    signs: &[Signs],
    tangled: &IndexSet<usize>,
    effort: &mut Effort,
) -> Result<Move, Exhausted> {
    let variables: Vec<_> = case.equations.iter().map(Polynomial::variables).collect();
    let size: usize = case.equations.iter().map(|equation| equation.terms().len()).sum();
    effort.spend(1 + size * variables.iter().map(BTreeSet::len).sum::<usize>() / 16)?;
    let mut lone: Vec<(usize, usize, Univariate)> = Vec::new();
    for (position, (equation, own)) in case.equations.iter().zip(&variables).enumerate() {
        let Some(&variable) = own.first() else { continue };
        let Some(polynomial) = Univariate::of(equation, variable) else { continue };
        if let Some((first, _, other)) = lone.iter().find(|(_, other, _)| *other == variable) {
            let divisor = polynomial.gcd(other, effort)?.to_polynomial(variable);
            return Ok(Move::Merge { equations: [*first, position], divisor });
        } else if polynomial.degree() == 1 {
            return Ok(Move::Solve { equation: position, variable });
        }
        lone.push((position, variable, polynomial));
    }
    if let Some(solve) = cheapest_solve(case, &variables, signs, tangled) {
        return Ok(solve);
    }
    for (_, variable, polynomial) in lone.into_iter().filter(|_| case.free.len() > 1) {
        let roots = polynomial.real_roots(signs[variable], effort)?;
        if let Some(values) = roots.iter().map(|root| root.exact().cloned()).collect() {
            return Ok(Move::Try { variable, values });
        }
    }
    Ok(cheapest_reduction(case, &variables).unwrap_or(Move::Finish))
}

fn cheapest_solve(
    case: &TriangularSystem,
    variables: &[BTreeSet<usize>],
    signs: &[Signs],
    tangled: &IndexSet<usize>,
) -> Option<Move> {
    let cost = |&(position, variable): &(usize, usize)| {
        let pivot = &case.equations[position];
        let lead = pivot.lead_in(variable);
        let degree =
            pivot.terms().iter().map(|term| term.powers.iter().map(|p| p.exponent).sum::<usize>());
        let spread = pivot.terms().len().saturating_mul(degree.max().unwrap_or(1));
        let others = case.equations.iter().enumerate().filter(|&(other, _)| other != position);
        let growth = others.map(|(_, other)| match other.degree_in(variable) {
            0 => 0,
            degree => spread.saturating_pow(degree as u32).saturating_mul(other.terms().len()),
        });
        let growth = growth.fold(0, usize::saturating_add);
        (
            tangled.contains(&variable),
            !case.is_non_zero(&lead, signs),
            !lead.is_constant(),
            growth,
            Reverse(variable),
        )
    };
    let pairs = variables.iter().enumerate().flat_map(|(e, own)| own.iter().map(move |&v| (e, v)));
    let linear =
        pairs.filter(|&(equation, variable)| case.equations[equation].degree_in(variable) == 1);
    linear.min_by_key(cost).map(|(equation, variable)| Move::Solve { equation, variable })
}

fn cheapest_reduction(case: &TriangularSystem, variables: &[BTreeSet<usize>]) -> Option<Move> {
    // An equation with a variable of its own is already in its place in the triangular form.
    let mut open: Vec<usize> = (0..variables.len()).collect();
    let holders = |open: &[usize], variable| -> Vec<usize> {
        open.iter().copied().filter(|&e| variables[e].contains(&variable)).collect()
    };
    let is_placed =
        |open: &[usize], e: usize| variables[e].iter().any(|&v| holders(open, v).len() == 1);
    while let Some(placed) = open.iter().position(|&equation| is_placed(&open, equation)) {
        open.remove(placed);
    }
    let cost = |&variable: &usize| {
        let degrees =
            holders(&open, variable).into_iter().map(|e| case.equations[e].degree_in(variable));
        (Some(variable) != case.reducing, degrees.sum::<usize>())
    };
    let variable = open.iter().flat_map(|&e| &variables[e]).copied().min_by_key(cost)?;
    let mut others = holders(&open, variable);
    others
        .sort_by_key(|&e| (case.equations[e].degree_in(variable), case.equations[e].terms().len()));
    Some(Move::Reduce { equation: others.remove(0), variable, others })
}
