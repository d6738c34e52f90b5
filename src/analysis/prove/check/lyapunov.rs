//! A global Lyapunov function, with LaSalle's principle.
//!
//! `V' = Σ a[i]*g[i]`, where `a[i] = x[i]*∂V/∂x[i]` and `g[i] = x[i]'/x[i]`. With `d = x - x*`,
//! slopes make that `-dᵀ N(x) d/2`, plus a term `a[i]*g[i](x*)` for each absent species.

use nalgebra::DMatrix;

use super::equilibrium::{EnclosedEquilibrium, is_positive_definite};
use super::means::{Mean, as_means};
use super::orthant::regularity;
use super::sign::{Doubt, Sign, halves, inner_point};
use super::signomial::Signomial;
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
    pub fall: Fall,
    /// The states that `V` leaves out, which follow the others to rest.
    pub followers: Vec<usize>,
}

/// Why `V'` is not positive.
#[derive(Clone, Debug)]
pub enum Fall {
    /// It is at most a negative definite form in some of the states.
    Form {
        /// Those states, which are at rest wherever `V' = 0`.
        damped: Vec<usize>,
        /// Those that LaSalle's principle then puts at rest, each by the equation of an earlier one.
        pinned: Vec<(usize, usize)>,
    },
    /// Times `multiplier`, it is minus the sum of `means`.
    Means { means: Vec<Mean>, multiplier: Expr },
    /// It is negative at every other positive point of the box than the equilibrium.
    Strict,
}

/// `V'` as a quadratic form, with what the other steps need to know.
pub struct Form {
    /// Twice the matrix of `-V'`.
    pub matrix: DMatrix<Expr>,
    /// The slopes of the `g` of each species that is present.
    rate_slopes: Vec<Vec<Expr>>,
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
    /// `V'` is no signomial over a positive divisor.
    Transcendental,
    /// This monomial has the wrong sign for the inequality of means.
    Unbalanced(Expr),
    /// `V'` was not shown to be negative.
    Rising(Doubt),
}

impl Flaw {
    /// How many steps were passed.
    pub fn progress(&self) -> usize {
        match self {
            Self::Late | Self::Outside | Self::Transcendental => 0,
            Self::LeftOut | Self::Irregular => 1,
            Self::NotLeast => 2,
            Self::Invaded => 3,
            Self::NotProper => 4,
            Self::Invariant => 5,
            Self::Indefinite(_) => 6,
            Self::Unbalanced(_) => 7,
            Self::Rising(_) => 8,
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
        let (mut equilibrium, ranges) = (domain.equilibrium.clone(), &domain.ranges);
        let Footing { core, followers, .. } = self.footing(system, domain)?;
        let Form { matrix, rate_slopes } = self.form(system, &mut equilibrium, ranges)?;
        let mut damped = core.clone();
        damped.retain(|&state| matrix.row(state).iter().any(|&entry| entry != Expr::ZERO));
        let pinned = pinned(system, &equilibrium, &rate_slopes, &core, &damped, ranges)
            .ok_or(Flaw::Invariant)?;
        let matrix = matrix.select_rows(&damped).select_columns(&damped);
        is_definite(system, &equilibrium, &matrix, ranges).map_err(Flaw::Indefinite)?;
        Ok(Descent { fall: Fall::Form { damped, pinned }, followers })
    }

    /// The same for a `function` whose derivative is a signomial over a positive divisor, from its terms.
    /// What that costs is taken off `work`.
    pub fn check_terms(
        function: Expr,
        system: &mut ExactSystem,
        domain: &Domain,
        work: &mut usize,
    ) -> Result<Descent, Flaw> {
        let (equilibrium, lyapunov) =
            (&domain.equilibrium, Self { function, is_per_capita: vec![true; system.n()] });
        let Footing { core, followers, is_coercive } = lyapunov.footing(system, domain)?;
        // The terms say nothing of where a species of the equilibrium is zero.
        if !(is_coercive || domain.is_permanent) {
            return Err(Flaw::NotProper);
        }
        let change = system.along_flow(function);
        let fall = system.graph.neg(change);
        let is_signomial = core.iter().all(|&state| system.is_species(state));
        let fall =
            Signomial::of(system, fall).filter(|_| is_signomial).ok_or(Flaw::Transcendental)?;
        let is_inside = !core.iter().any(|&state| equilibrium.is_absent(system, state));
        let fall = match as_means(system, equilibrium, &core, &fall) {
            Ok(means) => Fall::Means { means, multiplier: fall.multiplier },
            Err(_) if is_inside && core.iter().all(|&it| domain.ranges[it].is_bounded()) => {
                fall.is_positive(system, &core, &domain.ranges, Some(equilibrium), work)
                    .map_err(Flaw::Rising)?;
                Fall::Strict
            }
            Err(flaw) => return Err(flaw),
        };
        Ok(Descent { fall, followers })
    }

    /// The `a` of one state.
    fn pull(&self, system: &mut ExactSystem, state: usize) -> Expr {
        let mut pull = system.partial(self.function, state);
        if self.is_per_capita[state] && system.is_species(state) {
            let x = system.variable(state);
            pull = system.graph.mul(pull, x);
        }
        system.cancelled(pull)
    }

    /// Checks all that does not concern the sign of `V'`.
    fn footing(&self, system: &mut ExactSystem, domain: &Domain) -> Result<Footing, Flaw> {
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
        let mut is_coercive = true;
        for &state in &core {
            let pull = self.pull(system, state);
            let at_rest = equilibrium.value(system, pull);
            if !equilibrium.is_zero(system, at_rest) {
                return Err(Flaw::NotLeast);
            }
            let pulls = equilibrium.slopes(system, pull, state);
            is_coercive &= steepness(system, &equilibrium, &pulls, state, ranges) > 0.0;
            if system.is_overdue() {
                return Err(Flaw::Late);
            }
        }
        match is_coercive || self.is_tame(system, domain) {
            true => Ok(Footing { core, followers, is_coercive }),
            false => Err(Flaw::NotProper),
        }
    }

    /// `V'` is at most `-dᵀ·matrix·d/2` within `ranges`, if each `a` is zero at `equilibrium`.
    pub fn form(
        &self,
        system: &mut ExactSystem,
        equilibrium: &mut EnclosedEquilibrium,
        ranges: &[Interval],
    ) -> Result<Form, Flaw> {
        let n = system.n();
        let (mut parts, mut rate_slopes) =
            (DMatrix::from_element(n, n, Vec::new()), vec![Vec::new(); n]);
        for state in system.variables_in(&[self.function]).into_iter().filter(|&it| it < n) {
            let is_per_capita = self.is_per_capita[state] && system.is_species(state);
            let (pull, rate) = (self.pull(system, state), Self::rate(system, state, is_per_capita));
            let [pulls, rates] = [pull, rate].map(|expr| equilibrium.slopes(system, expr, state));
            for (i, j) in
                (0..n).filter(|&i| pulls[i] != Expr::ZERO).flat_map(|i| (0..n).map(move |j| (i, j)))
            {
                let product = system.graph.mul(pulls[i], rates[j]);
                parts[(i, j)].push(product);
                parts[(j, i)].push(product);
            }
            if is_per_capita && equilibrium.is_absent(system, state) {
                let loss = absent_loss(system, equilibrium, rate, ranges[state]);
                let is_rising = steepness(system, equilibrium, &pulls, state, ranges) >= 0.0;
                let product = system
                    .graph
                    .mul(pulls[state], loss.filter(|_| is_rising).ok_or(Flaw::Invaded)?);
                parts[(state, state)].extend([product, product]);
            } else if !equilibrium.is_absent(system, state) {
                rate_slopes[state] = rates;
            }
            if system.is_overdue() {
                return Err(Flaw::Late);
            }
        }
        let matrix = parts.map(|parts| {
            let sum = system.graph.sum(parts);
            if system.cancelled(sum) == Expr::ZERO { Expr::ZERO } else { system.graph.neg(sum) }
        });
        Ok(Form { matrix, rate_slopes })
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

/// The states in `V`, and the others of the goal.
struct Footing {
    core: Vec<usize>,
    followers: Vec<usize>,
    /// Whether `V` grows without limit towards infinity, and where a species of the equilibrium vanishes.
    is_coercive: bool,
}

/// At most the slope of the `a` of `state` within `ranges`, given its `slopes` in all states. It is
/// minus infinity if that `a` holds another state.
fn steepness(
    system: &mut ExactSystem,
    equilibrium: &EnclosedEquilibrium,
    slopes: &[Expr],
    state: usize,
    ranges: &[Interval],
) -> f64 {
    match (0..slopes.len()).all(|other| other == state || slopes[other] == Expr::ZERO) {
        true => equilibrium.compile(system, &[slopes[state]]).enclosure()(ranges)[0].low,
        false => f64::NEG_INFINITY,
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
