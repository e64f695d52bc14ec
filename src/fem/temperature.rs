//! The continuous temperature on a whole mesh, and its evaluation.

use super::Space;
use super::bernstein::{Barycentric, OnCell, OnSide};
use crate::mesh::geometry::{Frame, Point};

/// A continuous, piecewise polynomial function, stored as its Bernstein coefficient at each node. At a vertex, the
/// coefficient is the value.
#[derive(Clone, Debug, Default)]
pub struct H1Field(pub Vec<f64>);

impl H1Field {
    #[inline(always)]
    pub fn on_cell<const D: usize>(&self, space: &Space<D>, cell: usize) -> OnCell {
        space.nodes_of_cell(cell).iter().map(|&node| self.0[node as usize]).collect()
    }

    #[inline]
    pub fn on_side<const D: usize>(&self, space: &Space<D>, side: usize) -> OnSide {
        space.nodes_of_side(side).iter().map(|&node| self.0[node as usize]).collect()
    }

    pub fn value<const D: usize>(&self, space: &Space<D>, cell: usize, point: Barycentric) -> f64 {
        space.cell_basis.value(&self.on_cell(space, cell), point)
    }

    /// The value of the function at a node. From order 2 on, it may differ from the coefficient there.
    pub fn at_node<const D: usize>(&self, space: &Space<D>, node: usize) -> f64 {
        if space.order == 1 {
            return self.0[node];
        }
        let (cell, position) = space.home(node);
        self.value(space, cell, space.cell_basis.node(position))
    }

    /// The polynomial that the function is on one element, extended to all of space.
    pub fn polynomial<const D: usize>(
        &self,
        space: &Space<D>,
        cell: usize,
    ) -> impl Fn(Point<D>) -> f64 + use<D> {
        let basis = space.cell_basis;
        let coefficients = self.on_cell(space, cell);
        let frame = Frame::of(&space.mesh.simplex(cell));
        move |point| basis.value(&coefficients, frame.coordinates(point))
    }
}
