//! Bisecting a simplex until each piece is small enough for some purpose.

use crate::mesh::geometry::{self, Point};
use arrayvec::ArrayVec;
use std::array::from_fn;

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
