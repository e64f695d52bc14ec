//! Computing one run into a sink.

use super::answering::Answering;
use super::drawings::Drawings;
use super::files::STATUS;
use super::job::Job;
use super::remarks;
use super::sink::Sink;
use crate::afem::{Level, Outcome, Snapshot, StopReason};
use crate::config::{Setup, with_setup};
use crate::error::{Error, ErrorKind, Result};
use crate::interrupt::Interrupt;
use crate::record::Record;
use crate::report::results::Status;
use crate::report::tables::{self, Row};
use crate::verify::exact_errors;
use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A level whose rows are on the disk.
pub struct Finished<'a> {
    pub record: &'a Record,
    /// By what factor the bounds must still come closer.
    pub distance_to_gap: f64,
}

/// Hears of each level, and can end the run.
pub type Listener<'a> = &'a mut dyn FnMut(Finished) -> Result<ControlFlow<()>>;

/// How a run ended.
pub struct Ending {
    pub failure: Option<Error>,
    /// The last level, if it was wanted.
    pub snapshot: Option<Snapshot>,
}

/// Computes a run. Only a failure to write is an error here.
pub fn compute(
    job: &Job,
    sink: &mut Sink,
    listener: Listener,
    interrupt: Interrupt,
    wants_snapshot: bool,
) -> Result<Ending> {
    let mut runner = Runner {
        job,
        sink,
        interrupt,
        drawings: Drawings::new(job),
        answering: Answering::default(),
        status: Status::default(),
        records: Vec::new(),
        wants_snapshot,
        snapshot: None,
    };
    let run =
        AssertUnwindSafe(|| with_setup!(&job.case.setup, setup => runner.run(setup, listener)));
    let bug = |_| Err(Error::computation("an internal error, which is a bug in Insula"));
    let mut failure = catch_unwind(run).unwrap_or_else(bug).err();
    let Runner { mut status, snapshot, .. } = runner;
    if failure.take_if(|error| error.kind() == ErrorKind::Interrupted).is_some() {
        status.stop = StopReason::Interrupted.to_string();
    }
    if let Some(error) = &failure {
        if error.kind() == ErrorKind::Output {
            return Err(error.clone());
        }
        status.error = Some(error.to_string());
    }
    if status.stop.is_empty() {
        status.stop = "failed".into();
    }
    status.fingerprint = job.fingerprint.clone();
    status.files = sink.names().to_vec();
    sink.write(
        STATUS,
        toml::to_string_pretty(&status).expect("a status is valid TOML").as_bytes(),
    )?;
    Ok(Ending { failure, snapshot })
}

struct Runner<'a> {
    job: &'a Job<'a>,
    sink: &'a mut Sink,
    interrupt: Interrupt,
    drawings: Drawings<'a>,
    answering: Answering,
    status: Status,
    records: Vec<Record>,
    wants_snapshot: bool,
    snapshot: Option<Snapshot>,
}

impl Runner<'_> {
    fn run<const D: usize>(&mut self, setup: &Setup<D>, listener: Listener) -> Result<()> {
        let job = self.job;
        let afem = job.afem(setup).interrupted_by(self.interrupt.clone());
        let failure = Cell::new(None);
        let mark = |level: &Level<D>| {
            job.mark(&afem, level).unwrap_or_else(|error| {
                failure.set(Some(error));
                Vec::new()
            })
        };
        let observe = |level: &Level<D>| {
            self.level(setup, level, &mut *listener).unwrap_or_else(|error| {
                failure.set(Some(error));
                ControlFlow::Break(())
            })
        };
        let outcome = afem.run_with(mark, observe)?;
        failure.take().map_or(Ok(()), Err)?;
        self.snapshot = self.wants_snapshot.then(|| outcome.last.snapshot());
        self.last_level(setup, &outcome)?;
        self.conclude(&outcome)
    }

    fn level<const D: usize>(
        &mut self,
        setup: &Setup<D>,
        level: &Level<D>,
        listener: Listener,
    ) -> Result<ControlFlow<()>> {
        let record = level.record();
        self.add_record(level)?;
        self.append(&[level.timings])?;
        self.status.levels += 1;
        self.status.uncertified = level.doubt();
        let flow = listener(Finished {
            record,
            distance_to_gap: self.job.run.stop.distance_to_gap(level),
        })?;
        if let Some(u) = self.job.exact_temperature(setup) {
            let errors = exact_errors(level, u)?;
            self.append(&[errors])?;
            self.remark(remarks::on_identity(level, &errors));
        }
        self.remark(remarks::on_solver(level));
        self.answering.follow(setup, level);
        self.drawings.of_level(self.sink, level)?;
        Ok(flow)
    }

    /// A contradiction also takes the certificates from the rows that are written already.
    fn add_record<const D: usize>(&mut self, level: &Level<D>) -> Result<()> {
        self.records.push(level.record().clone());
        if level.contradiction.is_none() {
            return self.append(std::slice::from_ref(level.record()));
        }
        self.records.iter_mut().for_each(|record| record.certified = false);
        self.sink.empty(Record::FILE)?;
        self.sink.append(Record::FILE, &tables::header::<Record>())?;
        self.append(&self.records.clone())
    }

    fn last_level<const D: usize>(&mut self, setup: &Setup<D>, outcome: &Outcome<D>) -> Result<()> {
        let level = &outcome.last;
        let layers = setup.direction.layer(level)?;
        self.append(&self.answering.masses(level))?;
        if let Some(worth) = level.worth_of_mass() {
            self.status.worth_of_mass = Some([worth.lower, worth.upper]);
            self.status.layer_energy = Some(level.layer_energy());
        }
        // Bounds take further solves, for which a run that was cut off has no time or no room.
        let is_whole = !matches!(outcome.reason, StopReason::Interrupted | StopReason::Memory);
        let wanted = is_whole && setup.problem.infinite_energy().is_none();
        for (index, question) in setup.questions.iter().enumerate() {
            let answer = self.answering.answer(level, index, question, wanted)?;
            if wanted && question.kind().is_some() && answer.lower.is_none() {
                self.remark(Some(remarks::on_unbounded(&answer.name)));
            }
            self.append(&[answer])?;
        }
        self.drawings.of_last_level(self.sink, level, &setup.direction, &layers)
    }

    /// Notes how the run ended. A contradiction or running out of memory is a failure, though its
    /// files are whole.
    fn conclude<const D: usize>(&mut self, outcome: &Outcome<D>) -> Result<()> {
        self.status.finished =
            !matches!(outcome.reason, StopReason::Interrupted | StopReason::Memory);
        self.status.stop = outcome.reason.to_string();
        self.status.remarks.extend(remarks::on_ending(outcome, &self.job.run.stop));
        self.remark(remarks::on_layer(&outcome.last, self.answering.moved_share(&outcome.last)));
        if let Some(contradiction) = &outcome.last.contradiction {
            return Err(Error::computation(contradiction.to_string()));
        }
        if outcome.reason == StopReason::Memory {
            let why = "the limits in [stop] need more memory than is available; loosen them";
            return Err(Error::computation(remarks::stopped(outcome.last.record(), why)));
        }
        Ok(())
    }

    fn append<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        if !self.sink.names().iter().any(|name| name == R::FILE) {
            self.sink.append(R::FILE, &tables::header::<R>())?;
        }
        self.sink.append(R::FILE, &tables::lines(&self.job.case.name, &self.job.run.name, rows))
    }

    fn remark(&mut self, remark: Option<String>) {
        let new = remark.filter(|remark| !self.status.remarks.contains(remark));
        self.status.remarks.extend(new);
    }
}
