//! Following one start until a test is sure of its fate.
//!
//! The first steps go unseen, with only a test for an equilibrium now and then, so that they can
//! be taken in vector lanes. After that every step is tested for oscillations too.

mod border;
mod failure;
mod review;
mod standstill;

use failure::Growth;

use super::deadline::Deadline;
use super::equilibrium::{CAPTURE, LinearisedEquilibrium};
use super::finding::Finding;
use super::forcing::{Forcing, Irregular};
use super::recurrence::RecurrenceDetector;
use super::section::Approach;
use super::state_space::StateSpace;
use super::trends::Trends;
use super::{AttractorMapper, Fate, Kind};
use crate::analysis::run::MIN_FORCED_STEPS;
use crate::integrate::{Coordinate, EnsembleMember, Integrator, StepLimits};
use crate::model::Values;

const STEPS_BEFORE_DETECTOR: u64 = 256;
/// A test comes after this many steps at first, or once the time has grown by this factor.
const LOOK_STEPS: u64 = 32;
const LOOK_FACTOR: f64 = 4.0;
/// The square of a much longer step would overflow in the stiff method.
const END_OF_TIME: f64 = 1e130;
/// A step this short beside the time on the clock is near the shortest that can be taken.
const COARSE_CLOCK: f64 = 1e-12;

pub struct Search<'a> {
    /// Its place among the searches that run together.
    pub number: usize,
    mapper: &'a AttractorMapper<'a>,
    integrator: Box<Integrator<'a>>,
    space: StateSpace<'a>,
    /// Where it is at the origin of this forcing. That of `space` may move on.
    start: Vec<f64>,
    forcing: Forcing,
    levels: Vec<f64>,
    next_look: StepLimits,
    trends: Trends,
    growth: Option<Box<Growth>>,
    /// The time by which the clock of the run has been put back.
    uncounted_time: f64,
    may_extrapolate: bool,
    detector: Option<Box<RecurrenceDetector>>,
    /// Whether it has shown a symmetry, or has passed close by a saddle.
    may_be_on_a_border: bool,
    /// Whether it only serves to check another search.
    is_aside: bool,
    /// Whether other searches may run between its steps. Its own time starts after that.
    takes_turns: bool,
    finding: Option<Finding>,
}

impl<'a> Search<'a> {
    pub fn new(mapper: &'a AttractorMapper<'a>, values: &Values) -> Self {
        let forcing = Forcing::of(mapper.model, &values.parameters, &[]);
        Self::by(mapper, values, forcing, mapper.time_limit.share(mapper.detail))
    }

    /// One whose first steps take turns with those of others.
    pub fn among_others(mapper: &'a AttractorMapper<'a>, values: &Values, number: usize) -> Self {
        let mut search = Self { number, takes_turns: true, ..Self::new(mapper, values) };
        search.space.deadline = mapper.time_limit.whole();
        search
    }

    fn by(
        mapper: &'a AttractorMapper<'a>,
        values: &Values,
        forcing: Result<Forcing, Irregular>,
        deadline: Deadline,
    ) -> Self {
        let mut space = StateSpace::new(mapper, values, forcing.unwrap_or_default());
        space.deadline = deadline;
        let integrator = Integrator::new(
            &mapper.system,
            &values.parameters,
            space.forcing.start,
            &values.initial,
            space.paced(mapper.settings),
        );
        let mut search = Self::of(mapper, integrator, space);
        search.finding = match (mapper.model.first_unusable(values), forcing) {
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
        let Forcing { start, origin, .. } = self.space.forcing;
        let is_forced = self.mapper.model.depends_on_time();
        let longest = if is_forced { (origin - start) / MIN_FORCED_STEPS } else { f64::INFINITY };
        let longest = self.space.forcing.period.map_or(longest, |period| longest.max(period));
        while self.integrator.time() < origin {
            let end =
                origin.min(self.integrator.time() + longest).max(self.integrator.time().next_up());
            if let Err(failure) = self.integrator.advance(end) {
                return self.explain(failure);
            } else if self.space.deadline.stops(&self.integrator) {
                return Some(self.out_of_time());
            }
            self.space.observe(&self.integrator, &mut self.levels);
        }
        self.start.clone_from(&self.integrator.point().y);
        let state = self.state();
        self.space.totals = self.mapper.laws.totals(self.mapper.model, &values.parameters, &state);
        None
    }

    fn of(
        mapper: &'a AttractorMapper<'a>,
        integrator: Integrator<'a>,
        space: StateSpace<'a>,
    ) -> Self {
        Self {
            number: 0,
            mapper,
            start: integrator.point().y.clone(),
            forcing: space.forcing,
            integrator: Box::new(integrator),
            space,
            levels: Vec::new(),
            next_look: StepLimits {
                end: f64::INFINITY,
                before: f64::INFINITY,
                until_steps: LOOK_STEPS / 4,
                may_land: false,
            },
            trends: Trends::default(),
            growth: None,
            uncounted_time: 0.0,
            may_extrapolate: true,
            detector: None,
            may_be_on_a_border: false,
            is_aside: false,
            takes_turns: false,
            finding: None,
        }
    }

    /// A search from `y` that only serves to check this one.
    fn aside(&self, y: &[f64]) -> Self {
        let integrator = self.space.integrator(y, &[], self.mapper.settings);
        let search = Self::of(self.mapper, integrator, self.space.clone());
        Self { is_aside: true, may_extrapolate: self.may_extrapolate, ..search }
    }

    /// Goes on alone until there is a finding.
    pub fn finish(&mut self) {
        while self.step_limits().is_some() {
            self.step();
        }
    }

    pub fn into_fate(mut self) -> Fate {
        self.go_on_alone();
        let finding = self.reviewed();
        let forcing_period = self.space.forcing.period;
        self.without_idle_forcing(&finding).unwrap_or_else(|| Fate {
            forcing_period,
            ..self.mapper.describe(finding, &self.integrator)
        })
    }

    /// The fate with the species that are gone left out, if some forcing acts on them alone. Beside
    /// such forcing, the survivors' cycle would seem a torus, or too long.
    fn without_idle_forcing(&self, finding: &Finding) -> Option<Fate> {
        let period = self
            .space
            .forcing
            .period
            .filter(|_| matches!(finding.kind, Kind::Cycle | Kind::Torus))?;
        let (model, now) = (self.mapper.model, self.integrator.point());
        let is_gone = |it: &usize| model.states[*it].is_species && !finding.live.contains(it);
        let absent: Vec<_> = (0..now.y.len()).filter(is_gone).collect();
        let parameters = self.space.field.parameters[..model.parameters.len()].to_vec();
        let forcing = (!absent.is_empty()).then(|| Forcing::of(model, &parameters, &absent))?;
        let forcing = forcing.ok().filter(|it| it.period.is_none_or(|own| own < 0.9 * period))?;
        let values = Values { parameters, initial: self.space.states(&now.y, &absent) };
        let forcing = Ok(forcing.starting_at(now.time));
        let mut search = Self::by(self.mapper, &values, forcing, self.space.deadline);
        search.finish();
        let first = self.mapper.describe(finding.clone(), &self.integrator);
        let mut fate = Fate { negative: first.negative, ..search.into_fate() };
        fate.declining.extend(first.declining);
        for (_, rate) in
            finding.declining.iter().filter(|it| self.space.kinds[it.0] == Coordinate::Log)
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
        let mut state = vec![0.0; self.space.kinds.len()];
        self.integrator.state_at(self.integrator.time(), &mut state);
        state
    }

    fn undecided(&mut self, reason: String) -> Finding {
        Finding::new(Kind::Undecided, self.state(), Vec::new()).because(reason)
    }

    fn look(&mut self) -> Option<Finding> {
        let Forcing { origin, period, .. } = self.space.forcing;
        let (time, steps) = (self.integrator.time() - origin, self.integrator.steps);
        self.next_look.until_steps = steps + LOOK_STEPS.max(steps / 8).min(4096);
        self.next_look.before = (origin + LOOK_FACTOR * time).max(self.integrator.time().next_up());
        self.space.observe(&self.integrator, &mut self.levels);
        if period.is_some() {
            // Under forcing even an equilibrium shows in the returns, so there is nothing to look for.
            self.start_detector();
            (self.next_look.until_steps, self.next_look.before) = (u64::MAX, f64::INFINITY);
            return None;
        }
        let y = self.integrator.point().y.clone();
        let reach =
            self.detector.as_ref().map_or(0.0, |detector| detector.reach()).max(3.0 * CAPTURE);
        let point = LinearisedEquilibrium::near(&mut self.space, &y, reach);
        if let Some(point) = point.as_ref().filter(|point| point.captures(&mut self.space, &y)) {
            return Some(point.finding(&self.space));
        }
        self.may_be_on_a_border |=
            reach < 0.1 && point.as_ref().is_some_and(|point| point.repels_within_its_face());
        match &mut self.detector {
            Some(detector) => detector.centre_on(point, &self.space),
            None if steps >= STEPS_BEFORE_DETECTOR => self.start_detector(),
            None => {}
        }
        if self.trends.sample(&self.space, time, &self.levels)
            && let Some(finding) = self.standstill(&y, time).or_else(|| self.note_growth())
        {
            return Some(finding);
        }
        (time > END_OF_TIME)
            .then(|| self.give_up(format!("it is still changing at t = {END_OF_TIME:e}")))
    }

    fn start_detector(&mut self) {
        let detector = RecurrenceDetector::new(
            &self.space,
            &self.levels,
            self.integrator.steps,
            self.may_extrapolate,
        );
        self.detector = Some(Box::new(detector));
    }

    /// Whether a species is coming back from a trough so long that its return would be lost in the
    /// rounding of the time.
    #[inline]
    fn needs_a_fresh_clock(&mut self) -> bool {
        if self.integrator.next_step() >= COARSE_CLOCK * self.integrator.time() {
            return false;
        }
        let velocity = self.space.velocity(&self.integrator.point().y);
        (0..velocity.len()).any(|i| velocity[i] > 0.0 && self.is_negligible(i, &self.levels))
    }

    /// Puts the clock back to the origin, if that gains digits and nothing else reads it. Returns
    /// whether it has.
    fn reset_clock(&mut self) -> bool {
        let Forcing { origin, period, .. } = self.space.forcing;
        let now = self.integrator.point().clone();
        let is_scaled = (0..now.y.len()).any(|index| self.integrator.log_scale(index) > 0.0);
        if period.is_some() || is_scaled || now.time <= 1e3 * origin.abs() {
            return false;
        }
        self.integrator.move_to(origin, &now.y);
        self.uncounted_time += now.time - origin;
        (self.trends, self.growth) = (Trends::default(), None);
        self.detector.iter_mut().for_each(|detector| detector.forget_returns());
        self.next_look.until_steps = self.integrator.steps + LOOK_STEPS;
        true
    }

    fn go_on_alone(&mut self) {
        if std::mem::take(&mut self.takes_turns) {
            self.space.deadline = self.mapper.time_limit.share(self.mapper.detail);
        }
    }

    fn is_look_due(&self) -> bool {
        self.integrator.steps >= self.next_look.until_steps
            || self.integrator.time() >= self.next_look.before
    }
}

impl<'a> EnsembleMember<'a> for Search<'a> {
    fn integrator(&mut self) -> &mut Integrator<'a> {
        &mut self.integrator
    }

    fn step_limits(&mut self) -> Option<StepLimits> {
        while self.finding.is_none() {
            if self.space.deadline.stops(&self.integrator) {
                self.finding = Some(self.out_of_time());
            } else if self.is_look_due() {
                self.finding = self.look();
            } else if self.detector.is_some() {
                self.go_on_alone();
                self.step();
            } else {
                return Some(self.next_look);
            }
        }
        None
    }

    fn step(&mut self) {
        let before = self.detector.as_ref().map(|detector| detector.before_step(&self.integrator));
        if let Err(failure) = self.integrator.advance(before.unwrap_or(Approach::NONE).end) {
            self.finding = self.explain(failure);
        } else if let Some((detector, before)) = self.detector.as_mut().zip(before) {
            self.space.observe(&self.integrator, &mut self.levels);
            self.finding = detector.after_step(
                self.mapper,
                &mut self.space,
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
