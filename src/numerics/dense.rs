//! Linear algebra on slices. Gaussian elimination is in place, on the rows of a small matrix that
//! holds its own right-hand sides: collocation needs it to stop part of the way, and to allocate nothing.

use crate::kernel::one_turn_at_a_time;

/// Clears the first `columns` columns below the diagonal, with pivots from the first `candidates`
/// rows. What is left in the cleared places means nothing. `None` if a pivot is zero or not finite.
#[inline(always)]
pub fn eliminate(rows: &mut [f64], width: usize, columns: usize, candidates: usize) -> Option<()> {
    for column in 0..columns {
        let (mut best, mut largest) = (column, 0.0);
        for row in column..candidates {
            let size = rows[row * width + column].abs();
            if size > largest {
                (best, largest) = (row, size);
            }
        }
        if !largest.is_normal() {
            return None;
        }
        let (above, below) = rows.split_at_mut((column + 1) * width);
        let pivot = &mut above[column * width..];
        if best != column {
            pivot.swap_with_slice(&mut below[(best - column - 1) * width..][..width]);
        }
        // Whole vectors are quicker than a ragged end, so they may reach into the cleared places.
        let first = width.saturating_sub((width - column - 1).next_multiple_of(4));
        let inverse = pivot[column].recip();
        for row in below.chunks_exact_mut(width) {
            let factor = row[column] * inverse;
            add_multiple_by_fours(&mut row[first..], -factor, &pivot[first..]);
        }
    }
    Some(())
}

/// Solves the square system in the first columns, and leaves the solutions in the others.
#[inline(always)]
pub fn solve(rows: &mut [f64], width: usize) -> Option<()> {
    let size = rows.len() / width;
    eliminate(rows, width, size, size)?;
    for column in (0..size).rev() {
        let (above, rest) = rows.split_at_mut(column * width);
        let inverse = rest[column].recip();
        let solved = &mut rest[size..width];
        solved.iter_mut().for_each(|entry| *entry *= inverse);
        for row in above.chunks_exact_mut(width) {
            let factor = row[column];
            add_multiple_by_fours(&mut row[size..], -factor, solved);
        }
    }
    Some(())
}

#[inline(always)]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    if factor != 0.0 {
        target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
    }
}

/// The same for short slices of one length.
#[inline(always)]
fn add_multiple_by_fours(target: &mut [f64], factor: f64, source: &[f64]) {
    if factor != 0.0 {
        let (target, source) = (target.as_rchunks_mut::<4>(), source.as_rchunks::<4>());
        target.0.iter_mut().zip(source.0).for_each(|(target, source)| *target += factor * source);
        for (target, source) in target.1.iter_mut().zip(source.1) {
            one_turn_at_a_time();
            *target = std::array::from_fn(|at| target[at] + factor * source[at]);
        }
    }
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// `weights*(a - b)`, entry by entry.
pub fn weighted_difference(weights: &[f64], a: &[f64], b: &[f64]) -> Vec<f64> {
    weights.iter().zip(a).zip(b).map(|((weight, a), b)| weight * (a - b)).collect()
}

/// Where `point` lies beside the chord between `ends`: its share of the way along, and its distance
/// from the chord's line in lengths of the chord.
pub fn beside_chord(weights: &[f64], ends: [&[f64]; 2], point: &[f64]) -> (f64, f64) {
    let chord = weighted_difference(weights, ends[1], ends[0]);
    let mut offset = weighted_difference(weights, point, ends[0]);
    let share = dot(&offset, &chord) / dot(&chord, &chord);
    add_multiple(&mut offset, -share, &chord);
    (share, norm(&offset) / norm(&chord))
}
