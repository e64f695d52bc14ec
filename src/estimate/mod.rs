//! Guaranteed bounds on the minimal energy, and the indicators that they are made of.

mod average;
mod bounds;
mod certificate;
mod curved;
mod data;
mod elements;
#[cfg(test)]
mod tests;

pub use bounds::Estimate;
pub use certificate::Uncertified;

use crate::problem::Discrete;
use crate::solve::Solution;
use data::DataErrors;

/// Bounds the error of `solution`.
pub fn estimate<const D: usize>(discrete: &Discrete<D>, solution: &Solution) -> Estimate {
    let Solution { u, flux, .. } = solution;
    let errors = DataErrors::new(discrete, u);
    if let Some(minimiser) = &solution.minimiser {
        return Estimate::new(discrete, minimiser.v.clone(), flux, &errors)
            .with_reference(discrete);
    }
    let plain = Estimate::new(discrete, average::over_elements(discrete, u), flux, &errors);
    if plain.eta_b2 <= plain.eta_a2 {
        return plain.with_reference(discrete);
    }
    // With little mass, 1/m magnifies the small error that averaging makes on Γ_I.
    let v = average::along_boundary(discrete, u, plain.temperature.clone());
    let traced = Estimate::new(discrete, v, flux, &errors);
    if traced.primal < plain.primal { traced } else { plain }.with_reference(discrete)
}
