//! Which run of a case is the cheapest.

use super::results::{CaseResult, RunResult};
use crate::afem::{Record, Timings};
use crate::text::{self, brief};

/// What each run of a case pays to reach a gap that they all reach.
pub struct Ranking {
    pub gap: f64,
    /// By cumulative unknowns, the cheapest first.
    pub entries: Vec<Entry>,
}

pub struct Entry {
    /// The run's place in its case.
    pub run: usize,
    /// In the order of [`Ranking::MEASURES`].
    pub costs: [f64; 3],
    pub ranks: [usize; 3],
}

impl Ranking {
    pub const MEASURES: [&str; 3] = ["dofs", "cumulative dofs", "time"];

    /// `None` unless two or more runs finished and had to refine.
    pub fn of(result: &CaseResult) -> Option<Self> {
        let runs = || {
            result
                .runs
                .iter()
                .enumerate()
                .filter(|(_, run)| run.status.finished && run.records.len() > 1)
        };
        let reached = |run: &RunResult| {
            run.records
                .iter()
                .map(Record::width)
                .fold(f64::INFINITY, f64::min)
                .max(run.run.stop.gap.unwrap_or(0.0))
        };
        let gap = runs().map(|(_, run)| reached(run)).fold(0.0, f64::max);
        let costs: Vec<_> =
            runs().filter_map(|(index, run)| Some((index, costs(run, gap)?))).collect();
        let rank =
            |own: &[f64; 3], k: usize| 1 + costs.iter().filter(|other| other.1[k] < own[k]).count();
        let mut entries: Vec<_> = costs
            .iter()
            .map(|&(run, costs)| Entry { run, costs, ranks: [0, 1, 2].map(|k| rank(&costs, k)) })
            .collect();
        entries.sort_by_key(|entry| entry.ranks[1]);
        (entries.len() > 1).then_some(Self { gap, entries })
    }

    /// The winner by one measure.
    pub fn best(&self, measure: usize) -> &Entry {
        self.entries.iter().min_by_key(|entry| entry.ranks[measure]).expect("a ranking has entries")
    }

    pub fn show_cost(measure: usize, cost: f64) -> String {
        if measure == 2 {
            format!("{} s", brief(cost, 2))
        } else {
            text::count(cost.round() as usize)
        }
    }
}

/// The costs at which the bounds are `gap` apart, interpolated between two levels on log scales,
/// so that a run is not judged by how far its last step happens to overshoot.
fn costs(run: &RunResult, gap: f64) -> Option<[f64; 3]> {
    let level = run.records.iter().position(|record| record.width() <= gap)?;
    let at = |level: usize| {
        let so_far = |cost: fn(&Timings) -> f64| run.timings.iter().take(level + 1).map(cost).sum();
        [
            run.records[level].dofs as f64,
            so_far(|timings| timings.dofs as f64),
            so_far(|timings| timings.seconds),
        ]
    };
    let Some(previous) = level.checked_sub(1).filter(|_| run.records[level].width() > 0.0) else {
        return Some(at(level));
    };
    let (before, after) = (run.records[previous].width(), run.records[level].width());
    let share = (before / gap).ln() / (before / after).ln();
    Some([0, 1, 2].map(|k| at(previous)[k].powf(1.0 - share) * at(level)[k].powf(share)))
}
