//! Which subscripts of which arrays a model pairs by position, as `r[i]*n[i]` does.

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::symbolic::{Rational, recurse};
use crate::syntax::MAX_INDICES;
use crate::syntax::ast::{
    Assignment, Expression, Form, Loop, Name, Operator, Place, Role, Statement, Subscript, Trigger,
};

/// Groups of subscripts that run over the same things.
pub struct Pairing {
    keys: IndexSet<Key>,
    groups: UnionFind<usize>,
    /// The groups in which one index may be paired with another, as in `r[i]*n[i + 3]`.
    with_offsets: FxHashSet<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// One of the subscripts of an array, or one of the arguments of a function.
    Subscript { name: String, place: usize },
    /// A running index or an argument, by where it is introduced.
    Index { offset: usize },
    /// A `const` that is used as an index.
    Const(String),
    /// A number that is used as an index, within one statement.
    Number { statement: usize, value: Rational },
}

impl Pairing {
    pub fn of(statements: &[Statement]) -> Self {
        let mut walk = Walk::default();
        for statement in statements {
            let Statement::Declaration(declaration) = statement else { continue };
            let name = &declaration.place.name.text[..];
            if matches!(declaration.role, Role::Function { .. }) {
                walk.functions.insert(name);
            } else if !declaration.place.subscripts.is_empty() {
                walk.arrays.insert(name);
            }
        }
        statements.iter().for_each(|statement| walk.statement(statement));
        let mut groups = UnionFind::new(walk.keys.len());
        walk.links.iter().for_each(|&[a, b]| _ = groups.union(a, b));
        let with_offsets = walk.offsets.iter().map(|&key| groups.find(key)).collect();
        Self { keys: walk.keys, groups, with_offsets }
    }

    /// The same for two subscripts if they are paired, directly or through others.
    pub fn group(&self, array: &str, place: usize) -> Option<usize> {
        Some(self.groups.find(self.keys.get_index_of(&subscript(array, place))?))
    }

    pub fn has_offsets(&self, group: usize) -> bool {
        self.with_offsets.contains(&group)
    }
}

fn subscript(name: &str, place: usize) -> Key {
    Key::Subscript { name: name.to_owned(), place }
}

#[derive(Default)]
struct Walk<'a> {
    keys: IndexSet<Key>,
    links: Vec<[usize; 2]>,
    /// The keys that are linked through arithmetic.
    offsets: Vec<usize>,
    functions: FxHashSet<&'a str>,
    arrays: FxHashSet<&'a str>,
    /// The indices and arguments that can be seen, outermost first.
    bound: Vec<&'a Name>,
    statement: usize,
    /// The array that is being given its values, if it is named with no brackets.
    whole: Option<&'a str>,
}

impl<'a> Walk<'a> {
    fn link(&mut self, a: Key, b: Key) {
        self.links.push([a, b].map(|key| self.keys.insert_full(key).0));
    }

    fn statement(&mut self, statement: &'a Statement) {
        self.statement += 1;
        self.bound.clear();
        match statement {
            Statement::Declaration(declaration) => {
                let name = &declaration.place.name.text;
                let places = 0..declaration.place.subscripts.len();
                self.keys.extend(places.map(|place| subscript(name, place)));
                if let Role::Function { arguments } = &declaration.role {
                    (0..).zip(arguments).for_each(|(place, it)| self.bind(it, name, place));
                }
                self.definition(&declaration.place, &declaration.value);
            }
            Statement::Equation { state, rate } => self.definition(state, rate),
            Statement::Scenario(scenario) => self.assignments(&scenario.assignments),
            Statement::Event(event) => {
                self.bind_loops(&event.loops);
                match &event.trigger {
                    Trigger::At(times) => self.expressions(times),
                    Trigger::Every { period, from } => {
                        self.expressions(from.iter().chain([period]))
                    }
                    Trigger::When(condition) => self.expression(condition),
                }
                self.assignments(&event.assignments);
            }
            _ => {}
        }
    }

    fn assignments(&mut self, assignments: &'a [Assignment]) {
        assignments.iter().for_each(|it| self.definition(&it.target, &it.value));
    }

    fn definition(&mut self, place: &'a Place, value: &'a Expression) {
        let depth = self.bound.len();
        self.bind_loops(&place.loops);
        self.place(place);
        self.whole = place.subscripts.is_empty().then_some(&place.name.text[..]);
        self.expression(value);
        self.whole = None;
        self.bound.truncate(depth);
    }

    fn bind_loops(&mut self, loops: &'a [Loop]) {
        self.bound.extend(loops.iter().map(|own| &own.index));
    }

    fn bind(&mut self, index: &'a Name, name: &str, place: usize) {
        self.bound.push(index);
        self.link(Key::Index { offset: index.span.start }, subscript(name, place));
    }

    fn place(&mut self, Place { name, subscripts, .. }: &'a Place) {
        for (place, written) in subscripts.iter().enumerate() {
            match written {
                Subscript::One(Expression { form: Form::Number(value), .. }) => {
                    let number = Key::Number { statement: self.statement, value: value.clone() };
                    self.link(number, subscript(&name.text, place));
                }
                Subscript::One(Expression { form: Form::Name(index), .. })
                    if self.index(index).is_none() =>
                {
                    self.link(Key::Const(index.clone()), subscript(&name.text, place));
                }
                Subscript::One(index) => {
                    self.pair(index, &subscript(&name.text, place));
                    self.expression(index);
                }
                Subscript::Range { index: Some(index), .. } => self.bind(index, &name.text, place),
                Subscript::Range { .. } => {}
            }
        }
    }

    fn index(&self, name: &str) -> Option<Key> {
        let index = self.bound.iter().rfind(|index| index.text == name)?;
        Some(Key::Index { offset: index.span.start })
    }

    /// Links `key` with the indices in a formula. In `r[row[i]]` the model picks the row itself, so
    /// `i` is not paired with the subscript of `r`.
    fn pair(&mut self, formula: &Expression, key: &Key) {
        let mut pending = vec![formula];
        while let Some(part) = pending.pop() {
            match &part.form {
                Form::Name(name) if let Some(index) = self.index(name) => {
                    self.link(index, key.clone());
                    if !std::ptr::eq(part, formula) {
                        self.offsets.extend(self.keys.get_index_of(key));
                    }
                }
                Form::Element(_) => {}
                _ => part.push_operands(&mut pending),
            }
        }
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) {
        expressions.into_iter().for_each(|it| recurse(|| self.expression(it)));
    }

    fn expression(&mut self, expression: &'a Expression) {
        let depth = self.bound.len();
        match &expression.form {
            Form::Element(place) => {
                self.place(place);
                return self.bound.truncate(depth);
            }
            Form::Name(name) if self.arrays.contains(&name[..]) => {
                let Some(whole) = self.whole else { return };
                (0..MAX_INDICES)
                    .for_each(|at| self.link(subscript(whole, at), subscript(name, at)));
            }
            Form::Call(function, arguments) if self.functions.contains(&function.text[..]) => {
                for (place, argument) in arguments.iter().enumerate() {
                    self.pair(argument, &subscript(&function.text, place));
                }
            }
            // The total of a whole array is the same in any order.
            Form::Call(function, arguments)
                if matches!(&function.text[..], "sum" | "prod" | "min" | "max")
                    && matches!(arguments[..], [Expression { form: Form::Name(_), .. }]) =>
            {
                return;
            }
            // As in `if i == j`.
            Form::Chain(first, links)
                if let (Form::Name(name), [other]) = (&first.form, &links[..])
                    && matches!(other.operator, Operator::Compare(_))
                    && let Some(index) = self.index(name) =>
            {
                self.pair(&other.operand, &index);
            }
            Form::Reduction(reduction) => self.bind_loops(&reduction.loops),
            _ => {}
        }
        let mut operands = Vec::new();
        expression.push_operands(&mut operands);
        self.expressions(operands);
        self.bound.truncate(depth);
    }
}
