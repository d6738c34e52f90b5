//! What is still given when the search cannot finish: the equilibrium at which the model's own run
//! comes to rest, and one with every species.

use super::survey::FaceEquilibria;
use super::system::EquilibriumSystem;
use crate::analysis::run::{Options, Times, run};
use crate::model::Face;
use crate::numerics::roots::Limits;

/// The run lasts these multiples of the model's time span, as far as its steps allow.
const STAGES: [f64; 5] = [1.0, 10.0, 100.0, 1e3, 1e4];
/// The run takes about this many tape operations, at a dozen evaluations a step.
const RUN_OPERATIONS: usize = 400_000_000;
/// A species that falls by this factor over the last stage is taken to be dying out.
const FADED: f64 = 0.2;
/// So is one that ends this far below its typical size, if the first guess leads nowhere.
const RARE: f64 = 1e-9;
/// Two proved points this close, relatively, are taken to be the same one.
const SAME: f64 = 1e-7;

impl EquilibriumSystem<'_> {
    /// Adds those two points to the surveys, if they can be proved and are not there yet.
    pub fn rescue(&self, surveys: &mut Vec<FaceEquilibria>, limits: Limits) {
        let (mut graph, mut solved) = (self.graph.clone(), Vec::new());
        for (face, start) in self.guesses() {
            if solved.contains(&face) {
                continue;
            }
            let equations = self.equations_on(&mut graph, &face);
            let equations = equations.filter(|e| e.undefined.or(e.unbounded).is_none());
            let root = equations.and_then(|e| e.problem.polish(&mut graph, &start, limits));
            let Some(root) = root else { continue };
            let position =
                surveys.iter().position(|survey| survey.face == face).unwrap_or_else(|| {
                    surveys.push(FaceEquilibria::empty(&face));
                    surveys.len() - 1
                });
            let (points, state) = (&mut surveys[position].points, root.state());
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME * a.abs();
            if !points.iter().any(|old| old.point.state.iter().zip(&state).all(is_close)) {
                points.push(self.describe(&mut graph, &root, &face));
            }
            solved.push(face);
        }
    }

    fn guesses(&self) -> Vec<(Face, Vec<f64>)> {
        let mut guesses = Vec::new();
        if let [.., before, last] = &self.long_run()[..] {
            for floor in [0.0, RARE] {
                let face = self.face(|s| last[s] > (FADED * before[s]).max(floor * self.scales[s]));
                guesses.push((face, last.clone()));
            }
            guesses.dedup();
        }
        guesses.push((self.face(|_| true), self.scales.clone()));
        guesses
    }

    /// The start, and the state after each stage that the run completes.
    fn long_run(&self) -> Vec<Vec<f64>> {
        let (model, parameters) = (self.model, self.model.values().parameters);
        let [start, end] = model.span(&parameters);
        let times = [0.0].iter().chain(&STAGES).map(|stage| start + stage * (end - start));
        let options = Options {
            times: Times::At(times.collect()),
            max_steps: (RUN_OPERATIONS / (12 * self.tape.cost() + 500)).max(500) as u64,
            ..Options::default()
        };
        run(model, &options).map_or(Vec::new(), |trajectory| trajectory.values)
    }
}
