//! Products and block Gauss–Seidel sweeps that take a whole group of unknowns at a time.
//!
//! A *group* holds the unknowns of one side of the mesh. They are coupled so strongly that sweeping over them one by
//! one would do little. A *block* is the range of groups that one parallel task takes.

use super::elements::{ElementMatrices, Strip, multiply};
use super::operator::Diagonal;
use super::{dense, with_group_size};
use crate::support::parallel;
use std::array::from_fn;

/// A view of an [`Operator`](super::Operator) that is stored as element matrices, and works group by group.
#[derive(Clone, Copy)]
pub struct GroupOperator<'a> {
    pub(super) links: &'a ElementMatrices,
    pub(super) diagonal: &'a [Diagonal],
}

/// A smoother that solves for a group at a time: Gauss–Seidel within fixed blocks of groups, and Jacobi between them.
#[derive(Default)]
pub struct GroupSmoother {
    /// The damped inverse of each group's diagonal submatrix, with zeros for the fixed unknowns.
    inverses: Vec<f64>,
}

impl GroupOperator<'_> {
    /// The number of groups in one block of the parallel loops.
    fn block_len(self) -> usize {
        parallel::block_len_for(self.links.places.len(), self.links.group_size)
    }

    /// Calls `f(first group, block)` on each block of `y`, and adds up what it returns.
    fn in_blocks<const N: usize>(
        self,
        y: &mut [f64],
        f: impl Fn(usize, &mut [[f64; N]]) -> f64 + Sync,
    ) -> f64 {
        let len = self.block_len();
        let blocks = y.as_chunks_mut().0.chunks_mut(len).enumerate();
        parallel::each(blocks, |(number, block)| f(number * len, block)).into_iter().sum()
    }

    /// The rows of Ax for one group. Its own values are `own`, and `x` gives the values of any group.
    #[inline(always)]
    fn product<'x, const N: usize>(
        self,
        group: usize,
        own: &[f64; N],
        x: impl Fn(usize) -> &'x [f64; N],
    ) -> [f64; N] {
        let diagonal = &self.diagonal.as_chunks::<N>().0[group];
        let pull = self.links.pull(group, |other| Some(x(other)));
        from_fn(|k| diagonal[k].unless_fixed(diagonal[k].value * own[k] - pull[k]))
    }

    /// Sets y = Ax and returns xᵀy.
    pub fn apply(self, x: &[f64], y: &mut [f64]) -> f64 {
        with_group_size!(self.links, N => {
            let x = x.as_chunks::<N>().0;
            self.in_blocks(y, |first, block| {
                let mut energy = 0.0;
                for (group, y) in (first..).zip(block) {
                    *y = self.product(group, &x[group], |other| &x[other]);
                    energy += dense::dot(y, &x[group]);
                }
                energy
            })
        })
    }

    /// Sets r = b − Ax, with zeros at the fixed unknowns.
    pub fn residual(self, b: &[f64], x: &[f64], r: &mut [f64]) {
        with_group_size!(self.links, N => {
            let b = b.as_chunks::<N>().0;
            let x = x.as_chunks::<N>().0;
            self.in_blocks::<N>(r, |first, block| {
                for (group, r) in (first..).zip(block) {
                    let product = self.product(group, &x[group], |other| &x[other]);
                    *r = from_fn(|k| self.diagonal[group * N + k].unless_fixed(b[group][k] - product[k]));
                }
                0.0
            })
        });
    }

    /// Σ A_ij over all fixed unknowns i and j of a group, divided by the number of its fixed unknowns.
    pub fn stiffness_of_fixed(self, group: usize) -> f64 {
        with_group_size!(self.links, N => {
            let diagonal = &self.diagonal.as_chunks::<N>().0[group];
            let fixed = diagonal.map(|entry| f64::from(entry.is_fixed()));
            let pull = self.links.pull(group, |other| (other == group).then_some(&fixed));
            let energy: f64 = (0..N).map(|k| fixed[k] * (diagonal[k].value - pull[k])).sum();
            energy.max(0.0) / fixed.iter().sum::<f64>()
        })
    }

    pub fn group_of(self, unknown: usize) -> usize {
        unknown / self.links.group_size
    }

    fn invert_group(self, group: usize, inverse: &mut [f64]) {
        let n = self.links.group_size;
        let diagonal = &self.diagonal[group * n..][..n];
        let len = self.block_len();
        let block = group - group % len..group - group % len + len;
        inverse.fill(0.0);
        let mut leaving = 0;
        for Strip { groups, weights } in self.links.strips(group) {
            for (&other, weights) in groups.iter().zip(weights.chunks_exact(n * n)) {
                if other as usize == group {
                    inverse.iter_mut().zip(weights).for_each(|(entry, weight)| *entry -= weight);
                }
            }
            let outside = groups.iter().filter(|&&other| !block.contains(&(other as usize)));
            leaving = leaving.max(outside.count());
        }
        for i in 0..n {
            if diagonal[i].is_fixed() {
                (0..n).for_each(|j| (inverse[i * n + j], inverse[j * n + i]) = (0.0, 0.0));
            }
            inverse[i * n + i] = diagonal[i].value;
        }
        dense::invert(inverse, n);
        // By Cauchy–Schwarz on each element, this damping makes the smoother converge.
        let damping = 1.0 / (1.0 + leaving as f64 / 3.0);
        for (row, entry) in inverse.chunks_exact_mut(n).zip(diagonal) {
            row.iter_mut().for_each(|value| *value = entry.unless_fixed(damping * *value));
        }
    }
}

impl GroupSmoother {
    /// Recomputes the inverses of the groups with a `changed` unknown: one that has a new reaction, or was fixed or
    /// freed. The first call computes all inverses.
    pub fn update(&mut self, operator: GroupOperator, changed: impl Iterator<Item = usize>) {
        let width = operator.links.group_size.pow(2);
        if self.inverses.is_empty() {
            self.inverses = parallel::rows(operator.links.places.len(), width, |group, inverse| {
                operator.invert_group(group, inverse)
            });
            return;
        }
        let mut groups: Vec<usize> = changed.map(|unknown| operator.group_of(unknown)).collect();
        groups.sort();
        groups.dedup();
        for group in groups {
            operator.invert_group(group, &mut self.inverses[group * width..][..width]);
        }
    }

    fn inverses<const N: usize>(&self) -> &[[[f64; N]; N]] {
        self.inverses.as_chunks().0.as_chunks().0
    }

    /// One forward sweep for Ax = b, starting from zero.
    pub fn sweep_forward(&self, operator: GroupOperator, b: &[f64], x: &mut [f64]) {
        with_group_size!(operator.links, N => {
            let b = b.as_chunks::<N>().0;
            operator.in_blocks(x, |first, block| {
                for (k, group) in (first..first + block.len()).enumerate() {
                    let done = &block[..k];
                    let pull = operator.links.pull(group, |other| done.get(other.wrapping_sub(first)));
                    block[k] = multiply(&self.inverses::<N>()[group], &from_fn(|i| b[group][i] + pull[i]));
                }
                0.0
            })
        });
    }

    /// One backward sweep for Ax = b, from `old` to `new`. Returns bᵀ·`new`.
    pub fn sweep_backward(
        &self,
        operator: GroupOperator,
        b: &[f64],
        old: &[f64],
        new: &mut [f64],
    ) -> f64 {
        with_group_size!(operator.links, N => {
            let b = b.as_chunks::<N>().0;
            let old = old.as_chunks::<N>().0;
            operator.in_blocks(new, |first, block| {
                block.copy_from_slice(&old[first..][..block.len()]);
                let mut total = 0.0;
                for (k, group) in (first..first + block.len()).enumerate().rev() {
                    let latest = |other: usize| block.get(other.wrapping_sub(first)).unwrap_or(&old[other]);
                    let product = operator.product(group, &old[group], latest);
                    let step = multiply(&self.inverses::<N>()[group], &from_fn(|i| b[group][i] - product[i]));
                    block[k] = from_fn(|i| old[group][i] + step[i]);
                    total += dense::dot(&b[group], &block[k]);
                }
                total
            })
        })
    }
}
