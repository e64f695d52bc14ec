//! Guaranteed bounds on the minimal energy, and the indicators that they are made of.

mod average;
mod bounds;
mod certificate;
mod data;
mod elements;
mod energies;
mod identities;
mod lifting;
mod quadrature_error;
mod rounding;
#[cfg(test)]
mod tests;
mod varying;

pub use certificate::Uncertified;
pub use data::unknown_heat;
pub use identities::{ExactErrors, exact_errors};
pub use rounding::{ROUNDING, of_curves as rounding_of_curves};

use crate::discrete::{Discrete, Thickness};
use crate::fem::H1Field;
use crate::solve::{Solution, Temperature};
use crate::support::error::Result;
use crate::support::parallel;

/// All that a continuous temperature v and an admissible flux z tell.
pub struct Estimate {
    /// v, as the user counts it.
    pub temperature: H1Field,
    pub bounds: Bounds,
    pub indicators: Indicators,
    pub layer: LayerBounds,
    pub scales: Scales,
}

/// On the minimal energy, with temperatures counted from the reference.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub lower: f64,
    /// I(v), raised by the allowances for quadrature and rounding.
    pub upper: f64,
    /// D(z)
    pub dual: f64,
    pub eta_a2: f64,
    pub eta_b2: f64,
    pub uncertified: Option<Uncertified>,
}

/// Where the distance between the bounds comes from.
pub struct Indicators {
    /// η²_A,T, with the element's Robin sides and the errors of its data.
    pub elements: Vec<f64>,
    /// Each insulated side's share of the gap.
    pub sides: Vec<f64>,
    /// The paper's indicator on the same sides.
    pub paper: Vec<f64>,
}

/// The insulation that the drop W of v calls for.
pub struct LayerBounds {
    pub thickness: Thickness,
    /// The most by which the energy under it exceeds the upper bound.
    pub excess: f64,
    /// ‖γW‖₁, and how far that of the temperature in the upper bound may be from it.
    pub norm: f64,
    pub norm_error: f64,
}

/// What other numbers are measured against.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The quadratic part of −D(z).
    pub dissipation: f64,
    /// Bounds that are this close differ by rounding alone.
    pub noise: f64,
    /// The largest and the mean temperature, counted from the reference.
    pub hottest: f64,
    pub mean_temperature: f64,
    pub measure: f64,
}

impl Indicators {
    /// For each element, its own and those of its insulated sides.
    pub fn with_sides<const D: usize>(&self, discrete: &Discrete<D>) -> Vec<f64> {
        let mut indicators = self.elements.clone();
        for (side, indicator) in discrete.exchange.insulated().iter().zip(&self.sides) {
            indicators[discrete.mesh.owner(side.side)] += indicator;
        }
        indicators
    }
}

impl Bounds {
    pub fn width(&self) -> f64 {
        self.upper - self.lower
    }

    pub fn gap(&self) -> f64 {
        self.eta_a2 + self.eta_b2
    }

    /// The same in the user's temperatures. The energies move by the reference times the heat put
    /// in, which is only known up to quadrature and rounding.
    pub fn absolute<const D: usize>(mut self, discrete: &Discrete<D>) -> Self {
        let reference = discrete.problem.reference;
        if reference != 0.0 {
            let allowance =
                reference.abs() * unknown_heat(discrete, discrete.load.sharp_heat_input);
            self.upper += discrete.reference_energy() + allowance;
            self.lower += discrete.reference_energy() - allowance;
            self.dual += discrete.reference_energy();
        }
        self
    }
}

/// Bounds the minimal energy by the flux of a `solution` and its continuous `temperature`.
pub fn estimate<const D: usize>(
    discrete: &Discrete<D>,
    solution: &Solution,
    temperature: Temperature,
) -> Result<Estimate> {
    let mut estimate = match temperature {
        Temperature::Minimiser(v) => Estimate::new(discrete, v, solution)?,
        Temperature::Average(v) => average::better_of_two(discrete, v, solution)?,
    };
    let reference = discrete.problem.reference;
    if reference != 0.0 {
        parallel::update(&mut estimate.temperature.0, |_, v| *v += reference);
    }
    Ok(estimate)
}
