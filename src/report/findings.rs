//! The answers of a study as sentences and tables, for the terminal, the report and LaTeX.

use super::gain::{Gain, energy, gains};
use super::interval::interval;
use super::ranking::{Entry, Ranking};
use super::results::{CaseResult, RunResult};
use crate::afem::Record;
use crate::config::with_body;
use crate::text::{self, brief};

/// A header and rows of text, for people to read.
pub struct Table {
    pub header: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

/// One line for each run of a case.
pub fn run_table(result: &CaseResult) -> Table {
    let row = |run: &RunResult| {
        let numbers = run.records.last().map_or_else(
            || vec!["-".into(); 5],
            |last| {
                let [lower, upper] = interval(last.lower, last.primal);
                vec![
                    text::count(last.dofs),
                    lower,
                    upper,
                    yes_or_no(last.certified),
                    format!("{:.2e}", last.gap),
                ]
            },
        );
        let rest = [
            run.rate().map_or("-".into(), |rate| format!("{rate:.2}")),
            format!("{:.2} s", run.seconds()),
            run.status.stop.clone(),
        ];
        [vec![run.label()], numbers, rest.to_vec()].concat()
    };
    let header = vec!["run", "dofs", "lower", "upper", "certified", "gap", "rate", "time", "stop"];
    Table { header, rows: result.runs.iter().map(row).collect() }
}

/// One line for each level of a run.
pub fn level_table(run: &RunResult) -> Table {
    let row = |(index, record): (usize, &Record)| {
        let [lower, upper] = interval(record.lower, record.primal);
        let before = index.checked_sub(1).map(|index| &run.records[index]);
        let order = before.map(|before| {
            (record.gap / before.gap).ln() / (record.dofs as f64 / before.dofs as f64).ln()
        });
        let order = order
            .filter(|order| order.is_finite())
            .map_or("-".into(), |order| format!("{order:.2}"));
        vec![
            record.level.to_string(),
            text::count(record.dofs),
            lower,
            upper,
            yes_or_no(record.certified),
            format!("{:.2e}", record.gap),
            order,
        ]
    };
    let header = vec!["level", "dofs", "lower", "upper", "certified", "gap", "rate"];
    Table { header, rows: run.records.iter().enumerate().map(row).collect() }
}

pub fn gain_table(cases: &[CaseResult]) -> Table {
    let row = |gain: Gain| {
        let [lower, upper] = interval(gain.bounds()[0], gain.bounds()[1]);
        let numbers = [gain.optimal.mass, energy(gain.optimal), energy(gain.even)]
            .map(|value| brief(value, 5));
        let shares =
            [gain.share(), gain.optimal.bare_share].map(|share| format!("{:.1} %", 100.0 * share));
        [
            &[gain.family.into()][..],
            &numbers,
            &[format!("{lower} to {upper}"), yes_or_no(gain.certified())],
            &shares,
        ]
        .concat()
    };
    let header = vec![
        "case",
        "mass",
        "optimal energy",
        "even energy",
        "gain",
        "certified",
        "relative gain",
        "bare",
    ];
    Table { header, rows: gains(cases).into_iter().map(row).collect() }
}

fn yes_or_no(answer: bool) -> String {
    if answer { "yes" } else { "no" }.into()
}

/// What became of a run that did not finish.
fn shortfall(run: &RunResult) -> Option<String> {
    let name = &run.run.name;
    let reached = match run.records.last() {
        Some(last) => format!("Its numbers are those of level {}", last.level),
        None => "It has no results".into(),
    };
    match &run.status.error {
        Some(error) => Some(format!("The run {name} failed: {error}. {reached}.")),
        None if run.status.finished => None,
        None => Some(format!("The run {name} did not finish. {reached}.")),
    }
}

/// What one case shows, in sentences.
pub fn of_case(result: &CaseResult) -> Vec<String> {
    let mut found: Vec<_> = result.runs.iter().filter_map(shortfall).collect();
    let (bodies, infinite) = with_body!(&result.case.body, body => {
        (body.problem.mesh.origin.bodies, body.problem.infinite_energy())
    });
    if bodies > 1 {
        found.push(format!(
            "The mesh has {bodies} separate bodies. They share the mass, and exchange no heat."
        ));
    }
    if let Some(infinite) = infinite {
        found.push(infinite);
    } else if let Some((run, last)) = result.sharpest() {
        let [lower, upper] = interval(last.lower, last.primal);
        found.push(match (last.certified, &run.status.doubt) {
            (true, _) => format!("The minimal energy lies in [{lower}, {upper}], certified."),
            (_, doubt) => format!(
                "The minimal energy is about [{lower}, {upper}]. This is not certified: {}.",
                doubt.as_deref().unwrap_or("the run did not finish")
            ),
        });
        if let Some(exact) = result.case.exact_energy {
            let place =
                if (last.lower..=last.primal).contains(&exact) { "inside" } else { "outside" };
            found.push(format!(
                "The energy given as exact, {}, lies {place} that interval.",
                brief(exact, 10)
            ));
        }
        if let Some(last) = run.exact.last() {
            let rate = crate::afem::fitted_rate(
                run.exact.iter().map(|errors| (errors.dofs, errors.discrete_gap)),
            );
            found.push(format!(
                "The interpolants of the exact solution have the discrete total error {:.4e} and the discrete gap {:.4e}{}.",
                last.discrete_error,
                last.discrete_gap,
                rate.map_or_else(String::new, |rate| format!(", with the rate {rate:.2}"))
            ));
        }
        let insulated: Vec<_> =
            run.groups.iter().filter(|group| group.insulated_measure > 0.0).collect();
        if (2..=12).contains(&insulated.len()) {
            let masses: Vec<_> = insulated
                .iter()
                .map(|group| format!("{} on {}", brief(group.mass, 4), group.group))
                .collect();
            found.push(format!(
                "Of the mass {}, there is {}.",
                brief(last.mass, 4),
                masses.join(", ")
            ));
        }
        if result.case.body.dimension() == 3 && run.records.len() > 1 {
            let [first, last] = [&run.records[0], last].map(|record| brief(record.min_quality, 2));
            found.push(format!("The quality of the worst element is {first} on the first mesh and {last} on the last."));
        }
    }
    found.extend(
        Ranking::of(result).map(|ranking| comparison(result, &ranking)).unwrap_or_default(),
    );
    found
}

fn comparison(result: &CaseResult, ranking: &Ranking) -> Vec<String> {
    let run = |entry: &Entry| result.runs[entry.run].run;
    let winners = [0, 1, 2].map(|k| {
        let best = ranking.best(k);
        format!(
            "by {} is {} ({})",
            Ranking::MEASURES[k],
            run(best).name,
            Ranking::show_cost(k, best.costs[k])
        )
    });
    let mut found =
        vec![format!("To reach the gap {:.2e}, the best run {}.", ranking.gap, winners.join("; "))];
    let leanest = |uniform: bool| {
        ranking
            .entries
            .iter()
            .filter(|entry| run(entry).strategy.uniform == uniform)
            .min_by_key(|entry| entry.ranks[0])
    };
    if let (Some(uniform), Some(adaptive)) = (leanest(true), leanest(false)) {
        let ratio = brief(uniform.costs[0] / adaptive.costs[0], 2);
        found.push(format!(
            "For that gap, uniform refinement needs {ratio} times the dofs of {}.",
            run(adaptive).name
        ));
    }
    found
}

/// What the cases show together, in sentences.
pub fn of_study(cases: &[CaseResult]) -> Vec<String> {
    let gains = gains(cases);
    let largest = gains
        .chunk_by(|a, b| a.family == b.family)
        .filter_map(|gains| gains.iter().max_by(|a, b| a.share().total_cmp(&b.share())));
    let sentence = |gain: &Gain| {
        let [lower, upper] = interval(gain.bounds()[0], gain.bounds()[1]);
        format!(
            "In {}, the relative gain of optimal over even insulation is largest at the mass {}: it lowers the energy by {lower} to {upper} ({}), or {:.1} %.",
            gain.family,
            brief(gain.optimal.mass, 4),
            if gain.certified() { "certified" } else { "not certified" },
            100.0 * gain.share()
        )
    };
    largest.map(sentence).collect()
}
