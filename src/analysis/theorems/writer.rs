//! The formulas of one theorem, written for people: short constants are spelt out, and the others
//! get names as they are first needed.

use super::check::{Algebra, Multiple, Piece, Remark, Role, Term};
use crate::analysis::Formula;
use crate::analysis::conditions::Inequality;
use crate::symbolic::prose::{Prose, say};
use crate::symbolic::{Expr, Node, STAR, Signs};

/// The letters that proofs use, and those that stand in for them.
const LETTERS: &str = "EVWBHLufm";
const SPARE_LETTERS: &str = "PFGZYXJTCDAKNOgjvnsz";

pub struct Writer<'a> {
    letters: Vec<(char, char)>,
    pub algebra: Algebra<'a>,
    /// The constants that have names, and are not yet defined for the reader.
    undefined: Vec<usize>,
}

impl<'a> Writer<'a> {
    pub fn new(mut algebra: Algebra<'a>, typical: &'a [f64]) -> Self {
        (algebra.space.typical, algebra.space.prefers_fractions) = (typical, true);
        algebra.deadline = None;
        let is_taken = |letter: char| algebra.space.system.names.contains(&letter.to_string());
        let mut spare = SPARE_LETTERS.chars().filter(|&letter| !is_taken(letter));
        let letter = |own| (own, if is_taken(own) { spare.next().unwrap_or(own) } else { own });
        Self { letters: LETTERS.chars().map(letter).collect(), algebra, undefined: Vec::new() }
    }

    /// `template` with each letter after `@` replaced by one that the model does not use.
    pub fn lettered(&self, template: &str) -> String {
        let replaced = |text: String, &(own, free): &(char, char)| {
            text.replace(&format!("@{own}"), &free.to_string())
        };
        self.letters.iter().fold(template.to_owned(), replaced)
    }

    pub fn remark(&mut self, Remark { template, pieces }: &Remark) -> Prose {
        let pieces: Vec<_> = pieces.iter().map(|piece| self.piece(piece)).collect();
        Prose::fill(&self.lettered(template), &pieces)
    }

    fn piece(&mut self, piece: &Piece) -> Prose {
        match piece {
            &Piece::Formula(expr) => say!("{}", self.formula(expr)),
            &Piece::Factor(expr) => {
                let tidy = self.tidy(expr);
                say!("{}", self.factor(tidy))
            }
            &Piece::Coefficient(expr) => match self.tidy(expr) {
                Expr::ONE => Prose::default(),
                tidy => say!("${}·$", self.factor(tidy)),
            },
            Piece::Sum(terms) => self.sum(terms),
            &Piece::States(states) => Prose::names(&self.algebra.names(states)),
            Piece::List(items) => Prose::list(items.iter().map(|item| self.remark(item))),
            Piece::Run(items) => Prose::join(items.iter().map(|item| self.remark(item)), ""),
        }
    }

    /// `expr` as it stands, in brackets unless it is a product.
    fn factor(&mut self, expr: Expr) -> Formula {
        let mut formula = self.verbatim(expr);
        if self.algebra.terms(expr).len() > 1 || self.algebra.has_minus_sign(expr) {
            formula.text = format!("({})", formula.text);
            formula.latex = format!("\\left({}\\right)", formula.latex);
        }
        formula
    }

    fn sum(&mut self, terms: &[Multiple]) -> Prose {
        let (mut text, mut latex) = (String::new(), String::new());
        for &Multiple { weight, of } in terms.iter().filter(|term| term.weight != Expr::ZERO) {
            let (mut weight, of) = (self.tidy(weight), self.algebra.inlined(of));
            let is_negative =
                self.algebra.terms(weight).iter().all(|&it| self.algebra.has_minus_sign(it));
            if is_negative {
                let terms = self.algebra.terms(weight).into_iter().map(|it| self.algebra.neg(it));
                let terms: Vec<_> = terms.collect();
                weight = self.algebra.sum(terms);
            }
            let sign = match (text.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let product = self.algebra.mul(weight, of);
            let is_sum = matches!(self.algebra.node(product), Node::Sum(_));
            let mut own = self.verbatim(product);
            if !is_sum && self.algebra.terms(of).len() > 1 {
                // A long bracket stands beside its weight, and not above the line.
                let [weight, of] = [self.factor(weight), self.factor(of)];
                (own.text, own.latex) = (
                    format!("{}·{}", weight.text, of.text),
                    format!("{} {}", weight.latex, of.latex),
                );
            }
            if is_sum && terms.len() > 1 {
                text += &format!("{sign}({})", own.text);
                latex += &format!("{sign}\\left({}\\right)", own.latex);
            } else {
                text += &format!("{sign}{}", own.text);
                latex += &format!("{sign}{}", own.latex);
            }
        }
        if text.is_empty() { Prose::formula("0", "0") } else { Prose::formula(text, &latex) }
    }

    pub fn formula(&mut self, expr: Expr) -> Formula {
        let tidy = self.tidy(expr);
        self.verbatim(tidy)
    }

    /// The shortest of some equal forms of `expr`.
    fn tidy(&mut self, expr: Expr) -> Expr {
        let expr = self.algebra.inlined(expr);
        let mut forms = vec![self.readable(expr)];
        let expr = self.without_negated_sum(expr);
        let terms: Vec<_> =
            self.algebra.terms(expr).into_iter().map(|it| self.readable(it)).collect();
        forms.push(self.algebra.sum(terms));
        if let Some(terms) = self.algebra.terms_of(expr).filter(|_| self.algebra.has_state(expr)) {
            let term = |term: &Term| {
                let coefficient = self.readable(term.coefficient);
                self.algebra.mul(coefficient, term.shape)
            };
            let terms: Vec<_> = terms.iter().map(term).collect();
            forms.push(self.algebra.sum(terms));
        }
        forms.push(expr);
        forms.iter_mut().for_each(|form| *form = self.without_negated_sum(*form));
        forms.into_iter().min_by_key(|&form| self.algebra.space.names_in(form)).unwrap_or(expr)
    }

    /// `b - a` for `-(a - b)`.
    fn without_negated_sum(&mut self, expr: Expr) -> Expr {
        let opposite = self.algebra.neg(expr);
        if !self.algebra.has_minus_sign(expr) || self.algebra.terms(opposite).len() == 1 {
            return expr;
        }
        let terms: Vec<_> =
            self.algebra.terms(opposite).into_iter().map(|it| self.algebra.neg(it)).collect();
        self.algebra.sum(terms)
    }

    fn readable(&mut self, expr: Expr) -> Expr {
        let fraction = self.algebra.fraction(expr);
        fraction.map_or(expr, |fraction| self.algebra.space.readable(&fraction))
    }

    fn verbatim(&mut self, expr: Expr) -> Formula {
        self.name_constants(expr);
        let (meant, space) = (self.algebra.space.unfolded(expr), &self.algebra.space);
        let eco = Formula::new(&space.graph, space, meant).eco;
        Formula { eco, ..Formula::new(&space.graph, space, expr) }.starred()
    }

    /// That `quantity` is positive, as `losses < gains`.
    pub fn inequality(&mut self, quantity: Expr) -> Formula {
        self.name_constants(quantity);
        let is_expanded = self.algebra.normal(quantity) == Some(quantity);
        let fraction =
            self.algebra.fraction(quantity).filter(|it| it.factors().all(|(_, power)| power == 1));
        let Some(fraction) = fraction.filter(|_| is_expanded) else {
            return self.termwise(quantity);
        };
        let factors = fraction.factors().map(|(factor, _)| factor.clone()).collect();
        let claim = Inequality { factors, sign: Signs::from(fraction.coefficient()) };
        self.algebra.space.inequality(&claim).1.starred()
    }

    /// The same, with each term left as a fraction of its own.
    fn termwise(&mut self, quantity: Expr) -> Formula {
        let (tidy, eco) = (self.tidy(quantity), self.formula(quantity).eco);
        let (losses, gains): (Vec<_>, Vec<_>) =
            self.algebra.terms(tidy).into_iter().partition(|&it| self.algebra.has_minus_sign(it));
        let losses: Vec<_> = losses.into_iter().map(|term| self.algebra.neg(term)).collect();
        let [losses, gains] = [losses, gains].map(|terms| {
            let side = self.algebra.sum(terms);
            self.verbatim(side)
        });
        Formula {
            eco,
            text: format!("{} < {}", losses.text, gains.text),
            latex: format!("{} < {}", losses.latex, gains.latex),
        }
    }

    fn name_constants(&mut self, expr: Expr) {
        for symbol in self.algebra.symbols(&[expr]) {
            let space = &self.algebra.space;
            let Some(part) = space.part_of(symbol).filter(|&it| space.parts[it].name.is_empty())
            else {
                continue;
            };
            let Some((&constant, _)) = self.algebra.constants.get_index(part) else { continue };
            let letter = match constant.role {
                Role::Coordinate(_) => {
                    let state = Formula::new(&space.graph, space, constant.value).eco;
                    self.algebra.space.parts[part].name = format!("{state}{STAR}");
                    continue;
                }
                Role::Upper => "U",
                Role::Lower => "L",
                Role::Named(letter) => letter,
            };
            let taken =
                || space.system.names.iter().chain(space.parts.iter().map(|part| &part.name));
            let is_free = |name: &String| taken().all(|other| other.replace('_', "") != *name);
            let name = (1..).map(|number| format!("{letter}{number}")).find(is_free);
            self.algebra.space.parts[part].name = name.unwrap_or_default();
            self.undefined.push(part);
        }
    }

    /// "U1 = …", for each name that has been used since the last call.
    pub fn definitions(&mut self) -> Vec<Prose> {
        let mut definitions = Vec::new();
        for definition in self.algebra.space.definitions() {
            let value = definition.value.map(Formula::starred);
            definitions
                .extend(value.map(|value| say!("${} = {}$", Prose::name(&definition.name), value)));
        }
        while !self.undefined.is_empty() {
            let part = self.undefined.remove(0);
            let (name, value) =
                (self.algebra.space.parts[part].name.clone(), self.algebra.space.parts[part].value);
            let value = self.tidy_inside(value);
            definitions.push(say!("${} = {}$", Prose::name(&name), self.verbatim(value)));
        }
        definitions
    }

    /// As [`Self::tidy`], but for the arguments of a function such as `max`.
    fn tidy_inside(&mut self, expr: Expr) -> Expr {
        match *self.algebra.node(expr) {
            Node::Binary(operator, a, b) => {
                let [a, b] = [a, b].map(|operand| self.tidy_inside(operand));
                self.algebra.binary(operator, a, b)
            }
            _ => self.tidy(expr),
        }
    }
}
