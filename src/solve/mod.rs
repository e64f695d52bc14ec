//! The discrete problem: a Raviart–Thomas flux, and the temperature on the sides as its multiplier.
//!
//! However early the iteration stops, the flux that comes out is admissible, so the bounds
//! computed from it hold.

mod carry;
mod condensed;
mod conforming;
mod energies;
mod forest;
mod hybrid;
mod minimiser;
mod network;
#[cfg(test)]
mod order_tests;
mod pause;
mod repair;
mod saddle;
mod solution;
#[cfg(test)]
pub mod tests;
mod unknowns;

pub use carry::Start;
pub use energies::DiscreteEnergies;
pub use repair::AdmissibleFlux;
pub use solution::Solution;

use crate::error::Result;
use crate::fem::Stiffness;
use crate::linalg::{Multigrid, Rows};
use crate::newton::{
    self, Accuracy, Budget, CoarseSpace, LinearSolver, Minimum, System, Transfer, Work,
};
use crate::parallel;
use crate::problem::Discrete;
use condensed::Condensed;
use hybrid::Hybrid;
use minimiser::Handover;
use repair::Repair;
use solution::Pair;
use std::time::Instant;

/// Up to this many unknowns, factorising is faster than setting up a multigrid.
const SMALL: usize = 400;

/// The gap that refinement can still lower is taken to be at most this many times the expected one.
const GAP_MARGIN: f64 = 4.0;

/// How the discrete problem on each level is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Solver {
    /// Safeguarded Newton on the hybridised system, with multigrid-preconditioned CG.
    Multigrid,
    /// The same with a sparse Cholesky factorisation in each step.
    Cholesky,
    /// The paper's algorithm as printed, on the saddle-point system. It is slow, and can break down.
    Paper {
        /// The paper's α, which is positive.
        alpha: f64,
        /// It stops when the side fluxes change by less, in the Euclidean norm.
        tolerance: f64,
    },
}

impl Solver {
    /// The memory that a level needs. Factorisations fill in, and more so in space.
    pub(crate) fn bytes_per_dof(self, dimension: usize, order: usize) -> f64 {
        let measured_factor = match (self, dimension) {
            (Self::Multigrid, _) => 1.0,
            (Self::Cholesky, 2) => 3.0,
            (Self::Cholesky, _) => 12.0,
            (Self::Paper { .. }, 2) => 30.0,
            (Self::Paper { .. }, _) => 150.0,
        };
        measured_factor * crate::memory::bytes_per_dof(dimension, order)
    }
}

/// Which continuous temperature gives the upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpperBound {
    /// The one of least energy, to within a few percent of the gap.
    Minimised,
    /// The paper's node average. It is poor on stretched elements and at high contrasts.
    Average,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub solver: Solver,
    pub upper_bound: UpperBound,
    /// The share of the expected gap that the algebraic error may have; zero for full accuracy.
    pub algebraic_share: f64,
    /// The most CG steps on one level.
    pub max_steps: usize,
    /// The bytes that a level may use.
    pub memory: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            solver: Solver::Multigrid,
            upper_bound: UpperBound::Minimised,
            algebraic_share: 0.02,
            max_steps: 20_000,
            memory: f64::INFINITY,
        }
    }
}

/// Solves the discrete problem: to full accuracy without a `start`, and otherwise as far as the
/// options ask.
pub fn solve<const D: usize>(
    discrete: &Discrete<D>,
    options: &Options,
    start: Option<Start>,
) -> Result<Solution> {
    let expected_gap = start.as_ref().map_or(f64::INFINITY, |start| start.expected_gap);
    let is_exact = options.algebraic_share == 0.0 || is_small(discrete);
    let open_gap = if is_exact { 0.0 } else { GAP_MARGIN * expected_gap };
    let pause = start.as_ref().filter(|_| !is_exact).and_then(|start| start.pause);
    let spare_bytes = options.memory
        - options.solver.bytes_per_dof(D, discrete.space.order) * discrete.space.dofs() as f64;
    let budget = Budget { cg_steps: options.max_steps, spare_bytes };
    let (mut solution, multigrid) = on_sides(discrete, options, start, budget)?;
    if options.upper_bound == UpperBound::Minimised {
        let budget = Budget { cg_steps: budget.cg_steps - solution.work.cg_steps, ..budget };
        let given = Handover {
            average: solution.node_average(discrete),
            multigrid,
            discrete_dual: solution.energies.dual,
            mu: solution.energies.mu,
            open_gap,
            pause,
        };
        let minimiser = minimiser::minimise(discrete, given, budget)?;
        solution.work.cg_steps += minimiser.cg_steps;
        solution.pause = minimiser.pause;
        solution.minimiser = Some(minimiser.v);
    }
    Ok(solution)
}

fn is_small<const D: usize>(discrete: &Discrete<D>) -> bool {
    discrete.mesh.sides.len() * discrete.space.per_side() <= SMALL
}

/// The solution of the hybridised system, and the multigrid that served it.
fn on_sides<const D: usize>(
    discrete: &Discrete<D>,
    options: &Options,
    start: Option<Start>,
    budget: Budget,
) -> Result<(Solution, Option<Multigrid>)> {
    let clock = Instant::now();
    let Discrete { mesh, space, .. } = discrete;
    discrete.interrupt.check()?;
    let stiffness = Stiffness::new(mesh, |cell| discrete.conductivity(cell));
    let transfer = || match space.order {
        1 => Transfer::means(
            mesh.vertices.len(),
            parallel::map(mesh.sides.len(), |side| mesh.side_vertices(side)),
        ),
        _ => Transfer::weighted(mesh.vertices.len(), unknowns::from_vertices(space)),
    };
    let coarse_space = || {
        let (multigrid, transfer) =
            rayon::join(|| Multigrid::new(stiffness.conforming(mesh)), transfer);
        CoarseSpace::new(multigrid, transfer)
    };
    let iterative = options.solver == Solver::Multigrid && !is_small(discrete);
    let ((coarse, repair), condensed) = rayon::join(
        || rayon::join(|| iterative.then(coarse_space), || Repair::new(discrete)),
        || (space.order > 1).then(|| Condensed::new(discrete)),
    );
    discrete.interrupt.check()?;
    let task = Task { discrete, options, start, budget, coarse, clock };
    if let Some(condensed) = condensed {
        drop(stiffness);
        return task.iterate(&condensed.system, |x| condensed.pair(&repair, x));
    }
    let hybrid = Hybrid::new(discrete, stiffness);
    if let Solver::Paper { alpha, tolerance } = options.solver {
        let minimum = as_printed(&hybrid, &repair, alpha, tolerance)?;
        return Ok((Solution::new(discrete, minimum, Default::default()), None));
    }
    task.iterate(&hybrid.system, |x| hybrid.pair(&repair, x))
}

/// All that Newton's method needs but the system.
struct Task<'a, const D: usize> {
    discrete: &'a Discrete<'a, D>,
    options: &'a Options,
    start: Option<Start>,
    budget: Budget,
    coarse: Option<CoarseSpace<D>>,
    /// Started before the set-up.
    clock: Instant,
}

impl<const D: usize> Task<'_, D> {
    fn iterate(
        self,
        system: &System<impl Rows>,
        pair: impl Fn(&[f64]) -> Pair,
    ) -> Result<(Solution, Option<Multigrid>)> {
        let Self { discrete, options, start, budget, coarse, clock } = self;
        let linear = LinearSolver::new(system, coarse, budget);
        let setup = clock.elapsed();
        let accuracy = Accuracy {
            gap: start.as_ref().map_or(0.0, |start| options.algebraic_share * start.expected_gap),
            amplification: start.as_ref().map_or(1.0, |start| start.amplification),
        };
        let guess = start.map(|start| start.x);
        let mut minimum = newton::minimise(linear, guess, accuracy, |x| pair(x).checked())?;
        let multigrid = minimum.multigrid.take();
        Ok((Solution::new(discrete, minimum, setup), multigrid))
    }
}

fn as_printed<const D: usize>(
    hybrid: &Hybrid<D>,
    repair: &Repair,
    alpha: f64,
    tolerance: f64,
) -> Result<Minimum<Pair>> {
    let iterate = saddle::solve(hybrid.discrete, alpha, tolerance)?;
    let mut x = iterate.hybrid_unknowns(hybrid.discrete);
    newton::balance(&hybrid.system, &mut x);
    let checked = hybrid.pair(repair, &x).checked();
    // An LU factorisation of the saddle-point system keeps ten digits of the energy.
    let converged = checked.gap <= 1e-10 * checked.scale + 1e5 * hybrid.system.full_accuracy(&x);
    let work = Work { newton_steps: iterate.steps, cg_steps: 0, converged };
    Ok(Minimum { x, checked: checked.result, work, amplification: 1.0, multigrid: None })
}
