//! One run of one case, and what identifies its results.

use super::identity;
use crate::afem::{Afem, Level};
use crate::config::{Case, Question, Run, Setup};
use crate::formula::Formula;
use crate::support::error::{Error, Result};

/// This many digits of a fingerprint tell the drafts in one folder apart.
const DRAFT_DIGITS: usize = 8;

pub struct Job<'a> {
    pub case: &'a Case,
    pub run: &'a Run,
    /// Relative to the output folder.
    pub folder: String,
    /// The bytes that the levels may use.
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

    pub fn afem<'p, const D: usize>(&self, setup: &'p Setup<D>) -> Afem<'p, D> {
        let Run { strategy, stop, options, .. } = *self.run;
        let mut afem =
            Afem::with(&setup.problem, strategy, stop, options).memory_limit(self.memory);
        if let Some(tolerance) = stop.quantity_tolerance {
            let quantities: Vec<_> =
                setup.questions.iter().filter_map(Question::quantity).cloned().collect();
            afem = afem.stop_at_tolerance(&quantities, tolerance);
        }
        // The error identities hold for the discrete solution only.
        if self.exact_temperature(setup).is_some() { afem.full_accuracy() } else { afem }
    }

    /// The elements to refine, by a rule that is built in or by the run's own.
    pub fn mark<const D: usize>(&self, afem: &Afem<D>, level: &Level<D>) -> Result<Vec<usize>> {
        let Some(rule) = &self.run.own_rule else { return Ok(afem.mark(level)) };
        let failure =
            |cause| Error::computation(format!("the marking rule `{}` failed: {cause}", rule.name));
        let mut marked =
            (rule.mark)(level.snapshot(), self.run.strategy.theta(D)).map_err(failure)?;
        marked.extend(level.marked_by_sides(&self.run.strategy));
        Ok(marked)
    }

    /// What the paper's error identities are checked with. They are those of order 1.
    pub fn exact_temperature<'s, const D: usize>(
        &self,
        setup: &'s Setup<D>,
    ) -> Option<&'s Formula> {
        setup.exact_temperature.as_deref().filter(|_| self.run.strategy.order == 1)
    }

    /// The folder under `partial/` of the run with this fingerprint.
    pub fn draft_name(&self, fingerprint: &str) -> String {
        format!("{}+{}", self.folder.replace('/', "+"), &fingerprint[..DRAFT_DIGITS])
    }
}
