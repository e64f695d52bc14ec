//! Reading a run back from its files.

use super::files::STATUS;
use super::folder::Folder;
use super::job::Job;
use super::stage::stays_inside;
use crate::config::with_setup;
use crate::record::Record;
use crate::report::results::{Location, RunResult, Status};
use crate::report::tables::{self, Row};

/// Two full solves of one discrete problem agree to this share of their energy.
const SAME_ENERGY: f64 = 1e-9;

/// The most complete result of a job with this version, whether staged or from an earlier study.
pub fn latest<'a>(folder: &Folder, job: &Job<'a>) -> Option<RunResult<'a>> {
    with_fingerprint(folder, job, &job.fingerprint)
}

/// A finished result of the job that need not be computed again.
pub fn finished<'a>(folder: &Folder, job: &Job<'a>) -> Option<RunResult<'a>> {
    let of_first_version = || {
        let result = with_fingerprint(folder, job, &job.first_fingerprint()?)?;
        (result.status.finished && still_holds(job, result.records.first()?)).then_some(result)
    };
    latest(folder, job).filter(|result| result.status.finished).or_else(of_first_version)
}

/// Whether level 0 is certified and the same as now. Version 0.1.0 took some data for what they
/// were not, and that shows there.
fn still_holds(job: &Job, stored: &Record) -> bool {
    let first_level = with_setup!(&job.case.setup, setup => {
        job.afem(setup).full_accuracy().stop_at_level(0).run().map(|outcome| outcome.last.record().clone())
    });
    first_level.is_ok_and(|now| {
        let difference = (now.discrete_primal - stored.discrete_primal).abs();
        let same = now.elements == stored.elements
            && difference <= SAME_ENERGY * now.discrete_primal.abs();
        same && now.certified && stored.certified
    })
}

fn with_fingerprint<'a>(
    folder: &Folder,
    job: &Job<'a>,
    fingerprint: &str,
) -> Option<RunResult<'a>> {
    let places = [folder.path(&job.folder), folder.stage_path(&job.stage_name(fingerprint))];
    let found =
        places.into_iter().filter_map(|place| load(job, Location::Disk(place), fingerprint));
    // Of two finished runs, the staged one is the later.
    found.max_by_key(|run| if run.status.finished { usize::MAX } else { run.records.len() })
}

/// The run stored at `location`, if it has this fingerprint and all its files are there.
pub fn load<'a>(job: &Job<'a>, location: Location, fingerprint: &str) -> Option<RunResult<'a>> {
    let status: Status = toml::from_str(str::from_utf8(&location.read(STATUS)?).ok()?).ok()?;
    let is_there = |file: &String| stays_inside(file) && location.has(file);
    if status.fingerprint != fingerprint || !status.files.iter().all(is_there) {
        return None;
    }
    Some(RunResult {
        run: job.run,
        folder: job.folder.clone(),
        records: rows(&location, &status).filter(|records| records.len() == status.levels)?,
        timings: rows(&location, &status)?,
        exact: rows(&location, &status)?,
        groups: rows(&location, &status)?,
        quantities: rows(&location, &status)?,
        status,
        location,
    })
}

/// The rows of one of the run's tables; `None` if it is damaged.
fn rows<R: Row>(location: &Location, status: &Status) -> Option<Vec<R>> {
    if !status.files.iter().any(|file| file == R::FILE) {
        return Some(Vec::new());
    }
    tables::parse(&location.read(R::FILE)?)
}
