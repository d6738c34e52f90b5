//! The equations on one invariant face, with the conserved totals used up, compiled.

use crate::Model;
use crate::kernel::{Builder, Compile, Function, Kernel, Tape};
use crate::model::{ConservationLaw, Limit, SmoothnessTest, has_switch, limit_on};
use crate::symbolic::{
    Binary, Expr, Graph, Interval, Node, Signs, Symbol, Unary, triangular_blocks,
};

/// What the equation of a free state is like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `x' = x*g`. The kernel gives `g`, which has no root at `x = 0` to confuse with the others.
    PerCapita,
    /// A species that nothing pushes below zero.
    Positive,
    /// Anything else.
    Signed,
}

/// Every kernel takes a place: the free states, and then the parameter.
pub struct Subsystem {
    pub is_absent: Vec<bool>,
    /// The states that are present and that no conserved total fixes.
    pub free: Vec<usize>,
    pub forms: Vec<Form>,
    /// The diagonal blocks of the Jacobian, as positions in `free`.
    pub blocks: Vec<Vec<usize>>,
    /// The absent species, in groups of stages that invade together.
    pub invaders: Vec<Vec<usize>>,
    /// A row for each free state: the slopes by the place, and then the value.
    equations: Kernel,
    /// The matrix by which each group of invaders grows while it is rare, by rows.
    invasion: Kernel,
    states: Kernel,
    /// Which formula each switch has chosen, and then whether an absent species is brought back.
    pieces: Kernel,
    /// What is needed where the model has no Jacobian. A smooth model has none.
    pub nonsmooth: Option<Nonsmooth>,
    graph: Graph,
    rates: Vec<Expr>,
}

/// What takes the place of the Jacobian on a face.
pub struct Nonsmooth {
    /// For the rate of every state, and then for those of the free states within the face.
    pub test: SmoothnessTest,
    pub absent: Vec<usize>,
    /// For each of those, whether it stays absent whatever the others do.
    pub is_unfed: Vec<bool>,
    /// Their growth per head, from a place and then their own densities.
    pub growth: Kernel,
}

/// The equations of all the states, with the varied value as one more.
pub struct Whole<'a> {
    pub model: &'a Model,
    pub graph: &'a Graph,
    pub rates: &'a [Expr],
    pub laws: &'a [ConservationLaw],
    /// The signs that the varied value takes.
    pub varied: Signs,
}

impl Whole<'_> {
    fn is_species(&self, state: usize) -> bool {
        self.model.states[state].is_species
    }

    /// The test of `exprs`, whose one parameter is the varied value. `None` if they are smooth on
    /// the whole orthant.
    pub fn smoothness_test(&self, graph: &Graph, exprs: &[Expr]) -> Option<SmoothnessTest> {
        let (n, mut graph) = (self.rates.len(), graph.clone());
        let varied = graph.symbol(Symbol::Parameter(0));
        let exprs = graph.substitute_all(exprs, |s| (s == Symbol::State(n)).then_some(varied));
        let is_species = Vec::from_iter((0..n).map(|state| self.is_species(state)));
        let typical = [f64::from(self.varied == Signs::POSITIVE)];
        let test = SmoothnessTest::of(&graph, &exprs, &is_species, &typical);
        (!test.is_smooth_everywhere(&typical)).then_some(test)
    }
}

impl Subsystem {
    /// The face on which those of the `zeros` that stay zero are absent.
    pub fn new(whole: &Whole, zeros: Vec<bool>, is_smooth: bool) -> Option<Self> {
        let (n, mut graph) = (zeros.len(), whole.graph.clone());
        let face = invariant_face(whole, &mut graph, zeros);
        let is_absent: Vec<_> = face[..n].iter().map(|&signs| signs == Signs::ZERO).collect();
        let (absent, present): (Vec<_>, Vec<_>) = (0..n).partition(|&state| is_absent[state]);
        let per_capita = |state| {
            let rate = whole.rates[state];
            whole.is_species(state).then(|| graph.numerical_quotient(rate, state))?
        };
        let per_capita: Vec<_> = (0..n).map(per_capita).collect();
        let states = with_totals_used(whole, &mut graph, &is_absent, &per_capita)?;
        let is_free = |&state: &usize| states[state] == graph.symbol(Symbol::State(state));
        let free: Vec<_> = present.into_iter().filter(is_free).collect();
        let restrict = |graph: &mut Graph, expr| match limit_on(graph, expr, &face) {
            Limit::Value(expr) => graph.substitute(expr, |s| states.get(s.state()?).copied()),
            _ => Expr::UNDEFINED,
        };

        let (mut forms, mut equations, mut rates) = (Vec::new(), Vec::new(), Vec::new());
        for &state in &free {
            let rate = whole.rates[state];
            let inflow = graph.at_zero(rate, |other| other == state);
            let range_of = |symbol: Symbol| symbol.state().map_or(Signs::ANY, |s| face[s]).range();
            forms.push(match per_capita[state] {
                Some(_) => Form::PerCapita,
                None if whole.is_species(state) && graph.enclose(inflow, range_of).low >= 0.0 => {
                    Form::Positive
                }
                None => Form::Signed,
            });
            equations.push(restrict(&mut graph, per_capita[state].unwrap_or(rate)));
            rates.push(restrict(&mut graph, rate));
        }
        if equations.contains(&Expr::UNDEFINED) {
            return None;
        }
        let inputs = [&free[..], &[n]].concat();
        let mut rows = graph.jacobian(&equations, &inputs).ok()?;
        let blocks = triangular_blocks(free.len(), |row, column| rows[row][column] != Expr::ZERO);
        rows.iter_mut().zip(equations).for_each(|(row, equation)| row.push(equation));

        let absent_rates: Vec<_> = absent.iter().map(|&state| whole.rates[state]).collect();
        let mut growth = graph.jacobian(&absent_rates, &absent).ok()?;
        for (position, row) in growth.iter_mut().enumerate() {
            if let Some(own) = per_capita[absent[position]] {
                row.fill(Expr::ZERO);
                row[position] = own;
            }
            row.iter_mut().for_each(|entry| *entry = restrict(&mut graph, *entry));
        }
        let groups =
            triangular_blocks(absent.len(), |row, column| growth[row][column] != Expr::ZERO);
        let mut invasion = Vec::new();
        for group in &groups {
            for &row in group {
                invasion.extend(group.iter().map(|&column| growth[row][column]));
            }
        }
        let inflow = |&rate: &Expr| {
            let inflow =
                if has_switch(&graph, rate) { restrict(&mut graph, rate) } else { Expr::ZERO };
            (inflow != Expr::UNDEFINED).then(|| graph.unary(Unary::Abs, inflow))
        };
        let inflows: Vec<_> = absent_rates.iter().filter_map(inflow).collect();
        let inflow = graph.sum(inflows);
        let mut pieces = pieces(&mut graph, &[&rates[..], &invasion].concat());
        if inflow != Expr::ZERO || !pieces.is_empty() {
            pieces.push(graph.binary(Binary::Less, Expr::ZERO, inflow));
        }
        let test = match is_smooth {
            true => None,
            false => whole.smoothness_test(&graph, &[whole.rates, &rates].concat()),
        };
        let nonsmooth = test.map(|test| {
            let per_head = |&state: &usize| {
                per_capita[state]
                    .unwrap_or_else(|| graph.divided_termwise(whole.rates[state], state))
            };
            let growth: Vec<_> = absent.iter().map(per_head).collect();
            let present = |state: usize| states.get(state).filter(|_| !is_absent[state]).copied();
            let growth = graph.substitute_all(&growth, |symbol| present(symbol.state()?));
            let tape = tape(&graph, &growth, &[&inputs[..], &absent].concat());
            let is_unfed = |&state: &usize| {
                let inflow = graph.at_zero(whole.rates[state], |other| other == state);
                let signs = |state: usize| face[state] | Signs::POSITIVE;
                let range_of = |symbol: Symbol| symbol.state().map_or(Signs::ANY, signs).range();
                per_capita[state].is_some() || graph.enclose(inflow, range_of) == Interval::ZERO
            };
            let is_unfed = absent.iter().map(is_unfed).collect();
            let growth = Kernel::new(tape, Compile::WhenHot);
            Nonsmooth { test, absent: absent.clone(), is_unfed, growth }
        });
        let kernel = |roots: &[Expr]| Kernel::new(tape(&graph, roots, &inputs), Compile::WhenHot);
        Some(Self {
            invaders: groups.iter().map(|g| g.iter().map(|&i| absent[i]).collect()).collect(),
            equations: kernel(&rows.concat()),
            invasion: kernel(&invasion),
            states: kernel(&states),
            pieces: kernel(&pieces),
            nonsmooth,
            is_absent,
            free,
            forms,
            blocks,
            graph,
            rates,
        })
    }

    pub fn dimension(&self) -> usize {
        self.free.len()
    }

    /// The species that are present.
    pub fn support(&self, model: &Model) -> Vec<usize> {
        (0..self.is_absent.len())
            .filter(|&i| !self.is_absent[i] && model.states[i].is_species)
            .collect()
    }

    pub fn place(&self, state: &[f64], value: f64) -> Vec<f64> {
        self.free.iter().map(|&index| state[index]).chain([value]).collect()
    }

    /// The second derivative of the rates along two directions, and then the third along three. Its
    /// inputs are a place and those directions.
    pub fn higher_derivatives(&self) -> Option<Tape> {
        let (n, mut graph) = (self.is_absent.len(), self.graph.clone());
        let (mut inputs, mut orders) = ([&self.free[..], &[n]].concat(), vec![self.rates.clone()]);
        for order in 0..3 {
            let direction: Vec<_> = self.free.iter().map(|i| (order + 1) * (n + 1) + i).collect();
            let rows = graph.jacobian(&orders[order], &self.free).ok()?;
            let along = |row: Vec<Expr>| {
                let term = |(slope, &index)| {
                    let component = graph.symbol(Symbol::State(index));
                    graph.mul(slope, component)
                };
                let terms: Vec<_> = row.into_iter().zip(&direction).map(term).collect();
                graph.sum(terms)
            };
            orders.push(rows.into_iter().map(along).collect());
            inputs.extend(direction);
        }
        Some(tape(&graph, &orders[2..].concat(), &inputs))
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        let kernels = [&self.equations, &self.invasion, &self.states, &self.pieces];
        let longest = kernels.iter().map(|kernel| kernel.tape().outputs().len()).max();
        let [equations, invasion, states, pieces] = kernels.map(|kernel| kernel.bind(&[]));
        let outputs = vec![0.0; longest.unwrap_or(0)];
        Evaluator { system: self, equations, invasion, states, pieces, outputs }
    }
}

/// The kernels of a [`Subsystem`], with room to work.
pub struct Evaluator<'a> {
    pub system: &'a Subsystem,
    equations: Function<'a>,
    invasion: Function<'a>,
    states: Function<'a>,
    pieces: Function<'a>,
    outputs: Vec<f64>,
}

impl Evaluator<'_> {
    pub fn equations(&mut self, place: &[f64]) -> &[f64] {
        self.equations.call(place, &mut self.outputs);
        &self.outputs[..self.system.equations.tape().outputs().len()]
    }

    pub fn invasion(&mut self, place: &[f64]) -> &[f64] {
        self.invasion.call(place, &mut self.outputs);
        &self.outputs[..self.system.invasion.tape().outputs().len()]
    }

    /// Numbers that change where, and only where, a corner or a jump of the equations is crossed.
    pub fn pieces(&mut self, place: &[f64]) -> Vec<i64> {
        self.pieces.call(place, &mut self.outputs);
        let count = self.system.pieces.tape().outputs().len();
        self.outputs[..count].iter().map(|&piece| piece as i64).collect()
    }

    /// Whether a switch has begun to supply an absent species, so that the face is not invariant.
    pub fn has_inflow(&mut self, place: &[f64]) -> bool {
        self.pieces(place).last() == Some(&1)
    }

    /// All the states of the model.
    pub fn state(&mut self, place: &[f64]) -> &[f64] {
        self.states.call(place, &mut self.outputs);
        &self.outputs[..self.system.is_absent.len()]
    }
}

/// The signs of the states and then of the parameter, once those of the `absent` that something
/// always brings back are counted as present. An inflow with a switch in it may be off.
fn invariant_face(whole: &Whole, graph: &mut Graph, absent: Vec<bool>) -> Vec<Signs> {
    let signs = |(state, is_absent)| match is_absent {
        true => Signs::ZERO,
        false if whole.is_species(state) => Signs::POSITIVE,
        false => Signs::ANY,
    };
    let varied = whole.varied;
    let mut face: Vec<_> = absent.into_iter().enumerate().map(signs).chain([varied]).collect();
    let is_on = |graph: &Graph, inflow| inflow != Expr::ZERO && !has_switch(graph, inflow);
    loop {
        let returns = |&state: &usize| {
            let rate = whole.rates[state];
            face[state] == Signs::ZERO
                && graph.quotient(rate, state).is_none()
                && matches!(limit_on(graph, rate, &face), Limit::Value(rate) if is_on(graph, rate))
        };
        match (0..whole.rates.len()).find(returns) {
            Some(state) => face[state] = Signs::POSITIVE,
            None => return face,
        }
    }
}

/// Each state in terms of the free ones. A total fixes a state with no per-capita rate if it can,
/// since a difference cannot hold a deep trough.
fn with_totals_used(
    whole: &Whole,
    graph: &mut Graph,
    is_absent: &[bool],
    per_capita: &[Option<Expr>],
) -> Option<Vec<Expr>> {
    let all: Vec<_> = (0..is_absent.len()).collect();
    let own = |&i: &usize| if is_absent[i] { Expr::ZERO } else { graph.symbol(Symbol::State(i)) };
    let mut states: Vec<_> = all.iter().map(own).collect();
    for law in whole.laws {
        let sum = graph.substitute(law.sum, |symbol| Some(states[symbol.state()?]));
        let weights = graph.jacobian(&[sum], &all).ok()?.remove(0);
        let members = all.iter().copied().filter(|&state| weights[state] != Expr::ZERO);
        let Some(fixed) = members.max_by_key(|&state| per_capita[state].is_none()) else {
            continue;
        };
        let others = graph.at_zero(sum, |state| state == fixed);
        let left = graph.sub(law.total, others);
        let value = graph.div(left, weights[fixed]);
        states = graph.substitute_all(&states, |s| (s == Symbol::State(fixed)).then_some(value));
    }
    Some(states)
}

/// For each switch in `roots`, a whole number that tells which of its formulas holds.
fn pieces(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let parts = graph.reachable(roots);
    let piece = |part| match *graph.node(part) {
        Node::Binary(Binary::Min | Binary::Max, a, b) => Some(graph.binary(Binary::Less, a, b)),
        Node::Unary(Unary::Abs, a) => Some(graph.unary(Unary::Sign, a)),
        Node::Unary(Unary::Floor | Unary::Ceil | Unary::Sign, _) => Some(part),
        Node::If(condition, ..) => Some(condition),
        Node::Binary(Binary::Mod, a, b) => {
            let quotient = graph.div(a, b);
            Some(graph.unary(Unary::Floor, quotient))
        }
        _ => None,
    };
    parts.into_iter().filter_map(piece).collect()
}

/// The tape of `roots`, whose `inputs` are these states.
fn tape(graph: &Graph, roots: &[Expr], inputs: &[usize]) -> Tape {
    let mut builder = Builder::default();
    let outputs = builder.lower(graph, roots, |builder, symbol| {
        match inputs.iter().position(|&state| symbol == Symbol::State(state)) {
            Some(position) => builder.input(position),
            None => builder.constant(f64::NAN),
        }
    });
    builder.finish(&outputs)
}
