//! Chooses which elements are refined, and how deeply.
//!
//! A marking rule takes the error indicators and the parameter θ, and gives the indices of the marked elements or
//! sides. Start reading at `rules.rs`, which has Dörfler and maximum marking. `strategy.rs` holds the settings with
//! their defaults, and `grading.rs` finds how often each marked element is bisected from order 2 on.

mod grading;
mod rules;
mod strategy;

pub use grading::Grading;
pub use rules::{Marking, dorfler};
pub use strategy::{MAX_BISECTIONS, SideIndicator, Strategy};
