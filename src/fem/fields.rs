//! The three kinds of discrete field. They are different types, so one cannot pass for another.

use crate::mesh::geometry::{self, Point, Shape, Simplex, add_scaled};
use crate::mesh::{Corners, Mesh, Refinement, Slot};
use crate::parallel;

/// A Crouzeix–Raviart function, by its mean on each side.
#[derive(Clone, Debug)]
pub struct CrField(pub Vec<f64>);

/// A continuous, elementwise affine function, by its value at each vertex.
#[derive(Clone, Debug)]
pub struct P1Field(pub Vec<f64>);

/// A Raviart–Thomas field, by its flux through each side and out of the side's owner. One number
/// for each side makes the normal component continuous.
#[derive(Clone, Debug)]
pub struct RtField(pub Vec<f64>);

impl CrField {
    #[inline(always)]
    fn local<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> Corners<f64, D> {
        mesh.cell_sides[cell].map(|side| self.0[side as usize])
    }

    /// The basis function of the side opposite corner i is 1 − Dλ_i.
    #[inline(always)]
    pub fn gradient<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        cell: usize,
        shape: &Shape<D>,
    ) -> Point<D> {
        geometry::scale(-(D as f64), shape.gradient(&self.local(mesh, cell)))
    }

    #[inline(always)]
    pub fn mean<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> f64 {
        self.local(mesh, cell).iter().sum::<f64>() / (D + 1) as f64
    }

    /// At each vertex, the weighted mean of the values that its elements give it.
    pub fn node_average<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        weight: impl Fn(usize) -> f64 + Sync,
    ) -> P1Field {
        P1Field(parallel::map(mesh.vertices.len(), |vertex| {
            let [sum, total] = crate::sums::add_up(mesh.around.of(vertex).iter().map(|slot| {
                let sides = self.local(mesh, slot.cell());
                let weight = weight(slot.cell());
                [weight * (sides.iter().sum::<f64>() - D as f64 * sides[slot.corner()]), weight]
            }));
            sum / total
        }))
    }

    /// The function on a refinement of `mesh`, averaged across the sides where it jumps.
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
                let simplex = mesh.simplex(cell);
                let offset = geometry::sub(centre, geometry::centroid(&simplex));
                self.mean(mesh, cell)
                    + geometry::dot(self.gradient(mesh, cell, &Shape::of(&simplex)), offset)
            };
            match parent(first) == parent(second) {
                true => within(parent(first)),
                false => (within(parent(first)) + within(parent(second))) / 2.0,
            }
        }))
    }
}

impl P1Field {
    #[inline(always)]
    pub fn on_cell<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> Corners<f64, D> {
        mesh.cells[cell].map(|vertex| self.0[vertex as usize])
    }

    pub fn on_side<const D: usize>(&self, mesh: &Mesh<D>, side: usize) -> [f64; D] {
        mesh.side_vertices(side).map(|vertex| self.0[vertex as usize])
    }

    /// The function on one element, extended to all of space.
    pub fn affine<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        cell: usize,
    ) -> impl Fn(Point<D>) -> f64 + use<D> {
        let values = self.on_cell(mesh, cell);
        let corner = mesh.simplex(cell)[0];
        let gradient = mesh.shape(cell).gradient(&values);
        move |point| values[0] + geometry::dot(gradient, geometry::sub(point, corner))
    }
}

/// A Raviart–Thomas field on one element: `mean` + `slope` (x − x_T).
#[derive(Clone, Copy)]
pub struct LocalFlux<const D: usize> {
    pub mean: Point<D>,
    /// The divergence over D.
    pub slope: f64,
    /// The mean of |z − `mean`|².
    pub variance: f64,
}

impl RtField {
    /// The flux out of an element through each of its sides.
    #[inline(always)]
    pub fn outflows<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> Corners<f64, D> {
        mesh.cell_sides[cell]
            .map(|side| mesh.orientation(side as usize, cell) * self.0[side as usize])
    }

    /// The basis function of the side opposite the corner p_i is (x − p_i)/(D|T|).
    #[inline(always)]
    pub fn local<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        cell: usize,
        simplex: &Simplex<D>,
        volume: f64,
    ) -> LocalFlux<D> {
        let outflows = self.outflows(mesh, cell);
        let spokes = geometry::spokes(simplex);
        let scale = 1.0 / (D as f64 * volume);
        let mean =
            (0..D + 1).fold([0.0; D], |sum, i| add_scaled(sum, -scale * outflows[i], spokes[i]));
        let slope = scale * outflows.iter().sum::<f64>();
        let spread = spokes.iter().map(|&spoke| geometry::square(spoke)).sum::<f64>();
        LocalFlux {
            mean,
            slope,
            variance: slope * slope * spread * (1.0 / ((D + 1) * (D + 2)) as f64),
        }
    }
}

/// The mean of v² on a side, for the affine v with these values at its corners.
pub fn mean_of_square<const D: usize>(values: [f64; D]) -> f64 {
    let [sum, squares] = crate::sums::add_up(values.map(|v| [v, v * v]));
    (sum * sum + squares) / (D * (D + 1)) as f64
}

/// The exact mean of |v|, likewise.
pub fn mean_of_abs<const D: usize>(values: [f64; D]) -> f64 {
    let mean = values.iter().sum::<f64>() / D as f64;
    // Where v changes sign, one corner is alone on its side of zero, on a small simplex whose
    // edges are the shares v_i/(v_i − v_j) of the long ones.
    let alone = |&i: &usize| {
        values[i] != 0.0 && (0..D).all(|j| j == i || values[j] * values[i].signum() <= 0.0)
    };
    let Some(i) = (0..D).find(alone) else {
        return mean.abs();
    };
    let share: f64 =
        (0..D).filter(|&j| j != i).map(|j| values[i] / (values[i] - values[j])).product();
    let tip = share * values[i] / D as f64;
    tip.abs() + (mean - tip).abs()
}
