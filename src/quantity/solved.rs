//! A problem that has been solved on one mesh, ready to be solved with other data.

use super::Interval;
use crate::discrete::Discrete;
use crate::estimate::{Bounds, Estimate, estimate};
use crate::solve::{InitialGuess, Options, Prepared, Solution, Solver};
use crate::support::error::Result;
use std::borrow::Cow;

/// A discrete problem with its solution and bounds, from which quantities are bounded.
pub struct Solved<'a, const D: usize> {
    pub(super) discrete: Cow<'a, Discrete<'a, D>>,
    pub(super) solution: &'a Solution,
    pub(super) estimate: &'a Estimate,
    pub(super) options: Options,
    /// The bounds on the minimal energy, with temperatures counted from the reference.
    pub(super) energy: Interval,
    /// The operator, which all quantities share. It is built on first use, unless `with_operator` has supplied it.
    prepared: Option<Prepared<D>>,
}

/// The energy bounds and the indicators of the problem with one datum moved.
pub(super) struct Moved {
    pub energy: Interval,
    pub indicators: Vec<f64>,
}

pub(super) fn interval(bounds: Bounds) -> Interval {
    Interval::between(bounds.lower, bounds.upper, bounds.uncertified.is_none())
}

impl<'a, const D: usize> Solved<'a, D> {
    pub fn new(
        discrete: &'a Discrete<'a, D>,
        solution: &'a Solution,
        estimate: &'a Estimate,
        mut options: Options,
    ) -> Self {
        if let Solver::Paper { .. } = options.solver {
            options.solver = Solver::Multigrid;
        }
        let energy = interval(estimate.bounds);
        Self {
            discrete: Cow::Borrowed(discrete),
            solution,
            estimate,
            options,
            energy,
            prepared: None,
        }
    }

    /// Supplies the operator that gave the solution, so that it need not be built again.
    pub fn with_operator(self, prepared: Prepared<D>) -> Self {
        Self { prepared: Some(prepared), ..self }
    }

    /// The linear problem of the body under the computed layer. The same fields are admissible there, and its energy is
    /// no less than the optimal one. `None` without free mass, or if that energy has no upper bound.
    #[inline(never)]
    pub fn under_layer(&self) -> Result<Option<Self>> {
        let layer = &self.estimate.layer;
        if self.is_linear() || !layer.excess.is_finite() {
            return Ok(None);
        }
        Ok(Some(Self {
            discrete: Cow::Owned(self.discrete.under_layer(&layer.thickness)?),
            energy: Interval { upper: self.energy.upper + layer.excess, ..self.energy },
            prepared: None,
            ..*self
        }))
    }

    /// Whether the problem is linear, which it is if there is no free mass to place.
    pub(super) fn is_linear(&self) -> bool {
        self.discrete.exchange.free().is_empty()
    }

    /// Solves and estimates a `moved` problem, which must have the same resistances as this one.
    pub(super) fn solve(
        &mut self,
        moved: &Discrete<D>,
        start: InitialGuess,
    ) -> Result<(Solution, Estimate)> {
        let prepared = match &mut self.prepared {
            Some(prepared) => prepared,
            empty => empty.insert(Prepared::new(&self.discrete, self.options)?),
        };
        let (solution, temperature) = prepared.solve(moved, Some(start))?;
        let estimate = estimate(moved, &solution, temperature)?;
        Ok((solution, estimate))
    }

    /// Solves and estimates a `moved` problem whose data are close to the original, from the original solution.
    pub(super) fn solve_nearby(&mut self, moved: &Discrete<D>) -> Result<Moved> {
        let start = self.solution.restart(&self.discrete, self.energy.width());
        let (_, estimate) = self.solve(moved, start)?;
        Ok(Moved {
            energy: interval(estimate.bounds),
            indicators: estimate.indicators.with_sides(moved),
        })
    }
}
