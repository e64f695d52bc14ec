//! The charts of a case and of a sweep over the mass.

use super::axis::Scale::{self, Linear, Log};
use super::chart::{Chart, Series, Style};
use super::gain;
use super::ranking::Ranking;
use super::results::{CaseResult, RunResult};
use super::svg::{self, Anchor, COLOURS, Svg};
use crate::afem::Record;
use crate::config::{Case, Slope};
use crate::estimate::ExactErrors;
use crate::problem::Insulation;

/// More lines than this cannot be told apart.
const MAX_SERIES: usize = 28;

const DOFS: (&str, Scale) = ("degrees of freedom N", Log);

/// A file name and its SVG.
pub type Figure = (&'static str, String);

pub const NAMES: [&str; 9] = [
    "gap.svg",
    "energy.svg",
    "ranking.svg",
    "a-priori.svg",
    "total-error.svg",
    "mass-energy.svg",
    "mass-temperature.svg",
    "mass-bare.svg",
    "mass-gain.svg",
];

pub fn of_case(result: &CaseResult) -> Vec<Figure> {
    let runs: Vec<_> = result.runs.iter().filter(|run| !run.records.is_empty()).collect();
    let Some((sharpest, _)) = result.sharpest() else { return Vec::new() };
    let shown =
        if runs.len() > MAX_SERIES { format!(" (first {MAX_SERIES} runs)") } else { String::new() };
    let (runs, name) = (&runs[..runs.len().min(MAX_SERIES)], &result.case.name);
    let mut figures = vec![
        ("gap.svg", gap(format!("{name}: primal-dual gap{shown}"), runs, result.case)),
        (
            "energy.svg",
            energy(
                format!("{name}: primal and dual energy{shown}"),
                runs,
                result.case.exact_energy,
            ),
        ),
    ];
    figures.extend(Ranking::of(result).map(|order| ("ranking.svg", ranking(result, &order))));
    if !sharpest.exact.is_empty() {
        figures.extend(identities(name, &sharpest.exact, result.case.body.dimension()));
    }
    figures
}

fn of_levels(run: &RunResult, value: impl Fn(&Record) -> f64) -> Vec<[f64; 2]> {
    run.records.iter().map(|record| [record.dofs as f64, value(record)]).collect()
}

/// A reference line beside the last stretch of the series: `offset` times their lowest points,
/// or their highest if that is above one.
fn guide<'a>(
    index: usize,
    slope: &Slope,
    series: impl Iterator<Item = &'a Series> + Clone,
    offset: f64,
) -> Series {
    let points = || series.clone().flat_map(|series| &series.points);
    let (first, last) = points()
        .fold((f64::INFINITY, 0.0), |(low, high), point| (point[0].min(low), point[0].max(high)));
    let from = first.max(last / 200.0);
    let constants = points()
        .filter(|point| point[0] >= from / 2.0 && point[1] > 0.0)
        .map(|point| point[1] * point[0].powf(-slope.value));
    let constant = constants.reduce(if offset > 1.0 { f64::max } else { f64::min }).unwrap_or(0.0);
    Series {
        label: format!("slope −{}", slope.written),
        style: Style::guide(index),
        points: [from, last].map(|x| [x, offset * constant * x.powf(slope.value)]).to_vec(),
    }
}

/// The best rate that the gap can have: −2/d.
fn optimal_rate(dimension: usize) -> Slope {
    let written = if dimension == 2 { "1" } else { "2/3" };
    Slope { value: -2.0 / dimension as f64, written: written.into() }
}

fn gap(title: String, runs: &[&RunResult], case: &Case) -> String {
    let line = |(index, run): (usize, &&RunResult)| Series {
        label: run.label(),
        style: Style::numbered(index),
        points: of_levels(run, |record| record.gap),
    };
    let mut series: Vec<_> = runs.iter().enumerate().map(line).collect();
    if runs.iter().any(|run| run.records.len() > 1) {
        let optimal = optimal_rate(case.body.dimension());
        let mut guides = vec![guide(0, &optimal, series.iter(), 0.45)];
        let others = case.output.slopes.iter().filter(|slope| slope.value != optimal.value);
        guides.extend(
            (1..).zip(others).map(|(index, slope)| guide(index, slope, series.iter(), 1.6)),
        );
        series.extend(guides);
    }
    Chart { title, x: DOFS, y: ("gap", Log), series }.draw()
}

fn energy(title: String, runs: &[&RunResult], exact: Option<f64>) -> String {
    let certified = runs.iter().flat_map(|run| &run.records).all(|record| record.certified);
    let oscillating = runs
        .iter()
        .flat_map(|run| &run.records)
        .any(|record| (record.lower - record.dual).abs() > 1e-3 * record.width());
    let (below, label): (fn(&Record) -> f64, _) = match certified && oscillating {
        true => (|record| record.lower, "lower bound"),
        false => (|record| record.dual, "dual D(z)"),
    };
    let mut series = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let style = Style::numbered(index);
        series.push(Series {
            label: run.label(),
            style,
            points: of_levels(run, |record| record.primal),
        });
        series.push(Series {
            label: String::new(),
            style: style.open(),
            points: of_levels(run, below),
        });
    }
    let key = Style::numbered(0).grey();
    series.extend([("primal I(v)", key), (label, key.open())].map(|(label, style)| Series {
        label: label.into(),
        style,
        points: Vec::new(),
    }));
    series.extend(exact.map(|exact| Series {
        label: format!("exact {}", crate::text::brief(exact, 7).replace('-', "−")),
        style: Style::guide(1),
        points: of_levels(runs[0], |_| exact),
    }));
    Chart { title, x: DOFS, y: ("energy", Linear), series }.draw()
}

fn identities(name: &str, levels: &[ExactErrors], dimension: usize) -> [Figure; 2] {
    type Column = (&'static str, fn(&ExactErrors) -> f64);
    let chart = |title: &str, columns: &[Column]| {
        let line = |(index, (label, value)): (usize, &Column)| {
            // What is zero but for rounding would only stretch the axis.
            let visible =
                levels.iter().filter(|errors| value(errors).abs() > 1e-7 * columns[0].1(errors));
            let style =
                if index == 1 { Style::numbered(index).open() } else { Style::numbered(index) };
            Series {
                label: label.to_string(),
                style,
                points: visible.map(|errors| [errors.dofs as f64, value(errors).abs()]).collect(),
            }
        };
        let mut series: Vec<_> = columns
            .iter()
            .enumerate()
            .map(line)
            .filter(|series| !series.points.is_empty())
            .collect();
        series.push(guide(0, &optimal_rate(dimension), series.iter(), 2.5));
        Chart { title: format!("{name}: {title}"), x: DOFS, y: ("squared error", Log), series }
            .draw()
    };
    let a_priori: [Column; 7] = [
        ("discrete total error", |errors| errors.discrete_error),
        ("discrete gap", |errors| errors.discrete_gap),
        ("projection term", |errors| errors.projection_term),
        ("|trace term|", |errors| errors.trace_term),
        ("|flux term|", |errors| errors.flux_term),
        ("|norm term|", |errors| errors.norm_term),
        ("geometry term", |errors| errors.geometry_term),
    ];
    let total: [Column; 4] = [
        ("total error", |errors| errors.total_error),
        ("gap", |errors| errors.gap),
        ("|data term|", |errors| errors.data_term),
        ("geometry term", |errors| errors.geometry_term),
    ];
    [
        ("a-priori.svg", chart("error of the canonical interpolants", &a_priori)),
        ("total-error.svg", chart("true error and gap", &total)),
    ]
}

/// One row for each run, and one panel of bars for each measure of cost.
fn ranking(result: &CaseResult, ranking: &Ranking) -> String {
    const PANEL: f64 = 200.0;
    let entries = &ranking.entries[..ranking.entries.len().min(60)];
    let names: Vec<_> =
        entries.iter().map(|entry| svg::fit(&result.runs[entry.run].run.name, 340.0)).collect();
    let left = 24.0 + names.iter().map(|name| svg::text_width(name)).fold(0.0, f64::max);
    let (width, row) = (left + 3.0 * PANEL, |k: usize| 72.0 + 21.0 * k as f64);
    let title = format!("{}: cost to reach the gap {:.2e}", result.case.name, ranking.gap);
    let mut svg = Svg::default();
    svg.title(width, &title);
    names
        .iter()
        .enumerate()
        .for_each(|(k, name)| svg.text([left - 10.0, row(k)], Anchor::End, name));
    for (measure, heading) in Ranking::MEASURES.into_iter().enumerate() {
        let x = left + PANEL * measure as f64;
        let most =
            entries.iter().map(|entry| entry.costs[measure]).fold(f64::MIN_POSITIVE, f64::max);
        svg.text([x, 48.0], Anchor::Start, heading);
        svg.line(&[[x, 60.0], [x, row(entries.len()) - 9.0]], svg::INK, 0.8, "");
        for (k, entry) in entries.iter().enumerate() {
            let (length, best) =
                (0.5 * PANEL * entry.costs[measure] / most, entry.ranks[measure] == 1);
            svg.rectangle(
                [x, row(k) - 7.0],
                [length, 14.0],
                if best { COLOURS[1] } else { COLOURS[5] },
                "none",
            );
            let label = Ranking::show_cost(measure, entry.costs[measure])
                + if best { " (best)" } else { "" };
            svg.markup(
                [x + length + 5.0, row(k)],
                Anchor::Start,
                &label,
                if best { r#" font-weight="bold""# } else { "" },
            );
        }
    }
    svg.finish([width, row(entries.len()) + 2.0], &title)
}

/// The charts of the cases of one sweep, if it is over the mass.
pub fn of_sweep(cases: &[CaseResult]) -> Vec<Figure> {
    if cases.iter().all(|result| result.case.mass == cases[0].case.mass) {
        return Vec::new();
    }
    let chart = |title: &str, y: (&'static str, Scale), mut series: Vec<Series>| {
        series.retain(|series| !series.points.is_empty());
        series.iter_mut().for_each(|series| series.points.sort_by(|a, b| a[0].total_cmp(&b[0])));
        Chart {
            title: format!("{}: {title}", cases[0].case.family),
            x: ("mass of insulation m", Log),
            y,
            series,
        }
        .draw()
    };
    let compared = |value: fn(&Record) -> f64| {
        let lines = [
            (Insulation::Optimal, "optimal insulation", Style::numbered(0)),
            (Insulation::Even, "even insulation", Style::numbered(1).open()),
        ];
        let lines = lines.map(|(insulation, label, style)| {
            let ends = cases
                .iter()
                .filter(|result| result.case.insulation == insulation)
                .filter_map(CaseResult::sharpest);
            Series {
                label: label.into(),
                style,
                points: ends.map(|(_, last)| [last.mass, value(last)]).collect(),
            }
        });
        Vec::from(lines)
    };
    let mut figures = vec![
        ("mass-energy.svg", chart("minimal energy", ("energy", Linear), compared(gain::energy))),
        (
            "mass-temperature.svg",
            chart(
                "mean temperature",
                ("mean temperature", Linear),
                compared(|last| last.mean_temperature),
            ),
        ),
        (
            "mass-bare.svg",
            chart(
                "boundary left bare",
                ("bare share of the insulated boundary", Linear),
                compared(|last| last.bare_share),
            ),
        ),
    ];
    let gains = gain::gains(cases);
    let bound = |k: usize, label: &str, style| Series {
        label: label.into(),
        style,
        points: gains.iter().map(|gain| [gain.optimal.mass, gain.bounds()[k]]).collect(),
    };
    if !gains.is_empty() {
        let bounds = vec![
            bound(1, "at most", Style::numbered(2)),
            bound(0, "at least", Style::numbered(2).open()),
        ];
        figures.push((
            "mass-gain.svg",
            chart("gain from optimising", ("even energy − optimal energy", Linear), bounds),
        ));
    }
    figures
}
