//! From the algebra of a point to its formulas.

use super::current::{Claims, candidates};
use super::facts::{Facts, Inequality};
use super::jacobian::Jacobian;
use super::point::SymbolicPoint;
use super::result::{Block, Descartes, Equilibrium, Form, Quadratic, Stability};
use super::root::Root;
use super::stability::Linearisation;
use super::thresholds::{fold, hopf, invasion};
use super::workspace::{Workspace, length};
use crate::analysis::Formula;
use crate::symbolic::{Expr, Signs, Symbol};

/// The coefficients of a longer polynomial get names.
const MAX_INLINE_POLYNOMIAL: usize = 16;
/// The effort for the sign of a discriminant, and the longest that is spelt out.
const DISCRIMINANT_STEPS: usize = 5000;
const MAX_DISCRIMINANT: usize = 40;
/// The relative error of a point at the current values.
const SLACK: f64 = 1e-12;

pub fn describe(space: &mut Workspace, point: &SymbolicPoint) -> Equilibrium {
    space.forget_names();
    let (form, n) = (form(space, point), space.face.len());
    let symbols: Vec<_> = (0..n).map(|state| space.graph.symbol(Symbol::State(state))).collect();
    let own =
        |state: usize| if space.face[state] == Signs::ZERO { Expr::ZERO } else { symbols[state] };
    let mut explicit: Vec<_> = (0..n).map(own).collect();
    let mut shown = explicit.clone();
    for coordinate in &point.coordinates {
        explicit[coordinate.state] = space.readable(&coordinate.explicit);
        shown[coordinate.state] = space.readable(coordinate.shown(space));
    }
    space.name_repeats(&shown);
    let state = (0..n).map(|i| space.formula_for(explicit[i], &[shown[i]], "")).collect();
    let coefficients = point.root.as_ref().map_or(Vec::new(), |root| coefficients(space, root));
    let polynomial = point.root.as_ref().map(|root| polynomial(space, root, &coefficients));
    let quadratic = coefficients[..].try_into().ok().map(|own| quadratic(space, point, own));
    let equations = point.branch.equations.iter().filter(|_| form != Form::Root).map(|equation| {
        let equation = space.readable(equation);
        space.formula(equation)
    });
    let equations = equations.collect();

    let species =
        point.branch.unknowns.iter().filter(|&&state| space.face[state] == Signs::POSITIVE);
    let species: Vec<_> = species.map(|&state| symbols[state]).collect();
    let positive = |&own: &Expr| (own, space.formula_for(own, &[own, Expr::ZERO], " > "));
    let mut exists_if: Vec<_> = species.iter().map(positive).collect();
    exists_if.extend(point.exists_if.iter().map(|claim| space.inequality(claim)));
    let (existence, exists_if) = exists_if.into_iter().unzip();
    let definitions = space.definitions();

    let mut claims = Claims { state: explicit, exists_if: existence, stable_if: None };
    let jacobian = Jacobian::at(space, point);
    let Linearisation { blocks, stable_if, stability, smoothness } =
        linearisation(space, point, &jacobian, form, &claims);
    let sources = stable_if.iter().map(|(_, block)| *block).collect();
    let (quantities, stable_if): (Vec<_>, Vec<_>) =
        stable_if.iter().map(|(claim, _)| space.inequality(claim)).unzip();
    let is_decided = stability != Stability::Undecided;
    let mut thresholds = Vec::from_iter(fold(space, point, &coefficients));
    if is_decided && smoothness.has_jacobian() && form != Form::Family {
        for block in &blocks {
            thresholds.extend(
                invasion(space, point, &jacobian, block).or_else(|| hopf(space, point, block)),
            );
        }
    }
    let blocks = blocks.iter().map(|block| {
        let is_named = block.coefficients.iter().any(|&name| space.is_mentioned(name));
        let coefficients = block.coefficients.iter().filter(|_| is_named);
        let coefficients =
            coefficients.map(|&name| space.formula_for(Expr::ZERO, &[name], "").text).collect();
        let row = |row: &Vec<Expr>| row.iter().map(|&entry| space.formula(entry)).collect();
        let jacobian = block.entries.iter().map(row).collect();
        let names = [block.entries.concat(), block.coefficients.clone()].concat();
        let definitions = space.definitions_of(&names);
        let states = block.states.iter().map(|&state| space.system.names[state].clone()).collect();
        Block { states, jacobian, definitions, coefficients }
    });
    let blocks = blocks.collect();

    claims.stable_if = is_decided.then_some(quantities);
    let has_corners = is_decided && !space.system.is_smooth && stability != Stability::Never;
    let corners = if has_corners { space.corners_at(point) } else { Vec::new() };
    let corners = corners.into_iter().map(|corner| space.formula(corner)).collect();
    let root = point.root.as_ref();
    Equilibrium {
        name: String::new(),
        support: space.system.support(space.face),
        form,
        state,
        unknown: root.map(|root| space.system.names[root.unknown].clone()),
        polynomial,
        descartes: root.filter(|root| space.face[root.unknown] == Signs::POSITIVE).map(descartes),
        equations,
        exists_if,
        stable_if: is_decided.then_some(stable_if),
        stability,
        corners,
        smoothness,
        blocks,
        thresholds,
        current: candidates(space, point, form, &claims),
        order: point.coordinates.iter().map(|coordinate| coordinate.state).collect(),
        variables: (0..n)
            .filter(|&i| space.face[i] == Signs::ANY)
            .map(|i| space.system.names[i].clone())
            .collect(),
        closed: point.coordinates.iter().filter(|own| !space.has_states(&own.explicit)).count(),
        quadratic,
        is_single: root.is_some_and(|root| root.is_unique(space)),
        sources,
        definitions,
        later_definitions: space.definitions(),
    }
}

/// What holds in general may not hold now. The point may also lie on a corner for all parameters, in
/// a way that its formulas do not show.
fn linearisation(
    space: &mut Workspace,
    point: &SymbolicPoint,
    jacobian: &Jacobian,
    form: Form,
    claims: &Claims,
) -> Linearisation {
    let (mut found, system) = (Linearisation::at(space, point, jacobian), space.system);
    if !system.is_smooth && found.smoothness.has_jacobian() {
        let feasible = candidates(space, point, form, claims).into_iter().filter(|own| own.exists);
        let now = feasible.map(|own| system.smoothness.at(&own.state, &system.values, SLACK)).max();
        if let Some(now) = now.filter(|now| !now.has_jacobian()) {
            found.withdraw(space, point, now);
        }
    }
    found
}

fn form(space: &Workspace, point: &SymbolicPoint) -> Form {
    let (unknowns, equations) = (&point.branch.unknowns, &point.branch.equations);
    let mut factors = equations.iter().flat_map(|equation| equation.factors());
    let atoms: Vec<_> = unknowns.iter().flat_map(|&state| space.atoms_with(state)).collect();
    match () {
        () if unknowns.is_empty() => Form::Closed,
        () if point.root.is_some() => Form::Root,
        () if equations.len() < unknowns.len() => Form::Family,
        () if factors.any(|(f, _)| atoms.iter().any(|&atom| f.degree_in(atom) > 0)) => {
            Form::Transcendental
        }
        () => Form::TooLarge,
    }
}

/// Those of the polynomial, by falling powers. If it is long they are names.
fn coefficients(space: &mut Workspace, root: &Root) -> Vec<Expr> {
    let is_long = length([&root.shown]) > MAX_INLINE_POLYNOMIAL;
    let shown = |(power, coefficient): (usize, _)| match space.readable(coefficient) {
        value if is_long && space.graph.written_size(value) > 2 => {
            space.define("c", &power.to_string(), value, Signs::ANY)
        }
        value => value,
    };
    root.coefficients.iter().enumerate().rev().map(shown).collect()
}

/// The polynomial by falling powers.
fn polynomial(space: &mut Workspace, root: &Root, coefficients: &[Expr]) -> Formula {
    let (unknown, mut terms) = (space.meaning(root.unknown), Vec::new());
    for (&value, power) in coefficients.iter().zip((0..coefficients.len()).rev()) {
        let power = space.graph.powi(unknown, power as i32);
        terms.extend((value != Expr::ZERO).then(|| space.graph.mul(value, power)));
    }
    let mut explicit = Vec::new();
    for (power, coefficient) in root.explicit.coefficients_in(root.unknown).into_iter().enumerate()
    {
        let (value, power) =
            (space.readable(&coefficient.into()), space.graph.powi(unknown, power as i32));
        explicit.push(space.graph.mul(value, power));
    }
    let explicit = space.graph.sum(explicit);
    space.formula_for(explicit, &terms, " + ")
}

fn quadratic(space: &mut Workspace, point: &SymbolicPoint, [a, b, c]: [Expr; 3]) -> Quadratic {
    let graph = &mut space.graph;
    let [four, two] = [4, 2].map(|number| graph.number(number));
    let (square, product) = (graph.powi(b, 2), graph.product([four, a, c]));
    let discriminant = graph.sub(square, product);
    let parts = match b {
        Expr::ZERO => {
            let ratio = graph.div(c, a);
            [b, graph.neg(ratio), Expr::ONE]
        }
        _ => [graph.neg(b), discriminant, graph.mul(two, a)],
    };
    let [centre, radicand, divisor] = parts.map(|part| {
        let part = space.graph.simplify(part);
        space.formula(part)
    });
    let in_full = space.unfolded(discriminant);
    let in_full = space.within(DISCRIMINANT_STEPS, |space| space.fraction(in_full)).flatten();
    let real_if = in_full.map(|own| Facts::default().positive(space, &own));
    let is_news =
        |claim: &Inequality| claim.verdict().is_none() && claim.length() <= MAX_DISCRIMINANT;
    let is_single = point.root.as_ref().is_some_and(|root| root.is_unique(space));
    let real_if = real_if.filter(|claim| !is_single && is_news(claim));
    Quadratic {
        centre,
        radicand,
        divisor,
        real_if: real_if.map(|claim| space.inequality(&claim).1),
    }
}

fn descartes(root: &Root) -> Descartes {
    let mark = |signs: &Signs| match *signs {
        Signs::POSITIVE => '+',
        Signs::NEGATIVE => '-',
        Signs::ZERO => '0',
        _ => '?',
    };
    let changes = root.sign_changes();
    let is_allowed =
        |roots: &usize| changes.range(roots..).any(|changes| (changes - roots).is_multiple_of(2));
    Descartes {
        signs: root.signs.iter().rev().map(mark).collect(),
        positive_roots: (0..root.signs.len()).filter(is_allowed).collect(),
    }
}
