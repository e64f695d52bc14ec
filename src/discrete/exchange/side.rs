//! What one insulated or Robin side knows: the weight of each Bernstein coefficient, and the
//! resistance between them. Matrices and the terms of the gap ask it.

use super::{CurvedSide, LayeredSide};
use crate::algebra::dense::dot;
use crate::fem::bernstein::{self, Bernstein, OnSide};
use crate::problem::Law;
use std::sync::Arc;

#[derive(Clone)]
pub struct ExchangeSide {
    pub side: usize,
    pub measure: f64,
    pub body: usize,
    pub law: Law,
    pub curved: Option<Arc<CurvedSide>>,
    /// Under a given layer. The resistance in `law` is then only a typical one.
    pub layered: Option<Arc<LayeredSide>>,
}

impl ExchangeSide {
    /// Whether the integrals over the side are proved exact up to rounding, as they always are on a flat one.
    pub fn has_exact_integrals(&self) -> bool {
        self.curved.as_ref().is_none_or(|curved| curved.is_exact)
            && self.layered.as_ref().is_none_or(|layered| layered.is_exact)
    }

    /// ∫B_j, which on a flat side is the same for each j.
    #[inline]
    pub fn share(&self, basis: &Bernstein, j: usize) -> f64 {
        match &self.curved {
            Some(curved) => curved.shares[basis.degree][j],
            None => self.measure / basis.len() as f64,
        }
    }

    /// ∫B_i B_j
    #[inline]
    pub fn mass(&self, basis: &Bernstein, i: usize, j: usize) -> f64 {
        match &self.curved {
            Some(curved) => curved.masses[basis.degree][(i, j)],
            None => self.measure * basis.mass[(i, j)],
        }
    }

    /// ∫ab, for the polynomials with these coefficients.
    pub fn product(&self, basis: &Bernstein, a: &[f64], b: &[f64]) -> f64 {
        match &self.curved {
            Some(curved) => bernstein::form(&curved.masses[basis.degree], a, b),
            None => self.measure * basis.mean_product(a, b),
        }
    }

    /// The mean of the polynomial with these coefficients.
    pub fn mean(&self, basis: &Bernstein, coefficients: &[f64]) -> f64 {
        match &self.curved {
            Some(curved) => {
                dot(curved.shares[basis.degree].as_slice(), coefficients) / self.measure
            }
            None => bernstein::mean(coefficients),
        }
    }

    /// ∫γ|W| from above.
    pub fn norm(&self, basis: &Bernstein, drop: &[f64]) -> f64 {
        match self.curved {
            Some(_) => (0..drop.len()).map(|j| self.weight(basis, j) * drop[j].abs()).sum(),
            None => self.measure * self.law.gamma() * basis.mean_size(drop),
        }
    }

    /// γ∫B_j, the weight of |W_j| in the norm. At most μ times that heat passes the coefficient.
    #[inline]
    pub fn weight(&self, basis: &Bernstein, j: usize) -> f64 {
        self.law.gamma() * self.share(basis, j)
    }

    /// The matrix of (rq, q) in the heats through the coefficients.
    #[inline]
    pub fn resistance(&self, basis: &Bernstein, i: usize, j: usize) -> f64 {
        let product = match &self.layered {
            Some(layered) => layered.matrix[(i, j)],
            None => self.law.resistance() * self.mass(basis, i, j),
        };
        product / (self.share(basis, i) * self.share(basis, j))
    }

    /// The least and the greatest r.
    pub fn resistances(&self) -> [f64; 2] {
        self.layered.as_ref().map_or([self.law.resistance(); 2], |layered| layered.extremes())
    }

    /// The coefficients of q, given the heat through each.
    pub fn density(&self, basis: &Bernstein, heats: &[f64]) -> OnSide {
        heats.iter().enumerate().map(|(j, heat)| heat / self.share(basis, j)).collect()
    }

    /// ½(rq, q)
    pub fn dissipation(&self, basis: &Bernstein, q: &[f64]) -> f64 {
        match &self.layered {
            Some(layered) => bernstein::form(&layered.matrix, q, q) / 2.0,
            None => self.law.resistance() / 2.0 * self.product(basis, q, q),
        }
    }

    /// The largest coefficient of q/γ in size, given the heat through each.
    pub fn mu(&self, basis: &Bernstein, heats: &[f64]) -> f64 {
        heats
            .iter()
            .enumerate()
            .map(|(j, heat)| heat.abs() / self.weight(basis, j))
            .fold(0.0, f64::max)
    }
}
