//! Everything that is said about one equilibrium.

use indexmap::IndexMap;
use nalgebra::{Complex, ComplexField, DMatrix};

use super::linearise::is_settled;
use super::result::{Equilibrium, Kind, Stability};
use super::system::EquilibriumSystem;
use crate::numerics::roots::Root;
use crate::numerics::{IntervalMatrix, Spectrum, eigenvalues, sort_eigenvalues};
use crate::symbolic::{Graph, Interval, Rational, Signs, triangular_blocks};

/// A longer characteristic polynomial is of no use, and its determinants overflow.
const MAX_DEGREE: usize = 30;
/// A repeated real eigenvalue can come out with an imaginary part of up to this share.
const MIN_TURNING: f64 = 1e-6;
/// A sum that is below this share of its terms is shown as zero.
const CANCELLED: f64 = 1e-13;

/// An equilibrium, as yet without a name.
pub struct Described {
    pub point: Equilibrium,
    /// Whether the Jacobian is singular within the point's own face.
    pub is_multiple: bool,
}

/// The spectra of the diagonal blocks of a Jacobian, each with the states that it belongs to.
type Blocks = Vec<(Vec<usize>, Spectrum)>;

impl EquilibriumSystem<'_> {
    pub fn describe(&self, graph: &mut Graph, root: &Root, face: &[Signs]) -> Described {
        let mut point = Equilibrium {
            name: String::new(),
            state: root.state(),
            enclosure: root.enclosure.clone(),
            support: self.support(face),
            certified: true,
            eigenvalues: Vec::new(),
            stability: Stability::NonHyperbolic,
            kind: Kind::NoJacobian,
            unstable_directions: 0,
            characteristic_polynomial: Vec::new(),
            hurwitz_determinants: Vec::new(),
            invasion_rates: IndexMap::new(),
            return_time: None,
        };
        let jacobian = self.jacobian(graph, root, face);
        if jacobian.is_some() {
            point.kind = Kind::NoEigenvalues;
        }
        let Some((jacobian, blocks)) = jacobian.and_then(|own| self.spectra(graph, root, own))
        else {
            self.try_invasions(graph, root, face, &mut point);
            return Described { point, is_multiple: false };
        };
        classify(&blocks, &mut point);
        point.invasion_rates = self.invasion_rates(&jacobian, face, &blocks);
        let is_multiple = blocks.iter().any(|(states, spectrum)| {
            spectrum.is_singular && states.iter().all(|&state| face[state] != Signs::ZERO)
        });
        Described { point, is_multiple }
    }

    /// The Jacobian and its spectra. Rationals are tried where intervals leave a sign open.
    fn spectra(
        &self,
        graph: &mut Graph,
        root: &Root,
        jacobian: IntervalMatrix,
    ) -> Option<(IntervalMatrix, Blocks)> {
        let blocks = self.blocks(&self.reduced(&jacobian, |weight| weight.into()), None)?;
        let is_open = blocks.iter().any(|(_, spectrum)| !spectrum.is_hyperbolic);
        let state = root.exact.as_ref().filter(|_| is_open);
        let Some(exact) = state.and_then(|state| self.exact_jacobian(graph, state)) else {
            return Some((jacobian, blocks));
        };
        let enclosed = |matrix: &DMatrix<Rational>| matrix.map(|entry| Interval::from(&entry));
        let reduced = self.reduced(&exact, Rational::clone);
        Some((enclosed(&exact), self.blocks(&enclosed(&reduced), Some(&reduced))?))
    }

    fn blocks(&self, matrix: &IntervalMatrix, exact: Option<&DMatrix<Rational>>) -> Option<Blocks> {
        let states = self.independent_states();
        let block = |rows: Vec<usize>| {
            let exact = exact.map(|exact| submatrix(exact, &rows));
            let spectrum = Spectrum::of(&submatrix(matrix, &rows), exact.as_ref())?;
            Some((rows.iter().map(|&row| states[row]).collect(), spectrum))
        };
        diagonal_blocks(matrix).into_iter().map(block).collect()
    }

    /// For each absent species, the leading eigenvalue among the absent stages that it is linked to.
    fn invasion_rates(
        &self,
        jacobian: &IntervalMatrix,
        face: &[Signs],
        blocks: &Blocks,
    ) -> IndexMap<String, f64> {
        let absent: Vec<_> = (0..face.len()).filter(|&state| face[state] == Signs::ZERO).collect();
        let mut rates = vec![f64::NAN; absent.len()];
        for group in diagonal_blocks(&submatrix(jacobian, &absent)) {
            let stages: Vec<_> = group.iter().map(|&position| absent[position]).collect();
            let values = match blocks.iter().find(|(states, _)| *states == stages) {
                Some((_, spectrum)) => Some(spectrum.values.clone()),
                None => eigenvalues(&submatrix(jacobian, &stages).map(Interval::estimate)),
            };
            let rate = values.map_or(f64::NAN, |values| values[0].re);
            group.iter().for_each(|&position| rates[position] = rate);
        }
        absent.iter().map(|&state| self.name(state).to_owned()).zip(rates).collect()
    }

    /// Without a Jacobian, a point is still proved unstable by a species that grows away from it.
    fn try_invasions(
        &self,
        graph: &mut Graph,
        root: &Root,
        face: &[Signs],
        point: &mut Equilibrium,
    ) {
        for members in &self.populations {
            if let [species] = members[..]
                && face[species] == Signs::ZERO
                && let Some(growth) = self.lone_growth(graph, root, face, species)
            {
                let rate = match growth {
                    _ if is_settled(growth) => growth.middle(),
                    Interval { low, high: f64::INFINITY } if low > 0.0 => f64::INFINITY,
                    Interval { low: f64::NEG_INFINITY, high } if high < 0.0 => f64::NEG_INFINITY,
                    _ => f64::NAN,
                };
                point.invasion_rates.insert(self.name(species).to_owned(), rate);
                point.unstable_directions += usize::from(growth.low > 0.0);
            }
        }
        if point.unstable_directions > 0 {
            point.stability = Stability::Unstable;
        }
    }
}

fn diagonal_blocks(matrix: &IntervalMatrix) -> Vec<Vec<usize>> {
    triangular_blocks(matrix.nrows(), |row, column| matrix[(row, column)] != Interval::ZERO)
}

fn submatrix<T: nalgebra::Scalar>(matrix: &DMatrix<T>, rows: &[usize]) -> DMatrix<T> {
    DMatrix::from_fn(rows.len(), rows.len(), |i, j| matrix[(rows[i], rows[j])].clone())
}

fn classify(blocks: &Blocks, point: &mut Equilibrium) {
    let spectra = || blocks.iter().map(|(_, spectrum)| spectrum);
    let mut values: Vec<_> = spectra().flat_map(|spectrum| spectrum.values.clone()).collect();
    sort_eigenvalues(&mut values);
    let unstable = spectra().map(|spectrum| spectrum.unstable).sum();
    let turns = values.iter().any(|value| value.im > MIN_TURNING * value.modulus());
    let shape = if turns { Kind::Focus } else { Kind::Node };
    (point.stability, point.kind) = match unstable {
        _ if values.is_empty() || !spectra().all(|s| s.is_hyperbolic) => {
            (Stability::NonHyperbolic, Kind::NonHyperbolic)
        }
        0 => (Stability::Stable, shape),
        _ if unstable == values.len() => (Stability::Unstable, shape),
        _ => (Stability::Unstable, Kind::Saddle),
    };
    point.unstable_directions = unstable;
    point.eigenvalues = values.iter().map(|value| [value.re + 0.0, value.im + 0.0]).collect();
    let slowest = values.first().filter(|_| point.stability == Stability::Stable);
    point.return_time = slowest.map(|value| 1.0 / value.re.abs());
    if values.len() <= MAX_DEGREE {
        point.characteristic_polynomial = polynomial_with_roots(&values);
        point.hurwitz_determinants =
            hurwitz_determinants(&point.characteristic_polynomial, &values);
    }
}

/// The coefficients from the highest power down.
fn polynomial_with_roots(roots: &[Complex<f64>]) -> Vec<f64> {
    let mut coefficients = vec![(Complex::from(1.0), 1.0)];
    for root in roots {
        coefficients.push((0.0.into(), 0.0));
        for k in (1..coefficients.len()).rev() {
            let (value, size) = coefficients[k - 1];
            coefficients[k].0 -= root * value;
            coefficients[k].1 += root.re.abs() * size;
        }
    }
    let shown = |(value, size): (Complex<f64>, f64)| {
        if value.re.abs() <= CANCELLED * size { 0.0 } else { value.re }
    };
    coefficients.into_iter().map(shown).collect()
}

/// The leading minors of the Hurwitz matrix of a polynomial with these roots.
fn hurwitz_determinants(polynomial: &[f64], roots: &[Complex<f64>]) -> Vec<f64> {
    let entry = |i: usize, j: usize| {
        *(2 * j + 1).checked_sub(i).and_then(|k| polynomial.get(k)).unwrap_or(&0.0)
    };
    // By Orlando's formula, the last two vanish exactly when two roots add up to zero.
    let cancels = |(i, a): (usize, &Complex<f64>)| {
        roots[..i].iter().any(|b| (a + b).modulus() <= CANCELLED * a.modulus())
    };
    let has_opposite_roots = roots.iter().enumerate().any(cancels);
    let minor = |size| match has_opposite_roots && size + 1 >= roots.len() {
        true => 0.0,
        false => DMatrix::from_fn(size, size, entry).determinant() + 0.0,
    };
    (1..=roots.len()).map(minor).collect()
}
