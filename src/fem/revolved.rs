//! The flux of a body of revolution.
//!
//! A Raviart–Thomas field would have infinite energy at the axis. So the flux in the section is ρy, with
//! ρ = 2πx and a Raviart–Thomas field y, which is the flux density in the solid. Its unknowns are those of
//! the interpolant of ρy. That has the same heats, and the same divergence up to the degree p − 1, so
//! the solver and the equilibration need not know of ρ.

use super::bernstein::{self, Barycentric, Bernstein};
use super::rule_order;
use crate::support::gauss;
use nalgebra_sparse::na::DMatrix;
use std::array::from_fn;

/// From the unknowns of y to those of some interpolants, on a triangle.
pub(super) struct Interpolation {
    /// That of λ_a y, for each corner.
    weighted: [DMatrix<f64>; 3],
    /// That of the field which has the moments of y on one side, and no others.
    of_sides: [DMatrix<f64>; 3],
}

/// The moments that fix a field: of its normal component against the polynomials of degree p − 1 on each
/// side, and then of its components against those of degree p − 2. `components` gives the amplitudes
/// of ζ₁ and ζ₂ for each unknown, and the field is multiplied by a `weight`.
fn moments(
    order: usize,
    components: &DMatrix<f64>,
    weight: impl Fn(Barycentric) -> f64,
) -> DMatrix<f64> {
    let basis = Bernstein::of(3, order);
    // ζ_a is the component across the side opposite the corner a.
    let across = |corner: usize, at: Barycentric| {
        let factors = [[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]][corner];
        let modes = basis.modes_at(at);
        let evaluation =
            DMatrix::from_fn(1, components.nrows(), |_, row| factors[row % 2] * modes[row / 2]);
        evaluation * components * weight(at)
    };
    let mut moments = DMatrix::zeros(components.ncols(), components.ncols());
    let mut add = |row: usize, terms: DMatrix<f64>| {
        let mut sum = moments.rows_mut(row, 1);
        sum += terms;
    };
    for corner in 0..3 {
        for &(on_side, share) in gauss::rule(2, rule_order(order)) {
            let mut at = [0.0; 4];
            at[(corner + 1) % 3] = on_side[0];
            at[(corner + 2) % 3] = on_side[1];
            for (j, mode) in Bernstein::of(2, order - 1).modes_at(on_side).into_iter().enumerate() {
                add(corner * order + j, across(corner, at) * (share * mode));
            }
        }
    }
    let inner = order.checked_sub(2).map_or(0, |degree| bernstein::dimension(3, degree));
    for &(at, share) in gauss::rule(3, rule_order(order)) {
        let modes = basis.modes_at(at);
        for j in 0..2 * inner {
            add(3 * order + j, across(1 + j % 2, at) * (share * modes[j / 2]));
        }
    }
    moments
}

impl Interpolation {
    pub fn new(order: usize, components: &DMatrix<f64>) -> Self {
        let plain = moments(order, components, |_| 1.0);
        let from_moments = bernstein::inverse(plain.clone());
        Self {
            weighted: from_fn(|corner| &from_moments * moments(order, components, |at| at[corner])),
            of_sides: from_fn(|corner| {
                from_moments.columns(corner * order, order) * plain.rows(corner * order, order)
            }),
        }
    }

    /// From the unknowns of ρy to those of y, given ρ at the corners. A side on the axis gets the mean
    /// weight, which changes nothing, since no heat passes it.
    ///
    /// The inverse exists. Without moments on the sides, y = Σ λ_i q_i (x − p_i). Against Σ q_i∇λ_i that
    /// gives (Σλ_i q_i)² − Σλ_i q_i², which is negative unless y = 0.
    pub fn inverse(&self, circumferences: [f64; 3]) -> DMatrix<f64> {
        let mean = bernstein::mean(&circumferences);
        let size = self.weighted[0].nrows();
        let mut matrix = DMatrix::from_diagonal_element(size, size, mean);
        let mut add = |factor: f64, table: &DMatrix<f64>| {
            matrix.iter_mut().zip(table.as_slice()).for_each(|(sum, entry)| *sum += factor * entry);
        };
        for corner in 0..3 {
            add(circumferences[corner] - mean, &self.weighted[corner]);
            if (0..3).all(|other| other == corner || circumferences[other] == 0.0) {
                add(mean, &self.of_sides[corner]);
            }
        }
        bernstein::inverse(matrix)
    }
}
