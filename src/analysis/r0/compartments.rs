//! Which states are infected, and which of their gains are new infections.

use std::collections::BTreeSet;

use super::Options;
use crate::model::{SettingError, Structure};
use crate::symbolic::{Expr, Graph, Rational, Symbol};
use crate::{Error, Model};

/// The formulas of more are of no use, and their matrices are dense.
const MAX_STATES: usize = 60;

pub struct Compartments {
    pub infected: Vec<usize>,
    /// The rate of new infections in each of them.
    pub new: Vec<Expr>,
}

/// A term of one equation. That of a loss has its minus sign taken off.
#[derive(Clone, Copy)]
struct Flow {
    state: usize,
    rate: Expr,
}

/// Who an infected state is made from.
#[derive(Clone, Copy)]
pub struct Source {
    pub susceptible: usize,
    /// How many of those it takes to make one.
    pub cost: Expr,
}

impl Compartments {
    pub fn new(model: &mut Model, options: &Options) -> Result<Self, Error> {
        let count = model.states.len();
        if count > MAX_STATES {
            let message =
                format!("the model has {count} states, and R0 is found for up to {MAX_STATES}");
            return Err(Error::usage(message, "`ecoc equilibria` gives invasion rates in numbers"));
        }
        let infected = match &options.infected[..] {
            [] => proposal(model)?,
            names => named(model, names)?,
        };
        let mut compartments = Self { new: vec![Expr::ZERO; infected.len()], infected };
        if options.new.is_empty() {
            compartments.new = compartments.gains(model, false);
        }
        for (name, text) in &options.new {
            compartments.give(model, name, text)?;
        }
        Ok(compartments)
    }

    pub fn is_infected(&self, state: usize) -> bool {
        self.infected.contains(&state)
    }

    /// Also takes for new every gain that is no passage from another infected state. It serves where
    /// nobody is susceptible, as for the births of a species with stages.
    pub fn count_births_as_new(&mut self, model: &mut Model) {
        self.new = self.gains(model, true);
    }

    /// For each infected state, the susceptible one that it comes from, directly or through others.
    pub fn sources(&self, model: &mut Model) -> Vec<Option<Source>> {
        let [gains, losses] = flows(model, 0..model.states.len());
        let initial = model.values().initial;
        let mut sources: Vec<Option<Source>> = vec![None; self.infected.len()];
        for _ in &self.infected {
            for (position, &state) in self.infected.iter().enumerate() {
                let mut found = Vec::from_iter(sources[position]);
                for (gain, loss) in pairs(&gains, &losses).filter(|pair| pair.0.state == state) {
                    if loss.state == state || !is_passage(&mut model.graph, loss.rate, gain.rate) {
                        continue;
                    }
                    found.extend(match self.infected.iter().position(|&it| it == loss.state) {
                        Some(earlier) => sources[earlier],
                        None => {
                            let cost = self.cost(&mut model.graph, &gains, loss.rate);
                            Some(Source { susceptible: loss.state, cost })
                        }
                    });
                }
                let most = |a: Source, b: Source| {
                    if initial[b.susceptible] > initial[a.susceptible] { b } else { a }
                };
                sources[position] = found.into_iter().reduce(most);
            }
        }
        sources
    }

    /// How many are lost by `loss` for each that all the infected states gain from it.
    fn cost(&self, graph: &mut Graph, gains: &[Flow], loss: Expr) -> Expr {
        let gains = gains.iter().filter(|gain| self.is_infected(gain.state));
        let made: Vec<_> = gains.filter(|it| is_passage(graph, loss, it.rate)).collect();
        match made[..] {
            [only] => graph.div(loss, only.rate),
            _ => Expr::ONE,
        }
    }

    fn give(&mut self, model: &mut Model, name: &str, text: &str) -> Result<(), Error> {
        let state = species(model, name)?;
        let Some(position) = self.infected.iter().position(|&infected| infected == state) else {
            let message = format!("`{name}` is given new infections, but is not infected");
            return Err(Error::usage(message, "name it after `--infected`"));
        };
        let rate = model.read_formula(name, text, Vec::new())?;
        let without = model.graph.at_zero(rate, |state| self.is_infected(state));
        if model.graph.has_time(rate) || without != Expr::ZERO {
            let message = format!("`{text}` cannot be the rate of new infections in `{name}`");
            return Err(Error::usage(
                message,
                "it must be zero when nobody is infected, and free of `t`",
            ));
        }
        self.new[position] = rate;
        Ok(())
    }

    /// In each infected state, the sum of the gains that take a susceptible, or `with_births` too.
    fn gains(&self, model: &mut Model, with_births: bool) -> Vec<Expr> {
        let [_, losses] = flows(model, 0..model.states.len());
        let (mut passing, taken): (Vec<Flow>, Vec<_>) =
            losses.iter().partition(|loss| self.is_infected(loss.state));
        passing.retain(|loss| !self.is_gain(model, loss.state, loss.rate, true));
        // A virus that enters a cell is lost too, but the cell is newly infected all the same.
        passing.retain(|loss| {
            !taken.iter().any(|other| is_passage(&mut model.graph, other.rate, loss.rate))
        });
        let sum = |&state: &usize| {
            let opens = |graph: &Graph, bracket| match graph.has_state(bracket) {
                true => with_births || !counts_susceptibles(graph, bracket),
                false => with_births && is_net_rate(graph, bracket),
            };
            let expanded = model.graph.expand(model.states[state].rate, &opens);
            let mut terms = model.graph.terms(expanded);
            terms.retain(|&term| {
                let mut others = passing.iter().filter(|loss| loss.state != state);
                self.is_gain(model, state, term, false)
                    && (with_births || !self.is_first_order(&mut model.graph, term))
                    && !others.any(|loss| is_passage(&mut model.graph, loss.rate, term))
            });
            model.graph.sum(terms)
        };
        self.infected.iter().map(sum).collect()
    }

    /// Whether a `term` in the equation of `state`, or minus it if it `is_loss`, belongs to a gain.
    /// Terms for the same contact count together, so the last of `b*S*I - p*b*S*I` is no loss.
    fn is_gain(&self, model: &mut Model, state: usize, term: Expr, is_loss: bool) -> bool {
        let graph = &mut model.graph;
        let own = if is_loss { graph.neg(term) } else { term };
        let whole = graph.expand(model.states[state].rate, &|_, _| true);
        let mut alike = graph.terms(whole);
        alike.retain(|&other| {
            let ratio = graph.div(other, term);
            !graph.has_state(ratio)
        });
        let is_alone = alike.is_empty() || self.is_first_order(graph, term);
        let net = if is_alone { own } else { graph.sum(alike) };
        is_positive(model, net, &self.infected)
    }

    /// Whether `term` is a constant times one infected state.
    fn is_first_order(&self, graph: &mut Graph, term: Expr) -> bool {
        self.infected.iter().any(|&state| {
            graph.quotient(term, state).is_some_and(|per_head| !graph.has_state(per_head))
        })
    }
}

fn species(model: &Model, name: &str) -> Result<usize, Error> {
    let names = model.state_names();
    let unknown =
        || SettingError::unknown("species", name, &Vec::from_iter(names.iter().map(|it| &it[..])));
    Ok(names.iter().position(|own| own == name).ok_or_else(unknown)?)
}

/// The states with these `names`, if they stay at zero together.
fn named(model: &mut Model, names: &[String]) -> Result<Vec<usize>, Error> {
    let names = indexmap::IndexSet::<String>::from_iter(model.all_spelled_out(names)?);
    let infected = names.iter().map(|name| species(model, name)).collect::<Result<Vec<_>, _>>()?;
    for (&state, name) in infected.iter().zip(&names) {
        let inflow = model.graph.at_zero(model.states[state].rate, |it| infected.contains(&it));
        if inflow != Expr::ZERO && inflow != Expr::UNDEFINED {
            let inflow = super::written(model, inflow).eco;
            let message =
                format!("there is no disease-free state: with nobody infected, {name}' = {inflow}");
            let help = "name every state that carries the infection; a model with infected immigrants has no R0";
            return Err(Error::usage(message, help));
        }
    }
    Ok(infected)
}

/// The states that catch something by contact; or else the only population with stages, or the only
/// one of all.
fn proposal(model: &mut Model) -> Result<Vec<usize>, Error> {
    let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
    let (rates, [gains, losses]) = (model.rates(), flows(model, 0..is_species.len()));
    if let Some(infected) = by_contact(model, &gains, &losses) {
        return Ok(infected);
    }
    let mut populations = Structure::of(&mut model.graph, &rates, &is_species).populations;
    populations.retain(|members| gains.iter().any(|gain| members.contains(&gain.state)));
    let staged: Vec<_> = populations.iter().filter(|members| members.len() > 1).collect();
    match (&populations[..], &staged[..]) {
        ([only], _) | (_, &[only]) => Ok(only.clone()),
        ([], _) => Err(Error::usage(
            "no set of species was found that can grow, and stays absent once it is absent",
            "name one after `--infected`; a model with a steady inflow of the infected has no R0",
        )),
        _ => {
            let flag = |members: &Vec<usize>| {
                let names = members.iter().map(|&state| &model.states[state].start.name[..]);
                format!("`--infected {}`", Vec::from_iter(names).join(","))
            };
            let flags = Vec::from_iter(populations.iter().take(8).map(flag)).join(" or ");
            Err(Error::usage(
                "nothing shows which species are infected, or invade",
                format!("give {flags}"),
            ))
        }
    }
}

/// The states that gain exactly what another loses by contact, and all that can bring those back.
fn by_contact(model: &mut Model, gains: &[Flow], losses: &[Flow]) -> Option<Vec<usize>> {
    let (n, graph) = (model.states.len(), &mut model.graph);
    let factors = |graph: &mut Graph, term: Expr| {
        Vec::from_iter((0..n).filter(|&state| graph.quotient(term, state).is_some()))
    };
    let (mut infected, mut susceptible) = (BTreeSet::new(), BTreeSet::new());
    for (gain, loss) in pairs(gains, losses).filter(|(gain, loss)| gain.rate == loss.rate) {
        let parties = factors(graph, gain.rate);
        if parties.len() > 1 && parties.contains(&loss.state) && gain.state != loss.state {
            infected.insert(gain.state);
            susceptible.insert(loss.state);
        }
    }
    loop {
        let mut gains = gains.iter().filter(|gain| infected.contains(&gain.state));
        let Some(inflow) = gains
            .find(|it| graph.at_zero(it.rate, |state| infected.contains(&state)) != Expr::ZERO)
        else {
            return (!infected.is_empty()).then(|| infected.into_iter().collect());
        };
        let mut carriers = factors(graph, inflow.rate).into_iter();
        infected.insert(carriers.find(|it| !susceptible.contains(it) && !infected.contains(it))?);
    }
}

/// The gains and the losses of some states, with every bracket multiplied out.
fn flows(model: &mut Model, states: impl Iterator<Item = usize>) -> [Vec<Flow>; 2] {
    let (graph, mut gains, mut losses) = (&mut model.graph, Vec::new(), Vec::new());
    for state in states {
        let expanded = graph.expand(model.states[state].rate, &|_, _| true);
        for term in graph.terms(expanded).into_iter().filter(|&term| term != Expr::ZERO) {
            match graph.has_minus_sign(term) {
                true => losses.push(Flow { state, rate: graph.neg(term) }),
                false => gains.push(Flow { state, rate: term }),
            }
        }
    }
    [gains, losses]
}

fn pairs<'a>(gains: &'a [Flow], losses: &'a [Flow]) -> impl Iterator<Item = (Flow, Flow)> + 'a {
    gains.iter().flat_map(move |&gain| losses.iter().map(move |&loss| (gain, loss)))
}

/// Whether `gain` is what one state makes of the `loss` of another: a share or a multiple of it.
fn is_passage(graph: &mut Graph, loss: Expr, gain: Expr) -> bool {
    let ratio = graph.div(gain, loss);
    if graph.has_state(ratio) {
        return false;
    }
    let [lost, gained] = [loss, gain].map(|rate| {
        Vec::from_iter(graph.symbols(&[rate]).into_iter().filter(|it| it.state().is_none()))
    });
    // In numbers alone, only its size tells a passage from a birth.
    match lost.is_empty() || gained.is_empty() {
        true => graph.as_number(ratio).is_some_and(|share| *share <= Rational::ONE),
        false => {
            lost.iter().all(|it| gained.contains(it)) || gained.iter().all(|it| lost.contains(it))
        }
    }
}

/// Whether a bracket is a total less some states, as `1 - x` and `N - I - R` are.
fn counts_susceptibles(graph: &Graph, bracket: Expr) -> bool {
    let terms = graph.terms(bracket);
    terms.iter().any(|&term| !graph.has_state(term))
        && terms.iter().all(|&term| graph.has_state(term) == graph.has_minus_sign(term))
}

/// Whether a bracket of parameters is like `birth - death`, and not a share such as `1 - p`.
fn is_net_rate(graph: &Graph, bracket: Expr) -> bool {
    let terms = graph.terms(bracket);
    terms.iter().any(|&term| graph.has_minus_sign(term))
        && terms.iter().all(|&term| graph.as_number(term).is_none())
}

/// Whether `term` is positive while there are few of anyone, and far fewer of the infected.
fn is_positive(model: &Model, term: Expr, infected: &[usize]) -> bool {
    let parameters = model.values().parameters;
    let value = model.graph.evaluate(term, |symbol| match symbol {
        Symbol::State(state) if infected.contains(&state) => 1e-12,
        Symbol::Parameter(index) if parameters[index] != 0.0 => parameters[index],
        _ => 1e-6,
    });
    value > 0.0 || (value == 0.0 && term != Expr::ZERO && !model.graph.has_minus_sign(term))
}
