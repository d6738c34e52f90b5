//! Factors whose pivots all lie on the diagonal, which nearly every step allows. Their entries then have
//! the same places in each step, so those are found once, and the work is the arithmetic alone.

use std::collections::BTreeSet;
use std::ops::Range;

use super::lu::{Modes, PIVOT_GAIN};

/// The places of the entries, row by row in the order of elimination.
pub struct Skeleton {
    /// The unknowns beyond these are totals.
    n_states: usize,
    rows: Vec<Row>,
    /// Each entry of the factors, apart from the diagonal.
    places: Vec<Place>,
    /// For each unknown, where its row lies in the Jacobian.
    given: Vec<Range<usize>>,
}

struct Row {
    unknown: usize,
    /// Its entries before the diagonal, and those after it.
    lower: Range<usize>,
    upper: Range<usize>,
}

/// A column.
#[derive(Clone, Copy)]
struct Place {
    unknown: u32,
    /// Its turn in the elimination.
    rank: u32,
}

impl Skeleton {
    /// For a Jacobian with these `entries`, in order of their rows, whose unknowns are eliminated in this `order`.
    pub fn new(entries: &[[usize; 2]], n_states: usize, order: &[usize]) -> Self {
        let mut ranks = order.to_vec();
        order.iter().enumerate().for_each(|(rank, &unknown)| ranks[unknown] = rank);
        let start = |unknown| entries.partition_point(|&[row, _]| row < unknown);
        let given: Vec<_> = (0..order.len()).map(|row| start(row)..start(row + 1)).collect();
        let (mut rows, mut places) = (Vec::<Row>::new(), Vec::<Place>::new());
        let mut last_row_with = vec![usize::MAX; order.len()];
        for (own, &unknown) in order.iter().enumerate() {
            let mut is_new =
                |&rank: &usize| std::mem::replace(&mut last_row_with[rank], own) != own;
            let columns = entries[given[unknown].clone()].iter().map(|&[_, column]| ranks[column]);
            let mut waiting: BTreeSet<_> = columns.chain([own]).filter(&mut is_new).collect();
            let (first, mut diagonal) = (places.len(), places.len());
            while let Some(rank) = waiting.pop_first() {
                if let Some(earlier) = rows.get(rank) {
                    let filled = places[earlier.upper.clone()].iter().map(|it| it.rank as usize);
                    waiting.extend(filled.filter(&mut is_new));
                    diagonal += 1;
                }
                places.extend(
                    (rank != own).then(|| Place { unknown: order[rank] as u32, rank: rank as u32 }),
                );
            }
            rows.push(Row { unknown, lower: first..diagonal, upper: diagonal..places.len() });
        }
        Self { n_states, rows, places, given }
    }

    pub fn order(&self) -> Vec<usize> {
        self.rows.iter().map(|row| row.unknown).collect()
    }
}

#[derive(Clone)]
pub struct FactorsInOrder<'a> {
    skeleton: &'a Skeleton,
    values: Vec<Modes>,
    pivots: Vec<Pivot>,
    /// One row, by its unknowns. It is zero between rows.
    work: Vec<Modes>,
}

#[derive(Clone, Copy, Default)]
struct Pivot {
    inverse: Modes,
    /// An entry of its column that is larger than this would make a better pivot.
    limit: f64,
}

impl<'a> FactorsInOrder<'a> {
    pub fn new(skeleton: &'a Skeleton) -> Self {
        let size = skeleton.rows.len();
        Self {
            skeleton,
            values: vec![Modes::default(); skeleton.places.len()],
            pivots: vec![Pivot::default(); size],
            work: vec![Modes::default(); size],
        }
    }

    /// The Jacobian has these `slopes` at the `entries` of the skeleton. False if rows must be exchanged.
    #[inline(always)]
    pub fn factorise(
        &mut self,
        entries: &[[usize; 2]],
        slopes: &[f64],
        step: f64,
        eigenvalues: &Modes,
    ) -> bool {
        let Skeleton { n_states, rows, places, given } = self.skeleton;
        let (work, values, mut is_sound) = (&mut self.work[..], &mut self.values[..], true);
        for (own, &Row { unknown, ref lower, ref upper }) in rows.iter().enumerate() {
            let (shift, scale) =
                if unknown < *n_states { (*eigenvalues, step) } else { (Modes::real(1.0), 1.0) };
            for at in given[unknown].clone() {
                work[entries[at][1]] = Modes::real(-scale * slopes[at]);
            }
            work[unknown] = work[unknown] + shift;
            for at in lower.clone() {
                let (entry, rank) = (
                    std::mem::take(&mut work[places[at].unknown as usize]),
                    places[at].rank as usize,
                );
                let (pivot, earlier) = (&self.pivots[rank], &rows[rank].upper);
                is_sound &= pivot.limit == f64::INFINITY || entry.least_size() <= pivot.limit;
                let multiple = entry * pivot.inverse;
                for (place, &value) in places[earlier.clone()].iter().zip(&values[earlier.clone()])
                {
                    work[place.unknown as usize] = work[place.unknown as usize] - multiple * value;
                }
                values[at] = multiple;
            }
            let diagonal = std::mem::take(&mut work[unknown]);
            let (limit, mut is_weak) = (PIVOT_GAIN * diagonal.least_size(), false);
            let inverse = diagonal.inverse();
            for at in upper.clone() {
                values[at] = std::mem::take(&mut work[places[at].unknown as usize]);
                is_weak |= values[at].least_size() > limit;
            }
            self.pivots[own] =
                Pivot { inverse, limit: if is_weak { limit } else { f64::INFINITY } };
        }
        is_sound
    }

    /// Replaces `b` by the solution. That is not finite if a matrix is singular.
    #[inline(always)]
    pub fn solve(&mut self, b: &mut [Modes]) {
        let Skeleton { rows, places, .. } = self.skeleton;
        let has_totals = b.len() < rows.len();
        if has_totals {
            self.work[..b.len()].copy_from_slice(b);
        }
        let x = if has_totals { &mut self.work[..] } else { &mut *b };
        for Row { unknown, lower, .. } in rows {
            let mut rest = x[*unknown];
            for (place, &value) in places[lower.clone()].iter().zip(&self.values[lower.clone()]) {
                rest = rest - value * x[place.unknown as usize];
            }
            x[*unknown] = rest;
        }
        for (Row { unknown, upper, .. }, pivot) in rows.iter().zip(&self.pivots).rev() {
            let mut rest = x[*unknown];
            for (place, &value) in
                places[upper.clone()].iter().zip(&self.values[upper.clone()]).rev()
            {
                rest = rest - value * x[place.unknown as usize];
            }
            x[*unknown] = rest * pivot.inverse;
        }
        if has_totals {
            b.copy_from_slice(&self.work[..b.len()]);
            self.work.fill(Modes::default());
        }
    }
}
