//! The charts of a case and of a sweep.

mod canvas;
mod convergence;
mod costs;
pub mod lines;
pub mod style;
mod sweep;

pub use sweep::of_sweep;

use crate::report::results::CaseResult;
use crate::report::results::ranking::Ranking;

/// Every name that a figure may have.
pub const NAMES: [&str; 14] = [
    "gap.svg",
    "gap-time.svg",
    "energy.svg",
    "ranking.svg",
    "a-priori.svg",
    "total-error.svg",
    "mass-energy.svg",
    "mass-temperature.svg",
    "mass-bare.svg",
    "mass-gain.svg",
    "sweep-energy.svg",
    "sweep-temperature.svg",
    "sweep-bare.svg",
    "sweep-gain.svg",
];

/// More lines than this cannot be told apart.
const MAX_SERIES: usize = 28;

#[derive(Clone)]
pub struct Figure {
    pub name: &'static str,
    pub svg: String,
}

pub fn of_case(result: &CaseResult) -> Vec<Figure> {
    let Some(sharpest) = result.sharpest() else { return Vec::new() };
    let case = result.case;
    let mut runs: Vec<_> = result.runs.iter().filter(|run| !run.records.is_empty()).collect();
    let shown =
        if runs.len() > MAX_SERIES { format!(" (first {MAX_SERIES} runs)") } else { String::new() };
    runs.truncate(MAX_SERIES);
    let title = |subject: &str| format!("{}: {subject}{shown}", case.name);

    let mut figures = vec![
        Figure { name: "gap.svg", svg: convergence::gap(title("primal-dual gap"), &runs, case) },
        Figure {
            name: "energy.svg",
            svg: convergence::energy(title("primal and dual energy"), &runs, case),
        },
    ];
    if let Some(ranking) = Ranking::of(result) {
        let svg = convergence::gap_against_time(title("primal-dual gap against time"), &runs);
        figures.push(Figure { name: "gap-time.svg", svg });
        figures.push(Figure { name: "ranking.svg", svg: costs::bars(&case.name, &ranking) });
    }
    let mut candidates = [sharpest.run].into_iter().chain(&result.runs).map(|run| &run.exact);
    if let Some(exact) = candidates.find(|exact| !exact.is_empty()) {
        figures.push(Figure { name: "a-priori.svg", svg: convergence::a_priori(case, exact) });
        figures
            .push(Figure { name: "total-error.svg", svg: convergence::total_error(case, exact) });
    }
    figures
}
