//! A model in another language. What that language would get wrong is refused.

mod accuracy;
mod lets;
mod limits;
mod mathml;
mod names;
mod outline;
mod sbml;
mod script;
mod xpp;

pub use sbml::write as sbml;
pub use script::{C, JULIA, MATLAB, PYTHON, R, write as script};
pub use xpp::write as xpp;

/// What a comment says of something that is exported as `name`: what the model calls it, if that
/// differs, and its description.
fn remark(name: &str, original: &str, description: &Option<String>) -> Option<String> {
    let original = (name != original).then(|| format!("{original} in the model"));
    let parts: Vec<_> = description.as_deref().map(one_line).into_iter().chain(original).collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}

/// Text that cannot end a comment, or continue it on the next line as a final `\` or `??/` would.
fn one_line(text: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    let line = text.replace(is_unsafe, " ").trim().to_owned();
    if line.ends_with('\\') || line.ends_with("??/") { line + "." } else { line }
}
