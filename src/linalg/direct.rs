//! Sparse factorisations. nalgebra-sparse holds the assembled matrices, and faer orders and
//! factorises them in place.

use super::{Operator, Rows};
use crate::error::{Error, Result};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{MatMut, Side};
use nalgebra_sparse::na::DVector;
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// The shares by which the diagonal is raised, in turn, where rounding makes a nearly singular
/// matrix indefinite. The factor only preconditions, so no result depends on them.
const LIFTS: [f64; 5] = [0.0, 1e-13, 1e-10, 1e-7, 1e-4];

/// One solve by LU and two rounds of iterative refinement, since the saddle-point system is
/// badly scaled on graded meshes.
const LU_ROUNDS: usize = 3;

/// A singular matrix is factorised without complaint. It leaves a residual above this share.
const SINGULAR: f64 = 1e-4;

fn view(matrix: &CscMatrix<f64>) -> SparseColMatRef<'_, usize, f64> {
    let (starts, rows, values) = matrix.csc_data();
    let pattern =
        SymbolicSparseColMatRef::new_checked(matrix.nrows(), matrix.ncols(), starts, None, rows);
    SparseColMatRef::new(pattern, values)
}

fn column(x: &mut [f64]) -> MatMut<'_, f64> {
    let n = x.len();
    MatMut::from_column_major_slice_mut(x, n, 1)
}

/// The lower triangle of the operator, with a unit row for each fixed unknown.
fn assemble(operator: &Operator<impl Rows>, lift: f64) -> CscMatrix<f64> {
    let mut matrix = CooMatrix::new(operator.len(), operator.len());
    for i in 0..operator.len() {
        if operator.is_fixed(i) {
            matrix.push(i, i, 1.0);
            continue;
        }
        matrix.push(i, i, operator.diagonal(i) * (1.0 + lift));
        for link in operator.links.row(i) {
            let j = link.to as usize;
            if j < i && !operator.is_fixed(j) {
                matrix.push(i, j, -link.weight);
            }
        }
    }
    CscMatrix::from(&matrix)
}

/// A Cholesky factor, for use as a preconditioner.
pub struct Cholesky(Llt<usize, f64>);

impl Cholesky {
    pub fn new(operator: &Operator<impl Rows>) -> Result<Self> {
        let factorise = |lift| view(&assemble(operator, lift)).sp_cholesky(Side::Lower).ok();
        LIFTS.into_iter().find_map(factorise).map(Self).ok_or_else(|| {
            Error::computation(
                "the Cholesky factorisation failed: it ran out of memory, or the data overflow",
            )
        })
    }

    pub fn solve(&self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        self.0.solve_in_place(column(x));
    }
}

/// Solves a square system; `None` if it is singular.
pub fn solve_by_lu(matrix: &CooMatrix<f64>, b: &[f64]) -> Option<Vec<f64>> {
    let matrix = CscMatrix::from(matrix);
    let factor = view(&matrix).sp_lu().ok()?;
    let b = DVector::from_column_slice(b);
    let mut x = DVector::zeros(b.len());
    let mut residual = b.clone();
    for _ in 0..LU_ROUNDS {
        factor.solve_in_place(column(residual.as_mut_slice()));
        x += &residual;
        residual = &b - &matrix * &x;
    }
    (residual.lp_norm(1) <= SINGULAR * b.lp_norm(1)).then(|| x.as_slice().to_vec())
}
