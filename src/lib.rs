//! Adaptive finite elements with guaranteed error bounds for the optimal insulation problem.

mod afem;
mod error;
mod estimate;
mod fem;
mod formula;
mod linalg;
mod lists;
mod mark;
mod mesh;
mod parallel;
mod problem;
mod solve;
#[cfg(test)]
mod testing;
mod text;

pub use afem::{Afem, Level, Outcome, Record, StopReason};
pub use error::{Error, ErrorKind};
pub use mark::dorfler;
pub use mesh::Mesh;
pub use problem::{Problem, ProblemBuilder, Region};
