//! A figure and its panels.

use super::{Axis, Layer, Network, SpaceLayer};

/// A title, panels, and one legend that gathers the labelled layers of every panel.
///
/// Up to four wide panels are stacked; other sets fill a grid row by row. The page grows to fit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    /// The heading, which may be empty.
    pub title: String,
    /// The panels, in reading order.
    pub panels: Vec<Panel>,
    /// How much room they get.
    pub layout: Layout,
}

/// The sizes and places of the panels of a [`Figure`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// For a figure that stands alone.
    #[default]
    Spacious,
    /// Small panels, up to three abreast, that span the text of a printed page.
    Compact,
}

impl Figure {
    /// A figure of the given panels.
    pub fn new(
        title: impl Into<String>,
        panels: impl IntoIterator<Item = impl Into<Panel>>,
    ) -> Self {
        let panels = panels.into_iter().map(Into::into).collect();
        Self { title: title.into(), panels, layout: Layout::Spacious }
    }
}

/// One set of axes and what is drawn in it.
#[derive(Clone, Debug, PartialEq)]
pub enum Panel {
    /// Two axes.
    Plane(Plane),
    /// Three axes, in projection.
    Space(Space),
    /// No axes.
    Network(Network),
}

impl Panel {
    /// The same with nothing written beside its symbols.
    pub fn without_tags(mut self) -> Self {
        match &mut self {
            Self::Plane(plane) => plane.layers.iter_mut().for_each(|layer| {
                if let Layer::Markers(markers) = layer {
                    markers.tag = None;
                }
            }),
            Self::Space(space) => space.layers.iter_mut().for_each(|layer| {
                if let SpaceLayer::Markers(markers) = layer {
                    markers.tag = None;
                }
            }),
            Self::Network(_) => {}
        }
        self
    }
}

impl From<Plane> for Panel {
    fn from(plane: Plane) -> Self {
        Self::Plane(plane)
    }
}

impl From<Space> for Panel {
    fn from(space: Space) -> Self {
        Self::Space(space)
    }
}

/// A panel with two axes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plane {
    /// The panel's own heading, which may be empty.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The shape of the data area.
    pub aspect: Aspect,
    /// What is drawn, later layers on top. Bands and grids always lie under the rest.
    pub layers: Vec<Layer>,
}

impl Plane {
    /// An empty, wide panel with no heading.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, ..Self::default() }
    }

    /// Adds a layer on top.
    pub fn push(&mut self, layer: impl Into<Layer>) {
        self.layers.push(layer.into());
    }
}

/// The shape of a data area.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aspect {
    /// For a quantity against time or a parameter.
    #[default]
    Wide,
    /// For portraits and maps.
    Square,
}

/// A panel with three axes, seen from above one corner of their box.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Space {
    /// The axis along the front of the floor.
    pub x: Axis,
    /// The axis that runs away from the viewer.
    pub y: Axis,
    /// The vertical axis.
    pub z: Axis,
    /// What is drawn, later layers on top whatever their depth.
    pub layers: Vec<SpaceLayer>,
}

impl Space {
    /// An empty panel.
    pub fn new(x: Axis, y: Axis, z: Axis) -> Self {
        Self { x, y, z, ..Self::default() }
    }

    /// Adds a layer on top.
    pub fn push(&mut self, layer: impl Into<SpaceLayer>) {
        self.layers.push(layer.into());
    }
}
