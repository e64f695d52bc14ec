//! The continuous temperature of least energy, which gives the upper bound.

use super::conforming::Conforming;
use crate::error::Result;
use crate::fem::{CrField, P1Field, Stiffness};
use crate::linalg::Multigrid;
use crate::newton::{self, Budget, CoarseSpace, LinearSolver};
use crate::parallel;
use crate::problem::Discrete;

/// The squared error that may be left, as a share of the gap. It adds half of that to the gap.
const ERROR_SHARE: f64 = 0.1;

/// On fair meshes, sweeps leave next to nothing to a solve. Once one has gained less than this
/// share of the gap, the next waits until the dofs have grown by this factor.
const SMALL_GAIN: f64 = 0.1;
const GROWTH_BETWEEN_SOLVES: usize = 8;

/// Up to here a solve costs milliseconds, and the shapes of the elements may still be changing.
const ALWAYS_SOLVE_BELOW: usize = 50_000;

/// What the solve on the sides hands over.
pub struct Handover<'a> {
    pub u: &'a CrField,
    /// For the P1 stiffness matrix, unless the solve was better off with a factorisation.
    pub multigrid: Option<Multigrid>,
    pub discrete_dual: f64,
    /// The part of the gap that refinement can still lower, from above; zero for full accuracy.
    pub open_gap: f64,
    /// In dofs, as an earlier level found.
    pub sweeps_suffice_below: usize,
}

pub struct Minimiser {
    pub v: P1Field,
    pub cg_steps: usize,
    pub sweeps_suffice_below: usize,
}

/// Lowers the energy from the node average of u on: by sweeps, and if need be by Newton's method.
pub fn minimise<const D: usize>(
    discrete: &Discrete<D>,
    given: Handover,
    budget: Budget,
) -> Result<Minimiser> {
    let mesh = &*discrete.mesh;
    let conforming = match &given.multigrid {
        Some(multigrid) => Conforming::new(discrete, multigrid.links()),
        None => Conforming::new(
            discrete,
            &Stiffness::new(mesh, |cell| discrete.conductivity(cell)).conforming(mesh),
        ),
    };
    let Conforming { system, vertex_of, .. } = &conforming;
    let P1Field(average) = given.u.node_average(mesh, |cell| discrete.conductivity(cell));
    let start =
        parallel::map(vertex_of.len(), |i| average[vertex_of[i] as usize] - system.offsets[i]);
    let swept = newton::sweep(system, start);
    if given.multigrid.is_some() && mesh.dofs() < given.sweeps_suffice_below {
        let v = conforming.temperature(&swept);
        return Ok(Minimiser { v, cg_steps: 0, sweeps_suffice_below: given.sweeps_suffice_below });
    }

    let gap =
        |x: &[f64], energy: f64| energy + conforming.projection_error(x) - given.discrete_dual;
    let allowed_error = |x: &[f64], energy: f64| ERROR_SHARE * gap(x, energy).min(given.open_gap);
    let vertices_of = || parallel::map(vertex_of.len(), |i| [vertex_of[i]]);
    let coarse = given
        .multigrid
        .map(|multigrid| CoarseSpace::new(mesh.vertices.len(), || multigrid, vertices_of));
    let lowered = newton::lower_energy(
        LinearSolver::new(system, coarse, budget),
        swept,
        |x| conforming.energy(x),
        allowed_error,
    )?;
    let was_idle = mesh.dofs() >= ALWAYS_SOLVE_BELOW
        && lowered.gain < SMALL_GAIN * gap(&lowered.x, lowered.energy);
    Ok(Minimiser {
        v: conforming.temperature(&lowered.x),
        cg_steps: lowered.cg_steps,
        sweeps_suffice_below: if was_idle { GROWTH_BETWEEN_SOLVES * mesh.dofs() } else { 0 },
    })
}
