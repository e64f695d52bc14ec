//! What the bounds allow for rounding.
//!
//! The upper bound is I(v) as computed, and the lower one is that less the gap. Both are sums of
//! squares and products of polynomials, which are evaluated from their Bernstein coefficients.

use super::certificate;
use super::data::DataErrors;
use crate::fem::RtField;
use crate::problem::Discrete;

/// What rounding may do to a sum, relative to the size of its terms. Each term takes a dozen
/// operations, and the sums are staged so that they add next to nothing.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// How far each bound moves out, given the `size` of all terms of I(v) and of the gap, and the heat
/// by which the flux leaves the elements `unbalanced`.
pub fn allowance<const D: usize>(
    discrete: &Discrete<D>,
    flux: &RtField,
    errors: &DataErrors,
    size: f64,
    unbalanced: f64,
) -> f64 {
    // Rounding is relative to the coefficients. In the square, those of ∇v and z exceed the field
    // itself by at most the condition number of their mass matrix, which is 1 at order 1.
    let condition = discrete.space.cell_basis.lower().condition();
    // The lower bound lacks the term (div z + f_h, u − v).
    let divergence = unbalanced * errors.temperature;
    ROUNDING * condition * size + divergence + of_dirichlet_value(discrete, flux, errors)
}

/// To first order, missing u_D by rounding costs the miss times the heat that passes.
fn of_dirichlet_value<const D: usize>(
    discrete: &Discrete<D>,
    flux: &RtField,
    errors: &DataErrors,
) -> f64 {
    if !certificate::meets_dirichlet_value(discrete, errors) {
        return 0.0;
    }
    let passing: f64 =
        discrete.boundary_values.iter().map(|given| flux.heats[given.unknown].abs()).sum();
    discrete.dirichlet_interpolant.misfit * passing
}
