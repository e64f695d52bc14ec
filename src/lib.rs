//! Adaptive finite elements for the optimal insulation problem, with a guaranteed error bound.
//!
//! Given a heated body and a fixed mass of insulation, where should it go? Insula answers by the
//! duality method of Antil, Kaltenbach and Kirk (arXiv:2505.04571), in two and three dimensions.
//! Each level yields a [`Record`] with `lower` ≤ min I ≤ `primal`.
//!
//! Make a [`Mesh`], state a [`Problem`] on it, and run the adaptive loop [`Afem`]. This program
//! does so with data as closures and a marking rule of its own:
//!
//! ```
#![doc = include_str!("../examples/own_marking.rs")]
//! ```
//!
//! Loops run on the current [rayon] thread pool, and no result depends on its size.

mod afem;
mod cli;
mod config;
mod error;
mod estimate;
mod fem;
mod formula;
mod linalg;
mod lists;
mod mark;
mod memory;
mod mesh;
mod parallel;
mod problem;
mod report;
mod solve;
mod study;
#[cfg(test)]
mod testing;
mod text;

pub use afem::{Afem, Level, Outcome, Record, StopReason};
#[doc(hidden)]
pub use cli::command_line;
pub use error::{Error, ErrorKind};
pub use mark::dorfler;
pub use mesh::Mesh;
pub use problem::{Problem, ProblemBuilder, Region};

const VERSION: &str = env!("CARGO_PKG_VERSION");
