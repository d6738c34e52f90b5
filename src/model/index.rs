//! The position of an element in an array, and the name that it gives the element.

use std::fmt;

use crate::syntax::MAX_INDICES;

/// What stands in the brackets of `A[1,2]`. It is empty for a name that is no array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Index {
    rank: u8,
    values: [i32; MAX_INDICES],
}

impl Index {
    pub fn values(&self) -> &[i32] {
        &self.values[..usize::from(self.rank)]
    }

    /// This with one more subscript, for which it must have room.
    pub fn and(mut self, value: i32) -> Self {
        self.values[usize::from(self.rank)] = value;
        Self { rank: self.rank + 1, ..self }
    }

    /// The stem and the index of a name whose subscripts, if it has any, are plain numbers.
    pub fn split(name: &str) -> Option<(&str, Self)> {
        let Some((stem, brackets)) = name.split_once('[') else {
            return Some((name, Self::default()));
        };
        let mut values =
            brackets.strip_suffix(']')?.split(',').map(|value| value.trim().parse().ok());
        let index = values
            .by_ref()
            .take(MAX_INDICES)
            .try_fold(Self::default(), |index, value| Some(index.and(value?)))?;
        values.next().is_none().then_some((stem.trim_end(), index))
    }
}

/// The brackets as every result writes them, with no spaces.
impl fmt::Display for Index {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.values().split_first() else { return Ok(()) };
        write!(out, "[{first}")?;
        rest.iter().try_for_each(|value| write!(out, ",{value}"))?;
        out.write_str("]")
    }
}

/// `name` with `suffix` on its stem, so that `n[1]` gives `n_star[1]`.
pub fn with_suffix(name: &str, suffix: &str) -> String {
    let (stem, brackets) = name.split_at(name.find('[').unwrap_or(name.len()));
    format!("{stem}{suffix}{brackets}")
}
