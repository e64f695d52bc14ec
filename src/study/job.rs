//! One run: computing it into a stage, and reading it back.

use super::plan::Job;
use super::stage::{Journal, Stage, stays_inside};
use crate::afem::{Afem, Level, Outcome, Record, StopReason, Timings};
use crate::config::{Body, with_body};
use crate::error::{Error, ErrorKind, Result};
use crate::estimate::{ExactErrors, exact_errors};
use crate::report::pictures::{Kind, Painter};
use crate::report::results::{GroupMass, RunResult, Status};
use crate::report::tables::{self, Row};
use crate::report::{fields, vtu};
use crate::{parallel, text};
use std::ops::ControlFlow;
use std::path::PathBuf;

/// Written last, so that a run with this file is whole.
pub const STATUS: &str = "status.toml";
pub const TEMPERATURE: &str = "temperature.svg";
pub const INSULATION: &str = "insulation.svg";
pub const FRAMES: &str = "frames/";
const THICKNESS: &str = "thickness.csv";
const VOLUME: &str = "volume.vtu";
const BOUNDARY: &str = "boundary.vtu";

pub const FILES: [&str; 10] = [
    STATUS,
    Record::FILE,
    Timings::FILE,
    ExactErrors::FILE,
    GroupMass::FILE,
    TEMPERATURE,
    INSULATION,
    THICKNESS,
    VOLUME,
    BOUNDARY,
];

/// Hears of each level once its rows are on the disk, and can end the run.
pub type Listener<'a> = &'a mut dyn FnMut(&Record) -> Result<ControlFlow<()>>;

/// Computes a run. Only a failure to write is an error here; any other is the run's outcome.
pub fn compute(job: &Job, stage: Stage, listener: Listener) -> Result<Option<Error>> {
    let mut writer =
        Writer { job, stage, journals: Vec::new(), status: Status::default(), framed_dofs: 0 };
    let run = std::panic::AssertUnwindSafe(
        || with_body!(&job.case.body, body => writer.run(body, listener)),
    );
    let outcome = std::panic::catch_unwind(run)
        .unwrap_or_else(|_| Err(Error::computation("an internal error, which is a bug in Insula")));
    let Writer { mut stage, mut status, .. } = writer;
    match &outcome {
        Err(error) if error.kind() == ErrorKind::Output => return Err(error.clone()),
        Err(error) => (status.stop, status.error) = ("failed".into(), Some(error.to_string())),
        Ok(_) => {}
    }
    (status.fingerprint, status.files) = (job.fingerprint.clone(), stage.files.clone());
    stage.write(
        STATUS,
        toml::to_string_pretty(&status).expect("a status is valid TOML").as_bytes(),
    )?;
    Ok(outcome.unwrap_or_else(Some))
}

/// The run stored at `location`, if it is this job's and all its files are there.
pub fn load<'a>(job: &Job<'a>, location: PathBuf) -> Option<RunResult<'a>> {
    fn rows<R: Row>(location: &std::path::Path, status: &Status) -> Option<Vec<R>> {
        match status.files.iter().any(|file| file == R::FILE) {
            true => tables::parse(&std::fs::read(location.join(R::FILE)).ok()?),
            false => Some(Vec::new()),
        }
    }
    let status: Status =
        toml::from_str(&std::fs::read_to_string(location.join(STATUS)).ok()?).ok()?;
    let whole = status.files.iter().all(|file| stays_inside(file) && location.join(file).is_file());
    let records: Vec<Record> = rows(&location, &status)?;
    (whole && status.fingerprint == job.fingerprint && records.len() == status.levels)
        .then_some(())?;
    let (timings, exact, groups) =
        (rows(&location, &status)?, rows(&location, &status)?, rows(&location, &status)?);
    Some(RunResult {
        run: job.run,
        folder: job.folder.clone(),
        records,
        timings,
        exact,
        groups,
        status,
        location,
    })
}

struct Writer<'a> {
    job: &'a Job<'a>,
    stage: Stage,
    journals: Vec<(&'static str, Journal)>,
    status: Status,
    /// The unknowns of the last level that has a frame in the slider.
    framed_dofs: usize,
}

impl Writer<'_> {
    fn run<const D: usize>(&mut self, body: &Body<D>, listener: Listener) -> Result<Option<Error>> {
        let Job { case, run, stop, .. } = self.job;
        let mut problem = body.problem.clone();
        (problem.mass, problem.insulation) = (case.mass, case.insulation);
        let mut afem = Afem::new(&problem);
        (afem.strategy, afem.stop, afem.solver) = (run.strategy, *stop, run.solver);
        if body.exact_temperature.is_some() {
            afem = afem.full_accuracy();
        }
        let mut failure = None;
        let observe = |level: &Level<D>| {
            let flow = self.level(body, level, &mut *listener);
            flow.map_err(|error| failure = Some(error)).unwrap_or(ControlFlow::Break(()))
        };
        let outcome = afem.run_with(|level| run.strategy.mark(level), observe)?;
        failure.map_or(Ok(()), Err)?;
        self.last_level(body, &outcome.last)?;
        Ok(self.conclude(&outcome))
    }

    fn append<R: Row>(&mut self, rows: &[R]) -> Result<()> {
        let index = self
            .journals
            .iter()
            .position(|journal| journal.0 == R::FILE)
            .unwrap_or(self.journals.len());
        if index == self.journals.len() {
            self.journals.push((R::FILE, self.stage.journal(R::FILE)?));
            self.journals[index].1.append(&tables::header::<R>())?;
        }
        self.journals[index].1.append(&tables::lines(&self.job.case.name, &self.job.run.name, rows))
    }

    fn level<const D: usize>(
        &mut self,
        body: &Body<D>,
        level: &Level<D>,
        listener: Listener,
    ) -> Result<ControlFlow<()>> {
        let (record, output) = (level.record(), &self.job.case.output);
        self.append(std::slice::from_ref(record))?;
        self.append(&[level.timings])?;
        self.status.levels += 1;
        self.status.doubt = level.estimate.uncertified.map(|reason| reason.to_string());
        let flow = listener(record)?;
        if let Some(u) = &body.exact_temperature {
            let errors =
                exact_errors(record.level, &level.discrete, &level.solution, &level.estimate, u)?;
            self.append(&[errors])?;
            let defect = (errors.total_error - errors.gap - errors.data_term).abs();
            if record.certified && defect > 0.01 * errors.gap + 1e4 * level.estimate.noise {
                self.remark(
                    "the error identity fails, so `exact.temperature` does not solve this problem",
                );
            }
        }
        if !level.solution.work.converged {
            self.remark(
                "the solver stopped short on some level; the bounds hold, but include its error",
            );
        }
        let drawn = output.levels.contains(&record.level);
        if output.plots && drawn {
            self.draw(&format!("mesh-{:02}.svg", record.level), level, |painter| {
                painter.temperature(Kind::Mesh)
            })?;
        }
        if output.plots && (drawn || record.dofs >= 2 * self.framed_dofs) {
            self.frame(level)?;
        }
        Ok(flow)
    }

    fn remark(&mut self, remark: &str) {
        if !self.status.remarks.iter().any(|known| known == remark) {
            self.status.remarks.push(remark.into());
        }
    }

    fn draw<const D: usize>(
        &mut self,
        file: &str,
        level: &Level<D>,
        draw: impl Fn(Painter<D>) -> String,
    ) -> Result<()> {
        let picture =
            draw(Painter { level, name: &self.job.name(), view: self.job.case.output.view });
        self.stage.write(file, picture.as_bytes())
    }

    fn frame<const D: usize>(&mut self, level: &Level<D>) -> Result<()> {
        self.framed_dofs = level.record().dofs;
        self.draw(&format!("{FRAMES}{:02}.svg", level.record().level), level, |painter| {
            painter.temperature(Kind::Frame)
        })
    }

    fn last_level<const D: usize>(&mut self, body: &Body<D>, level: &Level<D>) -> Result<()> {
        let (output, layers) =
            (&self.job.case.output, body.direction.layer(&level.discrete, &level.solution.u)?);
        self.append(&fields::group_masses(level, &layers))?;
        if output.plots {
            if self.framed_dofs < level.record().dofs {
                self.frame(level)?;
            }
            self.draw(TEMPERATURE, level, |painter| painter.temperature(Kind::Temperature))?;
            self.draw(INSULATION, level, |painter| painter.insulation(&layers))?;
        }
        if output.fields {
            self.stage.write(THICKNESS, &fields::thickness_csv(level, &layers))?;
            self.stage.write(VOLUME, &vtu::volume(level)?)?;
            self.stage.write(BOUNDARY, &vtu::boundary(level, &layers)?)?;
        }
        Ok(())
    }

    /// Notes how the run ended. Running out of memory is a failure, though its files are whole.
    fn conclude<const D: usize>(
        &mut self,
        Outcome { last, reason, .. }: &Outcome<D>,
    ) -> Option<Error> {
        let (status, stop, record) = (&mut self.status, self.job.stop, last.record());
        (status.finished, status.stop) =
            (!matches!(reason, StopReason::Interrupted | StopReason::Memory), reason.to_string());
        let ending = match reason {
            StopReason::NothingMarked => Some("nothing was marked; raise `theta_elements`"),
            StopReason::MaxDofs
                if stop.max_dofs.is_none() && (stop.gap.is_some() || stop.max_level.is_some()) =>
            {
                Some("this is the default limit on dofs; set `max_dofs` to go further")
            }
            StopReason::MaxLevel if stop.max_level.is_none() => {
                Some("this is the default limit on levels; set `max_level` to go further")
            }
            _ => None,
        };
        let stopped = |why| {
            format!(
                "stopped on level {} with {} dofs: {why}",
                record.level,
                text::count(record.dofs)
            )
        };
        status.remarks.extend(ending.map(stopped));
        let tiny = parallel::select(record.elements, |cell| !last.mesh().can_cut(cell));
        status.remarks.extend(tiny.first().map(|&cell| {
            let place = text::point(&last.mesh().simplex(cell as usize)[0]);
            format!("elements near {place} are too small to bisect in floating point, and were left as they are")
        }));
        let shortage = "the limits in [stop] need more memory than is available; loosen them";
        status.error = (*reason == StopReason::Memory).then(|| stopped(shortage));
        status.error.as_ref().map(Error::computation)
    }
}
