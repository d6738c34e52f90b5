//! A model under the names of another language, with its formulas cut into lines that a person can
//! read and that any parser accepts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lets::{Lets, Parts};
use super::limits::Limits;
use super::names::{Namer, Rules};
use super::remark;
use crate::Model;
use crate::symbolic::{
    Binary, Expr, Factor, Graph, Names, Node, Notation, Printer, Rational, Symbol, recurse,
    shortest_decimal, to_f64,
};

/// MATLAB allows 32 levels of brackets, and a level of the graph may take two.
const MAX_DEPTH: usize = 12;
/// A larger part that occurs twice gets a name.
const MAX_REPEATED_SIZE: usize = 30;

pub struct Outline<'a> {
    pub model: &'a Model,
    /// The model's graph, and what has been derived from it.
    pub graph: Graph,
    pub namer: Namer,
    pub limits: Limits<'a>,
    pub states: Vec<String>,
    pub parameters: Vec<String>,
    let_names: Vec<String>,
    /// Each uses only those before it. They are the symbols past the model's own.
    locals: Vec<Local>,
    lets: Lets,
    let_symbols: FxHashMap<usize, Expr>,
    folded: FxHashMap<Expr, Expr>,
    named_parts: FxHashMap<Expr, Expr>,
    /// The most names, numbers and signs on a line.
    max_size: usize,
    /// What `t` is written as, if not as itself.
    clock: Option<Expr>,
}

/// A `let`, or a part of a formula that was too long.
pub struct Local {
    pub name: String,
    pub value: Expr,
    /// Which of the model's `let`s it is.
    pub formula: Option<usize>,
}

/// What some formulas refer to, directly or through locals. Both are in order.
pub struct Needs<'a> {
    pub states: Vec<usize>,
    pub locals: Vec<&'a Local>,
}

impl<'a> Outline<'a> {
    pub fn new(model: &'a Model, rules: Rules, max_size: usize) -> Self {
        let states = model.states.iter().map(|state| &state.start.name[..]);
        let parameters = model.parameters.iter().map(|parameter| &parameter.name[..]);
        let formulas = model.formulas.iter().map(|formula| &formula.name[..]);
        let mut namer = Namer::new(rules);
        let mut states = namer.name_all(&Vec::from_iter(states.chain(parameters).chain(formulas)));
        let mut parameters = states.split_off(model.states.len());
        let mut graph = model.graph.clone();
        Self {
            model,
            limits: Limits::new(model, &mut graph),
            graph,
            namer,
            states,
            let_names: parameters.split_off(model.parameters.len()),
            parameters,
            locals: Vec::new(),
            lets: Lets::new(&model.graph, &model.formulas),
            let_symbols: FxHashMap::default(),
            folded: FxHashMap::default(),
            named_parts: FxHashMap::default(),
            max_size,
            clock: None,
        }
    }

    /// Writes formulas for a language whose time is zero when the model's is `start`.
    pub fn start_clock_at(&mut self, start: f64) {
        let (now, start) = (self.graph.symbol(Symbol::Time), self.number(start));
        self.clock = Some(self.graph.add(now, start));
    }

    pub fn print(&self, expr: Expr, notation: impl Notation) -> String {
        Printer::new(&self.graph, self, notation).print(expr)
    }

    /// An expression of the model, with its limit written in where absent species make it 0/0.
    pub fn with_limits(&mut self, expr: Expr) -> Expr {
        self.limits.written_in(&mut self.graph, expr)
    }

    /// The same for the `rate` of `state`.
    pub fn rate_with_limits(&mut self, state: usize, rate: Expr) -> Expr {
        self.limits.written_in_rate(&mut self.graph, state, rate)
    }

    /// Expressions of the model, rewritten with locals so that each fits on a line.
    pub fn shorten(&mut self, roots: &[Expr]) -> Vec<Expr> {
        let folded: Vec<_> = roots.iter().map(|&root| self.fold(root)).collect();
        self.fit(&folded)
    }

    /// The symbol of each of the model's `let`s.
    pub fn all_lets(&mut self) -> Vec<Expr> {
        (0..self.model.formulas.len()).map(|index| self.let_symbol(index)).collect()
    }

    /// An expression in parameters, without locals: as it stands if it is short, or else its value.
    pub fn constant(&mut self, expr: Expr, value: f64) -> Expr {
        let parts = self.graph.reachable(&[expr]);
        let is_short = self.graph.written_size(expr) <= 2 * MAX_DEPTH
            && parts.iter().all(|&part| rounded(self.graph.node(part)).is_none());
        if is_short { expr } else { self.number(value) }
    }

    pub fn number(&mut self, value: f64) -> Expr {
        shortest_decimal(value).map_or(Expr::UNDEFINED, |value| self.graph.number(value))
    }

    /// The parameters with their definitions: as declared, but each after those that it uses.
    pub fn parameter_definitions(&mut self) -> Vec<(usize, Expr)> {
        let (model, values) = (self.model, self.model.values().parameters);
        let (mut done, mut ordered) = (vec![false; values.len()], Vec::new());
        let mut pending: Vec<_> = (0..values.len()).rev().collect();
        while let Some(&index) = pending.last() {
            let value = self.constant(model.parameters[index].value, values[index]);
            let missing =
                self.graph.symbols(&[value]).into_iter().find_map(|symbol| match symbol {
                    Symbol::Parameter(used) => (!done[used]).then_some(used),
                    _ => None,
                });
            if missing.is_none() && !std::mem::replace(&mut done[index], true) {
                ordered.push((index, value));
            }
            match missing {
                Some(used) => pending.push(used),
                None => _ = pending.pop(),
            }
        }
        ordered
    }

    /// The remark on `local`, if it is a `let` that has one.
    pub fn remark_on(&self, local: &Local) -> Option<String> {
        let formula = &self.model.formulas[local.formula?];
        remark(&local.name, &formula.name, &formula.description)
    }

    pub fn needs(&self, roots: &[Expr]) -> Needs<'_> {
        let (mut seen, mut pending) = (FxHashSet::default(), roots.to_vec());
        let (mut states, mut locals) = (Vec::new(), Vec::new());
        while let Some(expr) = pending.pop() {
            match *self.graph.node(expr) {
                _ if !seen.insert(expr) => {}
                Node::Symbol(symbol) if let Some(index) = self.local(symbol) => {
                    locals.push(index);
                    pending.push(self.locals[index].value);
                }
                Node::Symbol(symbol) => states.extend(symbol.state()),
                ref node => pending.extend(node.operands()),
            }
        }
        states.sort_unstable();
        locals.sort_unstable();
        Needs { states, locals: locals.into_iter().map(|index| &self.locals[index]).collect() }
    }

    fn local(&self, symbol: Symbol) -> Option<usize> {
        match symbol {
            Symbol::State(index) => index.checked_sub(self.states.len()),
            Symbol::Parameter(index) => index.checked_sub(self.parameters.len()),
            Symbol::Time => None,
        }
    }

    /// A local counts as a state if it varies, so that the printer puts it among them. A condition
    /// is kept as 1 or 0, since SBML can name only numbers.
    fn define(&mut self, mut local: Local) -> Expr {
        if self.graph.is_condition(local.value) {
            local.value = self.graph.select(local.value, Expr::ONE, Expr::ZERO);
        }
        let symbol = match self.graph.varies(local.value) {
            true => Symbol::State(self.states.len() + self.locals.len()),
            false => Symbol::Parameter(self.parameters.len() + self.locals.len()),
        };
        self.locals.push(local);
        self.graph.symbol(symbol)
    }

    fn let_symbol(&mut self, index: usize) -> Expr {
        if let Some(&known) = self.let_symbols.get(&index) {
            return known;
        }
        let value = self.model.formulas[index].value;
        let mut folded = recurse(|| match self.lets.named(value) == Some(index) {
            true => self.fold_inside(value),
            false => self.fold(value),
        });
        let limited = self.with_limits(value);
        if limited != value && self.limits.exists(&self.graph, value) {
            // Its own formula must not be given its name.
            let named = self.folded.insert(value, folded);
            folded = recurse(|| self.fold(limited));
            self.folded.remove(&value);
            self.folded.extend(named.map(|named| (value, named)));
        }
        let (name, value) = (self.let_names[index].clone(), self.fit(&[folded])[0]);
        let symbol = self.define(Local { name, value, formula: Some(index) });
        self.let_symbols.insert(index, symbol);
        symbol
    }

    /// `expr` with the names of `let`s in place of their values.
    fn fold(&mut self, expr: Expr) -> Expr {
        if let Some(&known) = self.folded.get(&expr) {
            return known;
        }
        let folded = recurse(|| match self.lets.named(expr) {
            Some(index) => {
                let symbol = self.let_symbol(index);
                self.in_place_of(expr, symbol)
            }
            None => self.fold_inside(expr),
        });
        self.folded.insert(expr, folded);
        folded
    }

    fn fold_inside(&mut self, expr: Expr) -> Expr {
        match self.lets.within(&self.graph, expr) {
            Some(Parts::Sum(lets, rest)) => {
                let mut terms: Vec<_> = rest.into_iter().map(|term| self.fold(term)).collect();
                for (index, sign) in lets {
                    let symbol = self.let_symbol(index);
                    terms.push(self.graph.scale(sign.into(), symbol));
                }
                self.graph.sum(terms)
            }
            Some(Parts::Product(coefficient, lets, mut factors)) => {
                factors.iter_mut().for_each(|factor| factor.base = self.fold(factor.base));
                for (index, exponent) in lets {
                    factors.push(Factor { base: self.let_symbol(index), exponent });
                }
                self.graph.product_of_powers(coefficient, factors)
            }
            None if *self.graph.node(expr) == Node::Symbol(Symbol::Time) => {
                self.clock.unwrap_or(expr)
            }
            None => self.rebuild(expr, Self::fold),
        }
    }

    fn rebuild(&mut self, expr: Expr, mut change: impl FnMut(&mut Self, Expr) -> Expr) -> Expr {
        let operands: Vec<_> = self.graph.node(expr).operands().collect();
        let changed: FxHashMap<_, _> = operands.into_iter().map(|o| (o, change(self, o))).collect();
        self.graph.rebuild(expr, |_, operand| changed[&operand])
    }

    /// Names the parts of `roots` that are too long, too deep, or long and repeated.
    fn fit(&mut self, roots: &[Expr]) -> Vec<Expr> {
        let parts = self.graph.reachable(roots);
        let mut uses = FxHashMap::<Expr, usize>::default();
        for operand in parts.iter().flat_map(|&part| self.graph.node(part).operands()) {
            *uses.entry(operand).or_default() += 1;
        }
        let mut fitted = FxHashMap::<Expr, (Expr, usize)>::default();
        for part in parts {
            let mut depth = 0;
            let is_list = matches!(self.graph.node(part), Node::Sum(_) | Node::Product(..));
            let new = self.rebuild(part, |this, operand| {
                let (new, below) = fitted[&operand];
                let mut room = if is_list { this.max_size - 4 } else { this.max_size / 3 };
                if uses[&operand] > 1 {
                    room = room.min(MAX_REPEATED_SIZE);
                }
                if below >= MAX_DEPTH || this.graph.written_size(new) > room {
                    return this.named_part(new);
                }
                depth = depth.max(below);
                new
            });
            let new = self.with_short_number(new);
            fitted.insert(part, (self.in_groups(new), depth + 1));
        }
        roots.iter().map(|root| fitted[root].0).collect()
    }

    fn with_short_number(&mut self, expr: Expr) -> Expr {
        let Some(coefficient) = rounded(self.graph.node(expr)) else { return expr };
        self.graph.product_of_powers(coefficient, self.graph.monomial(expr).factors)
    }

    /// A sum or product that is too long, as one of named groups of its terms or factors.
    fn in_groups(&mut self, mut expr: Expr) -> Expr {
        while self.graph.written_size(expr) > self.max_size {
            let (items, coefficient): (Vec<_>, _) = match self.graph.node(expr).clone() {
                Node::Sum(terms) => (terms.into(), None),
                Node::Product(coefficient, factors) if factors.len() > 1 => {
                    let powers = factors.iter().map(|f| self.graph.powi(f.base, f.exponent));
                    (powers.collect(), Some(coefficient))
                }
                _ => break,
            };
            let join = |graph: &mut Graph, items: Vec<Expr>| match coefficient {
                Some(_) => graph.product(items),
                None => graph.sum(items),
            };
            let (mut groups, mut group, mut size) = (Vec::new(), Vec::new(), 1);
            for item in items {
                if size + self.graph.written_size(item) > self.max_size && !group.is_empty() {
                    let joined = join(&mut self.graph, std::mem::take(&mut group));
                    groups.push(self.named_part(joined));
                    size = 1;
                }
                size += self.graph.written_size(item);
                group.push(item);
            }
            let last = join(&mut self.graph, group);
            groups.push(self.named_part(last));
            expr = join(&mut self.graph, groups);
            expr = self.graph.scale(coefficient.unwrap_or(Rational::ONE), expr);
        }
        expr
    }

    fn named_part(&mut self, value: Expr) -> Expr {
        if let Some(&known) = self.named_parts.get(&value) {
            return known;
        }
        let name = self.namer.numbered("part");
        let symbol = self.define(Local { name, value, formula: None });
        let part = self.in_place_of(value, symbol);
        self.named_parts.insert(value, part);
        part
    }

    fn in_place_of(&mut self, expr: Expr, local: Expr) -> Expr {
        match self.graph.is_condition(expr) {
            true => self.graph.binary(Binary::Equal, local, Expr::ONE),
            false => local,
        }
    }
}

/// The number or coefficient of `node` as a double holds it, if its exact form is far longer.
fn rounded(node: &Node) -> Option<Rational> {
    const MAX_DIGITS: usize = 18;
    let (Node::Number(exact) | Node::Product(exact, _)) = node else { return None };
    let is_long = |digits: String| digits.len() > MAX_DIGITS;
    if !is_long(exact.numerator().to_string()) && !is_long(exact.denominator().to_string()) {
        return None;
    }
    shortest_decimal(to_f64(exact)).filter(|rounded| rounded != exact)
}

impl Names for Outline<'_> {
    fn name(&self, symbol: Symbol) -> &str {
        match symbol {
            _ if let Some(index) = self.local(symbol) => &self.locals[index].name,
            Symbol::Parameter(index) => &self.parameters[index],
            Symbol::State(index) => &self.states[index],
            Symbol::Time => "t",
        }
    }
}
