//! Orders of magnitude near a point: quotients of sums of monomials in the quantities that vanish
//! there, up to a constant factor. They are compared by their Newton polyhedra.

use crate::symbolic::Expr;

/// Exponents that differ by less than this are equal.
pub const SAME_ORDER: f64 = 1e-9;
/// Stands for an exponent that is positive but may be as small as one likes.
pub const SMALL_ORDER: f64 = 1e-5;
/// No sum has more monomials than this.
const MAX_TERMS: usize = 2048;
/// Work that is quadratic in the monomials is done up to this many.
const FEW_TERMS: usize = 48;

/// Vanishing quantities with their exponents, sorted.
#[derive(Clone, Debug, Default, PartialEq, PartialOrd)]
struct Monomial(Vec<(Expr, f64)>);

/// The sum of the monomials `above`, over the sum of those `below`.
#[derive(Clone, Debug, PartialEq)]
pub struct Size {
    above: Vec<Monomial>,
    below: Vec<Monomial>,
}

impl Size {
    pub fn zero() -> Self {
        Self { above: Vec::new(), ..Self::one() }
    }

    pub fn one() -> Self {
        Self { above: vec![Monomial::default()], below: vec![Monomial::default()] }
    }

    /// A power of a quantity that vanishes.
    pub fn of(quantity: Expr, exponent: f64) -> Self {
        Self { above: vec![Monomial(vec![(quantity, exponent)])], ..Self::one() }
    }

    /// A power of the distance from the point.
    pub fn distance(exponent: f64) -> Self {
        match exponent {
            f64::INFINITY => Self::zero(),
            ..SAME_ORDER => Self::one(),
            _ => Self::of(Expr::ONE, exponent),
        }
    }

    /// `None` here and below means that the result is too long to keep.
    pub fn sum(terms: &[&Self]) -> Option<Self> {
        let mut groups: Vec<Self> = Vec::new();
        for term in terms {
            match groups.iter_mut().find(|group| group.below == term.below) {
                Some(group) => group.above.extend_from_slice(&term.above),
                None => groups.push((*term).clone()),
            }
        }
        groups.into_iter().try_fold(Self::zero(), |sum, group| {
            let above = [product(&sum.above, &group.below)?, product(&group.above, &sum.below)?];
            Some(Self { above: leading(above.concat()), below: product(&sum.below, &group.below)? })
        })
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let (above, below) =
            (product(&self.above, &other.above)?, product(&self.below, &other.below)?);
        Some(Self { above, below })
    }

    /// `None` for a negative power of zero.
    pub fn power(&self, exponent: f64) -> Option<Self> {
        let raised = |sum: &[Monomial]| sum.iter().map(|own| own.power(exponent.abs())).collect();
        let (above, below) = (raised(&self.above), raised(&self.below));
        if exponent > 0.0 {
            return Some(Self { above, below });
        }
        (!self.above.is_empty()).then_some(Self { above: below, below: above })
    }

    /// A bound on the logarithm of something of this size.
    pub fn logarithm(&self) -> Option<Self> {
        Self { above: product(&self.above, &self.below)?, ..Self::one() }.power(-SMALL_ORDER)
    }

    /// A power of the distance that bounds it, or `None` if it is not shown to be bounded.
    pub fn order(&self) -> Option<f64> {
        let least = |least: f64, own: &Monomial| Some(least.min(own.order_over(&self.below)?));
        self.above.iter().try_fold(f64::INFINITY, least)
    }

    /// Whether it grows without bound as one of the quantities vanishes ahead of the others.
    pub fn is_unbounded(&self) -> bool {
        let least = |sum: &[Monomial], quantity| {
            sum.iter().map(|own| own.exponent(quantity)).fold(f64::INFINITY, f64::min)
        };
        let degree = |sum: &[Monomial]| sum.iter().map(Monomial::degree).fold(f64::MAX, f64::min);
        let is_pole = |&(quantity, _): &(Expr, f64)| {
            least(&self.above, quantity) + SAME_ORDER < least(&self.below, quantity)
        };
        // What stands for a power with an unknown exponent does not vanish independently.
        let mut powers = self.below.iter().flat_map(|own| &own.0);
        if powers.any(|&(_, exponent)| exponent < 100.0 * SMALL_ORDER) {
            return false;
        }
        self.below[0].0.iter().any(is_pole)
            || degree(&self.above) + SAME_ORDER < degree(&self.below)
    }
}

fn product(a: &[Monomial], b: &[Monomial]) -> Option<Vec<Monomial>> {
    let pairs = a.iter().flat_map(|a| b.iter().map(move |b| a.times(b)));
    (a.len() * b.len() <= MAX_TERMS).then(|| leading(pairs.collect()))
}

/// `sum` without the monomials that another one bounds.
fn leading(mut sum: Vec<Monomial>) -> Vec<Monomial> {
    sum.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    sum.dedup();
    if sum.len() > FEW_TERMS {
        return sum;
    }
    let is_led = |own: &Monomial| sum.iter().any(|other| other.divides(own) && !own.divides(other));
    sum.iter().filter(|own| !is_led(own)).cloned().collect()
}

impl Monomial {
    fn exponent(&self, quantity: Expr) -> f64 {
        self.0.iter().find(|own| own.0 == quantity).map_or(0.0, |own| own.1)
    }

    fn degree(&self) -> f64 {
        self.0.iter().map(|own| own.1).sum()
    }

    fn divides(&self, other: &Self) -> bool {
        self.0.iter().all(|&(quantity, own)| own <= other.exponent(quantity) + SAME_ORDER)
    }

    fn power(&self, exponent: f64) -> Self {
        Self(self.0.iter().map(|&(quantity, own)| (quantity, own * exponent)).collect())
    }

    fn times(&self, other: &Self) -> Self {
        let mut powers = [&self.0[..], &other.0].concat();
        powers.sort_by_key(|power| power.0);
        powers.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        Self(powers)
    }

    /// The degree that is left after dividing by a monomial of `sum`, or by a geometric mean of two.
    fn order_over(&self, sum: &[Self]) -> Option<f64> {
        let single = sum.iter().filter(|own| own.divides(self)).map(Self::degree);
        let few = if sum.len() <= FEW_TERMS { sum } else { &[] };
        let pairs = few.iter().enumerate().flat_map(|(i, a)| few[..i].iter().map(move |b| (a, b)));
        let means = pairs.filter_map(|(a, b)| self.least_mean_dividing(a, b));
        single.chain(means).reduce(f64::min).map(|degree| (self.degree() - degree).max(0.0))
    }

    /// The least degree of an `a^s b^(1 - s)` that divides this.
    fn least_mean_dividing(&self, a: &Self, b: &Self) -> Option<f64> {
        let (mut low, mut high) = (0.0_f64, 1.0_f64);
        for &(quantity, _) in a.0.iter().chain(&b.0) {
            let base = b.exponent(quantity);
            let (slope, room) = (a.exponent(quantity) - base, self.exponent(quantity) - base);
            if slope > SAME_ORDER {
                high = high.min(room / slope);
            } else if slope < -SAME_ORDER {
                low = low.max(room / slope);
            } else if room < -SAME_ORDER {
                return None;
            }
        }
        let degree = |share: f64| share * a.degree() + (1.0 - share) * b.degree();
        (low <= high + SAME_ORDER).then(|| degree(low).min(degree(high)))
    }
}
