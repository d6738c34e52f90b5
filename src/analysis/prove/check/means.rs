//! A derivative that is nowhere positive by the inequality of arithmetic and geometric means, and
//! LaSalle's principle for it.
//!
//! Let `m` be a monomial over its value at the equilibrium, and `H(m) = m - 1 - ln(m)`. A signomial with
//! no value and no slope there is `Σ c*H(m)`, since the constants and the logarithms then cancel.

use super::equilibrium::EnclosedEquilibrium;
use super::lyapunov::Flaw;
use super::signomial::{Monomial, Powers, Signomial};
use super::system::ExactSystem;
use crate::symbolic::{Expr, Interval, Rational};

/// A term of `-V'`, which is not negative.
#[derive(Clone, Debug)]
pub struct Mean {
    pub kind: Kind,
    /// Its coefficient is for the monomial over its value at the equilibrium, absent species aside.
    pub term: Monomial,
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// `H(m)`.
    Volterra,
    /// `(m - 1)²`.
    Square,
    /// A monomial with an absent species in it.
    Absent,
}

/// What is known on an invariant set with `V' = 0`.
struct Rest<'s, 'a> {
    system: &'s mut ExactSystem<'a>,
    equilibrium: &'s EnclosedEquilibrium,
    /// The monomials that have their values at the equilibrium.
    fixed: Vec<Powers>,
    gone: Vec<usize>,
}

/// `fall` as a sum of terms that are not negative, and are all zero on no other invariant set of the
/// closed subsystem `core`. Without the absent species, it must have no value and no slope at `equilibrium`.
pub fn as_means(
    system: &mut ExactSystem,
    equilibrium: &EnclosedEquilibrium,
    core: &[usize],
    fall: &Signomial,
) -> Result<Vec<Mean>, Flaw> {
    let mut rest = Rest { system, equilibrium, fixed: Vec::new(), gone: Vec::new() };
    let mut terms = rest.scaled(fall).ok_or(Flaw::Invaded)?;
    terms.retain(|term| !term.is_constant());
    // Each square is taken out before the term that it uses up is looked at.
    terms.sort_by_key(|term| rest.enclose(term.coefficient).high >= 0.0);
    let mut means = Vec::new();
    for at in 0..terms.len() {
        let mut term = terms[at].clone();
        let mut kind = if rest.absent_in(&term).is_empty() { Kind::Volterra } else { Kind::Absent };
        let doubled: Powers = term.powers.iter().map(|power| power + power).collect();
        if let Some(square) = terms[at + 1..].iter_mut().find(|it| it.powers == doubled)
            && kind == Kind::Volterra
            && rest.enclose(term.coefficient).high < 0.0
        {
            // (m - 1)² = H(m²) - 2 H(m).
            let graph = &mut rest.system.graph;
            term.coefficient = graph.scale(Rational::NEG_ONE / Rational::from(2), term.coefficient);
            (square.coefficient, kind) =
                (graph.sub(square.coefficient, term.coefficient), Kind::Square);
        }
        let weight = rest.enclose(term.coefficient);
        if weight.low > 0.0 {
            means.push(Mean { kind, term, weight: weight.middle() });
        } else if !equilibrium.is_zero(rest.system, term.coefficient) {
            let states: Vec<_> = (0..rest.system.n()).map(|it| rest.system.variable(it)).collect();
            return Err(Flaw::Unbalanced(term.shape(rest.system, &states)));
        }
    }
    means.iter().for_each(|mean| rest.vanishes(&mean.term));
    rest.settle(core).ok_or(Flaw::Invariant)?;
    Ok(means)
}

impl Rest<'_, '_> {
    fn enclose(&mut self, constant: Expr) -> Interval {
        self.system.enclose(constant, &self.equilibrium.inputs(&self.equilibrium.enclosure))
    }

    fn absent_in(&self, term: &Monomial) -> Vec<usize> {
        let used = (0..term.powers.len()).filter(|&state| !term.powers[state].is_zero());
        used.filter(|&state| self.equilibrium.is_absent(self.system, state)).collect()
    }

    /// The terms, with each present species in units of its coordinate. `None` if an absent one divides.
    fn scaled(&mut self, signomial: &Signomial) -> Option<Vec<Monomial>> {
        let unit = |&own: &Expr| if own == Expr::ZERO { Expr::ONE } else { own };
        let units: Vec<_> = self.equilibrium.coordinates.iter().map(unit).collect();
        let scaled = |term: &Monomial| {
            self.absent_in(term).iter().all(|&it| term.powers[it] > Rational::ZERO).then_some(())?;
            let shape = term.shape(self.system, &units);
            let coefficient = self.system.graph.mul(term.coefficient, shape);
            Some(Monomial { coefficient, powers: term.powers.clone() })
        };
        signomial.terms.iter().map(scaled).collect()
    }

    /// Notes that `term` has its value at the equilibrium.
    fn vanishes(&mut self, term: &Monomial) {
        match self.absent_in(term)[..] {
            [] if !self.is_fixed(&term.powers) => self.fixed.push(term.powers.clone()),
            [only] if !self.gone.contains(&only) => self.gone.push(only),
            _ => {}
        }
    }

    /// Whether `powers` are a linear combination of the fixed ones.
    fn is_fixed(&mut self, powers: &Powers) -> bool {
        let forms: Vec<_> =
            self.fixed.iter().chain([powers]).map(|it| self.system.total(it)).collect();
        let effort = &mut self.system.effort();
        let relations = self.system.graph.linear_relations(&forms, effort).unwrap_or_default();
        powers.iter().all(Rational::is_zero)
            || relations.iter().any(|it| it.dependent == self.fixed.len())
    }

    fn is_at_rest(&mut self, state: usize) -> bool {
        let own = (0..self.system.n()).map(|other| u8::from(other == state).into()).collect();
        self.gone.contains(&state) || self.is_fixed(&own)
    }

    /// Uses that the rate of a state at rest is zero, until all of `core` are at rest.
    fn settle(&mut self, core: &[usize]) -> Option<()> {
        loop {
            let known = self.fixed.len() + self.gone.len();
            let resting: Vec<_> = core.iter().copied().filter(|&it| self.is_at_rest(it)).collect();
            if resting.len() == core.len() {
                return Some(());
            }
            resting.into_iter().for_each(|state| _ = self.balance(state));
            (self.fixed.len() + self.gone.len() > known).then_some(())?;
        }
    }

    /// Two terms that cancel have a fixed ratio, and terms of one sign that cancel are each zero.
    fn balance(&mut self, state: usize) -> Option<()> {
        let rate = Signomial::of(self.system, self.system.rates[state])?;
        let (mut kinds, mut absent) = (Vec::<Monomial>::new(), Vec::new());
        for term in self.scaled(&rate)? {
            let own = self.absent_in(&term);
            if !own.is_empty() {
                absent.extend((!own.iter().any(|it| self.gone.contains(it))).then_some(term));
            } else if let Some(like) =
                kinds.iter_mut().find(|it| self.is_fixed(&ratio(it, &term).powers))
            {
                like.coefficient = self.system.graph.add(like.coefficient, term.coefficient);
            } else {
                kinds.push(term);
            }
        }
        let signs: Vec<_> = absent.iter().map(|term| self.enclose(term.coefficient)).collect();
        let have_one_sign =
            signs.iter().all(|it| it.low > 0.0) || signs.iter().all(|it| it.high < 0.0);
        match &kinds[..] {
            [] | [_] if have_one_sign => absent.iter().for_each(|term| self.vanishes(term)),
            [first, second]
                if absent.is_empty() && !self.enclose(first.coefficient).contains(0.0) =>
            {
                self.vanishes(&ratio(first, second));
            }
            _ => {}
        }
        Some(())
    }
}

/// The quotient of two monomials, without a coefficient.
fn ratio(above: &Monomial, below: &Monomial) -> Monomial {
    let powers = above.powers.iter().zip(&below.powers).map(|(a, b)| a - b).collect();
    Monomial { coefficient: Expr::ONE, powers }
}
