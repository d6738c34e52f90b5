//! Seeded random expressions, for the property tests of every layer.

use fastrand::Rng;

use crate::Model;
use crate::symbolic::Unary;

/// A model in the variables `x` and `y` and the parameters `a` and `b`, with this rate for `x`.
pub fn model_with_rate(rate: &str) -> Option<Model> {
    Model::parse(&format!("var x = 1, y = 1\nparam a = 0.7, b = 1.3\nx' = {rate}\ny' = a*b")).ok()
}

/// Models from [`model_with_rate`] with random rates, each beside the text of its rate.
pub fn random_models(
    seed: u64,
    count: usize,
    is_smooth: bool,
) -> impl Iterator<Item = (String, Model)> {
    let mut random = Rng::with_seed(seed);
    let rates = std::iter::repeat_with(move || random_text(&mut random, 4, is_smooth));
    // A few divide by an exact zero.
    rates.filter_map(|rate| model_with_rate(&rate).map(|model| (rate, model))).take(count)
}

fn random_text(random: &mut Rng, depth: u32, is_smooth: bool) -> String {
    const LEAVES: [&str; 12] =
        ["x", "x", "y", "y", "a", "b", "t", "2", "0.3", "(1/3)", "pi", "1.5e-1"];
    if depth == 0 || random.u8(..8) == 0 {
        return LEAVES[random.usize(..LEAVES.len())].to_owned();
    }
    let [p, q, r] = [(); 3].map(|()| random_text(random, depth - 1, is_smooth));
    let pick = |random: &mut Rng, options: &[&'static str]| options[random.usize(..options.len())];
    match random.u8(..if is_smooth { 10 } else { 13 }) {
        0..=5 => format!("({p} {} {q})", pick(random, &["+", "-", "*", "*", "/"])),
        6 => format!("(-{p})"),
        7 => format!("({p}^{})", pick(random, &["2", "3", "-1", "-2", "0.5", "a", "y", "(1/3)"])),
        8 | 9 => {
            let functions = Unary::FUNCTIONS.into_iter().filter(|f| f.is_smooth() || !is_smooth);
            let functions: Vec<_> = functions.map(Unary::name).collect();
            format!("{}({p})", pick(random, &functions))
        }
        10 => format!("{}({p}, {q})", pick(random, &["min", "max", "mod"])),
        _ => {
            let comparison = pick(random, &["<", "<=", ">", ">=", "==", "!="]);
            let more = pick(random, &["", " and x < 1", " or not y > 1", " and (x > 0 or y > 2)"]);
            format!("(if {p} {comparison} y{more} then {q} else {r})")
        }
    }
}

/// Whether two results agree to a relative `tolerance`, or to that absolute one near zero.
pub fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * a.abs().max(b.abs()).max(1.0)
}
