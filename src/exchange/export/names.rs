//! Names that another language can spell, does not reserve, and can tell apart.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::symbolic::greek_name;

/// What a language asks of a name, beyond ASCII letters, digits and `_`, with a letter first.
pub struct Rules {
    pub reserved: Vec<&'static str>,
    /// Beginnings that the language's library keeps for itself.
    pub reserved_prefixes: &'static [&'static str],
    pub max_length: usize,
    pub is_case_blind: bool,
}

/// Hands out names, each at most once.
pub struct Namer {
    rules: Rules,
    taken: FxHashSet<String>,
    /// The last number that was put after each stem.
    counts: FxHashMap<String, usize>,
}

impl Namer {
    pub fn new(rules: Rules) -> Self {
        let mut namer = Self { rules, taken: FxHashSet::default(), counts: FxHashMap::default() };
        for word in namer.rules.reserved.clone() {
            namer.take(word);
        }
        namer
    }

    /// A name for each of `wanted`. Those that can stay as they are get the first choice.
    pub fn name_all(&mut self, wanted: &[&str]) -> Vec<String> {
        let stays: Vec<_> =
            wanted.iter().map(|&name| self.spelt(name) == name && self.take(name)).collect();
        let named = |(&name, stays)| if stays { String::from(name) } else { self.name(name) };
        wanted.iter().zip(stays).map(named).collect()
    }

    /// The free name that is most like `wanted`.
    pub fn name(&mut self, wanted: &str) -> String {
        let stem = self.spelt(wanted);
        [stem.clone(), self.joined(&stem, "_")]
            .into_iter()
            .find(|name| self.take(name))
            .unwrap_or_else(|| self.numbered(&(stem + "_")))
    }

    /// `stem` with the next free number after it.
    pub fn numbered(&mut self, stem: &str) -> String {
        loop {
            let count = self.counts.entry(stem.to_owned()).or_default();
            *count += 1;
            let number = count.to_string();
            let name = self.joined(stem, &number);
            if self.take(&name) {
                return name;
            }
        }
    }

    fn take(&mut self, name: &str) -> bool {
        self.taken.insert(if self.rules.is_case_blind { name.to_lowercase() } else { name.into() })
    }

    fn joined(&self, stem: &str, ending: &str) -> String {
        format!("{}{ending}", &stem[..stem.len().min(self.rules.max_length - ending.len())])
    }

    fn spelt(&self, name: &str) -> String {
        let mut text: String = name.chars().map(in_ascii).collect();
        if !text.starts_with(|c: char| c.is_ascii_alphabetic())
            || self.rules.reserved_prefixes.iter().any(|prefix| text.starts_with(prefix))
        {
            text.insert(0, 'v');
        }
        // A name that is too long keeps its index.
        let stem = text.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_').len();
        let (stem, index) = text.split_at(stem);
        self.joined(stem, if index.len() < self.rules.max_length { index } else { "" })
    }
}

fn in_ascii(letter: char) -> String {
    const ACCENTED: &str = "àáâãäåçčèéêëìíîïłñòóôõöøřšùúûüýžÀÁÂÄÅÇÈÉÑÓÖØÜ";
    const BARE: &str = "aaaaaacceeeeiiiilnoooooorsuuuuyzAAAAACEENOOOU";
    match letter {
        '[' | ',' | '_' => "_".to_owned(),
        ']' | ' ' => String::new(),
        '-' => "m".to_owned(),
        'ß' => "ss".to_owned(),
        '₀'..='₉' => (letter as u32 - '₀' as u32).to_string(),
        _ if letter.is_ascii_alphanumeric() => letter.to_string(),
        _ if let Some(name) = greek_name(letter) => name.to_owned(),
        _ if let Some(at) = ACCENTED.chars().position(|c| c == letter) => BARE[at..=at].to_owned(),
        _ => format!("u{:x}", letter as u32),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(max_length: usize, is_case_blind: bool, wanted: &str) -> String {
        let reserved = vec!["lambda", "t"];
        let rules = Rules { reserved, reserved_prefixes: &["M_"], max_length, is_case_blind };
        Namer::new(rules).name_all(&Vec::from_iter(wanted.split(' '))).join(" ")
    }

    #[test]
    fn a_name_that_can_stay_is_not_displaced() {
        assert_eq!(
            named(63, false, "α alpha n[3] n_3 A[1,2] λ lambda lambda_ μ₁ RäubÜr _x M_E 兔 T"),
            "alpha_ alpha n_3_ n_3 A_1_2 lambda_1 lambda_2 lambda_ mu1 RaubUr v_x vM_E u5154 T"
        );
    }

    #[test]
    fn short_names_without_case_stay_distinct() {
        assert_eq!(
            named(9, true, "k K T predator_old predator_young predators[12]"),
            "k K_ T_ predator_ predator1 predat_12"
        );
    }
}
