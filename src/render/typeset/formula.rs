//! Cuts the LaTeX of a formula into pieces between which a line may break.
//!
//! TeX breaks no line inside `\left( \right)`, a fraction or a root, and browsers break none inside
//! a formula at all. So brackets get a fixed size, and what is too wide to stack is set on the line.

use super::text_width;
use crate::symbolic::recurse;

/// Anything wider is taken apart.
const WIDEST: f64 = 26.0;
/// A narrower piece is not worth a break.
const NARROWEST: f64 = 5.0;
const SCRIPT: f64 = 0.75;

/// How large fractions are.
#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    Text,
    Display,
}

/// A part of a formula that stays on one line.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    pub source: String,
    pub width: f64,
    /// Whether it ends in a sign, after which TeX may break a line unasked.
    pub ends_in_sign: bool,
}

pub fn pieces(source: &str, size: Size) -> Vec<Piece> {
    let atoms = Reader { rest: source, size }.list();
    let (total, mut pieces) = (span(&atoms), Vec::new());
    let (mut piece, mut last) = (Piece::default(), Role::Open);
    for atom in atoms {
        let is_due = match last {
            Role::Sign => piece.width >= NARROWEST && total > 2.0 * NARROWEST,
            Role::Comma => piece.width >= NARROWEST && total > WIDEST / 2.0,
            Role::Operand => piece.width + atom.width > WIDEST && atom.role == Role::Operand,
            _ => false,
        };
        if is_due {
            pieces.push(Piece { ends_in_sign: last == Role::Sign, ..std::mem::take(&mut piece) });
        }
        piece.source += &atom.source;
        piece.width += atom.width;
        last = match (last, atom.role) {
            (Role::Open | Role::Sign | Role::Comma, Role::Sign) => Role::Open,
            (_, Role::Close) => Role::Operand,
            (_, role) => role,
        };
    }
    pieces.push(piece);
    pieces
}

pub fn width(source: &str) -> f64 {
    span(&Reader { rest: source, size: Size::Text }.list())
}

/// What TeX sets as one thing, with its scripts and the space after it.
struct Atom {
    source: String,
    width: f64,
    role: Role,
    is_tall: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Operand,
    Open,
    Close,
    Sign,
    Comma,
}

impl Atom {
    fn new(source: impl Into<String>, width: f64, role: Role) -> Self {
        Self { source: source.into(), width, role, is_tall: false }
    }
}

fn span(atoms: &[Atom]) -> f64 {
    atoms.iter().map(|atom| atom.width).sum()
}

fn source(atoms: &[Atom]) -> String {
    atoms.iter().map(|atom| &atom.source[..]).collect()
}

struct Reader<'a> {
    rest: &'a str,
    size: Size,
}

impl<'a> Reader<'a> {
    /// The next command or character.
    fn peek(&self) -> &'a str {
        let first = |text: &str| text.chars().next().map_or(0, char::len_utf8);
        &self.rest[..match self.rest.strip_prefix('\\') {
            Some(name) => {
                1 + name.bytes().take_while(u8::is_ascii_alphabetic).count().max(first(name))
            }
            None => first(self.rest),
        }]
    }

    fn token(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = &self.rest[token.len()..];
        token
    }

    /// The atoms up to whatever closes the group that is open.
    fn list(&mut self) -> Vec<Atom> {
        let mut atoms: Vec<Atom> = Vec::new();
        while !matches!(self.peek(), "" | "}" | "\\right" | "\\end") {
            let before = self.rest;
            let added = match self.token() {
                " " => 0.0,
                "'" => 0.3,
                "^" | "_" => SCRIPT * span(&self.argument()),
                token => {
                    atoms.extend(recurse(|| self.atoms(token, before)));
                    continue;
                }
            };
            if atoms.is_empty() {
                atoms.push(Atom::new("", 0.0, Role::Open));
            }
            let last = atoms.last_mut().expect("one was just added");
            last.source += self.since(before);
            last.width += added;
        }
        atoms
    }

    fn since(&self, before: &'a str) -> &'a str {
        &before[..before.len() - self.rest.len()]
    }

    fn argument(&mut self) -> Vec<Atom> {
        match self.token() {
            "{" => (self.list(), self.token()).0,
            token => vec![Atom::new(token, 0.5, Role::Operand)],
        }
    }

    /// What starts with `token`, which was read from the start of `before`.
    fn atoms(&mut self, token: &'a str, before: &'a str) -> Vec<Atom> {
        let (width, role) = match token {
            "\\left" => return self.fenced(),
            "\\frac" => return self.fraction(),
            "\\sqrt" => return self.root(),
            "\\begin" => return self.cases(),
            "{" => ((span(&self.list()), self.token()).0, Role::Operand),
            "\\text" | "\\mathrm" | "\\operatorname" => {
                let words = source(&self.argument());
                let is_connective = words.starts_with(' ') && words.ends_with(' ');
                (text_width(&words), if is_connective { Role::Comma } else { Role::Operand })
            }
            "+" | "-" | "=" | "<" | ">" | "\\le" | "\\ge" | "\\ne" | "\\to" | "\\pm" => {
                (1.3, Role::Sign)
            }
            "\\times" | "\\cdot" => (1.1, Role::Operand),
            "," | ";" => (0.45, Role::Comma),
            "(" | "[" => (0.4, Role::Open),
            ")" | "]" => (0.4, Role::Close),
            "\\," | "." => (0.25, Role::Close),
            "\\sum" | "\\prod" => {
                return vec![Atom { is_tall: true, ..Atom::new(token, 1.3, Role::Open) }];
            }
            "\\dots" | "\\quad" => (1.3, Role::Operand),
            "\\ln" | "\\exp" | "\\log" | "\\sin" | "\\cos" | "\\tan" | "\\min" | "\\max"
            | "\\limsup" => (0.45 * token.len() as f64, Role::Open),
            _ if token.starts_with('\\') => (0.7, Role::Operand),
            _ if token.starts_with(|c: char| c.is_ascii_digit()) => {
                self.rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
                (text_width(self.since(before)), Role::Operand)
            }
            _ => (text_width(token).max(0.55), Role::Operand),
        };
        vec![Atom::new(self.since(before), width, role)]
    }

    fn fenced(&mut self) -> Vec<Atom> {
        let (open, inside, _, close) = (self.token(), self.list(), self.token(), self.token());
        if open == "(" || span(&inside) > WIDEST {
            return self.between(open, inside, close);
        }
        let whole = format!("\\left{open}{}\\right{close}", source(&inside));
        let is_tall = inside.iter().any(|atom| atom.is_tall);
        vec![Atom { is_tall, ..Atom::new(whole, span(&inside) + 0.8, Role::Operand) }]
    }

    /// `inside`, in brackets of a fixed size.
    fn between(&self, open: &str, inside: Vec<Atom>, close: &str) -> Vec<Atom> {
        let (left, right, width) = match (inside.iter().any(|atom| atom.is_tall), self.size) {
            (false, _) => ("", "", 0.4),
            (true, Size::Text) => ("\\Bigl", "\\Bigr", 0.6),
            (true, Size::Display) => ("\\biggl", "\\biggr", 0.75),
        };
        let open = Atom::new(format!("{left}{open}"), width, Role::Open);
        let close = Atom::new(format!("{right}{close}"), width, Role::Close);
        [open].into_iter().chain(inside).chain([close]).collect()
    }

    fn fraction(&mut self) -> Vec<Atom> {
        let (above, below) = (self.argument(), self.argument());
        let width = span(&above).max(span(&below)) + 0.25;
        if width <= WIDEST {
            let whole = format!("\\frac{{{}}}{{{}}}", source(&above), source(&below));
            return vec![Atom { is_tall: true, ..Atom::new(whole, width, Role::Operand) }];
        }
        let side = |atoms: Vec<Atom>| match atoms.len() {
            1 if !atoms[0].is_tall => atoms,
            _ => self.between("[", atoms, "]"),
        };
        side(above)
            .into_iter()
            .chain([Atom::new("/", 0.5, Role::Comma)])
            .chain(side(below))
            .collect()
    }

    fn root(&mut self) -> Vec<Atom> {
        let inside = self.argument();
        if span(&inside) <= WIDEST {
            let whole = format!("\\sqrt{{{}}}", source(&inside));
            let is_tall = inside.iter().any(|atom| atom.is_tall);
            return vec![Atom { is_tall, ..Atom::new(whole, span(&inside) + 1.0, Role::Operand) }];
        }
        let mut atoms = self.between("[", inside, "]");
        atoms.last_mut().expect("a bracket closes it").source += "^{1/2}";
        atoms
    }

    /// The only environment in our formulas is `cases`.
    fn cases(&mut self) -> Vec<Atom> {
        let (_, inside, _, _) = (self.argument(), self.list(), self.token(), self.argument());
        let cells = inside.split(|atom| matches!(atom.source.trim(), "&" | "\\\\"));
        let widths: Vec<_> = cells.map(span).collect();
        let widest = |column| widths.iter().skip(column).step_by(2).copied().fold(0.0, f64::max);
        let width = widest(0) + widest(1) + 2.0;
        if width <= WIDEST {
            let whole = format!("\\begin{{cases}}{}\\end{{cases}}", source(&inside));
            return vec![Atom { is_tall: true, ..Atom::new(whole, width, Role::Operand) }];
        }
        let on_one_line = inside.into_iter().map(|atom| match atom.source.trim() {
            "&" => Atom::new("\\quad ", 1.0, Role::Comma),
            "\\\\" => Atom::new(";\\quad ", 1.4, Role::Comma),
            _ => atom,
        });
        self.between("\\{", on_one_line.collect(), "\\}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(source: &str) -> Vec<String> {
        pieces(source, Size::Display).into_iter().map(|piece| piece.source).collect()
    }

    #[test]
    fn brackets_are_tall_only_around_fractions() {
        assert_eq!(
            cut(r"\left(\frac{a}{\left(b\right)^{2}}\right) \left(c\right)"),
            [r"\biggl(\frac{a}{(b)^{2}}\biggr) (c)"]
        );
    }

    #[test]
    fn no_piece_of_a_long_formula_is_too_wide() {
        let (sum, product) = (["a_{1} x"; 40].join(" + "), ["x_{12}"; 60].join(" "));
        for whole in [
            format!(r"\frac{{{sum}}}{{2}}"),
            format!(r"\sqrt{{\frac{{1}}{{{product}}}}}"),
            format!(r"\left|{sum}\right|"),
            format!(
                r"\begin{{cases}} {sum} & \text{{if }} x < 1 \\ 0 & \text{{otherwise}} \end{{cases}}"
            ),
        ] {
            let pieces = pieces(&whole, Size::Display);
            assert!(pieces.iter().all(|piece| piece.width < WIDEST + 3.0), "{pieces:?}");
            assert_eq!(cut(&whole).concat().matches('x').count(), whole.matches('x').count());
        }
        let flat = cut(&format!(r"\frac{{1}}{{{sum}}}")).concat();
        assert_eq!(flat, format!("1/[{sum}]"));
    }
}
