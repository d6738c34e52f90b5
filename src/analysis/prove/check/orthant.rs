//! Whether solutions exist, are unique, and stay in the orthant or in a part of it.

use super::losses::Losses;
use super::sign::{Doubt, Sign};
use super::system::{ExactSystem, as_printed};
use super::vanishing::is_continuous;
use crate::model::{Singularity, required_signs};
use crate::symbolic::{Binary, Expr, Interval, Node, Rational, SignRules, Signs, Unary};

const BOXES: usize = 2000;

/// Where the equations are defined and locally Lipschitz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regularity {
    /// On the whole orthant.
    Closed,
    /// Where every species is positive. On the boundary there may be `0/0`, `ln(0)` or a steep
    /// root.
    Open,
}

/// The regularity of `exprs`, or else a part that may have a pole, a jump or an infinite slope.
pub fn regularity(system: &mut ExactSystem, exprs: &[Expr]) -> Result<Regularity, Expr> {
    let mut least = Regularity::Closed;
    for part in system.graph.reachable(exprs) {
        let is_timed =
            |system: &ExactSystem, e| system.variables_in(&[e]).iter().all(|&v| v == system.n());
        let node = system.graph.node(part);
        let needs = match (Singularity::of(node), node) {
            (Some(Singularity::Edge), _) | (_, Node::Undefined)
                if !system.is_smooth_on(&[part], &system.domain) =>
            {
                return Err(part);
            }
            (Some(Singularity::Jump), _) if !is_timed(system, part) => return Err(part),
            // A jump at given times does no harm.
            (_, &Node::Binary(Binary::Mod, _, b)) => vec![(b, Signs::NON_ZERO)],
            // Such a power has a finite slope at zero.
            (_, &Node::Binary(Binary::Power, base, power))
                if system.graph.as_number(power).is_some_and(|it| *it > Rational::ONE) =>
            {
                vec![(base, Signs::NON_NEGATIVE)]
            }
            _ => required_signs(node),
        };
        for (operand, signs) in needs {
            if !has_signs(system, operand, signs) {
                let inside = |v| if system.is_species(v) { Signs::POSITIVE } else { Signs::ANY };
                let found = signs_of(system, operand, inside);
                if !found.is_within(signs) || !is_posynomial(system, operand) {
                    return Err(part);
                }
                least = Regularity::Open;
            }
        }
    }
    Ok(least)
}

pub fn signs_of(system: &ExactSystem, expr: Expr, of_variable: impl Fn(usize) -> Signs) -> Signs {
    let rules = SignRules::new(&system.graph, &[expr]);
    rules.apply(|symbol| symbol.state().map_or(Signs::ANY, &of_variable))[0]
}

/// Whether `expr` is built from species and positive numbers by sums, products and powers. It then
/// stays positive for as long as the species that are positive do.
pub fn is_posynomial(system: &ExactSystem, expr: Expr) -> bool {
    system.graph.reachable(&[expr]).into_iter().all(|part| match system.graph.node(part) {
        Node::Symbol(symbol) => symbol.state().is_some_and(|state| system.is_species(state)),
        Node::Number(value) | Node::Product(value, _) => Signs::from(value) == Signs::POSITIVE,
        Node::Sum(_) | Node::Binary(Binary::Power, ..) | Node::Unary(Unary::Sqrt, _) => true,
        _ => false,
    })
}

fn has_signs(system: &mut ExactSystem, expr: Expr, signs: Signs) -> bool {
    let negated = system.graph.neg(expr);
    let closed = |v| if system.is_species(v) { Signs::NON_NEGATIVE } else { Signs::ANY };
    signs_of(system, expr, closed).is_within(signs)
        || [(expr, Signs::POSITIVE), (negated, Signs::NEGATIVE)].into_iter().any(|(expr, sign)| {
            signs.meets(sign) && Sign::of(system, expr).is_positive(&system.domain, BOXES).is_ok()
        })
}

/// Shows that `species` cannot fall below zero, nor reach zero from above, given that the `safe`
/// species cannot.
pub fn stays_positive(
    system: &mut ExactSystem,
    species: usize,
    regularity: Regularity,
    safe: &[usize],
) -> Result<(), Doubt> {
    let mut face = system.domain.clone();
    face[species] = Interval::ZERO;
    let inflow = system.without(system.rates[species], &[species]);
    let is_inward = Sign::of(system, inflow).is_at_least(0.0, &face, BOXES);
    if regularity == Regularity::Closed {
        return is_inward;
    }
    if is_continuous(system) && system.enclose(inflow, &face).low > 0.0 {
        return Ok(());
    }
    // With no Lipschitz constant, each loss must be at most proportional to the species.
    face[species] = Interval::new(0.0, 1.0);
    let is_gentle = system.terms(system.rates[species]).into_iter().all(|(term, coefficient)| {
        let loss = system.graph.scale(-coefficient, term);
        let loss = system.divided(loss, &[(species, 1)]);
        Losses { system, safe }.is_bounded_above(loss)
            || system.enclose(loss, &face).high.is_finite()
            || system.is_tame(loss, |_| true)
    });
    if is_gentle { Ok(()) } else { is_inward.and(Err(Doubt(vec![0.0; face.len()]))) }
}

pub fn regularity_is_closed(system: &mut ExactSystem, expr: Expr) -> bool {
    regularity(system, &[expr]) == Ok(Regularity::Closed)
}

/// The rate of `species` at `point`, if the solution from there is certain to turn negative at
/// once.
pub fn leaves_at(system: &mut ExactSystem, species: usize, point: &[f64]) -> Option<f64> {
    let mut ranges = as_printed(point);
    // What holds for one instant moves nothing.
    let time = &mut ranges[system.n()];
    time.high = (time.high + 1e-12 * time.high.abs()).max(time.high + 1e-100);
    let is_start = point.iter().zip(&system.domain).all(|(&x, range)| range.contains(x));
    let rate = system.enclose(system.rates[species], &ranges);
    let is_sure = is_start && point[species] == 0.0 && rate.high < 0.0;
    let rates = system.rates.clone();
    let is_regular = is_sure
        && (system.is_smooth_on(&rates, &ranges)
            || regularity(system, &rates) == Ok(Regularity::Closed));
    is_regular.then(|| system.enclose(rates[species], &as_printed(point)).middle())
}

/// The half-space in which some species add up to at most `limit`.
#[derive(Clone, Debug)]
pub struct Facet {
    pub species: Vec<usize>,
    pub limit: f64,
}

impl Facet {
    pub fn sum(&self, system: &mut ExactSystem) -> Expr {
        let weight = |state| Rational::from(u8::from(self.species.contains(&state)));
        system.total(&Vec::from_iter((0..system.n()).map(weight)))
    }

    fn excess(&self, system: &mut ExactSystem) -> Expr {
        let (sum, limit) = (self.sum(system), system.decimal(self.limit));
        system.graph.sub(sum, limit)
    }
}

/// A box around the part of the domain that lies within `facets`.
pub fn bounding_box(system: &ExactSystem, facets: &[Facet]) -> Vec<Interval> {
    let mut ranges = system.domain.clone();
    for facet in facets {
        for &species in &facet.species {
            ranges[species].high = ranges[species].high.min(facet.limit.next_up());
        }
    }
    ranges
}

/// Whether the flow crosses the chosen facet inwards, wherever it bounds the region within
/// `facets`.
pub fn points_inwards(system: &mut ExactSystem, facets: &[Facet], chosen: usize) -> bool {
    let (sum, pivot) = (facets[chosen].sum(system), facets[chosen].species[0]);
    let (outflow, excess) = (system.along_flow(sum), facets[chosen].excess(system));
    let variable = system.variable(pivot);
    let on_facet = system.graph.sub(variable, excess);
    let mut exprs = vec![system.graph.neg(outflow), system.graph.neg(variable)];
    exprs.extend(facets.iter().map(|facet| facet.excess(system)));
    let exprs: Vec<_> = exprs.into_iter().map(|e| system.with_value(e, pivot, on_facet)).collect();
    let ranges = bounding_box(system, facets);
    Sign::within(system, exprs[0], &exprs[1..]).is_positive(&ranges, BOXES / 4).is_ok()
}

/// The system on the region within `facets`, if no solution leaves that.
pub fn restricted<'a>(system: &ExactSystem<'a>, facets: &[Facet]) -> Option<ExactSystem<'a>> {
    let mut inner = ExactSystem { domain: bounding_box(system, facets), ..system.clone() };
    let is_invariant = regularity(&mut inner, &system.rates) == Ok(Regularity::Closed)
        && (0..facets.len()).all(|facet| points_inwards(&mut inner, facets, facet))
        && (system.species().into_iter())
            .all(|species| stays_positive(&mut inner, species, Regularity::Closed, &[]).is_ok());
    is_invariant.then_some(inner)
}
