//! CSV files, at full precision, and the way back from them.

use super::gain;
use super::ranking::Ranking;
use super::results::{CaseResult, GroupMass, RunResult};
use crate::afem::{Marking, Record, Timings};
use crate::estimate::ExactErrors;

pub trait Cell: Sized {
    fn show(&self) -> String;
    fn read(text: &str) -> Option<Self>;
}

macro_rules! plain_cells {
    ($($type:ty),*) => {$(
        impl Cell for $type {
            fn show(&self) -> String {
                format!("{self:?}")
            }

            fn read(text: &str) -> Option<Self> {
                text.parse().ok()
            }
        }
    )*};
}
plain_cells!(f64, usize, bool);

/// A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

impl Cell for String {
    fn show(&self) -> String {
        if self.trim_start().starts_with(FORMULA_STARTS) {
            format!("'{self}")
        } else {
            self.clone()
        }
    }

    fn read(text: &str) -> Option<Self> {
        Some(
            text.strip_prefix('\'')
                .filter(|rest| rest.trim_start().starts_with(FORMULA_STARTS))
                .unwrap_or(text)
                .into(),
        )
    }
}

/// One line of a file whose first two columns are the case and the run.
pub trait Row: Sized {
    const FILE: &str;
    const COLUMNS: &[&str];

    fn cells(&self) -> Vec<String>;
    fn from_cells<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self>;
}

macro_rules! row {
    ($type:ty, $file:literal: $($field:ident),*) => {
        impl Row for $type {
            const FILE: &str = $file;
            const COLUMNS: &[&str] = &[$(stringify!($field)),*];

            fn cells(&self) -> Vec<String> {
                vec![$(self.$field.show()),*]
            }

            fn from_cells<'a>(mut cells: impl Iterator<Item = &'a str>) -> Option<Self> {
                Some(Self { $($field: Cell::read(cells.next()?)?),* })
            }
        }
    };
}

row!(Record, "convergence.csv":
    level, elements, dofs, measure, primal, dual, gap, eta_a2, eta_b2, eta_b2_paper, lower, certified,
    discrete_primal, discrete_dual, mu, newton_steps, cg_steps, mass, mean_temperature, bare_share,
    min_quality);
row!(Timings, "timings.csv": level, dofs, seconds, mark, refine, project, setup, solve, estimate);
row!(ExactErrors, "exact.csv":
    level, dofs, discrete_error, discrete_gap, a_priori_sum, projection_term, trace_term, flux_term,
    norm_term, geometry_term, total_error, gap, data_term);
row!(GroupMass, "groups.csv": group, measure, insulated_measure, mass);

/// Lines of cells as CSV.
pub fn csv<L: IntoIterator<Item = impl AsRef<[u8]>>>(
    lines: impl IntoIterator<Item = L>,
) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    lines
        .into_iter()
        .for_each(|line| writer.write_record(line).expect("all lines are equally long"));
    writer.into_inner().expect("memory takes any write")
}

pub fn header<R: Row>() -> Vec<u8> {
    csv([["case", "run"].iter().chain(R::COLUMNS)])
}

pub fn lines<R: Row>(case: &String, run: &String, rows: &[R]) -> Vec<u8> {
    csv(rows.iter().map(|row| [case.show(), run.show()].into_iter().chain(row.cells())))
}

/// The rows of a file with this header; `None` if it is anything else.
pub fn parse<R: Row>(bytes: &[u8]) -> Option<Vec<R>> {
    let body = bytes.strip_prefix(&header::<R>()[..]).filter(|_| bytes.ends_with(b"\n"))?;
    let records = csv::ReaderBuilder::new().has_headers(false).from_reader(body).into_records();
    records.map(|record| R::from_cells(record.ok()?.iter().skip(2))).collect()
}

/// One file with the rows of all runs.
pub fn joined<'a, R: Row + 'a>(
    cases: &'a [CaseResult],
    rows: impl Fn(&'a RunResult) -> &'a [R],
) -> Vec<u8> {
    let of_case = |result: &'a CaseResult| {
        result
            .runs
            .iter()
            .map(|run| lines(&result.case.name, &run.run.name, rows(run)))
            .collect::<Vec<_>>()
    };
    [header::<R>()].into_iter().chain(cases.iter().flat_map(of_case)).collect::<Vec<_>>().concat()
}

/// A table given as (column, cell) pairs on each line. An empty cell has no value.
fn named_cells(lines: Vec<Vec<(&str, String)>>) -> Vec<u8> {
    let header =
        lines.first().map(|line| line.iter().map(|cell| cell.0.to_string()).collect::<Vec<_>>());
    csv(header
        .into_iter()
        .chain(lines.into_iter().map(|line| line.into_iter().map(|cell| cell.1).collect())))
}

fn maybe(value: Option<impl Cell>) -> String {
    value.map_or_else(String::new, |value| value.show())
}

/// One line for each run.
pub fn summary(cases: &[CaseResult]) -> Vec<u8> {
    let mut lines = Vec::new();
    for result in cases {
        let ranking = Ranking::of(result);
        for (index, run) in result.runs.iter().enumerate() {
            let (strategy, last) = (run.run.strategy, run.records.last());
            let adaptive = Some(strategy).filter(|strategy| !strategy.uniform);
            let entry = ranking
                .as_ref()
                .and_then(|ranking| ranking.entries.iter().find(|entry| entry.run == index));
            let marking = |marking| {
                String::from(if marking == Marking::Dorfler { "dorfler" } else { "maximum" })
            };
            let mut line = vec![
                ("case", result.case.name.show()),
                ("run", run.run.name.show()),
                ("refine", if strategy.uniform { "uniform" } else { "adaptive" }.into()),
                ("marking", maybe(adaptive.map(|strategy| marking(strategy.marking)))),
                ("theta_elements", maybe(adaptive.map(|strategy| strategy.theta_elements))),
                ("theta_sides", maybe(adaptive.map(|strategy| strategy.theta_sides))),
                ("bisections", maybe(adaptive.map(|strategy| strategy.bisections))),
                ("mass", result.case.mass.show()),
                ("level", maybe(last.map(|last| last.level))),
                ("dofs", maybe(last.map(|last| last.dofs))),
                ("lower", maybe(last.map(|last| last.lower))),
                ("primal", maybe(last.map(|last| last.primal))),
                ("gap", maybe(last.map(|last| last.gap))),
                ("certified", last.is_some_and(|last| last.certified).show()),
                ("rate", maybe(run.rate())),
                ("stop", run.status.stop.show()),
                ("seconds", run.seconds().show()),
                ("common_gap", maybe(ranking.as_ref().map(|ranking| ranking.gap))),
            ];
            for (k, [cost, rank]) in [
                ["dofs_to_gap", "rank_dofs"],
                ["cumulative_dofs_to_gap", "rank_cumulative_dofs"],
                ["seconds_to_gap", "rank_seconds"],
            ]
            .into_iter()
            .enumerate()
            {
                line.extend([
                    (cost, maybe(entry.map(|entry| entry.costs[k]))),
                    (rank, maybe(entry.map(|entry| entry.ranks[k]))),
                ]);
            }
            line.push(("folder", run.folder.show()));
            lines.push(line);
        }
    }
    named_cells(lines)
}

/// One line for each mass that was solved with optimal and with even insulation.
pub fn gains(cases: &[CaseResult]) -> Vec<u8> {
    let line = |gain: gain::Gain| {
        let [lower, upper] = gain.bounds();
        vec![
            ("case", gain.family.to_string().show()),
            ("mass", gain.optimal.mass.show()),
            ("energy_optimal", gain::energy(gain.optimal).show()),
            ("energy_even", gain::energy(gain.even).show()),
            ("gain", ((lower + upper) / 2.0).show()),
            ("gain_lower", lower.show()),
            ("gain_upper", upper.show()),
            ("certified", gain.certified().show()),
            ("mean_temperature_optimal", gain.optimal.mean_temperature.show()),
            ("mean_temperature_even", gain.even.mean_temperature.show()),
            ("bare_share", gain.optimal.bare_share.show()),
        ]
    };
    named_cells(gain::gains(cases).into_iter().map(line).collect())
}
