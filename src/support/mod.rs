//! Small tools that all other modules share.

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
