//! The loop itself.

use super::contradiction::Contradiction;
use super::level::Level;
use super::objective::decay;
use super::objective::quantities::Pursuit;
use super::settings::Afem;
use super::stop::{Stop, StopReason};
use super::timings::{Timings, timed};
use super::{Record, stuck};
use crate::discrete::{Discrete, Goal, Inherited, Quadrature};
use crate::estimate::estimate;
use crate::fem;
use crate::mark::Grading;
use crate::mesh::{Mesh, Refinement};
use crate::solve::{Prepared, Solver, Start, solve};
use crate::support::error::{Result, refuse};
use std::ops::ControlFlow;
use std::sync::Arc;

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

/// What a level starts from.
struct Next<const D: usize> {
    mesh: Arc<Mesh<D>>,
    start: Option<Start>,
    mode: Option<decay::Carried>,
    inherited: Inherited,
    quadrature: Quadrature,
}

impl<'a, const D: usize> Afem<'a, D> {
    /// Runs the loop.
    ///
    /// # Errors
    /// If a setting is out of range, or the data are not finite at a point that only a finer
    /// level looks at, or overflow. The error keeps the [records](crate::Error::records) so far.
    pub fn run(&self) -> Result<Outcome<'a, D>> {
        self.run_with(|level| self.mark(level), |_| ControlFlow::Continue(()))
    }

    /// The elements that the settings mark on a level, for use in [`run_with`](Self::run_with).
    pub fn mark(&self, level: &Level<D>) -> Vec<usize> {
        self.strategy.mark(level)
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
        self.check()?;
        let mut records = Vec::new();
        match self.adapt(&mut mark, &mut observe, &mut records) {
            Ok((last, reason)) => Ok(Outcome { records, last, reason }),
            Err(error) => Err(error.after(records)),
        }
    }

    #[inline(never)]
    fn adapt(
        &self,
        mark: &mut dyn FnMut(&Level<D>) -> Vec<usize>,
        observe: &mut dyn FnMut(&Level<D>) -> ControlFlow<()>,
        records: &mut Vec<Record>,
    ) -> Result<(Level<'a, D>, StopReason)> {
        let goal = Goal { thorough: self.options.is_exact(), ..Goal::default() };
        let mut mesh = self.problem.mesh.clone();
        if self.problem.is_decay() {
            mesh = decay::first_mesh(mesh, self.strategy.order);
        }
        let mut next = Next {
            mesh,
            start: None,
            mode: None,
            inherited: Inherited::default(),
            quadrature: Quadrature { local: goal, total: goal },
        };
        let mut grading = Grading::new(next.mesh.vertices.len());
        let mut pursuit =
            self.stop.quantity_tolerance.map(|tolerance| Pursuit::new(&self.quantities, tolerance));
        let mut time = Timings::default();
        let mut contradiction = None;
        // On slivers the next level may be lost to rounding, so the last one is kept.
        let mut reserve: Option<Level<D>> = None;
        loop {
            let mesh = next.mesh.clone();
            let mut level =
                match (self.solve(records.len(), next, time, pursuit.as_mut()), reserve.take()) {
                    (Ok(level), Some(last)) if stuck::has_broken_down(&level, records) => {
                        return Ok((last, StopReason::Precision));
                    }
                    (Ok(level), _) => level,
                    (Err(error), _) if !error.is_rounding => return Err(error),
                    (Err(_), Some(last)) => return Ok((last, StopReason::Precision)),
                    (Err(error), None) => return Err(stuck::with_sliver(error, &mesh)),
                };
            records.push(level.record().clone());
            contradiction = contradiction
                .or_else(|| Contradiction::among(records.iter().map(|record| (None, record))));
            if let Some(contradiction) = &contradiction {
                records.iter_mut().for_each(|record| record.certified = false);
                level.withdraw_certificate(contradiction.clone());
            }

            let is_ended = observe(&level).is_break() || self.interrupt.is_requested();
            let interrupted = is_ended.then_some(StopReason::Interrupted);
            if let Some(reason) =
                self.stop.reached(&level, records, self.affordable_dofs()).or(interrupted)
            {
                return Ok((level, reason));
            }

            let marked = checked(timed(&mut time.mark, || mark(&level)), &level)?;
            next = match timed(&mut time.refine, || {
                self.refine(&level, &marked, &mut grading, pursuit.as_mut())
            }) {
                Ok(next) => next,
                Err(reason) => return Ok((level, reason)),
            };
            reserve = stuck::has_slivers(&level).then_some(level);
        }
    }

    /// Solves and estimates the level with this number. `time` is what led to its mesh.
    fn solve(
        &self,
        number: usize,
        next: Next<D>,
        mut time: Timings,
        pursuit: Option<&mut Pursuit>,
    ) -> Result<Level<'a, D>> {
        let Next { mesh, start, mode, inherited, quadrature } = next;
        let mut discrete = timed(&mut time.project, || {
            Discrete::new(
                self.problem,
                mesh,
                self.strategy.order,
                inherited,
                quadrature,
                self.interrupt.clone(),
            )
        })?;
        if self.problem.is_decay() {
            let (solution, estimate, decay) =
                timed(&mut time.solve, || decay::solve(&mut discrete, self.options, start, mode))?;
            let mut level = Level::new(number, discrete, solution, estimate, time, self.options)?;
            level.decay = Some(decay);
            return Ok(level);
        }
        // Quantities use the operator again, but never by the paper's algorithm.
        let keeps_operator =
            pursuit.is_some() && !matches!(self.options.solver, Solver::Paper { .. });
        let mut prepared = None;
        let (solution, temperature) = timed(&mut time.solve, || match keeps_operator {
            true => {
                prepared.insert(Prepared::new(&discrete, self.options)?).solve(&discrete, start)
            }
            false => solve(&discrete, &self.options, start),
        })?;
        let estimate = timed(&mut time.estimate, || estimate(&discrete, &solution, temperature))?;
        let mut level = Level::new(number, discrete, solution, estimate, time, self.options)?;
        if let Some(pursuit) = pursuit {
            let mut seconds = 0.0;
            level.progress = timed(&mut seconds, || pursuit.examine(&level, prepared))?;
            level.timings.estimate += seconds;
            level.timings.seconds += seconds;
            let has_other_limit = self.stop
                != Stop { quantity_tolerance: self.stop.quantity_tolerance, ..Stop::default() };
            if level.progress.distance.is_none() && !has_other_limit {
                refuse!(
                    "none of the quantities has bounds, so their tolerance cannot be met; stop at a gap instead"
                );
            }
        }
        Ok(level)
    }

    /// The next mesh and the start for its solve, or else why there is none.
    fn refine(
        &self,
        level: &Level<D>,
        marked: &[u32],
        grading: &mut Grading,
        pursuit: Option<&mut Pursuit>,
    ) -> std::result::Result<Next<D>, StopReason> {
        let refinement = self.bisect(level, marked, grading)?;
        let expected_gap = level.expected_gap(&refinement);
        if let Some(pursuit) = pursuit {
            pursuit.carry(level, &refinement, expected_gap);
        }
        let v = &level.estimate.temperature;
        let of_energy = expected_gap / level.decay.map_or(1.0, |decay| decay.factor);
        Ok(Next {
            start: Some(level.solution.carry(&level.discrete, v, &refinement, of_energy)),
            mode: level
                .decay
                .map(|decay| decay.carry(&level.discrete, v, &refinement, expected_gap)),
            inherited: level.discrete.inherited_by(&refinement),
            quadrature: level.next_quadrature(expected_gap),
            mesh: Arc::new(refinement.mesh),
        })
    }

    fn bisect(
        &self,
        level: &Level<D>,
        marked: &[u32],
        grading: &mut Grading,
    ) -> std::result::Result<Refinement<D>, StopReason> {
        if marked.is_empty() {
            return Err(StopReason::NothingMarked);
        }
        let Record { elements, dofs, .. } = *level.record();
        let affordable = self.affordable_dofs().min(Mesh::<D>::MAX_ELEMENTS / level.order());
        let fits = |new_elements: usize| dofs + new_elements * dofs / elements <= affordable;
        let refinement = match self.strategy.depth(D) {
            Some(depth) if fits(marked.len() * ((1 << depth) - 1)) => {
                level.mesh().refine(marked, depth)
            }
            Some(_) => return Err(StopReason::Memory),
            None => {
                let depths = grading.depths(level);
                if !fits(
                    marked.iter().map(|&cell| (1 << depths[cell as usize].everywhere) - 1).sum(),
                ) {
                    return Err(StopReason::Memory);
                }
                let refinement = level.mesh().refine_by(marked, &|cell| depths[cell]);
                grading.follow(&refinement);
                refinement
            }
        };
        if refinement.mesh.cells.len() == elements {
            return Err(StopReason::Precision);
        }
        if fem::dofs(&refinement.mesh, level.order()) > affordable {
            return Err(StopReason::Memory);
        }
        Ok(refinement)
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
