//! What the reports are made from.

use crate::afem::{Record, Timings, fitted_rate};
use crate::config::{Case, Run};
use crate::estimate::ExactErrors;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How a run ended. It is stored beside the run's files.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    /// Identifies the config, the mesh and the version that the run came from.
    pub fingerprint: String,
    /// Whether running it again would give nothing more.
    pub finished: bool,
    pub levels: usize,
    /// A `StopReason`, or `failed`.
    pub stop: String,
    /// Why the last level is not certified.
    pub doubt: Option<String>,
    /// Why the run failed.
    pub error: Option<String>,
    /// What deserves a warning.
    pub remarks: Vec<String>,
    /// The run's other files, relative to its folder.
    pub files: Vec<String>,
}

/// The insulation on one boundary group.
#[derive(Clone, Debug, Default)]
pub struct GroupMass {
    pub group: String,
    pub measure: f64,
    pub insulated_measure: f64,
    pub mass: f64,
}

pub struct RunResult<'a> {
    pub run: &'a Run,
    pub status: Status,
    /// The run's folder, relative to the output folder.
    pub folder: String,
    /// Where its files are now.
    pub location: PathBuf,
    pub records: Vec<Record>,
    pub timings: Vec<Timings>,
    pub exact: Vec<ExactErrors>,
    pub groups: Vec<GroupMass>,
}

pub struct CaseResult<'a> {
    pub case: &'a Case,
    pub runs: Vec<RunResult<'a>>,
}

impl RunResult<'_> {
    /// The name of the run, which says so if it did not finish.
    pub fn label(&self) -> String {
        match self.status.error {
            Some(_) => format!("{} (failed)", self.run.name),
            None if self.status.finished => self.run.name.clone(),
            None => format!("{} (unfinished)", self.run.name),
        }
    }

    /// The rate of the gap against the unknowns.
    pub fn rate(&self) -> Option<f64> {
        fitted_rate(self.records.iter().map(|record| (record.dofs, record.gap)))
    }

    pub fn seconds(&self) -> f64 {
        self.timings.iter().fold(0.0, |sum, timings| sum + timings.seconds)
    }
}

impl<'a> CaseResult<'a> {
    /// The run that ended with the closest bounds, certified ones first, and its last level.
    pub fn sharpest(&self) -> Option<(&RunResult<'a>, &Record)> {
        let ends = self.runs.iter().filter_map(|run| Some((run, run.records.last()?)));
        ends.min_by(|(_, a), (_, b)| {
            b.certified.cmp(&a.certified).then(a.width().total_cmp(&b.width()))
        })
    }
}
