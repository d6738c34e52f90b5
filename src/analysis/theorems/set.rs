//! Small sets of states.

use std::ops::{BitAnd, BitOr, Sub};

/// A set of states, by their positions, which are below [`Set::CAPACITY`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Set(u32);

impl Set {
    pub const CAPACITY: usize = 30;
    pub const EMPTY: Self = Self(0);

    pub fn of(state: usize) -> Self {
        Self(1 << state)
    }

    /// The first `count` states.
    pub fn first(count: usize) -> Self {
        Self((1 << count) - 1)
    }

    pub fn has(self, state: usize) -> bool {
        self.0 >> state & 1 == 1
    }

    pub fn covers(self, other: Self) -> bool {
        (other - self).is_empty()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Its member, if there is just one.
    pub fn only(self) -> Option<usize> {
        self.iter().next().filter(|_| self.len() == 1)
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..(u32::BITS - self.0.leading_zeros()) as usize).filter(move |&state| self.has(state))
    }

    pub fn to_vec(self) -> Vec<usize> {
        self.iter().collect()
    }

    /// Every subset, the smallest first.
    pub fn subsets(self) -> Vec<Self> {
        let mut all = vec![Self::EMPTY];
        for state in self.iter() {
            all.extend(all.clone().into_iter().map(|subset| subset | Self::of(state)));
        }
        all.sort_by_key(|subset| subset.len());
        all
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(states: I) -> Self {
        states.into_iter().map(Self::of).fold(Self::EMPTY, BitOr::bitor)
    }
}

impl BitOr for Set {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Set {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Set {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
