//! Names that `.eco` allows, as near as can be to those of the file.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::symbolic::{Binary, Unary};

const RESERVED: [&str; 7] = ["t", "if", "then", "else", "and", "or", "not"];
/// Calls that mean something already, beside those of [`Unary`] and [`Binary`].
const SPECIAL_CALLS: [&str; 3] = ["log", "sum", "csv"];

/// The names of one model.
#[derive(Clone, Default)]
pub struct Names {
    taken: FxHashSet<String>,
    /// Those of the file, which no made-up name may take before they are claimed.
    promised: FxHashSet<String>,
    /// How many names have been made from each stem.
    variants: FxHashMap<String, usize>,
}

impl Names {
    pub fn promising<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self { promised: names.into_iter().map(str::to_owned).collect(), ..Self::default() }
    }

    /// A name of the file, as it is if that is allowed.
    pub fn keep(&mut self, name: &str) -> String {
        if is_allowed(name) && self.taken.insert(name.to_owned()) {
            return name.to_owned();
        }
        self.invent(name)
    }

    /// The same for a function, which must not hide a built-in one.
    pub fn keep_function(&mut self, name: &str) -> String {
        let builtins = Unary::FUNCTIONS.map(Unary::name).into_iter();
        let mut builtins = builtins.chain(Binary::FUNCTIONS.map(Binary::name)).chain(SPECIAL_CALLS);
        if builtins.any(|builtin| builtin == name) {
            return self.invent(&format!("{name}_"));
        }
        self.keep(name)
    }

    /// A name like `wish` that nothing else has.
    pub fn invent(&mut self, wish: &str) -> String {
        let mut stem = wish.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if !stem.starts_with(|c: char| !c.is_ascii_digit()) {
            stem.insert(0, '_');
        } else if RESERVED.contains(&&stem[..]) {
            stem.push('_');
        }
        let mut name = stem.clone();
        while self.promised.contains(&name) || !self.taken.insert(name.clone()) {
            let count = self.variants.entry(stem.clone()).or_insert(1);
            *count += 1;
            name = format!("{}_{count}", stem.trim_end_matches('_'));
        }
        name
    }

    pub fn has(&self, name: &str) -> bool {
        self.taken.contains(name) || self.promised.contains(name)
    }
}

pub fn is_allowed(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED.contains(&name)
}
