//! How the runs of a case compare, as sentences and a table.

use super::TextTable;
use crate::fem::bernstein::MAX_DEGREE;
use crate::results::CaseResult;
use crate::results::ranking::{Cost, Ranked, Ranking, UniformFactor};
use crate::support::text::{self, brief};

/// The most runs in the table of the ranking, which lists the cheapest.
const MAX_ROWS: usize = 30;

/// Sentences on which run is the cheapest, and on what adaptivity saves at each order.
pub fn sentences(result: &CaseResult, ranking: &Ranking) -> Vec<String> {
    let mut found = Vec::from_iter(ranking.limiting_run.as_ref().map(|name| {
        format!(
            "The runs are compared at a gap of {:.2e}, since `{name}` gets no further.",
            ranking.gap
        )
    }));
    found.push(format!("To a gap of {:.2e}, {}.", ranking.gap, on_winners(ranking)));
    if let [fastest] = ranking.winners(Cost::Time)[..] {
        let time = Cost::Time.show(fastest.cost(Cost::Time));
        found.push(format!("`{}` is clearly the fastest, with {time}.", fastest.name));
    }
    found.extend(Ranking::of_adaptive_runs(result, ranking).map(|adaptive| {
        format!(
            "The adaptive runs all reach {:.2e}. To that gap, {}.",
            adaptive.gap,
            on_winners(&adaptive)
        )
    }));
    found.extend((1..=MAX_DEGREE).filter_map(|order| on_uniform_refinement(ranking, order)));
    found
}

/// Names the runs with the fewest cumulative dofs and the fewest dofs. Unlike time, these costs are reproducible.
fn on_winners(ranking: &Ranking) -> String {
    let [by_work, by_dofs] = [Cost::CumulativeDofs, Cost::Dofs].map(|cost| {
        let winners = ranking.winners(cost);
        let names: Vec<String> = winners.iter().map(|run| format!("`{}`", run.name)).collect();
        let verb = if names.len() == 1 { "needs" } else { "need" };
        format!(
            "{} {verb} the fewest {}, {}",
            text::some_of(&names),
            cost.name(),
            cost.show(winners[0].cost(cost))
        )
    });
    format!("{by_work}, and {by_dofs}")
}

/// Compares the uniform run of one order with the adaptive run of that order that needs the fewest dofs.
fn on_uniform_refinement(ranking: &Ranking, order: usize) -> Option<String> {
    let of_order = ranking.entries.iter().filter(|entry| entry.order == order);
    let compared = of_order.filter_map(|entry| Some((entry, entry.uniform_factor?)));
    let (adaptive, UniformFactor { factor, gap }) =
        compared.min_by_key(|(entry, _)| entry.rank(Cost::Dofs))?;
    Some(format!(
        "At order {order}, uniform refinement needs {} times as many dofs as `{}` for a gap of {gap:.2e}.",
        brief(factor, 2),
        adaptive.name
    ))
}

/// The table of what each run costs to reach the common gap.
pub fn table(ranking: &Ranking) -> TextTable {
    let row = |entry: &Ranked| {
        let costs = Cost::ALL.map(|cost| cost.show(entry.cost(cost)));
        [entry.name.clone()].into_iter().chain(costs).collect()
    };
    let header = ["to the common gap"].into_iter().chain(Cost::ALL.map(Cost::name)).collect();
    TextTable { header, rows: ranking.entries.iter().take(MAX_ROWS).map(row).collect() }
}
