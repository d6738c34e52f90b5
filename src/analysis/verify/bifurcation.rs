//! Claims such as `expect hopf at a = 0.61`.

use super::{Actual, compare, unknown};
use crate::Model;
use crate::analysis::Vary;
use crate::analysis::bifurcations::{Kind, Options, Point, bifurcations};
use crate::syntax::ast::Reading;

/// The search reaches this share of the claimed value to each side, so a near miss can be shown.
const REACH: f64 = 0.1;
/// So narrow a range needs few lists of equilibria.
const SEEDS: u64 = 4;

/// Checks that some branch of equilibria has a point of the kind called `word` where `at` says.
pub fn check(model: &Model, word: &str, at: &Reading) -> Result<(), Actual> {
    let kind = match word {
        "hopf" => Kind::Hopf,
        "fold" => Kind::Fold,
        _ => Kind::Transcritical,
    };
    let (name, claimed) = (&at.name.text, at.figure);
    let reach = (REACH * claimed.value.abs()).max(1.5 * claimed.tolerance);
    let reach = if claimed.value == 0.0 { reach.max(REACH) } else { reach };
    let (low, high) = (claimed.value - reach, claimed.value + reach);
    let options = Options { cycles: false, ..Options::default() };
    let found = bifurcations(model, &Vary::between(name, low, high).count(SEEDS), &options)
        .map_err(|error| unknown(&error))?;
    let values = found.points.iter().filter(|point| point.kind == kind).map(Point::value);
    let miss = |value: &f64| (value - claimed.value).abs();
    match (values.min_by(|a, b| miss(a).total_cmp(&miss(b))), found.undecided.first()) {
        (Some(nearest), _) => compare(&[claimed], &[nearest]),
        (None, Some(doubt)) => Err(Actual::Unknown(doubt.reason.clone())),
        (None, None) => Err(Actual::NoSuchPoint { name: name.clone(), range: [low, high] }),
    }
}
