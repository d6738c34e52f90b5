//! The weights of an average Lyapunov function.

use nalgebra::{DMatrix, DVector};

use super::auxiliary::{DEGREES, Family, auxiliaries_for};
use super::margin::{Limits, positive_weights};
use super::samples;
use crate::analysis::prove::check::permanence::{AuxiliaryFunction, AverageLyapunov, Face};
use crate::analysis::prove::check::system::ExactSystem;
use crate::analysis::prove::digits;
use crate::symbolic::{Expr, Rational};

/// Checked weights, and for each face the auxiliary functions that make the weighted invasion rate
/// positive.
pub struct Repulsion {
    pub average: AverageLyapunov,
    pub auxiliaries: Vec<Vec<(Rational, AuxiliaryFunction)>>,
}

/// The way in which the weighted invasion rates are to move solutions.
#[derive(Clone, Copy, PartialEq)]
pub enum Drift {
    /// Away from the boundary.
    Inwards,
    /// Towards it. Only for populations of one species, whose invasion rates are exact.
    Outwards,
}

/// A proof for all `faces`, or else the one that was not shown to repel, if one is to blame.
pub fn repulsion(
    system: &mut ExactSystem,
    faces: &[Face],
    drift: Drift,
) -> Result<Repulsion, Option<usize>> {
    let signed = |system: &mut ExactSystem, rate| {
        if drift == Drift::Inwards { rate } else { system.graph.neg(rate) }
    };
    let populations = system.populations.clone();
    let stages: Vec<_> = populations.iter().map(|members| stages(system, faces, members)).collect();
    let staged = populations.iter().zip(&stages).filter(|(members, _)| members.len() > 1);
    let totals: Vec<_> =
        staged.map(|(members, stages)| AverageLyapunov::total(system, members, stages)).collect();
    let mut rates = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        let rate =
            |(members, stages): (&Vec<usize>, &Vec<f64>)| match face.absent().contains(&members[0])
            {
                true => face.invasion(system, members, stages).map(|rate| signed(system, rate)),
                false => Some(Expr::ZERO),
            };
        rates.push(
            populations.iter().zip(&stages).map(rate).collect::<Option<Vec<_>>>().ok_or(index)?,
        );
    }
    // Beyond a plane, the checker cannot follow a polynomial of high degree.
    let limits: Vec<_> =
        faces.iter().map(|face| if face.free(system).len() > 2 { 2 } else { usize::MAX }).collect();
    // Each face gets the lowest degree at which some weights would do for it alone.
    let (mut blocks, mut degrees) = (Vec::new(), Vec::new());
    for (index, (face, rates)) in faces.iter().zip(&rates).enumerate() {
        let (degree, block) = (DEGREES.into_iter().filter(|&degree| degree <= limits[index]))
            .find_map(|degree| {
                let block = [Family::new(system, face, &totals, degree).block(system, rates)];
                positive_weights(Limits::shared(rates.len(), 1e-4), &block, system)?;
                Some((degree, block))
            })
            .ok_or(index)?;
        blocks.extend(block);
        degrees.push(degree);
    }
    let (mut failed, mut is_feasible) = (None, true);
    for floor in [0, 2] {
        for (index, face) in faces.iter().enumerate().filter(|&(index, _)| degrees[index] < floor) {
            blocks[index] = Family::new(system, face, &totals, floor).block(system, &rates[index]);
        }
        let found = positive_weights(Limits::shared(populations.len(), 1e-5), &blocks, system);
        let Some(found) = found else {
            is_feasible = false;
            continue;
        };
        let largest = found.shared.iter().copied().fold(0.0, f64::max);
        let places = if found.margin > 0.02 { 2 } else { 5 };
        let weights = found.shared.iter().map(|weight| digits::decimal(weight / largest, places));
        let average = AverageLyapunov { weights: weights.collect(), stages: stages.clone() };
        let auxiliaries = faces.iter().enumerate().map(|(index, face)| {
            let base = average.invasion(system, face).ok_or(index)?;
            let base = signed(system, base);
            auxiliaries_for(system, face, base, &totals, limits[index]).ok_or(index)
        });
        match auxiliaries.collect() {
            Ok(auxiliaries) => return Ok(Repulsion { average, auxiliaries }),
            Err(index) => failed = Some(index),
        }
    }
    Err(failed.filter(|_| is_feasible))
}

/// The reproductive values of the stages of a population, where it meets the most others.
fn stages(system: &mut ExactSystem, faces: &[Face], members: &[usize]) -> Vec<f64> {
    let k = members.len();
    let lacking = faces.iter().filter(|face| k > 1 && face.absent().contains(&members[0]));
    let Some(face) = lacking.min_by_key(|face| face.absent().len()) else { return vec![1.0; k] };
    let pairs = members.iter().flat_map(|&row| members.iter().map(move |&column| (row, column)));
    let slopes: Vec<_> =
        pairs.map(|(row, column)| system.partial(system.rates[row], column)).collect();
    let middle = face.trap.ranges().iter().map(|range| range.middle().min(f64::MAX)).collect();
    let Some(values) = samples::values(system, &slopes, &[middle]).pop() else {
        return vec![1.0; k];
    };
    // Read by columns, this is the transpose. Shifted, it has no negative entry.
    let matrix = DMatrix::from_vec(k, k, values);
    let mut power = &matrix + DMatrix::identity(k, k) * 1.5 * matrix.amax();
    for _ in 0..30 {
        power = &power * &power;
        power /= power.amax();
    }
    let vector = power * DVector::from_element(k, 1.0);
    vector.iter().map(|value| digits::rounded((value / vector.max()).max(1e-6), 4)).collect()
}
