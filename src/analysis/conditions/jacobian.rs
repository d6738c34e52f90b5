//! The Jacobian at an equilibrium, in its own coordinates.

use std::collections::BTreeMap;

use super::point::SymbolicPoint;
use super::workspace::{Workspace, length_of};
use crate::model::{Limit, Smoothness, limit_on};
use crate::symbolic::algebra::Fraction;
use crate::symbolic::{Binary, Expr, Node, Signs, Symbol};

/// The effort for putting one entry in lowest terms.
const ENTRY_STEPS: usize = 30_000;

/// The entries for the states that no conservation law fixes. `None` is one that does not exist.
pub struct Jacobian {
    pub states: Vec<usize>,
    pub entries: Vec<Vec<Option<Entry>>>,
    /// For each of the other states, the weights of the law that fixes it, of which its own is 1.
    pub laws: BTreeMap<usize, Vec<Expr>>,
    pub smoothness: Smoothness,
    /// Unless the blocks of the matrix decide stability, the only states whose own entries say
    /// anything: absent species that grow or decline at a rate of their own.
    pub only_invaders: Option<Vec<usize>>,
}

#[derive(Clone)]
pub struct Entry {
    pub expr: Expr,
    pub signs: Signs,
    /// In lowest terms, unless that is too much work.
    pub fraction: Option<Fraction>,
}

impl Jacobian {
    pub fn at(space: &mut Workspace, point: &SymbolicPoint) -> Self {
        let n = space.face.len();
        let laws = laws_by_dependent(space);
        let states: Vec<_> = (0..n).filter(|state| !laws.contains_key(state)).collect();
        let (mut entries, rows) = (Vec::new(), Rows::at(space, point));
        for &row in &states {
            let slopes = rows.slopes(space, point, row);
            let mut reduced = |&column: &usize| {
                let mut entry = slopes[column]?;
                for (&dependent, weights) in
                    laws.iter().filter(|(_, own)| own[column] != Expr::ZERO)
                {
                    let shift = space.graph.mul(weights[column], slopes[dependent]?);
                    entry = space.graph.sub(entry, shift);
                }
                Some(Entry::new(space, point, entry))
            };
            entries.push(states.iter().map(&mut reduced).collect());
        }
        let is_decisive = rows.rates.iter().all(Option::is_some);
        let smoothness = rows.smoothness.into_iter().max().unwrap_or(Smoothness::Smooth);
        Self {
            states,
            entries,
            laws,
            smoothness,
            only_invaders: (!is_decisive).then_some(rows.invaders),
        }
    }
}

/// Which rows of the Jacobian exist.
///
/// An absent species with `x' = x*g` and a continuous `g` grows or dies out exponentially, whatever
/// the others do. So a rate need only be continuous in such a species, and smooth without it.
struct Rows {
    smoothness: Vec<Smoothness>,
    /// Those species.
    invaders: Vec<usize>,
    /// Each rate, without them if it is not smooth with them, and `None` if that does not help.
    rates: Vec<Option<Expr>>,
}

impl Rows {
    fn at(space: &mut Workspace, point: &SymbolicPoint) -> Self {
        let rates = &space.system.rates;
        let mut smoothness = space.smoothness_at(point, rates);
        let mut invaders = Vec::new();
        for species in (0..rates.len()).filter(|&state| space.face[state] == Signs::ZERO) {
            if let Some(growth) = space.graph.quotient(rates[species], species)
                && space.smoothness_at(point, &[growth])[0].is_continuous()
            {
                smoothness[species] = Smoothness::Smooth;
                invaders.push(species);
            }
        }
        let usable = |(&rate, own): (&Expr, &Smoothness)| {
            if own.has_jacobian() {
                return Some(rate);
            }
            let rest = space.graph.at_zero(rate, |state| invaders.contains(&state));
            let is_smooth = space.smoothness_at(point, &[rest])[0].has_jacobian();
            (own.is_continuous() && is_smooth).then_some(rest)
        };
        let rates = rates.iter().zip(&smoothness).map(usable).collect();
        Self { smoothness, invaders, rates }
    }

    fn slopes(
        &self,
        space: &mut Workspace,
        point: &SymbolicPoint,
        row: usize,
    ) -> Vec<Option<Expr>> {
        let n = space.face.len();
        let mut slopes = match self.rates[row] {
            Some(rate) => row_of_slopes(space, point, row, rate),
            None => vec![Some(Expr::ZERO); n],
        };
        if !self.smoothness[row].has_jacobian() {
            let used = space.graph.symbols(&[space.system.rates[row]]);
            for column in used.into_iter().filter_map(Symbol::state).chain([row]) {
                if self.rates[row].is_none() || self.invaders.contains(&column) {
                    slopes[column] = None;
                }
            }
        }
        slopes
    }
}

impl Entry {
    fn new(space: &mut Workspace, point: &SymbolicPoint, expr: Expr) -> Self {
        let fraction = space.within(ENTRY_STEPS, |space| space.fraction(expr)).flatten();
        let signs =
            fraction.as_ref().and_then(|fraction| point.positive(space, fraction).verdict());
        let signs = signs.unwrap_or_else(|| space.signs_of(expr));
        Self { expr: if signs == Signs::ZERO { Expr::ZERO } else { expr }, signs, fraction }
    }

    fn rank(&self) -> (bool, usize) {
        (self.signs == Signs::ANY, self.fraction.as_ref().map_or(usize::MAX, length_of))
    }
}

/// The derivatives of one rate. For a rate `x*g` with `g = 0`, they are `x` times those of `g`.
fn row_of_slopes(
    space: &mut Workspace,
    point: &SymbolicPoint,
    row: usize,
    rate: Expr,
) -> Vec<Option<Expr>> {
    let (n, growth) = (space.face.len(), space.graph.quotient(rate, row));
    if let Some(growth) = growth.filter(|_| space.face[row] == Signs::ZERO) {
        let mut slopes = vec![Some(Expr::ZERO); n];
        slopes[row] = on_face(space, growth);
        return slopes;
    }
    let mut slopes = slopes_of(space, rate);
    if space.face[row] == Signs::POSITIVE {
        let per_head = growth.unwrap_or_else(|| space.graph.divided_termwise(rate, row));
        let own = space.graph.symbol(Symbol::State(row));
        if let Some(slope) = slopes_of(space, per_head)[row] {
            let forms = [Some(space.graph.mul(own, slope)), slopes[row]].into_iter().flatten();
            slopes[row] = forms.min_by_key(|&form| Entry::new(space, point, form).rank());
        }
    }
    slopes
}

fn slopes_of(space: &mut Workspace, expr: Expr) -> Vec<Option<Expr>> {
    let n = space.face.len();
    let Ok(gradients) = space.graph.gradients(&[expr], |symbol| symbol.state().is_some()) else {
        return vec![None; n];
    };
    let mut slopes = vec![Some(Expr::ZERO); n];
    for partial in gradients.into_iter().flatten() {
        if let Symbol::State(column) = partial.symbol {
            slopes[column] = on_face(space, partial.slope);
        }
    }
    slopes
}

/// `expr` with the absent species at zero, if it has one limit there for all parameters.
pub fn on_face(space: &mut Workspace, expr: Expr) -> Option<Expr> {
    for part in space.graph.reachable(&[expr]) {
        if let Node::Binary(Binary::Power, base, exponent) = *space.graph.node(part)
            && space.signs_of(base) == Signs::ZERO
            && space.signs_of(exponent) != Signs::POSITIVE
        {
            return None;
        }
    }
    match limit_on(&mut space.graph, expr, space.face) {
        Limit::Value(value) => Some(space.without_settled_corners(value)),
        Limit::Pole | Limit::Unknown => None,
    }
}

/// The weights of the conservation laws, each solved for a state of its own. That is one which is
/// present if possible, so that the absent ones keep their invasion rates.
fn laws_by_dependent(space: &mut Workspace) -> BTreeMap<usize, Vec<Expr>> {
    let mut solved = BTreeMap::<usize, Vec<Expr>>::new();
    let cancel = |space: &mut Workspace, row: &mut [Expr], state: usize, other: &[Expr]| {
        let ratio = row[state];
        for (own, &other) in row.iter_mut().zip(other) {
            let shift = space.graph.mul(ratio, other);
            let difference = space.graph.sub(*own, shift);
            let fraction = space.within(ENTRY_STEPS, |space| space.fraction(difference)).flatten();
            *own = fraction.map_or(difference, |fraction| space.raw(&fraction));
        }
    };
    for law in &space.system.laws {
        let mut row = law.weights.clone();
        solved.iter().for_each(|(&state, other)| cancel(space, &mut row, state, other));
        let members = (0..row.len()).filter(|&state| row[state] != Expr::ZERO);
        let dependent = members.max_by_key(|&state| space.face[state] != Signs::ZERO);
        let dependent = dependent.expect("the laws are independent");
        let pivot = row[dependent];
        row.iter_mut().for_each(|weight| *weight = space.graph.div(*weight, pivot));
        solved.values_mut().for_each(|other| cancel(space, other, dependent, &row));
        solved.insert(dependent, row);
    }
    solved
}
