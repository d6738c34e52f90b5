//! Every solution is bounded.

use super::Prover;
use crate::analysis::prove::check::total::{Balance, Total};
use crate::analysis::prove::check::trap::{End, TrappingBox};
use crate::analysis::prove::search::bounds::{Step, confine, falling_total};
use crate::analysis::prove::search::escape::escape;
use crate::analysis::prove::{Bounds, Finding, Prose, WeightedTotal, digits};
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, to_f64};

impl Prover<'_> {
    pub fn bounded(&mut self) -> Finding<Bounds> {
        if let Some(open) = self.needs_positivity().filter(|_| !self.is_non_negative) {
            return open;
        }
        let mut trap = TrappingBox::new(&mut self.system);
        let steps = confine(&mut self.system, &mut trap, &self.sizes);
        if trap.is_bounded() {
            return self.dissipative(trap, &steps);
        }
        let open = (0..self.system.n()).filter(|&state| !trap.ranges()[state].is_bounded());
        let open: Vec<_> = open.collect();
        self.never_rising().or_else(|| self.unbounded()).or_else(|| self.bounded_by_theorem()).unwrap_or_else(|| {
            let template = "No bound on {} was found, by comparison or by a weighted total, and no \
                 solution was shown to escape.";
            let tried = say!(template, self.names(&open));
            self.gave_up(tried)
        })
    }

    fn dissipative(&mut self, trap: TrappingBox, steps: &[Step]) -> Finding<Bounds> {
        let (mut proof, mut totals) = (Vec::new(), Vec::new());
        for (index, step) in steps.iter().enumerate() {
            let given =
                |leans| say!(if leans { "Once the bounds so far hold, " } else { "Everywhere, " });
            proof.push(match *step {
                Step::Comparison { state, end, value } => {
                    let template = match end {
                        End::Ceiling => {
                            "{}{} falls at a rate bounded from zero where ${} ≥ {}$, so it ends \
                             up below that."
                        }
                        End::Floor => {
                            "{}{} rises at a rate bounded from zero where ${} ≤ {}$, so it ends \
                             up above that."
                        }
                    };
                    let name = self.name(state);
                    say!(template, given(index > 0), name, name, self.exactly(value))
                }
                Step::Total { ref total, balance, leans } => {
                    let (function, summary) = self.total(total, balance, leans);
                    let decay = self.system.graph.number(total.decay.clone());
                    let bound = digits::up(balance.supply / summary.decay, 4);
                    totals.push(summary);
                    say!(
                        "Let $W = {}$. {}term by term, $W' + {}W ≤ {} ≤ {}$. So $lim sup W ≤ {}$.",
                        self.math(function),
                        given(leans),
                        (decay != Expr::ONE).then(|| say!("${}·$", self.math(decay))),
                        self.math(balance.majorant),
                        self.exactly(balance.supply),
                        self.exactly(bound),
                    )
                }
            });
        }
        if steps.len() > 1 {
            proof.push(say!(
                "Until earlier bounds take hold, growth is at most linear, so nothing blows up."
            ));
        }
        let before = trap.ranges().to_vec();
        self.adopt(trap);
        let ranges = self.trap.as_ref().map_or(before.clone(), |trap| trap.ranges().to_vec());
        if ranges != before {
            proof.push(say!(
                "Within these bounds, a state that is beyond its stated range is driven back \
                 into it. Applying that to each in turn gives the ranges."
            ));
        }
        let reason = say!(
            "Every solution exists for all time, and ends up with {}.",
            self.ranges(&ranges, 0..self.system.n())
        );
        Finding::proved(reason, proof, Bounds { bounds: Some(self.pairs(&ranges)), totals })
    }

    fn total(
        &mut self,
        total: &Total,
        balance: Balance,
        eventually: bool,
    ) -> (Expr, WeightedTotal) {
        let function = self.system.total(&total.weights);
        let summary = WeightedTotal {
            function: self.code(function),
            weights: total.weights.iter().map(to_f64).collect(),
            decay: to_f64(&total.decay),
            supply: balance.supply,
            eventually,
        };
        (function, summary)
    }

    fn never_rising(&mut self) -> Option<Finding<Bounds>> {
        let (total, balance) = falling_total(&mut self.system, &self.sizes)?;
        if total.weights.iter().any(|weight| weight.is_zero()) {
            return None;
        }
        let (function, summary) = self.total(&total, balance, false);
        self.falling = Some(function);
        let reason =
            say!("Every solution is bounded, since $W = {}$ never rises.", self.math(function));
        let proof = say!("Term by term, $W' ≤ 0$. The bound depends on the start.");
        Some(Finding::proved(reason, vec![proof], Bounds { bounds: None, totals: vec![summary] }))
    }

    fn unbounded(&mut self) -> Option<Finding<Bounds>> {
        let (escape, growth) = escape(&mut self.system, &self.sizes)?;
        let absent = escape.absent();
        let present: Vec<_> =
            (0..self.system.n()).filter(|state| !absent.contains(state)).collect();
        let region = escape.region(&self.system);
        let face = match absent.is_empty() {
            true => Prose::default(),
            false => say!(", with no {},", self.names(&absent)),
        };
        let growing = say!(match escape.exponents {
            Some(_) => "a weighted sum of the logarithms of the species",
            None => "the sum of the species",
        });
        let proof = vec![
            say!(
                "The region where {}{} is invariant: the flow crosses each side inwards.",
                self.ranges(&region, present),
                face
            ),
            say!("In it, {} has the derivative ${} ≥ ε > 0$.", growing, self.math(growth)),
        ];
        self.runaway = absent.is_empty().then(|| escape.corner.clone());
        let reason = say!("The solution from {} grows without bound.", self.start(&escape.corner));
        Some(Finding::refuted(reason, proof, Some(escape.corner)))
    }
}
