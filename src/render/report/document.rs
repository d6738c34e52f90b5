//! What a report is made of, with nothing of HTML or LaTeX in it.

use super::call::Command;
use crate::plot::{Figure, Layout};
use crate::render::table::Table;
use crate::symbolic::prose::{Part, Prose};

#[derive(Default)]
pub struct Document {
    pub(super) title: String,
    pub(super) byline: Prose,
    pub(super) blocks: Vec<Block>,
}

pub enum Block {
    Heading(Level, Prose),
    /// The list of the sections.
    Contents,
    Paragraph(Prose),
    /// A remark in small type.
    Note(Prose),
    Statement(Statement),
    Equations(Vec<Equation>),
    Outline(Vec<Item>),
    Table(Option<Caption>, Table),
    Figure(Caption, Figure),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// A section with no number, at the front.
    Front,
    Section,
    Subsection,
    Minor,
}

/// A claim, with how far to trust it and the way to see it again.
pub struct Statement {
    pub standing: Standing,
    /// A few words in bold that open it.
    pub lead: Option<&'static str>,
    pub text: Prose,
    pub proof: Vec<Prose>,
    pub commands: Vec<Command>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Proved,
    Computed,
    Undecided,
    LeftOut,
}

/// The sides are LaTeX.
pub struct Equation {
    pub left: String,
    pub right: String,
    pub remark: Prose,
}

/// One line of an outline. Its parts stand side by side as far as there is room.
pub struct Item {
    pub depth: usize,
    pub parts: Vec<Prose>,
}

pub struct Caption {
    pub number: usize,
    pub text: Prose,
}

impl Standing {
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Computed => "computed",
            Self::Undecided => "undecided",
            Self::LeftOut => "left out",
        }
    }

    pub fn that(self, text: impl Part, commands: impl IntoIterator<Item = Command>) -> Statement {
        let commands = commands.into_iter().collect();
        Statement { standing: self, lead: None, text: text.prose(), proof: Vec::new(), commands }
    }
}

impl Document {
    pub(super) fn heading(&mut self, level: Level, title: impl Part) {
        self.blocks.push(Block::Heading(level, title.prose()));
    }

    pub(super) fn paragraph(&mut self, text: impl Part) {
        self.blocks.push(Block::Paragraph(text.prose()));
    }

    pub(super) fn note(&mut self, text: impl Part) {
        self.blocks.push(Block::Note(text.prose()));
    }

    pub(super) fn state(&mut self, statement: Statement) {
        self.blocks.push(Block::Statement(statement));
    }

    /// A table that the statement before it explains.
    pub(super) fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(None, table));
    }

    pub(super) fn captioned_table(&mut self, caption: impl Part, table: Table) {
        let earlier = self.blocks.iter().filter(|block| matches!(block, Block::Table(Some(_), _)));
        let caption = Caption { number: earlier.count() + 1, text: caption.prose() };
        self.blocks.push(Block::Table(Some(caption), table));
    }

    /// Adds a figure, whose caption takes the place of its title, and returns its number.
    pub(super) fn figure(&mut self, caption: impl Part, figure: Figure) -> usize {
        let number = self.figures().len() + 1;
        let figure = Figure { title: String::new(), layout: Layout::Compact, ..figure };
        self.blocks.push(Block::Figure(Caption { number, text: caption.prose() }, figure));
        number
    }

    /// The first has the number 1.
    pub(super) fn figures(&self) -> Vec<&Figure> {
        let figures = self.blocks.iter().filter_map(|block| match block {
            Block::Figure(_, figure) => Some(figure),
            _ => None,
        });
        figures.collect()
    }
}
