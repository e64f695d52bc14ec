//! The answers that a study gives: bounds, the best run, and the gain from optimising.

use super::results::{CaseResult, RunResult};
use crate::afem::Record;
use crate::problem::Insulation;
use crate::text::{self, brief};

/// The middle of the bounds.
pub fn energy(record: &Record) -> f64 {
    (record.lower + record.primal) / 2.0
}

/// An interval to the digits that its width deserves, rounded outwards so that it still holds.
pub fn interval(lower: f64, upper: f64) -> [String; 2] {
    let size = lower.abs().max(upper.abs());
    if size < 1e-200 {
        return [lower, upper].map(|bound| format!("{bound:e}").replace("e0", ""));
    }
    let exponent = ((upper - lower).log10().floor() - 1.0).max(size.log10().floor() - 13.0) as i32;
    let show = |steps: f64| match exponent {
        -16..=0 if size >= 1e-4 => {
            format!("{:.*}", -exponent as usize, steps * 10f64.powi(exponent) + 0.0)
        }
        _ => brief(steps * 10f64.powi(exponent), 15),
    };
    [(lower, -1.0), (upper, 1.0)].map(|(bound, outwards)| {
        let nearest = (bound / 10f64.powi(exponent)).round();
        let holds = show(nearest).parse().is_ok_and(|shown: f64| outwards * (shown - bound) >= 0.0);
        show(if holds { nearest } else { nearest + outwards })
    })
}

/// What each run of a case pays to reach a gap that they all reach.
pub struct Ranking {
    pub gap: f64,
    /// By cumulative unknowns, the cheapest first.
    pub entries: Vec<Entry>,
}

pub struct Entry {
    /// The run's place in its case.
    pub run: usize,
    /// In the order of [`Ranking::MEASURES`].
    pub costs: [f64; 3],
    pub ranks: [usize; 3],
}

impl Ranking {
    pub const MEASURES: [&str; 3] = ["dofs", "cumulative dofs", "time"];

    /// `None` unless two or more runs finished and had to refine.
    pub fn of(result: &CaseResult) -> Option<Self> {
        let runs = || {
            result
                .runs
                .iter()
                .enumerate()
                .filter(|(_, run)| run.status.finished && run.records.len() > 1)
        };
        let reached = |run: &RunResult| {
            run.records
                .iter()
                .map(Record::width)
                .fold(f64::INFINITY, f64::min)
                .max(run.run.stop.gap.unwrap_or(0.0))
        };
        let gap = runs().map(|(_, run)| reached(run)).fold(0.0, f64::max);
        let costs: Vec<_> =
            runs().filter_map(|(index, run)| Some((index, costs(run, gap)?))).collect();
        let rank =
            |own: &[f64; 3], k: usize| 1 + costs.iter().filter(|other| other.1[k] < own[k]).count();
        let mut entries: Vec<_> = costs
            .iter()
            .map(|&(run, costs)| Entry { run, costs, ranks: [0, 1, 2].map(|k| rank(&costs, k)) })
            .collect();
        entries.sort_by_key(|entry| entry.ranks[1]);
        (entries.len() > 1).then_some(Self { gap, entries })
    }

    /// The winner by one measure.
    pub fn best(&self, measure: usize) -> &Entry {
        self.entries.iter().min_by_key(|entry| entry.ranks[measure]).expect("a ranking has entries")
    }

    pub fn show_cost(measure: usize, cost: f64) -> String {
        if measure == 2 {
            format!("{} s", brief(cost, 2))
        } else {
            text::count(cost.round() as usize)
        }
    }
}

/// The costs at which the bounds are `gap` apart, interpolated between two levels on log scales,
/// so that a run is not judged by how far its last step happens to overshoot.
fn costs(run: &RunResult, gap: f64) -> Option<[f64; 3]> {
    let level = run.records.iter().position(|record| record.width() <= gap)?;
    let at = |level: usize| {
        let so_far = |cost: fn(&crate::afem::Timings) -> f64| {
            run.timings.iter().take(level + 1).map(cost).sum()
        };
        [
            run.records[level].dofs as f64,
            so_far(|timings| timings.dofs as f64),
            so_far(|timings| timings.seconds),
        ]
    };
    let Some(previous) = level.checked_sub(1).filter(|_| run.records[level].width() > 0.0) else {
        return Some(at(level));
    };
    let (before, after) = (run.records[previous].width(), run.records[level].width());
    let share = (before / gap).ln() / (before / after).ln();
    Some([0, 1, 2].map(|k| at(previous)[k].powf(1.0 - share) * at(level)[k].powf(share)))
}

/// One mass of insulation, placed optimally and evenly.
pub struct Gain<'a> {
    pub family: &'a str,
    pub optimal: &'a Record,
    pub even: &'a Record,
}

impl Gain<'_> {
    /// Bounds on how far optimising lowers the energy. It never raises it.
    pub fn bounds(&self) -> [f64; 2] {
        [
            (self.even.lower - self.optimal.primal).max(0.0),
            (self.even.primal - self.optimal.lower).max(0.0),
        ]
    }

    pub fn certified(&self) -> bool {
        self.optimal.certified && self.even.certified
    }

    fn share(&self) -> f64 {
        self.bounds()[0] / energy(self.even).abs().max(f64::MIN_POSITIVE)
    }
}

pub fn gains<'a>(cases: &'a [CaseResult]) -> Vec<Gain<'a>> {
    let with = |insulation| cases.iter().filter(move |result| result.case.insulation == insulation);
    let gain = |optimal: &'a CaseResult| {
        let even = with(Insulation::Even).find(|even| {
            even.case.mass == optimal.case.mass && even.case.description == optimal.case.description
        })?;
        Some(Gain {
            family: &optimal.case.family,
            optimal: optimal.sharpest()?.1,
            even: even.sharpest()?.1,
        })
    };
    with(Insulation::Optimal).filter_map(gain).collect()
}

/// A header and rows of text, for people to read.
pub struct Table {
    pub header: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

/// One line for each run of a case.
pub fn run_table(result: &CaseResult) -> Table {
    let row = |run: &RunResult| {
        let numbers = run.records.last().map_or_else(
            || vec!["-".into(); 5],
            |last| {
                let [lower, upper] = interval(last.lower, last.primal);
                vec![
                    text::count(last.dofs),
                    lower,
                    upper,
                    yes_or_no(last.certified),
                    format!("{:.2e}", last.gap),
                ]
            },
        );
        let rest = [
            run.rate().map_or("-".into(), |rate| format!("{rate:.2}")),
            format!("{:.2} s", run.seconds()),
            run.status.stop.clone(),
        ];
        [vec![run.run.name.clone()], numbers, rest.to_vec()].concat()
    };
    let header = vec!["run", "dofs", "lower", "upper", "certified", "gap", "rate", "time", "stop"];
    Table { header, rows: result.runs.iter().map(row).collect() }
}

/// One line for each level of a run.
pub fn level_table(run: &RunResult) -> Table {
    let row = |(index, record): (usize, &Record)| {
        let [lower, upper] = interval(record.lower, record.primal);
        let before = index.checked_sub(1).map(|index| &run.records[index]);
        let order = before.map(|before| {
            (record.gap / before.gap).ln() / (record.dofs as f64 / before.dofs as f64).ln()
        });
        let order = order
            .filter(|order| order.is_finite())
            .map_or("-".into(), |order| format!("{order:.2}"));
        vec![
            record.level.to_string(),
            text::count(record.dofs),
            lower,
            upper,
            yes_or_no(record.certified),
            format!("{:.2e}", record.gap),
            order,
        ]
    };
    let header = vec!["level", "dofs", "lower", "upper", "certified", "gap", "rate"];
    Table { header, rows: run.records.iter().enumerate().map(row).collect() }
}

pub fn gain_table(cases: &[CaseResult]) -> Table {
    let row = |gain: Gain| {
        let [lower, upper] = interval(gain.bounds()[0], gain.bounds()[1]);
        let numbers = [gain.optimal.mass, energy(gain.optimal), energy(gain.even)]
            .map(|value| brief(value, 5));
        let shares =
            [gain.share(), gain.optimal.bare_share].map(|share| format!("{:.1} %", 100.0 * share));
        [
            &[gain.family.into()][..],
            &numbers,
            &[format!("{lower} to {upper}"), yes_or_no(gain.certified())],
            &shares,
        ]
        .concat()
    };
    let header = vec![
        "case",
        "mass",
        "optimal energy",
        "even energy",
        "gain",
        "certified",
        "relative gain",
        "bare",
    ];
    Table { header, rows: gains(cases).into_iter().map(row).collect() }
}

fn yes_or_no(answer: bool) -> String {
    if answer { "yes" } else { "no" }.into()
}

/// What one case shows, in sentences.
pub fn of_case(result: &CaseResult) -> Vec<String> {
    let mut found = Vec::new();
    if let Some((run, last)) = result.sharpest() {
        let [lower, upper] = interval(last.lower, last.primal);
        found.push(match (last.certified, &run.status.doubt) {
            (true, _) => format!("The minimal energy lies in [{lower}, {upper}], certified."),
            (_, doubt) => format!(
                "The minimal energy is about [{lower}, {upper}]. This is not certified: {}.",
                doubt.as_deref().unwrap_or("the run did not finish")
            ),
        });
        if let Some(exact) = result.case.exact_energy {
            let place =
                if (last.lower..=last.primal).contains(&exact) { "inside" } else { "outside" };
            found.push(format!(
                "The energy given as exact, {}, lies {place} that interval.",
                brief(exact, 10)
            ));
        }
        if let Some(last) = run.exact.last() {
            let rate = crate::afem::fitted_rate(
                run.exact.iter().map(|errors| (errors.dofs, errors.discrete_gap)),
            );
            found.push(format!(
                "The interpolants of the exact solution have the discrete total error {:.4e} and the discrete gap {:.4e}{}.",
                last.discrete_error,
                last.discrete_gap,
                rate.map_or_else(String::new, |rate| format!(", with the rate {rate:.2}"))
            ));
        }
        let insulated: Vec<_> =
            run.groups.iter().filter(|group| group.insulated_measure > 0.0).collect();
        if (2..=12).contains(&insulated.len()) {
            let masses: Vec<_> = insulated
                .iter()
                .map(|group| format!("{} on {}", brief(group.mass, 4), group.group))
                .collect();
            found.push(format!(
                "Of the mass {}, there is {}.",
                brief(last.mass, 4),
                masses.join(", ")
            ));
        }
        if result.case.body.dimension() == 3 && run.records.len() > 1 {
            let [first, last] = [&run.records[0], last].map(|record| brief(record.min_quality, 2));
            found.push(format!("The quality of the worst element is {first} on the first mesh and {last} on the last."));
        }
    }
    found.extend(
        Ranking::of(result).map(|ranking| comparison(result, &ranking)).unwrap_or_default(),
    );
    found
}

fn comparison(result: &CaseResult, ranking: &Ranking) -> Vec<String> {
    let run = |entry: &Entry| result.runs[entry.run].run;
    let winners = [0, 1, 2].map(|k| {
        let best = ranking.best(k);
        format!(
            "by {} is {} ({})",
            Ranking::MEASURES[k],
            run(best).name,
            Ranking::show_cost(k, best.costs[k])
        )
    });
    let mut found =
        vec![format!("To reach the gap {:.2e}, the best run {}.", ranking.gap, winners.join("; "))];
    let leanest = |uniform: bool| {
        ranking
            .entries
            .iter()
            .filter(|entry| run(entry).strategy.uniform == uniform)
            .min_by_key(|entry| entry.ranks[0])
    };
    if let (Some(uniform), Some(adaptive)) = (leanest(true), leanest(false)) {
        let ratio = brief(uniform.costs[0] / adaptive.costs[0], 2);
        found.push(format!(
            "For that gap, uniform refinement needs {ratio} times the dofs of {}.",
            run(adaptive).name
        ));
    }
    found
}

/// What the cases show together, in sentences.
pub fn of_study(cases: &[CaseResult]) -> Vec<String> {
    let gains = gains(cases);
    let largest = gains
        .chunk_by(|a, b| a.family == b.family)
        .filter_map(|gains| gains.iter().max_by(|a, b| a.share().total_cmp(&b.share())));
    let sentence = |gain: &Gain| {
        let [lower, upper] = interval(gain.bounds()[0], gain.bounds()[1]);
        format!(
            "In {}, optimal insulation gains most over even insulation at the mass {}: it lowers the energy by {lower} to {upper} ({}), or {:.1} %.",
            gain.family,
            brief(gain.optimal.mass, 4),
            if gain.certified() { "certified" } else { "not certified" },
            100.0 * gain.share()
        )
    };
    largest.map(sentence).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn an_interval_shows_two_digits_of_its_width() {
        assert_eq!(interval(-0.360_045_72, -0.360_031_27), ["-0.360046", "-0.360031"]);
        assert_eq!(interval(0.0, 0.0), ["0", "0"]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn a_printed_interval_contains_the_computed_one(digits in -1.0..1.0, size in -30..30, width in -17.0..2.0) {
            let lower: f64 = digits * 10f64.powi(size);
            let upper = lower + lower.abs() * 10f64.powf(width);
            let [from, to] = interval(lower, upper).map(|bound| bound.parse::<f64>().unwrap());
            prop_assert!(from <= lower && upper <= to);
            prop_assert!(to - from <= 1.3 * (upper - lower) + 1e-12 * lower.abs());
        }
    }
}
