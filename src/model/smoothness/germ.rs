//! What an expression does near a point: its limit, how fast it nears that, and how smoothly. Each
//! part follows from its operands. The rules for sums and functions are here.

use rustc_hash::FxHashMap;

use super::Smoothness;
use super::size::{SAME_ORDER, SMALL_ORDER, Size};
use crate::symbolic::{Binary, Expr, Graph, Interval, Node, Signs, Symbol, Unary};

/// A point, with the arithmetic of values there.
pub trait Place {
    type Value: Copy;

    fn graph(&self) -> &Graph;
    fn is_absent(&self, state: usize) -> bool;
    /// The value of `expr`, from those of its operands.
    fn value(&mut self, expr: Expr, operand: impl Fn(Expr) -> Self::Value) -> Self::Value;
    fn zero(&self) -> Self::Value;
    fn difference(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// Either [`Signs::ZERO`], or signs without it, or none for what is undefined.
    fn signs(&mut self, value: Self::Value) -> Signs;
    /// The numbers that `value` may be. An endless range does not hold its finite end.
    fn range(&mut self, value: Self::Value) -> Interval;
    /// Whether a condition holds, if that is known.
    fn truth(&self, condition: Self::Value) -> Option<bool>;
}

#[derive(Clone, Debug)]
pub struct Germ<V> {
    pub limit: Option<V>,
    pub smoothness: Smoothness,
    /// Whether there is a limit other than zero.
    pub is_unit: bool,
    /// Its signs nearby, where no species is absent.
    pub signs: Signs,
    /// A bound on its distance from the limit, or on itself if there is none.
    pub change: Bound,
}

#[derive(Clone, Debug)]
pub enum Bound {
    Unknown,
    AtMost(Size),
    /// From above and from below.
    Tight(Size),
}

impl Bound {
    pub fn new(size: Option<Size>, is_tight: bool) -> Self {
        size.map_or(Self::Unknown, if is_tight { Self::Tight } else { Self::AtMost })
    }

    pub fn size(&self) -> Option<&Size> {
        match self {
            Self::Unknown => None,
            Self::AtMost(size) | Self::Tight(size) => Some(size),
        }
    }

    pub fn is_tight(&self) -> bool {
        matches!(self, Self::Tight(_))
    }

    pub fn order(&self) -> Option<f64> {
        self.size()?.order()
    }

    pub fn loosened(&self) -> Self {
        Self::new(self.size().cloned(), false)
    }

    /// Bounds a sum. It is tight only if the caller knows that nothing cancels.
    pub fn sum(terms: &[Self], is_tight: bool) -> Self {
        let sizes: Option<Vec<_>> = terms.iter().map(Self::size).collect();
        if let Some(size) = sizes.and_then(|sizes| Size::sum(&sizes)) {
            return Self::new(Some(size), is_tight && terms.iter().all(Self::is_tight));
        }
        let least =
            terms.iter().try_fold(f64::INFINITY, |least, own| Some(least.min(own.order()?)));
        Self::new(least.map(Size::distance), false)
    }
}

impl<V: Copy> Germ<V> {
    /// A bound on the expression itself.
    pub fn magnitude(&self) -> Bound {
        if self.is_unit { Bound::Tight(Size::one()) } else { self.change.clone() }
    }

    pub fn vanishes(&self) -> bool {
        self.limit.is_some() && !self.is_unit
    }

    pub fn is_bounded(&self) -> bool {
        self.limit.is_some() || self.change.order().is_some()
    }

    /// 1 or -1, if it tends to that infinity from every direction.
    pub fn infinity(&self) -> Option<i32> {
        let inverse = self.change.size().filter(|_| self.change.is_tight())?.power(-1.0)?;
        match self.signs {
            _ if self.limit.is_some() || inverse.order()? <= SAME_ORDER => None,
            Signs::POSITIVE => Some(1),
            Signs::NEGATIVE => Some(-1),
            _ => None,
        }
    }

    pub fn without_limit(smoothness: Smoothness, signs: Signs, change: Bound) -> Self {
        Self { limit: None, smoothness, is_unit: false, signs, change }
    }

    pub fn unknown() -> Self {
        Self::without_limit(Smoothness::NoLimit, Signs::ANY, Bound::Unknown)
    }
}

/// The germs of the parts of some expressions.
pub struct Germs<'a, P: Place> {
    pub place: &'a mut P,
    known: FxHashMap<Expr, Germ<P::Value>>,
}

impl<'a, P: Place> Germs<'a, P> {
    /// `parts` has the operands of each part ahead of it.
    pub fn of(place: &'a mut P, parts: &[Expr]) -> Self {
        let mut germs = Self { place, known: FxHashMap::default() };
        for &part in parts {
            let germ = germs.rule(part);
            germs.known.insert(part, germ);
        }
        germs
    }

    pub fn get(&self, expr: Expr) -> Germ<P::Value> {
        self.known[&expr].clone()
    }

    fn rule(&mut self, expr: Expr) -> Germ<P::Value> {
        let node = self.place.graph().node(expr).clone();
        let operands: Vec<_> = node.operands().map(|operand| self.get(operand)).collect();
        let is_constant = !self.place.graph().varies(expr);
        match node {
            _ if is_constant => self.tending(expr, Smoothness::Smooth, Bound::AtMost(Size::zero())),
            Node::Symbol(Symbol::State(state)) if self.place.is_absent(state) => {
                let change = Bound::Tight(Size::of(expr, 1.0));
                self.vanishing(Smoothness::Smooth, Signs::POSITIVE, change)
            }
            Node::Sum(_) => self.sum(expr, &operands),
            Node::Product(coefficient, factors) => {
                let powers = factors.iter().map(|factor| factor.exponent).zip(operands);
                self.product(expr, Signs::from(&coefficient), &Vec::from_iter(powers))
            }
            Node::Unary(Unary::Sqrt, _) => self.power(expr, &operands, Interval::point(0.5)),
            Node::Unary(function, _) if function.is_smooth() => {
                self.function(expr, function, &operands[0])
            }
            Node::Unary(function, _) => self.step(expr, function, &operands[0]),
            Node::Binary(Binary::Power, ..) => {
                let exponent = operands[1].limit.map(|limit| self.place.range(limit));
                self.power(expr, &operands, exponent.unwrap_or(Interval::ALL))
            }
            Node::Binary(operator, ..) => self.switch(expr, operator, &operands[0], &operands[1]),
            Node::If(..) => self.choice(expr, &operands[0], &operands[1], &operands[2]),
            _ => self.tending(expr, Smoothness::Smooth, Bound::AtMost(Size::distance(1.0))),
        }
    }

    /// The value that the limits of its operands give to `expr`.
    pub fn value(&mut self, expr: Expr) -> P::Value {
        let (known, zero) = (&self.known, self.place.zero());
        self.place.value(expr, |operand| known[&operand].limit.unwrap_or(zero))
    }

    /// The germ of an `expr` that tends to that value.
    pub fn tending(&mut self, expr: Expr, smoothness: Smoothness, change: Bound) -> Germ<P::Value> {
        let limit = self.value(expr);
        match self.place.signs(limit) {
            Signs::NONE => Germ::unknown(),
            Signs::ZERO if change.size() == Some(&Size::zero()) => {
                self.vanishing(smoothness, Signs::ZERO, change)
            }
            Signs::ZERO => self.vanishing(smoothness, Signs::ANY, change),
            signs => {
                let smoothness = at_best(smoothness, &change);
                Germ { limit: Some(limit), smoothness, is_unit: true, signs, change }
            }
        }
    }

    pub fn vanishing(&self, smoothness: Smoothness, signs: Signs, change: Bound) -> Germ<P::Value> {
        let smoothness = at_best(smoothness, &change);
        Germ { limit: Some(self.place.zero()), smoothness, is_unit: false, signs, change }
    }

    /// The germ of an `expr` that is a smooth function of its operands, which have limits.
    pub fn composed(&mut self, expr: Expr, operands: &[Germ<P::Value>]) -> Germ<P::Value> {
        let changes: Vec<_> = operands.iter().map(|own| own.change.clone()).collect();
        self.tending(expr, worst(operands), Bound::sum(&changes, false))
    }

    fn sum(&mut self, expr: Expr, terms: &[Germ<P::Value>]) -> Germ<P::Value> {
        let has_limit = terms.iter().all(|term| term.limit.is_some());
        if has_limit && terms.iter().any(|term| term.is_unit) {
            return self.composed(expr, terms);
        }
        let (signs, size) = sum_without_cancelling(terms);
        if has_limit {
            return self.vanishing(worst(terms), signs, size);
        }
        // Two poles may cancel.
        let is_alone = terms.iter().filter(|term| !term.is_bounded()).count() == 1;
        let smoothness = match worst(terms) {
            Smoothness::Pole if !is_alone && !size.is_tight() => Smoothness::NoLimit,
            smoothness => smoothness,
        };
        Germ::without_limit(smoothness, signs, size)
    }

    fn function(&mut self, expr: Expr, function: Unary, a: &Germ<P::Value>) -> Germ<P::Value> {
        use Unary::*;
        if function == Exp && a.infinity() == Some(-1) {
            // It falls faster than any power.
            let size = a.change.size().and_then(|size| size.power(-1.0 / SMALL_ORDER));
            return self.of_size(Smoothness::NoLimit, Signs::POSITIVE, Bound::new(size, false));
        }
        let Some(limit) = a.limit.filter(|_| a.is_unit || !matches!(function, Ln | Log10)) else {
            return function_without_limit(function, a);
        };
        let range = self.place.range(limit);
        let is_at_edge = range.is_bounded() && !range.is_smooth_under(function);
        match function {
            Ln | Log10 if a.signs == Signs::NEGATIVE => Germ::unknown(),
            Tan if is_at_edge => Germ::without_limit(Smoothness::Pole, Signs::ANY, Bound::Unknown),
            Asin | Acos if is_at_edge => {
                let change = Bound::new(a.change.size().and_then(|size| size.power(0.5)), false);
                self.tending(expr, Smoothness::InfiniteSlope, change)
            }
            Sin | Tan | Asin | Atan | Sinh | Tanh if a.vanishes() => a.clone(),
            _ => self.composed(expr, std::slice::from_ref(a)),
        }
    }
}

fn function_without_limit<V: Copy>(function: Unary, a: &Germ<V>) -> Germ<V> {
    use Unary::*;
    let smoothness =
        if a.smoothness == Smoothness::Jump { Smoothness::Jump } else { Smoothness::NoLimit };
    let bounded = |signs, is_tight| {
        Germ::without_limit(smoothness, signs, Bound::new(Some(Size::one()), is_tight))
    };
    match (function, &a.change) {
        (Ln | Log10, change) => {
            let size = change.size().filter(|_| change.is_tight()).and_then(Size::logarithm);
            let is_pole = a.vanishes() || a.smoothness == Smoothness::Pole;
            let smoothness = if is_pole { Smoothness::Pole } else { smoothness };
            Germ::without_limit(smoothness, Signs::ANY, Bound::new(size, false))
        }
        (Exp | Cosh, _) if a.is_bounded() => bounded(Signs::POSITIVE, true),
        (Exp, _) if !a.signs.meets(Signs::POSITIVE) => bounded(Signs::POSITIVE, false),
        (Atan | Tanh, _) => bounded(a.signs, false),
        (Sinh, _) if a.is_bounded() => bounded(a.signs, false),
        (Sin | Cos | Asin | Acos, _) => bounded(Signs::ANY, false),
        _ => Germ::unknown(),
    }
}

/// The signs and the size of a sum. The size is tight if the terms of one sign outweigh the rest.
pub fn sum_without_cancelling<V: Copy>(terms: &[Germ<V>]) -> (Signs, Bound) {
    let total = |terms: &[&Germ<V>], is_tight| {
        Bound::sum(&Vec::from_iter(terms.iter().map(|term| term.magnitude())), is_tight)
    };
    for sign in [Signs::POSITIVE, Signs::NEGATIVE] {
        let (leading, rest): (Vec<_>, Vec<_>) =
            terms.iter().partition(|term| term.signs == sign && term.magnitude().is_tight());
        let Bound::Tight(size) = total(&leading, true) else { continue };
        let share = || total(&rest, false).size()?.times(&size.power(-1.0)?)?.order();
        let helps = rest.iter().all(|term| term.signs.is_within(sign | Signs::ZERO));
        if share().is_some_and(|order| helps || order > SAME_ORDER) {
            return (sign, Bound::Tight(size));
        }
    }
    let signs = terms.iter().fold(Signs::ZERO, |sum, term| sum + term.signs);
    (signs, total(&Vec::from_iter(terms), false))
}

pub fn worst<'a, V: 'a>(germs: impl IntoIterator<Item = &'a Germ<V>>) -> Smoothness {
    germs.into_iter().map(|germ| germ.smoothness).max().unwrap_or(Smoothness::Smooth)
}

/// What changes more slowly than the distance has a derivative, which is zero.
fn at_best(smoothness: Smoothness, change: &Bound) -> Smoothness {
    let is_flat = || change.order().is_some_and(|order| order > 1.0 + SAME_ORDER);
    if smoothness.has_jacobian() || is_flat() { Smoothness::Smooth } else { smoothness }
}
