//! A study: every run of every case of a config, computed into one output folder.

mod folder;
mod job;
mod plan;
mod publish;
mod stage;

pub use plan::Job;
pub use publish::REPORT;

use crate::afem::Record;
use crate::config::{Config, with_body};
use crate::error::{Error, Result};
use crate::report::results::{CaseResult, RunResult, Status};
use crate::report::tables::{self, Row};
use folder::Folder;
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
    fn skipped(&mut self, job: &Job);
    fn level(&mut self, job: &Job, record: &Record);
    fn ended(&mut self, job: &Job);
    fn interrupted(&self) -> bool;
}

pub struct Study<'a> {
    config: &'a Config,
    pub jobs: Vec<Job<'a>>,
}

pub struct Results<'a> {
    /// A shard has only its own runs here.
    pub cases: Vec<CaseResult<'a>>,
    pub failures: Vec<Error>,
    /// About single runs.
    pub warnings: Vec<String>,
}

impl<'a> Study<'a> {
    pub fn plan(config: &'a Config) -> Result<Self> {
        Ok(Self { config, jobs: plan::jobs(config)? })
    }

    /// The warnings about meshes and data, each once.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for case in &self.config.cases {
            let own: Vec<&str> = with_body!(&case.body, body => body.problem.notes().collect());
            for note in own {
                if !notes.iter().any(|known| known == note) {
                    notes.push(note.to_string());
                }
            }
        }
        notes
    }

    /// The jobs of a shard, or all.
    pub fn share(&self, shard: Option<Shard>) -> impl Iterator<Item = &Job<'a>> {
        let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
        self.jobs.iter().skip(index - 1).step_by(count)
    }

    /// Computes the runs. Unless this is a shard, the results then replace those in `out`, also
    /// after an interruption or when runs have failed.
    pub fn run(
        &self,
        out: &Path,
        resume: bool,
        shard: Option<Shard>,
        progress: &mut dyn Progress,
    ) -> Result<Results<'a>> {
        let mut folder = Folder::open(out, shard.is_some(), &plan::planned_files(&self.jobs))?;
        let mut live = if shard.is_none() { folder.live(Record::FILE)? } else { None };
        let mut tell = |lines: &[u8]| live.as_mut().map_or(Ok(()), |journal| journal.append(lines));
        tell(&tables::header::<Record>())?;

        let mut results = Results { cases: Vec::new(), failures: Vec::new(), warnings: Vec::new() };
        for job in self.share(shard) {
            let earlier = resume.then(|| stored(&folder, job)).flatten();
            if let Some(earlier) = earlier.filter(|earlier| earlier.status.finished) {
                tell(&tables::lines(&job.case.name, &job.run.name, &earlier.records))?;
                progress.skipped(job);
                results.add(job, Some(earlier));
                continue;
            }
            if !progress.interrupted() {
                let mut listener = |record: &Record| {
                    tell(&tables::lines(
                        &job.case.name,
                        &job.run.name,
                        std::slice::from_ref(record),
                    ))?;
                    progress.level(job, record);
                    Ok(if progress.interrupted() {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    })
                };
                let failure = job::compute(job, folder.stage(&job.stage_name())?, &mut listener)?;
                results.failures.extend(failure.map(|error| error.at(job.name())));
                progress.ended(job);
            }
            results.add(job, stored(&folder, job));
        }
        drop(live);
        if shard.is_none() {
            let unfinished = results
                .cases
                .iter()
                .flat_map(|result| &result.runs)
                .filter(|run| !run.status.finished)
                .count();
            let incomplete = (unfinished > 0).then(|| {
                format!(
                    "{unfinished} of {} runs did not finish; --resume takes them up",
                    self.jobs.len()
                )
            });
            let failures = results.failures.iter().map(Error::to_string);
            let warnings: Vec<_> = incomplete
                .into_iter()
                .chain(failures)
                .chain(self.notes())
                .chain(results.warnings.clone())
                .collect();
            publish::publish(folder, self.config, &self.jobs, &results.cases, &warnings)?;
        }
        Ok(results)
    }
}

/// The most complete result of a job, whether staged or from an earlier study.
fn stored<'a>(folder: &Folder, job: &Job<'a>) -> Option<RunResult<'a>> {
    let places = [folder.path(&job.folder), folder.stage_path(&job.stage_name())];
    places
        .into_iter()
        .filter_map(|place| job::load(job, place))
        .max_by_key(|run| (run.status.finished, run.records.len()))
}

impl<'a> Results<'a> {
    fn add(&mut self, job: &Job<'a>, result: Option<RunResult<'a>>) {
        let result = result.unwrap_or_else(|| RunResult {
            run: job.run,
            status: Status { stop: "not_started".into(), ..Status::default() },
            folder: job.folder.clone(),
            location: Default::default(),
            records: Vec::new(),
            timings: Vec::new(),
            exact: Vec::new(),
            groups: Vec::new(),
        });
        self.warnings
            .extend(result.status.remarks.iter().map(|remark| format!("{}: {remark}", job.name())));
        match self.cases.last_mut().filter(|last| std::ptr::eq(last.case, job.case)) {
            Some(last) => last.runs.push(result),
            None => self.cases.push(CaseResult { case: job.case, runs: vec![result] }),
        }
    }
}
