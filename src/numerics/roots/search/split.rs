//! Where to cut a box. Sizes are compared by their ratios, so that units do not matter.

use crate::symbolic::Interval;

/// A range is not cut once it is this narrow, relative to its ends.
const MIN_RELATIVE_WIDTH: f64 = 1e-10;
/// No cut is further than this factor from an unknown's typical size.
const MAX_REACH: f64 = 1e120;

/// The two halves of a box, or `None` if it is too small to cut. `influence` may be empty.
pub fn halves(
    ranges: &[Interval],
    scales: &[f64],
    influence: &[f64],
    depth: usize,
) -> Option<[Vec<Interval>; 2]> {
    let cuts = ranges.iter().zip(scales).enumerate();
    let cuts: Vec<_> =
        cuts.filter_map(|(i, (&range, &scale))| Some((i, cut(range, scale)?))).collect();
    // Every unknown gets a turn now and then, in case its influence is misjudged.
    let &(index, at) = if influence.is_empty() || depth % 5 == 4 {
        let widest = cuts.iter().map(|&(i, _)| relative_width(ranges[i])).fold(0.0, f64::max);
        let wide: Vec<_> =
            cuts.iter().filter(|&&(i, _)| relative_width(ranges[i]) >= 0.02 * widest).collect();
        let turn = if influence.is_empty() { depth } else { depth / 5 };
        *wide.get(turn.checked_rem(wide.len())?)?
    } else {
        cuts.iter().max_by(|a, b| influence[a.0].total_cmp(&influence[b.0]))?
    };
    let [mut lower, mut upper] = [ranges.to_vec(), ranges.to_vec()];
    (lower[index].high, upper[index].low) = (at, at);
    Some([lower, upper])
}

/// Whether some range has lost a good share of its width, or has gained an end.
pub fn has_shrunk(before: &[Interval], after: &[Interval]) -> bool {
    before
        .iter()
        .zip(after)
        .any(|(old, new)| new.width() < 0.7 * old.width() || (old.low == 0.0 && new.low > 0.0))
}

fn relative_width(range: Interval) -> f64 {
    if range.is_bounded() { (range.width() / range.magnitude()).min(1.0) } else { 1.0 }
}

/// Cuts near the typical size come first, and those far from it in ever longer strides.
fn cut(range: Interval, scale: f64) -> Option<f64> {
    if range.low < 0.0 {
        return if range.high > 0.0 { Some(0.0) } else { cut(-range, scale).map(|at| -at) };
    }
    let (low, high) = (range.low / scale, range.high / scale);
    let ratio = match (low, high) {
        (..1.0, f64::INFINITY) => 2.0,
        (_, f64::INFINITY) => low * low.max(4.0),
        (0.0, 16.0..) => high.sqrt().min(MAX_REACH),
        (0.0, ..1e-3) => high * high.sqrt(),
        (0.0, _) => 0.375 * high,
        _ if high > 8.0 * low => low.sqrt() * high.sqrt(),
        _ => 0.5 * (low + high),
    };
    let at = ratio * scale;
    let is_worthwhile = relative_width(range) > MIN_RELATIVE_WIDTH
        && (1.0 / MAX_REACH..=MAX_REACH).contains(&ratio);
    (is_worthwhile && range.low < at && at < range.high).then_some(at)
}
