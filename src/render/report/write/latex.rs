//! A whole LaTeX document for pdfLaTeX, with a PDF file for each figure.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::TABLE_ROOM;
use crate::plot::{Format, printable, tex_glyph};
use crate::render::report::document::{Block, Caption, Document, Equation, Item, Level, Statement};
use crate::render::table::Table;
use crate::render::typeset::latex::{Rules, code, math, prose, tabulars};
use crate::render::typeset::{Size, width};
use crate::symbolic::latex_text;
use crate::symbolic::prose::Prose;
use crate::{Error, parallel};

const RULES: Rules = ["\\toprule", "\\midrule", "\\bottomrule"];
/// A part of an outline that is narrower than this, in ems, is kept on one line.
const UNBROKEN: f64 = 30.0;
/// The left sides of equations are aligned if none is wider than this.
const WIDEST_LEFT: f64 = 14.0;

/// A LaTeX document, and the files that it names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Latex {
    /// The document, from which `pdflatex` makes a PDF.
    pub text: String,
    /// Its figures, as PDF files in one folder.
    pub figures: Vec<Attachment>,
}

/// A file that goes with a document.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attachment {
    /// Where the document expects it.
    pub path: PathBuf,
    /// Its contents.
    pub bytes: Vec<u8>,
}

/// The document for a file at `path`.
pub fn latex(document: &Document, path: &Path) -> Result<Latex, Error> {
    let folder = folder_of_figures(path);
    let name = |number: usize| format!("figure-{number}.pdf");
    let figures = parallel::map((1..).zip(document.figures()).collect(), |(number, figure)| {
        let bytes =
            figure.render(Format::Pdf).map_err(|it| Error::writing(io::Error::other(it)))?;
        Ok(Attachment { path: path.with_file_name(&folder).join(name(number)), bytes })
    });
    let block = |(index, block): (usize, &Block)| match block {
        Block::Heading(level, title) => heading(*level, title),
        Block::Contents => "\\contents".to_owned(),
        Block::Paragraph(text) => inline(text),
        Block::Note(text) => format!("{{\\small {}\\par}}", inline(text)),
        Block::Statement(own) => {
            let next = document.blocks.get(index + 1);
            statement(own, matches!(next, Some(Block::Figure(..) | Block::Table(..))))
        }
        Block::Equations(all) => equations(all),
        Block::Outline(all) => Vec::from_iter(all.iter().map(item)).join("\n"),
        Block::Table(caption, cells) => table(caption.as_ref(), cells),
        Block::Figure(own, _) => {
            display(&format!("\\plot{{{folder}/{}}}\n{}", name(own.number), caption("Figure", own)))
        }
    };
    let body = format!(
        "\\begin{{center}}\n{{\\LARGE {}\\par}}\\medskip\n{}\n\\end{{center}}\n\n{}",
        latex_text(&printable(&document.title)),
        inline(&document.byline),
        Vec::from_iter(document.blocks.iter().enumerate().map(block)).join("\n\n")
    );
    let (preamble, fallbacks) = (include_str!("preamble.tex"), fallbacks(&body));
    Ok(Latex {
        text: format!("{preamble}{fallbacks}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"),
        figures: figures.into_iter().collect::<Result<_, Error>>()?,
    })
}

fn folder_of_figures(document: &Path) -> String {
    // LaTeX cannot name a file that has a `%` or a `#` in it, among others.
    let inert = |c: char| match c {
        _ if c.is_ascii_alphanumeric() || c == '-' || c == '_' => c.to_string(),
        _ => format!("-{:x}", u32::from(c)),
    };
    let stem = document.file_stem().unwrap_or_default().to_string_lossy();
    String::from_iter(stem.chars().map(inert)) + "-figures"
}

/// Gives every character beyond ASCII a meaning, in case LaTeX has none for it.
fn fallbacks(body: &str) -> String {
    let fallback = |character: char| {
        let number = format!("{:04X}", u32::from(character));
        let spelt = || format!("\\mbox{{\\tiny[U+{number}]}}\\allowbreak");
        let shown = tex_glyph(character).map_or_else(spelt, |glyph| format!("\\shape{{{glyph}}}"));
        format!("\\fallback{{{character}}}{{{number}}}{{{shown}}}\n")
    };
    BTreeSet::from_iter(body.chars().filter(|c| !c.is_ascii())).into_iter().map(fallback).collect()
}

fn inline(text: &Prose) -> String {
    prose(text, Size::Text)
}

fn heading(level: Level, title: &Prose) -> String {
    let command = match level {
        Level::Front => "section*",
        Level::Section => return format!("\\section{{{}}}", inline(title)),
        // The list of contents does not show these, and so need not be able to hold them.
        Level::Subsection => "subsection[]",
        Level::Minor => "subsubsection*",
    };
    format!("\\{command}{{\\boldmath {}}}", inline(title))
}

fn statement(
    Statement { standing, lead, text, proof, commands }: &Statement,
    is_illustrated: bool,
) -> String {
    let lead = lead.map(|lead| format!("\\textbf{{{}}} ", latex_text(lead))).unwrap_or_default();
    let tie = if is_illustrated { "\\withnext\n" } else { "" };
    let mut latex =
        format!("\\begin{{statement}}{{{}}}\n{tie}{lead}{}\n", standing.name(), inline(text));
    if !proof.is_empty() {
        let steps: String = proof.iter().map(|step| format!("\\item {}\n", inline(step))).collect();
        latex += &format!("\\begin{{steps}}\n{steps}\\end{{steps}}\n");
    }
    latex.extend(commands.iter().map(|command| format!("\\command{{{}}}\n", code(&command.0))));
    latex + "\\end{statement}"
}

fn equations(all: &[Equation]) -> String {
    let widths = all.iter().map(|equation| width(&Prose::formula("", &equation.left)));
    let room = widths.fold(0.0, f64::max);
    let line = |Equation { left, right, remark }: &Equation| {
        let remark = match remark.spans() {
            [] => String::new(),
            _ if width(remark) < UNBROKEN / 2.0 => {
                format!("\\qquad\\mbox{{\\small {}}}", inline(remark))
            }
            _ => format!("\\qquad{{\\small {}}}", inline(remark)),
        };
        match [left, right].map(|side| math(side, Size::Display)) {
            [left, right] if room <= WIDEST_LEFT => {
                format!("\\aligneq{{{room:.1}}}{{{left}}}{{{right}{remark}}}")
            }
            [left, right] => format!("\\entry{{1.5}}{{{left}${{}}={{}}${right}{remark}}}"),
        }
    };
    format!(
        "\\nopagebreak\\smallskip\n{}\n\\smallskip",
        Vec::from_iter(all.iter().map(line)).join("\n")
    )
}

fn item(Item { depth, parts }: &Item) -> String {
    if *depth == 0 {
        return String::from_iter(
            parts.iter().map(|part| format!("\\smallskip {}\\par", inline(part))),
        );
    }
    let (indent, is_short) = (1.5 * (depth - 1) as f64, |part: &Prose| width(part) < UNBROKEN);
    let line = |run: &[Prose]| match run {
        [only] => format!("\\entry{{{indent}}}{{{}}}", prose(only, Size::Display)),
        _ => {
            let boxes = run.iter().map(|part| format!("\\mbox{{{}}}", prose(part, Size::Display)));
            format!("\\entries{{{indent}}}{{{}}}", Vec::from_iter(boxes).join("\\qquad\n  "))
        }
    };
    Vec::from_iter(parts.chunk_by(|a, b| is_short(a) && is_short(b)).map(line)).join("\n")
}

fn display(content: &str) -> String {
    format!("\\begin{{display}}\n{content}\\end{{display}}")
}

fn caption(kind: &str, Caption { number, text }: &Caption) -> String {
    format!("\\legend{{{kind} {number}}}{{{}}}\n", inline(text))
}

fn table(own: Option<&Caption>, table: &Table) -> String {
    let mut caption = own.map(|own| caption("Table", own) + "\\smallskip\n");
    let parts = tabulars(table, &table.fitted(TABLE_ROOM), RULES).into_iter();
    let part =
        |tabular| display(&format!("{}\\small\n{tabular}", caption.take().unwrap_or_default()));
    Vec::from_iter(parts.map(part)).join("\n")
}
