//! A model compiled for runs.

use super::{Options, Schedule, Times};
use crate::integrate::{Backend, CompiledSystem, Settings};
use crate::kernel::{Kernel, Tape};
use crate::model::grid::{Grid, Vary};
use crate::model::{SettingError, Values};
use crate::symbolic::Symbol;
use crate::{Error, Model};

/// How many values a range has, unless it says.
const DEFAULT_COUNT: u64 = 11;

pub struct Runner<'a> {
    pub model: &'a Model,
    pub system: CompiledSystem,
    pub settings: Settings,
    pub schedule: Schedule,
    pub columns: Vec<String>,
    /// From the states and the time to the columns, unless they are just the states.
    pub(super) readout: Option<Kernel>,
}

impl<'a> Runner<'a> {
    pub fn new(model: &'a Model, options: &Options) -> Result<Self, Error> {
        let schedule = Schedule::new(model, options)?;
        let settings = options.settings(model, schedule.end - schedule.start)?;
        let (columns, readout) = match &options.columns[..] {
            [] => (model.state_names(), None),
            names => {
                let names = model.all_spelled_out(names)?;
                let readout = readout(model, &names, options.backend)?;
                (names, Some(readout))
            }
        };
        Ok(Self {
            model,
            system: CompiledSystem::new(model, options.backend),
            settings,
            schedule,
            columns,
            readout,
        })
    }

    /// The grid of `varied`, all of whose runs must span the same times.
    pub fn grid(&self, varied: &[Vary], options: &Options) -> Result<Grid, Error> {
        let (model, grid) = (self.model, Grid::new(self.model, varied, DEFAULT_COUNT)?);
        let has_own_end = options.to.is_some() || matches!(options.times, Times::At(_));
        let span = |values: Values| {
            let end = if has_own_end { model.time.low } else { model.time.high };
            [model.time.low, end].map(|time| model.evaluate(time, &values.parameters))
        };
        if [0, grid.len() - 1]
            .iter()
            .any(|&point| span(grid.values(model, &grid.at(point))) != span(model.values()))
        {
            return Err(Error::usage(
                "the time span depends on what is varied",
                "give all runs one end, with `--to`",
            ));
        }
        Ok(grid)
    }
}

fn readout(model: &Model, names: &[String], backend: Backend) -> Result<Kernel, SettingError> {
    let mut graph = model.graph.clone();
    let states =
        model.states.iter().enumerate().map(|(i, state)| (&state.start.name, Symbol::State(i)));
    let parameters =
        model.parameters.iter().enumerate().map(|(i, p)| (&p.name, Symbol::Parameter(i)));
    let symbols = states.chain(parameters).map(|(name, symbol)| (&name[..], graph.symbol(symbol)));
    let formulas = model.formulas.iter().chain(&model.readouts);
    let known: indexmap::IndexMap<_, _> =
        symbols.chain(formulas.map(|formula| (&formula.name[..], formula.value))).collect();
    let root = |name: &String| {
        let unknown = || {
            SettingError::unknown("species or `let`", name, &Vec::from_iter(known.keys().copied()))
        };
        known.get(&name[..]).copied().ok_or_else(unknown)
    };
    let roots = names.iter().map(root).collect::<Result<Vec<_>, _>>()?;
    let roots = graph.with_common_zeros_cancelled(&roots);
    Ok(Kernel::new(Tape::of(&graph, &roots, model.states.len()), backend.policy()))
}
