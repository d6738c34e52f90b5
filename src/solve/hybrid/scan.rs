//! The first instant within a step at which a switch changes its mode.
//!
//! Looking at the ends of the step would miss a pulse that starts and stops within it. So the step is
//! halved until interval arithmetic shows that, on each piece, every gap stays in its range or moves
//! one way only. The end of such a piece does tell.

use super::{Gauge, Switch};
use crate::solve::coordinate::Point;
use crate::solve::segment::Segment;

/// A gap that stays at zero, as that between two twin species does, is never settled by halving. So
/// one switch may ask for only so many halvings in a step, which is enough to reach any one pulse.
const MAX_HALVINGS: u32 = 120;
/// The states move little within a step, but a function of time may swing any number of times.
const MAX_HALVINGS_IN_TIME: u32 = 100_000;
/// No piece shorter than this share of the step is halved. It matters only beside t = 0.
const RESOLUTION: f64 = 1e-30;

/// What a scan found, and how many pieces it looked at.
pub struct Scan {
    /// The last time before a mode changes, and the first time after.
    pub change: Option<[f64; 2]>,
    pub pieces: u64,
}

/// The first time at which a mode differs from that held, in the step that has reached `end`.
pub fn first_change(gauge: &mut Gauge, segment: &Segment, end: &Point) -> Scan {
    let finest = RESOLUTION * (end.time - segment.start);
    let middle = |[low, high]: [f64; 2]| {
        Some(low.midpoint(high)).filter(|&time| low < time && time < high && high - low > finest)
    };
    let has_flipped = |gauge: &mut Gauge, time: f64| match time < end.time {
        true => gauge.read(time, |index| segment.value(index, time)).has_flipped(),
        false => gauge.read(time, |index| end.y[index]).has_flipped(),
    };
    let mut span = [segment.start, end.time];
    let (mut later, mut unsettled, mut halvings) = (Vec::new(), Vec::new(), Vec::new());
    for pieces in 1.. {
        let mut must_halve = false;
        unsettled.extend(gauge.unsettled(segment, span));
        for k in unsettled.drain(..) {
            halvings.resize(gauge.switches.list.len(), 0);
            halvings[k] += 1;
            if halvings[k] == MAX_HALVINGS && !may_swing(gauge, k, segment, end.time) {
                halvings[k] = MAX_HALVINGS_IN_TIME;
            }
            must_halve |= halvings[k] < MAX_HALVINGS_IN_TIME;
        }
        if let Some(time) = middle(span).filter(|_| must_halve) {
            later.push(std::mem::replace(&mut span[1], time));
        } else if has_flipped(gauge, span[1]) {
            while let Some(time) = middle(span) {
                span[usize::from(has_flipped(gauge, time))] = time;
            }
            return Scan { change: Some(span), pieces };
        } else if let Some(time) = later.pop() {
            span = [span[1], time];
        } else {
            return Scan { change: None, pieces };
        }
    }
    unreachable!("the count of pieces has no end")
}

/// Writes into `y` the first point between two neighbouring times at which a mode differs, with the
/// clock at the later one. It matters where a state moves faster than time can resolve.
pub fn locate_within_instant(gauge: &mut Gauge, segment: &Segment, span: [f64; 2], y: &mut [f64]) {
    let [mut low, mut high] = span.map(|time| (time - segment.start) / segment.length);
    let mut has_flipped = |fraction: f64| {
        gauge.read(span[1], |index| segment.at_fractions(index, [fraction])[0]).has_flipped()
    };
    if has_flipped(low) {
        high = low;
    } else if !has_flipped(high) {
        return;
    }
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = low.midpoint(high);
        *(if has_flipped(middle) { &mut high } else { &mut low }) = middle;
    }
    (0..y.len()).for_each(|index| [y[index]] = segment.at_fractions(index, [high]));
}

/// Whether switch `k` is hard to settle because time swings it, and not because it stays at zero.
fn may_swing(gauge: &mut Gauge, k: usize, segment: &Segment, end: f64) -> bool {
    let Switch { state, has_time, .. } = gauge.switches.list[k];
    let is_clear = |share: f64| {
        let time = segment.start + share * (end - segment.start);
        gauge.read(time, |index| segment.value(index, time)).is_clear_of_zero(k)
    };
    has_time && (state.is_none() || [0.31, 0.77].into_iter().any(is_clear))
}
