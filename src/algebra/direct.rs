//! Sparse factorisations. nalgebra-sparse holds the assembled matrices, and faer orders and
//! factorises them in place.

use super::{Operator, Rows};
use crate::support::error::{Error, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use nalgebra_sparse::na::DVector;
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// The shares by which the diagonal is raised, one after the other, if rounding makes a nearly singular matrix
/// indefinite. The factor only preconditions, so no result depends on these shares.
const DIAGONAL_SHIFTS: [f64; 5] = [0.0, 1e-13, 1e-10, 1e-7, 1e-4];

/// The number of solves with an LU factor: one for the system and two for iterative refinement, since the saddle-point
/// system is badly scaled on graded meshes.
const LU_ROUNDS: usize = 3;

/// A matrix counts as singular if the residual exceeds this share of the right-hand side. The LU factorisation itself
/// does not report a singular matrix.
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

/// The lower triangle of the graph Laplacian with these `links`, with an explicit zero for each diagonal entry.
fn assemble(links: &impl Rows) -> CscMatrix<f64> {
    let mut matrix = CooMatrix::new(links.len(), links.len());
    for i in 0..links.len() {
        matrix.push(i, i, 0.0);
        links.for_each_link(i, |link| {
            if (link.to as usize) < i {
                matrix.push(i, link.to as usize, -link.weight);
            }
        });
    }
    CscMatrix::from(&matrix)
}

/// The entries of the `operator` in the pattern of its `links`, with a unit row for each fixed unknown. The other
/// diagonal entries are raised by the share `lift`.
fn entries(links: &CscMatrix<f64>, operator: &Operator<impl Rows>, lift: f64) -> Vec<f64> {
    let entry = |(i, j, &link): (usize, usize, &f64)| match i == j {
        _ if operator.is_fixed(i) || operator.is_fixed(j) => f64::from(i == j),
        true => operator.diagonal(i) * (1.0 + lift),
        false => link,
    };
    links.triplet_iter().map(entry).collect()
}

fn out_of_memory() -> Error {
    Error::computation("the Cholesky factorisation ran out of memory; solve with fewer dofs")
}

/// A Cholesky factor, for use as a preconditioner.
pub struct Cholesky {
    links: CscMatrix<f64>,
    pattern: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Cholesky {
    /// Orders the unknowns and finds the pattern of the factor, which is yet to be computed.
    pub fn analyse(operator: &Operator<impl Rows>) -> Result<Self> {
        let links = assemble(&operator.links);
        let pattern = factorize_symbolic_cholesky(
            view(&links).symbolic(),
            Side::Lower,
            SymmetricOrdering::Amd,
            Default::default(),
        );
        Ok(Self { links, pattern: pattern.map_err(|_| out_of_memory())?, values: Vec::new() })
    }

    /// The number of entries that the factor stores.
    pub fn entries(&self) -> usize {
        self.pattern.len_val()
    }

    /// Computes the factor of an `operator`, which must have the links that `analyse` was given.
    pub fn factorise(&mut self, operator: &Operator<impl Rows>) -> Result<()> {
        let Self { links, pattern, values } = self;
        values.try_reserve_exact(pattern.len_val() - values.len()).map_err(|_| out_of_memory())?;
        values.resize(pattern.len_val(), 0.0);
        let scratch = pattern.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| out_of_memory())?;
        let succeeds = |lift| {
            let entries = entries(links, operator, lift);
            let (regularisation, settings) = Default::default();
            let stack = MemStack::new(&mut scratch);
            pattern
                .factorize_numeric_llt(
                    values,
                    SparseColMatRef::new(view(links).symbolic(), &entries),
                    Side::Lower,
                    regularisation,
                    Par::Seq,
                    stack,
                    settings,
                )
                .is_ok()
        };
        if DIAGONAL_SHIFTS.into_iter().any(succeeds) {
            return Ok(());
        }
        Err(Error::rounding("rounding has left the stiffness matrix indefinite"))
    }

    pub fn solve(&self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        let mut scratch = MemBuffer::new(self.pattern.solve_in_place_scratch::<f64>(1, Par::Seq));
        let factor = LltRef::new(&self.pattern, &self.values);
        factor.solve_in_place_with_conj(Conj::No, column(x), Par::Seq, MemStack::new(&mut scratch));
    }
}

/// Solves a square system by sparse LU with iterative refinement; `None` if the matrix is singular.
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
