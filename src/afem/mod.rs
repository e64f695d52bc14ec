//! The adaptive loop: solve, estimate, mark, refine. It does no input or output.

mod answers;
mod contradiction;
mod forecast;
mod grading;
mod level;
mod pursuit;
mod run;
mod settings;
mod snapshot;
mod stop;
mod strategy;
mod stuck;
#[cfg(test)]
mod tests;
mod timings;

pub use level::Level;
pub use run::Outcome;
pub use settings::Afem;
pub use snapshot::Snapshot;
pub use stop::StopReason;
pub use strategy::SideIndicator;
pub(crate) use stuck::{Cause, Stuck};

pub(crate) use contradiction::Contradiction;
pub(crate) use settings::MAX_BISECTIONS;
pub(crate) use stop::Stop;
pub(crate) use strategy::Strategy;
pub(crate) use timings::Timings;
