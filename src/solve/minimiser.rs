//! The continuous temperature of least energy, which gives the upper bound.

use super::conforming::Conforming;
use super::pause::{Pause, Swept};
use crate::error::Result;
use crate::fem::{H1Field, Space, conforming_stiffness};
use crate::linalg::{Multigrid, Sparse};
use crate::newton::{self, Budget, CoarseSpace, LinearSolver, Transfer};
use crate::parallel;
use crate::problem::Discrete;
use std::borrow::Cow;

/// The squared error that may be left, as a share of the gap. It adds half of that to the gap.
const ERROR_SHARE: f64 = 0.1;

/// What the solve on the sides hands over.
pub struct Handover {
    pub average: H1Field,
    /// For the P1 stiffness matrix, unless the solve was better off with a factorisation.
    pub multigrid: Option<Multigrid>,
    pub discrete_dual: f64,
    pub mu: f64,
    /// The part of the gap that refinement can still lower, from above; zero for full accuracy.
    pub open_gap: f64,
    /// As the level before left it.
    pub pause: Option<Pause>,
}

pub struct Minimiser {
    pub v: H1Field,
    pub cg_steps: usize,
    pub pause: Option<Pause>,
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
    let swept_energy = conforming.energy(&swept);
    let progress = Swept::new(space, gap(&swept, swept_energy));
    let pause = given.pause.filter(|pause| pause.lasts(progress, given.open_gap));
    if given.multigrid.is_some() && pause.is_some() {
        return Ok(Minimiser { v: conforming.temperature(&swept), cg_steps: 0, pause });
    }

    let allowed_error = |x: &[f64], energy: f64| ERROR_SHARE * gap(x, energy).min(given.open_gap);
    let coarse =
        given.multigrid.map(|multigrid| CoarseSpace::new(multigrid, transfer(space, node_of)));
    let lowered = newton::lower_energy(
        LinearSolver::new(system, coarse, budget),
        swept,
        swept_energy,
        |x| conforming.energy(x),
        allowed_error,
    )?;
    Ok(Minimiser {
        v: conforming.temperature(&lowered.x),
        cg_steps: lowered.cg_steps,
        pause: Pause::after(progress, lowered.gain),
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
