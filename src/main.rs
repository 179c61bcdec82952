//! The `farol` program.

fn main() -> std::process::ExitCode {
    farol::cli::main()
}
