//! The ranking as a bar chart: one row for each run, and one panel for each measure of cost.

use super::canvas::{self, Area, COLOURS, Drawn, INK, at, stroke};
use crate::report::svg;
use crate::results::ranking::{Cost, Ranked, Ranking};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const PANEL: f64 = 200.0;
/// The length of the longest bar, which leaves half the panel for its label.
const LONGEST_BAR: f64 = 100.0;
const ROW: f64 = 21.0;
/// The distance from the top of the document to the headings. `TOP` is the distance to the first row.
const HEADINGS: f64 = 48.0;
const TOP: f64 = 61.0;
const MAX_NAME_WIDTH: f64 = 340.0;

/// More rows than this do not fit on a page.
const MAX_ROWS: usize = 60;

/// The distance from the top of the document to a position that is given in rows.
fn down(rows: f64) -> f64 {
    TOP + ROW * rows
}

/// The bar chart of what each run of a case costs to reach the common gap.
pub fn bars(case: &str, ranking: &Ranking) -> String {
    let entries = &ranking.entries[..ranking.entries.len().min(MAX_ROWS)];
    let names: Vec<_> = entries.iter().map(|entry| svg::fit(&entry.name, MAX_NAME_WIDTH)).collect();
    let left = 24.0 + names.iter().map(|name| svg::text_width(name)).fold(0.0, f64::max);
    let size = [left + PANEL * Cost::ALL.len() as f64, down(entries.len() as f64) + 12.0];
    let title = format!("{case}: cost to reach the gap {:.2e}", ranking.gap);
    canvas::document(size, &title, |area| {
        for (row, name) in names.iter().enumerate() {
            let place = at(left - 10.0, down(row as f64 + 0.5));
            canvas::write(area, name, place, HPos::Right, FontStyle::Normal)?;
        }
        let panel = |cost: Cost| {
            panel(area, left + PANEL * f64::from(cost as u8), entries, cost, &ranking.winners(cost))
        };
        Cost::ALL.into_iter().try_for_each(panel)
    })
}

fn panel(area: &Area, left: f64, entries: &[Ranked], cost: Cost, winners: &[&Ranked]) -> Drawn {
    canvas::write(area, cost.name(), at(left, HEADINGS), HPos::Left, FontStyle::Normal)?;
    let most = entries.iter().map(|entry| entry.cost(cost)).fold(f64::MIN_POSITIVE, f64::max);
    for (row, entry) in entries.iter().enumerate() {
        let middle = down(row as f64 + 0.5);
        let right = left + LONGEST_BAR * entry.cost(cost) / most;
        let (colour, style, suffix) = match winners.iter().any(|winner| winner.name == entry.name) {
            true => (COLOURS[1], FontStyle::Bold, " (best)"),
            false => (COLOURS[5], FontStyle::Normal, ""),
        };
        let corners = [at(left, middle - ROW / 3.0), at(right, middle + ROW / 3.0)];
        area.draw(&Rectangle::new(corners, colour.filled()))?;
        let label = cost.show(entry.cost(cost)) + suffix;
        canvas::write(area, &label, at(right + 5.0, middle), HPos::Left, style)?;
    }
    let axis = [at(left, TOP), at(left, down(entries.len() as f64))];
    area.draw(&PathElement::new(axis, stroke(INK, 0.8)))
}
