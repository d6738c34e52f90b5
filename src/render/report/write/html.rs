//! One HTML file that needs nothing else: no script, and its fonts and figures inside it.

use base64::Engine;

use super::TABLE_ROOM;
use super::mathml::{math, prose};
use crate::parallel;
use crate::plot::escaped;
use crate::render::report::document::{Block, Caption, Document, Equation, Item, Level, Statement};
use crate::render::table::{Cell, Table};
use crate::render::typeset::{Column, Size};
use crate::symbolic::prose::Prose;

/// The CSS that describes each font, and its file.
const FONTS: [(&str, &[u8]); 4] = [
    ("font-family:Report", include_bytes!("../../../../assets/fonts/regular.woff2")),
    (
        "font-family:Report;font-style:italic",
        include_bytes!("../../../../assets/fonts/italic.woff2"),
    ),
    ("font-family:Report;font-weight:bold", include_bytes!("../../../../assets/fonts/bold.woff2")),
    ("font-family:ReportMath", include_bytes!("../../../../assets/fonts/math.woff2")),
];

pub fn html(document: &Document) -> String {
    let numbered = (1..).zip(document.figures()).collect();
    let figures =
        parallel::map(numbered, |(number, figure)| figure.inline_svg(&format!("f{number}g")));
    let (headings, mut body) = (headings(document), String::new());
    let mut next_heading = headings.iter();
    for block in &document.blocks {
        body += &match block {
            Block::Heading(..) => next_heading.next().map(Heading::element).unwrap_or_default(),
            Block::Contents => contents(&headings),
            Block::Paragraph(text) => format!("<p>{}</p>", inline(text)),
            Block::Note(text) => format!("<p class=\"note\">{}</p>", inline(text)),
            Block::Statement(own) => statement(own),
            Block::Equations(all) => {
                format!(
                    "<div class=\"equations\">{}</div>",
                    String::from_iter(all.iter().map(equation))
                )
            }
            Block::Outline(all) => {
                format!("<div class=\"outline\">{}</div>", String::from_iter(all.iter().map(item)))
            }
            Block::Table(own, cells) => {
                let parts: String =
                    cells.fitted(TABLE_ROOM).iter().map(|it| table(cells, it)).collect();
                let caption = own.as_ref().map(|own| caption("Table", own)).unwrap_or_default();
                format!("<figure class=\"table\">{caption}{parts}</figure>")
            }
            Block::Figure(own, _) => {
                format!("<figure>{}{}</figure>", figures[own.number - 1], caption("Figure", own))
            }
        };
        body.push('\n');
    }
    let font = |(face, file): (&str, &[u8])| {
        let data = base64::engine::general_purpose::STANDARD.encode(file);
        format!("@font-face{{{face};src:url(data:font/woff2;base64,{data})}}\n")
    };
    format!(
        include_str!("page.html"),
        title = escaped(&document.title),
        byline = inline(&document.byline),
        style = include_str!("page.css"),
        fonts = FONTS.map(font).concat(),
        body = body,
    )
}

fn inline(text: &Prose) -> String {
    prose(text, Size::Text)
}

struct Heading {
    level: Level,
    /// "2.1", or nothing.
    number: String,
    title: String,
}

fn headings(document: &Document) -> Vec<Heading> {
    let (mut headings, mut section, mut subsection) = (Vec::new(), 0, 0);
    for block in &document.blocks {
        let &Block::Heading(level, ref title) = block else { continue };
        let number = match level {
            Level::Front | Level::Minor => String::new(),
            Level::Section => {
                (section, subsection) = (section + 1, 0);
                section.to_string()
            }
            Level::Subsection => {
                subsection += 1;
                format!("{section}.{subsection}")
            }
        };
        headings.push(Heading { level, number, title: inline(title) });
    }
    headings
}

impl Heading {
    fn element(&self) -> String {
        let Self { level, number, title } = self;
        let tag = match level {
            Level::Front | Level::Section => "h2",
            Level::Subsection => "h3",
            Level::Minor => "h4",
        };
        match number.is_empty() {
            true => format!("<{tag}>{title}</{tag}>"),
            false => format!(
                "<{tag} id=\"s{number}\"><span class=\"number\">{number}</span> {title}</{tag}>"
            ),
        }
    }
}

/// Subsections are listed only where there is a margin for them.
fn contents(headings: &[Heading]) -> String {
    let entries = headings.iter().filter(|heading| !heading.number.is_empty()).map(|heading| {
        let Heading { level, number, title } = heading;
        let class = if *level == Level::Subsection { " class=\"sub\"" } else { "" };
        format!(
            "<a href=\"#s{number}\"{class}><span class=\"number\">{number}</span> {title}</a>\n"
        )
    });
    format!("<nav aria-label=\"Contents\"><h2>Contents</h2>\n{}</nav>", String::from_iter(entries))
}

fn statement(Statement { standing, lead, text, proof, commands }: &Statement) -> String {
    let lead = lead.map(|lead| format!("<b>{}</b> ", escaped(lead))).unwrap_or_default();
    let steps: String = proof.iter().map(|step| format!("<li>{}</li>", inline(step))).collect();
    let proof =
        if steps.is_empty() { steps } else { format!("<p><i>Proof.</i></p><ol>{steps}</ol>") };
    let commands =
        commands.iter().map(|it| format!("<code class=\"command\">{}</code>", escaped(&it.0)));
    format!(
        "<div class=\"statement {}\"><span class=\"standing\">{}</span>\n<p>{lead}{}</p>{proof}{}</div>",
        standing.name().replace(' ', "-"),
        standing.name(),
        inline(text),
        String::from_iter(commands),
    )
}

fn equation(Equation { left, right, remark }: &Equation) -> String {
    let (left, right) =
        (math(&format!("{{{left}}} = \\hspace{{0em}}"), Size::Display), math(right, Size::Display));
    let remark = if remark.spans().is_empty() {
        String::new()
    } else {
        format!(" <span class=\"remark\">{}</span>", inline(remark))
    };
    format!("<div>{left}</div><div>{right}{remark}</div>\n")
}

fn item(Item { depth, parts }: &Item) -> String {
    let parts = parts.iter().map(|part| match depth {
        0 => inline(part),
        _ => format!("<span class=\"part\">{}</span> ", prose(part, Size::Display)),
    });
    format!("<p class=\"depth{depth}\">{}</p>\n", String::from_iter(parts))
}

fn caption(kind: &str, Caption { number, text }: &Caption) -> String {
    format!("<figcaption><b>{kind} {number}.</b> {}</figcaption>", inline(text))
}

fn table(table: &Table, columns: &[Column]) -> String {
    let row = |cells: &Vec<Cell>, tag: &str| {
        let cell = |column: &Column| {
            let content = cells.get(column.index).map(Cell::prose).unwrap_or_default();
            let class = match column.wrapped {
                _ if column.is_numeric => " class=\"numeric\"",
                Some(_) => " class=\"wrapped\"",
                None => "",
            };
            format!("<{tag}{class}>{}</{tag}>", inline(&content))
        };
        format!("<tr>{}</tr>\n", String::from_iter(columns.iter().map(cell)))
    };
    let Some((header, body)) = table.rows().split_first() else { return String::new() };
    let body: String = body.iter().map(|cells| row(cells, "td")).collect();
    format!("<table><thead>{}</thead><tbody>\n{body}</tbody></table>", row(header, "th"))
}
