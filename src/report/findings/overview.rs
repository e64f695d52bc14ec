//! The tables of runs, levels and gains that the terminal, the report and the LaTeX file show.

use super::TextTable;
use super::meaning::Meaning;
use super::settled;
use crate::report::wording;
use crate::results::gain::{Gain, gains};
use crate::results::rate::Rate;
use crate::results::{self, CaseResult, RunResult, bounds_of};
use crate::support::text::{self, brief};

fn or_dash(cell: Option<String>) -> String {
    cell.unwrap_or("-".into())
}

fn yes_or_no(answer: bool) -> String {
    if answer { "yes" } else { "no" }.into()
}

/// The middle of the bounds, to the digits that their width leaves.
fn about(Meaning { bounds, unit, .. }: Meaning) -> String {
    let middle = bounds.middle();
    let digits = settled::settled(middle, Some((bounds.upper - middle) / 2.0), 0.0);
    digits.unwrap_or_else(|| bounds.as_range()) + &unit
}

/// The convergence rate as text. A slope that has not settled is withheld, since a reader would take it for the rate.
fn rate_or_unsettled(rate: Rate) -> String {
    rate.settled().map_or(settled::UNSETTLED.into(), |rate| format!("{rate:.2}"))
}

/// The table with one row for each run of a case, which gives the best bounds over all levels of the run.
pub fn run_table(result: &CaseResult) -> TextTable {
    let is_finite = result.infinite_energy().is_none();
    let row = |run: &RunResult| {
        let last = run.records.last();
        let bounds = run.bounds().filter(|_| is_finite);
        let [lower, upper] =
            bounds.map_or([None, None], |bounds| bounds.written_in_full().map(Some));
        vec![
            run.label(),
            or_dash(last.map(|last| text::count(last.dofs))),
            or_dash(lower),
            or_dash(upper),
            yes_or_no(bounds.is_some_and(|bounds| bounds.certified)),
            or_dash(last.map(|last| format!("{:.2e}", last.gap))),
            or_dash(run.rate(result.case).map(rate_or_unsettled)),
            format!("{:.2} s", run.seconds()),
            run.status.stop.clone(),
        ]
    };
    let header = vec![
        "run",
        "dofs",
        "lower",
        "upper",
        "certified",
        "gap",
        wording::of(result.case).slope,
        "time",
        "stop",
    ];
    TextTable { header, rows: result.runs.iter().map(row).collect() }
}

/// The table with one row for each level of a run.
pub fn level_table(run: &RunResult) -> TextTable {
    let mut rows = Vec::new();
    for (index, record) in run.records.iter().enumerate() {
        let before = run.records[..index].last();
        let rate = before.map(|before| {
            (record.gap / before.gap).ln() / (record.dofs as f64 / before.dofs as f64).ln()
        });
        let [lower, upper] = bounds_of(record).written_in_full();
        rows.push(vec![
            record.level.to_string(),
            text::count(record.dofs),
            lower,
            upper,
            yes_or_no(record.certified),
            format!("{:.2e}", record.gap),
            or_dash(rate.filter(|rate| rate.is_finite()).map(|rate| format!("{rate:.2}"))),
        ]);
    }
    TextTable {
        header: vec!["level", "dofs", "lower", "upper", "certified", "gap", "local slope"],
        rows,
    }
}

/// The table with one row for each pair of optimal and even insulation. It shows heat flows if every pair has one
/// between two temperatures, and otherwise energies.
pub fn gain_table(cases: &[CaseResult]) -> TextTable {
    let gains = gains(cases);
    let in_heat = gains.iter().all(|gain| results::heat_flow(gain.case, gain.bounds()).is_some());
    let row = |gain: &Gain| {
        let shown = |energy| match in_heat {
            true => Meaning::of(gain.case, energy),
            false => Meaning::energy(energy),
        };
        vec![
            gain.name(),
            brief(gain.case.mass, 5),
            about(shown(gain.optimal.bounds)),
            about(shown(gain.even.bounds)),
            shown(gain.bounds()).range(),
            yes_or_no(gain.bounds().certified),
            text::percent(gain.share()),
            or_dash(settled::bare_share(&gain.optimal.run.records)),
        ]
    };
    let [optimal, even] = match gains.first().map(|gain| wording::of(gain.case)) {
        _ if in_heat => ["optimal heat flow", "even heat flow"],
        Some(first) if gains.iter().all(|gain| wording::of(gain.case) == first) => {
            first.optimal_and_even
        }
        _ => ["optimal energy or rate", "even energy or rate"],
    };
    let header = vec!["case", "mass", optimal, even, "gain", "certified", "relative gain", "bare"];
    TextTable { header, rows: gains.iter().map(row).collect() }
}
