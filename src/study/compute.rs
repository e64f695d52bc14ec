//! Computes one run, and writes its tables, pictures and status into a draft.

use super::draft::Draft;
use super::drawings::Drawings;
use super::files::STATUS;
use super::history::History;
use super::job::Job;
use super::request::{Event, Request};
use super::{bounding, building, remarks};
use crate::afem::{Level, Outcome, Record, Snapshot, StopReason};
use crate::config::{Setup, with_setup};
use crate::report::tables::{self, Row};
use crate::results::Status;
use crate::support::error::{Error, ErrorKind, Result};
use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

type Listener<'a> = &'a mut dyn FnMut(Event) -> Result<()>;

/// Computes a run into `draft`. A failed run gives its cause as `Ok(Some(_))`. Only a failure to write gives `Err`.
pub fn compute(
    job: &Job,
    request: &Request,
    draft: &mut Draft,
    listener: Listener,
) -> Result<Option<Error>> {
    let mut runner = Runner {
        job,
        request,
        draft,
        drawings: Drawings::new(job),
        history: History::default(),
        status: Status { stop: "failed".into(), ..Status::default() },
        records: Vec::new(),
        snapshot: None,
    };
    let run =
        AssertUnwindSafe(|| with_setup!(&job.case.setup, setup => runner.run(setup, listener)));
    let bug = |_| Err(Error::computation("an internal error, which is a bug in Insula"));
    let mut failure = catch_unwind(run).unwrap_or_else(bug).err();
    let Runner { mut status, snapshot, .. } = runner;
    if let Some(error) = failure.take_if(|error| error.kind() == ErrorKind::Output) {
        return Err(error);
    }
    if failure.take_if(|error| error.kind() == ErrorKind::Interrupted).is_some() {
        status.stop = StopReason::Interrupted.to_string();
    }
    status.error = failure.as_ref().map(Error::to_string);
    status.fingerprint = job.fingerprint.clone();
    status.version = crate::VERSION.into();
    status.files = draft.files.clone();
    draft.write(STATUS, toml::to_string_pretty(&status).expect("a status is valid TOML"))?;
    listener(Event::Ended(snapshot))?;
    Ok(failure)
}

struct Runner<'a> {
    job: &'a Job<'a>,
    request: &'a Request<'a>,
    draft: &'a mut Draft,
    drawings: Drawings<'a>,
    history: History,
    status: Status,
    records: Vec<Record>,
    snapshot: Option<Box<Snapshot>>,
}

impl Runner<'_> {
    fn run<const D: usize>(&mut self, setup: &Setup<D>, listener: Listener) -> Result<()> {
        let job = self.job;
        let afem = job.afem(setup).interrupted_by(self.request.interrupt.clone());
        let failure = Cell::new(None);
        let mark = |level: &Level<D>| {
            job.mark(&afem, level).unwrap_or_else(|error| {
                failure.set(Some(error));
                Vec::new()
            })
        };
        let observe = |level: &Level<D>| {
            if let Err(error) = self.level(setup, level, &mut *listener) {
                failure.set(Some(error));
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        };
        let outcome = afem.run_with(mark, observe)?;
        failure.take().map_or(Ok(()), Err)?;
        self.snapshot = self.request.wants_snapshots.then(|| outcome.last.snapshot().into());
        // Bounds on quantities need further solves, so a run that was interrupted or ran out of memory skips them.
        let is_whole = !matches!(outcome.reason, StopReason::Interrupted | StopReason::Memory);
        self.last_level(setup, &outcome.last, is_whole)?;
        self.status.finished = is_whole;
        self.conclude(&outcome)
    }

    fn level<const D: usize>(
        &mut self,
        setup: &Setup<D>,
        level: &Level<D>,
        listener: Listener,
    ) -> Result<()> {
        self.add_record(level)?;
        self.append(&[level.timings()])?;
        self.status.levels += 1;
        self.status.uncertified = level.why_uncertified();
        let error_over_tolerance = self.job.run.stop.error_over_tolerance(level);
        listener(Event::Level { record: level.record(), error_over_tolerance })?;
        if let Some(u) = self.job.exact_temperature(setup) {
            let errors = level.exact_errors(u)?;
            self.append(&[errors])?;
            self.remark(remarks::on_identity(level, &errors));
        }
        self.remark(remarks::on_solver(level));
        self.history.add(setup, level);
        self.drawings.of_level(self.draft, level)
    }

    /// Appends the level's row to `convergence.csv`. If two levels contradict each other, the whole file is written
    /// again without certificates.
    fn add_record<const D: usize>(&mut self, level: &Level<D>) -> Result<()> {
        self.records.push(level.record().clone());
        let Some(contradiction) = level.contradiction() else {
            return self.append(std::slice::from_ref(level.record()));
        };
        contradiction.withdraw(&mut self.records);
        self.draft.truncate(Record::FILE, tables::header::<Record>().len())?;
        self.append(&self.records.clone())
    }

    fn last_level<const D: usize>(
        &mut self,
        setup: &Setup<D>,
        level: &Level<D>,
        is_whole: bool,
    ) -> Result<()> {
        let layers = setup.direction.layer(level)?;
        self.append(&self.history.masses())?;
        self.status.reference_energy = level.reference_energy() + 0.0;
        if let Some(decay) = level.decay_rate() {
            self.status.decay_rate = decay.has_upper_bound.then_some(level.record().primal);
            self.remark(decay.rival.map(remarks::on_second_minimum));
        }
        if let Some(worth) = level.worth_of_mass() {
            self.status.worth_of_mass = Some([worth.lower, worth.upper]);
            self.status.layer_energy =
                Some(level.layer_energy()).filter(|energy| energy.is_finite());
        }
        let questions = setup.questions.iter().enumerate();
        let mut rows: Vec<_> =
            questions.map(|(index, question)| self.history.answer(index, &question.name)).collect();
        if is_whole && setup.problem.infinite_energy().is_none() {
            for remark in
                bounding::add_bounds(level, &setup.questions, &mut rows, &self.job.run.stop)?
            {
                self.remark(Some(remark));
            }
            let built = building::build(setup, level, &mut rows, &self.drawings, self.draft)?;
            self.status.remarks.extend(built.remarks);
            if !built.rows.is_empty() {
                self.append(&built.rows)?;
            }
        }
        if !rows.is_empty() {
            self.append(&rows)?;
        }
        self.drawings.of_last_level(self.draft, level, &setup.direction, &layers)
    }

    /// Records why the run ended, with the warnings about that. A contradiction between levels or running out of memory
    /// is a failure, although the run's files are complete.
    fn conclude<const D: usize>(&mut self, outcome: &Outcome<D>) -> Result<()> {
        self.status.stop = outcome.reason.to_string();
        self.status.remarks.extend(remarks::on_ending(outcome, &self.job.run.stop));
        self.remark(remarks::on_layer(&outcome.last, self.history.moved_share(&outcome.last)));
        if let Some(contradiction) = outcome.last.contradiction() {
            return Err(Error::computation(contradiction.to_string()));
        }
        if outcome.reason == StopReason::Memory {
            let why = "the limits in [stop] need more memory than is available; loosen them";
            return Err(Error::computation(remarks::stopped(outcome.last.record(), why)));
        }
        Ok(())
    }

    fn append<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        if !self.draft.files.iter().any(|name| name == R::FILE) {
            self.draft.write(R::FILE, tables::header::<R>())?;
        }
        self.draft.append(R::FILE, &tables::lines(self.job.case, self.job.run, rows))
    }

    fn remark(&mut self, remark: Option<String>) {
        let new = remark.filter(|remark| !self.status.remarks.contains(remark));
        self.status.remarks.extend(new);
    }
}
