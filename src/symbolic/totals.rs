//! Long sums that many equations share, such as the total of all populations. A pass that read one
//! afresh for each equation would take time in the square of the size of the model.

use std::sync::Arc;

use super::arithmetic::MAX_MERGED_TERMS;
use super::graph::{Knowledge, TermIndex};
use super::{Expr, Graph, Node, Symbol};

/// A sum is shared if it is used this often.
const MIN_USES: usize = 48;
/// A term larger than this is taken to hold every state.
const MAX_INDEXED_SIZE: usize = 200;

impl Graph {
    /// The long sums of states that many of `roots` use, in order.
    pub fn shared_totals(&self, roots: &[Expr]) -> Vec<Expr> {
        if roots.len() < MIN_USES {
            return Vec::new();
        }
        let parts = self.reachable(roots);
        let mut uses = vec![0; parts.last().map_or(0, |last| last.index() + 1)];
        roots.iter().for_each(|root| uses[root.index()] += 1);
        let mut totals = Vec::new();
        for &part in parts.iter().rev() {
            let mut own = uses[part.index()].min(MIN_USES);
            if own == MIN_USES && self.long_sum(part).is_some() {
                totals.push(part);
                own = 1;
            }
            self.node(part).operands().for_each(|operand| uses[operand.index()] += own);
        }
        totals.reverse();
        totals
    }

    /// `roots` with each shared total replaced by a further state, followed by those totals.
    pub fn with_totals_as_states(&mut self, roots: &[Expr]) -> Vec<Expr> {
        let totals = self.shared_totals(roots);
        if totals.is_empty() {
            return roots.to_vec();
        }
        let states: Vec<_> =
            (0..totals.len()).map(|k| self.symbol(Symbol::State(roots.len() + k))).collect();
        let terms: Vec<_> = totals.iter().map(|&total| self.terms(total)).collect();
        let all = [roots, &terms.concat()].concat();
        let mut all =
            self.replace_all(&all, |part, _| Some(states[totals.binary_search(&part).ok()?]));
        let mut new_terms = all.split_off(roots.len()).into_iter();
        all.extend(terms.iter().map(|own| self.sum(new_terms.by_ref().take(own.len()))));
        all
    }

    /// The terms of `expr` that may hold `state`, if it is a long sum and others are known not to.
    pub(super) fn few_terms_with(&mut self, expr: Expr, state: usize) -> Option<Vec<Expr>> {
        let length = self.long_sum(expr)?.len();
        let index = match self.long_sums.0.entry(expr).or_insert(Knowledge::AskedFor(0)) {
            Knowledge::Indexed(index) => index.clone(),
            Knowledge::AskedFor(times @ ..MIN_USES) => {
                *times += 1;
                return None;
            }
            Knowledge::AskedFor(_) => {
                let index = Arc::new(self.term_index(expr));
                self.long_sums.0.insert(expr, Knowledge::Indexed(index.clone()));
                index
            }
        };
        let terms =
            [index.by_state.get(&state).map_or(&[][..], Vec::as_slice), &index.large].concat();
        (terms.len() < length).then_some(terms)
    }

    fn term_index(&self, sum: Expr) -> TermIndex {
        let mut index = TermIndex::default();
        for term in self.terms(sum) {
            if self.written_size(term) > MAX_INDEXED_SIZE {
                index.large.push(term);
                continue;
            }
            for state in self.symbols(&[term]).into_iter().filter_map(Symbol::state) {
                index.by_state.entry(state).or_default().push(term);
            }
        }
        index
    }

    fn long_sum(&self, expr: Expr) -> Option<&[Expr]> {
        match self.node(expr) {
            Node::Sum(terms) if terms.len() > MAX_MERGED_TERMS && self.has_state(expr) => {
                Some(terms)
            }
            _ => None,
        }
    }
}
