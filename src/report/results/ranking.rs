//! Which run of a case is the cheapest.

use super::{CaseResult, RunResult};
use crate::record::Record;
use crate::text::{self, brief};

/// A measure of what a run costs.
#[derive(Clone, Copy)]
pub enum Cost {
    Dofs,
    CumulativeDofs,
    Time,
}

/// What each run of a case pays to reach a gap that they all reach.
pub struct Ranking {
    pub gap: f64,
    /// By cumulative unknowns, the cheapest first.
    pub entries: Vec<Ranked>,
}

pub struct Ranked {
    pub name: String,
    pub is_uniform: bool,
    costs: [f64; 3],
    ranks: [usize; 3],
}

impl Cost {
    pub const ALL: [Self; 3] = [Self::Dofs, Self::CumulativeDofs, Self::Time];

    pub fn name(self) -> &'static str {
        match self {
            Self::Dofs => "dofs",
            Self::CumulativeDofs => "cumulative dofs",
            Self::Time => "time",
        }
    }

    /// A cost is interpolated between two levels, so only its first digits mean something.
    pub fn show(self, cost: f64) -> String {
        match self {
            Self::Time => format!("{} s", brief(cost, 2)),
            _ => text::count(brief(cost, 3).parse().unwrap_or(cost).round() as usize),
        }
    }

    fn up_to(self, run: &RunResult, level: usize) -> f64 {
        let so_far = run.timings.iter().take(level + 1);
        match self {
            Self::Dofs => run.records[level].dofs as f64,
            Self::CumulativeDofs => so_far.map(|timings| timings.dofs as f64).sum(),
            Self::Time => so_far.map(|timings| timings.seconds).sum(),
        }
    }

    /// The cost at which the bounds are `gap` apart, interpolated between two levels on log
    /// scales, so that a run is not judged by how far its last step happens to overshoot.
    fn to_reach(self, run: &RunResult, gap: f64) -> f64 {
        let width = |level: usize| run.records[level].width();
        let level =
            (0..run.records.len()).find(|&level| width(level) <= gap).expect("all runs reach it");
        if level == 0 || width(level) == 0.0 {
            return self.up_to(run, level);
        }
        let share = (width(level - 1) / gap).ln() / (width(level - 1) / width(level)).ln();
        self.up_to(run, level - 1).powf(1.0 - share) * self.up_to(run, level).powf(share)
    }
}

impl Ranked {
    pub fn cost(&self, cost: Cost) -> f64 {
        self.costs[cost as usize]
    }

    /// 1 is the cheapest.
    pub fn rank(&self, cost: Cost) -> usize {
        self.ranks[cost as usize]
    }
}

impl Ranking {
    /// `None` unless two or more runs finished and had to refine.
    pub fn of(result: &CaseResult) -> Option<Self> {
        let takes_part = |run: &&RunResult| run.status.finished && run.records.len() > 1;
        let runs = || result.runs.iter().filter(takes_part);
        let reached = |run: &RunResult| {
            let closest = run.records.iter().map(Record::width).fold(f64::INFINITY, f64::min);
            closest.max(run.run.stop.gap.unwrap_or(0.0))
        };
        let gap = runs().map(reached).fold(0.0, f64::max);
        let all: Vec<_> = runs().map(|run| Cost::ALL.map(|cost| cost.to_reach(run, gap))).collect();
        let mut entries = Vec::new();
        for (RunResult { run, .. }, &costs) in runs().zip(&all) {
            let rank = |k: usize| 1 + all.iter().filter(|other| other[k] < costs[k]).count();
            let (name, is_uniform) = (run.name.clone(), run.strategy.uniform);
            entries.push(Ranked { name, is_uniform, costs, ranks: std::array::from_fn(rank) });
        }
        entries.sort_by_key(|entry| entry.rank(Cost::CumulativeDofs));
        (entries.len() > 1).then_some(Self { gap, entries })
    }

    /// The winner by one measure.
    pub fn best(&self, cost: Cost) -> &Ranked {
        self.entries.iter().min_by_key(|entry| entry.rank(cost)).expect("a ranking has entries")
    }
}
