//! How lines, symbols and areas look. `palette` hands out styles that are easy to tell apart.

use std::fmt;

/// An opaque sRGB colour. It displays as `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Color([u8; 3]);

impl Color {
    /// Black.
    pub const BLACK: Self = Self::hex(0x000000);
    /// A middle grey.
    pub const GREY: Self = Self::hex(0x999999);
    /// White.
    pub const WHITE: Self = Self::hex(0xffffff);

    /// The colour written `0xRRGGBB`.
    pub const fn hex(code: u32) -> Self {
        let [_, red, green, blue] = code.to_be_bytes();
        Self([red, green, blue])
    }

    pub(super) fn channels(self) -> [u8; 3] {
        self.0
    }

    /// This colour moved towards `other` by a `share` between 0 and 1.
    pub(super) fn mixed(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|i| {
            (f64::from(self.0[i]) * (1.0 - share) + f64::from(other.0[i]) * share).round() as u8
        }))
    }

    pub(super) fn is_dark(self) -> bool {
        let [red, green, blue] = self.0.map(f64::from);
        0.3 * red + 0.59 * green + 0.11 * blue < 128.0
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// How a curve is stroked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LineStyle {
    /// The colour.
    pub color: Color,
    /// The pattern.
    pub dash: Dash,
    /// The thickness.
    pub weight: Weight,
}

impl LineStyle {
    /// An unbroken line of normal weight.
    pub fn solid(color: Color) -> Self {
        Self { color, dash: Dash::Solid, weight: Weight::Normal }
    }

    /// The same style with another pattern.
    pub fn with_dash(self, dash: Dash) -> Self {
        Self { dash, ..self }
    }

    /// The same style with another thickness.
    pub fn with_weight(self, weight: Weight) -> Self {
        Self { weight, ..self }
    }
}

/// The pattern of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dash {
    /// Unbroken.
    Solid,
    /// Dashes.
    Dashed,
    /// Dots.
    Dotted,
    /// Dashes and dots in turn.
    Chain,
}

/// The thickness of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Weight {
    /// For long, tangled orbits and for guides.
    Thin,
    /// For most curves.
    Normal,
    /// For emphasis.
    Bold,
}

/// The symbol of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MarkerStyle {
    /// The outline.
    pub shape: Shape,
    /// How much of it is coloured in.
    pub interior: Interior,
    /// The colour.
    pub color: Color,
}

impl MarkerStyle {
    /// A symbol.
    pub fn new(shape: Shape, interior: Interior, color: Color) -> Self {
        Self { shape, interior, color }
    }

    /// A speck, for clouds of very many points.
    pub fn dot(color: Color) -> Self {
        Self::new(Shape::Dot, Interior::Filled, color)
    }
}

/// The outline of a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A circle.
    Circle,
    /// A square on its corner.
    Diamond,
    /// A diagonal cross, which has no interior.
    Cross,
    /// A speck, which has no interior.
    Dot,
}

/// How much of a symbol is coloured in. The rest is white.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interior {
    /// All of it.
    Filled,
    /// The left half.
    Half,
    /// None of it.
    Open,
}

/// How an area is painted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fill {
    /// The ground colour.
    pub color: Color,
    /// Fine lines over it.
    pub hatch: Option<Hatch>,
}

impl Fill {
    /// A colour with no hatching.
    pub fn plain(color: Color) -> Self {
        Self { color, hatch: None }
    }
}

/// The direction of hatching.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hatch {
    /// Up to the right.
    Rising,
    /// Down to the right.
    Falling,
    /// Both ways.
    Crossed,
}
