//! Guaranteed bounds on the minimal energy, and the indicators that they are made of.

mod average;
mod bounds;
mod certificate;
mod curved;
mod data;
mod elements;
mod missed;
mod rounding;
#[cfg(test)]
mod tests;

pub use bounds::Estimate;
pub use certificate::Uncertified;
pub use data::unknown_heat;
pub use rounding::ROUNDING;

use crate::error::Result;
use crate::fem::H1Field;
use crate::problem::Discrete;
use crate::solve::Solution;

/// Bounds the error of `solution`, with its `minimiser` or else an average as the temperature.
pub fn estimate<const D: usize>(
    discrete: &Discrete<D>,
    solution: &Solution,
    minimiser: Option<H1Field>,
) -> Result<Estimate> {
    let bounds = |v: H1Field| Estimate::new(discrete, v, solution);
    if let Some(v) = minimiser {
        return Ok(bounds(v)?.with_reference(discrete));
    }
    let plain = bounds(average::with_dirichlet_values(discrete, solution.node_average(discrete)))?;
    if plain.eta_b2 <= plain.eta_a2 || discrete.space.order > 1 {
        return Ok(plain.with_reference(discrete));
    }
    // With little mass, 1/m magnifies the small error that averaging makes on Γ_I.
    let traced = bounds(average::along_boundary(discrete, &solution.u, plain.temperature.clone()))?;
    Ok(if traced.primal < plain.primal { traced } else { plain }.with_reference(discrete))
}
