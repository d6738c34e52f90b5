//! Ordering operations so that a processor can overlap them.
//!
//! A long sum of products is a chain in which each link waits for the one before, and a processor
//! looks only so far ahead for other work. So independent chains are interleaved here.

use super::Op;
use crate::symbolic::Unary;

/// An operation moves forward by at most this many places, so that few values are alive at once.
const WINDOW: usize = 24;
/// Time is counted in the slots in which operations start: two to a cycle.
const ARITHMETIC_DELAY: usize = 8;
const DIVISION_DELAY: usize = 32;

/// The indices in `body`, reordered. At each slot the first operation whose operands are ready goes
/// next, or else the one that will be ready soonest.
pub fn schedule(ops: impl Fn(usize) -> Op, n_values: usize, body: &[usize]) -> Vec<usize> {
    let mut ready_at = vec![0; n_values];
    body.iter().for_each(|&index| ready_at[index] = usize::MAX);
    let (mut order, mut now) = (Vec::with_capacity(body.len()), 0);
    let (mut waiting, mut rest) = (Vec::with_capacity(WINDOW), body.iter().copied());
    loop {
        waiting.extend(rest.by_ref().take(WINDOW - waiting.len()).map(|index| (index, ops(index))));
        let mut best: Option<(usize, usize)> = None;
        for (position, (_, op)) in waiting.iter().enumerate() {
            let mut start = now;
            op.for_each_operand(|operand| start = start.max(ready_at[operand.index()]));
            if best.is_none_or(|(_, soonest)| start < soonest) {
                best = Some((position, start));
            }
            if start == now {
                break;
            }
        }
        let Some((position, start)) = best else { return order };
        let (index, op) = waiting.remove(position);
        let delay = match op {
            Op::Input(_) => 0,
            Op::Div(..) | Op::Unary(Unary::Sqrt, _) => DIVISION_DELAY,
            _ => ARITHMETIC_DELAY,
        };
        (ready_at[index], now) = (start + delay, start + usize::from(delay > 0));
        order.push(index);
    }
}
