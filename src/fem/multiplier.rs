//! The temperature on the sides, which is the Lagrange multiplier of the hybridised method.

use super::H1Field;
use crate::mesh::geometry::{self, Point};
use crate::mesh::{Corners, Mesh, Refinement, Slot};
use crate::support::parallel;

/// A function on the sides, stored as its weighted means, with each Bernstein polynomial of a side as a weight.
#[derive(Clone, Debug)]
pub struct SideField(pub Vec<f64>);

/// At order 1 a `SideField` has one mean for each side, and stands for a Crouzeix–Raviart function.
impl SideField {
    #[inline(always)]
    fn local<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> Corners<f64, D> {
        mesh.cell_sides[cell].map(|side| self.0[side as usize])
    }

    /// The gradient of the Crouzeix–Raviart function on an element. The basis function of the side opposite the corner
    /// i is 1 − Dλ_i.
    #[inline(always)]
    pub fn gradient<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> Point<D> {
        geometry::scale(-(D as f64), mesh.map(cell).gradient(&self.local(mesh, cell)))
    }

    #[inline(always)]
    pub fn mean<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> f64 {
        self.local(mesh, cell).iter().sum::<f64>() / (D + 1) as f64
    }

    /// The continuous function whose value at each vertex is the weighted mean of the values from the elements there.
    pub fn node_average<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        weight: impl Fn(usize) -> f64 + Sync,
    ) -> H1Field {
        H1Field(parallel::map(mesh.vertex_count(), |vertex| {
            let [sum, total] =
                crate::support::sums::add_up(mesh.around.of(vertex).iter().map(|slot| {
                    let sides = self.local(mesh, slot.cell());
                    let weight = weight(slot.cell());
                    [weight * (sides.iter().sum::<f64>() - D as f64 * sides[slot.corner()]), weight]
                }));
            sum / total
        }))
    }

    /// The prolongation of the function to a refinement of `mesh`, averaged across the sides where it jumps.
    pub fn refine<const D: usize>(&self, mesh: &Mesh<D>, refinement: &Refinement<D>) -> Self {
        let Refinement { mesh: fine, parents, .. } = refinement;
        Self(parallel::map(fine.sides.len(), |side| {
            let [first, second] = fine.sides[side];
            let second = if second == Slot::NONE { first } else { second };
            let parent = |slot: Slot| parents[slot.cell()] as usize;
            let uncut = |slot: &Slot| refinement.is_uncut(slot.cell());
            if let Some(slot) = [first, second].into_iter().find(uncut) {
                return self.0[mesh.cell_sides[parent(slot)][slot.corner()] as usize];
            }
            let centre = fine.side_centre(side);
            let within = |cell: usize| {
                let offset = geometry::sub(centre, geometry::centroid(&mesh.simplex(cell)));
                self.mean(mesh, cell) + geometry::dot(self.gradient(mesh, cell), offset)
            };
            match parent(first) == parent(second) {
                true => within(parent(first)),
                false => (within(parent(first)) + within(parent(second))) / 2.0,
            }
        }))
    }
}
