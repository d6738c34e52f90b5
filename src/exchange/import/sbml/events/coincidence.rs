//! Whether two triggers can turn true at one instant. Only numbers count as evidence that they
//! cannot, since a parameter may be set to anything.

use crate::exchange::import::term::{Operator, Term};
use crate::syntax::ast::Comparison;

/// A range of numbers, with its ends.
#[derive(Clone, Copy)]
struct Window {
    low: f64,
    high: f64,
}

/// Where some formulas lie at the instant when a trigger turns true.
pub struct Moment(Vec<(Term, Window)>);

impl Moment {
    pub fn of(trigger: &Term) -> Self {
        let mut windows = Vec::new();
        let (mut when, mut is_timed) = (Window { low: 0.0, high: f64::INFINITY }, true);
        for condition in conjuncts(trigger) {
            let subject = condition.operands().iter().find(|side| side.as_number().is_none());
            match subject.and_then(|subject| Some((subject, window(condition, subject)?))) {
                Some((subject, window)) if *subject.operator() == Operator::Time => {
                    when =
                        Window { low: when.low.max(window.low), high: when.high.min(window.high) };
                }
                other => {
                    is_timed = false;
                    windows.extend(other.map(|(subject, window)| (subject.clone(), window)));
                }
            }
        }
        if is_timed {
            when.high = when.low;
        }
        windows.push((Operator::Time.of([]), when));
        Self(windows)
    }

    pub fn may_meet(&self, other: &Self) -> bool {
        let excludes = |(subject, a): &(Term, Window)| {
            other.0.iter().any(|(term, b)| (a.high < b.low || b.high < a.low) && term == subject)
        };
        !self.0.iter().any(excludes)
    }
}

pub fn may_hold_at_start(trigger: &Term) -> bool {
    let time = Operator::Time.of([]);
    !conjuncts(trigger).iter().any(|it| window(it, &time).is_some_and(|window| window.low > 0.0))
}

/// A comparison of `subject`, turned so that `subject` is on the left.
pub fn bound(condition: &Term, subject: &Term) -> Option<(Comparison, Term)> {
    let (&Operator::Compare(comparison), [left, right]) =
        (condition.operator(), condition.operands())
    else {
        return None;
    };
    let mirrored = match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        symmetric => symmetric,
    };
    match (left == subject, right == subject) {
        (true, _) => Some((comparison, right.clone())),
        (_, true) => Some((mirrored, left.clone())),
        _ => None,
    }
}

fn conjuncts(trigger: &Term) -> &[Term] {
    match trigger.operator() {
        Operator::And => trigger.operands(),
        _ => std::slice::from_ref(trigger),
    }
}

/// Where `subject` lies if `condition` holds.
fn window(condition: &Term, subject: &Term) -> Option<Window> {
    let (comparison, limit) = bound(condition, subject)?;
    let limit = limit.as_number()?;
    let (low, high) = match comparison {
        Comparison::Less => (f64::NEG_INFINITY, limit.next_down()),
        Comparison::LessOrEqual => (f64::NEG_INFINITY, limit),
        Comparison::Greater => (limit.next_up(), f64::INFINITY),
        Comparison::GreaterOrEqual => (limit, f64::INFINITY),
        Comparison::Equal => (limit, limit),
        Comparison::NotEqual => return None,
    };
    Some(Window { low, high })
}
