//! Adaptive quadrature on a simplex, with a bound on its error.
//!
//! `Integrand::average` takes the corners of a simplex and an `Effort`, and gives the means of the integrand with their
//! error. `pieces.rs` cuts the simplex into pieces until their errors are small, and each piece gets a Gauss rule. The
//! error is proved for a formula (`proved.rs`), and only estimated for a closure (`sampled.rs`). `poles.rs` tests
//! whether a formula is square-integrable. Start reading at `proved.rs`.
//!
//! The rounding margin of a piece is the layer along its boundary that is as thick as the rounding of the coordinates.
//! A jump or a pole in it cannot be told from one on the boundary itself.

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

/// The most Gauss points along one direction. A piece that needs more is better cut.
const MAX_ORDER: usize = 8;

/// `K` functions to average together.
pub struct Integrand<'a, const D: usize, const K: usize> {
    /// The formula that the functions are made from; `None` if they come from a closure.
    pub formula: Option<&'a Formula>,
    /// The functions at a point, given the value of the formula there.
    pub values: &'a dyn Fn(Point<D>, Option<f64>) -> [f64; K],
    /// Without a formula, the error is estimated for this many of the functions, from the first on. These must have the
    /// same unit.
    pub controlled: usize,
    /// The degree of the polynomials that the formula is multiplied by.
    pub degree: usize,
}

/// The accuracy that quadrature aims at on one simplex, and a limit on its work.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The error aimed at, relative to the larger of `scale` and the result.
    pub tolerance: f64,
    /// The typical size of the integrand, or zero if that is not known.
    pub scale: f64,
    /// An absolute error that is small enough whatever the tolerance.
    pub allowed: f64,
    /// The most pieces to cut one simplex into. Cuts at a pole do not count against this limit, but with a limit of 1
    /// an unbounded piece is not cut.
    pub pieces: usize,
    /// The size of the coordinates in the body, or zero if that is not known. It sets the width of the rounding margin.
    pub magnitude: f64,
}

impl Effort {
    /// The effort for each of `count` simplices: the fewer they are, the more pieces each may take.
    pub fn shared(tolerance: f64, scale: f64, count: usize) -> Self {
        let pieces = (200_000 / count.max(1)).clamp(48, 20_000);
        Self { tolerance, scale, allowed: 0.0, pieces, magnitude: 0.0 }
    }

    /// The error aimed at for a result of this size.
    pub fn goal(&self, size: f64) -> f64 {
        self.allowed.max(self.tolerance * self.scale.max(size))
    }
}

/// The result of the composite rule Q for a formula f. Below, q is any polynomial of the integrand's degree.
pub struct Average<const K: usize> {
    /// The mean of each function, as the rule gives it.
    pub values: [f64; K],
    /// |mean(fq) − Q(fq)| ≤ `error` · max|q|
    pub error: f64,
    /// The part of the root mean square that the rule may miss:
    /// mean((f − q)²)^½ ≤ Q((f − q)²)^½ + `hidden`, if q is of a lower degree than the integrand's. In
    /// the rounding margin, f here stands for its continuation from inside the piece.
    pub hidden: f64,
    /// How much f may differ from its continuation in the rounding margins of the pieces.
    pub margin: Margin,
    /// An upper bound on the difference between the greatest and the least value of f.
    pub spread: f64,
    /// Whether f has a bound on each piece. If not, the errors are mere guesses.
    pub is_bounded: bool,
    /// The number of pieces that count against `Effort::pieces`, which leaves out the cuts at poles.
    pub pieces: usize,
    /// The degree of f, if f is one polynomial on the whole simplex.
    pub degree: Option<usize>,
    /// Whether some piece may touch a point where f is infinite.
    pub touches_pole: bool,
}

named_sums! {
    /// What the rounding margins add to the error. Where a piece ends within rounding of a jump, f may differ by w from
    /// its continuation f̃ from inside the piece.
    pub struct Margin {
        /// The mean of w.
        difference,
        /// The mean of w² + 2w|f̃|.
        square,
    }
}

impl Margin {
    /// The most that the rounding margins add to mean((f − q)²), for a polynomial with |q| ≤ `size`.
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

    /// Applies the Gauss rule of this order, with the values of the formula from `evaluate`. The error is a point where
    /// a function is not finite.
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
