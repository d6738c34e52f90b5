//! What each line says. XPPAUT tells its commands by their first letter or two.

use super::formula::{self, Irregular, MAX_NAME, is_name, leading_number};
use super::lines::Line;
use super::network::{Network, Table};
use crate::exchange::import::fault::{Notices, Result, malformed, unsupported};
use crate::exchange::import::term::Term;
use crate::syntax::Span;

/// The first letters of the methods for differential equations. Any other iterates a map.
const CONTINUOUS_METHODS: &str = "emragvbqsc582y";
const PH_TOOLS: [&str; 4] = ["mksol", "addtosol", "tracksol", "phsol"];

pub struct Statement {
    pub form: Form,
    /// The comment on its line.
    pub remark: Option<String>,
    pub span: Span,
}

/// Names are as they were typed, but in formulas they are in lower case.
pub enum Form {
    /// An empty line, or one that is only a comment.
    Nothing,
    Define(String, Definition),
    Aux(String, Term),
    Initial(String, Term),
    /// Like an initial value, but it prevails over any other.
    ArrayInitial(String, Term),
    Global(Global),
    Set(String, Vec<(String, String)>),
    Start(f64),
    Total(f64),
}

pub enum Definition {
    Parameter(f64),
    Derived(Term),
    /// A variable, with its rate.
    State(Term),
    Fixed(Term),
    Function(Vec<String>, Term),
    Table(Table),
    Network(Network),
}

pub struct Global {
    pub sign: i8,
    pub condition: Term,
    pub assignments: Vec<(String, Term)>,
}

/// XPPAUT takes all that stands before an `=` in a list of parameters for a name.
pub fn irregular_parameters(lines: &[Line]) -> Irregular {
    let lists = lines.iter().filter(|line| line.code.starts_with(['p', 'P', 'n', 'N']));
    let items = lists.filter_map(Line::command).flat_map(|(_, list)| pairs(list));
    let is_irregular = |(name, value): &(String, String)| {
        !is_name(name)
            && !value.is_empty()
            && name.len() <= MAX_NAME
            && name.starts_with(char::is_alphanumeric)
            && leading_number(name).is_none_or(|(_, rest)| rest.starts_with(char::is_alphabetic))
    };
    items.filter(is_irregular).map(|(name, _)| name.to_ascii_lowercase()).collect()
}

pub fn read(
    line: &Line,
    irregular: &Irregular,
    statements: &mut Vec<Statement>,
    notices: &mut Notices,
) -> Result<()> {
    let mut reader = Reader { span: line.span, irregular, notices };
    let mut forms = match line.command() {
        _ if line.code.is_empty() => Vec::new(),
        _ if let Some(options) = line.code.strip_prefix('@') => reader.options(options)?,
        Some((word, rest)) => reader.command(&word, rest)?,
        None => Vec::from_iter(reader.equation(line)?),
    };
    let (mut remark, span) = (line.comment.clone(), line.span);
    let describes =
        matches!(forms[..], [Form::Define(..) | Form::Aux(..) | Form::Global(_) | Form::Set(..)]);
    if line.code.is_empty() || (remark.is_some() && !describes) {
        forms.insert(0, Form::Nothing);
    }
    statements.extend(forms.into_iter().map(|form| Statement {
        form,
        remark: remark.take(),
        span,
    }));
    Ok(())
}

struct Reader<'a> {
    span: Span,
    irregular: &'a Irregular,
    notices: &'a mut Notices,
}

impl Reader<'_> {
    fn command(&mut self, word: &str, rest: &str) -> Result<Vec<Form>> {
        let span = self.span;
        let form = match word.as_bytes() {
            _ if PH_TOOLS.contains(&word) => return unsupported("the pHtools extension", span),
            [b'p' | b'n', ..] => return self.numbers(rest, Self::parameter),
            [b'i', ..] => return self.numbers(rest, Self::initial),
            [b'a', b'u', ..] => {
                let (name, formula) = self.sides(rest)?;
                Form::Aux(name, self.formula(formula)?)
            }
            [b'g', ..] => Form::Global(self.global(rest)?),
            [b's', b'e', ..] => {
                let (name, body) = self.braced(rest)?;
                Form::Set(name.trim().to_owned(), pairs(&body.replace(';', ",")))
            }
            [b't', ..] => {
                let (name, rest) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
                let table = Table::read(rest, self.irregular, span, self.notices)?;
                Form::Define(self.name(name)?, Definition::Table(table))
            }
            [b's', b'p', ..] => {
                let (name, call) = self.sides(rest)?;
                Form::Define(self.name(&name)?, Definition::Network(Network::read(call, span)?))
            }
            [b'w', ..] => return unsupported("noise (`wiener`)", span),
            [b'm', ..] => return unsupported("noise (`markov`)", span),
            [b'v', ..] => return unsupported("Volterra integral equations (`volterra`)", span),
            [b's', b'o', ..] => return unsupported("algebraic equations (`solve`)", span),
            [b'e', b'x', ..] => return unsupported("compiled libraries (`export`)", span),
            [b'o', b'n', ..] => return Ok(Vec::new()),
            [b'b', ..] => {
                return self.skip("boundary conditions are left out; a run does not use them");
            }
            [b'o', b'p', ..] => return self.skip("the file of options is not read"),
            _ => {
                return self
                    .skip(&format!("XPPAUT skips the line `{word} {rest}`, and so does ecoc"));
            }
        };
        Ok(vec![form])
    }

    fn skip(&mut self, notice: &str) -> Result<Vec<Form>> {
        self.notices.add(notice, self.span);
        Ok(Vec::new())
    }

    fn equation(&mut self, line: &Line) -> Result<Option<Form>> {
        if !line.code.contains('=') {
            self.skip(&format!("XPPAUT skips the line `{}`, and so does ecoc", line.code))?;
            return Ok(None);
        }
        let (left, right) = self.sides(&line.code)?;
        let lower = left.to_ascii_lowercase();
        let (name, definition) = if left == "0" {
            return unsupported("algebraic equations (`0=`)", self.span);
        } else if lower.ends_with("(t+1)") {
            return unsupported("maps (difference equations)", self.span);
        } else if let Some(name) = left.strip_suffix("(0)") {
            let name = self.name(name)?;
            return Ok(Some(match line.is_array {
                true => Form::ArrayInitial(name, self.formula(right)?),
                false => {
                    Form::Initial(name.clone(), Term::number(self.number(&left, right.trim())?))
                }
            }));
        } else if let Some(name) = left.strip_prefix('!') {
            (name, Definition::Derived(self.formula(right)?))
        } else if let Some(name) = left.strip_suffix(['\'', '′', '’']) {
            (name, Definition::State(self.formula(right)?))
        } else if lower.starts_with('d') && lower.ends_with("/dt") {
            (&left[1..left.len() - 3], Definition::State(self.formula(right)?))
        } else if let Some((name, list)) = left.strip_suffix(')').and_then(|it| it.split_once('('))
        {
            let arguments = list.split(',').map(|it| self.name(it)).collect::<Result<_>>()?;
            (name, Definition::Function(arguments, self.formula(right)?))
        } else {
            (&left[..], Definition::Fixed(self.formula(right)?))
        };
        Ok(Some(Form::Define(self.name(name)?, definition)))
    }

    fn global(&mut self, text: &str) -> Result<Global> {
        let Some((sign, rest)) = leading_number(text).filter(|it| [-1.0, 0.0, 1.0].contains(&it.0))
        else {
            return malformed("`global` is followed by 1, -1 or 0", self.span);
        };
        let (condition, body) = self.braced(rest)?;
        let condition = self.formula(&condition.replace(['{', '}'], ""))?;
        let mut assignments = Vec::new();
        for assignment in body.split(';').filter(|it| !it.trim().is_empty()) {
            let (name, value) = self.sides(assignment)?;
            assignments.push((name.to_ascii_lowercase(), self.formula(value)?));
        }
        Ok(Global { sign: sign as i8, condition, assignments })
    }

    fn options(&mut self, text: &str) -> Result<Vec<Form>> {
        let mut forms = Vec::new();
        for (name, value) in pairs(text) {
            let (name, word) = (name.to_ascii_lowercase(), value.to_ascii_lowercase());
            let is = |option| name.starts_with(option);
            if is("meth") && !word.starts_with(|c| CONTINUOUS_METHODS.contains(c)) {
                return unsupported(
                    format!("maps (`{name}={value}` iterates the equations)"),
                    self.span,
                );
            } else if name == "dt" && word.starts_with('-') {
                return unsupported("a run backwards in time", self.span);
            } else if is("dll_") {
                return unsupported("compiled libraries (`dll_lib`)", self.span);
            } else if is("total") {
                forms.push(Form::Total(self.number(&name, &value)?));
            } else if is("t0") {
                forms.push(Form::Start(self.number(&name, &value)?));
            } else if is("fold") {
                self.skip(&format!("`{value}` is not folded onto a circle"))?;
            } else if is("poimap") {
                self.skip("the Poincaré map is left out; a run gives the whole trajectory")?;
            }
        }
        Ok(forms)
    }

    fn numbers(
        &mut self,
        text: &str,
        form: fn(&mut Self, &str, f64) -> Result<Form>,
    ) -> Result<Vec<Form>> {
        if text.contains("= ") && !text.contains(" =") {
            self.skip("a value after `= ` is read here, but XPPAUT 6.11 takes it as 0")?;
        }
        let read = |(name, value): (String, String)| {
            let value = if value.is_empty() { 0.0 } else { self.number(&name, &value)? };
            form(self, &name, value)
        };
        pairs(text).into_iter().map(read).collect()
    }

    fn parameter(&mut self, name: &str, value: f64) -> Result<Form> {
        if !self.irregular.contains(&name.to_ascii_lowercase()) {
            return Ok(Form::Define(self.name(name)?, Definition::Parameter(value)));
        } else if name.ends_with("(0)") {
            self.skip(&format!(
                "XPPAUT takes `{name}` here for a parameter, not an initial value"
            ))?;
        } else if name.contains(['+', '-', '*', '/', '^', '(']) {
            self.skip(&format!("XPPAUT takes `{name}` for the name of one parameter"))?;
        }
        Ok(Form::Define(name.to_owned(), Definition::Parameter(value)))
    }

    fn initial(&mut self, name: &str, value: f64) -> Result<Form> {
        Ok(Form::Initial(self.name(name.strip_suffix("(0)").unwrap_or(name))?, Term::number(value)))
    }

    /// XPPAUT reads as much of `text` as is a number.
    fn number(&mut self, name: &str, text: &str) -> Result<f64> {
        let (value, rest) = leading_number(text).unwrap_or((0.0, text));
        if !value.is_finite() {
            return malformed(format!("`{text}` is out of range"), self.span);
        } else if rest.contains('=') {
            return malformed(format!("a comma is missing in `{name}={text}`"), self.span);
        } else if !rest.trim_end_matches(';').is_empty() {
            self.skip(&format!(
                "XPPAUT reads `{name}={text}` as {value}, since it takes no formula there"
            ))?;
        }
        Ok(value)
    }

    fn formula(&mut self, text: &str) -> Result<Term> {
        formula::parse(text, self.irregular, self.span, self.notices)
    }

    fn name(&self, text: &str) -> Result<String> {
        match is_name(text) {
            true if text.len() > MAX_NAME => {
                unsupported(format!("a name of more than {MAX_NAME} characters"), self.span)
            }
            true => Ok(text.to_owned()),
            false => malformed(format!("`{text}` is not a name"), self.span),
        }
    }

    /// What is left of the first `=`, with no spaces, and what is right of it.
    fn sides<'t>(&self, text: &'t str) -> Result<(String, &'t str)> {
        match text.split_once('=') {
            Some((left, right)) => Ok((left.replace(char::is_whitespace, ""), right)),
            None => malformed(format!("there is no `=` in `{}`", text.trim()), self.span),
        }
    }

    /// What is before the braces that end `text`, and what is in them.
    fn braced<'t>(&self, text: &'t str) -> Result<(&'t str, &'t str)> {
        let parts = text.strip_suffix('}').and_then(|text| text.rsplit_once('{'));
        parts.map_or_else(|| malformed("this line should end with `{…}`", self.span), Ok)
    }
}

/// The `name=value` items of a list, which commas or spaces separate. A value may be missing.
fn pairs(text: &str) -> Vec<(String, String)> {
    let tight = text.split('=').map(str::trim).collect::<Vec<_>>().join("=");
    let items =
        tight.split(|c: char| c == ',' || c.is_whitespace()).filter(|item| !item.is_empty());
    let pairs = items.map(|item| item.split_once('=').unwrap_or((item, "")));
    pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}
