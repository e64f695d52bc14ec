//! Forecasts the gap of the next level, which sets how accurately that level is solved and its data are integrated.

use super::level::Level;
use crate::discrete::{Goal, QuadratureGoals};
use crate::fem;
use crate::mesh::Refinement;
use crate::solve::InitialGuess;

/// The share of the distance between the bounds that quadrature may take.
const QUADRATURE_SHARE: f64 = 0.05;

/// The quadrature error of the source widens the bounds by at most about this many times its product with the largest
/// temperature.
const HEAT_ERROR_WEIGHT: f64 = 3.0;

impl<const D: usize> Level<'_, D> {
    /// Prolongs the solution of this level to a `refinement`, as the initial guess of nested iteration.
    pub(super) fn prolong(&self, refinement: &Refinement<D>, expected_gap: f64) -> InitialGuess {
        self.solution.prolong(&self.discrete, &self.estimate.temperature, refinement, expected_gap)
    }

    /// The gap to expect on a `refinement`, at the best rate. The present gap is capped at the dissipated energy, since
    /// a gap larger than the energy itself is no measure of an error.
    pub(super) fn expected_gap(&self, refinement: &Refinement<D>) -> f64 {
        let growth = fem::dofs(&refinement.mesh, self.order()) as f64 / self.record().dofs as f64;
        self.open_width().min(self.estimate.scales.dissipation) * growth.powf(self.best_rate())
    }

    /// The accuracy that quadrature must reach on the next level, given the gap expected there.
    pub(super) fn next_quadrature(&self, expected_gap: f64) -> QuadratureGoals {
        let thorough = self.options.is_exact();
        let share = if thorough { 0.0 } else { QUADRATURE_SHARE };
        let cost_of_heat = HEAT_ERROR_WEIGHT * self.estimate.scales.hottest;
        let dominant = cost_of_heat * self.discrete.load.heat_input.error > 0.5 * self.width();
        let goal = |cost_of_heat: f64| Goal {
            heat_error: if cost_of_heat > 0.0 { share * expected_gap / cost_of_heat } else { 0.0 },
            thorough,
            dominant,
        };
        QuadratureGoals {
            local: goal(cost_of_heat),
            total: goal(2.0 * self.discrete.problem.reference.abs()),
        }
    }
}
