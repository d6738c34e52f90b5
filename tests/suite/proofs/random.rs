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
