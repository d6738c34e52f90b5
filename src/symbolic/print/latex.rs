//! LaTeX notation, for pdfLaTeX with `amsmath`.

use super::{Binding, Notation, Piece};

/// Expressions as LaTeX mathematics.
pub struct Latex;

/// Ends the name of a coordinate of an equilibrium. No name in a model can hold it.
pub const STAR: char = '∗';

/// Greek letters that have a command, with its name.
const GREEK: [(char, &str); 36] = [
    ('α', "alpha"),
    ('β', "beta"),
    ('γ', "gamma"),
    ('δ', "delta"),
    ('ε', "epsilon"),
    ('ϵ', "epsilon"),
    ('ζ', "zeta"),
    ('η', "eta"),
    ('θ', "theta"),
    ('ι', "iota"),
    ('κ', "kappa"),
    ('λ', "lambda"),
    ('μ', "mu"),
    ('ν', "nu"),
    ('ξ', "xi"),
    ('π', "pi"),
    ('ρ', "rho"),
    ('σ', "sigma"),
    ('τ', "tau"),
    ('υ', "upsilon"),
    ('φ', "phi"),
    ('ϕ', "phi"),
    ('χ', "chi"),
    ('ψ', "psi"),
    ('ω', "omega"),
    ('Γ', "Gamma"),
    ('Δ', "Delta"),
    ('Θ', "Theta"),
    ('Λ', "Lambda"),
    ('Ξ', "Xi"),
    ('Π', "Pi"),
    ('Σ', "Sigma"),
    ('Υ', "Upsilon"),
    ('Φ', "Phi"),
    ('Ψ', "Psi"),
    ('Ω', "Omega"),
];

/// What a Greek letter is called.
pub fn greek_name(letter: char) -> Option<&'static str> {
    GREEK.iter().find(|&&(known, _)| known == letter).map(|&(_, name)| name)
}

/// Signs that are common in descriptions, and that pdfLaTeX has only as mathematics.
const SIGNS: [(char, &str); 12] = [
    ('−', "-"),
    ('≤', "\\le"),
    ('≥', "\\ge"),
    ('≠', "\\ne"),
    ('≈', "\\approx"),
    ('∝', "\\propto"),
    ('∞', "\\infty"),
    ('∂', "\\partial"),
    ('√', "\\surd"),
    ('′', "'"),
    ('⁻', "^-"),
    ('⁺', "^+"),
];

/// A name as mathematics: `gamma1` and `γ₁` both give `\gamma_{1}`, and `K_max` gives
/// `K_{\mathrm{max}}`. The indices of `A[1,2]` join the subscript.
pub fn latex_name(name: &str) -> String {
    if let Some(state) = name.strip_suffix("(0)") {
        return latex_name(state) + "(0)";
    } else if let Some(state) = name.strip_suffix(STAR) {
        return format!("{{{}^*}}", latex_name(state));
    }
    let (before, rest) = name.split_once('[').unwrap_or((name, ""));
    let (indices, after) = rest.split_once(']').unwrap_or((rest, ""));
    let lower = |c| match c {
        '₀'..='₉' => char::from(b'0' + (c as u32 - '₀' as u32) as u8),
        _ => c,
    };
    let name: String = before.chars().chain(after.chars()).map(lower).collect();
    let (stem, subscript) = match name.split_once('_') {
        Some((stem, subscript)) if !stem.is_empty() && !subscript.is_empty() => (stem, subscript),
        _ => name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len()),
    };
    let below =
        [subscript].into_iter().chain(indices.split(',')).filter(|part| !part.is_empty()).map(word);
    match Vec::from_iter(below).join(",") {
        below if below.is_empty() => word(stem),
        below => format!("{}_{{{below}}}", word(stem)),
    }
}

fn word(word: &str) -> String {
    if let Some((_, name)) = GREEK.iter().find(|&&(_, name)| word == name) {
        return format!("\\{name}");
    } else if word.bytes().all(|b| b.is_ascii_digit() || b == b'-')
        || (word.len() == 1 && word != "_")
    {
        return word.to_owned();
    }
    let letters: Vec<_> = word.chars().collect();
    let runs =
        letters.chunk_by(|&a, &b| greek_name(a).is_none() && greek_name(b).is_none()).map(|run| {
            let text = String::from_iter(run).replace('_', "\\_");
            match greek_name(run[0]) {
                Some(name) => format!("\\{name}"),
                None if text.is_ascii() => format!("\\mathrm{{{text}}}"),
                None => format!("\\text{{{text}}}"),
            }
        });
    runs.collect()
}

/// Text with every character that LaTeX would act on made inert.
pub fn latex_text(text: &str) -> String {
    /// A line may break in a word that is longer than this.
    const LONGEST_WORD: usize = 24;
    let (mut inert, mut previous, mut unbroken) = (String::new(), None, 0);
    for c in text.chars() {
        unbroken = if c.is_whitespace() { 0 } else { unbroken + 1 };
        if unbroken > LONGEST_WORD && unbroken % 8 == 1 {
            inert += "\\allowbreak{}";
        }
        let sign = || SIGNS.iter().find(|pair| pair.0 == c).map(|pair| pair.1.to_owned());
        inert += &match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
            '\\' => "\\textbackslash{}".to_owned(),
            '~' => "\\textasciitilde{}".to_owned(),
            '^' => "\\textasciicircum{}".to_owned(),
            '`' => "\\textasciigrave{}".to_owned(),
            // These would form a ligature.
            '-' | ',' if previous == Some(c) => format!("{{}}{c}"),
            '<' | '>' | '|' => format!("${c}$"),
            '₀'..='₉' => format!("$_{}$", c as u32 - '₀' as u32),
            '⁰' | '⁴'..='⁹' => format!("$^{}$", c as u32 - '⁰' as u32),
            _ if c.is_control() || c.is_whitespace() => " ".to_owned(),
            _ => match greek_name(c).map(|name| format!("\\{name}")).or_else(sign) {
                Some(source) => format!("${source}$"),
                None => c.to_string(),
            },
        };
        previous = Some(c);
    }
    inert
}

impl Notation for Latex {
    fn name(&self, name: &str) -> String {
        latex_name(name)
    }

    fn pi(&self) -> &'static str {
        "\\pi"
    }

    fn number(&self, mantissa: &str, exponent: Option<isize>) -> Piece {
        match (mantissa, exponent) {
            (_, None) => Piece::new(mantissa, Binding::Atom),
            ("1", Some(exponent)) => Piece::new(format!("10^{{{exponent}}}"), Binding::Power),
            (_, Some(exponent)) => {
                Piece::new(format!("{mantissa} \\times 10^{{{exponent}}}"), Binding::Product)
            }
        }
    }

    fn brackets(&self, text: &str) -> String {
        format!("\\left({text}\\right)")
    }

    fn product(&self, factors: Vec<Piece>) -> Piece {
        let mut text = String::new();
        let mut after_word = false;
        for factor in factors {
            let factor = self.operand(factor, Binding::Product);
            let is_word = factor.starts_with("\\mathrm") || factor.starts_with("\\text");
            text += match () {
                () if text.is_empty() => "",
                () if factor.starts_with(|c: char| c.is_ascii_digit()) => " \\cdot ",
                () if is_word || after_word => "\\,",
                () => " ",
            };
            text += &factor;
            after_word = is_word;
        }
        Piece::new(text, Binding::Product)
    }

    fn fraction(&self, numerator: Piece, denominator: Piece) -> Piece {
        Piece::new(
            format!("\\frac{{{}}}{{{}}}", numerator.text, denominator.text),
            Binding::Product,
        )
    }

    fn power(&self, base: Piece, exponent: Piece) -> Piece {
        let base = self.operand(base, Binding::Atom);
        Piece::new(format!("{base}^{{{}}}", exponent.text), Binding::Power)
    }

    fn call(&self, function: &str, arguments: &[Piece]) -> Piece {
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        let inside = arguments.join(", ");
        let command = match function {
            "sqrt" => return Piece::new(format!("\\sqrt{{{inside}}}"), Binding::Power),
            "abs" => return Piece::new(format!("\\left|{inside}\\right|"), Binding::Atom),
            "floor" | "ceil" => {
                let text = format!("\\left\\l{function} {inside}\\right\\r{function}");
                return Piece::new(text, Binding::Atom);
            }
            "log10" => "\\log_{10}".to_owned(),
            "asin" | "acos" | "atan" => format!("\\arc{}", &function[1..]),
            "sign" | "mod" => format!("\\operatorname{{{function}}}"),
            _ => format!("\\{function}"),
        };
        Piece::new(command + &self.brackets(&inside), Binding::Atom)
    }

    fn logic(&self, operator: &'static str) -> &'static str {
        match operator {
            "<=" => "\\le",
            "==" => "=",
            "!=" => "\\ne",
            "and" => "\\text{ and }",
            "or" => "\\text{ or }",
            "not" => "\\text{not }",
            other => other,
        }
    }

    fn choice(&self, condition: Piece, a: Piece, b: Piece) -> Piece {
        let (condition, a, b) = (condition.text, a.text, b.text);
        let cases = format!("{a} & \\text{{if }} {condition} \\\\ {b} & \\text{{otherwise}}");
        Piece::new(format!("\\begin{{cases}} {cases} \\end{{cases}}"), Binding::Choice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_get_greek_letters_and_subscripts() {
        for (name, latex) in [
            ("gamma1", "\\gamma_{1}"),
            ("μ₁", "\\mu_{1}"),
            ("u18", "u_{18}"),
            ("K_max", "K_{\\mathrm{max}}"),
            ("A[1,-2]", "A_{1,-2}"),
            ("n[3]_star", "n_{\\mathrm{star},3}"),
            ("n[3](0)", "n_{3}(0)"),
            ("prey", "\\mathrm{prey}"),
            ("a_b_c", "a_{\\mathrm{b\\_c}}"),
            ("_", "\\mathrm{\\_}"),
            ("Räuber", "\\text{Räuber}"),
            ("Δx", "\\Delta\\mathrm{x}"),
        ] {
            assert_eq!(latex_name(name), latex);
        }
    }
}
