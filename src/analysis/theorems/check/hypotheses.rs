//! The last word: checks a whole proof afresh, and states its hypotheses with none to spare.

use super::algebra::{Algebra, Role};
use super::equilibrium::{MAX_FACES, Solution};
use super::{Checker, Hypothesis, Proof, Step, ensure};
use crate::analysis::theorems::result::Claim;
use crate::analysis::theorems::set::Set;
use crate::symbolic::matrix::determinant;
use crate::symbolic::{Expr, Node, Signs, Symbol, triangular_blocks};

/// A constant with a shorter value is written out.
const MAX_INLINE_SIZE: usize = 12;
/// A hypothesis may grow by so much when formulas replace the coordinates of an equilibrium.
const FORMULA_ALLOWANCE: usize = 12;

/// A theorem that has been checked.
#[derive(Clone, Debug)]
pub struct Statement {
    pub claim: Claim,
    pub support: Set,
    pub proof: Proof,
    /// They imply those of the proof, given that the equilibrium of the claim exists.
    pub hypotheses: Vec<Hypothesis>,
    /// When that equilibrium exists, if it has formulas.
    pub exists_if: Option<Vec<Hypothesis>>,
    /// Whether the claim fails as soon as one hypothesis is reversed.
    pub is_sharp: bool,
}

impl Statement {
    /// `None` unless `steps` prove the claim for the system with these `rates`.
    pub fn check(
        algebra: &mut Algebra,
        rates: &[Expr],
        steps: &[Step],
        claim: Claim,
        support: Set,
    ) -> Option<Self> {
        let proof = Proof::new(rates.to_vec()).then_all(algebra, steps)?;
        ensure(proof.shows(algebra, claim, support))?;
        let checker =
            &mut Checker::new(algebra, &Proof { hypotheses: Vec::new(), ..proof.clone() });
        let own = (claim == Claim::GloballyStable).then_some(support);
        let hypotheses = checker.simplified(&proof.hypotheses, own)?;
        let exists_if = own.and_then(|face| {
            checker.proof.hypotheses.clear();
            checker.require_existence(face)?;
            let conditions = checker.proof.hypotheses.clone();
            checker.simplified(&conditions, None)
        });
        let is_sharp = !hypotheses.is_empty()
            && matches!(claim, Claim::GloballyStable | Claim::Permanent)
            && checker.are_necessary(&hypotheses, own).is_some();
        Some(Self { claim, support, proof, hypotheses, exists_if, is_sharp })
    }
}

impl Algebra<'_> {
    /// `expr` with the constants that have short rational values written out.
    pub fn inlined(&mut self, expr: Expr) -> Expr {
        let mut values = Vec::new();
        for symbol in self.symbols(&[expr]) {
            let constant = self.space.part_of(symbol).and_then(|it| self.constants.get_index(it));
            let Some((&constant, _)) = constant
                .filter(|it| !matches!(it.0.role, Role::Coordinate(_) | Role::Named("q" | "k")))
            else {
                continue;
            };
            let value = self.inlined(constant.value);
            let value = self.normal(value).unwrap_or(value);
            let is_plain =
                |&part: &Expr| !matches!(self.node(part), Node::Unary(..) | Node::Binary(..));
            let is_alias = matches!(self.node(value), Node::Symbol(_));
            let is_short = self.written_size(value) <= MAX_INLINE_SIZE && !self.has_names(value);
            if is_alias || (is_short && self.reachable(&[value]).iter().all(is_plain)) {
                values.push((symbol, value));
            }
        }
        self.substitute(expr, |symbol| values.iter().find(|it| it.0 == symbol).map(|it| it.1))
    }
}

impl Checker<'_, '_> {
    /// Equivalent hypotheses, none of which follows from the others and the existence of `own`.
    fn simplified(
        &mut self,
        hypotheses: &[Hypothesis],
        own: Option<Set>,
    ) -> Option<Vec<Hypothesis>> {
        let mut quantities = Vec::new();
        for hypothesis in hypotheses {
            let quantity = self.algebra.inlined(hypothesis.quantity);
            quantities.push(self.shortest_form(quantity, own));
        }
        quantities.sort_by_cached_key(|&it| self.algebra.written_size(it));
        for position in (0..quantities.len()).rev() {
            let quantity = quantities.remove(position);
            if !self.follows(quantity, &quantities, own, true) {
                quantities.insert(position, quantity);
            }
        }
        self.proof.hypotheses.clear();
        quantities.into_iter().try_for_each(|quantity| self.suppose(quantity))?;
        Some(self.proof.hypotheses.clone())
    }

    /// `quantity` in the parameters alone, if that is known to be the same and is not much longer.
    fn shortest_form(&mut self, quantity: Expr, own: Option<Set>) -> Expr {
        self.proof.hypotheses.clear();
        let Some(face) = self.algebra.origin(quantity).and_then(|it| it.at) else {
            return quantity;
        };
        let exists = own == Some(face) || self.certain_point(face).is_some();
        let written = exists.then(|| self.with_formulas(quantity, face, true)).flatten();
        let written = written.and_then(|it| self.stripped(it, Set::EMPTY));
        let most = self.algebra.written_size(quantity) + FORMULA_ALLOWANCE;
        written.filter(|&it| self.algebra.written_size(it) <= most).unwrap_or(quantity)
    }

    /// `expr` with formulas for the coordinates on `face`, where they stand outside other constants.
    pub fn with_formulas(&mut self, expr: Expr, face: Set, must_be_exact: bool) -> Option<Expr> {
        let Solution::Formulas { coordinates, is_exact } = self.solution(face) else { return None };
        ensure(is_exact || !must_be_exact)?;
        let stars = self.stars(face)?;
        let formula = |part, node: &Node| {
            let state = stars.iter().position(|&star| star == part);
            state
                .filter(|_| matches!(node, Node::Symbol(Symbol::Parameter(_))))
                .map(|it| coordinates[it])
        };
        let written = self.algebra.replace_all(&[expr], formula)[0];
        self.algebra.origin(written)?.at.is_none().then_some(written)
    }

    /// Whether `goal` is positive if `others` are, and the equilibrium on `own` exists.
    fn follows(
        &mut self,
        goal: Expr,
        others: &[Expr],
        own: Option<Set>,
        must_be_exact: bool,
    ) -> bool {
        let at = self.algebra.origin(goal).and_then(|it| it.at);
        // A hypothesis at an equilibrium is asked for only where that exists.
        let mut faces: Vec<_> = own.into_iter().chain(at.filter(|&it| Some(it) != own)).collect();
        faces.retain(|&face| matches!(self.solution(face), Solution::Formulas { is_exact, .. } if is_exact || !must_be_exact));
        [&[][..], &faces].into_iter().any(|faces| {
            self.proof.hypotheses.clear();
            let written = |checker: &mut Self, expr: Expr| {
                faces
                    .iter()
                    .find_map(|&face| checker.with_formulas(expr, face, must_be_exact))
                    .unwrap_or(expr)
            };
            faces.iter().for_each(|&face| _ = self.require_existence(face));
            for &other in others {
                let other = written(self, other);
                self.suppose(other);
            }
            let (goal, count) = (written(self, goal), self.proof.hypotheses.len());
            self.require_positive(goal).is_some() && self.proof.hypotheses.len() == count
        })
    }

    /// Shows that the hypotheses follow, ties aside, from what the claim implies: that `own` is not
    /// unstable, and that no other equilibrium on the boundary is stable.
    fn are_necessary(&mut self, hypotheses: &[Hypothesis], own: Option<Set>) -> Option<()> {
        ensure(self.proof.facets.is_empty() && self.proof.levels.is_empty())?;
        self.proof.hypotheses.clear();
        let (all, mut necessary) = (self.algebra.all(), Vec::new());
        for face in self.faces(Set::EMPTY, all).filter(|faces| faces.len() <= MAX_FACES)? {
            if Some(face) == own {
                let point = self.point(face)?;
                necessary.extend(
                    self.local_conditions(face, &point).into_iter().flat_map(|it| it.quantities),
                );
            } else if let Some(point) = self.certain_point(face).filter(|_| face != all)
                && let Some(Conditions { quantities, suffice: true }) =
                    self.local_conditions(face, &point)
                && let [only] = quantities[..]
            {
                necessary.push(self.algebra.neg(only));
            }
        }
        ensure(hypotheses.iter().all(|it| self.follows(it.quantity, &necessary, own, false)))
    }

    /// What must not be negative for the equilibrium at `point` to be stable, if it is not evident.
    pub fn local_conditions(&mut self, face: Set, point: &[Expr]) -> Option<Conditions> {
        ensure(self.is_smooth_with(face))?;
        let (rates, all) = (self.proof.rates.clone(), self.algebra.all());
        let jacobian = self.jacobian(&rates, all, point)?;
        let (mut quantities, mut suffice) = (Vec::new(), true);
        for block in triangular_blocks(all.len(), |i, j| jacobian[(i, j)] != Expr::ZERO) {
            let own = jacobian.select_rows(&block).select_columns(&block);
            let mut places = (0..block.len()).flat_map(|i| (0..block.len()).map(move |j| (i, j)));
            if places.all(|(i, j)| i == j || self.is_non_negative(own[(i, j)])) {
                quantities.extend(self.decay_minors(&own)?);
            } else if block.len() == 2 {
                let trace = self.algebra.add(own[(0, 0)], own[(1, 1)]);
                quantities.extend([self.algebra.neg(trace), determinant(self.algebra, &own)]);
            } else {
                suffice = false;
            }
        }
        quantities.retain(|&it| self.signs(it) != Signs::POSITIVE);
        Some(Conditions { quantities, suffice })
    }
}

/// Conditions for local stability.
pub struct Conditions {
    pub quantities: Vec<Expr>,
    /// Whether it is stable if they are all positive.
    pub suffice: bool,
}
