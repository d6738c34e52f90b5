//! What a proof prints is true as printed.

use ecoc::analysis::prove::Verdict;

use super::proofs;
use crate::support::*;

/// What stands between `before` and the next `after`.
fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    let rest = text.split_once(before).unwrap_or_else(|| panic!("no {before} in {text}")).1;
    rest.split_once(after).unwrap_or_else(|| panic!("no {after} in {text}")).0
}

#[test]
fn a_single_instant_changes_nothing() {
    for instant in ["t <= 0", "t == 3", "mod(t, 1) <= 0", "not (t > 0)"] {
        let found = proofs(&model(&format!("species x = 1; x' = if {instant} then -1 else 1 - x")));
        assert_eq!(found.positive.verdict, Verdict::Proved, "{instant}");
    }
    let verdict = |when| {
        proofs(&model(&format!("species x = 1; x' = if {when} then -1 else 1 - x")))
            .positive
            .verdict
    };
    assert_ne!(verdict("t^2 <= 0"), Verdict::Refuted);
    assert_eq!(verdict("t <= 0.001"), Verdict::Refuted);
}

#[test]
fn a_printed_region_stops_short_of_the_threshold() {
    // The equilibria are K/2 ± gap, and every start below the lower one collapses.
    for (capacity, harvest, gap) in [
        ("1234.5678", "308.64194999", (1234.5678e-8f64).sqrt()),
        ("2.4691357", "0.617283924999999", (2.4691357e-15f64).sqrt()),
        ("9", "2.1", 1.35f64.sqrt()),
    ] {
        let found =
            proofs(&model(&format!("species N = 1; N' = N*(1 - N/{capacity}) - {harvest}")));
        let threshold = capacity.parse::<f64>().unwrap() / 2.0 - gap;
        let (region, text) = (&found.attracting[0], found.attracting[0].reason.to_string());
        let level: f64 = between(&text, "V < ", " ").parse().unwrap();
        let floor: f64 = between(&text, "reaches over ", " ").parse().unwrap();
        for function in [between(&text, "V = ", ". "), &region.function] {
            let value_at = |start: f64| {
                let text = format!(
                    "var N = {start}; N' = 0; param V = {}",
                    function.replace('N', &start.to_string())
                );
                model(&text).value("V").unwrap()
            };
            assert!(value_at(threshold) >= level && value_at(floor) < level, "{text}");
        }
        assert!(floor > threshold && region.extent[0][0] == floor && region.level == level);
        let reason = found.globally_stable.reason.to_string();
        let lower: f64 = between(&reason, "equilibrium (", ")").parse().unwrap();
        assert!((lower - threshold).abs() < 0.1 * gap, "{reason}");
        assert!(found.globally_stable.witness_is_rounded);
    }
}

#[test]
fn a_start_is_printed_in_full() {
    let found = proofs(&model("species N = 1; N' = N*(1 - N/1234.5678) - 308.64194999999"));
    let step = found.globally_stable.proof[0].to_string();
    let start: f64 = between(&step, "The start (", ")").parse().unwrap();
    let [low, high] = found.attracting[0].extent[0];
    assert!(low <= start && start <= high, "{step}");
}

#[test]
fn a_witness_for_a_later_time_says_so() {
    let text = "species x = 1; x' = -t - x";
    let found = proofs(&model(text)).positive;
    assert!(found.witness_time.unwrap() > 0.0 && found.witness == Some(vec![0.0]));
    assert!(!ecoc_in(folder_with(text).path(), "prove m.eco").success().contains("--from"));
}

#[test]
fn a_printed_lyapunov_function_passes_the_check() {
    let folder = folder_with("species x = 1, y = 1; x' = x*(2 - x^2 - y); y' = y*(x - y - 0.5)");
    let found = ecoc_in(folder.path(), "prove m.eco --format json").json();
    let steps = found["globally_stable"]["proof"].to_string();
    let function = between(&steps, "Let V = ", ".\"").replace('*', "_star");
    let function = function.replace('·', "*").replace(' ', "");
    let call = format!("prove m.eco --format json --lyapunov={function}");
    assert_eq!(ecoc_in(folder.path(), &call).json()["lyapunov"]["verdict"], "proved", "{function}");
}
