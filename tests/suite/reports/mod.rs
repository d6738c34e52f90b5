//! `ecoc report`, read as its reader would.

mod commands;
mod content;
mod latex;
mod text;

use std::fs;
use std::path::Path;

use crate::support::*;

/// Competitors that exclude each other. The saddle at (1/3, 1/3) lies between the two winners.
const RIVALS: &str = "model \"Rivals\"; species x = 0.6 \"oak\", y = 0.2 \"ash\"
    param a = 2 in 0.5..3, b = 2; x' = x*(1 - x - a*y); y' = y*(1 - y - b*x); time 0..40
    scenario ash \"Ash leads\" { x = 0.1 }";

/// The report on `m.eco` in `folder`, as an HTML page.
fn report_in(folder: &Path, flags: &str) -> Page {
    ecoc_in(folder, &format!("report m.eco -o r.html {flags}")).success();
    Page::read(&folder.join("r.html"))
}

fn report(model: &str) -> Page {
    report_in(folder_with(model).path(), "")
}

/// The body of a report, made into XML.
struct Page(String);

#[derive(Debug)]
struct Statement {
    standing: String,
    text: String,
    commands: Vec<String>,
}

impl Page {
    fn read(path: &Path) -> Self {
        let html = fs::read_to_string(path).unwrap();
        assert!(!html.contains("class=\"unset\""), "a formula was not converted");
        let body = &html[html.find("<body>").unwrap()..html.rfind("</html>").unwrap()];
        Self(body.replace("<wbr>", ""))
    }

    fn tree(&self) -> roxmltree::Document<'_> {
        roxmltree::Document::parse(&self.0).unwrap()
    }

    /// The text of each element with this name.
    fn texts(&self, name: &str) -> Vec<String> {
        self.tree().descendants().filter(|node| node.has_tag_name(name)).map(text_of).collect()
    }

    /// The cells of each row of every table, between bars.
    fn rows(&self) -> Vec<String> {
        let cells = |row: roxmltree::Node| Vec::from_iter(row.children().map(text_of)).join("|");
        self.tree().descendants().filter(|node| node.has_tag_name("tr")).map(cells).collect()
    }

    fn statements(&self) -> Vec<Statement> {
        let has_class = |node: &roxmltree::Node, class| {
            node.attribute("class").is_some_and(|own| own.split(' ').next() == Some(class))
        };
        let statement = |node: roxmltree::Node| Statement {
            standing: text_of(node.first_child().unwrap()),
            text: text_of(node.children().find(|child| child.has_tag_name("p")).unwrap()),
            commands: node.children().filter(|it| has_class(it, "command")).map(text_of).collect(),
        };
        self.tree()
            .descendants()
            .filter(|node| has_class(node, "statement"))
            .map(statement)
            .collect()
    }

    /// The first statement with these words, which must have this standing.
    #[track_caller]
    fn says(&self, standing: &str, words: &str) -> Statement {
        let found = self.statements().into_iter().find(|it| it.text.contains(words));
        let found = found.unwrap_or_else(|| panic!("no `{words}` in {:#?}", self.statements()));
        assert_eq!(found.standing, standing, "{found:?}");
        found
    }

    #[track_caller]
    fn has_row(&self, row: &str) {
        assert!(self.rows().iter().any(|own| own == row), "no `{row}` in {:#?}", self.rows());
    }
}

fn text_of(node: roxmltree::Node) -> String {
    let texts = node.descendants().filter(roxmltree::Node::is_text).filter_map(|node| node.text());
    texts.collect::<String>().replace('−', "-")
}
