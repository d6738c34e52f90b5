//! Reading the solutions off a case in which nothing more can be eliminated.

use std::collections::BTreeSet;

use super::case::{Condition, TriangularSystem};
use super::{Solver, Stuck};
use crate::numerics::roots::{Gap, Root};
use crate::symbolic::algebra::{Exhausted, Fraction, Polynomial, RealRoot, Univariate};
use crate::symbolic::{Interval, Rational, Signs, shortest_decimal, to_f64};

/// Multiples of a state's typical size at which to look for a point of a continuum.
const TRIALS: [f64; 7] = [0.125, 1e-4, 1.0, 1e-12, 1e3, 1e12, -1.0];

impl Solver<'_> {
    pub(super) fn finish(&mut self, case: TriangularSystem) -> Result<(), Stuck> {
        if !self.tangled.is_empty() {
            return Err(Stuck);
        }
        let roots = match (&case.free[..], &case.equations[..]) {
            ([], _) => vec![Rational::ZERO.into()],
            (&[variable], [equation]) => {
                let equation = Univariate::of(equation, variable).ok_or(Stuck)?;
                equation.real_roots(self.hints.signs[variable], &mut self.effort)?
            }
            (free, []) if let Some(example) = self.inner_point(&case)? => {
                let formula =
                    |state: &Condition| self.hints.converter.expression(self.graph, &state.value);
                let formulas = case.states.iter().map(formula).collect();
                self.found.gaps.push(Gap::Continuum { free: free.to_vec(), formulas, example });
                return Ok(());
            }
            // With no interval of solutions, one can lie only where a condition changes.
            (&[variable], []) => self.turning_points(&case, variable)?,
            (free, equations) => {
                self.hints.is_underdetermined = equations.len() < free.len();
                return Err(Stuck);
            }
        };
        for mut root in roots {
            let Some(state) = self.state_at(&case, &mut root)? else { continue };
            self.found.roots.push(if root.exact().is_some() {
                state.into()
            } else {
                let around = |value: &Rational| match value.is_zero() {
                    true => Interval::ZERO,
                    false => Interval::around(to_f64(value)),
                };
                Root { enclosure: state.iter().map(around).collect(), exact: None }
            });
        }
        Ok(())
    }

    /// The states when the one free variable is at `root`, if all conditions hold there. Their signs
    /// are exact, and their errors are far below the rounding of a double.
    fn state_at(
        &mut self,
        case: &TriangularSystem,
        root: &mut RealRoot,
    ) -> Result<Option<Vec<Rational>>, Stuck> {
        let variable = case.free.first().copied().unwrap_or(0);
        let mut values = Vec::new();
        for condition in case.all_conditions() {
            match self.value_at(&condition.value, variable, root)? {
                Some(value) if condition.signs.meets((&value).into()) => values.push(value),
                _ => return Ok(None),
            }
        }
        values.truncate(case.states.len());
        Ok(Some(values))
    }

    fn value_at(
        &mut self,
        fraction: &Fraction,
        variable: usize,
        root: &mut RealRoot,
    ) -> Result<Option<Rational>, Stuck> {
        let mut product = fraction.coefficient().clone();
        for (factor, exponent) in fraction.factors() {
            let factor = Univariate::of(factor, variable).ok_or(Stuck)?;
            let value = root.value_of(&factor, &mut self.effort)?;
            if value.is_zero() && exponent < 0 {
                return Ok(None);
            }
            product *= value.pow(exponent as isize);
        }
        Ok(Some(product))
    }

    /// A point of a case without equations at which every condition holds with room to spare. With
    /// one free variable it is found if there is any; with more, only a few are tried.
    fn inner_point(&mut self, case: &TriangularSystem) -> Result<Option<Vec<f64>>, Stuck> {
        let Some(&variable) = case.free.last() else {
            let state = self.state_at(case, &mut Rational::ZERO.into())?;
            return Ok(state.map(|state| state.iter().map(to_f64).collect()));
        };
        let trials = if case.free.len() == 1 {
            between(&self.turning_points(case, variable)?)
        } else {
            let scale = self.problem.scales.get(variable).ok_or(Stuck)?;
            TRIALS.iter().filter_map(|share| shortest_decimal(share * scale)).collect()
        };
        for trial in trials {
            let Some(fixed) = case.fixed(variable, trial, &mut self.effort)? else { continue };
            let has_room = case.all_conditions().zip(fixed.all_conditions()).all(|(old, new)| {
                let signs = new.value.signs(&self.hints.signs);
                old.value.is_zero() && old.signs.may_be_zero()
                    || old.signs == Signs::ANY
                    || signs.meets(old.signs & Signs::NON_ZERO)
            });

            if has_room && let Some(point) = self.inner_point(&fixed)? {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    /// The values of the one free variable at which some factor of some condition is zero.
    fn turning_points(
        &mut self,
        case: &TriangularSystem,
        variable: usize,
    ) -> Result<Vec<RealRoot>, Stuck> {
        let product = self.product_of_factors(case, variable)?;
        Ok(Univariate::of(&product, variable)
            .ok_or(Stuck)?
            .real_roots(Signs::ANY, &mut self.effort)?)
    }

    fn product_of_factors(
        &mut self,
        case: &TriangularSystem,
        variable: usize,
    ) -> Result<Polynomial, Exhausted> {
        let factors = case.all_conditions().flat_map(|condition| condition.value.factors());
        let mut factors: BTreeSet<_> = factors.map(|(f, _)| f.clone()).collect();
        factors.insert(Polynomial::variable(variable));
        let one = Polynomial::constant(Rational::ONE);
        factors.iter().try_fold(one, |product, factor| product.times(factor, &mut self.effort))
    }
}

/// A number from each stretch into which `roots` cut the line.
fn between(roots: &[RealRoot]) -> Vec<Rational> {
    let middle =
        |pair: &[RealRoot]| (pair[0].bracket()[1] + pair[1].bracket()[0]) / Rational::from(2);
    let after = roots.last().map(|last| last.bracket()[1] + Rational::ONE);
    let before = roots.first().map(|first| first.bracket()[0] - Rational::ONE);
    roots.windows(2).map(middle).chain(after).chain(before).collect()
}
