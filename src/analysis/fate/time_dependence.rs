//! How an expression depends on time in the long run, read from its form.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use crate::symbolic::{Binary, Expr, Factor, Graph, Node, Symbol, Unary, to_f64};

/// A common period holds at most this many of the longer one, and this many of the shorter.
const MAX_MULTIPLES: [f64; 2] = [100.0, 10_000.0];
/// Numbers that agree this closely are equal but for rounding.
const ROUNDING: f64 = 1e-13;
/// Beyond these, `exp(-x)` is zero and `tanh(x)` is one in doubles.
const EXP_ENDS: f64 = 746.0;
const TANH_ENDS: f64 = 20.0;

/// A term that grows at the rate `slope`, plus a `remainder`.
#[derive(Clone, Copy, Debug)]
pub struct TimeDependence {
    pub slope: f64,
    pub remainder: Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remainder {
    Constant(f64),
    /// A function of the states alone.
    Steady,
    Periodic(f64),
    /// Periodic, and of the opposite sign after half a period, as a sine is.
    Alternating(f64),
    Irregular,
}

impl Remainder {
    pub fn period(self) -> Option<f64> {
        match self {
            Self::Periodic(period) | Self::Alternating(period) => Some(period),
            _ => None,
        }
    }

    /// That of any function of the two.
    pub fn with(self, other: Self) -> Self {
        match (self.period(), other.period()) {
            _ if self == Self::Irregular || other == Self::Irregular => Self::Irregular,
            (Some(a), Some(b)) => common_period(a, b).map_or(Self::Irregular, Self::Periodic),
            (a, b) => a.or(b).map_or(Self::Steady, Self::Periodic),
        }
    }

    fn times(self, other: Self) -> Self {
        use Remainder::*;
        match (self, other) {
            (Constant(a), Constant(b)) => Constant(a * b),
            (Alternating(a), Alternating(b)) if is_close(a, b) => Periodic(a / 2.0),
            (it @ Alternating(_), Constant(_) | Steady)
            | (Constant(_) | Steady, it @ Alternating(_)) => it,
            _ => self.with(other),
        }
    }

    fn powi(self, exponent: i32) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value.powi(exponent)),
            Self::Alternating(period) if exponent % 2 == 0 => Self::Periodic(period / 2.0),
            other => other,
        }
    }
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs()
}

fn common_period(a: f64, b: f64) -> Option<f64> {
    let (long, short) = (a.max(b), a.min(b));
    let multiples = (1..=MAX_MULTIPLES[0] as u32).map(|count| f64::from(count) * long);
    multiples
        .take_while(|period| period / short <= MAX_MULTIPLES[1])
        .find(|&period| is_close(period, (period / short).round() * short))
}

impl TimeDependence {
    fn of(remainder: Remainder) -> Self {
        Self { slope: 0.0, remainder }
    }

    fn constant(self) -> Option<f64> {
        if let Remainder::Constant(value) = self.bounded() { Some(value) } else { None }
    }

    /// Its rest, if that is all there is to it.
    pub fn bounded(self) -> Remainder {
        if self.slope == 0.0 { self.remainder } else { Remainder::Irregular }
    }

    fn plus(self, other: Self) -> Self {
        let slope = if is_close(self.slope, -other.slope) { 0.0 } else { self.slope + other.slope };
        let remainder = match (self.remainder, other.remainder) {
            (Remainder::Constant(a), Remainder::Constant(b)) => Remainder::Constant(a + b),
            (Remainder::Constant(0.0), remainder) | (remainder, Remainder::Constant(0.0))
                if slope == 0.0 =>
            {
                remainder
            }
            (Remainder::Alternating(a), Remainder::Alternating(b)) if is_close(a, b) => {
                Remainder::Alternating(a)
            }
            (a, b) => a.with(b),
        };
        Self { slope, remainder }
    }

    fn scaled(self, factor: f64) -> Self {
        match factor {
            0.0 => Self::of(Remainder::Constant(0.0)),
            _ => Self {
                slope: factor * self.slope,
                remainder: self.remainder.times(Remainder::Constant(factor)),
            },
        }
    }

    /// A function of it that repeats whenever it grows by `length`.
    fn wrapped(self, length: f64) -> Remainder {
        self.remainder.with(Remainder::Periodic((length / self.slope).abs()))
    }
}

/// Works out courses at one set of parameters.
pub struct Reader<'a> {
    graph: &'a Graph,
    parameters: &'a [f64],
    known: FxHashMap<Expr, TimeDependence>,
    /// The courses hold from this time on.
    pub settled: f64,
}

impl<'a> Reader<'a> {
    pub fn new(graph: &'a Graph, parameters: &'a [f64], roots: &[Expr]) -> Self {
        let mut reader =
            Self { graph, parameters, known: FxHashMap::default(), settled: f64::NEG_INFINITY };
        for expr in graph.reachable(roots).into_iter().filter(|&expr| graph.has_time(expr)) {
            let course = reader.work_out(expr);
            reader.known.insert(expr, course);
        }
        reader
    }

    /// The course of one of the roots, or of a part of one.
    pub fn course(&self, expr: Expr) -> TimeDependence {
        match self.known.get(&expr) {
            Some(&course) => course,
            None if self.graph.has_state(expr) => TimeDependence::of(Remainder::Steady),
            None => TimeDependence::of(Remainder::Constant(self.value(expr))),
        }
    }

    /// The value of an expression in parameters alone.
    pub fn value(&self, expr: Expr) -> f64 {
        self.graph.evaluate(expr, |symbol| match symbol {
            Symbol::Parameter(index) => self.parameters[index],
            _ => f64::NAN,
        })
    }

    fn work_out(&mut self, expr: Expr) -> TimeDependence {
        match *self.graph.node(expr) {
            Node::Sum(ref terms) => (terms.iter().map(|&term| self.course(term)))
                .fold(TimeDependence::of(Remainder::Constant(0.0)), TimeDependence::plus),
            Node::Product(ref coefficient, ref factors) => {
                self.product(factors).scaled(to_f64(coefficient))
            }
            Node::Unary(function, a) => self.unary(function, self.course(a)),
            Node::Binary(operator, a, b) => self.binary(operator, self.course(a), self.course(b)),
            Node::If(condition, a, b) => match self.course(condition).constant() {
                Some(truth) => self.course(if truth == 1.0 { a } else { b }),
                None => TimeDependence::of(
                    ([a, b].iter().map(|&branch| self.course(branch).bounded()))
                        .fold(self.course(condition).bounded(), Remainder::with),
                ),
            },
            _ => TimeDependence { slope: 1.0, remainder: Remainder::Constant(0.0) },
        }
    }

    fn product(&self, factors: &[Factor]) -> TimeDependence {
        let (mut scale, mut varying) = (1.0, Vec::new());
        for &Factor { base, exponent } in factors {
            match self.course(base).constant() {
                Some(value) => scale *= value.powi(exponent),
                None => varying.push((self.course(base), exponent)),
            }
        }
        let whole = match varying[..] {
            [(only, 1)] => only,
            _ => TimeDependence::of(
                (varying.iter().map(|&(course, exponent)| course.bounded().powi(exponent)))
                    .fold(Remainder::Constant(1.0), Remainder::times),
            ),
        };
        whole.scaled(scale)
    }

    /// The sign that `line` has for good, if it is a sloping line. It is then `margin` from zero.
    fn final_sign(&mut self, line: TimeDependence, margin: f64) -> Option<f64> {
        let Remainder::Constant(offset) = line.remainder else { return None };
        let sign = (line.slope != 0.0).then(|| line.slope.signum())?;
        self.settled = self.settled.max((sign * margin - offset) / line.slope);
        Some(sign)
    }

    fn unary(&mut self, function: Unary, a: TimeDependence) -> TimeDependence {
        use Unary::*;
        let is_line = matches!(a.remainder, Remainder::Constant(_));
        TimeDependence::of(match function {
            _ if let Some(value) = a.constant() => Remainder::Constant(function.apply(value)),
            Abs | Cos | Cosh if a.slope == 0.0 => a.remainder.powi(2),
            _ if a.slope == 0.0 => a.remainder.with(Remainder::Steady),
            Sin | Cos if is_line => Remainder::Alternating(TAU / a.slope.abs()),
            Sin | Cos => a.wrapped(TAU),
            Tan => a.wrapped(PI),
            Floor | Ceil => return TimeDependence { slope: a.slope, remainder: a.wrapped(1.0) },
            Abs if let Some(sign) = self.final_sign(a, 0.0) => return a.scaled(sign),
            Sign if let Some(sign) = self.final_sign(a, 0.0) => Remainder::Constant(sign),
            Tanh if let Some(sign) = self.final_sign(a, TANH_ENDS) => Remainder::Constant(sign),
            Exp if a.slope < 0.0 && self.final_sign(a, EXP_ENDS).is_some() => {
                Remainder::Constant(0.0)
            }
            _ => Remainder::Irregular,
        })
    }

    fn binary(&mut self, operator: Binary, a: TimeDependence, b: TimeDependence) -> TimeDependence {
        use Binary::*;
        let gap = a.plus(b.scaled(-1.0));
        TimeDependence::of(match (operator, a.constant(), b.constant()) {
            (_, Some(a), Some(b)) => Remainder::Constant(operator.apply(a, b)),
            (And, Some(0.0), _) | (And, _, Some(0.0)) => Remainder::Constant(0.0),
            (Or, Some(1.0), _) | (Or, _, Some(1.0)) => Remainder::Constant(1.0),
            (Mod, _, Some(length)) if a.slope != 0.0 => a.wrapped(length),
            (Power | Mod | And | Or, ..) => a.bounded().with(b.bounded()),
            _ => match self.final_sign(gap, 0.0) {
                Some(sign) if operator.is_condition() => {
                    Remainder::Constant(operator.apply(sign, 0.0))
                }
                Some(sign) => return if (sign < 0.0) == (operator == Min) { a } else { b },
                None if operator.is_condition() => gap.bounded().with(Remainder::Steady),
                None => a.bounded().with(b.bounded()),
            },
        })
    }
}
