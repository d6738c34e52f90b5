//! Theorems of random models, against their equilibria and runs at random values.

use std::collections::BTreeMap;

use ecoc::analysis::fate::Kind;
use fastrand::Rng;

use super::oracle::Case;
use super::*;
use crate::support::*;

/// The rates of a model while terms are added to them.
struct Draft {
    rates: Vec<String>,
    parameters: usize,
}

impl Draft {
    fn new(n: usize) -> Self {
        Self { rates: vec!["0".to_owned(); n], parameters: 0 }
    }

    /// Adds `term` with a new parameter for each `?`, and returns it.
    fn add(&mut self, state: usize, term: &str) -> String {
        let mut term = term.to_owned();
        while term.contains('?') {
            self.parameters += 1;
            term = term.replacen('?', &format!("p{}", self.parameters), 1);
        }
        self.rates[state] += &format!(" + {term}");
        term
    }

    /// Moves a flow from one state to another.
    fn flow(&mut self, from: usize, to: usize, term: &str) {
        let term = self.add(to, term);
        self.rates[from] += &format!(" - {term}");
    }

    fn model(&self) -> Model {
        let states = self
            .rates
            .iter()
            .enumerate()
            .map(|(i, rate)| format!("species x{i} = 1; x{i}' = {rate};"));
        model(
            &states
                .chain((1..=self.parameters).map(|i| format!("param p{i} = 1;")))
                .collect::<String>(),
        )
    }
}

/// Two or three species that compete, help each other or eat each other.
fn community(random: &mut Rng) -> Model {
    let mut draft = Draft::new(random.usize(2..=3));
    draft.add(0, "x0*(? - ?*x0)");
    for i in 1..draft.rates.len() {
        draft.add(
            i,
            &format!(
                "x{i}*({})",
                ["-?", "? - ?*X", "-? - ?*X"][random.usize(..3)].replace('X', &format!("x{i}"))
            ),
        );
        let surely = random.usize(..i);
        for j in (0..i).filter(|&j| j == surely || random.bool()).collect::<Vec<_>>() {
            let response = ["N", "N/(? + N)", "N^2/(? + N^2)", "N/(? + N^2)"][random.usize(..4)];
            let response = response.replace('N', &format!("x{j}"));
            match random.usize(..5) {
                0 => _ = [i, j].map(|own| draft.add(own, &format!("-?*x{i}*x{j}"))),
                1 => _ = [i, j].map(|own| draft.add(own, &format!("?*x{i}*x{j}"))),
                _ => {
                    let eaten = draft.add(j, &format!("-?*x{i}*{response}"));
                    draft.add(i, &format!("-?*({eaten})"));
                }
            }
        }
    }
    draft.model()
}

/// Susceptibles and up to three stages of an infection, which may relapse or wane.
fn epidemic(random: &mut Rng) -> Model {
    let n = random.usize(2..=4);
    let mut draft = Draft::new(n);
    draft.add(0, "?");
    (0..n).for_each(|i| _ = draft.add(i, &format!("-?*x{i}")));
    let incidence = ["?*x0*I", "?*x0*I/(1 + ?*I)", "?*x0*I*(1 + ?*I)"][random.usize(..3)];
    draft.flow(0, 1, &incidence.replace('I', &format!("x{}", random.usize(1..n))));
    (2..n).for_each(|i| draft.flow(i - 1, i, &format!("?*x{}", i - 1)));
    if random.bool() {
        draft.flow(n - 1, random.usize(..n - 1), &format!("?*x{}", n - 1));
    }
    draft.model()
}

/// Checks the conclusion of a theorem whose hypotheses hold.
fn check(theorem: &Theorem, case: &Case, random: &mut Rng) {
    let context = format!(
        "{}\n{}",
        Vec::from_iter(theorem.statement.iter().map(|it| it.to_string())).join(" "),
        case.model.text()
    );
    let (names, support, mut start) =
        (case.model.state_names(), &theorem.support, case.start(20.0, random));
    if theorem.claim == Claim::NoCycles {
        names
            .iter()
            .zip(&mut start)
            .filter(|(name, _)| !support.contains(name))
            .for_each(|(_, it)| *it = 0.0);
    }
    let fate = case.fate(&start);
    let has_ended = matches!(fate.kind, Kind::Equilibrium | Kind::Cycle);
    match theorem.claim {
        Claim::Positive => assert!(fate.negative.is_empty(), "{context}"),
        Claim::Bounded => {
            assert_ne!(fate.kind, Kind::Unbounded, "{context}");
            let positive = case.equilibria.iter().map(|point| &point.state);
            for state in positive.chain(has_ended.then(|| fate.max.as_ref().unwrap_or(&fate.state)))
            {
                let mut pairs = theorem.bounds.values().zip(state);
                assert!(
                    pairs.all(|(bound, it)| *it <= case.value(bound, &[]) * (1.0 + 1e-9)),
                    "{context}"
                );
            }
        }
        Claim::DiesOut => {
            let survivors =
                case.stable().map(|it| &it.support).chain(has_ended.then_some(&fate.survivors));
            assert!(survivors.flatten().all(|name| !support.contains(name)), "{context}");
            assert_eq!(case.on(&names).count(), 0, "{context}");
        }
        Claim::NoCycles => assert_ne!(fate.kind, Kind::Cycle, "{context}"),
        Claim::Permanent => {
            assert!(
                case.stable().all(|it| it.support == names) && case.on(&names).count() > 0,
                "{context}"
            );
            assert!(!has_ended || fate.survivors == names, "{context}");
        }
        _ => {
            assert_eq!(Vec::from_iter(case.stable().map(|it| &it.support)), [support], "{context}");
            assert!(
                fate.kind == Kind::Undecided
                    || (fate.kind, &fate.survivors) == (Kind::Equilibrium, support),
                "{context}"
            );
        }
    }
}

#[test]
fn every_theorem_is_true_wherever_its_hypotheses_hold() {
    let (random, mut counts) = (&mut Rng::with_seed(16), BTreeMap::<Claim, usize>::new());
    for round in 0..40 {
        let model = if round % 3 == 2 { epidemic(random) } else { community(random) };
        let found = found(&model);
        for _ in 0..6 {
            let case = Case::near(&model, 6.0, random);
            for theorem in found.theorems.iter().filter(|theorem| case.meets(theorem)) {
                check(theorem, &case, random);
                *counts.entry(theorem.claim).or_default() += 1;
            }
            // Where "only if" is claimed, the equilibria must show why the claim fails.
            for theorem in found.theorems.iter().filter(|it| it.necessary && !case.meets(it)) {
                let stable = Vec::from_iter(case.stable().map(|it| &it.support));
                assert_ne!(stable, [&theorem.support], "{}\n{}", theorem.title, case.model.text());
            }
        }
    }
    assert!(counts.len() == 6 && counts.values().all(|&count| count >= 25), "{counts:?}");
}
