//! The names of the rows or of the columns of a table, and whether two tables have them in one order.

use rustc_hash::FxHashMap;

use super::grid::{Row, address};
use super::shown;

/// No more columns of text than this are tried as the names of the rows.
pub const MAX_NAME_COLUMNS: usize = 4;

/// What a table calls the entries along one of its sides. Its rows may have several names each,
/// such as a common one and a Latin one, or a species and a stage.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    lists: Vec<Vec<Label>>,
    /// The heading of the names, if they are numbers, as those of sites or years are.
    pub numbered_by: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Label {
    text: Box<str>,
    line: usize,
    column: usize,
}

/// Two sides of tables that name mostly the same things, and not at the same positions.
pub struct Mismatch<'a> {
    /// What each has at the first position that differs.
    pub labels: [&'a Label; 2],
    pub kind: MismatchKind,
}

/// The gravest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MismatchKind {
    /// They have just the same names.
    Permuted,
    /// Each has names of its own, and those that they share come in different orders.
    Reordered,
    /// The names that they share come in one order, but at different positions.
    Shifted,
}

impl Label {
    fn at(row: &Row, column: usize) -> Self {
        Self { text: row.text(column).into(), line: row.line, column }
    }
}

impl std::fmt::Display for Label {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "`{}` in cell {}", shown(&self.text), address(self.line, self.column))
    }
}

impl Labels {
    /// The names that `rows` have in each of `columns`.
    pub(super) fn down(rows: &[Row], columns: impl IntoIterator<Item = usize>) -> Self {
        let list = |column| rows.iter().map(|row| Label::at(row, column)).collect();
        Self { lists: columns.into_iter().map(list).collect(), numbered_by: None }
    }

    /// The names that `columns` have in `heading`.
    pub(super) fn across(heading: &Row, columns: impl Iterator<Item = usize>) -> Self {
        let list = columns.map(|column| Label::at(heading, column)).collect();
        Self { lists: vec![list], numbered_by: None }
    }

    pub fn is_empty(&self) -> bool {
        self.lists.is_empty()
    }

    /// Whether `other` has just the same names at each position, as two columns of one file do.
    pub fn is_same(&self, other: &Self) -> bool {
        self.texts().eq(other.texts())
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.lists.iter().flatten().map(|label| &*label.text)
    }

    /// How the two disagree, if they do. The first lists that share most of their names decide.
    pub fn mismatch<'a>(&'a self, other: &'a Self) -> Option<Mismatch<'a>> {
        if self.numbered_by != other.numbered_by || self.is_same(other) {
            return None;
        }
        let (own, others) = (self.keys(), other.keys());
        let mut pairs = own.iter().flat_map(|a| others.iter().map(move |b| (a, b)));
        let (a, b, shared) = pairs.find_map(|(a, b)| Some((a, b, a.shared_with(b)?)))?;
        let lengths = [a.labels.len(), b.labels.len()];
        let is_in_order = shared.is_sorted_by_key(|&[_, in_b]| in_b);
        let kind = match is_in_order {
            true if lengths[0] != lengths[1] => return None,
            true => MismatchKind::Shifted,
            false if lengths == [shared.len(); 2] => MismatchKind::Permuted,
            false => MismatchKind::Reordered,
        };
        let &[in_a, in_b] = shared.iter().find(|[in_a, in_b]| in_a != in_b)?;
        let first = in_a.min(in_b);
        Some(Mismatch { labels: [&a.labels[first], &b.labels[first]], kind })
    }

    /// Each way to tell the entries apart: by one list, or by the first few together.
    fn keys(&self) -> Vec<Keys<'_>> {
        let alone = |at: usize| Keys::of(&self.lists[at..=at]);
        let together = || (1..=self.lists.len()).find_map(|count| Keys::of(&self.lists[..count]));
        together().into_iter().chain((1..self.lists.len()).filter_map(alone)).collect()
    }
}

/// The position of each name.
struct Keys<'a> {
    positions: FxHashMap<String, usize>,
    labels: &'a [Label],
}

impl<'a> Keys<'a> {
    /// `None` unless `lists` together give each entry a name of its own. One may lack a name.
    fn of(lists: &'a [Vec<Label>]) -> Option<Self> {
        let labels = lists.last()?;
        let spellings: [fn(&str) -> String; 2] = [letters, str::to_owned];
        spellings.into_iter().find_map(|spell| {
            let key = |at: usize| Vec::from_iter(lists.iter().map(|list| spell(&list[at].text)));
            let positions: FxHashMap<_, _> =
                (0..labels.len()).map(|at| (key(at).concat(), at)).collect();
            (positions.len() == labels.len()).then_some(Self { positions, labels })
        })
    }

    /// The positions of the names that both have, in its own order, if those are most of either's.
    fn shared_with(&self, other: &Self) -> Option<Vec<[usize; 2]>> {
        let both = |(key, &at): (&String, &usize)| Some([at, *other.positions.get(key)?]);
        let mut shared: Vec<_> = self.positions.iter().filter_map(both).collect();
        shared.sort_unstable();
        (2 * shared.len() > self.labels.len().min(other.labels.len())).then_some(shared)
    }
}

/// A name without its case, spaces and signs. In a heading, R writes `Daphnia magna` as
/// `Daphnia.magna`, and `0-4` as `X0.4`.
fn letters(name: &str) -> String {
    let is_number = |rest: &&str| rest.starts_with(|c: char| c.is_ascii_digit());
    let name = name.strip_prefix(['X', 'x']).filter(is_number).unwrap_or(name);
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}
