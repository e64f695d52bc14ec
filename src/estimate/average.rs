//! Continuous temperatures made by averaging. They take the values u_D.

use crate::fem::{H1Field, SideField};
use crate::problem::Discrete;

/// At order 1, `v` with its values on the insulated and Robin sides taken from these sides alone, weighted by
/// their measure. Then ‖v‖₁ ≤ ‖π_h u‖₁, with equality where u has one sign.
pub fn along_boundary<const D: usize>(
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
    with_dirichlet_values(discrete, v)
}

pub fn with_dirichlet_values<const D: usize>(discrete: &Discrete<D>, mut v: H1Field) -> H1Field {
    for known in &discrete.dirichlet_interpolant.values {
        v.0[known.node as usize] = known.value;
    }
    v
}
