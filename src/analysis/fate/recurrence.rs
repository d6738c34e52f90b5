//! Detecting oscillations in every step of a trajectory, and putting each return to the tests.

use super::equilibrium::LinearisedEquilibrium;
use super::extremes::Extremes;
use super::finding::Finding;
use super::heteroclinic::HeteroclinicTest;
use super::returns::{Extrapolation, Return, Returns, Swings};
use super::section::{Approach, PoincareSection};
use super::state_space::{RTOL, StateSpace, Support};
use super::{AttractorMapper, Kind, aperiodic, shooting, tally};
use crate::integrate::Integrator;

/// The longest cycle, in returns to the section.
const MAX_LAG: usize = 64;
/// Shooting starts once the returns close to within this fraction of the swing.
const FIRST_TRIGGER: f64 = 1e-4;
const MAX_EXTRAPOLATIONS: u32 = 400;
/// Where rounding is what keeps extrapolations short, they would use up that allowance and get nowhere.
const MAX_SHORT_EXTRAPOLATIONS: u32 = 40;
const MAX_SHIFTS: u32 = 2000;
/// The logarithm of a density that the solver follows plainly.
const ORDINARY: f64 = -460.0;

pub struct RecurrenceDetector {
    /// Since the section was last chosen or crossed.
    swings: Swings,
    since: u64,
    /// How many steps to wait for a crossing before choosing another section.
    patience: u64,
    strikes: Vec<i32>,
    returns: Option<Returns>,
    /// The step at which the list of returns began.
    first_step: u64,
    trigger: f64,
    /// How many returns to let pass before shooting again, and how many shots have failed.
    pause: u32,
    misses: u32,
    next_aperiodic_test: usize,
    may_extrapolate: bool,
    extrapolations: u32,
    short_extrapolations: u32,
    /// How often a clock has been moved.
    shifts: u32,
    /// How many returns an extrapolation from the last one could have skipped.
    offered: f64,
    /// The equilibrium that the trajectory spirals around, through which the section then passes.
    centre: Option<LinearisedEquilibrium>,
    troughs: HeteroclinicTest,
}

impl RecurrenceDetector {
    pub fn new(space: &StateSpace, levels: &[f64], steps: u64, may_extrapolate: bool) -> Self {
        let clock = PoincareSection::of_forcing(&space.forcing);
        Self {
            swings: Swings::from(levels),
            since: steps,
            patience: if clock.is_some() { u64::MAX } else { 64 },
            strikes: vec![0; levels.len()],
            returns: clock.map(|section| Returns { section, active: Vec::new(), list: Vec::new() }),
            first_step: steps,
            trigger: FIRST_TRIGGER,
            pause: 0,
            misses: 0,
            next_aperiodic_test: aperiodic::FIRST_TEST,
            may_extrapolate,
            extrapolations: 0,
            short_extrapolations: 0,
            shifts: 0,
            offered: 0.0,
            centre: None,
            troughs: HeteroclinicTest::from(levels),
        }
    }

    pub fn has_extrapolated(&self) -> bool {
        self.extrapolations > 0
    }

    /// Forgets the returns so far, whose times no longer count.
    pub fn forget_returns(&mut self) {
        self.returns.iter_mut().for_each(|returns| returns.list.clear());
    }

    /// How far off an equilibrium may be, and still be the centre of the oscillation.
    pub fn reach(&self) -> f64 {
        let swing =
            self.returns.as_ref().and_then(|returns| returns.list.last()).map(|last| last.swing);
        if swing.is_some_and(|swing| swing < 0.3) { 0.35 } else { 0.0 }
    }

    /// Moves the section onto `point`, if the trajectory spirals around it.
    pub fn centre_on(&mut self, point: Option<LinearisedEquilibrium>, space: &StateSpace) {
        let Some((point, returns)) =
            point.filter(|point| point.spiral().is_some()).zip(self.returns.as_mut())
        else {
            return;
        };
        let (PoincareSection::Level(level), Some(last)) =
            (&mut returns.section, returns.list.last())
        else {
            return;
        };
        let index = level.index;
        let offset = (point.y[index] - level.value).abs() / space.unit(index, &point.y);
        // A spiral may yet set off an event on its way in.
        let is_free = !space.field.system.has_alarms();
        if is_free && point.support.live.contains(&index) && offset < last.swing {
            if offset > 1e-12 {
                level.value = point.y[index];
                returns.list.clear();
            }
            self.centre = Some(point);
        }
    }

    /// What is to be passed to [`Self::after_step`].
    #[inline]
    pub fn before_step(&self, integrator: &Integrator) -> Approach {
        self.returns.as_ref().map_or(Approach::NONE, |returns| returns.section.approach(integrator))
    }

    #[inline]
    pub fn after_step<'a>(
        &mut self,
        mapper: &AttractorMapper<'a>,
        space: &mut StateSpace<'a>,
        integrator: &mut Integrator<'a>,
        levels: &[f64],
        before: Approach,
    ) -> Option<Finding> {
        for levels in space.levels_before_jump(integrator).as_deref().into_iter().chain([levels]) {
            if let Some(high) = self.troughs.include(space, levels) {
                return Some(heteroclinic(space, integrator, &high));
            }
            self.swings.include(levels);
        }
        let waited = integrator.steps - self.since;
        if let Some((time, y)) =
            self.returns.as_ref().and_then(|returns| returns.section.crossing(integrator, before))
        {
            self.record(space, integrator, time, y, levels);
            self.patience = self.patience.max(4 * waited);
            return self.test(mapper, space, integrator);
        } else if waited >= self.patience {
            self.choose_section(space, integrator, levels);
        }
        None
    }

    fn choose_section(&mut self, space: &mut StateSpace, integrator: &Integrator, levels: &[f64]) {
        if let Some(index) = self.returns.take().and_then(|lost| lost.section.index()) {
            self.strikes[index] += 1;
        }
        let active = space.active(&integrator.point().y);
        self.returns = self.swings.section(space, &self.strikes).map(|section| Returns {
            section,
            active,
            list: Vec::new(),
        });
        (self.swings, self.since) = (Swings::from(levels), integrator.steps);
        (self.patience, self.trigger, self.centre) = (2 * self.patience, FIRST_TRIGGER, None);
    }

    fn record(
        &mut self,
        space: &mut StateSpace,
        integrator: &Integrator,
        time: f64,
        y: Vec<f64>,
        levels_now: &[f64],
    ) {
        let Some(returns) = &mut self.returns else { return };
        // What a pulse renews may be too rare to follow for most of each period, but not for all.
        let is_in_a_trough = |index: usize| {
            y[index] > 0.0 && space.is_lost(index, &y) && self.swings.high[index] > ORDINARY
        };
        if self.shifts < MAX_SHIFTS
            && returns.section.index().is_none()
            && (0..y.len()).any(is_in_a_trough)
        {
            space.forcing.shift();
            returns.section =
                PoincareSection::of_forcing(&space.forcing).unwrap_or(returns.section);
            returns.list.clear();
            (self.shifts, self.swings) = (self.shifts + 1, Swings::from(levels_now));
            return;
        }
        // Events and seasons can bring back what was absent.
        if space.field.system.is_hybrid() || space.forcing.period.is_some() {
            let mut active = space.active(&y);
            active.extend(returns.active.iter().filter(|&&index| !space.is_species(index)));
            active.sort_unstable();
            active.dedup();
            if active != returns.active {
                (returns.active, returns.list) = (active, Vec::new());
            }
        }
        let mut levels = Vec::new();
        space.levels(integrator, &y, &mut levels);
        let Swings { low, high, .. } =
            std::mem::replace(&mut self.swings, Swings::from(levels_now));
        if returns.list.is_empty() {
            self.first_step = integrator.steps;
        }
        returns.list.push(Return {
            time,
            y,
            levels,
            swing: (returns.section.index())
                .map_or(1.0, |index| (high[index] - low[index]) / space.level_unit(index)),
            high,
        });
        self.since = integrator.steps;
    }

    fn test<'a>(
        &mut self,
        mapper: &AttractorMapper<'a>,
        space: &mut StateSpace<'a>,
        integrator: &mut Integrator<'a>,
    ) -> Option<Finding> {
        let count = self.returns.as_ref()?.list.len();
        if let Some(finding) =
            (count > 1).then(|| self.spiral(space).or_else(|| self.cycle(mapper, space)))?
        {
            return Some(finding);
        }
        let returns = self.returns.as_mut()?;
        if let Some(finding) = tally::unbounded(mapper, space, returns) {
            return Some(finding);
        }
        // An extrapolation could pass over an event, or make a running total so large that it seems
        // to stop.
        let may_extrapolate = self.may_extrapolate
            && !space.field.system.has_alarms()
            && !mapper
                .tallies
                .iter()
                .any(|&index| count > 1 && returns.drift(space, index, 1, 0) != 0.0);
        let is_allowed = |extrapolate: &Extrapolation| {
            !extrapolate.is_short || self.short_extrapolations < MAX_SHORT_EXTRAPOLATIONS
        };
        let extrapolate = (1..=4)
            .filter(|_| may_extrapolate && self.extrapolations < MAX_EXTRAPOLATIONS)
            .find_map(|lag| returns.extrapolate(space, lag).filter(is_allowed));
        // While faster modes are still dying away, waiting a return allows a much longer extrapolation.
        let last_offer = std::mem::replace(
            &mut self.offered,
            extrapolate.as_ref().map_or(0.0, |extrapolate| extrapolate.returns),
        );
        if let Some(extrapolate) =
            extrapolate.filter(|extrapolate| extrapolate.returns < 1.1 * last_offer)
        {
            integrator.move_to(integrator.time(), &extrapolate.y);
            returns.list.clear();
            self.pause = 0;
            self.short_extrapolations += u32::from(extrapolate.is_short);
            let mut levels = Vec::new();
            space.observe(integrator, &mut levels);
            (self.extrapolations, self.troughs, self.swings) =
                (self.extrapolations + 1, HeteroclinicTest::from(&levels), Swings::from(&levels));
        } else if count >= self.next_aperiodic_test {
            self.next_aperiodic_test *= 2;
            return aperiodic::classify(mapper, space, returns, integrator.steps - self.first_step);
        }
        None
    }

    /// A weakly damped spiral is captured once its turns shrink as the linearisation says.
    fn spiral(&self, space: &mut StateSpace) -> Option<Finding> {
        let (centre, returns) = self
            .centre
            .as_ref()
            .zip(self.returns.as_ref().filter(|returns| returns.list.len() > 2))?;
        let (mode, last) = (centre.spiral()?, returns.back(0));
        let distances = [0, 1, 2]
            .map(|ago| space.distance(&returns.back(ago).y, &centre.y, &centre.support.live));
        let period = last.time - returns.back(1).time;
        let is_linear =
            distances[0] < 0.03 && (period * mode.im / std::f64::consts::TAU - 1.0).abs() < 0.02;
        if !(is_linear && centre.has_settled_declines(space, &last.y)) {
            return None;
        }
        let mut losses = distances.windows(2).map(|pair| libm::log(pair[1] / pair[0]));
        if centre.is_stable() {
            let expected = -mode.re * period;
            losses
                .all(|loss| (loss - expected).abs() < 0.2 * expected)
                .then(|| centre.finding(space))
        } else {
            // Exactly at a Hopf point, only the nonlinear terms draw it in.
            let is_drawn_in =
                distances[0] < 3e-3 && losses.all(|loss| loss * distances[0] > 30.0 * RTOL);
            let caveat = "its eigenvalues are imaginary, so the oscillation dies away very slowly";
            (centre.leading_rate() <= centre.noise() && is_drawn_in)
                .then(|| centre.finding(space).because(caveat))
        }
    }

    fn cycle<'a>(
        &mut self,
        mapper: &AttractorMapper<'a>,
        space: &mut StateSpace<'a>,
    ) -> Option<Finding> {
        self.pause = self.pause.saturating_sub(1);
        let returns = self.returns.as_ref().filter(|_| self.pause == 0)?;
        let size = returns.back(0).swing.min(1.0);
        for lag in 1..returns.list.len().min(MAX_LAG + 1) {
            let is_closing = |index: usize| {
                let error = 1e3 * RTOL * space.error_gain(index, returns.back(0).levels[index]);
                returns.drift(space, index, lag, 0).abs() <= self.trigger.max(error) * size
            };
            if !returns
                .active
                .iter()
                .all(|&index| is_closing(index) || returns.is_fading(space, index, lag))
            {
                continue;
            }
            // A faded species may be dying out, or may just be rare.
            let (dying, live): (Vec<_>, _) =
                returns.active.iter().partition(|&&index| returns.is_fading(space, index, lag));
            let may_all_live = !dying.is_empty() && dying.iter().all(|&index| is_closing(index));
            let all =
                may_all_live.then(|| Support { live: returns.active.clone(), dying: Vec::new() });
            let gap = returns.gap(space, lag, &live) / size;
            let found = [Support { live, dying }]
                .into_iter()
                .chain(all)
                .find_map(|s| shooting::find(mapper, space, returns, lag, s));
            self.trigger = gap / 4.0;
            (self.pause, self.misses) = (self.misses * self.misses, self.misses + 1);
            return found;
        }
        None
    }
}

/// The finding for a heteroclinic cycle on whose last loop the levels reached `high`.
fn heteroclinic(space: &StateSpace, integrator: &mut Integrator, high: &[f64]) -> Finding {
    let is_live = |&index: &usize| {
        high[index] > (space.peaks[index] - 30.0).max(-700.0) || !space.is_species(index)
    };
    let live: Vec<_> = (0..high.len()).filter(is_live).collect();
    let mut state = vec![0.0; high.len()];
    integrator.state_at(integrator.time(), &mut state);
    let has_variables = (0..high.len()).any(|index| !space.is_species(index));
    let max = (0..high.len())
        .map(|index| if live.contains(&index) { libm::exp(high[index]) } else { 0.0 })
        .collect();
    let extremes =
        (!has_variables).then(|| Extremes { min: vec![0.0; high.len()], max, turns: Vec::new() });
    let caveat = "each species comes back, but from ever deeper troughs, so a real community would lose some";
    Finding { extremes, ..Finding::new(Kind::Heteroclinic, state, live) }.because(caveat)
}
