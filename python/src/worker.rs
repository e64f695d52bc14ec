//! Running a study on threads of its own, which never touch Python.
//!
//! The calling thread waits without the GIL. It wakes to look for Ctrl-C, and to run the marking
//! rules that are written in Python.

use crate::{ComputationError, arrays, exception};
use insula::{Error, Interrupt, Snapshot, StudyBuilder, StudyResults};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// How long Ctrl-C may go unnoticed.
const PATIENCE: Duration = Duration::from_millis(50);

pub struct Worker {
    pub builder: StudyBuilder,
    pub out: Option<PathBuf>,
    /// Zero for one on each core.
    pub threads: usize,
}

enum Message {
    /// Asks the rule with this index. No reply means that it failed.
    Mark {
        rule: usize,
        level: Box<Snapshot>,
        theta: f64,
        reply: Sender<Vec<usize>>,
    },
    Done(Result<StudyResults, Error>),
}

impl Worker {
    pub fn run(
        self,
        py: Python<'_>,
        rules: &[(String, Bound<'_, PyAny>)],
    ) -> PyResult<StudyResults> {
        let (sender, receiver) = mpsc::channel();
        let receiver = Mutex::new(receiver);
        let interrupt = Interrupt::default();
        let is_writing = self.out.is_some();
        self.start(rules.iter().map(|(name, _)| name), sender, interrupt.clone())?;

        // An exception ends the study. If that writes a folder, it may first make it whole.
        let mut raised = None;
        loop {
            let wait =
                || receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE);
            let outcome = match py.detach(wait) {
                Ok(Message::Done(results)) => {
                    return raised.map_or_else(|| results.map_err(|error| exception(&error)), Err);
                }
                Ok(Message::Mark { .. }) if raised.is_some() => Ok(()),
                Ok(Message::Mark { rule, level, theta, reply }) => {
                    mark(&rules[rule].1, *level, theta).map(|marked| _ = reply.send(marked))
                }
                Err(RecvTimeoutError::Timeout) => Ok(()),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(ComputationError::new_err(
                        "an internal error, which is a bug in Insula",
                    ));
                }
            };
            if let Err(error) = outcome.and_then(|()| py.check_signals()) {
                interrupt.request();
                if !is_writing || raised.is_some() {
                    return Err(error);
                }
                raised = Some(error);
            }
        }
    }

    fn start<'a>(
        self,
        rules: impl Iterator<Item = &'a String>,
        sender: Sender<Message>,
        interrupt: Interrupt,
    ) -> PyResult<()> {
        let Self { mut builder, out, threads } = self;
        for (rule, name) in rules.enumerate() {
            let sender = sender.clone();
            builder = builder.marking(name, move |level, theta| {
                let (reply, answer) = mpsc::channel();
                _ = sender.send(Message::Mark { rule, level: Box::new(level), theta, reply });
                answer.recv().map_err(|_| "Python raised an exception".to_string())
            });
        }
        // A pool for each study, since the threads of a shared one would not survive a fork. A
        // panic drops the senders, which the waiting thread notices.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).panic_handler(drop).build();
        let pool = pool.map_err(|cause| {
            ComputationError::new_err(format!("cannot start the threads: {cause}"))
        })?;
        pool.spawn(move || {
            let compute = |study: insula::Study| {
                study.interrupted_by(interrupt).compute(out.as_deref(), || false)
            };
            _ = sender.send(Message::Done(builder.build().and_then(compute)));
        });
        Ok(())
    }
}

fn mark(rule: &Bound<'_, PyAny>, level: Snapshot, theta: f64) -> PyResult<Vec<usize>> {
    let marked = rule.call1((arrays::of_level(rule.py(), level)?, theta))?;
    Ok(marked.extract::<PyReadonlyArray1<usize>>()?.as_slice()?.to_vec())
}
