//! A study: every run of every case of a config, computed into one output folder or into memory.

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
