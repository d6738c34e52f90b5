//! An attractor on which the returns never close: chaos or a torus, told apart by their exponents.

use super::extremes::Extremes;
use super::finding::{Finding, Isolation};
use super::returns::{Return, Returns};
use super::state_space::{StateSpace, Support};
use super::variational::VariationalEquations;
use super::{AttractorMapper, Detail, Kind};

/// The first test comes after this many returns, and each later one after twice as many.
pub const FIRST_TEST: usize = 400;
/// A torus is claimed only after this many.
const TORUS_RETURNS: usize = 1600;
/// The exponents are measured over at least this many blocks, each of which must agree.
const BLOCKS: usize = 4;
/// For full detail, blocks are added until the standard error of the largest exponent is this
/// fraction of it, or the steps are spent.
const PRECISION: f64 = 0.002;
const MAX_EXPONENTS: usize = 20;
/// The section of a torus is at most this many closed curves.
const MAX_CURVES: usize = 12;
/// Shear alone stretches a displacement by about this many e-folds.
const BOUNDED_STRETCH: f64 = 12.0;

/// What the trajectory lies on, if that is clear. It took `steps` steps over these `returns`.
pub fn classify<'a>(
    mapper: &AttractorMapper<'a>,
    space: &mut StateSpace<'a>,
    returns: &Returns,
    steps: u64,
) -> Option<Finding> {
    // The first quarter may be a transient.
    let quarter = returns.list.len() / 4;
    let parts = [1, 2, 3].map(|part| &returns.list[part * quarter..(part + 1) * quarter]);
    let (mut support, declining) = census(space, &returns.active, parts)?;
    let y = space.without(&returns.back(0).y, &support.dying)?;
    let block = parts[2][quarter - 1].time - parts[1][quarter - 1].time;
    // Each total has an exponent of zero, which is no frequency.
    let n_totals = space.constraints(&y, &support.live).count();
    let is_full = mapper.detail == Detail::Full;

    let among = [support.live.clone(), space.not_logs(&support.dying)].concat();
    let tangent = VariationalEquations::new(space, &y, &among, 4.0 * block, mapper.settings)?;
    let mut spectrum = tangent.spectrum(
        &y,
        if is_full { MAX_EXPONENTS } else { 2 + n_totals },
        block / quarter as f64,
    );
    tangent.extend(&mut spectrum, block / 4.0)?;
    let mut blocks =
        (0..BLOCKS).map(|_| tangent.extend(&mut spectrum, block)).collect::<Option<Vec<_>>>()?;
    let total = |blocks: &[Vec<f64>], rank: usize| {
        blocks.iter().map(|block| block.get(rank)).sum::<Option<f64>>()
    };
    let is_chaotic =
        |block: &Vec<f64>| block.first().is_some_and(|&e_folds| e_folds > 0.4 * BOUNDED_STRETCH);
    let is_flat =
        |rank| total(&blocks, rank).is_some_and(|e_folds| e_folds.abs() < BOUNDED_STRETCH);
    let kind = if blocks.iter().all(is_chaotic) && total(&blocks, 0)? > 3.0 * BOUNDED_STRETCH {
        Kind::Chaos
    } else {
        let is_torus = returns.list.len() >= TORUS_RETURNS
            && (0..=n_totals).all(is_flat)
            // Under forcing, the second frequency is that of time, which has no exponent.
            && (is_flat(1 + n_totals) || space.forcing.period.is_some())
            && fills_a_curve(space, &support.live, parts);
        is_torus.then_some(Kind::Torus)?
    };
    // A third exponent of zero shows tori that lie within one another.
    let is_nested = is_flat(2 + n_totals);
    let affordable =
        4 * mapper.settings.max_steps / (steps.max(1) * among.len().min(MAX_EXPONENTS) as u64);
    // The kind is known by now, and must not be lost for the sake of another digit.
    let enough = space.deadline.halfway();
    let wants_more = |blocks: &[Vec<f64>]| {
        is_full
            && kind == Kind::Chaos
            && (blocks.len() as u64) < affordable
            && !is_precise(blocks)
            && !enough.has_passed()
    };
    if wants_more(&blocks) {
        // Each further trajectory leaves this one at another point, and chaos soon parts them.
        let count = tangent.side_by_side(&spectrum).min(1 + affordable as usize / (4 * BLOCKS));
        let mut spectra = vec![spectrum.clone()];
        for _ in 1..count {
            tangent.extend(&mut spectrum, block / quarter as f64)?;
            spectra.push(spectrum.clone());
        }
        if count > 1 {
            tangent.extend_all(&mut spectra, 2.0 * block)?;
        }
        let mut quiet_blocks = vec![0; count];
        while wants_more(&blocks) {
            for (found, quiet) in
                tangent.extend_all(&mut spectra, block)?.into_iter().zip(&mut quiet_blocks)
            {
                *quiet = if is_chaotic(&found) { 0 } else { *quiet + 1 };
                blocks.push(found);
            }
            // Chaos that ends was only a transient.
            if quiet_blocks.iter().any(|&quiet| quiet >= BLOCKS) {
                return None;
            }
        }
        spectrum = spectra.swap_remove(0);
    }

    // A bounded stretch can pass for growth over the first few blocks.
    let is_confirmed = kind != Kind::Chaos || total(&blocks, 0)? > 3.0 * BOUNDED_STRETCH;
    if !is_confirmed {
        return None;
    }
    let duration = blocks.len() as f64 * block;
    let mut exponents: Vec<_> =
        (0..among.len()).map_while(|rank| Some(total(&blocks, rank)? / duration)).collect();
    if exponents.len() == among.len() {
        let logs = space.logs(&support.dying);
        exponents.extend(
            declining.iter().filter(|(index, _)| logs.contains(index)).map(|&(_, rate)| rate),
        );
    }
    space.restore_totals(&mut spectrum.y, &support.live)?;
    let mut integrator = space.integrator(&spectrum.y, &support.dying, mapper.settings);
    integrator.move_to(spectrum.time, &spectrum.y);
    let extremes = Extremes::over(
        space,
        &mut integrator,
        block * if is_full { 16.0 } else { 2.0 },
        &mut support,
    )?;
    let finding = Finding::new(kind, space.states(&spectrum.y, &support.dying), support.live);
    let isolation = Isolation::of(kind == Kind::Torus && is_nested, n_totals);
    Some(Finding {
        isolation,
        declining,
        extremes: Some(extremes),
        exponents: Some(exponents),
        ..finding
    })
}

fn range(part: &[Return], level: impl Fn(&Return) -> f64) -> [f64; 2] {
    part.iter().map(level).fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], level| {
        [low.min(level), high.max(level)]
    })
}

/// Who stays and who goes, with the growth rates of those that go. `None` while any state is on a
/// trend that has not yet shown where it leads.
fn census(
    space: &StateSpace,
    active: &[usize],
    parts: [&[Return]; 3],
) -> Option<(Support, Vec<(usize, f64)>)> {
    let (mut support, mut declining) =
        (Support { live: Vec::new(), dying: Vec::new() }, Vec::new());
    for &index in active {
        let [early, middle, late] = parts.map(|part| range(part, |at| at.high[index]));
        let (first, last) = (&parts[0][0], parts[2].last()?);
        let is_lost = space.is_lost(index, &last.y);
        let is_sinking = late[1] < middle[1] - 10.0 && middle[1] < early[1] - 10.0;
        if space.is_species(index) && (is_sinking || is_lost) {
            support.dying.push(index);
            declining.push((
                index,
                (last.levels[index] - first.levels[index]) / (last.time - first.time),
            ));
            continue;
        }
        let slack = 1e-7 * space.level_unit(index);
        let is_faded = space.is_species(index) && late[1] < early[1] - 3.0;
        let overlaps = late[0] <= early[1] + slack && early[0] <= late[1] + slack;
        if !overlaps || is_faded {
            return None;
        }
        support.live.push(index);
    }
    Some((support, declining))
}

/// Whether the returns fill a curve of steady size, as opposed to winding slowly in or out.
fn fills_a_curve(space: &StateSpace, live: &[usize], parts: [&[Return]; 3]) -> bool {
    let spread = |part, index: usize| {
        let [low, high] = range(part, |at| at.levels[index]);
        (high - low) / space.level_unit(index)
    };
    let widest =
        live.iter().copied().max_by(|&a, &b| spread(parts[0], a).total_cmp(&spread(parts[0], b)));
    widest.is_some_and(|index| {
        // A steady drift has a steady spread too, but never comes back.
        let [early, late] = [parts[0], parts[2]].map(|part| range(part, |at| at.levels[index]));
        early[0] < late[1]
            && late[0] < early[1]
            && spread(parts[0], index) > 1e-6
            && (spread(parts[2], index) / spread(parts[0], index) - 1.0).abs() < 0.005
            && closes_its_gaps(parts, index)
    })
}

/// Whether more returns narrow all but a few of the gaps in one level. Where period doublings
/// accumulate, two exponents are zero as on a torus, but the returns fill only a Cantor set.
fn closes_its_gaps(parts: [&[Return]; 3], index: usize) -> bool {
    let gap = |parts: &[&[Return]]| {
        let mut levels: Vec<_> =
            parts.iter().copied().flatten().map(|at| at.levels[index]).collect();
        levels.sort_by(f64::total_cmp);
        let mut gaps: Vec<_> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
        *gaps.select_nth_unstable_by(MAX_CURVES, |a, b| b.total_cmp(a)).1
    };
    gap(&parts) < 0.9 * gap(&parts[2..])
}

fn is_precise(blocks: &[Vec<f64>]) -> bool {
    let (count, leading) =
        (blocks.len() as f64, || blocks.iter().filter_map(|block| block.first()));
    let mean = leading().sum::<f64>() / count;
    let variance = leading().map(|e_folds| (e_folds - mean).powi(2)).sum::<f64>() / (count - 1.0);
    count >= 30.0 && (variance / count).sqrt() < PRECISION * mean
}
