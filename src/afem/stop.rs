//! The stopping rules of the adaptive loop.

use super::level::Level;
use super::{Record, stuck};
use std::fmt;

/// The limit on unknowns if the user sets no limit at all. Such a run takes about a second.
const DOFS_WITHOUT_LIMITS: usize = 200_000;
/// The limit on unknowns if the user sets only other limits, so that the run still ends.
const DOFS_BESIDE_LIMITS: usize = 10_000_000;
/// The limit on levels if the user sets none.
const LEVELS: usize = 1000;

/// From this many dofs on, the rate has settled enough to call a gap out of reach.
const DOFS_FOR_FORECAST: usize = 100_000;

/// The forecast of the dofs that a gap needs assumes the best rate, and is then multiplied by this margin.
const FORECAST_MARGIN: f64 = 0.1;

/// The accuracies and sizes at which a run ends. The first that is reached ends it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stop {
    pub gap: Option<f64>,
    pub relative_gap: Option<f64>,
    pub quantity_tolerance: Option<f64>,
    pub max_level: Option<usize>,
    pub max_dofs: Option<usize>,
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
    /// Floating point allows no further progress. The gap has stalled at elements that are too small to bisect, or all
    /// marked elements are that small, or some elements are so flat that rounding ruined the next level.
    Precision,
    /// The next level, or the gap asked for, would not fit in memory.
    Memory,
    /// The observer or the user ended the run.
    Interrupted,
    /// All quantities are within their tolerance.
    QuantityTolerance,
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
            Self::QuantityTolerance => "quantity_tolerance",
        })
    }
}

impl Stop {
    /// Whether a gap, a relative gap or a tolerance for quantities is set.
    pub fn asks_for_accuracy(&self) -> bool {
        self.gap.or(self.relative_gap).or(self.quantity_tolerance).is_some()
    }

    pub fn dof_limit(&self) -> usize {
        let limited = self.asks_for_accuracy() || self.max_level.is_some();
        self.max_dofs.unwrap_or(if limited { DOFS_BESIDE_LIMITS } else { DOFS_WITHOUT_LIMITS })
    }

    pub fn level_limit(&self) -> usize {
        self.max_level.unwrap_or(LEVELS)
    }

    /// The factor by which the error must still fall to reach the nearest accuracy asked for: the gap, the relative gap
    /// or the tolerance of the quantities. It is infinite if there is none.
    pub fn error_over_tolerance<const D: usize>(&self, level: &Level<D>) -> f64 {
        let absolute = self.gap.map(|gap| level.record().width() / gap);
        let relative = self.relative_gap.map(|gap| level.relative_gap() / gap);
        absolute
            .into_iter()
            .chain(relative)
            .chain(level.assessment.distance)
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether the run ends because the gap has stalled. If the energy is infinite or a setting hampers the upper
    /// bound, the gap says little about the rest of the solution. So a run with a limit on dofs or levels then goes on
    /// to that limit.
    fn has_stalled<const D: usize>(&self, level: &Level<D>, records: &[Record]) -> bool {
        let asks_for_size = self.max_dofs.is_some() || self.max_level.is_some();
        let is_infinite = level.discrete.problem.dirichlet_jump.is_some();
        !(asks_for_size && (is_infinite || stuck::is_hampered(level)))
            && stuck::has_stalled(level, records)
    }

    /// Why the run ends on this level, if it does. The `records` end with the record of the `level`.
    pub(super) fn reached<const D: usize>(
        &self,
        level: &Level<D>,
        records: &[Record],
        affordable_dofs: usize,
    ) -> Option<StopReason> {
        let record = level.record();
        let distance = self.error_over_tolerance(level);
        let needed = FORECAST_MARGIN * record.dofs as f64 * distance.powf(-1.0 / level.best_rate());
        let out_of_reach = self.asks_for_accuracy()
            && self.max_level.is_none()
            && record.dofs > DOFS_FOR_FORECAST
            && needed.min(self.dof_limit() as f64) > affordable_dofs as f64;
        let reasons = [
            (
                StopReason::QuantityTolerance,
                level.assessment.distance.is_some_and(|distance| distance <= 1.0),
            ),
            (StopReason::Gap, distance <= 1.0 || self.gap.is_some_and(|gap| record.width() <= gap)),
            (StopReason::MaxLevel, record.level >= self.level_limit()),
            (StopReason::MaxDofs, record.dofs >= self.dof_limit()),
            // Refinement still changes a body whose flat sides stand for circles.
            (
                StopReason::Exact,
                level.width() <= level.estimate.scales.noise && !level.mesh().origin.snaps(),
            ),
            (StopReason::Precision, self.has_stalled(level, records)),
            (StopReason::Memory, out_of_reach),
        ];
        reasons.into_iter().find_map(|(reason, applies)| applies.then_some(reason))
    }
}
