//! The discrete problem: a Crouzeix–Raviart temperature and a Raviart–Thomas flux.
//!
//! However early the iteration stops, the flux that comes out is admissible, so the bounds
//! computed from it hold.

mod balance;
mod descent;
mod energies;
mod linear;
mod newton;
mod preconditioner;
mod repair;
mod saddle;
mod system;
#[cfg(test)]
mod tests;

pub use energies::DiscreteEnergies;
pub use repair::AdmissibleFlux;

use crate::error::Result;
use crate::fem::CrField;
use crate::mesh::Refinement;
use crate::problem::Discrete;
use linear::LinearSolver;
use newton::Newton;
use repair::Repair;
use std::time::{Duration, Instant};
use system::System;

/// Systems with at most this many sides are factorised, whatever the method.
const SMALL: usize = 400;

/// A solve that has not converged by then returns what it has.
const MAX_NEWTON_STEPS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Safeguarded Newton on the hybridised system, with multigrid-preconditioned CG.
    Multigrid,
    /// The same with a sparse Cholesky factorisation in each step.
    Cholesky,
    /// The paper's algorithm as printed, on the saddle-point system.
    Paper { alpha: f64, tolerance: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub method: Method,
    /// The share of the expected gap that the algebraic error may have; zero for full accuracy.
    pub algebraic_share: f64,
    /// The most CG steps on one level.
    pub max_steps: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::Multigrid, algebraic_share: 0.02, max_steps: 20_000 }
    }
}

/// What one level hands to the next.
pub struct Start {
    u: CrField,
    /// The gap that the level will presumably reach.
    expected_gap: f64,
    amplification: f64,
}

pub struct Solution {
    pub u: CrField,
    pub flux: AdmissibleFlux,
    pub energies: DiscreteEnergies,
    pub work: Work,
    /// How much larger the discrete gap was than the iteration's own measure of its error.
    amplification: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Work {
    pub newton_steps: usize,
    pub cg_steps: usize,
    /// Whether the accuracy asked for was reached.
    pub converged: bool,
    /// The time for the matrix and the preconditioner.
    pub setup: Duration,
}

impl Solution {
    /// The start for the next level, given the gap on this one.
    pub fn carry<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        refinement: &Refinement<D>,
        gap: f64,
    ) -> Start {
        let mut u = self.u.refine(&discrete.mesh, refinement);
        // Insulated sides keep their state, which is the sign of their value.
        for (entry, &parent) in refinement.mesh.boundary.iter().zip(&refinement.boundary_parents) {
            let (value, before) = (&mut u.0[entry.side as usize], self.u.0[parent as usize]);
            if *value * before <= 0.0 {
                *value = before;
            }
        }
        let growth = refinement.mesh.dofs() as f64 / discrete.mesh.dofs() as f64;
        Start {
            u,
            expected_gap: gap * growth.powf(-2.0 / D as f64),
            amplification: self.amplification,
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
    let clock = Instant::now();
    let system = System::new(discrete);
    if let Method::Paper { alpha, tolerance } = options.method {
        let (iterate, newton_steps) = saddle::solve(discrete, alpha, tolerance)?;
        let mut u = iterate.temperature(discrete);
        balance::balance(&system, &mut u.0);
        let flux = Repair::new(&system).admissible_flux(&system, &u);
        let energies = DiscreteEnergies::of(discrete, &u, &flux);
        let converged = energies.gap <= 1e-10 * energies.scale + 1e5 * system.full_accuracy(&u.0);
        let work = Work { newton_steps, converged, ..Work::default() };
        return Ok(Solution { u, flux, energies, work, amplification: 1.0 });
    }
    let direct = options.method == Method::Cholesky || discrete.mesh.sides.len() <= SMALL;
    let (linear, repair) = rayon::join(
        || LinearSolver::new(&system, direct, options.max_steps),
        || Repair::new(&system),
    );
    let setup = clock.elapsed();

    let allowed = start.as_ref().map_or(0.0, |start| options.algebraic_share * start.expected_gap);
    let mut amplification = start.as_ref().map_or(1.0, |start| start.amplification);
    let mut newton = Newton::new(&system, linear, start.map(|start| start.u));
    // The repair, which is the real test, is tried once the iteration's own error says that it
    // will pass. `exact` is the error that counts as none, and `caution` aims below even that.
    let (mut exact, mut caution) = (0.0, 1.0);
    loop {
        if newton.error > allowed / amplification && newton.steps > 0 {
            exact = system.full_accuracy(&newton.u.0);
        }
        let goal = (allowed / amplification).max(exact) / caution;
        let exhausted = newton.steps >= MAX_NEWTON_STEPS
            || newton.linear.steps_left == 0
            || newton.error.is_nan();
        if newton.error > goal && !exhausted {
            newton.step(goal)?;
            continue;
        }
        let error = newton.error;
        newton.settle();
        let flux = repair.admissible_flux(&system, &newton.u);
        let energies = DiscreteEnergies::of(discrete, &newton.u, &flux);
        let converged = energies.gap <= allowed.max(1e5 * exact + 1e-13 * energies.scale);
        if error > exact {
            // Aim a little beyond what would just have been enough, since a miss costs a repair.
            amplification = (2.0 * energies.gap / error).clamp(1.0, 1e12);
        } else {
            caution *= 100.0;
        }
        if converged || exhausted || caution > 1e6 {
            let cg_steps = options.max_steps - newton.linear.steps_left;
            let work = Work { newton_steps: newton.steps, cg_steps, converged, setup };
            return Ok(Solution { u: newton.u, flux, energies, work, amplification });
        }
    }
}
