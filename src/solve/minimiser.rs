//! The continuous temperature of least energy, which gives the upper bound.

use super::conforming::Conforming;
use crate::error::Result;
use crate::fem::{H1Field, Space, conforming_stiffness};
use crate::linalg::{Multigrid, Sparse};
use crate::newton::{self, Budget, CoarseSpace, LinearSolver, Transfer};
use crate::parallel;
use crate::problem::Discrete;
use std::borrow::Cow;

/// The squared error that may be left, as a share of the gap. It adds half of that to the gap.
const ERROR_SHARE: f64 = 0.1;

/// On fair meshes, sweeps leave next to nothing to a solve. Once one has gained less than this
/// share of the gap, the next waits until the dofs have grown by this factor.
const SMALL_GAIN: f64 = 0.15;
const GROWTH_BETWEEN_SOLVES: usize = 8;

/// Up to here a solve of order 1 costs milliseconds, and the shapes of the elements may still be changing.
const ALWAYS_SOLVE_BELOW: usize = 50_000;

/// What the solve on the sides hands over.
pub struct Handover {
    pub average: H1Field,
    /// For the P1 stiffness matrix, unless the solve was better off with a factorisation.
    pub multigrid: Option<Multigrid>,
    pub discrete_dual: f64,
    pub mu: f64,
    /// The part of the gap that refinement can still lower, from above; zero for full accuracy.
    pub open_gap: f64,
    /// In dofs, as an earlier level found.
    pub sweeps_suffice_below: usize,
}

pub struct Minimiser {
    pub v: H1Field,
    pub cg_steps: usize,
    pub sweeps_suffice_below: usize,
}

/// Lowers the energy from the node average on: by sweeps, and if need be by Newton's method.
pub fn minimise<const D: usize>(
    discrete: &Discrete<D>,
    given: Handover,
    budget: Budget,
) -> Result<Minimiser> {
    let space = &discrete.space;
    let conforming = match &given.multigrid {
        Some(multigrid) if space.order == 1 => {
            Conforming::new(discrete, Cow::Borrowed(multigrid.links()))
        }
        _ => Conforming::new(
            discrete,
            Cow::Owned(conforming_stiffness(space, |cell| discrete.conductivity(cell))),
        ),
    };
    let Conforming { system, node_of, .. } = &conforming;
    let swept = newton::sweep(system, conforming.unknowns(given.average, given.mu));
    let gap =
        |x: &[f64], energy: f64| energy + conforming.projection_error(x) - given.discrete_dual;
    // The higher orders take few and long steps, so they do not wait when the gap lags behind.
    let lags = || space.order > 1 && gap(&swept, conforming.energy(&swept)) > given.open_gap;
    if given.multigrid.is_some() && space.dofs() < given.sweeps_suffice_below && !lags() {
        let v = conforming.temperature(&swept);
        return Ok(Minimiser { v, cg_steps: 0, sweeps_suffice_below: given.sweeps_suffice_below });
    }

    let allowed_error = |x: &[f64], energy: f64| ERROR_SHARE * gap(x, energy).min(given.open_gap);
    let coarse =
        given.multigrid.map(|multigrid| CoarseSpace::new(multigrid, transfer(space, node_of)));
    let lowered = newton::lower_energy(
        LinearSolver::new(system, coarse, budget),
        swept,
        |x| conforming.energy(x),
        allowed_error,
    )?;
    let was_idle = (space.order > 1 || space.dofs() >= ALWAYS_SOLVE_BELOW)
        && lowered.gain < SMALL_GAIN * gap(&lowered.x, lowered.energy);
    Ok(Minimiser {
        v: conforming.temperature(&lowered.x),
        cg_steps: lowered.cg_steps,
        sweeps_suffice_below: if was_idle { GROWTH_BETWEEN_SOLVES * space.dofs() } else { 0 },
    })
}

/// A P1 function has its value at α/p as the Bernstein coefficient α.
fn transfer<const D: usize>(space: &Space<D>, node_of: &[u32]) -> Transfer<1> {
    let mesh = &space.mesh;
    if space.order == 1 {
        return Transfer::means(
            mesh.vertices.len(),
            parallel::map(node_of.len(), |i| [node_of[i]]),
        );
    }
    let prolongation = Sparse::from_rows(node_of.len(), mesh.vertices.len(), |unknown, row| {
        let (cell, position) = space.home(node_of[unknown] as usize);
        let weights = space.cell_basis.node(position);
        mesh.cells[cell].iter().zip(weights).for_each(|(&vertex, weight)| row.add(vertex, weight));
    });
    Transfer::weighted(mesh.vertices.len(), prolongation)
}
