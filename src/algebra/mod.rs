//! Sparse linear algebra: conjugate gradients, algebraic multigrid, factorisations and, in `newton`, the active set
//! method. These take matrices and right-hand sides and give solution vectors, and they know no mesh.
//!
//! The rows of a stiffness matrix A sum to zero, so it is stored as a weighted graph Laplacian, (Ax)_i = Σ_j w_ij
//! (x_i − x_j). A *link* is one weight w_ij = −A_ij with j ≠ i, and may be negative. A *reaction* is a term that is
//! added to the diagonal.
//!
//! Start reading at `sparse.rs` for the storage and `operator.rs` for products and smoothing, then at `cg.rs` and
//! `multigrid.rs`.

pub mod aggregation;
mod cg;
pub mod dense;
mod direct;
mod elements;
mod groups;
mod multigrid;
pub mod newton;
mod operator;
mod sparse;
#[cfg(test)]
mod tests;

pub use cg::{ConjugateGradients, Preconditioned};
pub use direct::{Cholesky, solve_by_lu};
pub use elements::{ElementMatrices, Place};
pub use groups::{GroupOperator, GroupSmoother};
pub use multigrid::Multigrid;
pub use operator::Operator;
pub use sparse::{Link, Rows, Sparse};

use elements::with_group_size;
