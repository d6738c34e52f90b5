//! Checking the numbers that follow from a model whose statements are sound.

use super::Checker;
use crate::model::error::ModelError;
use crate::model::{Model, SettingError, Target};
use crate::syntax::ast::{Declaration, Statement};
use crate::syntax::{MAX_ERRORS, Span};

impl Checker<'_> {
    /// Orders the parameters, and finds the values, times and ranges that cannot be used.
    pub(super) fn unusable_values(
        &self,
        model: &mut Model,
        statements: &[Statement],
    ) -> Vec<ModelError> {
        if let Err(SettingError::Circular { chain }) = model.reorder() {
            let closer = model.target(&chain[chain.len() - 2]);
            let span = closer.map_or(Span::default(), |target| self.declaration(target).value.span);
            return vec![ModelError::Circular { chain, span }];
        }
        let values = model.values();
        let faults = model
            .faults(&values)
            .map(|(target, error)| (error, self.declaration(target).value.span));
        let errors = placed(faults);
        if !errors.is_empty() {
            return errors;
        }
        let time_span = statements.iter().filter_map(|statement| match statement {
            Statement::Time(range) => Some((
                model.evaluate_range("the time span", model.time, &values).err()?,
                range.span(),
            )),
            _ => None,
        });
        let ranges = model.targets().filter_map(|target| {
            let error =
                model.evaluate_range("this range", model.constant(target).range?, &values).err()?;
            Some((error, self.declaration(target).range.as_ref()?.span()))
        });
        let events = model.events.iter().zip(&self.event_spans);
        let events = events
            .filter_map(|(event, &span)| Some((model.check_times(event, &values).err()?, span)));
        placed(time_span.chain(ranges).chain(events))
    }

    fn declaration(&self, target: Target) -> &Declaration {
        match target {
            Target::Parameter(index) => self.parameters[index].declaration,
            Target::Initial(index) => self.states[index].declaration,
        }
    }
}

/// The first few faults, and of those in one array only the first.
fn placed(faults: impl Iterator<Item = (SettingError, Span)>) -> Vec<ModelError> {
    let mut last = None;
    let placed =
        faults.filter(|&(_, span)| last.replace(span) != Some(span)).map(|(error, span)| {
            let help = miette::Diagnostic::help(&error).map(|help| help.to_string());
            ModelError::BadValue { problem: error.to_string(), help, span }
        });
    placed.take(MAX_ERRORS).collect()
}
