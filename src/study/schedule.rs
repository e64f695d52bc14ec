//! Working through the jobs of a study: all of them, a share, or those that are left.

use super::compute::{Ending, Finished, compute};
use super::folder::Folder;
use super::job::Job;
use super::sink::Sink;
use super::{plan, publish, stored};
use crate::afem::Snapshot;
use crate::config::{Config, with_setup};
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::record::Record;
use crate::report::results::{CaseResult, Files, Location, RunResult};
use crate::report::tables::{self, Row};
use std::ops::ControlFlow;
use std::path::Path;

/// One of several processes that share the runs between them.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1 to `count`.
    pub index: usize,
    pub count: usize,
}

/// Follows a study as it goes.
pub trait Progress {
    /// A run is kept from an earlier start.
    fn skipped(&mut self, _job: &Job) {}

    fn level(&mut self, _job: &Job, _level: &Finished) {}

    fn wants_snapshots(&self) -> bool {
        false
    }

    fn ended(&mut self, job: &Job, last: Option<Snapshot>);

    /// Asked between two levels.
    fn interrupted(&self) -> bool {
        self.interrupt().is_requested()
    }

    /// Heeded within a level too.
    fn interrupt(&self) -> Interrupt {
        Interrupt::default()
    }
}

pub struct Schedule<'a> {
    config: &'a Config,
    pub jobs: Vec<Job<'a>>,
}

#[derive(Default)]
pub struct Results<'a> {
    /// A shard has only its own runs here.
    pub cases: Vec<CaseResult<'a>>,
    pub failures: Vec<Error>,
    /// About single runs.
    pub warnings: Vec<String>,
    /// Those that cover the whole study. A shard has none.
    pub files: Files,
}

impl<'a> Schedule<'a> {
    pub fn new(config: &'a Config) -> Result<Self> {
        Ok(Self { config, jobs: plan::jobs(config)? })
    }

    /// The jobs of a shard, or all.
    pub fn share(&self, shard: Option<Shard>) -> impl Iterator<Item = &Job<'a>> {
        let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
        self.jobs.iter().skip(index - 1).step_by(count)
    }

    /// Computes the runs. Unless this is a shard, the results then replace those in `out`, also
    /// after an interruption or when runs have failed. Without `out`, nothing is written.
    pub fn run(
        &self,
        out: Option<&Path>,
        resume: bool,
        shard: Option<Shard>,
        progress: &mut dyn Progress,
    ) -> Result<Results<'a>> {
        let planned = || plan::planned_files(self.config, &self.jobs);
        let open = |out| Folder::open(out, shard.is_some(), &planned());
        let mut folder = out.map(open).transpose()?;
        let mut live = match &mut folder {
            Some(folder) if shard.is_none() => folder.live(Record::FILE)?,
            _ => None,
        };
        let mut tell = |lines: &[u8]| live.as_mut().map_or(Ok(()), |journal| journal.append(lines));
        tell(&tables::header::<Record>())?;

        let mut results = Results::default();
        for job in self.share(shard) {
            let lines = |records: &[Record]| tables::lines(&job.case.name, &job.run.name, records);
            if let Some(earlier) =
                folder.as_ref().filter(|_| resume).and_then(|folder| stored::finished(folder, job))
            {
                tell(&lines(&earlier.records))?;
                progress.skipped(job);
                results.add(job, earlier);
                continue;
            }
            let mut in_memory = None;
            if !progress.interrupted() {
                let wants_snapshot = progress.wants_snapshots();
                let interrupt = progress.interrupt();
                let mut listener = |level: Finished| {
                    tell(&lines(std::slice::from_ref(level.record)))?;
                    progress.level(job, &level);
                    Ok(if progress.interrupted() {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    })
                };
                let mut sink = match &mut folder {
                    Some(folder) => Sink::on_disk(folder.stage(&job.stage_name(&job.fingerprint))?),
                    None => Sink::in_memory(),
                };
                let Ending { failure, snapshot } =
                    compute(job, &mut sink, &mut listener, interrupt, wants_snapshot)?;
                if let Sink::Memory { files, .. } = sink {
                    in_memory = stored::load(job, Location::Memory(files), &job.fingerprint);
                }
                results.failures.extend(failure.map(|error| error.at(job.name())));
                progress.ended(job, snapshot);
            }
            let result = in_memory.or_else(|| stored::latest(folder.as_ref()?, job));
            results.add(
                job,
                result.unwrap_or_else(|| RunResult::not_started(job.run, job.folder.clone())),
            );
        }
        drop(live);
        results.failures.extend(results.cases.iter_mut().filter_map(CaseResult::cross_check));
        if shard.is_none() {
            results.files =
                publish::overall_files(self.config, &results.cases, &self.warnings(&results));
            if let Some(folder) = folder {
                publish::publish(folder, self.config, &self.jobs, &results.cases, &results.files)?;
            }
        }
        Ok(results)
    }

    /// All that the report warns of, the gravest first.
    fn warnings(&self, results: &Results) -> Vec<String> {
        let runs = results.cases.iter().flat_map(|result| &result.runs);
        let unfinished = runs.filter(|run| !run.status.finished).count();
        let mut warnings = Vec::new();
        if unfinished > 0 {
            warnings.push(format!(
                "{unfinished} of {} runs did not finish; --resume takes them up",
                self.jobs.len()
            ));
        }
        warnings.extend(results.failures.iter().map(Error::to_string));
        warnings.extend(notes(self.config));
        warnings.extend(results.warnings.iter().cloned());
        warnings
    }
}

/// The warnings about meshes and data, each once.
pub fn notes(config: &Config) -> Vec<String> {
    let mut notes: Vec<String> = Vec::new();
    for case in &config.cases {
        let own: Vec<&str> = with_setup!(&case.setup, setup => setup.problem.notes().collect());
        for note in own {
            if !notes.iter().any(|known| known == note) {
                notes.push(note.into());
            }
        }
    }
    notes
}

impl<'a> Results<'a> {
    fn add(&mut self, job: &Job<'a>, result: RunResult<'a>) {
        self.warnings
            .extend(result.status.remarks.iter().map(|remark| format!("{}: {remark}", job.name())));
        match self.cases.last_mut().filter(|last| last.case.name == job.case.name) {
            Some(last) => last.runs.push(result),
            None => self.cases.push(CaseResult { case: job.case, runs: vec![result] }),
        }
    }
}
