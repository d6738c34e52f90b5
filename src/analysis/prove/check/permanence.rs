//! Average Lyapunov functions, and the Bendixson-Dulac test (Hofbauer and Sigmund, *Evolutionary
//! Games and Population Dynamics*).
//!
//! Both ask for the sign of a long-run average. The derivative of a bounded function averages to
//! zero, so any such *auxiliary function* may be added to make the sign hold point by point.

use super::interior::WORK;
use super::orthant::{Regularity, regularity, regularity_is_closed, signs_of};
use super::sign::{Doubt, Sign};
use super::signomial::Signomial;
use super::system::ExactSystem;
use super::trap::TrappingBox;
use crate::analysis::prove::digits;
use crate::symbolic::{Binary, Expr, Interval, Node, Rational, Signs, Symbol, Unary};

const BOXES: usize = 60_000;
const MAX_BRANCHES: usize = 16;

/// A function whose derivative along solutions averages to zero on a face.
#[derive(Clone, Copy, Debug)]
pub enum AuxiliaryFunction {
    /// The logarithm of a species of the form `x' = x*g` that is present.
    Logarithm(usize),
    /// A smooth function of the states.
    Smooth(Expr),
    /// The logarithm of a weighted total of a population that is present. Only a lower bound on its
    /// derivative is continuous, so its weight must be positive.
    Stages(Expr),
}

/// The boundary solutions that lack just some populations.
pub struct Face {
    absent: Vec<usize>,
    /// States that are known to converge, so that only their limits matter.
    pub settled: Vec<usize>,
    pub trap: TrappingBox,
    /// Whether no species is absent and solutions are known to stay away from the boundary. Nothing
    /// then needs a value there.
    pub is_open: bool,
}

impl Face {
    /// `trap` is for all solutions, and `absent` lists the members of whole populations.
    pub fn new(system: &mut ExactSystem, trap: &TrappingBox, absent: Vec<usize>) -> Self {
        Self { trap: trap.on_face(system, &absent), absent, settled: Vec::new(), is_open: false }
    }

    pub fn absent(&self) -> &[usize] {
        &self.absent
    }

    /// The states that can vary on it.
    pub fn free(&self, system: &ExactSystem) -> Vec<usize> {
        (0..system.n())
            .filter(|state| !self.absent.contains(state) && !self.settled.contains(state))
            .collect()
    }

    /// The derivative of `auxiliary`, if it is one on this face.
    pub fn derivative(
        &self,
        system: &mut ExactSystem,
        auxiliary: AuxiliaryFunction,
    ) -> Option<Expr> {
        let ranges = self.trap.ranges();
        if self.is_open {
            let function = auxiliary.function(system);
            let change = system.along_flow(function);
            return (regularity(system, &[function]).is_ok() && is_signomial(system, change))
                .then_some(change);
        }
        let change = match auxiliary {
            AuxiliaryFunction::Logarithm(state) if self.absent.contains(&state) => return None,
            AuxiliaryFunction::Logarithm(state)
                if system.is_lone(state) || ranges[state].low > 0.0 =>
            {
                system.per_capita(state)
            }
            AuxiliaryFunction::Smooth(function) if system.is_smooth_on(&[function], ranges) => {
                system.along_flow(function)
            }
            AuxiliaryFunction::Stages(total) => self.least_growth(system, total)?,
            _ => return None,
        };
        let change = system.without(change, &self.absent);
        is_continuous(system, change, ranges).then_some(change)
    }

    /// If `total' = Σ v[j]*x[j]*h[j]` term by term, then `total'/total` is at least the least
    /// `h[j]`.
    fn least_growth(&self, system: &mut ExactSystem, total: Expr) -> Option<Expr> {
        let (members, weights) = (system.variables_in(&[total]), system.terms(total));
        let is_present =
            system.populations.contains(&members) && !self.absent.contains(&members[0]);
        if !is_present || weights.len() != members.len() {
            return None;
        }
        let change = system.along_flow(total);
        let (mut terms, mut rates) = (system.terms(change), Vec::new());
        for state in members {
            let weight = weights.get(&system.variable(state)).filter(|&v| *v > Rational::ZERO)?;
            let mut own = Vec::new();
            terms.retain(|&term, coefficient| {
                let share = system.graph.quotient(term, state);
                own.extend(share.map(|share| system.graph.scale(&*coefficient / weight, share)));
                share.is_none()
            });
            rates.push(system.graph.sum(own));
        }
        let least = rates.into_iter().reduce(|a, b| system.graph.binary(Binary::Min, a, b));
        least.filter(|_| terms.is_empty())
    }

    /// Shows that `base` plus the derivative of the weighted `auxiliaries` is positive all over the
    /// trap.
    pub fn is_positive(
        &self,
        system: &mut ExactSystem,
        base: Expr,
        auxiliaries: &[(Rational, AuxiliaryFunction)],
    ) -> Result<(), Doubt> {
        // The least of several is positive if each is, and each is smooth.
        let mut sums = branches(system, base);
        for (weight, auxiliary) in auxiliaries {
            let change = self.derivative(system, *auxiliary).ok_or(Doubt(Vec::new()))?;
            let changes = match auxiliary {
                AuxiliaryFunction::Stages(_) if *weight < Rational::ZERO => {
                    return Err(Doubt(Vec::new()));
                }
                AuxiliaryFunction::Stages(_) if sums.len() < MAX_BRANCHES => {
                    branches(system, change)
                }
                _ => vec![change],
            };
            let pairs =
                sums.iter().flat_map(|&sum| changes.iter().map(move |&change| [sum, change]));
            sums = pairs
                .map(|pair| system.weighted(&[Rational::ONE, weight.clone()], &pair))
                .collect();
        }
        let (ranges, states) = (self.trap.ranges(), Vec::from_iter(0..system.n()));
        sums.into_iter().try_for_each(|sum| match self.is_open {
            true => {
                let sum = Signomial::of(system, sum).ok_or(Doubt(Vec::new()))?;
                sum.is_positive(system, &states, ranges, None, &mut { WORK / 10 })
            }
            false => Sign::of(system, sum).is_positive(ranges, BOXES),
        })
    }

    /// At most the growth rate of a weighted total of `members`, in the limit as they all vanish.
    pub fn invasion(
        &self,
        system: &mut ExactSystem,
        members: &[usize],
        stages: &[f64],
    ) -> Option<Expr> {
        if let &[only] = members
            && let Some(rate) = system.graph.quotient(system.rates[only], only)
        {
            let is_continuous = is_continuous(system, rate, self.trap.ranges());
            return is_continuous.then(|| system.without(rate, &self.absent));
        }
        let rates: Vec<_> = members.iter().map(|&state| system.rates[state]).collect();
        if !system.is_smooth_on(&rates, self.trap.ranges()) || !stages.iter().all(|&v| v > 0.0) {
            return None;
        }
        let weights: Vec<_> = stages.iter().map(|&weight| system.decimal(weight)).collect();
        let parts: Vec<_> =
            weights.iter().zip(rates).map(|(&w, r)| system.graph.mul(w, r)).collect();
        let (change, mut least) = (system.graph.sum(parts), None);
        for (&state, weight) in members.iter().zip(weights) {
            let slope = system.partial(change, state);
            let slope = system.without(slope, &self.absent);
            let rate = system.graph.div(slope, weight);
            least = Some(least.map_or(rate, |other| system.graph.binary(Binary::Min, other, rate)));
        }
        least
    }

    /// Minus the divergence, if the face is a plane on whose trap the equations are smooth. Where
    /// auxiliary functions make it positive, the exponential of minus their sum is a Dulac function.
    pub fn contraction(&self, system: &mut ExactSystem) -> Option<Expr> {
        let (mut slopes, free) = (Vec::new(), self.free(system));
        for &state in &free {
            let rate = system.without(system.rates[state], &self.absent);
            if !(system.is_smooth_on(&[rate], self.trap.ranges())
                || (self.is_open && is_signomial(system, rate)))
            {
                return None;
            }
            slopes.push(system.partial(rate, state));
        }
        let divergence = system.graph.sum(slopes);
        (free.len() == 2 && system.is_autonomous).then(|| system.graph.neg(divergence))
    }
}

impl AuxiliaryFunction {
    pub fn function(self, system: &mut ExactSystem) -> Expr {
        match self {
            Self::Smooth(function) => function,
            Self::Stages(total) => system.graph.unary(Unary::Ln, total),
            Self::Logarithm(state) => {
                let state = system.variable(state);
                system.graph.unary(Unary::Ln, state)
            }
        }
    }
}

/// The expressions of which `expr` is the least.
fn branches(system: &ExactSystem, expr: Expr) -> Vec<Expr> {
    match *system.graph.node(expr) {
        Node::Binary(Binary::Min, a, b) => [branches(system, a), branches(system, b)].concat(),
        _ => vec![expr],
    }
}

/// Such an expression is smooth wherever the species are positive.
fn is_signomial(system: &mut ExactSystem, expr: Expr) -> bool {
    Signomial::of(system, expr).is_some()
}

fn is_continuous(system: &mut ExactSystem, expr: Expr, ranges: &[Interval]) -> bool {
    system.is_smooth_on(&[expr], ranges) || regularity_is_closed(system, expr)
}

/// Whether the equations define a flow on the bounded `trap`, boundary included.
pub fn is_flow(system: &mut ExactSystem, trap: &TrappingBox) -> bool {
    let (rates, populations) = (system.rates.clone(), system.populations.clone());
    let stays_absent = |members: &Vec<usize>| {
        members.iter().all(|&state| system.without(rates[state], members) == Expr::ZERO)
    };
    populations.iter().all(stays_absent)
        && system.is_autonomous
        && trap.is_bounded()
        && (regularity(system, &rates) == Ok(Regularity::Closed)
            || system.is_smooth_on(&rates, trap.ranges()))
}

/// The weights of an average Lyapunov function `Σ weight*ln(total of a population)`.
#[derive(Clone, Debug)]
pub struct AverageLyapunov {
    pub weights: Vec<Rational>,
    /// The weight of each member in the total of each population.
    pub stages: Vec<Vec<f64>>,
}

impl AverageLyapunov {
    /// The weighted total of a population.
    pub fn total(system: &mut ExactSystem, members: &[usize], stages: &[f64]) -> Expr {
        let states: Vec<_> = members.iter().map(|&state| system.variable(state)).collect();
        system.weighted(&Vec::from_iter(stages.iter().map(|&v| digits::decimal(v, 17))), &states)
    }

    /// The weighted sum of the invasion rates on `face`, if all weights are positive.
    pub fn invasion(&self, system: &mut ExactSystem, face: &Face) -> Option<Expr> {
        let mut parts = Vec::new();
        for (index, members) in system.populations.clone().iter().enumerate() {
            if self.weights[index] <= Rational::ZERO {
                return None;
            }
            if face.absent.contains(&members[0]) {
                let rate = face.invasion(system, members, &self.stages[index])?;
                parts.push(system.graph.scale(self.weights[index].clone(), rate));
            }
        }
        Some(system.graph.sum(parts))
    }
}

/// Given that the total of every population persists, the first species that is not shown to.
///
/// On a limit set, a species that is zero has been zero for all the past, and so has whatever would
/// feed it. It persists if that cannot be.
pub fn first_unfed(system: &mut ExactSystem, trap: &TrappingBox) -> Option<usize> {
    let persists = |state: usize| system.is_lone(state) || trap.ranges()[state].low > 0.0;
    let mut known: Vec<_> = (0..system.n()).map(persists).collect();
    loop {
        let mut open = system.species();
        open.retain(|&state| !known[state]);
        match open.iter().find(|&&state| cannot_vanish(system, state, &known, trap)) {
            Some(&state) => known[state] = true,
            None => return open.first().copied(),
        }
    }
}

fn cannot_vanish(
    system: &mut ExactSystem,
    species: usize,
    persists: &[bool],
    trap: &TrappingBox,
) -> bool {
    let mut zero = vec![species];
    loop {
        let rates: Vec<_> = zero.iter().map(|&s| system.without(system.rates[s], &zero)).collect();
        let feeds = |feeder: Option<usize>| {
            let signs = |state: usize| match system.is_species(state) {
                true if persists[state] || feeder == Some(state) => Signs::POSITIVE,
                true => Signs::NON_NEGATIVE,
                false => Signs::ANY,
            };
            let is_positive = |base: Expr| {
                let range_of =
                    |symbol: Symbol| symbol.state().map_or(Interval::ALL, |v| trap.ranges()[v]);
                signs_of(system, base, signs) == Signs::POSITIVE
                    || system.graph.enclose(base, range_of).low > 0.0
            };
            rates.iter().map(|&rate| system.graph.monomial(rate)).any(|product| {
                product.coefficient > Rational::ZERO
                    && product.factors.iter().all(|f| is_positive(f.base))
            })
        };
        let is_gone = |members: &Vec<usize>| members.iter().all(|state| zero.contains(state));
        if feeds(None) || system.populations.iter().any(is_gone) {
            return true;
        }
        match system.species().into_iter().find(|&s| !zero.contains(&s) && feeds(Some(s))) {
            Some(feeder) => zero.push(feeder),
            None => return false,
        }
    }
}
