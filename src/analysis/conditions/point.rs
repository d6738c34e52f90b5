//! The coordinates of one branch of solutions, and the conditions for them to be positive.

use super::eliminate::{Branch, Problem, sole_factor};
use super::facts::{Facts, Inequality};
use super::root::Root;
use super::workspace::{Workspace, length_of};
use crate::symbolic::Signs;
use crate::symbolic::algebra::Fraction;

/// The effort for rewriting one quantity in fewer coordinates.
const REWRITE_STEPS: usize = 30_000;
/// A formula in the parameters is preferred to one in coordinates until it is twice as long, and
/// this much more.
const PARAMETER_BONUS: usize = 8;

pub struct Point {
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
    pub fn shown(&self) -> &Fraction {
        let is_better =
            |own: &&Fraction| length_of(&self.explicit) > length_of(own) + PARAMETER_BONUS;
        self.relative.first().filter(is_better).unwrap_or(&self.explicit)
    }
}

impl Point {
    /// `None` if the signs show that the branch has no positive point.
    pub fn new(space: &mut Workspace, problem: &Problem, branch: Branch) -> Option<Self> {
        let varies = |space: &Workspace, value: &Fraction| {
            value.factors().any(|(factor, _)| !space.states_in(factor).is_empty())
        };
        let mut values = branch.values.clone();
        values.retain(|(variable, _)| *variable < space.face.len());
        values.sort_by_key(|(_, value)| (varies(space, value), length_of(value)));
        let dependent =
            values.split_off(values.partition_point(|(_, value)| !varies(space, value)));
        let (coordinates, exists_if, facts) = Default::default();
        let mut point = Self { branch, coordinates, root: None, exists_if, facts };
        let equations = problem.essential_equations(space);

        for guard in point.branch.guards.clone() {
            point.require(space, &[guard])?;
        }
        for (state, value) in values {
            point.add_coordinate(space, &equations, state, value, false)?;
        }
        point.root = Root::of(space, problem, &point);
        for quantity in
            point.root.as_ref().map_or(Some(Vec::new()), |root| root.requirements(space))?
        {
            point.require(space, &[quantity])?;
        }
        for (state, value) in dependent {
            point.add_coordinate(space, &equations, state, value, true)?;
        }

        // A claim about a coordinate leans on the claims that make that coordinate positive.
        let unknowns = &point.branch.unknowns;
        let claims = std::mem::take(&mut point.exists_if);
        let claims = Facts::default()
            .conjunction(space, claims, |space, claim| claim.states(space).is_subset(unknowns));
        for claim in claims {
            point.assume((!claim.is_impossible()).then_some(claim)?);
        }
        Some(point)
    }

    fn add_coordinate(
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
                relative.push(value);
            }
        }
        relative.sort_by_key(length_of);
        if space.face[state] == Signs::POSITIVE {
            self.require(space, &[&[explicit.clone()], &relative[..]].concat())?;
        }
        self.coordinates.push(Coordinate { state, explicit, relative });
        Some(())
    }

    /// Adds the condition that a quantity is positive, given its `forms`. `None` if it never is.
    fn require(&mut self, space: &mut Workspace, forms: &[Fraction]) -> Option<()> {
        let mut claims: Vec<_> = forms.iter().map(|form| self.positive(space, form)).collect();
        if let Some(root) = &self.root {
            let bounds: Vec<_> =
                claims.iter().filter_map(|claim| root.in_parameters(space, claim)).collect();
            claims.extend(bounds.iter().map(|bound| self.positive(space, bound)));
        }
        if claims.iter().any(Inequality::is_impossible) {
            return None;
        }
        claims.iter().for_each(|claim| self.facts.add(claim));
        self.assume(claims.into_iter().min_by_key(|claim| cost(space, claim))?);
        Some(())
    }

    fn assume(&mut self, claim: Inequality) {
        self.facts.add(&claim);
        self.exists_if.extend(claim.verdict().is_none().then_some(claim));
    }

    /// The simplest way to say that `quantity` is positive at this point.
    pub fn positive(&self, space: &mut Workspace, quantity: &Fraction) -> Inequality {
        let mut best = self.facts.positive(space, quantity);
        if best.verdict().is_none() {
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
    pub fn rewritten(&self, space: &mut Workspace, quantity: &Fraction) -> Vec<Fraction> {
        let atoms = self.branch.values.iter().filter(|(variable, _)| *variable >= space.face.len());
        let atoms: Vec<_> = atoms.map(|(atom, value)| (*atom, value)).collect();
        let states = self.coordinates.iter().rev();
        let states = states.map(|own| (own.state, own.relative.first().unwrap_or(&own.explicit)));
        let mut forms: Vec<Fraction> = Vec::new();
        space.within(REWRITE_STEPS, |space| {
            for (variable, value) in states.chain(atoms) {
                let last = forms.last().unwrap_or(quantity);
                let next = space.put(last, variable, value)?;
                forms.extend(next.filter(|next| next != last));
            }
            Ok(())
        });
        forms
    }

    /// The form of `quantity` that is easiest to read.
    pub fn shortest(&self, space: &mut Workspace, quantity: &Fraction) -> Fraction {
        let forms = [quantity.clone()].into_iter().chain(self.rewritten(space, quantity));
        let cost = |form: &Fraction| {
            let has_states = form.factors().any(|(factor, _)| !space.states_in(factor).is_empty());
            length_of(form) + if has_states { PARAMETER_BONUS } else { 0 }
        };
        forms.min_by_key(cost).expect("there is the quantity itself")
    }
}

fn cost(space: &Workspace, claim: &Inequality) -> usize {
    if claim.states(space).is_empty() {
        claim.length()
    } else {
        2 * claim.length() + PARAMETER_BONUS
    }
}
