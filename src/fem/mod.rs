//! Finite element fields, the stiffness matrix and quadrature.

mod adaptive;
mod fields;
mod gauss;
mod stiffness;
#[cfg(test)]
mod tests;

pub use adaptive::{Average, EXACT_DEGREE, Effort, Integrand};
pub use fields::{CrField, P1Field, RtField, mean_of_abs, mean_of_square};
pub use stiffness::Stiffness;
