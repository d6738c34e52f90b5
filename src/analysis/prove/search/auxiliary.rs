//! Functions whose derivatives make a sign hold point by point on a face.

use super::margin::{Block, Limits, positive_weights};
use super::samples;
use crate::analysis::prove::check::permanence::{AuxiliaryFunction, Face};
use crate::analysis::prove::check::sign::Doubt;
use crate::analysis::prove::check::system::ExactSystem;
use crate::analysis::prove::digits;
use crate::numerics::dense::dot;
use crate::symbolic::{Expr, Rational, Unary};

/// The degrees of the polynomials that are tried in turn, beside logarithms.
pub const DEGREES: [usize; 6] = [0, 1, 2, 4, 6, 8];
const MAX_AIDS: usize = 48;
/// How often a point at which the check failed is added to the samples.
const MAX_REPAIRS: usize = 24;

/// The candidates up to one degree, and their derivatives.
pub struct Family {
    auxiliaries: Vec<AuxiliaryFunction>,
    derivatives: Vec<Expr>,
    points: Vec<Vec<f64>>,
}

impl Family {
    /// `totals` are those of the populations with several stages.
    pub fn new(system: &mut ExactSystem, face: &Face, totals: &[Expr], degree: usize) -> Self {
        let (free, ranges) = (face.free(system), face.trap.ranges());
        let mut functions = Vec::new();
        if degree > 0 {
            let rates: Vec<_> =
                free.iter().map(|&s| system.without(system.rates[s], face.absent())).collect();
            let parts = system.graph.reachable(&rates).into_iter();
            let divisors: Vec<_> = parts.flat_map(|part| system.graph.divisors(part)).collect();
            functions.extend(divisors.into_iter().map(|d| system.graph.unary(Unary::Ln, d)));
            functions.sort_unstable();
            functions.dedup();
        }
        let mut layer = vec![(Expr::ONE, 0)];
        for _ in 0..degree {
            let longer = layer
                .iter()
                .flat_map(|&(monomial, from)| (from..free.len()).map(move |k| (monomial, k)));
            let longer: Vec<_> = longer.collect();
            if functions.len() + longer.len() > MAX_AIDS {
                break;
            }
            let times = |(monomial, k): (Expr, usize)| {
                // High powers cancel less if they are taken about the middle.
                let middle =
                    if degree > 2 { digits::rounded(ranges[free[k]].middle(), 2) } else { 0.0 };
                let (state, middle) = (system.variable(free[k]), system.decimal(middle));
                let state = system.graph.sub(state, middle);
                (system.graph.mul(monomial, state), k)
            };
            layer = longer.into_iter().map(times).collect();
            functions.extend(layer.iter().map(|&(monomial, _)| monomial));
        }
        let all = free
            .iter()
            .map(|&s| AuxiliaryFunction::Logarithm(s))
            .chain(functions.into_iter().map(AuxiliaryFunction::Smooth))
            .chain(totals.iter().copied().map(AuxiliaryFunction::Stages));
        let (auxiliaries, derivatives): (Vec<_>, _) = all
            .filter_map(|auxiliary| Some((auxiliary, face.derivative(system, auxiliary)?)))
            .unzip();
        let count = 100 + 120 * auxiliaries.len();
        let mut points = match face.is_open {
            true => samples::in_logarithms(
                &Vec::from_iter(ranges.iter().map(|it| it.middle())),
                ranges,
                count,
            ),
            false => samples::points(ranges, &[], count),
        };
        points.extend(samples::near_landmarks(system, ranges, 10 * auxiliaries.len()));
        Self { auxiliaries, derivatives, points }
    }

    /// The values of `shared` and of the derivatives.
    pub fn block(&self, system: &ExactSystem, shared: &[Expr]) -> Block {
        let mut rows = samples::values(system, &[shared, &self.derivatives].concat(), &self.points);
        for (auxiliary, column) in self.auxiliaries.iter().zip(shared.len()..) {
            if let AuxiliaryFunction::Stages(_) = auxiliary {
                // This row keeps the weight positive.
                let mut row = vec![0.0; shared.len() + self.auxiliaries.len()];
                row[column] = rows.iter().fold(0.0, |size, row| row[column].abs().max(size));
                rows.push(row);
            }
        }
        rows
    }

    /// The first of `weights` is that of `base`.
    fn checked(
        &self,
        system: &mut ExactSystem,
        face: &Face,
        base: Expr,
        weights: &[f64],
    ) -> Result<Vec<(Rational, AuxiliaryFunction)>, Doubt> {
        let exact = weights[1..].iter().map(|&weight| digits::decimal(weight, 12));
        let mut auxiliaries: Vec<_> = exact.zip(self.auxiliaries.iter().copied()).collect();
        auxiliaries.retain(|(weight, _)| !weight.is_zero());
        face.is_positive(system, base, &auxiliaries).map(|()| auxiliaries)
    }

    fn fit(
        &mut self,
        system: &mut ExactSystem,
        face: &Face,
        base: Expr,
    ) -> Option<Vec<(Rational, AuxiliaryFunction)>> {
        // A check in more states costs far more.
        for _ in 0..if face.free(system).len() > 2 { MAX_REPAIRS / 6 } else { MAX_REPAIRS } {
            let mut block = [self.block(system, &[base])];
            if face.is_open {
                // Near the boundary a row may be of any size.
                for row in &mut block[0] {
                    let size = dot(row, row).sqrt().max(f64::MIN_POSITIVE);
                    row.iter_mut().for_each(|value| *value /= size);
                }
            }
            let found = positive_weights(Limits::shared(1, 1.0), &block, system)?;
            let own = found.own[0].iter().map(|weight| weight / found.shared[0]);
            let precise: Vec<_> = [1.0].into_iter().chain(own).collect();
            let least = 0.6 * found.margin / found.shared[0];
            let holds =
                |weights: &[f64], least: f64| block[0].iter().all(|row| dot(row, weights) > least);
            let rounded =
                |places| Vec::from_iter(precise.iter().map(|&it| digits::rounded(it, places)));
            let whole = precise.iter().map(|it| it.round()).collect();
            let simple = [whole, rounded(1)].into_iter().find(|it| holds(it, 0.3 * least));
            if let Some(Ok(auxiliaries)) = simple.map(|it| self.checked(system, face, base, &it)) {
                return Some(auxiliaries);
            }
            let weights = (2..12).map(rounded).find(|it| holds(it, least))?;
            let doubt = match self.checked(system, face, base, &weights) {
                Ok(auxiliaries) => return Some(auxiliaries),
                Err(doubt) => doubt,
            };
            if doubt.0.is_empty() {
                return None;
            }
            // More samples are no help if the checker merely ran out of boxes.
            let exprs = [&[base], &self.derivatives[..]].concat();
            let row = samples::values(system, &exprs, std::slice::from_ref(&doubt.0)).pop()?;
            let is_violated = dot(&row, &weights) < least;
            if !is_violated {
                return None;
            }
            self.points.extend(samples::around(&doubt.0, face.trap.ranges(), 40));
        }
        None
    }
}

/// Checked auxiliary functions, of at most `max_degree`, with which `base` is positive all over `face`.
pub fn auxiliaries_for(
    system: &mut ExactSystem,
    face: &Face,
    base: Expr,
    totals: &[Expr],
    max_degree: usize,
) -> Option<Vec<(Rational, AuxiliaryFunction)>> {
    let mut tried = None;
    DEGREES.into_iter().filter(|&degree| degree <= max_degree).find_map(|degree| {
        let mut family = Family::new(system, face, totals, degree);
        let is_new = tried.replace(family.auxiliaries.len()) != Some(family.auxiliaries.len());
        is_new.then(|| family.fit(system, face, base))?
    })
}
