//! Bounds on the worth of more insulation, which follow from the bounds on the minimal energy E.
//!
//! M is the free mass, W the drop in temperature across its layer, γ the root of the insulation's conductivity, μ the
//! largest |z·n|/γ, and δ the distance between the bounds on E.

use super::{Interval, Solved};

impl<const D: usize> Solved<'_, D> {
    /// Bounds on −dE/dm = μ²/2, the rate at which more mass lowers the minimal energy. `None` without free mass.
    pub fn worth_of_mass(&self) -> Option<Interval> {
        let exchange = &self.discrete.exchange;
        let Interval { lower, upper, certified } = self.norm();
        let squares = Interval::between(lower * lower, upper * upper, certified);
        (!exchange.free().is_empty()).then(|| squares.times(0.5 / exchange.free_mass.powi(2)))
    }

    /// Bounds on the norm L = ‖γW‖₁ = Mμ of the exact solution. The norm in the upper bound differs from L
    /// by at most √(2Mδ).
    pub(super) fn norm(&self) -> Interval {
        let energy = self.energy;
        let error = (2.0 * self.discrete.exchange.free_mass * (energy.upper - energy.lower)).sqrt()
            + self.estimate.layer.norm_error;
        let norm = self.estimate.layer.norm;
        Interval::between((norm - error).max(0.0), norm + error, energy.certified).plus(0.0)
    }
}
