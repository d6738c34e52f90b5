//! Lyapunov functions whose derivative is a quadratic form, by divided differences.
//!
//! The term of a state has the slope `ρ(x)·(x - x*)`. The steepness `ρ` is `1/x` for Volterra's term and 1
//! for a square, and is otherwise read off a pair of interactions that it makes cancel.

use super::weights::{Condition, balanced, of_absent};
use crate::analysis::theorems::check::{Checker, Domain, Entry, Lyapunov, Subsystem, Summand};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Rational, Signs, Unary};

/// No more sets of weights are tried with the same terms.
const MAX_WEIGHTINGS: usize = 16;

/// The rate of one state, as multiples of the deviations.
struct Row {
    state: usize,
    is_per_capita: bool,
    /// For each row's state. `None` for an absent state with an inflow.
    slopes: Option<Vec<Expr>>,
}

impl Subsystem {
    /// The term with this steepness, which must be a sum of powers of the state.
    pub fn well(&self, checker: &mut Checker, state: usize, steepness: Expr) -> Option<Expr> {
        let (own, centre) = (checker.algebra.state(state), self.point[state]);
        let deviation = checker.deviation(state, &self.point);
        if steepness == Expr::ONE {
            let square = checker.algebra.powi(deviation, 2);
            return Some(checker.algebra.scale(Rational::ONE / Rational::from(2), square));
        }
        let (slope, mut parts) = (checker.algebra.mul(steepness, deviation), Vec::new());
        for term in checker.algebra.terms_of(slope)? {
            let power = checker.algebra.exponent_of(term.shape, state) + 1;
            (checker.algebra.powi(own, power - 1) == term.shape).then_some(())?;
            if power == 0 {
                let ratio = checker.algebra.div(own, centre);
                let logarithm = checker.algebra.unary(Unary::Ln, ratio);
                parts.push(checker.algebra.mul(term.coefficient, logarithm));
                continue;
            }
            for (end, sign) in [(own, 1), (centre, -1)] {
                let raised = checker.algebra.powi(end, power);
                let product = checker.algebra.mul(term.coefficient, raised);
                parts.push(
                    checker.algebra.scale(Rational::from(sign) / Rational::from(power), product),
                );
            }
        }
        Some(checker.algebra.sum(parts))
    }

    fn row(&self, checker: &mut Checker, state: usize) -> Option<Row> {
        let growth = checker.algebra.per_capita(self.rates[state], state);
        if growth.is_none() && !self.present().has(state) {
            return Some(Row { state, is_per_capita: false, slopes: None });
        }
        let factor = if growth.is_some() { checker.algebra.state(state) } else { Expr::ONE };
        let (mut rest, mut slopes) =
            (growth.unwrap_or(self.rates[state]), vec![Expr::ZERO; self.rates.len()]);
        let others = self.absent().iter().chain(self.present().iter());
        for other in others.filter(|&other| other != state).chain([state]) {
            let slope = checker.divided_difference(rest, other, self.point[other])?;
            slopes[other] = checker.algebra.mul(factor, slope);
            rest = checker.algebra.at(rest, other, self.point[other])?;
        }
        Some(Row { state, is_per_capita: growth.is_some(), slopes: Some(slopes) })
    }

    /// Candidates, the likeliest first.
    pub fn quadratic_functions(&self, checker: &mut Checker) -> Option<Vec<Lyapunov>> {
        let rows: Vec<_> =
            self.block.iter().map(|it| self.row(checker, it)).collect::<Option<_>>()?;
        let usual = |row: &Row| {
            let own = checker.algebra.state(row.state);
            if row.is_per_capita || row.slopes.is_none() {
                checker.algebra.powi(own, -1)
            } else {
                Expr::ONE
            }
        };
        let usual: Vec<_> = rows.iter().map(usual).collect();
        let fitted = rows
            .iter()
            .zip(&usual)
            .map(|(row, &usual)| self.fitted_steepness(checker, &rows, row).unwrap_or(usual));
        let mut choices = vec![fitted.collect::<Vec<_>>(), usual];
        choices.dedup();
        let mut functions = Vec::new();
        for steepness in choices {
            let mut weightings = Vec::new();
            for reference in [self.point.clone(), vec![Expr::ZERO; self.point.len()]] {
                let Some(conditions) = self.conditions(checker, &rows, &steepness, &reference)
                else {
                    continue;
                };
                let found = balanced(checker, rows.len(), &conditions, MAX_WEIGHTINGS).into_iter();
                weightings.extend(found.filter(|it| !weightings.contains(it)).collect::<Vec<_>>());
            }
            let ones = vec![Expr::ONE; rows.len()];
            weightings.extend((!weightings.contains(&ones)).then_some(ones));
            for weights in weightings {
                functions.extend(
                    self.functions(checker, &rows, &steepness, &weights).into_iter().flatten(),
                );
            }
        }
        Some(functions)
    }

    /// The steepness that lets the effects of a state and of a partner on each other cancel.
    fn fitted_steepness(&self, checker: &mut Checker, rows: &[Row], row: &Row) -> Option<Expr> {
        let (own, slopes) =
            (row.state, row.slopes.as_ref().filter(|_| self.present().has(row.state))?);
        rows.iter().filter(|other| other.state != own).find_map(|other| {
            let ratio = checker.algebra.div(other.slopes.as_ref()?[own], slopes[other.state]);
            let ratio = checker.algebra.normal(ratio).filter(|&it| it != Expr::ZERO)?;
            let mut factors = checker.algebra.monomial(ratio).factors;
            factors.iter().all(|it| checker.algebra.states_in(it.base).len() <= 1).then_some(())?;
            factors.retain(|factor| checker.algebra.states_in(factor.base).has(own));
            let steepness = checker.algebra.product_of_powers(Rational::ONE, factors);
            self.well(checker, own, steepness)
                .filter(|_| checker.is_positive(steepness))
                .map(|_| steepness)
        })
    }

    /// For each pair that affect each other: opposite effects cancel, and like ones are made equal.
    fn conditions(
        &self,
        checker: &mut Checker,
        rows: &[Row],
        steepness: &[Expr],
        reference: &[Expr],
    ) -> Option<Vec<Condition>> {
        let mut ranked = Vec::new();
        for (i, j) in (0..rows.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (Some(first), Some(second)) = (&rows[i].slopes, &rows[j].slopes) else { continue };
            let own = checker.algebra.mul(steepness[i], first[rows[j].state]);
            let other = checker.algebra.mul(steepness[j], second[rows[i].state]);
            let Some(ratio) = checker.algebra.ratio(other, own).filter(|&it| it != Expr::ZERO)
            else {
                continue;
            };
            let Some(mut ratio) = checker.algebra.at_point(ratio, reference) else { continue };
            let is_alike = checker.signs(ratio) == Signs::POSITIVE;
            if is_alike {
                ratio = checker.algebra.neg(ratio);
            }
            let mut condition = vec![Expr::ZERO; rows.len()];
            (condition[i], condition[j]) = (Expr::ONE, ratio);
            // A term that no square can absorb must cancel, above all among those that are present.
            let is_crowded =
                first[rows[i].state] != Expr::ZERO && second[rows[j].state] != Expr::ZERO;
            let absent =
                [i, j].into_iter().filter(|&it| !self.present().has(rows[it].state)).count();
            ranked.push(((absent, is_crowded, is_alike), condition));
        }
        ranked.sort_by_key(|&(rank, _)| rank);
        let staged: Set =
            rows.iter().filter(|row| row.slopes.is_none()).map(|row| row.state).collect();
        let change = |(row, &steepness): (&Row, &Expr)| {
            let deviation = checker.deviation(row.state, &self.point);
            checker.algebra.product([steepness, deviation, self.rates[row.state]])
        };
        let changes: Vec<_> = rows.iter().zip(steepness).map(change).collect();
        let stages = of_absent(checker, &changes, self.block, staged, &self.point)?;
        Some(ranked.into_iter().map(|(_, condition)| condition).chain(stages).collect())
    }

    /// The function with these weights: first with the crowded absent states in the form, then without.
    fn functions(
        &self,
        checker: &mut Checker,
        rows: &[Row],
        steepness: &[Expr],
        weights: &[Expr],
    ) -> Option<Vec<Lyapunov>> {
        let (mut summands, mut form) = (Vec::new(), Vec::new());
        for (i, row) in rows.iter().enumerate() {
            let (state, own) = (row.state, checker.algebra.state(row.state));
            let anchor = match (self.present().has(state), row.is_per_capita) {
                (false, _) => Expr::ZERO,
                (true, false) => Expr::ONE,
                (true, true) => checker.algebra.div(own, self.point[state]),
            };
            summands.push(Summand {
                state,
                weight: weights[i],
                function: self.well(checker, state, steepness[i])?,
                anchor,
            });
            for (j, other) in rows.iter().enumerate().take(i + 1) {
                let (Some(first), Some(second)) = (&row.slopes, &other.slopes) else { continue };
                let effects = [(i, first[other.state]), (j, second[state])];
                let effects = effects.map(|(at, slope)| {
                    checker.algebra.product([weights[at], steepness[at], slope])
                });
                let effect = if i == j { effects[0] } else { checker.algebra.sum(effects) };
                let coefficient = checker.algebra.neg(effect);
                let coefficient = if i == j {
                    checker.algebra.collected(coefficient)
                } else {
                    checker.algebra.normal(coefficient)
                }?;
                let is_harmless = i != j
                    && self.absent().covers(Set::from_iter([state, other.state]))
                    && checker.is_non_negative(coefficient);
                if !checker.algebra.is_zero(coefficient) && !is_harmless {
                    form.push(Entry { states: [other.state, state], coefficient });
                }
            }
        }
        let crowded: Set =
            form.iter().filter(|it| it.states[0] == it.states[1]).map(|it| it.states[0]).collect();
        let links = form
            .iter()
            .filter(|it| it.states[0] != it.states[1])
            .map(|it| Set::from_iter(it.states));
        let linked =
            links.filter(|&pair| crowded.covers(pair)).fold(Set::EMPTY, |all, pair| all | pair);
        let mut choices = vec![self.present() | linked, self.present()];
        choices.dedup();
        let function = |states: Set| Lyapunov {
            support: self.present(),
            coordinate: None,
            summands: summands.clone(),
            form: form
                .iter()
                .filter(|it| states.covers(Set::from_iter(it.states)))
                .cloned()
                .collect(),
            means: Vec::new(),
            domain: Domain::Orthant,
        };
        Some(choices.into_iter().map(function).collect())
    }
}
