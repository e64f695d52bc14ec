//! The adaptive loop: solve, estimate, mark, refine.

use super::steps::Steps;
use super::{Afem, Level, Record, StopReason};
use crate::support::error::Result;
use std::ops::ControlFlow;

/// The result of an adaptive run.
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
    /// Runs the loop.
    ///
    /// # Errors
    /// If a setting is out of range, or if the data overflow or are not finite at a point that only a finer level
    /// evaluates. The error keeps the [records](crate::Error::records) so far.
    pub fn run(&self) -> Result<Outcome<'a, D>> {
        self.run_with(|level| self.mark(level), |_| ControlFlow::Continue(()))
    }

    /// The elements that the settings mark on a level, for use in [`run_with`](Self::run_with).
    pub fn mark(&self, level: &Level<D>) -> Vec<usize> {
        level.marked_by(&self.strategy)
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
        self.run_rules(&mut mark, &mut observe)
    }

    /// Runs the loop with the user's closures as `dyn`, so that a user's crate does not compile the numerics again.
    #[inline(never)]
    fn run_rules(
        &self,
        mark: &mut dyn FnMut(&Level<D>) -> Vec<usize>,
        observe: &mut dyn FnMut(&Level<D>) -> ControlFlow<()>,
    ) -> Result<Outcome<'a, D>> {
        self.check()?;
        let mut steps = Steps::new(self);
        let ending = self.adapt(&mut steps, mark, observe).or_else(|error| steps.fall_back(error));
        match ending {
            Ok((last, reason)) => Ok(Outcome { records: steps.records, last, reason }),
            Err(error) => Err(error.after(steps.records)),
        }
    }

    /// The adaptive loop itself. Returns the last level, and why the run ends there.
    fn adapt(
        &self,
        steps: &mut Steps<'_, 'a, D>,
        mark: &mut dyn FnMut(&Level<D>) -> Vec<usize>,
        observe: &mut dyn FnMut(&Level<D>) -> ControlFlow<()>,
    ) -> Result<(Level<'a, D>, StopReason)> {
        let mut mesh = steps.first_mesh();
        loop {
            let solution = steps.solve(mesh)?;

            let level = steps.estimate(solution)?;
            let is_ended = observe(&level).is_break() || self.interrupt.is_requested();
            let reason = self.stop.reached(&level, &steps.records, self.affordable_dofs());
            if let Some(reason) = reason.or(is_ended.then_some(StopReason::Interrupted)) {
                return Ok((level, reason));
            }

            let marked = steps.mark(&level, mark)?;

            mesh = match steps.refine(&level, &marked) {
                Ok(finer) => finer,
                Err(reason) => return Ok((level, reason)),
            };
            steps.leave(level);
        }
    }
}
