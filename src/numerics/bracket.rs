//! A zero of a function of one variable, within a bracket: by regula falsi with the Illinois rule
//! (Dowell and Jarratt, 1971), or by bisection.

/// A point of `bracket` at which `function`, whose signs at the ends differ, is zero to rounding.
pub fn find_root(bracket: [f64; 2], mut function: impl FnMut(f64) -> f64) -> f64 {
    let [mut old, mut new] = bracket.map(|x| (x, function(x)));
    let resolution = 1e-14 * (bracket[1] - bracket[0]).abs();
    for _ in 0..100 {
        let x = new.0 - new.1 / (new.1 - old.1) * (new.0 - old.0);
        let is_inside = (x - old.0) * (x - new.0) < 0.0;
        if !is_inside || (x - new.0).abs() <= resolution {
            break;
        }
        let next = (x, function(x));
        old = if (next.1 < 0.0) == (new.1 < 0.0) { (old.0, old.1 / 2.0) } else { new };
        new = next;
    }
    if old.1 == 0.0 { old.0 } else { new.0 }
}

/// The point of `bracket` at which `is_past` turns true, by bisection to the precision of a double.
/// It is taken to hold at the upper end.
pub fn bisect([mut low, mut high]: [f64; 2], mut is_past: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = low.midpoint(high);
        *(if is_past(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::find_root;

    #[test]
    fn roots_are_found_to_rounding_wherever_they_lie() {
        assert!((find_root([0.0, 5.0], |x| x.powi(5) - 2.0) - 2f64.powf(0.2)).abs() < 1e-13);
        assert_eq!(find_root([1.0, 2.0], |x| x - 1.0), 1.0);
        assert_eq!(find_root([1.0, 2.0], |x| x - 2.0), 2.0);
    }
}
