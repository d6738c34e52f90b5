//! The things that a panel can show, in the units of its axes.
//!
//! A layer with a label has an entry in the legend even if it has no points, which is how to
//! explain a convention such as "dashed: unstable". Entries with equal label and style merge.

use super::{Fill, LineStyle, MarkerStyle};

/// Something drawn on two axes.
#[derive(Clone, Debug, PartialEq)]
pub enum Layer {
    /// A curve.
    Line(Line),
    /// Separate points.
    Markers(Markers),
    /// A shaded interval of the horizontal axis.
    Band(Band),
    /// A direction field.
    Field(Vec<Arrow>),
    /// A map of categories.
    Grid(Grid),
}

/// Something drawn on three axes.
#[derive(Clone, Debug, PartialEq)]
pub enum SpaceLayer {
    /// A curve.
    Line(Line<3>),
    /// Separate points.
    Markers(Markers<3>),
}

/// A curve through points with `N` coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct Line<const N: usize = 2> {
    /// The points in order. One that holds a NaN separates two pieces.
    pub points: Vec<[f64; N]>,
    /// How the curve is stroked.
    pub style: LineStyle,
    /// Its entry in the legend.
    pub label: Option<String>,
    /// Whether arrowheads show the order of the points.
    pub arrows: bool,
}

impl<const N: usize> Line<N> {
    /// A curve with no label and no arrowheads.
    pub fn new(points: Vec<[f64; N]>, style: LineStyle) -> Self {
        Self { points, style, label: None, arrows: false }
    }

    /// Gives the curve an entry in the legend.
    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Adds arrowheads.
    pub fn with_arrows(self) -> Self {
        Self { arrows: true, ..self }
    }
}

/// Points with `N` coordinates that share a symbol. A symbol on the edge of a panel is drawn whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Markers<const N: usize = 2> {
    /// Where the symbols go.
    pub points: Vec<[f64; N]>,
    /// The symbol.
    pub style: MarkerStyle,
    /// Its entry in the legend.
    pub label: Option<String>,
    /// A few characters written beside each symbol that has room for them.
    pub tag: Option<String>,
}

impl<const N: usize> Markers<N> {
    /// Points with no label and no tag.
    pub fn new(points: Vec<[f64; N]>, style: MarkerStyle) -> Self {
        Self { points, style, label: None, tag: None }
    }

    /// Gives the symbol an entry in the legend.
    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Writes `tag` beside each symbol.
    pub fn tagged(self, tag: impl Into<String>) -> Self {
        Self { tag: Some(tag.into()), ..self }
    }
}

/// An interval of the horizontal axis, shaded over the whole height of the panel.
#[derive(Clone, Debug, PartialEq)]
pub struct Band {
    /// One end. An end beyond the reach of the axis stands for the edge of the panel.
    pub from: f64,
    /// The other end.
    pub to: f64,
    /// The shading, which is drawn paler so that curves show against it.
    pub fill: Fill,
    /// Its entry in the legend.
    pub label: Option<String>,
}

/// One arrow of a direction field. All arrows are drawn at the same length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrow {
    /// The middle of the arrow.
    pub at: [f64; 2],
    /// The rate of change of each coordinate, in the data's units on a log axis too.
    pub direction: [f64; 2],
}

/// A category for each point of a rectangular lattice. Cells meet halfway between the points.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The position of each column, rising or falling.
    pub xs: Vec<f64>,
    /// The position of each row, rising or falling.
    pub ys: Vec<f64>,
    /// Indices into `categories`, at `row * xs.len() + column`. Any other index leaves a blank.
    pub cells: Vec<usize>,
    /// The categories, in the order of the legend.
    pub categories: Vec<Category>,
}

/// One kind of cell in a [`Grid`].
#[derive(Clone, Debug, PartialEq)]
pub struct Category {
    /// Its entry in the legend.
    pub label: String,
    /// How its cells are painted.
    pub fill: Fill,
}

macro_rules! layer_from {
    ($($layer:ident::$variant:ident($content:ty)),*) => {$(
        impl From<$content> for $layer {
            fn from(content: $content) -> Self {
                Self::$variant(content)
            }
        }
    )*};
}

layer_from!(
    Layer::Line(Line),
    Layer::Markers(Markers),
    Layer::Band(Band),
    Layer::Field(Vec<Arrow>),
    Layer::Grid(Grid),
    SpaceLayer::Line(Line<3>),
    SpaceLayer::Markers(Markers<3>)
);
