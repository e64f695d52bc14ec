//! How the runs of a case compare, as sentences and a table.

use super::overview::Table;
use crate::report::results::CaseResult;
use crate::report::results::ranking::{Cost, Entry, Ranking};
use crate::text::brief;

/// The terminal lists the cheapest so many runs.
const MAX_ROWS: usize = 30;

pub fn sentences(result: &CaseResult, ranking: &Ranking) -> Vec<String> {
    let run = |entry: &Entry| result.runs[entry.run].run;
    let [leanest, _, fastest] = Cost::ALL.map(|cost| ranking.best(cost));
    let dofs = Cost::Dofs.show(leanest.cost(Cost::Dofs));
    let time = Cost::Time.show(fastest.cost(Cost::Time));
    let gap = format!("{:.2e}", ranking.gap);
    let mut found = vec![if leanest.run == fastest.run {
        format!(
            "`{}` reaches a gap of {gap} soonest, in {time}, and with the fewest dofs, {dofs}.",
            run(fastest).name
        )
    } else {
        format!(
            "`{}` reaches a gap of {gap} soonest, in {time}, but `{}` needs the fewest dofs, {dofs}.",
            run(fastest).name,
            run(leanest).name
        )
    }];
    let leanest = |uniform: bool| {
        let alike = ranking.entries.iter().filter(|entry| run(entry).strategy.uniform == uniform);
        alike.min_by_key(|entry| entry.rank(Cost::Dofs))
    };
    if let (Some(uniform), Some(adaptive)) = (leanest(true), leanest(false)) {
        found.push(format!(
            "Uniform refinement needs {} times as many dofs for that as `{}`.",
            brief(uniform.cost(Cost::Dofs) / adaptive.cost(Cost::Dofs), 2),
            run(adaptive).name
        ));
    }
    found
}

/// What each run pays for the common gap.
pub fn table(result: &CaseResult, ranking: &Ranking) -> Table {
    let row = |entry: &Entry| {
        let costs = Cost::ALL.map(|cost| cost.show(entry.cost(cost)));
        [result.runs[entry.run].run.name.clone()].into_iter().chain(costs).collect()
    };
    let header = ["to that gap"].into_iter().chain(Cost::ALL.map(Cost::name)).collect();
    Table { header, rows: ranking.entries.iter().take(MAX_ROWS).map(row).collect() }
}
