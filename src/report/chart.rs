//! Line charts. The legend stands below the axes, where it can hide nothing.

use super::axis::{Axis, Scale};
use super::svg::{self, Anchor, COLOURS, INK, Svg};

const WIDTH: f64 = 620.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = 376.0;
const RIGHT: f64 = WIDTH - 24.0;

/// Circle, square, triangle, diamond, inverted triangle, plus, star and arrowhead.
const MARKERS: [&str; 8] = [
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0z",
    "m-3-3h6v6h-6z",
    "m0-4.2 3.9 7h-7.8z",
    "m0-4.3 4.3 4.3-4.3 4.3-4.3-4.3z",
    "m0 4.2 3.9-7h-7.8z",
    "m-1.2-4h2.4v2.8h2.8v2.4h-2.8v2.8h-2.4v-2.8h-2.8v-2.4h2.8z",
    "m0-4.6 1.2 3.1 3.2.1-2.5 2.1.9 3.1-2.8-1.8-2.8 1.8.9-3.1-2.5-2.1 3.2-.1z",
    "m4.2 0-7 3.9v-7.8z",
];

#[derive(Clone, Copy)]
pub struct Style {
    colour: &'static str,
    dashes: &'static str,
    marker: Option<&'static str>,
    open: bool,
}

impl Style {
    /// Seven colours and eight markers give 56 different pairs.
    pub fn numbered(index: usize) -> Self {
        Self {
            colour: COLOURS[index % COLOURS.len()],
            dashes: "",
            marker: Some(MARKERS[index % MARKERS.len()]),
            open: false,
        }
    }

    /// A grey line without markers.
    pub fn guide(index: usize) -> Self {
        Self {
            colour: "#666666",
            dashes: ["7 4", "1.5 3", "9 3 1.5 3"][index % 3],
            marker: None,
            open: false,
        }
    }

    /// Dashed, with open markers.
    pub fn open(self) -> Self {
        Self { dashes: "4 3", open: true, ..self }
    }

    pub fn grey(self) -> Self {
        Self { colour: "#666666", ..self }
    }

    /// Draws a line, with markers on the `marked` points that leave them room.
    fn draw(self, svg: &mut Svg, points: &[[f64; 2]], marked: &[[f64; 2]]) {
        svg.line(points, self.colour, 1.4, self.dashes);
        let Some(marker) = self.marker else { return };
        let (mut path, mut last) = (String::new(), [f64::INFINITY; 2]);
        for &[x, y] in marked.iter().rev() {
            if (x - last[0]).hypot(y - last[1]) >= 22.0 {
                path += &format!("M{x:.1} {y:.1}{marker}");
                last = [x, y];
            }
        }
        let fill = if self.open { "none" } else { self.colour };
        svg.raw(format_args!(r#"<path d="{path}" fill="{fill}" stroke="{}"/>"#, self.colour));
    }
}

pub struct Series {
    /// Empty to stay out of the legend.
    pub label: String,
    pub style: Style,
    pub points: Vec<[f64; 2]>,
}

pub struct Chart {
    pub title: String,
    pub x: (&'static str, Scale),
    pub y: (&'static str, Scale),
    pub series: Vec<Series>,
}

impl Chart {
    pub fn draw(mut self) -> String {
        let (x_scale, y_scale) = (self.x.1, self.y.1);
        self.series.iter_mut().for_each(|series| {
            series.points.retain(|&[x, y]| x_scale.shows(x) && y_scale.shows(y))
        });
        let values = |k: usize| {
            self.series
                .iter()
                .flat_map(move |series| series.points.iter().map(move |point| point[k]))
        };
        let (x_axis, y_axis) =
            (Axis::over(x_scale, values(0), 0.03), Axis::over(y_scale, values(1), 0.04));
        let y_ticks = y_axis.ticks(9);
        let left = 40.0 + y_ticks.iter().map(|tick| tick.width).fold(0.0, f64::max);
        let (across, up) = (
            |share: f64| left + share * (RIGHT - left),
            |share: f64| BOTTOM - share * (BOTTOM - TOP),
        );

        let mut svg = Svg::default();
        svg.title(WIDTH, &self.title);
        for tick in x_axis.ticks(9) {
            let x = across(tick.position);
            let major = !tick.label.is_empty();
            if major {
                svg.line(&[[x, TOP], [x, BOTTOM]], "#e4e4e4", 1.0, "");
                svg.markup([x, BOTTOM + 18.0], Anchor::Middle, &tick.label, "");
            }
            svg.line(&[[x, BOTTOM], [x, BOTTOM + if major { 5.0 } else { 2.5 }]], INK, 0.8, "");
        }
        for tick in y_ticks {
            let y = up(tick.position);
            let major = !tick.label.is_empty();
            if major {
                svg.line(&[[left, y], [RIGHT, y]], "#e4e4e4", 1.0, "");
                svg.markup([left - 8.0, y], Anchor::End, &tick.label, "");
            }
            svg.line(&[[left - if major { 5.0 } else { 2.5 }, y], [left, y]], INK, 0.8, "");
        }
        svg.rectangle([left, TOP], [RIGHT - left, BOTTOM - TOP], "none", INK);
        svg.text([across(0.5), BOTTOM + 40.0], Anchor::Middle, self.x.0);
        svg.upright_text([16.0, up(0.5)], self.y.0);
        for series in self.series.iter().filter(|series| !series.points.is_empty()) {
            let points: Vec<_> = series
                .points
                .iter()
                .map(|&[x, y]| [across(x_axis.position(x)), up(y_axis.position(y))])
                .collect();
            series.style.draw(&mut svg, &points, &points);
        }
        let height = self.legend(&mut svg, BOTTOM + 68.0);
        svg.finish([WIDTH, height], &self.title)
    }

    /// Draws the legend in as many columns as fit, and returns where it ends.
    fn legend(&self, svg: &mut Svg, top: f64) -> f64 {
        let labelled = self.series.iter().filter(|series| !series.label.is_empty());
        let entries: Vec<_> =
            labelled.map(|series| (svg::fit(&series.label, WIDTH - 100.0), series.style)).collect();
        let column =
            52.0 + entries.iter().map(|entry| svg::text_width(&entry.0)).fold(0.0, f64::max);
        let rows = entries.len().div_ceil((((WIDTH - 16.0) / column) as usize).max(1)).max(1);
        let left = (WIDTH - column * entries.len().div_ceil(rows) as f64) / 2.0 + 8.0;
        for (k, (label, style)) in entries.iter().enumerate() {
            let (x, y) = (left + column * (k / rows) as f64, top + 19.0 * (k % rows) as f64);
            style.draw(svg, &[[x, y], [x + 30.0, y]], &[[x + 15.0, y]]);
            svg.text([x + 36.0, y], Anchor::Start, label);
        }
        top + 19.0 * rows as f64
    }
}
