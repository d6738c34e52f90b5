//! The sign of a signomial at every positive point of a bounded box, however near its boundary.
//!
//! In logarithms each term is an exponential, which lies above its tangents and below its secants. Where
//! several states tend to zero, terms such as `E/I` have no limit. So the box is cut into *charts*, one
//! for each order of size among those states, whose coordinates are the logarithms of their ratios.

use nalgebra::DMatrix;

use super::equilibrium::{EnclosedEquilibrium, is_positive_definite};
use super::sign::Doubt;
use super::signomial::Signomial;
use super::system::ExactSystem;
use crate::symbolic::{Interval, Rational, Unary};

/// The work for one claim, in looks at one term on one box.
pub const WORK: usize = 3_000_000;
/// With more states that can tend to zero there are too many charts.
pub const MAX_CHARTED: usize = 6;
/// No logarithm is followed further down.
const DEEPEST: f64 = -150.0;
/// The passes over the coordinates in the search for the least point of a quadratic.
const SWEEPS: usize = 12;
/// No narrower range of a logarithm is halved.
const NARROWEST: f64 = 1e-7;

/// `weight*exp(offset + slopes·a)`, at the coordinates `a` of a chart.
struct Exponential {
    /// At most the true one, which is all that a lower bound needs.
    weight: f64,
    offset: Interval,
    slopes: Vec<Interval>,
    exact_slopes: Vec<Rational>,
}

struct Chart {
    /// The states, of which the first `n_ordered` are in falling order, as shares of their ceilings.
    order: Vec<usize>,
    n_ordered: usize,
    terms: Vec<Exponential>,
}

/// A term on one box: its value at the centre, and how far its exponent can move from there.
struct Local<'t> {
    term: &'t Exponential,
    exponent: Interval,
    value: Interval,
    reach: Interval,
}

/// What a look at one box gives.
enum Look {
    Positive,
    /// This coordinate should be halved.
    Split(usize),
    Hopeless,
}

impl Signomial {
    /// Shows that it is positive wherever the `states` are positive and within `ranges`, and takes what
    /// that costs off `work`. It must hold no other states. A `zero` is left out of the claim:
    /// there the caller vouches that the value and all slopes are zero.
    pub fn is_positive(
        &self,
        system: &mut ExactSystem,
        states: &[usize],
        ranges: &[Interval],
        zero: Option<&EnclosedEquilibrium>,
        work: &mut usize,
    ) -> Result<(), Doubt> {
        let (vanishing, floored): (Vec<_>, Vec<_>) =
            states.iter().partition(|&&state| ranges[state].low <= 0.0);
        let is_foreign = |state: usize| {
            !states.contains(&state) && self.terms.iter().any(|it| !it.powers[state].is_zero())
        };
        if vanishing.len() > MAX_CHARTED
            || (0..system.n()).any(is_foreign)
            || !states.iter().all(|&it| system.is_species(it) && ranges[it].is_bounded())
        {
            return Err(Doubt(Vec::new()));
        }
        for order in orders(&vanishing) {
            let order = [order, floored.clone()].concat();
            let chart = Chart::new(system, self, order, vanishing.len(), ranges, zero);
            let depth = |&state: &usize| {
                let share =
                    Interval::point(ranges[state].low) / Interval::point(ranges[state].high);
                let least = (share.low > 0.0).then(|| share.apply(Unary::Ln).low);
                Interval::new(least.unwrap_or(f64::NEG_INFINITY), 0.0)
            };
            let mut pending = vec![Vec::from_iter(chart.order.iter().map(depth))];
            while let Some(part) = pending.pop() {
                *work = work.saturating_sub(chart.terms.len());
                match chart.look(&part, zero.is_some()) {
                    Look::Positive => {}
                    Look::Split(axis) if *work > 0 && !system.is_overdue() => {
                        pending.extend(halves(part, axis))
                    }
                    _ => return Err(Doubt(chart.state(&part, ranges))),
                }
            }
        }
        Ok(())
    }
}

/// Every permutation of `states`.
fn orders(states: &[usize]) -> Vec<Vec<usize>> {
    states.iter().fold(vec![Vec::new()], |shorter, &state| {
        let longer = |order: &Vec<usize>, at| [&order[..at], &[state], &order[at..]].concat();
        shorter.iter().flat_map(|it| (0..=it.len()).map(move |at| longer(it, at))).collect()
    })
}

fn halves(part: Vec<Interval>, axis: usize) -> [Vec<Interval>; 2] {
    let range = part[axis];
    let cut = if range.is_bounded() { range.middle() } else { 2.0 * range.high - 1.5 };
    let mut halves = [part.clone(), part];
    (halves[0][axis].high, halves[1][axis].low) = (cut, cut);
    halves
}

/// The middle of a bounded range, and else its end.
fn centre(range: Interval) -> f64 {
    if range.is_bounded() { range.middle() } else { range.high }
}

fn exp(exponent: Interval) -> Interval {
    exponent.apply(Unary::Exp)
}

/// Encloses `(exp(t) - 1 - t)/t²`, which rises with `t`.
fn curvature(t: f64) -> Interval {
    let t = Interval::point(t);
    match t.magnitude() < 1e-3 {
        true => Interval::point(0.5) + t / 6.into() + Interval::new(0.0, 1e-7),
        false => (exp(t) - Interval::ONE - t) / t.powi(2),
    }
}

impl Chart {
    /// The exponents are measured from `zero`, if there is one, and else from the ceilings.
    fn new(
        system: &mut ExactSystem,
        signomial: &Signomial,
        order: Vec<usize>,
        n_ordered: usize,
        ranges: &[Interval],
        zero: Option<&EnclosedEquilibrium>,
    ) -> Self {
        let inputs = zero.map_or(ranges.to_vec(), |it| it.inputs(ranges));
        let mut terms = Vec::new();
        for term in &signomial.terms {
            let mut weight = system.enclose(term.coefficient, &inputs);
            let mut offset = Interval::ZERO;
            for &state in &order {
                let power = Interval::from(&term.powers[state]);
                let ceiling = Interval::point(ranges[state].high);
                let origin = zero.map_or(ceiling, |it| it.enclosure[state]);
                weight = weight * exp(power * origin.apply(Unary::Ln));
                offset = offset + power * (ceiling / origin).apply(Unary::Ln);
            }
            let slope = |axis: usize| {
                let moved = &order[axis..n_ordered.max(axis + 1)];
                moved.iter().fold(Rational::ZERO, |sum, &state| sum + &term.powers[state])
            };
            let exact_slopes: Vec<_> = (0..order.len()).map(slope).collect();
            let slopes = exact_slopes.iter().map(Interval::from).collect();
            let weight = if weight.is_empty() { f64::NEG_INFINITY } else { weight.low };
            terms.push(Exponential { weight, offset, slopes, exact_slopes });
        }
        terms.retain(|term| term.weight != 0.0);
        Self { order, n_ordered, terms }
    }

    /// The state, and then a time, at the centre of `part` or far down its endless sides.
    fn state(&self, part: &[Interval], ranges: &[Interval]) -> Vec<f64> {
        let mut state: Vec<_> = ranges.iter().map(|range| range.low.max(0.0)).collect();
        for (axis, &own) in self.order.iter().enumerate() {
            let first = if axis < self.n_ordered { 0 } else { axis };
            let depth: f64 = part[first..=axis].iter().map(|&range| centre(range)).sum();
            state[own] = ranges[own].high * depth.exp();
        }
        state
    }

    fn look(&self, part: &[Interval], has_zero: bool) -> Look {
        let shifts: Vec<_> = part.iter().map(|&it| it - Interval::point(centre(it))).collect();
        let radii: Vec<_> =
            shifts.iter().map(|it| if it.is_bounded() { it.magnitude() } else { 0.0 }).collect();
        let all: Vec<_> = self.terms.iter().map(|term| term.on(part, &radii)).collect();
        let value = all.iter().fold(Interval::ZERO, |sum, local| sum + local.value);

        // Down an endless side, the sum over the slowest fading of the negative terms is at least what
        // it is at the top, once the positive terms that fade faster are left out.
        let (mut kept, mut losses) = (Vec::from_iter(&all), vec![0.0; part.len()]);
        for axis in (0..part.len()).filter(|&axis| !part[axis].is_bounded()) {
            let negative = self.terms.iter().filter(|term| term.weight < 0.0);
            let Some(slowest) = negative.map(|term| &term.exact_slopes[axis]).min() else {
                continue;
            };
            kept.retain(|it| it.term.weight < 0.0 || it.term.exact_slopes[axis] <= *slowest);
            let moving = all.iter().filter(|it| it.term.exact_slopes[axis] != *slowest);
            losses[axis] = moving.map(|it| it.value.magnitude()).sum();
        }
        let is_bounded = part.iter().all(|range| range.is_bounded());
        if has_positive_plane(&kept, &radii)
            || has_positive_model(&kept, &radii)
            || (is_bounded && has_zero && is_bowl(&all, part.len()))
        {
            return Look::Positive;
        }
        for axis in (0..part.len()).filter(|&axis| part[axis].is_bounded()) {
            let bend = |it: &&Local| {
                it.value.magnitude() * it.term.slopes[axis].magnitude() * it.reach.high.min(1e3)
            };
            let bends: f64 = kept.iter().map(bend).sum();
            losses[axis] = radii[axis] * 0.5 * bends;
        }
        let axis = (0..part.len()).max_by(|&a, &b| losses[a].total_cmp(&losses[b]));
        let is_worthwhile = |&axis: &usize| {
            value.high > 0.0 && part[axis].width() > NARROWEST && part[axis].high > DEEPEST
        };
        axis.filter(is_worthwhile).map_or(Look::Hopeless, Look::Split)
    }
}

impl Exponential {
    /// Adds at most `size*curvature(t)*(slopes·a)²`, for each `t` in `range`, to the lower triangle of `form`.
    fn add_square(&self, form: &mut DMatrix<Interval>, size: Interval, range: Interval) {
        let worst = if self.weight > 0.0 { range.low } else { range.high };
        let weight = Interval::point((size * curvature(worst)).low);
        for (i, &slope) in self.slopes.iter().enumerate().filter(|it| *it.1 != Interval::ZERO) {
            let row = weight * slope;
            (0..=i).for_each(|j| form[(i, j)] = form[(i, j)] + row * self.slopes[j]);
        }
    }

    fn on(&self, part: &[Interval], radii: &[f64]) -> Local<'_> {
        let (mut exponent, mut reach) = (self.offset, Interval::ZERO);
        for ((&slope, &range), &radius) in self.slopes.iter().zip(part).zip(radii) {
            if slope != Interval::ZERO {
                exponent = exponent + slope * Interval::point(centre(range));
                reach = reach + Interval::point(slope.magnitude()) * Interval::point(radius);
            }
        }
        let value = Interval::point(self.weight) * exp(exponent);
        Local { term: self, exponent, value, reach: Interval::point(reach.high) }
    }
}

/// Whether a plane that lies below the sum of `terms` is positive on the box.
fn has_positive_plane(terms: &[&Local], radii: &[f64]) -> bool {
    let (mut height, mut gradient) = (Interval::ZERO, vec![Interval::ZERO; radii.len()]);
    for &&Local { term, value, reach, .. } in terms {
        let [level, rise] = if reach == Interval::ZERO || (term.weight > 0.0 && reach.high <= 1.0) {
            [value; 2]
        } else if term.weight > 0.0 {
            // The tangent that is zero where the exponent is least.
            let touch = value * exp(Interval::ONE - reach);
            [touch * reach, touch]
        } else {
            let (grown, half) = (exp(reach), value * Interval::point(0.5));
            let shrunk = grown.reciprocal();
            [half * (grown + shrunk), half * (grown - shrunk) / reach]
        };
        height = height + level;
        for (sum, &slope) in gradient.iter_mut().zip(&term.slopes) {
            *sum = *sum + rise * slope;
        }
    }
    let falls =
        gradient.iter().zip(radii).map(|(&slope, &radius)| slope * Interval::within(radius));
    falls.fold(height, |sum, fall| sum + fall).low > 0.0
}

/// With no value and no slope where all exponents `t` are zero, the sum is `Σ weight*(exp(t) - 1 - t)`.
/// That is a quadratic form in the logarithms, with a [`curvature`] for each term. Shows it to be definite.
fn is_bowl(terms: &[Local], n: usize) -> bool {
    let mut form = DMatrix::from_element(n, n, Interval::ZERO);
    for &Local { term, exponent, reach, .. } in terms {
        term.add_square(
            &mut form,
            Interval::point(term.weight),
            exponent + Interval::within(reach.high),
        );
    }
    is_positive_definite(form)
}

/// The same about the centre of the box gives a quadratic below the sum. With multiples of
/// `shift² - radius²`, which are not positive on the box, it is shown to be positive everywhere.
fn has_positive_model(terms: &[&Local], radii: &[f64]) -> bool {
    let n = radii.len();
    // The last row holds half the slopes, and then the value.
    let mut form = DMatrix::from_element(n + 1, n + 1, Interval::ZERO);
    for &&Local { term, value, reach, .. } in terms {
        term.add_square(&mut form, value, Interval::within(reach.high));
        let half = value * Interval::point(0.5);
        (0..n).for_each(|axis| form[(n, axis)] = form[(n, axis)] + half * term.slopes[axis]);
        form[(n, n)] = form[(n, n)] + value;
    }
    let Some(multipliers) = multipliers(&form.map(Interval::middle), radii) else { return false };
    for (axis, multiplier) in multipliers.into_iter().map(Interval::point).enumerate() {
        if radii[axis] == 0.0 {
            (0..=n).for_each(|other| form[(axis.max(other), axis.min(other))] = Interval::ZERO);
            form[(axis, axis)] = Interval::ONE;
        } else {
            form[(axis, axis)] = form[(axis, axis)] + multiplier;
            form[(n, n)] = form[(n, n)] - multiplier * Interval::point(radii[axis]).powi(2);
        }
    }
    is_positive_definite(form)
}

/// Lagrange's multipliers, none of them negative, near the least point of that quadratic on the box.
/// `None` if it is not positive there.
fn multipliers(form: &DMatrix<f64>, radii: &[f64]) -> Option<Vec<f64>> {
    let n = radii.len();
    let mut point = [vec![0.0; n], vec![1.0]].concat();
    let half_slope = |point: &[f64], i: usize| -> f64 {
        (0..=n).map(|j| form[(i.max(j), i.min(j))] * point[j]).sum()
    };
    for axis in (0..SWEEPS).flat_map(|_| 0..n) {
        let step = half_slope(&point, axis) / form[(axis, axis)].max(f64::MIN_POSITIVE);
        point[axis] = (point[axis] - step).max(-radii[axis]).min(radii[axis]);
    }
    let least: f64 = (0..=n).map(|axis| point[axis] * half_slope(&point, axis)).sum();
    let multiplier = |(axis, radius): (usize, &f64)| {
        (half_slope(&point, axis).abs() + 0.7 * least / (n as f64 * radius)) / radius
    };
    (least > 0.0).then(|| radii.iter().enumerate().map(multiplier).collect())
}
