//! Which renderer serves each result.

use super::equilibria::Detail;
use super::fate::StateNames;
use super::jacobian::View;
use super::sweep::{Fills, Sweeps};
use super::{
    Draw, Figure, Format, Notes, Render, Style, basins, bifurcations, check, conditions,
    equilibria, fate, jacobian, nondim, phase, prove, r0, ranges, run, sweep, theorems,
};
use crate::analysis::basins::Basins;
use crate::analysis::bifurcations::Bifurcations;
use crate::analysis::conditions::Conditions;
use crate::analysis::equilibria::{Equilibria, Scan};
use crate::analysis::fate::Fate;
use crate::analysis::jacobian::Jacobian;
use crate::analysis::nondim::Nondim;
use crate::analysis::phase::Portrait;
use crate::analysis::prove::{Proofs, Ranges};
use crate::analysis::r0::Reproduction;
use crate::analysis::sweep::Sweep;
use crate::analysis::theorems::Theorems;
use crate::plot::{Layout, Scale};
use crate::{Error, Model};

impl Model {
    /// What it declares, as `ecoc check` lists it.
    pub fn summary(&self, format: Format) -> String {
        check::render(self, format)
    }
}

impl Render for Jacobian {
    fn render_with(&self, _: &Model, format: Format, _: &Style) -> Result<String, Error> {
        let view = if self.is_at_point { View::Numbers } else { View::Symbols };
        Ok(jacobian::render(self, view, format))
    }
}

impl Render for Equilibria {
    fn render_with(&self, _: &Model, format: Format, style: &Style) -> Result<String, Error> {
        Ok(equilibria::render(self, detail(style), format))
    }

    fn notes(&self, _: &Model, format: Format, style: &Style) -> Notes {
        let is_unsaid = format == Format::Csv && !self.complete;
        Notes::plain(is_unsaid.then(|| equilibria::verdict(self, detail(style))))
    }
}

impl Render for Scan {
    fn render_with(&self, _: &Model, format: Format, style: &Style) -> Result<String, Error> {
        Ok(equilibria::render_scan(self, detail(style), format))
    }

    fn notes(&self, _: &Model, format: Format, style: &Style) -> Notes {
        let unsaid = self.runs.iter().filter(|run| format == Format::Csv && !run.found.complete);
        Notes::plain(unsaid.map(|run| {
            let verdict = equilibria::verdict(&run.found, detail(style));
            format!("{} {verdict}", equilibria::heading(run))
        }))
    }
}

impl Render for Conditions {
    fn render_with(&self, _: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(conditions::render(self, format))
    }

    fn notes(&self, _: &Model, format: Format, _: &Style) -> Notes {
        let unsaid = self.undecided.iter().filter(|_| format == Format::Csv);
        Notes::plain(unsaid.map(|reason| format!("{reason}\n")))
    }
}

impl Render for Reproduction {
    fn render_with(&self, _: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(r0::render(self, format))
    }

    fn notes(&self, _: &Model, format: Format, _: &Style) -> Notes {
        let remarks = self.disease_free.iter().flat_map(|state| &state.remarks);
        let unsaid = remarks.chain(&self.undecided).filter(|_| format == Format::Csv);
        Notes::plain(unsaid.map(|reason| format!("{reason}\n")))
    }
}

impl Render for Nondim {
    fn render_with(&self, _: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(nondim::render(self, format))
    }
}

impl Render for Theorems {
    fn render_with(&self, _: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(theorems::render(self, format))
    }
}

impl Render for Ranges {
    fn render_with(&self, _: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(ranges::render(self, format))
    }
}

impl Render for Proofs {
    fn render_with(&self, _: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(prove::render(self, format))
    }
}

impl Render for Fate {
    fn render_with(&self, model: &Model, format: Format, _: &Style) -> Result<String, Error> {
        let names = StateNames::of(model);
        if names.states.len() != self.state.len() {
            return Err(other_model());
        }
        Ok(fate::render(self, &names, format))
    }

    fn notes(&self, _: &Model, _: Format, _: &Style) -> Notes {
        let mut notes = Notes::default();
        self.negative.iter().for_each(|negative| notes.report(run::negative(negative, "")));
        notes
    }
}

impl Render for Sweep {
    fn render_with(&self, model: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(sweep::render(Sweeps::One(self), &names(model, &self.states)?, format))
    }
}

impl Draw for Sweep {
    fn figure_with(&self, model: &Model, _: &Style) -> Result<Figure, Error> {
        Self::check_drawable(self.axes.len())?;
        let names = names(model, &self.states)?;
        Ok(Figure(sweep::figure(Sweeps::One(self), &names, title(model), &mut Fills::default())))
    }
}

impl Render for Vec<Sweep> {
    fn render_with(&self, model: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(sweep::render(Sweeps::Each(self), &names_in_each(model, self)?, format))
    }
}

impl Draw for Vec<Sweep> {
    fn figure_with(&self, model: &Model, _: &Style) -> Result<Figure, Error> {
        let names = names_in_each(model, self)?;
        Ok(Figure(sweep::figure(Sweeps::Each(self), &names, title(model), &mut Fills::default())))
    }
}

impl Render for Basins {
    fn render_with(&self, model: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(basins::render(self, &names(model, &self.states)?, format))
    }
}

impl Draw for Basins {
    fn figure_with(&self, model: &Model, _: &Style) -> Result<Figure, Error> {
        let slice = self.slice.as_ref().ok_or_else(|| {
            Error::usage(
                "basins are drawn on a slice, and none was asked for",
                "name its two states in `slice` of the options",
            )
        })?;
        Ok(Figure(basins::figure(self, slice, &names(model, &self.states)?, model)))
    }
}

impl Render for Bifurcations {
    fn render_with(&self, model: &Model, format: Format, _: &Style) -> Result<String, Error> {
        Ok(bifurcations::render(self, &names(model, &self.states)?, format))
    }
}

impl Draw for Bifurcations {
    fn figure_with(&self, model: &Model, _: &Style) -> Result<Figure, Error> {
        let scale = if self.is_log { Scale::Log } else { Scale::Linear };
        let shown = bifurcations::for_drawing(self);
        Ok(Figure(bifurcations::figure(&shown, title(model), scale, Layout::Spacious)))
    }
}

impl Render for Portrait {
    fn render_with(&self, _: &Model, format: Format, style: &Style) -> Result<String, Error> {
        Ok(phase::render(self, format, style.chart()))
    }
}

impl Draw for Portrait {
    fn figure_with(&self, model: &Model, _: &Style) -> Result<Figure, Error> {
        Ok(Figure(phase::figure(self, title(model))))
    }
}

fn detail(style: &Style) -> Detail {
    if style.details { Detail::Full } else { Detail::Summary }
}

fn title(model: &Model) -> &str {
    model.title().unwrap_or_default()
}

/// The names in `model`, if it has the `states` of the result.
fn names(model: &Model, states: &[String]) -> Result<StateNames, Error> {
    Some(StateNames::of(model)).filter(|names| names.states == states).ok_or_else(other_model)
}

fn names_in_each(model: &Model, sweeps: &[Sweep]) -> Result<StateNames, Error> {
    if sweeps.is_empty() || sweeps.iter().any(|sweep| sweep.axes.len() != 1) {
        let message = "only sweeps along one parameter each can be shown together";
        return Err(Error::usage(message, "give at least one, and show any others alone"));
    }
    sweeps.iter().try_for_each(|sweep| names(model, &sweep.states).map(drop))?;
    Ok(StateNames::of(model))
}

fn other_model() -> Error {
    Error::usage("the result has other states than this model", "give the model that it came from")
}
