//! `ecoc test`

use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::arguments::Jobs;
use super::output::write_whole;
use super::{Failure, Outcome, console, progress};
use crate::analysis::verify::snapshot::{Purpose, Snapshot};
use crate::analysis::verify::{self, Case};
use crate::render::fate::Cast;
use crate::render::{self, count};
use crate::syntax::{Diagnostics, Source};
use crate::{Error, Model};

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
        let print = |line: String| console::print(&line).map_err(Failure::Writing);
        let paths = models(&self.paths)?;
        progress::count(paths.len() as u64, "models");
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
            progress::advance(1);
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
        let model = Model::load(path)?;
        let (cases, cast) = (verify::cases(&model)?, Cast::of(&model));
        let checks = verify::check(&cases);
        let mut failures = Diagnostics::new(model.source.clone());
        failures.extend(
            checks.iter().filter_map(|check| render::verify::failure(check, &model, &cast)),
        );
        console::say(&failures.render(console::has_colour(&io::stderr())));

        let mut tally = Tally { passed: checks.len() - failures.len(), failed: failures.len() };
        let mut summary = match (checks.len(), failures.len()) {
            (0, _) => "no expectations".to_owned(),
            (all, 0) => count(all, "expectation holds", "expectations hold"),
            (all, failed) => {
                format!("{failed} of {} wrong", count(all, "expectation", "expectations"))
            }
        };
        summary += self.snapshot(&path.with_added_extension("snap"), &cases, &mut tally)?;
        Ok((tally, summary))
    }

    /// Saves the snapshot or compares with it, and returns the words for what happened.
    fn snapshot(&self, path: &Path, cases: &[Case], tally: &mut Tally) -> Outcome<&'static str> {
        if self.update {
            write_whole(path, Snapshot::take(cases, Purpose::Saving).to_text().as_bytes())?;
            return Ok("; snapshot saved");
        } else if !path.exists() {
            return Ok("");
        }
        let Source { name, text, .. } = Source::read_up_to(path, usize::MAX / 2)?;
        let differences =
            Snapshot::parse(&name, &text)?.differences(&Snapshot::take(cases, Purpose::Comparing));
        if differences.is_empty() {
            tally.passed += 1;
            return Ok("; snapshot matches");
        }
        tally.failed += 1;
        console::say(&render::verify::differences(&differences, &name));
        Ok("; snapshot differs")
    }
}

/// The files that `paths` name, and the `.eco` files in its folders, apart from hidden ones.
pub fn models(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut models = Vec::new();
    for path in paths {
        if crate::syntax::enclosing_file(path).is_some() {
            models.push(path.clone());
            continue;
        }
        let before = models.len();
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
        };
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible) {
            let entry = entry.map_err(|error| {
                Error::usage(
                    format!("cannot search {}: {error}", path.display()),
                    "give models or folders",
                )
            })?;
            let is_model = entry.depth() == 0
                || entry.path().extension().is_some_and(|e| e.eq_ignore_ascii_case("eco"));
            models.extend((is_model && !entry.path().is_dir()).then(|| entry.into_path()));
        }
        if models.len() == before {
            return Err(Error::usage(
                format!("there is no .eco file in {}", path.display()),
                "give models or folders",
            ));
        }
    }
    Ok(models)
}
