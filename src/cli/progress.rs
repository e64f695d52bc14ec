//! Shows the progress of a study, as a bar on a terminal and as plain lines elsewhere, and handles Ctrl-C.

use crate::afem::Record;
use crate::study::{Event, Job};
use crate::support::interrupt::Interrupt;
use crate::support::text;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::LazyLock;

/// The exit status after Ctrl-C, by the convention of shells.
pub const INTERRUPTED: u8 = 130;

/// The number of steps that each run takes up in the progress bar.
const STEPS: u64 = 1000;

/// The interrupt that Ctrl-C or SIGTERM requests.
pub static CTRL_C: LazyLock<Interrupt> = LazyLock::new(Interrupt::default);

/// The progress display of a study, on standard error.
pub struct Display {
    /// The progress bar, which is hidden unless standard error is a terminal.
    bar: ProgressBar,
    /// Whether each message is printed as a line of its own, in place of the bar.
    lines: bool,
    /// The number of runs that have ended or were skipped.
    done: u64,
}

impl Display {
    /// Installs the handler for Ctrl-C, and starts the display for this number of `runs`.
    pub fn start(runs: usize, quiet: bool) -> Self {
        // The first Ctrl-C or SIGTERM ends the study and keeps the results so far. The second exits at once.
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
        let style = ProgressStyle::with_template("{elapsed:>3} {bar:20} {wide_msg}");
        bar.set_style(style.expect("the template is valid"));
        Self { lines: bar.is_hidden() && !quiet, bar, done: 0 }
    }

    /// Updates the display for an event. A run's progress is measured against the nearest of its stopping criteria.
    pub fn follow(&mut self, job: &Job, event: Event) {
        match event {
            Event::Level { record, error_over_tolerance } => {
                let Record { level, dofs, gap, .. } = *record;
                let by_level = (level as f64 - job.run.stop.level_limit() as f64).exp2();
                let by_dofs = dofs as f64 / job.run.stop.dof_limit() as f64;
                let share = error_over_tolerance.recip().max(by_level).max(by_dofs);
                let (name, dofs) = (job.name(), text::count(dofs));
                self.show(share, format!("{name}: level {level}, {dofs} dofs, gap {gap:.2e}"));
            }
            Event::Skipped => {
                self.show(1.0, format!("{}: skipped, already finished", job.name()));
                self.done += 1;
            }
            Event::Ended(_) => self.done += 1,
        }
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
