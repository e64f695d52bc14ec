//! The layer.

pub mod built;
mod direction;

pub use direction::{Direction, Sample, SideLayer};
