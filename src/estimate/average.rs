//! Continuous temperatures made by averaging. They take the values u_D.

use super::Estimate;
use crate::discrete::Discrete;
use crate::fem::{H1Field, SideField};
use crate::solve::Solution;
use crate::support::error::Result;

/// The bounds from the node average `v`, or from its variant along the boundary.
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
    // With little mass, 1/m magnifies the small error that averaging makes on Γ_I.
    let v = along_boundary(discrete, &solution.u, plain.temperature.clone());
    let traced = Estimate::new(discrete, v, solution)?;
    Ok(if traced.bounds.upper < plain.bounds.upper { traced } else { plain })
}

/// At order 1, `v` with its values on the insulated and Robin sides taken from these sides alone, weighted by
/// their measure. Then ‖v‖₁ ≤ ‖π_h u‖₁, with equality where u has one sign.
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
