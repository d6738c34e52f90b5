//! Taylor arithmetic on a tape: the code that gives each coefficient of the outputs' series from
//! those of the inputs (Griewank and Walther, *Evaluating Derivatives*).

use rustc_hash::FxHashMap;

use super::{Builder, Op, Tape, Value};
use crate::symbolic::{Binary, Expr, Graph, Node, Unary};

/// How many orders of a product share the loads of their older terms.
const BLOCK: usize = 4;

/// A tape with no jumps or corners, which also computes the slope of each function that it calls.
pub struct SmoothTape {
    tape: Tape,
    n_roots: usize,
    /// For each call, its derivative by each argument.
    slopes: FxHashMap<Value, Vec<Value>>,
}

impl SmoothTape {
    /// Like [`Tape::of`], for `roots` that are smooth.
    pub fn of(graph: &mut Graph, roots: &[Expr], n_states: usize) -> Self {
        let mut calls = indexmap::IndexMap::<Expr, Vec<Expr>>::new();
        let mut pending = roots.to_vec();
        // A slope may call a function of its own, as that of a sine does, but this soon closes.
        while !pending.is_empty() {
            for expr in graph.reachable(&std::mem::take(&mut pending)) {
                if graph.varies(expr)
                    && !calls.contains_key(&expr)
                    && let Some(slopes) = slopes(graph, expr)
                {
                    pending.extend(&slopes);
                    calls.insert(expr, slopes);
                }
            }
        }
        let extras = calls.iter().flat_map(|(call, slopes)| [call].into_iter().chain(slopes));
        let tape = Tape::of(graph, &Vec::from_iter(roots.iter().chain(extras).copied()), n_states);
        let mut extras = tape.outputs()[roots.len()..].iter().copied();
        let slopes = calls
            .values()
            .filter_map(|s| Some((extras.next()?, extras.by_ref().take(s.len()).collect())));
        Self { slopes: slopes.collect(), n_roots: roots.len(), tape }
    }

    /// About how many operations the first `terms` coefficients take.
    pub fn cost(&self, terms: usize) -> usize {
        let varies = |value: Value| value.index() >= self.tape.setup_len();
        let cost = |op: &Op| match *op {
            Op::Input(_) => 0,
            Op::Mul(a, b) | Op::MulAdd(a, b, _) if !(varies(a) && varies(b)) => terms,
            Op::Neg(_) | Op::Add(..) | Op::Sub(..) | Op::Select(..) => terms,
            _ => terms * (terms + 1) / 2,
        };
        self.tape.ops()[self.tape.setup_len()..].iter().map(cost).sum()
    }
}

fn slopes(graph: &mut Graph, call: Expr) -> Option<Vec<Expr>> {
    match *graph.node(call) {
        // The usual slope, through cosh, overflows where tanh serves as a steep switch.
        Node::Unary(Unary::Tanh, _) => {
            let square = graph.powi(call, 2);
            Some(vec![graph.sub(Expr::ONE, square)])
        }
        Node::Unary(function, a) => Some(vec![graph.slope_of(function, a)]),
        Node::Binary(Binary::Power, base, exponent) => {
            let ratio = if graph.varies(base) { graph.div(exponent, base) } else { Expr::ZERO };
            let logarithm =
                if graph.varies(exponent) { graph.unary(Unary::Ln, base) } else { Expr::ZERO };
            Some(vec![graph.mul(call, ratio), graph.mul(call, logarithm)])
        }
        _ => None,
    }
}

/// A coefficient, or `None` if it is zero whatever the inputs.
type Term = Option<Value>;

/// The series of every value of a tape, grown one order at a time.
pub struct Expansion<'a> {
    smooth: &'a SmoothTape,
    series: Vec<Vec<Term>>,
}

impl<'a> Expansion<'a> {
    /// Starts from the constant terms of the inputs, and returns those of the outputs too.
    pub fn new(
        smooth: &'a SmoothTape,
        builder: &mut Builder,
        inputs: &[Value],
    ) -> (Self, Vec<Term>) {
        let series =
            builder.inline_all(&smooth.tape, inputs).into_iter().map(|value| vec![Some(value)]);
        let expansion = Self { smooth, series: series.collect() };
        let outputs = expansion.outputs(0);
        (expansion, outputs)
    }

    /// Takes the next coefficient of each input, and returns that of each output.
    pub fn extend(&mut self, builder: &mut Builder, inputs: &[Term]) -> Vec<Term> {
        let (tape, order) = (&self.smooth.tape, self.series[0].len());
        for (index, &op) in tape.ops().iter().enumerate() {
            let term = match op {
                _ if index < tape.setup_len() => None,
                Op::Input(position) => inputs[position as usize],
                _ => self.term(builder, Value(index as u32), op, order),
            };
            self.series[index].push(term);
        }
        self.outputs(order)
    }

    fn outputs(&self, order: usize) -> Vec<Term> {
        let roots = &self.smooth.tape.outputs()[..self.smooth.n_roots];
        roots.iter().map(|root| self.series[root.index()][order]).collect()
    }

    fn term(&self, builder: &mut Builder, own: Value, op: Op, order: usize) -> Term {
        let of = |value: Value| &self.series[value.index()][..];
        match op {
            Op::Neg(a) => Some(builder.neg(of(a)[order]?)),
            Op::Add(a, b) => add(builder, of(a)[order], of(b)[order]),
            Op::Sub(a, b) => subtract(builder, of(a)[order], of(b)[order]),
            Op::Mul(a, b) => product(builder, of(a), of(b), order),
            Op::MulAdd(a, b, c) => {
                let product = product(builder, of(a), of(b), order);
                add(builder, of(c)[order], product)
            }
            Op::Div(a, b) => {
                // From a = b*own.
                let known = builder.convolve(&of(b)[1..], of(own), order - 1);
                let rest = subtract(builder, of(a)[order], known)?;
                let one = builder.constant(1.0);
                let reciprocal = builder.div(one, of(b)[0]?);
                Some(builder.mul(rest, reciprocal))
            }
            // The condition is fixed, or the tape would not be smooth.
            Op::Select(condition, a, b) => {
                let [a, b] = [a, b].map(|branch| of(branch)[order]);
                let zero = a.or(b).map(|_| builder.constant(0.0))?;
                let [a, b] = [a, b].map(|term| term.unwrap_or(zero));
                Some(builder.push(Op::Select(of(condition)[0]?, a, b)))
            }
            _ => {
                // From own' = slope*argument', summed over the arguments.
                let mut arguments = Vec::new();
                op.for_each_operand(|argument| arguments.push(argument));
                let mut total = None;
                for (argument, &slope) in arguments.into_iter().zip(&self.smooth.slopes[&own]) {
                    let rate = |k: usize| Some(builder.scale(k as f64, of(argument)[k]?));
                    let rates: Vec<_> = (1..=order).map(rate).collect();
                    let part = builder.convolve(&rates, of(slope), order - 1);
                    total = add(builder, total, part);
                }
                Some(builder.scale((order as f64).recip(), total?))
            }
        }
    }
}

impl Builder {
    /// The coefficient of `order` in the product of two series.
    ///
    /// Loading the factors takes longer than multiplying them. So the older terms of a few orders are
    /// summed together, which uses each factor several times while it is in a register; later calls
    /// find that work already on the tape. The newest terms come last, so that nothing waits for them.
    pub fn convolve(&mut self, a: &[Term], b: &[Term], order: usize) -> Term {
        let first = order - order % BLOCK;
        let mut totals = [None; BLOCK];
        let wanted = if order == first { 0..BLOCK } else { order - first..order - first + 1 };
        for j in 0..first {
            for (ahead, total) in
                totals.iter_mut().enumerate().take(j.min(wanted.end)).skip(wanted.start)
            {
                *total = self.accumulate(*total, a[j].zip(b[first + ahead - j]));
            }
        }
        let mut rest: Vec<_> = (0..=order).filter(|&j| j.max(order - j) >= first).collect();
        rest.sort_by_key(|&j| j.max(order - j));
        rest.into_iter()
            .fold(totals[order - first], |total, j| self.accumulate(total, a[j].zip(b[order - j])))
    }

    fn accumulate(&mut self, total: Term, factors: Option<(Value, Value)>) -> Term {
        let Some((a, b)) = factors else { return total };
        Some(match total {
            Some(total) => self.push(Op::MulAdd(a.min(b), a.max(b), total)),
            None => self.mul(a, b),
        })
    }
}

fn product(builder: &mut Builder, a: &[Term], b: &[Term], order: usize) -> Term {
    if !std::ptr::eq(a, b) {
        return builder.convolve(a, b, order);
    }
    // A square has each cross term twice.
    let half = (0..order.div_ceil(2))
        .rev()
        .fold(None, |total, k| builder.accumulate(total, a[k].zip(a[order - k])));
    let cross = half.map(|half| builder.scale(2.0, half));
    let middle =
        a[order / 2].filter(|_| order.is_multiple_of(2)).map(|term| builder.mul(term, term));
    add(builder, middle, cross)
}

fn add(builder: &mut Builder, a: Term, b: Term) -> Term {
    a.zip(b).map(|(a, b)| builder.add(a, b)).or(a).or(b)
}

fn subtract(builder: &mut Builder, a: Term, b: Term) -> Term {
    match (a, b) {
        (Some(a), Some(b)) => Some(builder.sub(a, b)),
        (None, Some(b)) => Some(builder.neg(b)),
        (a, None) => a,
    }
}
