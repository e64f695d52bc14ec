//! The factor by which the mean of a Taylor remainder over a simplex, or under a Gauss rule, is below its bound.
//!
//! Write a point as c + Σ a_i (p_i − c), with the centroid c and the corners p_i. Its gauge g is the
//! least Σ|a_i|, which is 1 at a corner. The majorant of a formula holds for all points of gauge 1,
//! so the terms from degree k on are at most g^k times their bound.

use super::MAX_ORDER;
use crate::support::gauss;
use std::sync::OnceLock;

const MAX_POWER: usize = 2 * MAX_ORDER;

/// The average of two means of g^k, for the gauge g: the exact one, and that by the Gauss rule of this order.
pub fn mean_power(corners: usize, order: usize, k: usize) -> f64 {
    type Means = OnceLock<[f64; MAX_POWER + 1]>;
    static MEANS: [[Means; MAX_ORDER]; 3] = [const { [const { OnceLock::new() }; MAX_ORDER] }; 3];
    let of_both = |k: usize| {
        let weighted =
            |(node, weight): &gauss::Node| weight * gauge(&node[..corners]).powi(k as i32);
        let by_rule: f64 = gauss::rule(corners, order).iter().map(weighted).sum();
        (exact_mean_power(corners, k) + by_rule) / 2.0
    };
    MEANS[corners - 2][order - 1].get_or_init(|| std::array::from_fn(of_both))[k]
}

/// The gauge Σ|a_i| of a point. The a_i are its barycentric `coordinates` less any constant, and the best constant is
/// their median.
pub(super) fn gauge(coordinates: &[f64]) -> f64 {
    let distance = |median: &f64| coordinates.iter().map(|own| (own - median).abs()).sum::<f64>();
    coordinates.iter().map(distance).fold(f64::INFINITY, f64::min)
}

/// The exact mean of g^k over a simplex. The gauge g is affine on each part of the barycentric subdivision, and the
/// mean of the kth power of an affine function is the mean of all products of k of its values at the corners.
pub(super) fn exact_mean_power(corners: usize, k: usize) -> f64 {
    // For each power, the sum and the number of the products of the values so far.
    let mut sums = [0.0; MAX_POWER + 1];
    let mut counts = [0.0; MAX_POWER + 1];
    (sums[0], counts[0]) = (1.0, 1.0);
    for face in 1..=corners {
        let centre_of_face = [0, 1, 2, 3].map(|i| f64::from(i < face) / face as f64);
        let value = gauge(&centre_of_face[..corners]);
        for power in 1..=k {
            sums[power] += value * sums[power - 1];
            counts[power] += counts[power - 1];
        }
    }
    sums[k] / counts[k]
}
