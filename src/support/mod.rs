//! Small tools that all other modules share: errors, interrupts, parallel loops, sums, sorting, limits on memory, text
//! and Gauss rules. They take and give plain numbers, slices and strings, and know no mesh.
//!
//! Each file can be read alone. Start at `error.rs` for the crate's error type, and at `parallel.rs` for the loops that
//! make results independent of the number of threads.

pub mod error;
pub mod gauss;
pub mod interrupt;
pub mod lists;
pub mod memory;
pub mod parallel;
pub mod sorting;
pub mod sums;
#[cfg(test)]
pub mod testing;
pub mod text;
