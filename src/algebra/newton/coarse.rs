//! The coarse space of the preconditioner: the conforming P1 space, in which the smooth part of an error is corrected.

use crate::algebra::{Multigrid, Operator, Rows, Sparse};
use crate::support::lists::Lists;
use crate::support::parallel;

/// The multigrid for the P1 stiffness matrix, and the transfer between vertices and unknowns.
pub struct CoarseSpace<'a, const N: usize> {
    pub multigrid: &'a mut Multigrid,
    pub transfer: &'a Transfer<N>,
}

/// The prolongation from the vertex values of a P1 function to the unknowns, and its transpose.
pub enum Transfer<const N: usize> {
    /// Each unknown is the mean of the values at `N` vertices.
    Means { vertices_of: Vec<[u32; N]>, unknowns_at: Lists<u32> },
    /// Each unknown is a weighted mean of values at vertices.
    Weighted { prolongation: Sparse, restriction: Sparse },
}

impl<const N: usize> Transfer<N> {
    pub fn means(vertices: usize, vertices_of: Vec<[u32; N]>) -> Self {
        let unknowns_at = Lists::invert(vertices, &vertices_of, |unknown, _| unknown as u32);
        Self::Means { vertices_of, unknowns_at }
    }

    pub fn weighted(vertices: usize, prolongation: Sparse) -> Self {
        Self::Weighted { restriction: prolongation.transpose(vertices), prolongation }
    }
}

impl<const N: usize> CoarseSpace<'_, N> {
    pub(super) fn vertices(&self) -> usize {
        self.multigrid.links().len()
    }

    #[inline(always)]
    fn share_of_sum(values: &[f64], indices: &[u32]) -> f64 {
        indices.iter().map(|&i| values[i as usize]).sum::<f64>() * (1.0 / N as f64)
    }

    /// Shares out an `amount` at one unknown among the vertices.
    pub(super) fn spread(&self, unknown: usize, amount: f64, at_vertices: &mut [f64]) {
        match self.transfer {
            Transfer::Means { vertices_of, .. } => {
                for vertex in vertices_of[unknown] {
                    at_vertices[vertex as usize] += amount / N as f64;
                }
            }
            Transfer::Weighted { prolongation, .. } => {
                for link in prolongation.of(unknown) {
                    at_vertices[link.to as usize] += amount * link.weight;
                }
            }
        }
    }

    /// Restricts a `residual` at all unknowns to a `load` at the vertices, by the transpose of the prolongation.
    pub(super) fn restrict(&self, residual: &[f64], load: &mut [f64]) {
        match self.transfer {
            Transfer::Means { unknowns_at, .. } => parallel::update(load, |vertex, load| {
                *load = Self::share_of_sum(residual, unknowns_at.of(vertex));
            }),
            Transfer::Weighted { restriction, .. } => parallel::update(load, |vertex, load| {
                *load = restriction.gather(vertex, |unknown| residual[unknown]);
            }),
        }
    }

    /// Adds a P1 function to the unknowns of `x` that are not fixed.
    pub(super) fn correct(&self, operator: &Operator<impl Rows>, function: &[f64], x: &mut [f64]) {
        match self.transfer {
            Transfer::Means { vertices_of, .. } => {
                operator.correct(x, |i| Self::share_of_sum(function, &vertices_of[i]));
            }
            Transfer::Weighted { prolongation, .. } => {
                operator.correct(x, |i| prolongation.gather(i, |vertex| function[vertex]));
            }
        }
    }
}
