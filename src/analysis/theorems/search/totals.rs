//! Weighted totals: those that bound their states, and those that converge.

use indexmap::IndexMap;

use super::weights::{balanced, shortest_multiple};
use crate::analysis::theorems::check::{Checker, Quota, Total};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Rational, Signs, triangular_blocks};

/// The coefficient of each shape in each rate.
struct Flows {
    rows: IndexMap<Expr, Vec<Expr>>,
    unbounded: Set,
    quota: Option<Quota>,
}

/// Totals in which each gain of some of the `unbounded` states is paid for by a loss, the largest first.
pub fn absorbing(checker: &mut Checker, unbounded: Set, quota: Option<Quota>) -> Vec<Total> {
    let Some(flows) = Flows::new(checker, unbounded, quota) else { return Vec::new() };
    let total = |state| {
        let mut weights = vec![Expr::ZERO; checker.proof.rates.len()];
        weights[state] = Expr::ONE;
        let weights = flows.paid_for(checker, weights)?;
        let weights = flows.widened(checker, weights);
        flows.with_decays(checker, weights)
    };
    let mut totals: Vec<_> = unbounded.iter().filter_map(total).collect();
    for row in flows.rows.values() {
        // Partners that gain from each other get equal shares, which crowding may then outweigh.
        let gainers: Set = (0..row.len()).filter(|&it| checker.is_positive(row[it])).collect();
        if gainers.len() == 2
            && unbounded.covers(gainers)
            && row.iter().all(|&it| checker.is_non_negative(it))
        {
            let weights = row
                .iter()
                .map(|&it| if it == Expr::ZERO { it } else { checker.algebra.powi(it, -1) })
                .collect();
            totals.extend(flows.with_decays(checker, weights));
        }
    }
    totals.sort_by_key(|total| total.weights.iter().filter(|&&it| it == Expr::ZERO).count());
    totals
}

/// The weights of totals of the states that move, in whose derivative only linear terms are left.
pub fn linear(checker: &mut Checker) -> Vec<Vec<Expr>> {
    let (moving, n) = (checker.proof.moving(), checker.proof.rates.len());
    let Some(flows) = Flows::new(checker, Set::EMPTY, None) else { return Vec::new() };
    // States that share a flow belong to one total.
    let mut links = vec![Set::EMPTY; n];
    for row in flows.rows.values().zip(flows.rows.keys()).filter(|(_, shape)| **shape != Expr::ONE)
    {
        let sharing: Set = moving.iter().filter(|&state| row.0[state] != Expr::ZERO).collect();
        sharing.iter().for_each(|state| links[state] = links[state] | sharing);
    }
    let groups = triangular_blocks(n, |a, b| links[a].has(b));
    let mut totals = Vec::new();
    for group in groups.into_iter().filter(|group| group.len() > 1) {
        let is_nonlinear =
            |shape: Expr| shape != Expr::ONE && checker.algebra.written_size(shape) > 1;
        let rows = flows.rows.iter().filter(|(shape, _)| is_nonlinear(**shape));
        let conditions: Vec<_> =
            rows.map(|(_, row)| group.iter().map(|&it| row[it]).collect()).collect();
        let ones = vec![Expr::ONE; group.len()];
        for own in [ones].into_iter().chain(balanced(checker, group.len(), &conditions, 1)) {
            let mut weights = vec![Expr::ZERO; n];
            group.iter().zip(own).for_each(|(&state, weight)| weights[state] = weight);
            totals.extend((!totals.contains(&weights)).then_some(weights));
        }
    }
    totals
}

/// What is above the line in `shape`, and the least that is below it, if that is positive.
fn unsaturated(checker: &mut Checker, shape: Expr) -> Option<(Expr, Expr)> {
    let &[term] = &checker.algebra.terms_of(shape)?[..] else { return None };
    let least = checker.algebra.without(term.divisor, checker.algebra.all())?;
    (term.divisor != Expr::ONE && checker.is_positive(least))
        .then(|| (checker.algebra.mul(shape, term.divisor), least))
}

/// Something that is at least `coefficient`, and is evidently not negative.
fn gain_in(checker: &mut Checker, coefficient: Expr) -> Expr {
    if checker.is_non_negative(coefficient) {
        return coefficient;
    } else if checker.is_non_positive(coefficient) {
        return Expr::ZERO;
    }
    let expanded = checker.algebra.expand(coefficient, &|_, _| true);
    let mut terms = checker.algebra.terms(expanded);
    terms.retain(|&term| !checker.is_non_positive(term));
    checker.algebra.sum(terms)
}

impl Flows {
    fn new(checker: &mut Checker, unbounded: Set, quota: Option<Quota>) -> Option<Self> {
        let (rates, mut rows) = (checker.rates_with(quota)?, IndexMap::<_, Vec<_>>::new());
        for state in checker.proof.moving().iter() {
            for term in checker.algebra.terms_of(rates[state])? {
                rows.entry(term.shape).or_insert_with(|| vec![Expr::ZERO; rates.len()])[state] =
                    term.coefficient;
            }
        }
        Some(Self { rows, unbounded, quota })
    }

    fn coefficient(&self, checker: &mut Checker, shape: Expr, weights: &[Expr]) -> Expr {
        self.rows.get(&shape).map_or(Expr::ZERO, |row| checker.algebra.dot(row, weights))
    }

    /// Whether a state is bounded, or crowds itself in this total.
    fn is_limited(&self, checker: &mut Checker, state: usize, weights: &[Expr]) -> bool {
        let own = checker.algebra.state(state);
        let square = checker.algebra.powi(own, 2);
        let crowding = self.coefficient(checker, square, weights);
        !self.unbounded.has(state) || checker.signs(crowding) == Signs::NEGATIVE
    }

    /// Whether the term of this shape may let the total grow without limit.
    fn offends(&self, checker: &mut Checker, shape: Expr, weights: &[Expr]) -> bool {
        let coefficient = self.coefficient(checker, shape, weights);
        let states = checker.algebra.states_in(shape);
        match states.only().filter(|&state| checker.algebra.state(state) == shape) {
            Some(state) if self.is_limited(checker, state, weights) => false,
            Some(state) if weights[state] != Expr::ZERO => {
                checker.signs(coefficient) != Signs::NEGATIVE
            }
            _ if checker.is_non_positive(coefficient)
                || self.is_outweighed(checker, shape, weights) =>
            {
                false
            }
            _ => (states & self.unbounded)
                .iter()
                .any(|state| checker.algebra.exponent_of(shape, state) > 0),
        }
    }

    /// Whether a saturating gain is below a loss that does not saturate.
    fn is_outweighed(&self, checker: &mut Checker, shape: Expr, weights: &[Expr]) -> bool {
        unsaturated(checker, shape).is_some_and(|(larger, scale)| {
            let [gain, loss] = [shape, larger].map(|it| self.coefficient(checker, it, weights));
            let net = checker.algebra.dot(&[gain, loss], &[Expr::ONE, scale]);
            checker.is_non_positive(net)
        })
    }

    /// A state that loses a multiple of `shape`, or of something larger, and that multiple.
    fn payer(&self, checker: &mut Checker, shape: Expr) -> Option<(usize, Expr)> {
        [Some((shape, Expr::ONE)), unsaturated(checker, shape)].into_iter().flatten().find_map(
            |(shape, scale)| {
                let row = self.rows.get(&shape)?;
                let donors = (0..row.len()).filter(|&it| checker.signs(row[it]) == Signs::NEGATIVE);
                let donor = donors.min_by_key(|&it| self.unbounded.has(it))?;
                let loss = checker.algebra.mul(row[donor], scale);
                Some((donor, checker.algebra.neg(loss)))
            },
        )
    }

    /// Raises the weight of whichever state loses what another gains, until no term offends that can
    /// be helped.
    fn paid_for(&self, checker: &mut Checker, mut weights: Vec<Expr>) -> Option<Vec<Expr>> {
        for _ in 0..4 * weights.len() {
            let debt = self.rows.iter().find_map(|(&shape, row)| {
                let (donor, loss) = self.payer(checker, shape)?;
                self.offends(checker, shape, &weights).then_some((shape, row, donor, loss))
            });
            let Some((shape, row, donor, loss)) = debt else { return Some(weights) };
            let gains: Vec<_> = row.iter().map(|&it| gain_in(checker, it)).collect();
            let gain = checker.algebra.dot(&gains, &weights);
            let mut needed = checker.algebra.ratio(gain, loss)?;
            if checker.algebra.state(donor) == shape {
                // A stage must still decay. One that only passes into others may weigh as they do.
                let mut alike = weights.clone();
                alike[donor] = (0..row.len())
                    .filter(|&it| gains[it] != Expr::ZERO)
                    .map(|it| weights[it])
                    .find(|&it| it != Expr::ZERO)?;
                if weights[donor] == Expr::ZERO && !self.offends(checker, shape, &alike) {
                    weights = alike;
                    continue;
                }
                needed = checker.algebra.scale(Rational::from(2), needed);
            }
            let raised = checker.algebra.add(weights[donor], needed);
            weights[donor] = if checker.is_at_least(needed, weights[donor]) {
                needed
            } else {
                checker.algebra.normal(raised)?
            };
        }
        None
    }

    /// Adds the unbounded states whose gains are paid for already.
    fn widened(&self, checker: &mut Checker, mut weights: Vec<Expr>) -> Vec<Expr> {
        for state in self.unbounded.iter().chain(self.unbounded.iter()) {
            let gain = self.rows.iter().find(|(_, row)| checker.is_positive(row[state]));
            let Some((&shape, row)) = gain.filter(|_| weights[state] == Expr::ZERO) else {
                continue;
            };
            let spare = self.coefficient(checker, shape, &weights);
            let spare = checker.algebra.neg(spare);
            let donors = (0..row.len()).filter(|&it| row[it] != Expr::ZERO).map(|it| weights[it]);
            let choices: Vec<_> = donors.chain(checker.algebra.ratio(spare, row[state])).collect();
            for weight in choices {
                let mut wider = weights.clone();
                wider[state] = weight;
                if checker.is_positive(weight)
                    && !self.rows.keys().any(|&it| self.offends(checker, it, &wider))
                {
                    weights = wider;
                    break;
                }
            }
        }
        weights
    }

    fn with_decays(&self, checker: &mut Checker, weights: Vec<Expr>) -> Option<Total> {
        let weights = shortest_multiple(checker, &weights)?;
        let (mut decays, mut least) = (vec![None; weights.len()], None);
        for state in (0..weights.len()).filter(|&state| weights[state] != Expr::ZERO) {
            let own = checker.algebra.state(state);
            let growth = self.coefficient(checker, own, &weights);
            let loss = checker.algebra.neg(growth);
            let decay = checker.algebra.ratio(loss, weights[state])?;
            if checker.is_positive(decay) || !self.is_limited(checker, state, &weights) {
                decays[state] = Some(decay);
                least = Some(checker.smaller(least.unwrap_or(decay), decay)?);
            }
        }
        let decays = decays.into_iter().map(|decay| decay.or(least).unwrap_or(Expr::ONE)).collect();
        Some(Total { weights, decays, quota: self.quota })
    }
}
