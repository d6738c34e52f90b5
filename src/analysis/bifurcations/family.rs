//! A model with one value left free, and the range that it covers.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::result::Sample;
use super::subsystem::{Subsystem, Whole};
use crate::analysis::Vary;
use crate::model::grid::{Grid, Spacing};
use crate::model::{
    ConservationLaw, LAW_STEPS, Smoothness, SmoothnessTest, Target, conservation_laws,
};
use crate::symbolic::algebra::Effort;
use crate::symbolic::{Expr, Graph, Interval, Signs, Symbol, rounded};
use crate::{Error, Model};

/// Every step factorises dense matrices.
const MAX_STATES: usize = 200;
/// At how many values all equilibria are listed, unless the range gives a count.
const DEFAULT_SEEDS: u64 = 16;
const MAX_SEEDS: u64 = 100_000;
/// A state this near to a corner, against its size, lies on it.
const ON_CORNER: f64 = 1e-11;

pub struct Family<'a> {
    pub model: &'a Model,
    pub name: String,
    pub target: Target,
    pub range: Range,
    pub n_seeds: usize,
    /// In it the varied value is one more state, after the model's, and other parameters are numbers.
    pub graph: Graph,
    pub rates: Vec<Expr>,
    pub laws: Vec<ConservationLaw>,
    /// For each state, the size below which it counts as small.
    pub scales: Vec<f64>,
    pub deadline: Option<Instant>,
    /// For the rates, unless they are smooth on the whole orthant.
    smoothness: Option<SmoothnessTest>,
    subsystems: Mutex<FxHashMap<Vec<bool>, Option<Arc<Subsystem>>>>,
}

/// The values that the parameter covers.
#[derive(Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    fn signs(self) -> Signs {
        if self.low >= 0.0 { Signs::POSITIVE } else { Signs::ANY }
    }

    /// What counts as a large change near `value`. Close to zero that is less than the width, so
    /// that a range over several decades is resolved in each.
    pub fn unit(self, value: f64) -> f64 {
        let floor = if self.low > 0.0 { self.low } else { 1e-3 * self.width() };
        if self.low < 0.0 { self.width() } else { self.width().min(8.0 * value.max(floor)) }
    }

    /// A little more than this range. Branches are followed over it, so that a bifurcation on an end
    /// is like any other. It never goes past zero, where most models lose their meaning.
    pub fn widened(self) -> Self {
        let margin =
            |end: f64| if end == 0.0 { 0.0 } else { (2e-6 * self.unit(end)).min(0.5 * end.abs()) };
        Self { low: self.low - margin(self.low), high: self.high + margin(self.high) }
    }

    /// The end that `value` has reached or passed, if any.
    pub fn passed(self, value: f64) -> Option<f64> {
        (value <= self.low || value >= self.high).then(|| value.clamp(self.low, self.high))
    }

    /// Whether `value` is inside, or outside by rounding alone.
    pub fn holds(self, value: f64) -> bool {
        (value - value.clamp(self.low, self.high)).abs() <= 1e-9 * self.unit(value)
    }

    /// `count` values from nearly one end to nearly the other. They avoid round numbers, which is
    /// where models are degenerate, but have few digits, which keeps exact arithmetic quick.
    pub fn spread(self, count: usize) -> Vec<f64> {
        let spans_decades = self.low > 0.0 && self.high > 50.0 * self.low;
        let value = |index: usize| {
            let share = 1.37e-4 + 0.99971 * index as f64 / (count - 1) as f64;
            let share = share + 0.03 * share * (1.0 - share) / count as f64;
            let value = match spans_decades && index.is_multiple_of(2) {
                true => self.low * libm::pow(self.high / self.low, share),
                false => self.low + share * self.width(),
            };
            let digits = 5.0 + libm::log10(value.abs() / self.unit(value)).max(0.0);
            rounded(value, digits as usize + 1)
        };
        (0..count).map(value).collect()
    }
}

impl<'a> Family<'a> {
    pub fn new(model: &'a Model, vary: &Vary, time_limit: Duration) -> Result<Self, Error> {
        let n = model.states.len();
        if n > MAX_STATES {
            let message = format!("the model has {n} states, and the most here is {MAX_STATES}");
            return Err(Error::usage(message, "`ecoc sweep` shows where a larger model settles"));
        }
        let axis = Grid::new(model, std::slice::from_ref(vary), DEFAULT_SEEDS)?.axes.remove(0);
        let ([low, high], name) = (axis.ends(), axis.name.clone());
        let is_wide = high - low > 1e-9 * low.abs().max(high.abs()) && (high - low).is_normal();
        if matches!(axis.spacing, Spacing::List(_)) || !is_wide {
            let message = format!("a bifurcation diagram needs a range of `{name}`");
            return Err(Error::usage(message, format!("give two ends, as in `{name}=0.1..2`")));
        } else if axis.len() > MAX_SEEDS {
            let message = format!("branches are sought at no more than {MAX_SEEDS} values");
            return Err(Error::usage(message, "leave the count out: the steps choose themselves"));
        }
        let (target, mut freed) = (model.target(&name)?, model.clone());
        let varied = freed.graph.symbol(Symbol::State(n));
        match target {
            Target::Parameter(index) => freed.parameters[index].value = varied,
            Target::Initial(index) => freed.states[index].start.value = varied,
        }
        let starts = freed.states.iter().map(|state| state.start.value);
        let exprs: Vec<_> = freed.rates().into_iter().chain(starts).collect();
        let mut graph = freed.graph.clone();
        let mut rates = freed.with_exact_parameters(&mut graph, &exprs);
        let initial = rates.split_off(n);
        let rates = graph.with_simple_fractions(&rates, n + 1);
        let effort = &mut Effort::new(LAW_STEPS, None);
        let laws = conservation_laws(&mut graph, &rates, &initial, effort).unwrap_or_default();
        let used: Vec<_> = rates.iter().copied().chain(laws.iter().map(|law| law.total)).collect();
        if !graph.symbols(&used).contains(&Symbol::State(n)) {
            return Err(Error::usage(
                format!(
                    "neither the equations nor a conserved total depend on `{}`",
                    axis.heading()
                ),
                "vary a parameter of the equations; `ecoc basins` shows what the start decides",
            ));
        }
        let range = Range { low, high };
        let varied = range.signs();
        let whole = Whole { model, graph: &graph, rates: &rates, laws: &laws, varied };
        Ok(Self {
            smoothness: whole.smoothness_test(&graph, &rates),
            model,
            name,
            target,
            range,
            n_seeds: axis.len() as usize,
            graph,
            rates,
            laws,
            scales: vec![1.0; n],
            deadline: Instant::now().checked_add(time_limit),
            subsystems: Mutex::default(),
        })
    }

    pub fn time_left(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()))
    }

    pub fn is_species(&self, state: usize) -> bool {
        self.model.states[state].is_species
    }

    pub fn names(&self, states: impl IntoIterator<Item = usize>) -> Vec<String> {
        states.into_iter().map(|state| self.model.states[state].start.name.clone()).collect()
    }

    /// Takes the scales from some equilibria: the least density that is not far below the usual.
    pub fn measure<'s>(&mut self, states: impl Iterator<Item = &'s [f64]> + Clone) {
        for (index, start) in self.model.values().initial.into_iter().enumerate() {
            let sizes = states.clone().map(|state| state[index].abs());
            let mut sizes: Vec<_> = sizes.filter(|&size| size > 1e-100).collect();
            sizes.sort_by(f64::total_cmp);
            self.scales[index] = match sizes.get(sizes.len() / 2) {
                Some(&median) if self.is_species(index) => sizes[0].max(0.01 * median),
                Some(&median) => median.max(0.01 * start.abs()),
                None if start.is_normal() => start.abs(),
                None => 1.0,
            };
        }
    }

    /// The distance between two states, with each coordinate against its own size.
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let apart = |i: usize| (a[i] - b[i]).abs() / (a[i].abs().max(b[i].abs()) + self.scales[i]);
        (0..a.len()).map(apart).fold(0.0, f64::max)
    }

    /// The distance between the extremes of two samples.
    pub fn apart(&self, a: &Sample, b: &Sample) -> f64 {
        let ([a_min, a_max], [b_min, b_max]) = (a.extremes(), b.extremes());
        self.distance(a_min, b_min).max(self.distance(a_max, b_max))
    }

    /// Whether two samples have the same extremes, and the same period if any, to within `slack`.
    pub fn are_alike(&self, a: &Sample, b: &Sample, slack: f64) -> bool {
        let periods = a.period.zip(b.period).map_or(0.0, |(a, b)| libm::log(a / b).abs());
        self.apart(a, b).max(periods) < slack
    }

    /// Whether the rates have a Jacobian on the whole orthant.
    pub fn is_smooth(&self) -> bool {
        self.smoothness.is_none()
    }

    /// Whether the rates have bounded slopes around `state`. If they do not, as `y*sqrt(x)` at the
    /// origin, even a saddle may draw in the starts within a cusp.
    pub fn is_lipschitz_near(&self, state: &[f64], value: f64) -> bool {
        let is_absent = |index: usize| self.is_species(index) && state[index] == 0.0;
        let with_only = |absent: usize| {
            let trace = |i: usize| f64::from(is_absent(i) && i != absent) * 1e-6 * self.scales[i];
            Vec::from_iter((0..state.len()).map(|i| state[i] + trace(i)))
        };
        let edges = (0..state.len()).filter(|&index| is_absent(index)).map(with_only);
        let mut around = edges.chain([state.to_vec()]);
        around.all(|state| self.smoothness_at(&state, value) <= Smoothness::DegreeOne)
    }

    /// How smooth the worst of the rates is at `state`.
    pub fn smoothness_at(&self, state: &[f64], value: f64) -> Smoothness {
        let each = self.smoothness.iter().flat_map(|test| self.ask(test, state, value));
        each.max().unwrap_or(Smoothness::Smooth)
    }

    /// What `test` says of each of its expressions, at a `state` that is known to rounding.
    pub fn ask(&self, test: &SmoothnessTest, state: &[f64], value: f64) -> Vec<Smoothness> {
        let range = |(index, &x): (usize, &f64)| {
            let least = if self.is_species(index) { 0.0 } else { self.scales[index] };
            Interval::point(x) + Interval::within(ON_CORNER * x.abs().max(least))
        };
        test.each_within(&Vec::from_iter(state.iter().enumerate().map(range)), &[value])
    }

    /// The equations on the smallest invariant face that holds `state`, if they have a value there.
    pub fn subsystem_at(&self, state: &[f64]) -> Option<Arc<Subsystem>> {
        let zeros = (0..state.len()).map(|index| state[index] == 0.0 && self.is_species(index));
        let mut known = self.subsystems.lock().ok()?;
        let Self { model, graph, rates, laws, range, .. } = self;
        let whole = Whole { model, graph, rates, laws, varied: range.signs() };
        let build = |zeros: &Vec<bool>| {
            Subsystem::new(&whole, zeros.clone(), self.is_smooth()).map(Arc::new)
        };
        known.entry(zeros.collect()).or_insert_with_key(build).clone()
    }
}
