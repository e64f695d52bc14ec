//! How accurate the next level must be, judging by the last.

use super::level::Level;
use crate::discrete::{Goal, Quadrature};
use crate::fem;
use crate::mesh::Refinement;
use crate::solve::InitialGuess;

/// The share of the distance between the bounds that quadrature may take.
const QUADRATURE_SHARE: f64 = 0.05;

/// Missed heat widens the bounds by at most about this many times its product with the temperature.
const HEAT_ERROR_WEIGHT: f64 = 3.0;

impl<const D: usize> Level<'_, D> {
    /// The solution of this level as the initial guess on a `refinement`, on which this gap is expected.
    pub(super) fn prolong(&self, refinement: &Refinement<D>, expected_gap: f64) -> InitialGuess {
        self.solution.prolong(&self.discrete, &self.estimate.temperature, refinement, expected_gap)
    }

    /// The gap to expect on a `refinement`, at the best rate. More than the energy itself is no
    /// measure for an error.
    pub(super) fn expected_gap(&self, refinement: &Refinement<D>) -> f64 {
        let growth = fem::dofs(&refinement.mesh, self.order()) as f64 / self.record().dofs as f64;
        self.open_width().min(self.estimate.scales.dissipation) * growth.powf(self.best_rate())
    }

    /// The goals for the level after this one.
    pub(super) fn next_quadrature(&self, expected_gap: f64) -> Quadrature {
        let thorough = self.options.is_exact();
        let share = if thorough { 0.0 } else { QUADRATURE_SHARE };
        let cost_of_heat = HEAT_ERROR_WEIGHT * self.estimate.scales.hottest;
        let dominant = cost_of_heat * self.discrete.load.heat_input.error > 0.5 * self.width();
        let goal = |cost_of_heat: f64| Goal {
            heat_error: if cost_of_heat > 0.0 { share * expected_gap / cost_of_heat } else { 0.0 },
            thorough,
            dominant,
        };
        Quadrature {
            local: goal(cost_of_heat),
            total: goal(2.0 * self.discrete.problem.reference.abs()),
        }
    }
}
