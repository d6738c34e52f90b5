//! Seeded random models whose equilibria are known by construction.

use fastrand::Rng;

use super::{is_same, solve};
use crate::support::model;

#[track_caller]
fn assert_has_just(text: &str, expected: &[Vec<f64>]) {
    let found = solve(&model(text));
    assert!(found.complete, "{text}\n{:?}", found.undecided);
    assert_eq!(found.equilibria.len(), expected.len(), "{text}");
    for state in expected {
        let is_found = found.equilibria.iter().any(|point| is_same(&point.state, state, 1e-9));
        assert!(is_found, "{text} lacks {state:?}");
    }
}

fn determinant(rows: &[Vec<i64>]) -> i64 {
    let Some((first, rest)) = rows.split_first() else { return 1 };
    let minor =
        |j: usize| rest.iter().map(|row| [&row[..j], &row[j + 1..]].concat()).collect::<Vec<_>>();
    (0..first.len()).rev().fold(0, |sum, j| first[j] * determinant(&minor(j)) - sum)
}

/// The points of `x' = x*(r - A x)` by Cramer's rule, or `None` if some face is singular.
fn enumerate(r: &[i64], a: &[Vec<i64>]) -> Option<Vec<Vec<f64>>> {
    let mut points = Vec::new();
    for mask in 0..1 << r.len() {
        let present: Vec<_> = (0..r.len()).filter(|i| mask >> i & 1 == 1).collect();
        let with_r_in = |column| {
            let row = |&i: &usize| {
                present.iter().map(|&j| if j == column { r[i] } else { a[i][j] }).collect()
            };
            determinant(&present.iter().map(row).collect::<Vec<_>>())
        };
        let below = Some(with_r_in(usize::MAX)).filter(|&below| below != 0)?;
        let mut state = vec![0.0; r.len()];
        present.iter().for_each(|&i| state[i] = with_r_in(i) as f64 / below as f64);
        points.extend(present.iter().all(|&i| state[i] > 0.0).then_some(state));
    }
    Some(points)
}

#[test]
fn lotka_volterra_communities_match_exact_enumeration() {
    let (mut random, mut compared) = (Rng::with_seed(1), 0);
    while compared < 150 {
        // Small whole numbers often put a root exactly on a face.
        let n = random.usize(2..=5);
        let mut row = || (0..n).map(|_| random.i64(-3..=6)).collect::<Vec<_>>();
        let (r, a) = (row(), (0..n).map(|_| row()).collect::<Vec<_>>());
        let Some(expected) = enumerate(&r, &a) else { continue };
        let equation = |i: usize| {
            let losses: String = (0..n).map(|j| format!(" - ({})*x{j}", a[i][j])).collect();
            format!("species x{i} = 1; x{i}' = x{i}*({}{losses});", r[i])
        };
        assert_has_just(&(0..n).map(equation).collect::<String>(), &expected);
        compared += 1;
    }
}

/// A model whose rates mix `n` hidden functions, each zero at a few planted values of its own
/// coordinate. The coordinates are a shear of the states, so the roots form a slanted grid.
fn planted(random: &mut Rng, n: usize, bend: &str) -> (String, Vec<Vec<f64>>) {
    let (mut text, mut points) = (String::new(), vec![Vec::new()]);
    let units: Vec<_> = (0..n).map(|_| 10f64.powi(random.i32(-9..=9))).collect();
    for (i, unit) in units.iter().enumerate() {
        let mut levels: Vec<_> =
            (0..random.usize(1..=3)).map(|_| f64::from(random.i32(-8..40)) + 0.3).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let shear = if i == 0 { 0.0 } else { f64::from(random.i32(-2..=2)) / 4.0 };
        let factors: Vec<_> =
            levels.iter().map(|level| format!("{bend}(u{i} - ({level}))")).collect();
        text += &format!(
            "species x{i} = 1; let z{i} = x{i}/{unit:e}; let u{i} = z{i} + ({shear})*z{};",
            i.saturating_sub(1)
        );
        text += &format!(
            "let h{i} = {}/({} + z{});",
            factors.join("*"),
            random.u8(1..9),
            random.usize(..n)
        );
        let extended = |point: &Vec<f64>, level: f64| {
            [&point[..], &[level - shear * point.last().unwrap_or(&0.0)]].concat()
        };
        points = points
            .iter()
            .flat_map(|p| levels.iter().map(move |&level| extended(p, level)))
            .collect();
    }
    for i in 0..n {
        // The mixing is diagonally dominant, so the rates vanish only where all the functions do.
        text += &format!("x{i}' = 3*h{i} + ({})*h{};", random.i32(-2..=2), (i + 1) % n);
    }
    points.retain(|point| point.iter().all(|&z| z > 0.0));
    let in_units = |point: Vec<f64>| point.iter().zip(&units).map(|(z, unit)| z * unit).collect();
    (text, points.into_iter().map(in_units).collect())
}

#[test]
fn planted_roots_of_rational_models_are_all_found() {
    let mut random = Rng::with_seed(2);
    for n in [1, 2, 2, 3].repeat(12) {
        let (text, points) = planted(&mut random, n, "");
        assert_has_just(&text, &points);
    }
}

#[test]
fn planted_roots_of_other_models_are_all_found() {
    let mut random = Rng::with_seed(3);
    for n in [1, 2].repeat(12) {
        let (text, points) = planted(&mut random, n, "atan");
        assert_has_just(&text, &points);
    }
}
