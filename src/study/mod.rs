//! A study: every run of every case of a config, computed into one output folder.

mod answering;
mod compute;
mod drawings;
mod exhibits;
mod files;
mod folder;
mod history;
mod job;
mod plan;
mod publish;
mod remarks;
mod schedule;
mod stage;
mod stored;

pub(crate) use compute::Finished;
pub(crate) use files::{INSULATION, REPORT};
pub(crate) use job::Job;
pub(crate) use schedule::{Progress, Schedule, Shard, notes};

use crate::config::Config;
use crate::error::Result;
use crate::record::Record;
use std::path::Path;

/// A whole config, checked and ready to run as the `insula` command would.
///
/// ```no_run
/// let study = insula::Study::load("configs/lshape.toml", &["stop.max_dofs=1e4"])?;
/// for run in study.run("results/lshape")? {
///     println!("{}, {}: {} levels", run.case, run.run, run.records.len());
/// }
/// # Ok::<(), insula::Error>(())
/// ```
pub struct Study {
    config: Config,
}

/// What became of one run of one case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunSummary {
    /// The name of the case.
    pub case: String,
    /// The name of the run.
    pub run: String,
    /// One for each level that was finished.
    pub records: Vec<Record>,
    /// Why the run failed, if it did.
    pub error: Option<String>,
    /// What deserves a warning.
    pub warnings: Vec<String>,
}

impl Study {
    /// Reads a config file, and applies overrides that are written as for `--set`.
    ///
    /// # Errors
    /// For any mistake in the config, its meshes or the overrides.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let overrides: Vec<String> = overrides.iter().map(|text| text.to_string()).collect();
        Config::load(path.as_ref(), &overrides).map(|config| Self { config })
    }

    /// Warnings about the meshes and the data that do not stop a run.
    pub fn notes(&self) -> Vec<String> {
        notes(&self.config)
    }

    /// Computes all runs, and writes the tables, figures and report into the folder `out`. A run
    /// that fails says so in its summary, and the others go on.
    ///
    /// # Errors
    /// If a run is sure to exceed the memory, or the folder cannot be written.
    pub fn run(&self, out: impl AsRef<Path>) -> Result<Vec<RunSummary>> {
        struct Silence;
        impl Progress for Silence {}

        let results = Schedule::new(&self.config)?.run(out.as_ref(), false, None, &mut Silence)?;
        let mut summaries = Vec::new();
        for result in results.cases {
            summaries.extend(result.runs.into_iter().map(|run| RunSummary {
                case: result.case.name.clone(),
                run: run.run.name.clone(),
                records: run.records,
                error: run.status.error,
                warnings: run.status.remarks,
            }));
        }
        Ok(summaries)
    }
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Study").field("title", &self.config.title).finish_non_exhaustive()
    }
}
