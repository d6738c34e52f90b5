//! "Did you mean".

/// The candidate that `typed` is most likely a slip for.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let length = typed.chars().count();
    if length > LONGEST {
        return None;
    }
    let lower = typed.to_lowercase();
    // Any two one-letter names are one edit apart, so those must match but for their case.
    let allowed = (length + 1) / 3;
    let close = candidates.into_iter().filter(|candidate| candidate.len() <= 4 * LONGEST);
    let scored = close.map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name));
    scored.filter(|&(distance, _)| distance <= allowed).min().map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn slips_are_matched_and_strangers_are_not() {
        let names = ["prey", "predator", "K", "r"];
        assert_eq!(nearest("pery", names), Some("prey"));
        assert_eq!(nearest("k", names), Some("K"));
        assert_eq!(nearest("q", names), None);
        assert_eq!(nearest("grass", names), None);
    }
}
