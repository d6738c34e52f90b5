//! Elements of arrays, and sums over them.

use rustc_hash::FxHashSet;

use super::{Locals, Lowered, Lowerer, address};
use crate::model::error::ModelError;
use crate::model::index::Index;
use crate::model::scope::Meaning;
use crate::symbolic::{Binary, Expr};
use crate::syntax::Span;
use crate::syntax::ast::{Expression, Form, Name, Place, Reduction, Subscript};

/// A function of any number of values.
#[derive(Clone, Copy)]
enum Reducer {
    Sum,
    Product,
    Extreme(Binary),
}

impl Reducer {
    fn named(name: &str) -> Option<Self> {
        match name {
            "sum" => Some(Self::Sum),
            "prod" => Some(Self::Product),
            "min" => Some(Self::Extreme(Binary::Min)),
            "max" => Some(Self::Extreme(Binary::Max)),
            _ => None,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn element(&mut self, place: &Place, locals: Locals) -> Lowered {
        let Name { text, span } = &place.name;
        if let Some(Subscript::One(last)) = place.subscripts.last()
            && last.is_shifted_time()
            && self.varies(text, locals)
            && locals.get("t").is_none()
        {
            return self.report(ModelError::Delay { name: text.clone(), span: place.span });
        }
        let id = match self.scope.entries.get_index_of(text) {
            _ if locals.get(text).is_some() => return self.not_an_array(text, place.span),
            Some(id) => id,
            None if text == "t" => return self.not_an_array(text, place.span),
            None => return self.unknown_value(text, *span, locals),
        };
        self.check_rank(id, place.subscripts.len(), place.span)?;
        let mut index = Index::default();
        for subscript in &place.subscripts {
            let Subscript::One(written) = subscript else {
                let problem = "a range of elements has no single value".to_owned();
                let help = format!("name one element, or add them up with `sum({text}[…])`");
                return self.report(ModelError::BadShape { problem, help, span: place.span });
            };
            index = index.and(self.whole_number(written, locals)?);
        }
        self.value_of(id, index, place.span, locals)
    }

    /// An array with no brackets. Where a whole array is given its values, as in `n = 0.8*n`, it
    /// stands for the matching element.
    pub(super) fn whole_array(&mut self, id: usize, span: Span, locals: Locals) -> Lowered {
        let index = locals
            .element
            .filter(|(_, selection)| selection.is_whole)
            .unzip()
            .0
            .unwrap_or_default();
        self.check_rank(id, index.values().len(), span)?;
        self.value_of(id, index, span, locals)
    }

    pub(super) fn check_rank(&mut self, id: usize, found: usize, span: Span) -> Option<()> {
        let (name, entry) = self.scope.entries.get_index(id)?;
        if entry.rank == found {
            return Some(());
        }
        self.used.insert(id);
        let (name, indices) = (name.clone(), ["i", "j", "k", "l"][..entry.rank].join(", "));
        let problem = match entry.rank {
            0 => return self.not_an_array(&name, span),
            1 => format!("`{name}` is an array with one index"),
            rank => format!("`{name}` is an array with {rank} indices"),
        };
        let help = format!(
            "name an element, as in `{name}[{indices}]`; `sum({name})` is the total of all"
        );
        self.report(ModelError::BadShape { problem, help, span })
    }

    fn not_an_array<T>(&mut self, name: &str, span: Span) -> Option<T> {
        let problem = format!("`{name}` is not an array");
        let help = format!(
            "an array is declared with its range, as `{name}[1..N]`; to multiply, write `{name}*(…)`"
        );
        self.report(ModelError::BadShape { problem, help, span })
    }

    pub(super) fn value_of(
        &mut self,
        id: usize,
        index: Index,
        span: Span,
        locals: Locals,
    ) -> Lowered {
        self.used.insert(id);
        match self.meaning(id, index, span, locals)? {
            Meaning::Symbol(symbol) => Some(self.graph.symbol(symbol)),
            Meaning::Definition(definition) => self.defined(definition, span),
            Meaning::Value(value) => Some(value),
        }
    }

    /// What an element of the entry `id` stands for, if there is such an element.
    pub fn meaning(
        &mut self,
        id: usize,
        index: Index,
        span: Span,
        locals: Locals,
    ) -> Option<Meaning> {
        self.lay_out(id)?;
        let (name, entry) = self.scope.entries.get_index(id)?;
        if self.is_sizing && entry.kind.is_symbol() {
            let culprit = name.clone();
            return self.report(ModelError::NotFixed { culprit, span });
        } else if let Some(&meaning) = entry.elements.get(&index) {
            return Some(meaning);
        } else if self.is_idle || self.has_enough_errors() || self.excused.contains(name) {
            return None;
        }
        let edges = "; treat an edge apart, as in `if i > 1 then n[i-1] else n[N]`";
        let help = format!(
            "the declared elements lie in `{name}{}`{}",
            entry.extent(),
            if locals.names.is_empty() { "" } else { edges }
        );
        self.no_element(format!("there is no `{name}{index}`"), help, span, locals)
    }

    pub(super) fn reduction(
        &mut self,
        reduction: &Reduction,
        span: Span,
        locals: Locals,
    ) -> Lowered {
        let Reduction { function, loops, term } = reduction;
        let Some(reducer) = Reducer::named(&function.text) else {
            let problem = format!("`{}` cannot run over an index", function.text);
            let help = "only `sum`, `prod`, `min` and `max` can".to_owned();
            return self.report(ModelError::BadShape { problem, help, span: function.span });
        };
        let ends = loops.iter().flat_map(|own| [&own.range.low, &own.range.high]);
        self.once_for_its_inputs(term, ends, locals, |this| {
            let selection = this.run_through(loops, &[], locals, span)?;
            if selection.indices.is_empty() {
                let names = locals.names.iter().chain(loops.iter().map(|own| &own.index)).cloned();
                let names: Vec<_> = names.collect();
                let values: Vec<_> =
                    locals.values.iter().copied().chain(loops.iter().map(|_| Expr::ONE)).collect();
                this.pass_over(term, Locals::new(&names, &values), false);
            }
            let terms = selection
                .turns()
                .map(|(_, locals)| this.quantity(term, Locals { element: None, ..locals }));
            let terms = terms.collect::<Option<_>>()?;
            this.reduce(reducer, terms, span, locals)
        })
    }

    /// `sum(n)` or `max(n[1..3])`. `None` if the call is not of that form.
    pub(super) fn over_array(
        &mut self,
        function: &Name,
        array: &Expression,
        locals: Locals,
    ) -> Option<Lowered> {
        let reducer = Reducer::named(&function.text)?;
        let (name, place) = match &array.form {
            Form::Name(name) => (name, None),
            Form::Element(place) => (&place.name.text, Some(&**place)),
            _ => return None,
        };
        let (id, _, entry) = self.scope.entries.get_full(name)?;
        let is_range = |subscript: &Subscript| matches!(subscript, Subscript::Range { .. });
        let is_array =
            entry.rank > 0 && place.is_none_or(|place| place.subscripts.iter().any(is_range));
        (is_array && locals.get(name).is_none()).then(|| {
            self.once_for_its_inputs(array, [], locals, |this| {
                let selection = match place {
                    Some(place) => this.select(id, place, locals)?,
                    None => this.select_all(id, array.span, locals)?,
                };
                let terms = selection
                    .indices
                    .iter()
                    .map(|&index| this.value_of(id, index, array.span, locals));
                let terms: Vec<_> = terms.collect::<Option<_>>()?;
                if terms.iter().any(|&term| this.graph.is_condition(term)) {
                    return this.report(ModelError::NotAQuantity { span: array.span });
                }
                this.reduce(reducer, terms, array.span, locals)
            })
        })
    }

    /// Works a total out once for each value of the local names in its `term` and its `ends`, so
    /// that one which every equation shares costs no more than one of them.
    fn once_for_its_inputs<'e>(
        &mut self,
        term: &'e Expression,
        ends: impl IntoIterator<Item = &'e Expression>,
        locals: Locals,
        work: impl FnOnce(&mut Self) -> Lowered,
    ) -> Lowered {
        let inputs = self.inputs.entry(address(term)).or_insert_with(|| {
            let named: FxHashSet<_> =
                ends.into_iter().chain([term]).flat_map(Expression::names).collect();
            (0..locals.names.len())
                .filter(|&at| named.contains(&locals.names[at].text[..]))
                .collect()
        });
        let key = (address(term), Vec::from_iter(inputs.iter().map(|&at| locals.values[at])));
        self.spend(key.1.len(), term.span)?;
        if let Some(&known) = self.totals.get(&key) {
            return Some(known);
        }
        let total = work(self)?;
        self.totals.insert(key, total);
        Some(total)
    }

    fn reduce(
        &mut self,
        reducer: Reducer,
        mut terms: Vec<Expr>,
        span: Span,
        locals: Locals,
    ) -> Lowered {
        match reducer {
            Reducer::Sum => Some(self.graph.sum(terms)),
            Reducer::Product => Some(self.graph.product(terms)),
            Reducer::Extreme(function) => {
                // In pairs, since the derivatives of a long chain grow with the square of its length.
                while terms.len() > 1 {
                    let pair = |pair: &[Expr]| {
                        pair.iter().copied().reduce(|a, b| self.graph.binary(function, a, b))
                    };
                    terms = terms.chunks(2).filter_map(pair).collect();
                }
                terms.pop().or_else(|| {
                    let problem = format!("this `{}` is over an empty range", function.name());
                    self.no_element(problem, "it needs at least one value".to_owned(), span, locals)
                })
            }
        }
    }
}
