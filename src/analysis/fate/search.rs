//! Following one start until a test is sure of its fate.
//!
//! The first steps go unwatched, with only a look for an equilibrium now and then, so that they can
//! be taken in vector lanes. After that every step is watched for oscillations too.

use super::calendar::{Calendar, Irregular};
use super::chart::{Chart, Sought, largest};
use super::finding::Finding;
use super::rest::{CAPTURE, RestPoint};
use super::section::Approach;
use super::watch::Watch;
use super::{Detail, Fate, Kind, Oracle};
use crate::analysis::run::{MIN_FORCED_STEPS, describe};
use crate::model::Values;
use crate::solve::{Cause, Coordinate, Failure, Integrator, Stretch, Voyage};

const UNWATCHED_STEPS: u64 = 256;
/// A look comes after this many steps at first, or once the time has grown by this factor.
const LOOK_STEPS: u64 = 32;
const LOOK_FACTOR: f64 = 4.0;
const END_OF_TIME: f64 = 1e250;
/// A state that has moved less than this, while time grew severalfold, has stopped.
const STILL: f64 = 1e-9;
/// A trajectory that is stuck on an unstable equilibrium is pushed off it by this much.
const NUDGE: f64 = 1e-6;
/// A start is on a border if those this near it end elsewhere.
const HAIR: f64 = 1e-9;
const ON_A_BORDER: &str = "the start lies on the border between two fates, where only rounding would decide; move it a little";

pub struct Search<'a> {
    /// Its place among the searches that run together.
    pub number: usize,
    oracle: &'a Oracle<'a>,
    integrator: Box<Integrator<'a>>,
    chart: Chart<'a>,
    start: Vec<f64>,
    levels: Vec<f64>,
    next_look: Stretch,
    /// The time and the levels at an earlier look.
    earlier: Option<(f64, Vec<f64>)>,
    watch: Option<Box<Watch>>,
    /// Whether it has shown a symmetry, or has passed close by a saddle.
    may_be_on_a_border: bool,
    /// Whether it only serves to check another search.
    is_aside: bool,
    finding: Option<Finding>,
}

impl<'a> Search<'a> {
    pub fn new(oracle: &'a Oracle<'a>, values: &Values, number: usize) -> Self {
        Self {
            number,
            ..Self::by(oracle, values, Calendar::of(oracle.model, &values.parameters, &[]))
        }
    }

    fn by(oracle: &'a Oracle<'a>, values: &Values, calendar: Result<Calendar, Irregular>) -> Self {
        let chart = Chart::new(&oracle.system, values, calendar.unwrap_or_default());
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
            _ => search.reach_origin().or_else(|| search.resting_start()),
        };
        Self { may_be_on_a_border: search.has_twins(), ..search }
    }

    /// Goes through whatever happens only once. There is a finding if the run fails there.
    fn reach_origin(&mut self) -> Option<Finding> {
        let Calendar { start, origin, .. } = self.chart.calendar;
        let is_forced = self.oracle.model.depends_on_time();
        let longest = if is_forced { (origin - start) / MIN_FORCED_STEPS } else { f64::INFINITY };
        let longest = self.chart.calendar.period.map_or(longest, |period| longest.max(period));
        while self.integrator.time() < origin {
            let end =
                origin.min(self.integrator.time() + longest).max(self.integrator.time().next_up());
            if let Err(failure) = self.integrator.advance(end) {
                return Some(self.explain(failure));
            }
            self.chart.observe(&self.integrator, &mut self.levels);
        }
        self.start.clone_from(&self.integrator.point().y);
        None
    }

    /// Whether two states start level and at the same speed, as in a symmetric model.
    fn has_twins(&mut self) -> bool {
        let (y, velocity) = (&self.start, self.chart.velocity(&self.start));
        let are_twins = |i: usize, j: usize| {
            y[i] == y[j] && (velocity[i] - velocity[j]).abs() < 1e-12 * velocity[i].abs()
        };
        (0..y.len()).any(|i| !self.chart.kinds[i].is_zero(y[i]) && (0..i).any(|j| are_twins(i, j)))
    }

    fn of(oracle: &'a Oracle<'a>, integrator: Integrator<'a>, chart: Chart<'a>) -> Self {
        Self {
            number: 0,
            oracle,
            start: integrator.point().y.clone(),
            integrator: Box::new(integrator),
            chart,
            levels: Vec::new(),
            next_look: Stretch {
                end: f64::INFINITY,
                before: f64::INFINITY,
                until_steps: LOOK_STEPS / 4,
            },
            earlier: None,
            watch: None,
            may_be_on_a_border: false,
            is_aside: false,
            finding: None,
        }
    }

    /// Goes on alone until there is a finding.
    pub fn finish(&mut self) {
        while self.stretch().is_some() {
            self.step();
        }
    }

    pub fn into_fate(mut self) -> Fate {
        let finding = self.finding.take().expect("a voyage ends with a finding");
        let finding = if self.integrator.steps > 0 { self.confirm(finding) } else { finding };
        let forcing_period = self.chart.calendar.period;
        self.unforced(&finding).unwrap_or_else(|| Fate {
            forcing_period,
            ..self.oracle.describe(finding, &self.integrator)
        })
    }

    /// If the forcing acts only on species that are gone, what looks like a torus beside it is the
    /// survivors' own cycle.
    fn unforced(&self, finding: &Finding) -> Option<Fate> {
        (finding.kind == Kind::Torus && self.chart.calendar.period.is_some()).then_some(())?;
        let (model, state) = (self.oracle.model, &finding.state);
        let absent: Vec<_> = (0..state.len()).filter(|it| !finding.live.contains(it)).collect();
        let parameters = self.chart.field.parameters[..model.parameters.len()].to_vec();
        let mut calendar = Calendar::of(model, &parameters, &absent).ok()?;
        calendar.start = calendar.period.is_none().then_some(self.chart.calendar.origin)?;
        calendar.origin = calendar.start;
        let values = Values { parameters, initial: state.clone() };
        let mut search = Self::by(self.oracle, &values, Ok(calendar));
        search.finish();
        let first = self.oracle.describe(finding.clone(), &self.integrator);
        let mut fate = Fate { negative: first.negative, ..search.into_fate() };
        fate.declining.extend(first.declining);
        Some(fate)
    }

    fn name(&self, index: usize) -> &str {
        &self.oracle.model.states[index].start.name
    }

    fn state(&mut self) -> Vec<f64> {
        let mut state = vec![0.0; self.chart.kinds.len()];
        self.integrator.state_at(self.integrator.time(), &mut state);
        state
    }

    fn undecided(&mut self, reason: String) -> Finding {
        Finding::new(Kind::Undecided, self.state(), Vec::new()).because(reason)
    }

    /// A start that is an equilibrium stays there, whether or not that attracts.
    fn resting_start(&mut self) -> Option<Finding> {
        self.chart.calendar.period.is_none().then_some(())?;
        let y = self.integrator.point().y.clone();
        let live = self.chart.active(&y);
        self.is_at_rest(&y, &live, 4.0 * f64::EPSILON).then_some(())?;
        let point =
            RestPoint::at(&mut self.chart, &y, Sought { live: live.clone(), dying: Vec::new() });
        let finding = point
            .as_ref()
            .map_or(Finding::new(Kind::Equilibrium, Vec::new(), live), |p| p.finding(&self.chart));
        let finding = Finding { state: self.state(), ..finding };
        Some(match point.is_some_and(|point| point.is_stable()) {
            true => finding,
            false => finding.because(
                "the start is exactly this equilibrium, which does not attract starts nearby",
            ),
        })
    }

    /// Whether each velocity is what a relative displacement of `slack` could cause.
    fn is_at_rest(&mut self, y: &[f64], live: &[usize], slack: f64) -> bool {
        let velocity = self.chart.velocity(y);
        let Some(jacobian) = self.chart.jacobian(y) else { return false };
        let size = |index: usize| self.chart.unit(index, y).max(y[index].abs());
        live.iter().all(|&row| {
            let sensitivity: f64 =
                live.iter().map(|&column| jacobian[(row, column)].abs() * size(column)).sum();
            velocity[row] == 0.0
                || (velocity[row].abs() <= slack * sensitivity && sensitivity.is_finite())
        })
    }

    fn look(&mut self) -> Option<Finding> {
        let Calendar { origin, period, .. } = self.chart.calendar;
        let (time, steps) = (self.integrator.time() - origin, self.integrator.steps);
        self.next_look.until_steps = steps + LOOK_STEPS.max(steps / 8).min(4096);
        self.next_look.before = (origin + LOOK_FACTOR * time).max(self.integrator.time().next_up());
        self.chart.observe(&self.integrator, &mut self.levels);
        if period.is_some() {
            // Under forcing even an equilibrium shows in the returns, so there is nothing to look for.
            self.watch = Some(Box::new(Watch::new(&self.chart, &self.levels, steps)));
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
            None if steps >= UNWATCHED_STEPS => {
                self.watch = Some(Box::new(Watch::new(&self.chart, &self.levels, steps)))
            }
            None => {}
        }
        if self.earlier.as_ref().is_none_or(|&(then, _)| time >= 3.0 * then)
            && let Some((_, then)) = self.earlier.replace((time, self.levels.clone()))
            && let Some(finding) = self.standstill(&y, &then)
        {
            return Some(finding);
        }
        (time > END_OF_TIME).then(|| self.give_up("it is still changing at t = 1e250".to_owned()))
    }

    /// An equilibrium that Newton's method cannot certify, because an eigenvalue is zero: a point of
    /// a continuum, a point on a conserved total, or a bifurcation. It is known by nothing moving.
    fn standstill(&mut self, y: &[f64], then: &[f64]) -> Option<Finding> {
        let mut sought = Sought { live: Vec::new(), dying: Vec::new() };
        for index in self.chart.active(y) {
            let (level, change) = (self.levels[index], self.levels[index] - then[index]);
            let is_species = self.chart.is_species(index);
            let is_lost = self.chart.is_lost(index, y) && change <= 50.0;
            if is_lost || (is_species && change < -STILL && level < self.chart.peaks[index] - 21.0)
            {
                sought.dying.push(index);
            } else {
                (change.abs() <= STILL * self.chart.level_unit(index)).then_some(())?;
                sought.live.push(index);
            }
        }
        let face = self.chart.without(y, &sought.dying)?;
        self.is_at_rest(&face, &sought.live, 1e-9).then_some(())?;
        let Some(point) = RestPoint::at(&mut self.chart, y, sought.clone()) else {
            let finding =
                Finding::new(Kind::Equilibrium, self.chart.states(y, &sought.dying), sought.live);
            return Some(finding.because("the equations have no Jacobian there"));
        };
        // The other states are only known to so many digits, and so are the rates that follow.
        let doubt = 1e4 * point.noise();
        if point.modes.first().is_some_and(|mode| mode.re > doubt) {
            return Some(self.leave());
        }
        let finding = point.finding(&self.chart);
        match point.leading_rate() {
            rate if rate > doubt => None,
            rate if rate < -doubt => Some(finding),
            _ => Some(finding.because(
                "an eigenvalue is zero, as when a total is conserved or equilibria form a line; another start may rest elsewhere",
            )),
        }
    }

    /// The fate of a trajectory that has come to rest where it cannot stay. Rounding has lost the
    /// side on which it would leave, so there is an answer only if both sides agree.
    fn leave(&mut self) -> Finding {
        let sides = self.on_both_sides(&self.integrator.point().y.clone(), NUDGE);
        match sides {
            Some([first, second]) if self.is_same(&first, &second) => first,
            _ => self.undecided(ON_A_BORDER.to_owned()),
        }
    }

    /// `finding`, unless starts that differ from this one by little more than rounding end elsewhere.
    fn confirm(&mut self, finding: Finding) -> Finding {
        let is_doubtful = (self.may_be_on_a_border || self.oracle.detail == Detail::Full)
            && finding.kind <= Kind::Cycle;
        let Some(sides) =
            is_doubtful.then(|| self.on_both_sides(&self.start.clone(), HAIR)).flatten()
        else {
            return finding;
        };
        let differs =
            |side: &Finding| side.kind != Kind::Undecided && !self.is_same(side, &finding);
        match sides {
            _ if !sides.iter().any(differs) => finding,
            [first, second] if self.is_same(&first, &second) => first,
            _ => self.undecided(ON_A_BORDER.to_owned()),
        }
    }

    fn is_same(&self, a: &Finding, b: &Finding) -> bool {
        let [a, b] = [a, b].map(|finding| self.oracle.describe(finding.clone(), &self.integrator));
        a.is_same_attractor(&b)
    }

    /// What is found from two points on opposite sides of `y`, this relative `distance` from it.
    fn on_both_sides(&mut self, y: &[f64], distance: f64) -> Option<[Finding; 2]> {
        let mut movable = self.chart.active(y);
        movable.retain(|&index| y[index] != 0.0 || self.chart.kinds[index] != Coordinate::Density);
        let follow = |side: f64| {
            let (mut random, mut y) = (fastrand::Rng::with_seed(1), y.to_vec());
            for &index in &movable {
                y[index] +=
                    side * distance * (2.0 * random.f64() - 1.0) * self.chart.unit(index, &y);
            }
            let integrator = self.chart.integrator(&y, &[], self.oracle.settings);
            let mut search =
                Self { is_aside: true, ..Self::of(self.oracle, integrator, self.chart.clone()) };
            search.finish();
            search.finding
        };
        (!self.is_aside).then(|| Some([follow(1.0)?, follow(-1.0)?]))?
    }

    /// The end of a search that no test has settled.
    fn give_up(&mut self, reason: String) -> Finding {
        let state = self.state();
        let size = |index: usize| {
            let peak = self.chart.peaks[index];
            state[index].abs().max(if self.chart.is_species(index) {
                libm::exp(peak)
            } else {
                peak
            })
        };
        let culprit = (0..state.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
        match size(culprit) > 1e30 * largest(self.chart.states(&self.start, &[])).max(1.0) {
            true => self.unbounded(format!("`{}` grows without limit", self.name(culprit))),
            false => self.undecided(reason),
        }
    }

    fn unbounded(&mut self, reason: String) -> Finding {
        let y = self.integrator.point().y.clone();
        self.chart.observe(&self.integrator, &mut self.levels);
        let persists = |&index: &usize| {
            !self.chart.is_species(index) || self.levels[index] > self.chart.peaks[index] - 21.0
        };
        let live = (0..y.len())
            .filter(|&index| !self.chart.kinds[index].is_zero(y[index]))
            .filter(persists)
            .collect();
        Finding::new(Kind::Unbounded, self.state(), live).because(reason)
    }

    fn explain(&mut self, Failure { cause, time, index }: Failure) -> Finding {
        let name = self.name(index).to_owned();
        let time =
            if (0.1..1e6).contains(&time) { format!("{time:.4}") } else { format!("{time:.4e}") };
        let trigger = self.integrator.suspect().map(|it| describe(self.oracle.model, it));
        let trigger = trigger.unwrap_or_default();
        match cause {
            Cause::BlowUp => self.unbounded(format!("`{name}` blows up at t = {time}")),
            Cause::Overflow => self.unbounded(format!("`{name}` grows without limit")),
            Cause::TooSlow => self.give_up(format!(
                "it has not settled after {} steps, at t = {time}",
                self.integrator.steps
            )),
            Cause::Stalled => {
                self.give_up(format!("the step size stalls at t = {time}, held back by `{name}`"))
            }
            Cause::Chattering => self.undecided(format!("{trigger} chatters at t = {time}")),
            Cause::BadEvent => self
                .undecided(format!("{trigger} makes `{name}` negative or undefined at t = {time}")),
            _ => self.give_up(format!("the rate of `{name}` is undefined at t = {time}")),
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
            if self.is_look_due() {
                self.finding = self.look();
            } else if self.watch.is_some() {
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
            self.finding = Some(self.explain(failure));
        } else if let Some((watch, before)) = self.watch.as_mut().zip(before) {
            self.chart.observe(&self.integrator, &mut self.levels);
            self.finding = watch.after_step(
                self.oracle,
                &mut self.chart,
                &mut self.integrator,
                &self.levels,
                before,
            );
        }
    }
}
