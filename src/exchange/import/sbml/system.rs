//! From the quantities of an SBML model to states, parameters, `let`s and equations.
//!
//! A species keeps its meaning, a concentration or an amount. If its compartment changes size, it
//! is the amount that reactions change; so that is the state, and the concentration is a `let`.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::document::Document;
use super::events::{self, Schedule};
use super::mathml::is_nan;
use super::quantity::{Kind, Quantity, Rule};
use super::start;
use crate::exchange::import::draft::{Block, Declaration, Draft, Item, Population, Readout, Role};
use crate::exchange::import::fault::{Result, malformed, unsupported};
use crate::exchange::import::term::{Operator, Term, dependents};

/// The parts of the text, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    States,
    Compartments,
    Parameters,
    Functions,
    Rules,
    Reactions,
}

struct SbmlModel {
    quantities: IndexMap<String, Quantity>,
    /// The names whose values change during a run, apart from concentrations of fixed amounts.
    varying: FxHashSet<String>,
    /// The state that holds the amount of each species whose concentration is a `let`.
    amounts: FxHashMap<String, String>,
    declarations: Vec<(Section, Declaration)>,
    rates: IndexMap<String, Term>,
    draft: Draft,
}

pub fn draft(document: Document) -> Result<Draft> {
    let Document { title, mut quantities, events, reader, mut notices } = document;
    let functions = reader.functions();
    let assigned = events::targets(&events, &quantities)?;
    for (name, quantity) in &mut quantities {
        if let Kind::Compartment { is_point } = quantity.kind
            && quantity.start.is_none()
            && !matches!(quantity.rule, Some(Rule::Assignment(_)))
        {
            quantity.start = Some(Term::number(1.0));
            if !is_point {
                let message = format!("the compartment `{name}` has no size, so it is taken as 1");
                notices.add(message, quantity.span);
            }
        }
    }
    let mut system = SbmlModel {
        varying: varying(&quantities, assigned),
        quantities,
        amounts: FxHashMap::default(),
        declarations: Vec::new(),
        rates: IndexMap::new(),
        draft: Draft { title, names: reader.names, notices, ..Draft::default() },
    };
    let has_species = system.quantities.values().any(|quantity| quantity.species().is_some());
    for index in 0..system.quantities.len() {
        system.declare(index, &reader.used, has_species)?;
    }
    for (subject, (name, span)) in &reader.rates {
        let Some(rate) = system.rate_of(subject) else {
            return unsupported(
                format!("`rateOf({subject})`, where a rule gives the value"),
                *span,
            );
        };
        system.declarations.push((Section::Rules, Role::Let.declare(name, rate, None)));
    }
    let blocks = system.events(events)?;
    Ok(system.finish(functions, blocks))
}

fn varying(
    quantities: &IndexMap<String, Quantity>,
    mut states: FxHashSet<String>,
) -> FxHashSet<String> {
    let mut formulas = Vec::new();
    for (name, quantity) in quantities {
        match (&quantity.rule, quantity.species()) {
            (Some(Rule::Assignment(formula)), _) => formulas.push((&name[..], formula.clone())),
            (Some(Rule::Rate(_)), _) => _ = states.insert(name.clone()),
            (None, Some(species)) if !species.flows.is_empty() => _ = states.insert(name.clone()),
            (None, Some(species)) if !species.is_amount => {
                formulas.push((name, Term::name(&species.compartment)));
            }
            (None, _) => {}
        }
    }
    // A name that is no quantity is a rate.
    let changes = |name: &str| states.contains(name) || !quantities.contains_key(name);
    let followers = dependents(formulas.iter().map(|(name, formula)| (*name, formula)), |part| {
        *part.operator() == Operator::Time || part.as_name().is_some_and(changes)
    });
    let has_rule = |name: &String| quantities[name].rule.is_some();
    states.extend(followers.into_iter().filter(has_rule));
    states
}

impl SbmlModel {
    fn declare(&mut self, index: usize, used: &FxHashSet<String>, has_species: bool) -> Result<()> {
        let (name, quantity) = self.quantities.get_index(index).expect("the index is in range");
        let description = quantity.description.clone();
        let is_state = self.varying.contains(name);
        let mut value = match (&quantity.rule, quantity.start.clone().filter(|it| !is_nan(it))) {
            (Some(Rule::Assignment(formula)), _) => {
                let is_reaction = matches!(quantity.kind, Kind::Reaction);
                let section = if is_reaction { Section::Reactions } else { Section::Rules };
                self.declarations
                    .push((section, Role::Let.declare(name, formula.clone(), description)));
                return Ok(());
            }
            (_, Some(start)) => start,
            _ if is_state || used.contains(name) => {
                return malformed(format!("`{name}` has no value to start from"), quantity.span);
            }
            _ => Term::number(f64::NAN),
        };
        let (mut name, mut rate) = (name.clone(), Term::number(0.0));
        if let Some(Rule::Rate(formula)) = &quantity.rule {
            rate = formula.clone();
        } else if let Some(species) = quantity.species() {
            let size = Term::name(&species.compartment);
            if !species.flows.is_empty() {
                let factor = species.conversion_factor.as_deref().map(Term::name);
                let mut flows = species.flows.clone();
                flows.sort_by_key(|flow| *flow.operator() == Operator::Negative);
                let net = Operator::Sum.of(flows);
                rate = Operator::Product.of(factor.into_iter().chain([net]));
            }
            if !species.is_amount && self.varying.contains(&species.compartment) {
                let amount = self.draft.names.invent(&format!("{name}_amount"));
                let concentration =
                    Role::Let.declare(&name, Term::name(&amount) / size.clone(), None);
                self.declarations.push((Section::Rules, concentration));
                value = species.initial_amount.clone().unwrap_or(value * size);
                self.amounts.insert(std::mem::replace(&mut name, amount.clone()), amount);
            } else if !species.is_amount && !species.flows.is_empty() {
                rate = rate / size;
            }
        }
        let (section, role) = match quantity.kind {
            Kind::Species(_) if is_state => (Section::States, Role::State(Population::Yes)),
            Kind::Parameter if is_state && !has_species => {
                (Section::States, Role::State(Population::Unsaid))
            }
            _ if is_state => (Section::States, Role::State(Population::No)),
            // A parameter must be finite.
            _ if value
                .parts()
                .any(|part| matches!(part.operator(), Operator::Number(x) if !x.is_finite()))
                && value.as_number().is_some() =>
            {
                (Section::Rules, Role::Let)
            }
            Kind::Compartment { .. } => (Section::Compartments, Role::Param),
            _ => (Section::Parameters, Role::Param),
        };
        self.rates.extend(is_state.then(|| (name.clone(), rate)));
        self.declarations.push((section, role.declare(&name, value, description)));
        Ok(())
    }

    /// The rate of change of a quantity, unless that would take the derivative of a formula.
    fn rate_of(&self, name: &str) -> Option<Term> {
        let quantity = self.quantities.get(name)?;
        let own = |state: &str| self.rates.get(state).cloned().unwrap_or(Term::number(0.0));
        match (self.amounts.get(name), quantity.species()) {
            (Some(amount), Some(species)) => {
                let growth = self.rates.get(&species.compartment)?.clone();
                Some((own(amount) - Term::name(name) * growth) / Term::name(&species.compartment))
            }
            _ if self.varying.contains(name) && !self.rates.contains_key(name) => None,
            _ => Some(own(name)),
        }
    }

    fn events(&mut self, mut events: Vec<events::Event>) -> Result<Vec<Block>> {
        // A concentration that is a state must be rescaled with its compartment.
        let mut contents = FxHashMap::<_, Vec<_>>::default();
        for (name, quantity) in self.quantities.iter().filter(|it| self.rates.contains_key(it.0)) {
            if let Some(species) = quantity.species().filter(|species| !species.is_amount) {
                contents.entry(&species.compartment).or_default().push(name.clone());
            }
        }
        for event in &mut events {
            let resized = event.assignments.keys().filter_map(|target| contents.get(target));
            event.rescaled = resized.flatten().cloned().collect();
        }
        let lets = self.declarations.iter().map(|(_, it)| it).filter(|it| it.role == Role::Let);
        let formulas = lets.map(|it| (&it.name[..], &it.value)).collect();
        let Schedule { steps, memory } = events::schedule(
            events,
            &formulas,
            |name| self.rates.contains_key(name),
            &mut self.draft.names,
        )?;
        for declaration in memory {
            self.rates.insert(declaration.name.clone(), Term::number(0.0));
            self.declarations.push((Section::States, declaration));
        }
        Ok(steps.into_iter().map(|(block, rescaled)| self.on_states(block, &rescaled)).collect())
    }

    /// An event on quantities, as one on the states that hold them.
    fn on_states(&self, mut block: Block, rescaled: &[String]) -> Block {
        let mut values: IndexMap<_, _> = block.assignments.drain(..).collect();
        let compartment = |name: &str| Some(&self.quantities.get(name)?.species()?.compartment);
        for name in rescaled {
            let Some(compartment) = compartment(name) else { continue };
            let before = values.get(name).cloned().unwrap_or_else(|| Term::name(name));
            let after = before * Term::name(compartment) / values[compartment].clone();
            values.insert(name.clone(), after);
        }
        for (name, value) in values {
            block.assignments.push(match self.amounts.get(&name).zip(compartment(&name)) {
                Some((amount, compartment)) => (amount.clone(), value * Term::name(compartment)),
                None => (name, value),
            });
        }
        block
    }

    fn readouts(&self) -> Vec<Readout> {
        let mut readouts = Vec::new();
        for (name, quantity) in &self.quantities {
            let Some(id) = &quantity.id else { continue };
            let mut add = |column, value| readouts.push(Readout { column, value });
            let own = Term::name(name);
            if id != name {
                add(id.clone(), own.clone());
            }
            let Some(species) = quantity.species() else { continue };
            let size = Term::name(&species.compartment);
            let (amount, concentration) = match species.is_amount {
                true => (own.clone(), own / size),
                false => (own.clone() * size, own),
            };
            add(format!("amount({id})"), amount);
            add(format!("concentration({id})"), concentration);
        }
        readouts
    }

    fn finish(mut self, functions: Vec<Declaration>, events: Vec<Block>) -> Draft {
        if self.rates.is_empty() {
            let name = self.draft.names.invent("idle");
            let why = Some("nothing else has an equation, and a model needs one".to_owned());
            let idle = Role::State(Population::No).declare(&name, Term::number(0.0), why);
            self.declarations.push((Section::States, idle));
            self.rates.insert(name, Term::number(0.0));
        }
        self.draft.readouts = self.readouts();
        let start_of = |name: &String| Some((name.clone(), self.quantities[name].start.clone()?));
        let given = self.amounts.keys().filter_map(start_of).collect();
        let (sections, mut declarations): (Vec<_>, Vec<_>) = self.declarations.into_iter().unzip();
        let starts = start::fix(&mut declarations, &given, &mut self.draft.names);
        let mut declarations: Vec<_> = (sections.into_iter().zip(declarations))
            .chain(starts.into_iter().map(|start| (Section::Parameters, start)))
            .chain(functions.into_iter().map(|function| (Section::Functions, function)))
            .collect();
        declarations.sort_by_key(|&(section, _)| section);

        let (items, mut current) = (&mut self.draft.items, Section::States);
        for (section, declaration) in declarations {
            if std::mem::replace(&mut current, section) != section {
                items.push(Item::Blank);
            }
            items.push(Item::Declaration(declaration));
        }
        items.push(Item::Blank);
        items.extend(self.rates.into_iter().map(|(state, rate)| Item::Equation { state, rate }));
        items.push(Item::Blank);
        items.extend(events.into_iter().map(Item::Block));
        self.draft
    }
}
