//! The ranking as a bar chart: one row for each run, and one panel for each measure of cost.

use super::canvas::{self, Area, COLOURS, Drawn, INK, at, pixels, stroke};
use crate::report::results::CaseResult;
use crate::report::results::ranking::{Cost, Entry, Ranking};
use crate::report::svg;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const PANEL: f64 = 200.0;
const ROW: f64 = 21.0;
/// From the top of the document to the headings, and to the first row.
const HEADINGS: f64 = 48.0;
const TOP: f64 = 61.0;
const MAX_NAME_WIDTH: f64 = 340.0;

/// More rows than this do not fit on a page.
const MAX_ROWS: usize = 60;

pub fn bars(result: &CaseResult, ranking: &Ranking) -> String {
    let entries = &ranking.entries[..ranking.entries.len().min(MAX_ROWS)];
    let name = |entry: &Entry| svg::fit(&result.runs[entry.run].run.name, MAX_NAME_WIDTH);
    let left = 24.0 + entries.iter().map(|entry| svg::text_width(&name(entry))).fold(0.0, f64::max);
    let size = [left + PANEL * Cost::ALL.len() as f64, TOP + ROW * entries.len() as f64 + 12.0];
    let title = format!("{}: cost to reach the gap {:.2e}", result.case.name, ranking.gap);
    canvas::document(size, &title, |area| {
        let (names, panels) = area.split_horizontally(pixels(left));
        for (row, entry) in entries.iter().enumerate() {
            let place = at(left - 10.0, TOP + ROW * (row as f64 + 0.5));
            canvas::write(&names, &name(entry), place, HPos::Right, FontStyle::Normal)?;
        }
        let panels = panels.split_evenly((1, Cost::ALL.len()));
        panels.iter().zip(Cost::ALL).try_for_each(|(area, cost)| panel(area, entries, cost))
    })
}

fn panel(area: &Area, entries: &[Entry], cost: Cost) -> Drawn {
    canvas::write(area, cost.name(), at(0.0, HEADINGS), HPos::Left, FontStyle::Normal)?;
    let most = entries.iter().map(|entry| entry.cost(cost)).fold(f64::MIN_POSITIVE, f64::max);
    let rows = entries.len() as f64;
    // The longest bar leaves half the panel to its label.
    let mut chart = ChartBuilder::on(area)
        .margin_top(pixels(TOP))
        .margin_bottom(pixels(12.0))
        .build_cartesian_2d(0.0..2.0, rows..0.0)?;
    for (row, entry) in entries.iter().enumerate() {
        let middle = row as f64 + 0.5;
        let length = entry.cost(cost) / most;
        let (colour, style, suffix) = match entry.rank(cost) {
            1 => (COLOURS[1], FontStyle::Bold, " (best)"),
            _ => (COLOURS[5], FontStyle::Normal, ""),
        };
        chart.draw_series([Rectangle::new(
            [(0.0, middle - 1.0 / 3.0), (length, middle + 1.0 / 3.0)],
            colour.filled(),
        )])?;
        let label = cost.show(entry.cost(cost)) + suffix;
        canvas::write(
            area,
            &label,
            at(PANEL / 2.0 * length + 5.0, TOP + ROW * middle),
            HPos::Left,
            style,
        )?;
    }
    chart.draw_series(LineSeries::new([(0.0, 0.0), (0.0, rows)], stroke(INK, 0.8)))?;
    Ok(())
}
