//! Why a population stays away from zero: it grows, on average, wherever a solution can stay without it.

use super::equilibrium::Solution;
use super::range::Domain;
use super::{Checker, Dulac, Remark, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::matrix::Matrix;
use crate::symbolic::{Expr, Node, Signs, triangular_blocks};

#[derive(Clone, Debug)]
pub struct Persistence {
    pub population: Set,
    /// An argument for each face that lacks the population and has all that persist.
    pub faces: Vec<(Set, Invasion)>,
}

/// Why a population has a positive average growth rate on one face.
#[derive(Clone, Debug)]
pub enum Invasion {
    /// It grows all over the bounds.
    Everywhere,
    /// The growth rates are linear, so their averages are their values at an equilibrium.
    Averages,
    /// Only equilibria recur, since the face is a cascade of single states and of these planes. Of several
    /// functions for one plane, any one may be the one that works.
    Equilibria(Vec<Dulac>),
}

impl Checker<'_, '_> {
    /// The faces on which `population` must be able to grow.
    pub fn faces_without(&mut self, population: Set) -> Option<Vec<Set>> {
        self.faces(self.proof.persistent, self.algebra.all() - population - self.proof.extinct())
    }

    pub(super) fn persists(
        &mut self,
        Persistence { population, faces }: &Persistence,
    ) -> Option<()> {
        let population = *population;
        ensure(
            self.proof.is_bounded()
                && self.is_smooth()
                && (self.proof.persistent & population).is_empty(),
        )?;
        self.require_linked(population)?;
        let function = self.proof.function;
        let wanted = self.faces_without(population)?;
        for &face in &wanted {
            let (_, invasion) = faces.iter().find(|(own, _)| *own == face)?;
            self.invades(population, face, invasion)?;
        }
        let given = (!self.proof.persistent.is_empty())
            .then(|| remark!(" that has {}", self.proof.persistent));
        let verb = if population.len() == 1 { remark!("stays") } else { remark!("stay") };
        self.say(remark!("On every other face without {}{}, some state only rises or only falls. So the average growth rate is positive wherever a solution can stay, and {} {} away from zero, by the theorem on average Lyapunov functions (Hutson; Hofbauer and Schreiber).", population, given, population, verb));
        self.proof.persistent = self.proof.persistent | population;
        self.proof.function = function;
        Some(())
    }

    /// Shows that the population stays absent, and that each of its stages feeds every other in turn.
    fn require_linked(&mut self, population: Set) -> Option<()> {
        let (rates, bounds) = (self.proof.rates.clone(), self.bounds_of(Domain::Trap));
        let (matrix, members) = (self.transitions(&rates, population)?, population.to_vec());
        let mut is_link = nalgebra::DMatrix::from_element(members.len(), members.len(), false);
        for (row, column) in
            (0..members.len()).flat_map(|i| (0..members.len()).map(move |j| (i, j)))
        {
            if row != column && matrix[(row, column)] != Expr::ZERO {
                let (entry, present) = (matrix[(row, column)], self.proof.persistent);
                let opposite = self.algebra.neg(entry);
                let is_strict = self.signs_with(entry, present) == Signs::POSITIVE;
                if is_strict || !self.is_non_negative(entry) {
                    self.require_negative(opposite, &bounds, present)?;
                    is_link[(row, column)] = true;
                }
            }
        }
        ensure(triangular_blocks(members.len(), |row, column| is_link[(row, column)]).len() == 1)
    }

    pub fn invades(&mut self, population: Set, face: Set, invasion: &Invasion) -> Option<()> {
        let (rates, absent) = (self.proof.rates.clone(), self.algebra.all() - face);
        let mut matrix = self.transitions(&rates, population)?;
        for entry in matrix.iter_mut() {
            *entry = self.algebra.without(*entry, absent)?;
        }
        let place = match face.is_empty() {
            true => remark!("Where no species is present"),
            false => remark!("On the face with just {}", face),
        };
        let rates = self.rates_on(face)?;
        let means = match invasion {
            Invasion::Everywhere => {
                population.only()?;
                let (opposite, bounds) =
                    (self.algebra.neg(matrix[(0, 0)]), self.bounds_of(Domain::Trap));
                let reason = self.require_negative(opposite, &bounds, face)?;
                let is_subtle =
                    self.algebra.has_state(opposite) && !self.is_positive(matrix[(0, 0)]);
                self.say(match is_subtle {
                    true => remark!(
                        "{}, the rate per head at which {} falls is ${}$, which {}.",
                        place,
                        population,
                        opposite,
                        reason
                    ),
                    false => remark!(
                        "{}, {} has the growth rate ${} > 0$.",
                        place,
                        population,
                        matrix[(0, 0)]
                    ),
                });
                return Some(());
            }
            Invasion::Averages => {
                population.only()?;
                ensure(absent.iter().all(|state| self.algebra.is_zero(rates[state])))?;
                let growths: Option<Vec<_>> =
                    face.iter().map(|it| self.algebra.per_capita(rates[it], it)).collect();
                for growth in growths?.into_iter().chain([matrix[(0, 0)]]) {
                    let terms = self.algebra.terms_of(growth)?;
                    let is_state = |shape| matches!(self.algebra.node(shape), Node::Symbol(_));
                    ensure(terms.iter().all(|it| it.shape == Expr::ONE || is_state(it.shape)))?;
                }
                remark!("the growth rates are linear, so time averages are equilibria")
            }
            Invasion::Equilibria(planes) => {
                for block in self.restless_blocks(face)? {
                    let choices: Vec<_> = planes.iter().filter(|it| it.plane == block).collect();
                    self.require_one_to_work(&rates, &choices, face)?;
                }
                remark!("only equilibria recur")
            }
        };
        let outcome = match self.solution(face) {
            Solution::Impossible => remark!("There is none"),
            _ => self.require_growth_at(population, &matrix, face)?,
        };
        self.say(remark!("{}, {}. {}.", place, means, outcome));
        Some(())
    }

    /// Makes it one hypothesis that at least one of these functions rules out cycles.
    fn require_one_to_work(&mut self, rates: &[Expr], choices: &[&Dulac], face: Set) -> Option<()> {
        if let [only] = choices {
            return self.require_no_cycles(rates, only, face);
        }
        self.say(remark!(
            "By hypothesis, at least one of the next Dulac functions has the sign that is stated."
        ));
        let (count, mut best) = (self.proof.hypotheses.len(), None);
        for dulac in choices {
            self.require_no_cycles(rates, dulac, face)?;
            let [needed] = <[_; 1]>::try_from(self.proof.hypotheses.split_off(count)).ok()?;
            best = Some(self.larger(best.unwrap_or(needed.quantity), needed.quantity)?);
        }
        self.require_positive(best?)
    }

    /// The parts of `face` with several states that depend on each other, and are not known to converge.
    pub fn restless_blocks(&mut self, face: Set) -> Option<Vec<Set>> {
        let rates = self.rates_on(face)?;
        let is_still =
            |state: usize| self.proof.limits[state].is_some_and(|it| !self.algebra.has_state(it));
        let blocks = self.algebra.blocks(&rates, face).into_iter();
        Some(blocks.filter(|block| block.len() > 1 && !block.iter().all(is_still)).collect())
    }

    fn require_growth_at(&mut self, population: Set, matrix: &Matrix, face: Set) -> Option<Remark> {
        let (point, mut matrix) = (self.point(face)?, matrix.clone());
        for entry in matrix.iter_mut() {
            *entry = self.algebra.at_point(*entry, &point)?;
        }
        let mut growth = None;
        for minor in self.decay_minors(&matrix)? {
            if !self.is_non_negative(minor) {
                let opposite = self.algebra.neg(minor);
                growth = Some(self.larger(growth.unwrap_or(opposite), opposite)?);
            }
        }
        let growth = growth?;
        self.require_positive(growth)?;
        let coordinates = face
            .iter()
            .filter(|&it| self.algebra.origin(point[it]).is_some_and(|it| it.at.is_none()));
        let coordinates: Vec<_> = coordinates.collect();
        let coordinates: Vec<_> = coordinates
            .into_iter()
            .map(|it| remark!("${} = {}$", self.algebra.state(it), point[it]))
            .collect();
        let there =
            if coordinates.is_empty() { remark!("There") } else { remark!("At {}", coordinates) };
        Some(match population.only() {
            Some(_) => remark!("{}, {} has the growth rate ${} > 0$", there, population, growth),
            None => remark!(
                "{}, minus the Jacobian of {} has the leading minor ${} < 0$, so they grow when rare",
                there,
                population,
                self.algebra.neg(growth)
            ),
        })
    }
}
