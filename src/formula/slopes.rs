//! Intervals for the derivatives of a function along the edge vectors of a simplex.

use super::elementary::extremes;
use crate::mesh::geometry;
use std::array::from_fn;

/// An interval for the derivative along each of the six [edges](geometry::edges), given by its middle and its radius.
#[derive(Clone, Copy, Debug)]
pub struct Slopes {
    middle: [f64; 6],
    radius: [f64; 6],
}

/// The product ab, in which zero times infinity is zero.
#[inline(always)]
pub fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

impl Slopes {
    pub const ZERO: Self = Self { middle: [0.0; 6], radius: [0.0; 6] };

    /// The slopes of a function that may jump.
    pub const UNBOUNDED: Self = Self { middle: [0.0; 6], radius: [f64::INFINITY; 6] };

    /// The slopes of the affine function with these values at the corners.
    pub fn of_affine(corners: [f64; 4]) -> Self {
        let mut slopes = Self::ZERO;
        for (slope, (i, j)) in slopes.middle.iter_mut().zip(geometry::edges(4)) {
            *slope = corners[j] - corners[i];
        }
        slopes
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { radius: self.radius.map(|radius| radius + margin), ..self }
    }

    /// The most that the derivative along any one edge differs from a constant.
    pub fn spread(&self) -> f64 {
        extremes(self.radius)[1]
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            middle: from_fn(|edge| self.middle[edge] + other.middle[edge]),
            radius: from_fn(|edge| self.radius[edge] + other.radius[edge]),
        }
    }

    /// The slopes times any number between `low` and `high`.
    #[inline(always)]
    pub fn times(self, [low, high]: [f64; 2]) -> Self {
        let spread = if low == high { 0.0 } else { (high - low) / 2.0 };
        let [factor, spread] =
            if (low + spread).is_finite() { [low + spread, spread] } else { [0.0, f64::INFINITY] };
        let sizes = self.sizes();
        Self {
            middle: self.middle.map(|middle| factor * middle),
            radius: from_fn(|e| times(factor.abs(), self.radius[e]) + times(spread, sizes[e])),
        }
    }

    #[inline(always)]
    fn sizes(&self) -> [f64; 6] {
        from_fn(|edge| self.middle[edge].abs() + self.radius[edge])
    }

    /// The largest slope in size. No two values of the function differ by more.
    pub fn largest(&self) -> f64 {
        extremes(self.sizes())[1]
    }

    /// The edge with the largest slope, unless that slope is zero or infinite.
    pub fn steepest_edge(&self) -> Option<(usize, usize)> {
        let largest = self.largest();
        let mut edges = geometry::edges(4).zip(self.sizes());
        // The factor just below 1 keeps rounding from choosing between equal edges.
        edges.find(|&(_, size)| size > 0.999_999 * largest).map(|(edge, _)| edge)
    }
}
