//! How each state has changed over the whole run, from a sample each time that time has tripled.
//! A steady rate, or a steady power of time, shows here where no linearisation could show it.

use super::state_space::StateSpace;
use crate::symbolic::rounded;

/// A power of time is steady if it changes by less than this from one interval to the next.
const STEADY_POWER: f64 = 0.01;
/// A lower power cannot be told from the approach to a limit.
const LOWEST_POWER: f64 = 0.02;
/// A rate is measured once the species is this many e-folds down, and the rate is this steady.
pub const MEASURABLE_DEPTH: f64 = 100.0;
const STEADY_RATE: f64 = 1e-7;
/// A species this many e-folds down, that falls further in each interval, dies out at some rate.
const HOPELESS_DEPTH: f64 = 3000.0;
/// The ratio of two species has no more effect once it is this many e-folds from one.
const LOPSIDED: f64 = 30.0;

#[derive(Clone, Debug, Default)]
pub struct Trends(Vec<Sample>);

#[derive(Clone, Debug)]
pub struct Sample {
    pub time: f64,
    pub levels: Vec<f64>,
    log_peaks: Vec<f64>,
}

/// How a species dies out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decline {
    /// At this constant growth rate.
    Exponential(f64),
    /// As a power of time, so that its growth rate tends to zero.
    Algebraic,
    /// At a rate that does not settle, or is known only on average.
    Unsteady(Option<f64>),
}

impl Decline {
    pub fn rate(self) -> Option<f64> {
        match self {
            Self::Exponential(rate) => Some(rate),
            Self::Algebraic => Some(0.0),
            Self::Unsteady(mean) => mean,
        }
    }
}

impl Trends {
    /// Takes a sample if one is due. Returns whether that has ended an interval.
    pub fn sample(&mut self, space: &StateSpace, time: f64, levels: &[f64]) -> bool {
        if self.0.last().is_some_and(|last| time < 3.0 * last.time) {
            return false;
        }
        let log_peaks = (0..levels.len()).map(|index| space.log_peak(index)).collect();
        self.0.push(Sample { time, levels: levels.to_vec(), log_peaks });
        self.0.len() > 1
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The sample that came `ago` before the last.
    pub fn back(&self, ago: usize) -> Option<&Sample> {
        self.0.iter().nth_back(ago)
    }

    /// The change in a level over the interval that ended `ago` samples before the last.
    pub fn change(&self, index: usize, ago: usize) -> Option<f64> {
        Some(self.back(ago)?.levels[index] - self.back(ago + 1)?.levels[index])
    }

    fn times(&self, ago: usize) -> Option<[f64; 2]> {
        Some([self.back(ago + 1)?.time, self.back(ago)?.time])
    }

    fn rate(&self, index: usize, ago: usize) -> Option<f64> {
        let [from, to] = self.times(ago)?;
        Some(self.change(index, ago)? / (to - from))
    }

    /// The power of time that a species' level follows.
    fn power(&self, index: usize, ago: usize) -> Option<f64> {
        let [from, to] = self.times(ago)?;
        Some(self.change(index, ago)? / libm::log(to / from))
    }

    /// The same for the largest size that a state has had.
    fn power_of_peak(&self, index: usize, ago: usize) -> Option<f64> {
        let (from, to) = (self.back(ago + 1)?, self.back(ago)?);
        Some((to.log_peaks[index] - from.log_peaks[index]) / libm::log(to.time / from.time))
    }

    /// For how many decades of time a state has been growing as one power of time.
    pub fn decades_of_growth(&self, index: usize) -> f64 {
        let Some(last) = self.power_of_peak(index, 0).filter(|&it| it > LOWEST_POWER) else {
            return 0.0;
        };
        let is_like = |power: f64| (power / last - 1.0).abs() < 0.2;
        let steady = (0..).take_while(|&ago| self.power_of_peak(index, ago).is_some_and(is_like));
        let span = self.back(steady.count()).zip(self.back(0));
        span.map_or(0.0, |(first, last)| libm::log10(last.time / first.time))
    }

    /// Whether a species keeps to one power of time, which may be zero.
    pub fn is_steady(&self, index: usize) -> bool {
        let powers = self.power(index, 0).zip(self.power(index, 1));
        powers.is_some_and(|(now, before)| (now - before).abs() < STEADY_POWER)
    }

    /// Whether the largest size of a state has stayed as it was for a whole interval.
    pub fn has_levelled_off(&self, space: &StateSpace, index: usize) -> bool {
        self.back(1).is_some_and(|then| space.log_peak(index) < then.log_peaks[index] + 0.01)
    }

    /// How a faded species dies out, once the run has shown that.
    pub fn decline(&self, space: &StateSpace, index: usize) -> Option<Decline> {
        let depth = space.peaks[index] - self.back(0)?.levels[index];
        let (rate, before) = (self.rate(index, 0)?, self.rate(index, 1)?);
        let doubt = (before / rate - 1.0).abs();
        let is_falling_further =
            self.change(index, 0)? < self.change(index, 1)? && self.change(index, 1)? < 0.0;
        if rate >= 0.0 {
            None
        } else if depth > MEASURABLE_DEPTH && doubt < STEADY_RATE {
            Some(Decline::Exponential(rate))
        } else if self.power(index, 0)? < -LOWEST_POWER && self.is_steady(index) {
            Some(Decline::Algebraic)
        } else if depth > HOPELESS_DEPTH && is_falling_further {
            let digits = -libm::log10(doubt) as usize;
            Some(Decline::Unsteady((digits >= 2).then(|| rounded(rate, digits))))
        } else {
            None
        }
    }
}

/// A species that sinks at a steady rate.
pub struct Sinking {
    pub level: f64,
    pub rate: f64,
}

/// Whether the ratio of any two of `species` is constant, or extreme and becoming more so. Until
/// then, rates that depend on those ratios may yet change.
pub fn have_settled_ratios(species: &[Sinking]) -> bool {
    species.iter().all(|fast| {
        let is_slower = |other: &&Sinking| other.rate > fast.rate * (1.0 - 100.0 * STEADY_RATE);
        species.iter().filter(is_slower).all(|slow| fast.level < slow.level - LOPSIDED)
    })
}
