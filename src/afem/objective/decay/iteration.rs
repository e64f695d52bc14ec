//! Minimises the quotient λ = 2I(v)/(cv, v) over the continuous temperatures v, with the heat capacity c.
//!
//! Inverse iteration solves the steady problem with f = λcv, which lowers the quotient in each step. That is slow where
//! two modes have nearly the same rate, as at the mass where symmetry breaks. So each step goes on along the best
//! combination of its own change and the last one, as LOBPCG does. The gain of a step is how far it lowers λ.

use super::capacity::Capacity;
use crate::algebra::Rows;
use crate::discrete::Discrete;
use crate::fem::H1Field;
use crate::solve::{Conforming, Minimiser, Prepared};
use crate::support::error::Result;
use crate::support::parallel;
use nalgebra_sparse::na::{DMatrix, DVector};

/// The most steps of inverse iteration. Ten to thirty are usual, and stopping early only costs sharpness.
const MAX_STEPS: usize = 300;

/// The algebraic error of a solve may be this share of how far the last step has lowered the rate.
const SOLVE_SHARE: f64 = 0.02;

/// The first step is expected to lower the rate by this many times the accuracy asked for.
const FIRST_GAIN: f64 = 100.0;

/// The most times that a combination of changes is halved. The combination is best for the present signs of the drops
/// W, and may be too long if it changes those signs.
const HALVINGS: i32 = 16;

/// An approximate mode v with its decay rate. `x` holds its unknowns in the conforming system, with (cv, v) = 1.
pub struct Mode {
    x: Vec<f64>,
    pub rate: f64,
}

/// Inverse iteration for the slowest decay on one mesh.
pub struct Iteration<'a, const D: usize> {
    discrete: &'a Discrete<'a, D>,
    capacity: &'a Capacity,
    minimiser: Minimiser<'a, D>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    parallel::sum(a.len().min(b.len()), |i| a[i] * b[i])
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    parallel::map(a.len(), |i| a[i] - b[i])
}

/// The lowest eigenvector of Ax = λMx, unless M is singular up to rounding.
fn lowest_eigenvector(a: &DMatrix<f64>, m: &DMatrix<f64>) -> Option<DVector<f64>> {
    let scaling = DMatrix::from_diagonal(&m.diagonal().map(|square| square.sqrt().recip()));
    let factor = (&scaling * m * &scaling).cholesky()?.l();
    let to_orthonormal = factor.try_inverse()? * scaling;
    let reduced = &to_orthonormal * a * to_orthonormal.transpose();
    let eigen = reduced.iter().all(|entry| entry.is_finite()).then(|| reduced.symmetric_eigen())?;
    Some(to_orthonormal.tr_mul(&eigen.eigenvectors.column(eigen.eigenvalues.imin())))
}

impl<'a, const D: usize> Iteration<'a, D> {
    pub fn new(
        discrete: &'a Discrete<'a, D>,
        capacity: &'a Capacity,
        prepared: &'a mut Prepared<D>,
    ) -> Self {
        Self { discrete, capacity, minimiser: prepared.minimiser(discrete) }
    }

    fn conforming(&self) -> &Conforming<'a> {
        &self.minimiser.conforming
    }

    fn stiffness_times(&self, x: &[f64]) -> Vec<f64> {
        parallel::map(x.len(), |i| self.conforming().system.matrix.laplacian(i, x))
    }

    fn mode(&self, mut x: Vec<f64>) -> Mode {
        let size = dot(&x, &self.capacity.times(&self.discrete.space, &x)).sqrt();
        parallel::update(&mut x, |_, x| *x /= size);
        Mode { rate: 2.0 * self.conforming().stored_energy(&x), x }
    }

    /// The normalised mode made from the initial guess `v`, with its fixed unknowns set to zero.
    pub fn start_from(&self, v: H1Field) -> Mode {
        let conforming = self.conforming();
        let mut x = conforming.unknowns(v, 0.0);
        conforming.system.fixed.iter().for_each(|fixed| x[fixed.index] = 0.0);
        self.mode(x)
    }

    /// The temperature of a mode, scaled so that its coefficient of the largest size is 1.
    pub fn temperature(&self, mode: &Mode) -> H1Field {
        let H1Field(mut v) = self.conforming().temperature(&mode.x);
        let largest = v
            .iter()
            .copied()
            .fold(0.0, |most: f64, own| if own.abs() > most.abs() { own } else { most });
        parallel::update(&mut v, |_, v| *v /= largest);
        H1Field(v)
    }

    /// Iterates from `mode` until two steps in a row each lower the rate by less than the share `accuracy` of it.
    pub fn descend(&mut self, mut mode: Mode, accuracy: f64) -> Result<Mode> {
        let mut gain = FIRST_GAIN * accuracy * mode.rate;
        let mut last_change = None;
        for _ in 0..MAX_STEPS {
            let least_gain = accuracy * mode.rate;
            let mut heat = self.capacity.times(&self.discrete.space, &mode.x);
            parallel::update(&mut heat, |_, heat| *heat *= mode.rate);
            self.minimiser.conforming.set_heat(heat);
            let allowed = SOLVE_SHARE * gain.max(least_gain);
            let solved = self.minimiser.lower(mode.x.clone(), |_| allowed)?.x;

            let change = difference(&solved, &mode.x);
            let next = self
                .mode(self.best_from(solved, [change].into_iter().chain(last_change).collect()));
            let before = std::mem::replace(&mut gain, mode.rate - next.rate);
            last_change = Some(difference(&next.x, &mode.x));
            if gain > 0.0 {
                mode = next;
            }
            if gain.max(before) <= least_gain {
                break;
            }
        }
        Ok(mode)
    }

    /// `x` plus the combination of the `changes` that gives the least quotient, halved as often as that helps.
    fn best_from(&self, x: Vec<f64>, changes: Vec<Vec<f64>>) -> Vec<f64> {
        let system = &self.conforming().system;
        let basis: Vec<&Vec<f64>> = [&x].into_iter().chain(&changes).collect();
        let products = |images: Vec<Vec<f64>>| {
            DMatrix::from_fn(basis.len(), basis.len(), |i, j| {
                dot(basis[i.min(j)], &images[i.max(j)])
            })
        };
        let stiffness = products(basis.iter().map(|own| self.stiffness_times(own)).collect());
        let capacity = products(
            basis.iter().map(|own| self.capacity.times(&self.discrete.space, own)).collect(),
        );
        // While the drops W keep the signs that they have in x, the norm ‖γW‖₁ is linear.
        let signed_norm = |own: &[f64]| -> f64 {
            let covered = system.drops.iter().filter(|drop| x[drop.index] != 0.0);
            covered.map(|drop| drop.weight * x[drop.index].signum() * own[drop.index]).sum()
        };
        let norms = DVector::from_iterator(basis.len(), basis.iter().map(|own| signed_norm(own)));
        let Some(best) =
            lowest_eigenvector(&(&stiffness + &norms * norms.transpose() / system.mass), &capacity)
        else {
            return x;
        };

        let combined = |factors: &DVector<f64>, index: usize| {
            factors.iter().zip(&basis).map(|(factor, own)| factor * own[index]).sum::<f64>()
        };
        let quotient = |factors: &DVector<f64>| {
            let norm: f64 = system
                .drops
                .iter()
                .map(|drop| drop.weight * combined(factors, drop.index).abs())
                .sum();
            (factors.dot(&(&stiffness * factors)) + norm * norm / system.mass)
                / factors.dot(&(&capacity * factors))
        };
        let at_share = |share: f64| {
            DVector::from_fn(
                basis.len(),
                |i, _| if i == 0 { 1.0 } else { share * best[i] / best[0] },
            )
        };
        let mut chosen = at_share(0.0).map(|factor| if factor.is_finite() { factor } else { 0.0 });
        for factors in (0..=HALVINGS).map(|halvings| at_share(0.5f64.powi(halvings))) {
            if quotient(&factors) < quotient(&chosen) {
                chosen = factors;
            }
        }
        parallel::map(x.len(), |index| combined(&chosen, index))
    }
}
