//! The flux.

use super::Space;
use super::bernstein::{self, Barycentric, OnCell};
use crate::linalg::dense;
use crate::mesh::geometry::{self, Point, Simplex, add_scaled};
use crate::mesh::{Corners, Mesh};

/// A Raviart–Thomas field. One set of numbers for each side makes its normal component continuous.
#[derive(Clone, Debug)]
pub struct RtField {
    /// n
    pub per_side: usize,
    /// With z·n = Σ q_j B_j out of a side's owner, the n heats q_j|S|/n of each side.
    pub heats: Vec<f64>,
    /// The amplitudes of z on each element. Empty at order 1, where the heats say it all.
    pub inside: Vec<f64>,
}

/// A field of order 1 on one element: `mean` + `slope` (x − x_T).
#[derive(Clone, Copy)]
pub struct LocalFlux<const D: usize> {
    pub mean: Point<D>,
    /// The divergence over D.
    pub slope: f64,
    /// The mean of |z − `mean`|².
    pub variance: f64,
}

impl RtField {
    /// So far without its inside.
    pub fn new(per_side: usize, heats: Vec<f64>) -> Self {
        Self { per_side, heats, inside: Vec::new() }
    }

    #[inline(always)]
    pub fn on_side(&self, side: usize) -> &[f64] {
        &self.heats[side * self.per_side..][..self.per_side]
    }

    /// ∫z·n over a side.
    #[inline(always)]
    pub fn through(&self, side: usize) -> f64 {
        if self.per_side == 1 { self.heats[side] } else { self.on_side(side).iter().sum() }
    }

    /// The flux out of an element through each of its sides.
    #[inline(always)]
    pub fn outflows<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> Corners<f64, D> {
        let mut outflows = Corners::<f64, D>::default();
        for (outflow, &side) in outflows.iter_mut().zip(mesh.cell_sides[cell].iter()) {
            *outflow = mesh.orientation(side as usize, cell) * self.through(side as usize);
        }
        outflows
    }

    /// At order 1, the basis function of the side opposite the corner p_i is (x − p_i)/(D|T|).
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

    /// From order 2 on, the amplitude of each mode on an element.
    #[inline]
    pub fn modes<const D: usize>(&self, space: &Space<D>, cell: usize) -> &[Point<D>] {
        let count = space.cell_basis.len();
        &self.inside.as_chunks().0[cell * count..][..count]
    }

    pub fn mean<const D: usize>(&self, space: &Space<D>, cell: usize) -> Point<D> {
        let mesh = &space.mesh;
        match space.order {
            1 => self.local(mesh, cell, &mesh.simplex(cell), mesh.shape(cell).volume).mean,
            _ => self.modes(space, cell)[0],
        }
    }

    pub fn value<const D: usize>(
        &self,
        space: &Space<D>,
        cell: usize,
        point: Barycentric,
    ) -> Point<D> {
        let mesh = &space.mesh;
        if space.order == 1 {
            let simplex = mesh.simplex(cell);
            let local = self.local(mesh, cell, &simplex, mesh.shape(cell).volume);
            let offset = geometry::combine(&geometry::spokes(&simplex), |i| point[i]);
            return add_scaled(local.mean, local.slope, offset);
        }
        let basis = space.cell_basis;
        let values = basis.values(point);
        std::array::from_fn(|axis| {
            let amplitudes: OnCell =
                self.modes(space, cell).iter().map(|mode| mode[axis]).collect();
            let coefficients: OnCell = bernstein::times(&basis.modes, &amplitudes);
            dense::dot(&coefficients, &values)
        })
    }
}
