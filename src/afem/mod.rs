//! The adaptive loop: solve, estimate, mark, refine. It does no input or output.

mod level;
mod record;
mod stop;
mod strategy;
#[cfg(test)]
mod tests;

pub use level::Level;
pub use record::Record;
pub use stop::StopReason;

pub(crate) use record::{Timings, fitted_rate};
pub(crate) use stop::Stop;
pub(crate) use strategy::{Marking, SideIndicator, Strategy};

use crate::error::{Result, refuse};
use crate::estimate::estimate;
use crate::problem::{Discrete, Problem};
use crate::solve::{self, solve};
use record::timed;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The settings of one adaptive run.
///
/// ```
/// use insula::{Afem, Mesh, Problem};
///
/// let problem = Problem::builder(Mesh::lshape(), 3.0).source(|_| 1.0).build()?;
/// let outcome = Afem::new(&problem).stop_at_gap(1e-3).run()?;
/// let record = outcome.last.record();
/// assert!(record.certified && record.lower <= -0.36004 && -0.36004 <= record.primal);
/// # Ok::<(), insula::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Afem<'a, const D: usize> {
    problem: &'a Problem<D>,
    pub(crate) strategy: Strategy,
    pub(crate) stop: Stop,
    pub(crate) solver: solve::Options,
}

/// What a run leaves.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome<'a, const D: usize> {
    /// One record for each level.
    pub records: Vec<Record>,
    /// The finest level, with its mesh and fields.
    pub last: Level<'a, D>,
    /// Why the run ended.
    pub reason: StopReason,
}

impl<'a, const D: usize> Afem<'a, D> {
    /// A run with Dörfler marking. It ends at 200,000 unknowns if no limit is set, and at
    /// 10 million if only other limits are.
    pub fn new(problem: &'a Problem<D>) -> Self {
        Self {
            problem,
            strategy: Strategy::default(),
            stop: Stop::default(),
            solver: solve::Options::default(),
        }
    }

    /// Ends the run once `primal` − `lower` is at most this.
    pub fn stop_at_gap(mut self, gap: f64) -> Self {
        self.stop.gap = Some(gap);
        self
    }

    /// Ends the run on this level. Level 0 is the problem's own mesh.
    pub fn stop_at_level(mut self, level: usize) -> Self {
        self.stop.max_level = Some(level);
        self
    }

    /// Ends the run on the first level with at least this many sides plus elements.
    pub fn stop_at_dofs(mut self, dofs: usize) -> Self {
        self.stop.max_dofs = Some(dofs);
        self
    }

    /// Sets how often a marked element is bisected, from 1 to 6. The default is 3.
    pub fn bisections(mut self, count: usize) -> Self {
        self.strategy.bisections = count.clamp(1, 6);
        self
    }

    /// Solves each level to full accuracy, and not just until the algebraic error is small
    /// beside the gap. The bounds hold either way.
    pub fn full_accuracy(mut self) -> Self {
        self.solver.algebraic_share = 0.0;
        self
    }

    /// Runs the loop.
    ///
    /// # Errors
    /// If the data are not finite at a point that only a finer level looks at, or overflow.
    pub fn run(&self) -> Result<Outcome<'a, D>> {
        self.run_with(|level| self.strategy.mark(level), |_| ControlFlow::Continue(()))
    }

    /// Runs the loop with your own rule: `mark` returns the elements to refine. `observe` sees
    /// each level first, and can end the run.
    ///
    /// # Errors
    /// As for [`run`](Self::run), and if `mark` returns an element that does not exist.
    pub fn run_with(
        &self,
        mut mark: impl FnMut(&Level<D>) -> Vec<usize>,
        mut observe: impl FnMut(&Level<D>) -> ControlFlow<()>,
    ) -> Result<Outcome<'a, D>> {
        let (mut mesh, mut start) = (self.problem.mesh.clone(), None);
        let depth = self.strategy.depth::<D>();
        let (mut records, mut time) = (Vec::new(), Timings::default());
        loop {
            let discrete = timed(&mut time.project, || Discrete::new(self.problem, mesh))?;
            let solution = timed(&mut time.solve, || solve(&discrete, &self.solver, start))?;
            let estimate = timed(&mut time.estimate, || estimate(&discrete, &solution));
            let level = Level::new(records.len(), discrete, solution, estimate, time)?;
            records.push(level.record().clone());

            let interrupted = observe(&level).is_break().then_some(StopReason::Interrupted);
            if let Some(reason) = self.stop.reached(&level).or(interrupted) {
                return Ok(Outcome { records, last: level, reason });
            }

            let marked = checked(timed(&mut time.mark, || mark(&level)), &level)?;
            let next = timed(&mut time.refine, || level.refine(&marked, depth, &self.stop));
            (mesh, start) = match next {
                Ok((mesh, start)) => (Arc::new(mesh), Some(start)),
                Err(reason) => return Ok(Outcome { records, last: level, reason }),
            };
        }
    }
}

/// The marked elements, each once and in order.
fn checked<const D: usize>(mut marked: Vec<usize>, level: &Level<D>) -> Result<Vec<u32>> {
    marked.sort();
    marked.dedup();
    let count = level.record().elements;
    if let Some(element) = marked.last().filter(|&&element| element >= count) {
        refuse!("element {element} is marked, but level {} has only {count}", level.record().level);
    }
    Ok(marked.into_iter().map(|element| element as u32).collect())
}
