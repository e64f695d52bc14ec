//! Where the time of a level goes.

use super::Record;
use std::time::Instant;

/// Seconds by stage. Marking and refinement count towards the level that they lead to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timings {
    pub level: usize,
    pub dofs: usize,
    /// The sum of the stages.
    pub seconds: f64,
    pub mark: f64,
    pub refine: f64,
    pub project: f64,
    pub setup: f64,
    pub solve: f64,
    pub estimate: f64,
}

impl Timings {
    /// Fills in the rest, given how much of `solve` was the set-up.
    pub(super) fn completed(self, record: &Record, setup: f64) -> Self {
        let seconds = self.mark + self.refine + self.project + self.solve + self.estimate;
        Self {
            level: record.level,
            dofs: record.dofs,
            seconds,
            setup,
            solve: self.solve - setup,
            ..self
        }
    }
}

/// Runs `work` and adds the seconds that it took.
pub(super) fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
