//! Newton's method: in doubles to find a root, and in intervals to narrow a box (Hansen and Sengupta,
//! 1981) or to prove that it holds exactly one root (Krawczyk, 1969).

use nalgebra::{DMatrix, DVector};

use super::forms::Forms;
use crate::kernel::Enclosure;
use crate::numerics::interval_matrix::{IntervalMatrix, approximate_inverse, enclose_product};
use crate::numerics::roots::Limits;
use crate::symbolic::{Interval, Signs};

/// The only root of the equations in `region`.
pub struct Unique {
    pub region: Vec<Interval>,
    pub enclosure: Vec<Interval>,
}

pub struct IntervalNewton<'a> {
    forms: &'a Forms,
    n_unknowns: usize,
    values: Enclosure<'a>,
    slopes: Enclosure<'a>,
}

/// On a box, the equations lie within `values + slopes*offsets`, where the offsets are from `centre`.
pub struct Linearisation {
    centre: Vec<Interval>,
    offsets: Vec<Interval>,
    values: IntervalMatrix,
    slopes: IntervalMatrix,
}

/// A square [`Linearisation`] times the inverse of its middle slopes, so that its slopes are near
/// the identity.
pub struct Step(Linearisation);

impl<'a> IntervalNewton<'a> {
    pub fn new(forms: &'a Forms, n_unknowns: usize) -> Self {
        let [values, slopes] = [&forms.equations, &forms.slopes].map(Enclosure::new);
        Self { forms, n_unknowns, values, slopes }
    }

    /// `None` unless the box is bounded and the equations are smooth on it.
    pub fn linearise(&mut self, ranges: &[Interval]) -> Option<Linearisation> {
        let (rows, is_bounded) = (self.forms.n_equations, |range: &Interval| range.is_bounded());
        if !ranges.iter().all(is_bounded) || !self.slopes.run(ranges).is_smooth() {
            return None;
        }
        let mut slopes = DMatrix::from_element(rows, self.n_unknowns, Interval::ZERO);
        for (&entry, slope) in self.forms.entries.iter().zip(self.slopes.outputs().skip(rows)) {
            slopes[entry] = slope;
        }
        let centre: Vec<_> = ranges.iter().map(|range| Interval::point(range.middle())).collect();
        let values = DMatrix::from_iterator(rows, 1, self.values.run(&centre).outputs());
        let offsets = ranges.iter().zip(&centre).map(|(&range, &centre)| range - centre).collect();
        let is_finite = values.iter().chain(&slopes).all(is_bounded);
        is_finite.then_some(Linearisation { centre, offsets, values, slopes })
    }

    /// Whether the box is endless, and some equation only moves away from zero from its finite corner.
    pub fn runs_off(&mut self, ranges: &[Interval]) -> bool {
        let finite_end = |range: &Interval| {
            [range.low, range.high].into_iter().find(|end| end.is_finite()).map(Interval::point)
        };
        let Some(corner) = ranges.iter().map(finite_end).collect::<Option<Vec<_>>>() else {
            return false;
        };
        if ranges.iter().all(|range| range.is_bounded()) || !self.slopes.run(ranges).is_smooth() {
            return false;
        }
        let mut values: Vec<_> = self.values.run(&corner).outputs().collect();
        let slopes = self.slopes.outputs().skip(values.len());
        for (&(row, column), slope) in self.forms.entries.iter().zip(slopes) {
            values[row] = values[row] + slope * (ranges[column] - corner[column]);
        }
        values.iter().any(|value| value.low > 0.0 || value.high < 0.0)
    }

    /// Looks for a region around the box that provably holds exactly one root.
    pub fn isolate(&mut self, ranges: &[Interval]) -> Option<Unique> {
        // A region with room to spare shows when the same root is met again.
        const ROOM: f64 = 1e-7;
        let roomy = ranges.iter().map(|&range| range + Interval::within(ROOM * range.magnitude()));
        self.isolate_tightly(&roomy.collect::<Vec<_>>()).or_else(|| self.isolate_tightly(ranges))
    }

    fn isolate_tightly(&mut self, ranges: &[Interval]) -> Option<Unique> {
        const INFLATIONS: usize = 5;
        let mut image = ranges.to_vec();
        for _ in 0..INFLATIONS {
            let region: Vec<_> =
                ranges.iter().zip(&image).map(|(a, b)| inflated(a.hull(*b))).collect();
            image = self.image(&region)?;
            if region.iter().zip(&image).all(|(region, image)| region.surrounds(*image)) {
                return Some(Unique { region, enclosure: self.tightened(image)? });
            }
        }
        None
    }

    /// Whether it is proved that the unknowns which `may_be_absent` are exactly zero at a root. It is,
    /// if as many equations vanish with them, and the rest have a root in the same region.
    pub fn is_on_face(
        &mut self,
        root: &Unique,
        may_be_absent: impl Fn(usize) -> bool,
    ) -> Option<bool> {
        let columns: Vec<_> = (0..self.n_unknowns).filter(|&i| !may_be_absent(i)).collect();
        let mut face = vec![Interval::ZERO; self.n_unknowns];
        columns.iter().for_each(|&i| face[i] = root.region[i]);
        let values = self.values.run(&face).outputs().enumerate();
        let rows: Vec<_> =
            values.filter(|&(_, value)| value != Interval::ZERO).map(|(row, _)| row).collect();
        if rows.is_empty() {
            return Some(true);
        }
        let line = self.linearise(&face)?;
        let [centre, offsets] =
            [line.centre, line.offsets].map(|all| columns.iter().map(|&i| all[i]).collect());
        let (values, slopes) = (
            line.values.select_rows(&rows),
            line.slopes.select_rows(&rows).select_columns(&columns),
        );
        let step = Linearisation { centre, offsets, values, slopes }.preconditioned()?;
        Some(step.image().zip(&columns).all(|(image, &i)| face[i].surrounds(image)))
    }

    fn image(&mut self, ranges: &[Interval]) -> Option<Vec<Interval>> {
        Some(self.linearise(ranges)?.preconditioned()?.image().collect())
    }

    /// Narrows the enclosure of a root until rounding stops it. `None` if it closes in too slowly.
    fn tightened(&mut self, mut ranges: Vec<Interval>) -> Option<Vec<Interval>> {
        const MAX_STEPS: usize = 60;
        for _ in 0..MAX_STEPS {
            let step = self.linearise(&ranges)?.preconditioned()?;
            step.narrow(&mut ranges)?;
            if step.0.offsets.iter().enumerate().all(|(i, o)| o.width() <= step.rounding(i)) {
                return Some(ranges);
            }
        }
        None
    }

    /// The point at which damped Newton steps in doubles come to rest.
    pub fn converge(
        &mut self,
        start: Vec<f64>,
        domain: &[Signs],
        limits: Limits,
    ) -> Option<Vec<Interval>> {
        const MAX_STEPS: usize = 50;
        const AT_REST: f64 = 1e-11;
        let mut point = DVector::from_vec(start);
        let as_box =
            |point: &DVector<f64>| point.iter().map(|&x| Interval::point(x)).collect::<Vec<_>>();
        for _ in 0..MAX_STEPS {
            let line = self.linearise(&as_box(&point)).filter(|line| line.slopes.is_square())?;
            let values = line.values.map(Interval::estimate);
            if values.iter().all(|&value| value == 0.0) {
                break;
            }
            let step = approximate_inverse(line.slopes.map(Interval::middle))? * values;
            for ((x, step), &signs) in point.iter_mut().zip(&step).zip(domain) {
                *x = if signs == Signs::POSITIVE { (*x - step).max(0.1 * *x) } else { *x - step };
            }
            if step.iter().zip(&point).all(|(step, x)| step.abs() <= AT_REST * x.abs()) {
                break;
            } else if limits.is_overdue() {
                return None;
            }
        }
        Some(as_box(&point))
    }
}

fn inflated(range: Interval) -> Interval {
    range + Interval::within(0.1 * range.width() + 8.0 * f64::EPSILON * range.magnitude() + 1e-290)
}

impl Linearisation {
    /// How much an equation can differ from its value at the centre.
    fn change(&self, row: usize) -> Interval {
        let terms =
            self.offsets.iter().enumerate().map(|(j, &offset)| self.slopes[(row, j)] * offset);
        terms.fold(Interval::ZERO, |sum, term| sum + term)
    }

    pub fn may_vanish(&self) -> bool {
        (0..self.values.len()).all(|row| (self.values[row] + self.change(row)).contains(0.0))
    }

    /// Whether the equations change less over the box than rounding blurs them.
    pub fn is_all_rounding(&self) -> bool {
        (0..self.values.len()).all(|row| self.change(row).width() <= self.values[row].width())
    }

    /// For each unknown, the sum of its shares in the changes of the equations.
    pub fn influence(&self) -> Vec<f64> {
        let totals: Vec<_> =
            (0..self.values.len()).map(|row| self.change(row).magnitude()).collect();
        let share =
            |row: usize, j| (self.slopes[(row, j)] * self.offsets[j]).magnitude() / totals[row];
        let rows = || (0..totals.len()).filter(|&row| totals[row].is_normal());
        (0..self.offsets.len()).map(|j| rows().map(|row| share(row, j)).sum()).collect()
    }

    pub fn preconditioned(&self) -> Option<Step> {
        let inverse = approximate_inverse(
            self.slopes.is_square().then(|| self.slopes.map(Interval::middle))?,
        )?;
        let [values, slopes] = [&self.values, &self.slopes].map(|m| enclose_product(&inverse, m));
        Some(Step(Self {
            centre: self.centre.clone(),
            offsets: self.offsets.clone(),
            values,
            slopes,
        }))
    }
}

impl Step {
    /// What an equation leaves for its own unknown's term to cancel.
    fn rest(&self, row: usize, offsets: &[Interval]) -> Interval {
        let others = (0..offsets.len()).filter(|&j| j != row);
        others.fold(self.0.values[row], |sum, j| sum + self.0.slopes[(row, j)] * offsets[j])
    }

    /// Krawczyk's image of the box, which holds every root that the box holds.
    fn image(&self) -> impl Iterator<Item = Interval> {
        let Linearisation { centre, offsets, slopes, .. } = &self.0;
        (0..centre.len()).map(|i| {
            centre[i] + ((Interval::ONE - slopes[(i, i)]) * offsets[i] - self.rest(i, offsets))
        })
    }

    /// The width below which rounding keeps an unknown from being narrowed.
    fn rounding(&self, i: usize) -> f64 {
        16.0 * (self.0.values[i].width() + f64::EPSILON * self.0.centre[i].magnitude()) + 1e-280
    }

    /// Whether the image is so much narrower than the box that a proof is worth trying.
    pub fn contracts(&self) -> bool {
        let mut pairs = self.image().zip(&self.0.offsets).enumerate();
        pairs.all(|(i, (image, offset))| image.width() <= 0.6 * offset.width() + self.rounding(i))
    }

    /// One Gauss-Seidel sweep. `None` if it leaves nothing.
    pub fn narrow(&self, ranges: &mut [Interval]) -> Option<()> {
        let mut offsets = self.0.offsets.clone();
        for (i, range) in ranges.iter_mut().enumerate() {
            offsets[i] =
                offsets[i].intersection((-self.rest(i, &offsets)).cofactor(self.0.slopes[(i, i)]));
            *range = range.intersection(self.0.centre[i] + offsets[i]);
            if range.is_empty() {
                return None;
            }
        }
        Some(())
    }
}
