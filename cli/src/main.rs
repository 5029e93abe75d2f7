//! The `portato` command.

fn main() -> std::process::ExitCode {
    portato::main(|_| {})
}
