//! Why a population dies out.

use super::range::Domain;
use super::{Checker, Multiple, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::matrix::{MAX_BLOCK, Matrix, determinant};
use crate::symbolic::{Expr, Unary};

#[derive(Clone, Debug)]
pub enum Extinction {
    /// The population is below a linear system that decays.
    Comparison(Set),
    /// A species falls relative to a product of powers of others.
    Ratio {
        state: usize,
        /// For each state, the power by which it divides. It may be negative if that state persists.
        exponents: Vec<Expr>,
        domain: Domain,
    },
}

impl Checker<'_, '_> {
    pub(super) fn dies_out(&mut self, extinction: &Extinction) -> Option<()> {
        ensure(self.proof.is_bounded())?;
        let population = match *extinction {
            Extinction::Comparison(population) => self.below_decay(population).map(|()| population),
            Extinction::Ratio { state, ref exponents, domain } => {
                self.falling_ratio(state, exponents, domain).map(|()| Set::of(state))
            }
        }?;
        ensure(
            self.proof.moving().covers(population)
                && (self.proof.persistent & population).is_empty(),
        )?;
        self.proof.is_asymptotic = true;
        population.iter().try_for_each(|state| self.settle(state, Expr::ZERO))
    }

    /// A matrix that gives the `rates` of `population` when it multiplies those states. `None` if they
    /// do not stay absent.
    pub fn transitions(&mut self, rates: &[Expr], population: Set) -> Option<Matrix> {
        let members = population.to_vec();
        let mut matrix = Matrix::from_element(members.len(), members.len(), Expr::ZERO);
        for (row, &state) in members.iter().enumerate() {
            let mut rest = rates[state];
            // What is left without the state itself is its inflow.
            for column in (row..members.len()).chain(0..row) {
                matrix[(row, column)] =
                    self.divided_difference(rest, members[column], Expr::ZERO)?;
                rest = self.algebra.without(rest, Set::of(members[column]))?;
            }
            ensure(self.algebra.is_zero(rest))?;
        }
        Some(matrix)
    }

    /// What `expr` loses when `state` is set to `value`, over what that state loses.
    pub fn divided_difference(&mut self, expr: Expr, state: usize, value: Expr) -> Option<Expr> {
        let (own, mut shares) = (self.algebra.state(state), Vec::new());
        let own = self.algebra.sub(own, value);
        for term in self.algebra.terms_of(expr)? {
            let base = self.algebra.at(term.shape, state, value)?;
            let change = self.algebra.sub(term.shape, base);
            let share = self.algebra.ratio(change, own)?;
            shares.push(self.algebra.mul(term.coefficient, share));
        }
        Some(self.algebra.sum(shares))
    }

    /// The leading principal minors of `-matrix`. If it is not negative off its diagonal, they are all
    /// positive exactly if it is stable.
    pub(super) fn decay_minors(&mut self, matrix: &Matrix) -> Option<Vec<Expr>> {
        ensure(matrix.nrows() <= MAX_BLOCK + 1)?;
        let opposite = matrix.map(|entry| self.algebra.neg(entry));
        let minor =
            |size| determinant(self.algebra, &opposite.view((0, 0), (size, size)).into_owned());
        Some((1..=matrix.nrows()).map(minor).collect())
    }

    fn below_decay(&mut self, population: Set) -> Option<()> {
        let (rates, bounds) = (self.limit_rates()?, self.bounds_of(Domain::Trap));
        let mut matrix = self.transitions(&rates, population)?;
        let (members, mut rows) = (population.to_vec(), Vec::new());
        for (row, &state) in members.iter().enumerate() {
            let mut terms = Vec::new();
            for (column, &other) in members.iter().enumerate() {
                let mut top = self.highest(matrix[(row, column)], bounds.scope())?;
                if row != column {
                    top = self.larger(top, Expr::ZERO)?;
                }
                matrix[(row, column)] = top;
                terms.push(Multiple { weight: top, of: self.algebra.state(other) });
            }
            rows.push(remark!("${}' ≤ {}$", self.algebra.state(state), terms));
        }
        let mut minors = Vec::new();
        for minor in self.decay_minors(&matrix)? {
            self.require_positive(minor)?;
            minors.push(remark!("${}$", minor));
        }
        self.say(match population.only() {
            Some(_) => remark!("In the long run, {}. The factor is negative, so {} tends to zero.", rows, population),
            None => remark!("In the long run, {}. The linear system on the right is cooperative, and minus its matrix has the positive leading minors {}, so it decays. By Kamke's comparison theorem, {} tend to zero.", rows, minors, population),
        });
        Some(())
    }

    fn falling_ratio(&mut self, state: usize, exponents: &[Expr], domain: Domain) -> Option<()> {
        ensure(self.is_smooth())?;
        let (rates, own) = (self.limit_rates()?, self.algebra.state(state));
        let logarithm = self.algebra.unary(Unary::Ln, own);
        let mut function = vec![Multiple { weight: Expr::ONE, of: logarithm }];
        // An inflow from a state that dies out need not be small beside one that dies out too.
        for other in (0..rates.len()).filter(|&it| it == state || exponents[it] != Expr::ZERO) {
            self.algebra.per_capita(self.proof.rates[other], other)?;
            self.proof.divisors = self.proof.divisors | (Set::of(other) - Set::of(state));
        }
        let mut change = vec![self.algebra.per_capita(rates[state], state)?];
        for (other, &exponent) in exponents.iter().enumerate().filter(|(_, it)| **it != Expr::ZERO)
        {
            ensure(other != state && !self.algebra.has_state(exponent))?;
            ensure(self.proof.persistent.has(other) || self.is_positive(exponent))?;
            self.require_defined(exponent, Set::EMPTY)?;
            let (growth, weight) =
                (self.algebra.per_capita(rates[other], other)?, self.algebra.neg(exponent));
            change.push(self.algebra.mul(weight, growth));
            let other = self.algebra.state(other);
            function.push(Multiple { weight, of: self.algebra.unary(Unary::Ln, other) });
        }
        let (change, bounds) = (self.algebra.sum(change), self.bounds_of(domain));
        let change = self.algebra.collected(change)?;
        let reason = self.require_negative(change, &bounds, self.proof.persistent)?;
        self.proof.function = Some(self.sum_of(&function));
        self.say(remark!(
            "Let $@V = {}$. In the long run $@V' = {}$, which {}.",
            function,
            change,
            reason
        ));
        self.say(remark!(
            "So $@V → -∞$. Its other terms are bounded below, so ${}$ tends to zero.",
            own
        ));
        Some(())
    }

    pub(super) fn sum_of(&mut self, terms: &[Multiple]) -> Expr {
        let products: Vec<_> = terms.iter().map(|it| self.algebra.mul(it.weight, it.of)).collect();
        self.algebra.sum(products)
    }
}
