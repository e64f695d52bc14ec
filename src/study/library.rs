//! The public API that runs a whole study from a program.

use super::request::{Event, Request};
use super::schedule::{Results, Schedule};
use crate::afem::{Record, Snapshot};
use crate::config::{Config, OwnRule, Supplied};
use crate::mesh::Cells;
use crate::report::formats::terminal;
use crate::report::tables::{self, Table};
use crate::support::error::{Error, Result};
use crate::support::interrupt::Interrupt;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
    interrupt: Option<Interrupt>,
}

/// Collects a config, and the meshes and marking rules that it refers to.
#[derive(Clone, Debug)]
#[must_use]
pub struct StudyBuilder {
    path: PathBuf,
    /// The config as TOML, if it is given as text and not read from `path`.
    text: Option<String>,
    overrides: Vec<String>,
    supplied: Supplied,
}

/// The outcome of one run of one case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunSummary {
    /// The name of the case.
    pub case: String,
    /// The name of the run.
    pub run: String,
    /// One record for each level that was finished.
    pub records: Vec<Record>,
    /// Why the run failed, if it did.
    pub error: Option<String>,
    /// The warnings about this run.
    pub warnings: Vec<String>,
    /// The last level, if the run came from [`Study::compute`] and did not break off.
    pub last: Option<Snapshot>,
}

/// The results of a whole study, with its findings, tables and files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyResults {
    /// The summary of each run, in the order of the config.
    pub runs: Vec<RunSummary>,
    /// The findings, as the `insula` command prints them.
    pub findings: String,
    /// The warnings about the meshes, the data and the runs.
    pub warnings: Vec<String>,
    /// The errors of the runs that failed.
    pub failures: Vec<Error>,
    /// The tables, the charts and the report, by their paths in a result folder.
    pub files: BTreeMap<String, Vec<u8>>,
    /// The values in the study's CSV files, by file name.
    pub tables: BTreeMap<&'static str, Table>,
}

impl StudyBuilder {
    /// Applies an override that is written as for `--set`.
    pub fn set(mut self, assignment: &str) -> Self {
        self.overrides.push(assignment.into());
        self
    }

    /// Supplies a mesh, which the config can use by giving this `name` as `mesh.file`.
    pub fn mesh(mut self, name: &str, cells: Cells) -> Self {
        self.supplied.meshes.push((name.into(), cells));
        self
    }

    /// Supplies a marking rule, which the config can use by giving this `name` as `marking`. The rule takes a level and
    /// the parameter θ, and returns the elements to refine. If it returns an error message, the run fails with it.
    pub fn marking(
        mut self,
        name: &str,
        mark: impl Fn(Snapshot, f64) -> std::result::Result<Vec<usize>, String> + Send + Sync + 'static,
    ) -> Self {
        self.supplied.rules.push(OwnRule { name: name.into(), mark: Arc::new(mark) });
        self
    }

    /// Reads and checks the config, its meshes and the overrides.
    ///
    /// # Errors
    /// Fails on any mistake in the config, its meshes or the overrides.
    pub fn build(self) -> Result<Study> {
        let text = self.text.map_or_else(|| Config::read(&self.path), Ok)?;
        let config = Config::parse(&text, &self.path, &self.overrides, &self.supplied)?;
        Ok(Study { config, interrupt: None })
    }
}

impl Study {
    /// Reads a config file, and applies overrides that are written as for `--set`.
    ///
    /// # Errors
    /// Fails on any mistake in the config, its meshes or the overrides.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        overrides.iter().fold(Self::from_file(path), |builder, text| builder.set(text)).build()
    }

    /// Starts building a study from a config file.
    pub fn from_file(path: impl AsRef<Path>) -> StudyBuilder {
        StudyBuilder {
            path: path.as_ref().into(),
            text: None,
            overrides: Vec::new(),
            supplied: Supplied::default(),
        }
    }

    /// Starts building a study from TOML text, as if it stood in a file at `path`.
    pub fn from_text(text: &str, path: impl AsRef<Path>) -> StudyBuilder {
        StudyBuilder { text: Some(text.into()), ..Self::from_file(path) }
    }

    /// Lets another thread end the study, within a level if need be.
    pub fn interrupted_by(self, interrupt: Interrupt) -> Self {
        Self { interrupt: Some(interrupt), ..self }
    }

    /// Warnings about the meshes and the data that do not stop a run.
    pub fn notes(&self) -> Vec<String> {
        self.config.notes()
    }

    /// Computes all runs, and writes the tables, figures and report into the folder `out`. A run
    /// that fails says so in its summary, and the others go on.
    ///
    /// # Errors
    /// Fails if a run is sure to exceed the memory, or if the folder cannot be written.
    pub fn run(&self, out: impl AsRef<Path>) -> Result<Vec<RunSummary>> {
        self.collect(Some(out.as_ref()), false, || false).map(|results| results.runs)
    }

    /// Computes all runs like [`run`](Self::run), and returns the full results. Without a folder `out`, it writes
    /// nothing. Between levels it calls `is_interrupted`, and requests the study's [`Interrupt`] if that returns true.
    ///
    /// # Errors
    /// Fails in the same cases as [`run`](Self::run).
    pub fn compute(
        &self,
        out: Option<&Path>,
        is_interrupted: impl Fn() -> bool,
    ) -> Result<StudyResults> {
        self.collect(out, true, is_interrupted)
    }

    fn collect(
        &self,
        out: Option<&Path>,
        wants_snapshots: bool,
        is_interrupted: impl Fn() -> bool,
    ) -> Result<StudyResults> {
        let interrupt = self.interrupt.clone().unwrap_or_default();
        let request = Request { out, interrupt, wants_snapshots, ..Request::default() };
        let ask = || is_interrupted().then(|| request.interrupt.request());
        ask();
        let mut snapshots = HashMap::new();
        let schedule = Schedule::new(&self.config)?;
        let Results { cases, failures, warnings, files } =
            schedule.run(&request, |job, event| {
                ask();
                if let Event::Ended(Some(last)) = event {
                    snapshots.insert(job.folder.clone(), *last);
                }
            })?;
        let findings = terminal::results(&cases, out);
        let tables = tables::of_study(&cases);
        let mut runs = Vec::new();
        for result in cases {
            runs.extend(result.runs.into_iter().map(|run| RunSummary {
                case: result.case.name.clone(),
                run: run.run.name.clone(),
                records: run.records,
                error: run.status.error,
                warnings: run.status.remarks,
                last: snapshots.remove(&run.folder),
            }));
        }
        let warnings = [self.notes(), warnings].concat();
        Ok(StudyResults { runs, findings, warnings, failures, files, tables })
    }
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Study").field("title", &self.config.title).finish_non_exhaustive()
    }
}
