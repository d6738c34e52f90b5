//! Discontinuity locking: finding the switches of a model, and writing its equations with each one
//! held in a mode.
//!
//! Every jump and corner comes down to a comparison, a sign or a floor. The present value of that is
//! the switch's mode, which the locked equations read as a parameter.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::kernel::{Compile, Kernel, Tape};
use crate::model::{Model, Trigger};
use crate::symbolic::{Binary, Expr, Graph, Interval, Node, Rational, Symbol, Unary};

/// A corner is not turned while its two sides agree to one part in this many. Two equal quantities
/// would otherwise swap places with every rounding error.
const CORNER_RESOLUTION: i64 = 10_000_000_000_000;

/// How a switch's mode follows from its gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// 1 while the gap is negative, and else 0. The equations are continuous across it.
    Corner,
    /// The same, but they may jump.
    Comparison,
    Sign,
    Floor,
}

impl Kind {
    /// The sign of the gaps that go with `mode`, for any kind but a floor.
    pub fn side(self, mode: f64) -> f64 {
        if self == Self::Sign { mode } else { 1.0 - 2.0 * mode }
    }

    /// The gaps that go with `mode`, ends included.
    pub fn range(self, mode: f64) -> Interval {
        let (negative, positive) = (-Interval::NON_NEGATIVE, Interval::NON_NEGATIVE);
        match self {
            _ if mode.is_nan() => Interval::EMPTY,
            Self::Floor => Interval::new(mode, mode + 1.0),
            Self::Sign if mode == 0.0 => Interval::ZERO,
            Self::Sign if mode < 0.0 => negative,
            Self::Corner | Self::Comparison if mode == 1.0 => negative,
            _ => positive,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Switch {
    pub kind: Kind,
    /// The part of the model that it comes from.
    pub source: Expr,
    /// A state on which it depends, unless it follows time alone.
    pub state: Option<usize>,
    pub has_time: bool,
    /// The mode that a comparison or a sign has while its gap is exactly zero.
    pub mode_at_tie: Option<f64>,
    /// With the switches inside it locked.
    gap: Expr,
}

/// The switches of a model, inner ones first. The tapes all take the states, the rates at which the
/// states and time move, and then time.
pub struct Switches {
    pub list: Vec<Switch>,
    /// The parameter that holds the first mode.
    pub first: usize,
    pub n_states: usize,
    /// The states that some switch depends on.
    pub watched: Vec<usize>,
    /// The mode that each switch has at a point, and then whether it is too near a corner to tell.
    pub modes: Kernel,
    /// Each gap, and then its rate of change.
    pub gaps: Tape,
    /// The size of the terms that make up each gap.
    pub sizes: Tape,
    /// The `when` events, by their places among all events.
    pub alarms: Vec<usize>,
    /// The condition of each of those, which follows from the modes alone.
    pub conditions: Tape,
}

impl Switches {
    /// The model's switches if it has any, and its rates with them locked.
    pub fn of(model: &Model, graph: &mut Graph, compile: Compile) -> (Option<Self>, Vec<Expr>) {
        let (alarms, conditions): (Vec<_>, Vec<_>) = (model.events.iter().enumerate())
            .filter_map(|(event, it)| match it.trigger {
                Trigger::When(condition) => Some((event, condition)),
                _ => None,
            })
            .unzip();
        let (n, first) = (model.states.len(), model.parameters.len());
        let roots = [model.rates(), conditions].concat();
        let mut locker =
            Locker { graph, first, forms: FxHashMap::default(), switches: IndexMap::new() };
        for expr in locker.graph.reachable(&roots) {
            locker.visit(expr);
        }
        let mut rates: Vec<_> = roots.iter().map(|&root| locker.forms_of(root).locked).collect();
        let conditions = rates.split_off(n);
        let (modes, list): (Vec<_>, Vec<_>) = locker.switches.into_iter().unzip();
        if list.is_empty() {
            return (None, rates);
        }

        let gaps: Vec<_> = list.iter().map(|switch| switch.gap).collect();
        let [modes, gaps] = [modes, gaps].map(|it| graph.with_common_zeros_cancelled(&it));
        let pace = |graph: &mut Graph, symbol: Symbol| {
            graph.symbol(Symbol::State(n + symbol.state().unwrap_or(n)))
        };
        let slopes = graph.rates_along(&gaps, pace);
        let sizes = graph.magnitudes(&gaps);
        let mut is_blurred = Vec::new();
        for ((switch, &gap), &size) in list.iter().zip(&gaps).zip(&sizes) {
            let blur = graph.scale(Rational::ONE / Rational::from(CORNER_RESOLUTION), size);
            let distance = graph.unary(Unary::Abs, gap);
            is_blurred.push(match switch.kind {
                Kind::Corner => graph.binary(Binary::Less, distance, blur),
                _ => Expr::ZERO,
            });
        }
        let tape = |roots: &[Expr]| Tape::of(graph, roots, 2 * n + 1);
        let switches = Self {
            watched: graph.symbols(&modes).into_iter().filter_map(Symbol::state).collect(),
            modes: Kernel::new(tape(&[modes, is_blurred].concat()), compile),
            gaps: tape(&[gaps, slopes].concat()),
            sizes: tape(&sizes),
            conditions: tape(&conditions),
            list,
            first,
            n_states: n,
            alarms,
        };
        (Some(switches), rates)
    }

    /// The gaps whose signs make the equations jump, or an event fire.
    pub fn decisive_gaps(&self) -> impl Iterator<Item = Expr> {
        let is_decisive = |it: &&Switch| matches!(it.kind, Kind::Comparison | Kind::Sign);
        self.list.iter().filter(is_decisive).map(|switch| switch.gap)
    }

    /// The modes among a system's `parameters`.
    pub fn held<'p>(&self, parameters: &'p [f64]) -> &'p [f64] {
        &parameters[self.first..][..self.list.len()]
    }
}

/// One expression in two forms, which agree while no mode changes.
#[derive(Clone, Copy)]
struct Forms {
    /// Its switches follow the states.
    free: Expr,
    locked: Expr,
}

impl Forms {
    fn same(expr: Expr) -> Self {
        Self { free: expr, locked: expr }
    }
}

struct Locker<'a> {
    graph: &'a mut Graph,
    first: usize,
    /// Of the expressions that hold a switch.
    forms: FxHashMap<Expr, Forms>,
    /// By the free expression of their modes.
    switches: IndexMap<Expr, Switch>,
}

impl Locker<'_> {
    fn forms_of(&self, expr: Expr) -> Forms {
        self.forms.get(&expr).copied().unwrap_or(Forms::same(expr))
    }

    /// Works out the forms of `expr`, whose operands have been visited.
    fn visit(&mut self, expr: Expr) {
        let forms = match *self.graph.node(expr) {
            _ if !self.graph.varies(expr) => return,
            Node::Unary(function, a) if !function.is_smooth() && function != Unary::Not => {
                self.unary(function, self.forms_of(a), expr)
            }
            Node::Binary(operator, a, b)
                if !matches!(operator, Binary::Power | Binary::And | Binary::Or) =>
            {
                self.binary(operator, [a, b].map(|operand| self.forms_of(operand)), expr)
            }
            ref node if node.operands().any(|operand| self.forms.contains_key(&operand)) => {
                let known = &self.forms;
                let [free, locked] = [|it: &Forms| it.free, |it: &Forms| it.locked].map(|form| {
                    self.graph.rebuild(expr, |_, operand| known.get(&operand).map_or(operand, form))
                });
                Forms { free, locked }
            }
            _ => return,
        };
        self.forms.insert(expr, forms);
    }

    fn unary(&mut self, function: Unary, a: Forms, source: Expr) -> Forms {
        let negated = self.each([a], |graph, [a]| graph.neg(a));
        match function {
            Unary::Abs => {
                let is_negative =
                    self.compare(Binary::Less, [a, Forms::same(Expr::ZERO)], Kind::Corner, source);
                self.choose([is_negative, negated, a])
            }
            Unary::Sign => self.step(Kind::Sign, a, source),
            Unary::Floor => self.step(Kind::Floor, a, source),
            _ => {
                let floor = self.step(Kind::Floor, negated, source);
                self.each([floor], |graph, [floor]| graph.neg(floor))
            }
        }
    }

    fn binary(&mut self, operator: Binary, [a, b]: [Forms; 2], source: Expr) -> Forms {
        match operator {
            Binary::Min | Binary::Max => {
                let is_less = self.compare(Binary::Less, [a, b], Kind::Corner, source);
                self.choose(if operator == Binary::Min { [is_less, a, b] } else { [is_less, b, a] })
            }
            Binary::Mod => self.remainder(a, b, source),
            Binary::Equal | Binary::NotEqual => {
                let gap = self.each([a, b], |graph, [a, b]| graph.sub(a, b));
                let sign = self.step(Kind::Sign, gap, source);
                self.each([sign], |graph, [sign]| graph.binary(operator, sign, Expr::ZERO))
            }
            _ => self.compare(operator, [a, b], Kind::Comparison, source),
        }
    }

    /// The mode comes from the remainder, which is exact, where `floor(a/b)` could be out by one.
    fn remainder(&mut self, a: Forms, b: Forms, source: Expr) -> Forms {
        let graph = &mut *self.graph;
        let free = graph.binary(Binary::Mod, a.free, b.free);
        let taken = graph.sub(a.free, free);
        let [count, half] =
            [graph.div(taken, b.free), graph.number(Rational::ONE / Rational::from(2))];
        let raised = graph.add(count, half);
        let [whole, ratio] = [graph.unary(Unary::Floor, raised), graph.div(a.locked, b.locked)];
        let Some(mode) = self.mode(whole, Kind::Floor, ratio, source) else {
            return Forms::same(free);
        };
        let taken = self.graph.mul(b.locked, mode);
        Forms { free, locked: self.graph.sub(a.locked, taken) }
    }

    fn each<const N: usize>(
        &mut self,
        operands: [Forms; N],
        make: impl Fn(&mut Graph, [Expr; N]) -> Expr,
    ) -> Forms {
        Forms {
            free: make(self.graph, operands.map(|operand| operand.free)),
            locked: make(self.graph, operands.map(|operand| operand.locked)),
        }
    }

    fn choose(&mut self, parts: [Forms; 3]) -> Forms {
        self.each(parts, |graph, [condition, a, b]| graph.select(condition, a, b))
    }

    fn compare(&mut self, operator: Binary, [a, b]: [Forms; 2], kind: Kind, source: Expr) -> Forms {
        let free = self.graph.binary(operator, a.free, b.free);
        let gap = self.graph.sub(a.locked, b.locked);
        let Some(mode) = self.mode(free, kind, gap, source) else { return Forms::same(free) };
        Forms { free, locked: self.graph.binary(Binary::Equal, mode, Expr::ONE) }
    }

    /// The sign or the floor of `a`.
    fn step(&mut self, kind: Kind, a: Forms, source: Expr) -> Forms {
        let function = if kind == Kind::Sign { Unary::Sign } else { Unary::Floor };
        let free = self.graph.unary(function, a.free);
        Forms { free, locked: self.mode(free, kind, a.locked, source).unwrap_or(free) }
    }

    /// The parameter that holds the value of `free`, unless that has turned out to be constant.
    fn mode(&mut self, free: Expr, kind: Kind, gap: Expr, source: Expr) -> Option<Expr> {
        if !self.graph.varies(free) {
            return None;
        }
        let entry = self.switches.entry(free);
        let index = entry.index();
        let switch = entry.or_insert_with(|| {
            let state = self.graph.symbols(&[free]).into_iter().find_map(Symbol::state);
            let mode_at_tie = match self.graph.node(free) {
                Node::Binary(Binary::LessOrEqual, ..) => Some(1.0),
                Node::Binary(Binary::Less, ..) | Node::Unary(Unary::Sign, _) => Some(0.0),
                _ => None,
            };
            Switch { kind, source, state, has_time: self.graph.has_time(free), mode_at_tie, gap }
        });
        if kind != Kind::Corner {
            switch.kind = kind;
        }
        Some(self.graph.symbol(Symbol::Parameter(self.first + index)))
    }
}
