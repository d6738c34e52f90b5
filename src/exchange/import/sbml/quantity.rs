//! A compartment, species, parameter or reaction, and what gives its value.

use super::xml::Element;
use crate::exchange::import::term::Term;
use crate::syntax::Span;

pub struct Quantity {
    /// What other formulas call it. The parameter of one reaction has none.
    pub id: Option<String>,
    pub kind: Kind,
    pub description: Option<String>,
    /// The value at the start, from an attribute or an initial assignment.
    pub start: Option<Term>,
    pub rule: Option<Rule>,
    pub span: Span,
}

pub enum Kind {
    Compartment { is_point: bool },
    Species(Species),
    Parameter,
    Stoichiometry,
    Reaction,
}

pub struct Species {
    pub compartment: String,
    /// Whether its name stands for its amount, and not its concentration.
    pub is_amount: bool,
    /// The amount at the start, if that is how it is given.
    pub initial_amount: Option<Term>,
    /// Whether reactions leave it as it is.
    pub is_boundary: bool,
    pub conversion_factor: Option<String>,
    /// What each reaction adds to its amount in a unit of time.
    pub flows: Vec<Term>,
}

pub enum Rule {
    Assignment(Term),
    Rate(Term),
}

impl Quantity {
    pub fn new(element: Element, kind: Kind, start: Option<Term>) -> Self {
        let (id, description) = (element.attribute("id").map(str::to_owned), element.description());
        Self { id, kind, description, start, rule: None, span: element.span() }
    }

    pub fn species(&self) -> Option<&Species> {
        if let Kind::Species(species) = &self.kind { Some(species) } else { None }
    }
}
