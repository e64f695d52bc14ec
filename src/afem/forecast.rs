//! How accurate the next level must be, judging by those so far.

use super::level::Level;
use crate::fem;
use crate::mesh::Refinement;
use crate::problem::{Goal, Quadrature};

/// The share of the distance between the bounds that quadrature may take.
const QUADRATURE_SHARE: f64 = 0.05;

/// Missed heat widens the bounds by at most about this many times its product with the temperature.
const MISSED_HEAT_WEIGHT: f64 = 3.0;

/// What the levels so far say about the next.
pub struct Forecast {
    /// The least distance between the bounds that refinement could lower. A level with a poor
    /// upper bound thus loosens nothing.
    least_width: f64,
    full_accuracy: bool,
}

impl Forecast {
    pub fn new(full_accuracy: bool) -> Self {
        Self { least_width: f64::INFINITY, full_accuracy }
    }

    pub fn learn<const D: usize>(&mut self, level: &Level<D>) {
        self.least_width = self.least_width.min(level.open_width());
    }

    /// The gap to expect on a `refinement` of `level`, at the best rate. More than the energy
    /// itself is no measure for an error.
    pub fn gap<const D: usize>(&self, level: &Level<D>, refinement: &Refinement<D>) -> f64 {
        let growth = fem::dofs(&refinement.mesh, level.order()) as f64 / level.record().dofs as f64;
        let width = self.least_width.min(level.estimate.scales.dissipation);
        width * growth.powf(level.best_rate())
    }

    pub fn first_quadrature(&self) -> Quadrature {
        let goal = Goal { thorough: self.full_accuracy, ..Goal::default() };
        Quadrature { local: goal, total: goal }
    }

    /// The goals for the level after `level`.
    pub fn quadrature<const D: usize>(&self, level: &Level<D>, expected_gap: f64) -> Quadrature {
        let share = if self.full_accuracy { 0.0 } else { QUADRATURE_SHARE };
        let cost_of_heat = MISSED_HEAT_WEIGHT * level.estimate.scales.hottest;
        let dominant = cost_of_heat * level.discrete.heat_input.missed > 0.5 * level.width();
        let goal = |cost_of_heat: f64| Goal {
            missed_heat: if cost_of_heat > 0.0 { share * expected_gap / cost_of_heat } else { 0.0 },
            thorough: self.full_accuracy,
            dominant,
        };
        Quadrature {
            local: goal(cost_of_heat),
            total: goal(2.0 * level.discrete.problem.reference.abs()),
        }
    }
}
