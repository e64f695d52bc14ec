//! The CSV files with one line for each run, and for each pair of optimal and even insulation.

use super::{Cell, csv};
use crate::config::Case;
use crate::mark::Marking;
use crate::report::results::gain::{self, Gain};
use crate::report::results::ranking::{Cost, Ranking};
use crate::report::results::{CaseResult, HeatFlow, RunResult};

/// A line whose cells know their columns.
#[derive(Default)]
struct Line {
    columns: Vec<&'static str>,
    cells: Vec<String>,
}

impl Line {
    fn with(mut self, column: &'static str, value: impl Cell) -> Self {
        self.columns.push(column);
        self.cells.push(value.show());
        self
    }
}

fn file(lines: Vec<Line>) -> Vec<u8> {
    let header =
        lines.first().map(|line| line.columns.iter().map(|name| name.to_string()).collect());
    csv(header.into_iter().chain(lines.into_iter().map(|line| line.cells)))
}

pub fn of_runs(cases: &[CaseResult]) -> Vec<u8> {
    let mut lines = Vec::new();
    for result in cases {
        let ranking = Ranking::of(result);
        for (index, run) in result.runs.iter().enumerate() {
            lines.push(of_run(result.case, run, ranking.as_ref(), index));
        }
    }
    file(lines)
}

fn of_run(case: &Case, run: &RunResult, ranking: Option<&Ranking>, index: usize) -> Line {
    let adaptive = Some(run.run.strategy).filter(|strategy| !strategy.uniform);
    let marking = Marking::NAMES
        .into_iter()
        .find(|&(_, rule)| adaptive.is_some_and(|own| own.marking == rule));
    let own_rule = run.run.own_rule.as_ref().map(|rule| rule.name.clone());
    let dimension = case.setup.dimension();
    let last = run.records.last();
    let entry = ranking.and_then(|ranking| ranking.entries.iter().find(|entry| entry.run == index));
    let cost = |cost| entry.map(|entry| entry.cost(cost));
    let rank = |cost| entry.map(|entry| entry.rank(cost));
    let certified = run.bounds().filter(|bounds| bounds.certified);
    let heat = certified.and_then(|energy| HeatFlow::of(case, energy));
    Line::default()
        .with("case", case.name.clone())
        .with("run", run.run.name.clone())
        .with("refine", String::from(if adaptive.is_some() { "adaptive" } else { "uniform" }))
        .with("marking", own_rule.or(marking.map(|(name, _)| name.to_string())))
        .with("theta_elements", adaptive.map(|strategy| strategy.theta(dimension)))
        .with("theta_sides", adaptive.map(|strategy| strategy.theta_sides))
        .with("bisections", adaptive.and_then(|strategy| strategy.depth(dimension)))
        .with("mass", case.mass)
        .with("level", last.map(|last| last.level))
        .with("dofs", last.map(|last| last.dofs))
        .with("lower", last.map(|last| last.lower))
        .with("primal", last.map(|last| last.primal))
        .with("gap", last.map(|last| last.gap))
        .with("certified", last.is_some_and(|last| last.certified))
        .with("rate", run.rate())
        .with("stop", run.status.stop.clone())
        .with("seconds", run.seconds())
        .with("common_gap", ranking.map(|ranking| ranking.gap))
        .with("dofs_to_gap", cost(Cost::Dofs))
        .with("rank_dofs", rank(Cost::Dofs))
        .with("cumulative_dofs_to_gap", cost(Cost::CumulativeDofs))
        .with("rank_cumulative_dofs", rank(Cost::CumulativeDofs))
        .with("seconds_to_gap", cost(Cost::Time))
        .with("rank_seconds", rank(Cost::Time))
        .with("folder", run.folder.clone())
        .with("best_lower", certified.map(|bounds| bounds.lower))
        .with("best_primal", certified.map(|bounds| bounds.upper))
        .with("heat_flow_lower", heat.as_ref().map(|heat| heat.bounds.lower))
        .with("heat_flow_upper", heat.as_ref().map(|heat| heat.bounds.upper))
        .with("order", run.run.strategy.order)
        .with("layer_energy", run.status.layer_energy)
        .with("worth_lower", run.status.worth_of_mass.map(|[lower, _]| lower))
        .with("worth_upper", run.status.worth_of_mass.map(|[_, upper]| upper))
}

pub fn of_gains(cases: &[CaseResult]) -> Vec<u8> {
    let line = |gain: Gain| {
        let heat = |energy| HeatFlow::of(gain.case, energy).map(|heat| heat.bounds.middle());
        Line::default()
            .with("case", gain.name())
            .with("mass", gain.case.mass)
            .with("energy_optimal", gain.optimal.bounds.middle())
            .with("energy_even", gain.even.bounds.middle())
            .with("gain", gain.bounds().middle())
            .with("gain_lower", gain.bounds().lower)
            .with("gain_upper", gain.bounds().upper)
            .with("certified", gain.bounds().certified)
            .with("mean_temperature_optimal", gain.optimal.last.mean_temperature)
            .with("mean_temperature_even", gain.even.last.mean_temperature)
            .with("bare_share", gain.optimal.last.bare_share)
            .with("heat_flow_optimal", heat(gain.optimal.bounds))
            .with("heat_flow_even", heat(gain.even.bounds))
    };
    file(gain::gains(cases).into_iter().map(line).collect())
}
