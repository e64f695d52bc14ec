//! What a level tells about its own quality, for the warnings and the status of a run.

use super::{Contradiction, DecayRate, Level, Timings};
use crate::estimate::Uncertified;
use crate::mesh::geometry::Point;
use crate::support::text;

impl<const D: usize> Level<'_, D> {
    /// Why the bounds are not guaranteed, in words and with the place if the reason has one.
    pub(crate) fn why_uncertified(&self) -> Option<String> {
        if let Some(contradiction) = &self.contradiction {
            return Some(contradiction.to_string());
        }
        let reason = self.uncertified()?;
        let in_element =
            |place: Point<D>| format!("{reason} in the element at {}", text::point(&place));
        let on_side = |place: Point<D>| format!("{reason} on the side at {}", text::point(&place));
        let placed = match reason {
            Uncertified::UnresolvedData => self.discrete.unbounded_place().map(in_element),
            Uncertified::VaryingConductivity => {
                self.discrete.unproved_conductivity().map(in_element)
            }
            Uncertified::DistortedSide => self.discrete.distorted_side().map(on_side),
            Uncertified::DirichletNotMet => {
                let side = self.discrete.load.dirichlet_interpolant.worst_side;
                Some(on_side(self.mesh().curved_side_centre(side)))
            }
            _ => None,
        };
        Some(placed.unwrap_or(reason.to_string()))
    }

    pub(crate) fn contradiction(&self) -> Option<&Contradiction> {
        self.contradiction.as_ref()
    }

    #[cfg(test)]
    pub(crate) fn heat_input(&self) -> crate::discrete::Heat {
        self.discrete.load.heat_input
    }

    pub(crate) fn timings(&self) -> Timings {
        self.timings
    }

    /// What is known about the rate, if the objective is the slowest decay.
    pub(crate) fn decay_rate(&self) -> Option<DecayRate> {
        self.assessment.decay
    }

    /// The distance between the bounds that rounding alone can cause.
    pub(crate) fn noise(&self) -> f64 {
        self.estimate.scales.noise
    }

    /// The part of each energy that only comes from where the zero of temperature lies.
    pub(crate) fn reference_energy(&self) -> f64 {
        self.discrete.reference_energy()
    }

    /// Whether the solver reached the accuracy that was asked of it.
    pub(crate) fn has_converged(&self) -> bool {
        self.solution.work.converged
    }

    /// Whether some mass is left to be placed optimally.
    pub(crate) fn has_free_mass(&self) -> bool {
        !self.discrete.exchange.free().is_empty()
    }

    /// Whether the Dirichlet value is a polynomial of the level's order on each side.
    pub(crate) fn has_polynomial_dirichlet_value(&self) -> bool {
        self.discrete.load.dirichlet_interpolant.on_sides.is_empty()
    }

    /// Whether no bound on the slope of the Dirichlet value could be proved.
    pub(crate) fn has_unbounded_dirichlet_slope(&self) -> bool {
        self.discrete.load.dirichlet_interpolant.excess.is_infinite()
    }

    /// The share of the free mass that is placed differently by the layer of the continuous temperature and by the
    /// layer of the multiplier. Both layers tend to the optimal one.
    pub(crate) fn misplaced_share(&self) -> f64 {
        let exchange = &self.discrete.exchange;
        let free = exchange.free();
        let other = exchange.thickness(&self.solution.drops, self.discrete.space.side_basis);
        let layers = self.thickness().zip(other.means());
        let moved: f64 =
            free.iter().zip(layers).map(|(side, (a, b))| side.measure * (a - b).abs()).sum();
        if free.is_empty() || self.record().mu == 0.0 {
            0.0
        } else {
            moved / (2.0 * exchange.free_mass)
        }
    }
}
