//! A weighted total `W` of the species with `W' + s*W <= H`.
//!
//! Like terms cancel exactly. Each that is left is bounded by powers of single species, so the
//! whole is at most a sum of polynomials in one variable each.

use std::collections::BTreeMap;

use super::sign::Sign;
use super::system::ExactSystem;
use crate::analysis::prove::digits;
use crate::symbolic::{Expr, Interval, Rational, Signs, shortest_decimal};

const BOXES: usize = 2000;

/// A proposal.
#[derive(Clone, Debug)]
pub struct Total {
    /// The weight of each state.
    pub weights: Vec<Rational>,
    /// The `s`. If it is zero, then `H` must be too.
    pub decay: Rational,
    /// Typical sizes, by which a product of two species is shared between their squares.
    pub sizes: Vec<f64>,
}

/// What a total is proved to obey: `W' + s*W <= majorant <= supply`.
#[derive(Clone, Copy, Debug)]
pub struct Balance {
    pub majorant: Expr,
    pub supply: f64,
}

/// `factor*state^degree`.
#[derive(Clone, Debug)]
pub struct Piece {
    pub state: usize,
    pub degree: i32,
    pub factor: Rational,
}

impl Total {
    /// The terms of `W' + s*W`, each with its coefficient.
    pub fn terms(&self, system: &mut ExactSystem) -> super::terms::Terms {
        let (rates, total) = (system.rates.clone(), system.total(&self.weights));
        let change = system.weighted(&self.weights, &rates);
        let loss = system.graph.scale(self.decay.clone(), total);
        let sum = system.graph.add(change, loss);
        system.terms(sum)
    }

    /// The bound on `ranges`, if there is one.
    pub fn balance(&self, system: &mut ExactSystem, ranges: &[Interval]) -> Option<Balance> {
        let is_allowed = |(state, weight): (usize, &Rational)| {
            weight.is_zero() || (system.is_species(state) && *weight > Rational::ZERO)
        };
        if !self.weights.iter().enumerate().all(is_allowed) || self.decay < Rational::ZERO {
            return None;
        }
        let mut polynomials = BTreeMap::<usize, Vec<Expr>>::new();
        for (term, coefficient) in self.terms(system) {
            let is_gain = Signs::from(&coefficient) == Signs::POSITIVE;
            let size = if is_gain { coefficient } else { -coefficient };
            for piece in envelope(system, term, is_gain, ranges, &self.sizes)? {
                let state = system.variable(piece.state);
                let power = system.graph.powi(state, piece.degree);
                let part = system.graph.scale(&size * piece.factor, power);
                polynomials.entry(piece.state).or_default().push(part);
            }
        }
        let (mut supply, mut parts) = (Rational::ZERO, Vec::new());
        for (state, terms) in polynomials {
            let polynomial = system.graph.sum(terms);
            supply += shortest_decimal(supremum(system, polynomial, state, ranges)?)?;
            parts.push(polynomial);
        }
        let supply = digits::up(Interval::from(&supply).high.max(0.0), 4);
        let is_enough = !self.decay.is_zero() || supply == 0.0;
        is_enough.then(|| Balance { majorant: system.graph.sum(parts), supply })
    }
}

/// Pieces whose sum is at least `term` on `ranges`, or at least `-term` if it is no gain.
pub fn envelope(
    system: &mut ExactSystem,
    term: Expr,
    is_gain: bool,
    ranges: &[Interval],
    sizes: &[f64],
) -> Option<Vec<Piece>> {
    let sign = if is_gain { Rational::ONE } else { Rational::NEG_ONE };
    let mut powers = system.powers(term);
    powers.retain(|&(state, _)| system.is_species(state));
    let is_monomial = system.divided(term, &powers) == Expr::ONE;
    match powers[..] {
        [] if is_monomial => return Some(vec![Piece { state: 0, degree: 0, factor: sign }]),
        [(state, degree)] if is_monomial => {
            return Some(vec![Piece { state, degree, factor: sign }]);
        }
        _ => {}
    }
    let signed = system.graph.scale(sign, term);
    let mut shapes = vec![(0, 0)];
    shapes.extend(powers.iter().flat_map(|&(state, top)| (1..=top).map(move |d| (state, d))));
    shapes.sort_by_key(|&(_, degree)| degree);
    let pieces = shapes.into_iter().filter_map(|(state, degree)| {
        let ratio = system.divided(signed, &[(state, degree)]);
        let factor = shortest_decimal(digits::up(system.enclose(ratio, ranges).high, 4))?;
        Some(Piece { state, degree, factor })
    });
    let pieces: Vec<_> = pieces.collect();
    // A loss is worth most at its highest degree, and a gain costs least at its lowest.
    let best = pieces.iter().rfind(|piece| piece.factor < Rational::ZERO).or(pieces.first());
    match (best, &powers[..]) {
        (Some(piece), _) => Some(vec![piece.clone()]),
        (None, &[(a, 1), (b, 1)]) if is_monomial => {
            let ratio = digits::fraction(sizes[b] / sizes[a], 0.03);
            let half = Rational::ONE / Rational::from(2);
            let square = |state, factor| Piece { state, degree: 2, factor };
            (ratio > Rational::ZERO)
                .then(|| vec![square(a, &half * &ratio), square(b, half / ratio)])
        }
        _ => None,
    }
}

/// A short decimal that a polynomial in `state` does not exceed. Each value that turns out too low
/// gives the next.
fn supremum(
    system: &mut ExactSystem,
    polynomial: Expr,
    state: usize,
    ranges: &[Interval],
) -> Option<f64> {
    let value = |system: &ExactSystem, x: f64| system.graph.evaluate(polynomial, |_| x);
    let grid = (-240..=240).map(|step| 10f64.powf(f64::from(step) / 20.0));
    let grid =
        grid.chain([ranges[state].low]).map(|x| x.clamp(ranges[state].low, ranges[state].high));
    let mut peak = grid.map(|x| value(system, x)).fold(f64::MIN, f64::max);
    let negated = system.graph.neg(polynomial);
    let sign = Sign::of(system, negated);
    for _ in 0..8 {
        let bound = digits::up(peak + 0.004 * peak.abs(), 3);
        let exact = Interval::from(&shortest_decimal(bound)?);
        match sign.is_at_least(-exact.low, ranges, BOXES) {
            Ok(()) => return Some(bound),
            Err(doubt) => peak = value(system, doubt.0[state]).max(bound + 0.02 * bound.abs()),
        }
    }
    None
}
