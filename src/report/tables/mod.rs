//! CSV files, at full precision, and the way back from them.

pub mod fields;
pub mod summary;

use crate::afem::Timings;
use crate::config::{Case, Run};
use crate::record::Record;
use crate::report::results::{CaseResult, GroupMass, QuantityRow, RunResult};
use crate::verify::ExactErrors;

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

/// An empty cell has no value.
impl<T: Cell> Cell for Option<T> {
    fn show(&self) -> String {
        self.as_ref().map_or_else(String::new, T::show)
    }

    fn read(text: &str) -> Option<Self> {
        if text.is_empty() { Some(None) } else { T::read(text).map(Some) }
    }
}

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
row!(GroupMass, "groups.csv": group, measure, insulated_measure, mass, change);
row!(QuantityRow, "quantities.csv": name, value, lower, upper, certified, change);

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

pub fn lines<R: Row>(case: &Case, run: &Run, rows: &[R]) -> Vec<u8> {
    csv(rows.iter().map(|row| [case.name.show(), run.name.show()].into_iter().chain(row.cells())))
}

/// The rows of a file with this header; `None` if it is anything else. An earlier version may
/// have written fewer columns, and the later ones then have no value.
pub fn parse<R: Row>(bytes: &[u8]) -> Option<Vec<R>> {
    let mut reader = csv::Reader::from_reader(bytes);
    let columns: Vec<&str> = reader.headers().ok()?.iter().collect();
    let is_ours =
        columns.strip_prefix(&["case", "run"]).is_some_and(|own| R::COLUMNS.starts_with(own));
    if !(is_ours && bytes.ends_with(b"\n")) {
        return None;
    }
    let row = |record: csv::StringRecord| {
        R::from_cells(record.iter().skip(2).chain(std::iter::repeat("")))
    };
    reader.into_records().map(|record| row(record.ok()?)).collect()
}

/// One file with the rows of all runs.
pub fn joined<'a, R: Row + 'a>(
    cases: &'a [CaseResult],
    rows: impl Fn(&'a RunResult) -> &'a [R],
) -> Vec<u8> {
    let mut file = header::<R>();
    for result in cases {
        for run in &result.runs {
            file.extend(lines(result.case, run.run, rows(run)));
        }
    }
    file
}
