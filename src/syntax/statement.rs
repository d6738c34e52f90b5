//! Parsing a file statement by statement, going on after a mistake.

use pest::Parser;
use rustc_hash::FxHashSet;

use super::ast::{
    Assignment, Claim, Declaration, Expectation, Expression, Figure, Range, Reading, Role,
    Scenario, Statement,
};
use super::explain::explain;
use super::expression::{ascii_number, expression, number};
use super::grammar::{Grammar, Match, Rule};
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
        block: None,
    };
    for span in layout::statements(&lines) {
        if reader.parsed.errors.len() >= MAX_ERRORS {
            return reader.parsed;
        }
        reader.read(span);
    }
    if let Some(Block { brace, .. }) = reader.block {
        reader.parsed.errors.push(SyntaxError::Unclosed { sign: '{', closer: '}', span: brace });
    }
    reader.parsed
}

/// Parses one expression on its own.
pub fn parse_formula(text: &str) -> Result<Expression, SyntaxError> {
    let flat = layout::blank(text).replace('\n', " ");
    let span = Span { start: 0, end: flat.trim_end().len() };
    layout::check_brackets(&flat, span)?;
    expression(&matched(Rule::formula, &flat, span)?)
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
    block: Option<Block>,
}

/// Open braces. There is no scenario if the line that opened them was unreadable.
struct Block {
    brace: Span,
    scenario: Option<Scenario>,
}

impl Reader<'_> {
    fn read(&mut self, span: Span) {
        let text = span.of(self.flat);
        if text.ends_with('{') && self.block.is_none() {
            self.block =
                Some(Block { brace: Span { start: span.end - 1, ..span }, scenario: None });
        }
        if let Err(error) = self.statement(span) {
            self.parsed.errors.push(error);
            for word in text.split(|c| !layout::is_word_character(c)) {
                // `2x` uses `x`, and `dx/dt` is about `x`.
                let word = word.trim_start_matches(|c: char| c.is_ascii_digit());
                let readings = [Some(word), word.strip_prefix('d')];
                self.parsed.unread_words.extend(readings.into_iter().flatten().map(str::to_owned));
            }
        }
    }

    fn statement(&mut self, span: Span) -> Result<(), SyntaxError> {
        if span.of(self.flat) == "}" {
            let block = self.block.take().ok_or(SyntaxError::Unopened { sign: '}', span })?;
            self.parsed.statements.extend(block.scenario.map(Statement::Scenario));
            return Ok(());
        }
        layout::check_brackets(self.lines, span)?;
        let matched = matched(Rule::statement, self.flat, span)?;
        match (&mut self.block, matched.rule()) {
            (None, _) => self.parsed.statements.extend(top_level(&matched)?),
            (Some(block), Rule::scenario) if block.brace.end == span.end => {
                block.scenario = Some(Scenario {
                    name: matched.required(Rule::name).to_name(),
                    description: description(&matched),
                    assignments: Vec::new(),
                    expectations: Vec::new(),
                });
            }
            (Some(Block { scenario: None, .. }), _) => {}
            (Some(Block { scenario: Some(scenario), .. }), rule) => match rule {
                Rule::expectation => scenario.expectations.push(expectation(&matched)?),
                Rule::assignments => {
                    for assignment in matched.all(Rule::assignment) {
                        let target = assignment.required(Rule::name).to_name();
                        scenario
                            .assignments
                            .push(Assignment { target, value: value(&assignment)? });
                    }
                }
                _ => return Err(SyntaxError::NotInScenario { span }),
            },
        }
        Ok(())
    }
}

fn top_level(matched: &Match) -> Result<Vec<Statement>, SyntaxError> {
    let span = matched.span();
    let statement = match matched.rule() {
        Rule::title => Statement::Title { text: description(matched).unwrap_or_default(), span },
        Rule::declaration => {
            let role = match matched.children().next().map(|keyword| keyword.rule()) {
                Some(Rule::species) => Role::Species,
                Some(Rule::var) => Role::Var,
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
        Rule::equation => {
            let left = matched.optional(Rule::leibniz).unwrap_or_else(|| matched.clone());
            Statement::Equation {
                state: left.required(Rule::name).to_name(),
                rate: value(matched)?,
            }
        }
        Rule::time_span => Statement::Time(range(&matched.required(Rule::range))?),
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
        name: matched.required(Rule::name).to_name(),
        value: value(matched)?,
        range: matched.optional(Rule::range).map(|matched| range(&matched)).transpose()?,
        description: description(matched),
    }))
}

fn value(matched: &Match) -> Result<Expression, SyntaxError> {
    expression(&matched.required(Rule::expression))
}

fn range(matched: &Match) -> Result<Range, SyntaxError> {
    let high = matched.all(Rule::expression).last().expect("a range has two ends");
    Ok(Range { low: value(matched)?, high: expression(&high)? })
}

/// The quoted text of a statement. Control characters would act on a terminal, so they go.
fn description(matched: &Match) -> Option<String> {
    let mut characters = matched.optional(Rule::string)?.text().chars();
    characters.next();
    characters.next_back();
    Some(characters.map(|c| if c.is_control() { ' ' } else { c }).collect())
}

fn expectation(matched: &Match) -> Result<Expectation, SyntaxError> {
    let within = matched.optional(Rule::figure).map(|within| figure(&within, None)).transpose()?;
    let within = within.map(|figure| figure.value.abs());
    let claim = matched.children().nth(1).expect("a claim follows `expect`");
    let figures = claim.all(Rule::figure).map(|matched| figure(&matched, within));
    let figures = figures.collect::<Result<Vec<_>, _>>()?;
    let readings = claim.all(Rule::reading).map(|reading| {
        let name = reading.required(Rule::name).to_name();
        Ok(Reading { name, figure: figure(&reading.required(Rule::figure), within)? })
    });
    let mut readings = readings.collect::<Result<Vec<_>, _>>()?;
    let claim = match claim.rule() {
        Rule::count_claim => Claim::EquilibriumCount(figures[0]),
        Rule::point_claim => Claim::Equilibrium((!figures.is_empty()).then_some(figures)),
        Rule::cycle_claim => Claim::Cycle { period: figures.first().copied() },
        Rule::survivors_claim => {
            Claim::Survivors(claim.all(Rule::name).map(|name| name.to_name()).collect())
        }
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
