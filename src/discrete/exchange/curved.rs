//! The integrals on a curved or revolved side, whose measure is σ times that of the straight one.
//!
//! The true flux density q stays a polynomial, so that its Bernstein coefficients bound it. The normal flux of
//! the element is the projection of σq onto degree p − 1. The remainder joins the oscillation, as g − g_h does
//! for an inflow g.

use crate::algebra::dense;
use crate::fem::bernstein::{self, Bernstein};
use crate::mesh::Mesh;
use nalgebra_sparse::na::{DMatrix, DVector};

/// The error of the quadrature rule and its sums, relative to σ².
const LOST: f64 = 16.0 * f64::EPSILON;

/// The integrals of the Bernstein polynomials B_j on one side, weighted by the factor σ by which it is stretched.
pub struct CurvedSide {
    /// The mass matrix ∫σB_iB_j, for each degree up to that of the temperature.
    pub(super) masses: Vec<DMatrix<f64>>,
    /// The integrals ∫σB_j, for each degree up to that of the temperature.
    pub(super) shares: Vec<DVector<f64>>,
    /// The root mean square of σ about its mean, divided by that mean.
    pub unevenness: f64,
    /// The row vector that maps the coefficients of q to the amplitude in σq of the last mode, which has the degree p.
    top: Vec<f64>,
    /// The matrix that maps the true heats q_j∫σB_j to the heats of the projection of σq.
    pub change: DMatrix<f64>,
    /// The mean square of σq minus its projection, as a quadratic form in the coefficients of q.
    residual: DMatrix<f64>,
    /// Whether the integrals over the side are proved exact up to rounding.
    pub(super) is_exact: bool,
}

impl CurvedSide {
    /// Integrates over one side of the mesh. `trace` is the basis of the temperature on the side.
    pub fn new<const D: usize>(mesh: &Mesh<D>, side: usize, trace: &Bernstein) -> Self {
        // Split σ into its mean and a small rest τ, so that only τ goes through the inverse of the mass matrix.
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

    /// An upper bound on the root mean square of σq minus the normal flux of the element. That flux is the projection
    /// of σq, plus, in a revolved body, the last mode with the amplitude `carried`.
    pub fn oscillation(&self, q: &[f64], carried: f64) -> f64 {
        let beyond = bernstein::form(&self.residual, q, q);
        (beyond + carried * (carried - 2.0 * dense::dot(&self.top, q))).max(0.0).sqrt()
    }
}

/// Restricts the matrix of a bilinear form in a `basis` to the polynomials of one degree less.
fn lowered(basis: &Bernstein, products: &DMatrix<f64>) -> DMatrix<f64> {
    basis.raising.tr_mul(&(products * &basis.raising))
}
