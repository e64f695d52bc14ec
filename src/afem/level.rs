//! One solved and estimated mesh.

use super::{Record, Stop, StopReason, Timings};
use crate::error::{Error, Result};
use crate::estimate::Estimate;
use crate::mesh::Mesh;
use crate::problem::Discrete;
use crate::solve::{Solution, Start};

/// One level of a run: its mesh, fields and indicators.
pub struct Level<'a, const D: usize> {
    pub(crate) discrete: Discrete<'a, D>,
    pub(crate) solution: Solution,
    pub(crate) estimate: Estimate,
    pub(crate) timings: Timings,
    record: Record,
}

impl<'a, const D: usize> Level<'a, D> {
    pub(super) fn new(
        level: usize,
        discrete: Discrete<'a, D>,
        solution: Solution,
        estimate: Estimate,
        timings: Timings,
    ) -> Result<Self> {
        let record = Record::new(level, &discrete, &solution, &estimate);
        if !record.is_finite() {
            return Err(Error::computation(format!(
                "the energies overflow on level {level}; rescale the data or the unit of length"
            )));
        }
        let Timings { mark, refine, project, solve, estimate: estimating, .. } = timings;
        let (seconds, setup) =
            (mark + refine + project + solve + estimating, solution.work.setup.as_secs_f64());
        let timings =
            Timings { level, dofs: record.dofs, seconds, setup, solve: solve - setup, ..timings };
        Ok(Self { discrete, solution, estimate, timings, record })
    }

    /// The bounds and counts.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.discrete.mesh
    }

    /// The continuous temperature v at each vertex. Its energy is the upper bound.
    pub fn temperature(&self) -> &[f64] {
        &self.estimate.v.0
    }

    /// Each element's share of `primal` − `lower`: η²_A,T, with the oscillation of the data.
    pub fn element_indicators(&self) -> &[f64] {
        &self.estimate.elements
    }

    /// Each insulated side's share of the gap, in the order of [`insulated_sides`](Self::insulated_sides).
    pub fn side_indicators(&self) -> &[f64] {
        &self.estimate.walls.indicators
    }

    /// The element and the vertices of each insulated side.
    pub fn insulated_sides(&self) -> impl ExactSizeIterator<Item = (usize, [u32; D])> {
        self.discrete
            .walls
            .iter()
            .map(|wall| (self.mesh().owner(wall.side), self.mesh().side_vertices(wall.side)))
    }

    /// The thickness of the insulation along the normal, in the same order.
    pub fn thickness(&self) -> impl ExactSizeIterator<Item = f64> {
        self.discrete.depths(&self.solution.u.0)
    }

    /// The next mesh and the start for its solve, or else why there is none.
    pub(super) fn refine(
        &self,
        marked: &[u32],
        bisections: usize,
        stop: &Stop,
    ) -> std::result::Result<(Mesh<D>, Start), StopReason> {
        let Record { elements, dofs, .. } = self.record;
        let affordable = |dofs: usize| {
            if dofs <= stop.affordable_dofs.min(Mesh::<D>::MAX_ELEMENTS) {
                Ok(())
            } else {
                Err(StopReason::Memory)
            }
        };
        if marked.is_empty() {
            return Err(StopReason::NothingMarked);
        }
        affordable(dofs + marked.len() * ((1 << bisections) - 1) * dofs / elements)?;
        let refinement = self.mesh().refine(marked, bisections);
        if refinement.mesh.cells.len() == elements {
            return Err(StopReason::Precision);
        }
        affordable(refinement.mesh.dofs())?;
        let start = self.solution.carry(&self.discrete, &refinement, self.record.width());
        Ok((refinement.mesh, start))
    }
}

impl<const D: usize> std::fmt::Debug for Level<'_, D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Level").field("record", &self.record).finish_non_exhaustive()
    }
}
