//! A problem's expressions, rewritten so that intervals fit them closely, and put on tapes.

use indexmap::IndexSet;

use crate::kernel::{Builder, Enclosure, Tape};
use crate::numerics::roots::exact::Hints;
use crate::numerics::roots::{Constraint, Limits, Problem};
use crate::symbolic::algebra::Effort;
use crate::symbolic::{Expr, Graph, Interval, Signs};

/// Longer consequences, being multiplied out, narrow nothing.
const MAX_NARROWING_TERMS: usize = 10;

/// Tapes whose inputs are the unknowns, in order.
pub struct Forms {
    /// The inequalities, and then the equations in every form that may help.
    pub constraints: Tape,
    pub signs: Vec<Signs>,
    pub n_inequalities: usize,
    /// A linearly independent set of equations that implies the rest.
    pub equations: Tape,
    pub n_equations: usize,
    /// Those equations, and then the entries of their Jacobian at `entries`.
    pub slopes: Tape,
    pub entries: Vec<(usize, usize)>,
    pub hidden_factors: Vec<HiddenFactor>,
}

/// An equation `x*plain + hidden = 0`, where `hidden` vanishes with the unknown `x` although that is
/// no factor of it, as with `1 - exp(-x)`.
pub struct HiddenFactor {
    pub unknown: usize,
    pub plain: Tape,
    /// The slope of `hidden` by `x`, and `hidden` itself.
    pub hidden: Tape,
}

impl Forms {
    /// `None` if the derivatives are too large. Without `hints`, there is only what Newton's method needs.
    pub fn new(
        graph: &mut Graph,
        problem: &Problem,
        hints: Option<&Hints>,
        limits: Limits,
    ) -> Option<Self> {
        let unknowns = problem.unknowns();
        let (mut equations, inequalities): (Vec<Constraint>, Vec<_>) =
            problem.constraints.iter().partition(|constraint| constraint.signs == Signs::ZERO);
        let mut zeros = IndexSet::new();
        for equation in &mut equations {
            equation.owner = equation.owner.filter(|&s| problem.domain[s] == Signs::POSITIVE);
        }
        let per_capita = |graph: &mut Graph, e: &Constraint| {
            e.owner.and_then(|owner| graph.quotient(e.expr, owner)).unwrap_or(e.expr)
        };
        for equation in equations.iter().filter(|_| hints.is_some()) {
            zeros.insert(per_capita(graph, equation));
            let divided =
                equation.owner.map_or(equation.expr, |s| graph.divided_termwise(equation.expr, s));
            zeros.insert(graph.with_saturations_folded(divided, &problem.domain));
        }
        if let Some(hints) = hints {
            let exprs: Vec<_> = equations.iter().map(|equation| equation.expr).collect();
            for balance in
                graph.without_shared_terms(&exprs, &mut limits.effort()).unwrap_or_default()
            {
                zeros.insert(graph.with_saturations_folded(balance, &problem.domain));
            }
            let short =
                hints.consequences.iter().filter(|c| c.terms().len() <= MAX_NARROWING_TERMS);
            zeros.extend(short.map(|consequence| hints.converter.expanded(graph, consequence)));
        }
        let hidden = |equation| HiddenFactor::find(graph, equation, problem);
        let hidden_factors =
            equations.iter().filter(|_| hints.is_some()).filter_map(hidden).collect();
        // Rates are dependent through conservation, and per-capita rates through symmetry.
        drop_dependent(graph, &mut equations);
        equations.iter_mut().for_each(|equation| equation.expr = per_capita(graph, equation));
        drop_dependent(graph, &mut equations);

        let mut outputs: Vec<_> = equations.iter().map(|equation| equation.expr).collect();
        let values = tape_over(graph, &outputs, &unknowns);
        let mut entries = Vec::new();
        for (row, gradient) in graph.gradients(&outputs, |_| true).ok()?.into_iter().enumerate() {
            for partial in gradient {
                entries.push((row, unknowns.binary_search(&partial.symbol.state()?).ok()?));
                outputs.push(partial.slope);
            }
        }
        let constraints: Vec<_> =
            inequalities.iter().map(|c| c.expr).chain(zeros.iter().copied()).collect();
        Some(Self {
            constraints: tape_over(graph, &constraints, &unknowns),
            signs: inequalities
                .iter()
                .map(|c| c.signs)
                .chain(zeros.iter().map(|_| Signs::ZERO))
                .collect(),
            n_inequalities: inequalities.len(),
            equations: values,
            n_equations: equations.len(),
            slopes: tape_over(graph, &outputs, &unknowns),
            entries,
            hidden_factors,
        })
    }
}

impl HiddenFactor {
    fn find(graph: &mut Graph, equation: &Constraint, problem: &Problem) -> Option<Self> {
        let (state, unknowns) = (equation.owner?, problem.unknowns());
        let (mut plain, mut hidden) = (Vec::new(), Vec::new());
        for term in graph.terms(equation.expr) {
            match graph.quotient(term, state) {
                Some(quotient) => plain.push(quotient),
                None => hidden.push(term),
            }
        }
        let [plain, hidden] = [plain, hidden].map(|terms| graph.sum(terms));
        if graph.at_zero(hidden, |other| other == state) != Expr::ZERO {
            return None;
        }
        let slope = graph
            .gradients(&[hidden], |symbol| symbol.state() == Some(state))
            .ok()?
            .concat()
            .pop()?
            .slope;
        let plain = graph.with_saturations_folded(plain, &problem.domain);
        Some(Self {
            unknown: unknowns.binary_search(&state).ok()?,
            plain: tape_over(graph, &[plain], &unknowns),
            hidden: tape_over(graph, &[slope, hidden], &unknowns),
        })
    }

    /// Whether the equation has no root in the box, however near zero that reaches. By the mean value
    /// theorem, `hidden/x` is a slope of `hidden` somewhere between zero and `x`.
    pub fn excludes(&self, ranges: &[Interval]) -> bool {
        let mut stretched = ranges.to_vec();
        stretched[self.unknown].low = 0.0;
        let (mut plain, mut hidden) = (Enclosure::new(&self.plain), Enclosure::new(&self.hidden));
        let (plain, hidden) = (plain.run(ranges), hidden.run(&stretched));
        let mut parts = plain.outputs().zip(hidden.outputs());
        parts.all(|(plain, slope)| !(plain + slope).contains(0.0)) && hidden.is_smooth()
    }
}

/// The tape of `roots`, whose inputs are the `unknowns`. Any other symbol counts as zero.
pub fn tape_over(graph: &Graph, roots: &[Expr], unknowns: &[usize]) -> Tape {
    let mut builder = Builder::default();
    let outputs = builder.lower(graph, roots, |builder, symbol| {
        match symbol.state().and_then(|state| unknowns.binary_search(&state).ok()) {
            Some(position) => builder.input(position),
            None => builder.constant(0.0),
        }
    });
    builder.finish(&outputs)
}

/// A dependence that takes too long to find is left in, and shows as a singular Jacobian.
fn drop_dependent(graph: &mut Graph, equations: &mut Vec<Constraint>) {
    const STEPS: usize = 100_000;
    let exprs: Vec<_> = equations.iter().map(|equation| equation.expr).collect();
    let relations = graph.linear_relations(&exprs, &mut Effort::new(STEPS, None));
    for relation in relations.unwrap_or_default().iter().rev() {
        equations.remove(relation.dependent);
    }
}
