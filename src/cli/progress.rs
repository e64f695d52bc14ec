//! A progress bar on a terminal, and plain lines elsewhere.

use crate::afem::Snapshot;
use crate::interrupt::Interrupt;
use crate::study::{Finished, Job, Progress};
use crate::text;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::LazyLock;

/// The exit status after Ctrl-C, as shells have it.
pub const INTERRUPTED: u8 = 130;

/// The steps of the bar for each run.
const STEPS: u64 = 1000;

static CTRL_C: LazyLock<Interrupt> = LazyLock::new(Interrupt::default);

pub struct Display {
    /// Hidden unless there is a terminal.
    bar: ProgressBar,
    lines: bool,
    done: u64,
}

impl Display {
    pub fn start(runs: usize, quiet: bool) -> Self {
        // The first Ctrl-C or SIGTERM ends the study with what there is, the second at once.
        _ = ctrlc::set_handler(|| {
            if CTRL_C.is_requested() {
                std::process::exit(INTERRUPTED.into());
            }
            CTRL_C.request();
            _ = writeln!(
                std::io::stderr(),
                "\nStopping, and writing what there is; interrupt again to quit at once."
            );
        });
        let terminal = std::io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let bar = if terminal && !quiet {
            ProgressBar::new(STEPS * runs as u64)
        } else {
            ProgressBar::hidden()
        };
        bar.set_style(
            ProgressStyle::with_template("{elapsed:>3} {bar:20} {wide_msg}")
                .expect("the template is valid"),
        );
        Self { lines: bar.is_hidden() && !quiet, bar, done: 0 }
    }

    fn show(&self, share: f64, message: String) {
        if self.lines {
            _ = writeln!(std::io::stderr(), "{message}");
        }
        self.bar.set_position(self.done * STEPS + (share.min(1.0) * STEPS as f64) as u64);
        self.bar.set_message(message);
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

impl Progress for Display {
    fn skipped(&mut self, job: &Job) {
        self.show(1.0, format!("{}: skipped, already finished", job.name()));
        self.done += 1;
    }

    fn level(&mut self, job: &Job, &Finished { record, distance_to_gap }: &Finished) {
        let stop = &job.run.stop;
        let by_level = (record.level as f64 - stop.level_limit() as f64).exp2();
        let by_dofs = record.dofs as f64 / stop.dof_limit() as f64;
        let share = distance_to_gap.recip().max(by_level).max(by_dofs);
        self.show(
            share,
            format!(
                "{}: level {}, {} dofs, gap {:.2e}",
                job.name(),
                record.level,
                text::count(record.dofs),
                record.gap
            ),
        );
    }

    fn ended(&mut self, _: &Job, _: Option<Snapshot>) {
        self.done += 1;
    }

    fn interrupt(&self) -> Interrupt {
        CTRL_C.clone()
    }
}
