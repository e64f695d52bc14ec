//! The answers of a study as sentences, for the terminal and the report.

use super::gain::{Gain, gains};
use super::ranking::{Cost, Entry, Ranking};
use super::rate::fitted_rate;
use super::results::{Best, CaseResult, HeatFlow, RunResult};
use crate::config::{Case, with_setup};
use crate::text::brief;

/// The masses of more groups than this are left to `groups.csv`.
const MAX_GROUPS: usize = 12;

/// What one case shows.
pub fn of_case(result: &CaseResult) -> Vec<String> {
    let case = result.case;
    let mut found: Vec<_> = result.runs.iter().filter_map(shortfall).collect();
    let bodies = with_setup!(&case.setup, setup => setup.problem.mesh.origin.bodies);
    if bodies > 1 {
        found.push(format!(
            "The mesh has {bodies} separate bodies. They share the mass, and exchange no heat."
        ));
    }
    if let Some(infinite) = result.infinite_energy() {
        found.push(infinite);
    } else if let Some(best) = result.sharpest() {
        found.push(energy(&best));
        found.extend(heat_flow(case, &best));
        found.extend(exact_energy(case, &best));
        found.extend(interpolants(best.run));
        found.extend(temperatures(best.run));
        found.extend(masses(&best));
        found.extend(quality(&best).filter(|_| case.setup.dimension() == 3));
    }
    found.extend(
        Ranking::of(result).map(|ranking| comparison(result, &ranking)).unwrap_or_default(),
    );
    found
}

/// What became of a run that did not finish.
fn shortfall(run: &RunResult) -> Option<String> {
    let name = &run.run.name;
    let reached = match run.records.last() {
        Some(last) => format!("Its numbers go up to level {}", last.level),
        None => "It has no results".into(),
    };
    match &run.status.error {
        Some(error) => Some(format!("The run {name} failed: {error}. {reached}.")),
        None if run.status.finished => None,
        None => Some(format!("The run {name} did not finish. {reached}.")),
    }
}

fn energy(best: &Best) -> String {
    let [lower, upper] = best.bounds.written();
    if best.bounds.certified {
        return format!("The minimal energy lies in [{lower}, {upper}], certified.");
    }
    let reason = best.run.status.uncertified.as_deref().unwrap_or("the run did not finish");
    format!("The minimal energy is about [{lower}, {upper}]. This is not certified: {reason}.")
}

fn heat_flow(case: &Case, best: &Best) -> Option<String> {
    let HeatFlow { cold, warm, bounds } = HeatFlow::of(case, best.bounds)?;
    let [lower, upper] = bounds.written();
    Some(format!(
        "The heat that flows from the temperature {} to {} lies in [{lower}, {upper}]{}, {}.",
        brief(warm, 7),
        brief(cold, 7),
        case.output.heat_suffix(),
        bounds.assurance()
    ))
}

fn exact_energy(case: &Case, best: &Best) -> Option<String> {
    let exact = case.exact_energy?;
    let place =
        if (best.bounds.lower..=best.bounds.upper).contains(&exact) { "inside" } else { "outside" };
    Some(format!(
        "The energy given as exact, {}, lies {place} the bounds on the energy.",
        brief(exact, 10)
    ))
}

fn interpolants(run: &RunResult) -> Option<String> {
    let last = run.exact.last()?;
    let rate = fitted_rate(run.exact.iter().map(|errors| (errors.dofs, errors.discrete_gap)));
    Some(format!(
        "The interpolants of the exact solution have the discrete total error {:.4e} and the \
         discrete gap {:.4e}{}.",
        last.discrete_error,
        last.discrete_gap,
        rate.map_or_else(String::new, |rate| format!(", with the rate {rate:.2}"))
    ))
}

fn temperatures(run: &RunResult) -> Option<String> {
    let values: Vec<_> = run
        .quantities
        .iter()
        .filter_map(|quantity| Some(format!("{} at {}", brief(quantity.value?, 5), quantity.name)))
        .collect();
    (!values.is_empty())
        .then(|| format!("The temperature, which has no bounds, is {}.", values.join(", ")))
}

fn masses(best: &Best) -> Option<String> {
    let insulated = best.run.groups.iter().filter(|group| group.insulated_measure > 0.0);
    let masses: Vec<_> =
        insulated.map(|group| format!("{} on {}", brief(group.mass, 4), group.group)).collect();
    let sentence =
        format!("Of the mass {}, there is {}.", brief(best.last.mass, 4), masses.join(", "));
    (2..=MAX_GROUPS).contains(&masses.len()).then_some(sentence)
}

fn quality(best: &Best) -> Option<String> {
    let [first, .., last] = &best.run.records[..] else { return None };
    Some(format!(
        "The quality of the worst element is {} on the first mesh and {} on the last.",
        brief(first.min_quality, 2),
        brief(last.min_quality, 2)
    ))
}

fn comparison(result: &CaseResult, ranking: &Ranking) -> Vec<String> {
    let run = |entry: &Entry| result.runs[entry.run].run;
    let winners = Cost::ALL.map(|cost| {
        let best = ranking.best(cost);
        format!("by {} is {} ({})", cost.name(), run(best).name, cost.show(best.cost(cost)))
    });
    let mut found =
        vec![format!("To reach the gap {:.2e}, the best run {}.", ranking.gap, winners.join("; "))];
    let leanest = |uniform: bool| {
        let alike = ranking.entries.iter().filter(|entry| run(entry).strategy.uniform == uniform);
        alike.min_by_key(|entry| entry.rank(Cost::Dofs))
    };
    if let (Some(uniform), Some(adaptive)) = (leanest(true), leanest(false)) {
        found.push(format!(
            "For that gap, uniform refinement needs {} times the dofs of {}.",
            brief(uniform.cost(Cost::Dofs) / adaptive.cost(Cost::Dofs), 2),
            run(adaptive).name
        ));
    }
    found
}

/// What the cases show together.
pub fn of_study(cases: &[CaseResult]) -> Vec<String> {
    let gains = gains(cases);
    let families = gains.chunk_by(|a, b| a.case.family == b.case.family);
    families.filter_map(largest_gain).collect()
}

fn largest_gain(family: &[Gain]) -> Option<String> {
    let gain = family.iter().max_by(|a, b| a.share().total_cmp(&b.share()))?;
    let (what, bounds, unit) = match HeatFlow::of(gain.case, gain.bounds()) {
        Some(heat) => ("heat flow", heat.bounds, gain.case.output.heat_suffix()),
        None => ("energy", gain.bounds(), String::new()),
    };
    let [lower, upper] = bounds.written();
    Some(format!(
        "In {} with the mass {}, optimal insulation lowers the {what} of even insulation by \
         {lower} to {upper}{unit} ({}), or {:.1} %.{}",
        gain.name(),
        brief(gain.case.mass, 4),
        bounds.assurance(),
        100.0 * gain.share(),
        if family.len() > 1 { " That is the largest share in the sweep." } else { "" }
    ))
}
