//! Continuous temperatures made by averaging the Crouzeix–Raviart one. They take the values u_D.

use crate::fem::{CrField, P1Field};
use crate::problem::Discrete;

/// The paper's node average, weighted by the conductivity.
pub fn over_elements<const D: usize>(discrete: &Discrete<D>, u: &CrField) -> P1Field {
    with_dirichlet_values(
        discrete,
        u.node_average(&discrete.mesh, |cell| discrete.conductivity(cell)),
    )
}

/// `v` with its values on the insulated and Robin sides taken from these sides alone, weighted by
/// their measure. Then ‖v‖₁ ≤ ‖π_h u‖₁, with equality where u has one sign.
pub fn along_boundary<const D: usize>(
    discrete: &Discrete<D>,
    u: &CrField,
    mut v: P1Field,
) -> P1Field {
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

fn with_dirichlet_values<const D: usize>(discrete: &Discrete<D>, mut v: P1Field) -> P1Field {
    for node in &discrete.dirichlet_interpolant.values {
        v.0[node.vertex as usize] = node.value;
    }
    v
}
