//! When a run ends.

use super::Level;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    pub gap: Option<f64>,
    pub max_level: Option<usize>,
    pub max_dofs: Option<usize>,
    /// A level with more unknowns would not fit in memory, and is not started.
    pub affordable_dofs: usize,
}

impl Default for Stop {
    fn default() -> Self {
        Self { gap: None, max_level: None, max_dofs: None, affordable_dofs: usize::MAX }
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The bounds are as close as was asked.
    Gap,
    /// The last level allowed was reached.
    MaxLevel,
    /// The limit on unknowns was reached.
    MaxDofs,
    /// The bounds agree up to rounding.
    Exact,
    /// The marking rule chose nothing.
    NothingMarked,
    /// All marked elements are too small to be bisected in floating point.
    Precision,
    /// The next level, or the gap asked for, would not fit in memory.
    Memory,
    /// The observer or the user ended it.
    Interrupted,
}

/// The name that `summary.csv` uses, such as `max_dofs`.
impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gap => "gap",
            Self::MaxLevel => "max_level",
            Self::MaxDofs => "max_dofs",
            Self::Exact => "exact",
            Self::NothingMarked => "nothing_marked",
            Self::Precision => "precision",
            Self::Memory => "memory",
            Self::Interrupted => "interrupted",
        })
    }
}

impl Stop {
    /// The limits that apply when the user gives none.
    pub fn dof_limit(&self) -> usize {
        self.max_dofs.unwrap_or(if self.gap.is_some() || self.max_level.is_some() {
            10_000_000
        } else {
            200_000
        })
    }

    pub fn level_limit(&self) -> usize {
        self.max_level.unwrap_or(1000)
    }

    pub(super) fn reached<const D: usize>(&self, level: &Level<D>) -> Option<StopReason> {
        let record = level.record();
        // Even at the best rate, and with a tenth of the unknowns that this predicts.
        let needed =
            |gap: f64| 0.1 * record.dofs as f64 * (record.width() / gap).powf(D as f64 / 2.0);
        let out_of_reach =
            |gap: f64| needed(gap).min(self.dof_limit() as f64) > self.affordable_dofs as f64;
        let hopeless =
            record.dofs > 100_000 && self.max_level.is_none() && self.gap.is_some_and(out_of_reach);
        let reasons = [
            (self.gap.is_some_and(|gap| record.width() <= gap), StopReason::Gap),
            (record.level >= self.level_limit(), StopReason::MaxLevel),
            (record.dofs >= self.dof_limit(), StopReason::MaxDofs),
            (record.width() <= level.estimate.noise, StopReason::Exact),
            (hopeless, StopReason::Memory),
        ];
        reasons.into_iter().find(|reason| reason.0).map(|reason| reason.1)
    }
}
