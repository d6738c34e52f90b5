//! A global Lyapunov function, with LaSalle's principle.
//!
//! `V' = Σ a[i]*g[i]`, where `a[i] = x[i]*∂V/∂x[i]` and `g[i] = x[i]'/x[i]`. With `d = x - x*`,
//! slopes make that `-dᵀ N(x) d/2`, plus a term `a[i]*g[i](x*)` for each absent species.

use nalgebra::DMatrix;

use super::equilibrium::{EnclosedEquilibrium, is_positive_definite};
use super::orthant::regularity;
use super::sign::{Doubt, Sign, halves, inner_point};
use super::system::ExactSystem;
use crate::symbolic::{Expr, Interval, Signs};

const BOXES: usize = 20_000;

/// Where an equilibrium is to be shown globally stable, and what is known of solutions already.
#[derive(Clone)]
pub struct Domain {
    pub equilibrium: EnclosedEquilibrium,
    /// A box that every positive solution enters for good.
    pub ranges: Vec<Interval>,
    /// Whether the species are known to stay away from zero.
    pub is_permanent: bool,
    pub is_linearly_stable: bool,
    /// The states that are to be shown to converge.
    pub goal: Vec<usize>,
}

/// A proposal.
#[derive(Clone, Debug)]
pub struct Lyapunov {
    pub function: Expr,
    /// The states whose rates are taken per head. For the others, `a = ∂V/∂x` and `g = x'`.
    pub is_per_capita: Vec<bool>,
}

/// How a proposal was found to work.
#[derive(Clone, Debug)]
pub struct Descent {
    /// The states that are at rest wherever `V' = 0`.
    pub damped: Vec<usize>,
    /// Those that LaSalle's principle then puts at rest, each by the equation of an earlier one.
    pub pinned: Vec<(usize, usize)>,
    /// Those that `V` leaves out, which follow the others to rest.
    pub followers: Vec<usize>,
}

/// The step at which a proposal failed, in the order of the steps.
#[derive(Debug)]
pub enum Flaw {
    Late,
    /// The equilibrium is not inside the box.
    Outside,
    /// The states that `V` leaves out do not just follow the others.
    LeftOut,
    Irregular,
    /// `V` has a slope at the equilibrium.
    NotLeast,
    /// The term of an absent species does not fall.
    Invaded,
    NotProper,
    /// More than the equilibrium may keep `V' = 0`.
    Invariant,
    Indefinite(Doubt),
}

impl Flaw {
    /// How many steps were passed.
    pub fn progress(&self) -> usize {
        match self {
            Self::Late | Self::Outside => 0,
            Self::LeftOut | Self::Irregular => 1,
            Self::NotLeast => 2,
            Self::Invaded => 3,
            Self::NotProper => 4,
            Self::Invariant => 5,
            Self::Indefinite(_) => 6,
        }
    }
}

impl Lyapunov {
    /// The `g` of one state.
    pub fn rate(system: &mut ExactSystem, state: usize, is_per_capita: bool) -> Expr {
        if is_per_capita { system.per_capita(state) } else { system.rates[state] }
    }

    /// The equations must be autonomous and regular, and must keep positive species positive.
    pub fn check(&self, system: &mut ExactSystem, domain: &Domain) -> Result<Descent, Flaw> {
        let (n, mut equilibrium, ranges) = (system.n(), domain.equilibrium.clone(), &domain.ranges);
        let mut core = system.variables_in(&[self.function]);
        core.retain(|&state| state < n);
        let followers = followers(system, &core, domain).ok_or(Flaw::LeftOut)?;
        let written = equilibrium.rounded(system, self.function, 17);
        regularity(system, &[written]).map_err(|_| Flaw::Irregular)?;
        let surrounds = |s: usize| {
            ranges[s].surrounds(equilibrium.enclosure[s])
                || (equilibrium.is_absent(system, s)
                    && ranges[s].low == 0.0
                    && ranges[s].high > 0.0)
        };
        if !(0..n).all(surrounds) {
            return Err(Flaw::Outside);
        }
        let mut parts = DMatrix::from_element(n, n, Vec::new());
        let (mut rate_slopes, mut is_coercive) = (vec![Vec::new(); n], true);
        for &state in &core {
            let is_per_capita = self.is_per_capita[state] && system.is_species(state);
            let mut pull = system.partial(self.function, state);
            if is_per_capita {
                let x = system.variable(state);
                pull = system.graph.mul(pull, x);
            }
            let (pull, rate) = (system.cancelled(pull), Self::rate(system, state, is_per_capita));
            let at_rest = equilibrium.value(system, pull);
            if system.cancelled(at_rest) != Expr::ZERO {
                return Err(Flaw::NotLeast);
            }
            let [pulls, rates] = [pull, rate].map(|expr| equilibrium.slopes(system, expr, state));
            let is_separate = (0..n).all(|other| other == state || pulls[other] == Expr::ZERO);
            let steepness = equilibrium.compile(system, &[pulls[state]]).enclosure()(ranges)[0];
            is_coercive &= is_separate && steepness.low > 0.0;
            for (i, j) in
                (0..n).filter(|&i| pulls[i] != Expr::ZERO).flat_map(|i| (0..n).map(move |j| (i, j)))
            {
                let product = system.graph.mul(pulls[i], rates[j]);
                parts[(i, j)].push(product);
                parts[(j, i)].push(product);
            }
            if is_per_capita && equilibrium.is_absent(system, state) {
                let loss =
                    absent_loss(system, &equilibrium, rate, ranges[state]).ok_or(Flaw::Invaded)?;
                if !(is_separate && steepness.low >= 0.0) {
                    return Err(Flaw::Invaded);
                }
                let product = system.graph.mul(pulls[state], loss);
                parts[(state, state)].extend([product, product]);
            } else if !equilibrium.is_absent(system, state) {
                rate_slopes[state] = rates;
            }
            if system.is_overdue() {
                return Err(Flaw::Late);
            }
        }
        if !(is_coercive || self.is_tame(system, domain)) {
            return Err(Flaw::NotProper);
        }
        let form = parts.map(|parts| {
            let sum = system.graph.sum(parts);
            if system.cancelled(sum) == Expr::ZERO { Expr::ZERO } else { system.graph.neg(sum) }
        });
        let mut damped = core.clone();
        damped.retain(|&state| form.row(state).iter().any(|&entry| entry != Expr::ZERO));
        let pinned = pinned(system, &equilibrium, &rate_slopes, &core, &damped, ranges)
            .ok_or(Flaw::Invariant)?;
        is_definite(
            system,
            &equilibrium,
            &form.select_rows(&damped).select_columns(&damped),
            ranges,
        )
        .map_err(Flaw::Indefinite)?;
        Ok(Descent { damped, pinned, followers })
    }

    /// Whether `V` is continuous on a compact set that holds the limit set of each solution. That
    /// serves in place of its growing towards the boundary, if stability is known otherwise.
    fn is_tame(&self, system: &ExactSystem, domain: &Domain) -> bool {
        domain.is_linearly_stable
            && domain.ranges[..system.n()].iter().all(|range| range.is_bounded())
            && (domain.is_permanent
                || system
                    .is_smooth_on(&[self.function], &domain.equilibrium.inputs(&domain.ranges)))
    }
}

/// A number `k <= 0` with `x*g(x*) <= k*x²` over `range`, for an absent species that cannot invade.
pub fn absent_loss(
    system: &mut ExactSystem,
    equilibrium: &EnclosedEquilibrium,
    rate: Expr,
    range: Interval,
) -> Option<Expr> {
    let invasion = equilibrium.value(system, rate);
    let invasion = system.enclose(invasion, &equilibrium.inputs(&equilibrium.enclosure)).high;
    (invasion <= 0.0).then(|| system.decimal((0.999 * invasion / range.high).max(-1e100)))
}

/// The rest of the goal outside `core`, if it is a closed system and each of them, in turn, is
/// driven by the earlier ones and damps itself.
fn followers(system: &mut ExactSystem, core: &[usize], domain: &Domain) -> Option<Vec<usize>> {
    let rates: Vec<_> = core.iter().map(|&state| system.rates[state]).collect();
    if !system.variables_in(&rates).iter().all(|state| core.contains(state)) {
        return None;
    }
    let mut order = core.to_vec();
    while !domain.goal.iter().all(|state| order.contains(state)) {
        let is_next = |&state: &usize| {
            let uses = system.variables_in(&[system.rates[state]]);
            !order.contains(&state) && uses.iter().all(|s| *s == state || order.contains(s))
        };
        let next = domain.goal.iter().copied().find(is_next)?;
        if !damps_itself(system, next, &domain.ranges) {
            return None;
        }
        order.push(next);
    }
    Some(order.split_off(core.len()))
}

pub fn damps_itself(system: &mut ExactSystem, state: usize, ranges: &[Interval]) -> bool {
    let slope = system.partial(system.rates[state], state);
    let damping = system.graph.neg(slope);
    ranges[..system.n()].iter().all(|range| range.is_bounded())
        && system.is_smooth_on(&[system.rates[state]], ranges)
        && Sign::of(system, damping).is_positive(ranges, 200).is_ok()
}

/// On an invariant set where some states are at rest, so are their rates. A rate that has a slope
/// in just one other state, and never a zero one, puts that state at rest too.
fn pinned(
    system: &mut ExactSystem,
    equilibrium: &EnclosedEquilibrium,
    slopes: &[Vec<Expr>],
    core: &[usize],
    damped: &[usize],
    ranges: &[Interval],
) -> Option<Vec<(usize, usize)>> {
    let (mut known, mut pinned) = (damped.to_vec(), Vec::new());
    while known.len() < core.len() {
        let pin = known.iter().find_map(|&by| {
            let row = slopes[by].iter().enumerate();
            let mut open =
                row.filter(|&(state, &slope)| slope != Expr::ZERO && !known.contains(&state));
            let ((state, &slope), None) = (open.next()?, open.next()) else { return None };
            let inside = |v| if system.is_species(v) { Signs::NON_NEGATIVE } else { Signs::ANY };
            let has_sign = !super::orthant::signs_of(system, slope, inside).may_be_zero();
            (has_sign
                || !equilibrium.compile(system, &[slope]).enclosure()(ranges)[0].contains(0.0))
            .then_some((state, by))
        })?;
        known.push(pin.0);
        pinned.push(pin);
    }
    Some(pinned)
}

/// Shows that a symmetric matrix of slopes is positive definite all over `ranges`.
fn is_definite(
    system: &mut ExactSystem,
    equilibrium: &EnclosedEquilibrium,
    matrix: &DMatrix<Expr>,
    ranges: &[Interval],
) -> Result<(), Doubt> {
    let (size, entries) = (matrix.nrows(), equilibrium.compile(system, matrix.as_slice()));
    let mut enclose = entries.enclosure();
    let mut holds =
        |part: &[Interval]| is_positive_definite(DMatrix::from_vec(size, size, enclose(part)));
    let (mut pending, mut count) = (vec![(ranges.to_vec(), 0)], 0);
    while let Some((part, depth)) = pending.pop() {
        if holds(&part) {
            continue;
        }
        count += 1;
        let centre: Vec<_> = part.iter().map(|&range| inner_point(range)).collect();
        let is_hopeless = entries.states.is_empty() || !holds(&super::system::as_box(&centre));
        if is_hopeless || count > BOXES || system.is_overdue() {
            return Err(Doubt(centre));
        }
        let state = entries.states[depth % entries.states.len()];
        pending.extend(halves(&part, state).map(|half| (half, depth + 1)));
    }
    Ok(())
}
