//! Extreme and mangled input ends in a result or a clear refusal.

use ecoc::Model;
use ecoc::analysis::jacobian::jacobian;
use ecoc::analysis::run::run;

use crate::support::*;

fn with_rate(rate: &str) -> Result<Model, ecoc::Error> {
    Model::parse(&format!("species x = 1\nx' = {rate}"))
}

#[track_caller]
fn assert_refused(result: Result<Model, ecoc::Error>, code: &str) {
    let error = result.map(drop).expect_err("it must be refused");
    assert_eq!(error.codes(), [code]);
    assert!(error.to_string().len() < 2000, "the message must stay short");
}

#[test]
fn deep_nesting_is_refused_in_every_form() {
    for depth in [300, 100_000] {
        for rate in [
            format!("{}x{}", "(".repeat(depth), ")".repeat(depth)),
            format!("{}x", "-".repeat(depth)),
            format!("x{}", "^x".repeat(depth)),
            format!("{}x", "if x > 0 then 1 else ".repeat(depth)),
            format!("if {}x > 0 then 1 else 0", "not ".repeat(depth)),
            "sin(".repeat(depth),
        ] {
            assert_refused(with_rate(&rate), "ecoc::too_deep");
        }
    }
    let deepest = with_rate(&format!("{}x{}", "sin(".repeat(200), ")".repeat(200))).unwrap();
    assert!(run_at(&deepest, &[0.1]).values[0][0] > 1.0);
}

#[test]
fn long_sums_and_long_chains_of_definitions_are_fine() {
    let sum = with_rate(&"- 0.00002*x".repeat(50_000)).unwrap();
    assert_relative(run_at(&sum, &[1.0]).values[0][0], (-1f64).exp(), 1e-10);

    let lets: String = (0..20_000).map(|k| format!("let a{k} = tanh(a{})\n", k + 1)).collect();
    let chain = with_rate(&format!("-x*a0\n{lets}let a20000 = x")).unwrap();
    let slope = (0..20_000).fold(1.0, |value: f64, _| value.tanh());
    assert_relative(run_at(&chain, &[0.01]).values[0][0], (-0.01 * slope).exp(), 1e-9);
}

#[test]
fn no_pass_is_quadratic_in_the_size_of_a_model() {
    let fractions: String = (0..40_000).map(|k| format!(" + 1/{}", 2 * k + 100_001)).collect();
    let rate: f64 = (0..40_000).map(|k| 1.0 / f64::from(2 * k + 100_001)).sum();
    assert_relative(
        run_at(&with_rate(&format!("-x*(0{fractions})")).unwrap(), &[1.0]).values[0][0],
        (-rate).exp(),
        1e-10,
    );

    let ranges: String = (0..40_000).map(|k| format!("\nparam p{k} = 1 in 0..2")).collect();
    assert_eq!(with_rate(&format!("-x{ranges}")).unwrap().parameter_names().len(), 40_000);

    let total: String = (0..4000).map(|k| format!(" + n{k}")).collect();
    let shares: String =
        (0..4000).map(|k| format!("species n{k} = 1; n{k}' = n{k}/total;")).collect();
    assert_near(
        run_at(&model(&format!("{shares} let total = 0{total}")), &[4000.0]).values[0][7],
        2.0,
        1e-7,
    );
}

#[test]
fn models_that_expand_without_bound_are_refused() {
    let functions: String =
        (0..60).map(|k| format!("fn f{k}(u) = f{0}(f{0}(u))\n", k + 1)).collect();
    assert_refused(with_rate(&format!("f0(x)\n{functions}fn f60(u) = sin(u)")), "ecoc::too_large");

    // This one is small as a graph, and so can run, but not be written out.
    let lets: String =
        (0..60).map(|k| format!("let a{k} = sin(a{0}) + cos(a{0})\n", k + 1)).collect();
    let doubling = with_rate(&format!("-a0\n{lets}let a60 = x")).unwrap();
    assert_near(run_at(&doubling, &[0.5]).values[0][0], 1.0 - 0.5 * 1.258_728_177_492_676, 1e-8);
    assert_eq!(jacobian(&doubling, &Default::default()).unwrap_err().codes(), ["ecoc::usage"]);
}

#[test]
fn huge_numbers_are_not_worked_out_in_full() {
    assert_refused(with_rate("1e999999999"), "ecoc::number_range");
    assert_refused(with_rate("p\nparam p = ((9^999)^999)^999"), "ecoc::bad_value");
    let squares: String = (0..200).map(|k| format!("let a{k} = a{0}*a{0}\n", k + 1)).collect();
    let model = with_rate(&format!("-a0\n{squares}let a200 = 0.3*x")).unwrap();
    assert_eq!(run_at(&model, &[1.0]).values[0][0], 1.0);
}

#[test]
fn large_and_binary_files_are_refused() {
    assert_refused(Model::parse(&" ".repeat(9 << 20)), "ecoc::file_too_large");
    assert_refused(Model::parse("PK\u{3}\u{4}\0\0"), "ecoc::not_text");
    assert_eq!(Model::parse(&"nonsense\n".repeat(100_000)).unwrap_err().codes().len(), 20);
}

#[test]
fn mangled_models_never_panic() {
    const SCRAPS: [&str; 24] = [
        "(", ")", "{", "}", "\"", "\n", ",", "'", "=", "^", "-", "/0", "0", "²", "é", "“", "..",
        "#", " if ", "1e300", "[", "\u{1b}", "·", " expect ",
    ];
    let mut random = fastrand::Rng::with_seed(5);
    let original =
        std::fs::read_to_string(project_path("models/rosenzweig_macarthur.eco")).unwrap();
    let code: Vec<_> = original.lines().filter(|line| !line.starts_with('#')).collect();
    let mut options = options_at(&[1.0]);
    (options.backend, options.max_steps) = (ecoc::analysis::run::Backend::Interpreter, 2000);
    let [mut accepted, mut refused] = [0; 2];
    for _ in 0..3000 {
        let mut text = code.join("\n");
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.ceil_char_boundary(start + random.usize(..4));
            text.replace_range(start..end, SCRAPS[random.usize(..SCRAPS.len())]);
        }
        match Model::parse(&text) {
            Ok(model) => {
                accepted += usize::from(
                    run(&model, &options).is_ok() && jacobian(&model, &Default::default()).is_ok(),
                )
            }
            Err(error) => refused += usize::from(error.to_string().contains("ecoc::")),
        }
    }
    assert!(accepted > 50 && refused > 2000, "{accepted} accepted, {refused} refused");
}
