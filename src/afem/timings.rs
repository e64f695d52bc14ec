//! The time that each stage of a level takes.

use super::Record;
use std::time::Instant;

/// The seconds that one level takes, by stage. Marking and refinement count towards the level that they lead to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timings {
    pub level: usize,
    pub dofs: usize,
    /// The sum of the stages.
    pub seconds: f64,
    pub mark: f64,
    pub refine: f64,
    /// The time to project the data onto the mesh.
    pub project: f64,
    /// The time to build the matrix and the multigrid.
    pub setup: f64,
    pub solve: f64,
    pub estimate: f64,
}

impl Timings {
    /// Fills in the level, the dofs and the total, and takes the `setup` time out of `solve`.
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

/// Runs `work`, and adds the time that it took to `seconds`.
pub(super) fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
