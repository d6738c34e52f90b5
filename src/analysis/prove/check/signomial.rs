//! Sums of constants times real powers of positive states. Most rates are such a sum over a positive divisor.

use indexmap::IndexMap;

use super::orthant::signs_of;
use super::system::ExactSystem;
use crate::symbolic::algebra::{Converter, Fraction};
use crate::symbolic::{Binary, Expr, Node, Rational, Signs, Unary};

/// No signomial has more terms.
const MAX_TERMS: usize = 400;

/// The exponent of each state.
pub type Powers = Vec<Rational>;

/// A positive multiple of some expression, wherever the species are positive.
#[derive(Clone, Debug)]
pub struct Signomial {
    /// No two have the same powers.
    pub terms: Vec<Monomial>,
    /// What the expression was multiplied by.
    pub multiplier: Expr,
}

#[derive(Clone, Debug)]
pub struct Monomial {
    /// It holds no state, but may hold coordinates of an equilibrium.
    pub coefficient: Expr,
    pub powers: Powers,
}

impl Signomial {
    /// `None` unless `expr` is made of sums, products and powers of species, and divides only by what
    /// is evidently positive.
    pub fn of(system: &mut ExactSystem, expr: Expr) -> Option<Self> {
        let mut converter = Converter::new(system.variable_count(expr));
        let fraction = converter.fraction(&system.graph, expr, &mut system.effort()).ok()??;
        let mut above = Fraction::from(fraction.coefficient().clone());
        let (mut common, mut divisors) = (Monomial::one(system), Vec::new());
        for (factor, exponent) in fraction.factors() {
            let base = converter.expanded(&mut system.graph, factor);
            if let Some(own) = Monomial::of(system, base) {
                common = common.times(system, &own, &exponent.into());
            } else if exponent > 0 {
                above = above.times_power(&factor.clone().into(), exponent)?;
            } else {
                // Coordinates of an equilibrium stand as variables only where they are positive.
                let sign = |variable| match system.is_species(variable % (system.n() + 1)) {
                    true => Signs::POSITIVE,
                    false => Signs::ANY,
                };
                (signs_of(system, base, sign) == Signs::POSITIVE).then_some(())?;
                divisors.push(system.graph.powi(base, -exponent));
            }
        }
        let [above, _] = above.multiplied_out(&mut system.effort()).ok()?;
        (above.terms().len() <= 8 * MAX_TERMS).then_some(())?;
        let above = converter.expanded(&mut system.graph, &above);
        let mut alike = IndexMap::<Powers, Vec<Expr>>::new();
        for term in system.graph.terms(above) {
            let term = Monomial::of(system, term)?.times(system, &common, &Rational::ONE);
            alike.entry(term.powers).or_default().push(term.coefficient);
        }
        let term = |(powers, parts)| Monomial { coefficient: system.graph.sum(parts), powers };
        let terms: Vec<_> =
            alike.into_iter().map(term).filter(|it| it.coefficient != Expr::ZERO).collect();
        let multiplier = system.graph.product(divisors);
        (terms.len() <= MAX_TERMS).then_some(Self { terms, multiplier })
    }
}

impl Monomial {
    fn one(system: &ExactSystem) -> Self {
        Self { coefficient: Expr::ONE, powers: vec![Rational::ZERO; system.n()] }
    }

    fn of(system: &mut ExactSystem, expr: Expr) -> Option<Self> {
        let mut whole = Self::one(system);
        if system.variables_in(&[expr]).iter().all(|&variable| variable > system.n()) {
            return Some(Self { coefficient: expr, ..whole });
        }
        let factors = match system.graph.node(expr).clone() {
            Node::Symbol(symbol) => {
                whole.powers[symbol.state().filter(|&it| system.is_species(it))?] = Rational::ONE;
                return Some(whole);
            }
            Node::Product(coefficient, factors) => {
                whole.coefficient = system.graph.number(coefficient);
                factors.iter().map(|factor| (factor.base, factor.exponent.into())).collect()
            }
            Node::Unary(Unary::Sqrt, base) => vec![(base, Rational::ONE / Rational::from(2))],
            Node::Binary(Binary::Power, base, power) => {
                vec![(base, system.graph.as_number(power)?.clone())]
            }
            _ => return None,
        };
        factors.into_iter().try_fold(whole, |whole, (base, exponent)| {
            let own = Self::of(system, base)?;
            Some(whole.times(system, &own, &exponent))
        })
    }

    /// This times a power of `other`.
    fn times(mut self, system: &mut ExactSystem, other: &Self, exponent: &Rational) -> Self {
        let power = system.graph.number(exponent.clone());
        let factor = system.graph.pow(other.coefficient, power);
        self.coefficient = system.graph.mul(self.coefficient, factor);
        self.powers.iter_mut().zip(&other.powers).for_each(|(own, more)| *own += more * exponent);
        self
    }

    pub fn is_constant(&self) -> bool {
        self.powers.iter().all(Rational::is_zero)
    }

    /// The product of the powers of `bases`, without the coefficient.
    pub fn shape(&self, system: &mut ExactSystem, bases: &[Expr]) -> Expr {
        let power = |(&base, power): (&Expr, &Rational)| {
            let power = system.graph.number(power.clone());
            system.graph.pow(base, power)
        };
        let used = bases.iter().zip(&self.powers).filter(|(_, power)| !power.is_zero());
        let factors: Vec<_> = used.map(power).collect();
        system.graph.product(factors)
    }
}
