//! Charts of gaps, energies and errors against the degrees of freedom, and of the gap against time.

use super::lines::{Axis, Chart, Series};
use super::style::Style;
use crate::afem::Record;
use crate::config::{Case, Slope};
use crate::estimate::ExactErrors;
use crate::fem::bernstein::MAX_DEGREE;
use crate::fem::best_rate;
use crate::report::wording;
use crate::results::RunResult;
use crate::support::text;

/// A reference line spans at most this factor in dofs, and ends at the finest level. A steep line spans less.
const GUIDE_SPAN: f64 = 200.0;

/// A term below this share of the error is not drawn. It is zero up to rounding, and would stretch the axis.
const NEGLIGIBLE: f64 = 1e-7;

/// Where a reference line is placed: below or above all series, by this factor.
enum Beside {
    Below(f64),
    Above(f64),
}

fn against_dofs(title: String, y: Axis, series: Vec<Series>) -> String {
    Chart { title, x: Axis::log("degrees of freedom N"), y, series }.draw()
}

fn of_levels(run: &RunResult, value: impl Fn(&Record) -> f64) -> Vec<[f64; 2]> {
    run.records.iter().map(|record| [record.dofs as f64, value(record)]).collect()
}

fn guide(index: usize, slope: &Slope, series: &[Series], beside: Beside) -> Series {
    let points = || series.iter().flat_map(|series| &series.points);
    let [[first, _], [last, _]] = crate::mesh::geometry::bounds(points().copied());
    let from = first.max(last / GUIDE_SPAN.powf(1.0 / slope.value.abs().max(1.0).sqrt()));
    let near = points().filter(|&&[x, y]| x >= from / 2.0 && y > 0.0);
    let constants = near.map(|&[x, y]| y / x.powf(slope.value));
    let constant = match beside {
        Beside::Below(factor) => constants.fold(f64::INFINITY, f64::min) / factor,
        Beside::Above(factor) => constants.fold(0.0, f64::max) * factor,
    };
    let ends = [from, last].map(|x| [x, constant * x.powf(slope.value)]);
    Series::new(&format!("slope −{}", slope.written), Style::guide(index), ends.to_vec())
}

/// The best convergence rate that the gap can have: −2p/d at order p in dimension d.
fn optimal_rate(case: &Case, order: usize) -> Slope {
    let dimension = case.setup.dimension();
    let written = match (2 * order) % dimension {
        0 => (2 * order / dimension).to_string(),
        _ => format!("{}/{dimension}", 2 * order),
    };
    Slope { value: best_rate(dimension, order), written }
}

/// The chart of the gap against the dofs, with reference lines for the optimal rates and for `output.slopes`.
pub fn gap(title: String, runs: &[&RunResult], case: &Case) -> String {
    let line = |(index, run): (usize, &&RunResult)| {
        Series::new(&run.label(), Style::numbered(index), of_levels(run, |record| record.gap))
    };
    let mut series: Vec<_> = runs.iter().enumerate().map(line).collect();
    if runs.iter().any(|run| run.records.len() > 1) {
        let mut guides = Vec::new();
        let mut drawn = Vec::new();
        for order in 1..=MAX_DEGREE {
            let of_order =
                runs.iter().enumerate().filter(|(_, run)| run.run.strategy.order == order);
            // The reference line is placed by the adaptive runs of this order, or else by the uniform runs.
            let has_adaptive = of_order.clone().any(|(_, run)| !run.run.strategy.uniform);
            let leading = of_order.filter(|(_, run)| run.run.strategy.uniform != has_adaptive);
            let own: Vec<_> = leading.map(line).collect();
            if !own.is_empty() {
                let optimal = optimal_rate(case, order);
                guides.push(guide(guides.len(), &optimal, &own, Beside::Below(2.2)));
                drawn.push(optimal.value);
            }
        }
        for slope in case.output.slopes.iter().filter(|slope| !drawn.contains(&slope.value)) {
            guides.push(guide(guides.len(), slope, &series, Beside::Above(1.6)));
        }
        series.extend(guides);
    }
    against_dofs(title, Axis::log("gap"), series)
}

pub fn gap_against_time(title: String, runs: &[&RunResult]) -> String {
    let line = |(index, run): (usize, &&RunResult)| {
        let mut seconds = 0.0;
        let points = run.records.iter().zip(&run.timings).map(|(record, timings)| {
            seconds += timings.seconds;
            [seconds, record.gap]
        });
        Series { label: run.label(), style: Style::numbered(index), points: points.collect() }
    };
    let series = runs.iter().enumerate().map(line).collect();
    Chart { title, x: Axis::log("seconds for all levels so far"), y: Axis::log("gap"), series }
        .draw()
}

/// The chart of the upper and the lower bound of each run against the dofs.
pub fn energy(title: String, runs: &[&RunResult], case: &Case) -> String {
    let records = || runs.iter().flat_map(|run| &run.records);
    // With data oscillation, the dual energy D(z) is no lower bound, so `lower` is shown where the two differ.
    let differs = |record: &Record| (record.lower - record.dual).abs() > 1e-3 * record.width();
    let shows_lower = records().all(|record| record.certified) && records().any(differs);
    let below = |record: &Record| if shows_lower { record.lower } else { record.dual };

    let mut series = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let style = Style::numbered(index);
        series.push(Series::new(&run.label(), style, of_levels(run, |record| record.primal)));
        series.push(Series::new("", style.open(), of_levels(run, below)));
    }
    let grey = Style::numbered(0).grey();
    let of_energy = ["primal I(v)", if shows_lower { "lower bound" } else { "dual D(z)" }];
    let [upper, lower] = wording::of(case).curves.unwrap_or(of_energy);
    series.push(Series::new(upper, grey, Vec::new()));
    series.push(Series::new(lower, grey.open(), Vec::new()));
    if let Some(exact) = case.exact_energy {
        let label = format!("exact {}", text::brief(exact, 7).replace('-', "−"));
        series.push(Series::new(&label, Style::guide(1), of_levels(runs[0], |_| exact)));
    }
    against_dofs(title, Axis::linear(wording::of(case).name), series)
}

/// A term of an error identity, with its label.
struct Term(&'static str, fn(&ExactErrors) -> f64);

/// The chart of the terms of the paper's a priori error identity against the dofs.
pub fn a_priori(case: &Case, levels: &[ExactErrors]) -> String {
    let terms = [
        Term("discrete total error", |errors| errors.discrete_error),
        Term("discrete gap", |errors| errors.discrete_gap),
        Term("projection term", |errors| errors.projection_term),
        Term("|trace term|", |errors| errors.trace_term),
        Term("|flux term|", |errors| errors.flux_term),
        Term("|norm term|", |errors| errors.norm_term),
        Term("geometry term", |errors| errors.geometry_term),
    ];
    identity(case, "error of the canonical interpolants", levels, &terms)
}

/// The chart of the true error, the gap and the terms by which they differ, against the dofs.
pub fn total_error(case: &Case, levels: &[ExactErrors]) -> String {
    let terms = [
        Term("total error", |errors| errors.total_error),
        Term("gap", |errors| errors.gap),
        Term("|data term|", |errors| errors.data_term),
        Term("geometry term", |errors| errors.geometry_term),
    ];
    identity(case, "true error and gap", levels, &terms)
}

/// The chart of an error identity, whose first term is the error. The second term may coincide with the error, and so
/// is drawn dashed with open markers.
fn identity(case: &Case, subject: &str, levels: &[ExactErrors], terms: &[Term]) -> String {
    let Term(_, error) = terms[0];
    let mut series = Vec::new();
    for (index, Term(label, value)) in terms.iter().enumerate() {
        let visible = levels.iter().filter(|level| value(level).abs() > NEGLIGIBLE * error(level));
        let points: Vec<_> = visible.map(|level| [level.dofs as f64, value(level).abs()]).collect();
        let style = if index == 1 { Style::numbered(index).open() } else { Style::numbered(index) };
        if !points.is_empty() {
            series.push(Series { label: label.to_string(), style, points });
        }
    }
    series.push(guide(0, &optimal_rate(case, 1), &series, Beside::Above(2.5)));
    against_dofs(format!("{}: {subject}", case.name), Axis::log("squared error"), series)
}
