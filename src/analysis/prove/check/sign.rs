//! The sign of an expression all over a box, which may be unbounded, by branch and bound.

use std::time::Instant;

use super::system::{ExactSystem, as_box, tightest};
use crate::kernel::{Enclosure, Tape};
use crate::symbolic::algebra::{Converter, Effort, Polynomial};
use crate::symbolic::{Binary, Expr, Factor, Graph, Interval, Node, Symbol, Unary};

/// The effort for multiplying out, which only helps on unbounded boxes.
const HORNER_STEPS: usize = 3000;

/// An expression, ready to be bounded from below.
pub struct Sign {
    /// Forms that are equal to it.
    forms: Tape,
    /// The expression, and then its slope in each of `variables`.
    slopes: Tape,
    /// Only points at which none of these is positive count.
    limits: Tape,
    variables: Vec<usize>,
    /// The states that may be split.
    states: Vec<usize>,
    deadline: Option<Instant>,
}

/// A point near which the claim is false, or could not be shown.
#[derive(Debug)]
pub struct Doubt(pub Vec<f64>);

impl Sign {
    pub fn of(system: &mut ExactSystem, expr: Expr) -> Self {
        Self::within(system, expr, &[])
    }

    /// For claims about just those points at which none of `limits` is positive.
    pub fn within(system: &mut ExactSystem, expr: Expr, limits: &[Expr]) -> Self {
        let (n, variables) = (system.n(), system.variables_in(&[expr]));
        let mut forms = vec![system.folded(expr)];
        let is_root = |part| {
            matches!(
                system.graph.node(part),
                Node::Unary(Unary::Sqrt, _) | Node::Binary(Binary::Power, ..)
            )
        };
        if system.graph.reachable(&[expr]).into_iter().any(is_root) {
            // This joins the powers in `x^0.5/x`.
            forms.push(system.graph.simplify(expr));
        }
        forms.extend(nested(&mut system.graph, expr, n + 1).into_iter().flatten());
        let mut slopes = vec![expr];
        slopes.extend(variables.iter().map(|&variable| system.partial(expr, variable)));
        let mut states = system.variables_in(&[limits, &[expr]].concat());
        states.retain(|&variable| variable < n);
        let tape = |exprs: &[Expr]| Tape::of(&system.graph, exprs, n + 1);
        let (forms, slopes, limits) = (tape(&forms), tape(&slopes), tape(limits));
        Self { forms, slopes, limits, variables, states, deadline: system.deadline }
    }

    /// Shows that it is at least some positive constant, wherever it is defined on `ranges`.
    pub fn is_positive(&self, ranges: &[Interval], max_boxes: usize) -> Result<(), Doubt> {
        self.is_at_least(f64::MIN_POSITIVE, ranges, max_boxes)
    }

    pub fn is_at_least(&self, least: f64, ranges: &[Interval], boxes: usize) -> Result<(), Doubt> {
        let [mut forms, mut slopes, mut limits] =
            [&self.forms, &self.slopes, &self.limits].map(Enclosure::new);
        let (mut pending, mut count) = (vec![(ranges.to_vec(), 0)], 0);
        while let Some((part, depth)) = pending.pop() {
            if limits.run(&part).outputs().any(|limit| limit.low > 0.0) {
                continue;
            }
            let found: Vec<_> = slopes.run(&part).outputs().collect();
            let is_smooth = slopes.is_smooth() && found.iter().all(|range| !range.is_empty());
            if tightest(forms.run(&part).outputs().chain([found[0]])).low >= least {
                continue;
            }
            // The mean value theorem, from the corner towards which the expression falls.
            let gradient = || self.variables.iter().copied().zip(found[1..].iter().copied());
            let mut centre: Vec<_> = part.iter().map(|&range| inner_point(range)).collect();
            for (variable, slope) in gradient().filter(|_| is_smooth) {
                match part[variable] {
                    Interval { low, .. } if slope.low >= 0.0 && low.is_finite() => {
                        centre[variable] = low;
                    }
                    Interval { high, .. } if slope.high <= 0.0 && high.is_finite() => {
                        centre[variable] = high;
                    }
                    _ => {}
                }
            }
            let point = as_box(&centre);
            let value = slopes.run(&point).outputs().next().unwrap_or(Interval::EMPTY);
            let change = |(v, slope): (usize, Interval)| slope * (part[v] - point[v]);
            if is_smooth && gradient().map(change).fold(value, |a, b| a + b).low >= least {
                continue;
            }
            count += 1;
            let is_false = value.high < least && limits.run(&point).outputs().all(|l| l.low <= 0.0);
            let is_late = count % 256 == 0 && self.deadline.is_some_and(|d| Instant::now() >= d);
            let losses = gradient().map(|pair| (pair.0, -change(pair).low));
            let worst = losses.filter(|(v, _)| self.states.contains(v));
            let worst = worst.max_by(|a, b| a.1.total_cmp(&b.1));
            let is_guided = is_smooth && self.limits.outputs().is_empty();
            let state = match worst {
                Some((state, loss)) if is_guided && loss.is_normal() => Some(state),
                _ => self.states.get(depth % self.states.len().max(1)).copied(),
            };
            let Some(state) = state.filter(|_| !is_false && !is_late && count <= boxes) else {
                return Err(Doubt(centre));
            };
            pending.extend(halves(&part, state).map(|half| (half, depth + 1)));
        }
        Ok(())
    }
}

/// Two boxes that cover `part`.
pub fn halves(part: &[Interval], variable: usize) -> [Vec<Interval>; 2] {
    let cut = inner_point(part[variable]);
    let mut halves = [part.to_vec(), part.to_vec()];
    (halves[0][variable].low, halves[1][variable].high) = (cut, cut);
    halves
}

/// A finite member, which is the middle on a logarithmic scale if the range spans many decades.
pub fn inner_point(range: Interval) -> f64 {
    let Interval { low, high } = range;
    match (low.is_finite(), high.is_finite()) {
        (true, true) if low > 0.0 && high > 1e3 * low => low.sqrt() * high.sqrt(),
        (true, true) => range.middle(),
        (true, false) => (8.0 * low).clamp(1.0, f64::MAX),
        (false, true) => (8.0 * high).clamp(f64::MIN, -1.0),
        (false, false) => 0.0,
    }
}

/// `expr` as a fraction whose factors are in Horner's form, so that leading terms prevail far out.
/// The second form has those terms taken out in front, where they cancel between the factors.
fn nested(graph: &mut Graph, expr: Expr, n_variables: usize) -> Option<[Expr; 2]> {
    let mut converter = Converter::new(n_variables);
    let fraction = converter.fraction(graph, expr, &mut Effort::new(HORNER_STEPS, None)).ok()??;
    let has_divisor = fraction.factors().any(|(_, exponent)| exponent < 0);
    Some([false, has_divisor].map(|is_inverted| {
        let horner = Horner { converter: &converter, n_variables };
        let factor =
            |(base, exponent)| Factor { base: horner.of(graph, base, is_inverted), exponent };
        let factors: Vec<_> = fraction.factors().map(factor).collect();
        graph.product_of_powers(fraction.coefficient().clone(), factors)
    }))
}

struct Horner<'a> {
    converter: &'a Converter,
    n_variables: usize,
}

impl Horner<'_> {
    fn of(&self, graph: &mut Graph, polynomial: &Polynomial, is_inverted: bool) -> Expr {
        let variables = polynomial.variables().into_iter().filter(|&v| v < self.n_variables);
        let Some(variable) = variables.max_by_key(|&v| polynomial.degree_in(v)) else {
            return self.converter.expanded(graph, polynomial);
        };
        let (x, mut coefficients) =
            (graph.symbol(Symbol::State(variable)), polynomial.coefficients_in(variable));
        let (step, front) = if is_inverted {
            (graph.powi(x, -1), graph.powi(x, coefficients.len() as i32 - 1))
        } else {
            coefficients.reverse();
            (x, Expr::ONE)
        };
        let sum = coefficients.iter().fold(Expr::ZERO, |inner, coefficient| {
            let (shifted, constant) = (graph.mul(inner, step), self.of(graph, coefficient, false));
            graph.add(shifted, constant)
        });
        graph.mul(front, sum)
    }
}
