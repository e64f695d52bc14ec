//! Stiffness matrices, as Laplacians on the graph of the sides or of the nodes. The weight of a *link* in that graph is
//! minus the off-diagonal entry.

use super::bernstein::MAX_ON_CELL;
use super::{Element, Lagrange, Space};
use crate::algebra::{Link, Rows, Sparse};
use crate::mesh::{Corners, Mesh, Slot};
use crate::support::parallel;
use crate::support::sums::add_up;

/// The Crouzeix–Raviart stiffness matrix K. The row of a side has two halves, one for each of its elements, with the
/// links to the D other sides of that element. Rows of equal length need no offsets, and each half gives the flux from
/// its element.
pub struct Stiffness<const D: usize>(Vec<[[Link; D]; 2]>);

impl<const D: usize> Rows for Stiffness<D> {
    fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn for_each_link(&self, side: usize, visit: impl FnMut(Link)) {
        self.0[side].as_flattened().iter().copied().for_each(visit);
    }
}

impl<const D: usize> Stiffness<D> {
    /// The weight of the link between the sides opposite two corners.
    #[inline(always)]
    pub fn weight(element: &Element<D>, a: usize, b: usize) -> f64 {
        -((D * D) as f64) * element.stiffness(a, b)
    }

    pub fn new<'a>(mesh: &Mesh<D>, element: impl Fn(usize) -> Element<'a, D> + Sync) -> Self {
        Self(parallel::map(mesh.sides.len(), |side| {
            let half = |slot: Slot| {
                if slot == Slot::NONE {
                    return [Link { weight: 0.0, to: side as u32 }; D];
                }
                let cell = slot.cell();
                let corner = slot.corner();
                let element = element(cell);
                let link = |other: usize| Link {
                    weight: Self::weight(&element, corner, other),
                    to: mesh.cell_sides[cell][other],
                };
                std::array::from_fn(|k| link(k + usize::from(k >= corner)))
            };
            [half(mesh.sides[side][0]), half(mesh.sides[side][1])]
        }))
    }

    /// The contribution of one element of the side S (`half` is 0 or 1) to (Ku)_S.
    #[inline(always)]
    pub fn half_laplacian(&self, side: usize, half: usize, u: &[f64]) -> f64 {
        add_up(self.0[side][half].iter().map(|link| link.weight * (u[side] - u[link.to as usize])))
    }

    /// Replaces the weights of the links between the sides of one element.
    pub fn set_links(&mut self, mesh: &Mesh<D>, cell: usize, links: &Corners<Corners<f64, D>, D>) {
        for i in 0..=D {
            let (side, half) = place(mesh, Slot::new(cell, i));
            for (link, weight) in self.0[side][half].iter_mut().zip(links[i].without(i)) {
                link.weight = weight;
            }
        }
    }

    /// The conforming P1 stiffness matrix. On each element it is the Crouzeix–Raviart matrix divided by D², with each
    /// corner standing for the side opposite.
    pub fn conforming(&self, mesh: &Mesh<D>) -> Sparse {
        Sparse::from_rows(mesh.vertex_count(), mesh.vertex_count(), |vertex, row| {
            for &slot in mesh.around.of(vertex) {
                let (side, half) = place(mesh, slot);
                let links = &self.0[side][half];
                for (other, link) in
                    mesh.cells[slot.cell()].without(slot.corner()).into_iter().zip(links)
                {
                    row.add(other, link.weight * (1.0 / (D * D) as f64));
                }
            }
        })
    }
}

/// The side opposite a corner, and the half of its row that belongs to the corner's element.
#[inline(always)]
fn place<const D: usize>(mesh: &Mesh<D>, slot: Slot) -> (usize, usize) {
    let side = mesh.side_opposite(slot);
    (side, usize::from(mesh.sides[side][0] != slot))
}

/// The stiffness matrix of the continuous temperature.
pub fn conforming_stiffness<'a, const D: usize>(
    space: &Space<D>,
    element: impl Fn(usize) -> Element<'a, D> + Sync,
) -> Sparse {
    let lagrange = Lagrange::of(D, space.order);
    let local =
        parallel::map_elements(space.mesh.cells.len(), |cell| lagrange.stiffness(&element(cell)));
    Sparse::from_rows(space.node_count(), space.node_count(), |node, row| {
        let mut links = [0.0; MAX_ON_CELL];
        let links = &mut links[..lagrange.basis.len()];
        space.around(node, |cell, position| {
            lagrange.links(&local[cell], position, links);
            space
                .nodes_of_cell(cell)
                .iter()
                .zip(&*links)
                .for_each(|(&to, &weight)| row.add(to, weight));
        });
    })
}
