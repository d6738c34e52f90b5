//! One equilibrium in symbols.

use super::threshold::threshold;
use crate::analysis::Formula;
use crate::analysis::conditions::{
    Block, Candidate, Definition, Descartes, Equilibrium, Form, Quadratic, Stability,
};
use crate::model::Smoothness;
use crate::render::page::Page;
use crate::render::{list, number};
use crate::symbolic::prose::{Part, Prose, say};

/// Where one equilibrium is, when it exists, and when it is stable. The coefficients of a
/// characteristic polynomial are written out only if they take at most `room` characters.
pub fn describe(page: &mut Page, states: &[String], point: &Equilibrium, room: usize) {
    coordinates(page, states, point);
    existence(page, states, point);
    stability(page, point, room);
    point.thresholds.iter().for_each(|own| threshold(page, own));
    current(page, point);
}

fn equation(name: &str, value: impl Part) -> Prose {
    say!("${} = {}$", Prose::name(name), value)
}

pub fn is_zero(formula: &Formula) -> Prose {
    say!("${} = 0$", formula)
}

fn coordinates(page: &mut Page, states: &[String], point: &Equilibrium) {
    let solved = |state: &usize| point.order.contains(state) || point.state[*state].eco == "0";
    let unknowns: Vec<_> = (0..states.len()).filter(|s| !solved(s)).map(|s| &states[s]).collect();
    let unknowns = Prose::names(&unknowns);
    let (closed, dependent) = point.order.split_at(point.closed);
    let coordinate = |state: usize| equation(&states[state], &point.state[state]);
    closed.iter().for_each(|&state| page.line(1, coordinate(state)));
    let lead = match point.form {
        Form::Closed => None,
        Form::Root => {
            let kind = if point.descartes.is_some() { "positive" } else { "real" };
            Some(say!(
                "{} is a {} root of {}",
                unknowns,
                kind,
                point.polynomial.as_ref().map(is_zero)
            ))
        }
        Form::Transcendental => {
            Some(say!("No closed form, as the equations are not rational. Solve for {}:", unknowns))
        }
        Form::TooLarge => {
            Some(say!("No closed form, as elimination grows too large. Solve for {}:", unknowns))
        }
        Form::Family if point.equations.is_empty() => {
            Some(say!("A continuum of equilibria, with {} free", unknowns))
        }
        Form::Family => Some(say!("A continuum of equilibria, on which {} obey:", unknowns)),
    };
    lead.into_iter().for_each(|lead| page.line(1, lead));
    point.equations.iter().for_each(|equation| page.line(2, is_zero(equation)));
    for (name, roots) in point.unknown.iter().zip(&point.quadratic) {
        page.line(1, quadratic(name, roots, point.is_single));
    }
    dependent.iter().for_each(|&state| page.line(1, coordinate(state)));
    definitions(page, 1, &point.definitions);
    point.descartes.iter().for_each(|rule| descartes(page, rule));
}

fn quadratic(name: &str, roots: &Quadratic, is_single: bool) -> Prose {
    let Quadratic { centre, radicand, divisor, real_if } = roots;
    let (sign, latex_sign) = if is_single { ("+", "+") } else { ("±", "\\pm") };
    let (text, latex) =
        (format!("sqrt({})", radicand.text), format!("\\sqrt{{{}}}", radicand.latex));
    let value = match &centre.text[..] {
        "0" if is_single => Prose::formula(text, &latex),
        "0" => Prose::formula(format!("{sign} {text}"), &format!("{latex_sign} {latex}")),
        _ => Prose::formula(
            format!("({} {sign} {text})/({})", centre.text, divisor.text),
            &format!("\\frac{{{} {latex_sign} {latex}}}{{{}}}", centre.latex, divisor.latex),
        ),
    };
    let real_if = real_if.as_ref().map(|claim| say!(", two real roots if {}", claim));
    say!("{}{}", equation(name, value), real_if)
}

fn definitions(page: &mut Page, depth: usize, definitions: &[Definition]) {
    if !definitions.is_empty() {
        page.line(depth, "where");
    }
    define(page, depth + 1, definitions);
}

fn define<'a>(page: &mut Page, depth: usize, all: impl IntoIterator<Item = &'a Definition>) {
    let mut too_long = Vec::new();
    for Definition { name, value } in all {
        match value {
            Some(value) => page.line(depth, equation(name, value)),
            None => too_long.push(name),
        }
    }
    let template = match too_long.len() {
        0 => return,
        1 => "{} is too long to print; the JSON has it in full",
        _ => "{} are too long to print; the JSON has them in full",
    };
    page.line(depth, say!(template, Prose::names(&too_long)));
}

fn descartes(page: &mut Page, rule: &Descartes) {
    let signs = rule.signs.iter().map(|&sign| Prose::formula(sign, &sign.to_string()));
    let roots = match &rule.positive_roots[..] {
        [1] => "exactly one positive root".to_owned(),
        [0, 1] => "at most one positive root".to_owned(),
        [0, 1, .., most] => format!("at most {most} positive roots"),
        counts => {
            let counts = list(&Vec::from_iter(counts.iter().map(usize::to_string)));
            let may_be_one = rule.signs.contains(&'?') && rule.positive_roots.contains(&1);
            let rest = if may_be_one { ", and just one if the signs change only once" } else { "" };
            format!("{} positive roots{rest}", counts.replace("and", "or"))
        }
    };
    let sentence = "The coefficients have the signs {}, so Descartes' rule gives {}.";
    page.line(1, say!(sentence, Prose::join(signs, " "), roots));
}

/// A condition, whether it holds for each candidate, and a remark.
fn condition(
    page: &mut Page,
    claim: &Formula,
    marks: impl Iterator<Item = bool>,
    remark: Option<Prose>,
) {
    let marks: Vec<_> = marks.map(|mark| mark.to_string()).collect();
    let marks = (!marks.is_empty()).then(|| say!("[{}]", marks.join(", ")));
    let remark = remark.map(|remark| say!("({})", remark));
    page.line(2, Prose::join([claim.prose()].into_iter().chain(marks).chain(remark), Prose::gap()));
}

fn existence(page: &mut Page, states: &[String], point: &Equilibrium) {
    // That the unknowns are positive is said in words.
    let is_unknown = |claim: &Formula| {
        point.support.contains(&claim.eco)
            && states
                .iter()
                .zip(&point.state)
                .any(|(name, own)| *name == claim.eco && own.eco == claim.eco)
    };
    let skipped = point.exists_if.iter().take_while(|claim| is_unknown(claim)).count();
    let solution = match (point.form, skipped) {
        (Form::Root, 0) => "real root",
        (Form::Root, _) => "positive root",
        (_, 0) => "solution",
        _ => "positive solution",
    };
    let verdict =
        match (point.form == Form::Closed || point.is_single, point.exists_if.len() == skipped) {
            (true, true) => "Always exists.".to_owned(),
            (true, false) => "Exists if and only if".to_owned(),
            (false, true) => format!("Each {solution} is an equilibrium."),
            (false, false) => format!("A {solution} is an equilibrium if and only if"),
        };
    page.line(1, verdict);
    for (position, claim) in point.exists_if.iter().enumerate().skip(skipped) {
        condition(page, claim, point.current.iter().map(|own| own.exists_if[position]), None);
    }
}

fn stability(page: &mut Page, point: &Equilibrium, room: usize) {
    let claims = point.stable_if.as_deref().unwrap_or_default();
    let source = |position: usize| point.blocks.get(point.sources[position]?);
    let invader = |block: &Block| {
        let is_absent = !block.states.iter().any(|state| point.support.contains(state));
        let is_species = !block.states.iter().any(|state| point.variables.contains(state));
        (is_absent && is_species).then(|| Prose::names(&block.states))
    };
    point.blocks.iter().for_each(|own| block(page, own, invader(own).is_some(), room));
    definitions(page, 1, &point.later_definitions);
    let skipped = usize::from(matches!(point.stability, Stability::Never | Stability::Marginal));
    let verdict = match point.stability {
        Stability::Always => say!("Always stable."),
        Stability::Never => match source(0).and_then(invader) {
            Some(invader) => say!("Always unstable: {} can invade.", invader),
            None if !point.smoothness.has_jacobian() && source(0).is_none() => {
                say!(
                    "Unstable: there is no Jacobian, but a species grows when it is brought in alone."
                )
            }
            None => say!("Always unstable."),
        },
        Stability::Conditional => say!("Stable if and only if"),
        Stability::Marginal => say!(
            "Never stable by linearisation: not every eigenvalue has a negative real part.{}",
            (claims.len() > 1).then_some(" It is unstable if one of these is reversed:")
        ),
        Stability::Undecided
            if point.smoothness == Smoothness::Corner
                || point.smoothness == Smoothness::DegreeOne
                || point.smoothness == Smoothness::Jump =>
        {
            let cause = point.smoothness.in_words();
            say!("Stability is undecided: the equations have {} here, and so no Jacobian.", cause)
        }
        Stability::Undecided if point.blocks.iter().any(|block| block.jacobian.is_empty()) => {
            say!(
                "Stability is undecided: the equations have no Jacobian here that holds for all parameters."
            )
        }
        Stability::Undecided => {
            say!("Stability is undecided: the Routh-Hurwitz conditions are too large to write out.")
        }
    };
    if !point.corners.is_empty() {
        let corners = Prose::join(point.corners.iter().map(is_zero), " or ");
        page.line(1, say!("There is no Jacobian where {}. Elsewhere:", corners));
    }
    page.line(1, verdict);
    for (position, claim) in claims.iter().enumerate().skip(skipped) {
        let marks =
            point.current.iter().filter(|own| own.exists).map(|own| own.stable_if[position]);
        let remark =
            source(position).and_then(invader).map(|names| say!("{} cannot invade", names));
        condition(page, claim, marks, remark);
    }
}

fn block(page: &mut Page, block: &Block, is_absent: bool, room: usize) {
    let names = Prose::names(&block.states);
    match &block.jacobian[..] {
        [] => {}
        [row] => {
            let kind = if is_absent { "Invasion rate of" } else { "Eigenvalue along" };
            page.line(1, say!("{} {}: {}", kind, names, row[0]));
        }
        _ => {
            let has_zeros = block.jacobian.iter().flatten().any(|entry| entry.eco == "0");
            let others = has_zeros.then_some(", with the other entries 0");
            page.line(1, say!("Jacobian of {}{}:", names, others));
            let (coefficients, entries): (Vec<_>, Vec<_>) =
                block.definitions.iter().partition(|own| block.coefficients.contains(&own.name));
            define(page, 2, entries);
            let values = coefficients.iter().filter_map(|own| own.value.as_ref());
            let lead = say!("Its characteristic polynomial is {}", characteristic(block));
            if values.map(|value| value.text.len()).sum::<usize>() > room {
                page.line(1, say!("{}, whose coefficients follow from these entries.", lead));
            } else if !coefficients.is_empty() {
                page.line(1, say!("{}, with", lead));
                define(page, 2, coefficients);
            }
        }
    }
}

fn characteristic(block: &Block) -> Prose {
    let power = |exponent: usize| match exponent {
        0 => None,
        1 => Some(Prose::name("λ")),
        _ => Some(Prose::formula(format!("λ^{exponent}"), &format!("\\lambda^{{{exponent}}}"))),
    };
    let factors =
        [None].into_iter().chain(block.coefficients.iter().map(|name| Some(Prose::name(name))));
    let terms = factors.zip((0..=block.coefficients.len()).rev()).map(|(name, exponent)| {
        Prose::join(name.into_iter().chain(power(exponent)), Prose::formula("*", " "))
    });
    say!("${}$", Prose::join(terms, " + "))
}

fn current(page: &mut Page, point: &Equilibrium) {
    for candidate in &point.current {
        if candidate.state.iter().all(|value| value.is_finite()) {
            let place = Prose::tuple(candidate.state.iter().copied().map(number::prose));
            page.line(1, say!("Now: {}, {}.", place, status(candidate)));
        } else {
            page.line(1, "Now: a formula is undefined at these values, so it gives no point.");
        }
    }
    match point.form {
        _ if !point.current.is_empty() => {}
        Form::Root if point.descartes.is_some() => page.line(1, "Now: there is no positive root."),
        Form::Root => page.line(1, "Now: there is no real root."),
        Form::Transcendental | Form::TooLarge => {
            page.line(1, "Now: a numerical search finds no such point.")
        }
        Form::Closed | Form::Family => {}
    }
}

fn status(candidate: &Candidate) -> &'static str {
    match (candidate.exists, candidate.stable) {
        (false, _) => "not feasible",
        (true, Some(true)) => "stable",
        (true, Some(false)) => "not stable",
        (true, None) => "feasible",
    }
}
