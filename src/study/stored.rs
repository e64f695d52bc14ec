//! Reads a run back from its files.

use super::draft::stays_inside;
use super::earlier;
use super::files::STATUS;
use super::folder::Folder;
use super::job::Job;
use crate::report::tables::{self, Row};
use crate::results::{Location, RunResult, Status};

impl Location {
    pub(super) fn read(&self, name: &str) -> Option<Vec<u8>> {
        match self {
            Self::Disk(folder) => std::fs::read(folder.join(name)).ok(),
            Self::Memory(files) => files.get(name).cloned(),
        }
    }
}

/// The most complete result of a job that this version of Insula computed, from a draft or from an earlier study.
pub fn latest<'a>(folder: &Folder, job: &Job<'a>) -> Option<RunResult<'a>> {
    with_fingerprint(folder, job, &job.fingerprint, true)
}

/// A finished result of the job that need not be computed again. A result of another version of Insula counts only if
/// it passes `earlier::still_holds`.
pub fn finished<'a>(folder: &Folder, job: &Job<'a>) -> Option<RunResult<'a>> {
    let of_earlier_version = |fingerprint: &String| {
        let result = with_fingerprint(folder, job, fingerprint, false)?;
        (result.status.finished && earlier::still_holds(job, result.records.first()?))
            .then_some(result)
    };
    let own = latest(folder, job).filter(|result| result.status.finished);
    own.or_else(|| {
        [&job.fingerprint]
            .into_iter()
            .chain(&earlier::fingerprints(job))
            .find_map(of_earlier_version)
    })
}

fn with_fingerprint<'a>(
    folder: &Folder,
    job: &Job<'a>,
    fingerprint: &str,
    of_this_version: bool,
) -> Option<RunResult<'a>> {
    let places = [folder.path(&job.folder), folder.draft_path(&job.draft_name(fingerprint))];
    let found =
        places.into_iter().filter_map(|place| load(job, Location::Disk(place), fingerprint));
    let found = found.filter(|run| (run.status.version == crate::VERSION) == of_this_version);
    // If both runs are finished, the one in the draft is newer. It comes last, so `max_by_key` takes it.
    found.max_by_key(|run| if run.status.finished { usize::MAX } else { run.records.len() })
}

/// The run stored at `location`, if it has this fingerprint and all its files are there.
pub fn load<'a>(job: &Job<'a>, location: Location, fingerprint: &str) -> Option<RunResult<'a>> {
    let status: Status = toml::from_str(str::from_utf8(&location.read(STATUS)?).ok()?).ok()?;
    let is_there = |file: &String| match &location {
        Location::Disk(folder) => stays_inside(file) && folder.join(file).is_file(),
        Location::Memory(_) => true,
    };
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
        built: rows(&location, &status)?,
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
