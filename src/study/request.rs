//! What the caller of a study asks for, and what it hears while that goes on.

use crate::afem::{Record, Snapshot};
use crate::support::interrupt::Interrupt;
use std::path::Path;

#[derive(Default)]
pub struct Request<'a> {
    /// Without a folder, nothing is written.
    pub out: Option<&'a Path>,
    pub resume: bool,
    pub shard: Option<Shard>,
    pub interrupt: Interrupt,
    pub wants_snapshots: bool,
}

/// One of several processes that share the runs between them.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1 to `count`.
    pub index: usize,
    pub count: usize,
}

/// What has happened in a run.
pub enum Event<'a> {
    /// It is kept from an earlier start.
    Skipped,
    /// The rows of a level are written, and its bounds must still come closer by this factor.
    Level { record: &'a Record, distance_to_gap: f64 },
    /// With its last level, if that was wanted.
    Ended(Option<Box<Snapshot>>),
}
