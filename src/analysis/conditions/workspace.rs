//! The algebra of one face: its variables, their signs, and the names given to long expressions.

use std::collections::BTreeSet;

use super::SymbolicSystem;
use crate::symbolic::algebra::{Converter, Effort, Exhausted, Fraction, Polynomial};
use crate::symbolic::{Expr, Graph, Names, SignRules, Signs, Symbol};

/// The result of algebra that may run out of effort.
pub type Work<T> = Result<T, Exhausted>;

/// Variables are numbered as by a [`Converter`]: the states, then the atoms. A named part is a
/// parameter beyond the model's own.
#[derive(Clone)]
pub struct Workspace<'a> {
    pub system: &'a SymbolicSystem<'a>,
    pub face: &'a [Signs],
    pub graph: Graph,
    pub effort: Effort,
    /// The signs of each variable at a point of the face.
    pub signs: Vec<Signs>,
    pub parts: Vec<Part>,
    /// The positions of the parts that some formula has used.
    pub mentioned: BTreeSet<usize>,
    /// A difference is written so that it is positive at these values of the parameters.
    pub typical: &'a [f64],
    pub prefers_fractions: bool,
    converter: Converter,
    variables: Vec<Variable>,
}

#[derive(Clone)]
struct Variable {
    expr: Expr,
    states: Vec<usize>,
}

/// An expression that has been given a name.
#[derive(Clone)]
pub struct Part {
    pub name: String,
    pub value: Expr,
    /// Whether the reader has been told what it stands for.
    pub is_explained: bool,
    signs: Signs,
}

impl<'a> Workspace<'a> {
    pub fn new(system: &'a SymbolicSystem, face: &'a [Signs]) -> Self {
        let mut graph = system.graph.clone();
        let state =
            |state| Variable { expr: graph.symbol(Symbol::State(state)), states: vec![state] };
        let variables = (0..face.len()).map(state).collect();
        Self {
            system,
            face,
            graph,
            effort: Effort::new(0, None),
            signs: face.to_vec(),
            parts: Vec::new(),
            mentioned: BTreeSet::new(),
            typical: &system.values,
            prefers_fractions: false,
            converter: Converter::new(face.len()),
            variables,
        }
    }

    /// Does `work` on an allowance of its own, and gives `None` if that runs out.
    pub fn within<T>(
        &mut self,
        steps: usize,
        work: impl FnOnce(&mut Self) -> Work<T>,
    ) -> Option<T> {
        let outer = std::mem::replace(&mut self.effort, Effort::new(steps, None));
        let result = work(self);
        self.effort = outer;
        result.ok()
    }

    /// `expr` in lowest terms, or `None` if it divides by zero.
    pub fn fraction(&mut self, expr: Expr) -> Work<Option<Fraction>> {
        let fraction = self.converter.fraction(&self.graph, expr, &mut self.effort);
        let known = self.variables.len() - self.face.len();
        for expr in self.converter.atoms().skip(known).collect::<Vec<_>>() {
            let states =
                self.graph.symbols(&[expr]).into_iter().filter_map(Symbol::state).collect();
            self.signs.push(self.signs_of(expr));
            self.variables.push(Variable { expr, states });
        }
        fraction?.map(|fraction| fraction.factorised(&mut self.effort)).transpose()
    }

    /// Everything that has been divided by so far.
    pub fn divisors(&self) -> Vec<Fraction> {
        self.converter.divisors().cloned().collect()
    }

    /// The signs of `expr`, as far as the signs of its parts tell.
    pub fn signs_of(&self, expr: Expr) -> Signs {
        self.signs_in(&self.graph, expr)
    }

    /// The same, while the graph is lent out.
    pub fn signs_in(&self, graph: &Graph, expr: Expr) -> Signs {
        let own = &self.system.parameter_signs;
        SignRules::new(graph, &[expr]).apply(|symbol| match symbol {
            Symbol::State(state) => self.face[state],
            Symbol::Parameter(index) if index < own.len() => own[index],
            Symbol::Parameter(index) => self.parts[index - own.len()].signs,
            Symbol::Time => Signs::ANY,
        })[0]
    }

    /// What a variable stands for.
    pub fn meaning(&self, variable: usize) -> Expr {
        self.variables[variable].expr
    }

    /// The [`length`] of some polynomials, with each atom written out.
    pub fn weight<'p>(&self, polynomials: impl IntoIterator<Item = &'p Polynomial>) -> usize {
        let terms = polynomials.into_iter().flat_map(Polynomial::terms);
        let size = |variable| self.graph.written_size(self.meaning(variable));
        terms.map(|term| 1 + term.powers.iter().map(|p| size(p.variable)).sum::<usize>()).sum()
    }

    pub fn weight_of(&self, fraction: &Fraction) -> usize {
        self.weight(fraction.factors().map(|(factor, _)| factor))
    }

    pub fn has_states(&self, fraction: &Fraction) -> bool {
        fraction.factors().any(|(factor, _)| !self.states_in(factor).is_empty())
    }

    /// The atoms that hold `state`, such as `exp(-x)`.
    pub fn atoms_with(&self, state: usize) -> Vec<usize> {
        let atoms = self.face.len()..self.variables.len();
        atoms.filter(|&atom| self.variables[atom].states.contains(&state)).collect()
    }

    /// The states in `polynomial`, also those inside atoms.
    pub fn states_in(&self, polynomial: &Polynomial) -> BTreeSet<usize> {
        polynomial.variables().iter().flat_map(|&v| &self.variables[v].states).copied().collect()
    }

    /// `[b, a]` if `polynomial` is `a*state + b`, where neither holds the state.
    pub fn linear_in(&self, polynomial: &Polynomial, state: usize) -> Option<[Polynomial; 2]> {
        let parts: [_; 2] = polynomial.coefficients_in(state).try_into().ok()?;
        parts.iter().all(|part| !self.states_in(part).contains(&state)).then_some(parts)
    }

    /// The root of `a*x + b`.
    pub fn root_of(&mut self, [b, a]: [Polynomial; 2]) -> Work<Fraction> {
        let root = negated(b.into()).times_power(&a.into(), -1);
        root.expect("a leading coefficient is not zero").factorised(&mut self.effort)
    }

    /// `fraction` with `value` put for `variable`, or `None` if that divides by zero.
    pub fn put(
        &mut self,
        fraction: &Fraction,
        variable: usize,
        value: &Fraction,
    ) -> Work<Option<Fraction>> {
        if fraction.factors().all(|(factor, _)| factor.degree_in(variable) == 0) {
            return Ok(Some(fraction.clone()));
        }
        let effort = &mut self.effort;
        let [above, below] = value.multiplied_out(effort)?;
        let result = fraction.substituted(variable, [&above, &below], effort)?;
        result.map(|result| result.factorised(effort)).transpose()
    }

    /// A fraction as it stands, with no thought for the reader.
    pub fn raw(&mut self, fraction: &Fraction) -> Expr {
        self.converter.expression(&mut self.graph, fraction)
    }

    /// A polynomial, term by term.
    pub fn expanded(&mut self, polynomial: &Polynomial) -> Expr {
        self.converter.expanded(&mut self.graph, polynomial)
    }

    /// A new symbol for `value`, called `stem` and `number` unless that is taken.
    pub fn define(&mut self, stem: &str, number: &str, value: Expr, signs: Signs) -> Expr {
        let mut stem = stem.to_owned();
        let is_taken = |stem: &str| {
            let is_in_family = |name: &String| {
                let rest = name.strip_prefix(stem).map(|rest| rest.trim_start_matches('_'));
                rest.is_some_and(|rest| rest.starts_with(char::is_numeric))
            };
            self.system.names.iter().any(is_in_family)
        };
        while is_taken(&stem) {
            stem = format!("{stem}{}", &stem[..1]);
        }
        self.parts.push(Part { name: stem + number, value, signs, is_explained: false });
        self.symbol_of_part(self.parts.len() - 1)
    }

    /// A new part, which its maker explains.
    pub fn add_part(&mut self, name: String, value: Expr, signs: Signs) {
        self.parts.push(Part { name, value, signs, is_explained: true });
    }

    /// Frees every name for the next point.
    pub fn forget_names(&mut self) {
        self.mentioned.clear();
        self.parts.iter_mut().for_each(|part| part.name.clear());
    }

    pub fn symbol_of_part(&mut self, part: usize) -> Expr {
        self.graph.symbol(Symbol::Parameter(self.system.parameter_signs.len() + part))
    }

    /// The position in `parts` of the one that `symbol` names.
    pub fn part_of(&self, symbol: Symbol) -> Option<usize> {
        let Symbol::Parameter(index) = symbol else { return None };
        index.checked_sub(self.system.parameter_signs.len())
    }

    /// `expr` with each name replaced by its definition, which may hold older names.
    pub fn unfolded_once(&mut self, expr: Expr) -> Expr {
        let first = self.system.parameter_signs.len();
        self.graph.substitute(expr, |symbol| match symbol {
            Symbol::Parameter(index) => Some(self.parts[index.checked_sub(first)?].value),
            _ => None,
        })
    }

    /// `expr` in the model's states and parameters alone.
    pub fn unfolded(&mut self, mut expr: Expr) -> Expr {
        loop {
            match self.unfolded_once(expr) {
                same if same == expr => return expr,
                changed => expr = changed,
            }
        }
    }
}

impl Names for Workspace<'_> {
    fn hides_pi(&self) -> bool {
        self.system.model.hides_pi()
    }

    fn prefers_fractions(&self) -> bool {
        self.prefers_fractions
    }

    fn name(&self, symbol: Symbol) -> &str {
        match self.part_of(symbol) {
            Some(part) => &self.parts[part].name,
            None => self.system.model.name(symbol),
        }
    }
}

pub fn negated(fraction: Fraction) -> Fraction {
    let minus = Fraction::from(crate::symbolic::Rational::NEG_ONE);
    fraction.times_power(&minus, 1).expect("a positive power is always defined")
}

/// About how many names and signs it takes to write some polynomials.
pub fn length<'p>(polynomials: impl IntoIterator<Item = &'p Polynomial>) -> usize {
    polynomials.into_iter().flat_map(Polynomial::terms).map(|term| 1 + term.powers.len()).sum()
}

pub fn length_of(fraction: &Fraction) -> usize {
    length(fraction.factors().map(|(factor, _)| factor))
}
