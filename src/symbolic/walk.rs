//! Passes over everything below some expressions. They use work lists, so depth is no danger.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, Factor, Graph, Node, Symbol, select, to_f64};

impl Graph {
    /// `roots` and all their parts, each once, operands first.
    pub fn reachable(&self, roots: &[Expr]) -> Vec<Expr> {
        // A large part of the graph is found sooner by one pass over all of it.
        let last = roots.iter().max().map_or(0, |last| last.index() + 1);
        if roots.iter().map(|&root| self.written_size(root)).sum::<usize>() > last / 4 {
            let mut is_reached = vec![false; last];
            roots.iter().for_each(|root| is_reached[root.index()] = true);
            for index in (0..last).rev() {
                if is_reached[index] {
                    self.node(Expr::at(index))
                        .operands()
                        .for_each(|operand| is_reached[operand.index()] = true);
                }
            }
            return (0..last).filter(|&index| is_reached[index]).map(Expr::at).collect();
        }
        let mut seen: FxHashSet<Expr> = roots.iter().copied().collect();
        let mut found: Vec<Expr> = seen.iter().copied().collect();
        let mut next = 0;
        while let Some(&expr) = found.get(next) {
            found.extend(self.node(expr).operands().filter(|&operand| seen.insert(operand)));
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// The symbols that occur in `roots`, in order.
    pub fn symbols(&self, roots: &[Expr]) -> Vec<Symbol> {
        let as_symbol = |expr| match self.node(expr) {
            &Node::Symbol(symbol) => Some(symbol),
            _ => None,
        };
        let mut symbols: Vec<_> = self.reachable(roots).into_iter().filter_map(as_symbol).collect();
        symbols.sort_unstable();
        symbols
    }

    /// `roots` with each symbol replaced by what `replacement` gives for it, if anything.
    pub fn substitute_all(
        &mut self,
        roots: &[Expr],
        replacement: impl Fn(Symbol) -> Option<Expr>,
    ) -> Vec<Expr> {
        self.replace_all(roots, |_, node| match *node {
            Node::Symbol(symbol) => replacement(symbol),
            _ => None,
        })
    }

    /// `roots` with each part replaced by what `replacement` gives for it, if anything.
    pub fn replace_all(
        &mut self,
        roots: &[Expr],
        replacement: impl Fn(Expr, &Node) -> Option<Expr>,
    ) -> Vec<Expr> {
        let mut changed = FxHashMap::default();
        for expr in self.reachable(roots) {
            let new = match self.node(expr) {
                node if let Some(new) = replacement(expr, node) => Some(new),
                node if node.operands().any(|operand| changed.contains_key(&operand)) => Some(
                    self.rebuild(expr, |_, operand| *changed.get(&operand).unwrap_or(&operand)),
                ),
                _ => None,
            };
            changed.extend(new.map(|new| (expr, new)));
        }
        roots.iter().map(|root| *changed.get(root).unwrap_or(root)).collect()
    }

    /// [`Self::substitute_all`] for one expression.
    pub fn substitute(&mut self, expr: Expr, replacement: impl Fn(Symbol) -> Option<Expr>) -> Expr {
        self.substitute_all(&[expr], replacement)[0]
    }

    /// The same operation as at the top of `expr`, on operands changed by `change`.
    pub fn rebuild(&mut self, expr: Expr, mut change: impl FnMut(&mut Self, Expr) -> Expr) -> Expr {
        match self.node(expr).clone() {
            Node::Sum(terms) => {
                let terms: Vec<_> = terms.iter().map(|&term| change(self, term)).collect();
                self.sum(terms)
            }
            Node::Product(coefficient, factors) => {
                let changed = |f: &Factor| Factor { base: change(self, f.base), ..*f };
                let factors: Vec<_> = factors.iter().map(changed).collect();
                self.product_of_powers(coefficient, factors)
            }
            Node::Unary(function, a) => {
                let a = change(self, a);
                self.unary(function, a)
            }
            Node::Binary(operator, a, b) => {
                let [a, b] = [a, b].map(|operand| change(self, operand));
                self.binary(operator, a, b)
            }
            Node::If(condition, a, b) => {
                let [condition, a, b] = [condition, a, b].map(|operand| change(self, operand));
                self.select(condition, a, b)
            }
            _ => expr,
        }
    }

    /// The value of `expr` in doubles. For repeated evaluation, use a tape.
    pub fn evaluate(&self, expr: Expr, value_of: impl Fn(Symbol) -> f64) -> f64 {
        if let Some(number) = self.as_number(expr) {
            return to_f64(number);
        }
        let mut values = FxHashMap::<Expr, f64>::default();
        for part in self.reachable(&[expr]) {
            let value = match self.node(part) {
                Node::Number(number) => to_f64(number),
                Node::Pi => std::f64::consts::PI,
                &Node::Truth(truth) => f64::from(truth),
                Node::Undefined => f64::NAN,
                &Node::Symbol(symbol) => value_of(symbol),
                Node::Sum(terms) => terms.iter().map(|term| values[term]).sum(),
                Node::Product(coefficient, factors) => {
                    factors.iter().fold(to_f64(coefficient), |product, factor| {
                        let power = libm::pow(values[&factor.base], factor.exponent.abs().into());
                        if factor.exponent < 0 { product / power } else { product * power }
                    })
                }
                Node::Unary(function, a) => function.apply(values[a]),
                Node::Binary(operator, a, b) => operator.apply(values[a], values[b]),
                Node::If(condition, a, b) => select(values[condition], values[a], values[b]),
            };
            values.insert(part, value);
        }
        values[&expr]
    }
}
