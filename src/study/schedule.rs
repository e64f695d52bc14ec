//! Works through the jobs of a study: all of them, one shard's share, or those that are not finished yet.

use super::compute::compute;
use super::draft::{self, Draft};
use super::folder::Folder;
use super::job::Job;
use super::request::{Event, Request, Shard};
use super::{plan, publish, remarks, stored};
use crate::afem::Record;
use crate::config::Config;
use crate::report::tables::{self, Row};
use crate::results::{CaseResult, Files, RunResult};
use crate::support::error::{Error, Result};

/// The jobs of a config, in the order in which they are computed.
pub struct Schedule<'a> {
    config: &'a Config,
    pub jobs: Vec<Job<'a>>,
}

/// The results, failures and warnings of a study.
#[derive(Default)]
pub struct Results<'a> {
    /// The results of each case. A shard has only its own runs here.
    pub cases: Vec<CaseResult<'a>>,
    pub failures: Vec<Error>,
    /// The warnings about the runs, without those about the config.
    pub warnings: Vec<String>,
    /// The files that cover the whole study. A shard has none.
    pub files: Files,
}

impl<'a> Schedule<'a> {
    pub fn new(config: &'a Config) -> Result<Self> {
        Ok(Self { config, jobs: plan::jobs(config)? })
    }

    /// The jobs of a shard, or all jobs if there is no shard.
    pub fn share(&self, shard: Option<Shard>) -> impl Iterator<Item = &Job<'a>> {
        let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
        self.jobs.iter().skip(index - 1).step_by(count)
    }

    /// Computes the runs. Unless this is a shard, the results then replace those in the folder,
    /// also after an interruption or when runs have failed.
    pub fn run(
        &self,
        request: &Request,
        mut follow: impl FnMut(&Job, Event),
    ) -> Result<Results<'a>> {
        let is_shard = request.shard.is_some();
        let open = |out| Folder::open(out, is_shard, &plan::planned_files(self.config, &self.jobs));
        let mut folder = request.out.map(open).transpose()?;
        let live = match &mut folder {
            Some(folder) if !is_shard => folder.live(Record::FILE)?,
            _ => None,
        };
        let tell =
            |lines: Vec<u8>| live.as_ref().map_or(Ok(()), |path| draft::append(path, &lines));
        tell(tables::header::<Record>())?;

        let mut results = Results::default();
        for job in self.share(request.shard) {
            let resumed = folder.as_ref().filter(|_| request.resume);
            let mut result = resumed.and_then(|folder| stored::finished(folder, job));
            if let Some(earlier) = &result {
                tell(tables::lines(job.case, job.run, &earlier.records))?;
                follow(job, Event::Skipped);
            } else if !request.interrupt.is_requested() {
                let mut listener = |event: Event| {
                    if let Event::Level { record, .. } = event {
                        tell(tables::lines(job.case, job.run, std::slice::from_ref(record)))?;
                    }
                    follow(job, event);
                    Ok(())
                };
                let name = job.draft_name(&job.fingerprint);
                let mut draft = Draft::new(folder.as_ref().map(|folder| folder.draft_path(&name)))?;
                let failure = compute(job, request, &mut draft, &mut listener)?;
                results.failures.extend(failure.map(|error| error.at(job.name())));
                if folder.is_none() {
                    result = stored::load(job, draft.location, &job.fingerprint);
                }
            }
            let result = result.or_else(|| stored::latest(folder.as_ref()?, job));
            let not_started = || RunResult::not_started(job.run, job.folder.clone());
            results.add(job, result.unwrap_or_else(not_started));
        }
        results.failures.extend(results.cases.iter_mut().filter_map(CaseResult::cross_check));
        results.warnings = remarks::of_study(&results.cases);
        if !is_shard {
            let warnings = self.warnings(&results);
            results.files = publish::overall_files(self.config, &results.cases, &warnings);
            if let Some(folder) = folder {
                publish::publish(folder, self.config, &self.jobs, &results.cases, &results.files)?;
            }
        }
        Ok(results)
    }

    /// All warnings for the report, the gravest first.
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
        warnings.extend(self.config.notes());
        warnings.extend(results.warnings.iter().cloned());
        warnings
    }
}

impl<'a> Results<'a> {
    fn add(&mut self, job: &Job<'a>, result: RunResult<'a>) {
        match self.cases.last_mut().filter(|last| last.case.name == job.case.name) {
            Some(last) => last.runs.push(result),
            None => self.cases.push(CaseResult { case: job.case, runs: vec![result] }),
        }
    }
}
