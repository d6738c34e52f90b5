//! The equilibria of one face, and the doubts about it in words.

use super::result::{Doubt, SingularPoint, Undecided};
use super::stability::Described;
use super::system::{Equations, EquilibriumSystem};
use crate::model::Face;
use crate::numerics::roots::{Gap, Limits, Root, Solutions};
use crate::symbolic::{Expr, Graph, Interval, Plain, Signs};

/// Longer formulas for a continuum are left out of its description.
const MAX_FORMULA_SIZE: usize = 60;

/// What is known of one face.
pub struct FaceEquilibria {
    pub face: Face,
    pub points: Vec<Described>,
    pub singular: Vec<SingularPoint>,
    pub undecided: Vec<Undecided>,
    /// Whether more work could add to it.
    pub is_unfinished: bool,
}

impl EquilibriumSystem<'_> {
    pub fn survey(&self, graph: &mut Graph, face: &[Signs], limits: Limits) -> FaceEquilibria {
        let mut survey = FaceEquilibria::empty(face);
        let Some(Equations { problem, undefined, unbounded }) = self.equations_on(graph, face)
        else {
            return survey;
        };
        let solutions = problem.solve(graph, limits);
        if let Some(state) = unbounded {
            let species = self.name(state).to_owned();
            let point =
                |root: &Root| SingularPoint { state: root.state(), species: species.clone() };
            survey.singular = solutions.roots.iter().map(point).collect();
            return survey;
        }
        survey.is_unfinished = solutions.is_unfinished();
        let Solutions { roots, gaps } = solutions;
        let doubt = |kind, reason, state| Undecided {
            kind,
            reason,
            support: Some(self.support(face)),
            state,
        };
        if let Some(state) = undefined.filter(|_| !roots.is_empty() || !gaps.is_empty()) {
            let reason = format!(
                "The equation of {} divides by zero here and has no single limit, so it is open whether anything is at rest.",
                self.name(state)
            );
            survey.undecided.push(doubt(Doubt::Undefined, reason, roots.first().map(Root::state)));
            return survey;
        }
        let (roots, extreme): (Vec<_>, Vec<_>) =
            roots.into_iter().partition(|root| fits_doubles(root, face));
        if !extreme.is_empty() {
            let reason =
                "There is an equilibrium beyond the range of double precision: change the units.";
            survey.undecided.push(doubt(Doubt::Unresolved, reason.to_owned(), None));
        }
        survey.points = roots.iter().map(|root| self.describe(graph, root, face)).collect();
        for gap in gaps {
            let (kind, reason, state) = self.explain(graph, gap, face);
            survey.undecided.push(doubt(kind, reason, state));
        }
        survey.undecided.dedup();
        survey
    }

    fn explain(
        &self,
        graph: &mut Graph,
        gap: Gap,
        face: &[Signs],
    ) -> (Doubt, String, Option<Vec<f64>>) {
        match gap {
            Gap::Continuum { free, formulas, example } => {
                let shape = match free.len() {
                    1 => "a line".to_owned(),
                    2 => "a surface".to_owned(),
                    dimension => format!("a {dimension}-dimensional set"),
                };
                let bound =
                    (0..face.len()).filter(|s| face[*s] != Signs::ZERO && !free.contains(s));
                let bound: Vec<_> = bound.map(|state| (state, formulas[state])).collect();
                let reason =
                    format!("There is {shape} of equilibria{}.", self.formulas(graph, &bound));
                (Doubt::Continuum, reason, Some(example))
            }
            Gap::Underdetermined => {
                let reason = "There are fewer independent equations than unknowns, so any equilibria are likely to form a line or a surface.";
                (Doubt::Unresolved, reason.to_owned(), None)
            }
            Gap::Blur { near } => {
                let reason = "Double precision can neither confirm nor rule out an equilibrium: there may be a double root, or one on a boundary or a corner.";
                (Doubt::Unresolved, reason.to_owned(), Some(near))
            }
            Gap::Unfinished => {
                let reason = "The search reached its limit of time or memory, so there may be more equilibria, or a line of them.";
                (Doubt::Budget, reason.to_owned(), None)
            }
        }
    }

    /// ", on which y = 1 - x", or nothing if there is no short way to say it.
    fn formulas(&self, graph: &mut Graph, formulas: &[(usize, Expr)]) -> String {
        let mut written = Vec::new();
        for &(state, formula) in formulas {
            let formula = graph.simplify(formula);
            if graph.written_size(formula) > MAX_FORMULA_SIZE {
                return String::new();
            }
            written.push(format!(
                "{} = {}",
                self.name(state),
                self.model.printer(graph, Plain).print(formula)
            ));
        }
        if written.is_empty() {
            String::new()
        } else {
            format!(", on which {}", written.join(", "))
        }
    }
}

fn fits_doubles(root: &Root, face: &[Signs]) -> bool {
    let fits = |(range, signs): (&Interval, &Signs)| {
        range.is_bounded() && Signs::from(*range).is_within(*signs)
    };
    root.enclosure.iter().zip(face).all(fits)
}

impl FaceEquilibria {
    pub fn empty(face: &[Signs]) -> Self {
        Self {
            face: face.to_vec(),
            points: Vec::new(),
            singular: Vec::new(),
            undecided: Vec::new(),
            is_unfinished: false,
        }
    }
}
