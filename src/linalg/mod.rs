//! Sparse linear algebra for weighted graph Laplacians, which is what every stiffness matrix is.

pub mod aggregation;
mod cg;
mod direct;
mod multigrid;
mod operator;
mod sparse;
#[cfg(test)]
mod tests;

pub use cg::{ConjugateGradients, Preconditioned};
pub use direct::{Cholesky, solve_by_lu};
pub use multigrid::Multigrid;
pub use operator::Operator;
pub use sparse::{Link, Rows, Sparse};
