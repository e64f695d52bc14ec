//! An element whose tensor K varies, because it is curved or its conductivity is a function.
//! In a revolved body it is ρK, where the circumference ρ = 2πx goes with the measure.
//!
//! Order 1 solves with one value of K. The higher orders take their matrices from a Gauss rule.
//! Either keeps the rate of convergence, and the bounds do not rest on it.

use super::bernstein::{Bernstein, Modes};
use super::{PointTensor, Tensor};
use crate::algebra::dense;
use crate::mesh::geometry::{self, Matrix, Point};
use crate::support::gauss;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra_sparse::na::DMatrix;
use std::array::from_fn;

pub struct Varying<const D: usize> {
    /// A typical value of ρK.
    pub tensor: Tensor<D>,
    pub is_revolved: bool,
    /// The least and the greatest eigenvalue of K on the whole element.
    pub extremes: [f64; 2],
    /// If not, those are a guess.
    pub is_bounded: bool,
    pub sampled: Option<Box<Sampled<D>>>,
}

pub struct Sampled<const D: usize> {
    /// That of the temperature.
    pub(super) degree: usize,
    /// At the points of the rule.
    pub(super) tensors: Vec<PointTensor<D>>,
    /// (K⁻¹z, y) on all unknowns of the flux.
    pub(super) mass: Vec<f64>,
    pub(super) curved_sides: Vec<SideBasis>,
    pub(super) revolved: Option<Revolved>,
}

pub(super) struct Revolved {
    /// ρ at the corners.
    pub circumferences: [f64; 3],
    /// From the unknowns of the flux ρy to those of y.
    pub to_density: DMatrix<f64>,
}

/// On a curved side with a boundary law, the unknowns are the true heats through the coefficients of
/// the true flux density q. The element carries the projection of σq.
pub struct SideBasis {
    /// The corner opposite.
    pub corner: usize,
    /// From those heats to the element's.
    pub change: DMatrix<f64>,
}

/// The rule that integrates the square of a flux exactly, for a temperature of this degree.
pub fn rule_order(degree: usize) -> usize {
    degree + 1
}

/// The field with these `amplitudes`, at a point where the modes have these `values`.
#[inline(always)]
pub fn field_at<const D: usize>(amplitudes: &[Point<D>], values: &[f64]) -> Point<D> {
    let terms = amplitudes.iter().zip(values);
    terms.fold([0.0; D], |sum, (&amplitude, &value)| geometry::add_scaled(sum, value, amplitude))
}

/// Vector fields at the points of the rule, by their components in some frame.
pub(super) struct FieldTable {
    /// A column for each field, with a row for each point and component.
    values: DMatrix<f64>,
}

impl FieldTable {
    /// From a table that has a row for each mode and component.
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

    /// The sum over the points of a·Mb for all fields a and b, given the matrix M at each point.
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
        // Rounding must not make them unsymmetric.
        for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
            products[j * count + i] = products[i * count + j];
        }
        products
    }
}

impl<const D: usize> Sampled<D> {
    /// The weight of each point of the rule, times ρ, with the tensor there.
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

    /// The first `count` amplitudes of K⁻¹z.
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
