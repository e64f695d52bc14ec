//! Sparse factorisations, by faer.

use super::{Operator, Rows};
use crate::error::{Error, Result};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{MatMut, Side};

type Matrix = SparseColMat<usize, f64>;

fn matrix(n: usize, entries: &[Triplet<usize, usize, f64>]) -> Result<Matrix> {
    Matrix::try_new_from_triplets(n, n, entries)
        .map_err(|cause| Error::computation(format!("cannot store the matrix: {cause}")))
}

fn column(x: &mut [f64]) -> MatMut<'_, f64> {
    let n = x.len();
    MatMut::from_column_major_slice_mut(x, n, 1)
}

/// A Cholesky factor, for use as a preconditioner.
pub struct Cholesky(Llt<usize, f64>);

impl Cholesky {
    /// Where rounding makes a nearly singular matrix indefinite, its diagonal is raised a little.
    pub fn new(operator: &Operator<impl Rows>) -> Result<Self> {
        for lift in [0.0, 1e-13, 1e-10, 1e-7, 1e-4] {
            let mut entries = Vec::new();
            for i in 0..operator.len() {
                let diagonal = operator.diagonal(i);
                entries.push(Triplet::new(i, i, diagonal.unwrap_or(1.0) * (1.0 + lift)));
                let lower =
                    operator.links.row(i).iter().map(|link| (link.to as usize, link.weight));
                let free =
                    lower.filter(|&(j, _)| j < i && diagonal.and(operator.diagonal(j)).is_some());
                entries.extend(free.map(|(j, weight)| Triplet::new(i, j, -weight)));
            }
            if let Ok(factor) = matrix(operator.len(), &entries)?.sp_cholesky(Side::Lower) {
                return Ok(Self(factor));
            }
        }
        Err(Error::computation(
            "the Cholesky factorisation failed: it ran out of memory, or the data overflow",
        ))
    }

    pub fn solve(&self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        self.0.solve_in_place(column(x));
    }
}

/// Solves the square system with these (row, column, value) entries; `None` if it is singular.
pub fn solve_by_lu(entries: &[(usize, usize, f64)], b: &[f64]) -> Option<Vec<f64>> {
    let triplets: Vec<_> = entries.iter().map(|&(i, j, value)| Triplet::new(i, j, value)).collect();
    let factor = matrix(b.len(), &triplets).ok()?.sp_lu().ok()?;
    let (mut x, mut residual) = (vec![0.0; b.len()], b.to_vec());
    // The later rounds are iterative refinement.
    for _ in 0..3 {
        factor.solve_in_place(column(&mut residual));
        x.iter_mut().zip(&residual).for_each(|(x, update)| *x += update);
        residual.copy_from_slice(b);
        entries.iter().for_each(|&(i, j, value)| residual[i] -= value * x[j]);
    }
    // A singular matrix is factorised without complaint, and only the residual tells.
    let size = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
    (size(&residual) <= 1e-4 * size(b)).then_some(x)
}
