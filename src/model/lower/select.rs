//! Running through the values of indices, and the elements that they pick.

use super::Lowerer;
use crate::model::MAX_ELEMENTS;
use crate::model::error::ModelError;
use crate::model::index::Index;
use crate::symbolic::{Expr, to_f64};
use crate::syntax::Span;
use crate::syntax::ast::{Expression, Form, Loop, Name, Place, Range, Subscript};

/// The indices or the function's arguments that an expression can see, outermost first.
#[derive(Clone, Copy, Default)]
pub struct Locals<'a> {
    pub(super) names: &'a [Name],
    pub(super) values: &'a [Expr],
    /// The element whose value is being worked out, and the selection that it belongs to.
    pub(super) element: Option<(Index, &'a Selection)>,
}

impl<'a> Locals<'a> {
    pub(super) fn new(names: &'a [Name], values: &'a [Expr]) -> Self {
        Self { names, values, element: None }
    }

    pub(super) fn get(&self, name: &str) -> Option<Expr> {
        Some(self.values[self.names.iter().rposition(|local| local.text == name)?])
    }
}

/// The turns of some loops and ranges: for each, an element and the values of the local names.
#[derive(Default)]
pub struct Selection {
    pub indices: Vec<Index>,
    names: Vec<Name>,
    /// Those of all turns, end to end.
    values: Vec<Expr>,
    /// The subscripts that run, which a list or a file has to cover.
    pub(super) axes: Vec<Axis>,
    /// The name of the array, if there are any of those.
    pub(super) array: String,
    /// Whether it is an array that was named with no brackets.
    pub(super) is_whole: bool,
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub place: usize,
    low: i32,
    pub length: usize,
}

impl Axis {
    pub fn indices(&self) -> std::ops::Range<i64> {
        i64::from(self.low)..i64::from(self.low) + self.length as i64
    }

    /// How far along it `index` lies.
    pub fn position(&self, index: Index) -> usize {
        index.values()[self.place].abs_diff(self.low) as usize
    }
}

impl Selection {
    pub fn locals(&self, turn: usize) -> Locals<'_> {
        let values = &self.values[turn * self.names.len()..][..self.names.len()];
        Locals { names: &self.names, values, element: Some((self.indices[turn], self)) }
    }

    pub fn turns(&self) -> impl Iterator<Item = (Index, Locals<'_>)> {
        self.indices.iter().enumerate().map(|(turn, &index)| (index, self.locals(turn)))
    }

    fn with_axes(mut self, array: &str, places: impl Iterator<Item = usize>) -> Self {
        let axis = |place: usize| {
            let values = || self.indices.iter().map(|index| index.values()[place]);
            let (low, high) = (values().min()?, values().max()?);
            Some(Axis { place, low, length: high.abs_diff(low) as usize + 1 })
        };
        self.axes = places.filter_map(axis).collect();
        if !self.axes.is_empty() {
            array.clone_into(&mut self.array);
        }
        self
    }
}

impl Lowerer<'_> {
    /// The elements that `place` names, whether or not they exist yet.
    pub(super) fn enumerate(&mut self, place: &Place, outer: Locals) -> Option<Selection> {
        let selection = self.run_through(&place.loops, &place.subscripts, outer, place.span)?;
        let is_loop = |name: &str| place.loops.iter().any(|own| own.index.text == name);
        let runs = |&at: &usize| match &place.subscripts[at] {
            Subscript::One(index) => index.names().any(is_loop),
            Subscript::Range { .. } => true,
        };
        Some(selection.with_axes(&place.name.text, (0..place.subscripts.len()).filter(runs)))
    }

    /// The elements that `place` names of the entry `id`. With no brackets, that is all of them.
    pub fn select(&mut self, id: usize, place: &Place, outer: Locals) -> Option<Selection> {
        if place.subscripts.is_empty() && place.loops.is_empty() {
            return self.select_all(id, place.span, outer);
        }
        self.check_rank(id, place.subscripts.len(), place.span)?;
        self.enumerate(place, outer)
    }

    pub(super) fn select_all(&mut self, id: usize, span: Span, outer: Locals) -> Option<Selection> {
        self.lay_out(id)?;
        let (rank, count) = (self.scope.entries[id].rank, self.scope.entries[id].elements.len());
        self.spend(count.saturating_mul(1 + outer.values.len() / 4), span)?;
        let selection = Selection {
            indices: self.scope.entries[id].elements.keys().copied().collect(),
            names: outer.names.to_vec(),
            values: outer.values.repeat(count),
            is_whole: rank > 0,
            ..Selection::default()
        };
        Some(selection.with_axes(self.scope.entries.get_index(id)?.0, 0..rank))
    }

    /// A turn for each combination of `loops`, and within those of the ranges among `subscripts`.
    pub fn run_through(
        &mut self,
        loops: &[Loop],
        subscripts: &[Subscript],
        outer: Locals,
        span: Span,
    ) -> Option<Selection> {
        let inner = subscripts.iter().filter_map(|subscript| match subscript {
            Subscript::Range { index, .. } => index.as_ref(),
            Subscript::One(_) => None,
        });
        let own: Vec<_> = loops.iter().map(|own| &own.index).chain(inner).collect();
        for (position, second) in own.iter().enumerate() {
            if let Some(first) = own[..position].iter().find(|first| first.text == second.text) {
                let what = format!("the index `{}`", first.text);
                return self.report(ModelError::Duplicate {
                    what,
                    first: first.span,
                    second: second.span,
                });
            }
        }
        self.spend(outer.names.iter().map(|name| 1 + name.text.len() / 32).sum(), span)?;
        let names = outer.names.iter().chain(own).cloned().collect();
        let mut walk = Walk {
            selection: Selection { names, ..Selection::default() },
            values: outer.values.to_vec(),
            span,
        };
        self.walk(&mut walk, loops, subscripts, Index::default())?;
        Some(walk.selection)
    }

    fn walk(
        &mut self,
        walk: &mut Walk,
        loops: &[Loop],
        subscripts: &[Subscript],
        index: Index,
    ) -> Option<()> {
        let locals = Locals::new(&walk.selection.names[..walk.values.len()], &walk.values);
        match (loops, subscripts) {
            ([first, rest @ ..], _) => {
                for value in self.values_in(&first.range, locals)? {
                    walk.values.push(self.graph.number(value));
                    self.walk(walk, rest, subscripts, index)?;
                    walk.values.pop();
                }
            }
            ([], [Subscript::Range { index: name, range }, rest @ ..]) => {
                let depth = walk.values.len();
                for value in self.values_in(range, locals)? {
                    walk.values.extend(name.as_ref().map(|_| self.graph.number(value)));
                    self.walk(walk, &[], rest, index.and(value))?;
                    walk.values.truncate(depth);
                }
            }
            ([], [Subscript::One(written), rest @ ..]) => {
                let value = self.whole_number(written, locals)?;
                self.walk(walk, &[], rest, index.and(value))?;
            }
            ([], []) if walk.selection.indices.len() == MAX_ELEMENTS => {
                return self.report(ModelError::TooManyElements { span: walk.span });
            }
            ([], []) => {
                self.spend(walk.values.len() / 4, walk.span)?;
                walk.selection.indices.push(index);
                walk.selection.values.extend(&walk.values);
            }
        }
        Some(())
    }

    fn values_in(
        &mut self,
        range: &Range,
        locals: Locals,
    ) -> Option<std::ops::RangeInclusive<i32>> {
        let [low, high] = [&range.low, &range.high].map(|end| self.whole_number(end, locals));
        let (low, high) = (low?, high?);
        let count = usize::try_from(i64::from(high) - i64::from(low) + 1).unwrap_or(0);
        if count > MAX_ELEMENTS {
            return self.report(ModelError::TooManyElements { span: range.span() });
        }
        self.spend(1 + count, range.span())?;
        Some(low..=high)
    }

    /// The value of an index, or of the end of a range.
    pub(super) fn whole_number(&mut self, written: &Expression, locals: Locals) -> Option<i32> {
        let value = match &written.form {
            Form::Name(name)
                if let Some(value) = locals.get(name)
                    && !self.graph.is_condition(value) =>
            {
                value
            }
            _ => self.quantity(written, Locals { element: None, ..locals })?,
        };
        let number = self.fixed(value, written.span)?;
        let problem = if number.fract() != 0.0 {
            format!("this comes to {number}, which is not a whole number")
        } else if number.abs() > 1e9 {
            format!("this comes to {number:e}, and no index may be beyond 1e9")
        } else {
            return Some(number as i32);
        };
        let help = "indices and sizes are whole numbers; `floor(…)` rounds down".to_owned();
        self.no_element(problem, help, written.span, locals)
    }

    /// The number that `value` comes to, which no state or parameter may enter.
    pub(super) fn fixed(&mut self, value: Expr, span: Span) -> Option<f64> {
        let number = match self.graph.as_number(value) {
            Some(number) => to_f64(number),
            None => {
                let parts = self.graph.reachable(&[value]).len();
                self.spend(parts, span)?;
                if !self.graph.symbols(&[value]).is_empty() {
                    let culprit = self.last_symbol(value)?;
                    return self.report(ModelError::NotFixed { culprit, span });
                } else if self.graph.is_condition(value) {
                    return self.report(ModelError::NotAQuantity { span });
                }
                self.graph.evaluate(value, |_| f64::NAN)
            }
        };
        if number.is_finite() {
            return Some(number);
        }
        let help = "look for a huge power, or a root or logarithm of a negative number".to_owned();
        self.no_element(format!("this comes to {number}"), help, span, Locals::default())
    }

    /// Reports a problem that arises for the present values of `locals`.
    pub(super) fn no_element<T>(
        &mut self,
        problem: String,
        help: String,
        span: Span,
        locals: Locals,
    ) -> Option<T> {
        let pair = |(name, &value): (&Name, &Expr)| {
            Some(format!("{} = {}", name.text, self.graph.as_number(value)?))
        };
        let pairs: Vec<_> =
            locals.names.iter().zip(locals.values).filter_map(pair).take(8).collect();
        let context =
            if pairs.is_empty() { "here".to_owned() } else { format!("with {}", pairs.join(", ")) };
        self.report(ModelError::NoElement { problem, help, context, span })
    }
}

/// A selection in the making, and the values that its names have reached.
struct Walk {
    selection: Selection,
    values: Vec<Expr>,
    span: Span,
}
