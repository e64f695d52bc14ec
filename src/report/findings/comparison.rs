//! How the runs of a case compare, as sentences and a table.

use super::overview::TextTable;
use crate::report::results::ranking::{Cost, Ranked, Ranking};
use crate::text::brief;

/// The terminal lists the cheapest so many runs.
const MAX_ROWS: usize = 30;

pub fn sentences(ranking: &Ranking) -> Vec<String> {
    let [leanest, _, fastest] = Cost::ALL.map(|cost| ranking.best(cost));
    let time = Cost::Time.show(fastest.cost(Cost::Time));
    let dofs = Cost::Dofs.show(leanest.cost(Cost::Dofs));
    let fewest = match leanest.name == fastest.name {
        true => format!("and with the fewest dofs, {dofs}"),
        false => format!("but `{}` needs the fewest dofs, {dofs}", leanest.name),
    };
    let (name, gap) = (&fastest.name, ranking.gap);
    let mut found =
        vec![format!("`{name}` reaches a gap of {gap:.2e} soonest, in {time}, {fewest}.")];
    let leanest = |is_uniform: bool| {
        let alike = ranking.entries.iter().filter(|entry| entry.is_uniform == is_uniform);
        alike.min_by_key(|entry| entry.rank(Cost::Dofs))
    };
    if let (Some(uniform), Some(adaptive)) = (leanest(true), leanest(false)) {
        found.push(format!(
            "Uniform refinement needs {} times as many dofs for that as `{}`.",
            brief(uniform.cost(Cost::Dofs) / adaptive.cost(Cost::Dofs), 2),
            adaptive.name
        ));
    }
    found
}

/// What each run pays for the common gap.
pub fn table(ranking: &Ranking) -> TextTable {
    let row = |entry: &Ranked| {
        let costs = Cost::ALL.map(|cost| cost.show(entry.cost(cost)));
        [entry.name.clone()].into_iter().chain(costs).collect()
    };
    let header = ["to that gap"].into_iter().chain(Cost::ALL.map(Cost::name)).collect();
    TextTable { header, rows: ranking.entries.iter().take(MAX_ROWS).map(row).collect() }
}
