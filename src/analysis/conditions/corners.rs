//! Where the equations are not smooth: switches, and powers of a species that is absent.

use std::collections::BTreeMap;

use super::point::SymbolicPoint;
use super::workspace::Workspace;
use crate::model::{
    FacePoint, Limit, Singularity, Smoothness, branches, has_switch, limit_on, smoothness_on,
    switching_surfaces, without_settled_switches,
};
use crate::symbolic::algebra::Polynomial;
use crate::symbolic::{Binary, Expr, Factor, Graph, Node, Rational, Signs};

/// The effort for deciding whether something is zero all over a branch.
const ZERO_STEPS: usize = 20_000;

/// Equations on a face, which hold while some exponents are positive.
pub struct Powers {
    pub exprs: Vec<Expr>,
    /// Where one of these is negative, there is a pole and so no equilibrium.
    pub needed: Vec<Expr>,
    /// Where one of these is negative, nothing is known.
    pub assumed: Vec<Expr>,
}

impl Workspace<'_> {
    /// `expr` without the switches that the signs on the face settle.
    pub fn without_settled_corners(&mut self, expr: Expr) -> Expr {
        let mut graph = std::mem::take(&mut self.graph);
        let signs_of = |graph: &Graph, test| self.signs_in(graph, test);
        let settled = without_settled_switches(&mut graph, &[expr], Singularity::Jump, signs_of);
        self.graph = graph;
        settled[0]
    }

    /// Whether the parameters may well make `polynomial` zero, so that this is no rare tie: over a
    /// whole range of them, or at their current values.
    pub fn is_often_zero(&mut self, polynomial: &Polynomial) -> bool {
        if !polynomial.signs(&self.signs).may_be_zero() {
            return false;
        }
        let expr = self.expanded(polynomial);
        let expr = self.unfolded(expr);
        self.are_zero_over_a_range(&[expr])
            || self.system.model.with_exact_parameters(&mut self.graph, &[expr])[0] == Expr::ZERO
    }

    /// Whether switches may make all of `exprs` zero together over a whole range of parameters.
    pub fn are_zero_over_a_range(&mut self, exprs: &[Expr]) -> bool {
        if !exprs.iter().all(|&expr| has_switch(&self.graph, expr)) {
            return false;
        }
        let Some(branches) = branches(&mut self.graph, exprs) else { return true };
        let mut may_be_zero = |expr| {
            let fraction = self.within(ZERO_STEPS, |space| space.fraction(expr));
            has_switch(&self.graph, expr) || fraction.is_none_or(|f| f.is_some_and(|f| f.is_zero()))
        };
        branches.into_iter().any(|branch| branch.into_iter().all(&mut may_be_zero))
    }

    /// Whether some absent species always grows when it is brought in alone. That needs no Jacobian.
    pub fn is_always_invaded(&mut self, point: &SymbolicPoint) -> bool {
        (0..self.face.len()).any(|species| {
            let growth = self.lone_growth(species);
            growth.is_some_and(|growth| {
                let limit = limit_on(&mut self.graph, growth, self.face);
                let Limit::Value(limit) = limit else { return false };
                self.smoothness_at(point, &[growth])[0].is_continuous()
                    && OnBranch { space: self, point }.signs(limit) == Signs::POSITIVE
            })
        })
    }

    /// The per-capita growth of an absent species, if the others stay absent when it is not.
    fn lone_growth(&mut self, species: usize) -> Option<Expr> {
        let (system, mut invaded) = (self.system, self.face.to_vec());
        let is_bound = system.laws.iter().any(|law| law.weights[species] != Expr::ZERO);
        if std::mem::replace(&mut invaded[species], Signs::POSITIVE) != Signs::ZERO || is_bound {
            return None;
        }
        let signs_of = |graph: &Graph, test| system.signs_on(graph, test, &invaded);
        let mut own = Expr::ZERO;
        for state in (0..invaded.len()).filter(|&state| self.face[state] == Signs::ZERO) {
            let Limit::Value(rate) = limit_on(&mut self.graph, system.rates[state], &invaded)
            else {
                return None;
            };
            match without_settled_switches(&mut self.graph, &[rate], Singularity::Jump, signs_of)[0]
            {
                rate if state == species => own = rate,
                Expr::ZERO => {}
                _ => return None,
            }
        }
        self.graph.quotient(own, species)
    }

    /// How each of `exprs` behaves at `point`.
    pub fn smoothness_at(&mut self, point: &SymbolicPoint, exprs: &[Expr]) -> Vec<Smoothness> {
        if self.system.is_smooth {
            return vec![Smoothness::Smooth; exprs.len()];
        }
        smoothness_on(&mut OnBranch { space: self, point }, exprs)
    }

    /// The quantities at whose zeros `point` lies on a switch. For a point in closed form that is a
    /// tie among the parameters, and is left out.
    pub fn corners_at(&mut self, point: &SymbolicPoint) -> Vec<Expr> {
        let mut corners = Vec::new();
        for surface in switching_surfaces(&mut self.graph, &self.system.rates) {
            let Limit::Value(function) = limit_on(&mut self.graph, surface.function, self.face)
            else {
                continue;
            };
            let closed = point.closed(self, function);
            let signs = OnBranch { space: self, point }.signs(function);
            if self.graph.has_state(closed) && signs.may_be_zero() && !corners.contains(&function) {
                corners.push(function);
            }
        }
        corners
    }

    /// `exprs` with zero for each power of something absent whose exponent may have either sign.
    pub fn with_vanishing_powers(&mut self, exprs: &[Expr]) -> Powers {
        let mut found = Powers { exprs: exprs.to_vec(), needed: Vec::new(), assumed: Vec::new() };
        if self.vanishing_powers(exprs).is_empty() {
            return found;
        }
        found.exprs = exprs.iter().map(|&expr| self.with_powers_merged(expr)).collect();
        let mut powers = self.vanishing_powers(&found.exprs);
        powers.retain(|&(_, [_, exponent])| {
            !matches!(self.signs_of(exponent), Signs::POSITIVE | Signs::NEGATIVE)
        });
        let [slight, negative] =
            [1, -1].map(|sign| self.graph.number(Rational::from(sign) / Rational::from(100)));
        let exprs = found.exprs.clone();
        let with_negative = |space: &mut Self, chosen: Option<Expr>| {
            let value = |&(power, [base, exponent]): &(Expr, [Expr; 2])| {
                let exponent = if Some(exponent) == chosen { negative } else { slight };
                (power, space.graph.pow(base, exponent))
            };
            let values: BTreeMap<_, _> = powers.iter().map(value).collect();
            space.graph.replace_all(&exprs, |expr, _| values.get(&expr).copied())
        };
        for &(_, [_, exponent]) in &powers {
            let mut trial = with_negative(self, Some(exponent)).into_iter();
            let has_pole =
                trial.any(|own| limit_on(&mut self.graph, own, self.face) == Limit::Pole);
            let list = if has_pole { &mut found.needed } else { &mut found.assumed };
            if !list.contains(&exponent) {
                list.push(exponent);
            }
        }
        let is_open = |expr| powers.iter().any(|&(power, _)| power == expr);
        found.exprs = self.graph.replace_all(&exprs, |expr, _| is_open(expr).then_some(Expr::ZERO));
        found
    }

    /// Each power of something absent to an exponent in the parameters, with its two operands.
    fn vanishing_powers(&self, exprs: &[Expr]) -> Vec<(Expr, [Expr; 2])> {
        let power = |part| match *self.graph.node(part) {
            Node::Binary(Binary::Power, base, exponent)
                if !self.graph.has_state(exponent)
                    && self.graph.as_number(exponent).is_none()
                    && self.signs_of(base) == Signs::ZERO =>
            {
                Some((part, [base, exponent]))
            }
            _ => None,
        };
        self.graph.reachable(exprs).into_iter().filter_map(power).collect()
    }

    /// `expr` with `y/y^m` as `y^(1 - m)` in each term, for an absent `y`.
    fn with_powers_merged(&mut self, expr: Expr) -> Expr {
        let expanded = self.graph.expand(expr, &|graph, bracket| graph.has_state(bracket));
        let mut terms = Vec::new();
        for term in self.graph.terms(expanded) {
            let (monomial, mut exponents) = (self.graph.monomial(term), BTreeMap::new());
            let mut factors = Vec::new();
            for factor in monomial.factors {
                let (base, exponent) = match *self.graph.node(factor.base) {
                    Node::Binary(Binary::Power, base, exponent) => (base, exponent),
                    _ => (factor.base, Expr::ONE),
                };
                if self.signs_of(base) == Signs::ZERO {
                    let own = self.graph.scale(factor.exponent.into(), exponent);
                    exponents.entry(base).or_insert_with(Vec::new).push(own);
                } else {
                    factors.push(factor);
                }
            }
            for (base, parts) in exponents {
                let exponent = self.graph.sum(parts);
                factors.push(Factor { base: self.graph.pow(base, exponent), exponent: 1 });
            }
            terms.push(self.graph.product_of_powers(monomial.coefficient, factors));
        }
        self.graph.sum(terms)
    }
}

/// An equilibrium, as the test of smoothness sees it.
struct OnBranch<'a, 'b> {
    space: &'a mut Workspace<'b>,
    point: &'a SymbolicPoint,
}

impl FacePoint for OnBranch<'_, '_> {
    fn graph(&self) -> &Graph {
        &self.space.graph
    }

    fn graph_mut(&mut self) -> &mut Graph {
        &mut self.space.graph
    }

    fn face(&self) -> &[Signs] {
        self.space.face
    }

    fn signs(&mut self, expr: Expr) -> Signs {
        let plain = self.space.signs_of(expr);
        if plain == Signs::ZERO || !plain.may_be_zero() {
            return plain;
        }
        let fraction = self.space.within(ZERO_STEPS, |space| space.fraction(expr)).flatten();
        fraction.and_then(|own| self.point.positive(self.space, &own).verdict()).unwrap_or(plain)
    }
}
