//! A study: every run of every case of a config, computed into one output folder or into memory.

mod answering;
mod compute;
mod drawings;
mod earlier;
mod exhibits;
mod files;
mod folder;
mod history;
mod job;
mod library;
mod plan;
mod publish;
mod remarks;
mod schedule;
mod sink;
mod stage;
mod stored;
#[cfg(test)]
mod tests;

pub use library::{RunSummary, Study, StudyBuilder, StudyResults};

pub(crate) use compute::Finished;
pub(crate) use files::REPORT;
pub(crate) use job::Job;
pub(crate) use schedule::{Progress, Schedule, Shard, notes};
