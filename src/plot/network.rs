//! Named boxes, and directed links between them.

/// A panel with no axes. Its nodes are placed so that arrows point upwards where they can.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    /// Up to about ten can be read.
    pub nodes: Vec<Node>,
    /// The two links of a pair of nodes share one line, with a tip at each end.
    pub links: Vec<Link>,
    /// A sample of each kind of link, with its meaning.
    pub key: Vec<(Link, String)>,
}

/// One box of a [`Network`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    /// Its heading.
    pub name: String,
    /// A few words below that, or none.
    pub note: String,
}

/// A line from one node to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    /// The position of the node that it leaves.
    pub from: usize,
    /// The position of the node that its tip touches.
    pub to: usize,
    /// Each tip has its own colour.
    pub tip: Tip,
    /// Whether the line is broken.
    pub is_dashed: bool,
}

/// The end of a [`Link`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tip {
    /// An arrowhead.
    Arrow,
    /// A filled circle.
    Dot,
    /// A filled square on its corner.
    Diamond,
}

impl Network {
    pub(super) fn link(&self, from: usize, to: usize) -> Option<&Link> {
        self.links.iter().find(|link| (link.from, link.to) == (from, to))
    }
}
