//! One suite for every way of running a tape.

use fastrand::Rng;

use super::x86::{Convention, Registers};
use super::*;
use crate::symbolic::{Binary, Symbol, Unary};
use crate::testing::{close, model_with_rate, random_models};

const PARAMETERS: [f64; 2] = [0.7, 1.3];
const EDGES: [f64; 12] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    -2.5,
    3.0,
    1e-310,
    800.0,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

/// The outputs at each of `points`, after checking that every engine gives the same bits.
fn agreed(tape: &Tape, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let run = |kernel: Kernel| {
        let mut function = kernel.bind(&PARAMETERS);
        let call = |inputs: &Vec<f64>| {
            let mut outputs = vec![0.0; tape.outputs().len()];
            function.call(inputs, &mut outputs);
            outputs
        };
        points.iter().map(call).collect::<Vec<_>>()
    };
    let (reference, n_outputs) =
        (run(Kernel::new(tape.clone(), Compile::Never)), tape.outputs().len());
    let alone = |code: Option<Code>| {
        let compiled = Compiled::by(|| Some(code.unwrap())).into();
        run(Kernel { compiled, ..Kernel::new(tape.clone(), Compile::Never) })
    };
    let mut engines = vec![
        ("Cranelift".to_owned(), alone(jit::compile(tape, jit::Effort::Full, 1))),
        ("its draft".to_owned(), alone(jit::compile(tape, jit::Effort::Quick, 1))),
        (
            "its pairs".to_owned(),
            in_lanes(
                tape,
                points,
                WideKernel::compile(tape, n_outputs, Width::Portable).unwrap().code,
            ),
        ),
    ];
    let all = [Registers::Scalar16, Registers::Scalar32, Registers::Avx2, Registers::Avx512];
    for registers in all.into_iter().filter(|it| it.is_available()) {
        for convention in [Convention::HOST, Convention::Windows] {
            let code = x86::compile(tape, n_outputs, registers, convention);
            let results = match registers {
                Registers::Avx2 | Registers::Avx512 => in_lanes(tape, points, code.unwrap()),
                _ => alone(code),
            };
            engines.push((format!("{registers:?} for {convention:?}"), results));
        }
    }
    for (engine, results) in engines {
        for ((expected, found), inputs) in reference.iter().zip(&results).zip(points) {
            let is_same =
                |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
            assert!(
                expected.iter().zip(found).all(is_same),
                "{engine} at {inputs:?}: {found:?}, not {expected:?}"
            );
        }
    }
    reference
}

fn in_lanes(tape: &Tape, points: &[Vec<f64>], code: Code) -> Vec<Vec<f64>> {
    let kernel = WideKernel { code, width: Width::Portable };
    let mut slots =
        kernel.slots(Kernel::new(tape.clone(), Compile::Never).bind(&PARAMETERS).setup());
    let mut results = Vec::new();
    for batch in points.chunks(Lanes::COUNT) {
        let column =
            |index: usize| Lanes(std::array::from_fn(|lane| batch[lane % batch.len()][index]));
        let inputs: Vec<_> = (0..batch[0].len()).map(column).collect();
        let mut outputs = vec![Lanes::default(); tape.outputs().len()];
        kernel.call(batch.len(), &mut slots, &inputs, &mut outputs);
        results.extend(
            (0..batch.len()).map(|lane| outputs.iter().map(|output| output.0[lane]).collect()),
        );
    }
    results
}

#[test]
fn the_inline_exponential_is_accurate_over_its_whole_range() {
    let mut builder = Builder::default();
    let x = builder.input(0);
    let exponential = builder.inline_exp(x);
    let tape = builder.finish(&[exponential]);
    let points: Vec<_> =
        (0..20_000).map(|k| vec![-708.0 + 1417.0 * f64::from(k) / 20_000.0]).collect();
    for (x, found) in points.iter().zip(agreed(&tape, &points)) {
        assert!((found[0] / x[0].exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "at {x:?}");
    }
    let edges = agreed(&tape, &[0.0, -1e300, 1e300, f64::NAN].map(|x| vec![x])).concat();
    assert_eq!(edges[..3], [1.0, 0.0, f64::INFINITY]);
    assert!(edges[3].is_nan());
}

#[test]
fn inline_waves_are_accurate_and_stay_within_one() {
    let mut builder = Builder::default();
    let x = builder.input(0);
    let waves = [builder.inline_sin(x), builder.inline_cos(x)];
    let (tape, mut random) = (builder.finish(&waves), fastrand::Rng::with_seed(5));
    let point = |k: u32| match k % 2 {
        0 => vec![(random.f64() - 0.5) * 10f64.powi(random.i32(-20..30))],
        _ => vec![f64::from(k / 2) * std::f64::consts::FRAC_PI_2],
    };
    let points: Vec<_> = (0..20_000).map(point).collect();
    for (x, found) in points.iter().zip(agreed(&tape, &points)) {
        for (found, right) in found.into_iter().zip([x[0].sin(), x[0].cos()]) {
            let is_close = (found - right).abs() <= 3.0 * f64::EPSILON * right.abs();
            assert!(found.abs() <= 1.0 && (is_close || x[0].abs() > 1e12), "{found} at {x:?}");
        }
    }
    assert!(
        agreed(&tape, &[vec![f64::NAN], vec![f64::INFINITY]]).concat().iter().all(|it| it.is_nan())
    );
}

#[test]
fn a_rough_root_is_within_its_bound() {
    let mut builder = Builder::default();
    let x = builder.input(0);
    let roots = [3, 4].map(|halvings| builder.rough_root(x, halvings));
    let points: Vec<_> = (-3000..3000).map(|k| vec![1.25f64.powi(k)]).collect();
    for (x, found) in points.iter().zip(agreed(&builder.finish(&roots), &points)) {
        assert!(
            found
                .iter()
                .zip([8.0, 16.0])
                .all(|(root, degree)| (root / x[0].powf(1.0 / degree) - 1.0).abs() < 0.04),
            "at {x:?}"
        );
    }
}

#[test]
fn long_random_tapes_agree_under_register_pressure() {
    let mut random = Rng::with_seed(6);
    for _ in 0..30 {
        let mut builder = Builder::default();
        let mut values = builder.inputs(0..3);
        values.extend([0, 1].map(|index| builder.parameter(index)));
        for _ in 0..400 {
            let [a, b, c] = [(); 3].map(|()| values[random.usize(..values.len())]);
            let less = builder.binary(Binary::Less, a, b);
            let ops = [
                Op::Add(a, b),
                Op::Sub(a, b),
                Op::MulAdd(a, b, c),
                Op::MulAdd(a, a, c),
                Op::MulAdd(a, b, a),
            ];
            let rare = [
                Op::Unary(Unary::Sin, a),
                Op::Least(a, b),
                Op::Greatest(a, b),
                Op::Select(less, b, c),
                Op::Neg(a),
            ];
            values.push(
                builder.push(if random.u8(..4) == 0 { rare } else { ops }[random.usize(..5)]),
            );
        }
        let outputs: Vec<_> = (0..60).map(|_| values[random.usize(..values.len())]).collect();
        let points: Vec<Vec<f64>> =
            (0..8).map(|_| (0..3).map(|_| random.f64() - 0.5).collect()).collect();
        assert!(
            agreed(&builder.finish(&outputs), &points)
                .concat()
                .iter()
                .any(|value| value.is_normal())
        );
    }
}

#[test]
fn series_sum_to_the_function() {
    const TERMS: usize = 14;
    let mut compared = 0;
    for (rate, model) in random_models(7, 300, true) {
        let (mut graph, expr) = (model.graph.clone(), model.states[0].rate);
        let smooth = SmoothTape::of(&mut graph, &[expr], 2);
        // Along x = 0.6 + s + s^2, y = 0.9 - 2s and t = 0.4 + s.
        let mut builder = Builder::default();
        let inputs = builder.inputs(0..6);
        let (mut expansion, mut series) = Expansion::new(&smooth, &mut builder, &inputs[..3]);
        let (one, minus_two) = (Some(inputs[3]), Some(inputs[4]));
        for order in 1..TERMS {
            let next = [[one, minus_two, one], [one, None, None], [None; 3]][order.min(3) - 1];
            series.extend(expansion.extend(&mut builder, &next));
        }
        let series: Vec<_> =
            series.into_iter().map(|term| term.unwrap_or_else(|| builder.constant(0.0))).collect();
        let outputs = [builder.polynomial(&series, inputs[5]), series[TERMS - 1]];
        let s = 0.01;
        let found = &agreed(&builder.finish(&outputs), &[vec![0.6, 0.9, 0.4, 1.0, -2.0, s]])[0];
        let expected =
            agreed(&Tape::of(&graph, &[expr], 2), &[vec![0.6 + s + s * s, 0.9 - 2.0 * s, 0.4 + s]])
                [0][0];
        if expected.is_finite() && found[1].abs() < 1e12 {
            assert!(close(found[0], expected, 1e-11), "{rate}: {}, not {expected}", found[0]);
            compared += 1;
        }
    }
    assert!(compared > 200, "only {compared} series were compared");
}

#[test]
fn every_operation_agrees_on_special_values() {
    let mut builder = Builder::default();
    let [a, b] = [0, 1].map(|index| builder.input(index));
    let mut ops = vec![
        Op::Neg(a),
        Op::Add(a, b),
        Op::Sub(a, b),
        Op::Mul(a, b),
        Op::Div(a, b),
        Op::MulAdd(a, b, a),
    ];
    ops.extend(Unary::FUNCTIONS.map(|function| Op::Unary(function, a)));
    let tests = [Binary::Less, Binary::LessOrEqual, Binary::Equal, Binary::NotEqual];
    ops.extend(
        Binary::FUNCTIONS
            .into_iter()
            .chain(tests)
            .chain([Binary::Power])
            .map(|f| Op::Binary(f, a, b)),
    );
    let (less, zero) = (builder.binary(Binary::Less, a, b), builder.constant(0.0));
    let is_zero = builder.binary(Binary::Equal, a, zero);
    ops.extend([Binary::And, Binary::Or].map(|f| Op::Binary(f, less, is_zero)));
    ops.extend([Op::Unary(Unary::Not, less), Op::Select(less, a, b)]);
    let outputs: Vec<_> = ops.into_iter().map(|op| builder.push(op)).collect();
    let points: Vec<_> = EDGES.iter().flat_map(|&a| EDGES.map(|b| vec![a, b])).collect();
    let results = agreed(&builder.finish(&outputs), &points);
    assert!(results[points.len() - 1].iter().all(|value| value.is_nan()), "NaN must spread");
}

#[test]
fn random_expressions_agree_with_the_graph() {
    let mut random = Rng::with_seed(4);
    let mut compared = 0;
    for (rate, model) in random_models(4, 400, false) {
        let expr = model.states[0].rate;
        let tape = Tape::of(&model.graph, &[expr], 2);
        let points: Vec<Vec<f64>> =
            (0..5).map(|_| (0..3).map(|_| 3.0 * random.f64() - 0.5).collect()).collect();
        for (inputs, outputs) in points.iter().zip(agreed(&tape, &points)) {
            let direct = |nudge: f64| {
                model.graph.evaluate(expr, |symbol| match symbol {
                    Symbol::Parameter(index) => PARAMETERS[index] * nudge,
                    symbol => inputs[symbol.state().unwrap_or(2)] * nudge,
                })
            };
            // An ill-conditioned value depends on the order of rounding.
            if close(direct(1.0), direct(1.0 + 1e-13), 1e-10) {
                let mut extended = [0.0];
                let inputs: Vec<_> = inputs.iter().map(|&input| input.into()).collect();
                tape.evaluate_with_limits(&PARAMETERS, &inputs, |_| false, &mut extended);
                assert!(close(outputs[0], direct(1.0), 1e-9), "{rate} at {inputs:?}");
                assert!(close(extended[0], direct(1.0), 1e-9), "extended {rate} at {inputs:?}");
                compared += 1;
            }
        }
    }
    assert!(compared > 1200, "only {compared} values were compared");
}

#[test]
fn many_values_stay_alive_across_calls() {
    let mut builder = Builder::default();
    let x = builder.input(0);
    let multiples: Vec<_> = (1..=80).map(|k| builder.scale(f64::from(k) / 80.0, x)).collect();
    let sines: Vec<_> = multiples.iter().map(|&angle| builder.unary(Unary::Sin, angle)).collect();
    let terms: Vec<_> =
        multiples.iter().rev().zip(sines).map(|(&a, b)| builder.mul(a, b)).collect();
    let total = builder.sum(terms);
    let expected: f64 =
        (1..=80).map(|k| f64::from(81 - k) / 40.0 * (f64::from(k) / 40.0).sin()).sum();
    assert!(close(agreed(&builder.finish(&[total, x]), &[vec![2.0]])[0][0], expected, 1e-14));
}

#[test]
fn work_on_parameters_alone_is_done_at_setup() {
    let model = model_with_rate("exp(a*b)/(1 + a)*x + sqrt(b)").unwrap();
    // One input, and one fused multiplication and addition.
    assert_eq!(Tape::of(&model.graph, &[model.states[0].rate], 2).cost(), 2);
}

/// Windows keeps values in the vector registers 6 to 15 across a call, and System V does not.
#[cfg(target_arch = "x86_64")]
#[test]
fn the_code_for_windows_leaves_the_registers_of_its_caller_alone() {
    let mut builder = Builder::default();
    let inputs = builder.inputs(0..40);
    let squares: Vec<_> = inputs.iter().map(|&input| builder.mul(input, input)).collect();
    let (sum, reversed) =
        (builder.sum(squares.clone()), Vec::from_iter(squares.iter().rev().copied()));
    let outputs = [builder.unary(Unary::Sin, sum), builder.dot(&squares, &reversed)];
    let tape = builder.finish(&outputs);
    let Some(code) = x86::compile(&tape, 2, Registers::Scalar16, Convention::Windows) else {
        return;
    };
    let code::Entry::Windows(entry) = code.entry else { unreachable!() };
    let (mut slots, mut outputs, mut kept) = (vec![0.0; code.n_slots], [0.0; 2], [6.0, 10.0, 15.0]);
    // SAFETY: the arguments are those of `Code::call`. The stack is aligned on entry to the block, and gets
    // the four words that Windows lends a callee.
    unsafe {
        std::arch::asm!(
            "sub rsp, 32", "call {entry}", "add rsp, 32",
            entry = in(reg) entry,
            in("rcx") slots.as_mut_ptr(), in("rdx") [1.0; 40].as_ptr(), in("r8") outputs.as_mut_ptr(),
            inout("xmm6") kept[0], inout("xmm10") kept[1], inout("xmm15") kept[2],
            clobber_abi("sysv64"),
        );
    }
    assert_eq!((outputs, kept), ([libm::sin(40.0), 40.0], [6.0, 10.0, 15.0]));
}

#[test]
fn a_hot_kernel_is_compiled_and_a_cold_one_is_not() {
    let model = model_with_rate("a*x").unwrap();
    let kernel = Kernel::new(Tape::of(&model.graph, &[model.states[0].rate], 2), Compile::WhenHot);
    let (mut function, mut output) = (kernel.bind(&PARAMETERS), [0.0]);
    for call in 0..=kernel.break_even {
        assert!(!kernel.is_compiled(), "compiled before call {call}");
        function.call(&[2.0], &mut output);
        assert_eq!(output, [1.4]);
    }
    assert!(kernel.is_compiled());
}

#[test]
fn limits_at_zero_are_taken_only_where_they_exist() {
    let at_origin = |rate| {
        let (model, mut output) = (model_with_rate(rate).unwrap(), [0.0]);
        let tape = Tape::of(&model.graph, &[model.states[0].rate], 2);
        tape.evaluate_with_limits(&PARAMETERS, &[0.0.into(); 2], |_| true, &mut output);
        output[0]
    };
    assert_eq!(at_origin("x*y/(x + y)"), 0.0);
    assert_eq!(at_origin("x*ln(x)"), 0.0);
    assert_eq!(at_origin("sin(x)/x"), 1.0);
    assert_eq!(at_origin("if x > 0 then 1 else 2"), 2.0);
    assert!(at_origin("x/(x + y)").is_nan());
}

#[test]
fn ratios_survive_far_below_the_smallest_double() {
    let (model, mut output) = (model_with_rate("x^a/(x^a + y^a)").unwrap(), [0.0]);
    let inputs = [Extended::exp(-5000.0), Extended::exp(-5001.0)];
    Tape::of(&model.graph, &[model.states[0].rate], 2).evaluate_with_limits(
        &PARAMETERS,
        &inputs,
        |_| true,
        &mut output,
    );
    assert!(close(output[0], 1.0 / (1.0 + (-0.7f64).exp()), 1e-11));
}
