//! Global stability where all but one or two states converge by themselves.

use super::Prover;
use crate::analysis::prove::check::lyapunov::Domain;
use crate::analysis::prove::check::permanence::Face;
use crate::analysis::prove::search::auxiliary::auxiliaries_for;
use crate::analysis::prove::{Convergence, Finding};
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, Node, Unary};

/// A function `B` with `div(B*f) < 0`.
#[derive(Clone, Copy)]
pub struct Dulac {
    pub function: Expr,
    /// `div(B*f)/B`, or an upper bound of it.
    pub divergence: Expr,
}

impl Prover<'_> {
    /// On a line or in a plane, a limit set with no other equilibrium and no cycle is the
    /// attractor.
    pub fn by_plane(&mut self, domain: &Domain) -> Option<Finding<Convergence>> {
        let is_alone =
            self.is_complete() && self.interior().len() == 1 && domain.is_linearly_stable;
        let mut face = self.whole_face().filter(|_| is_alone && domain.is_permanent)?;
        let mut proof = Vec::from_iter(self.trapped(domain));
        proof.push(say!(
            "The system is permanent, and $x*$ is its only positive equilibrium, and is stable."
        ));
        if self.system.n() > 2 {
            let (drivers, found) = self.closed_parts().into_iter().find_map(|goal| {
                let found = self.separable(&Domain { goal: goal.clone(), ..domain.clone() })?;
                Some((goal, found))
            })?;
            let names = self.names(&drivers);
            proof.push(match found.descent.followers.len() == drivers.len() {
                true => say!(
                    "The equations of {} involve no other state and damp themselves, so they \
                     converge.",
                    names
                ),
                false => say!(
                    "The equations of {} involve no other state, and have the Lyapunov function \
                     ${}$, so they converge. A star marks a value at the equilibrium.",
                    names,
                    found.written
                ),
            });
            face.settled = drivers;
        }
        let free = face.free(&self.system);
        let names = self.names(&free);
        if free.len() == 1 {
            proof.push(say!(
                "So each limit set lies on a line of {}, where it must hold an equilibrium.",
                names
            ));
            return Some(self.converges(domain, proof, None, None));
        }
        let dulac = self.dulac(&face, usize::MAX).or_else(|| {
            face.is_open = true;
            self.dulac(&face, 2)
        })?;
        let divergence = self.shortest(dulac.divergence);
        proof.push(say!(
            "In the plane of {}, with the vector field $f$, let $B = {}$. Then $div(B·f)/B ≤ {}$. Interval \
             arithmetic shows that this is negative within the bounds, so there is no cycle \
             (Bendixson-Dulac).",
            names,
            self.math(dulac.function),
            self.math(divergence)
        ));
        proof.push(say!(
            "By the Poincaré-Bendixson theorem, every limit set holds $x*$, and so is $x*$."
        ));
        let dulac = self.code(dulac.function);
        Some(self.converges(domain, proof, None, Some(dulac)))
    }

    /// The sets of all states but one or two whose equations involve no other.
    fn closed_parts(&self) -> Vec<Vec<usize>> {
        let n = self.system.n();
        let uses: Vec<_> =
            self.system.rates.iter().map(|&rate| self.system.variables_in(&[rate])).collect();
        let pairs = (0..n).map(|a| [a, a]).chain((0..n).flat_map(|a| (0..a).map(move |b| [a, b])));
        let closed = pairs.filter_map(|left| {
            let others = (0..n).filter(|state| !left.contains(state));
            let is_closed =
                others.clone().all(|state| !uses[state].iter().any(|used| left.contains(used)));
            is_closed.then(|| others.collect())
        });
        closed.collect()
    }

    /// One that is checked on the trap of a planar face.
    pub fn dulac(&mut self, face: &Face, max_degree: usize) -> Option<Dulac> {
        let contraction = face.contraction(&mut self.system)?;
        let (mut factors, mut exponent, mut parts) = (Vec::new(), Vec::new(), vec![contraction]);
        for (weight, auxiliary) in
            auxiliaries_for(&mut self.system, face, contraction, &self.staged, max_degree)?
        {
            let change = face.derivative(&mut self.system, auxiliary)?;
            parts.push(self.system.graph.scale(weight.clone(), change));
            let (function, graph) = (auxiliary.function(&mut self.system), &mut self.system.graph);
            match *graph.node(function) {
                Node::Unary(Unary::Ln, base) => {
                    let power = graph.number(-weight);
                    factors.push(graph.pow(base, power));
                }
                _ => exponent.push(graph.scale(-weight, function)),
            }
        }
        let exponent = self.system.graph.sum(exponent);
        factors.push(self.system.graph.unary(Unary::Exp, exponent));
        let (function, sum) = (self.system.graph.product(factors), self.system.graph.sum(parts));
        let divergence = self.system.graph.neg(sum);
        Some(Dulac { function, divergence })
    }
}
