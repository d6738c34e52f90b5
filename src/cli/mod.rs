//! The command line: a file for each command, which takes arguments to an analysis and its result
//! to a renderer. This module serves the binary, and is no part of the library's interface. It uses
//! only what is public, which `tests/public_surface.rs` checks.

#![allow(
    clippy::field_reassign_with_default,
    reason = "outside the library, options have no literal"
)]

mod basins;
mod bifurcations;
mod check;
mod completions;
mod conditions;
mod console;
mod equilibria;
mod export;
mod fate;
mod flags;
mod fmt;
mod import;
mod jacobian;
mod merge;
mod new;
mod nondim;
mod output;
mod phase;
mod progress;
mod prove;
mod r0;
mod report;
mod run;
mod signals;
mod sweep;
mod test;
mod theorems;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::Error;

/// Compile and analyse population models written as differential equations
#[derive(Parser)]
#[command(name = "ecoc", version, max_term_width = 100)]
#[command(
    after_help = "Examples:\n  ecoc new pond\n  ecoc run pond.eco\n  ecoc equilibria pond.eco\n\n\
                        Each command has examples of its own, as in `ecoc run --help`. For their\n\
                        models/sir.eco and the like, get a copy with `ecoc new --from sir`."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    New(new::New),
    Check(check::Check),
    Run(run::Run),
    Jacobian(jacobian::Jacobian),
    Equilibria(equilibria::Equilibria),
    Conditions(conditions::Conditions),
    R0(r0::R0),
    Nondim(nondim::Nondim),
    Fate(fate::Fate),
    Sweep(sweep::Sweep),
    Basins(basins::Basins),
    Bifurcations(bifurcations::Bifurcations),
    Prove(prove::Prove),
    Theorems(theorems::Theorems),
    Phase(phase::Phase),
    Report(report::Report),
    Test(test::Test),
    Import(import::Import),
    Merge(merge::Merge),
    Export(export::Export),
    Fmt(fmt::Fmt),
    Completions(completions::Completions),
}

/// Why a command did not succeed.
enum Failure {
    /// The model or the call is wrong.
    Wrong(Error),
    /// A run or an expectation failed, and the user has been told.
    Reported,
    /// A result could not be written.
    Writing(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if error.write_failure().is_some() { Self::Writing(error) } else { Self::Wrong(error) }
    }
}

type Outcome<T = ()> = Result<T, Failure>;

/// The parser with the description of every command, which would else be deferred with its flags.
fn whole_command() -> clap::Command {
    Cli::command().mut_subcommands(|command| {
        let mut built = command.clone();
        built.build();
        command.about(built.get_about().cloned().unwrap_or_default())
    })
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    // The other commands are made only for a message that may need them.
    let matches =
        Cli::command().try_get_matches().unwrap_or_else(|_| whole_command().get_matches());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let name = matches.subcommand_name().unwrap_or_default();
    let outcome = progress::during(name, || match cli.command {
        Command::New(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Run(command) => command.execute(),
        Command::Jacobian(command) => command.execute(),
        Command::Equilibria(command) => command.execute(),
        Command::Conditions(command) => command.execute(),
        Command::R0(command) => command.execute(),
        Command::Nondim(command) => command.execute(),
        Command::Fate(command) => command.execute(),
        Command::Sweep(command) => command.execute(),
        Command::Basins(command) => command.execute(),
        Command::Bifurcations(command) => command.execute(),
        Command::Prove(command) => command.execute(),
        Command::Theorems(command) => command.execute(),
        Command::Phase(command) => command.execute(),
        Command::Report(command) => command.execute(),
        Command::Test(command) => command.execute(),
        Command::Import(command) => command.execute(),
        Command::Merge(command) => command.execute(),
        Command::Export(command) => command.execute(),
        Command::Fmt(command) => command.execute(),
        Command::Completions(command) => command.execute(),
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has what it wanted, as with `| head`.
        Err(Failure::Writing(error))
            if error.write_failure().is_some_and(|it| it.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(Failure::Writing(error)) => {
            console::complain(&error);
            ExitCode::from(1)
        }
        Err(Failure::Reported) => ExitCode::from(1),
        Err(Failure::Wrong(error)) => {
            console::complain(&error);
            ExitCode::from(2)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The words of a line up to any redirection, as a shell would pass them.
    fn words(line: &str) -> Vec<&str> {
        let parts = line.split(['\'', '"']).enumerate();
        let words = parts.flat_map(|(index, part)| match index % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        words.take_while(|word| !matches!(*word, ">" | "|" | "#")).collect()
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        let mut cli = Cli::command();
        cli.build();
        for command in cli.get_subcommands().filter(|it| it.get_name() != "help").chain([&cli]) {
            let (name, help) = (command.get_name(), command.get_after_help());
            let help = help.map(ToString::to_string).unwrap_or_default();
            let examples: Vec<_> =
                help.lines().map(words).filter(|it| it.first() == Some(&"ecoc")).collect();
            assert!(examples.iter().any(|words| words[..2].contains(&name)), "{name} has none");
            for example in examples {
                if let Err(error) = Cli::try_parse_from(&example) {
                    panic!("{example:?}: {error}");
                }
                for model in
                    example.iter().filter(|word| word.starts_with("models/") && !word.contains('*'))
                {
                    assert!(std::path::Path::new(model).exists(), "{name} names {model}");
                }
            }
        }
    }
}
