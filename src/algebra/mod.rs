//! Sparse linear algebra for weighted graph Laplacians, which is what every stiffness matrix is.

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
