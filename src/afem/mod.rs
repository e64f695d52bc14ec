//! The adaptive loop: solve, estimate, mark, refine.
//!
//! An `Afem` holds a `Problem` and the settings of one run. Running it gives an `Outcome`: a `Record` of each level,
//! the last `Level` with its mesh and fields, and the reason for stopping. This folder does no input or output.
//!
//! Start reading at `Afem::adapt` in `adapt.rs`, whose four steps are in `steps.rs`. The stopping rules are in
//! `stop.rs`, and what a run minimises and refines for is in `objective/`.

mod adapt;
mod answers;
mod assessment;
mod contradiction;
mod diagnosis;
mod forecast;
mod level;
mod marking;
pub mod objective;
mod record;
mod settings;
mod snapshot;
mod steps;
mod stop;
mod stuck;
#[cfg(test)]
mod tests;
mod timings;
mod views;

pub use adapt::Outcome;
pub use level::Level;
pub use record::Record;
pub use settings::Afem;
pub use snapshot::Snapshot;
pub use stop::StopReason;
pub(crate) use stuck::{Cause, Stall};

pub(crate) use assessment::{Assessment, DecayRate};
pub(crate) use contradiction::Contradiction;
pub(crate) use stop::Stop;
pub(crate) use timings::Timings;
pub(crate) use views::SideView;
