//! How large an expression can be while the states are in a box, by the rules of calculus.

use indexmap::IndexMap;

use super::algebra::{Role, Term};
use super::{Checker, Remark, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Rational, Signs, Unary};

/// A range for each state, in constants.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    pub lower: Vec<Expr>,
    pub upper: Vec<Option<Expr>>,
}

/// Where an inequality is to hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Domain {
    Orthant,
    /// Within the bounds that are proved.
    Trap,
}

/// Where the largest value is sought.
#[derive(Clone, Copy)]
pub struct Scope<'b> {
    pub bounds: &'b Bounds,
    /// The states that stay in the result.
    pub kept: Set,
    /// Whether to move a peak into the box, which gives a better bound and a longer one.
    pub is_sharp: bool,
}

impl Bounds {
    pub fn orthant(n: usize) -> Self {
        Self { lower: vec![Expr::ZERO; n], upper: vec![None; n] }
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope { bounds: self, kept: Set::EMPTY, is_sharp: true }
    }
}

impl Checker<'_, '_> {
    pub(super) fn bounds_of(&self, domain: Domain) -> Bounds {
        match domain {
            Domain::Orthant => Bounds::orthant(self.proof.rates.len()),
            Domain::Trap => self.proof.bounds.clone(),
        }
    }

    /// Shows that `expr` is negative in the box, wherever the states `present` are positive. The
    /// remark says why.
    pub(super) fn require_negative(
        &mut self,
        expr: Expr,
        bounds: &Bounds,
        present: Set,
    ) -> Option<Remark> {
        if self.signs_with(expr, present) == Signs::NEGATIVE {
            return Some(remark!("is negative"));
        }
        let terms = self.algebra.terms_of(expr)?;
        let has_square = |term: &Term| {
            self.algebra.monomial(term.divisor).factors.iter().any(|it| it.exponent > 1)
        };
        let has_mixed_powers =
            terms.iter().any(has_square) && terms.iter().any(|it| it.shape == Expr::ONE);
        let is_simple = self.count_divisors(&terms, Set::EMPTY) <= 1 && !has_mixed_powers;
        let core = if is_simple { self.stripped(expr, present)? } else { expr };
        let lead = (is_simple && !self.algebra.are_equal(core, expr))
            .then(|| remark!("has the sign of ${}$, which ", core));
        if !self.algebra.has_state(core) {
            let opposite = self.algebra.neg(core);
            self.require_positive(opposite)?;
            return Some(remark!("is negative by hypothesis"));
        }
        let terms = self.algebra.terms_of(core)?;
        let groups = self.grouped(&terms, |checker, term| checker.algebra.states_in(term.shape));
        if is_simple && groups.len() > 1 && terms.iter().all(|term| term.shape != Expr::ONE) {
            let parts = self.attempt(|checker| checker.negative_parts(&groups, bounds, present));
            if let Some(parts) = parts {
                return Some(remark!("{}is negative, since {}", lead, parts));
            }
        }
        let scope =
            Scope { is_sharp: *bounds != self.bounds_of(Domain::Orthant), ..bounds.scope() };
        let top = self.highest(core, scope)?;
        let opposite = self.algebra.neg(top);
        self.require_positive(opposite)?;
        Some(remark!("{}is at most ${} < 0$", lead, top))
    }

    /// Shows that no part is positive, and that one is negative.
    fn negative_parts(
        &mut self,
        parts: &[Expr],
        bounds: &Bounds,
        present: Set,
    ) -> Option<Vec<Remark>> {
        let (mut reasons, mut is_strict) = (Vec::new(), false);
        for &part in parts {
            if present.covers(self.algebra.states_in(part)) && !self.is_non_positive(part) {
                reasons.push(remark!(
                    "${}$ {}",
                    part,
                    self.require_negative(part, bounds, present)?
                ));
            } else {
                if !self.is_non_positive(part) {
                    self.require_negative(part, bounds, self.algebra.all())?;
                }
                reasons.push(remark!("${} ≤ 0$", part));
                is_strict |= self.signs_with(part, present) == Signs::NEGATIVE;
                continue;
            }
            is_strict = true;
        }
        is_strict.then_some(reasons)
    }

    pub(super) fn lowest(&mut self, expr: Expr, scope: Scope) -> Option<Expr> {
        let opposite = self.algebra.neg(expr);
        let top = self.highest(opposite, scope)?;
        Some(self.algebra.neg(top))
    }

    /// Something that `expr` does not exceed.
    pub fn highest(&mut self, expr: Expr, scope: Scope) -> Option<Expr> {
        if (self.algebra.states_in(expr) - scope.kept).is_empty() {
            return Some(expr);
        }
        let terms = self.algebra.terms_of(expr)?;
        ensure(terms.iter().all(|term| self.signs(term.divisor) & Signs::ZERO == Signs::NONE))?;
        let (fixed, terms): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|it| it.shape == Expr::ONE);
        if !fixed.is_empty() && terms.iter().any(|it| it.divisor != Expr::ONE) {
            let varying = self.algebra.sum_of(&terms);
            let top = self.highest(varying, scope)?;
            return Some(self.algebra.add(fixed[0].coefficient, top));
        }
        let terms = [fixed, terms].concat();
        if self.count_divisors(&terms, scope.kept) <= 1 {
            let whole = self.algebra.normal(expr)?;
            let top = self.attempt(|checker| checker.highest_at_once(whole, scope));
            if top.is_some() {
                return top;
            }
        }
        let mut parts =
            self.grouped(&terms, |it, term| it.algebra.states_in(term.shape) - scope.kept);
        if parts.len() == 1 && self.is_non_positive(expr) {
            return Some(Expr::ZERO);
        } else if parts.len() == 1 {
            parts = self.grouped(&terms, |_, term| term.divisor);
        }
        if parts.len() == 1 {
            parts = self.grouped(&terms, |_, term| term.shape);
        }
        if let [term] = terms[..] {
            return self.highest_of_term(term, scope);
        }
        let tops = self.attempt(|checker| {
            let top = |part| checker.highest(part, scope).and_then(|it| checker.abbreviated(it));
            parts.into_iter().map(top).collect::<Option<Vec<_>>>()
        });
        tops.map(|tops| self.algebra.sum(tops)).or_else(|| self.highest_by_squares(&terms, scope))
    }

    /// For a polynomial that is a downward parabola in some state, whatever the others are.
    fn highest_by_squares(&mut self, terms: &[Term], scope: Scope) -> Option<Expr> {
        let expr = self.algebra.sum_of(terms);
        ensure(terms.iter().all(|term| term.divisor == Expr::ONE))?;
        let moving = self.algebra.states_in(expr) - scope.kept;
        ensure(moving.len() > 1)?;
        moving.iter().find_map(|state| {
            let slope = self.algebra.slope(expr, state);
            let bend = self.algebra.slope(slope, state);
            let bend = self.algebra.normal(bend).filter(|&it| !self.algebra.has_state(it))?;
            ensure(self.signs(bend) == Signs::NEGATIVE)?;
            let (own, shift) = (self.algebra.state(state), self.algebra.div(slope, bend));
            let peak = self.algebra.sub(own, shift);
            let peak = self.algebra.collected(peak)?;
            let top = self.algebra.at(expr, state, peak)?;
            let top = self.algebra.collected(top)?;
            self.say(remark!("As a parabola in ${}$, ${}$ is at most ${}$.", own, expr, top));
            self.highest(top, scope)
        })
    }

    fn count_divisors(&mut self, terms: &[Term], kept: Set) -> usize {
        let mut divisors: Vec<_> =
            terms.iter().flat_map(|it| self.algebra.divisors(it.shape)).collect();
        divisors.retain(|&it| {
            self.algebra.terms(it).len() > 1 && !kept.covers(self.algebra.states_in(it))
        });
        divisors.sort_unstable();
        divisors.dedup();
        divisors.len()
    }

    /// The sums of the terms that have the same key.
    fn grouped<K: std::hash::Hash + Eq>(
        &mut self,
        terms: &[Term],
        key: impl Fn(&Self, &Term) -> K,
    ) -> Vec<Expr> {
        let mut groups = IndexMap::<K, Vec<Term>>::new();
        terms.iter().for_each(|term| groups.entry(key(self, term)).or_default().push(*term));
        groups.values().map(|group| self.algebra.sum_of(group)).collect()
    }

    fn highest_of_term(&mut self, term: Term, scope: Scope) -> Option<Expr> {
        let whole = self.algebra.sum_of(&[term]);
        if self.is_non_positive(whole) {
            return Some(Expr::ZERO);
        }
        ensure(self.is_non_negative(term.shape) && !self.is_non_negative(term.coefficient))?;
        let Some(top) = self.attempt(|checker| checker.highest(term.shape, scope)) else {
            let opposite = self.algebra.neg(term.coefficient);
            return self.require_positive(opposite).map(|()| Expr::ZERO);
        };
        let gain = self.larger(Expr::ZERO, term.coefficient)?;
        Some(self.algebra.mul(gain, top))
    }

    /// For an expression that is monotone in some state, or turns at most once in its only state.
    fn highest_at_once(&mut self, expr: Expr, scope: Scope) -> Option<Expr> {
        let states = self.algebra.states_in(expr);
        let moving = states - scope.kept;
        if moving.is_empty() {
            return Some(expr);
        }
        for state in moving.iter() {
            let slope = self.algebra.slope(expr, state);
            let end = if self.is_non_positive(slope) {
                self.value_at(expr, state, scope.bounds.lower[state])
            } else if self.is_non_negative(slope) {
                self.at_upper_end(expr, state, scope)
            } else {
                continue;
            };
            return self.highest(end?, scope);
        }
        let state = moving.only()?;
        let Some(kept) = (states & scope.kept).only() else {
            return (states == moving).then(|| self.highest_of_curve(expr, state, scope))?;
        };
        let (own, power) = (self.algebra.state(kept), self.algebra.exponent_of(expr, kept));
        let factor = self.algebra.powi(own, power);
        let rest =
            self.algebra.ratio(expr, factor).filter(|&it| self.algebra.states_in(it) == moving)?;
        let top = self.highest_of_curve(rest, state, scope)?;
        Some(self.algebra.mul(factor, top))
    }

    /// The value at the upper bound of `state`, or the limit at infinity if that is finite.
    fn at_upper_end(&mut self, expr: Expr, state: usize, scope: Scope) -> Option<Expr> {
        if let Some(bound) = scope.bounds.upper[state] {
            return self.value_at(expr, state, bound);
        }
        let own = self.algebra.state(state);
        let inverse = self.algebra.powi(own, -1);
        let inverted = self.algebra.at(expr, state, inverse)?;
        let inverted = self.algebra.normal(inverted)?;
        self.value_at(inverted, state, Expr::ZERO)
    }

    /// `None` if there may be a pole there, as there is where a constant that divides may be zero.
    fn value_at(&mut self, expr: Expr, state: usize, place: Expr) -> Option<Expr> {
        let value = self.algebra.at(expr, state, place)?;
        self.require_defined(value, self.algebra.all()).map(|()| value)
    }

    /// For a function of one state, whose slope changes sign at most once.
    fn highest_of_curve(&mut self, curve: Expr, state: usize, scope: Scope) -> Option<Expr> {
        let fraction = self.algebra.fraction(curve)?;
        let [.., scale] = self.algebra.apart(&fraction);
        let scale = self.algebra.space.raw(&scale);
        if scale != Expr::ONE && self.is_positive(scale) {
            let plain = self.algebra.ratio(curve, scale)?;
            let top = self.highest_of_curve(plain, state, scope)?;
            return Some(self.algebra.mul(scale, top));
        }
        let slope = self.algebra.slope(curve, state);
        let slope = self.stripped(slope, self.algebra.all())?;
        let powers = self.algebra.powers_of(slope, state)?;
        let (&lead, lower) = (powers.last()?, scope.bounds.lower[state]);
        let far = self.at_upper_end(curve, state, scope);
        let is_hollow = match powers[..] {
            [_] => true,
            [_, lead] => self.is_non_negative(lead),
            [constant, linear, lead] => {
                self.is_non_negative(lead)
                    && (self.is_non_negative(linear) || self.is_non_positive(constant))
            }
            _ => return None,
        };
        let fall = self.algebra.neg(lead);
        if is_hollow && let Some(far) = far {
            let near = self.value_at(curve, state, lower)?;
            return self.larger(near, far);
        }
        ensure(far.is_none() || self.is_positive(fall))?;
        self.require_positive(fall)?;
        if powers.len() == 1 {
            return self.value_at(curve, state, lower);
        }
        let is_parabola = self.algebra.powers_of(curve, state).is_some_and(|own| own.len() == 3)
            && powers.len() == 2;
        let mut peak = match is_parabola && !scope.is_sharp {
            true => self.algebra.ratio(powers[0], fall)?,
            false => self.last_zero(&powers).and_then(|root| self.larger(lower, root))?,
        };
        if let Some(bound) = scope.bounds.upper[state].filter(|_| scope.is_sharp) {
            peak = self.smaller(bound, peak)?;
        }
        if !is_parabola || scope.is_sharp {
            let own = self.algebra.state(state);
            self.say(remark!("By its derivative, ${}$ is largest at ${} = {}$.", curve, own, peak));
        }
        let top = self.value_at(curve, state, peak)?;
        if is_parabola { self.algebra.normal(top) } else { self.named("M", top) }
    }

    /// The point, not below zero, before which a polynomial of degree one or two is positive on the
    /// positive axis, and after which it is negative. Its leading coefficient must be negative.
    pub(super) fn last_zero(&mut self, powers: &[Expr]) -> Option<Expr> {
        let fall = self.algebra.neg(*powers.last()?);
        ensure(self.is_positive(fall))?;
        if let [constant, _] = *powers {
            let root = self.algebra.ratio(constant, fall)?;
            return self.larger(Expr::ZERO, root);
        }
        let [constant, linear, _] = *powers else { return None };
        ensure(self.is_non_negative(constant) || self.is_non_positive(linear))?;
        let product = self.algebra.ratio(constant, fall)?;
        let product = self.larger(Expr::ZERO, product)?;
        let centre = self.algebra.ratio(linear, fall)?;
        let centre = self.algebra.scale(Rational::ONE / Rational::from(2), centre);
        let square = self.algebra.powi(centre, 2);
        let radicand = self.algebra.add(square, product);
        let spread = self.algebra.unary(Unary::Sqrt, radicand);
        let root = self.algebra.add(centre, spread);
        let signs = if self.is_positive(product) { Signs::POSITIVE } else { Signs::NON_NEGATIVE };
        self.algebra.constant(Role::Named("M"), root, signs)
    }
}
