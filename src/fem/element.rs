//! What one element knows: its map, and its conductivity. Matrices, fluxes and indicators ask it,
//! and so need not know whether that is a number, a matrix, or [varies](Varying).

use super::{Sampled, Varying};
use crate::mesh::circumference;
use crate::mesh::geometry::{self, AffineMap, Matrix, Point, Simplex, dot};
use crate::support::sums::add_up;
use nalgebra_sparse::na::DMatrix;
use std::array::from_fn;
use std::f64::consts::PI;

/// The weight ρ of a revolved body is at least ρ_a λ_a, for any corner a. With the weight λ_a, the Poincaré
/// inequality holds with 3 + 2π times the usual square of its constant, and the trace inequality on
/// a side at a with 16.04 times. That follows from Hardy's inequality; see docs/method.md.
const LOSS_AT_AXIS: f64 = 16.1;

/// k on one element, or a typical value if it varies.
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
    pub varying: Option<&'a Varying<D>>,
}

/// A tensor that varies, at one point.
#[derive(Clone, Copy)]
pub struct PointTensor<const D: usize> {
    pub entries: Matrix<D>,
    pub inverse: Matrix<D>,
}

impl<const D: usize> PointTensor<D> {
    /// From a symmetric matrix, if its leading minors show it to be positive definite.
    pub fn new(entries: Matrix<D>) -> Option<Self> {
        let (adjugate, determinant) = geometry::adjugate(&entries);
        let k =
            Self { entries, inverse: adjugate.map(|row| geometry::scale(1.0 / determinant, row)) };
        let [least, greatest] = k.extremes();
        let minors = [entries[0][0], adjugate[D - 1][D - 1], determinant];
        (minors.iter().all(|&minor| minor > 0.0) && greatest <= Tensor::<D>::MAX_ANISOTROPY * least)
            .then_some(k)
    }

    #[inline]
    pub fn scalar(k: f64) -> Self {
        let diagonal = |value: f64| from_fn(|i| from_fn(|j| if i == j { value } else { 0.0 }));
        Self { entries: diagonal(k), inverse: diagonal(1.0 / k) }
    }

    #[inline(always)]
    pub fn times(&self, factor: f64) -> Self {
        let scaled = |matrix: &Matrix<D>, by: f64| matrix.map(|row| geometry::scale(by, row));
        Self {
            entries: scaled(&self.entries, factor),
            inverse: scaled(&self.inverse, 1.0 / factor),
        }
    }

    /// det J · J⁻¹kJ⁻ᵀ, which has the same energies on the straight element as k on the curved one.
    #[inline(always)]
    pub fn pulled_back(&self, jacobian: &Matrix<D>) -> Self {
        let (adjugate, determinant) = geometry::adjugate(jacobian);
        let factor = 1.0 / determinant;
        Self {
            entries: geometry::congruent(factor, &adjugate, &self.entries),
            inverse: geometry::congruent(factor, &geometry::transposed(jacobian), &self.inverse),
        }
    }

    /// The least eigenvalue from below, and the greatest from above.
    #[inline]
    pub fn extremes(&self) -> [f64; 2] {
        [1.0 / geometry::row_norm(&self.inverse), geometry::row_norm(&self.entries)]
    }
}

impl<const D: usize> From<PointTensor<D>> for Tensor<D> {
    fn from(k: PointTensor<D>) -> Self {
        Self { entries: k.entries, inverse: k.inverse, extremes: k.extremes() }
    }
}

impl<const D: usize> From<Conductivity<'_, D>> for PointTensor<D> {
    fn from(k: Conductivity<D>) -> Self {
        match k {
            Conductivity::Scalar(k) => Self::scalar(k),
            Conductivity::Matrix(k) => Self { entries: k.entries, inverse: k.inverse },
        }
    }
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

    /// The same for all its modes.
    pub fn energy_of_field(&self, modes: &[Point<D>]) -> f64 {
        match self.sampled() {
            Some(sampled) => self.volume() * sampled.mean_energy(modes),
            None => add_up(modes.iter().map(|&mode| self.energy(mode))),
        }
    }

    /// What a varying element has in place of tables, from order 2 on.
    #[inline(always)]
    pub fn sampled(&self) -> Option<&Sampled<D>> {
        self.varying?.sampled.as_deref()
    }

    #[inline(always)]
    pub fn is_revolved(&self) -> bool {
        D == 2 && self.varying.is_some_and(|varying| varying.is_revolved)
    }

    /// The least and the greatest eigenvalue anywhere in it. If it is revolved, they are those of ρK.
    #[inline(always)]
    pub fn extremes(&self) -> [f64; 2] {
        let [least, greatest] = self.varying.map_or(self.k.extremes(), |varying| varying.extremes);
        if !self.is_revolved() {
            return [least, greatest];
        }
        let [inner, outer] = geometry::bounds(self.corners.iter().copied()).map(circumference);
        [inner * least, outer * greatest]
    }

    /// An element with a constant k that conducts nowhere better.
    #[inline(always)]
    pub fn weakest(self) -> Self {
        match self.varying {
            Some(_) => Self { k: Conductivity::Scalar(self.extremes()[0]), varying: None, ..self },
            None => self,
        }
    }

    /// The square of the length of an edge in the coordinates k^(−½)x, where k is 1.
    #[inline(always)]
    pub fn square_of_edge(&self, (a, b): (usize, usize)) -> f64 {
        self.k.resistance(geometry::sub(self.corners[a], self.corners[b]))
    }

    /// The diameter in those coordinates, from above. Near the axis of a revolved body it is what
    /// takes its place in the inequalities below, on the part with these corners.
    fn span(&self, part: &[Point<D>]) -> f64 {
        let mut weakest = self.weakest();
        if let Some(varying) = self.varying.filter(|_| self.is_revolved()) {
            let outer = part.iter().copied().map(circumference).fold(0.0, f64::max);
            let by_hardy = varying.extremes[0] * outer / LOSS_AT_AXIS;
            weakest.k = Conductivity::Scalar(weakest.k.size().max(by_hardy));
        }
        geometry::edges(D + 1).map(|edge| weakest.square_of_edge(edge)).fold(0.0, f64::max).sqrt()
    }

    /// Poincaré's inequality: the root mean square of w less some constant is at most this times ‖√k ∇w‖.
    pub fn poincare_constant(&self) -> f64 {
        self.span(&self.corners) / (PI * self.volume().sqrt())
    }

    /// The same on the side opposite a corner, by the trace inequality. It is infinite on the axis.
    pub fn trace_constant(&self, corner: usize) -> f64 {
        let square = 1.0 / (PI * PI) + 2.0 / (D as f64 * PI);
        self.span(&self.corners.without(corner)) * (square / self.volume()).sqrt()
    }

    /// The same for the difference between the means of w on that side and on the element.
    pub fn difference_constant(&self, corner: usize) -> f64 {
        let inside = self.span(&self.corners.without(corner)) / (PI * self.volume().sqrt());
        inside + self.trace_constant(corner)
    }
}
