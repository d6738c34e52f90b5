//! An ellipsoid around an equilibrium, all of which it attracts.
//!
//! In the coordinates `y = L*(x - x*)` the function is `V = |y|²`, and slopes give `V' = yᵀ A(x)
//! y`. Boxes of `y` are cleared from the centre outwards, and the level is where that stops.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::DMatrix;

use super::equilibrium::{EnclosedEquilibrium, is_positive_definite};
use super::sign::halves;
use super::system::{ExactSystem, as_printed};
use crate::analysis::prove::digits;
use crate::symbolic::{Expr, Interval, shortest_decimal};

/// The share of the radius that is given up, so that the centre can be printed in few digits.
const PRINTING_MARGIN: f64 = 1e-5;

/// A proposal.
#[derive(Clone, Debug)]
pub struct Ellipsoid {
    /// The upper triangular `L`, whose entries stand for their shortest decimals.
    pub shape: DMatrix<f64>,
    /// The largest `|y|` that is worth trying.
    pub reach: f64,
}

impl Ellipsoid {
    /// `V` about `centre`, rounded to so many digits. A level holds for [`Self::places`] or more.
    pub fn function(&self, system: &mut ExactSystem, centre: &[f64], places: usize) -> Expr {
        let shift = |(state, &x): (usize, &f64)| {
            let (state, centre) =
                (system.variable(state), system.decimal(digits::rounded(x, places)));
            system.graph.sub(state, centre)
        };
        let shifts: Vec<_> = centre.iter().enumerate().map(shift).collect();
        let mut squares = Vec::new();
        for row in self.shape.row_iter() {
            let weights: Vec<_> = row.iter().map(|&entry| digits::decimal(entry, 17)).collect();
            let sum = system.weighted(&weights, &shifts);
            squares.push(system.graph.powi(sum, 2));
        }
        system.graph.sum(squares)
    }

    /// The fewest digits of the centre, from six up, with which `level` is still true.
    pub fn places(&self, equilibrium: &EnclosedEquilibrium, level: f64) -> usize {
        let is_enough = |&places: &usize| {
            let centre: Vec<_> =
                equilibrium.state().iter().map(|&x| digits::rounded(x, places)).collect();
            let shift = self.farthest(equilibrium, &as_printed(&centre));
            shift.is_some_and(|shift| shift.sqrt() < 0.5 * PRINTING_MARGIN * level.sqrt())
        };
        (6..17).find(is_enough).unwrap_or(17)
    }

    /// Encloses `L` and its inverse.
    fn maps(&self) -> Option<[DMatrix<Interval>; 2]> {
        let n = self.shape.nrows();
        let exact = |&value: &f64| Some(Interval::from(&shortest_decimal(value)?));
        let entries = self.shape.iter().map(exact).collect::<Option<_>>()?;
        let forward = DMatrix::from_vec(n, n, entries);
        let mut back = DMatrix::from_element(n, n, Interval::ZERO);
        for (j, i) in (0..n).flat_map(|j| (0..=j).rev().map(move |i| (j, i))) {
            let known = sum((i + 1..=j).map(|k| forward[(i, k)] * back[(k, j)]));
            back[(i, j)] = (Interval::from(i32::from(i == j)) - known) / forward[(i, i)];
        }
        let is_triangular = self.shape == self.shape.upper_triangle();
        (is_triangular && back.iter().all(|entry| entry.is_bounded())).then_some([forward, back])
    }

    /// A level below which `V' < 0` but at the equilibrium, found with at most `boxes` boxes. If
    /// the orthant `is_invariant`, the claim is for its part of the ellipsoid; if not, the
    /// ellipsoid lies within the orthant wherever the equilibrium does.
    pub fn level(
        &self,
        system: &mut ExactSystem,
        equilibrium: &EnclosedEquilibrium,
        is_invariant: bool,
        boxes: usize,
    ) -> Option<f64> {
        let (n, mut equilibrium, [forward, back]) = (system.n(), equilibrium.clone(), self.maps()?);
        let mut rows = Vec::new();
        for state in 0..n {
            if system.is_overdue() {
                return None;
            }
            rows.extend(equilibrium.slopes(system, system.rates[state], state));
        }
        let entries = equilibrium.compile(system, &rows);
        let mut slopes = entries.enclosure();
        let mut is_clear = |y: &[Interval]| {
            let shift = |i| sum((i..n).map(|k| back[(i, k)] * y[k]));
            let mut x: Vec<_> = (0..n).map(|i| equilibrium.enclosure[i] + shift(i)).collect();
            for (state, range) in x.iter_mut().enumerate() {
                if is_invariant {
                    *range = range.intersection(system.domain[state]);
                } else if range.low < system.domain[state].low
                    && !equilibrium.is_absent(system, state)
                {
                    return false;
                }
            }
            if x.iter().any(|range| range.is_empty()) {
                return true;
            }
            let slopes = DMatrix::from_row_slice(n, n, &slopes(&x));
            let a = product(&forward, &product(&slopes, &back));
            let form = DMatrix::from_fn(n, n, |i, j| -(a[(i, j)] + a[(j, i)]));
            let cross = |i: usize| sum((0..i).map(|j| form[(i, j)] * y[j])) * y[i] * 2.into();
            slopes.iter().all(|slope| slope.is_bounded())
                && (sum((0..n).map(|i| form[(i, i)] * y[i].powi(2) + cross(i))).low > 0.0
                    || is_positive_definite(form))
        };
        let nearest = |y: &[Interval]| sum(y.iter().map(|range| range.powi(2))).low.max(0.0);
        let mut parts = vec![vec![Interval::within(self.reach); n]];
        // The bits of doubles that are not negative have the same order as they do.
        let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
        let mut level = Interval::point(self.reach).powi(2).low;
        while let Some((Reverse(bits), index)) = queue.pop() {
            let (part, distance) = (std::mem::take(&mut parts[index]), f64::from_bits(bits));
            if distance >= level || parts.len() > boxes || system.is_overdue() {
                level = level.min(distance);
                break;
            } else if is_clear(&part) {
                continue;
            }
            let widest = (0..n).max_by(|&a, &b| part[a].width().total_cmp(&part[b].width()))?;
            if part[widest].width() < 0.004 * distance.sqrt() {
                level = distance;
                break;
            }
            for half in halves(&part, widest) {
                queue.push((Reverse(nearest(&half).abs().to_bits()), parts.len()));
                parts.push(half);
            }
        }
        // The function is written about the rounded equilibrium, which costs a little of the
        // radius.
        let around: Vec<_> = equilibrium.state().into_iter().map(Interval::around).collect();
        let radius = level.sqrt() * (1.0 - PRINTING_MARGIN)
            - self.farthest(&equilibrium, &around)?.sqrt() * 2.0;
        (radius > 0.0).then_some(radius * radius)
    }

    /// At least the largest value of `V` on `ranges`.
    pub fn farthest(&self, equilibrium: &EnclosedEquilibrium, ranges: &[Interval]) -> Option<f64> {
        let ([forward, _], n) = (self.maps()?, self.shape.nrows());
        let y = |i| sum((i..n).map(|k| forward[(i, k)] * (ranges[k] - equilibrium.enclosure[k])));
        Some(sum((0..n).map(|i| y(i).powi(2))).high)
    }
}

fn sum(terms: impl Iterator<Item = Interval>) -> Interval {
    terms.fold(Interval::ZERO, |sum, term| sum + term)
}

fn product(a: &DMatrix<Interval>, b: &DMatrix<Interval>) -> DMatrix<Interval> {
    let n = a.nrows();
    DMatrix::from_fn(n, n, |i, j| sum((0..n).map(|k| a[(i, k)] * b[(k, j)])))
}
