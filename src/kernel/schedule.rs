//! Ordering operations so that a processor can overlap them.
//!
//! A long sum of products is a chain in which each link waits for the one before, and a processor
//! looks only so far ahead for other work. So independent chains are interleaved here.

use std::collections::VecDeque;

use super::Op;
use crate::symbolic::Unary;

/// An operation moves forward by at most this many places, so that few values are alive at once.
const WINDOW: usize = 24;
/// Time is counted in the slots in which operations start: two to a cycle.
const ARITHMETIC_DELAY: u32 = 8;
const DIVISION_DELAY: u32 = 32;

/// The indices in `body`, reordered. At each slot the first operation whose operands are ready goes
/// next, or else the one that will be ready soonest.
pub fn schedule(ops: &[Op], body: &[usize]) -> Vec<usize> {
    // One more value, which is always ready, stands in for the operands that an operation lacks.
    let mut ready_at = vec![0; ops.len() + 1];
    body.iter().for_each(|&index| ready_at[index] = u32::MAX);
    let (mut order, mut now) = (Vec::with_capacity(body.len()), 0);
    let mut rest = body.iter().map(|&index| Waiting::of(ops, index));
    let mut waiting: VecDeque<_> = rest.by_ref().take(WINDOW).collect();
    loop {
        let (mut best, mut soonest) = (0, u32::MAX);
        for (position, Waiting { operands, .. }) in waiting.iter().enumerate() {
            let start = operands.iter().fold(now, |start, &it| start.max(ready_at[it as usize]));
            (best, soonest) = if start < soonest { (position, start) } else { (best, soonest) };
            if start == now {
                break;
            }
        }
        let Some(Waiting { index, delay, .. }) = waiting.remove(best) else { return order };
        (ready_at[index as usize], now) = (soonest + delay, soonest + u32::from(delay > 0));
        order.push(index as usize);
        waiting.extend(rest.next());
    }
}

struct Waiting {
    index: u32,
    operands: [u32; 3],
    delay: u32,
}

impl Waiting {
    fn of(ops: &[Op], index: usize) -> Self {
        let (mut operands, mut count) = ([ops.len() as u32; 3], 0);
        ops[index].for_each_operand(|operand| (operands[count], count) = (operand.0, count + 1));
        let delay = match ops[index] {
            Op::Input(_) => 0,
            Op::Div(..) | Op::Unary(Unary::Sqrt, _) => DIVISION_DELAY,
            _ => ARITHMETIC_DELAY,
        };
        Self { index: index as u32, operands, delay }
    }
}
