//! The adaptive loop: solve, estimate, mark, refine. It does no input or output.

mod answers;
mod contradiction;
mod forecast;
mod level;
pub mod objective;
mod record;
mod run;
mod settings;
mod snapshot;
mod stop;
mod stuck;
#[cfg(test)]
mod tests;
mod timings;

pub use level::Level;
pub use record::Record;
pub use run::Outcome;
pub use settings::Afem;
pub use snapshot::Snapshot;
pub use stop::StopReason;
pub(crate) use stuck::{Cause, Stuck};

pub(crate) use contradiction::Contradiction;
pub(crate) use stop::Stop;
pub(crate) use timings::Timings;
