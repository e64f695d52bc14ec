//! The `insula` command.

fn main() -> std::process::ExitCode {
    insula::command_line()
}
