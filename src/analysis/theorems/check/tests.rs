//! The checker accepts a right certificate of each kind, and rejects it once it is spoilt.

use super::*;
use crate::Model;
use crate::analysis::conditions::SymbolicSystem;
use crate::symbolic::Signs;

const PREDATOR: &str = "species x = 1, y = 1; param r = 1, K = 1, a = 1, h = 1, e = 1, d = 1
    x' = r*x*(1 - x/K) - a*x*y/(h + x); y' = y*(e*a*x/(h + x) - d)";
const RIVALS: &str = "species x = 1, y = 1; param r = 1, s = 1, a = 1, b = 1, c = 1, d = 1
    x' = x*(r - a*x - b*y); y' = y*(s - c*x - d*y)";
const SEIR: &str = "species S = 1, E = 1, I = 1; param m = 1, b = 1, s = 1, g = 1
    S' = m - b*S*I - m*S; E' = b*S*I - (s + m)*E; I' = s*E - (g + m)*I";

/// A proof in the making, and formulas that were read with its model.
struct Desk<'a, const N: usize> {
    algebra: Algebra<'a>,
    proof: Proof,
    formulas: [Expr; N],
}

fn with_desk<const N: usize>(text: &str, formulas: [&str; N], test: impl FnOnce(&mut Desk<N>)) {
    let mut model = Model::parse(&text.replace(';', "\n")).unwrap();
    let formulas =
        formulas.map(|formula| model.read_formula("formula", formula, Vec::new()).unwrap());
    let (system, orthant) =
        (SymbolicSystem::new(&model).unwrap(), vec![Signs::POSITIVE; model.states.len()]);
    test(&mut Desk {
        algebra: Algebra::new(&system, &orthant),
        proof: Proof::new(model.rates()),
        formulas,
    });
}

impl<const N: usize> Desk<'_, N> {
    #[track_caller]
    fn accepts(&mut self, step: Step) {
        self.proof = self.proof.then(&mut self.algebra, step).expect("the step is right");
    }

    #[track_caller]
    fn rejects(&mut self, step: Step) {
        assert!(self.proof.then(&mut self.algebra, step).is_none());
    }

    /// Whether the hypotheses are just these quantities.
    fn needs(&mut self, quantities: &[Expr]) -> bool {
        let own: Vec<_> =
            self.proof.hypotheses.iter().map(|it| self.algebra.inlined(it.quantity)).collect();
        let checker = &mut Checker::new(&mut self.algebra, &Proof::new(self.proof.rates.clone()));
        let mut is_alike = |(&a, &b): (&Expr, &Expr)| {
            let ratio = checker.algebra.div(a, b);
            checker.is_positive(ratio)
        };
        own.len() == quantities.len() && own.iter().zip(quantities).all(&mut is_alike)
    }
}

fn positive() -> Step {
    Step::Positive(Region::default())
}

fn total(weights: &[Expr], decay: Expr) -> Step {
    Step::Total(Total {
        weights: weights.to_vec(),
        decays: vec![decay; weights.len()],
        quota: None,
    })
}

#[test]
fn positivity_needs_a_flow_that_points_inwards() {
    for rate in ["x*(1 - x) - 1/10", "-sqrt(x)", "x/(1 - x)"] {
        with_desk(&format!("species x = 1/2; x' = {rate}"), [], |desk| desk.rejects(positive()));
    }
    let refuge = "species u = 1, v = 1; param a = 1, d = 1; u' = v*(1 - v) - a*u; v' = a*u - d*v";
    with_desk(refuge, ["1 - v", "1/(4*a) - u", "1/(5*a) - u", "4*d - 1"], |desk| {
        let [adults, young, too_few, needed] = desk.formulas;
        for facets in [vec![], vec![adults], vec![adults, too_few]] {
            desk.rejects(Step::Positive(Region { facets }));
        }
        desk.accepts(Step::Positive(Region { facets: vec![adults, young] }));
        assert!(desk.needs(&[needed]));
    });
}

#[test]
fn a_bound_needs_its_gains_paid_for() {
    with_desk(PREDATOR, ["e", "e/2", "d", "2*d", "K", "K/2"], |desk| {
        let [enough, too_little, decay, too_fast, capacity, too_low] = desk.formulas;
        desk.rejects(Step::Upper(0));
        desk.accepts(positive());
        desk.rejects(Step::Upper(1));
        desk.rejects(Step::Ceiling { state: 0, level: too_low });
        desk.rejects(total(&[too_little, Expr::ONE], decay));
        desk.rejects(total(&[enough, Expr::ONE], too_fast));
        desk.rejects(Step::Level(vec![enough, Expr::ONE]));
        desk.accepts(Step::Ceiling { state: 0, level: capacity });
        desk.accepts(total(&[enough, Expr::ONE], decay));
        assert!(desk.proof.is_bounded() && desk.needs(&[]));
    });
}

#[test]
fn a_limit_does_not_excuse_an_early_blow_up() {
    // While x is above 1/a, a large y is infinite in finite time.
    with_desk(
        "species x = 1, y = 1; param a = 1; x' = x*(1 - x); y' = y*(1 + a*x*y - y)",
        [],
        |desk| {
            desk.accepts(positive());
            desk.accepts(Step::Upper(0));
            desk.rejects(Step::Upper(1));
        },
    );
}

#[test]
fn extinction_needs_a_population_that_falls() {
    with_desk(SEIR, ["m", "(s + m)*(g + m) - b*s"], |desk| {
        let [decay, needed] = desk.formulas;
        desk.accepts(positive());
        desk.rejects(Step::DiesOut(Extinction::Comparison(Set::from_iter([1, 2]))));
        desk.accepts(total(&[Expr::ONE; 3], decay));
        for state in 0..3 {
            desk.rejects(Step::DiesOut(Extinction::Comparison(Set::of(state))));
        }
        desk.rejects(Step::Eliminate { weights: vec![Expr::ONE; 3], state: 0 });
        desk.accepts(Step::DiesOut(Extinction::Comparison(Set::from_iter([1, 2]))));
        assert!(desk.needs(&[needed]));
    });
    with_desk(RIVALS, ["c/a", "-c/a"], |desk| {
        let ratio = |exponent| {
            Step::DiesOut(Extinction::Ratio {
                state: 1,
                exponents: vec![exponent, Expr::ZERO],
                domain: Domain::Orthant,
            })
        };
        [positive(), Step::Upper(0), Step::Upper(1)]
            .into_iter()
            .for_each(|step| desk.accepts(step));
        desk.rejects(ratio(desk.formulas[1]));
        desk.accepts(ratio(desk.formulas[0]));
        assert_eq!(desk.proof.hypotheses.len(), 2);
    });
}

#[test]
fn a_dulac_function_needs_a_negative_divergence() {
    with_desk(RIVALS, ["-1", "x - y"], |desk| {
        let [minus_one, no_sign] = desk.formulas;
        let dulac = |base, exponent| Dulac {
            plane: Set::first(2),
            base,
            exponents: [exponent; 2],
            domain: Domain::Orthant,
        };
        desk.accepts(positive());
        desk.rejects(Step::NoCycles(dulac(Expr::ONE, Expr::ZERO)));
        desk.rejects(Step::NoCycles(dulac(no_sign, minus_one)));
        [Step::Upper(0), Step::Upper(1)].into_iter().for_each(|step| desk.accepts(step));
        // Either rival may still win.
        desk.rejects(Step::Planar { support: Set::first(2), dulac: dulac(Expr::ONE, minus_one) });
        desk.accepts(Step::NoCycles(dulac(Expr::ONE, minus_one)));
        assert!(desk.needs(&[]));
    });
}

#[test]
fn persistence_needs_growth_on_every_face() {
    with_desk(PREDATOR, ["e", "d", "e*a*K/(h + K) - d"], |desk| {
        let [weight, decay, needed] = desk.formulas;
        let persists = |state, faces: &[(Set, Invasion)]| {
            Step::Persists(Persistence { population: Set::of(state), faces: faces.to_vec() })
        };
        let at_rest = [Set::EMPTY, Set::of(0)].map(|face| (face, Invasion::Equilibria(Vec::new())));
        desk.accepts(positive());
        desk.accepts(total(&[weight, Expr::ONE], decay));
        desk.rejects(Step::Fed(0));
        desk.rejects(Step::Lower(1));
        desk.rejects(persists(0, &[]));
        desk.rejects(persists(1, &at_rest));
        desk.accepts(persists(0, &at_rest));
        desk.rejects(persists(1, &[(Set::of(0), Invasion::Averages)]));
        desk.rejects(persists(1, &[(Set::of(0), Invasion::Everywhere)]));
        desk.accepts(persists(1, &at_rest));
        assert!(desk.needs(&[needed]));
    });
}

#[test]
fn an_escape_from_the_origin_needs_its_kind_of_origin() {
    let escapes = |origin| Step::Escapes(Escape { prey: 0, predator: 1, origin });
    let cases = [
        ("x*(x*(1 - x) - y)", "y*(x - 1/2 - y)", Some(0)),
        ("x*(1 - x - y)", "y*(1 - y/x)", Some(1)),
        ("x*(1 - x - 1.3*y/(x + y))", "y*(0.8*x/(x + y) - 0.4 - y/100)", Some(2)),
        // A strong Allee effect, a predator with other food, and one that outlasts its prey.
        ("x*((x - 1/10)*(1 - x) - y)", "y*(x - 1/2 - y)", None),
        ("x*(x*(1 - x) - y)", "y*(x + 1/2 - y)", None),
        ("x*(1 - x - 1.5*y/(x + y))", "y*(0.8*x/(x + y) - 0.4 - y/100)", None),
    ];
    for (prey, predator, right) in cases {
        with_desk(&format!("species x = 1, y = 1; x' = {prey}; y' = {predator}"), [], |desk| {
            let ceiling = Step::Ceiling { state: 0, level: Expr::ONE };
            [positive(), ceiling, Step::Upper(1)].into_iter().for_each(|step| desk.accepts(step));
            let is_accepted = |&origin: &Singularity| {
                desk.proof.then(&mut desk.algebra, escapes(origin)).is_some()
            };
            assert_eq!(Singularity::ALL.iter().position(is_accepted), right, "{prey}");
        });
    }
}

#[test]
fn a_line_needs_a_state_that_stays_positive() {
    let allee = "species x = 1; param A = 1; x' = x*(x - A)*(2*A - x)";
    with_desk(allee, ["2*A"], |desk| {
        desk.accepts(positive());
        desk.accepts(Step::Ceiling { state: 0, level: desk.formulas[0] });
        desk.rejects(Step::Line { support: Set::of(0), state: 0 });
    });
}

#[test]
fn a_lyapunov_function_needs_its_whole_identity() {
    type Method = fn(&Subsystem, &mut Checker) -> Option<Vec<Lyapunov>>;
    let methods: [(&str, Method); 2] =
        [(RIVALS, Subsystem::quadratic_functions), (SEIR, Subsystem::mean_functions)];
    for (text, method) in methods {
        with_desk(text, ["2", "-1"], |desk| {
            let [two, minus_one] = desk.formulas;
            desk.accepts(positive());
            let (all, rates) = (desk.algebra.all(), desk.proof.rates.clone());
            let checker = &mut Checker::new(&mut desk.algebra, &desk.proof);
            let system = Subsystem { block: all, rates, point: checker.point(all).unwrap() };
            let right = method(&system, checker).unwrap().remove(0);
            let mut spoilt = vec![right.clone(); 7];
            spoilt[0].summands[1].weight = desk.algebra.mul(two, right.summands[1].weight);
            spoilt[1].summands[1].function = desk.algebra.state(1);
            spoilt[2].summands[1].anchor = Expr::ZERO;
            spoilt[3].summands.pop();
            spoilt[4].form[0].coefficient = desk.algebra.mul(two, right.form[0].coefficient);
            spoilt[5].support = Set::of(0);
            // The identity still holds when every sign is changed.
            let Lyapunov { summands, form, means, .. } = &mut spoilt[6];
            let weights = summands.iter_mut().map(|it| &mut it.weight);
            let weights = weights.chain(form.iter_mut().map(|it| &mut it.coefficient));
            weights
                .chain(means.iter_mut().map(|it| &mut it.weight))
                .for_each(|it| *it = desk.algebra.mul(minus_one, *it));
            for at in 0..right.means.len() {
                let mut inverted = right.clone();
                inverted.means[at].outer = desk.algebra.powi(right.means[at].outer, -1);
                spoilt.push(inverted);
            }
            spoilt.into_iter().for_each(|function| desk.rejects(Step::Lyapunov(function)));
            desk.accepts(Step::Lyapunov(right));
            assert!(desk.proof.shows(&mut desk.algebra, Claim::GloballyStable, all));
        });
    }
}

#[test]
fn a_function_that_is_conserved_proves_nothing() {
    with_desk("species x = 1, y = 1; param a = 1; x' = x*(a - y); y' = y*(x - 1)", [], |desk| {
        desk.accepts(positive());
        let (all, rates) = (desk.algebra.all(), desk.proof.rates.clone());
        let checker = &mut Checker::new(&mut desk.algebra, &desk.proof);
        let system = Subsystem { block: all, rates, point: checker.point(all).unwrap() };
        let volterra = system.quadratic_functions(checker).unwrap().remove(0);
        assert!(volterra.form.is_empty());
        desk.rejects(Step::Lyapunov(volterra));
    });
}
