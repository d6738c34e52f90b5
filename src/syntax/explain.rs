//! Turning a failed parse into the mistake that the modeller most likely made.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::layout::{EVENT_WORDS, KEYWORDS, first_word, is_word_character, last_word, starts_loop};
use super::{Span, SyntaxError, nearest};

/// Longer words are cut short in messages.
const MAX_QUOTED: usize = 40;

/// Explains why `statement`, a part of `text`, did not match `goal`.
pub fn explain(error: &Error<Rule>, goal: Rule, text: &str, statement: Span) -> SyntaxError {
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        // The only other failure is pest's own guard on the stack.
        return SyntaxError::TooDeep { span: statement };
    };
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let (before, after) = statement.of(text).split_at(at);
    let failure = Failure { before, after, start: statement.start, wanted: positives };
    let as_statement = || (goal == Rule::statement).then(|| failure.bad_start(statement.of(text)));
    (failure.decimal_comma())
        .or_else(|| as_statement().flatten())
        .or_else(|| failure.missing_times())
        .unwrap_or_else(|| failure.unexpected())
}

/// A statement, split where the parser gave up.
struct Failure<'a> {
    before: &'a str,
    after: &'a str,
    start: usize,
    wanted: &'a [Rule],
}

impl Failure<'_> {
    /// The word, number or sign that could not be read.
    fn token(&self) -> &str {
        match first_word(self.after) {
            "" => &self.after[..self.after.chars().next().map_or(0, char::len_utf8)],
            _ if self.after.starts_with(|c: char| c.is_ascii_digit()) => {
                self.after.split(|c| !is_number_character(c)).next().unwrap_or_default()
            }
            word => word,
        }
    }

    /// The place of the token, or of the last character if the statement ended too soon.
    fn span(&self) -> Span {
        let at = self.start + self.before.len();
        match self.before.chars().next_back() {
            Some(last) if self.after.is_empty() => Span { start: at - last.len_utf8(), end: at },
            _ => Span { start: at, end: at + self.token().len() },
        }
    }

    fn decimal_comma(&self) -> Option<SyntaxError> {
        let (left, right) = match self.after.strip_prefix(',') {
            Some(right) => (self.before, right),
            None => (self.before.strip_suffix(',')?, self.after),
        };
        let whole = last_word(left);
        let fraction = right.split(|c: char| !c.is_ascii_digit()).next()?;
        let is_number =
            |digits: &str| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit());
        let comma = self.start + left.len();
        (is_number(whole) && is_number(fraction)).then(|| SyntaxError::DecimalComma {
            written: format!("{},{}", quoted(whole), quoted(fraction)),
            span: Span { start: comma - whole.len(), end: comma + 1 + fraction.len() },
        })
    }

    /// A statement that went wrong before it was clear what kind it is.
    fn bad_start(&self, statement: &str) -> Option<SyntaxError> {
        let word = first_word(statement);
        let first_length = statement.chars().next().map_or(0, char::len_utf8);
        let span = Span { start: self.start, end: self.start + word.len().max(first_length) };
        let rest = &statement[word.len()..];
        if self.before.contains('[')
            || KEYWORDS.contains(&word)
            || EVENT_WORDS.contains(&word)
            || self.before.contains(['=', '\'', '′', '’'])
        {
            return None;
        }
        let help = match word {
            "if" if statement.ends_with('{') => {
                "an event on a condition starts with `when`".to_owned()
            }
            _ if let Some((sign @ ("+" | "-" | "*" | "/"), _)) =
                rest.trim_start().split_once('=') =>
            {
                format!("write it out, as in `{0} = {0} {sign} …`", quoted(word))
            }
            _ if starts_loop(statement) => {
                "`for` follows what it repeats, as in `n[i]' = -n[i] for i in 1..N` or \
                 `when n[i] < 1 for i in 1..N { n[i] = 0 }`"
                    .to_owned()
            }
            _ if rest.starts_with("(0)") => {
                format!("an initial value is written `species {} = …`", quoted(word))
            }
            _ if rest.starts_with("(t)") => {
                "an equation starts `dx/dt =` or `x' =`, and a formula `let x =`, with no `(t)`"
                    .to_owned()
            }
            _ if rest.replace(' ', "").starts_with("(t+") => {
                "difference equations are not supported; a step at each whole time is an event, as \
                 in `every 1 { x = r*x }`"
                    .to_owned()
            }
            _ if word.starts_with('d')
                && rest.trim_start().starts_with('/')
                && statement.contains('=') =>
            {
                "an equation starts `dx/dt =` or `x' =`; time is always `t`".to_owned()
            }
            _ if statement.starts_with(['%', '/']) => "a comment starts with `#`".to_owned(),
            _ => match intended_keyword(word).filter(|_| rest.starts_with(' ')) {
                Some(keyword) => format!("did you mean `{keyword}`?"),
                None => "if it continues the line above, start it with `+`, `-` or another \
                         operator; a comment starts with `#`"
                    .to_owned(),
            },
        };
        Some(SyntaxError::UnknownStatement { help, span })
    }

    fn missing_times(&self) -> Option<SyntaxError> {
        let token = self.token();
        let starts_operand = token.starts_with(|c: char| c == '(' || is_word_character(c))
            && !matches!(token, "then" | "else" | "in" | "within" | "not" | "for" | "if" | "to");
        let starts_declaration = self.after[token.len()..].trim_start().starts_with('=')
            && !self.after[token.len()..].trim_start().starts_with("==");
        let is_in_list = self.wanted.contains(&Rule::close_square) && self.before.ends_with(' ');
        if !(self.wanted.contains(&Rule::times) && starts_operand)
            || starts_declaration
            || is_in_list
        {
            return None;
        }
        let before = self.before.trim_end();
        let left = before.rsplit(|c| !is_word_character(c) && c != '.').next().unwrap_or_default();
        let span = self.span();
        if let Some(help) = self.other_than_times(left) {
            let (expected, found) = ("an operator".to_owned(), format!("`{}`", quoted(token)));
            return Some(SyntaxError::Unexpected { expected, found, help: Some(help), span });
        }
        let left = match left {
            "" if before.ends_with(']') => "[…]",
            "" => "(…)",
            _ => quoted(left),
        };
        let right = if token == "(" { "(…)" } else { quoted(token) };
        Some(SyntaxError::MissingTimes { fix: format!("{left}*{right}"), span })
    }

    /// Advice where a `*` after the word `left` would make another model than the one that is meant.
    fn other_than_times(&self, left: &str) -> Option<String> {
        let (before, token) = (self.before.trim_end(), self.token());
        let is_digit = |c: char| c.is_ascii_digit();
        let is_number = left.starts_with(is_digit);
        let in_brackets = self.after.strip_prefix('(').map(str::trim_start);
        let after_time =
            in_brackets.filter(|it| first_word(it) == "t").map(|it| it[1..].trim_start());
        let exponent = self.after.strip_prefix(['e', 'E', 'd', 'D']);
        let exponent = exponent.map(|it| it.strip_prefix(['+', '-', '−']).unwrap_or(it));
        let operator = before[..before.len() - left.len()].trim_end().trim_end_matches(['-', '−']);
        let [left, token] = [left, token].map(quoted);
        Some(match after_time {
            Some(rest) if before.ends_with(']') && rest.starts_with(')') => {
                "leave out the `(t)`".to_owned()
            }
            Some(rest) if before.ends_with(']') && rest.starts_with(['-', '−', '–', '+']) => {
                "a state at another time is a delay, and delays are not supported; if this is a \
                 product, put `*` before the bracket"
                    .to_owned()
            }
            _ if is_number && token.starts_with(is_digit) => {
                "a number has no spaces in it, and thousands take no separator".to_owned()
            }
            _ if is_number && exponent.is_some_and(|it| it.starts_with(is_digit)) => {
                "a power of ten is written with `e` and no space, as in `1.5e-3`; a product needs \
                 its `*`"
                    .to_owned()
            }
            _ if is_number && token != "(" && operator.ends_with(['^', '/']) => format!(
                "write `({left}*{token})` if both belong after the `{}`, and else `{left}*{token}`",
                &operator[operator.len() - 1..]
            ),
            _ => return None,
        })
    }

    fn unexpected(&self) -> SyntaxError {
        let token = self.token();
        let found = match token.chars().next() {
            None => "the end of the statement".to_owned(),
            Some(c) if c.escape_debug().len() > 2 => format!("the character U+{:04X}", c as u32),
            _ => format!("`{}`", quoted(token)),
        };
        let help = self.advice().map(str::to_owned);
        SyntaxError::Unexpected { expected: self.expected(), found, help, span: self.span() }
    }

    fn expected(&self) -> String {
        let mut names: Vec<&str> = Vec::new();
        let wants_value =
            self.wanted.iter().any(|rule| matches!(rule, Rule::expression | Rule::group));
        for &rule in self.wanted {
            let name = if wants_value && rule != Rule::close { "a value" } else { describe(rule) };
            if !name.is_empty() && !names.contains(&name) {
                names.push(name);
            }
        }
        match names.split_last() {
            None if self.wanted == [Rule::in_] => "`in`".to_owned(),
            None => "the end of the statement".to_owned(),
            Some((only, [])) => (*only).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }

    fn advice(&self) -> Option<&'static str> {
        let wants = |rule| self.wanted.contains(&rule);
        let is_declaration =
            matches!(first_word(self.before), "species" | "var" | "param" | "const");
        let keyword = first_word(self.before);
        Some(match self.token() {
            _ if keyword == "at" && !self.before.contains('=') => {
                "write the time as in `at t = 5 { x = x + 1 }`"
            }
            "{" if keyword == "when" => "say when it happens, as in `when x < 0.01 { x = 0 }`",
            "{" if keyword == "every" => "give its times, as in `every 1 from 10 { x = 0.8*x }`",
            "=" if keyword == "when" => {
                "compare with `>=` for a rise to a level, or `<=` for a fall"
            }
            _ if EVENT_WORDS.contains(&keyword) && wants(Rule::open_brace) => {
                "the new values follow in braces, as in `{ x = 0.8*x }`"
            }
            "[" if self.before.trim_end().ends_with(']') => {
                "one pair of brackets holds all indices, as in `A[i, j]`, and commas part the rows of a list"
            }
            "+" | "-" | "*" | "/" if wants(Rule::equals) && self.after[1..].starts_with('=') => {
                "write it out, as in `x = x + 1`"
            }
            "=" | ":"
                if wants(Rule::in_) && wants(Rule::times)
                    || self.token() == ":" && wants(Rule::dots) =>
            {
                "an index runs as in `sum(j in 1..N, n[j])`, `n[1..N]` or `for i in 1..N`"
            }
            "=" if wants(Rule::in_) => "write `for i in 1..N`",
            ";" if wants(Rule::close_square) => {
                "a matrix is a list of rows, as in `[[1, 0.5], [0.2, 1]]`"
            }
            "(" if self.after.starts_with("(t)") => "leave out the `(t)`",
            "[" | "{" => "use round brackets to group terms",
            ";" => "end a statement with a line break, not `;`",
            "%" => "a comment starts with `#`, and a remainder is `mod(a, b)`",
            "&" | "|" | "!" => "conditions are joined with `and`, `or` and `not`",
            "=" if wants(Rule::then) => "to compare, write `==`",
            "'" | "′" | "’" if wants(Rule::equals) => {
                "only first derivatives have equations: declare the rate as a `var` of its own"
            }
            "'" | "′" | "’" => {
                "a derivative cannot stand on the right: name that rate with `let`"
            }
            "if" | "then" | "else" | "and" | "or" | "not"
                if wants(Rule::name) || wants(Rule::declared) =>
            {
                "this word belongs to the language, so it cannot be a name"
            }
            _ if wants(Rule::else_) => "every `if` needs an `else`, as in `if c then a else 0`",
            _ if wants(Rule::dots) && !wants(Rule::close_square) => "a range is written `0..100`",
            _ if wants(Rule::plain_claim) => {
                "the claims are `equilibrium`, `cycle`, `torus`, `chaos`, `heteroclinic`, \
                 `unbounded`, `survivors`, `equilibria`, `bounded`, `permanent`, `globally stable`, \
                 `at t = …:`, `transcritical at`, `hopf at` and `fold at`"
            }
            _ if is_declaration && wants(Rule::equals) => {
                "each name needs its value, as in `x = 0.5, y = 2`"
            }
            word if is_declaration
                && wants(Rule::comma)
                && word.starts_with(char::is_alphabetic) =>
            {
                "put a comma between declarations"
            }
            _ => return None,
        })
    }
}

fn is_number_character(c: char) -> bool {
    c.is_ascii_digit() || c == '.'
}

fn quoted(word: &str) -> &str {
    &word[..word.floor_char_boundary(MAX_QUOTED)]
}

/// The keyword that `word` misspells, or is another tool's word for.
fn intended_keyword(word: &str) -> Option<&'static str> {
    match word.to_lowercase().as_str() {
        "par" | "parameter" | "parameters" | "constant" => Some("param"),
        "init" | "state" | "variable" => Some("species"),
        "function" | "def" => Some("fn"),
        _ if word.len() < 3 => None,
        _ => nearest(word, KEYWORDS.into_iter().chain(["every", "when"])),
    }
}

/// What to call a rule that was expected. It is empty for those not worth a mention.
fn describe(rule: Rule) -> &'static str {
    match rule {
        Rule::times | Rule::plus => "an operator",
        Rule::name | Rule::declared | Rule::assignment | Rule::reading | Rule::place => "a name",
        Rule::number | Rule::figure => "a number",
        Rule::range => "a range",
        Rule::binding | Rule::subscript => "an index",
        Rule::string => "text in double quotes",
        Rule::plain_claim => "a claim",
        Rule::open => "`(`",
        Rule::close => "`)`",
        Rule::close_square => "`]`",
        Rule::open_brace => "`{`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::equals => "`=`",
        Rule::dots => "`..`",
        Rule::then => "`then`",
        Rule::else_ => "`else`",
        Rule::clock => "`t`",
        Rule::from => "`from`",
        Rule::period => "`period`",
        Rule::within => "`within`",
        _ => "",
    }
}
