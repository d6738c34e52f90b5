//! Points, rectangles and paths on the page, in printer's points with `y` downwards.

use std::ops::{Add, Mul, Sub};

/// A position or a displacement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The same direction at length one, unless there is no direction.
    pub fn unit(self) -> Option<Self> {
        let length = self.x.hypot(self.y);
        (length > 0.0 && length.is_finite()).then(|| Self::new(self.x / length, self.y / length))
    }

    /// Turned a quarter turn clockwise.
    pub fn turned(self) -> Self {
        Self::new(-self.y, self.x)
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

/// An upright rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    /// The rectangle with these opposite corners.
    pub fn between(a: Point, b: Point) -> Self {
        Self { left: a.x.min(b.x), top: a.y.min(b.y), right: a.x.max(b.x), bottom: a.y.max(b.y) }
    }

    /// The rectangle that reaches `half` each way from `centre`.
    pub fn around(centre: Point, half: Point) -> Self {
        Self::between(centre - half, centre + half)
    }

    /// The rectangle of this size with its top left corner at the origin.
    pub fn sized(width: f64, height: f64) -> Self {
        Self::between(Point::default(), Point::new(width, height))
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        Point::new(self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    pub fn contains(self, other: Self) -> bool {
        self.union(other) == self
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    /// The point at these fractions of the width and height, from the bottom left corner.
    pub fn at(self, [across, up]: [f64; 2]) -> Point {
        Point::new(self.left + across * self.width(), self.bottom - up * self.height())
    }
}

/// One step of a [`Path`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Move(Point),
    Line(Point),
    /// A cubic Bézier curve: two control points and the end.
    Curve([Point; 3]),
    Close,
}

/// Any number of open or closed outlines. Filling follows the non-zero winding rule.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Path {
    pub steps: Vec<Step>,
}

impl Path {
    pub fn polyline(&mut self, points: &[Point]) -> &mut Self {
        if let [first, rest @ ..] = points {
            self.steps.push(Step::Move(*first));
            self.steps.extend(rest.iter().copied().map(Step::Line));
        }
        self
    }

    pub fn polygon(&mut self, corners: &[Point]) -> &mut Self {
        self.polyline(corners).steps.push(Step::Close);
        self
    }

    pub fn rect(&mut self, rect: Rect) -> &mut Self {
        self.polygon(
            &[[0.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 0.0]].map(|corner| rect.at(corner)),
        )
    }

    /// A closed arc that runs clockwise from the bottom of a circle for some quarter turns.
    pub fn arc(&mut self, centre: Point, radius: f64, n_quarters: usize) -> &mut Self {
        /// The handle length at which a cubic meets the middle of a quarter of the unit circle.
        const HANDLE: f64 = 4.0 * (std::f64::consts::SQRT_2 - 1.0) / 3.0;
        let mut from = Point::new(0.0, radius);
        self.steps.push(Step::Move(centre + from));
        for _ in 0..n_quarters {
            let to = from.turned();
            let points = [from + to * HANDLE, to + from * HANDLE, to];
            self.steps.push(Step::Curve(points.map(|point| centre + point)));
            from = to;
        }
        self.steps.push(Step::Close);
        self
    }

    /// The end and control points of every step.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let lists = self.steps.iter().map(|step| match step {
            Step::Move(point) | Step::Line(point) => std::slice::from_ref(point),
            Step::Curve(points) => points,
            Step::Close => &[],
        });
        lists.flatten().copied()
    }

    /// Moves every point to its image.
    pub fn transform(&mut self, image: impl Fn(Point) -> Point) {
        for step in &mut self.steps {
            match step {
                Step::Move(point) | Step::Line(point) => *point = image(*point),
                Step::Curve(points) => *points = points.map(&image),
                Step::Close => {}
            }
        }
    }
}
