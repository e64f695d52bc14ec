//! Bisecting a simplex until each piece is small enough for some purpose, and the rule on a curved
//! side that this gives.

use super::chart::{Chart, MOST_FALL, WEIGHT};
use crate::gauss;
use crate::mesh::geometry::{self, Point};
use arrayvec::ArrayVec;
use std::array::from_fn;

/// Where det ∇F is at its least, a side is resolved long before so many bisections.
const SIDE_GENERATIONS: usize = 60;

#[derive(Clone)]
pub struct Piece<const D: usize> {
    pub corners: ArrayVec<Point<D>, 4>,
    /// Their barycentric coordinates in the whole simplex.
    within: ArrayVec<[f64; 4], 4>,
    /// Of the measure of the whole simplex.
    pub share: f64,
    /// How many more bisections it may have.
    pub generations: usize,
}

/// σ is evaluated at so many points at once.
const LANES: usize = 8;

impl<const D: usize> Piece<D> {
    pub fn whole(corners: &[Point<D>], generations: usize) -> Self {
        let within = (0..corners.len()).map(|i| from_fn(|j| f64::from(i == j))).collect();
        Self { corners: corners.iter().copied().collect(), within, share: 1.0, generations }
    }

    /// Offers the piece to `take`, and if that declines, its halves. It must take a piece that has
    /// no generations left.
    pub fn bisect_until(&self, take: &mut impl FnMut(&Self) -> bool) {
        if take(self) {
            return;
        }
        let (i, j) = geometry::longest_edge(&self.within);
        for moved in [i, j] {
            let mut half = self.clone();
            half.corners[moved] = geometry::centroid(&[self.corners[i], self.corners[j]]);
            half.within[moved] = geometry::centroid(&[self.within[i], self.within[j]]);
            half.share /= 2.0;
            half.generations -= 1;
            half.bisect_until(take);
        }
    }

    /// The barycentric coordinates in the whole simplex, of the point with these in the piece.
    pub fn in_whole(&self, at: [f64; 4]) -> [f64; 4] {
        geometry::combine(&self.within, |i| at[i])
    }
}

impl Chart {
    /// Calls `visit(barycentric coordinates, weight, σ)` for a rule on a part of this side. It integrates σ and σ², times any
    /// polynomial of this degree, up to rounding. Returns the least σ there, from below.
    ///
    /// On the piece enlarged ρ times, the series of either is majorised by twice its first term. So
    /// a rule that is exact for n more degrees misses at most the share 4/ρⁿ⁺¹.
    pub fn side_rule<const D: usize>(
        &self,
        corners: &[Point<D>],
        degree: usize,
        mut visit: impl FnMut([f64; 4], f64, f64),
    ) -> f64 {
        let mut least = f64::INFINITY;
        Piece::whole(corners, SIDE_GENERATIONS).bisect_until(&mut |piece| {
            let square = self.expansion(WEIGHT, &piece.corners);
            let radius = self.radius * (MOST_FALL * square.centre / self.reach).min(1.0);
            let terms = (4.0 / f64::EPSILON).ln() / (radius / square.distance).ln().max(0.0);
            let order = ((degree as f64 + terms) / 2.0).ceil();
            if order > gauss::HIGHEST_ORDER as f64 && piece.generations > 0 {
                return false;
            }
            least = least.min(square.least());
            let order = (order as usize).clamp(degree / 2 + 1, gauss::HIGHEST_ORDER);
            for nodes in gauss::rule(D, order).chunks(LANES) {
                let squares = self
                    .values(WEIGHT, &geometry::at_nodes::<D, LANES>(&piece.corners[..D], nodes));
                for (&(at, weight), square) in nodes.iter().zip(squares) {
                    visit(piece.in_whole(at), piece.share * weight, square.sqrt());
                }
            }
            true
        });
        least.sqrt()
    }
}
