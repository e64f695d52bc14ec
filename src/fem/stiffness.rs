//! The Crouzeix–Raviart stiffness matrix K, as a Laplacian on the graph of sides.

use crate::linalg::{Link, Rows, Sparse};
use crate::mesh::geometry::dot;
use crate::mesh::{Mesh, Slot};
use crate::parallel;

/// For each side, its links to the D other sides of each of its two elements. Rows of one
/// length need no offsets, and the halves give the flux on either side of a side.
pub struct Stiffness<const D: usize>(Vec<[[Link; D]; 2]>);

impl<const D: usize> Rows for Stiffness<D> {
    fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn row(&self, side: usize) -> &[Link] {
        self.0[side].as_flattened()
    }
}

impl<const D: usize> Stiffness<D> {
    /// w_ij = −k D² |T| ∇λ_i·∇λ_j
    pub fn new(mesh: &Mesh<D>, conductivity: impl Fn(usize) -> f64 + Sync) -> Self {
        Self(parallel::map(mesh.sides.len(), |side| {
            let half = |slot: Slot| {
                if slot == Slot::NONE {
                    return [Link { weight: 0.0, to: side as u32 }; D];
                }
                let (cell, corner) = (slot.cell(), slot.corner());
                let shape = mesh.shape(cell);
                let factor = -conductivity(cell) * (D * D) as f64 * shape.volume;
                let (gradients, sides) =
                    (shape.gradients.without(corner), mesh.cell_sides[cell].without(corner));
                std::array::from_fn(|k| Link {
                    weight: factor * dot(shape.gradients[corner], gradients[k]),
                    to: sides[k],
                })
            };
            [half(mesh.sides[side][0]), half(mesh.sides[side][1])]
        }))
    }

    pub fn diagonal(&self, side: usize) -> f64 {
        self.gather(side, |_| 1.0)
    }

    /// (Ku)_S, from differences, so that a large constant in u costs no accuracy.
    #[inline(always)]
    pub fn product(&self, side: usize, u: &[f64]) -> f64 {
        self.gather(side, |other| u[side] - u[other])
    }

    /// What one element (`half` is 0 or 1) contributes to (Ku)_S and to the diagonal.
    #[inline(always)]
    pub fn half_product(&self, side: usize, half: usize, u: &[f64]) -> [f64; 2] {
        parallel::add_up(
            self.0[side][half]
                .iter()
                .map(|link| [link.weight * (u[side] - u[link.to as usize]), link.weight]),
        )
    }

    /// The conforming P1 stiffness matrix. On each element it is K/D², with each corner standing
    /// for the side opposite.
    pub fn conforming(&self, mesh: &Mesh<D>) -> Sparse {
        Sparse::from_rows(mesh.vertices.len(), mesh.vertices.len(), |vertex, row| {
            for &slot in mesh.around.of(vertex) {
                let side = mesh.side_opposite(slot);
                let links = &self.0[side][usize::from(mesh.sides[side][0] != slot)];
                for (other, link) in
                    mesh.cells[slot.cell()].without(slot.corner()).into_iter().zip(links)
                {
                    row.add(other, link.weight * (1.0 / (D * D) as f64));
                }
            }
        })
    }
}
