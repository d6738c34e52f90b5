//! What the language promises that a text means.

use ecoc::Model;

use crate::support::*;

#[track_caller]
fn value_of(expression: &str) -> f64 {
    let text = format!("param x = 3\nparam answer = {expression}\nvar v = answer*x\nv' = 0");
    Model::parse(&text).unwrap().value("answer").unwrap()
}

#[test]
fn operators_group_as_in_mathematics() {
    for (expression, expected) in [
        ("-x^2", -9.0),
        ("2^-1", 0.5),
        ("2^-1*4", 2.0),
        ("1/10", 0.1),
        ("0.1 + 0.2", 0.3),
        ("2^x^2", 512.0),
        ("2**x", 8.0),
        ("12/x/2", 2.0),
        ("12/x*2", 8.0),
        ("1 - x - 1", -3.0),
        ("1 - -x", 4.0),
        ("+.5e1", 5.0),
        ("log(exp(2)) + log10(100)", 4.0),
        ("mod(-1, x)", 2.0),
        ("min(5, x, 4) + max(1, 2)", 5.0),
        ("sign(-x) + floor(-0.5) + ceil(0.5) + abs(-x)", 2.0),
        ("if x > 2 and not x >= 4 or x == 0 then 1 else 2", 1.0),
        ("if x < 1 then 1 else if x != 3 then 2 else 3 + 1", 4.0),
        ("2*if x <= 3 then 1 else 0", 2.0),
        ("cos(pi)", -1.0),
    ] {
        assert_eq!(value_of(expression), expected, "{expression}");
    }
}

#[test]
fn signs_pasted_from_a_pdf_mean_what_they_look_like() {
    assert_eq!(value_of("−x²\u{a0}– 2·x × x³ + x⁻¹·3 + 1e−1"), -169.9);
    let pasted = model("species α = 1, μ₁ = 2; α′ = −α; \u{b5}₁’ = α·0");
    assert_eq!(pasted.state_names(), ["α", "μ₁"]);
}

#[test]
fn no_term_is_lost_at_a_line_break() {
    for rate in [
        "-x\n - 2*x",
        "-x -\n 2*x",
        "-x # first\n\n # more\n - 2*x",
        "\n(-x\n - 2*x\n)",
        "-x\n * 3",
        "if x > 0\n and x < 5\n then -3*x\n else\n 0",
        "-max(x,\n 3*x)",
    ] {
        let model =
            Model::parse(&format!("species y = 1,\n x = 1\nx' = {rate}\ndy/dt = 0")).unwrap();
        assert_relative(run_at(&model, &[1.0]).values[0][1], (-3f64).exp(), 1e-8);
    }
}

#[test]
fn a_minus_sign_binds_less_tightly_than_a_power() {
    assert_near(run_at(&model("species x = 1; x' = -x^2"), &[1.0]).values[0][0], 0.5, 1e-8);
}

#[test]
fn names_that_other_tools_reserve_are_ordinary() {
    let text =
        "species N = 1; param e = 1, E = 2, I = 3, S = 4, beta = 5, gamma = 6, lambda = 7, n = 8;
                N' = -(e + E + I + S + beta + gamma + lambda + n)*N";
    assert_relative(run_at(&model(text), &[2.0]).values[0][0], (-72f64).exp(), 1e-10);
    for name in [
        "infect", "nano", "exposed", "pied", "iffy", "timer", "d", "dt", "pi", "notch", "order",
        "min", "time", "inf", "in",
    ] {
        let model = model(&format!("dx/dt = -{name}*x; param {name} = 2; species x = 1"));
        assert_relative(run_at(&model, &[1.0]).values[0][0], (-2f64).exp(), 1e-10);
    }
    assert_eq!(model("species d = 1, dt = 1; dd/dt = 0; ddt/dt = 0").state_names(), ["d", "dt"]);
}

#[test]
fn defined_values_follow_what_they_are_defined_by() {
    let mut model = model(
        "species x = c; param c = b + 1, b = 2*a, a = 1; x' = 0; scenario more { a = 3*a, x = 2*c }",
    );
    model.set("a", 2.0).unwrap();
    assert_eq!(model.value("x"), Some(5.0));
    model.apply_scenario("more").unwrap();
    assert_eq!(model.value("x"), Some(26.0));
    assert!(model.set("a", -9.0).is_err(), "that would make the density negative");
    assert_eq!(model.value("a"), Some(6.0), "a refused change leaves no trace");
}

#[test]
fn arguments_hide_other_names_and_functions_may_use_the_rest() {
    let text = "species x = 1; param k = 2; fn twice(x) = k*x; fn pick(c, a) = if c then a else 0;
                fn safe(n) = if n == 0 then 0 else 1/n; x' = -pick(x > 0, twice(twice(x))) + safe(0)";
    assert_relative(run_at(&model(text), &[1.0]).values[0][0], (-4f64).exp(), 1e-8);
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = "model \"Räuber\"\nspecies x = 1\t# naïve\nx' = –x²\n";
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(order).collect()
    };
    let files: [Vec<u8>; 6] = [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in files {
        std::fs::write(&file, bytes).unwrap();
        let model = Model::load(&file).unwrap();
        assert_eq!(model.title(), Some("Räuber"));
        assert_near(run_at(&model, &[1.0]).values[0][0], 0.5, 1e-8);
    }
}
