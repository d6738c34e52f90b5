//! The faces on which a solution can rest or recur, and the equilibria there.

use super::algebra::Role;
use super::signs::is_strict;
use super::{Checker, Proof, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::matrix::Matrix;
use crate::symbolic::{Expr, Signs};

/// The faces of more states are too many to list.
pub const MAX_FACED_STATES: usize = 10;
/// No more faces are looked at one by one.
pub const MAX_FACES: usize = 64;
/// The steps of algebra for solving one face.
const SOLVING_STEPS: usize = 150_000;
/// A coordinate with a longer formula is called by its name in a proof.
const MAX_WRITTEN_SIZE: usize = 9;
/// Elimination gives up on a longer equation.
const MAX_EQUATION_SIZE: usize = 3000;

/// The equilibria with some species present.
#[derive(Clone, Debug, PartialEq)]
pub enum Solution {
    Impossible,
    /// There are none, unless the parameters are exactly related.
    Coincidental,
    /// There is at most this one, and it exists where its coordinates are positive.
    Formulas {
        coordinates: Vec<Expr>,
        /// If not, that may fail where the parameters are exactly related.
        is_exact: bool,
    },
    Unsolved,
}

impl Checker<'_, '_> {
    /// The rates where only the species of `face` are present.
    pub fn rates_on(&mut self, face: Set) -> Option<Vec<Expr>> {
        let absent = self.algebra.all() - face;
        self.proof.rates.iter().map(|&rate| self.algebra.without(rate, absent)).collect()
    }

    /// The faces between these two on which the equations are defined, no rate has a fixed sign, and
    /// the totals can have their values.
    pub fn faces(&mut self, least: Set, most: Set) -> Option<Vec<Set>> {
        ensure(self.proof.rates.len() <= MAX_FACED_STATES)?;
        let quantities = [&self.proof.rates[..], &self.proof.levels].concat();
        let mut faces: Vec<_> = (most - least).subsets().into_iter().map(|it| it | least).collect();
        faces.retain(|&face| {
            let absent = self.algebra.all() - face;
            quantities.iter().all(|&quantity| {
                let rest = self.algebra.without(quantity, absent);
                rest.is_some_and(|rest| !is_strict(self.signs(rest)))
            })
        });
        Some(faces)
    }

    pub fn solution(&mut self, face: Set) -> Solution {
        let key = (face, self.proof.levels.clone());
        if let Some(known) = self.algebra.solutions.get(&key) {
            return known.clone();
        }
        // It is kept for other proofs, so it may use no hypothesis of this one.
        let plain = Proof { hypotheses: Vec::new(), ..self.proof.clone() };
        let solution = Checker::new(self.algebra, &plain).solve(face).unwrap_or(Solution::Unsolved);
        self.algebra.solutions.entry(key).or_insert(solution).clone()
    }

    /// Eliminates one state after another, each from an equation that is linear in it.
    fn solve(&mut self, face: Set) -> Option<Solution> {
        let (all, mut is_exact) = (self.algebra.all(), true);
        let mut equations = self.rates_on(face)?;
        for level in self.proof.levels.clone() {
            equations.push(self.algebra.without(level, all - face)?);
        }
        let coordinate =
            |state| if face.has(state) { self.algebra.state(state) } else { Expr::ZERO };
        let mut coordinates: Vec<_> = all.iter().map(coordinate).collect();
        let budget = self.algebra.spent + SOLVING_STEPS;
        for _ in 0..=face.len() {
            let mut choices = Vec::new();
            for &equation in &equations {
                ensure(
                    self.algebra.written_size(equation) <= MAX_EQUATION_SIZE
                        && self.algebra.spent <= budget,
                )?;
                let fraction = self.algebra.fraction(equation)?;
                if is_strict(self.signs(equation)) {
                    return Some(if is_exact {
                        Solution::Impossible
                    } else {
                        Solution::Coincidental
                    });
                } else if !fraction.is_zero() && !self.algebra.space.has_states(&fraction) {
                    return Some(Solution::Coincidental);
                }
                let [above, _, fixed] = self.algebra.apart(&fraction);
                let above = self.unsettled(&above, all);
                let above = self.algebra.space.raw(&above);
                // What divides is an earlier pivot, and so is not zero.
                let is_essential = fixed
                    .factors()
                    .all(|(factor, power)| power < 0 || is_strict(self.factor_signs(factor, all)));
                for state in self.algebra.states_in(above).iter() {
                    let slope = self.algebra.slope(above, state);
                    let slope = self.algebra.normal(slope)?;
                    if !self.algebra.states_in(slope).has(state) {
                        let rest = self.algebra.without(above, Set::of(state))?;
                        let is_safe = is_strict(self.signs(slope)) || is_strict(self.signs(rest));
                        let is_safe = is_safe && is_essential;
                        let (opposite, has_states) =
                            (self.algebra.neg(rest), self.algebra.has_state(slope));
                        let value = self.algebra.ratio(opposite, slope)?;
                        let cost = (
                            !is_safe,
                            self.algebra.states_in(value).len(),
                            self.algebra.written_size(value),
                        );
                        choices.extend((is_safe || !has_states).then_some((cost, state, value)));
                    }
                }
            }
            let Some(((is_unsafe, ..), state, value)) = choices.into_iter().min() else { break };
            is_exact &= !is_unsafe;
            if self.is_non_positive(value) {
                return Some(if is_exact { Solution::Impossible } else { Solution::Coincidental });
            }
            if is_exact && !self.algebra.has_state(value) {
                // It is positive wherever there is an equilibrium, which may show that a later pivot is not zero.
                self.require_positive(value);
            }
            for expr in equations.iter_mut().chain(&mut coordinates) {
                let changed = self.algebra.at(*expr, state, value)?;
                *expr = self.algebra.normal(changed).filter(|_| self.algebra.spent <= budget)?;
            }
        }
        ensure(coordinates.iter().all(|&it| !self.algebra.has_state(it)))?;
        if face.iter().any(|state| self.is_non_positive(coordinates[state])) {
            return Some(if is_exact { Solution::Impossible } else { Solution::Coincidental });
        }
        ensure(equations.iter().all(|&equation| self.algebra.is_zero(equation)))?;
        Some(Solution::Formulas { coordinates, is_exact })
    }

    /// The coordinates of the only equilibrium on `face`, if it evidently exists.
    pub fn certain_point(&mut self, face: Set) -> Option<Vec<Expr>> {
        let Solution::Formulas { coordinates, is_exact: true } = self.solution(face) else {
            return None;
        };
        let is_positive =
            |state: usize| self.algebra.space.signs_of(coordinates[state]) == Signs::POSITIVE;
        face.iter().all(is_positive).then_some(coordinates)
    }

    /// A name for each coordinate of an equilibrium on `face`.
    pub fn stars(&mut self, face: Set) -> Option<Vec<Expr>> {
        let star = |state| {
            let own = self.algebra.state(state);
            let name = || self.algebra.constant(Role::Coordinate(face), own, Signs::POSITIVE);
            face.has(state).then(name).unwrap_or(Some(Expr::ZERO))
        };
        (0..self.proof.rates.len()).map(star).collect()
    }

    /// The coordinates of an equilibrium on `face`: formulas if they are short, and else names.
    pub fn point(&mut self, face: Set) -> Option<Vec<Expr>> {
        let formulas = self.certain_point(face);
        let is_short = |point: &Vec<Expr>| {
            point.iter().all(|&it| self.algebra.written_size(it) <= MAX_WRITTEN_SIZE)
        };
        formulas.filter(is_short).or_else(|| self.stars(face))
    }

    /// The Jacobian in `states` at an equilibrium. Its diagonal is written with the help of the
    /// equations of the equilibrium, where the state is present.
    pub fn jacobian(&mut self, rates: &[Expr], states: Set, point: &[Expr]) -> Option<Matrix> {
        let mut entries = Vec::new();
        for row in states.iter() {
            for column in states.iter() {
                let slope = self.algebra.slope(rates[row], column);
                let mut entry = self.algebra.at_point(slope, point)?;
                if row == column && point[row] != Expr::ZERO && !self.is_non_positive(entry) {
                    let rest = self.algebra.at_point(rates[row], point)?;
                    let zero = self.algebra.div(rest, point[row]);
                    entry = self.algebra.sub(entry, zero);
                }
                entries.push(self.algebra.normal(entry)?);
            }
        }
        Some(Matrix::from_row_slice(states.len(), states.len(), &entries))
    }

    pub(super) fn exists(&mut self, support: Set) -> Option<()> {
        self.require_existence(support)?;
        self.proof.existing = Some(support);
        self.say(remark!(
            "The hypotheses make the coordinates of that equilibrium positive, so it exists."
        ));
        Some(())
    }

    pub(super) fn require_existence(&mut self, support: Set) -> Option<()> {
        let Solution::Formulas { mut coordinates, .. } = self.solution(support) else {
            return None;
        };
        coordinates = support.iter().map(|state| coordinates[state]).collect();
        coordinates.sort_by_cached_key(|&it| {
            self.stripped(it, Set::EMPTY).map(|it| self.algebra.written_size(it))
        });
        coordinates.into_iter().try_for_each(|coordinate| self.require_positive(coordinate))
    }
}
