//! Makes arbitrary strings safe to show, and fits them to a width in any unit.

/// Text on one line: white space becomes a space, and invisible controls become `\u{..}`.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let is_directional = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_whitespace() {
            shown.push(' ');
        } else if c.is_control() || is_directional || matches!(c, '\u{fffe}' | '\u{ffff}') {
            shown.extend(c.escape_unicode());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Breaks text into printable lines no wider than `width`, between words where it can.
///
/// If more than `max_lines` are needed, the last ends with an ellipsis.
pub fn wrap(
    text: &str,
    width: f64,
    max_lines: usize,
    measure: impl Fn(&str) -> f64,
) -> Vec<String> {
    let text = printable(text);
    let mut rest = text.trim();
    let mut lines = Vec::new();
    while !rest.is_empty() && lines.len() < max_lines {
        let mut end = fitting_prefix(rest, width, &measure);
        if end < rest.len() && lines.len() + 1 == max_lines {
            let end = fitting_prefix(rest, width - measure("…"), &measure);
            lines.push(format!("{}…", rest[..end].trim_end()));
            break;
        }
        if end < rest.len() && !rest[end..].starts_with(' ') {
            end = rest[..end].rfind([' ', '_']).map_or(end, |gap| gap + 1);
        }
        lines.push(rest[..end].trim_end().to_owned());
        rest = rest[end..].trim_start();
    }
    lines
}

/// The length in bytes of the longest prefix that fits, which holds at least one character.
fn fitting_prefix(text: &str, width: f64, measure: impl Fn(&str) -> f64) -> usize {
    /// Bounds the work on a run of characters that have no width.
    const MAX_CHARS: usize = 400;
    let ends = text.char_indices().map(|(start, c)| start + c.len_utf8());
    let ends: Vec<usize> = ends.take(MAX_CHARS).collect();
    let n_fitting = ends.partition_point(|&end| measure(&text[..end]) <= width);
    ends[n_fitting.saturating_sub(1)]
}

/// Text that stays text, in an element or in a quoted attribute.
pub fn escaped(text: &str) -> String {
    xml_escaped(printable(text))
}

/// `text` with an entity for each sign that means something in XML.
pub fn xml_escaped(text: String) -> String {
    let signs = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;")];
    signs.into_iter().fold(text, |text, (sign, entity)| text.replace(sign, entity))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(text: &str, width: f64, max_lines: usize) -> Vec<String> {
        wrap(text, width, max_lines, |line| line.chars().count() as f64)
    }

    #[test]
    fn controls_are_spelt_out() {
        assert_eq!(printable("α₁\n\x1b[0m\u{202e}"), r"α₁ \u{1b}[0m\u{202e}");
    }

    #[test]
    fn lines_break_between_words_and_inside_long_ones() {
        assert_eq!(lines("all four coexist", 8.0, 9), ["all four", "coexist"]);
        assert_eq!(lines("a ααααααα", 4.0, 9), ["a", "αααα", "ααα"]);
        assert_eq!(lines("ab", 0.0, 9), ["a", "b"]);
        assert!(lines("  ", 4.0, 9).is_empty());
    }

    #[test]
    fn overflow_ends_in_an_ellipsis() {
        assert_eq!(lines("one two three four", 7.0, 2), ["one two", "three…"]);
    }
}
