//! The core of SBML Levels 2 and 3.

mod document;
mod events;
mod mathml;
mod operators;
mod quantity;
mod reactions;
mod start;
mod system;
mod xml;

use super::draft::{Draft, Item};
use super::fault::{Result, malformed, unsupported};
use xml::Element;
pub use xml::parse as parse_xml;

/// The one package that we know: it lends Level 3 Version 1 the functions of Version 2.
const EXTENDED_MATH: &str = "l3v2extendedmath";

pub fn translate(text: &str) -> Result<Draft> {
    let tree = xml::parse(text)?;
    let root = Element::from(tree.root_element());
    check_dialect(root)?;
    let Some(model) = root.child("model") else {
        return malformed("this SBML file holds no model", root.span());
    };
    let mut draft = system::draft(document::read(model)?)?;
    if let Some(end) = duration(model) {
        draft.items.extend([Item::Blank, Item::Time { start: 0.0, end }]);
    }
    Ok(draft)
}

/// The length of a run, if `ecoc export` wrote the file.
fn duration(model: Element) -> Option<f64> {
    let duration = model.child("annotation")?.child("run")?.number("duration").ok()?;
    duration.filter(|&duration| duration > 0.0 && duration.is_finite())
}

fn check_dialect(root: Element) -> Result<()> {
    if root.tag() != "sbml" {
        let problem = format!("this is not SBML: it starts with `<{}>`, not `<sbml>`", root.tag());
        return malformed(problem, root.span());
    }
    let level = root.required("level")?;
    if !matches!(level, "2" | "3") {
        return unsupported(format!("SBML Level {level}, only Levels 2 and 3"), root.span());
    }
    for (namespace, is_required) in root.packages() {
        let package = namespace.rsplit('/').nth(1).unwrap_or(namespace);
        // Flux balance is never "required", but its models have no rates to integrate.
        let changes_meaning = is_required && package != EXTENDED_MATH;
        let is_flux_balance = package == "fbc" && !root.has_descendant("kineticLaw");
        if let Some(span) =
            root.first_use_of(namespace).filter(|_| changes_meaning || is_flux_balance)
        {
            return unsupported(format!("the SBML package `{package}`"), span);
        }
    }
    Ok(())
}
