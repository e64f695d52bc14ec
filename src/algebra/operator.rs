//! A graph Laplacian with reactions (terms on the diagonal) and fixed unknowns, and its Gauss–Seidel smoother.

use super::{GroupOperator, Rows};
use crate::support::parallel;
use std::hint::select_unpredictable;

/// The matrix A with (Ax)_i = Σ_j w_ij (x_i − x_j) + reaction_i x_i, on the unknowns that are not fixed at zero.
///
/// The smoother is Gauss–Seidel within the fixed blocks of [`parallel`] and Jacobi between them.
pub struct Operator<R> {
    pub links: R,
    diagonal: Vec<Diagonal>,
}

/// One diagonal entry of an operator, with its damped inverse.
#[derive(Clone, Copy)]
pub(super) struct Diagonal {
    pub value: f64,
    /// The factor by which the smoother multiplies a residual; zero for a fixed unknown.
    inverse: f64,
}

impl Diagonal {
    /// The diagonal of row `i`, which lies in the block of `len` rows from `first`. Half the weight of the links that
    /// leave the block is added before inverting, so that the smoother always converges.
    #[inline(always)]
    fn of(links: &impl Rows, i: usize, reaction: f64, first: usize, len: usize) -> Self {
        let mut value = reaction;
        let mut leaving = 0.0;
        links.for_each_link(i, |link| {
            value += link.weight;
            if (link.to as usize).wrapping_sub(first) >= len {
                leaving += link.weight.abs();
            }
        });
        let damped = value + 0.5 * leaving;
        Self { value, inverse: if damped > 0.0 { 1.0 / damped } else { 0.0 } }
    }

    #[inline(always)]
    pub fn is_fixed(self) -> bool {
        self.inverse == 0.0
    }

    /// `value`, or zero if the unknown is fixed.
    #[inline(always)]
    pub fn unless_fixed(self, value: f64) -> f64 {
        if self.is_fixed() { 0.0 } else { value }
    }
}

impl<R: Rows> Operator<R> {
    /// The operator with these links. All its unknowns are fixed until the first [`reset`](Self::reset).
    pub fn new(links: R) -> Self {
        let diagonal = parallel::map(links.len(), |_| Diagonal { value: 0.0, inverse: 0.0 });
        Self { links, diagonal }
    }

    /// Frees all unknowns and gives them these reactions.
    pub fn reset(&mut self, reaction: impl Fn(usize) -> f64 + Sync) {
        parallel::with_blocks(&mut self.diagonal, |first, block| {
            for k in 0..block.len() {
                block[k] =
                    Diagonal::of(&self.links, first + k, reaction(first + k), first, block.len());
            }
        });
    }

    pub fn len(&self) -> usize {
        self.diagonal.len()
    }

    /// Frees unknown `i` and gives it this reaction.
    pub fn set_reaction(&mut self, i: usize, reaction: f64) {
        let len = parallel::block_len(self.len());
        self.diagonal[i] = Diagonal::of(&self.links, i, reaction, i - i % len, len);
    }

    /// Fixes unknown `i`, so that products and the smoother leave its row out.
    pub fn fix(&mut self, i: usize) {
        self.diagonal[i].inverse = 0.0;
    }

    #[inline(always)]
    pub fn is_fixed(&self, i: usize) -> bool {
        self.diagonal[i].is_fixed()
    }

    pub fn diagonal(&self, i: usize) -> f64 {
        self.diagonal[i].value
    }

    #[inline(always)]
    fn product(&self, i: usize, x: &[f64]) -> f64 {
        self.diagonal[i].value * x[i] - self.links.gather(i, |j| x[j])
    }

    /// A view of the operator that works group by group, if it is stored as element matrices.
    pub fn by_groups(&self) -> Option<GroupOperator<'_>> {
        self.links.as_elements().map(|links| GroupOperator { links, diagonal: &self.diagonal })
    }

    /// Sets y = Ax and returns xᵀy.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        if let Some(groups) = self.by_groups() {
            return groups.apply(x, y);
        }
        parallel::update_and_sum(y, |i, y| {
            *y = self.diagonal[i].unless_fixed(self.product(i, x));
            *y * x[i]
        })
    }

    /// Sets r = b − Ax, with zeros at the fixed unknowns.
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        parallel::update(r, |i, r| *r = self.diagonal[i].unless_fixed(b[i] - self.product(i, x)));
    }

    /// Adds `correction(i)` to each unknown x_i that is not fixed.
    pub fn correct(&self, x: &mut [f64], correction: impl Fn(usize) -> f64 + Sync) {
        parallel::update(x, |i, x| *x += self.diagonal[i].unless_fixed(correction(i)));
    }

    /// One forward sweep for Ax = b, starting from zero.
    pub fn sweep_forward(&self, b: &[f64], x: &mut [f64]) {
        parallel::with_blocks(x, |first, block| {
            for k in 0..block.len() {
                let i = first + k;
                // Unknowns that are outside the block or not yet updated read the zero at k, which saves a branch.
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
