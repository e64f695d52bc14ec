//! A graph Laplacian with springs and held unknowns, and its Gauss–Seidel smoother.

use super::Rows;
use crate::parallel;
use std::hint::select_unpredictable;

/// (Ax)_i = Σ_j w_ij (x_i − x_j) + spring_i x_i, on the unknowns that are not held at zero.
///
/// The smoother is Gauss–Seidel within the fixed blocks of [`parallel`] and Jacobi between them.
pub struct Operator<R> {
    pub links: R,
    diagonal: Vec<Diagonal>,
}

#[derive(Clone, Copy)]
struct Diagonal {
    value: f64,
    /// What the smoother multiplies a residual by; zero for a held unknown.
    inverse: f64,
}

impl Diagonal {
    /// Half the weight that leaves the block (`len` rows from `first`) is added, so that the smoother always converges.
    #[inline(always)]
    fn of(links: &impl Rows, i: usize, spring: f64, first: usize, len: usize) -> Self {
        let (mut value, mut leaving) = (spring, 0.0);
        for link in links.row(i) {
            value += link.weight;
            if (link.to as usize).wrapping_sub(first) >= len {
                leaving += link.weight.abs();
            }
        }
        let damped = value + 0.5 * leaving;
        Self { value, inverse: if damped > 0.0 { 1.0 / damped } else { 0.0 } }
    }

    #[inline(always)]
    fn unless_held(self, value: f64) -> f64 {
        if self.inverse == 0.0 { 0.0 } else { value }
    }
}

impl<R: Rows> Operator<R> {
    /// Everything is held until the first [`reset`](Self::reset).
    pub fn new(links: R) -> Self {
        let diagonal = parallel::map(links.len(), |_| Diagonal { value: 0.0, inverse: 0.0 });
        Self { links, diagonal }
    }

    /// Frees all unknowns and gives them these springs.
    pub fn reset(&mut self, spring: impl Fn(usize) -> f64 + Sync) {
        parallel::with_blocks(&mut self.diagonal, |first, block| {
            for k in 0..block.len() {
                block[k] =
                    Diagonal::of(&self.links, first + k, spring(first + k), first, block.len());
            }
        });
    }

    pub fn len(&self) -> usize {
        self.diagonal.len()
    }

    /// Frees unknown `i` and gives it this spring.
    pub fn set_spring(&mut self, i: usize, spring: f64) {
        let len = parallel::block_len(self.len());
        self.diagonal[i] = Diagonal::of(&self.links, i, spring, i - i % len, len);
    }

    pub fn hold(&mut self, i: usize) {
        self.diagonal[i].inverse = 0.0;
    }

    /// The diagonal entry, unless the unknown is held.
    pub fn diagonal(&self, i: usize) -> Option<f64> {
        (self.diagonal[i].inverse != 0.0).then_some(self.diagonal[i].value)
    }

    #[inline(always)]
    fn product(&self, i: usize, x: &[f64]) -> f64 {
        self.diagonal[i].value * x[i] - self.links.gather(i, |j| x[j])
    }

    /// y = Ax. Returns xᵀy.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        let [energy] = parallel::update_and_sum(y, |i, y| {
            *y = self.diagonal[i].unless_held(self.product(i, x));
            [*y * x[i]]
        });
        energy
    }

    /// r = b − Ax
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        parallel::update(r, |i, r| *r = self.diagonal[i].unless_held(b[i] - self.product(i, x)));
    }

    /// x += correction, except where held.
    pub fn correct(&self, x: &mut [f64], correction: impl Fn(usize) -> f64 + Sync) {
        parallel::update(x, |i, x| *x += self.diagonal[i].unless_held(correction(i)));
    }

    /// One forward sweep for Ax = b, starting from zero.
    pub fn sweep_forward(&self, b: &[f64], x: &mut [f64]) {
        parallel::with_blocks(x, |first, block| {
            for k in 0..block.len() {
                let i = first + k;
                // All that is not yet updated in this block reads the zero at k, without a branch.
                block[k] = 0.0;
                let pull = self.links.gather(i, |j| block[j.wrapping_sub(first).min(k)]);
                block[k] = (b[i] + pull) * self.diagonal[i].inverse;
            }
        });
    }

    /// One backward sweep for Ax = b, from `old` to `new`. Returns bᵀ·`new`.
    pub fn sweep_backward(&self, b: &[f64], old: &[f64], new: &mut [f64]) -> f64 {
        let products = parallel::with_blocks(new, |first, block| {
            let mut product = 0.0;
            for k in (0..block.len()).rev() {
                let i = first + k;
                let Diagonal { value, inverse } = self.diagonal[i];
                let rest = old[i] + (b[i] - value * old[i]) * inverse;
                let pull = self.links.gather(i, |j| {
                    let place = j.wrapping_sub(first);
                    let updated = (k < place) & (place < block.len());
                    *select_unpredictable(updated, &block[place.min(block.len() - 1)], &old[j])
                });
                block[k] = rest + pull * inverse;
                product += b[i] * block[k];
            }
            product
        });
        products.into_iter().sum()
    }
}
