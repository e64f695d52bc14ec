//! Computes a study, which is every run of every case of a config. It takes a `Config`, and gives the results with
//! their tables, charts and report, in a result folder or in memory. No other folder of `src` writes files.
//!
//! Start reading at `Schedule::run` in `schedule.rs`. `plan.rs` lists the jobs, each of which is one run of one case.
//! `compute.rs` computes a job into a draft, which is a temporary set of files, and `stored.rs` reads it back.
//! `publish.rs` then adds the files of the whole study, and moves all results into place. `library.rs` has the public
//! API.

mod bounding;
mod building;
mod compute;
mod draft;
mod drawings;
mod earlier;
mod exhibits;
mod files;
mod folder;
mod history;
mod identity;
mod job;
mod library;
mod plan;
mod publish;
mod remarks;
mod request;
mod schedule;
mod stored;
#[cfg(test)]
mod tests;

pub use library::{RunSummary, Study, StudyBuilder, StudyResults};

pub(crate) use files::REPORT;
pub(crate) use job::Job;
pub(crate) use request::{Event, Request, Shard};
pub(crate) use schedule::Schedule;
