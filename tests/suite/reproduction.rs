//! `ecoc r0`, against formulas worked by hand and against the equilibria on each side of its threshold.

use ecoc::Model;
use ecoc::analysis::equilibria::equilibria;
use ecoc::analysis::r0::{Direction, DiseaseFree, Options, Reproduction, Stability, r0};

use crate::support::*;

const SEIR: &str =
    "species S = 9, E = 0, I = 1; param L = 2, mu = 0.2, beta = 0.3, s = 0.5, g = 0.7
    S' = L - beta*S*I - mu*S; E' = beta*S*I - (s + mu)*E; I' = s*E - (g + mu)*I";
const MALARIA: &str = "species x = 0.1, y = 0; param a = 0.3, b = 0.2, r = 0.05, mu = 0.1
    x' = a*y*(1 - x) - r*x; y' = b*x*(1 - y) - mu*y";
const TREATMENT: &str = "species S = 9, I = 1; param L = 1, mu = 0.1, beta = 0.2, r = 2, k = 3
    S' = L - beta*S*I - mu*S; I' = beta*S*I - mu*I - r*I/(1 + k*I)";

fn with(model: &Model, infected: &str, new: &[(&str, &str)]) -> Result<Reproduction, ecoc::Error> {
    let mut options = Options::default();
    options.infected = infected.split_terminator(',').map(str::to_owned).collect();
    options.new = new.iter().map(|&(state, rate)| (state.to_owned(), rate.to_owned())).collect();
    r0(model, &options)
}

fn first(model: &Model, infected: &str) -> DiseaseFree {
    with(model, infected, &[]).unwrap().disease_free.remove(0)
}

/// The value of a formula, with each parameter moved by its own factor.
fn elsewhere(model: &Model, formula: &str) -> f64 {
    let mut model = model.clone();
    for (name, step) in model.parameter_names().iter().zip(1..) {
        model.set(name, model.value(name).unwrap() * (1.0 + 0.013 * f64::from(step))).unwrap();
    }
    ecoc::arguments::number(&mut model, "it", formula).unwrap()
}

#[test]
fn formulas_values_and_elasticities_are_those_worked_by_hand() {
    for (text, infected, expected) in [
        (SEIR, "", "beta*L*s/(mu*(s + mu)*(g + mu))"),
        (MALARIA, "", "sqrt(a*b/(r*mu))"),
        (TREATMENT, "", "beta*L/(mu*(mu + r))"),
        // Without births, the infected go back among the susceptible.
        ("species S = N - 3, E = 1, I = 2, R = 0; param N = 50, beta = 0.1, s = 1, g = 2
          S' = -beta*S*I; E' = beta*S*I - s*E; I' = s*E - g*I; R' = g*I", "", "beta*N/g"),
        // The susceptibles are not written, and the brackets are multiplied out.
        ("species I = 0.1; param beta = 3, g = 2; I' = beta*I - beta*I^2 - g*I", "", "beta/g"),
        // Relapse makes a loop among the infected.
        ("species S = 1, I = 0.1, Q = 0; param mu = 0.1, beta = 1, g = 0.5, q = 0.2
          S' = mu*(1 - S) - beta*S*I; I' = I*(beta*S - mu - g) + q*Q; Q' = g*I - (q + mu)*Q", "",
         "beta*(q + mu)/((mu + g)*(q + mu) - q*g)"),
        // Two ways in, with shares.
        ("species S = 1, A = 0, I = 0.1; param mu = 0.1, b1 = 1, b2 = 2, p = 0.3, g = 0.5, h = 0.8
          let force = b1*A + b2*I; S' = mu - force*S - mu*S; A' = p*force*S - g*A
          I' = (1 - p)*force*S - h*I", "", "p*b1/g + (1 - p)*b2/h"),
        ("species S = 1, A = 0, I = 0.1; param mu = 0.1, b = 2, p = 0.3, g = 0.5, h = 0.8
          S' = mu - b*S*I - mu*S; A' = p*b*S*I - g*A; I' = b*S*I - p*b*S*I - h*I", "A,I", "(1 - p)*b/h"),
        // Standard incidence, with no immunity.
        ("species S = 9, E = 0, I = 1; param L = 2, mu = 0.2, b = 3, s = 0.5, g = 0.7
          S' = L - b*S*I/(S + E + I) - mu*S + g*I; E' = b*S*I/(S + E + I) - s*E; I' = s*E - (g + mu)*I", "", "b/(g + mu)"),
        // The virus is used up when it enters a cell.
        ("species T = 9, I = 0, V = 1; param s = 2, d = 0.2, k = 0.3, a = 0.5, N = 20, c = 3
          T' = s - d*T - k*T*V; I' = k*T*V - a*I; V' = N*a*I - k*T*V - c*V", "", "N*k*s/(k*s + c*d)"),
        // Three hosts in turn.
        ("species x = 0.1, y = 0, z = 0; param a = 2, b = 3, c = 5, d = 1.5
          x' = a*z*(1 - x) - d*x; y' = b*x*(1 - y) - d*y; z' = c*y*(1 - z) - d*z", "", "(a*b*c)^(1/3)/d"),
        // Two groups that mix.
        ("species x = 0.1, y = 0; param a = 2, b = 3, c = 5, d = 1
          x' = (a*x + b*y)*(1 - x) - x; y' = (c*x + d*y)*(1 - y) - y", "", "(a + d + sqrt((a - d)^2 + 4*b*c))/2"),
        // A species with stages.
        ("species J = 1, A = 1; param b = 3, m = 0.5, d = 0.2, e = 0.4
          J' = b*A - (m + d)*J - J^2; A' = m*J - e*A", "", "b*m/((m + d)*e)"),
        // The resident is the root of a quadratic.
        ("species n = 1, p = 1; param s = 1, r = 2, a = 0.7, d = 0.5
          n' = s + r*n - n^2 - a*n*p; p' = p*(a*n - d)", "p", "a*(r + sqrt(r^2 + 4*s))/(2*d)"),
    ] {
        let mut model = model(text);
        let state = first(&model, infected);
        let formula = &state.r0.as_ref().expect(text).eco;
        assert_relative(elsewhere(&model, formula), elsewhere(&model, expected), 1e-12);
        let value = ecoc::arguments::number(&mut model, "it", expected).unwrap();
        assert_relative(state.value.unwrap(), value, 1e-12);
        assert_elasticities(&model, infected);
    }
}

/// Compares them with central differences.
#[track_caller]
fn assert_elasticities(model: &Model, infected: &str) {
    let elasticities = first(model, infected).elasticities;
    for name in model.parameter_names() {
        let [low, high] = [-1e-5, 1e-5].map(|step: f64| {
            let mut model = model.clone();
            model.set(&name, model.value(&name).unwrap() * step.exp()).unwrap();
            first(&model, infected).value.unwrap().ln()
        });
        assert_near(elasticities[&name], (high - low) / 2e-5, 1e-7);
    }
}

#[test]
fn elasticities_follow_definitions_and_states_without_formulas() {
    assert_elasticities(&bundled("sir"), "I");
    let cubic = model(
        "species n = 1, p = 1; param s = 1, r = 2, a = 0.7, d = 0.5
        n' = s - r*n - n^3 - a*n*p; p' = p*(a*n - d)",
    );
    assert!(first(&cubic, "p").r0.is_none());
    assert_elasticities(&cubic, "p");
}

#[test]
fn the_direction_is_the_side_on_which_small_endemic_states_lie() {
    let mild = TREATMENT.replace("k = 3", "k = 1.9");
    let strong = TREATMENT.replace("k = 3", "k = 2.3");
    let closed =
        "species S = 9, I = 1; param beta = 0.3, g = 2; S' = g*I - beta*S*I; I' = beta*S*I - g*I";
    // With treatment it is backward exactly if r*k > (mu + r)^2/L, so for k > 2.205.
    for (text, expected) in [
        (SEIR, Direction::Forward),
        (MALARIA, Direction::Forward),
        (closed, Direction::Forward),
        (&mild, Direction::Forward),
        (&strong, Direction::Backward),
    ] {
        let state = first(&model(text), "");
        assert_eq!(state.direction, Some(expected), "{text}");
        let [below, above] = [1.0 - 1e-6, 1.0 + 1e-6].map(|factor| {
            let mut model = model(text);
            for (name, value) in state.threshold.as_ref().unwrap() {
                model.set(name, factor * value).unwrap();
            }
            equilibria(&model, &Default::default()).unwrap().equilibria.len()
        });
        assert_eq!([below, above], if expected == Direction::Forward { [1, 2] } else { [3, 2] });
    }
    let epidemic = first(&bundled("sir"), "");
    assert_eq!((epidemic.direction, epidemic.stable_without_disease), (None, Stability::Neutral));
}

#[test]
fn the_state_that_decides_comes_first() {
    let mut model = model(
        "species S = 1, I = 1, P = 1; param K = 10, beta = 0.2, e = 0.5
        S' = S*(1 - S/K) - beta*S*I - S*P; I' = beta*S*I - I - I*P; P' = P*(e*S - 2)",
    );
    let found = with(&model, "I", &[]).unwrap().disease_free;
    let summary = |state: &DiseaseFree| (state.support.join(""), state.stable_without_disease);
    let expected = [("SP".into(), Stability::Stable), ("S".into(), Stability::Unstable)];
    assert_eq!(Vec::from_iter(found.iter().map(summary)), expected);
    assert_relative(found[0].value.unwrap(), 0.2 * 4.0 / 1.6, 1e-12);
    model.set("K", 3.0).unwrap();
    assert_eq!(summary(&first(&model, "I")), ("S".into(), Stability::Stable));
}

#[test]
fn long_coordinates_are_names_in_the_text_alone() {
    let mut model = bundled("food_web");
    let state = first(&model, "x3,x4");
    let formula = state.r0.unwrap();
    assert!(formula.text.contains("x5") && formula.text.len() < 150, "{}", formula.text);
    let value = ecoc::arguments::number(&mut model, "it", &formula.eco).unwrap();
    assert_relative(value, state.value.unwrap(), 1e-12);
}

#[test]
fn another_split_gives_another_number_or_says_why_not() {
    let value = |new| with(&model(MALARIA), "x,y", new).unwrap().disease_free.remove(0);
    assert_relative(value(&[("x", "a*y*(1 - x)")]).value.unwrap(), 12.0, 1e-12);
    let negative = value(&[("x", "-a*y")]);
    assert!(negative.value.is_none() && negative.remarks[0].contains("negative"));
    assert!(negative.growth_rate.unwrap() > 0.0);
}

#[test]
fn strains_that_tie_have_no_elasticities() {
    let state = first(
        &model(
            "species S = 1, x = 0.1, y = 0.1; param a = 2, b = 2
        S' = 1 - S - a*S*x - b*S*y; x' = x*(a*S - 1); y' = y*(b*S - 1)",
        ),
        "",
    );
    assert_eq!((&state.r0.unwrap().eco[..], state.value), ("max(a, b)", Some(2.0)));
    assert!(state.elasticities.is_empty() && state.remarks[0].contains("tie"));
}

#[test]
fn what_has_no_reproduction_number_is_refused_with_the_cause() {
    let root =
        with(&model("species S = 1, I = 1; S' = 1 - S - S*sqrt(I); I' = S*sqrt(I) - I"), "I", &[])
            .unwrap();
    assert!(root.disease_free.is_empty() && root.undecided[0].contains("infinite slope"));
    for (error, cause) in [
        (with(&model(SEIR), "I", &[]), "with nobody infected, I' = s*E"),
        (with(&model(SEIR), "E,J", &[]), "no species called `J`"),
        (with(&model(SEIR), "E,I", &[("S", "beta*S*I")]), "is not infected"),
        (with(&model(SEIR), "E,I", &[("E", "beta*S")]), "zero when nobody is infected"),
        (with(&model(SEIR), "E,I", &[("E", "bet*S*I")]), "bet"),
        (with(&bundled("rosenzweig_macarthur"), "", &[]), "`--infected predator`"),
        (with(&bundled("fishery"), "", &[]), "event"),
        (with(&model("species I = 1; I' = I*sin(t)"), "I", &[]), "depend on `t`"),
    ] {
        let error = error.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_command_shows_its_choices_in_every_format() {
    let folder = folder_with(SEIR);
    let output = |format| ecoc_in(folder.path(), &format!("r0 m.eco --format {format}")).success();
    insta::assert_snapshot!(["text", "csv", "json", "latex"].map(output).join("\n"));
}
