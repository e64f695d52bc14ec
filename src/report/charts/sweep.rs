//! Charts of the cases of one sweep against the first parameter that varies.

use super::lines::{Axis, Chart, Series};
use super::style::Style;
use super::{Figure, MAX_SERIES, named};
use crate::config::Case;
use crate::quantity::Interval;
use crate::report::svg::axis;
use crate::report::wording::{self, Wording};
use crate::results::{Best, CaseResult, gain};
use crate::support::{sorting, text};

/// The file names of the charts of a sweep over the mass.
pub const OVER_MASS: [&str; 4] =
    ["mass-energy.svg", "mass-temperature.svg", "mass-bare.svg", "mass-gain.svg"];
/// The file names of the charts of a sweep over a parameter of the boundary law.
pub const OVER_LAW: [&str; 4] =
    ["sweep-energy.svg", "sweep-temperature.svg", "sweep-bare.svg", "sweep-gain.svg"];

/// Positive values that span more than this factor get a logarithmic axis.
const LOG_SPAN: f64 = 10.0;

/// The cases of a sweep, and the index of the parameter on the horizontal axis.
struct Sweep<'a> {
    cases: &'a [CaseResult<'a>],
    along: usize,
}

/// The charts of the minimum, mean temperature, bare share and gain over a sweep; none if no parameter varies.
pub fn of_sweep(cases: &[CaseResult]) -> Vec<Figure> {
    let first = &cases[0].case.parameters;
    let Some(along) = (0..first.len()).find(|&index| varies(cases, index)) else {
        return Vec::new();
    };
    let sweep = Sweep { cases, along };
    let Wording { name: objective, has_mean_temperature, .. } = wording::of(cases[0].case);
    let energy = sweep.lines(|best| best.bounds.middle());
    let temperature = || sweep.lines(|best| best.last.mean_temperature);
    let bare = sweep.lines(|best| best.last.bare_share);
    let gains = Some(sweep.gain_lines()).filter(|lines| !lines.is_empty());
    let difference = format!("even {objective} − optimal {objective}");
    let charts = [
        Some(sweep.chart(&format!("minimal {objective}"), objective, energy)),
        has_mean_temperature
            .then(|| sweep.chart("mean temperature", "mean temperature", temperature())),
        Some(sweep.chart("boundary left bare", "bare share of the insulated boundary", bare)),
        gains.map(|lines| sweep.chart("gain from optimising", &difference, lines)),
    ];
    let names = if along == 0 { OVER_MASS } else { OVER_LAW };
    names.into_iter().zip(charts).flat_map(|(name, chart)| named(&[name], chart)).collect()
}

fn varies(cases: &[CaseResult], parameter: usize) -> bool {
    let value = |result: &CaseResult| result.case.parameters[parameter].value;
    cases.iter().any(|result| value(result) != value(&cases[0]))
}

impl Sweep<'_> {
    fn position(&self, case: &Case) -> f64 {
        case.parameters[self.along].value
    }

    /// Adds the point of `case` to its line, which is identified by `label` and by the case's other swept parameters.
    fn add(&self, lines: &mut Vec<Series>, label: &str, open: bool, case: &Case, value: f64) {
        let mut label = label.to_string();
        for (index, other) in case.parameters.iter().enumerate().skip(self.along + 1) {
            if varies(self.cases, index) {
                label += &format!(", {}={}", other.name, text::brief(other.value, 6));
            }
        }
        let index = lines.iter().position(|line| line.label == label).unwrap_or(lines.len());
        if index == lines.len() {
            let style = if open { Style::numbered(index).open() } else { Style::numbered(index) };
            lines.push(Series { label, style, points: Vec::new() });
        }
        lines[index].points.push([self.position(case), value]);
    }

    fn lines(&self, value: impl Fn(&Best) -> f64) -> Vec<Series> {
        let mut lines = Vec::new();
        for result in self.cases {
            let Some(best) = result.sharpest() else { continue };
            let label = if result.case.even { "even insulation" } else { "optimal insulation" };
            self.add(&mut lines, label, result.case.even, result.case, value(&best));
        }
        lines
    }

    fn gain_lines(&self) -> Vec<Series> {
        let mut lines = Vec::new();
        for gain in gain::gains(self.cases) {
            let Interval { lower, upper, certified, .. } = gain.bounds();
            let [most, least] = if certified {
                ["at most", "at least"]
            } else {
                ["upper estimate", "lower estimate"]
            };
            self.add(&mut lines, most, false, gain.case, upper);
            self.add(&mut lines, least, true, gain.case, lower);
        }
        lines
    }

    fn chart(&self, subject: &str, quantity: &str, mut series: Vec<Series>) -> String {
        series.truncate(MAX_SERIES);
        for line in &mut series {
            sorting::sort_by(&mut line.points, |[a, _], [b, _]| a.total_cmp(b));
        }
        let case = self.cases[0].case;
        let key = &case.parameters[self.along].name;
        let label = if self.along == 0 { "mass of insulation m" } else { key };
        let positions = self.cases.iter().map(|result| self.position(result.case));
        let [least, most] = axis::ends(positions.filter(|x| x.is_finite()));
        let is_wide = least > 0.0 && most > LOG_SPAN * least;
        let x = if is_wide { Axis::log(label) } else { Axis::linear(label) };
        let title = format!("{}: {subject}", case.family);
        Chart { title, x, y: Axis::linear(quantity), series }.draw()
    }
}
