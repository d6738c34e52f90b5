//! The coordinates of one branch of solutions, and the conditions for them to be positive.

use std::collections::{BTreeMap, BTreeSet};

use super::branch::{Branch, sole_factor};
use super::facts::{Facts, Inequality};
use super::root::Root;
use super::workspace::{Work, Workspace};
use crate::symbolic::algebra::{Exhausted, Fraction, Polynomial};
use crate::symbolic::{Expr, Rational, Signs, Symbol};

/// The effort for rewriting one quantity in fewer coordinates.
const REWRITE_STEPS: usize = 30_000;
/// Rewriting stops at a form longer than this, which is unlikely to shrink again.
const MAX_REWRITTEN: usize = 600;
/// A formula in the parameters is preferred to one in coordinates that is no more than this much
/// shorter. For an inequality, that is after the length in coordinates is doubled.
const PARAMETER_BONUS: usize = 4;

pub struct SymbolicPoint {
    pub branch: Branch,
    /// The states that have a formula, simplest first.
    pub coordinates: Vec<Coordinate>,
    pub root: Option<Root>,
    pub exists_if: Vec<Inequality>,
    /// What holds wherever the point exists.
    pub facts: Facts,
}

pub struct Coordinate {
    pub state: usize,
    /// In the parameters and the unknowns.
    pub explicit: Fraction,
    /// In earlier coordinates too, shortest first.
    pub relative: Vec<Fraction>,
}

impl Coordinate {
    /// The form that is easiest to read.
    pub fn shown(&self, space: &Workspace) -> &Fraction {
        let is_better = |own: &&Fraction| {
            space.weight_of(&self.explicit) > space.weight_of(own) + PARAMETER_BONUS
        };
        self.relative.first().filter(is_better).unwrap_or(&self.explicit)
    }
}

impl SymbolicPoint {
    pub fn add_coordinate(
        &mut self,
        space: &mut Workspace,
        equations: &[Fraction],
        state: usize,
        explicit: Fraction,
        may_use_unknowns: bool,
    ) -> Option<()> {
        let is_known = |other: &usize| {
            *other == state
                || self.coordinates.iter().any(|known| known.state == *other)
                || (may_use_unknowns && self.branch.unknowns.contains(other))
        };
        let mut relative = Vec::new();
        for equation in equations.iter().filter_map(sole_factor) {
            if space.states_in(equation).iter().all(is_known)
                && let Some(parts) = space.linear_in(equation, state)
                && let Some(value) =
                    space.within(REWRITE_STEPS, |space| space.root_of(parts.clone()))
                && (space.states_in(&parts[1]).is_empty()
                    || self
                        .positive(space, &parts[1].clone().into())
                        .verdict()
                        .is_some_and(|sign| sign != Signs::ZERO))
            {
                let plainer =
                    space.within(REWRITE_STEPS, |space| self.without_atoms(space, &value));
                relative.extend(plainer.filter(|plainer| *plainer != value));
                relative.push(value);
            }
        }
        relative
            .sort_by_key(|own| (space.weight_of(own), own.signs(&space.signs) != Signs::POSITIVE));
        if space.face[state] == Signs::POSITIVE {
            self.require(space, &[std::slice::from_ref(&explicit), &relative[..]].concat())?;
        }
        self.coordinates.push(Coordinate { state, explicit, relative });
        Some(())
    }

    /// Adds the condition that a quantity is positive, given its `forms`. `None` if it never is.
    pub fn require(&mut self, space: &mut Workspace, forms: &[Fraction]) -> Option<()> {
        let mut claims: Vec<_> = forms.iter().map(|form| self.positive(space, form)).collect();
        for position in 0..claims.len() {
            let bound = self.in_parameters(space, &claims[position])?;
            claims.extend(bound);
        }
        if claims.iter().any(Inequality::is_impossible) {
            return None;
        }
        claims.iter().for_each(|claim| self.facts.add(claim));
        self.assume(claims.into_iter().min_by_key(|claim| cost(space, claim))?);
        Some(())
    }

    /// For a claim that the only positive root lies on one side of a positive bound, the same claim
    /// about the polynomial's value there. `None` if the claim never holds.
    fn in_parameters(
        &mut self,
        space: &mut Workspace,
        claim: &Inequality,
    ) -> Option<Option<Inequality>> {
        let Some(root) = self.root.as_ref().filter(|root| root.is_unique(space)) else {
            return Some(None);
        };
        let (unknown, polynomial) = (root.unknown, root.shown.clone());
        let parts = claim.positive_part().and_then(|part| space.linear_in(&part, unknown));
        let is_fixed =
            |part: &Polynomial| space.states_in(part).is_subset(&space.states_in(&polynomial));
        let Some(parts) = parts.filter(|parts| parts.iter().all(is_fixed)) else {
            return Some(None);
        };
        let [constant, slope] = parts.clone().map(Fraction::from);
        let side = match [&constant, &slope].map(|part| self.positive(space, part).verdict()) {
            [Some(Signs::POSITIVE), Some(Signs::NEGATIVE)] => Rational::ONE,
            [Some(Signs::NEGATIVE), _] => {
                self.require(space, &[slope])?;
                Rational::NEG_ONE
            }
            _ => return Some(None),
        };
        let value = space.within(REWRITE_STEPS, |space| {
            let bound = space.root_of(parts)?;
            space.put(&polynomial.scaled(&side).into(), unknown, &bound)
        });
        Some(value.flatten().map(|value| self.positive(space, &value)))
    }

    pub fn assume(&mut self, claim: Inequality) {
        self.facts.add(&claim);
        self.exists_if.extend(claim.verdict().is_none().then_some(claim));
    }

    /// The simplest way to say that `quantity` is positive at this point.
    pub fn positive(&self, space: &mut Workspace, quantity: &Fraction) -> Inequality {
        let mut best = self.facts.positive(space, quantity);
        if !best.states(space).is_empty() {
            for form in self.rewritten(space, quantity) {
                let claim = self.facts.positive(space, &form);
                if cost(space, &claim) < cost(space, &best) {
                    best = claim;
                }
            }
        }
        best
    }

    /// `quantity` in ever fewer coordinates, as far as the effort goes.
    fn rewritten(&self, space: &mut Workspace, quantity: &Fraction) -> Vec<Fraction> {
        let mut forms = vec![quantity.clone()];
        space.within(REWRITE_STEPS, |space| {
            for own in self.coordinates.iter().rev() {
                forms.push(self.without_atoms(space, &forms[forms.len() - 1])?);
                let value = own.relative.first().unwrap_or(&own.explicit);
                forms.extend(space.put(&forms[forms.len() - 1], own.state, value)?);
                if space.weight_of(&forms[forms.len() - 1]) > MAX_REWRITTEN {
                    return Err(Exhausted);
                }
            }
            forms.push(self.without_atoms(space, &forms[forms.len() - 1])?);
            Ok(())
        });
        forms.dedup();
        forms.split_off(1)
    }

    /// `quantity` with values for the atoms whose states are known in closed form.
    fn without_atoms(&self, space: &mut Workspace, quantity: &Fraction) -> Work<Fraction> {
        let mut atoms: BTreeSet<_> = quantity.factors().flat_map(|(f, _)| f.variables()).collect();
        atoms
            .retain(|&atom| atom >= space.face.len() && space.graph.has_state(space.meaning(atom)));
        let mut result = quantity.clone();
        for atom in atoms {
            let value = match self.branch.values.iter().find(|(known, _)| *known == atom) {
                Some((_, value)) => Some(value.clone()),
                None => {
                    let closed = self.closed(space, space.meaning(atom));
                    space.fraction(closed)?
                }
            };
            if let Some(value) = value.filter(|value| !space.has_states(value)) {
                result = space.put(&result, atom, &value)?.unwrap_or(result);
            }
        }
        Ok(result)
    }

    /// `expr` with the explicit formula for each coordinate in it.
    pub fn closed(&self, space: &mut Workspace, expr: Expr) -> Expr {
        let used = space.graph.symbols(&[expr]);
        let used = self.coordinates.iter().filter(|own| used.contains(&Symbol::State(own.state)));
        let values: BTreeMap<_, _> =
            used.map(|own| (own.state, space.readable(&own.explicit))).collect();
        space.graph.substitute(expr, |symbol| values.get(&symbol.state()?).copied())
    }

    /// The form of `quantity` that is easiest to read.
    pub fn shortest(&self, space: &mut Workspace, quantity: &Fraction) -> Fraction {
        let forms = [quantity.clone()].into_iter().chain(self.rewritten(space, quantity));
        let cost = |form: &Fraction| {
            space.weight_of(form) + if space.has_states(form) { PARAMETER_BONUS } else { 0 }
        };
        forms.min_by_key(cost).expect("there is the quantity itself")
    }
}

fn cost(space: &Workspace, claim: &Inequality) -> usize {
    let weight = space.weight(&claim.factors);
    if claim.states(space).is_empty() { weight } else { 2 * weight + PARAMETER_BONUS }
}
