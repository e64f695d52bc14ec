//! The `insula` command: arguments, progress and exit status.

mod arguments;
mod check;
mod diagnostic;
mod progress;

use crate::config::Config;
use crate::error::{Error, ErrorKind, Result};
use crate::report::formats::terminal;
use crate::study::{self, Progress, Schedule};
use crate::text;
use arguments::{Arguments, EXAMPLES};
use clap::Parser;
use progress::Display;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Runs the `insula` command with the arguments of this process.
pub fn command_line() -> ExitCode {
    command_line_with(std::env::args_os().collect()).into()
}

/// The same with these arguments, of which the first is the program. Returns the exit status.
pub fn command_line_with(arguments: Vec<OsString>) -> u8 {
    let arguments = Arguments::parse_from(arguments);
    let Some(config) = &arguments.config else {
        match EXAMPLES.iter().find(|example| Some(example.name) == arguments.example.as_deref()) {
            Some(example) => print(example.text),
            None => EXAMPLES.iter().for_each(|example| print(&example.listing())),
        }
        return 0;
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.threads.map_or(0, usize::from))
        .build();
    let pool = pool.map_err(|cause| {
        Error::computation(format!("cannot start the threads: {cause}; lower --threads"))
    });
    pool.and_then(|pool| pool.install(|| run(&arguments, config)))
        .unwrap_or_else(|error| complain(&error))
}

/// A closed pipe is no reason to fail.
fn print(text: &str) {
    _ = std::io::stdout().write_all(text.as_bytes());
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| _ = writeln!(std::io::stderr(), "warning: {warning}"));
}

/// Prints an error, and returns its exit status.
fn complain(error: &Error) -> u8 {
    _ = writeln!(std::io::stderr(), "{}", error.diagnostic());
    if error.kind() == ErrorKind::Input { 2 } else { 1 }
}

fn default_folder(config: &Path) -> PathBuf {
    let stem =
        config.file_stem().filter(|stem| !stem.as_encoded_bytes().iter().all(|&byte| byte == b'.'));
    Path::new("results").join(stem.unwrap_or("study".as_ref()))
}

fn run(arguments: &Arguments, path: &Path) -> Result<u8> {
    let say = |text: String| {
        if !arguments.quiet {
            print(&text)
        }
    };
    let config = Config::load(path, &arguments.set)?;
    let schedule = Schedule::new(&config)?;
    warn(&study::notes(&config));
    if arguments.check {
        say(check::summary(&config));
        return Ok(0);
    }

    let out = arguments.out.clone().unwrap_or_else(|| default_folder(path));
    let out = text::in_home(&out).unwrap_or(out);
    let mut display = Display::start(schedule.share(arguments.shard).count(), arguments.quiet);
    let results = schedule.run(Some(&out), arguments.resume, arguments.shard, &mut display)?;
    let interrupted = display.interrupted();
    drop(display);

    say(terminal::results(&results.cases, arguments.shard.is_none().then_some(&out)));
    say(match arguments.shard {
        Some(_) if interrupted || !results.failures.is_empty() => {
            "\nThis shard did not finish; run it again with --resume.\n".into()
        }
        Some(_) => format!(
            "\nWhen all shards are done, run with --resume to join them in {}.\n",
            out.display()
        ),
        None if interrupted => format!(
            "\nInterrupted; --resume goes on. The results so far: {}\n",
            out.join(study::REPORT).display()
        ),
        None if !results.failures.is_empty() => format!(
            "\n{} of {} runs failed. What was computed before that: {}\n",
            results.failures.len(),
            schedule.jobs.len(),
            out.join(study::REPORT).display()
        ),
        None => format!("\nResults: {}\n", out.join(study::REPORT).display()),
    });
    warn(&results.warnings);
    let status = results.failures.iter().map(complain).max().unwrap_or(0);
    Ok(if interrupted { progress::INTERRUPTED } else { status })
}
