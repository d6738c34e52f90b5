//! Tables that name the same rows in different orders.
//!
//! Elements go by position, and a model may pick some by number, as in `n[1..3]`. So neither order
//! can be put right by the other, and tables that the model pairs by position are refused.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::pairing::Pairing;
use crate::model::error::{ModelError, Warning};
use crate::model::scope::NamedAxis;
use crate::syntax::{Mismatch, MismatchKind};

/// A table is compared with at most this many others that it is paired with, and as many besides.
const MAX_COMPARED: usize = 16;

impl Lowerer<'_> {
    /// How many lists of names it has read from tables.
    pub fn n_named_axes(&self) -> usize {
        self.named_axes.len()
    }

    /// Notes that those from the `first` on belong to one scenario.
    pub fn end_scenario(&mut self, first: usize) {
        self.named_axes[first..].iter_mut().for_each(|axis| axis.scenario = Some(first));
    }

    /// Compares the names in the tables that it has read with each other, and with those of the
    /// scope. `pairing` is asked only if they differ.
    pub fn check_orders(&mut self, pairing: impl FnOnce() -> Pairing) {
        let (scope, mut new) = (self.scope.clone(), std::mem::take(&mut self.named_axes));
        // Numbers that the model reads are values, whatever column they stand in.
        let is_read = |heading: &String| self.headings.contains(heading);
        new.retain(|axis| !axis.labels.numbered_by.as_ref().is_some_and(is_read));
        new.sort_by_key(|axis| axis.scenario);
        let all: Vec<_> = scope.named_axes.iter().chain(&new).collect();
        if !new.is_empty() && all.iter().any(|axis| !axis.labels.is_same(&all[0].labels)) {
            self.compare(&all, scope.named_axes.len(), &pairing());
        }
        self.named_axes = new;
    }

    /// The first `n_checked` of `axes` have been compared before.
    fn compare(&mut self, axes: &[&NamedAxis], n_checked: usize, pairing: &Pairing) {
        let mut groups = FxHashMap::<_, Vec<&NamedAxis>>::default();
        let mut firsts = Vec::<&NamedAxis>::new();
        for (position, &axis) in axes.iter().enumerate() {
            let group = pairing.group(&axis.array, axis.place);
            let has_offsets = group.is_some_and(|group| pairing.has_offsets(group));
            let overlaps = |other: &NamedAxis| {
                axis.indices.start < other.indices.end && other.indices.start < axis.indices.end
            };
            let members = groups.entry(group).or_default();
            let paired = members.iter().copied().filter(|other| has_offsets || overlaps(other));
            let paired = paired.filter(|other| are_used_together(axis, other, axes));
            let paired: Vec<_> = paired.take(MAX_COMPARED).collect();
            let is_repeat = |other: &&NamedAxis| {
                other.indices == axis.indices && other.labels.is_same(&axis.labels)
            };
            if position >= n_checked && !paired.iter().any(is_repeat) {
                if let Some((other, mismatch)) = gravest_mismatch(axis, &paired) {
                    self.report_mismatch(axis, other, &mismatch, true);
                } else if let Some((other, mismatch)) = gravest_mismatch(axis, &firsts) {
                    self.report_mismatch(axis, other, &mismatch, false);
                }
            }
            if paired.is_empty() && firsts.len() < MAX_COMPARED {
                firsts.push(axis);
            }
            members.push(axis);
        }
    }

    fn report_mismatch(
        &mut self,
        axis: &NamedAxis,
        other: &NamedAxis,
        mismatch: &Mismatch,
        is_paired: bool,
    ) {
        let ([own, theirs], span) = (mismatch.labels, axis.span);
        let problem = format!(
            "two tables have their names in different orders: {} has {own}, where {} has {theirs}",
            axis.path, other.path
        );
        match (mismatch.kind, is_paired) {
            (MismatchKind::Permuted | MismatchKind::Reordered, true) => {
                self.report::<()>(ModelError::TableOrder { problem, span });
            }
            (MismatchKind::Shifted, true) | (MismatchKind::Permuted, false) => {
                self.warn(Warning::TableOrder { problem, span });
            }
            _ => {}
        }
    }
}

/// A scenario's table meets neither those of another scenario, nor those that its own replaces.
fn are_used_together(a: &NamedAxis, b: &NamedAxis, all: &[&NamedAxis]) -> bool {
    let is_replaced = |old: &NamedAxis, scenario: usize| {
        all.iter().any(|new| {
            new.scenario == Some(scenario)
                && (&new.array, new.place, &new.indices) == (&old.array, old.place, &old.indices)
        })
    };
    match (a.scenario, b.scenario) {
        (Some(scenario), None) => !is_replaced(b, scenario),
        (None, Some(scenario)) => !is_replaced(a, scenario),
        (a, b) => a == b,
    }
}

fn gravest_mismatch<'a>(
    axis: &'a NamedAxis,
    others: &[&'a NamedAxis],
) -> Option<(&'a NamedAxis, Mismatch<'a>)> {
    let mismatch = |&other: &&'a NamedAxis| Some((other, axis.labels.mismatch(&other.labels)?));
    others.iter().filter_map(mismatch).min_by_key(|found| found.1.kind)
}
