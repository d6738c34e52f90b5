//! When Newton's method has converged, and when it has failed, judged by the sizes of its
//! corrections: a monotonicity test, as in Deuflhard, *Newton Methods for Nonlinear Problems*.
//!
//! The caller solves the linear systems, since each problem has a structure of its own.

/// The rules for ending an iteration.
#[derive(Clone, Copy, Debug)]
pub struct Newton {
    pub max_iterations: usize,
    /// It has converged when a correction is smaller than this.
    pub tolerance: f64,
    /// Where the Jacobian is nearly singular, rounding may keep it from getting that far.
    pub stagnation: Option<Stagnation>,
    /// Without this it goes on however the corrections grow, as a damped iteration may.
    pub monotonicity: Option<Monotonicity>,
}

/// A correction `below` this size that is more than `ratio` times the last is only rounding.
#[derive(Clone, Copy, Debug)]
pub struct Stagnation {
    pub below: f64,
    pub ratio: f64,
}

/// Each correction must be `below` this size, and less than `ratio` times the last.
#[derive(Clone, Copy, Debug)]
pub struct Monotonicity {
    pub below: f64,
    pub ratio: f64,
}

impl Newton {
    /// Calls `correct`, which makes one correction and gives its size, until it converges. Returns
    /// the number of calls.
    #[inline]
    pub fn iterate(self, mut correct: impl FnMut() -> Option<f64>) -> Option<usize> {
        let mut last = f64::INFINITY;
        for iteration in 1..=self.max_iterations {
            let size = correct()?;
            let stagnates =
                self.stagnation.is_some_and(|it| size < it.below && size > it.ratio * last);
            if size < self.tolerance || stagnates {
                return Some(iteration);
            }
            let contracts = self.monotonicity.is_none_or(|it| size < it.below.min(it.ratio * last));
            if !contracts {
                return None;
            }
            last = size;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Newton =
        Newton { max_iterations: 10, tolerance: 1e-12, stagnation: None, monotonicity: None };

    fn judge(rules: Newton, sizes: &[f64]) -> Option<usize> {
        let mut sizes = sizes.iter().copied();
        rules.iterate(|| sizes.next())
    }

    #[test]
    fn a_square_root_converges_quadratically() {
        let mut x = 1.0_f64;
        let iterations = PLAIN.iterate(|| {
            let change = (2.0 - x * x) / (2.0 * x);
            x += change;
            Some(change.abs())
        });
        // The corrections are 0.5, 0.08, 2e-3, 2e-6, 1.6e-12 and then rounding.
        assert_eq!(iterations, Some(6));
        assert!((x - std::f64::consts::SQRT_2).abs() <= f64::EPSILON);
    }

    #[test]
    fn rounding_ends_an_iteration_and_growth_fails_it() {
        let stagnation = Some(Stagnation { below: 1e-8, ratio: 0.5 });
        assert_eq!(judge(Newton { stagnation, ..PLAIN }, &[1e-3, 9e-4, 1e-9, 9e-10]), Some(4));
        let strict =
            Newton { monotonicity: Some(Monotonicity { below: 1.0, ratio: 1.0 }), ..PLAIN };
        assert_eq!(judge(PLAIN, &[0.1, 0.2, 0.0]), Some(3));
        for sizes in [[0.1, 0.2, 0.0], [2.0, 0.1, 0.0], [0.1, f64::NAN, 0.0]] {
            assert_eq!(judge(strict, &sizes), None);
        }
    }
}
