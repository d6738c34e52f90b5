//! States that only keep count, as a total catch does. Beside a cycle one grows for ever, though ever
//! more slowly for its size, so that in the end it would seem to stand still.

use super::finding::Finding;
use super::returns::Returns;
use super::state_space::StateSpace;
use super::{AttractorMapper, Kind};

/// The longest cycle beside which a tally is recognised, in returns.
const MAX_LAG: usize = 16;

/// The finding, if a tally gains the same in each turn of a cycle on which all else has settled.
pub fn unbounded(
    mapper: &AttractorMapper,
    space: &StateSpace,
    returns: &Returns,
) -> Option<Finding> {
    let lags = (1..=MAX_LAG).take_while(|lag| returns.list.len() > 2 * lag);
    lags.take_while(|_| !mapper.tallies.is_empty()).find_map(|lag| {
        let (dying, live): (Vec<_>, Vec<_>) =
            returns.active.iter().partition(|&&index| returns.is_fading(space, index, lag));
        let (counting, others): (Vec<_>, Vec<_>) =
            live.iter().partition(|index| mapper.tallies.contains(index));
        let [last, before, first] = [0, lag, 2 * lag].map(|ago| returns.back(ago));
        let gains_evenly = |&index: &usize| {
            let [gain, earlier] =
                [last.y[index] - before.y[index], before.y[index] - first.y[index]];
            gain.abs() > 1e-7 * space.unit(index, &last.y)
                && (gain - earlier).abs() < 1e-7 * gain.abs()
        };
        let growing: Vec<_> = counting.into_iter().filter(gains_evenly).collect();
        if growing.is_empty() || returns.gap(space, lag, &others) >= 1e-8 {
            return None;
        }
        let reason = reason(mapper, &growing, "repeats");
        Some(Finding::new(Kind::Unbounded, space.states(&last.y, &dying), live).because(reason))
    })
}

/// Why a fate is unbounded, when all but the `growing` tallies does what `rest` says.
pub fn reason(mapper: &AttractorMapper, growing: &[usize], rest: &str) -> String {
    let names = mapper.quoted(growing);
    let keep = match growing.len() {
        1 => "keeps a running total, which grows",
        _ => "keep running totals, which grow",
    };
    format!("{names} only {keep} without limit; all else {rest}, so leave {names} out to see how")
}
