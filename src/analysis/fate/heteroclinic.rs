//! A heteroclinic cycle, known by troughs that deepen faster and faster under steady peaks. On a
//! limit cycle, however near the boundary, they level off.

use super::returns::Swings;
use super::state_space::StateSpace;

/// A species has turned round once it is this many e-folds from its last extreme.
const TURN: f64 = 20.0;
/// At this depth the time between saddles is long, and each trough is a fixed multiple of the last.
const DEEP: f64 = 700.0;
/// Troughs that differ by less than this share of their depth may be equal.
const BLUR: f64 = 1e-5;

/// The last few troughs of each species.
#[derive(Clone, Debug)]
pub struct HeteroclinicTest(Vec<History>);

#[derive(Clone, Debug)]
struct History {
    is_falling: bool,
    /// The highest level since the last trough, or the lowest since the last peak.
    extreme: f64,
    /// Of every state, since this species' last trough.
    swings: Swings,
    loops: Vec<Loop>,
}

#[derive(Clone, Debug)]
struct Loop {
    depth: f64,
    high: Vec<f64>,
}

impl HeteroclinicTest {
    pub fn from(levels: &[f64]) -> Self {
        let history = |&level| History {
            is_falling: false,
            extreme: level,
            swings: Swings::from(&[]),
            loops: Vec::new(),
        };
        Self(levels.iter().map(history).collect())
    }

    /// Takes the levels after a step. Once the cycle is sure, returns the highest of each in a loop.
    #[inline]
    pub fn include(&mut self, space: &StateSpace, levels: &[f64]) -> Option<Vec<f64>> {
        for (index, history) in
            self.0.iter_mut().enumerate().filter(|&(index, _)| space.is_species(index))
        {
            if history.has_left_a_trough(levels[index], levels) && history.is_deepening(space) {
                return Some(history.loops.last()?.high.clone());
            }
        }
        None
    }
}

impl History {
    #[inline]
    fn has_left_a_trough(&mut self, level: f64, levels: &[f64]) -> bool {
        if !self.loops.is_empty() {
            self.swings.include(levels);
        }
        let retreat = if self.is_falling { level - self.extreme } else { self.extreme - level };
        if retreat < 0.0 {
            self.extreme = level;
        } else if retreat > TURN {
            self.is_falling = !self.is_falling;
            let depth = -std::mem::replace(&mut self.extreme, level);
            if !self.is_falling {
                let high = std::mem::replace(&mut self.swings, Swings::from(levels)).high;
                self.loops.drain(..self.loops.len().saturating_sub(2));
                self.loops.push(Loop { depth, high });
                return true;
            }
        }
        false
    }

    fn is_deepening(&self, space: &StateSpace) -> bool {
        let [first, second, third] = &self.loops[..] else { return false };
        let steps = [second.depth - first.depth, third.depth - second.depth];
        // If the peaks rise in step with the troughs, the oscillation is growing instead.
        let slack = (0.3 * libm::log(third.depth / second.depth)).min(0.5);
        let is_steady = |index: usize| {
            (third.high[index] - second.high[index]) / space.level_unit(index) <= slack
        };
        third.depth > DEEP
            && steps[0] > 0.0
            && steps[1] > steps[0] + 3.0 + BLUR * third.depth
            && (0..third.high.len()).all(is_steady)
    }
}
