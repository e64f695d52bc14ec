//! The estimate from a continuous temperature that is made by node averaging, and then given the Dirichlet values.

use super::Estimate;
use crate::discrete::Discrete;
use crate::fem::{H1Field, SideField};
use crate::solve::Solution;
use crate::support::error::Result;

/// The estimate from the node average `v`, or from its variant `along_boundary` if that gives a smaller upper bound.
/// The variant is only tried at order 1, if the boundary holds most of the gap.
pub fn better_of_two<const D: usize>(
    discrete: &Discrete<D>,
    v: H1Field,
    solution: &Solution,
) -> Result<Estimate> {
    let plain =
        Estimate::new(discrete, discrete.load.dirichlet_interpolant.imposed_on(v), solution)?;
    if plain.bounds.eta_b2 <= plain.bounds.eta_a2 || discrete.space.order > 1 {
        return Ok(plain);
    }
    // With a small mass m, the factor 1/m magnifies the small error that averaging makes on the insulated boundary.
    let v = along_boundary(discrete, &solution.u, plain.temperature.clone());
    let traced = Estimate::new(discrete, v, solution)?;
    Ok(if traced.bounds.upper < plain.bounds.upper { traced } else { plain })
}

/// The temperature `v` of order 1, with its values on the insulated and Robin sides averaged from these
/// sides alone, weighted by their measure. Then ‖v‖₁ ≤ ‖π_h u‖₁ for the side means π_h u, with equality
/// where u has one sign.
fn along_boundary<const D: usize>(
    discrete: &Discrete<D>,
    u: &SideField,
    mut v: H1Field,
) -> H1Field {
    let mut weights = vec![0.0; v.0.len()];
    for side in &discrete.exchange.sides {
        for vertex in discrete.mesh.side_vertices(side.side).map(|vertex| vertex as usize) {
            let sum = weights[vertex] * v.0[vertex] + side.measure * u.0[side.side];
            weights[vertex] += side.measure;
            v.0[vertex] = sum / weights[vertex];
        }
    }
    discrete.load.dirichlet_interpolant.imposed_on(v)
}
