//! The run from the model's own start, and that of each scenario.

use super::outcome::{Start, conclusion, destiny, last_state, own_case, run_command};
use super::{Material, sentences};
use crate::Model;
use crate::analysis::report::{Omission, Scenario, Series};
use crate::analysis::run::Negative;
use crate::model::Target;
use crate::plot::{Color, Figure, Layer, Panel, Scale, SpaceLayer};
use crate::render::report::document::{Document, Level, Standing, Statement};
use crate::render::run::{Curves, TimeSeries};
use crate::render::{abridged, number, phase};
use crate::symbolic::prose::{Prose, say};

/// More curves than this get no legend.
const MAX_LABELLED: usize = 12;
/// The most by which a run may rise, and one state exceed the others, on a linear axis.
const MAX_LINEAR_RISE: f64 = 1e6;
const MAX_LINEAR_LEAD: f64 = 10.0;

pub fn write(material: &Material, document: &mut Document) {
    let own_figure = describe(material, &own_case(material), document);
    for (scenario, course) in material.scenarios.iter().zip(&material.report.courses) {
        let Scenario { name, description, model } = scenario;
        let description = description.as_ref().map(|text| say!(": {}", text));
        document.heading(Level::Subsection, say!("Scenario {}{}", Prose::code(name), description));
        let call = material.call.in_scenario(name);
        let model = match model {
            Ok(model) => model,
            Err(why) => {
                document.state(material.omitted("This scenario", why, call.command("run")));
                continue;
            }
        };
        let changes = changes(material.model, model);
        let is_repeat = changes.is_none();
        let start = Start { model, course, call, name: Some(name), changes };
        match own_figure.filter(|_| is_repeat) {
            Some(number) => {
                let statement = conclusion(material, &start);
                let text = say!("The values are those of Figure {}. {}", number, statement.text);
                document.state(Statement { text, ..statement });
            }
            None => _ = describe(material, &start, document),
        }
    }
    let left = material.model.scenarios.len() - material.scenarios.len();
    if material.call.scenario.is_none() && left > 0 {
        let text = say!(
            "The model has {} more scenarios. {} reports on any one.",
            left,
            Prose::code("--scenario")
        );
        document.state(Standing::LeftOut.that(text, None));
    }
}

/// "a = 1 and x(0) = 2", for the values in which `model` differs from `base`.
fn changes(base: &Model, model: &Model) -> Option<Prose> {
    let (before, after) = (base.values(), model.values());
    let changed: Vec<_> = model.targets().filter(|&it| before.get(it) != after.get(it)).collect();
    let change = |&target: &Target| {
        let name = Prose::name(&model.constant(target).name);
        let value = number::prose_with(after.get(target), 10);
        match target {
            Target::Parameter(_) => say!("${} = {}$", name, value),
            Target::Initial(_) => say!("{} starts at {}", name, value),
        }
    };
    (!changed.is_empty()).then(|| abridged(changed.iter().map(change)))
}

/// Adds the outcome of a start and its figure, and returns the figure's number if there is one.
fn describe(material: &Material, start: &Start, document: &mut Document) -> Option<usize> {
    let (mut statements, course) = (vec![destiny(material, start)], start.course);
    match &course.series {
        Err(why) => statements.push(material.omitted("The run", why, start.call.command("run"))),
        Ok(series) if course.fate.is_err() || series.run.stopped.is_some() => {
            // What keeps the model's own start from a fate has been said already.
            let own = material.report.course.fate.as_ref().err();
            statements.retain(|_| {
                start.name.is_none() || own.is_none() || course.fate.as_ref().err() != own
            });
            statements.push(Statement { commands: Vec::new(), ..last_state(start, series) });
        }
        Ok(_) => {}
    }
    let changes = start.changes.as_ref().map(|changes| say!("Here {}.", changes));
    statements[0].text = sentences([changes, Some(statements[0].text.clone())]);
    let drawing = course.series.as_ref().ok().zip(statements.last_mut());
    let drawing =
        drawing.and_then(|(series, statement)| illustrate(material, start, series, statement));
    statements.into_iter().for_each(|statement| document.state(statement));
    let (caption, figure) = drawing?;
    let number = document.figure(caption, figure);
    match &course.portrait {
        Err(Omission::Refused(_) | Omission::TooLarge(_)) if start.name.is_some() => {}
        Err(why) => {
            document.state(material.omitted("A phase portrait", why, start.call.command("phase")))
        }
        Ok(_) => {}
    }
    Some(number)
}

/// The figure of a run and its caption. The commands that draw it are added to `statement`.
fn illustrate(
    material: &Material,
    start: &Start,
    series: &Series,
    statement: &mut Statement,
) -> Option<(Prose, Figure)> {
    let fall = |Negative { species, t }: &Negative| {
        say!("{} below zero at $t = {}$", Prose::name(species), number::prose(*t))
    };
    if !series.run.negative.is_empty() {
        let falls = abridged(series.run.negative.iter().map(fall));
        statement.text = say!("{} The equations drive {}.", statement.text, falls);
    }
    let (command, scale) = (run_command(start, series), scale(series));
    if series.run.t.len() < 2 {
        statement.commands.push(command);
        return None;
    }
    statement
        .commands
        .push(command.switched("--log", scale == Scale::Log).with("--plot", "run.png"));
    let (mut figure, mut axes) = (time_series(start.model, series, scale), None);
    if let Ok(portrait) = &start.course.portrait {
        let names = axes.insert(Vec::from_iter(portrait.axes.iter().map(|axis| &axis.name[..])));
        let command = start.call.command("phase").with("--axes", &names.join(","));
        statement.commands.push(command.with("--plot", "phase.png"));
        let is_named = start.has_usual_parameters(material);
        let panels = phase::figure(portrait, "").panels.into_iter();
        figure.panels.extend(panels.map(|panel| beside_a_series(panel, is_named)));
    }
    Some((caption(start, series, axes), figure))
}

fn caption(start: &Start, series: &Series, axes: Option<Vec<&str>>) -> Prose {
    let (drawn, all) = (series.columns.len(), start.model.states.len());
    let sample = (drawn < all).then(|| say!(" of {} of the {} states", drawn, all));
    let span = series.to.map(|_| " until it is at rest");
    let portrait = axes.map(|axes| match axes.len() < all {
        true => say!(" (left), and the trajectory projected on {} (right),", Prose::names(&axes)),
        false => say!(" (left) and the phase portrait (right)"),
    });
    let origin = start.name.map_or(say!("from the model's own start"), |name| {
        say!("in the scenario {}", Prose::code(name))
    });
    say!("The time series{}{}{} {}.", sample, span, portrait, origin)
}

/// Logarithmic if on a linear axis the end of the run would dwarf its start, or one state all others.
fn scale(Series { run, columns, .. }: &Series) -> Scale {
    let largest = |row: Option<&Vec<f64>>| row.into_iter().flatten().fold(0.0, |a, &b| b.max(a));
    let has_soared =
        largest(run.values.last()) > MAX_LINEAR_RISE * largest(run.values.first()).max(1.0);
    let peak = |column| run.values.iter().map(|row: &Vec<f64>| row[column]).fold(0.0, f64::max);
    let mut peaks: Vec<_> = (0..columns.len()).map(peak).collect();
    peaks.sort_by(f64::total_cmp);
    let least = run.values.iter().flatten().copied().fold(f64::MAX, f64::min);
    let towers = matches!(peaks[..], [.., second, first]
        if first > MAX_LINEAR_LEAD * second && first < MAX_LINEAR_RISE * least);
    if least > 0.0 && (has_soared || towers) { Scale::Log } else { Scale::Linear }
}

fn time_series(model: &Model, Series { columns, run, .. }: &Series, scale: Scale) -> Figure {
    let runs = [Curves { label: String::new(), run: run.clone() }];
    let mut figure = TimeSeries { model, columns, runs: &runs, scale }.figure();
    if let [Panel::Plane(plane)] = &mut figure.panels[..]
        && columns.len() > MAX_LABELLED
    {
        for (index, layer) in plane.layers.iter_mut().enumerate() {
            if let Layer::Line(line) = layer {
                line.label = None;
                line.style = phase::trajectory_style();
                line.style.color = Color::series(index);
            }
        }
    }
    figure
}

/// Beside a time series, colours stand for states, so a trajectory takes none. At other parameters
/// the equilibria are numbered afresh, so their names would mislead.
fn beside_a_series(mut panel: Panel, keeps_names: bool) -> Panel {
    if let Panel::Space(space) = &mut panel {
        for layer in &mut space.layers {
            if let SpaceLayer::Line(line) = layer {
                line.style = phase::trajectory_style();
            }
        }
    }
    if keeps_names { panel } else { panel.without_tags() }
}
