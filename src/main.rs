//! The `ecoc` command.

fn main() -> std::process::ExitCode {
    ecoc::cli::main()
}
