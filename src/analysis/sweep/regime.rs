//! Gathering the points of a sweep into regimes.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Point;
use crate::analysis::fate::Kind;

/// An undecided stretch is a regime only if it is more than this fraction of the range.
const UNDECIDED_BLUR: f64 = 2e-5;

/// A set of points with one kind of fate and one set of survivors.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Regime {
    /// Where it starts, in a sweep along one axis.
    pub from: Option<f64>,
    /// Where it ends, in a sweep along one axis.
    pub to: Option<f64>,
    /// The kind of fate.
    pub kind: Kind,
    /// The species that persist.
    pub survivors: Vec<String>,
    /// Its share of the range, or of the points of a grid.
    pub share: f64,
}

/// Where one regime gives way to the next.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Boundary {
    /// The value of what is varied.
    pub at: f64,
    /// The change lies within this distance of `at`. It is zero for a located bifurcation.
    pub within: f64,
    /// The bifurcation of an equilibrium that causes it. There is none where a cycle is born or lost
    /// far from any equilibrium, or where the start passes from one basin into another.
    pub bifurcation: Option<Bifurcation>,
}

/// The ways in which an equilibrium can hand over to another attractor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Bifurcation {
    /// An absent species becomes able to invade.
    Transcritical,
    /// An oscillation ceases to be damped.
    Hopf,
}

/// A boundary, and what comes after it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub boundary: Boundary,
    pub kind: Kind,
    pub survivors: Vec<String>,
}

/// The regimes along one axis, and the boundaries between them.
pub fn along(points: &[Point], changes: Vec<Change>) -> (Vec<Regime>, Vec<Boundary>) {
    let Some((first, last)) = points.first().zip(points.last()) else { return Default::default() };
    let exact = |at| Boundary { at, within: 0.0, bifurcation: None };
    let start = Change {
        boundary: exact(first.at[0]),
        kind: first.fate.kind,
        survivors: first.fate.survivors.clone(),
    };
    let starts: Vec<_> = [start].into_iter().chain(changes).collect();
    let ends: Vec<_> =
        starts[1..].iter().map(|change| change.boundary).chain([exact(last.at[0])]).collect();

    // A point that falls on a boundary can have a fate of its own, and those right beside it can be
    // too slow to decide. Neither is a regime; each only blurs the boundary.
    let length = last.at[0] - first.at[0];
    let mut kept: Vec<Change> = Vec::new();
    let mut skipped: Option<Boundary> = None;
    for (mut change, end) in starts.iter().cloned().zip(&ends) {
        let blur = if change.kind == Kind::Undecided { UNDECIDED_BLUR * length } else { 0.0 };
        let is_sliver =
            end.at - change.boundary.at <= blur + 1.01 * (change.boundary.within + end.within);
        match skipped.take() {
            Some(earlier) if earlier.bifurcation.is_some() || kept.is_empty() => {
                change.boundary = earlier
            }
            Some(earlier) if change.boundary.bifurcation.is_none() => {
                change.boundary.within += change.boundary.at - earlier.at;
            }
            _ => {}
        }
        if is_sliver {
            skipped = Some(change.boundary);
        } else if kept
            .last()
            .is_none_or(|last| (last.kind, &last.survivors) != (change.kind, &change.survivors))
        {
            kept.push(change);
        }
    }
    if kept.is_empty() {
        kept = starts;
    }

    let boundaries: Vec<_> = kept[1..].iter().map(|change| change.boundary).collect();
    let ends = boundaries.iter().map(|boundary| boundary.at).chain([last.at[0]]);
    let regime = |(Change { boundary, kind, survivors }, to): (Change, f64)| {
        let share = if length > 0.0 { (to - boundary.at) / length } else { 1.0 };
        Regime { from: Some(boundary.at), to: Some(to), kind, survivors, share }
    };
    (kept.into_iter().zip(ends).map(regime).collect(), boundaries)
}

/// Each outcome on a grid, by kind and then with the most survivors first.
pub fn tally(points: &[Point]) -> Vec<Regime> {
    let mut counts = IndexMap::<_, usize>::new();
    points.iter().for_each(|point| {
        *counts.entry((point.fate.kind, &point.fate.survivors)).or_default() += 1
    });
    counts.sort_by_cached_key(|&(kind, survivors), _| (kind, std::cmp::Reverse(survivors.len())));
    let regime = |((kind, survivors), count): ((Kind, &Vec<String>), usize)| Regime {
        from: None,
        to: None,
        kind,
        survivors: survivors.clone(),
        share: count as f64 / points.len() as f64,
    };
    counts.into_iter().map(regime).collect()
}
