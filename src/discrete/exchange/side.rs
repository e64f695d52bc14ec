//! The integrals on one insulated or Robin side: the weight of each Bernstein coefficient, and the resistance matrix
//! between them. Matrices and the terms of the gap use them, whether the side is flat or curved.
//!
//! B_j are the Bernstein polynomials and q = z·n is the flux density. The other symbols are those of `problem/law.rs`.

use super::{CurvedSide, LayeredSide};
use crate::algebra::dense::dot;
use crate::fem::bernstein::{self, Bernstein, OnSide};
use crate::problem::Law;
use std::sync::Arc;

/// An insulated or Robin side, with the constants of its boundary law.
#[derive(Clone)]
pub struct ExchangeSide {
    pub side: usize,
    pub measure: f64,
    /// The connected component of the mesh that the side belongs to.
    pub body: usize,
    pub law: Law,
    /// The weighted integrals, if the side is curved or revolved.
    pub curved: Option<Arc<CurvedSide>>,
    /// The resistance of a given layer on the side, if any. The resistance in `law` is then only a typical value.
    pub layered: Option<Arc<LayeredSide>>,
}

impl ExchangeSide {
    /// Whether the integrals over the side are proved exact up to rounding, as they always are on a flat one.
    pub fn has_exact_integrals(&self) -> bool {
        self.curved.as_ref().is_none_or(|curved| curved.is_exact)
            && self.layered.as_ref().is_none_or(|layered| layered.is_exact)
    }

    /// The integral ∫B_j over the side. On a flat side it is the same for each j.
    #[inline]
    pub fn share(&self, basis: &Bernstein, j: usize) -> f64 {
        match &self.curved {
            Some(curved) => curved.shares[basis.degree][j],
            None => self.measure / basis.len() as f64,
        }
    }

    /// The entry ∫B_i B_j of the mass matrix of the side.
    #[inline]
    pub fn mass(&self, basis: &Bernstein, i: usize, j: usize) -> f64 {
        match &self.curved {
            Some(curved) => curved.masses[basis.degree][(i, j)],
            None => self.measure * basis.mass[(i, j)],
        }
    }

    /// The integral ∫ab over the side, for the polynomials with these coefficients.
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

    /// An upper bound on ∫γ|W| over the side, given the coefficients of the drop W.
    pub fn norm(&self, basis: &Bernstein, drop: &[f64]) -> f64 {
        match self.curved {
            Some(_) => (0..drop.len()).map(|j| self.weight(basis, j) * drop[j].abs()).sum(),
            None => self.measure * self.law.gamma() * basis.mean_size(drop),
        }
    }

    /// The weight γ∫B_j of |W_j| in the norm ‖γW‖₁. The heat through the coefficient j is at most μ times
    /// this weight.
    #[inline]
    pub fn weight(&self, basis: &Bernstein, j: usize) -> f64 {
        self.law.gamma() * self.share(basis, j)
    }

    /// An entry of the matrix of (rq, q), as a quadratic form in the heats q_j∫B_j.
    #[inline]
    pub fn resistance(&self, basis: &Bernstein, i: usize, j: usize) -> f64 {
        let product = match &self.layered {
            Some(layered) => layered.matrix[(i, j)],
            None => self.law.resistance() * self.mass(basis, i, j),
        };
        product / (self.share(basis, i) * self.share(basis, j))
    }

    /// A lower and an upper bound on the fixed resistance r on the side.
    pub fn resistances(&self) -> [f64; 2] {
        self.layered.as_ref().map_or([self.law.resistance(); 2], |layered| layered.extremes())
    }

    /// The coefficients q_j of the flux density, given the heats q_j∫B_j.
    pub fn density(&self, basis: &Bernstein, heats: &[f64]) -> OnSide {
        heats.iter().enumerate().map(|(j, heat)| heat / self.share(basis, j)).collect()
    }

    /// The dissipation ½(rq, q) in the fixed resistance, given the coefficients of the flux density q.
    pub fn dissipation(&self, basis: &Bernstein, q: &[f64]) -> f64 {
        match &self.layered {
            Some(layered) => bernstein::form(&layered.matrix, q, q) / 2.0,
            None => self.law.resistance() / 2.0 * self.product(basis, q, q),
        }
    }

    /// The largest |q_j|/γ among the coefficients of the flux density, given the heats q_j∫B_j.
    pub fn mu(&self, basis: &Bernstein, heats: &[f64]) -> f64 {
        heats
            .iter()
            .enumerate()
            .map(|(j, heat)| heat.abs() / self.weight(basis, j))
            .fold(0.0, f64::max)
    }
}
