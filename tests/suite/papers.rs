//! The bundled models, against independent references and their snapshots.

use ecoc::analysis::jacobian::{self, jacobian};
use ecoc::analysis::run::{self, Backend, Method, Times, run};
use indexmap::IndexMap;
use serde::Deserialize;

use crate::support::*;

#[derive(Deserialize)]
struct Reference {
    states: Vec<String>,
    parameters: IndexMap<String, f64>,
    initial: Vec<f64>,
    jacobian_at: JacobianAt,
    trajectory: Samples,
}

#[derive(Deserialize)]
struct JacobianAt {
    state: Vec<f64>,
    matrix: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
struct Samples {
    times: Vec<f64>,
    values: Vec<Vec<f64>>,
}

#[test]
fn names_and_values_are_the_published_ones() {
    for name in PAPERS {
        let (model, reference) = (bundled(name), reference::<Reference>(name));
        assert_eq!(model.state_names(), reference.states);
        assert!(model.parameter_names().iter().eq(reference.parameters.keys()));
        for (name, value) in reference
            .parameters
            .into_iter()
            .chain(reference.states.into_iter().zip(reference.initial))
        {
            assert_eq!(model.value(&name), Some(value), "{name}");
        }
    }
}

#[test]
fn jacobians_match_in_numbers_and_in_symbols() {
    for name in PAPERS {
        let (model, reference) = (bundled(name), reference::<Reference>(name));
        let expected = reference.jacobian_at.matrix.concat();
        let mut options = jacobian::Options::default();
        options.at = reference.states.into_iter().zip(reference.jacobian_at.state).collect();
        let found = jacobian(&model, &options).unwrap();
        assert_all_near(&found.values.concat(), &expected, 1e-12);

        // The printed entries, read back as a model of their own and run on each back end.
        let constants =
            reference.parameters.iter().chain(options.at.iter().map(|(name, value)| (name, value)));
        let mut text: String =
            constants.map(|(name, value)| format!("var {name} = {value}; {name}' = 0;")).collect();
        let mut options = options_at(&[0.0]);
        for (index, entry) in found.matrix.concat().iter().enumerate() {
            text += &format!("let entry{index} = {entry};");
            options.columns.push(format!("entry{index}"));
        }
        for backend in [Backend::Jit, Backend::Interpreter] {
            options.backend = backend;
            assert_all_near(
                &run(&crate::support::model(&text), &options).unwrap().values[0],
                &expected,
                1e-12,
            );
        }
    }
}

#[test]
fn trajectories_match_on_every_back_end_and_method() {
    for name in PAPERS {
        let (model, Samples { times, values }) =
            (bundled(name), reference::<Reference>(name).trajectory);
        let mut options = options_at(&times);
        options.rtol = 1e-11;
        for method in [Method::Auto, Method::Explicit, Method::Stiff] {
            options.method = method;
            let [compiled, interpreted] = [Backend::Jit, Backend::Interpreter].map(|backend| {
                options.backend = backend;
                let trajectory = run(&model, &options).unwrap();
                assert_eq!(trajectory.stats.backend, backend);
                trajectory.values.concat()
            });
            assert_eq!(compiled, interpreted, "{name}");
            for (found, expected) in compiled.into_iter().zip(values.concat()) {
                assert_relative(found, expected, 1e-8);
            }
        }
    }
}

#[test]
fn the_jit_is_the_default() {
    for name in PAPERS {
        assert_eq!(
            run(&bundled(name), &run::Options::default()).unwrap().stats.backend,
            Backend::Jit,
            "{name}"
        );
    }
}

#[test]
fn snapshots_of_every_bundled_model() {
    insta::glob!("../../models", "*.eco", |path| {
        let model = ecoc::Model::load(path).unwrap();
        assert!(model.warnings().is_empty(), "{}", model.warnings());
        let file = path.file_name().unwrap().to_string_lossy();
        let jacobian = ecoc(&format!("jacobian models/{file}")).success();
        let mut options = run::Options::default();
        (options.to, options.times, options.rtol) = (Some(100.0), Times::Evenly(6), 1e-12);
        let row = |row: &Vec<f64>| {
            row.iter().map(|value| format!("{value:13.5e}")).collect::<String>() + "\n"
        };
        let rows: String = run(&model, &options).unwrap().values.iter().map(row).collect();
        insta::assert_snapshot!(
            "model",
            format!("Jacobian\n{jacobian}\nAt t = 0, 20, … 100\n{rows}")
        );
    });
}
