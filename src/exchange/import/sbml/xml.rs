//! The elements of an XML file, with their places and typed attributes.

use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::exchange::import::fault::{Result, malformed};
use crate::syntax::Span;

/// The most elements and pieces of text in a file.
const MAX_NODES: u32 = 8_000_000;

/// A document type is passed over, and any file that it names is not read. No entity is expanded,
/// apart from XML's own.
pub fn parse(text: &str) -> Result<Document<'_>> {
    const ENTITY: &str = "<!ENTITY";
    let read = |allow_dtd| {
        let options = ParsingOptions { allow_dtd, nodes_limit: MAX_NODES, entity_resolver: None };
        Document::parse_with_options(text, options)
    };
    let document = match read(false) {
        Err(Error::DtdDetected) if let Some(start) = text.find(ENTITY) => {
            let problem = "cannot read this as XML: it declares an entity, and none is expanded; \
                           remove the declaration, and write out any use of it";
            return malformed(problem, Span { start, end: start + ENTITY.len() });
        }
        Err(Error::DtdDetected) => read(true),
        document => document,
    };
    document.or_else(|error| {
        let [row, column] = [error.pos().row, error.pos().col].map(|n| (n as usize).max(1) - 1);
        let line: usize = text.split_inclusive('\n').take(row).map(str::len).sum();
        let start = line + text[line..].chars().take(column).map(char::len_utf8).sum::<usize>();
        malformed(format!("cannot read this as XML: {error}"), Span { start, end: start })
    })
}

#[derive(Clone, Copy)]
pub struct Element<'a>(Node<'a, 'a>);

impl<'a> From<Node<'a, 'a>> for Element<'a> {
    fn from(node: Node<'a, 'a>) -> Self {
        Self(node)
    }
}

impl<'a> Element<'a> {
    /// Its name, with no prefix.
    pub fn tag(self) -> &'a str {
        self.0.tag_name().name()
    }

    /// Where its name is.
    pub fn span(self) -> Span {
        let start = self.0.range().start + 1;
        let rest = &self.0.document().input_text()[start..];
        let length = rest.find(|c: char| c.is_whitespace() || matches!(c, '/' | '>'));
        Span { start, end: start + length.unwrap_or(0) }
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub fn child(self, tag: &str) -> Option<Self> {
        self.children().find(|child| child.tag() == tag)
    }

    /// The members of its lists with this tag, apart from those of packages.
    pub fn list(self, tag: &'static str) -> impl Iterator<Item = Self> {
        let is_core = move |other: &Self| other.0.tag_name().namespace() == self.namespace();
        let lists = self.children().filter(is_core).filter(move |child| child.tag() == tag);
        let members = lists.flat_map(Self::children).filter(is_core);
        members.filter(|member| !matches!(member.tag(), "notes" | "annotation"))
    }

    fn namespace(self) -> Option<&'a str> {
        self.0.tag_name().namespace()
    }

    /// The formula in its `<math>`, which Level 3 Version 2 lets be missing.
    pub fn math(self) -> Option<Self> {
        self.child("math")?.children().next()
    }

    /// The pieces of text between its child elements, trimmed.
    pub fn texts(self) -> Vec<String> {
        let mut texts = vec![String::new()];
        for child in self.0.children() {
            match (child.is_element(), texts.last_mut()) {
                (false, Some(last)) if child.is_text() => *last += child.text().unwrap_or_default(),
                (true, _) => texts.push(String::new()),
                _ => {}
            }
        }
        texts.iter().map(|text| text.trim().to_owned()).collect()
    }

    /// An attribute that belongs to no package.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let mut own = self.0.attributes().filter(|attribute| {
            attribute.namespace().is_none() || attribute.namespace() == self.namespace()
        });
        Some(own.find(|attribute| attribute.name() == name)?.value().trim())
    }

    pub fn required(self, name: &str) -> Result<&'a str> {
        let missing = || malformed(format!("this `<{}>` has no `{name}`", self.tag()), self.span());
        self.attribute(name).map_or_else(missing, Ok)
    }

    pub fn number(self, name: &str) -> Result<Option<f64>> {
        let parse = |text: &str| {
            text.parse()
                .or_else(|_| malformed(format!("`{name}=\"{text}\"` is not a number"), self.span()))
        };
        self.attribute(name).map(parse).transpose()
    }

    pub fn flag(self, name: &str, default: bool) -> Result<bool> {
        match self.attribute(name) {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(text) => {
                malformed(format!("`{name}=\"{text}\"` is neither true nor false"), self.span())
            }
        }
    }

    /// Its `name`, if that says more than its `id`.
    pub fn description(self) -> Option<String> {
        let as_id = |name: &str| name.replace(' ', "_");
        let is_news =
            |name: &&str| !name.is_empty() && Some(&as_id(name)[..]) != self.attribute("id");
        self.attribute("name").filter(is_news).map(str::to_owned)
    }

    /// The namespace of each package that it declares, and whether that is required.
    pub fn packages(self) -> impl Iterator<Item = (&'a str, bool)> {
        let flags = self.0.attributes().filter(|attribute| attribute.name() == "required");
        flags.filter_map(|flag| {
            Some((flag.namespace()?, matches!(flag.value().trim(), "true" | "1")))
        })
    }

    pub fn has_descendant(self, tag: &str) -> bool {
        self.0.descendants().any(|node| node.tag_name().name() == tag)
    }

    /// The first element inside it that is, or has an attribute, of this namespace.
    pub fn first_use_of(self, namespace: &str) -> Option<Span> {
        let uses = |node: &Node| {
            node.tag_name().namespace() == Some(namespace)
                || node.attributes().any(|attribute| attribute.namespace() == Some(namespace))
        };
        self.0.descendants().skip(1).find(uses).map(|node| Self(node).span())
    }
}
