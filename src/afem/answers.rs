//! The bounds that a level gives besides those on the energy: on quantities, on its layer and on the worth of mass.
//!
//! E is the minimal energy, m the mass of insulation, and μ is `Record::mu` of the exact solution.

use super::level::Level;
use super::{Afem, Stop};
use crate::estimate::{ExactErrors, exact_errors};
use crate::formula::Formula;
use crate::mark::Strategy;
use crate::problem::Problem;
use crate::quantity::{Answer, Interval, Quantity, Solved};
use crate::solve::{Options, Solver, UpperBound};
use crate::support::error::{Result, refuse};

impl<const D: usize> Level<'_, D> {
    /// This level as a solved problem, from which quantities can be bounded.
    pub(crate) fn solved(&self) -> Solved<'_, D> {
        Solved::new(&self.discrete, &self.solution, &self.estimate, self.options)
    }

    /// Refuses if the problem is that of the slowest decay.
    pub(crate) fn check_steady(&self) -> Result<()> {
        if self.problem().is_decay() {
            refuse!("the decay has no quantities, and its layer cannot be built");
        }
        Ok(())
    }

    /// Checks the paper's error identities against the exact temperature `u`.
    pub(crate) fn exact_errors(&self, u: &Formula) -> Result<ExactErrors> {
        let errors = exact_errors(&self.discrete, &self.solution, &self.estimate, u)?;
        Ok(ExactErrors { level: self.record().level, ..errors })
    }

    /// The settings for a run on another problem, which shares this run's memory limit and interrupt.
    pub(crate) fn further_run<'p>(
        &self,
        problem: &'p Problem<D>,
        strategy: Strategy,
        stop: Stop,
    ) -> Afem<'p, D> {
        let options = Options {
            solver: Solver::Multigrid,
            upper_bound: UpperBound::Minimised,
            ..self.options
        };
        Afem::with(problem, strategy, stop, options).interrupted_by(self.discrete.interrupt.clone())
    }

    /// Encloses a quantity of the exact solution.
    ///
    /// Without free mass this takes one more solve on this mesh, and the width of the interval is proportional to the
    /// gap. With free mass it takes a few solves, and the width is proportional to the square root of the gap. A
    /// quantity that follows from the energy itself takes no solve. A quantity that the run has [refined
    /// for](crate::Afem::stop_at_tolerance) has the bounds of the level that met its tolerance.
    ///
    /// # Errors
    /// If the quantity belongs to a problem on another mesh, or a solve fails.
    pub fn bound(&self, quantity: &Quantity) -> Result<Answer> {
        self.check_steady()?;
        self.bound_by(&mut self.solved(), quantity)
    }

    /// Encloses a quantity as `bound` does, with the operator that `solved` keeps for further quantities.
    pub(crate) fn bound_by(&self, solved: &mut Solved<D>, quantity: &Quantity) -> Result<Answer> {
        match self
            .assessment
            .answers
            .iter()
            .find(|(own, _)| own == quantity && self.contradiction.is_none())
        {
            Some(&(_, answer)) => Ok(answer),
            None => Ok(solved.bound(quantity, None)?.answer),
        }
    }

    /// Encloses a heat flow or a mean temperature of the body under the [layer](Self::thickness) computed on this
    /// level, instead of the exact optimum. That problem is linear, so these bounds are usually far closer.
    ///
    /// Returns `None` for a mass, without free mass, or if the [energy](Self::layer_energy) under the layer has no
    /// bound.
    ///
    /// # Errors
    /// As for [`bound`](Self::bound).
    pub fn bound_under_layer(&self, quantity: &Quantity) -> Result<Option<Answer>> {
        self.check_steady()?;
        let under_layer =
            self.solved().under_layer()?.filter(|_| quantity.kind().depends_on_layer());
        under_layer.map(|mut solved| Ok(solved.bound(quantity, None)?.answer)).transpose()
    }

    /// An upper bound on the energy of the body under the layer computed on this level.
    ///
    /// No layer has less energy than `lower`, so none beats this one by more than the difference. The bound is
    /// `primal`, or a little more at order 1 if the temperature crosses the ambient one within a side. In a solid it
    /// can be infinite, if the layer is bare along a Dirichlet value that is no polynomial.
    pub fn layer_energy(&self) -> f64 {
        self.record().primal + self.estimate.layer.excess
    }

    /// Bounds on −dE/dm = μ²/2, the rate at which more insulation lowers the minimal energy.
    /// `None` if there is no free mass to place, and for the decay.
    pub fn worth_of_mass(&self) -> Option<Interval> {
        self.solved().worth_of_mass().filter(|_| !self.problem().is_decay())
    }
}
