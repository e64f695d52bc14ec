//! The tables of a study and their CSV files. It takes the results of the runs and returns tables or the bytes of CSV
//! files, and it parses the files of a stored run back into rows.
//!
//! Start reading at `of_study` and the trait `Row` in this file. `summary.rs` makes `summary.csv` and `gain.csv`,
//! `fields.rs` tabulates the layer of one level, and `value.rs` writes and reads single values.

pub mod fields;
mod summary;
mod value;

pub use value::TableValue;

use crate::afem::{Record, Timings};
use crate::config::{Case, Run};
use crate::estimate::ExactErrors;
use crate::results::{BuiltRow, CaseResult, GroupMass, QuantityRow, RunResult, all_runs};
use std::collections::BTreeMap;
use value::Tabular;

pub const SUMMARY: &str = "summary.csv";
pub const GAINS: &str = "gain.csv";

/// The values of one CSV file of a study.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// The names of the columns, which form the first line of the file.
    pub columns: Vec<&'static str>,
    /// The rows, each with one value for each column.
    pub rows: Vec<Vec<TableValue>>,
}

impl Table {
    pub(crate) fn csv(&self) -> Vec<u8> {
        [csv([&self.columns]), csv(&self.rows)].concat()
    }
}

/// A row of a CSV file whose first two columns are the case and the run.
pub trait Row: Sized {
    const FILE: &str;
    const COLUMNS: &[&str];

    fn values(&self, case: &Case, run: &Run) -> Vec<TableValue>;
    fn read<'a>(own: impl Iterator<Item = &'a str>) -> Option<Self>;
}

macro_rules! row {
    ($type:ty, $file:literal: $($field:ident),*) => {
        impl Row for $type {
            const FILE: &str = $file;
            const COLUMNS: &[&str] = &["case", "run", $(stringify!($field)),*];

            fn values(&self, case: &Case, run: &Run) -> Vec<TableValue> {
                vec![case.name.value(), run.name.value(), $(self.$field.value()),*]
            }

            fn read<'a>(mut own: impl Iterator<Item = &'a str>) -> Option<Self> {
                Some(Self { $($field: Tabular::read(own.next()?)?),* })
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
row!(GroupMass, "groups.csv": group, measure, insulated_measure, mass, change);
row!(QuantityRow, "quantities.csv": name, value, lower, upper, certified, change, layer_lower, layer_upper, built_lower, built_upper);
row!(BuiltRow, "built.csv":
    epsilon, volume, lower, primal, certified, heat_flow_lower, heat_flow_upper, model_error);

fn csv(lines: impl IntoIterator<Item = impl IntoIterator<Item = impl ToString>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for line in lines {
        let texts = line.into_iter().map(|value| value.to_string());
        writer.write_record(texts).expect("all lines are equally long");
    }
    writer.into_inner().expect("memory takes any write")
}

/// The header line of the CSV file of `R`.
pub fn header<R: Row>() -> Vec<u8> {
    csv([R::COLUMNS])
}

/// The CSV lines of these rows of one run.
pub fn lines<R: Row>(case: &Case, run: &Run, rows: &[R]) -> Vec<u8> {
    csv(rows.iter().map(|row| row.values(case, run)))
}

/// Parses the CSV file of `R`; `None` if the file has another header or is damaged. An earlier version may have written
/// fewer columns, and the missing ones are then read as empty.
pub fn parse<R: Row>(bytes: &[u8]) -> Option<Vec<R>> {
    let mut reader = csv::Reader::from_reader(bytes);
    let columns: Vec<&str> = reader.headers().ok()?.iter().collect();
    if !(columns.len() >= 2 && R::COLUMNS.starts_with(&columns) && bytes.ends_with(b"\n")) {
        return None;
    }
    let row = |line: csv::StringRecord| R::read(line.iter().skip(2).chain(std::iter::repeat("")));
    reader.into_records().map(|line| row(line.ok()?)).collect()
}

/// The tables that cover the whole study, by file name.
pub fn of_study(cases: &[CaseResult]) -> BTreeMap<&'static str, Table> {
    let always = [
        joined(cases, |run| &run.records),
        joined(cases, |run| &run.timings),
        joined(cases, |run| &run.groups),
        (SUMMARY, summary::of_runs(cases)),
    ];
    let if_filled = [
        joined(cases, |run| &run.exact),
        joined(cases, |run| &run.quantities),
        joined(cases, |run| &run.built),
        (GAINS, summary::of_gains(cases)),
    ];
    let filled = if_filled.into_iter().filter(|(_, table)| !table.rows.is_empty());
    always.into_iter().chain(filled).collect()
}

/// Joins the rows of all runs into one table, and returns it with its file name.
fn joined<'a, R: Row + 'a>(
    cases: &'a [CaseResult],
    own: impl Fn(&'a RunResult) -> &'a [R],
) -> (&'static str, Table) {
    let mut rows = Vec::new();
    for (case, run) in all_runs(cases) {
        rows.extend(own(run).iter().map(|row| row.values(case, run.run)));
    }
    (R::FILE, Table { columns: R::COLUMNS.to_vec(), rows })
}
