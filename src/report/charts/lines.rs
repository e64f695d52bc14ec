//! Draws line charts with the plotters crate. The legend stands below the axes, where it can hide nothing.

use super::canvas::{self, Area, Drawn, INK, at, pixels, stroke};
use super::style::Style;
use crate::report::svg;
use crate::report::svg::axis::{AxisRange, MAX_LABELS, Scale};
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const WIDTH: f64 = 620.0;
/// The distance from the top of the document to the top of the axes. `BOTTOM` and `LEGEND` are the distances to their
/// foot and to the legend.
const TOP: f64 = 36.0;
const BOTTOM: f64 = 376.0;
const LEGEND: f64 = 426.0;
const LEGEND_ROW: f64 = 19.0;
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);

pub struct Axis {
    pub label: String,
    pub scale: Scale,
}

pub struct Series {
    /// The label in the legend. A series with an empty label is not listed.
    pub label: String,
    pub style: Style,
    pub points: Vec<[f64; 2]>,
}

pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Series {
    pub fn new(label: &str, style: Style, points: Vec<[f64; 2]>) -> Self {
        Self { label: label.into(), style, points }
    }
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), scale: Scale::Linear }
    }

    pub fn log(label: &str) -> Self {
        Self { label: label.into(), scale: Scale::Log }
    }
}

impl Chart {
    pub fn draw(mut self) -> String {
        for series in &mut self.series {
            series.points.retain(|&[x, y]| self.x.scale.shows(x) && self.y.scale.shows(y));
        }
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = AxisRange::over(self.x.scale, points().map(|&[x, _]| x), 0.03);
        let y = AxisRange::over(self.y.scale, points().map(|&[_, y]| y), 0.04);
        let legend = Legend::of(&self.series);
        canvas::document([WIDTH, LEGEND + legend.height()], &self.title, |area| {
            let (plot, below) = area.split_vertically(pixels(LEGEND));
            let [across, up] = [&x, &y].map(|axis| axis.range.clone());
            match (x.scale, y.scale) {
                (Scale::Log, Scale::Log) => {
                    self.plot(&plot, across.log_scale(), up.log_scale(), [&x, &y])
                }
                (Scale::Log, Scale::Linear) => self.plot(&plot, across.log_scale(), up, [&x, &y]),
                (Scale::Linear, Scale::Log) => self.plot(&plot, across, up.log_scale(), [&x, &y]),
                (Scale::Linear, Scale::Linear) => self.plot(&plot, across, up, [&x, &y]),
            }?;
            legend.draw(&below)
        })
    }

    fn plot<X, Y>(&self, area: &Area, across: X, up: Y, [x, y]: [&AxisRange; 2]) -> Drawn
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let mut chart = ChartBuilder::on(area)
            .margin_top(pixels(TOP))
            .margin_right(pixels(24.0))
            .margin_left(pixels(10.0))
            .x_label_area_size(pixels(LEGEND - BOTTOM))
            .y_label_area_size(pixels(32.0 + y.label_width()))
            .build_cartesian_2d(across, up)?;
        chart
            .configure_mesh()
            .x_labels(MAX_LABELS)
            .y_labels(MAX_LABELS)
            .x_label_formatter(&|&coordinate| x.label(coordinate))
            .y_label_formatter(&|&coordinate| y.label(coordinate))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .label_style(canvas::font(FontStyle::Normal))
            .axis_style(stroke(INK, 0.8))
            .set_all_tick_mark_size(pixels(5.0))
            .bold_line_style(stroke(GRID, 1.0))
            .light_line_style(TRANSPARENT)
            .draw()?;

        let [left, right, bottom, top] = [x.range.start, x.range.end, y.range.start, y.range.end];
        let frame = [(left, top), (right, bottom)].map(|corner| chart.backend_coord(&corner));
        area.draw(&Rectangle::new(frame, stroke(INK, 1.0)))?;
        let along_x = x.minor_ticks().into_iter().map(|tick| ((tick, bottom), at(0.0, 2.5)));
        let along_y = y.minor_ticks().into_iter().map(|tick| ((left, tick), at(-2.5, 0.0)));
        chart.draw_series(along_x.chain(along_y).map(|(place, end)| {
            EmptyElement::at(place) + PathElement::new([(0, 0), end], stroke(INK, 0.8))
        }))?;

        for series in &self.series {
            let place = |&[across, up]: &[f64; 2]| {
                chart.backend_coord(&(x.coordinate(across), y.coordinate(up)))
            };
            let points: Vec<_> = series.points.iter().map(place).collect();
            series.style.draw(area, &points, &points)?;
        }
        Ok(())
    }
}

/// The legend of a chart, which lists the labelled series in as many columns as fit.
struct Legend {
    entries: Vec<(String, Style)>,
    column_width: f64,
    rows: usize,
}

impl Legend {
    /// The length of the sample line before each label.
    const SAMPLE: f64 = 30.0;

    fn of(series: &[Series]) -> Self {
        let labelled = series.iter().filter(|series| !series.label.is_empty());
        let entries: Vec<_> =
            labelled.map(|series| (svg::fit(&series.label, WIDTH - 100.0), series.style)).collect();
        let widest = entries.iter().map(|(label, _)| svg::text_width(label)).fold(0.0, f64::max);
        let column_width = Self::SAMPLE + widest + 22.0;
        let columns = ((WIDTH - 16.0) / column_width) as usize;
        Self { rows: entries.len().div_ceil(columns.max(1)).max(1), entries, column_width }
    }

    fn height(&self) -> f64 {
        LEGEND_ROW * (self.rows + 1) as f64
    }

    fn draw(&self, area: &Area) -> Drawn {
        let columns = self.entries.len().div_ceil(self.rows);
        let left = (WIDTH - self.column_width * columns as f64) / 2.0 + 8.0;
        for (index, (label, style)) in self.entries.iter().enumerate() {
            let x = left + self.column_width * (index / self.rows) as f64;
            let y = LEGEND_ROW * (index % self.rows + 1) as f64;
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|t| at(x + t * Self::SAMPLE, y));
            style.draw(area, &[start, end], &[middle])?;
            let place = at(x + Self::SAMPLE + 6.0, y);
            canvas::write(area, label, place, HPos::Left, FontStyle::Normal)?;
        }
        Ok(())
    }
}
