//! Bisects a simplex recursively until the caller accepts each piece, for integrals and for proofs of positivity.

use crate::mesh::geometry::{self, Point};
use arrayvec::ArrayVec;
use std::array::from_fn;

/// The most bisections within one simplex for an integral, which caps its work and its memory. It allows
/// twelve generations throughout, and many more towards a point.
pub const BISECTIONS_FOR_INTEGRAL: usize = 4096;

/// The most bisections within one simplex for the proof that a map is not tangled. Each piece takes a few
/// microseconds and no memory.
pub const BISECTIONS_FOR_PROOF: usize = 200_000;

/// A piece of a simplex, made by repeated bisection.
#[derive(Clone)]
pub struct SubSimplex<const D: usize> {
    pub corners: ArrayVec<Point<D>, 4>,
    /// The barycentric coordinates of the `corners` in the whole simplex.
    within: ArrayVec<[f64; 4], 4>,
    /// The piece's share of the measure of the whole simplex.
    pub share: f64,
    /// How many more times the piece may be bisected.
    pub generations: usize,
}

impl<const D: usize> SubSimplex<D> {
    pub fn whole(corners: &[Point<D>], generations: usize) -> Self {
        let within = (0..corners.len()).map(|i| from_fn(|j| f64::from(i == j))).collect();
        Self { corners: corners.iter().copied().collect(), within, share: 1.0, generations }
    }

    /// Offers the piece to `take`, and if `take` declines, offers its halves in the same way. `take` must accept a
    /// piece that has no generations left, and after `most_bisections` no piece has any.
    pub fn bisect_until(self, most_bisections: usize, take: &mut dyn FnMut(&Self) -> bool) {
        let mut bisections_left = most_bisections;
        self.offer(take, &mut bisections_left);
    }

    fn offer(mut self, take: &mut dyn FnMut(&Self) -> bool, bisections_left: &mut usize) {
        if *bisections_left == 0 {
            self.generations = 0;
        }
        if take(&self) {
            return;
        }
        *bisections_left -= 1;
        let (i, j) = geometry::longest_edge(&self.within);
        for moved in [i, j] {
            let mut half = self.clone();
            half.corners[moved] = geometry::centroid(&[self.corners[i], self.corners[j]]);
            half.within[moved] = geometry::centroid(&[self.within[i], self.within[j]]);
            half.share /= 2.0;
            half.generations -= 1;
            half.offer(take, bisections_left);
        }
    }

    /// Converts barycentric coordinates in the piece to barycentric coordinates in the whole simplex.
    pub fn in_whole(&self, at: [f64; 4]) -> [f64; 4] {
        geometry::combine(&self.within, |i| at[i])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_cover_the_simplex_however_early_the_cap_is_met() {
        let mut shares = Vec::new();
        SubSimplex::whole(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], 40).bisect_until(
            100,
            &mut |piece| {
                shares.extend((piece.generations == 0).then_some(piece.share));
                piece.generations == 0
            },
        );
        assert_eq!((shares.len(), shares.iter().sum()), (101, 1.0));
    }
}
