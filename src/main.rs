//! The `ecoc` command.

/// Reading a model is mostly small allocations and first touches of pages, which this makes cheaper.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ecoc::cli::main()
}
