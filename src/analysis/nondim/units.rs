//! Choosing the parameters that serve as units.

use std::collections::{BTreeMap, BTreeSet};

use super::dimensions::{Powers, multiply};
use crate::symbolic::algebra::{Effort, Exhausted};
use crate::symbolic::{Rational, Symbol, to_f64};

/// A root in a scale is as ugly as this many factors.
const COST_OF_ROOT: f64 = 20.0;

/// The scale of each symbol, as a product of units. Symbols with no entry are the units.
#[derive(Clone)]
pub struct Scales(pub BTreeMap<Symbol, Powers>);

impl Scales {
    /// Solves for as many symbols as possible, given the products that are `pure` numbers. Those
    /// left over are units, and the first usable parameters are left over where there is a choice.
    pub fn new(
        pure: Vec<Powers>,
        is_usable: impl Fn(Symbol) -> bool,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let mut scales = Self(BTreeMap::new());
        for product in pure {
            let mut in_units = Powers::new();
            for (symbol, exponent) in &product {
                let scale = scales.of(*symbol);
                effort.spend(1 + scale.len())?;
                multiply(&mut in_units, &scale, exponent);
            }
            if let Some(&symbol) =
                in_units.keys().max_by_key(|&&symbol| (!is_usable(symbol), symbol))
            {
                effort.spend(scales.0.len())?;
                scales.solve(in_units, symbol);
            }
        }
        // A state that is free to take any scale keeps the one that it has.
        let unusable: BTreeSet<_> =
            scales.units().into_iter().filter(|&unit| !is_usable(unit)).collect();
        for symbol in unusable {
            scales.solve(Powers::from([(symbol, Rational::ONE)]), symbol);
        }
        // Any choice removes as many parameters, so the search for a neat one may stop at any time.
        while let Ok(Some(neater)) = scales.neater(&is_usable, effort) {
            scales = neater;
        }
        Ok(scales)
    }

    pub fn of(&self, symbol: Symbol) -> Powers {
        self.0.get(&symbol).cloned().unwrap_or_else(|| Powers::from([(symbol, Rational::ONE)]))
    }

    fn units(&self) -> BTreeSet<Symbol> {
        self.0.values().flat_map(Powers::keys).copied().collect()
    }

    /// Stops `symbol` being a unit, given a product of units that is a pure number.
    fn solve(&mut self, mut pure: Powers, symbol: Symbol) {
        let exponent = pure.remove(&symbol).expect("the symbol is in the product");
        let mut scale = Powers::new();
        multiply(&mut scale, &pure, &(Rational::NEG_ONE / exponent));
        for other in self.0.values_mut() {
            if let Some(exponent) = other.remove(&symbol) {
                multiply(other, &scale, &exponent);
            }
        }
        self.0.insert(symbol, scale);
    }

    /// The best exchange of one unit for another parameter, if any shortens the formulas.
    fn neater(
        &self,
        is_usable: impl Fn(Symbol) -> bool,
        effort: &mut Effort,
    ) -> Result<Option<Self>, Exhausted> {
        let (mut best, mut least) = (None, self.cost());
        for (&new, scale) in self.0.iter().filter(|(symbol, _)| is_usable(**symbol)) {
            for &old in scale.keys() {
                effort.spend(self.0.values().map(|scale| 1 + scale.len()).sum())?;
                let mut changed = self.clone();
                let mut pure = changed.0.remove(&new).unwrap_or_default();
                pure.insert(new, Rational::NEG_ONE);
                changed.solve(pure, old);
                if changed.cost() < least {
                    (least, best) = (changed.cost(), Some(changed));
                }
            }
        }
        Ok(best)
    }

    /// The factors in all scales. Those of states and time count twice.
    fn cost(&self) -> f64 {
        let of_power = |exponent: &Rational| {
            if exponent.is_int() { to_f64(exponent).abs() } else { COST_OF_ROOT }
        };
        let of_scale = |(symbol, scale): (&Symbol, &Powers)| {
            let weight = if matches!(symbol, Symbol::Parameter(_)) { 1.0 } else { 2.0 };
            weight * scale.values().map(of_power).sum::<f64>()
        };
        self.0.iter().map(of_scale).sum()
    }
}
