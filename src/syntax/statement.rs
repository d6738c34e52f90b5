//! Parsing a file statement by statement, going on after a mistake.

use pest::Parser;
use rustc_hash::FxHashSet;

use super::ast::{
    Assignment, Claim, Declaration, Event, Expectation, Expression, Figure, Place, Reading, Role,
    Scenario, Statement, Trigger,
};
use super::explain::explain;
use super::expression::{ascii_number, expression, number, range};
use super::grammar::{Grammar, Match, Rule};
use super::place::{loops, place};
use super::{MAX_ERRORS, Span, SyntaxError, layout};
use crate::symbolic::to_f64;

/// The statements of a file that could be read, and the mistakes in the others.
#[derive(Debug, Default)]
pub struct Parsed {
    pub statements: Vec<Statement>,
    pub errors: Vec<SyntaxError>,
    /// The words of the unreadable statements. Any of them may be declared or used there, so later
    /// passes do not report them as missing.
    pub unread_words: FxHashSet<String>,
}

/// Parses a whole file.
pub fn parse(text: &str) -> Parsed {
    let lines = layout::blank(text);
    let mut reader = Reader {
        lines: &lines,
        flat: &lines.replace('\n', " "),
        parsed: Parsed::default(),
        blocks: Vec::new(),
    };
    for span in layout::statements(&lines) {
        if reader.parsed.errors.len() >= MAX_ERRORS {
            return reader.parsed;
        }
        reader.read(span);
    }
    if let Some(&Block { brace, .. }) = reader.blocks.first() {
        reader.parsed.errors.push(SyntaxError::Unclosed { sign: '{', closer: '}', span: brace });
    }
    reader.parsed
}

/// Parses one expression on its own.
pub fn parse_formula(text: &str) -> Result<Expression, SyntaxError> {
    parse_alone(Rule::formula, text, expression)
}

/// Parses one name on its own, with any subscripts.
pub fn parse_place(text: &str) -> Result<Place, SyntaxError> {
    parse_alone(Rule::lone_place, text, place)
}

fn parse_alone<T>(
    rule: Rule,
    text: &str,
    build: fn(&Match) -> Result<T, SyntaxError>,
) -> Result<T, SyntaxError> {
    let flat = layout::blank(text).replace('\n', " ");
    let span = Span { start: 0, end: flat.trim_end().len() };
    layout::check_brackets(&flat, span)?;
    build(&matched(rule, &flat, span)?)
}

fn matched<'a>(rule: Rule, text: &'a str, span: Span) -> Result<Match<'a>, SyntaxError> {
    let mut pairs =
        Grammar::parse(rule, span.of(text)).map_err(|e| explain(&e, rule, text, span))?;
    Ok(Match { pair: pairs.next().expect("a statement is not empty"), offset: span.start })
}

struct Reader<'a> {
    /// The file without its comments.
    lines: &'a str,
    /// The same without line breaks.
    flat: &'a str,
    parsed: Parsed,
    /// Outermost first. Only a mistake opens more than one.
    blocks: Vec<Block>,
}

/// Open braces.
struct Block {
    brace: Span,
    /// The scenario or event so far. There is none if the line that opened them was unreadable.
    owner: Option<Statement>,
}

impl Reader<'_> {
    fn read(&mut self, span: Span) {
        let text = span.of(self.flat);
        let is_skipped = matches!(self.blocks.last(), Some(Block { owner: None, .. }));
        let outcome = self.statement(span);
        if text.ends_with('{') {
            let brace = Span { start: span.end - 1, ..span };
            self.blocks.push(Block { brace, owner: None });
        }
        let is_read = !is_skipped && outcome.is_ok();
        match (outcome, self.blocks.last_mut()) {
            (Ok(Some(opened)), Some(block)) => block.owner = Some(opened),
            (Ok(_), _) => {}
            (Err(error), _) => self.parsed.errors.push(error),
        }
        for word in text.split(|c| !layout::is_word_character(c)).filter(|_| !is_read) {
            // `2x` uses `x`, and `dx/dt` is about `x`.
            let word = word.trim_start_matches(|c: char| c.is_ascii_digit());
            let readings = [Some(word), word.strip_prefix('d')];
            self.parsed.unread_words.extend(readings.into_iter().flatten().map(str::to_owned));
        }
    }

    /// Files a statement where it belongs, or returns it if it opens a block.
    fn statement(&mut self, span: Span) -> Result<Option<Statement>, SyntaxError> {
        if span.of(self.flat) == "}" {
            let block = self.blocks.pop().ok_or(SyntaxError::Unopened { sign: '}', span })?;
            self.parsed.statements.extend(block.owner);
            return Ok(None);
        }
        layout::check_brackets(self.lines, span)?;
        let matched = matched(Rule::statement, self.flat, span)?;
        match (self.blocks.last_mut().map(|block| &mut block.owner), matched.rule()) {
            (None, Rule::scenario) => return Ok(Some(scenario(&matched))),
            (None, Rule::event) => return event(&matched).map(Some),
            (None, _) => self.parsed.statements.extend(top_level(&matched)?),
            (Some(Some(Statement::Scenario(scenario))), rule) => match rule {
                Rule::expectation => scenario.expectations.push(expectation(&matched)?),
                Rule::assignments => scenario.assignments.extend(assignments(&matched)?),
                Rule::event => return Err(SyntaxError::EventInScenario { span }),
                _ => return Err(SyntaxError::NotInScenario { span }),
            },
            (Some(Some(Statement::Event(event))), rule) => match rule {
                Rule::assignments => event.assignments.extend(assignments(&matched)?),
                _ => return Err(SyntaxError::NotInEvent { span }),
            },
            (Some(_), _) => {}
        }
        Ok(None)
    }
}

fn scenario(matched: &Match) -> Statement {
    Statement::Scenario(Scenario {
        name: matched.required(Rule::name).to_name(),
        description: description(matched),
        assignments: Vec::new(),
        expectations: Vec::new(),
    })
}

fn event(matched: &Match) -> Result<Statement, SyntaxError> {
    let head = matched.children().next().expect("an event starts with its trigger");
    let mut parts = head.all(Rule::expression).map(|part| expression(&part));
    let trigger = match head.rule() {
        Rule::instants => Trigger::At(parts.collect::<Result<_, _>>()?),
        Rule::repetition => {
            Trigger::Every { period: value(&head)?, from: parts.nth(1).transpose()? }
        }
        _ => Trigger::When(value(&head)?),
    };
    let (description, assignments) = (description(matched), Vec::new());
    Ok(Statement::Event(Event {
        trigger,
        loops: loops(matched)?,
        description,
        assignments,
        span: head.span(),
    }))
}

fn assignments(matched: &Match) -> Result<Vec<Assignment>, SyntaxError> {
    let assignment = |part: Match| Ok(Assignment { target: place(&part)?, value: value(&part)? });
    matched.all(Rule::assignment).map(assignment).collect()
}

fn top_level(matched: &Match) -> Result<Vec<Statement>, SyntaxError> {
    let span = matched.span();
    let statement = match matched.rule() {
        Rule::title => Statement::Title { text: description(matched).unwrap_or_default(), span },
        Rule::declaration => {
            let role = match matched.children().next().map(|keyword| keyword.rule()) {
                Some(Rule::species) => Role::Species,
                Some(Rule::var) => Role::Var,
                Some(Rule::const_) => Role::Const,
                _ => Role::Param,
            };
            return matched
                .all(Rule::declared)
                .map(|item| declaration(role.clone(), &item))
                .collect();
        }
        Rule::definition => declaration(Role::Let, matched)?,
        Rule::function => {
            let arguments = matched.all(Rule::name).skip(1).map(|name| name.to_name()).collect();
            declaration(Role::Function { arguments }, matched)?
        }
        Rule::equation => Statement::Equation { state: place(matched)?, rate: value(matched)? },
        Rule::time_span => Statement::Time(range(&matched.required(Rule::range), 0)?),
        Rule::expectation => Statement::Expectation(expectation(matched)?),
        _ => {
            let name = layout::first_word(matched.text());
            let help = format!(
                "start it with `param` for a constant, `species` for an initial density or `let` \
                 for a formula; the equation of a species is written `{name}' = …`"
            );
            return Err(SyntaxError::UnknownStatement { help, span });
        }
    };
    Ok(vec![statement])
}

fn declaration(role: Role, matched: &Match) -> Result<Statement, SyntaxError> {
    Ok(Statement::Declaration(Declaration {
        role,
        place: place(matched)?,
        value: value(matched)?,
        range: matched.optional(Rule::range).map(|matched| range(&matched, 0)).transpose()?,
        description: description(matched),
    }))
}

fn value(matched: &Match) -> Result<Expression, SyntaxError> {
    expression(&matched.required(Rule::expression))
}

fn description(matched: &Match) -> Option<String> {
    Some(matched.optional(Rule::string)?.unquoted())
}

fn expectation(matched: &Match) -> Result<Expectation<Place>, SyntaxError> {
    let within = matched.optional(Rule::figure).map(|within| figure(&within, None)).transpose()?;
    let within = within.map(|figure| figure.value.abs());
    let claim = matched.children().nth(1).expect("a claim follows `expect`");
    let figures = claim.all(Rule::figure).map(|matched| figure(&matched, within));
    let figures = figures.collect::<Result<Vec<_>, _>>()?;
    let readings = claim.all(Rule::reading).map(|reading| {
        let name = place(&reading.required(Rule::place))?;
        Ok(Reading { name, figure: figure(&reading.required(Rule::figure), within)? })
    });
    let mut readings = readings.collect::<Result<Vec<_>, _>>()?;
    let claim = match claim.rule() {
        Rule::count_claim => Claim::EquilibriumCount(figures[0]),
        Rule::point_claim => Claim::Equilibrium((!figures.is_empty()).then_some(figures)),
        Rule::cycle_claim => Claim::Cycle { period: figures.first().copied() },
        Rule::survivors_claim => Claim::Survivors(
            claim.all(Rule::place).map(|named| place(&named)).collect::<Result<_, _>>()?,
        ),
        Rule::value_claim => Claim::Values { time: figures[0], readings },
        Rule::bifurcation_claim => Claim::Bifurcation {
            kind: claim.required(Rule::bifurcation).to_name(),
            at: readings.remove(0),
        },
        _ => match claim.text() {
            "chaos" => Claim::Chaos,
            "torus" => Claim::Torus,
            "heteroclinic" => Claim::Heteroclinic,
            "unbounded" => Claim::Unbounded,
            "bounded" => Claim::Bounded,
            "permanent" => Claim::Permanent,
            _ => Claim::GloballyStable,
        },
    };
    Ok(Expectation { claim, span: matched.span() })
}

fn figure(matched: &Match, within: Option<f64>) -> Result<Figure, SyntaxError> {
    let literal = matched.required(Rule::number);
    let size = to_f64(&number(&literal)?);
    let text = ascii_number(literal.text());
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let last_digit = libm::exp10(exponent.parse().unwrap_or(0.0) - places as f64);
    Ok(Figure {
        value: if matched.optional(Rule::negative).is_some() { -size } else { size },
        tolerance: within.unwrap_or(last_digit),
        span: matched.span(),
    })
}
