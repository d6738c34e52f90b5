//! Lyapunov functions of Volterra terms and a whole quadratic form, which couples the states.

use super::lyapunov::without_followers;
use super::margin::{Limits, positive_weights};
use super::trials::Trials;
use crate::analysis::prove::check::interior::{MAX_CHARTED, WORK};
use crate::analysis::prove::check::lyapunov::{Descent, Domain, Flaw, Lyapunov};
use crate::analysis::prove::check::system::ExactSystem;
use crate::kernel::Tape;
use crate::symbolic::{Expr, Rational, Unary};

/// How often points at which the weights fail are added to the samples.
const MAX_REPAIRS: usize = 30;
/// The weights that are fitted in all those rounds together.
const MAX_FITTED: usize = 300;

/// A checked function: weights, and what each multiplies, in the starred names.
pub struct Coupled {
    pub summands: Vec<(Rational, Summand)>,
    pub descent: Descent,
}

/// With `u = x/x*` for each state.
#[derive(Clone, Copy)]
pub enum Summand {
    /// `u - 1 - ln(u)`.
    Volterra(usize),
    /// The product of two `u - 1`.
    Product([usize; 2]),
}

impl Summand {
    pub fn function(self, system: &mut ExactSystem, centre: &[Expr]) -> Expr {
        let mut parts = |state: usize| {
            let own = system.variable(state);
            let ratio = system.graph.div(own, centre[state]);
            [system.graph.sub(ratio, Expr::ONE), system.graph.unary(Unary::Ln, ratio)]
        };
        match self {
            Self::Volterra(state) => {
                let [deviation, logarithm] = parts(state);
                system.graph.sub(deviation, logarithm)
            }
            Self::Product(states) => {
                let deviations = states.map(|state| parts(state)[0]);
                system.graph.product(deviations)
            }
        }
    }
}

/// The weighted sum of `summands` about `centre`.
pub fn sum_of(system: &mut ExactSystem, summands: &[(Rational, Summand)], centre: &[Expr]) -> Expr {
    let (weights, functions): (Vec<_>, Vec<_>) =
        summands.iter().map(|(weight, it)| (weight.clone(), it.function(system, centre))).unzip();
    system.weighted(&weights, &functions)
}

/// For an equilibrium with every species, in a bounded `domain`.
pub fn coupled(system: &mut ExactSystem, domain: &Domain) -> Option<Coupled> {
    let (core, state) = (without_followers(system, domain), domain.equilibrium.state());
    let is_inside = |&it: &usize| system.is_species(it) && state[it] > 0.0;
    let is_bounded = domain.ranges[..system.n()].iter().all(|range| range.is_bounded());
    (is_bounded && core.len() <= MAX_CHARTED && core.iter().all(is_inside)).then_some(())?;
    let pairs = (0..core.len()).flat_map(|i| (i..core.len()).map(move |j| [i, j]));
    let products = pairs.map(|pair| Summand::Product(pair.map(|at| core[at])));
    let basis: Vec<_> = core.iter().copied().map(Summand::Volterra).chain(products).collect();
    let centre: Vec<_> = state.iter().map(|&x| system.decimal(x)).collect();
    let fall = |summand: &Summand| {
        let function = summand.function(system, &centre);
        let change = system.along_flow(function);
        system.graph.neg(change)
    };
    let falls: Vec<_> = basis.iter().map(fall).collect();
    let tape = Tape::of(&system.graph, &falls, system.n() + 1);
    let mut trials = Trials::new(tape, &state, &domain.ranges)?;
    let mut work = WORK;
    for _ in 0..(MAX_FITTED / basis.len()).min(MAX_REPAIRS) {
        let limits = Limits { n_shared: core.len(), least_shared: 1e-5, most_own: 1.0 };
        let found = positive_weights(limits, std::slice::from_ref(&trials.rows), system)?;
        let weights = [found.shared, found.own.concat()].concat();
        if trials.find_violations(&weights, 0.8 * found.margin) {
            continue;
        }
        let weights = trials.short_weights(&weights, 0.6 * found.margin)?;
        let mut summands: Vec<_> = weights.into_iter().zip(basis.iter().copied()).collect();
        summands.retain(|(weight, _)| !weight.is_zero());
        let function = sum_of(system, &summands, &domain.equilibrium.coordinates);
        match Lyapunov::check_terms(function, system, domain, &mut work) {
            Ok(descent) => return Some(Coupled { summands, descent }),
            Err(Flaw::Rising(doubt)) if work > 0 && !doubt.0.is_empty() => trials.add(doubt.0),
            Err(_) => return None,
        }
    }
    None
}
