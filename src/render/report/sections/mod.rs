//! The words, tables and figures of a report, with a file for each subject.

mod basins;
mod dynamics;
mod equations;
mod equilibria;
mod interactions;
mod model;
mod outcome;
mod proofs;
mod ranges;
mod sheet;
mod summary;
mod theorems;
mod thresholds;
mod written;

use super::call::Command;
use super::document::{Block, Document, Level, Standing, Statement};
use crate::Model;
use crate::analysis::report::{Omission, ROUGH_SWEEP, Report, Scenario, Stage, TIME_LIMIT};
use crate::analysis::sweep::Sweep;
use crate::model::Call;
use crate::render::fate::StateNames;
use crate::render::number;
use crate::symbolic::prose::{Part, Prose, say};
pub use sheet::sheet;

/// Everything that a section can draw on.
struct Material<'a> {
    model: &'a Model,
    scenarios: &'a [Scenario],
    report: &'a Report,
    call: &'a Call,
    names: StateNames,
}

pub fn document(report: &Report) -> Document {
    let Report { model, scenarios, .. } = report;
    let call = &model.history.call;
    let material = &Material { model, scenarios, report, call, names: StateNames::of(model) };
    let title = title(model, call);
    let mut document = Document { title, byline: byline("A report on", call), blocks: Vec::new() };
    summary::write(material, &mut document);
    document.blocks.push(Block::Contents);
    type Section = fn(&Material, &mut Document);
    let sections: [(&str, Section); 8] = [
        ("The model", model::write),
        ("Theorems in symbols", theorems::write),
        ("Positivity and bounds", proofs::bounds),
        ("Equilibria", equilibria::write),
        ("Permanence and global stability", proofs::persistence),
        ("Time series and phase portraits", dynamics::write),
        ("Basins of attraction", basins::write),
        ("Sweeps and bifurcations", ranges::write),
    ];
    for (title, section) in sections {
        document.heading(Level::Section, title);
        section(material, &mut document);
    }
    document
}

fn title(model: &Model, call: &Call) -> String {
    let file = std::path::Path::new(&call.path).file_stem().unwrap_or_default().to_string_lossy();
    model.title().filter(|title| !title.trim().is_empty()).unwrap_or(&file).to_owned()
}

fn byline(opening: &str, call: &Call) -> Prose {
    let scenario =
        call.scenario.as_ref().map(|name| say!(" in the scenario {}", Prose::code(name)));
    let settings = Prose::list(call.settings.iter().map(|setting| Prose::code(setting)));
    let settings = (!call.settings.is_empty()).then(|| say!(" with {}", settings));
    let (path, version) = (Prose::code(&call.path), env!("CARGO_PKG_VERSION"));
    say!("{} {}{}{}, by ecoc {}", opening, path, scenario, settings, version)
}

impl Material<'_> {
    /// The command for one part, with the time that the part had if that is not its default.
    fn command(&self, stage: Stage) -> Command {
        let (command, limit) = (self.call.command(verb(stage)), self.report.time_limit);
        let has_limit = matches!(
            stage,
            Stage::Equilibria
                | Stage::Conditions
                | Stage::Theorems
                | Stage::Reproduction
                | Stage::Proofs
                | Stage::Bifurcations
        );
        let seconds = || number::short(stage.share(limit).as_secs_f64());
        command.with_any("--time-limit", (has_limit && limit != TIME_LIMIT).then(seconds))
    }

    /// The command for a sweep, with its number of points if it is a rough one.
    fn sweep_command(&self, sweep: &Sweep) -> Command {
        let count = (sweep.points.len() == ROUGH_SWEEP).then(|| format!(":{ROUGH_SWEEP}"));
        self.command(Stage::Sweep)
            .with("--vary", &format!("{}{}", sweep.varied[0], count.unwrap_or_default()))
    }

    /// Says why `subject`, which is singular, is missing.
    fn omitted(&self, subject: impl Part, why: &Omission, command: Command) -> Statement {
        let more = Prose::code("--time-limit");
        let text = match why {
            Omission::Refused(reason) => {
                say!("{} does not apply: {}.", subject, Prose::message(reason))
            }
            Omission::Failed(reason) => say!("{} failed: {}.", subject, Prose::message(reason)),
            Omission::TooLarge(most) => say!(
                "{} is left out, since the model has {} states and a report includes it for up to {}.",
                subject,
                self.model.states.len(),
                most
            ),
            Omission::Slow => say!("{} ran out of time; {} gives it more.", subject, more),
            Omission::Late => {
                say!("{} was not begun before the time ran out; {} gives more.", subject, more)
            }
        };
        // A model that is too large for a report may be too large for the command too.
        Standing::LeftOut
            .that(text, matches!(why, Omission::Slow | Omission::Late).then_some(command))
    }
}

fn verb(stage: Stage) -> &'static str {
    match stage {
        Stage::Interactions => "jacobian",
        Stage::Equilibria => "equilibria",
        Stage::Conditions => "conditions",
        Stage::Theorems => "theorems",
        Stage::Reproduction => "r0",
        Stage::Proofs => "prove",
        Stage::Run => "run",
        Stage::Fate => "fate",
        Stage::Portrait => "phase",
        Stage::Basins => "basins",
        Stage::Sweep => "sweep",
        Stage::Bifurcations => "bifurcations",
    }
}

/// Sentences, of which any may be missing.
fn sentences(all: impl IntoIterator<Item = Option<Prose>>) -> Prose {
    Prose::join(all.into_iter().flatten(), " ")
}
