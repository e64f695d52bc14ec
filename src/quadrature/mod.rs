//! Adaptive quadrature on a simplex, with a bound on its error.
//!
//! The simplex is cut into [`pieces`] until their errors are small, and each gets a [`gauss`] rule.
//! The error is [`proved`] for a formula, and [`sampled`] for a closure.

mod gauge;
mod pieces;
mod poles;
mod proved;
mod sampled;
#[cfg(test)]
mod tests;

pub use poles::strong_pole;

use crate::formula::{Formula, LANES};
use crate::mesh::geometry::{self, Point};
use crate::support::gauss;
use crate::support::sums::named_sums;

/// The most points along one direction. A piece that needs more is better cut.
const MAX_ORDER: usize = 8;

/// `K` functions to average together.
pub struct Integrand<'a, const D: usize, const K: usize> {
    /// What the functions are made from, if that is known.
    pub formula: Option<&'a Formula>,
    /// The functions at a point, given the value of the formula there.
    pub values: &'a dyn Fn(Point<D>, Option<f64>) -> [f64; K],
    /// Without a formula, the errors of the first so many functions are watched. They share a unit.
    pub controlled: usize,
    /// The degree of the polynomials that the formula is multiplied by.
    pub degree: usize,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// The error aimed at, relative to the larger of `scale` and the result.
    pub tolerance: f64,
    pub scale: f64,
    /// An error that is small enough in any case.
    pub allowed: f64,
    /// The most pieces to cut one simplex into. Those at a pole come on top, but with 1 an
    /// unbounded piece is not cut.
    pub pieces: usize,
    /// The size of the coordinates in the body, if it is known. It sets the width of a rim.
    pub magnitude: f64,
}

impl Effort {
    /// For each of `count` simplices: the fewer they are, the more pieces each may take.
    pub fn shared(tolerance: f64, scale: f64, count: usize) -> Self {
        let pieces = (200_000 / count.max(1)).clamp(48, 20_000);
        Self { tolerance, scale, allowed: 0.0, pieces, magnitude: 0.0 }
    }

    /// The error aimed at for a result of this size.
    pub fn goal(&self, size: f64) -> f64 {
        self.allowed.max(self.tolerance * self.scale.max(size))
    }
}

/// What the rule Q gives for a formula f, where q is any polynomial of the integrand's degree.
pub struct Average<const K: usize> {
    pub values: [f64; K],
    /// |mean(fq) − Q(fq)| ≤ `error` · max|q|
    pub error: f64,
    /// mean((f − q)²)^½ ≤ Q((f − q)²)^½ + `hidden`, if q is of a lower degree. On the
    /// `rim`, f counts here as it goes on from the inside.
    pub hidden: f64,
    pub margin: Margin,
    /// The difference between the greatest and the least value of f, from above.
    pub spread: f64,
    /// Whether f has a bound on each piece. If not, the errors are mere guesses.
    pub is_bounded: bool,
    /// Those that count against the effort.
    pub pieces: usize,
    /// That of f, if it is one polynomial on the whole simplex.
    pub degree: Option<usize>,
    /// Whether some piece may touch a point where f is infinite.
    pub touches_pole: bool,
}

named_sums! {
    /// Where pieces end within rounding of a jump, f may differ by w from its continuation f̃.
    pub struct Margin {
        /// The mean of w.
        difference,
        /// The mean of w² + 2w|f̃|.
        square,
    }
}

impl Margin {
    /// What it adds to mean((f − q)²), for a q of at most this size.
    pub fn in_square(&self, size: f64) -> f64 {
        self.square + 2.0 * self.difference * size
    }
}

impl<const D: usize, const K: usize> Integrand<'_, D, K> {
    /// The averages over a simplex, or else a point where a function is not finite.
    pub fn average(&self, corners: &[Point<D>], effort: Effort) -> Result<Average<K>, Point<D>> {
        match self.formula {
            Some(formula) => self.proved_average(formula, corners, effort),
            None => self.sampled_average(corners, effort),
        }
    }

    /// The Gauss rule of this order, with the values of the formula from `evaluate`.
    fn gauss(
        &self,
        corners: &[Point<D>],
        order: usize,
        evaluate: &dyn Fn(&[Point<D>; LANES]) -> Option<[f64; LANES]>,
    ) -> Result<[f64; K], Point<D>> {
        let mut sums = [0.0; K];
        for nodes in gauss::rule(corners.len(), order).chunks(LANES) {
            let points = geometry::at_nodes(corners, nodes);
            let sampled = evaluate(&points);
            for (lane, (_, weight)) in nodes.iter().enumerate() {
                let values =
                    (self.values)(points[lane], sampled.as_ref().map(|sampled| sampled[lane]));
                if !values.iter().all(|value| value.is_finite()) {
                    return Err(points[lane]);
                }
                sums = std::array::from_fn(|k| sums[k] + weight * values[k]);
            }
        }
        Ok(sums)
    }
}
