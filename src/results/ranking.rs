//! Which run of a case is the cheapest, and what adaptivity saves.

use super::{CaseResult, RunResult};
use crate::afem::Record;
use crate::config::Run;
use crate::support::sorting;
use crate::support::text::{self, brief};

/// The time of the same run varies by up to this factor on a busy machine.
const TIME_NOISE_FACTOR: f64 = 2.0;

/// Waiting for a core or for memory can add this many seconds to a run, however short it is.
const TIME_NOISE_SECONDS: f64 = 0.5;

/// A run gets clearly further than another if its gap is smaller by this factor, which is more than one level gains.
const CLEARLY_FURTHER: f64 = 10.0;

/// A measure of what a run costs.
#[derive(Clone, Copy, PartialEq)]
pub enum Cost {
    Dofs,
    CumulativeDofs,
    Time,
}

/// What each run of a case pays to reach a gap that they all reach.
pub struct Ranking {
    pub gap: f64,
    /// The run whose smallest gap sets `gap`, if another run gets clearly further.
    pub limiting_run: Option<String>,
    /// The runs in the order of their cumulative dofs, the cheapest first.
    pub entries: Vec<Ranked>,
}

/// One run of a ranking, with its cost and its rank by each measure.
pub struct Ranked {
    pub name: String,
    pub order: usize,
    /// The saving over uniform refinement; `None` for a uniform run, and for a run without a uniform counterpart.
    pub uniform_factor: Option<UniformFactor>,
    costs: [f64; 3],
    ranks: [usize; 3],
}

/// The dofs that uniform refinement needs, over those of an adaptive run with the same order and
/// the same kind of upper bound.
#[derive(Clone, Copy)]
pub struct UniformFactor {
    pub factor: f64,
    /// The smallest gap that both runs reach, at which they are compared.
    pub gap: f64,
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

    /// Formats a cost with few digits. It is interpolated between two levels, so only its first digits mean something.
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

    /// The rank of the run by this measure of cost, where 1 is the cheapest.
    pub fn rank(&self, cost: Cost) -> usize {
        self.ranks[cost as usize]
    }
}

/// The least distance between the bounds on any level of a run.
fn smallest_width(run: &RunResult) -> f64 {
    run.records.iter().map(Record::width).fold(f64::INFINITY, f64::min)
}

impl UniformFactor {
    /// Compares a run with its uniform counterpart among the `others`.
    fn of(adaptive: &RunResult, others: &[&RunResult]) -> Option<Self> {
        let method =
            |result: &RunResult| (result.run.strategy.order, result.run.options.upper_bound);
        let is_counterpart =
            |other: &&&RunResult| other.run.strategy.uniform && method(other) == method(adaptive);
        let uniform =
            others.iter().find(is_counterpart).filter(|_| !adaptive.run.strategy.uniform)?;
        let gap = smallest_width(adaptive).max(smallest_width(uniform));
        let factor = Cost::Dofs.to_reach(uniform, gap) / Cost::Dofs.to_reach(adaptive, gap);
        Some(Self { factor, gap })
    }
}

impl Ranking {
    /// Ranks the runs of a case. `None` unless two or more runs finished and had to refine, and the energy is finite.
    pub fn of(result: &CaseResult) -> Option<Self> {
        Self::among(result, &|_| true)
    }

    /// The ranking of the adaptive runs alone, if a uniform run limits the ranking `of_all` to a much wider gap.
    pub fn of_adaptive_runs(result: &CaseResult, of_all: &Self) -> Option<Self> {
        let ranking = Self::among(result, &|run| !run.strategy.uniform)?;
        (CLEARLY_FURTHER * ranking.gap < of_all.gap).then_some(ranking)
    }

    fn among(result: &CaseResult, is_chosen: &dyn Fn(&Run) -> bool) -> Option<Self> {
        let takes_part =
            |run: &&RunResult| run.status.finished && run.records.len() > 1 && is_chosen(run.run);
        let runs: Vec<&RunResult> = result.runs.iter().filter(takes_part).collect();
        if runs.len() < 2 || result.infinite_energy().is_some() {
            return None;
        }
        let reached = |run: &&RunResult| smallest_width(run).max(run.run.stop.gap.unwrap_or(0.0));
        let gap = runs.iter().map(reached).fold(0.0, f64::max);
        let all: Vec<_> =
            runs.iter().map(|run| Cost::ALL.map(|cost| cost.to_reach(run, gap))).collect();
        let mut entries = Vec::new();
        for (result, &costs) in runs.iter().zip(&all) {
            let rank = |k: usize| 1 + all.iter().filter(|other| other[k] < costs[k]).count();
            entries.push(Ranked {
                name: result.run.name.clone(),
                order: result.run.strategy.order,
                uniform_factor: UniformFactor::of(result, &runs),
                costs,
                ranks: std::array::from_fn(rank),
            });
        }
        sorting::sort_by_key(&mut entries, |entry| entry.rank(Cost::CumulativeDofs));
        let has_leader = runs.iter().any(|run| CLEARLY_FURTHER * reached(run) < gap);
        let limiting_run = runs.iter().find(|run| has_leader && reached(run) == gap);
        Some(Self {
            gap,
            limiting_run: limiting_run.map(|result| result.run.name.clone()),
            entries,
        })
    }

    /// The runs that share the first place by one measure. By time, a run only wins if it leads all
    /// others by more than the noise of the clock, so there may be no winner.
    pub fn winners(&self, cost: Cost) -> Vec<&Ranked> {
        let is_clearly_fastest = |entry: &Ranked| {
            let seconds = entry.cost(Cost::Time);
            let noise_limit = (TIME_NOISE_FACTOR * seconds).max(seconds + TIME_NOISE_SECONDS);
            self.entries.iter().filter(|other| other.cost(Cost::Time) <= noise_limit).count() == 1
        };
        let first = self.entries.iter().filter(|entry| entry.rank(cost) == 1);
        first.filter(|entry| cost != Cost::Time || is_clearly_fastest(entry)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The index of the winner by time, as text, among runs that take these numbers of `seconds`.
    fn fastest(seconds: &[f64]) -> Option<String> {
        let entry = |(place, &own): (usize, &f64)| Ranked {
            name: place.to_string(),
            order: 1,
            uniform_factor: None,
            costs: [1.0, 1.0, own],
            ranks: [1, 1, 1 + seconds.iter().filter(|&&other| other < own).count()],
        };
        let ranking = Ranking {
            gap: 1.0,
            limiting_run: None,
            entries: seconds.iter().enumerate().map(entry).collect(),
        };
        ranking.winners(Cost::Time).first().map(|winner| winner.name.clone())
    }

    #[test]
    fn a_run_wins_by_time_only_beyond_the_noise() {
        assert_eq!(fastest(&[9.0, 2.0, 5.0]), Some("1".into()));
        assert_eq!(fastest(&[9.0, 2.0, 3.0]), None);
        assert_eq!(fastest(&[0.002, 0.2]), None);
    }
}
