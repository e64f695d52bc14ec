//! Marking.

mod grading;
mod rules;
mod strategy;

pub use grading::Grading;
pub use rules::{Marking, dorfler};
pub use strategy::{MAX_BISECTIONS, SideIndicator, Strategy};
