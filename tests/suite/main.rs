//! The tests that use `ecoc` from outside, as a library and as a command. They share one binary,
//! because linking each would take longer than running it.

mod bifurcations;
mod command_line;
mod conditions;
mod diagnostics;
mod documents;
mod ensembles;
mod equilibria;
mod event_syntax;
mod events;
mod expectations;
mod exports;
mod fate_checks;
mod fates;
mod first_steps;
mod forcing;
mod formatting;
mod import;
mod indices;
mod integration;
mod invariance;
mod language;
mod large_models;
mod library;
mod limits;
mod output_files;
mod papers;
mod portraits;
mod proofs;
mod reports;
mod reproduction;
mod support;
mod sweeps;
mod tables;
mod theorems;
mod zero_starts;
