//! No species turns negative.

use super::Prover;
use crate::analysis::prove::check::orthant::{
    Facet, Regularity, leaves_at, regularity, stays_positive,
};
use crate::analysis::prove::search::samples;
use crate::analysis::prove::{Finding, Prose, digits};
use crate::symbolic::Expr;
use crate::symbolic::prose::say;

impl Prover<'_> {
    /// The verdict, and the species that are not shown to stay positive if it is refuted.
    pub fn positive(&mut self) -> (Finding<()>, Vec<usize>) {
        let rates = self.system.rates.clone();
        let regularity = regularity(&mut self.system, &rates);
        let (kind, species) = (regularity.unwrap_or(Regularity::Closed), self.system.species());
        let (mut safe, mut doubts) = (Vec::new(), Vec::new());
        loop {
            let before = safe.len();
            for &species in &species {
                if !safe.contains(&species) {
                    match stays_positive(&mut self.system, species, kind, &safe) {
                        Ok(()) => safe.push(species),
                        Err(doubt) => doubts.push((species, doubt.0)),
                    }
                }
            }
            if doubts.is_empty() || safe.len() == before {
                break;
            }
            doubts.clear();
        }
        if let Some(refuted) = doubts.iter().find_map(|(species, near)| self.leak(*species, near)) {
            return (refuted, doubts.into_iter().map(|(species, _)| species).collect());
        }
        if let Some(refuted) = doubts.iter().find_map(|&(species, _)| self.vanishes(species)) {
            return (refuted, Vec::new());
        }
        let finding = match (regularity, doubts.first()) {
            (Err(part), _) => {
                let template = "The equations may have a jump, a pole or an infinite slope in \
                    {}, so solutions may not exist or not be unique.";
                let tried = say!(template, self.math(part));
                self.gave_up(tried)
            }
            (_, Some(&(species, _))) => {
                let name = self.name(species);
                self.gave_up(say!(
                    "It could not be shown that the losses of {} vanish as fast as it does.",
                    name
                ))
            }
            (Ok(regularity), None) => {
                self.is_positive = true;
                self.invariant_orthant(regularity)
            }
        };
        (finding, Vec::new())
    }

    fn leak(&mut self, species: usize, near: &[f64]) -> Option<Finding<()>> {
        let mut points = samples::plain_points(&self.system, &self.sizes, 150);
        points.extend(
            [2, 6, 17].map(|places| near.iter().map(|&x| digits::rounded(x, places)).collect()),
        );
        let (mut point, rate) = points.into_iter().find_map(|mut point| {
            point[species] = 0.0;
            if self.system.is_overdue() {
                return None;
            }
            let rate = leaves_at(&mut self.system, species, &point)?;
            Some((point, rate))
        })?;
        let time = point.pop()?;
        let when = match self.system.is_autonomous {
            true => Prose::default(),
            false => say!(" at $t = {}$", self.exactly(time)),
        };
        let (name, start) = (self.name(species), self.start(&point));
        let reason = say!("From the start {}{}, {} turns negative at once.", start, when, name);
        let proof = say!("There ${} = 0$ and ${}' {} < 0$.", name, name, self.equals(rate));
        let is_later = !self.system.is_autonomous && time != self.system.domain[point.len()].low;
        let witness_time = is_later.then_some(time);
        Some(Finding { witness_time, ..Finding::refuted(reason, vec![proof], Some(point)) })
    }

    fn invariant_orthant(&mut self, regularity: Regularity) -> Finding<()> {
        let claim = "no species turns negative, and one that starts positive stays positive.";
        if self.system.species().is_empty() {
            return Finding::proved(say!("The model has no species."), Vec::new(), ());
        } else if regularity == Regularity::Open {
            let reason = format!(
                "From every non-negative start at which the equations are defined, {claim}"
            );
            let proof = say!(
                "The equations are locally Lipschitz where the species are positive. On bounded \
                 sets, each species $x$ either rises wherever it is near zero, or has losses of at \
                 most a constant times $x$, so that it falls no faster than exponentially."
            );
            return Finding::proved(say!(&reason), vec![proof], ());
        }
        let mut proof = vec![say!("The equations are locally Lipschitz on the orthant.")];
        proof.extend(self.inflows());
        proof.push(say!(
            "So on bounded sets each species obeys $x' ≥ -L·x$, and cannot cross zero."
        ));
        Finding::proved(say!(&format!("From every non-negative start, {claim}")), proof, ())
    }

    /// The rate of each species where it is zero.
    fn inflows(&mut self) -> Vec<Prose> {
        let (mut still, mut steps) = (Vec::new(), Vec::new());
        for species in self.system.species() {
            match self.system.without(self.system.rates[species], &[species]) {
                Expr::ZERO => still.push(species),
                inflow => {
                    let name = self.name(species);
                    steps.push(say!(
                        "Where ${} = 0$, ${}' = {} ≥ 0$.",
                        name,
                        name,
                        self.math(inflow)
                    ));
                }
            }
        }
        if !still.is_empty() {
            let template = match still.len() {
                1 => "The rate of {} is zero when it is absent.",
                _ => "Each of {} has a zero rate when it is absent.",
            };
            steps.insert(0, say!(template, self.names(&still)));
        }
        steps
    }

    /// The conditions of a checked invariant region, and the proof.
    pub fn invariance(&mut self, facets: &[Facet]) -> (Vec<String>, Finding<()>) {
        let (mut region, mut conditions) = (Vec::new(), Vec::new());
        for facet in facets {
            let (sum, limit) = (facet.sum(&mut self.system), self.exactly(facet.limit));
            region.push(format!("{} <= {limit}", self.code(sum)));
            conditions.push(say!("${} ≤ {}$", self.math(sum), limit));
        }
        let reason =
            say!("No solution leaves the part of the orthant where {}.", Prose::list(conditions));
        let mut proof = vec![say!(
            "Wherever one of these holds with equality and the others hold, its left side falls."
        )];
        proof.extend(self.inflows());
        (region, Finding::proved(reason, proof, ()))
    }
}
