//! What a run minimises and refines for: the energy, some quantities, or the rate of the slowest decay.
//!
//! The adaptive loop knows an objective only through the trait [`Objective`], whose methods take the discrete problem
//! of a level and give its solution, bounds and indicators. Start reading at that trait. Its default methods serve the
//! energy, so `quantities.rs` and `decay/` state only what they do differently.

mod decay;
mod quantities;

use super::{Afem, Assessment, Level, Stop};
use crate::discrete::Discrete;
use crate::estimate::{Estimate, estimate};
use crate::mesh::{Mesh, Refinement};
use crate::solve::{InitialGuess, Options, Solution, Temperature, solve};
use crate::support::error::Result;
use std::sync::Arc;

/// The steps of the adaptive loop that depend on the objective. On each level they are called in this order.
pub trait Objective<const D: usize> {
    /// The mesh of level 0, given the mesh of the problem.
    fn first_mesh(&self, of_problem: Arc<Mesh<D>>) -> Arc<Mesh<D>> {
        of_problem
    }

    /// Solves the discrete problem. An objective may replace the load of `discrete` first.
    fn solve(
        &mut self,
        discrete: &mut Discrete<D>,
        options: Options,
        start: Option<InitialGuess>,
    ) -> Result<(Solution, Temperature)> {
        solve(discrete, &options, start)
    }

    /// The bounds on the objective, and their indicators.
    fn estimate(
        &mut self,
        discrete: &Discrete<D>,
        solution: &Solution,
        temperature: Temperature,
    ) -> Result<Estimate> {
        estimate(discrete, solution, temperature)
    }

    /// What the objective knows about a level beyond its bounds.
    fn assess(&mut self, _level: &Level<D>) -> Result<Assessment> {
        Ok(Assessment::default())
    }

    /// Prolongs the solution of the level to a `refinement`, as the initial guess of nested iteration.
    fn prolong(
        &mut self,
        level: &Level<D>,
        refinement: &Refinement<D>,
        expected_gap: f64,
    ) -> InitialGuess {
        level.prolong(refinement, expected_gap)
    }
}

/// The minimal energy of the steady problem.
struct Energy;

impl<const D: usize> Objective<D> for Energy {}

/// Chooses the objective of a run from its problem and its settings.
pub fn of<'s, const D: usize>(afem: &'s Afem<D>) -> Box<dyn Objective<D> + 's> {
    if afem.problem.is_decay() {
        return Box::new(decay::Decay::new(afem.strategy.order));
    }
    let Some(tolerance) = afem.stop.quantity_tolerance else { return Box::new(Energy) };
    let is_only_limit =
        afem.stop == Stop { quantity_tolerance: Some(tolerance), ..Stop::default() };
    Box::new(quantities::Quantities::new(&afem.quantities, tolerance, is_only_limit))
}
