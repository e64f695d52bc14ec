//! The four steps of the adaptive loop, and what a run remembers from level to level.

use super::objective::{self, Objective};
use super::timings::timed;
use super::{Afem, Contradiction, Level, Record, StopReason, Timings, stuck};
use crate::discrete::{Discrete, Goal, Inherited, QuadratureGoals};
use crate::fem;
use crate::mark::Grading;
use crate::mesh::{Mesh, Refinement};
use crate::solve::{InitialGuess, Solution, Temperature};
use crate::support::error::{Error, Result, refuse};
use std::sync::Arc;

/// The state of one run.
pub struct Steps<'s, 'a, const D: usize> {
    afem: &'s Afem<'a, D>,
    objective: Box<dyn Objective<D> + 's>,
    grading: Grading,
    pub records: Vec<Record>,
    contradiction: Option<Contradiction>,
    /// The previous level, if its mesh has slivers. Rounding may then ruin the next level, and the run ends on this one
    /// instead.
    reserve: Option<Level<'a, D>>,
    /// The mesh of the present level.
    mesh: Arc<Mesh<D>>,
    time: Timings,
}

/// The mesh of the next level, with its initial guess, inherited projections of the data and quadrature goals.
pub struct NextMesh<const D: usize> {
    mesh: Arc<Mesh<D>>,
    start: Option<InitialGuess>,
    inherited: Inherited,
    quadrature: QuadratureGoals,
}

/// A discrete problem and its solution.
pub struct DiscreteSolution<'a, const D: usize> {
    discrete: Discrete<'a, D>,
    solution: Solution,
    temperature: Temperature,
}

impl<'s, 'a, const D: usize> Steps<'s, 'a, D> {
    pub fn new(afem: &'s Afem<'a, D>) -> Self {
        let objective = objective::of(afem);
        let mesh = objective.first_mesh(afem.problem.mesh.clone());
        Self {
            afem,
            objective,
            grading: Grading::new(mesh.vertex_count()),
            records: Vec::new(),
            contradiction: None,
            reserve: None,
            mesh,
            time: Timings::default(),
        }
    }

    /// The mesh of level 0, which has no initial guess and inherits nothing.
    pub fn first_mesh(&self) -> NextMesh<D> {
        let goal = Goal { thorough: self.afem.options.is_exact(), ..Goal::default() };
        NextMesh {
            mesh: self.mesh.clone(),
            start: None,
            inherited: Inherited::default(),
            quadrature: QuadratureGoals { local: goal, total: goal },
        }
    }

    /// SOLVE: projects the data onto the mesh, and solves the discrete problem.
    pub fn solve(&mut self, next: NextMesh<D>) -> Result<DiscreteSolution<'a, D>> {
        let NextMesh { mesh, start, inherited, quadrature } = next;
        let Afem { problem, strategy, options, interrupt, .. } = self.afem;
        self.mesh = mesh.clone();
        let mut discrete = timed(&mut self.time.project, || {
            Discrete::new(problem, mesh, strategy.order, inherited, quadrature, interrupt.clone())
        })?;
        let (solution, temperature) =
            timed(&mut self.time.solve, || self.objective.solve(&mut discrete, *options, start))?;
        Ok(DiscreteSolution { discrete, solution, temperature })
    }

    /// ESTIMATE: computes the bounds and the indicators, and records the level.
    pub fn estimate(&mut self, solved: DiscreteSolution<'a, D>) -> Result<Level<'a, D>> {
        let DiscreteSolution { discrete, solution, temperature } = solved;
        let mut time = std::mem::take(&mut self.time);
        let estimate = timed(&mut time.estimate, || {
            self.objective.estimate(&discrete, &solution, temperature)
        })?;
        let mut level =
            Level::new(self.records.len(), discrete, solution, estimate, self.afem.options)?;
        level.assessment = timed(&mut time.estimate, || self.objective.assess(&level))?;
        level.timings = time.completed(level.record(), level.solution.setup.as_secs_f64());
        if self.reserve.is_some() && stuck::has_broken_down(&level, &self.records) {
            return Err(Error::rounding("rounding has widened the gap"));
        }
        self.reserve = None;
        self.records.push(level.record().clone());
        self.cross_check(&mut level);
        Ok(level)
    }

    /// Withdraws all certificates once any two levels have contradicted each other.
    fn cross_check(&mut self, level: &mut Level<D>) {
        if self.contradiction.is_none() {
            self.contradiction =
                Contradiction::among(self.records.iter().map(|record| (None, record)));
        }
        if let Some(contradiction) = &self.contradiction {
            contradiction.withdraw(&mut self.records);
            level.withdraw_certificate(contradiction);
        }
    }

    /// MARK: the elements that the `rule` chooses, ascending and without duplicates.
    pub fn mark(
        &mut self,
        level: &Level<D>,
        rule: &mut dyn FnMut(&Level<D>) -> Vec<usize>,
    ) -> Result<Vec<u32>> {
        let mut marked = timed(&mut self.time.mark, || rule(level));
        marked.sort();
        marked.dedup();
        let Record { level: number, elements, .. } = *level.record();
        if let Some(element) = marked.last().filter(|&&element| element >= elements) {
            refuse!("element {element} is marked, but level {number} has only {elements}");
        }
        Ok(marked.into_iter().map(|element| element as u32).collect())
    }

    /// REFINE: bisects the marked elements and prolongs the solution, or else says why there is no finer mesh.
    pub fn refine(
        &mut self,
        level: &Level<D>,
        marked: &[u32],
    ) -> std::result::Result<NextMesh<D>, StopReason> {
        let clock = std::time::Instant::now();
        let refinement = self.bisect(level, marked)?;
        let expected_gap = level.expected_gap(&refinement);
        let next = NextMesh {
            start: Some(self.objective.prolong(level, &refinement, expected_gap)),
            inherited: level.discrete.inherited_by(&refinement),
            quadrature: level.next_quadrature(expected_gap),
            mesh: Arc::new(refinement.mesh),
        };
        self.time.refine = clock.elapsed().as_secs_f64();
        Ok(next)
    }

    /// Frees a level that has been refined, or keeps it as the `reserve` if its mesh has slivers.
    pub fn leave(&mut self, level: Level<'a, D>) {
        self.reserve = stuck::has_slivers(&level).then_some(level);
    }

    /// Ends the run on the reserve level, if there is one and rounding is the cause of the `error`.
    pub fn fall_back(&mut self, error: Error) -> Result<(Level<'a, D>, StopReason)> {
        match self.reserve.take() {
            _ if !error.is_rounding => Err(error),
            Some(last) => Ok((last, StopReason::Precision)),
            None => Err(stuck::with_sliver(error, &self.mesh)),
        }
    }

    /// Bisects the marked elements. Fails if there are none, if none can be cut, or if memory would not suffice.
    fn bisect(
        &mut self,
        level: &Level<D>,
        marked: &[u32],
    ) -> std::result::Result<Refinement<D>, StopReason> {
        if marked.is_empty() {
            return Err(StopReason::NothingMarked);
        }
        let Record { elements, dofs, .. } = *level.record();
        let affordable = self.afem.affordable_dofs().min(Mesh::<D>::MAX_ELEMENTS / level.order());
        let fits = |new_elements: usize| dofs + new_elements * dofs / elements <= affordable;
        let refinement = match self.afem.strategy.depth(D) {
            Some(depth) if fits(marked.len() * ((1 << depth) - 1)) => {
                level.mesh().refine(marked, depth)
            }
            Some(_) => return Err(StopReason::Memory),
            None => {
                let depths =
                    self.grading.depths(level.mesh(), level.order(), &level.marking_indicators());
                if !fits(
                    marked.iter().map(|&cell| (1 << depths[cell as usize].everywhere) - 1).sum(),
                ) {
                    return Err(StopReason::Memory);
                }
                let refinement = level.mesh().refine_by(marked, &|cell| depths[cell]);
                self.grading.follow(&refinement);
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
