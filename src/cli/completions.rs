//! `ecoc completions`

use clap_complete::Shell;

use super::output::Output;
use super::{Outcome, whole_command};
use crate::render::Format;

/// Print the script that lets a shell complete commands and flags with the Tab key
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    ecoc completions bash > ~/.local/share/bash-completion/completions/ecoc\n  \
    ecoc completions zsh > ~/.zfunc/_ecoc\n  \
    ecoc completions fish > ~/.config/fish/completions/ecoc.fish")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Outcome {
        // The generator would panic if it wrote to a closed pipe itself.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut whole_command(), "ecoc", &mut script);
        Output::new(None, None, Format::Text, &[])?.finish(script)
    }
}
