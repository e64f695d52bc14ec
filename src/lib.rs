//! Adaptive finite elements for the optimal insulation problem, with a guaranteed error bound.
//!
//! Given a heated body and a fixed mass of insulation, where should it go? Insula answers by the
//! duality method of Antil, Kaltenbach and Kirk (arXiv:2505.04571), in two and three dimensions.
//! Each level yields a [`Record`] with `lower` ≤ min I ≤ `primal`, and can bound a [`Quantity`].
//!
//! Make a [`Mesh`], state a [`Problem`] on it, and run the adaptive loop [`Afem`]. This program
//! does so with data as closures and a marking rule of its own:
//!
//! ```
#![doc = include_str!("../examples/own_marking.rs")]
//! ```
//!
//! [`ProblemBuilder`] shows formulas and real walls, and `Study` runs a whole config file.
//! Loops run on the current [rayon] thread pool, and no result depends on its size.
//!
//! # Features
//!
//! `study` adds configs and reports, and `cli` the `insula` command. Both are on by default.
//! Without them, only the numerics are built.

// What only the reports and the command read is not worth a condition on each field.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod afem;
mod algebra;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "study")]
mod config;
mod discrete;
mod estimate;
mod fem;
mod formula;
#[doc(hidden)]
pub mod kernels;
mod layer;
mod mark;
mod mesh;
mod problem;
mod quadrature;
mod quantity;
#[cfg(feature = "study")]
mod report;
#[cfg(feature = "study")]
mod results;
mod solve;
#[cfg(feature = "study")]
mod study;
mod support;

pub use afem::{Afem, Level, Outcome, Record, Snapshot, StopReason};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{command_line, command_line_with};
pub use estimate::Uncertified;
pub use layer::built::BuiltBody;
pub use mark::{Marking, SideIndicator, dorfler};
pub use mesh::{Block, Cells, Mesh, MeshBuilder, Outline};
pub use problem::{Condition, Data, Groups, Insulation, Problem, ProblemBuilder, Region, Wall};
pub use quantity::{Answer, Interval, Quantity};
#[cfg(feature = "study")]
pub use report::tables::{Table, TableValue};
pub use solve::{Solver, UpperBound};
#[cfg(feature = "study")]
pub use study::{RunSummary, Study, StudyBuilder, StudyResults};
pub use support::error::{Error, ErrorKind};
pub use support::interrupt::Interrupt;

const VERSION: &str = env!("CARGO_PKG_VERSION");
