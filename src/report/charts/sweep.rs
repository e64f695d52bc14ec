//! The cases of one sweep against its first parameter.

use super::lines::{Axis, Chart, Series};
use super::style::Style;
use super::{Figure, MAX_SERIES};
use crate::config::Case;
use crate::report::results::gain;
use crate::report::results::{Best, CaseResult};
use crate::text;

/// Positive values that span more than this factor get a logarithmic axis.
const LOG_SPAN: f64 = 10.0;

/// The cases of a sweep, and the place among their parameters of the one along the axis.
struct Sweep<'a> {
    cases: &'a [CaseResult<'a>],
    along: usize,
}

pub fn of_sweep(cases: &[CaseResult]) -> Vec<Figure> {
    let first = &cases[0].case.parameters;
    let Some(along) = (0..first.len()).find(|&index| varies(cases, index)) else {
        return Vec::new();
    };
    let sweep = Sweep { cases, along };
    let [energy, temperature, bare, gain] = match along {
        0 => ["mass-energy.svg", "mass-temperature.svg", "mass-bare.svg", "mass-gain.svg"],
        _ => ["sweep-energy.svg", "sweep-temperature.svg", "sweep-bare.svg", "sweep-gain.svg"],
    };
    let mut figures = vec![
        sweep.chart(energy, "minimal energy", "energy", sweep.lines(|best| best.bounds.middle())),
        sweep.chart(
            temperature,
            "mean temperature",
            "mean temperature",
            sweep.lines(|best| best.last.mean_temperature),
        ),
        sweep.chart(
            bare,
            "boundary left bare",
            "bare share of the insulated boundary",
            sweep.lines(|best| best.last.bare_share),
        ),
    ];
    let gains = sweep.gain_lines();
    if !gains.is_empty() {
        figures.push(sweep.chart(
            gain,
            "gain from optimising",
            "even energy − optimal energy",
            gains,
        ));
    }
    figures
}

fn varies(cases: &[CaseResult], parameter: usize) -> bool {
    cases
        .iter()
        .any(|result| result.case.parameters[parameter] != cases[0].case.parameters[parameter])
}

impl Sweep<'_> {
    fn position(&self, case: &Case) -> f64 {
        case.parameters[self.along].value
    }

    /// Adds a point to the line that has this label and the other parameters of `case`.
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
            self.add(&mut lines, "at most", false, gain.case, gain.bounds().upper);
            self.add(&mut lines, "at least", true, gain.case, gain.bounds().lower);
        }
        lines
    }

    fn chart(
        &self,
        name: &'static str,
        subject: &str,
        quantity: &str,
        mut series: Vec<Series>,
    ) -> Figure {
        series.truncate(MAX_SERIES);
        for line in &mut series {
            line.points.sort_by(|[a, _], [b, _]| a.total_cmp(b));
        }
        let case = self.cases[0].case;
        let label = if self.along == 0 {
            "mass of insulation m"
        } else {
            &case.parameters[self.along].name
        };
        let positions = self
            .cases
            .iter()
            .map(|result| [self.position(result.case)])
            .filter(|[x]| x.is_finite());
        let [[least], [most]] = crate::mesh::geometry::bounds(positions);
        let x = if least > 0.0 && most > LOG_SPAN * least {
            Axis::log(label)
        } else {
            Axis::linear(label)
        };
        let title = format!("{}: {subject}", case.family);
        Figure { name, svg: Chart { title, x, y: Axis::linear(quantity), series }.draw() }
    }
}
