//! Following one start until a test is sure of its fate.
//!
//! The first steps go unwatched, with only a look for an equilibrium now and then, so that they can
//! be taken in vector lanes. After that every step is watched for oscillations too.

mod border;
mod failure;
mod review;
mod standstill;

use failure::Growth;

use super::calendar::{Calendar, Irregular};
use super::chart::Chart;
use super::deadline::Deadline;
use super::finding::Finding;
use super::rest::{CAPTURE, RestPoint};
use super::section::Approach;
use super::trends::Trends;
use super::watch::Watch;
use super::{Fate, Kind, Oracle};
use crate::analysis::run::MIN_FORCED_STEPS;
use crate::model::Values;
use crate::solve::{Coordinate, Integrator, Stretch, Voyage};

const UNWATCHED_STEPS: u64 = 256;
/// A look comes after this many steps at first, or once the time has grown by this factor.
const LOOK_STEPS: u64 = 32;
const LOOK_FACTOR: f64 = 4.0;
/// The square of a much longer step would overflow in the stiff method.
const END_OF_TIME: f64 = 1e130;
/// A step this short beside the time on the clock is near the shortest that can be taken.
const COARSE_CLOCK: f64 = 1e-12;

pub struct Search<'a> {
    /// Its place among the searches that run together.
    pub number: usize,
    oracle: &'a Oracle<'a>,
    integrator: Box<Integrator<'a>>,
    chart: Chart<'a>,
    /// Where it is at the origin of this calendar. The chart's own may move on.
    start: Vec<f64>,
    calendar: Calendar,
    levels: Vec<f64>,
    next_look: Stretch,
    trends: Trends,
    growth: Option<Box<Growth>>,
    /// The time by which the clock of the run has been put back.
    uncounted_time: f64,
    may_leap: bool,
    watch: Option<Box<Watch>>,
    /// Whether it has shown a symmetry, or has passed close by a saddle.
    may_be_on_a_border: bool,
    /// Whether it only serves to check another search.
    is_aside: bool,
    /// Whether other searches may run between its steps. Its own time starts after that.
    takes_turns: bool,
    finding: Option<Finding>,
}

impl<'a> Search<'a> {
    pub fn new(oracle: &'a Oracle<'a>, values: &Values) -> Self {
        let calendar = Calendar::of(oracle.model, &values.parameters, &[]);
        Self::by(oracle, values, calendar, oracle.time_limit.share(oracle.detail))
    }

    /// One whose first steps take turns with those of others.
    pub fn among_others(oracle: &'a Oracle<'a>, values: &Values, number: usize) -> Self {
        let mut search = Self { number, takes_turns: true, ..Self::new(oracle, values) };
        search.chart.deadline = oracle.time_limit.whole();
        search
    }

    fn by(
        oracle: &'a Oracle<'a>,
        values: &Values,
        calendar: Result<Calendar, Irregular>,
        deadline: Deadline,
    ) -> Self {
        let mut chart = Chart::new(oracle, values, calendar.unwrap_or_default());
        chart.deadline = deadline;
        let integrator = Integrator::new(
            &oracle.system,
            &values.parameters,
            chart.calendar.start,
            &values.initial,
            chart.paced(oracle.settings),
        );
        let mut search = Self::of(oracle, integrator, chart);
        search.finding = match (oracle.model.first_unusable(values), calendar) {
            (Some(name), _) => {
                Some(search.undecided(format!("`{name}` has a value from which no run can start")))
            }
            (_, Err(irregular)) => Some(search.undecided(irregular.to_string())),
            _ if deadline.has_passed() => {
                return Self { finding: Some(search.out_of_time()), ..search };
            }
            _ => search.reach_origin(values).or_else(|| search.resting_start()),
        };
        Self { may_be_on_a_border: search.has_twins(), ..search }
    }

    /// Goes through whatever happens only once. There is a finding if the run fails there.
    fn reach_origin(&mut self, values: &Values) -> Option<Finding> {
        let Calendar { start, origin, .. } = self.chart.calendar;
        let is_forced = self.oracle.model.depends_on_time();
        let longest = if is_forced { (origin - start) / MIN_FORCED_STEPS } else { f64::INFINITY };
        let longest = self.chart.calendar.period.map_or(longest, |period| longest.max(period));
        while self.integrator.time() < origin {
            let end =
                origin.min(self.integrator.time() + longest).max(self.integrator.time().next_up());
            if let Err(failure) = self.integrator.advance(end) {
                return self.explain(failure);
            } else if self.chart.deadline.stops(&self.integrator) {
                return Some(self.out_of_time());
            }
            self.chart.observe(&self.integrator, &mut self.levels);
        }
        self.start.clone_from(&self.integrator.point().y);
        let state = self.state();
        self.chart.totals = self.oracle.laws.totals(self.oracle.model, &values.parameters, &state);
        None
    }

    fn of(oracle: &'a Oracle<'a>, integrator: Integrator<'a>, chart: Chart<'a>) -> Self {
        Self {
            number: 0,
            oracle,
            start: integrator.point().y.clone(),
            calendar: chart.calendar,
            integrator: Box::new(integrator),
            chart,
            levels: Vec::new(),
            next_look: Stretch {
                end: f64::INFINITY,
                before: f64::INFINITY,
                until_steps: LOOK_STEPS / 4,
            },
            trends: Trends::default(),
            growth: None,
            uncounted_time: 0.0,
            may_leap: true,
            watch: None,
            may_be_on_a_border: false,
            is_aside: false,
            takes_turns: false,
            finding: None,
        }
    }

    /// A search from `y` that only serves to check this one.
    fn aside(&self, y: &[f64]) -> Self {
        let integrator = self.chart.integrator(y, &[], self.oracle.settings);
        let search = Self::of(self.oracle, integrator, self.chart.clone());
        Self { is_aside: true, may_leap: self.may_leap, ..search }
    }

    /// Goes on alone until there is a finding.
    pub fn finish(&mut self) {
        while self.stretch().is_some() {
            self.step();
        }
    }

    pub fn into_fate(mut self) -> Fate {
        self.go_on_alone();
        let finding = self.reviewed();
        let forcing_period = self.chart.calendar.period;
        self.without_idle_forcing(&finding).unwrap_or_else(|| Fate {
            forcing_period,
            ..self.oracle.describe(finding, &self.integrator)
        })
    }

    /// The fate with the species that are gone left out, if some forcing acts on them alone. Beside
    /// such forcing, the survivors' cycle would seem a torus, or too long.
    fn without_idle_forcing(&self, finding: &Finding) -> Option<Fate> {
        let period = self
            .chart
            .calendar
            .period
            .filter(|_| matches!(finding.kind, Kind::Cycle | Kind::Torus))?;
        let (model, now) = (self.oracle.model, self.integrator.point());
        let is_gone = |it: &usize| model.states[*it].is_species && !finding.live.contains(it);
        let absent: Vec<_> = (0..now.y.len()).filter(is_gone).collect();
        let parameters = self.chart.field.parameters[..model.parameters.len()].to_vec();
        let calendar = (!absent.is_empty()).then(|| Calendar::of(model, &parameters, &absent))?;
        let calendar = calendar.ok().filter(|it| it.period.is_none_or(|own| own < 0.9 * period))?;
        let values = Values { parameters, initial: self.chart.states(&now.y, &absent) };
        let calendar = Ok(calendar.starting_at(now.time));
        let mut search = Self::by(self.oracle, &values, calendar, self.chart.deadline);
        search.finish();
        let first = self.oracle.describe(finding.clone(), &self.integrator);
        let mut fate = Fate { negative: first.negative, ..search.into_fate() };
        fate.declining.extend(first.declining);
        for (_, rate) in
            finding.declining.iter().filter(|it| self.chart.kinds[it.0] == Coordinate::Log)
        {
            fate.lyapunov.iter_mut().for_each(|spectrum| spectrum.push(*rate));
            if let Some((multipliers, period)) = fate.multipliers.as_mut().zip(fate.period) {
                multipliers.push([libm::exp(rate * period), 0.0]);
                multipliers.sort_by(|a, b| b[0].hypot(b[1]).total_cmp(&a[0].hypot(a[1])));
            }
        }
        fate.lyapunov.iter_mut().for_each(|spectrum| spectrum.sort_by(|a, b| b.total_cmp(a)));
        Some(fate)
    }

    fn state(&mut self) -> Vec<f64> {
        let mut state = vec![0.0; self.chart.kinds.len()];
        self.integrator.state_at(self.integrator.time(), &mut state);
        state
    }

    fn undecided(&mut self, reason: String) -> Finding {
        Finding::new(Kind::Undecided, self.state(), Vec::new()).because(reason)
    }

    fn look(&mut self) -> Option<Finding> {
        let Calendar { origin, period, .. } = self.chart.calendar;
        let (time, steps) = (self.integrator.time() - origin, self.integrator.steps);
        self.next_look.until_steps = steps + LOOK_STEPS.max(steps / 8).min(4096);
        self.next_look.before = (origin + LOOK_FACTOR * time).max(self.integrator.time().next_up());
        self.chart.observe(&self.integrator, &mut self.levels);
        if period.is_some() {
            // Under forcing even an equilibrium shows in the returns, so there is nothing to look for.
            self.start_watching();
            (self.next_look.until_steps, self.next_look.before) = (u64::MAX, f64::INFINITY);
            return None;
        }
        let y = self.integrator.point().y.clone();
        let reach = self.watch.as_ref().map_or(0.0, |watch| watch.reach()).max(3.0 * CAPTURE);
        let point = RestPoint::near(&mut self.chart, &y, reach);
        if let Some(point) = point.as_ref().filter(|point| point.captures(&mut self.chart, &y)) {
            return Some(point.finding(&self.chart));
        }
        self.may_be_on_a_border |=
            reach < 0.1 && point.as_ref().is_some_and(|point| point.repels_within_its_face());
        match &mut self.watch {
            Some(watch) => watch.centre_on(point, &self.chart),
            None if steps >= UNWATCHED_STEPS => self.start_watching(),
            None => {}
        }
        if self.trends.sample(&self.chart, time, &self.levels)
            && let Some(finding) = self.standstill(&y, time).or_else(|| self.note_growth())
        {
            return Some(finding);
        }
        (time > END_OF_TIME)
            .then(|| self.give_up(format!("it is still changing at t = {END_OF_TIME:e}")))
    }

    fn start_watching(&mut self) {
        let watch = Watch::new(&self.chart, &self.levels, self.integrator.steps, self.may_leap);
        self.watch = Some(Box::new(watch));
    }

    /// Whether a species is coming back from a trough so long that its return would be lost in the
    /// rounding of the time.
    #[inline]
    fn needs_a_fresh_clock(&mut self) -> bool {
        if self.integrator.next_step() >= COARSE_CLOCK * self.integrator.time() {
            return false;
        }
        let velocity = self.chart.velocity(&self.integrator.point().y);
        (0..velocity.len()).any(|i| velocity[i] > 0.0 && self.is_negligible(i, &self.levels))
    }

    /// Puts the clock back to the origin, if that gains digits and nothing else reads it. Returns
    /// whether it has.
    fn reset_clock(&mut self) -> bool {
        let Calendar { origin, period, .. } = self.chart.calendar;
        let now = self.integrator.point().clone();
        let is_scaled = (0..now.y.len()).any(|index| self.integrator.log_scale(index) > 0.0);
        if period.is_some() || is_scaled || now.time <= 1e3 * origin.abs() {
            return false;
        }
        self.integrator.move_to(origin, &now.y);
        self.uncounted_time += now.time - origin;
        (self.trends, self.growth) = (Trends::default(), None);
        self.watch.iter_mut().for_each(|watch| watch.forget_returns());
        self.next_look.until_steps = self.integrator.steps + LOOK_STEPS;
        true
    }

    fn go_on_alone(&mut self) {
        if std::mem::take(&mut self.takes_turns) {
            self.chart.deadline = self.oracle.time_limit.share(self.oracle.detail);
        }
    }

    fn is_look_due(&self) -> bool {
        self.integrator.steps >= self.next_look.until_steps
            || self.integrator.time() >= self.next_look.before
    }
}

impl<'a> Voyage<'a> for Search<'a> {
    fn integrator(&mut self) -> &mut Integrator<'a> {
        &mut self.integrator
    }

    fn stretch(&mut self) -> Option<Stretch> {
        while self.finding.is_none() {
            if self.chart.deadline.stops(&self.integrator) {
                self.finding = Some(self.out_of_time());
            } else if self.is_look_due() {
                self.finding = self.look();
            } else if self.watch.is_some() {
                self.go_on_alone();
                self.step();
            } else {
                return Some(self.next_look);
            }
        }
        None
    }

    fn step(&mut self) {
        let before = self.watch.as_ref().map(|watch| watch.before_step(&self.integrator));
        if let Err(failure) = self.integrator.advance(before.unwrap_or(Approach::NONE).end) {
            self.finding = self.explain(failure);
        } else if let Some((watch, before)) = self.watch.as_mut().zip(before) {
            self.chart.observe(&self.integrator, &mut self.levels);
            self.finding = watch.after_step(
                self.oracle,
                &mut self.chart,
                &mut self.integrator,
                &self.levels,
                before,
            );
            if self.finding.is_none() && self.needs_a_fresh_clock() {
                self.reset_clock();
            }
        }
    }
}
