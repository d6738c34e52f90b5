//! How the curves of a chart are told apart, and the legend that says so.

use super::{Series, shortened};
use unicode_width::UnicodeWidthStr;

/// Colours of the 256-colour set near those of Okabe and Ito, legible on dark and on light.
const COLORS: [u8; 6] = [32, 166, 36, 178, 175, 117];
const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const MAX_LEGEND_LINES: usize = 3;
const SEPARATOR: &str = "   ";

pub struct Key {
    has_color: bool,
    has_letters: bool,
}

impl Key {
    pub fn new(n_series: usize, has_color: bool) -> Self {
        let n_distinct = if has_color { COLORS.len() } else { 1 };
        Self { has_color, has_letters: n_series > n_distinct }
    }

    /// The letter written on a curve, if it needs one and the alphabet has not run out.
    pub fn letter(&self, series: usize) -> Option<char> {
        LETTERS.get(series).filter(|_| self.has_letters).map(|&letter| letter.into())
    }

    /// `text` in the colour of a curve.
    pub fn paint(&self, series: usize, text: &str) -> String {
        if self.has_color {
            format!("\x1b[38;5;{}m{text}\x1b[0m", COLORS[series % COLORS.len()])
        } else {
            text.to_owned()
        }
    }

    /// A few lines of at most `width` columns. Entries that do not fit are counted.
    pub fn legend(&self, series: &[Series], width: usize) -> Vec<String> {
        let remainder = |n_left: usize| format!("+{n_left} more");
        let reserve = SEPARATOR.len() + remainder(series.len()).len();
        let mut lines: Vec<Vec<String>> = Vec::new();
        let mut used = width;
        for (index, entry) in series.iter().enumerate() {
            let swatch = format!("─{}─", self.letter(index).unwrap_or('─'));
            let label = shortened(&entry.label, width - reserve - 4).unwrap_or_default();
            let needed = 4 + label.width();
            if used + needed > width && lines.len() < MAX_LEGEND_LINES {
                lines.push(Vec::new());
                used = 0;
            }
            let last = lines.len() - 1;
            let may_overflow = lines.len() == MAX_LEGEND_LINES && index + 1 < series.len();
            if used + needed + if may_overflow { reserve } else { 0 } > width {
                lines[last].push(remainder(series.len() - index));
                break;
            }
            lines[last].push(format!("{} {label}", self.paint(index, &swatch)));
            used += needed + SEPARATOR.len();
        }
        lines.iter().map(|line| line.join(SEPARATOR)).collect()
    }
}
