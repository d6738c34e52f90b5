//! Sequences of period doublings, read off the finished branches.

use super::diagram::Diagram;
use super::family::Family;
use super::result::{Cascade, End, Kind, Sample};

/// Fewer doublings in a row than this often undo themselves.
const FEWEST_DOUBLINGS: usize = 3;

pub fn cascades(family: &Family, diagram: &Diagram) -> Vec<Cascade> {
    let count = diagram.points.len();
    let next: Vec<_> = (0..count).map(|point| next_doubling(family, diagram, point)).collect();
    let from = |first: usize| {
        let points = std::iter::successors(Some(first), |&point| next[point]);
        Cascade { points: points.take(count).collect() }
    };
    let firsts = (0..count).filter(|&point| !next.contains(&Some(point)));
    firsts.map(from).filter(|cascade| cascade.points.len() >= FEWEST_DOUBLINGS).collect()
}

/// The first doubling of the stable cycle that is born at this `point`, if that is a doubling.
fn next_doubling(family: &Family, diagram: &Diagram, point: usize) -> Option<usize> {
    let birth = Some(&diagram.points[point]).filter(|own| own.kind == Kind::PeriodDoubling)?;
    let mut tips = (0..diagram.branches.len()).flat_map(|index| [(index, 0), (index, 1)]);
    let (index, side) = tips.find(|&(index, side)| {
        let branch = &diagram.branches[index];
        branch.ends[side] == End::PeriodDoubling
            && diagram.terminus(family, branch, side).is_some_and(|end| std::ptr::eq(end, birth))
    })?;
    let doubles = |sample: &&Sample| sample.bifurcation == Some(Kind::PeriodDoubling);
    let mut doublings = diagram.branches[index].samples.iter().filter(doubles);
    let value = if side == 0 { doublings.next() } else { doublings.next_back() }?.value;
    diagram.points.iter().position(|own| {
        (own.kind, own.branch, own.value()) == (Kind::PeriodDoubling, index, value)
            && own.borders_stable
    })
}
