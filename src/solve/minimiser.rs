//! Finds the continuous temperature of least energy, which gives the upper bound.

use super::conforming::Conforming;
use super::idle::{GapOnMesh, LowGainSolve};
use super::{DiscreteEnergies, Options, Solution, Temperature, UpperBound};
use crate::algebra::newton::{self, Budget, CoarseSpace, LinearSolver, Lowered, Transfer};
use crate::algebra::{Multigrid, Sparse};
use crate::discrete::Discrete;
use crate::fem::{Space, conforming_stiffness};
use crate::support::error::Result;
use crate::support::parallel;
use std::borrow::Cow;

/// The squared energy error that the conforming solve may leave, as a share of the gap. The gap grows by half of it.
const ERROR_SHARE: f64 = 0.1;

/// The conforming problem on one mesh, with a solver that serves any load.
pub struct Minimiser<'a, const D: usize> {
    pub conforming: Conforming<'a>,
    space: &'a Space<D>,
    /// The multigrid for the P1 stiffness matrix. Without it, each Newton matrix is factorised.
    multigrid: Option<&'a mut Multigrid>,
    /// The transfer between the P1 space and the unknowns, which is built at the first solve.
    transfer: Option<Transfer<1>>,
    budget: Budget,
}

impl<'a, const D: usize> Minimiser<'a, D> {
    pub(super) fn new(
        discrete: &'a Discrete<'a, D>,
        multigrid: Option<&'a mut Multigrid>,
        budget: Budget,
    ) -> Self {
        let space = &discrete.space;
        let stiffness = match &multigrid {
            Some(multigrid) if space.is_lowest_order => Cow::Borrowed(multigrid.links()),
            _ => Cow::Owned(conforming_stiffness(space, |cell| discrete.element(cell))),
        };
        Self {
            conforming: Conforming::new(discrete, stiffness),
            space,
            multigrid,
            transfer: None,
            budget,
        }
    }

    /// Improves `x` by Newton steps until its estimated squared error is below `allowed(its energy)`.
    pub fn lower(&mut self, x: Vec<f64>, allowed: impl Fn(f64) -> f64) -> Result<Lowered> {
        let Self { conforming, space, multigrid, budget, .. } = self;
        let transfer = self.transfer.get_or_insert_with(|| transfer(space, &conforming.node_of));
        let coarse = multigrid.as_deref_mut().map(|multigrid| CoarseSpace { multigrid, transfer });
        let energy = conforming.energy(&x);
        let linear = LinearSolver::new(&conforming.system, coarse, *budget);
        newton::lower_energy(linear, x, energy, |x| conforming.energy(x), allowed)
    }
}

/// The `solution` together with the continuous temperature that the options ask for.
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
    let is_direct = multigrid.is_none();
    let mut budget = options.budget(discrete);
    budget.cg_steps -= solution.work.cg_steps;
    let mut minimiser = Minimiser::new(discrete, multigrid, budget);
    let conforming = &minimiser.conforming;
    let DiscreteEnergies { dual, mu, .. } = solution.energies;
    // The conforming energies use the interpolant of u_D, so the dual energy must use it too.
    let errors = discrete.load.dirichlet_interpolant.on_sides.iter();
    let dual = dual
        - errors
            .map(|error| discrete.work_of_interpolation_error(error.side, &solution.flux)[0])
            .sum::<f64>();
    let is_exact = options.is_exact() || super::is_small(discrete);
    let error_share = if is_exact { 0.0 } else { ERROR_SHARE };

    // First Gauss–Seidel, and then if need be Newton's method.
    let mut x = newton::sweep(&conforming.system, conforming.unknowns(average, mu));
    let smoothed = GapOnMesh::new(&discrete.space, conforming.energy(&x) - dual);
    let is_spared = solution.low_gain_solve.is_some_and(|idle| idle.spares(smoothed));
    if is_exact || is_direct || !is_spared {
        let lowered = minimiser.lower(x, |energy| error_share * (energy - dual))?;
        solution.work.cg_steps += lowered.cg_steps;
        solution.low_gain_solve = LowGainSolve::of(smoothed, lowered.gain);
        x = lowered.x;
    }
    Ok((solution, Temperature::Minimiser(minimiser.conforming.temperature(&x))))
}

/// The prolongation from a P1 function to the conforming unknowns. At order p, the Bernstein coefficient α of a P1
/// function is its value at the barycentric coordinates α/p.
fn transfer<const D: usize>(space: &Space<D>, node_of: &[u32]) -> Transfer<1> {
    let mesh = &space.mesh;
    if space.is_lowest_order {
        return Transfer::means(
            mesh.vertex_count(),
            parallel::map(node_of.len(), |i| [node_of[i]]),
        );
    }
    let prolongation = Sparse::from_rows(node_of.len(), mesh.vertex_count(), |unknown, row| {
        let (cell, position) = space.home(node_of[unknown] as usize);
        let weights = space.cell_basis.node(position);
        mesh.cells[cell].iter().zip(weights).for_each(|(&vertex, weight)| row.add(vertex, weight));
    });
    Transfer::weighted(mesh.vertex_count(), prolongation)
}
