//! Global stability where all but one or two states converge by themselves.

use super::Prover;
use crate::analysis::prove::check::lyapunov::Domain;
use crate::analysis::prove::check::permanence::Face;
use crate::analysis::prove::search::auxiliary::auxiliaries_for;
use crate::analysis::prove::search::lyapunov::lyapunov;
use crate::analysis::prove::{Convergence, Finding};
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, Node, Unary};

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
                let found =
                    lyapunov(&mut self.system, &Domain { goal: goal.clone(), ..domain.clone() })?;
                Some((goal, found))
            })?;
            let (names, (function, stars)) =
                (self.names(&drivers), self.starred(found.lyapunov.function));
            proof.push(match found.descent.followers.len() == drivers.len() {
                true => say!(
                    "The equations of {} involve no other state and damp themselves, so they \
                     converge.",
                    names
                ),
                false => say!(
                    "The equations of {} involve no other state, and have the Lyapunov function \
                     ${}${}, so they converge.",
                    names,
                    function,
                    stars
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
        let dulac = self.dulac(&face, usize::MAX)?;
        proof.push(say!(
            "In the plane of {}, $div(B·f) < 0$ within these bounds for $B = {}$, so there is \
             no cycle (Bendixson-Dulac).",
            names,
            self.math(dulac)
        ));
        proof.push(say!(
            "By the Poincaré-Bendixson theorem, every limit set holds $x*$, and so is $x*$."
        ));
        let dulac = self.code(dulac);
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

    /// A checked `B` with `div(B*f) < 0` on the trap of a planar face.
    pub fn dulac(&mut self, face: &Face, max_degree: usize) -> Option<Expr> {
        let contraction = face.contraction(&mut self.system)?;
        let (mut factors, mut exponent) = (Vec::new(), Vec::new());
        for (weight, auxiliary) in
            auxiliaries_for(&mut self.system, face, contraction, &self.staged, max_degree)?
        {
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
        Some(self.system.graph.product(factors))
    }
}
