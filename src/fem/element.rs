//! What one element knows: its map, and its conductivity. Matrices, fluxes and indicators ask it,
//! and so need not know whether that is a number or a matrix.

use crate::mesh::geometry::{self, AffineMap, Point, Simplex, dot};
use nalgebra_sparse::na::DMatrix;
use std::array::from_fn;

/// k on one element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Conductivity<'a, const D: usize> {
    Scalar(f64),
    Matrix(&'a Tensor<D>),
}

/// A symmetric positive definite matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tensor<const D: usize> {
    entries: [Point<D>; D],
    inverse: [Point<D>; D],
    /// The least and the greatest eigenvalue.
    extremes: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Element<'a, const D: usize> {
    pub corners: Simplex<D>,
    pub map: AffineMap<D>,
    pub k: Conductivity<'a, D>,
}

impl<const D: usize> Tensor<D> {
    /// Beyond this ratio of its eigenvalues, rounding leaves too little of the least.
    pub const MAX_ANISOTROPY: f64 = 1e12;

    /// From a symmetric matrix, if it is positive definite.
    pub fn new(entries: [Point<D>; D]) -> Option<Self> {
        let matrix = DMatrix::from_fn(D, D, |i, j| entries[i][j]);
        let eigenvalues = matrix.symmetric_eigenvalues();
        let extremes = [eigenvalues.min(), eigenvalues.max()];
        let inverse = matrix.cholesky()?.inverse();
        let inverse = from_fn(|i| from_fn(|j| inverse[(i.min(j), i.max(j))]));
        let is_definite = Self::MAX_ANISOTROPY * extremes[0] >= extremes[1];
        is_definite.then_some(Self { entries, inverse, extremes })
    }
}

impl<const D: usize> Conductivity<'_, D> {
    /// The flux k∇v.
    #[inline(always)]
    pub fn times(self, gradient: Point<D>) -> Point<D> {
        match self {
            Self::Scalar(k) => geometry::scale(k, gradient),
            Self::Matrix(k) => k.entries.map(|row| dot(row, gradient)),
        }
    }

    /// The gradient k⁻¹z.
    #[inline(always)]
    pub fn under(self, flux: Point<D>) -> Point<D> {
        match self {
            Self::Scalar(k) => geometry::scale(1.0 / k, flux),
            Self::Matrix(k) => k.inverse.map(|row| dot(row, flux)),
        }
    }

    /// z·k⁻¹z
    #[inline(always)]
    pub fn resistance(self, z: Point<D>) -> f64 {
        match self {
            Self::Scalar(k) => geometry::square(z) * (1.0 / k),
            Self::Matrix(_) => dot(z, self.under(z)),
        }
    }

    /// The least and the greatest eigenvalue.
    #[inline(always)]
    pub fn extremes(self) -> [f64; 2] {
        match self {
            Self::Scalar(k) => [k; 2],
            Self::Matrix(k) => k.extremes,
        }
    }

    /// The greatest eigenvalue over the least.
    #[inline(always)]
    pub fn anisotropy(self) -> f64 {
        if let Self::Matrix(k) = self { k.extremes[1] / k.extremes[0] } else { 1.0 }
    }

    /// The greatest eigenvalue, by which elements are weighed against each other.
    #[inline(always)]
    pub fn size(self) -> f64 {
        self.extremes()[1]
    }
}

impl<const D: usize> Element<'_, D> {
    #[inline(always)]
    pub fn volume(&self) -> f64 {
        self.map.volume
    }

    /// (k∇λ_a, ∇λ_b) for the barycentric coordinates of two corners.
    #[inline(always)]
    pub fn stiffness(&self, a: usize, b: usize) -> f64 {
        self.volume() * dot(self.k.times(self.map.gradients[a]), self.map.gradients[b])
    }

    /// ½(k⁻¹z, z) for one mode of a flux.
    #[inline(always)]
    pub fn energy(&self, z: Point<D>) -> f64 {
        self.volume() / 2.0 * self.k.resistance(z)
    }

    /// The square of the length of an edge in the coordinates k^(−½)x, where k is 1.
    #[inline(always)]
    pub fn square_of_edge(&self, (a, b): (usize, usize)) -> f64 {
        self.k.resistance(geometry::sub(self.corners[a], self.corners[b]))
    }

    /// The diameter in those coordinates.
    pub fn span(&self) -> f64 {
        geometry::edges(D + 1).map(|edge| self.square_of_edge(edge)).fold(0.0, f64::max).sqrt()
    }
}
