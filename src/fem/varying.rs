//! The data of an element whose tensor K varies, because the element is curved or its conductivity is a function. K is
//! the conductivity pulled back to the straight element. In a revolved body the tensor is ρK, where the circumference
//! ρ = 2πx is treated as part of the measure.
//!
//! Order 1 solves with one value of K. The higher orders take their matrices from a Gauss rule. Both keep the rate of
//! convergence, and the bounds rest on neither approximation.

use super::bernstein::{Bernstein, Modes};
use super::{PointTensor, Tensor};
use crate::algebra::dense;
use crate::mesh::geometry::{self, Matrix, Point};
use crate::support::gauss;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra_sparse::na::DMatrix;
use std::array::from_fn;

/// The tensor of an element that is curved or revolved, or whose conductivity is a function.
pub struct Varying<const D: usize> {
    /// A typical value of ρK.
    pub tensor: Tensor<D>,
    pub is_revolved: bool,
    /// The least and the greatest eigenvalue of K on the whole element.
    pub extremes: [f64; 2],
    /// Whether the `extremes` are proved. If not, they are a guess.
    pub is_bounded: bool,
    /// The quadrature data; `None` at order 1.
    pub sampled: Option<Box<Sampled<D>>>,
}

/// The tensor of a varying element at the points of a Gauss rule, and the mass matrix of its flux.
pub struct Sampled<const D: usize> {
    /// The degree of the temperature.
    pub(super) degree: usize,
    /// The tensor K at each point of the Gauss rule.
    pub(super) tensors: Vec<PointTensor<D>>,
    /// The mass matrix (K⁻¹z, y) for all unknowns of the flux.
    pub(super) mass: Vec<f64>,
    pub(super) curved_sides: Vec<SideBasis>,
    pub(super) revolved: Option<Revolved>,
}

pub(super) struct Revolved {
    /// The weight ρ = 2πx at each corner.
    pub circumferences: [f64; 3],
    /// The matrix that maps the unknowns of the flux ρy to those of the flux density y.
    pub to_density: DMatrix<f64>,
}

/// The change of unknowns on a curved side with a boundary law. There, the unknowns are the true heats through the
/// coefficients of the true flux density q. The normal flux of the element is the projection of σq, where σ is the
/// factor by which the side is stretched.
pub struct SideBasis {
    /// The corner opposite the side.
    pub corner: usize,
    /// The matrix that maps the true heats to the heats of the element's flux.
    pub change: DMatrix<f64>,
}

/// The order of the Gauss rule that integrates the square of a flux exactly, for a temperature of this degree.
pub fn rule_order(degree: usize) -> usize {
    degree + 1
}

/// The value of the field with these `amplitudes`, at a point where the modes have these `values`.
#[inline(always)]
pub fn field_at<const D: usize>(amplitudes: &[Point<D>], values: &[f64]) -> Point<D> {
    let terms = amplitudes.iter().zip(values);
    terms.fold([0.0; D], |sum, (&amplitude, &value)| geometry::add_scaled(sum, value, amplitude))
}

/// The values of several vector fields at the points of the Gauss rule, by their components in some frame.
pub(super) struct FieldTable {
    /// A matrix with a column for each field, and a row for each point and component.
    values: DMatrix<f64>,
}

impl FieldTable {
    /// Tabulates the fields whose `amplitudes` are the columns of a matrix with a row for each mode and component.
    pub fn new(dimension: usize, degree: usize, amplitudes: &DMatrix<f64>) -> Self {
        let modes: Vec<_> =
            Bernstein::of(dimension + 1, degree).modes_on_rule(rule_order(degree)).collect();
        let evaluation =
            DMatrix::from_fn(dimension * modes.len(), amplitudes.nrows(), |row, column| {
                f64::from(row % dimension == column % dimension)
                    * modes[row / dimension][column / dimension]
            });
        Self { values: evaluation * amplitudes }
    }

    /// The matrix of Σ a·Mb for all fields a and b, where the sum is over the points and `metrics` gives M at each.
    pub fn products<const D: usize>(&self, metrics: impl Iterator<Item = Matrix<D>>) -> Vec<f64> {
        let metrics: Vec<Matrix<D>> = metrics.collect();
        let (rows, count) = self.values.shape();
        let mut weighted: Vec<Point<D>> = Vec::with_capacity(metrics.len() * count);
        for field in self.values.as_slice().as_chunks::<D>().0.chunks_exact(metrics.len()) {
            weighted.extend(
                field.iter().zip(&metrics).map(|(&value, metric)| geometry::apply(metric, value)),
            );
        }
        let [plain, weighted] = [self.values.as_slice(), weighted.as_flattened()]
            .map(|entries| MatRef::from_column_major_slice(entries, rows, count));
        let mut products = vec![0.0; count * count];
        let target = MatMut::from_column_major_slice_mut(&mut products, count, count);
        matmul(target, Accum::Replace, plain.transpose(), weighted, 1.0, Par::Seq);
        // Restore the symmetry, which rounding may have broken.
        for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
            products[j * count + i] = products[i * count + j];
        }
        products
    }
}

impl<const D: usize> Sampled<D> {
    /// For each point of the Gauss rule, its weight (times ρ in a revolved body) and the tensor there.
    pub(super) fn weighted(&self) -> impl Iterator<Item = (f64, &PointTensor<D>)> {
        let weight = |(at, weight): &gauss::Node| {
            weight * self.revolved.as_ref().map_or(1.0, |own| dense::dot(&own.circumferences, at))
        };
        gauss::rule(D + 1, rule_order(self.degree)).iter().map(weight).zip(&self.tensors)
    }

    fn modes(&self) -> impl Iterator<Item = &'static [f64]> {
        Bernstein::of(D + 1, self.degree).modes_on_rule(rule_order(self.degree))
    }

    /// The mean of ½ z·K⁻¹z, for the z with these amplitudes.
    pub(super) fn mean_energy(&self, flux: &[Point<D>]) -> f64 {
        let at_point = |((weight, k), modes): ((f64, &PointTensor<D>), &[f64])| {
            let z = field_at(flux, modes);
            weight / 2.0 * geometry::dot(z, geometry::apply(&k.inverse, z))
        };
        self.weighted().zip(self.modes()).map(at_point).sum()
    }

    /// The first `count` amplitudes of the gradient K⁻¹z, for the flux z with these amplitudes.
    pub(super) fn under(&self, flux: &[Point<D>], count: usize) -> Modes<D> {
        let mut amplitudes: Modes<D> = std::iter::repeat_n([0.0; D], count).collect();
        let rule = gauss::rule(D + 1, rule_order(self.degree));
        for (((_, weight), k), modes) in rule.iter().zip(&self.tensors).zip(self.modes()) {
            let gradient = geometry::apply(&k.inverse, field_at(flux, modes));
            for (amplitude, mode) in amplitudes.iter_mut().zip(modes) {
                *amplitude = from_fn(|axis| amplitude[axis] + weight * mode * gradient[axis]);
            }
        }
        amplitudes
    }
}
