//! The `insula` command. It takes the command-line arguments, loads the config, runs the study, prints the findings and
//! returns an exit status.
//!
//! Start reading at `run` in this file. `arguments.rs` declares the flags, `check.rs` writes the summary for `--check`,
//! `progress.rs` shows the progress and handles Ctrl-C, and `diagnostic.rs` formats errors.

mod arguments;
mod check;
mod diagnostic;
mod progress;

use crate::config::Config;
use crate::report::formats::terminal;
use crate::study::{REPORT, Request, Schedule};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::text;
use arguments::{Arguments, EXAMPLES};
use clap::Parser;
use progress::{CTRL_C, Display};
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Runs the `insula` command with the arguments of this process.
pub fn command_line() -> ExitCode {
    command_line_with(std::env::args_os().collect()).into()
}

/// Runs the `insula` command with these arguments, of which the first is the program's name. Returns the exit status.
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

/// Prints to standard output and ignores errors, since a closed pipe is no reason to fail.
fn print(text: &str) {
    _ = std::io::stdout().write_all(text.as_bytes());
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| _ = writeln!(std::io::stderr(), "warning: {warning}"));
}

/// Prints an error, and returns the exit status for it: 2 for bad input, and otherwise 1.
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
    warn(&config.notes());
    if arguments.check {
        say(check::summary(&config));
        return Ok(0);
    }

    let out = arguments.out.clone().unwrap_or_else(|| default_folder(path));
    let out = text::in_home(&out).unwrap_or(out);
    let Arguments { resume, shard, quiet, .. } = *arguments;
    let interrupt = CTRL_C.clone();
    let request = Request { out: Some(&out), resume, shard, interrupt, wants_snapshots: false };
    let mut display = Display::start(schedule.share(shard).count(), quiet);
    let results = schedule.run(&request, move |job, event| display.follow(job, event))?;
    let interrupted = CTRL_C.is_requested();

    say(terminal::results(&results.cases, shard.is_none().then_some(&out)));
    let (failed, all) = (results.failures.len(), schedule.jobs.len());
    let report = out.join(REPORT).display().to_string();
    let ending = match shard {
        Some(_) if interrupted || failed > 0 => {
            "This shard did not finish; run it again with --resume.".into()
        }
        Some(_) => {
            format!(
                "When all shards are done, run with --resume to join them in {}.",
                out.display()
            )
        }
        None if interrupted => {
            format!("Interrupted; --resume goes on. The results so far: {report}")
        }
        None if failed > 0 => {
            format!("{failed} of {all} runs failed. What was computed before that: {report}")
        }
        None => format!("Results: {report}"),
    };
    say(format!("\n{ending}\n"));
    warn(&results.warnings);
    let status = results.failures.iter().map(complain).max().unwrap_or(0);
    Ok(if interrupted { progress::INTERRUPTED } else { status })
}
