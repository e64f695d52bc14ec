//! The shape and the conductivity of one element. Matrices, fluxes and indicators go through `Element`, and so need not
//! know whether the conductivity is a number, a matrix, or [varies](Varying).
//!
//! K is the conductivity k pulled back to the straight element, ρ = 2πx is the weight of a revolved body, and λ_a is
//! the barycentric coordinate of the corner a.

use super::{Sampled, Varying};
use crate::mesh::circumference;
use crate::mesh::geometry::{self, AffineMap, Matrix, Point, Simplex, dot};
use crate::support::sums::add_up;
use nalgebra_sparse::na::DMatrix;
use std::array::from_fn;
use std::f64::consts::PI;

/// The factor that the squares of the Poincaré and trace constants lose near the axis of a revolved body.
///
/// The weight ρ is at least ρ_a λ_a, for any corner a. With the weight λ_a, the Poincaré inequality holds with 3 + 2π
/// times the usual square of its constant, and the trace inequality on a side at a with 16.04 times. Both follow from
/// Hardy's inequality; see docs/method.md.
const LOSS_AT_AXIS: f64 = 16.1;

/// The conductivity k on one element, or a typical value if it varies.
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

/// One straight element with its conductivity. If that is `varying`, then `k` is only a typical value.
#[derive(Clone, Copy)]
pub struct Element<'a, const D: usize> {
    pub corners: Simplex<D>,
    pub map: AffineMap<D>,
    pub k: Conductivity<'a, D>,
    pub varying: Option<&'a Varying<D>>,
}

/// The value of a varying conductivity tensor at one point, with its inverse.
#[derive(Clone, Copy)]
pub struct PointTensor<const D: usize> {
    pub entries: Matrix<D>,
    pub inverse: Matrix<D>,
}

impl<const D: usize> PointTensor<D> {
    /// The tensor with these symmetric `entries`. Returns `None` unless its leading minors show it to be positive
    /// definite and its anisotropy is within `Tensor::MAX_ANISOTROPY`.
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

    /// The pull-back det J · J⁻¹kJ⁻ᵀ by the Jacobian J. It gives the same energies on the straight element as k
    /// gives on the curved one.
    #[inline(always)]
    pub fn pulled_back(&self, jacobian: &Matrix<D>) -> Self {
        let (adjugate, determinant) = geometry::adjugate(jacobian);
        let factor = 1.0 / determinant;
        Self {
            entries: geometry::congruent(factor, &adjugate, &self.entries),
            inverse: geometry::congruent(factor, &geometry::transposed(jacobian), &self.inverse),
        }
    }

    /// A lower bound on the least eigenvalue, and an upper bound on the greatest.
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
    /// The largest ratio of eigenvalues that is accepted. Beyond it, rounding leaves too few digits of the least one.
    pub const MAX_ANISOTROPY: f64 = 1e12;

    /// The tensor with these symmetric `entries`, if it is positive definite and within `MAX_ANISOTROPY`.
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
    /// The flux k∇v of a gradient ∇v.
    #[inline(always)]
    pub fn times(self, gradient: Point<D>) -> Point<D> {
        match self {
            Self::Scalar(k) => geometry::scale(k, gradient),
            Self::Matrix(k) => k.entries.map(|row| dot(row, gradient)),
        }
    }

    /// The gradient k⁻¹z that drives the flux z.
    #[inline(always)]
    pub fn under(self, flux: Point<D>) -> Point<D> {
        match self {
            Self::Scalar(k) => geometry::scale(1.0 / k, flux),
            Self::Matrix(k) => k.inverse.map(|row| dot(row, flux)),
        }
    }

    /// The quadratic form z·k⁻¹z.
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

    /// The ratio of the greatest eigenvalue to the least.
    #[inline(always)]
    pub fn anisotropy(self) -> f64 {
        if let Self::Matrix(k) = self { k.extremes[1] / k.extremes[0] } else { 1.0 }
    }

    /// The greatest eigenvalue, which serves to weight elements against each other.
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

    /// The P1 stiffness entry (k∇λ_a, ∇λ_b) for the corners a and b.
    #[inline(always)]
    pub fn stiffness(&self, a: usize, b: usize) -> f64 {
        self.volume() * dot(self.k.times(self.map.gradients[a]), self.map.gradients[b])
    }

    /// The energy ½(k⁻¹z, z) of a constant flux, or of one mode with the amplitude z.
    #[inline(always)]
    pub fn energy(&self, z: Point<D>) -> f64 {
        self.volume() / 2.0 * self.k.resistance(z)
    }

    /// The energy ½(k⁻¹z, z) of the flux z with these amplitudes.
    pub fn energy_of_field(&self, modes: &[Point<D>]) -> f64 {
        match self.sampled() {
            Some(sampled) => self.volume() * sampled.mean_energy(modes),
            None => add_up(modes.iter().map(|&mode| self.energy(mode))),
        }
    }

    /// The quadrature data that replace the reference tables on a varying element, from order 2 on.
    #[inline(always)]
    pub fn sampled(&self) -> Option<&Sampled<D>> {
        self.varying?.sampled.as_deref()
    }

    #[inline(always)]
    pub fn is_revolved(&self) -> bool {
        D == 2 && self.varying.is_some_and(|varying| varying.is_revolved)
    }

    /// Bounds on the eigenvalues of K on the whole element, from below and above. In a revolved body they bound ρK.
    #[inline(always)]
    pub fn extremes(&self) -> [f64; 2] {
        let [least, greatest] = self.varying.map_or(self.k.extremes(), |varying| varying.extremes);
        if !self.is_revolved() {
            return [least, greatest];
        }
        let [inner, outer] = geometry::bounds(self.corners.iter().copied()).map(circumference);
        [inner * least, outer * greatest]
    }

    /// A copy of the element with a constant conductivity that nowhere exceeds the true one.
    #[inline(always)]
    pub fn weakest(self) -> Self {
        match self.varying {
            Some(_) => Self { k: Conductivity::Scalar(self.extremes()[0]), varying: None, ..self },
            None => self,
        }
    }

    /// The squared length of an edge in the coordinates k^(−½)x, in which the conductivity is 1.
    #[inline(always)]
    pub fn square_of_edge(&self, (a, b): (usize, usize)) -> f64 {
        self.k.resistance(geometry::sub(self.corners[a], self.corners[b]))
    }

    /// An upper bound on the diameter of the element in the coordinates k^(−½)x. Near the axis of a revolved body, this
    /// is the length that replaces the diameter in the Poincaré or trace inequality on the `part` with these corners.
    fn span(&self, part: &[Point<D>]) -> f64 {
        let mut weakest = self.weakest();
        if let Some(varying) = self.varying.filter(|_| self.is_revolved()) {
            let outer = part.iter().copied().map(circumference).fold(0.0, f64::max);
            let by_hardy = varying.extremes[0] * outer / LOSS_AT_AXIS;
            weakest.k = Conductivity::Scalar(weakest.k.size().max(by_hardy));
        }
        geometry::edges(D + 1).map(|edge| weakest.square_of_edge(edge)).fold(0.0, f64::max).sqrt()
    }

    /// The constant C in Poincaré's inequality: on the element, the root mean square of w minus a suitable constant is
    /// at most C‖√k ∇w‖.
    pub fn poincare_constant(&self) -> f64 {
        self.span(&self.corners) / (PI * self.volume().sqrt())
    }

    /// The constant C in the trace inequality: on the side opposite a corner, the root mean square of w minus a
    /// suitable constant is at most C‖√k ∇w‖. C is infinite for a side on the axis.
    pub fn trace_constant(&self, corner: usize) -> f64 {
        let square = 1.0 / (PI * PI) + 2.0 / (D as f64 * PI);
        self.span(&self.corners.without(corner)) * (square / self.volume()).sqrt()
    }

    /// A constant C such that the means of w on the element and on the side opposite a corner differ by at
    /// most C‖√k ∇w‖.
    pub fn difference_constant(&self, corner: usize) -> f64 {
        let inside = self.span(&self.corners.without(corner)) / (PI * self.volume().sqrt());
        inside + self.trace_constant(corner)
    }
}
