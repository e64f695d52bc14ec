//! Conical product Gauss rules on segments, triangles and tetrahedra. All weights are positive.

use nalgebra_sparse::na::DMatrix;
use std::sync::OnceLock;

/// The largest number of points that a rule has along one direction.
pub const HIGHEST_ORDER: usize = 13;

/// A quadrature point: its barycentric coordinates and its weight. The weights of a rule sum to one.
pub type Node = ([f64; 4], f64);

/// The rule with `order` points along each direction of a simplex with this many corners. It is
/// exact up to degree 2·`order` − 1.
pub fn rule(corners: usize, order: usize) -> &'static [Node] {
    static RULES: [[OnceLock<Vec<Node>>; HIGHEST_ORDER]; 3] =
        [const { [const { OnceLock::new() }; HIGHEST_ORDER] }; 3];
    RULES[corners - 2][order - 1].get_or_init(|| {
        // Each simplex is a cone over the simplex with one corner fewer. Its cross-sections grow like t^(apex − 1).
        (1..corners).fold(vec![([1.0, 0.0, 0.0, 0.0], 1.0)], |base: Vec<Node>, apex| {
            let lift = |(t, weight): (f64, f64)| {
                base.iter().map(move |node| {
                    (
                        std::array::from_fn(|i| if i == apex { 1.0 - t } else { t * node.0[i] }),
                        weight * node.1,
                    )
                })
            };
            jacobi(order, apex as f64 - 1.0).into_iter().flat_map(lift).collect()
        })
    })
}

/// Gauss nodes and weights for the weight t^β on (0, 1), from the eigenvectors of the matrix of
/// the three-term recurrence (Golub and Welsch).
fn jacobi(order: usize, beta: f64) -> Vec<(f64, f64)> {
    let recurrence = DMatrix::from_fn(order, order, |i, j| {
        let k = i as f64;
        let s = 2.0 * i as f64 + beta;
        match i.checked_sub(j) {
            Some(0) if beta > 0.0 => beta * beta / (s * (s + 2.0)),
            Some(1) => 2.0 * k * (k + beta) / (s * (s * s - 1.0).sqrt()),
            _ => 0.0,
        }
    });
    // `symmetric_eigen` reads only the lower triangle.
    let eigen = recurrence.symmetric_eigen();
    let node = |i: usize| ((1.0 + eigen.eigenvalues[i]) / 2.0, eigen.eigenvectors[(0, i)].powi(2));
    (0..order).map(node).collect()
}
