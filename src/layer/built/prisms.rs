//! The simplices of the layer. Their edges are parabolas where the body is curved.

use crate::mesh::Corners;
use crate::mesh::geometry::{self, Point, Simplex, add_scaled, sub};
use crate::support::gauss;

/// A vertex of the body, or the top of the column on it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Node {
    pub vertex: u32,
    pub is_top: bool,
}

/// One of the D simplices in the prism on a side: the simplex that has the column on the `k`-th of the ascending
/// `vertices` as an edge. Splitting prisms in the order of the vertex numbers makes neighbouring prisms conform.
pub fn simplex_of_prism<const D: usize>(vertices: [u32; D], k: usize) -> Corners<Node, D> {
    Corners::from_fn(|i| Node { vertex: vertices[if i <= k { i } else { i - 1 }], is_top: i <= k })
}

/// D! times the signed volume of a simplex.
pub fn determinant<const D: usize>(corners: &Simplex<D>) -> f64 {
    geometry::adjugate(&corners.without(0).map(|corner| sub(corner, corners[0]))).1
}

/// A simplex whose edges are parabolas.
pub struct QuadraticSimplex<const D: usize> {
    pub corners: Simplex<D>,
    /// How far the middle of each edge lies off its chord.
    pub bends: [Point<D>; 6],
}

impl<const D: usize> QuadraticSimplex<D> {
    /// The position, the weight and the Jacobian determinant at each point of a Gauss rule that gives the volume of the
    /// simplex exactly.
    pub fn samples(&self) -> impl Iterator<Item = (Point<D>, f64, f64)> {
        let is_straight = self.bends == [[0.0; D]; 6];
        gauss::rule(D + 1, if is_straight { 1 } else { 3 }).iter().map(|&(at, weight)| {
            let mut point = geometry::combine(&self.corners, |i| at[i]);
            // The derivative of the position with respect to each barycentric coordinate.
            let mut slopes = self.corners;
            for ((a, b), bend) in geometry::edges(D + 1).zip(self.bends) {
                point = add_scaled(point, 4.0 * at[a] * at[b], bend);
                slopes[a] = add_scaled(slopes[a], 4.0 * at[b], bend);
                slopes[b] = add_scaled(slopes[b], 4.0 * at[a], bend);
            }
            (point, weight, determinant(&slopes))
        })
    }
}
