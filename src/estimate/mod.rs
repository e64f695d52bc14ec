//! Guaranteed bounds on the minimal energy, and the indicators that they are made of.
//!
//! This folder takes a discrete problem, a continuous temperature v and an admissible flux z. The upper bound is the
//! primal energy I(v), and the lower bound is I(v) minus the gap between v and z. The interval is then widened for the
//! oscillation of the data, quadrature, the Dirichlet interpolation error and rounding. The resulting `Estimate` also
//! has the indicators for marking, and the layer of insulation for v.
//!
//! Start reading at `Estimate::of_fields` in `bounds.rs`, which adds up the terms from the other files. The
//! formulas are in the section "Estimate" of docs/method.md. Apart from the bounds, `identities.rs` checks the
//! paper's error identities.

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

/// The bounds, the indicators and the layer that follow from a continuous temperature v and an admissible flux z.
pub struct Estimate {
    /// The temperature v. It is absolute in the result of `estimate`, and counted from the reference in that of
    /// `Estimate::of_fields`.
    pub temperature: H1Field,
    pub bounds: Bounds,
    pub indicators: Indicators,
    pub layer: LayerBounds,
    pub scales: Scales,
}

/// Bounds on the minimal energy, with temperatures counted from the reference.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub lower: f64,
    /// The primal energy I(v), raised by the allowances for quadrature, Dirichlet interpolation and rounding.
    pub upper: f64,
    /// The dual energy D(z) for the projected data, which in general is not a bound.
    pub dual: f64,
    /// The part η²_A = ½‖k^(−½)(k∇v − z)‖² of the gap, from the elements.
    pub eta_a2: f64,
    /// The part η²_B of the gap, from the insulated and Robin sides.
    pub eta_b2: f64,
    /// Why the bounds are not guaranteed; `None` if they are.
    pub uncertified: Option<Uncertified>,
}

/// The contributions of the elements and the insulated sides to the distance between the bounds.
pub struct Indicators {
    /// The indicator of each element: η²_A,T, plus the gaps of its Robin sides and the errors of its data.
    pub elements: Vec<f64>,
    /// Each insulated side's share of the gap.
    pub sides: Vec<f64>,
    /// The paper's indicator on each insulated side.
    pub paper: Vec<f64>,
}

/// The optimal layer for the temperature drop W of v, with the bounds that concern it.
pub struct LayerBounds {
    pub thickness: Thickness,
    /// The most by which the energy under this layer exceeds the upper bound.
    pub excess: f64,
    /// The weighted norm ‖γW‖₁ of the drop.
    pub norm: f64,
    /// The most by which the lifting of the Dirichlet interpolation error changes `norm`.
    pub norm_error: f64,
}

/// The typical sizes of a level, against which tolerances and other numbers are measured.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The quadratic part of the negated dual energy −D(z).
    pub dissipation: f64,
    /// The width below which the bounds differ by rounding alone.
    pub noise: f64,
    /// The largest absolute value of the temperature, counted from the reference.
    pub hottest: f64,
    /// The mean temperature of the body, counted from the reference.
    pub mean_temperature: f64,
    /// The area or volume of the body.
    pub measure: f64,
}

impl Indicators {
    /// The indicator of each element, plus the indicators of its insulated sides.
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

    /// The primal-dual gap η²_A + η²_B, without the allowances that `width` includes.
    pub fn gap(&self) -> f64 {
        self.eta_a2 + self.eta_b2
    }

    /// The bounds for absolute temperatures, as the user states them. The energies move by the reference temperature
    /// times the total heat, which is only known up to quadrature and rounding.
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
