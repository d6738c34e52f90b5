//! A checked statement as a theorem in sentences.

use indexmap::IndexMap;

use super::check::{self, Algebra, Checker, Proof, Solution, Statement, Step};
use super::result::{Claim, Hypothesis, Theorem};
use super::writer::Writer;
use crate::analysis::Formula;
use crate::symbolic::prose::{Prose, present, say};
use crate::symbolic::{Expr, Node, Unary};

/// Longer formulas for an equilibrium are left to `ecoc conditions`.
const MAX_COORDINATE_SIZE: usize = 30;
/// A shorter hypothesis is not put in terms of R0.
const MIN_THRESHOLD_SIZE: usize = 5;

/// How a theorem is written.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// The basic reproduction number, if the model has one.
    pub r0: Option<Expr>,
    /// Values that meet the hypotheses. A difference is written so that it is positive at them.
    pub typical: &'a [f64],
    /// Whether the theorem on boundedness stands before it. If not, its proof is included.
    pub cites_bounds: bool,
}

struct Author<'s, 'a> {
    writer: Writer<'a>,
    statement: &'s Statement,
    style: Style<'a>,
    uses_r0: bool,
}

/// The theorem, without its example and its verdict at the current values.
pub fn theorem<'a>(algebra: &Algebra<'a>, statement: &Statement, style: Style<'a>) -> Theorem {
    let mut author = Author {
        writer: Writer::new(algebra.clone(), style.typical),
        statement,
        style,
        uses_r0: false,
    };
    let hypotheses: Vec<_> = statement
        .hypotheses
        .iter()
        .map(|it| author.hypothesis(it, &statement.hypotheses))
        .collect();
    let (proof, writer) = (&statement.proof, &mut author.writer);
    let opposites: Vec<_> = proof.levels.iter().map(|&level| writer.algebra.neg(level)).collect();
    let states = &algebra.space.system.model.states;
    let variables = (0..states.len()).filter(|&state| !states[state].is_species);
    let variables: Vec<_> = variables.map(|state| writer.algebra.state(state)).collect();
    let region = [&proof.facets[..], &proof.levels, &opposites, &variables].concat();
    let region = region.into_iter().map(|it| writer.formula(it)).collect();
    let limits = proof.bounds.upper.iter().flatten().filter(|_| statement.claim == Claim::Bounded);
    let bounds: IndexMap<_, _> = writer
        .algebra
        .names(algebra.all())
        .into_iter()
        .zip(limits.map(|&it| writer.formula(it)))
        .collect();
    let support = writer.algebra.names(statement.support);
    Theorem {
        claim: statement.claim,
        necessary: statement.is_sharp,
        title: title(statement.claim, &support),
        statement: author.sentences(&hypotheses, &bounds),
        proof: author.proof(),
        function: author.function(),
        example: IndexMap::new(),
        holds: None,
        support,
        hypotheses,
        region,
        bounds,
    }
}

pub fn title(claim: Claim, support: &[String]) -> Prose {
    match claim {
        Claim::Positive => say!("positivity"),
        Claim::Bounded => say!("boundedness"),
        Claim::DiesOut => say!("extinction of {}", Prose::names(support)),
        Claim::NoCycles => say!("no cycles of {}", Prose::names(support)),
        Claim::Permanent => say!("permanence"),
        Claim::GloballyStable => say!("global stability with {}", present(support)),
    }
}

impl Author<'_, '_> {
    /// `hypothesis` as it is printed among `all`.
    fn hypothesis(
        &mut self,
        hypothesis: &check::Hypothesis,
        all: &[check::Hypothesis],
    ) -> Hypothesis {
        let mut positive = self.writer.inequality(hypothesis.quantity);
        if let Some(relation) = self.relation_to_r0(hypothesis.quantity, all) {
            self.uses_r0 = true;
            (positive.text, positive.latex) =
                (format!("R0 {relation} 1"), format!("R_0 {relation} 1"));
        }
        Hypothesis { positive, at: hypothesis.at.map(|face| self.writer.algebra.names(face)) }
    }

    /// `>` or `<`, if `quantity` is positive exactly where R0 is so related to 1, given those of `all` that
    /// are too short to be reworded.
    fn relation_to_r0(&mut self, quantity: Expr, all: &[check::Hypothesis]) -> Option<char> {
        let algebra = &mut self.writer.algebra;
        let r0 = self.style.r0.filter(|_| {
            algebra.written_size(quantity) >= MIN_THRESHOLD_SIZE && !algebra.has_names(quantity)
        })?;
        let power =
            if let &Node::Unary(Unary::Sqrt, square) = algebra.node(r0) { square } else { r0 };
        let excess = algebra.sub(power, Expr::ONE);
        let ratio = algebra.div(excess, quantity);
        let mut presumed = Proof { hypotheses: all.to_vec(), ..self.statement.proof.clone() };
        presumed.hypotheses.retain(|it| {
            algebra.written_size(it.quantity) < MIN_THRESHOLD_SIZE
                && !algebra.has_names(it.quantity)
        });
        let checker = &mut Checker::new(algebra, &presumed);
        let opposite = checker.algebra.neg(ratio);
        [(ratio, '>'), (opposite, '<')]
            .into_iter()
            .find(|it| checker.is_positive(it.0))
            .map(|it| it.1)
    }

    fn sentences(
        &mut self,
        hypotheses: &[Hypothesis],
        bounds: &IndexMap<String, Formula>,
    ) -> Vec<Prose> {
        let Statement { claim, support, is_sharp, .. } = *self.statement;
        let is_stability = claim == Claim::GloballyStable;
        let mut sentences = Vec::from_iter(self.setting());
        let names = self.writer.algebra.names(support);
        sentences.extend(is_stability.then(|| self.equilibrium(&names)));
        let conditions = hypotheses.iter().map(|Hypothesis { positive, at }| match at {
            Some(at) if !is_stability || *at != names => {
                say!("{} at each equilibrium with {}", positive, present(at))
            }
            _ => say!("{}", positive),
        });
        let conditions = Prose::list(conditions);
        let conclusion = self.conclusion(&names, bounds);
        let is_certain =
            !is_stability || self.statement.exists_if.as_ref().is_some_and(Vec::is_empty);
        sentences.push(match hypotheses.len() {
            0 if is_certain => say!("For all parameters, {}.", conclusion),
            0 => say!("For all parameters at which it exists, {}.", conclusion),
            _ if is_sharp => {
                say!("Equalities aside, {} if and only if {}.", conclusion, conditions)
            }
            _ => say!("If {}, then {}.", conditions, conclusion),
        });
        let r0 = self.style.r0.filter(|_| self.uses_r0).map(|it| self.writer.formula(it));
        let r0 = r0.map(|formula| say!("${} = {}$", Prose::formula("R0", "R_0"), formula));
        let definitions: Vec<_> = r0.into_iter().chain(self.writer.definitions()).collect();
        sentences
            .extend((!definitions.is_empty()).then(|| say!("Here {}.", Prose::list(definitions))));
        sentences
    }

    /// The region that the theorem is about, if that is not the whole orthant.
    fn setting(&mut self) -> Option<Prose> {
        let Proof { facets, levels, .. } = &self.statement.proof;
        let mut parts = Vec::new();
        for (exprs, template) in [(facets, "${} ≤ {}$"), (levels, "${} = {}$")] {
            for &expr in exprs {
                let algebra = &mut self.writer.algebra;
                let level = algebra.without(expr, algebra.all())?;
                let total = algebra.sub(level, expr);
                let total = algebra.collected(total)?;
                parts.push(say!(template, self.writer.formula(total), self.writer.formula(level)));
            }
        }
        let states = self.writer.algebra.space.system.model.states.iter();
        parts.extend(
            states
                .filter(|it| !it.is_species)
                .map(|it| say!("${} > 0$", Prose::name(&it.start.name))),
        );
        (!parts.is_empty()).then(|| say!("Consider the starts with {}.", Prose::list(parts)))
    }

    fn equilibrium(&mut self, names: &[String]) -> Prose {
        let Statement { support, ref proof, ref exists_if, .. } = *self.statement;
        let checker = &mut Checker::new(&mut self.writer.algebra, proof);
        let (point, solution) =
            (checker.point(support).unwrap_or_default(), checker.solution(support));
        let coordinates = Prose::tuple(point.iter().map(|&it| say!("{}", self.writer.formula(it))));
        let Solution::Formulas { coordinates: formulas, .. } = solution else {
            return say!(&self.writer.lettered(
                "Let $@E = {}$ be an equilibrium with {}{}, and let the hypotheses hold at each such equilibrium."), coordinates, present(names), (!proof.levels.is_empty()).then_some(" and those totals")
            );
        };
        let is_short =
            formulas.iter().all(|&it| self.writer.algebra.written_size(it) <= MAX_COORDINATE_SIZE);
        let pairs =
            point.iter().zip(&formulas).filter(|(star, formula)| is_short && star != formula);
        let values: Vec<_> = pairs
            .map(|(&star, &it)| {
                say!("${} = {}$", self.writer.formula(star), self.writer.formula(it))
            })
            .collect();
        let values = (!values.is_empty()).then(|| say!(", so that {}", Prose::list(values)));
        let size = |it: &check::Hypothesis| self.writer.algebra.written_size(it.quantity);
        let exists_if = exists_if.as_ref().filter(|all| {
            !all.is_empty() && all.iter().map(size).sum::<usize>() <= 2 * MAX_COORDINATE_SIZE
        });
        let existence = exists_if.map(|all| {
            say!(
                " It exists if {}.",
                Prose::list(all.iter().map(|it| say!("{}", self.hypothesis(it, all).positive)))
            )
        });
        say!(
            &self.writer.lettered("Let $@E = {}$ be the equilibrium with {}{}.{}"),
            coordinates,
            present(names),
            values,
            existence
        )
    }

    fn conclusion(&self, names: &[String], bounds: &IndexMap<String, Formula>) -> Prose {
        let states = Prose::names(names);
        match self.statement.claim {
            Claim::Positive if self.statement.proof.facets.is_empty() => {
                say!("a solution that starts positive stays positive")
            }
            Claim::Positive => {
                say!("a solution that starts positive stays positive, and stays in that region")
            }
            Claim::Bounded => {
                let limits = bounds
                    .iter()
                    .map(|(name, bound)| say!("$lim sup {} ≤ {}$", Prose::name(name), bound));
                say!("every positive solution exists for all time, with {}", Prose::list(limits))
            }
            Claim::DiesOut if names.len() == 1 => {
                say!("{} tends to zero from every positive start", states)
            }
            Claim::DiesOut => say!("{} tend to zero from every positive start", states),
            Claim::NoCycles => {
                say!("there is no periodic orbit on which just {} are present", states)
            }
            Claim::Permanent => say!("the system is permanent"),
            Claim::GloballyStable => {
                say!(&self.writer.lettered("$@E$ is stable and attracts every positive start"))
            }
        }
    }

    fn proof(&mut self) -> Vec<Prose> {
        let Statement { claim, ref proof, is_sharp, .. } = *self.statement;
        let positive = proof.steps.iter().position(|step| matches!(step, Step::Positive(_)));
        let cites_bounds = self.style.cites_bounds && claim != Claim::Bounded && proof.is_bounded();
        let (cited, opening) = match claim {
            Claim::Positive => (0, None),
            _ if !cites_bounds => (
                positive.map_or(0, |at| at + 1),
                Some(say!("Solutions stay positive, by the theorem on positivity.")),
            ),
            _ => (
                proof.bounded_after,
                Some(say!(
                    "Solutions are positive and bounded, by the theorems on positivity and boundedness."
                )),
            ),
        };
        let mut lines = Vec::from_iter(opening);
        let has_limits =
            |step: &Step| !matches!(step, Step::Level(_) | Step::Positive(_) | Step::Assume(_));
        if !cites_bounds
            && proof.steps[..proof.bounded_after].iter().filter(|step| has_limits(step)).count() > 1
        {
            lines.push(say!(
                "Each bound is used with an arbitrarily small margin, which is left out."
            ));
        }
        for remark in proof.remarks[cited..].iter().flatten() {
            let (sentence, definitions) = (self.writer.remark(remark), self.writer.definitions());
            let definitions =
                (!definitions.is_empty()).then(|| say!(" Here {}.", Prose::list(definitions)));
            lines.push(say!("{}{}", sentence, definitions));
        }
        if claim == Claim::GloballyStable {
            lines.push(say!(&self.writer.lettered("So solutions tend to $@E$. The same steps leave no other compact invariant set on which its species are positive, so $@E$ is stable.")));
        }
        lines.extend(is_sharp.then(|| match claim {
            Claim::Permanent => say!("If a hypothesis is reversed, the Jacobian shows that an equilibrium on the boundary is stable."),
            _ => say!(&self.writer.lettered("If a hypothesis is reversed, the Jacobian shows that $@E$ is unstable, or that an equilibrium on the boundary is stable.")),
        }));
        lines
    }

    fn function(&mut self) -> Option<Formula> {
        let Statement { claim, ref proof, support, .. } = *self.statement;
        let is_own = claim == Claim::Bounded
            || proof.steps[proof.bounded_after..].iter().any(Step::has_function);
        let mut function = proof.function.filter(|_| is_own)?;
        let algebra = &mut self.writer.algebra;
        if algebra.origin(function)?.at.is_some() {
            function = Checker::new(algebra, proof).with_formulas(function, support, false)?;
        }
        let function = algebra.inlined(function);
        let function = algebra.space.unfolded(function);
        Some(Formula::new(algebra, algebra.space.system.model, function))
    }
}
