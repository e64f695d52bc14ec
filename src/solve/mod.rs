//! Solves the discrete problem on one mesh, for a Raviart–Thomas flux and the temperature on the sides, which is its
//! Lagrange multiplier.
//!
//! `solve` takes a `Discrete` problem and perhaps an initial guess from the level before. It gives a `Solution` with
//! the flux, and the continuous `Temperature` for the upper bound. However early the iteration stops, equilibration
//! makes the flux admissible, so the bounds computed from it hold.
//!
//! Start reading at `prepared.rs`. The hybridised system is in `lowest_order.rs` for order 1 and in `general.rs` for
//! any order. `equilibration.rs` makes the flux admissible, `minimiser.rs` finds the continuous temperature, and
//! `saddle.rs` has the paper's algorithm.

mod condense;
mod conforming;
mod energies;
mod equilibration;
mod forest;
mod general;
mod idle;
mod lowest_order;
mod minimiser;
mod network;
#[cfg(test)]
mod order_tests;
mod prepared;
mod prolongation;
mod saddle;
mod solution;
#[cfg(test)]
pub mod tests;
mod unknowns;

pub use conforming::Conforming;
pub use energies::DiscreteEnergies;
pub use equilibration::AdmissibleFlux;
pub use minimiser::Minimiser;
pub use prepared::Prepared;
pub use prolongation::InitialGuess;
pub use solution::{Solution, Temperature};

use crate::algebra::newton::Budget;
use crate::discrete::Discrete;
use crate::support::error::Result;

/// Up to this many unknowns, factorising is faster than setting up a multigrid.
const SMALL: usize = 400;

/// How the discrete problem on each level is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Solver {
    /// Safeguarded Newton on the hybridised system, with multigrid-preconditioned CG.
    Multigrid,
    /// Safeguarded Newton on the hybridised system, with a sparse Cholesky factorisation in each step.
    Cholesky,
    /// The paper's algorithm as printed, on the saddle-point system. This solver is slow, and can break down.
    Paper {
        /// The paper's parameter α > 0 in the choice of the active sets.
        alpha: f64,
        /// The iteration stops when a step changes the side fluxes by at most this much, in the Euclidean norm.
        tolerance: f64,
    },
}

impl Solver {
    /// The memory that a level needs for each dof. Factorisations need more for their fill-in, above all in 3D.
    pub(crate) fn bytes_per_dof(self, dimension: usize, order: usize) -> f64 {
        let measured_factor = match (self, dimension) {
            (Self::Multigrid, _) => 1.0,
            (Self::Cholesky, 2) => 3.0,
            (Self::Cholesky, _) => 12.0,
            (Self::Paper { .. }, 2) => 30.0,
            (Self::Paper { .. }, _) => 150.0,
        };
        measured_factor * crate::support::memory::bytes_per_dof(dimension, order)
    }
}

/// Which continuous temperature gives the upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpperBound {
    /// The continuous temperature of least energy, to within a few percent of the gap.
    Minimised,
    /// The paper's node average, which is poor on stretched elements and at high contrasts in the conductivity.
    Average,
}

/// The settings of the solver for each level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub solver: Solver,
    pub upper_bound: UpperBound,
    /// The share of the expected gap that the algebraic error may have; zero for full accuracy.
    pub algebraic_share: f64,
    /// The limit on the number of CG steps on one level.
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

impl Options {
    /// Whether each level is solved and integrated to full accuracy.
    pub fn is_exact(&self) -> bool {
        self.algebraic_share == 0.0
    }

    fn budget<const D: usize>(&self, discrete: &Discrete<D>) -> Budget {
        let space = &discrete.space;
        let needed = self.solver.bytes_per_dof(D, space.order) * space.dofs() as f64;
        Budget { cg_steps: self.max_steps, spare_bytes: self.memory - needed }
    }
}

/// Solves the discrete problem: to full accuracy without an initial guess `start`, and otherwise as far as the options
/// ask.
pub fn solve<const D: usize>(
    discrete: &Discrete<D>,
    options: &Options,
    start: Option<InitialGuess>,
) -> Result<(Solution, Temperature)> {
    Prepared::new(discrete, *options)?.solve_last(discrete, start)
}

fn is_small<const D: usize>(discrete: &Discrete<D>) -> bool {
    discrete.mesh.sides.len() * discrete.space.per_side() <= SMALL
}
