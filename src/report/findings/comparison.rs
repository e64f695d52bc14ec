//! How the runs of a case compare, as sentences and a table.

use super::overview::TextTable;
use crate::fem::bernstein::MAX_DEGREE;
use crate::report::results::ranking::{Cost, Ranked, Ranking, UniformFactor};
use crate::text::{self, brief};

/// The terminal lists the cheapest so many runs.
const MAX_ROWS: usize = 30;

/// Which run is the cheapest, and what adaptivity saves at each order.
pub fn sentences(ranking: &Ranking) -> Vec<String> {
    let by_work = ranking.winners(Cost::CumulativeDofs);
    let by_dofs = ranking.winners(Cost::Dofs);
    let [work, dofs] = [(Cost::CumulativeDofs, &by_work), (Cost::Dofs, &by_dofs)]
        .map(|(cost, own)| cost.show(own[0].cost(cost)));
    let mut found = vec![
        format!(
            "The fewest cumulative dofs to a gap of {:.2e} are {work}, by {}.",
            ranking.gap,
            names(&by_work)
        ),
        format!("The fewest dofs on the level with that gap are {dofs}, by {}.", names(&by_dofs)),
    ];
    if let [fastest] = ranking.winners(Cost::Time)[..] {
        let time = Cost::Time.show(fastest.cost(Cost::Time));
        found.push(format!("`{}` is clearly the fastest, with {time}.", fastest.name));
    }
    found.extend((1..=MAX_DEGREE).filter_map(|order| on_uniform_refinement(ranking, order)));
    found
}

fn names(runs: &[&Ranked]) -> String {
    text::some_of(&runs.iter().map(|run| format!("`{}`", run.name)).collect::<Vec<_>>())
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

/// What each run pays for the common gap.
pub fn table(ranking: &Ranking) -> TextTable {
    let row = |entry: &Ranked| {
        let costs = Cost::ALL.map(|cost| cost.show(entry.cost(cost)));
        [entry.name.clone()].into_iter().chain(costs).collect()
    };
    let header = ["to the common gap"].into_iter().chain(Cost::ALL.map(Cost::name)).collect();
    TextTable { header, rows: ranking.entries.iter().take(MAX_ROWS).map(row).collect() }
}
