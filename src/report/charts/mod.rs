//! Draws the charts of a study. It takes the results of a case or of a sweep, and returns SVG documents with their file
//! names.
//!
//! Start reading at `of_case` in this file, and at `of_sweep` in `sweep.rs`. `convergence.rs`, `costs.rs` and
//! `built.rs` make the single charts. `lines.rs`, `style.rs` and `canvas.rs` do the drawing, with the plotters crate.

mod built;
mod canvas;
mod convergence;
mod costs;
pub mod lines;
pub mod style;
mod sweep;

pub use sweep::of_sweep;

use crate::report::wording;
use crate::results::CaseResult;
use crate::results::ranking::Ranking;

// The file names of each kind of chart, in the order in which `of_case` makes the charts.
const OF_ALL: [&str; 2] = ["gap.svg", "energy.svg"];
const OF_RANKING: [&str; 2] = ["gap-time.svg", "ranking.svg"];
const OF_IDENTITIES: [&str; 2] = ["a-priori.svg", "total-error.svg"];
const OF_BUILT: [&str; 1] = ["model-error.svg"];

/// Every file name that a chart may have.
pub fn names() -> impl Iterator<Item = &'static str> {
    [&OF_ALL[..], &OF_RANKING, &OF_IDENTITIES, &OF_BUILT, &sweep::OVER_MASS, &sweep::OVER_LAW]
        .concat()
        .into_iter()
}

/// The most lines in one chart. More cannot be told apart.
const MAX_SERIES: usize = 28;

/// A chart or a picture as SVG, with its file name or description.
#[derive(Clone)]
pub struct Figure {
    pub name: &'static str,
    pub svg: String,
}

fn named(names: &[&'static str], drawings: impl IntoIterator<Item = String>) -> Vec<Figure> {
    names.iter().zip(drawings).map(|(name, svg)| Figure { name, svg }).collect()
}

/// The charts of one case: the gap and the energy, and where they apply the ranking, the error identities and the
/// model's error.
pub fn of_case(result: &CaseResult) -> Vec<Figure> {
    let Some(sharpest) = result.sharpest() else { return Vec::new() };
    let case = result.case;
    let mut runs: Vec<_> = result.runs.iter().filter(|run| !run.records.is_empty()).collect();
    let shown =
        if runs.len() > MAX_SERIES { format!(" (first {MAX_SERIES} runs)") } else { String::new() };
    runs.truncate(MAX_SERIES);
    let title = |subject: &str| format!("{}: {subject}{shown}", case.name);

    let gap = convergence::gap(title("primal-dual gap"), &runs, case);
    let energy = convergence::energy(title(wording::of(case).bounds), &runs, case);
    let mut figures = named(&OF_ALL, [gap, energy]);
    if let Some(ranking) = Ranking::of(result) {
        let timed = convergence::gap_against_time(title("primal-dual gap against time"), &runs);
        figures.extend(named(&OF_RANKING, [timed, costs::bars(&case.name, &ranking)]));
    }
    let mut candidates = [sharpest.run].into_iter().chain(&result.runs).map(|run| &run.exact);
    if let Some(exact) = candidates.find(|exact| !exact.is_empty()) {
        let charts = [convergence::a_priori(case, exact), convergence::total_error(case, exact)];
        figures.extend(named(&OF_IDENTITIES, charts));
    }
    figures.extend(named(
        &OF_BUILT,
        built::model_error(title("the model's error"), &sharpest.run.built),
    ));
    figures
}
