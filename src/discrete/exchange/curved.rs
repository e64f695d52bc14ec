//! The integrals on a curved or revolved side, whose measure is σ times that of the straight one.
//!
//! The true flux density q stays a polynomial, so that its coefficients bound it. The element
//! carries the projection of σq, and the rest joins the oscillation as that of an inflow does.

use crate::algebra::dense;
use crate::fem::bernstein::{self, Bernstein};
use crate::mesh::Mesh;
use nalgebra_sparse::na::{DMatrix, DVector};

/// The share of σ² that the rule and its sums may lose.
const LOST: f64 = 16.0 * f64::EPSILON;

pub struct CurvedSide {
    /// ∫σB_iB_j and ∫σB_j, for each degree up to that of the temperature.
    pub(super) masses: Vec<DMatrix<f64>>,
    pub(super) shares: Vec<DVector<f64>>,
    /// The root mean square of σ about its mean, over that mean.
    pub unevenness: f64,
    /// From the coefficients of q to the amplitude of the last mode in σq, which has the degree p.
    top: Vec<f64>,
    /// From the heats q_j∫σB_j to those of the projection.
    pub change: DMatrix<f64>,
    /// The mean square of σq less its projection, as a form in the coefficients of q.
    residual: DMatrix<f64>,
    /// Whether these integrals are proved exact up to rounding.
    pub(super) is_exact: bool,
}

impl CurvedSide {
    /// `trace` is the basis of the temperature on the side.
    pub fn new<const D: usize>(mesh: &Mesh<D>, side: usize, trace: &Bernstein) -> Self {
        // With σ = σ₀ + τ, only the small τ goes through the inverse of the mass matrix.
        let flat = mesh.side_measure(side);
        let centre = mesh.side_measure_in_body(side) / flat;
        let mut of_tau = DMatrix::<f64>::zeros(trace.len(), trace.len());
        let mut of_square = of_tau.clone();
        let is_exact = mesh.side_rule(side, 2 * trace.degree, |at, weight, sigma| {
            let values = trace.values(at);
            let tau = sigma - centre;
            let [first, second] = [&mut of_tau, &mut of_square]
                .map(|matrix| matrix.as_mut_slice().chunks_exact_mut(values.len()));
            for (j, (first, second)) in first.zip(second).enumerate() {
                let factor = weight * tau * values[j];
                for ((first, second), value) in first.iter_mut().zip(second).zip(&values[..=j]) {
                    *first += factor * value;
                    *second += factor * value * tau;
                }
            }
        });
        of_tau.fill_lower_triangle_with_upper_triangle();
        of_square.fill_lower_triangle_with_upper_triangle();

        let unevenness = of_square.sum().sqrt() / centre;
        let top = trace.modes.column(trace.len() - 1).tr_mul(&of_tau) * &trace.raising;
        let mut masses = vec![(&trace.mass * centre + &of_tau) * flat];
        for degree in (1..=trace.degree).rev() {
            masses.insert(0, lowered(Bernstein::of(D, degree), &masses[0]));
        }
        let shares: Vec<DVector<f64>> = masses.iter().map(|mass| mass.column_sum()).collect();

        let basis = trace.lower();
        let n = basis.len();
        let [of_tau, of_square] = [of_tau, of_square].map(|matrix| lowered(trace, &matrix));
        let amplitudes = basis.modes.tr_mul(&of_tau);
        let mut change = DMatrix::identity(n, n) * centre + &basis.modes * &amplitudes;
        for (mut column, share) in change.column_iter_mut().zip(&shares[basis.degree]) {
            column *= flat / (n as f64 * share);
        }
        let lost = (&basis.mass * centre.powi(2) + &of_square * basis.condition()) * LOST;
        let residual = of_square - amplitudes.tr_mul(&amplitudes) + lost;
        Self {
            masses,
            shares,
            unevenness,
            top: top.as_slice().to_vec(),
            change,
            residual,
            is_exact,
        }
    }

    pub fn measure(&self) -> f64 {
        self.shares[0][0]
    }

    /// The root mean square of σq less what the element carries, from above. That is its projection, and
    /// in a revolved body also the last mode with the amplitude `carried`.
    pub fn oscillation(&self, q: &[f64], carried: f64) -> f64 {
        let beyond = bernstein::form(&self.residual, q, q);
        (beyond + carried * (carried - 2.0 * dense::dot(&self.top, q))).max(0.0).sqrt()
    }
}

/// A matrix of products in a `basis`, for the polynomials of one degree less.
fn lowered(basis: &Bernstein, products: &DMatrix<f64>) -> DMatrix<f64> {
    basis.raising.tr_mul(&(products * &basis.raising))
}
