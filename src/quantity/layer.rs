//! What the bounds on the energy say about the layer.

use super::{Interval, Solved};

impl<const D: usize> Solved<'_, D> {
    /// −dE/dm = μ²/2
    pub fn worth_of_mass(&self) -> Option<Interval> {
        let exchange = &self.discrete.exchange;
        let Interval { lower, upper, certified } = self.norm();
        let squares = Interval::between(lower * lower, upper * upper, certified);
        (!exchange.free().is_empty()).then(|| squares.times(0.5 / exchange.free_mass.powi(2)))
    }

    /// Bounds on L = ‖γW‖₁ = Mμ. The norm in the upper bound differs from it by at most √(2Mδ).
    pub(super) fn norm(&self) -> Interval {
        let energy = self.energy;
        let error = (2.0 * self.discrete.exchange.free_mass * (energy.upper - energy.lower)).sqrt()
            + self.estimate.layer.norm_error;
        let norm = self.estimate.layer.norm;
        Interval::between((norm - error).max(0.0), norm + error, energy.certified).plus(0.0)
    }
}
