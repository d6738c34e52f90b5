//! Equilibria in symbols, laid out as in a paper.

use super::page::{Page, Style};
use super::table::{Cell, Table};
use super::{Format, json};
use crate::analysis::Formula;
use crate::analysis::conditions::{
    Block, Candidate, Conditions, Definition, Descartes, Equilibrium, Form, Quadratic, Stability,
};

pub fn render(found: &Conditions, format: Format) -> String {
    let mut page = match format {
        Format::Json => return json(found),
        Format::Csv => return csv(found),
        Format::Text => Page::new(Style::Text),
        Format::Latex => Page::new(Style::Latex),
    };
    assumptions(&mut page, found);
    for point in &found.equilibria {
        let style = page.style;
        let name = style.math(&style.symbol(&point.name));
        let has_species = point.variables.len() < found.states.len();
        page.heading(&if has_species {
            format!("{name}: {}", present(style, &point.support))
        } else {
            name
        });
        coordinates(&mut page, &found.states, point);
        existence(&mut page, &found.states, point);
        stability(&mut page, point);
        current(&mut page, point);
    }
    conclusion(&mut page, found);
    page.finish()
}

fn present(style: Style, support: &[String]) -> String {
    match support.len() {
        0 => "no species".to_owned(),
        1 => format!("{} alone", style.names(support)),
        _ => style.names(support),
    }
}

fn assumptions(page: &mut Page, found: &Conditions) {
    let style = page.style;
    let mut text = "Parameters are taken to be positive".to_owned();
    for (names, range) in [(&found.non_negative, "be zero"), (&found.any_sign, "have any sign")] {
        if !names.is_empty() {
            text += &format!("; {} may {range}", style.names(names));
        }
    }
    page.line(0, &(text + ". A state's name stands for its value at the equilibrium, and each condition is marked true or false at the current values."));
    for law in &found.conserved {
        let law = style.math(&format!("{} = {}", style.source(&law.sum), style.source(&law.total)));
        page.line(
            0,
            &format!("The total {law} is conserved, which takes one state out of the Jacobian."),
        );
    }
}

fn coordinates(page: &mut Page, states: &[String], point: &Equilibrium) {
    let style = page.style;
    let is_zero = |formula: &Formula| style.math(&format!("{} = 0", style.source(formula)));
    let solved = |state: &usize| point.order.contains(state) || point.state[*state].eco == "0";
    let unknowns: Vec<_> =
        (0..states.len()).filter(|s| !solved(s)).map(|s| states[s].clone()).collect();
    let unknowns = style.names(&unknowns);
    let (closed, dependent) = point.order.split_at(point.closed);
    let coordinate = |state: usize| style.equation(&states[state], &point.state[state]);
    closed.iter().for_each(|&state| page.line(1, &coordinate(state)));
    match point.form {
        Form::Closed => {}
        Form::Root => {
            let kind = if point.descartes.is_some() { "positive" } else { "real" };
            let polynomial = point.polynomial.iter().map(is_zero).collect::<String>();
            page.line(1, &format!("{unknowns} is a {kind} root of {polynomial}"));
        }
        Form::Transcendental => page.line(
            1,
            &format!("No closed form, as the equations are not rational. Solve for {unknowns}:"),
        ),
        Form::TooLarge => page.line(
            1,
            &format!("No closed form, as elimination grows too large. Solve for {unknowns}:"),
        ),
        Form::Family if point.equations.is_empty() => {
            page.line(1, &format!("A continuum of equilibria, with {unknowns} free"))
        }
        Form::Family => {
            page.line(1, &format!("A continuum of equilibria, on which {unknowns} obey:"))
        }
    }
    point.equations.iter().for_each(|equation| page.line(2, &is_zero(equation)));
    for (name, roots) in point.unknown.iter().zip(&point.quadratic) {
        page.line(1, &quadratic(style, name, roots, point.is_single));
    }
    dependent.iter().for_each(|&state| page.line(1, &coordinate(state)));
    definitions(page, 1, &point.definitions);
    point.descartes.iter().for_each(|rule| descartes(page, rule));
}

fn quadratic(style: Style, name: &str, roots: &Quadratic, is_single: bool) -> String {
    let [centre, radicand, divisor] =
        [&roots.centre, &roots.radicand, &roots.divisor].map(|own| style.source(own));
    let sign = if is_single { "+" } else { style.pick("±", "\\pm") };
    let radical = [style.pick("sqrt(", "\\sqrt{"), radicand, style.pick(")", "}")].concat();
    let value = match (centre, style) {
        ("0", _) if is_single => radical,
        ("0", _) => format!("{sign} {radical}"),
        (_, Style::Text) => format!("({centre} {sign} {radical})/({divisor})"),
        (_, Style::Latex) => format!("\\frac{{{centre} {sign} {radical}}}{{{divisor}}}"),
    };
    let real_if = roots
        .real_if
        .iter()
        .map(|claim| format!(", two real roots if {}", style.math(style.source(claim))));
    style.math(&format!("{} = {value}", style.symbol(name))) + &real_if.collect::<String>()
}

fn definitions(page: &mut Page, depth: usize, definitions: &[Definition]) {
    if !definitions.is_empty() {
        page.line(depth, "where");
    }
    definitions.iter().for_each(|own| definition(page, depth + 1, own));
}

fn definition(page: &mut Page, depth: usize, Definition { name, value }: &Definition) {
    let style = page.style;
    let too_long = || {
        format!("{} is too long to print; the JSON has it in full", style.math(&style.symbol(name)))
    };
    page.line(depth, &value.as_ref().map_or_else(too_long, |value| style.equation(name, value)));
}

fn descartes(page: &mut Page, rule: &Descartes) {
    let signs: Vec<_> = rule.signs.iter().map(|sign| page.style.math(&sign.to_string())).collect();
    let roots = match &rule.positive_roots[..] {
        [1] => "exactly one positive root".to_owned(),
        [0, 1] => "at most one positive root".to_owned(),
        [0, 1, .., most] => format!("at most {most} positive roots"),
        counts => {
            let counts = super::list(&Vec::from_iter(counts.iter().map(usize::to_string)));
            let may_be_one = rule.signs.contains(&'?') && rule.positive_roots.contains(&1);
            let rest = if may_be_one { ", and just one if the signs change only once" } else { "" };
            format!("{} positive roots{rest}", counts.replace("and", "or"))
        }
    };
    page.line(
        1,
        &format!(
            "The coefficients have the signs {}, so Descartes' rule gives {roots}.",
            signs.join(" ")
        ),
    );
}

/// A condition, whether it holds for each candidate, and a remark.
fn condition(page: &mut Page, claim: &Formula, marks: impl Iterator<Item = bool>, remark: &str) {
    let style = page.style;
    let marks: Vec<_> = marks.map(|mark| mark.to_string()).collect();
    let marks = (!marks.is_empty()).then(|| format!("[{}]", marks.join(", ")));
    let remark = (!remark.is_empty()).then(|| format!("({remark})"));
    let pieces: Vec<_> =
        [style.math(style.source(claim))].into_iter().chain(marks).chain(remark).collect();
    page.line(2, &pieces.join(style.pick("  ", "\\quad ")));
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
    page.line(1, &verdict);
    for (position, claim) in point.exists_if.iter().enumerate().skip(skipped) {
        condition(page, claim, point.current.iter().map(|own| own.exists_if[position]), "");
    }
}

fn stability(page: &mut Page, point: &Equilibrium) {
    let style = page.style;
    let claims = point.stable_if.as_deref().unwrap_or_default();
    let source = |position: usize| point.blocks.get(point.sources[position]?);
    let invader = |block: &Block| {
        let is_absent = !block.states.iter().any(|state| point.support.contains(state));
        let is_species = !block.states.iter().any(|state| point.variables.contains(state));
        (is_absent && is_species).then(|| style.names(&block.states))
    };
    point.blocks.iter().for_each(|own| block(page, own, invader(own).is_some()));
    definitions(page, 1, &point.later_definitions);
    let skipped = usize::from(matches!(point.stability, Stability::Never | Stability::Marginal));
    let verdict = match point.stability {
        Stability::Always => "Always stable.".to_owned(),
        Stability::Never => match source(0).and_then(invader) {
            Some(invader) => format!("Always unstable: {invader} can invade."),
            None => "Always unstable.".to_owned(),
        },
        Stability::Conditional => "Stable if and only if".to_owned(),
        Stability::Marginal => {
            let rest = if claims.len() > 1 { " It is unstable if one of these is reversed:" } else { "" };
            format!("Never stable by linearisation: not every eigenvalue has a negative real part.{rest}")
        }
        Stability::Undecided if point.blocks.iter().any(|block| block.jacobian.is_empty()) => {
            "Stability is undecided: the equations have no Jacobian here that holds for all parameters.".to_owned()
        }
        Stability::Undecided => "Stability is undecided: the Routh-Hurwitz conditions are too large to write out.".to_owned(),
    };
    page.line(1, &verdict);
    for (position, claim) in claims.iter().enumerate().skip(skipped) {
        let marks =
            point.current.iter().filter(|own| own.exists).map(|own| own.stable_if[position]);
        let remark =
            source(position).and_then(invader).map(|names| format!("{names} cannot invade"));
        condition(page, claim, marks, &remark.unwrap_or_default());
    }
}

fn block(page: &mut Page, block: &Block, is_absent: bool) {
    let (style, names) = (page.style, page.style.names(&block.states));
    match &block.jacobian[..] {
        [] => {}
        [row] => {
            let kind = if is_absent { "Invasion rate of" } else { "Eigenvalue along" };
            page.line(1, &format!("{kind} {names}: {}", style.math(style.source(&row[0]))));
        }
        _ => {
            let has_zeros = block.jacobian.iter().flatten().any(|entry| entry.eco == "0");
            page.line(
                1,
                &format!(
                    "Jacobian of {names}{}:",
                    if has_zeros { ", with the other entries 0" } else { "" }
                ),
            );
            let (coefficients, entries): (Vec<_>, Vec<_>) =
                block.definitions.iter().partition(|own| block.coefficients.contains(&own.name));
            entries.into_iter().for_each(|entry| definition(page, 2, entry));
            if !coefficients.is_empty() {
                page.line(
                    1,
                    &format!(
                        "Its characteristic polynomial is {}, with",
                        characteristic(style, block)
                    ),
                );
                coefficients.into_iter().for_each(|coefficient| definition(page, 2, coefficient));
            }
        }
    }
}

fn characteristic(style: Style, block: &Block) -> String {
    let power = |exponent: usize| match (exponent, style) {
        (0, _) => None,
        (1, _) => Some(style.symbol("λ")),
        (_, Style::Text) => Some(format!("λ^{exponent}")),
        (_, Style::Latex) => Some(format!("\\lambda^{{{exponent}}}")),
    };
    let factors =
        [None].into_iter().chain(block.coefficients.iter().map(|name| Some(style.symbol(name))));
    let terms = factors.zip((0..=block.coefficients.len()).rev()).map(|(name, exponent)| {
        Vec::from_iter(name.into_iter().chain(power(exponent))).join(style.pick("*", " "))
    });
    style.math(&terms.collect::<Vec<_>>().join(" + "))
}

fn current(page: &mut Page, point: &Equilibrium) {
    let style = page.style;
    for candidate in &point.current {
        let values: Vec<_> = candidate.state.iter().map(|&value| style.number(value)).collect();
        let place = style.math(&format!("({})", values.join(style.pick(", ", ",\\allowbreak "))));
        if candidate.state.iter().all(|value| value.is_finite()) {
            page.line(1, &format!("Now: {place}, {}.", status(candidate)));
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

fn conclusion(page: &mut Page, found: &Conditions) {
    let style = page.style;
    page.gap();
    if !found.coincidences.is_empty() {
        page.line(
            0,
            "These sets of species can be at rest only where the parameters are exactly related:",
        );
    }
    for own in &found.coincidences {
        let equations =
            own.equations.iter().map(|e| style.math(&format!("{} = 0", style.source(e))));
        let now = if own.holds { ", as is so now: see ecoc equilibria" } else { "" };
        let equations = super::list(&Vec::from_iter(equations));
        page.line(2, &format!("{}, only if {equations}{now}", present(style, &own.support)));
    }
    found.undecided.iter().for_each(|reason| page.line(0, &style.prose(reason)));
    let which = if found.equilibria.is_empty() { "are no" } else { "are no other" };
    page.line(
        0,
        &match found.complete {
            true => {
                format!("There {which} equilibria, apart from exact ties among the parameters.")
            }
            false => "There may be other equilibria.".to_owned(),
        },
    );
}

/// A row for each formula.
fn csv(found: &Conditions) -> String {
    let mut table =
        Table::new(["equilibrium", "support", "kind", "name", "expression"].map(Cell::text));
    for point in &found.equilibria {
        let mut row = |kind: &str, name: &str, expression: &str| {
            table.push(
                [&point.name, &point.support.join(" "), kind, name, expression].map(Cell::text),
            );
        };
        found.states.iter().zip(&point.state).for_each(|(name, own)| row("state", name, &own.eco));
        point
            .unknown
            .iter()
            .zip(&point.polynomial)
            .for_each(|(name, own)| row("polynomial", name, &own.eco));
        point.equations.iter().for_each(|own| row("equation", "", &own.eco));
        point.exists_if.iter().for_each(|own| row("exists_if", "", &own.eco));
        match &point.stable_if {
            Some(claims) => claims.iter().for_each(|own| row("stable_if", "", &own.eco)),
            None => row("stability_undecided", "", ""),
        }
    }
    table.csv()
}
