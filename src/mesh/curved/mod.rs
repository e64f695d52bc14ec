//! Curved bodies. The mesh stays straight, and the body is its image under a continuous map F.
//!
//! F is a polynomial on each element of the first mesh, and an element uses the map of its ancestor. This folder
//! takes the arcs and displaced nodes of a mesh (`bends.rs`). It gives F and its Jacobian J with proved bounds
//! (`map.rs`, `chart.rs`), and quadrature rules for the measure of the body (`measures.rs`). Start reading at
//! `CurvedMap` in `map.rs`.
//!
//! The geometric methods of a mesh describe the straight elements, unless their names say *curved* or *in body*. The
//! public `vertices` and `measure` describe the body.

mod bends;
mod chart;
mod horner;
mod map;
mod measures;
mod pieces;
mod polynomial;
#[cfg(test)]
mod tests;
mod widening;

pub use bends::{Bends, Bent, MAX_ARC, inner_node};
pub use chart::{Chart, Expansion, WEIGHT};
pub use map::{CurvedMap, Distortion};
pub use pieces::{BISECTIONS_FOR_INTEGRAL, SubSimplex};
pub use widening::WideningBounds;

use super::Mesh;
use super::geometry::{self, Point};
use crate::support::parallel;

use std::sync::Arc;

impl<const D: usize> Mesh<D> {
    /// The mesh with flat sides between the same vertices. If it was curved, it now only
    /// approximates its body, and no bound is certified. On the disk and the annulus, new vertices
    /// land on the circles.
    #[must_use]
    pub fn flattened(mut self) -> Self {
        if self.is_curved() {
            self.straight_vertices = self.vertices().to_vec();
            let origin = Arc::make_mut(&mut self.origin);
            origin.maps.clear();
            origin.is_approximate = true;
        }
        self
    }

    #[inline(always)]
    pub(crate) fn is_curved(&self) -> bool {
        !self.origin.maps.is_empty()
    }

    /// The map F of an element; `None` for a straight element.
    #[inline(always)]
    pub(crate) fn curved_map(&self, cell: usize) -> Option<&CurvedMap> {
        self.is_curved().then(|| self.origin.maps[self.ancestors[cell] as usize].as_deref())?
    }

    pub(crate) fn chart(&self, cell: usize) -> Option<&Arc<Chart>> {
        self.curved_map(cell).map(|map| &map.chart)
    }

    /// The chart of a boundary side; `None` for a straight side.
    pub(crate) fn side_chart(&self, side: usize) -> Option<&Arc<Chart>> {
        self.curved_map(self.owner(side))?.side_at(self.side_centre(side))
    }

    /// The position F(x) in the body of a point x of a straight element.
    pub(crate) fn curved_point(&self, cell: usize, point: Point<D>) -> Point<D> {
        self.chart(cell).map_or(point, |chart| chart.place(point))
    }

    pub(crate) fn curved_centre(&self, cell: usize) -> Point<D> {
        self.curved_point(cell, geometry::centroid(&self.simplex(cell)))
    }

    /// The position F(x) in the body of a point x of a boundary side. A coordinate that F keeps on that side is exact.
    pub(crate) fn curved_side_point(&self, side: usize, point: Point<D>) -> Point<D> {
        self.side_chart(side).map_or(point, |chart| chart.place(point))
    }

    pub(crate) fn curved_side_centre(&self, side: usize) -> Point<D> {
        self.curved_side_point(side, self.side_centre(side))
    }

    /// The outward unit normal of the body at a point of a boundary side. It is parallel to J⁻ᵀn̂, where n̂ is the
    /// normal of the straight side.
    pub(crate) fn curved_normal(&self, side: usize, point: Point<D>) -> Point<D> {
        let normal = self.normal(side);
        let Some(map) = self.side_chart(side).and(self.curved_map(self.owner(side))) else {
            return normal;
        };
        let (adjugate, _) = geometry::adjugate(&map.jacobian(point));
        geometry::unit(geometry::apply(&geometry::transposed(&adjugate), normal))
    }

    pub(super) fn curved_vertices(&self) -> Vec<Point<D>> {
        let mut placed = parallel::map(self.vertex_count(), |vertex| {
            self.curved_point(self.around.of(vertex)[0].cell(), self.straight_vertices[vertex])
        });
        for side in self.boundary.iter().map(|entry| entry.side as usize) {
            for vertex in self.side_vertices(side).map(|vertex| vertex as usize) {
                placed[vertex] = self.curved_side_point(side, self.straight_vertices[vertex]);
            }
        }
        for (placed, &vertex) in placed.iter_mut().zip(&self.straight_vertices) {
            if self.weight_at(vertex) == 0.0 {
                // A vertex on the axis stays on it exactly, not just up to rounding.
                placed[0] = 0.0;
            }
        }
        placed
    }
}
