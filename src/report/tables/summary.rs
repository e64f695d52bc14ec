//! Makes `summary.csv`, with a row for each run, and `gain.csv`, with one for each pair of optimal and even layers.

use super::value::Tabular;
use super::{Table, TableValue};
use crate::config::Case;
use crate::report::wording;
use crate::results::gain::{Gain, gains};
use crate::results::ranking::{Cost, Ranking};
use crate::results::{self, Best, CaseResult, RunResult};

/// A row as pairs of a column name and a value.
type Line = Vec<(&'static str, TableValue)>;

fn table(lines: impl IntoIterator<Item = Line>) -> Table {
    let mut table = Table::default();
    for line in lines {
        let (columns, row) = line.into_iter().unzip();
        table.columns = columns;
        table.rows.push(row);
    }
    table
}

pub fn of_runs(cases: &[CaseResult]) -> Table {
    let mut lines = Vec::new();
    for result in cases {
        let ranking = Ranking::of(result);
        lines.extend(result.runs.iter().map(|run| of_run(result.case, run, ranking.as_ref())));
    }
    table(lines)
}

fn of_run(case: &Case, run: &RunResult, ranking: Option<&Ranking>) -> Line {
    let adaptive = Some(run.run.strategy).filter(|strategy| !strategy.uniform);
    let own_rule = run.run.own_rule.as_ref().map(|rule| rule.name.clone());
    let dimension = case.setup.dimension();
    let last = run.records.last();
    let entry =
        ranking.and_then(|ranking| ranking.entries.iter().find(|entry| entry.name == run.run.name));
    let cost = |cost| entry.map(|entry| entry.cost(cost));
    let rank = |cost| entry.map(|entry| entry.rank(cost));
    let rate = run.rate(case);
    let uniform = entry.and_then(|entry| entry.uniform_factor);
    let certified = run.bounds().filter(|bounds| bounds.certified);
    let heat = certified.and_then(|energy| results::heat_flow(case, energy));
    vec![
        ("case", case.name.value()),
        ("run", run.run.name.value()),
        ("refine", String::from(if adaptive.is_some() { "adaptive" } else { "uniform" }).value()),
        ("marking", own_rule.or(adaptive.map(|strategy| strategy.marking.name().into())).value()),
        ("theta_elements", adaptive.map(|strategy| strategy.theta(dimension)).value()),
        ("theta_sides", adaptive.map(|strategy| strategy.theta_sides).value()),
        ("bisections", adaptive.and_then(|strategy| strategy.depth(dimension)).value()),
        ("mass", case.mass.value()),
        ("level", last.map(|last| last.level).value()),
        ("dofs", last.map(|last| last.dofs).value()),
        ("lower", last.map(|last| last.lower).value()),
        ("primal", last.map(|last| last.primal).value()),
        ("gap", last.map(|last| last.gap).value()),
        ("certified", last.is_some_and(|last| last.certified).value()),
        ("rate", rate.map(|rate| rate.slope).value()),
        ("stop", run.status.stop.value()),
        ("seconds", run.seconds().value()),
        ("common_gap", ranking.map(|ranking| ranking.gap).value()),
        ("dofs_to_gap", cost(Cost::Dofs).value()),
        ("rank_dofs", rank(Cost::Dofs).value()),
        ("cumulative_dofs_to_gap", cost(Cost::CumulativeDofs).value()),
        ("rank_cumulative_dofs", rank(Cost::CumulativeDofs).value()),
        ("seconds_to_gap", cost(Cost::Time).value()),
        ("rank_seconds", rank(Cost::Time).value()),
        ("folder", run.folder.value()),
        ("best_lower", certified.map(|bounds| bounds.lower).value()),
        ("best_primal", certified.map(|bounds| bounds.upper).value()),
        ("heat_flow_lower", heat.as_ref().map(|heat| heat.bounds.lower).value()),
        ("heat_flow_upper", heat.as_ref().map(|heat| heat.bounds.upper).value()),
        ("order", run.run.strategy.order.value()),
        ("layer_energy", run.status.layer_energy.value()),
        ("worth_lower", run.status.worth_of_mass.map(|[lower, _]| lower).value()),
        ("worth_upper", run.status.worth_of_mass.map(|[_, upper]| upper).value()),
        ("rate_settled", rate.is_some_and(|rate| rate.is_settled).value()),
        ("uniform_factor", uniform.map(|uniform| uniform.factor).value()),
    ]
}

pub fn of_gains(cases: &[CaseResult]) -> Table {
    let line = |gain: Gain| {
        let heat = |energy| results::heat_flow(gain.case, energy).map(|heat| heat.bounds.middle());
        let mean = |best: &Best| {
            wording::of(gain.case).has_mean_temperature.then_some(best.last.mean_temperature)
        };
        vec![
            ("case", gain.name().value()),
            ("mass", gain.case.mass.value()),
            ("energy_optimal", gain.optimal.bounds.middle().value()),
            ("energy_even", gain.even.bounds.middle().value()),
            ("gain", gain.bounds().middle().value()),
            ("gain_lower", gain.bounds().lower.value()),
            ("gain_upper", gain.bounds().upper.value()),
            ("certified", gain.bounds().certified.value()),
            ("mean_temperature_optimal", mean(&gain.optimal).value()),
            ("mean_temperature_even", mean(&gain.even).value()),
            ("bare_share", gain.optimal.last.bare_share.value()),
            ("heat_flow_optimal", heat(gain.optimal.bounds).value()),
            ("heat_flow_even", heat(gain.even.bounds).value()),
        ]
    };
    table(gains(cases).into_iter().map(line))
}
