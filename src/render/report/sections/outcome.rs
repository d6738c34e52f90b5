//! Where one start leads, in words.

use super::{Material, equilibria, sentences};
use crate::Model;
use crate::analysis::fate::{Fate, Kind};
use crate::analysis::report::{Course, Series};
use crate::model::Call;
use crate::render::fate::in_words;
use crate::render::number;
use crate::render::report::call::Command;
use crate::render::report::document::{Standing, Statement};
use crate::render::run::ending;
use crate::symbolic::prose::{Prose, say};

/// The values of more states than this are not listed.
const MAX_LISTED: usize = 8;

/// One start, with the way to ask about it.
pub struct Start<'a> {
    pub model: &'a Model,
    pub course: &'a Course,
    pub call: Call,
    /// That of the scenario, and what it changes.
    pub name: Option<&'a str>,
    pub changes: Option<Prose>,
}

impl Start<'_> {
    /// Whether its equilibria are those that the report has named.
    pub fn has_usual_parameters(&self, material: &Material) -> bool {
        self.model.values().parameters == material.model.values().parameters
    }
}

pub fn own_case<'a>(material: &Material<'a>) -> Start<'a> {
    Start {
        model: material.model,
        course: &material.report.course,
        call: material.call.clone(),
        name: None,
        changes: None,
    }
}

/// The fate, or else the end of the run.
pub fn conclusion(material: &Material, start: &Start) -> Statement {
    match (&start.course.fate, &start.course.series) {
        (Err(_), Ok(series)) => last_state(start, series),
        _ => destiny(material, start),
    }
}

pub fn destiny(material: &Material, start: &Start) -> Statement {
    let command = start.call.command("fate");
    let fate = match &start.course.fate {
        Ok(fate) => fate,
        Err(why) => return material.omitted("The search for the long-term outcome", why, command),
    };
    let reason = fate.reason.as_deref().map(Prose::message);
    let opening =
        if start.name.is_some() { "In the long run" } else { "From the model's own start" };
    let text = match fate.kind {
        Kind::Undecided => {
            return Standing::Undecided
                .that(say!("The long-term outcome is not known: {}.", reason), [command]);
        }
        Kind::Unbounded => say!("{}, the solution has no bound: {}.", opening, reason),
        _ => sentences([
            Some(say!("{}, {}.", opening, material.names.sentence(fate))),
            forcing(fate),
            place(material, start, fate),
            reason.map(|reason| say!("Note that {}.", reason)),
        ]),
    };
    Standing::Computed.that(text, [command])
}

fn forcing(fate: &Fate) -> Option<Prose> {
    Some(match (fate.period? / fate.forcing_period?).round() as usize {
        ..=1 => say!("That is in step with the forcing."),
        count => say!("That is once in {} periods of the forcing.", in_words(count)),
    })
}

fn place(material: &Material, start: &Start, fate: &Fate) -> Option<Prose> {
    fate.min.as_ref().filter(|_| fate.state.len() <= MAX_LISTED)?;
    let place = material.names.whereabouts(fate, 4);
    if fate.kind != Kind::Equilibrium {
        let leading =
            fate.lyapunov.as_ref().and_then(|all| all.first()).filter(|_| fate.kind == Kind::Chaos);
        let leading = leading.map(|&it| {
            say!(", and the largest Lyapunov exponent is {}", number::prose_with(it, 2))
        });
        return Some(say!("It then keeps to {}{}.", place, leading));
    }
    let name = equilibria::name_of(material, &fate.state);
    let name = name.filter(|_| start.has_usual_parameters(material));
    let states = match &material.names.states[..] {
        [only] => {
            return Some(say!(
                "It settles at ${} = {}$.",
                Prose::name(only),
                number::prose(fate.state[0])
            ));
        }
        states => Prose::tuple(states.iter().map(|name| Prose::name(name))),
    };
    Some(say!(
        "It settles at {}${} = {}$.",
        name.map(|name| say!("{}, where ", name)),
        states,
        place
    ))
}

/// Where the run is at its end, for when nothing more is known.
pub fn last_state(start: &Start, series: &Series) -> Statement {
    let Series { columns, run, .. } = series;
    let text = match (&run.stopped, run.t.last().zip(run.values.last())) {
        (None, Some((&end, row))) if columns.len() <= MAX_LISTED => {
            let values = columns.iter().zip(row);
            let values = values.map(|(name, &value)| {
                say!("${} = {}$", Prose::name(name), number::prose_with(value, 4))
            });
            say!("The run ends at $t = {}$ with {}.", number::prose(end), Prose::list(values))
        }
        (None, Some((&end, row))) => {
            let ends = [f64::min, f64::max].map(|pick| row.iter().copied().fold(f64::NAN, pick));
            let [low, high] = ends.map(|end| number::prose_with(end, 4));
            let template = "The run ends at $t = {}$. The {} states that are drawn then lie between {} and {}.";
            say!(template, number::prose(end), columns.len(), low, high)
        }
        (stop, _) => {
            say!("The run ends early: {}.", stop.as_ref().map(|stop| Prose::message(&ending(stop))))
        }
    };
    Standing::Computed.that(text, [run_command(start, series)])
}

pub fn run_command(start: &Start, Series { columns, to, .. }: &Series) -> Command {
    let sample = (columns.len() < start.model.states.len()).then(|| columns.join(","));
    start.call.command("run").with_any("--columns", sample).with_any("--to", to.map(number::exact))
}
