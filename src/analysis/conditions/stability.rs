//! The Routh-Hurwitz conditions for every eigenvalue to have a negative real part, block by block,
//! in the form of Liénard and Chipart (Gantmacher, *The Theory of Matrices*).

use std::collections::BTreeMap;

use super::facts::Inequality;
use super::jacobian::{Entry, Jacobian};
use super::point::SymbolicPoint;
use super::result::Stability;
use super::workspace::{Work, Workspace, negated};
use crate::model::Smoothness;
use crate::symbolic::algebra::{Effort, Exhausted, Polynomial};
use crate::symbolic::{Expr, Rational, Signs, triangular_blocks};

/// The effort for a determinant, and for multiplying out one condition.
const DETERMINANT_STEPS: usize = 300_000;
const CONDITION_STEPS: usize = 20_000;
/// A longer condition is left in terms of the named coefficients.
const MAX_SPELT_OUT: usize = 48;
/// So is one longer than this, if another condition needs the names anyway.
const MAX_BESIDE_NAMES: usize = 16;
/// No condition is given that takes more names and signs than this without its named parts.
const MAX_WRITTEN_SIZE: usize = 1_000_000;

/// A diagonal block of the triangular form.
pub struct Block {
    pub states: Vec<usize>,
    /// Row by row, and empty if some entry does not exist. In a larger block they are names.
    pub entries: Vec<Vec<Expr>>,
    /// The names of the coefficients of the characteristic polynomial, if conditions use them.
    pub coefficients: Vec<Expr>,
}

pub struct Linearisation {
    pub blocks: Vec<Block>,
    /// Each with the position of its block, unless the other conditions have changed it.
    pub stable_if: Vec<(Inequality, Option<usize>)>,
    pub stability: Stability,
    pub smoothness: Smoothness,
}

impl Linearisation {
    pub fn at(space: &mut Workspace, point: &SymbolicPoint, jacobian: &Jacobian) -> Self {
        let &Jacobian { ref states, ref entries, smoothness, ref only_invaders, .. } = jacobian;
        let is_coupled =
            |i: usize, j: usize| entries[i][j].as_ref().is_none_or(|e| e.expr != Expr::ZERO);
        let mut groups = triangular_blocks(states.len(), is_coupled);
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups.sort_by_key(|group| (group.len(), group[0]));
        let (mut blocks, mut claims, mut is_decided) = (Vec::new(), Vec::new(), true);
        let mut stems = ["A", "B", "C", "D", "F", "G", "H"].into_iter().map(str::to_owned);
        for (position, group) in groups.iter().enumerate() {
            let states = group.iter().map(|&i| states[i]).collect();
            let mut block = Block { states, entries: Vec::new(), coefficients: Vec::new() };
            let row = |&i: &usize| group.iter().map(|&j| entries[i][j].clone()).collect();
            let own = group.iter().map(row).collect::<Option<Vec<Vec<_>>>>().and_then(|matrix| {
                if let [row] = &matrix[..] {
                    return block.of_one(space, point, &row[0]);
                }
                let stem = stems.next().unwrap_or_else(|| format!("A{position}_"));
                block.of_many(space, point, &matrix, &stem)
            });
            // Beside a row that does not exist, a block may be right and still not decide anything.
            let counts = |invaders: &Vec<usize>| block.states.iter().all(|s| invaders.contains(s));
            let own = own.filter(|_| only_invaders.as_ref().is_none_or(counts));
            is_decided &= own.is_some();
            claims.extend(own.into_iter().flatten().map(|claim| (claim, Some(position))));
            blocks.push(block);
        }
        let with_sign = |claims: &[(Inequality, Option<usize>)], sign| {
            claims.iter().find(|(claim, _)| claim.verdict() == Some(sign)).cloned()
        };
        let (growing, neutral) =
            (with_sign(&claims, Signs::NEGATIVE), with_sign(&claims, Signs::ZERO));
        claims.retain(|(claim, _)| claim.verdict().is_none());
        let claims = growing.map_or_else(|| together(space, point, &claims), |claim| vec![claim]);
        let is_family = point.branch.unknowns.len() > point.branch.equations.len();
        let (stability, stable_if) = match with_sign(&claims, Signs::NEGATIVE) {
            Some(claim) => (Stability::Never, vec![claim]),
            None if only_invaders.is_some() => without_jacobian(space, point, smoothness),
            None if is_family || neutral.is_some() => {
                let neutral = neutral.unwrap_or((Inequality::settled(Signs::ZERO), None));
                (Stability::Marginal, [neutral].into_iter().chain(claims).collect())
            }
            None if !is_decided => (Stability::Undecided, Vec::new()),
            None if claims.is_empty() => (Stability::Always, claims),
            None => (Stability::Conditional, claims),
        };
        Self { blocks, stable_if, stability, smoothness }
    }

    /// Takes back all that rests on a Jacobian, since there is none after all.
    pub fn withdraw(
        &mut self,
        space: &mut Workspace,
        point: &SymbolicPoint,
        smoothness: Smoothness,
    ) {
        for block in &mut self.blocks {
            (block.entries, block.coefficients) = Default::default();
        }
        (self.stability, self.stable_if) = without_jacobian(space, point, smoothness);
        self.smoothness = smoothness;
    }
}

/// Where a ratio is `0/0`, a species that grows alone says little: all positive starts may be drawn in.
fn without_jacobian(
    space: &mut Workspace,
    point: &SymbolicPoint,
    smoothness: Smoothness,
) -> (Stability, Vec<(Inequality, Option<usize>)>) {
    match smoothness != Smoothness::DegreeOne && space.is_always_invaded(point) {
        true => (Stability::Never, vec![(Inequality::settled(Signs::NEGATIVE), None)]),
        false => (Stability::Undecided, Vec::new()),
    }
}

/// The conditions of all blocks, without what they repeat of each other.
fn together(
    space: &mut Workspace,
    point: &SymbolicPoint,
    claims: &[(Inequality, Option<usize>)],
) -> Vec<(Inequality, Option<usize>)> {
    let all = claims.iter().map(|(claim, _)| claim.clone()).collect();
    let source = |claim: &Inequality| {
        claims.iter().find(|(own, _)| own == claim).and_then(|(_, block)| *block)
    };
    let kept = point.facts.conjunction(space, all, |_, _| true).into_iter();
    kept.map(|claim| (claim.clone(), source(&claim))).collect()
}

impl Block {
    fn of_one(
        &mut self,
        space: &mut Workspace,
        point: &SymbolicPoint,
        entry: &Entry,
    ) -> Option<Vec<Inequality>> {
        self.entries = vec![vec![readable(space, point, entry)]];
        Some(vec![point.positive(space, &negated(entry.fraction.clone()?))])
    }

    /// The Liénard-Chipart form of the Routh-Hurwitz conditions: the odd coefficients and the
    /// last, and every other Hurwitz determinant from the last but one.
    fn of_many(
        &mut self,
        space: &mut Workspace,
        point: &SymbolicPoint,
        matrix: &[Vec<Entry>],
        stem: &str,
    ) -> Option<Vec<Inequality>> {
        let (n, gap) = (matrix.len(), if space.face.len() > 9 { "_" } else { "" });
        for (i, row) in self.states.iter().zip(matrix) {
            let name = |(j, entry): (&usize, &Entry)| match readable(space, point, entry) {
                Expr::ZERO => Expr::ZERO,
                value => space.define("J", &format!("{}{gap}{}", i + 1, j + 1), value, entry.signs),
            };
            self.entries.push(self.states.iter().zip(row).map(name).collect());
        }
        let characteristic =
            space.within(DETERMINANT_STEPS, |space| characteristic(space, &self.entries))?;
        let (mut names, mut claims) = (vec![Expr::ONE], Vec::new());
        for k in 1..=n {
            let (value, signs) =
                (space.expanded(&characteristic[n - k]), characteristic[n - k].signs(&space.signs));
            let name = space.define(stem, &k.to_string(), value, signs);
            let claim = positive(space, point, name);
            claims.extend(
                (k % 2 == 1
                    || k == n
                    || claim.spelt_out.as_ref().is_some_and(Inequality::is_impossible))
                .then_some(claim),
            );
            names.push(name);
        }
        for order in (2..n).rev().step_by(2) {
            let minor = hurwitz_determinant(space, &names[1..], order)?;
            claims.push(positive(space, point, minor));
        }
        self.coefficients = names.split_off(1);
        let is_within = |limit| move |claim: &Inequality| claim.length() <= limit;
        let are_short =
            claims.iter().all(|own| own.spelt_out.as_ref().is_some_and(is_within(MAX_SPELT_OUT)));
        let limit = if are_short { MAX_SPELT_OUT } else { MAX_BESIDE_NAMES };
        claims.into_iter().map(|own| own.spelt_out.filter(is_within(limit)).or(own.named)).collect()
    }
}

/// The Hurwitz determinant of this `order`, for a monic polynomial with these `coefficients`.
pub fn hurwitz_determinant(
    space: &mut Workspace,
    coefficients: &[Expr],
    order: usize,
) -> Option<Expr> {
    let entry = |i: usize, j: usize| match (2 * j + 1).checked_sub(i)? {
        0 => Some(Expr::ONE),
        k => coefficients.get(k - 1).copied(),
    };
    let row = |i| (0..order).map(|j| entry(i, j).unwrap_or(Expr::ZERO)).collect();
    let hurwitz: Vec<Vec<_>> = (0..order).map(row).collect();
    let minor = space.within(DETERMINANT_STEPS, |space| {
        determinant(&polynomials(space, &hurwitz)?, &mut space.effort)
    })?;
    Some(space.expanded(&minor))
}

/// That `quantity`, which is in named coefficients, is positive: spelt out if that is short.
pub fn shortest_claim(
    space: &mut Workspace,
    point: &SymbolicPoint,
    quantity: Expr,
) -> Option<Inequality> {
    let Wordings { spelt_out, named } = positive(space, point, quantity);
    spelt_out.filter(|claim| claim.length() <= MAX_SPELT_OUT).or(named)
}

/// The ways to write one of the Routh-Hurwitz conditions that fit the effort.
struct Wordings {
    /// In coordinates and parameters, or settled.
    spelt_out: Option<Inequality>,
    named: Option<Inequality>,
}

/// That `quantity`, which is in named coefficients, is positive. It is tried in the entries and in
/// the coordinates too, where signs may settle it or it may be short.
fn positive(space: &mut Workspace, point: &SymbolicPoint, quantity: Expr) -> Wordings {
    let (in_entries, in_coordinates) = (space.unfolded_once(quantity), space.unfolded(quantity));
    let fits = space.graph.written_size(in_coordinates) <= MAX_WRITTEN_SIZE;
    let mut claim = |expr| {
        let fraction = space.within(CONDITION_STEPS, |space| space.fraction(expr))??;
        Some(point.positive(space, &fraction))
    };
    let settled = claim(in_entries).filter(|claim| claim.verdict().is_some());
    Wordings {
        spelt_out: settled.or_else(|| claim(in_coordinates)),
        named: claim(quantity).filter(|_| fits),
    }
}

fn readable(space: &mut Workspace, point: &SymbolicPoint, entry: &Entry) -> Expr {
    let plain = space.graph.simplify(entry.expr);
    let Some(fraction) = &entry.fraction else { return plain };
    let shortest = point.shortest(space, fraction);
    let (factored, closed) = (space.readable(&shortest), point.closed(space, plain));
    let cost = |expr| space.names_in(expr) + if space.graph.has_state(expr) { 2 } else { 0 };
    let is_closed = space.graph.has_state(plain) && !space.graph.has_state(factored);
    let forms = [plain, factored, if is_closed { closed } else { plain }];
    forms
        .into_iter()
        .filter(|&form| form != Expr::UNDEFINED)
        .min_by_key(|&form| cost(form))
        .unwrap_or(plain)
}

fn polynomials(space: &mut Workspace, matrix: &[Vec<Expr>]) -> Work<Vec<Vec<Polynomial>>> {
    let mut polynomial = |&entry: &Expr| {
        let [above, _] =
            space.fraction(entry)?.ok_or(Exhausted)?.multiplied_out(&mut space.effort)?;
        Ok(above)
    };
    matrix.iter().map(|row| row.iter().map(&mut polynomial).collect()).collect()
}

/// The coefficients of `det(λI - matrix)`, from the constant up.
fn characteristic(space: &mut Workspace, matrix: &[Vec<Expr>]) -> Work<Vec<Polynomial>> {
    let (mut matrix, lambda) = (polynomials(space, matrix)?, usize::MAX);
    for (i, row) in matrix.iter_mut().enumerate() {
        row.iter_mut().for_each(|entry| *entry = std::mem::take(entry).scaled(&Rational::NEG_ONE));
        row[i] = Polynomial::sum([std::mem::take(&mut row[i]), Polynomial::variable(lambda)]);
    }
    Ok(determinant(&matrix, &mut space.effort)?.coefficients_in(lambda))
}

/// By Laplace's expansion, in which each minor of the first rows is formed once.
fn determinant(matrix: &[Vec<Polynomial>], effort: &mut Effort) -> Work<Polynomial> {
    let mut minors = BTreeMap::from([(Vec::<usize>::new(), Polynomial::constant(Rational::ONE))]);
    for row in matrix {
        let mut terms = BTreeMap::<_, Vec<_>>::new();
        for (columns, minor) in &minors {
            for (column, entry) in row.iter().enumerate().filter(|(_, e)| !e.terms().is_empty()) {
                let Err(place) = columns.binary_search(&column) else { continue };
                let sign = Rational::from(if (columns.len() - place) % 2 == 0 { 1 } else { -1 });
                let wider = [&columns[..place], &[column], &columns[place..]].concat();
                terms.entry(wider).or_default().push(minor.times(entry, effort)?.scaled(&sign));
            }
        }
        minors =
            terms.into_iter().map(|(columns, terms)| (columns, Polynomial::sum(terms))).collect();
    }
    Ok(minors.into_values().next().unwrap_or_default())
}
