//! The event functions of a model's switches, evaluated at a point or enclosed over a part of a
//! step.

use super::switches::{Kind, Switches};
use crate::integrate::methods::DenseOutput;
use crate::integrate::system::{ABSENT, Coordinate, LOG_RARE, Scales};
use crate::kernel::{Extended, Function, Tape};
use crate::symbolic::{Interval, Unary};

/// Two sides that agree this closely are equal but for rounding.
const TIE: f64 = 1e-12;
const SLIVER: f64 = 1e-3;

/// The switches with their parameters and present modes fixed.
#[derive(Clone)]
pub struct EventFunctions<'a> {
    pub switches: &'a Switches,
    kinds: &'a [Coordinate],
    parameters: Vec<f64>,
    modes: Function<'a>,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    enclosure: Enclosure,
    pub scales: Scales,
}

/// Room for work in intervals, which is filled when first needed.
#[derive(Clone, Default)]
struct Enclosure {
    parameters: Vec<Interval>,
    inputs: Vec<Interval>,
    slots: Vec<Interval>,
    outputs: Vec<Interval>,
}

impl<'a> EventFunctions<'a> {
    pub fn new(switches: &'a Switches, kinds: &'a [Coordinate], parameters: &[f64]) -> Self {
        Self {
            switches,
            kinds,
            parameters: parameters.to_vec(),
            modes: switches.modes.bind(parameters),
            inputs: vec![0.0; 2 * switches.n_states + 2],
            outputs: vec![0.0; 2 * switches.list.len()],
            enclosure: Enclosure::default(),
            scales: Scales::default(),
        }
    }

    /// The modes in which the equations are locked.
    pub fn held(&self) -> &[f64] {
        self.switches.held(&self.parameters)
    }

    /// Moves to a point. A species that is present counts as positive, however rare.
    pub fn read(&mut self, time: f64, coordinate: impl Fn(usize) -> f64) -> &mut Self {
        for &index in &self.switches.watched {
            self.inputs[index] = match (self.kinds[index], coordinate(index)) {
                (Coordinate::Log, ABSENT) => 0.0,
                (Coordinate::Log, y) => Unary::Exp.apply(y).max(f64::MIN_POSITIVE),
                (_, y) => y,
            };
        }
        self.inputs[2 * self.switches.n_states + 1] = time;
        let Switches { watched, modes, .. } = self.switches;
        let is_rare = |&index: &usize| match self.kinds[index] {
            Coordinate::Log => (ABSENT.next_up()..LOG_RARE).contains(&coordinate(index)),
            _ => self.scales.log_scale(index, time) > 0.0,
        };
        if watched.iter().any(is_rare) {
            let mut inputs: Vec<Extended> = self.inputs.iter().map(|&it| it.into()).collect();
            for &index in watched {
                inputs[index] =
                    self.scales.true_state(self.kinds[index], index, time, coordinate(index));
            }
            modes.tape().evaluate_with_limits(
                &self.parameters,
                &inputs,
                |_| false,
                &mut self.outputs,
            );
        } else {
            self.modes.call(&self.inputs, &mut self.outputs);
        }
        self
    }

    /// The modes that go with the point.
    pub fn modes(&self) -> &[f64] {
        &self.outputs[..self.switches.list.len()]
    }

    /// The switches that are held in another mode than the point's, inner ones first.
    pub fn flipped(&self) -> impl Iterator<Item = usize> {
        let (modes, is_blurred) = self.outputs.split_at(self.switches.list.len());
        let held = self.held();
        (0..held.len()).filter(move |&k| {
            let is_same = modes[k] == held[k] || (modes[k].is_nan() && held[k].is_nan());
            !is_same && is_blurred[k] != 1.0
        })
    }

    pub fn has_flipped(&self) -> bool {
        self.flipped().next().is_some()
    }

    /// Whether a floor is among those.
    pub fn has_wrapped(&self) -> bool {
        self.flipped().any(|k| self.switches.list[k].kind == Kind::Floor)
    }

    /// Whether the condition of each `when` event holds in the modes held.
    pub fn conditions(&self) -> Vec<bool> {
        self.conditions_in(&self.parameters)
    }

    fn conditions_in(&self, parameters: &[f64]) -> Vec<bool> {
        let mut slots = Vec::new();
        let truths = self.switches.conditions.evaluate(parameters, &[], &mut slots);
        truths.map(|truth| truth == 1.0).collect()
    }

    /// The conditions at the instant between the modes held and those of the point, if two sides are
    /// equal then. No double need lie on that instant, yet `when x == 1` must fire.
    pub fn conditions_between(&self) -> Option<Vec<bool>> {
        let Switches { list, first, .. } = self.switches;
        if list.iter().all(|switch| switch.mode_at_tie.is_none()) {
            return None;
        }
        let mut arrived = self.parameters.clone();
        arrived[*first..][..list.len()].copy_from_slice(self.modes());
        let [before, after] =
            [&self.parameters, &arrived].map(|it| self.values(&self.switches.gaps, it));
        // The instant at which a floor changes belongs to its upper step.
        let mut parameters = arrived;
        for k in self.flipped().filter(|&k| list[k].kind == Kind::Floor) {
            parameters[first + k] = self.held()[k].max(self.modes()[k]);
        }
        let [gaps, sizes] =
            [&self.switches.gaps, &self.switches.sizes].map(|it| self.values(it, &parameters));
        let has_wrapped = self.has_wrapped();
        let is_tied = |&(k, _): &(usize, f64)| {
            let [held, now] = [self.held()[k], self.modes()[k]].map(|it| list[k].kind.side(it));
            match has_wrapped && before[k] != after[k] {
                true => gaps[k].abs() <= TIE * sizes[k],
                false => held * now < 0.0 && held * before[k] <= TIE * sizes[k],
            }
        };
        let ties = list.iter().enumerate().filter_map(|(k, it)| Some((k, it.mode_at_tie?)));
        let tied: Vec<_> = ties.filter(is_tied).collect();
        tied.iter().for_each(|&(k, mode)| parameters[first + k] = mode);
        (!tied.is_empty()).then(|| self.conditions_in(&parameters))
    }

    /// Whether the gap of switch `k` at the point is more than a sliver of its terms.
    pub fn is_clear_of_zero(&self, k: usize) -> bool {
        let Switches { gaps, sizes, .. } = self.switches;
        let [gap, size] = [gaps, sizes].map(|tape| self.values(tape, &self.parameters)[k]);
        gap.abs() > SLIVER * size
    }

    fn values(&self, tape: &Tape, parameters: &[f64]) -> Vec<f64> {
        tape.evaluate(parameters, &self.inputs, &mut Vec::new()).collect()
    }

    /// How fast the gap of switch `k` changes at the point, as the coordinates move at these `rates`
    /// and time at this `pace`.
    pub fn slope(&mut self, k: usize, rates: &[f64], pace: f64) -> f64 {
        let n = self.switches.n_states;
        for &index in &self.switches.watched {
            let is_log = self.kinds[index] == Coordinate::Log;
            self.inputs[n + index] = rates[index] * if is_log { self.inputs[index] } else { 1.0 };
        }
        self.inputs[2 * n] = pace;
        self.values(&self.switches.gaps, &self.parameters)[self.switches.list.len() + k]
    }

    /// The switches that may change their modes within `span` and then change back. Any other keeps
    /// its gap in range, or moves it one way only.
    pub fn unsettled(
        &mut self,
        dense_output: &DenseOutput,
        span: [f64; 2],
    ) -> impl Iterator<Item = usize> {
        let Enclosure { parameters, inputs, slots, outputs } = &mut self.enclosure;
        let Switches { list, watched, gaps, n_states: n, .. } = self.switches;
        if parameters.is_empty() {
            parameters.extend(self.parameters.iter().copied().map(Interval::point));
            inputs.resize(self.inputs.len(), Interval::ONE);
        }
        for &index in watched {
            let [value, slope] = dense_output.enclose(index, span);
            (inputs[index], inputs[n + index]) = match self.kinds[index] {
                Coordinate::Log if value.low <= ABSENT => (Interval::ZERO, Interval::ZERO),
                Coordinate::Log => (value.apply(Unary::Exp), value.apply(Unary::Exp) * slope),
                _ => (value, slope),
            };
        }
        inputs[2 * n + 1] = Interval::new(span[0], span[1]);
        outputs.clear();
        outputs.extend(gaps.evaluate(parameters, inputs, slots));
        let (gaps, slopes) = outputs.split_at(list.len());
        let held = self.switches.held(&self.parameters);
        (0..list.len()).filter(move |&k| {
            let is_monotonic = slopes[k].low >= 0.0 || slopes[k].high <= 0.0;
            !(is_monotonic || gaps[k].is_empty() || list[k].kind.range(held[k]).encloses(gaps[k]))
        })
    }
}
