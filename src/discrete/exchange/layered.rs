//! The integrals on a side under a given layer, whose resistance r = 1/β + h/κ is a polynomial of degree p.
//!
//! With V = v − u∞ and the flux density q, the gap of the side is ∫m²/(2r), where m = V + rq. One bound on it takes
//! the least r. Since m²/r is convex in the pair (m, r), another is Σ ∫B_j m_j²/(2r_j), with their Bernstein
//! coefficients m_j and r_j. The second bound also serves where r vanishes.

use crate::fem::bernstein::{self, Barycentric, Bernstein, OnSide, Powers};
use crate::mesh::Mesh;
use nalgebra_sparse::na::DMatrix;

/// The resistance r of a given layer on one side, with the integrals that depend on it.
pub struct LayeredSide {
    /// The Bernstein coefficients of r.
    pub resistances: OnSide,
    /// The matrix ∫rB_iB_j, in the basis of the flux density.
    pub(super) matrix: DMatrix<f64>,
    trace: &'static Bernstein,
    /// A quadrature rule for the measure of the side, for polynomials up to the degree of m².
    rule: Vec<(Barycentric, f64)>,
    /// The powers of each Bernstein polynomial of the degree of m, with its integral.
    shares: Vec<(Powers, f64)>,
    /// Whether the quadrature `rule` is proved exact up to rounding.
    pub(super) is_exact: bool,
}

/// The terms of the energies and of the gap on one side under a given layer.
pub(super) struct Terms {
    /// An upper bound on ∫V²/(2r).
    pub energy: f64,
    /// ∫rq²/2
    pub dissipation: f64,
    /// An upper bound on ∫(V + rq)²/(2r).
    pub gap: f64,
}

impl LayeredSide {
    /// Integrates over one side of the mesh. `trace` is the basis of the temperature and of the `resistances`.
    pub fn new<const D: usize>(
        mesh: &Mesh<D>,
        side: usize,
        trace: &'static Bernstein,
        resistances: OnSide,
    ) -> Self {
        let degree = 2 * trace.degree - 1;
        let flat = mesh.side_measure(side);
        let mut rule = Vec::new();
        let is_exact = mesh.side_rule(side, 2 * degree, |at, weight, sigma| {
            rule.push((at, weight * sigma * flat))
        });

        let n = trace.lower().len();
        let mut matrix = DMatrix::zeros(n, n);
        for &(at, weight) in &rule {
            let values = trace.lower().values(at);
            let factor = weight * trace.value(&resistances, at).max(0.0);
            for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
                matrix[(i, j)] += factor * (values[i] * values[j]);
            }
        }
        let share = |powers: Powers| {
            let monomial =
                |at: Barycentric| (0..D).map(|i| at[i].powi(powers[i] as i32)).product::<f64>();
            let integral: f64 = rule.iter().map(|&(at, weight)| weight * monomial(at)).sum();
            (powers, bernstein::multinomial(powers) * integral)
        };
        let shares = bernstein::all_powers(D, degree).into_iter().map(share).collect();
        Self { resistances, matrix, trace, rule, shares, is_exact }
    }

    /// The least and the greatest Bernstein coefficient of the resistance r, which bound r on the side.
    pub fn extremes(&self) -> [f64; 2] {
        let [[least], [greatest]] =
            crate::mesh::geometry::bounds(self.resistances.iter().map(|&r| [r]));
        [least, greatest]
    }

    /// The terms of the side, given the Bernstein coefficients of V = v − u∞ and of the flux density q.
    pub(super) fn terms(&self, excess: &[f64], q: &[f64]) -> Terms {
        let [mut of_square, mut work] = [0.0; 2];
        for &(at, weight) in &self.rule {
            let [v, r] = [excess, &self.resistances].map(|own| self.trace.value(own, at));
            let q = self.trace.lower().value(q, at);
            of_square += weight * (v + r * q).powi(2);
            work += weight * v * q;
        }
        let by_least = of_square / (2.0 * self.extremes()[0]);
        let gap = self.gap_by_coefficients(excess, q).min(by_least);
        let dissipation = bernstein::form(&self.matrix, q, q) / 2.0;
        Terms { energy: gap - work - dissipation, dissipation, gap }
    }

    fn gap_by_coefficients(&self, excess: &[f64], q: &[f64]) -> f64 {
        // The coefficients of m and of r. B_α B_β is a multiple of B_{α + β}, and the B_β sum to one.
        let mut coefficients = vec![[0.0; 2]; self.shares.len()];
        for ((&alpha, v), r) in self.trace.powers.iter().zip(excess).zip(&self.resistances) {
            for (&beta, q) in self.trace.lower().powers.iter().zip(q) {
                let sum: Powers = std::array::from_fn(|i| alpha[i] + beta[i]);
                let [of_alpha, of_beta, of_sum] = [alpha, beta, sum].map(bernstein::multinomial);
                let place = self.shares.partition_point(|(powers, _)| *powers > sum);
                coefficients[place][0] += of_alpha * of_beta / of_sum * (v + r * q);
                coefficients[place][1] += of_alpha * of_beta / of_sum * r;
            }
        }
        let terms = coefficients.iter().zip(&self.shares).filter(|([m, _], _)| *m != 0.0);
        terms.map(|([m, r], (_, share))| share * m * m / (2.0 * r)).sum()
    }
}
