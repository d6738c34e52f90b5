//! Reactions, as a rate each and the flows that they give to species.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::document::{Document, participants};
use super::mathml::Locals;
use super::quantity::{Kind, Quantity, Rule};
use super::xml::Element;
use crate::exchange::import::fault::{Result, malformed, unsupported};
use crate::exchange::import::term::{Operator, Term};

fn local_parameters(reaction: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    let law = reaction.child("kineticLaw").into_iter();
    law.flat_map(|law| law.list("listOfParameters").chain(law.list("listOfLocalParameters")))
}

impl<'a> Document<'a> {
    pub fn reactions(&mut self, model: Element<'a>) -> Result<()> {
        let reactions: Vec<_> = model.list("listOfReactions").collect();
        let has_dynamics = reactions.iter().any(|reaction| reaction.child("kineticLaw").is_some())
            || self
                .quantities
                .values()
                .any(|quantity| matches!(quantity.rule, Some(Rule::Rate(_))));
        if let Some(first) = reactions.first().filter(|_| !has_dynamics) {
            return unsupported("a network of reactions with no kinetic laws", first.span());
        }
        let mut namesakes = FxHashMap::<_, usize>::default();
        for parameter in reactions.iter().copied().flat_map(local_parameters) {
            *namesakes.entry(parameter.required("id")?).or_default() += 1;
        }
        // This is how the COBRA tools wrote such a model before SBML had a package for it.
        if let Some(first) = reactions.first().filter(|_| namesakes.contains_key("FLUX_VALUE")) {
            return unsupported("a flux balance model, which has no kinetics", first.span());
        }
        reactions.into_iter().try_for_each(|reaction| self.reaction(reaction, &namesakes))
    }

    /// `namesakes` counts the reactions that have a parameter with each id.
    fn reaction(
        &mut self,
        reaction: Element<'a>,
        namesakes: &FxHashMap<&str, usize>,
    ) -> Result<()> {
        let id = reaction.required("id")?;
        if reaction.flag("fast", false)? {
            return unsupported("fast reactions", reaction.span());
        }
        let mut locals = Locals::default();
        for parameter in local_parameters(reaction) {
            let (own, names) = (parameter.required("id")?, &mut self.reader.names);
            let is_unique = namesakes[own] == 1 && !names.has(own);
            let name =
                names.invent(&if is_unique { own.to_owned() } else { format!("{id}_{own}") });
            let value = parameter.number("value")?.map(Term::number);
            let quantity =
                Quantity { id: None, ..Quantity::new(parameter, Kind::Parameter, value) };
            self.quantities.insert(name.clone(), quantity);
            locals.insert(own, name);
        }
        let law = reaction.child("kineticLaw").map(|law| self.reader.math(law, &locals));
        let law = law.transpose()?.flatten();
        if law.is_none() {
            let message =
                format!("the reaction `{id}` has no kinetic law, so its rate is taken as 0");
            self.notices.add(message, reaction.span());
        }
        self.subject(reaction, "id")?.rule =
            Some(Rule::Assignment(law.unwrap_or(Term::number(0.0))));

        self.flows(reaction, Term::name(&self.reader.look_up(id, reaction)?))
    }

    fn flows(&mut self, reaction: Element<'a>, rate: Term) -> Result<()> {
        let mut gains = IndexMap::<_, (Element, Vec<Term>)>::new();
        for (reference, is_product) in participants(reaction) {
            let count = self.stoichiometry(reference)?;
            let entry = gains.entry(reference.required("species")?);
            entry.or_insert((reference, Vec::new())).1.push(if is_product {
                count
            } else {
                -count
            });
        }
        for (reference, counts) in gains.into_values() {
            let quantity = self.subject(reference, "species")?;
            let Kind::Species(species) = &mut quantity.kind else {
                return malformed("this refers to no species", reference.span());
            };
            if species.is_boundary {
                continue;
            }
            // Whole numbers add up exactly, so that a catalyst has no flow.
            let whole = |count: &Term| count.as_number().filter(|count| count.fract() == 0.0);
            let counts = match counts.iter().map(whole).sum::<Option<f64>>() {
                Some(0.0) => continue,
                Some(net) => vec![Term::number(net)],
                None => counts,
            };
            if quantity.rule.is_some() {
                let problem = "this species is changed both by a rule and by a reaction";
                return malformed(problem, reference.span());
            }
            let flow = |count: Term| match count.as_number() {
                Some(1.0) => rate.clone(),
                Some(-1.0) => -rate.clone(),
                _ if *count.operator() == Operator::Negative => -(-count * rate.clone()),
                _ => count * rate.clone(),
            };
            species.flows.extend(counts.into_iter().map(flow));
        }
        Ok(())
    }

    fn stoichiometry(&mut self, reference: Element<'a>) -> Result<Term> {
        let formula = reference.child("stoichiometryMath");
        let formula =
            formula.map(|it| self.reader.math(it, &Locals::default())).transpose()?.flatten();
        let Some(id) = reference.attribute("id") else {
            return Ok(
                formula.unwrap_or(Term::number(reference.number("stoichiometry")?.unwrap_or(1.0)))
            );
        };
        if let Some(formula) = formula {
            self.subject(reference, "id")?.rule = Some(Rule::Assignment(formula));
        }
        Ok(Term::name(&self.reader.look_up(id, reference)?))
    }
}
