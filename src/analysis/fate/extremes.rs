//! The highs and lows of each state over a stretch of an attractor.

use super::chart::Chart;
use crate::solve::Integrator;

/// An orbit diagram gets at most this many turning points from each state.
const MAX_TURNS: usize = 200;

#[derive(Clone, Debug)]
pub struct Extremes {
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    pub turns: Vec<Vec<f64>>,
}

impl Extremes {
    /// Follows `integrator` for `duration`. All states but the `live` are zero.
    pub fn over(
        chart: &Chart,
        integrator: &mut Integrator,
        duration: f64,
        live: &[usize],
    ) -> Option<Self> {
        let (start, end) = (integrator.point().y.clone(), integrator.time() + duration);
        let (mut lowest, mut highest, mut turns) =
            (start.clone(), start.clone(), vec![Vec::new(); start.len()]);
        while integrator.time() < end {
            let from = integrator.time();
            integrator.advance(end).ok()?;
            let to = integrator.time();
            let segment = integrator.segment();
            for &index in live {
                let halves = [[from, from.midpoint(to)], [from.midpoint(to), to]];
                // A state that is constant but for rounding turns at every step.
                let flutter = 1e-9 * chart.unit(index, &start);
                let is_still = halves
                    .iter()
                    .all(|half| (segment.value(index, half[1]) - start[index]).abs() < flutter);
                for time in halves
                    .into_iter()
                    .filter(|_| !is_still)
                    .filter_map(|half| segment.turn(index, half))
                {
                    let value = segment.value(index, time);
                    (lowest[index], highest[index]) =
                        (lowest[index].min(value), highest[index].max(value));
                    if turns[index].len() < MAX_TURNS {
                        turns[index].push(chart.kinds[index].to_state(value));
                    }
                }
                // A corner is an extreme too, and falls on the end of a step.
                let value = if is_still { start[index] } else { segment.value(index, to) };
                (lowest[index], highest[index]) =
                    (lowest[index].min(value), highest[index].max(value));
            }
        }
        let others: Vec<_> = (0..start.len()).filter(|index| !live.contains(index)).collect();
        Some(Self {
            min: chart.states(&lowest, &others),
            max: chart.states(&highest, &others),
            turns,
        })
    }
}
