//! Adaptive finite elements with guaranteed error bounds for the optimal insulation problem.

mod error;
mod formula;
mod lists;
mod mesh;
mod parallel;
#[cfg(test)]
mod testing;
mod text;

pub use error::{Error, ErrorKind};
pub use mesh::Mesh;
