//! A model on its way in, as the lines that it will have.

use rustc_hash::FxHashSet;

use super::fault::Notices;
use super::names::Names;
use super::print::{Printer, WIDTH, wrapped};
use super::term::Term;
use crate::syntax::Span;

#[derive(Default)]
pub struct Draft {
    pub title: Option<String>,
    pub items: Vec<Item>,
    pub readouts: Vec<Readout>,
    pub names: Names,
    pub notices: Notices,
    /// Each reciprocal of an XPPAUT file, with its place.
    pub reciprocals: Vec<(Term, Span)>,
}

pub enum Item {
    Blank,
    Comment(String),
    Declaration(Declaration),
    Equation { state: String, rate: Term },
    Block(Block),
    Time { start: f64, end: f64 },
}

pub struct Declaration {
    pub role: Role,
    pub name: String,
    pub value: Term,
    pub description: Option<String>,
}

#[derive(Clone, PartialEq)]
pub enum Role {
    State(Population),
    Param,
    Let,
    Function(Vec<String>),
}

/// Whether the file says that a state is a population.
#[derive(Clone, Copy, PartialEq)]
pub enum Population {
    Yes,
    No,
    Unsaid,
}

/// An event or a scenario.
pub struct Block {
    pub head: Head,
    pub description: Option<String>,
    pub assignments: Vec<(String, Term)>,
}

#[derive(Clone)]
pub enum Head {
    At(Term),
    When(Term),
    Scenario(String),
}

/// A column that can be asked for by what the file calls it, and has no line of its own.
pub struct Readout {
    pub column: String,
    pub value: Term,
}

pub struct Written {
    pub model: String,
    /// A `let` for each readout, under a name of no meaning.
    pub readouts: String,
}

impl Role {
    pub fn declare(self, name: &str, value: Term, description: Option<String>) -> Declaration {
        Declaration { role: self, name: name.to_owned(), value, description }
    }
}

impl Draft {
    pub fn declarations(&self) -> impl Iterator<Item = &Declaration> {
        self.items.iter().filter_map(|item| match item {
            Item::Declaration(declaration) => Some(declaration),
            _ => None,
        })
    }

    /// The text, in which the states that are not among `species` are `var`s.
    pub fn write(&self, species: &FxHashSet<String>) -> Written {
        let functions = self.declarations().filter(|d| matches!(d.role, Role::Function(_)));
        let printer = Printer::new(self.names.clone(), functions.map(|d| (&d.name[..], &d.value)));
        let mut page = Page { printer, species, lines: Vec::new(), open_list: None };
        page.lines.extend(self.title.iter().map(|_| format!("model{}", quoted(&self.title))));
        page.item(&Item::Blank);
        for message in self.notices.messages() {
            page.item(&Item::Comment(format!("On import: {message}")));
        }
        page.item(&Item::Blank);
        self.items.iter().for_each(|item| page.item(item));
        page.item(&Item::Blank);

        let Page { mut printer, mut lines, .. } = page;
        let mut readouts = String::new();
        for readout in &self.readouts {
            let name = printer.names.invent("readout");
            readouts += &format!("let {name} = {}\n", printer.number(&readout.value));
        }
        for (helper, name) in &printer.helpers {
            lines
                .push(wrapped(&format!("fn {name}({})", helper.arguments.join(", ")), helper.body));
        }
        Written { model: lines.join("\n").trim_end().to_owned() + "\n", readouts }
    }
}

struct Page<'a> {
    printer: Printer,
    species: &'a FxHashSet<String>,
    lines: Vec<String>,
    /// The keyword of the last line, if more plain numbers may be listed there.
    open_list: Option<&'static str>,
}

impl Page<'_> {
    fn item(&mut self, item: &Item) {
        let open_list = self.open_list.take();
        let line = match item {
            Item::Blank if self.lines.last().is_none_or(String::is_empty) => return,
            Item::Blank => String::new(),
            Item::Comment(text) => format!("# {}", on_one_line(text)).trim_end().to_owned(),
            Item::Declaration(declaration) => return self.declaration(declaration, open_list),
            Item::Equation { state, rate } => {
                wrapped(&format!("{state}'"), &self.printer.number(rate))
            }
            Item::Block(block) => self.block(block),
            Item::Time { start, end } => {
                let [start, end] = [start, end].map(|&t| self.printer.number(&Term::number(t)));
                format!("time {start}..{end}")
            }
        };
        self.lines.push(line);
    }

    fn declaration(&mut self, declaration: &Declaration, open_list: Option<&str>) {
        let Declaration { role, name, value, description } = declaration;
        let (keyword, subject) = match role {
            Role::State(_) if self.species.contains(name) => ("species", name.clone()),
            Role::State(_) => ("var", name.clone()),
            Role::Param => ("param", name.clone()),
            Role::Let => ("let", name.clone()),
            Role::Function(arguments) => ("fn", format!("{name}({})", arguments.join(", "))),
        };
        let text = self.printer.body(name, value);
        if matches!(role, Role::State(_) | Role::Param)
            && description.is_none()
            && value.as_number().is_some()
        {
            self.open_list = Some(keyword);
            let entry = format!(", {name} = {text}");
            let has_room = |line: &&mut String| line.len() + entry.len() <= WIDTH;
            if let Some(line) = self.lines.last_mut().filter(has_room)
                && open_list == Some(keyword)
            {
                return *line += &entry;
            }
        }
        let (text, description) =
            (wrapped(&format!("{keyword} {subject}"), &text), quoted(description));
        let is_full =
            text.rsplit('\n').next().is_some_and(|end| end.len() + description.len() > WIDTH);
        let gap = if is_full && !description.is_empty() { "\n " } else { "" };
        self.lines.push(format!("{text}{gap}{description}"));
    }

    fn block(&mut self, Block { head, description, assignments }: &Block) -> String {
        let head = match head {
            Head::At(time) => format!("at t = {}", self.printer.number(time)),
            Head::When(condition) => format!("when {}", self.printer.condition(condition)),
            Head::Scenario(name) => format!("scenario {name}"),
        } + &quoted(description);
        let assignments: Vec<_> =
            assignments.iter().map(|(name, value)| (name, self.printer.number(value))).collect();
        let list: Vec<_> =
            assignments.iter().map(|(name, text)| format!("{name} = {text}")).collect();
        let line = format!("{head} {{ {} }}", list.join(", "));
        if list.is_empty() {
            return head + " {}";
        } else if line.len() <= WIDTH {
            return line;
        }
        let lines =
            assignments.iter().map(|(name, text)| wrapped(&format!("  {name}"), text) + "\n");
        format!("{head} {{\n{}}}", lines.collect::<String>())
    }
}

fn on_one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn quoted(text: &Option<String>) -> String {
    crate::model::quoted(&text.as_deref().map(on_one_line))
}
