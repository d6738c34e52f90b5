//! Ruling out boxes that reach to zero or infinity, where plain intervals give only `∞ - ∞`.
//!
//! A sum of terms cannot be zero where its terms of one sign outweigh all those of the other. That
//! is a matter of ratios of terms, which stay bounded even where the terms do not.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::forms::tape_over;
use crate::kernel::Tape;
use crate::numerics::roots::exact::Hints;
use crate::symbolic::algebra::Polynomial;
use crate::symbolic::{
    Binary, Expr, Graph, Interval, Node, Rational, Signs, Symbol, Unary, to_f64,
};

/// The shares are worked out through logarithms, whose rounding is far below this margin.
const MAX_SHARE: f64 = 1.0 - 1e-8;

/// Sums that are zero at every solution, as products of real powers of some bases.
pub struct Balances {
    /// The states and the atoms.
    bases: Tape,
    signs: Vec<Signs>,
    sums: Vec<Sum>,
    slots: RefCell<Vec<Interval>>,
}

struct Sum {
    bases: Vec<usize>,
    terms: Vec<Term>,
}

struct Term {
    is_negative: bool,
    log_coefficient: f64,
    /// Of each of the sum's bases. They are whole unless the base is positive.
    exponents: Vec<f64>,
}

impl Balances {
    pub fn new(graph: &mut Graph, hints: &Hints, n_states: usize, unknowns: &[usize]) -> Self {
        let states = (0..n_states).map(|state| graph.symbol(Symbol::State(state)));
        let bases: Vec<_> = states.chain(hints.converter.atoms()).take(hints.signs.len()).collect();
        let as_power = |(index, &base)| {
            power_of_state(graph, base, &hints.signs).unwrap_or((index, Rational::ONE))
        };
        let powers: Vec<_> = bases.iter().enumerate().map(as_power).collect();
        Self {
            bases: tape_over(graph, &bases, unknowns),
            signs: hints.signs.clone(),
            sums: hints.consequences.iter().filter_map(|sum| Sum::new(sum, &powers)).collect(),
            slots: RefCell::default(),
        }
    }

    /// Whether some sum is proved not to be zero in the box.
    pub fn exclude(&self, ranges: &[Interval]) -> bool {
        if ranges.iter().all(|range| 2.0 * range.width() < range.magnitude()) {
            return false;
        }
        let mut slots = self.slots.borrow_mut();
        let values = self.bases.evaluate(&[], ranges, &mut slots).zip(&self.signs);
        let sizes = values.map(|(value, &signs)| Size {
            signs: signs & value.into(),
            log: value.abs().apply(Unary::Ln),
        });
        let sizes: Vec<_> = sizes.collect();
        self.sums.iter().any(|sum| sum.is_lopsided(&sizes))
    }
}

/// What is known of a base on a box.
struct Size {
    signs: Signs,
    log: Interval,
}

/// The positive state and the exponent, if `expr` is a fixed power of one.
fn power_of_state(graph: &Graph, expr: Expr, signs: &[Signs]) -> Option<(usize, Rational)> {
    let (base, exponent) = match *graph.node(expr) {
        Node::Unary(Unary::Sqrt, base) => (base, Rational::ONE / Rational::from(2)),
        Node::Binary(Binary::Power, base, exponent) => (base, graph.as_number(exponent)?.clone()),
        _ => return None,
    };
    match *graph.node(base) {
        Node::Symbol(Symbol::State(state)) if signs[state] == Signs::POSITIVE => {
            Some((state, exponent))
        }
        _ => None,
    }
}

impl Sum {
    /// `powers` gives each variable as a power of a base. `None` if doubles cannot hold it.
    fn new(polynomial: &Polynomial, powers: &[(usize, Rational)]) -> Option<Self> {
        let mut bases: Vec<_> = polynomial.variables().iter().map(|&v| powers[v].0).collect();
        bases.sort_unstable();
        bases.dedup();
        let mut merged = BTreeMap::<Vec<Rational>, Rational>::new();
        for term in polynomial.terms() {
            let mut exponents = vec![Rational::ZERO; bases.len()];
            for power in &term.powers {
                let (base, exponent) = &powers[power.variable];
                exponents[bases.binary_search(base).ok()?] +=
                    exponent * Rational::from(power.exponent);
            }
            *merged.entry(exponents).or_default() += &term.coefficient;
        }
        let terms = merged.into_iter().filter(|(_, coefficient)| !coefficient.is_zero());
        let terms = terms.map(|(exponents, coefficient)| {
            let coefficient = Some(to_f64(&coefficient)).filter(|c| c.is_normal())?;
            Some(Term {
                is_negative: coefficient < 0.0,
                log_coefficient: libm::log(coefficient.abs()),
                exponents: exponents.iter().map(to_f64).collect(),
            })
        });
        Some(Self { bases, terms: terms.collect::<Option<_>>()? })
    }

    fn is_lopsided(&self, sizes: &[Size]) -> bool {
        let sizes: Vec<_> = self.bases.iter().map(|&base| &sizes[base]).collect();
        let has_sign = |size: &&Size| {
            matches!(size.signs, Signs::POSITIVE | Signs::NEGATIVE) && !size.log.is_empty()
        };
        if !sizes.iter().all(has_sign) {
            return false;
        }
        let is_negative = |term: &&Term| {
            let powers = term.exponents.iter().zip(&sizes);
            let flips = powers.filter(|(e, size)| size.signs == Signs::NEGATIVE && *e % 2.0 != 0.0);
            term.is_negative != (flips.count() % 2 == 1)
        };
        let (negative, positive): (Vec<_>, Vec<_>) = self.terms.iter().partition(is_negative);
        outweighs(&positive, &negative, &sizes) || outweighs(&negative, &positive, &sizes)
    }
}

/// Charges each light term to the heavy term of which it is the smallest share, and tells whether
/// no heavy term is used up.
fn outweighs(heavy: &[&Term], light: &[&Term], sizes: &[&Size]) -> bool {
    let log_share = |light: &Term, heavy: &Term| {
        let excesses = light.exponents.iter().zip(&heavy.exponents).map(|(a, b)| a - b);
        let logs = excesses.zip(sizes).filter(|&(excess, _)| excess != 0.0);
        let logs = logs
            .map(|(excess, size)| excess * if excess > 0.0 { size.log.high } else { size.log.low });
        light.log_coefficient - heavy.log_coefficient + logs.sum::<f64>()
    };
    let mut loads = vec![0.0; heavy.len()];
    let mut charge = |light: &&Term| {
        let shares = heavy.iter().map(|heavy| log_share(light, heavy)).zip(&mut loads);
        shares.min_by(|a, b| a.0.total_cmp(&b.0)).is_some_and(|(log_share, load)| {
            *load += libm::exp(log_share);
            *load < MAX_SHARE
        })
    };
    !heavy.is_empty() && light.iter().all(&mut charge)
}
