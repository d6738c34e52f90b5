//! Algebra made fit to read: terms gathered, signs turned the natural way, and long parts named.

use super::facts::Inequality;
use super::result::Definition;
use super::workspace::{Workspace, length_of};
use crate::analysis::Formula;
use crate::symbolic::algebra::{Fraction, Polynomial};
use crate::symbolic::{
    Expr, Factor, Latex, Node, Plain, Printer, Rational, Signs, Symbol, recurse,
};

/// The effort for finding a shorter way to write one polynomial.
const GATHER_STEPS: usize = 4000;
/// Polynomials with a number of terms outside this range are written term by term.
const GATHERED_TERMS: std::ops::RangeInclusive<usize> = 3..=80;
/// In a longer product, or above or below the line of a longer fraction, brackets get names.
const MAX_PRODUCT_SIZE: usize = 30;
/// A bracket of this size gets a name if it is in several coordinates.
const MIN_REPEATED_SIZE: usize = 12;
/// A longer definition is left to the JSON.
const MAX_DEFINITION_SIZE: usize = 1200;

/// Where a product stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Outermost,
    /// In a sum that it may have to lead, so a minus sign goes into one of its brackets.
    FirstTerm,
    /// In a sum that another term can lead.
    LaterTerm,
}

impl Workspace<'_> {
    /// A fraction as a product of tidy brackets.
    pub fn readable(&mut self, fraction: &Fraction) -> Expr {
        self.in_brackets(fraction, Place::Outermost)
    }

    /// How many times a name occurs when `expr` is written out.
    pub fn names_in(&self, expr: Expr) -> usize {
        match self.graph.node(expr) {
            Node::Symbol(_) => 1,
            node => node.operands().map(|operand| recurse(|| self.names_in(operand))).sum(),
        }
    }

    fn in_brackets(&mut self, fraction: &Fraction, place: Place) -> Expr {
        let mut coefficient = fraction.coefficient().clone();
        let mut factors = Vec::new();
        for (polynomial, exponent) in fraction.factors() {
            let is_turned = self.is_backwards(polynomial);
            if is_turned && exponent % 2 != 0 {
                coefficient = -coefficient;
            }
            factors.push((polynomial, exponent, is_turned));
        }
        let can_take_sign = |(polynomial, exponent, _): &&mut (&Polynomial, i32, bool)| {
            *exponent == 1 && is_difference(polynomial)
        };
        if place != Place::LaterTerm
            && Signs::from(&coefficient) == Signs::NEGATIVE
            && let Some((.., is_turned)) = factors.iter_mut().find(can_take_sign)
        {
            (*is_turned, coefficient) = (!*is_turned, -coefficient);
        }
        let factor = |(polynomial, exponent, is_turned): (&Polynomial, i32, bool)| {
            let sign = if is_turned { Rational::NEG_ONE } else { Rational::ONE };
            Factor { base: self.gathered(&polynomial.clone().scaled(&sign), place), exponent }
        };
        let factors: Vec<_> = factors.into_iter().map(factor).collect();
        self.graph.product_of_powers(coefficient, factors)
    }

    /// Whether a difference is negative at the typical values while the states are small, as
    /// `m - 1` and `x - K` are.
    fn is_backwards(&mut self, polynomial: &Polynomial) -> bool {
        if !is_difference(polynomial) {
            return false;
        }
        let expr = self.expanded(polynomial);
        let value_of = |symbol| match symbol {
            Symbol::Parameter(index) => self.typical.get(index).copied().unwrap_or(f64::NAN),
            _ => 1e-6,
        };
        self.graph.evaluate(expr, value_of) < 0.0
    }

    /// A polynomial, in powers of the variable that makes it shortest.
    fn gathered(&mut self, polynomial: &Polynomial, place: Place) -> Expr {
        let flat = self.expanded(polynomial);
        let has_names =
            self.graph.symbols(&[flat]).into_iter().any(|symbol| self.part_of(symbol).is_some());
        if has_names || !GATHERED_TERMS.contains(&polynomial.terms().len()) {
            return flat;
        }
        let in_powers = |variable: usize| {
            let groups = self.within(GATHER_STEPS, |space| {
                let group = |(power, coefficient): (usize, Polynomial)| {
                    let group = coefficient
                        .times(&Polynomial::power_of(variable, power), &mut space.effort)?;
                    Fraction::from(group).factorised(&mut space.effort)
                };
                polynomial.coefficients_in(variable).into_iter().enumerate().map(group).collect()
            });
            groups.filter(|groups: &Vec<_>| {
                groups.iter().filter(|group| !group.is_zero()).count() > 1
            })
        };
        let best = polynomial.variables().into_iter().filter_map(in_powers);
        let best = best.min_by_key(|groups| groups.iter().map(length_of).sum::<usize>());
        let Some(groups) = best else { return flat };
        let mut terms: Vec<_> =
            groups.iter().map(|group| self.in_brackets(group, Place::LaterTerm)).collect();
        if terms.iter().all(|&term| term == Expr::ZERO || self.graph.has_minus_sign(term)) {
            terms = groups.iter().map(|group| self.in_brackets(group, Place::FirstTerm)).collect();
        }
        let gathered = self.graph.sum(terms);
        let (before, after) = (self.names_in(flat), self.names_in(gathered));
        // Brackets within brackets are hard to read, so they must save more.
        let price = match place {
            Place::Outermost if is_difference(polynomial) => 1,
            Place::Outermost => 2,
            _ => (before / 3).max(2),
        };
        if after + price <= before { gathered } else { flat }
    }

    /// Names the long brackets that occur in more than one of `exprs`.
    pub fn name_repeats(&mut self, exprs: &[Expr]) {
        let brackets = exprs.iter().flat_map(|&expr| self.graph.monomial(expr).factors);
        let brackets: Vec<_> = brackets.map(|factor| factor.base).collect();
        for (position, &bracket) in brackets.iter().enumerate() {
            if brackets[..position].contains(&bracket)
                && self.graph.written_size(bracket) >= MIN_REPEATED_SIZE
            {
                self.name_of(bracket);
            }
        }
    }

    fn known_name(&mut self, bracket: Expr) -> Option<Expr> {
        let part = self
            .parts
            .iter()
            .position(|part| part.value == bracket && part.name.starts_with('Q'))?;
        Some(self.symbol_of_part(part))
    }

    fn name_of(&mut self, bracket: Expr) -> Expr {
        self.known_name(bracket).unwrap_or_else(|| {
            let number = 1 + self.parts.iter().filter(|part| part.name.starts_with('Q')).count();
            self.define("Q", &number.to_string(), bracket, Signs::ANY)
        })
    }

    /// `expr` with names for the brackets that have one or are too long.
    fn abbreviated(&mut self, expr: Expr) -> Expr {
        let Node::Product(coefficient, mut factors) = self.graph.node(expr).clone() else {
            let Node::Sum(terms) = self.graph.node(expr).clone() else { return expr };
            let terms: Vec<_> =
                terms.iter().map(|&term| recurse(|| self.abbreviated(term))).collect();
            return self.graph.sum(terms);
        };
        factors.iter_mut().for_each(|f| f.base = self.known_name(f.base).unwrap_or(f.base));
        factors.sort_by_key(|factor| std::cmp::Reverse(self.graph.written_size(factor.base)));
        for position in 0..factors.len() {
            let size = |factor: &Factor| self.graph.written_size(factor.base);
            let beside = factors.iter().filter(|f| f.exponent * factors[position].exponent > 0);
            if beside.map(size).sum::<usize>() > MAX_PRODUCT_SIZE && size(&factors[position]) > 4 {
                factors[position].base = self.name_of(factors[position].base);
            }
        }
        self.graph.product_of_powers(coefficient, factors.to_vec())
    }

    /// `shown` for people, and `meant`, which has the same value or sign, for programs.
    pub fn formula_for(&mut self, meant: Expr, shown: &[Expr], joint: &str) -> Formula {
        let meant = self.unfolded(meant);
        let shown: Vec<_> = shown.iter().map(|&expr| self.abbreviated(expr)).collect();
        let (plain, latex) =
            (Printer::new(&self.graph, self, Plain), Printer::new(&self.graph, self, Latex));
        let join = |pieces: Vec<String>| pieces.join(joint).replace(" + -", " - ");
        let formula = Formula {
            eco: plain.print(meant),
            text: join(shown.iter().map(|&expr| plain.print(expr)).collect()),
            latex: join(shown.iter().map(|&expr| latex.print(expr)).collect()),
        };
        for symbol in self.graph.symbols(&shown) {
            self.mentioned.extend(self.part_of(symbol));
        }
        formula
    }

    pub fn formula(&mut self, expr: Expr) -> Formula {
        self.formula_for(expr, &[expr], "")
    }

    /// The quantity that must be positive, and the claim as `losses < gains`.
    pub fn inequality(&mut self, claim: &Inequality) -> (Expr, Formula) {
        self.relation(claim, [" < ", " > "])
    }

    /// The border of `claim`, as `losses = gains`.
    pub fn equality(&mut self, claim: &Inequality) -> Formula {
        self.relation(claim, [" = "; 2]).1
    }

    fn relation(&mut self, claim: &Inequality, [less, more]: [&str; 2]) -> (Expr, Formula) {
        let sign = match claim.sign {
            Signs::POSITIVE => Rational::ONE,
            Signs::NEGATIVE => Rational::NEG_ONE,
            _ => Rational::ZERO,
        };
        let times = |all: Fraction, factor: &Polynomial| all.times_power(&factor.clone().into(), 1);
        let product =
            claim.factors.iter().try_fold(sign.into(), times).expect("nothing is divided");
        let quantity = self.readable(&product);
        let sides = claim.positive_part().map(|part| part.gains_and_losses());
        let formula = match (self.known_name(quantity), sides) {
            (None, Some([gains, losses])) if !losses.terms().is_empty() => {
                let sides = [losses, gains].map(|side| {
                    let side = Fraction::from(side);
                    let factored =
                        self.within(GATHER_STEPS, |space| side.factorised(&mut space.effort));
                    self.readable(&factored.unwrap_or(side))
                });
                let (losses, gains): (Vec<_>, Vec<_>) = self
                    .graph
                    .terms(quantity)
                    .into_iter()
                    .partition(|&term| self.graph.has_minus_sign(term));
                let losses: Vec<_> = losses.into_iter().map(|term| self.graph.neg(term)).collect();
                let gathered = [losses, gains].map(|terms| self.graph.sum(terms));
                let names = |sides: &[Expr; 2]| self.names_in(sides[0]) + self.names_in(sides[1]);
                let has_sum = sides.iter().any(|&side| self.graph.terms(side).len() > 1);
                let is_better =
                    has_sum && !gathered.contains(&Expr::ZERO) && names(&gathered) < names(&sides);
                self.formula_for(quantity, &if is_better { gathered } else { sides }, less)
            }
            (name, _) => self.formula_for(quantity, &[name.unwrap_or(quantity), Expr::ZERO], more),
        };
        (self.unfolded(quantity), formula)
    }

    /// Whether a formula so far uses this name.
    pub fn is_mentioned(&self, name: Expr) -> bool {
        let parts =
            self.graph.symbols(&[name]).into_iter().filter_map(|symbol| self.part_of(symbol));
        parts.into_iter().any(|part| self.mentioned.contains(&part))
    }

    /// The definitions of the names that have been used and not yet explained.
    pub fn definitions(&mut self) -> Vec<Definition> {
        let mut definitions = Vec::new();
        while let Some(&part) = self.mentioned.iter().find(|&&part| !self.parts[part].is_explained)
        {
            definitions.push(self.definition(part));
        }
        definitions
    }

    /// The definitions of those of `exprs` that are names, have been used, and are not yet explained.
    pub fn definitions_of(&mut self, exprs: &[Expr]) -> Vec<Definition> {
        let part = |&expr: &Expr| match *self.graph.node(expr) {
            Node::Symbol(symbol) => self.part_of(symbol),
            _ => None,
        };
        let mut parts: Vec<_> = exprs.iter().filter_map(part).collect();
        parts.retain(|&part| self.mentioned.contains(&part) && !self.parts[part].is_explained);
        parts.into_iter().map(|part| self.definition(part)).collect()
    }

    fn definition(&mut self, part: usize) -> Definition {
        self.parts[part].is_explained = true;
        let (name, value) = (self.parts[part].name.clone(), self.parts[part].value);
        let is_short = self.graph.written_size(value) <= MAX_DEFINITION_SIZE;
        Definition { name, value: is_short.then(|| self.formula_for(Expr::ZERO, &[value], "")) }
    }
}

fn is_difference(polynomial: &Polynomial) -> bool {
    polynomial.gains_and_losses().iter().all(|side| !side.terms().is_empty())
}
