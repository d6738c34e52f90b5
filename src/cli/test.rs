//! `ecoc test`

use std::io;
use std::path::{Path, PathBuf};

use super::flags::Jobs;
use super::output::write_whole;
use super::progress::Terminal;
use super::{Failure, Outcome, console};
use crate::analysis::verify::{Verification, verify};
use crate::file::find_models;
use crate::render::count;
use crate::{Error, Model, Progress};

/// Check the `expect` lines and saved snapshots of models
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc test models")]
pub struct Test {
    /// Models, and folders to search for .eco files
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,

    /// Save each model's results beside it, as MODEL.eco.snap, for later runs to compare with
    #[arg(long)]
    update: bool,

    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

impl Test {
    pub fn execute(self) -> Outcome {
        self.jobs.apply();
        let (mut total, mut unreadable) = (Tally::default(), 0);
        let print = |line: String| console::print(&line).map_err(Error::writing);
        let paths = find_models(&self.paths)?;
        Terminal.begin(paths.len() as u64, "models");
        for path in paths {
            let summary = match self.test(&path) {
                Ok((tally, summary)) => {
                    total = Tally {
                        passed: total.passed + tally.passed,
                        failed: total.failed + tally.failed,
                    };
                    format!(
                        "{} {}: {summary}",
                        if tally.failed == 0 { "ok    " } else { "FAILED" },
                        path.display()
                    )
                }
                Err(Failure::Wrong(error)) => {
                    console::complain(&error);
                    unreadable += 1;
                    format!("ERROR  {}", path.display())
                }
                Err(failure) => return Err(failure),
            };
            print(summary)?;
            Terminal.advance(1);
        }
        print(format!("{} passed, {} failed", total.passed, total.failed))?;
        if unreadable > 0 {
            let message =
                format!("{} not be tested", count(unreadable, "model could", "models could"));
            return Err(Error::usage(message, "the reasons are above").into());
        }
        if total.failed > 0 { Err(Failure::Reported) } else { Ok(()) }
    }

    fn test(&self, path: &Path) -> Outcome<(Tally, String)> {
        let verification = verify(&Model::load(path)?)?;
        let (all, failures) = (verification.expectations(), verification.failures());
        console::say(&failures.render(console::has_colour(&io::stderr())));

        let mut tally = Tally { passed: all - failures.len(), failed: failures.len() };
        let mut summary = match (all, failures.len()) {
            (0, _) => "no expectations".to_owned(),
            (all, 0) => count(all, "expectation holds", "expectations hold"),
            (all, failed) => {
                format!("{failed} of {} wrong", count(all, "expectation", "expectations"))
            }
        };
        summary += self.snapshot(&path.with_added_extension("snap"), &verification, &mut tally)?;
        Ok((tally, summary))
    }

    /// Saves the snapshot or compares with it, and returns the words for what happened.
    fn snapshot(
        &self,
        path: &Path,
        verification: &Verification,
        tally: &mut Tally,
    ) -> Outcome<&'static str> {
        if self.update {
            write_whole(path, verification.snapshot().as_bytes())?;
            return Ok("; snapshot saved");
        } else if !path.exists() {
            return Ok("");
        }
        let Some(differences) = verification.compare(path)? else {
            tally.passed += 1;
            return Ok("; snapshot matches");
        };
        tally.failed += 1;
        console::say(&differences);
        Ok("; snapshot differs")
    }
}
