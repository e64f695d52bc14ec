//! The continuous temperature of least energy, which gives the upper bound.

use super::conforming::Conforming;
use super::idle::{GapOnMesh, IdleSolve};
use super::{DiscreteEnergies, Options, Solution, Temperature, UpperBound};
use crate::error::Result;
use crate::fem::{Space, conforming_stiffness};
use crate::linalg::{Multigrid, Sparse};
use crate::newton::{self, CoarseSpace, LinearSolver, Transfer};
use crate::parallel;
use crate::problem::Discrete;
use std::borrow::Cow;

/// The squared error that may be left, as a share of the gap. It adds half of that to the gap.
const ERROR_SHARE: f64 = 0.1;

/// Adds the continuous temperature that the options ask for. The `multigrid` is for the P1 stiffness
/// matrix; without it, each Newton matrix is factorised.
pub fn with_temperature<const D: usize>(
    discrete: &Discrete<D>,
    options: &Options,
    mut solution: Solution,
    multigrid: Option<&mut Multigrid>,
) -> Result<(Solution, Temperature)> {
    let average = solution.node_average(discrete);
    if options.upper_bound == UpperBound::Average {
        return Ok((solution, Temperature::Average(average)));
    }
    let space = &discrete.space;
    let stiffness = match &multigrid {
        Some(multigrid) if space.is_lean => Cow::Borrowed(multigrid.links()),
        _ => Cow::Owned(conforming_stiffness(space, |cell| discrete.element(cell))),
    };
    let conforming = Conforming::new(discrete, stiffness);
    let Conforming { system, node_of, .. } = &conforming;
    let DiscreteEnergies { dual, mu, .. } = solution.energies;
    // The energies here are for the interpolant of u_D, and so must the dual one be.
    let misfits = discrete.dirichlet_interpolant.on_sides.iter();
    let dual = dual
        - misfits
            .map(|misfit| discrete.work_of_misfit(misfit.side, &solution.flux)[0])
            .sum::<f64>();
    let is_exact = options.is_exact() || super::is_small(discrete);
    let error_share = if is_exact { 0.0 } else { ERROR_SHARE };

    // First Gauss–Seidel, and then if need be Newton's method.
    let mut x = newton::sweep(system, conforming.unknowns(average, mu));
    let energy = conforming.energy(&x);
    let smoothed = GapOnMesh::new(space, energy - dual);
    let is_spared = solution.idle_solve.is_some_and(|idle| idle.spares(smoothed));
    if is_exact || multigrid.is_none() || !is_spared {
        let transfer = &transfer(space, node_of);
        let coarse = multigrid.map(|multigrid| CoarseSpace { multigrid, transfer });
        let mut budget = options.budget(discrete);
        budget.cg_steps -= solution.work.cg_steps;
        let lowered = newton::lower_energy(
            LinearSolver::new(system, coarse, budget),
            x,
            energy,
            |x| conforming.energy(x),
            |energy| error_share * (energy - dual),
        )?;
        solution.work.cg_steps += lowered.cg_steps;
        solution.idle_solve = IdleSolve::of(smoothed, lowered.gain);
        x = lowered.x;
    }
    Ok((solution, Temperature::Minimiser(conforming.temperature(&x))))
}

/// A P1 function has its value at α/p as the Bernstein coefficient α.
fn transfer<const D: usize>(space: &Space<D>, node_of: &[u32]) -> Transfer<1> {
    let mesh = &space.mesh;
    if space.is_lean {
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
