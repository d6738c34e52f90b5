//! Which state raises or lowers the rate of which: the signs of the Jacobian off its diagonal, at
//! the current parameters and for all positive densities.

use super::part::{Part, Turn};
use crate::symbolic::algebra::{Converter, Effort};
use crate::symbolic::{Binary, Expr, Graph, Interval, Node, SignRules, Signs, Symbol, Unary};
use crate::{Error, Model};

/// The effort for putting one entry over a common denominator.
const CLEARING_STEPS: usize = 20_000;
/// A sign that is not proved is tried at this many states, which reach this many decades to each
/// side of the initial values.
const SAMPLES: usize = 300;
const DECADES: f64 = 3.0;

/// What one state does to the rate of another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effect {
    pub of: usize,
    pub on: usize,
    pub sign: Sign,
    /// Whether the entry is proved never to have the other sign.
    pub is_proved: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    Positive,
    Negative,
    /// Each was seen.
    Mixed,
}

pub fn of(model: &Model, turn: Turn) -> Part<Vec<Effect>> {
    let mut graph = model.graph.clone();
    let rates = model.with_exact_parameters(&mut graph, &model.rates());
    let gradients = graph.gradients(&rates, |it| it.state().is_some()).map_err(Error::from)?;
    let (survey, mut effects) = (Survey::new(model, &graph), Vec::new());
    for (on, (&rate, gradient)) in rates.iter().zip(gradients).enumerate() {
        let jumps = has_jump(&graph, rate);
        for of in
            graph.symbols(&[rate]).into_iter().filter_map(Symbol::state).filter(|&of| of != on)
        {
            let partial = gradient.iter().find(|partial| partial.symbol == Symbol::State(of));
            // A slope says nothing of what happens across a jump.
            let proved = match partial {
                _ if jumps => Signs::ANY,
                Some(partial) => survey.proved_signs(partial.slope),
                None => Signs::ZERO,
            };
            let is_proved = !Signs::NON_ZERO.is_within(proved);
            let signs = if is_proved { proved } else { survey.seen_signs(rate, of) };
            let sign = match (signs.meets(Signs::POSITIVE), signs.meets(Signs::NEGATIVE)) {
                (true, true) => Sign::Mixed,
                (true, false) => Sign::Positive,
                (false, true) => Sign::Negative,
                (false, false) => continue,
            };
            effects.push(turn.in_time(Effect { of, on, sign, is_proved })?);
        }
    }
    Ok(effects)
}

fn has_jump(graph: &Graph, rate: Expr) -> bool {
    graph.reachable(&[rate]).into_iter().filter(|&part| graph.has_state(part)).any(|part| {
        match *graph.node(part) {
            Node::If(condition, ..) => graph.has_state(condition),
            Node::Unary(Unary::Floor | Unary::Ceil | Unary::Sign, _)
            | Node::Binary(Binary::Mod, ..) => true,
            _ => false,
        }
    })
}

struct Survey<'a> {
    graph: &'a Graph,
    /// The signs that each state may have, and a typical size of it.
    domain: Vec<Signs>,
    sizes: Vec<f64>,
    span: [f64; 2],
}

impl<'a> Survey<'a> {
    fn new(model: &Model, graph: &'a Graph) -> Self {
        let values = model.values();
        let signs = |is_species| if is_species { Signs::POSITIVE } else { Signs::ANY };
        let size = |start: &f64| if start.is_normal() { start.abs() } else { 1.0 };
        Self {
            graph,
            domain: model.states.iter().map(|state| signs(state.is_species)).collect(),
            sizes: values.initial.iter().map(size).collect(),
            span: model.span(&values.parameters),
        }
    }

    /// The signs that the rules of signs and interval arithmetic both allow.
    fn plain_signs(&self, expr: Expr) -> Signs {
        let of_symbol = |symbol: Symbol| symbol.state().map_or(Signs::ANY, |i| self.domain[i]);
        let range: Interval = self.graph.enclose(expr, |symbol| of_symbol(symbol).range());
        let by_rules = SignRules::new(self.graph, &[expr]).apply(of_symbol)[0];
        if range.is_empty() { by_rules } else { by_rules & range.into() }
    }

    fn proved_signs(&self, slope: Expr) -> Signs {
        let plain = self.plain_signs(slope);
        let mut converter = Converter::new(self.domain.len());
        let effort = &mut Effort::new(CLEARING_STEPS, None);
        if Signs::NON_ZERO.is_within(plain)
            && let Ok(Some(fraction)) = converter.fraction(self.graph, slope, effort)
        {
            let atoms = converter.atoms().map(|atom| self.plain_signs(atom));
            return fraction.signs(&Vec::from_iter(self.domain.iter().copied().chain(atoms)));
        }
        plain
    }

    /// The ways in which `rate` was seen to move as the state `of` rose.
    fn seen_signs(&self, rate: Expr, of: usize) -> Signs {
        let mut random = fastrand::Rng::with_seed(1);
        let mut seen = Signs::NONE;
        for _ in 0..SAMPLES {
            let time = self.span[0] + random.f64() * (self.span[1] - self.span[0]);
            let mut draw = |state: usize| {
                let size =
                    self.sizes[state] * libm::pow(10.0, DECADES * (2.0 * random.f64() - 1.0));
                if self.domain[state] == Signs::ANY && random.bool() { -size } else { size }
            };
            let point: Vec<_> = (0..self.sizes.len()).map(&mut draw).collect();
            let other = draw(of);
            let [before, after] = [point[of].min(other), point[of].max(other)].map(|value| {
                self.graph.evaluate(rate, |symbol| match symbol.state() {
                    Some(state) if state == of => value,
                    state => state.map_or(time, |state| point[state]),
                })
            });
            if (after - before).abs() > 1e-9 * (before.abs() + after.abs()) {
                seen = seen | if after > before { Signs::POSITIVE } else { Signs::NEGATIVE };
            }
            if seen == Signs::NON_ZERO {
                break;
            }
        }
        seen
    }
}

#[cfg(test)]
mod tests {
    use super::super::part::{Clock, Stage};
    use super::*;

    /// The effect of `x` on a species whose rate is `rate`.
    fn effect(rate: &str) -> Option<(Sign, bool)> {
        let text =
            format!("species x = 1, y = 1 \n param m = 0.3, none = 0 \n x' = -x \n y' = {rate}");
        let model = Model::parse(&text).unwrap();
        let clock = Clock::start(std::time::Duration::MAX);
        let effects = clock.attempt(Stage::Interactions, &model, |turn| of(&model, turn)).unwrap();
        effects.first().map(|effect| (effect.sign, effect.is_proved))
    }

    #[test]
    fn signs_are_proved_where_they_can_be() {
        assert_eq!(effect("y*x/(1 + x)"), Some((Sign::Positive, true)));
        assert_eq!(effect("(m - 1)*x*y"), Some((Sign::Negative, true)));
        assert_eq!(effect("y*(1 - exp(-x))"), Some((Sign::Positive, true)));
        assert_eq!(effect("-(1 + m*sin(t))*x*y"), Some((Sign::Negative, true)));
        assert_eq!(effect("y*x/(1 + x^2)"), Some((Sign::Mixed, false)));
        assert_eq!(effect("none*x - y"), None);
    }

    #[test]
    fn a_jump_counts_although_its_slope_is_zero() {
        assert_eq!(effect("if x > 2 then -y else y"), Some((Sign::Negative, false)));
        assert_eq!(effect("if x > 2 then x - 50 else x"), Some((Sign::Mixed, false)));
    }
}
