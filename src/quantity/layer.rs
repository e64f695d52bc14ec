//! What the bounds on the energy say about the layer.

use super::Interval;
use super::moved;
use crate::afem::Level;

impl<const D: usize> Level<'_, D> {
    /// The body under the layer of this level has at most this energy. No layer has less than
    /// `lower`, so none beats this one by more than the difference. It is `primal`, or a little more
    /// at order 1 if the temperature crosses the ambient one within a side. In a solid it can be infinite,
    /// if the layer is bare along a Dirichlet value that is no polynomial.
    pub fn layer_energy(&self) -> f64 {
        self.record().primal + self.estimate.layer.excess
    }

    /// Bounds on −dE/dm = μ²/2, the rate at which more insulation lowers the minimal energy.
    /// `None` if there is no free mass to place.
    pub fn worth_of_mass(&self) -> Option<Interval> {
        let exchange = &self.discrete.exchange;
        let Interval { lower, upper, certified } = self.norm();
        let squares = Interval::between(lower * lower, upper * upper, certified);
        (!exchange.free().is_empty()).then(|| squares.times(0.5 / exchange.free_mass.powi(2)))
    }

    /// Bounds on L = ‖γW‖₁ = Mμ. The norm in the upper bound differs from it by at most √(2Mδ).
    pub(super) fn norm(&self) -> Interval {
        let energy = moved::unmoved(self);
        let error = (2.0 * self.discrete.exchange.free_mass * (energy.upper - energy.lower)).sqrt()
            + self.estimate.layer.norm_error;
        let norm = self.estimate.layer.norm;
        Interval::between((norm - error).max(0.0), norm + error, energy.certified).plus(0.0)
    }
}
