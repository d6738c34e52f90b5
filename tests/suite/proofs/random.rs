//! Random communities, simulated against everything that is proved of them.

use ecoc::analysis::prove::Verdict;

use super::*;

/// Two or three species with random signs of interaction, some of them saturating.
fn community(random: &mut fastrand::Rng) -> String {
    let n = random.usize(2..=3);
    let equation = |i| {
        let mut rate = format!("{:.2} - {:.2}*x{i}", 1.6 * random.f64() - 0.4, 0.1 + random.f64());
        for j in (0..n).filter(|&j| j != i) {
            let divisor = if random.bool() {
                format!("/(0.5 + x{})", random.usize(..n))
            } else {
                String::new()
            };
            rate += &format!(" + {:.2}*x{j}{divisor}", 2.0 * random.f64() - 1.2);
        }
        format!("species x{i} = 1; x{i}' = x{i}*({rate}); ")
    };
    (0..n).map(equation).collect()
}

#[test]
fn simulation_agrees_with_every_proof() {
    let (mut random, mut counts) = (fastrand::Rng::with_seed(11), [0; 4]);
    let mut options = Options::default();
    options.time_limit = std::time::Duration::from_secs(2);
    for round in 0..40 {
        options.wide_regions = round % 4 == 0;
        let text = community(&mut random);
        let (model, n) = (model(&text), text.matches("species").count());
        let found = prove(&model, &options).unwrap();
        assert_eq!(found.positive.verdict, Verdict::Proved, "{text}");
        for region in &found.attracting {
            let (mut start, moved) = (region.state.clone(), random.usize(..n));
            start[moved] = region.extent[moved][random.usize(..2)];
            assert_all_near(&reached(&model, &start, 1e5), &region.state, 1e-4);
            counts[0] += 1;
        }
        let Some(bounds) = found.bounded.certificate.and_then(|it| it.bounds) else { continue };
        counts[1] += 1;
        for _ in 0..3 {
            let start: Vec<_> = (0..n).map(|_| 10f64.powf(6.0 * random.f64() - 4.0)).collect();
            let end = reached(&model, &start, 1e4);
            assert!(
                end.iter().zip(&bounds).all(|(x, [low, high])| low <= x && x <= high),
                "{text}"
            );
            if found.permanent.verdict == Verdict::Proved {
                assert!(end.iter().all(|&x| x > 1e-9), "{text}: {end:?}");
                counts[2] += 1;
            }
            if let Some(stable) = &found.globally_stable.certificate {
                assert_all_near(&end, &stable.state, 1e-3);
                counts[3] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 20), "too few proofs to test: {counts:?}");
}

/// Families that need a method of their own, each with a threshold near 1 in its `?`.
const NEAR_MISSES: [&str; 12] = [
    "species x = 1, y = 1; x' = x*(1 - x) - 1.4*?*x*y/(x + y); y' = y*(0.8*x/(x + y) - 0.4)",
    "species x = 1, y = 1; x' = x*(x + 0.3*(? - 1))*(1 - x) - x*y; y' = y*(x - 0.7)",
    "species x = 1, y = 1; x' = x*x*(1 - x) - x*y; y' = y*(x - 0.5*?)",
    "species x = 1, y = 1; x' = x*(1 - x) - x*y/(0.2*? + x); y' = 0.2*y*(1 - y/x)",
    "species x = 1, y = 1, z = 1; param b = 1.2*?
     x' = x*(1 - x - 0.8*y - b*z); y' = y*(1 - b*x - y - 0.8*z); z' = z*(1 - 0.8*x - b*y - z)",
    "species S = 1, E = 1, I = 1; param b = 0.72*?
     S' = 0.1 - b*S*I - 0.1*S; E' = b*S*I - 0.6*E; I' = 0.5*E - 0.6*I",
    "species S = 1, Q = 1, x = 1; param D = 0.5*?
     S' = D*(1 - S) - 2*S*x/(1 + S); Q' = 2*S/(1 + S) - (Q - 1); x' = x*(1 - 1/Q - D)",
    "species x = 1, y = 1; x' = 0.5 + 2*x*y/(1 + y) - 0.1*x*y - 0.5*?*x; y' = y*(1 - y - x)",
    "species S = 1, E = 1, I = 1, R = 1; param b = 0.72*?
     S' = 0.1 - b*S*I - 0.1*S + 0.3*R; E' = b*S*I - 0.6*E; I' = 0.5*E - 0.6*I; R' = 0.5*I - 0.4*R",
    "species x = 1, y = 1, z = 1; param a = 1/?
     x' = x*(1 - a*x - z); y' = x*z - y; z' = y - z",
    "species x = 1, y = 1, z = 1; param b = 1.2*?
     x' = x*(1 - x - 0.7*y - b*z); y' = y*(1 - 1.3*x - y - 0.8*z); z' = z*(1 - 0.9*x - 1.1*y - z)",
    "species x = 1, y = 1; x' = x*(1 - x) - x*sqrt(y); y' = ?*x*sqrt(y) - y",
];

#[test]
fn simulation_agrees_on_both_sides_of_each_threshold() {
    let (random, mut counts) = (&mut fastrand::Rng::with_seed(17), [0; 3]);
    for (family, side) in NEAR_MISSES.iter().flat_map(|it| [(it, -1.0), (it, 1.0)]) {
        let text = family.replace('?', &format!("{:.3}", 1.0 + side * (0.05 + 0.2 * random.f64())));
        let (model, n) = (model(&text), text.matches("' =").count());
        let found = proofs(&model);
        // Every other start has far less of its first species than of the others.
        let start = |round| {
            Vec::from_iter(
                (0..n).map(|at| if at == 0 && round % 2 == 0 { 1e-3 } else { 0.1 + random.f64() }),
            )
        };
        let starts: Vec<_> = (0..4).map(start).collect();
        let ends: Vec<_> = starts.iter().map(|start| reached(&model, start, 2e4)).collect();
        let persists = ends.iter().flatten().all(|&x| x > 1e-9);
        if found.permanent.verdict != Verdict::Unknown {
            assert_eq!(persists, found.permanent.verdict == Verdict::Proved, "{text}: {ends:?}");
            counts[usize::from(persists)] += 1;
        }
        let bounds = found.bounded.certificate.and_then(|it| it.bounds).unwrap_or_default();
        assert!(
            ends.iter().all(|end| end.iter().zip(&bounds).all(|(x, [_, high])| x <= high)),
            "{text}"
        );
        if let Some(stable) = &found.globally_stable.certificate {
            ends.iter().for_each(|end| assert_all_near(end, &stable.state, 1e-3));
            counts[2] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count >= 4), "too few proofs to test: {counts:?}");
}

#[test]
fn a_root_empties_a_species_only_if_nothing_flows_in() {
    let random = &mut fastrand::Rng::with_seed(19);
    for round in 0..12 {
        let power = if round % 3 == 1 { 1.0 + random.f64() } else { 0.2 + 0.5 * random.f64() };
        let inflow = if round % 3 == 2 { 0.1 + random.f64() } else { 0.0 };
        let text = format!(
            "species x = 1, y = 1; x' = {inflow:.2} + x*(1 - x) - x^{power:.2}*y; y' = y*(x^{power:.2} - 0.8)"
        );
        let expected = if round % 3 == 0 { Verdict::Refuted } else { Verdict::Proved };
        assert_eq!(proofs(&model(&text)).positive.verdict, expected, "{text}");
        // The solver follows a species in logarithms, and so cannot take it to zero.
        let rate = |[x, y]: [f64; 2]| {
            [inflow + x * (1.0 - x) - x.powf(power) * y, y * (x.powf(power) - 0.8)]
        };
        let step = |at: &[f64; 2]| Some([0, 1].map(|it| at[it] + 1e-4 * rate(*at)[it]));
        let is_emptied =
            std::iter::successors(Some([0.01, 1.0]), step).take(20_000).any(|at| at[0] <= 0.0);
        assert_eq!(is_emptied, expected == Verdict::Refuted, "{text}");
    }
}

#[test]
fn simulation_agrees_within_the_totals_of_closed_populations() {
    let (random, mut counts) = (&mut fastrand::Rng::with_seed(23), [0; 2]);
    for round in 0..10 {
        // The infection persists if the total exceeds 1.
        let total = 1.0 + (0.03 + 0.4 * random.f64()) * if round % 2 == 0 { 1.0 } else { -1.0 };
        let (recovery, waning) = (0.2 + random.f64(), 0.2 + random.f64());
        let closed = model(&format!(
            "species S = {total} - 0.2, I = 0.1, R = 0.1; param g = {recovery:.2}, w = {waning:.2}
             S' = w*R - g*S*I; I' = g*S*I - g*I; R' = g*I - w*R"
        ));
        let (found, share) = (proofs(&closed), random.f64());
        let end =
            reached(&closed, &[0.5 * share, 1.0 - share, 0.5 * share].map(|it| it * total), 2e4);
        assert_eq!(found.permanence().verdict == Verdict::Proved, end[1] > 1e-9, "{total}");
        if let Some(stable) = &found.stability().certificate {
            assert_all_near(&end, &stable.state, 1e-5);
            counts[round % 2] += 1;
        }
    }
    assert_eq!(counts, [5, 5]);
}
