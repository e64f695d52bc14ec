//! A job, which is one run of one case, with its folder, its memory limit and its fingerprint.

use super::identity;
use crate::afem::{Afem, Level};
use crate::config::{Case, Question, Run, Setup};
use crate::formula::Formula;
use crate::support::error::{Error, Result};

/// This many digits of a fingerprint tell the drafts in one folder apart.
const DRAFT_DIGITS: usize = 8;

/// One run of one case.
pub struct Job<'a> {
    pub case: &'a Case,
    pub run: &'a Run,
    /// The run's folder, relative to the result folder.
    pub folder: String,
    /// The memory that the adaptive loop may use, in bytes.
    pub memory: f64,
    /// The [hash of the settings](identity::fingerprint), by which a stored result is found again.
    pub fingerprint: String,
}

impl<'a> Job<'a> {
    pub fn new(case: &'a Case, run: &'a Run, folder: String, memory: f64) -> Self {
        let fingerprint = identity::fingerprint(case, run);
        Self { case, run, folder, memory, fingerprint }
    }

    pub fn name(&self) -> String {
        format!("{}, {}", self.case.name, self.run.name)
    }

    /// The adaptive loop for this job, with the run's strategy, stopping criteria and solver options.
    pub fn afem<'p, const D: usize>(&self, setup: &'p Setup<D>) -> Afem<'p, D> {
        let Run { strategy, stop, options, .. } = *self.run;
        let mut afem =
            Afem::with(&setup.problem, strategy, stop, options).memory_limit(self.memory);
        if let Some(tolerance) = stop.quantity_tolerance {
            let quantities: Vec<_> =
                setup.questions.iter().filter_map(Question::quantity).cloned().collect();
            afem = afem.stop_at_tolerance(&quantities, tolerance);
        }
        // The error identities hold only for the exact discrete solution, so the solver must not stop early.
        if self.exact_temperature(setup).is_some() { afem.full_accuracy() } else { afem }
    }

    /// The elements to refine, marked by a built-in rule or by the user's own.
    pub fn mark<const D: usize>(&self, afem: &Afem<D>, level: &Level<D>) -> Result<Vec<usize>> {
        let Some(rule) = &self.run.own_rule else { return Ok(afem.mark(level)) };
        let failure =
            |cause| Error::computation(format!("the marking rule `{}` failed: {cause}", rule.name));
        let mut marked =
            (rule.mark)(level.snapshot(), self.run.strategy.theta(D)).map_err(failure)?;
        marked.extend(level.marked_by_sides(&self.run.strategy));
        Ok(marked)
    }

    /// The exact temperature with which the paper's error identities are checked. `None` above order 1, since the
    /// identities are for order 1 only.
    pub fn exact_temperature<'s, const D: usize>(
        &self,
        setup: &'s Setup<D>,
    ) -> Option<&'s Formula> {
        setup.exact_temperature.as_deref().filter(|_| self.run.strategy.order == 1)
    }

    /// The name of the job's draft folder under `partial/`, for this fingerprint.
    pub fn draft_name(&self, fingerprint: &str) -> String {
        format!("{}+{}", self.folder.replace('/', "+"), &fingerprint[..DRAFT_DIGITS])
    }
}
