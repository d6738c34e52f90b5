use fastrand::Rng;

use super::*;
use crate::symbolic::{Binary, Unary};

/// An interval, often with a special end, and a finite member of it.
fn sample(random: &mut Rng) -> (Interval, f64) {
    const SPECIAL: [f64; 8] = [0.0, 1.0, 2.0, 0.5, 1e-300, 1e300, 710.0, f64::INFINITY];
    let mut number = || {
        let size = match random.u8(..3) {
            0 => SPECIAL[random.usize(..SPECIAL.len())],
            1 => 8.0 * random.f64(),
            _ => libm::exp(60.0 * random.f64() - 30.0),
        };
        if random.bool() { size } else { -size }
    };
    let member = number().clamp(f64::MIN, f64::MAX);
    let ends = [number(), number()].map(Interval::point);
    let count = random.usize(..3);
    (ends[..count].iter().fold(Interval::point(member), |all, &end| all.hull(end)), member)
}

#[test]
fn arithmetic_holds_the_exact_result() {
    let mut random = Rng::with_seed(1);
    let exact = |value: f64| Rational::try_from(value).ok();
    for _ in 0..5000 {
        let [(a, x), (b, y)] = [(); 2].map(|()| sample(&mut random));
        let [x, y] = [x, y].map(|value| exact(value).unwrap());
        let mut results = vec![(a + b, &x + &y), (a - b, &x - &y), (a * b, &x * &y)];
        results.push((a.powi(3), x.pow(3)));
        results.extend((!y.is_zero()).then(|| (a / b, &x / &y)));
        for (range, value) in results {
            assert!(range.low < f64::INFINITY && range.high > f64::NEG_INFINITY, "{a:?} {b:?}");
            assert!(exact(range.low).is_none_or(|low| low <= value), "{a:?} {b:?}");
            assert!(exact(range.high).is_none_or(|high| value <= high), "{a:?} {b:?}");
        }
    }
}

#[test]
fn functions_hold_their_values() {
    use Binary::*;
    let mut random = Rng::with_seed(2);
    for _ in 0..20_000 {
        let [(a, x), (b, y)] = [(); 2].map(|()| sample(&mut random));
        for function in Unary::FUNCTIONS {
            let value = function.apply(x);
            assert!(!value.is_finite() || a.apply(function).contains(value), "{function:?} {a:?}");
        }
        for operator in [Power, Min, Max, Mod, Less, LessOrEqual, Equal, NotEqual] {
            let (range, value) = (a.combine(operator, b), operator.apply(x, y));
            assert!(!value.is_finite() || range.contains(value), "{operator:?} {a:?} {b:?}");
        }
    }
}

#[test]
fn signs_survive_rounding() {
    let rise = Interval::ONE - (-Interval::NON_NEGATIVE).apply(Unary::Exp);
    assert_eq!(rise, Interval::new(0.0, 1.0));
    assert_eq!(Interval::ZERO * Interval::ALL, Interval::ZERO);
    assert_eq!(Interval::point(1e-200).powi(2), Interval::new(0.0, 5e-324));
    assert!((Interval::ONE / Interval::ZERO).is_empty());
}
