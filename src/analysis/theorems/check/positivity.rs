//! Where the equations are smooth, and why no state reaches zero.

use super::range::{Bounds, Domain};
use super::signs::is_strict;
use super::{Checker, Remark, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Binary, Expr, Node, Signs, Unary};

/// The part of the orthant where each of some linear functions is not negative.
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// Each is positive at the origin, and rises with no state.
    pub facets: Vec<Expr>,
}

impl Checker<'_, '_> {
    /// Whether the equations are smooth wherever the persistent states are positive.
    pub fn is_smooth(&mut self) -> bool {
        self.is_smooth_with(self.proof.persistent)
    }

    /// Whether they are smooth where the states `present` are positive and no other is negative.
    pub fn is_smooth_with(&mut self, present: Set) -> bool {
        let parts = self.algebra.reachable(&self.proof.rates);
        parts.into_iter().all(|part| match self.algebra.node(part).clone() {
            _ if !self.algebra.has_state(part) => true,
            Node::Symbol(_) | Node::Sum(_) | Node::Unary(Unary::Exp, _) => true,
            Node::Product(..) => {
                let divisors = self.algebra.divisors(part);
                divisors.into_iter().all(|divisor| is_strict(self.signs_with(divisor, present)))
            }
            Node::Unary(Unary::Sqrt, base) => self.signs_with(base, present) == Signs::POSITIVE,
            Node::Binary(Binary::Power, base, exponent) => {
                !self.algebra.has_state(exponent)
                    && self.is_positive(exponent)
                    && self.signs_with(base, present) == Signs::POSITIVE
            }
            _ => false,
        })
    }

    pub(super) fn positive(&mut self, Region { facets }: &Region) -> Option<()> {
        let all = self.algebra.all();
        ensure(self.is_smooth_with(all) && !self.proof.is_positive)?;
        let is_smooth = self.is_smooth_with(Set::EMPTY);
        ensure(is_smooth || facets.is_empty())?;
        for &facet in facets {
            self.cap_states(facet)?;
        }
        self.proof.facets.clone_from(facets);
        let (mut inflows, mut factored) = (Vec::new(), Set::EMPTY);
        for state in all.iter() {
            let inflow = self.algebra.without(self.proof.rates[state], Set::of(state))?;
            self.require_inward(inflow, None)?;
            let own = self.algebra.state(state);
            match self.algebra.is_zero(inflow) {
                true => factored = factored | Set::of(state),
                false => inflows.push(remark!("${}' = {} ≥ 0$ where ${} = 0$", own, inflow, own)),
            }
        }
        if !factored.is_empty() {
            inflows.insert(0, remark!("the rate of {} is zero where that state is zero", factored));
            if factored.len() > 1 {
                inflows[0] = remark!("each of {} has the rate zero where it is zero", factored);
            }
        }
        self.say(remark!("On the boundary, {}.", inflows));
        for &facet in facets {
            let remark = self.invariant_facet(facet)?;
            self.say(remark);
        }
        if !facets.is_empty() {
            self.say(remark!(
                "So the flow nowhere leaves the region, which is invariant by Nagumo's theorem."
            ));
        }
        if is_smooth {
            self.say(remark!("The equations are smooth, so on a bounded set each state $@u$ has $@u' ≥ -@L·@u$ for some $@L$. By Gronwall's inequality it cannot reach zero."));
        } else {
            let order = self.order_of_safety()?;
            self.say(remark!("Take {} in turn. While a solution is bounded, and the earlier ones stay away from zero, the losses of each state $@u$ are at most $@L·@u$ for some $@L$. By Gronwall's inequality it cannot reach zero.", order));
        }
        self.proof.is_positive = true;
        Some(())
    }

    /// An order in which each state has bounded losses per head, given the earlier ones.
    fn order_of_safety(&mut self) -> Option<Vec<Remark>> {
        let (mut safe, mut order) = (Set::EMPTY, Vec::new());
        while safe != self.algebra.all() {
            let mut rest = (self.algebra.all() - safe).iter();
            let next = rest.find(|&state| self.has_bounded_losses(state, safe) == Some(true))?;
            safe = safe | Set::of(next);
            order.push(remark!("{}", Set::of(next)));
        }
        Some(order)
    }

    /// Whether each term that may be negative, apart from the inflow, is at most a multiple of the
    /// state, on bounded sets where the states `present` stay away from zero.
    fn has_bounded_losses(&mut self, state: usize, present: Set) -> Option<bool> {
        let (rate, own) = (self.proof.rates[state], self.algebra.state(state));
        if self.is_smooth_with(present) {
            return Some(true);
        }
        for term in self.algebra.terms_of(rate)? {
            let whole = self.algebra.sum_of(&[term]);
            let per_head = self.algebra.div(term.shape, own);
            if !self.is_non_negative(whole) && !self.is_locally_bounded(per_head, present)? {
                return Some(false);
            }
        }
        Some(true)
    }

    /// A monomial over a sum of positive terms is bounded if one of those terms divides it.
    fn is_locally_bounded(&mut self, shape: Expr, present: Set) -> Option<bool> {
        let parts = self.algebra.reachable(&[shape]).into_iter();
        let mut atoms =
            parts.filter(|&it| matches!(self.algebra.node(it), Node::Unary(..) | Node::Binary(..)));
        let has_inner_divisor = atoms.any(|atom| {
            self.algebra
                .reachable(&[atom])
                .into_iter()
                .any(|it| !self.algebra.divisors(it).is_empty())
        });
        ensure(!has_inner_divisor)?;
        let fraction = self.algebra.fraction(shape)?;
        let [above, below, _] = self.algebra.apart(&fraction).map(|it| self.algebra.space.raw(&it));
        let terms = self.algebra.terms_of(below)?;
        let signs: Vec<_> = terms.iter().map(|term| self.signs(term.coefficient)).collect();
        ensure(is_strict(signs.iter().fold(Signs::ZERO, |a, &b| a + b)))?;
        Some(terms.iter().zip(signs).any(|(term, signs)| {
            let rest = self.algebra.div(above, term.shape);
            is_strict(signs) && self.require_defined(rest, present).is_some()
        }))
    }

    /// Notes the bound that a facet puts on each of its states.
    pub fn cap_states(&mut self, facet: Expr) -> Option<()> {
        let level = self.algebra.without(facet, self.algebra.all())?;
        self.require_positive(level)?;
        for state in self.algebra.states_in(facet).iter() {
            let slope = self.algebra.slope(facet, state);
            let weight = self.algebra.neg(slope);
            self.require_positive(weight)?;
            let cap = self.algebra.ratio(level, weight)?;
            let known = self.proof.bounds.upper[state].unwrap_or(cap);
            self.proof.bounds.upper[state] = Some(self.smaller(known, cap)?);
        }
        Some(())
    }

    fn invariant_facet(&mut self, facet: Expr) -> Option<Remark> {
        let slopes = self.algebra.slopes(&[facet], self.algebra.all());
        let change = self.algebra.dot(&slopes, &self.proof.rates);
        let on_facet = self.require_inward(change, Some(facet))?;
        Some(remark!("Where ${} = 0$, its derivative is ${} ≥ 0$.", facet, on_facet))
    }

    /// Shows that `expr` is not negative in the region, or on one facet of it. Returns the form of it
    /// in which that shows.
    fn require_inward(&mut self, expr: Expr, on: Option<Expr>) -> Option<Expr> {
        let (bounds, mut forms) =
            (self.proof.bounds.clone(), Vec::from_iter(on.is_none().then_some(expr)));
        for facet in on.map_or_else(|| self.proof.facets.clone(), |facet| vec![facet]) {
            for state in self.algebra.states_in(facet).iter() {
                // Inside the region, the state's own name stands for the distance from the facet.
                let (own, slope) = (self.algebra.state(state), self.algebra.slope(facet, state));
                let slack = if on.is_some() { Expr::ZERO } else { own };
                let rest = self.algebra.without(facet, Set::of(state))?;
                let gap = self.algebra.sub(slack, rest);
                let value = self.algebra.div(gap, slope);
                let form = self.algebra.at(expr, state, value)?;
                if self.is_non_negative(form) {
                    return self.algebra.collected(form);
                }
                forms.extend(on.map(|_| form));
            }
        }
        for form in forms {
            let shown = self.attempt(|checker| checker.require_non_negative_in(form, &bounds));
            if shown.is_some() {
                return self.algebra.collected(form);
            }
        }
        None
    }

    fn require_non_negative_in(&mut self, expr: Expr, bounds: &Bounds) -> Option<()> {
        if !self.is_non_negative(expr) {
            let least = self.lowest(expr, bounds.scope())?;
            self.require_non_negative(least)?;
        }
        Some(())
    }

    pub(super) fn fed(&mut self, state: usize) -> Option<()> {
        let present = self.proof.persistent;
        ensure(self.proof.is_bounded() && self.has_bounded_losses(state, present)?)?;
        let (rate, own) = (self.proof.rates[state], self.algebra.state(state));
        let inflow = self.algebra.without(rate, Set::of(state))?;
        if !self.is_smooth() {
            // The other gains need not be continuous, so they must be of no account.
            let terms = self.algebra.terms_of(rate)?;
            let steady = terms.iter().find(|term| term.shape == Expr::ONE)?;
            ensure(self.is_positive(steady.coefficient))?;
        }
        let (opposite, bounds) = (self.algebra.neg(inflow), self.bounds_of(Domain::Trap));
        self.require_negative(opposite, &bounds, present)?;
        self.say(remark!("Where ${} = 0$, ${}' = {}$ stays above some positive number, so ${}$ stays away from zero.", own, own, inflow, own));
        self.proof.persistent = present | Set::of(state);
        Some(())
    }
}
