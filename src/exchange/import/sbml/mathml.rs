//! MathML as terms, with its ids looked up and its functions read as they are first called.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::operators;
use super::xml::Element;
use crate::exchange::import::draft::{Declaration, Role};
use crate::exchange::import::fault::{Budget, Fault, MAX_DEPTH, Result, malformed, unsupported};
use crate::exchange::import::names::{Names, is_allowed};
use crate::exchange::import::term::{Operator, Term};
use crate::symbolic::recurse;
use crate::syntax::Span;

/// The value that SBML Level 3 fixes.
const AVOGADRO: f64 = 6.022_141_79e23;
/// The call that stands for `rateOf` until its argument is known. No function can have this name.
const RATE_OF: &str = "rate of";

/// The names of the arguments of a function, or of the parameters of one reaction, by id.
pub type Locals<'a> = FxHashMap<&'a str, String>;

#[derive(Default)]
pub struct Reader<'a> {
    pub names: Names,
    /// The name of each id that has a value.
    pub values: Locals<'a>,
    pub definitions: FxHashMap<&'a str, Element<'a>>,
    /// The names that any formula mentions.
    pub used: FxHashSet<String>,
    /// For each name whose rate is asked for, the name of that rate, and where it is asked for.
    pub rates: IndexMap<String, (String, Span)>,
    /// Those that have been called, each after those that it calls.
    functions: IndexMap<&'a str, Function>,
    being_read: FxHashSet<&'a str>,
    budget: Budget,
}

struct Function {
    name: String,
    arguments: Vec<String>,
    body: Term,
    /// One that uses time or rates has no meaning of its own, and is written out at each call.
    is_macro: bool,
}

impl<'a> Reader<'a> {
    /// The formula of a rule, a law or the like, if it has one.
    pub fn math(&mut self, owner: Element<'a>, locals: &Locals) -> Result<Option<Term>> {
        let Some(element) = owner.math() else { return Ok(None) };
        let (term, span) = (self.term(element, Some(locals), &Locals::default(), 0)?, owner.span());
        self.budget.spend(term.size(), span)?;
        self.used.extend(term.mentions().map(str::to_owned));
        if term.parts().any(|part| is_rate(part) && part.operands()[0].as_name().is_none()) {
            return malformed("`rateOf` takes an id, not a formula", span);
        }
        Ok(Some(term.replace(&mut |part| {
            let subject = part.operands().first()?.as_name().filter(|_| is_rate(part))?;
            let name = || (self.names.invent(&format!("{subject}_rate")), span);
            Some(Term::name(&self.rates.entry(subject.to_owned()).or_insert_with(name).0))
        })))
    }

    /// The name of the id that `element` refers to.
    pub fn look_up(&self, id: &str, element: Element) -> Result<String> {
        let unknown =
            || malformed(format!("nothing with a value has the id `{id}`"), element.span());
        self.values.get(id).cloned().map_or_else(unknown, Ok)
    }

    /// The functions that formulas call.
    pub fn functions(&self) -> Vec<Declaration> {
        let kept = self.functions.iter().filter(|(_, function)| !function.is_macro);
        kept.map(|(id, Function { name, arguments, body, .. })| {
            let description = self.definitions[id].description();
            Role::Function(arguments.clone()).declare(name, body.clone(), description)
        })
        .collect()
    }

    /// Outside a function there are `locals`, and then the model's ids. Inside, only `arguments`.
    fn term(
        &mut self,
        element: Element<'a>,
        locals: Option<&Locals>,
        arguments: &Locals,
        depth: usize,
    ) -> Result<Term> {
        let span = element.span();
        if depth > MAX_DEPTH {
            return Err(Fault::TooDeep { span });
        }
        let inner = |this: &mut Self, child: Option<Element<'a>>| match child {
            Some(child) => recurse(|| this.term(child, locals, arguments, depth + 1)),
            None => malformed(format!("a part of this `<{}>` is missing", element.tag()), span),
        };
        match element.tag() {
            "cn" => operators::number(element),
            "ci" => {
                let id = element.texts().concat();
                match (locals.unwrap_or(arguments).get(&id[..]), locals) {
                    (Some(name), _) => Ok(Term::name(name)),
                    (None, Some(_)) => Ok(Term::name(&self.look_up(&id, element)?)),
                    (None, None) => {
                        malformed(format!("`{id}` is no argument of its function"), span)
                    }
                }
            }
            "csymbol" => match symbol(element)? {
                "time" => Ok(Operator::Time.of([])),
                "avogadro" => Ok(Term::number(AVOGADRO)),
                other => unsupported(format!("the symbol `{other}` as a value"), span),
            },
            "semantics" | "degree" | "logbase" => inner(self, element.children().next()),
            "piecewise" => {
                let (mut operands, mut otherwise) = (Vec::new(), Term::number(f64::NAN));
                for piece in element.children() {
                    match piece.tag() {
                        "piece" => operands.push(inner(self, piece.children().nth(1))?),
                        "otherwise" => {
                            otherwise = inner(self, piece.children().next())?;
                            continue;
                        }
                        _ => return malformed("this is not a `<piece>`", piece.span()),
                    }
                    operands.push(inner(self, piece.children().next())?);
                }
                Operator::Choice.of(operands.into_iter().chain([otherwise])).within_limits(span)
            }
            "apply" => {
                let Some(operator) = element.children().next() else { return inner(self, None) };
                let (mut qualifier, mut operands) = (None, Vec::new());
                for child in element.children().skip(1) {
                    match (child.tag(), inner(self, Some(child))?) {
                        ("degree" | "logbase", term) => qualifier = Some(term),
                        // NaN compares as false in SBML, and as NaN here.
                        (_, term) if term.operands().is_empty() && is_nan(&term) => {
                            return unsupported("arithmetic or logic on NaN", child.span());
                        }
                        (_, term) => operands.push(term),
                    }
                }
                self.apply(operator, qualifier, operands, depth)?.within_limits(span)
            }
            tag => operators::constant(tag)
                .map_or_else(|| unsupported(format!("the MathML element `<{tag}>`"), span), Ok),
        }
    }

    fn apply(
        &mut self,
        operator: Element<'a>,
        qualifier: Option<Term>,
        operands: Vec<Term>,
        depth: usize,
    ) -> Result<Term> {
        let span = operator.span();
        match operator.tag() {
            "ci" => self.call(&operator.texts().concat(), operands, span, depth),
            "csymbol" => match (symbol(operator)?, &operands[..]) {
                ("rateOf", _) => rate_of(operands, span),
                ("delay", [now, delay]) if delay.as_number() == Some(0.0) => Ok(now.clone()),
                ("delay", _) => unsupported("delays (the `delay` function)", span),
                _ if operator.required("definitionURL")?.contains("/distrib/") => {
                    unsupported("noise (a draw from a distribution)", span)
                }
                (other, _) => unsupported(format!("the function `{other}`"), span),
            },
            _ => operators::apply(operator, qualifier, operands),
        }
    }

    fn call(&mut self, id: &str, operands: Vec<Term>, span: Span, depth: usize) -> Result<Term> {
        let Some((&id, &definition)) = self.definitions.get_key_value(id) else {
            return malformed(format!("no function has the id `{id}`"), span);
        };
        // Before SBML had these, tools wrote a dummy function with an annotation.
        for mark in definition.child("annotation").into_iter().flat_map(Element::children) {
            match (mark.tag(), mark.attribute("definition")) {
                ("symbols", Some(link)) if link.ends_with("/Derivative") => {
                    return rate_of(operands, span);
                }
                ("distribution", _) => {
                    return unsupported(format!("noise (the random function `{id}`)"), span);
                }
                _ => {}
            }
        }
        if !self.functions.contains_key(id) {
            if !self.being_read.insert(id) {
                return malformed(format!("the function `{id}` calls itself"), span);
            }
            let function = self.function(id, definition, depth)?;
            self.functions.insert(id, function);
        }
        let Function { name, arguments, body, is_macro } = &self.functions[id];
        if arguments.len() != operands.len() {
            let (needed, found) = (arguments.len(), operands.len());
            return malformed(format!("`{id}` takes {needed} arguments, not {found}"), span);
        } else if !is_macro {
            return Ok(Operator::Call(name.clone()).of(operands));
        }
        let largest = operands.iter().map(Term::size).max().unwrap_or(1);
        self.budget.spend(body.size().saturating_mul(largest), span)?;
        let values: FxHashMap<_, _> = arguments.iter().map(String::as_str).zip(operands).collect();
        Ok(body.replace(&mut |part| values.get(part.as_name()?).cloned()))
    }

    fn function(&mut self, id: &str, definition: Element<'a>, depth: usize) -> Result<Function> {
        let mut lambda = definition.math();
        while let Some(wrapper) = lambda.filter(|element| element.tag() == "semantics") {
            lambda = wrapper.children().next();
        }
        let parts =
            || lambda.filter(|it| it.tag() == "lambda").into_iter().flat_map(Element::children);
        let Some(body) = parts().find(|part| part.tag() != "bvar") else {
            return malformed(format!("the function `{id}` has no formula"), definition.span());
        };
        let variables = parts().filter(|part| part.tag() == "bvar").filter_map(|it| it.child("ci"));
        let ids: Vec<_> = variables.map(|variable| variable.texts().concat()).collect();
        let mut own = Names::promising(ids.iter().map(String::as_str));
        let name = |id: &String| match is_allowed(id) && id != "pi" {
            true => own.keep(id),
            false => own.invent(id),
        };
        let arguments: Vec<_> = ids.iter().map(name).collect();
        let by_id = ids.iter().map(String::as_str).zip(arguments.iter().cloned()).collect();
        let body = self.term(body, None, &by_id, depth + 1)?;
        self.budget.spend(body.size(), definition.span())?;
        let is_macro = body.parts().any(|part| is_rate(part) || *part.operator() == Operator::Time);
        Ok(Function { name: self.names.keep_function(id), arguments, body, is_macro })
    }
}

/// The last word of the address that defines a `<csymbol>`.
fn symbol(element: Element<'_>) -> Result<&str> {
    Ok(element.required("definitionURL")?.rsplit('/').next().unwrap_or_default())
}

fn rate_of(operands: Vec<Term>, span: Span) -> Result<Term> {
    match operands.len() {
        1 => Ok(Operator::Call(RATE_OF.to_owned()).of(operands)),
        _ => malformed("`rateOf` takes one argument", span),
    }
}

fn is_rate(term: &Term) -> bool {
    matches!(term.operator(), Operator::Call(name) if name == RATE_OF)
}

pub fn is_nan(term: &Term) -> bool {
    matches!(term.operator(), Operator::Number(value) if value.is_nan())
}
