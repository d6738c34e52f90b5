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

/// A term that grows at the rate `slope`, plus a `rest`.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub slope: f64,
    pub rest: Rest,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rest {
    Constant(f64),
    /// A function of the states alone.
    Steady,
    Periodic(f64),
    /// Periodic, and of the opposite sign after half a period, as a sine is.
    Alternating(f64),
    Irregular,
}

impl Rest {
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
        use Rest::*;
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

impl Course {
    fn of(rest: Rest) -> Self {
        Self { slope: 0.0, rest }
    }

    fn constant(self) -> Option<f64> {
        if let Rest::Constant(value) = self.bounded() { Some(value) } else { None }
    }

    /// Its rest, if that is all there is to it.
    pub fn bounded(self) -> Rest {
        if self.slope == 0.0 { self.rest } else { Rest::Irregular }
    }

    fn plus(self, other: Self) -> Self {
        let slope = if is_close(self.slope, -other.slope) { 0.0 } else { self.slope + other.slope };
        let rest = match (self.rest, other.rest) {
            (Rest::Constant(a), Rest::Constant(b)) => Rest::Constant(a + b),
            (Rest::Constant(0.0), rest) | (rest, Rest::Constant(0.0)) if slope == 0.0 => rest,
            (Rest::Alternating(a), Rest::Alternating(b)) if is_close(a, b) => Rest::Alternating(a),
            (a, b) => a.with(b),
        };
        Self { slope, rest }
    }

    fn scaled(self, factor: f64) -> Self {
        match factor {
            0.0 => Self::of(Rest::Constant(0.0)),
            _ => Self { slope: factor * self.slope, rest: self.rest.times(Rest::Constant(factor)) },
        }
    }

    /// A function of it that repeats whenever it grows by `length`.
    fn wrapped(self, length: f64) -> Rest {
        self.rest.with(Rest::Periodic((length / self.slope).abs()))
    }
}

/// Works out courses at one set of parameters.
pub struct Reader<'a> {
    graph: &'a Graph,
    parameters: &'a [f64],
    known: FxHashMap<Expr, Course>,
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
    pub fn course(&self, expr: Expr) -> Course {
        match self.known.get(&expr) {
            Some(&course) => course,
            None if self.graph.has_state(expr) => Course::of(Rest::Steady),
            None => Course::of(Rest::Constant(self.value(expr))),
        }
    }

    /// The value of an expression in parameters alone.
    pub fn value(&self, expr: Expr) -> f64 {
        self.graph.evaluate(expr, |symbol| match symbol {
            Symbol::Parameter(index) => self.parameters[index],
            _ => f64::NAN,
        })
    }

    fn work_out(&mut self, expr: Expr) -> Course {
        match *self.graph.node(expr) {
            Node::Sum(ref terms) => (terms.iter().map(|&term| self.course(term)))
                .fold(Course::of(Rest::Constant(0.0)), Course::plus),
            Node::Product(ref coefficient, ref factors) => {
                self.product(factors).scaled(to_f64(coefficient))
            }
            Node::Unary(function, a) => self.unary(function, self.course(a)),
            Node::Binary(operator, a, b) => self.binary(operator, self.course(a), self.course(b)),
            Node::If(condition, a, b) => match self.course(condition).constant() {
                Some(truth) => self.course(if truth == 1.0 { a } else { b }),
                None => Course::of(
                    ([a, b].iter().map(|&branch| self.course(branch).bounded()))
                        .fold(self.course(condition).bounded(), Rest::with),
                ),
            },
            _ => Course { slope: 1.0, rest: Rest::Constant(0.0) },
        }
    }

    fn product(&self, factors: &[Factor]) -> Course {
        let (mut scale, mut varying) = (1.0, Vec::new());
        for &Factor { base, exponent } in factors {
            match self.course(base).constant() {
                Some(value) => scale *= value.powi(exponent),
                None => varying.push((self.course(base), exponent)),
            }
        }
        let whole = match varying[..] {
            [(only, 1)] => only,
            _ => Course::of(
                (varying.iter().map(|&(course, exponent)| course.bounded().powi(exponent)))
                    .fold(Rest::Constant(1.0), Rest::times),
            ),
        };
        whole.scaled(scale)
    }

    /// The sign that `line` has for good, if it is a sloping line. It is then `margin` from zero.
    fn final_sign(&mut self, line: Course, margin: f64) -> Option<f64> {
        let Rest::Constant(offset) = line.rest else { return None };
        let sign = (line.slope != 0.0).then(|| line.slope.signum())?;
        self.settled = self.settled.max((sign * margin - offset) / line.slope);
        Some(sign)
    }

    fn unary(&mut self, function: Unary, a: Course) -> Course {
        use Unary::*;
        let is_line = matches!(a.rest, Rest::Constant(_));
        Course::of(match function {
            _ if let Some(value) = a.constant() => Rest::Constant(function.apply(value)),
            Abs | Cos | Cosh if a.slope == 0.0 => a.rest.powi(2),
            _ if a.slope == 0.0 => a.rest.with(Rest::Steady),
            Sin | Cos if is_line => Rest::Alternating(TAU / a.slope.abs()),
            Sin | Cos => a.wrapped(TAU),
            Tan => a.wrapped(PI),
            Floor | Ceil => return Course { slope: a.slope, rest: a.wrapped(1.0) },
            Abs if let Some(sign) = self.final_sign(a, 0.0) => return a.scaled(sign),
            Sign if let Some(sign) = self.final_sign(a, 0.0) => Rest::Constant(sign),
            Tanh if let Some(sign) = self.final_sign(a, TANH_ENDS) => Rest::Constant(sign),
            Exp if a.slope < 0.0 && self.final_sign(a, EXP_ENDS).is_some() => Rest::Constant(0.0),
            _ => Rest::Irregular,
        })
    }

    fn binary(&mut self, operator: Binary, a: Course, b: Course) -> Course {
        use Binary::*;
        let gap = a.plus(b.scaled(-1.0));
        Course::of(match (operator, a.constant(), b.constant()) {
            (_, Some(a), Some(b)) => Rest::Constant(operator.apply(a, b)),
            (And, Some(0.0), _) | (And, _, Some(0.0)) => Rest::Constant(0.0),
            (Or, Some(1.0), _) | (Or, _, Some(1.0)) => Rest::Constant(1.0),
            (Mod, _, Some(length)) if a.slope != 0.0 => a.wrapped(length),
            (Power | Mod | And | Or, ..) => a.bounded().with(b.bounded()),
            _ => match self.final_sign(gap, 0.0) {
                Some(sign) if operator.is_condition() => Rest::Constant(operator.apply(sign, 0.0)),
                Some(sign) => return if (sign < 0.0) == (operator == Min) { a } else { b },
                None if operator.is_condition() => gap.bounded().with(Rest::Steady),
                None => a.bounded().with(b.bounded()),
            },
        })
    }
}
