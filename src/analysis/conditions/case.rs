//! One case of an elimination, and the steps that take it further.

use std::collections::BTreeSet;

use super::branch::{Branch, Solutions, sole_factor};
use super::workspace::{Work, Workspace, length};
use crate::symbolic::algebra::{Exhausted, Fraction, Polynomial};
use crate::symbolic::{Binary, Expr, Node, Rational, Signs, Unary};

/// Where a face cannot be solved, only equations of up to this length are used to shrink it.
const MAX_PLAIN_PIVOT: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    /// Down to one polynomial at most, in this state if possible.
    Full { last: Option<usize> },
    /// Only short steps that need no cases.
    Plain,
}

#[derive(Clone)]
pub struct Elimination {
    /// Here each value is in terms of later ones.
    pub branch: Branch,
    pub nonzero: BTreeSet<Polynomial>,
}

pub struct Pivot {
    equation: usize,
    state: usize,
    pub parts: [Polynomial; 2],
    may_vanish: bool,
}

impl Elimination {
    pub fn forbid(&mut self, fraction: &Fraction) {
        self.nonzero.extend(fraction.factors().map(|(factor, _)| factor.clone()));
    }

    fn unknowns_in(&self, space: &Workspace, polynomial: &Polynomial) -> BTreeSet<usize> {
        &space.states_in(polynomial) & &self.branch.unknowns
    }

    fn may_vanish(&self, space: &Workspace, polynomial: &Polynomial) -> bool {
        polynomial.signs(&space.signs).may_be_zero() && !self.nonzero.contains(polynomial)
    }

    /// Keeps of each equation the factors that an unknown can make zero. False if one has none.
    pub fn drop_idle_factors(&mut self, space: &Workspace, solutions: &mut Solutions) -> bool {
        let product = |factors: Vec<&Polynomial>| {
            let one = Fraction::from(Rational::ONE);
            factors.into_iter().try_fold(one, |all, f| all.times_power(&f.clone().into(), 1))
        };
        let (mut kept, mut relations) = (Vec::new(), Vec::new());
        for equation in self.branch.equations.iter().filter(|equation| !equation.is_zero()) {
            let factors =
                equation.factors().filter(|&(f, power)| power > 0 && self.may_vanish(space, f));
            let (fixed, live): (Vec<_>, Vec<_>) =
                factors.map(|(f, _)| f).partition(|f| self.unknowns_in(space, f).is_empty());
            match (live.is_empty(), fixed.is_empty()) {
                (true, true) => return false,
                (true, false) => relations.extend(product(fixed)),
                _ => {
                    solutions.cancelled.extend(fixed.into_iter().cloned());
                    kept.extend(product(live).filter(|new| !kept.contains(new)));
                }
            }
        }
        self.branch.equations = kept;
        let is_generic = relations.is_empty();
        solutions.coincidences.extend((!is_generic).then_some(relations));
        is_generic
    }

    /// Takes out of the last equation what it shares with something that may not be zero, and tells
    /// whether there was any.
    pub fn drop_shared_factors(&mut self, space: &mut Workspace) -> Work<bool> {
        let [mut polynomial, _] = self.branch.equations[0].multiplied_out(&mut space.effort)?;
        for other in &self.nonzero {
            if other.variables() == polynomial.variables() {
                let common = polynomial.common_factor(other, &mut space.effort)?;
                polynomial =
                    polynomial.exact_quotient(&common, &mut space.effort)?.ok_or(Exhausted)?;
            }
        }
        let old = std::mem::replace(&mut self.branch.equations[0], polynomial.into());
        Ok(old != self.branch.equations[0])
    }

    /// A case for each factor of an equation, in which the factors before it are not zero.
    pub fn split(mut self, equation: usize) -> Vec<Self> {
        let product = self.branch.equations.remove(equation);
        let case = |(factor, _): (&Polynomial, i32)| {
            let mut case = self.clone();
            case.branch.equations.push(factor.clone().into());
            self.nonzero.insert(factor.clone());
            case
        };
        product.factors().map(case).collect()
    }

    /// The best equation to solve for a state in which it is linear.
    pub fn pivot(&self, space: &Workspace, strategy: Strategy) -> Option<Pivot> {
        let mut pivots = Vec::new();
        for (equation, fraction) in self.branch.equations.iter().enumerate() {
            let Some(polynomial) = sole_factor(fraction) else { continue };
            let (unknowns, length) = (self.unknowns_in(space, polynomial), length([polynomial]));
            for &state in &unknowns {
                let Some(parts) = space.linear_in(polynomial, state) else { continue };
                let [is_unsigned, varies] = [
                    self.may_vanish(space, &parts[1]),
                    !self.unknowns_in(space, &parts[1]).is_empty(),
                ];
                let may_vanish = varies && is_unsigned && self.may_vanish(space, &parts[0]);
                let is_alone = unknowns.len() == 1;
                let is_allowed = match strategy {
                    Strategy::Plain => !may_vanish && (is_alone || length <= MAX_PLAIN_PIVOT),
                    Strategy::Full { last } => {
                        is_alone || last != Some(state) || self.branch.equations.len() == 1
                    }
                };
                let is_in_atom = !space.atoms_with(state).is_empty();
                let rank = (!is_alone, is_in_atom, may_vanish, varies, is_unsigned, length);
                pivots.extend(
                    is_allowed.then_some((rank, Pivot { equation, state, parts, may_vanish })),
                );
            }
        }
        pivots.into_iter().min_by_key(|(rank, _)| *rank).map(|(_, pivot)| pivot)
    }

    pub fn eliminated(mut self, space: &mut Workspace, pivot: Pivot) -> Work<Vec<Self>> {
        let Pivot { equation, state, parts, may_vanish } = pivot;
        self.branch.equations.remove(equation);
        let mut cases = Vec::new();
        if may_vanish {
            let mut case = self.clone();
            for part in &parts {
                case.branch
                    .equations
                    .push(Fraction::from(part.clone()).factorised(&mut space.effort)?);
            }
            cases.push(case);
        }
        self.forbid(&Fraction::from(parts[1].clone()).factorised(&mut space.effort)?);
        let value = space.root_of(parts)?;
        if !value.signs(&space.signs).meets(space.face[state]) {
            return Ok(cases);
        } else if space.face[state] == Signs::POSITIVE {
            self.forbid(&value);
        }
        self.branch.unknowns.remove(&state);
        let written = space.readable(&value);
        let mut is_possible = self.assign(space, state, value)?;
        for atom in space.atoms_with(state) {
            if is_possible && self.branch.values.iter().all(|(known, _)| *known != atom) {
                let old = space.meaning(atom);
                let new =
                    space.graph.substitute(old, |s| (s.state() == Some(state)).then_some(written));
                is_possible = match space.fraction(new)? {
                    Some(value) => self.assign(space, atom, value)?,
                    None => !self.branch.equations.iter().any(|equation| {
                        equation.factors().any(|(factor, _)| factor.degree_in(atom) > 0)
                    }),
                };
            }
        }
        cases.extend(is_possible.then_some(self));
        Ok(cases)
    }

    /// Puts `value` for `variable` everywhere. False if something forbidden becomes zero.
    fn assign(&mut self, space: &mut Workspace, variable: usize, value: Fraction) -> Work<bool> {
        for factor in std::mem::take(&mut self.nonzero) {
            match space.put(&factor.into(), variable, &value)? {
                Some(changed) if !changed.is_zero() => self.forbid(&changed),
                _ => return Ok(false),
            }
        }
        for equation in &mut self.branch.equations {
            let Some(changed) = space.put(equation, variable, &value)? else { return Ok(false) };
            *equation = changed;
        }
        self.branch.values.push((variable, value));
        Ok(true)
    }

    /// If an equation fixes the value of `exp(u)`, `ln(u)` or a power of `u`, the case in which
    /// that is an equation for `u`. The inner `None` means that no `u` gives that value.
    pub fn inverted(&self, space: &mut Workspace) -> Work<Option<Option<Self>>> {
        for polynomial in self.branch.equations.iter().filter_map(sole_factor) {
            let mut varying = polynomial.variables();
            varying.retain(|&v| !self.unknowns_in(space, &Polynomial::variable(v)).is_empty());
            let Some(&atom) = varying.first().filter(|_| varying.len() == 1) else { continue };
            let Ok(parts) = polynomial.coefficients_in(atom).try_into() else { continue };
            let node = space.graph.node(space.meaning(atom)).clone();
            if !matches!(node, Node::Unary(..) | Node::Binary(..)) {
                continue;
            }
            let value = space.root_of(parts)?;
            let written = space.readable(&value);
            let (inner, inverse) = match node {
                Node::Unary(Unary::Exp, u) => (u, space.graph.unary(Unary::Ln, written)),
                Node::Unary(Unary::Ln, u) => (u, space.graph.unary(Unary::Exp, written)),
                Node::Unary(Unary::Sqrt, u) => (u, space.graph.powi(written, 2)),
                Node::Binary(Binary::Power, u, exponent)
                    if !space.graph.has_state(exponent) && space.signs_of(u) == Signs::POSITIVE =>
                {
                    let reciprocal = space.graph.div(Expr::ONE, exponent);
                    (u, space.graph.pow(written, reciprocal))
                }
                _ => continue,
            };
            let mut case = self.clone();
            if !matches!(node, Node::Unary(Unary::Ln, _)) {
                case.branch.guards.push(value.clone());
            }
            let difference = space.graph.sub(inner, inverse);
            let Some(equation) = space.fraction(difference)? else { return Ok(Some(None)) };
            let is_possible = case.assign(space, atom, value)?;
            case.branch.equations.push(equation);
            return Ok(Some(is_possible.then_some(case)));
        }
        Ok(None)
    }

    /// Lowers the degree of one equation by means of another.
    pub fn reduced(
        mut self,
        space: &mut Workspace,
        strategy: Strategy,
        solutions: &mut Solutions,
    ) -> Work<Vec<Self>> {
        let equations: Vec<_> =
            self.branch.equations.iter().filter_map(sole_factor).cloned().collect();
        let mut pairs = Vec::new();
        for &state in self.branch.unknowns.iter().filter(|&&s| space.atoms_with(s).is_empty()) {
            let mut holders: Vec<_> =
                (0..equations.len()).filter(|&e| equations[e].degree_in(state) > 0).collect();
            holders.sort_by_key(|&e| (equations[e].degree_in(state), equations[e].terms().len()));
            if let [low, high, ..] = holders[..] {
                let is_last = strategy == Strategy::Full { last: Some(state) };
                pairs.push((is_last, equations[low].degree_in(state), state, low, high));
            }
        }
        let (.., state, low, high) = pairs.into_iter().min().ok_or(Exhausted)?;
        let (divisor, dividend) = (&equations[low], &equations[high]);
        if [divisor, dividend].iter().all(|p| self.unknowns_in(space, p).len() == 1) {
            self.branch.equations[low] = divisor.common_factor(dividend, &mut space.effort)?.into();
            self.branch.equations.remove(high);
            if self.branch.equations.iter().any(|equation| equation.factors().next().is_none()) {
                solutions.coincidences.push(vec![divisor.clone().into(), dividend.clone().into()]);
            }
            return Ok(vec![self]);
        }
        let (effort, lead) = (&mut space.effort, divisor.lead_in(state));
        let top = lead.times(&Polynomial::power_of(state, divisor.degree_in(state)), effort)?;
        let tail = Polynomial::sum([divisor.clone(), top.scaled(&(-1).into())]);
        let lead = Fraction::from(lead).factorised(effort)?;
        let mut degenerate = self.clone();
        degenerate.branch.equations[low] = Fraction::from(tail).factorised(effort)?;
        degenerate.branch.equations.push(lead.clone());
        let remainder = dividend.pseudo_remainder(divisor, state, effort)?;
        self.branch.equations[high] = Fraction::from(remainder).factorised(effort)?;
        self.forbid(&lead);
        Ok(vec![degenerate, self])
    }

    /// The branch with later values put into earlier ones, or `None` if that divides by zero.
    pub fn finished(self, space: &mut Workspace) -> Work<Option<Branch>> {
        let mut branch = self.branch;
        for position in (0..branch.values.len()).rev() {
            let (earlier, later) = branch.values.split_at_mut(position);
            let (variable, value) = &later[0];
            for (_, own) in earlier {
                let Some(changed) = space.put(own, *variable, value)? else { return Ok(None) };
                *own = changed;
            }
        }
        Ok(Some(branch))
    }
}
