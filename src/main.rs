//! The `checker` command.

fn main() -> std::process::ExitCode {
    checker::main()
}
