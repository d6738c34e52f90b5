//! Event location: the first instant within a step at which a switch changes its mode.
//!
//! Looking at the ends of the step would miss a pulse that starts and stops within it. So the step is
//! halved until interval arithmetic shows that, on each piece, every gap stays in its range or moves
//! one way only. The end of such a piece does tell.

use super::{EventFunctions, Switch};
use crate::integrate::methods::DenseOutput;
use crate::integrate::system::SolutionPoint;
use crate::numerics::bisect;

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
pub fn first_change(
    event_functions: &mut EventFunctions,
    dense_output: &DenseOutput,
    end: &SolutionPoint,
) -> Scan {
    let finest = RESOLUTION * (end.time - dense_output.start);
    let middle = |[low, high]: [f64; 2]| {
        Some(low.midpoint(high)).filter(|&time| low < time && time < high && high - low > finest)
    };
    let has_flipped = |event_functions: &mut EventFunctions, time: f64| match time < end.time {
        true => event_functions.read(time, |index| dense_output.value(index, time)).has_flipped(),
        false => event_functions.read(time, |index| end.y[index]).has_flipped(),
    };
    let mut span = [dense_output.start, end.time];
    let (mut later, mut unsettled, mut halvings) = (Vec::new(), Vec::new(), Vec::new());
    for pieces in 1.. {
        let mut must_halve = false;
        unsettled.extend(event_functions.unsettled(dense_output, span));
        for k in unsettled.drain(..) {
            halvings.resize(event_functions.switches.list.len(), 0);
            halvings[k] += 1;
            if halvings[k] == MAX_HALVINGS && !may_swing(event_functions, k, dense_output, end.time)
            {
                halvings[k] = MAX_HALVINGS_IN_TIME;
            }
            must_halve |= halvings[k] < MAX_HALVINGS_IN_TIME;
        }
        if let Some(time) = middle(span).filter(|_| must_halve) {
            later.push(std::mem::replace(&mut span[1], time));
        } else if has_flipped(event_functions, span[1]) {
            while let Some(time) = middle(span) {
                span[usize::from(has_flipped(event_functions, time))] = time;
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
pub fn locate_within_instant(
    event_functions: &mut EventFunctions,
    dense_output: &DenseOutput,
    span: [f64; 2],
    y: &mut [f64],
) {
    let [low, high] = span.map(|time| (time - dense_output.start) / dense_output.length);
    let mut has_flipped = |fraction: f64| {
        event_functions
            .read(span[1], |index| dense_output.at_fractions(index, [fraction])[0])
            .has_flipped()
    };
    let fraction = match () {
        _ if has_flipped(low) => low,
        _ if has_flipped(high) => bisect([low, high], has_flipped),
        _ => return,
    };
    (0..y.len()).for_each(|index| [y[index]] = dense_output.at_fractions(index, [fraction]));
}

/// Whether switch `k` is hard to settle because time swings it, and not because it stays at zero.
fn may_swing(
    event_functions: &mut EventFunctions,
    k: usize,
    dense_output: &DenseOutput,
    end: f64,
) -> bool {
    let Switch { state, has_time, .. } = event_functions.switches.list[k];
    let is_clear = |share: f64| {
        let time = dense_output.start + share * (end - dense_output.start);
        event_functions.read(time, |index| dense_output.value(index, time)).is_clear_of_zero(k)
    };
    has_time && (state.is_none() || [0.31, 0.77].into_iter().any(is_clear))
}
