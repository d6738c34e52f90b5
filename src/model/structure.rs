//! What the form of the equations says about the boundary of the orthant: which sets of species
//! stay absent once they are absent.

use rustc_hash::FxHashSet;

use crate::symbolic::{Expr, Graph, Symbol, dependency_components};

/// Larger sets of linked stages are not searched for a smaller one that vanishes by itself.
const MAX_SEARCHED_STAGES: usize = 16;

/// The populations of a model: the smallest sets of species that can be absent on their own.
#[derive(Clone, Debug)]
pub struct Structure {
    /// In the order of their first members. Most have one member; the stages of a species, which
    /// feed each other, are one population. A species with an inflow from outside is in none.
    pub populations: Vec<Vec<usize>>,
}

impl Structure {
    /// Finds the structure of `rates`, where `is_species` tells species from variables.
    pub fn of(graph: &mut Graph, rates: &[Expr], is_species: &[bool]) -> Self {
        if !is_species.contains(&true) {
            return Self { populations: Vec::new() };
        }
        // A total that many equations share vanishes with its terms, as a stage does with those that
        // feed it. Taking it for one keeps each equation short.
        let (n, rates) = (rates.len(), &graph.with_totals_as_states(rates)[..]);
        let mut search = Search { graph, rates };
        let species = (0..n).filter(|&index| is_species[index]);
        let (alone, mut fed): (Vec<_>, Vec<_>) =
            species.partition(|&index| search.can_vanish_alone(index));
        let mut populations: Vec<_> = alone.into_iter().map(|index| vec![index]).collect();
        fed.extend(n..rates.len());
        let mut linked = search.largest_vanishing(fed);
        linked.sort_unstable();
        let feeders: Vec<_> = linked.iter().map(|&index| search.feeders(index, &linked)).collect();
        for component in dependency_components(&feeders) {
            let members = component.into_iter().map(|position| linked[position]).collect();
            populations.extend(search.smallest_vanishing(members));
        }
        populations.iter_mut().for_each(|members| members.retain(|&index| index < n));
        populations.retain(|members| !members.is_empty());
        populations.sort_unstable();
        Self { populations }
    }
}

struct Search<'a> {
    graph: &'a mut Graph,
    rates: &'a [Expr],
}

impl Search<'_> {
    fn can_vanish_alone(&mut self, index: usize) -> bool {
        let rate = self.rates[index];
        self.graph.quotient(rate, index).is_some()
            || self.graph.at_zero(rate, |i| i == index) == Expr::ZERO
    }

    /// The largest subset of `members` whose rates are all zero when they are all absent.
    fn largest_vanishing(&mut self, mut members: Vec<usize>) -> Vec<usize> {
        let mut absent: FxHashSet<usize> = members.iter().copied().collect();
        loop {
            let before = members.len();
            members.retain(|&index| {
                let stays =
                    self.graph.at_zero(self.rates[index], |i| absent.contains(&i)) == Expr::ZERO;
                stays || !absent.remove(&index)
            });
            if members.len() == before {
                return members;
            }
            // An inflow spreads along a chain in either direction, so the passes alternate.
            members.reverse();
        }
    }

    /// The positions in `among`, which is sorted, of the species that bring `index` back from zero.
    fn feeders(&mut self, index: usize, among: &[usize]) -> Vec<usize> {
        let inflow = self.graph.at_zero(self.rates[index], |i| i == index);
        let states = self.graph.symbols(&[inflow]).into_iter().filter_map(Symbol::state);
        states.filter_map(|state| among.binary_search(&state).ok()).collect()
    }

    /// Disjoint subsets of `members` that vanish together and hold no smaller such set.
    fn smallest_vanishing(&mut self, members: Vec<usize>) -> Vec<Vec<usize>> {
        let mut smallest = self.largest_vanishing(members.clone());
        if smallest.is_empty() {
            return Vec::new();
        }
        if members.len() <= MAX_SEARCHED_STAGES {
            for member in &members {
                let without = self
                    .largest_vanishing(smallest.iter().copied().filter(|m| m != member).collect());
                if !without.is_empty() {
                    smallest = without;
                }
            }
        }
        smallest.sort_unstable();
        let rest =
            members.into_iter().filter(|member| smallest.binary_search(member).is_err()).collect();
        let mut found = self.smallest_vanishing(rest);
        found.push(smallest);
        found
    }
}
