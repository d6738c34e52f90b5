//! The end of a proof by a Lyapunov function: no solution but the equilibrium keeps `V' = 0`.

use super::lyapunov::Setting;
use super::signs::is_strict;
use super::{Checker, Piece, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::Expr;

/// Something that is zero on an invariant set with `V' = 0`.
#[derive(Clone, Copy)]
struct Zero {
    expr: Expr,
    /// The state whose rate it is, if it is one.
    rate_of: Option<usize>,
}

/// A state in terms of those that are still unknown.
struct Deduction {
    state: usize,
    value: Expr,
    from: Zero,
}

impl Checker<'_, '_> {
    /// Where `V' = 0`, all of `vanishing` are zero, and so is the rate of each state that is known to be
    /// constant. That must give every state of `block` its value at the equilibrium.
    pub(super) fn require_no_other_invariant_set(
        &mut self,
        vanishing: Vec<Expr>,
        rates: &[Expr],
        block: Set,
        setting: &Setting,
    ) -> Option<()> {
        let mut zeros: Vec<_> =
            vanishing.into_iter().map(|expr| Zero { expr, rate_of: None }).collect();
        let (mut values, mut fixed) = (vec![None; rates.len()], Set::EMPTY);
        let (mut direct, mut chain) = (Vec::new(), Vec::new());
        while fixed != block {
            let Deduction { state, value, from } = self.deduction(&zeros, &values, setting)?;
            for known in values.iter_mut().flatten() {
                *known = self.algebra.at(*known, state, value)?;
            }
            values[state] = Some(value);
            let own = self.algebra.state(state);
            match from.rate_of {
                None if chain.is_empty() => direct.push(remark!("${} = {}$", own, value)),
                None => chain.push(remark!("$@V' = 0$ gives ${} = {}$", own, value)),
                Some(other) => chain.push(remark!(
                    "${}' = 0$ gives ${} = {}$",
                    Piece::Factor(self.algebra.state(other)),
                    own,
                    value
                )),
            }
            for state in (block - fixed).iter() {
                if values[state].is_some_and(|it| self.algebra.are_equal(it, setting.point[state]))
                {
                    fixed = fixed | Set::of(state);
                    zeros.push(Zero { expr: rates[state], rate_of: Some(state) });
                }
            }
        }
        let chain = (!chain.is_empty()).then(|| remark!(" On an invariant set, {}.", chain));
        self.say(remark!("So $@V' ≤ 0$, and $@V' = 0$ only where {}.{} By LaSalle's invariance principle, these states tend to their values at $@E$.", direct, chain));
        Some(())
    }

    /// A state that must have its value at the equilibrium, or else one that others give.
    fn deduction(
        &mut self,
        zeros: &[Zero],
        values: &[Option<Expr>],
        setting: &Setting,
    ) -> Option<Deduction> {
        let mut tie = None;
        for &from in zeros {
            let Some(rest) = self.algebra.put(from.expr, |state| values[state]) else { continue };
            for state in self.algebra.states_in(rest).iter() {
                let (value, own) = (setting.point[state], self.algebra.state(state));
                if self.is_only_zero(rest, own, value, setting) {
                    return Some(Deduction { state, value, from });
                } else if tie.is_none() && from.rate_of.is_none() {
                    let slope = self.algebra.slope(rest, state);
                    let shift = self.algebra.div(rest, slope);
                    let value = self.algebra.sub(own, shift);
                    let value = self
                        .algebra
                        .normal(value)
                        .filter(|&it| !self.algebra.states_in(it).has(state));
                    let value = value.filter(|&it| self.is_only_zero(rest, own, it, setting));
                    tie = value.map(|value| Deduction { state, value, from });
                }
            }
        }
        tie
    }

    /// Whether `expr` is zero only where `own` equals `value`.
    fn is_only_zero(&mut self, expr: Expr, own: Expr, value: Expr, setting: &Setting) -> bool {
        let deviation = self.algebra.sub(own, value);
        let factor = self.algebra.div(expr, deviation);
        is_strict(self.signs_with(factor, setting.present))
            && [factor, value]
                .into_iter()
                .all(|it| self.require_defined(it, setting.present).is_some())
    }
}
