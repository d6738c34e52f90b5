//! The claims that are worth asking about.

use super::check::{self, Algebra, Checker, Proof, Solution};
use super::result::Claim;
use super::search::{Sample, Search};
use super::set::Set;
use crate::symbolic::Signs;
use crate::symbolic::prose::{Prose, say};

/// A claim about some species.
#[derive(Clone, Copy)]
pub struct Question {
    pub claim: Claim,
    pub support: Set,
}

/// The faces that can have an equilibrium for more than exactly related parameters.
pub struct Faces {
    pub examined: Vec<Set>,
    /// Why there may be others.
    pub skipped: Option<Prose>,
}

pub fn possible_faces(algebra: &mut Algebra, known: &Proof) -> Faces {
    let (all, checker) = (algebra.all(), &mut Checker::new(algebra, known));
    let Some(mut examined) = checker.faces(Set::EMPTY, all) else {
        let reason =
            say!("Beyond bounds, theorems are sought for up to {} states", check::MAX_FACED_STATES);
        return Faces { examined: Vec::new(), skipped: Some(reason) };
    };
    let skipped = (examined.len() > check::MAX_FACES).then(|| {
        examined.retain(|&face| face.len() <= 1 || face == all);
        say!("There are more than {} sets, so only those with all species or at most one were examined", check::MAX_FACES)
    });
    examined.retain(|&face| {
        !matches!(checker.solution(face), Solution::Impossible | Solution::Coincidental)
    });
    Faces { examined, skipped }
}

pub fn questions(search: &mut Search, known: &Proof, faces: &[Set]) -> Vec<Question> {
    let populations = search.populations(&known.rates, search.algebra.all());
    let checker = &mut Checker::new(&mut search.algebra, known);
    let mut is_plane = |face: Set| {
        face.len() == 2
            && known.levels.is_empty()
            && checker.restless_blocks(face).is_some_and(|it| !it.is_empty())
    };
    let planes: Vec<_> = faces.iter().copied().filter(|&face| is_plane(face)).collect();
    let kinds = [
        (Claim::DiesOut, populations),
        (Claim::NoCycles, planes),
        (Claim::GloballyStable, faces.to_vec()),
    ];
    kinds
        .into_iter()
        .flat_map(|(claim, all)| all.into_iter().map(move |support| Question { claim, support }))
        .collect()
}

impl Question {
    /// Whether the equilibria at `sample` agree with the claim.
    pub fn looks_true(self, sample: &Sample) -> bool {
        let support = self.support;
        match self.claim {
            Claim::DiesOut => {
                sample.equilibria.iter().all(|it| {
                    (it.support & support).is_empty()
                        || !it.is_stable && it.support.len() < it.state.len()
                }) && sample.stable().next().is_some()
            }
            Claim::NoCycles => sample.on(support).next().is_some(),
            Claim::Permanent => {
                sample.on(support).next().is_some() && sample.stable().all(|it| it == support)
            }
            _ => sample.favours(support),
        }
    }

    /// Whether the claim is worth naming as open.
    pub fn may_be_true(self, algebra: &mut Algebra, known: &Proof, samples: &[Sample]) -> bool {
        if self.claim != Claim::GloballyStable {
            return samples.iter().any(|sample| self.looks_true(sample));
        }
        let checker = &mut Checker::new(algebra, known);
        let conditions =
            checker.point(self.support).and_then(|it| checker.local_conditions(self.support, &it));
        conditions.is_none_or(|it| {
            it.quantities.into_iter().all(|it| checker.signs(it) != Signs::NEGATIVE)
        })
    }
}
