//! Volterra terms for stages that feed each other, whose derivative needs the inequality of means.
//!
//! Let `u = x/x*`, and let each term of the rate of `x` be a flow `F` at the equilibrium times a ratio
//! `m` that is 1 there. The flows of a state add up to zero, so its Volterra term has the derivative
//! `Σ F·(H(m) - H(m/u))`. The weights are chosen to leave no `H` with a positive coefficient.

use indexmap::IndexMap;

use super::weights::{Condition, balanced, of_absent};
use crate::analysis::theorems::check::{
    Checker, Domain, Entry, Lyapunov, Mean, Subsystem, Summand,
};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Signs};

const MAX_WEIGHTINGS: usize = 12;

/// The derivative, with a coefficient for each weight.
#[derive(Default)]
struct Ledger {
    /// The coefficient of `H` of each ratio.
    ratios: IndexMap<Expr, Condition>,
    /// That of `H(inner) - H(outer)`, for `[inner, outer]`.
    differences: IndexMap<[Expr; 2], Condition>,
    /// That of minus the product of two deviations.
    form: IndexMap<[usize; 2], Condition>,
}

/// The flow of each shape in one rate.
type Flows = IndexMap<Expr, Expr>;

impl Subsystem {
    pub fn mean_functions(&self, checker: &mut Checker) -> Option<Vec<Lyapunov>> {
        let (mut ledger, mut summands, mut changes) = (Ledger::default(), Vec::new(), Vec::new());
        let (mut all_flows, mut gains) = (Vec::new(), Vec::new());
        for state in self.block.iter() {
            let (rate, mut flows) =
                (checker.algebra.without(self.rates[state], self.absent())?, Flows::new());
            for term in checker.algebra.terms_of(rate)? {
                let at_rest = checker.algebra.at_point(term.shape, &self.point)?;
                flows.insert(term.shape, checker.algebra.mul(term.coefficient, at_rest));
                gains.extend((!checker.is_non_positive(term.coefficient)).then_some(term.shape));
            }
            all_flows.push(flows);
        }
        for ((at, state), mut flows) in self.block.iter().enumerate().zip(all_flows) {
            let own = checker.algebra.state(state);
            let (steepness, deviation) =
                (checker.algebra.powi(own, -1), checker.deviation(state, &self.point));
            let mut anchor = Expr::ZERO;
            if self.present().has(state) {
                self.merge_losses(checker, &mut ledger, at, &mut flows, &gains)?;
                anchor = self.enter_flows(checker, &mut ledger, at, flows)?;
            }
            summands.push(Summand {
                state,
                weight: Expr::ONE,
                function: self.well(checker, state, steepness)?,
                anchor,
            });
            changes.push(checker.algebra.product([steepness, deviation, self.rates[state]]));
        }
        self.compare_saturated(checker, &mut ledger)?;
        let mut conditions = ledger.conditions(checker)?;
        conditions.extend(of_absent(checker, &changes, self.block, self.absent(), &self.point)?);
        let weightings = balanced(checker, self.block.len(), &conditions, MAX_WEIGHTINGS);
        let function = |weights: Vec<Expr>| {
            let weighted =
                summands.iter().zip(&weights).map(|(it, &weight)| Summand { weight, ..it.clone() });
            let (mut form, mut means) =
                (ledger.form(checker, &weights)?, ledger.means(checker, &weights)?);
            self.charge_to_squares(checker, &mut form, &mut means)?;
            Some(Lyapunov {
                support: self.present(),
                coordinate: None,
                summands: weighted.collect(),
                form,
                means,
                domain: Domain::Orthant,
            })
        };
        Some(weightings.into_iter().filter_map(function).collect())
    }

    /// Where `H(u)` is left with a positive coefficient, writes it as `(u - 1)²/u - H(1/u)`. Crowding may
    /// outweigh that square, once the state has a lower bound.
    fn charge_to_squares(
        &self,
        checker: &mut Checker,
        form: &mut [Entry],
        means: &mut [Mean],
    ) -> Option<()> {
        for entry in form.iter_mut().filter(|entry| entry.states[0] == entry.states[1]) {
            let (own, centre) =
                (checker.algebra.state(entry.states[0]), self.point[entry.states[0]]);
            let ratio = self.ratio(checker, own)?;
            for mean in means.iter_mut().filter(|it| it.outer == ratio && it.inner == Expr::ONE) {
                if checker.is_non_positive(mean.weight) {
                    let below = checker.algebra.mul(own, centre);
                    let charge = checker.algebra.div(mean.weight, below);
                    entry.coefficient = checker.algebra.add(entry.coefficient, charge);
                    (mean.weight, mean.outer) =
                        (checker.algebra.neg(mean.weight), checker.algebra.powi(ratio, -1));
                }
            }
        }
        Some(())
    }

    fn member(&self, at: usize) -> usize {
        self.block.to_vec()[at]
    }

    /// `shape` over its value at the equilibrium.
    fn ratio(&self, checker: &mut Checker, shape: Expr) -> Option<Expr> {
        let at_rest = checker.algebra.at_point(shape, &self.point)?;
        checker.algebra.ratio(shape, at_rest)
    }

    fn add<K: std::hash::Hash + Eq>(
        &self,
        checker: &mut Checker,
        table: &mut IndexMap<K, Condition>,
        key: K,
        at: usize,
        amount: Expr,
    ) {
        let entry = &mut table.entry(key).or_insert_with(|| vec![Expr::ZERO; self.block.len()])[at];
        *entry = checker.algebra.add(*entry, amount);
    }

    /// Takes the factor `u` out of each loss that then matches another flow, and the rival out of each
    /// loss to competition. What that changes is a product of deviations.
    fn merge_losses(
        &self,
        checker: &mut Checker,
        ledger: &mut Ledger,
        at: usize,
        flows: &mut Flows,
        gains: &[Expr],
    ) -> Option<()> {
        let state = self.member(at);
        let (own, mut shapes) =
            (checker.algebra.state(state), Vec::from_iter(flows.keys().copied()));
        shapes.sort_by_cached_key(|&shape| -checker.algebra.exponent_of(shape, state));
        for shape in shapes {
            let (flow, base) = (flows[&shape], checker.algebra.div(shape, own));
            if checker.algebra.exponent_of(shape, state) < 1
                || checker.signs(flow) != Signs::NEGATIVE
            {
                continue;
            }
            let rival = checker
                .algebra
                .states_in(base)
                .only()
                .filter(|&it| checker.algebra.state(it) == base);
            let (kept, other) = match rival {
                _ if flows.contains_key(&base) => (base, state),
                Some(rival) if !gains.contains(&shape) => (own, rival),
                _ => continue,
            };
            let (loss, ratio) = (checker.algebra.neg(flow), self.ratio(checker, kept)?);
            let (above, below) =
                (checker.algebra.mul(loss, ratio), checker.algebra.mul(own, self.point[other]));
            let coefficient = checker.algebra.ratio(above, below)?;
            self.add(
                checker,
                &mut ledger.form,
                [state.min(other), state.max(other)],
                at,
                coefficient,
            );
            flows.shift_remove(&shape);
            let total = flows.entry(kept).or_insert(Expr::ZERO);
            *total = checker.algebra.add(*total, flow);
        }
        Some(())
    }

    /// Writes one flow as minus the sum of the others, so that their signs show, and returns its ratio.
    fn enter_flows(
        &self,
        checker: &mut Checker,
        ledger: &mut Ledger,
        at: usize,
        mut flows: Flows,
    ) -> Option<Expr> {
        let own = checker.algebra.state(self.member(at));
        let signs: Vec<_> = flows.values().map(|&flow| checker.signs(flow)).collect();
        let lone = |wanted| {
            signs
                .iter()
                .position(|&it| it == wanted)
                .filter(|_| signs.iter().filter(|&&it| it == wanted).count() == 1)
        };
        let pivot = [Signs::ANY, Signs::NEGATIVE, Signs::POSITIVE].into_iter().find_map(lone);
        let pivot = pivot.or(flows.get_index_of(&own)).unwrap_or(0);
        let (shape, _) = flows.shift_remove_index(pivot)?;
        let others = checker.algebra.sum(flows.values().copied());
        flows.insert(shape, checker.algebra.neg(others));
        for (&shape, &flow) in &flows {
            let (per_head, opposite) = (checker.algebra.div(shape, own), checker.algebra.neg(flow));
            for (shape, amount) in [(shape, flow), (per_head, opposite)] {
                let ratio = self.ratio(checker, shape)?;
                self.add(checker, &mut ledger.ratios, ratio, at, amount);
            }
        }
        ledger.ratios.shift_remove(&Expr::ONE);
        self.ratio(checker, shape)
    }

    /// Charges `H` of a saturating function of one state to `H(u)`, which is larger.
    fn compare_saturated(&self, checker: &mut Checker, ledger: &mut Ledger) -> Option<()> {
        for (inner, amounts) in ledger.ratios.clone() {
            let Some(state) = checker.algebra.states_in(inner).only() else { continue };
            let own = checker.algebra.state(state);
            let outer = self.ratio(checker, own)?;
            let (first, second) =
                (checker.algebra.sub(inner, Expr::ONE), checker.algebra.sub(outer, inner));
            let order = checker.algebra.mul(first, second);
            if inner != outer
                && amounts.iter().all(|&it| checker.is_non_negative(it))
                && checker.is_non_negative(order)
            {
                ledger.ratios.shift_remove(&inner);
                amounts
                    .iter()
                    .enumerate()
                    .for_each(|(at, &it)| self.add(checker, &mut ledger.ratios, outer, at, it));
                ledger.differences.insert([inner, outer], amounts);
            }
        }
        Some(())
    }
}

impl Ledger {
    /// `None` if some `H` has a positive coefficient whatever the weights, and no square to take it.
    fn conditions(&self, checker: &mut Checker) -> Option<Vec<Condition>> {
        let mut ranked = Vec::new();
        for (&ratio, amounts) in &self.ratios {
            let state = checker.algebra.states_in(ratio).only();
            let has_square = state.is_some_and(|state| self.form.contains_key(&[state; 2]));
            match amounts.iter().fold(Signs::ZERO, |all, &it| all + checker.signs(it)) {
                Signs::POSITIVE if !has_square => return None,
                Signs::ANY => {
                    ranked.push((checker.algebra.states_in(ratio).len(), amounts.clone()))
                }
                _ => {}
            }
        }
        ranked.sort_by_key(|&(states, _)| std::cmp::Reverse(states));
        let mut conditions: Vec<_> = ranked.into_iter().map(|(_, amounts)| amounts).collect();
        for (_, amounts) in
            self.form.iter().filter(|(states, _)| Set::from_iter(**states).len() == 2)
        {
            let mut equal = amounts.clone();
            let first = equal.iter_mut().find(|it| **it != Expr::ZERO)?;
            *first = checker.algebra.neg(*first);
            conditions.push(equal);
        }
        Some(conditions)
    }

    fn form(&self, checker: &mut Checker, weights: &[Expr]) -> Option<Vec<Entry>> {
        let entry = |(&states, amounts): (&[usize; 2], &Condition)| {
            let coefficient = checker.algebra.dot(amounts, weights);
            Some(Entry { states, coefficient: checker.algebra.collected(coefficient)? })
        };
        self.form.iter().map(entry).collect()
    }

    fn means(&self, checker: &mut Checker, weights: &[Expr]) -> Option<Vec<Mean>> {
        let mut means = Vec::new();
        for (&outer, amounts) in &self.ratios {
            let coefficient = checker.algebra.dot(amounts, weights);
            let weight = checker.algebra.neg(coefficient);
            means.push(Mean { weight: checker.algebra.normal(weight)?, outer, inner: Expr::ONE });
        }
        for (&[inner, outer], amounts) in &self.differences {
            let weight = checker.algebra.dot(amounts, weights);
            means.push(Mean { weight: checker.algebra.normal(weight)?, outer, inner });
        }
        means.retain(|mean| mean.weight != Expr::ZERO);
        Some(means)
    }
}
