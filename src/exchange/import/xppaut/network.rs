//! Tables of a formula, and the `special` sums that take their weights from them.

use super::formula::{self, Irregular};
use crate::exchange::import::draft::{Declaration, Role};
use crate::exchange::import::fault::{MAX_SIZE, Notices, Result, malformed, unsupported};
use crate::exchange::import::names::Names;
use crate::exchange::import::term::{Operator, Term};
use crate::symbolic::{Binary, Unary};
use crate::syntax::Span;

/// A formula in `t` at evenly spaced points, joined and extended by straight lines.
pub struct Table {
    pub points: usize,
    low: f64,
    high: f64,
    pub formula: Term,
}

/// An array of weighted sums of the quantities that are declared from `source` on.
pub struct Network {
    pub shape: Shape,
    /// How many sums there are.
    pub length: usize,
    pub weights: String,
    pub source: String,
}

pub enum Shape {
    Convolution { reach: usize, ends: Ends },
    Matrix { columns: usize },
    Sparse { columns: usize, places: String },
}

#[derive(Clone, Copy)]
pub enum Ends {
    Even,
    Zero,
    Periodic,
}

impl Table {
    /// Reads what follows its name.
    pub fn read(
        text: &str,
        irregular: &Irregular,
        span: Span,
        notices: &mut Notices,
    ) -> Result<Self> {
        let Some(text) = text.trim_start().strip_prefix('%') else {
            return unsupported("tables from files", span);
        };
        let mut words = text.split_whitespace();
        let points = words.next().and_then(|word| word.parse().ok()).filter(|&points| points > 1);
        let mut end = || words.next()?.parse().ok().filter(|end: &f64| end.is_finite());
        match (points, end(), end()) {
            (Some(points), Some(low), Some(high)) if low < high => {
                let formula = formula::parse(&words.collect::<String>(), irregular, span, notices)?;
                Ok(Self { points, low, high, formula })
            }
            _ => malformed("a table is written as in `table w % 11 -5 5 exp(-abs(t))`", span),
        }
    }

    /// The value of `t` at a point, counted from 0.
    pub fn place(&self, point: Term) -> Term {
        let offset = point * self.spacing();
        if self.low == 0.0 { offset } else { offset + Term::number(self.low) }
    }

    fn spacing(&self) -> Term {
        let (width, gaps) = (self.high - self.low, (self.points - 1) as f64);
        match width == gaps {
            true => Term::number(1.0),
            false => Term::number(width) / Term::number(gaps),
        }
    }

    /// The function `name`, which interpolates between the points that `entry` gives.
    pub fn functions(&self, name: &str, entry: &str, names: &mut Names) -> [Declaration; 2] {
        let between = names.invent(&format!("{name}_between"));
        let [u, k] = ["u", "k"].map(Term::name);
        let at = |point| Operator::Call(entry.to_owned()).of([point]);
        let (left, right) = (at(k.clone()), at(k.clone() + Term::number(1.0)));
        let line = left.clone() + (right - left) * (u.clone() - k);
        let position = (u - Term::number(self.low)) / self.spacing();
        let below = Operator::Unary(Unary::Floor).of([position.clone()]);
        let inside =
            Operator::Function(Binary::Min).of([below, Term::number(self.points as f64 - 2.0)]);
        let cell = Operator::Function(Binary::Max).of([Term::number(0.0), inside]);
        let lookup = Operator::Call(between.clone()).of([position, cell]);
        [
            Role::Function(vec!["u".to_owned(), "k".to_owned()]).declare(&between, line, None),
            Role::Function(vec!["u".to_owned()]).declare(name, lookup, None),
        ]
    }
}

impl Network {
    /// Reads what follows its `=`.
    pub fn read(text: &str, span: Span) -> Result<Self> {
        let plain = text.replace(char::is_whitespace, "").to_ascii_lowercase();
        let (kind, list) = plain.trim_end_matches(')').split_once('(').unwrap_or((&plain, ""));
        let count = |text: &str| match text.parse() {
            Ok(count @ 1..=MAX_SIZE) => Ok(count),
            _ => malformed(format!("`{text}` is not a count"), span),
        };
        let (shape, length, weights, source) =
            match (kind, &list.split(',').collect::<Vec<_>>()[..]) {
                ("conv", &[ends, length, reach, weights, source]) => {
                    let ends = match ends.chars().next() {
                        Some('e') => Ends::Even,
                        Some('0' | 'z') => Ends::Zero,
                        Some('p') => Ends::Periodic,
                        _ => return malformed("a convolution is `even`, `0` or `periodic`", span),
                    };
                    (Shape::Convolution { reach: count(reach)?, ends }, length, weights, source)
                }
                ("mmult", &[columns, length, weights, source]) => {
                    (Shape::Matrix { columns: count(columns)? }, length, weights, source)
                }
                ("sparse", &[length, columns, weights, places, source]) => {
                    let shape =
                        Shape::Sparse { columns: count(columns)?, places: places.to_owned() };
                    (shape, length, weights, source)
                }
                ("conv" | "mmult" | "sparse", _) => {
                    return malformed(format!("`{kind}` has the wrong number of arguments"), span);
                }
                ("gill", _) => return unsupported("noise (Gillespie's method, `gill`)", span),
                _ => return unsupported(format!("the special sum `{kind}`"), span),
            };
        Ok(Self {
            shape,
            length: count(length)?,
            weights: weights.to_owned(),
            source: source.to_owned(),
        })
    }

    /// The most terms in one sum.
    pub fn width(&self) -> usize {
        match self.shape {
            Shape::Matrix { columns } | Shape::Sparse { columns, .. } => columns,
            Shape::Convolution { reach, .. } => 2 * reach + 1,
        }
    }

    /// The terms of one sum: the point of each one's weight, and how far from `source` its quantity
    /// is. For a sparse sum, a table has that distance at the same point.
    pub fn links(&self, row: usize) -> Vec<(usize, usize)> {
        match self.shape {
            Shape::Matrix { columns } | Shape::Sparse { columns, .. } => {
                (0..columns).map(|column| (row * columns + column, column)).collect()
            }
            Shape::Convolution { reach, ends } => {
                let length = self.length as i64;
                let link = |point: usize| {
                    let place = (row + point) as i64 - reach as i64;
                    let place = match ends {
                        Ends::Zero => place,
                        Ends::Periodic => place.rem_euclid(length),
                        Ends::Even if place.abs() < length || place.abs() >= 2 * length => {
                            place.abs()
                        }
                        Ends::Even => (2 * length - 2 - place.abs()).abs(),
                    };
                    (0..length).contains(&place).then_some((point, place as usize))
                };
                (0..self.width()).filter_map(link).collect()
            }
        }
    }
}
