//! The equations as their author wrote them, with the `let`s and functions still named.

use super::written::{formula, place, span};
use crate::Model;
use crate::render::abridged;
use crate::render::report::document::{Block, Document, Equation, Item};
use crate::symbolic::latex_name;
use crate::symbolic::prose::{Part, Prose, say};
use crate::syntax::ast::{
    Assignment, Declaration, Event, Expression, Form, Loop, Name, Place, Range, Role, Statement,
    Subscript, Trigger,
};

/// No more equations, definitions or events than `most` are shown.
pub fn write(model: &Model, most: usize, document: &mut Document) {
    let statements = crate::syntax::parse(&model.source.text).statements;
    let (mut rates, mut definitions, mut events) = (Vec::new(), Vec::new(), Vec::new());
    let mut numbers = Vec::new();
    for statement in &statements {
        match statement {
            Statement::Equation { state, rate } => rates.push(Equation {
                left: derivative(&place(state)),
                right: formula(rate),
                remark: scope(state).prose(),
            }),
            Statement::Declaration(own @ Declaration { role: Role::Const, .. })
                if is_plain(own) =>
            {
                let value = Prose::formula("", &formula(&own.value));
                let description = own.description.as_ref().map(|text| say!(" ({})", text));
                numbers.push(say!(
                    "${} = {}${}",
                    Prose::name(&own.place.name.text),
                    value,
                    description
                ))
            }
            Statement::Declaration(declaration) => definitions.extend(definition(declaration)),
            Statement::Event(own) => events.push(Item { depth: 1, parts: vec![event(own)] }),
            _ => {}
        }
    }
    list(document, most, rates, Block::Equations);
    if !definitions.is_empty() {
        document.paragraph("where");
        list(document, most, definitions, Block::Equations);
    }
    if !numbers.is_empty() {
        document.paragraph(say!("Here {}.", Prose::list(numbers)));
    }
    if !events.is_empty() {
        document.paragraph("These events change the state at once:");
        list(document, most, events, Block::Outline);
    }
}

/// Whether it names one number, which is better said in passing than displayed.
fn is_plain(Declaration { place, value, .. }: &Declaration) -> bool {
    place.subscripts.is_empty() && matches!(value.form, Form::Number(_))
}

fn list<T>(document: &mut Document, most: usize, mut items: Vec<T>, block: fn(Vec<T>) -> Block) {
    let more = items.len().saturating_sub(most);
    items.truncate(most);
    document.blocks.push(block(items));
    if more > 0 {
        document.note(say!("The model's file has {} more.", more));
    }
}

fn derivative(state: &str) -> String {
    let gap =
        if state.starts_with("\\mathrm") || state.starts_with("\\text") { "\\," } else { " " };
    format!("\\frac{{d{gap}{state}}}{{dt}}")
}

/// "for i = 1, …, N", for the indices that run over ranges.
fn scope(place: &Place) -> Option<Prose> {
    let own = place.subscripts.iter().filter_map(|subscript| match subscript {
        Subscript::Range { index, range } => Some((index.as_ref()?, range)),
        Subscript::One(_) => None,
    });
    over(own.chain(place.loops.iter().map(|Loop { index, range }| (index, range))))
}

fn over<'a>(indices: impl Iterator<Item = (&'a Name, &'a Range)>) -> Option<Prose> {
    let each = |(index, range): (&Name, &Range)| {
        say!("${} = {}$", Prose::name(&index.text), Prose::formula("", &span(range)))
    };
    let ranges: Vec<_> = indices.map(each).collect();
    (!ranges.is_empty()).then(|| say!("for {}", Prose::list(ranges)))
}

fn definition(declaration: &Declaration) -> Option<Equation> {
    let arguments = match &declaration.role {
        Role::Let | Role::Const => String::new(),
        Role::Function { arguments } => {
            format!(
                "({})",
                Vec::from_iter(arguments.iter().map(|it| latex_name(&it.text))).join(", ")
            )
        }
        Role::Species | Role::Var | Role::Param => return None,
    };
    let remarks = [scope(&declaration.place), declaration.description.as_ref().map(Part::prose)];
    Some(Equation {
        left: place(&declaration.place) + &arguments,
        right: formula(&declaration.value),
        remark: Prose::join(remarks.into_iter().flatten(), ": "),
    })
}

fn event(Event { trigger, loops, description, assignments, .. }: &Event) -> Prose {
    let math = |expression: &Expression| Prose::formula("", &formula(expression));
    let spaced = |scope: Option<Prose>| scope.map(|scope| say!(" {}", scope));
    let when = match trigger {
        Trigger::At(times) => say!("At $t = {}$", Prose::join(times.iter().map(math), ", ")),
        Trigger::Every { period, from } => {
            let from = from.as_ref().map(|from| say!(" from $t = {}$", math(from)));
            say!("With period {}{}", math(period), from)
        }
        Trigger::When(condition) => say!("When {} turns true", math(condition)),
    };
    let change = |Assignment { target, value }: &Assignment| {
        let name = Prose::formula("", &place(target));
        say!("{} becomes {}{}", name, math(value), spaced(scope(target)))
    };
    let scope = spaced(over(loops.iter().map(|Loop { index, range }| (index, range))));
    let description = description.as_ref().map(|text| say!(" ({})", text));
    say!("{}{}{}, {}.", when, scope, description, abridged(assignments.iter().map(change)))
}
