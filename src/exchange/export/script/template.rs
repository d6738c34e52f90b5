//! The fixed part of a script, with gaps.
//!
//! `«name»` stands for a value. Alone on a line, it stands for any number of lines at that
//! indentation. The lines from `«if name»` to `«end»`, with an optional `«else»`, are chosen by a flag.

use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Template(pub &'static str);

impl Template {
    pub fn fill(self, values: &FxHashMap<&str, String>, flag: impl Fn(&str) -> bool) -> String {
        let (mut text, mut chosen) = (String::new(), Vec::new());
        for line in self.0.lines() {
            let gap = line.trim().strip_prefix('«').and_then(|rest| rest.strip_suffix('»'));
            match gap.filter(|gap| !gap.contains('«')) {
                Some(gap) if let Some(name) = gap.strip_prefix("if ") => chosen.push(flag(name)),
                Some("else") => chosen.last_mut().into_iter().for_each(|last| *last = !*last),
                Some("end") => _ = chosen.pop(),
                _ if chosen.contains(&false) => {}
                Some(name) => {
                    let indent = &line[..line.len() - line.trim_start().len()];
                    values[name].lines().for_each(|line| text.extend([indent, line, "\n"]));
                }
                None => {
                    for (index, part) in line.split(['«', '»']).enumerate() {
                        text += if index % 2 == 0 { part } else { &values[part] };
                    }
                    text.push('\n');
                }
            }
        }
        text
    }

    /// The words of its code that have three letters or more. It uses shorter ones only as locals.
    pub fn words(self, comment: &'static str) -> impl Iterator<Item = &'static str> {
        let code = self.0.lines().filter_map(move |line| line.split(comment).next());
        let unquoted = code.flat_map(|line| line.split(['«', '»', '"', '\'']).step_by(2));
        let words =
            unquoted.flat_map(|part| part.split(|c: char| c != '_' && !c.is_alphanumeric()));
        words.filter(|word| word.len() > 2)
    }
}
