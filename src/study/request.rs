//! The options with which a study is run, and the events that it reports to its caller.

use crate::afem::{Record, Snapshot};
use crate::support::interrupt::Interrupt;
use std::path::Path;

/// The options with which a study is run.
#[derive(Default)]
pub struct Request<'a> {
    /// The result folder. Without one, nothing is written.
    pub out: Option<&'a Path>,
    /// Whether the runs that are already finished in the result folder are skipped.
    pub resume: bool,
    pub shard: Option<Shard>,
    pub interrupt: Interrupt,
    /// Whether `Event::Ended` carries a snapshot of the run's last level.
    pub wants_snapshots: bool,
}

/// One of several processes that share the runs between them.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// The number of this shard, from 1 to `count`.
    pub index: usize,
    pub count: usize,
}

/// An event in a run, by which the caller follows its progress.
pub enum Event<'a> {
    /// The run is not computed, since the result folder already has it finished.
    Skipped,
    /// A level is finished and its rows are written. `error_over_tolerance` is the factor by which the bounds must still
    /// come closer, and is infinite if no accuracy is asked for.
    Level { record: &'a Record, error_over_tolerance: f64 },
    /// The run has ended. The event carries its last level if `Request::wants_snapshots` is set.
    Ended(Option<Box<Snapshot>>),
}
