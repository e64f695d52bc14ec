//! The flux of a body of revolution.
//!
//! A Raviart–Thomas field would have infinite energy at the axis. So the flux in the section is ρy, with ρ = 2πx and a
//! Raviart–Thomas field y, which is the flux density in the solid. The unknowns are those of the Raviart–Thomas
//! interpolant of ρy. The interpolant has the same heats as ρy, and the same divergence up to the degree p − 1, so the
//! solver and the equilibration need not know of ρ.

use super::bernstein::{self, Barycentric, Bernstein};
use super::rule_order;
use crate::support::gauss;
use nalgebra_sparse::na::DMatrix;
use std::array::from_fn;

/// The matrices on a triangle from which the map from y to the interpolant of ρy is assembled.
pub(super) struct Interpolation {
    /// For each corner a, the map from the unknowns of y to those of the interpolant of λ_a y.
    weighted: [DMatrix<f64>; 3],
    /// For each side, the map from the unknowns of y to those of the field that has the moments of y on that side, and
    /// no other moments.
    of_sides: [DMatrix<f64>; 3],
}

/// The matrix that maps the unknowns of a field to the moments of `weight` times that field.
///
/// The moments are those of the normal component against the polynomials of degree p − 1 on each side, and then those
/// of the components against the polynomials of degree p − 2. For each unknown, `components` gives the amplitudes of ζ₁
/// and ζ₂, as defined in `raviart_thomas.rs`.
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

    /// The matrix that maps the unknowns of ρy to those of y, given ρ at the corners. A side on the axis gets the mean
    /// of ρ as its weight, which changes nothing, since no heat passes it.
    ///
    /// The inverse exists. A field without moments on the sides is y = Σ λ_i q_i (x − p_i), with the corners p_i and
    /// polynomials q_i. Its product with Σ q_i∇λ_i is (Σλ_i q_i)² − Σλ_i q_i², which is negative unless y = 0.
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
