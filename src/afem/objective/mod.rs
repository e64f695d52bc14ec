//! Objectives.

pub mod decay;
pub mod quantities;
