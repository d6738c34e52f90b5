//! What an SBML model says of each of its quantities. From here on they go by their `.eco` names.

use indexmap::IndexMap;

use super::events::Event;
use super::mathml::{Locals, Reader};
use super::quantity::{Kind, Quantity, Rule, Species};
use super::xml::Element;
use crate::exchange::import::fault::{Notices, Result, malformed, unsupported};
use crate::exchange::import::names::Names;
use crate::exchange::import::term::Term;

pub struct Document<'a> {
    pub title: Option<String>,
    pub quantities: IndexMap<String, Quantity>,
    pub events: Vec<Event>,
    pub reader: Reader<'a>,
    pub notices: Notices,
}

pub fn read(model: Element<'_>) -> Result<Document<'_>> {
    let reactions = || model.list("listOfReactions");
    let members = ["listOfCompartments", "listOfSpecies", "listOfParameters", "listOfReactions"];
    let members: Vec<_> = members.into_iter().flat_map(|list| model.list(list)).collect();
    let references = reactions().flat_map(participants).map(|(it, _)| it);
    let references: Vec<_> = references.filter(|it| it.attribute("id").is_some()).collect();
    let functions: Vec<_> = model.list("listOfFunctionDefinitions").collect();

    let mut reader = Reader::default();
    let all = members.iter().chain(&references).chain(&functions);
    reader.names = Names::promising(all.filter_map(|element| element.attribute("id")));
    for &function in &functions {
        reader.definitions.insert(function.required("id")?, function);
    }
    for &element in members.iter().chain(&references) {
        let id = element.required("id")?;
        if reader.values.insert(id, reader.names.keep(id)).is_some() {
            return malformed(format!("two things have the id `{id}`"), element.span());
        }
    }
    let title = model.attribute("name").filter(|name| !name.is_empty()).or(model.attribute("id"));
    let title = title.map(str::to_owned);
    let (quantities, events, notices) = Default::default();
    let mut document = Document { title, quantities, events, reader, notices };
    for element in members.into_iter().chain(references) {
        document.declare(element, model)?;
    }
    for assignment in model.list("listOfInitialAssignments") {
        document.initial_assignment(assignment)?;
    }
    for rule in model.list("listOfRules") {
        document.rule(rule)?;
    }
    document.reactions(model)?;
    for event in model.list("listOfEvents") {
        document.events.extend(Event::read(event, &mut document.reader)?);
    }
    if let Some(constraint) = model.list("listOfConstraints").find(|it| it.math().is_some()) {
        document.notices.add("constraints are not checked", constraint.span());
    }
    Ok(document)
}

impl<'a> Document<'a> {
    fn declare(&mut self, element: Element, model: Element) -> Result<()> {
        let number = |attribute| Ok(element.number(attribute)?.map(Term::number));
        let (kind, start) = match element.tag() {
            "compartment" => {
                let is_point = element.number("spatialDimensions")? == Some(0.0);
                (Kind::Compartment { is_point }, number("size")?)
            }
            "species" => {
                let factor =
                    element.attribute("conversionFactor").or(model.attribute("conversionFactor"));
                let species = Species {
                    compartment: self.reader.look_up(element.required("compartment")?, element)?,
                    is_amount: element.flag("hasOnlySubstanceUnits", false)?,
                    initial_amount: number("initialAmount")?,
                    is_boundary: element.flag("boundaryCondition", false)?
                        || element.flag("constant", false)?,
                    conversion_factor: factor
                        .map(|id| self.reader.look_up(id, element))
                        .transpose()?,
                    flows: Vec::new(),
                };
                self.reader.used.extend(species.conversion_factor.clone());
                let size = Term::name(&species.compartment);
                let start = match (species.initial_amount.clone(), number("initialConcentration")?)
                {
                    (Some(zero), _) | (None, Some(zero)) if zero == Term::number(0.0) => Some(zero),
                    (Some(amount), _) if !species.is_amount => Some(amount / size),
                    (None, Some(concentration)) if species.is_amount => Some(concentration * size),
                    (amount, concentration) => amount.or(concentration),
                };
                (Kind::Species(species), start)
            }
            "parameter" => (Kind::Parameter, number("value")?),
            "reaction" => (Kind::Reaction, None),
            "speciesReference" => {
                (Kind::Stoichiometry, number("stoichiometry")?.or(Some(Term::number(1.0))))
            }
            tag => return malformed(format!("`<{tag}>` does not belong here"), element.span()),
        };
        let name = self.reader.look_up(element.required("id")?, element)?;
        self.quantities.insert(name, Quantity::new(element, kind, start));
        Ok(())
    }

    /// The quantity that an attribute of `element` refers to.
    pub fn subject(&mut self, element: Element, attribute: &str) -> Result<&mut Quantity> {
        let name = self.reader.look_up(element.required(attribute)?, element)?;
        Ok(&mut self.quantities[&name])
    }

    fn initial_assignment(&mut self, element: Element<'a>) -> Result<()> {
        let Some(value) = self.reader.math(element, &Locals::default())? else { return Ok(()) };
        let quantity = self.subject(element, "symbol")?;
        quantity.start = Some(value);
        if let Kind::Species(species) = &mut quantity.kind {
            species.initial_amount = None;
        }
        Ok(())
    }

    fn rule(&mut self, element: Element<'a>) -> Result<()> {
        let Some(formula) = self.reader.math(element, &Locals::default())? else { return Ok(()) };
        let rule = match element.tag() {
            "assignmentRule" => Rule::Assignment(formula),
            "rateRule" => Rule::Rate(formula),
            "algebraicRule" => return unsupported("algebraic rules", element.span()),
            tag => return malformed(format!("`<{tag}>` is not a rule"), element.span()),
        };
        let quantity = self.subject(element, "variable")?;
        if quantity.rule.replace(rule).is_some() || matches!(quantity.kind, Kind::Reaction) {
            let id = element.required("variable")?;
            return malformed(format!("`{id}` has a rule or a law already"), element.span());
        }
        Ok(())
    }
}

/// The references to the species that a reaction changes, and whether each is a product.
pub fn participants(reaction: Element<'_>) -> impl Iterator<Item = (Element<'_>, bool)> {
    let reactants = reaction.list("listOfReactants").map(|reference| (reference, false));
    reactants.chain(reaction.list("listOfProducts").map(|reference| (reference, true)))
}
