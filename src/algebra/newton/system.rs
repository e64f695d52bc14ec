//! The problem of the Newton method: minimise ½xᵀKx − bᵀx + (Σ w_j|x_j|)²/(2M), with μ = Σ w_j|x_j|/M.

use crate::algebra::Rows;
use crate::support::interrupt::Interrupt;
use crate::support::parallel;

/// An unknown x_j in the weighted norm Σ w_j|x_j|: the drop in temperature across the insulation. At the minimum, the
/// heat that leaves through it is at most w_j μ.
#[derive(Clone, Copy)]
pub struct DropUnknown {
    pub index: usize,
    pub weight: f64,
    pub body: usize,
}

/// An unknown with a given value.
#[derive(Clone, Copy)]
pub struct Fixed {
    pub index: usize,
    pub value: f64,
}

/// The problem to minimise ½xᵀKx − bᵀx + (Σ w_j|x_j|)²/(2M). A *body* is a connected part of the graph of K.
pub struct System<'a, R> {
    /// The stiffness matrix K, as the links of a graph Laplacian.
    pub matrix: R,
    /// The load vector b.
    pub load: Vec<f64>,
    /// What must be added to each unknown to give a temperature. The vector may be empty if all offsets are zero.
    pub offsets: Vec<f64>,
    pub drops: Vec<DropUnknown>,
    pub fixed: Vec<Fixed>,
    /// The free mass M. Without drops, any positive number serves.
    pub mass: f64,
    /// For each body with no fixed unknown, the sum of its loads, which is the heat that must leave through its drops;
    /// `None` for any other body.
    pub trapped_heat: Vec<Option<f64>>,
    /// The body of each unknown.
    pub body_of: Box<dyn Fn(usize) -> usize + Send + Sync + 'a>,
    pub interrupt: &'a Interrupt,
}

impl<R: Rows> System<'_, R> {
    /// The residual (b − Kx)_i, which at a drop is the heat that leaves through it.
    #[inline]
    pub fn residual(&self, index: usize, x: &[f64]) -> f64 {
        self.load[index] - self.matrix.laplacian(index, x)
    }

    /// The weighted norm Σ w_j|x_j| of the drops.
    pub fn norm(&self, x: &[f64]) -> f64 {
        parallel::sum(self.drops.len(), |j| self.drops[j].weight * x[self.drops[j].index].abs())
    }

    /// The squared energy error that counts as none: 1e-17 of the temperature's squared energy norm, plus the error
    /// that storing x in floating point causes anyway.
    pub fn full_accuracy(&self, x: &[f64]) -> f64 {
        let temperature = |i: usize| x[i] + self.offsets.get(i).unwrap_or(&0.0);
        parallel::sum(x.len(), |i| {
            let rounding = 4.0 * (f64::EPSILON * x[i]).powi(2);
            self.matrix
                .gather(i, |j| 0.5e-17 * (temperature(i) - temperature(j)).powi(2) + rounding)
        })
    }

    /// Adds a constant to `x` on each body.
    pub fn shift(&self, x: &mut [f64], constant: impl Fn(usize) -> f64 + Sync) {
        if (0..self.trapped_heat.len()).any(|body| constant(body) != 0.0) {
            parallel::update(x, |index, value| *value += constant((self.body_of)(index)));
        }
    }
}
