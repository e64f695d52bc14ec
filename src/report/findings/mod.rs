//! Decides what the terminal and the report say about a study, and in which order. It takes the results of the cases,
//! and returns sentences and tables, which `formats` then renders as plain text, HTML or LaTeX.
//!
//! Start reading at `of_case` in this file. `comparison.rs` ranks the runs, `answers.rs` reports the masses and
//! quantities, and `overview.rs` tabulates runs, levels and gains. `interval.rs` and `settled.rs` choose the digits of
//! numbers with and without bounds.

mod answers;
mod built;
mod comparison;
mod decay;
mod interval;
mod meaning;
pub mod overview;
pub mod settled;

use crate::config::{Case, with_setup};
use crate::fem::best_rate;
use crate::quantity::HeatFlow;
use crate::quantity::{Interval, QuantityKind};
use crate::report::wording;
use crate::results::gain::{Gain, gains};
use crate::results::ranking::Ranking;
use crate::results::rate::Rate;
use crate::results::{self, Best, CaseResult, QuantityRow, RunResult};
use crate::support::text::{self, brief};
use meaning::Meaning;

/// The largest relative error of `exact.energy` that is put down to rounding: that of a number with six digits.
const MOST_ROUNDING: f64 = 5e-6;

/// A table for people to read.
pub struct TextTable {
    pub header: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

/// One piece of the findings.
pub enum Item {
    Sentences(Vec<String>),
    Table(TextTable),
    /// A remark on the tables that come before this item.
    Note(&'static str),
    /// The ranking of the runs. The report shows the charts of the gap and the ranking where it has them, and the
    /// terminal shows this table.
    Ranking(TextTable),
    /// The pictures of the layer.
    Portrait,
}

/// The findings of one case, starting with what its config asks: how its runs compare if it has several, and then where
/// the insulation goes.
pub fn of_case(result: &CaseResult) -> Vec<Item> {
    let case = result.case;
    let mut cautions: Vec<_> = result.runs.iter().filter_map(shortfall).collect();
    let bodies = with_setup!(&case.setup, setup => setup.problem.mesh.origin.bodies);
    if bodies > 1 {
        cautions.push(format!(
            "The mesh has {bodies} separate bodies. They share the mass, and exchange no heat."
        ));
    }
    cautions.extend(result.infinite_energy());
    let mut items = vec![Item::Sentences(cautions)];
    if let Some(ranking) = Ranking::of(result) {
        items.push(Item::Sentences(comparison::sentences(result, &ranking)));
        items.push(Item::Ranking(comparison::table(&ranking)));
    }
    items.push(Item::Portrait);
    if let Some(best) = result.sharpest().filter(|_| result.infinite_energy().is_none()) {
        let masses = answers::masses(case, &best).filter(|_| !case.even);
        let lacks_bounds =
            masses.is_some() || best.run.quantities.iter().any(|quantity| quantity.lower.is_none());
        items.extend(masses.into_iter().chain(answers::quantities(case, &best)).map(Item::Table));
        items.extend(answers::has_two_answers(case, &best).then_some(Item::Note(
            "The exact optimum is the best of all layers. This layer is the one that is drawn and written. Both are in the model of a thin layer.",
        )));
        let ends_bare = |row: &QuantityRow| row.lower.is_some() && row.layer_lower.is_none();
        let flows = best
            .run
            .quantities
            .iter()
            .enumerate()
            .filter(|&(index, _)| answers::kind(case, index) == Some(QuantityKind::HeatFlow));
        items.extend((answers::has_two_answers(case, &best) && flows.map(|(_, row)| row).any(ends_bare)).then_some(Item::Note(
            "Under this layer, a flow has no bounds if its part ends where nothing resists the heat. A finite heat transfer coefficient mends that.",
        )));
        items.extend(lacks_bounds.then_some(Item::Note(
            "Numbers without bounds show the digits that have settled between the last levels.",
        )));
        items.extend(built::table(case, &best).map(Item::Table));
        let is_curved = with_setup!(&case.setup, setup => setup.problem.mesh.is_curved());
        items.extend((is_curved && !best.run.built.is_empty()).then_some(Item::Note(
            "As built, curves are parabolas through three of their points. That may move the fifth digit.",
        )));
        let mut found = Vec::from_iter(heat_flow(case, &best));
        found.extend(answers::on_layer(case, &best));
        match wording::of(case) == &wording::DECAY {
            true => found.extend(decay::sentences(case, &best)),
            false => found.push(energy(&best)),
        }
        found.extend(exact_energy(case, &best));
        found.extend(result.runs.iter().find_map(|run| interpolants(case, run)));
        found.extend(quality(&best).filter(|_| case.setup.dimension() == 3));
        items.push(Item::Sentences(found));
    }
    items.push(Item::Table(overview::run_table(result)));
    let is_pre_asymptotic = |run: &RunResult| run.rate(case).is_some_and(|rate| !rate.is_settled);
    items.extend(result.runs.iter().any(is_pre_asymptotic).then_some(Item::Note(
        "A rate has not settled while the slope of the gap still changes or is steeper than the order allows, or while the bounds are far wider than the gap. summary.csv has the slope so far.",
    )));
    items.retain(|item| !matches!(item, Item::Sentences(sentences) if sentences.is_empty()));
    items
}

/// The sentence that says how far a failed or unfinished run got; `None` for a run that finished.
fn shortfall(run: &RunResult) -> Option<String> {
    let name = &run.run.name;
    let reached = match run.records.last() {
        Some(last) => format!("Its numbers go up to level {}", last.level),
        None => "It has no results".into(),
    };
    match &run.status.error {
        Some(error) => Some(format!("The run {name} failed: {error}. {reached}.")),
        None if run.status.finished => None,
        None => Some(format!("The run {name} did not finish. {reached}.")),
    }
}

fn energy(best: &Best) -> String {
    let [lower, upper] = best.bounds.written_in_full();
    if best.bounds.certified {
        return format!("The minimal energy lies in [{lower}, {upper}], certified.");
    }
    let reason = best.run.status.uncertified.as_deref().unwrap_or("the run did not finish");
    format!("The minimal energy is about [{lower}, {upper}]. This is not certified: {reason}.")
}

fn heat_flow(case: &Case, best: &Best) -> Option<String> {
    let HeatFlow { cold, warm, bounds } = results::heat_flow(case, best.bounds)?;
    let [lower, upper] = bounds.written();
    Some(format!(
        "The heat that flows from the temperature {} to {} lies in [{lower}, {upper}]{}, {}.",
        brief(warm, 7),
        brief(cold, 7),
        case.output.heat_suffix(),
        bounds.assurance()
    ))
}

fn exact_energy(case: &Case, best: &Best) -> Option<String> {
    let exact = case.exact_energy?;
    let Interval { lower, upper, .. } = best.bounds;
    let place = match (lower - exact).max(exact - upper) {
        ..=0.0 => "lies inside the bounds on the energy",
        miss if miss <= (text::last_digit(exact) / 2.0).min(MOST_ROUNDING * exact.abs()) => {
            "lies outside the bounds on the energy, but only by the rounding of its last digit"
        }
        _ => "lies outside the bounds on the energy",
    };
    Some(format!("The energy given as exact, {}, {place}.", brief(exact, 15)))
}

fn interpolants(case: &Case, run: &RunResult) -> Option<String> {
    let last = run.exact.last()?;
    let levels = run.exact.iter().map(|errors| (errors.dofs, errors.discrete_gap));
    let rate = Rate::fitted(levels, best_rate(case.setup.dimension(), 1)).and_then(Rate::settled);
    Some(format!(
        "The interpolants of the exact solution have the discrete total error {:.4e} and the \
         discrete gap {:.4e}{}.",
        last.discrete_error,
        last.discrete_gap,
        rate.map_or_else(String::new, |rate| format!(", with the rate {rate:.2}"))
    ))
}

fn quality(best: &Best) -> Option<String> {
    let [first, .., last] = &best.run.records[..] else { return None };
    Some(format!(
        "The quality of the worst element is {} on the first mesh and {} on the last.",
        brief(first.min_quality, 2),
        brief(last.min_quality, 2)
    ))
}

/// The findings across cases: for each `[[case]]` table, what optimal insulation gains over even insulation.
pub fn of_study(cases: &[CaseResult]) -> Vec<String> {
    let gains = gains(cases);
    let families = gains.chunk_by(|a, b| a.case.family == b.case.family);
    families.flat_map(of_family).collect()
}

fn of_family(family: &[Gain]) -> Vec<String> {
    let Some(largest) = family.iter().max_by(|a, b| a.share().total_cmp(&b.share())) else {
        return Vec::new();
    };
    let as_built =
        family.iter().filter_map(|gain| built::on_gain(gain, std::ptr::eq(gain, largest)));
    [on_largest_gain(largest, family)].into_iter().chain(as_built).collect()
}

fn on_largest_gain(gain: &Gain, family: &[Gain]) -> String {
    let saved = Meaning::of(gain.case, gain.bounds());
    let (name, mass) = (gain.name(), brief(gain.case.mass, 4));
    let place = match family {
        [_] => format!("In `{name}`, the"),
        _ => format!("The gain is largest in `{name}` with the mass {mass}: there the"),
    };
    format!(
        "{place} optimal layer beats an even one by {} in {} ({}), which is {}.",
        saved.range(),
        saved.subject,
        saved.bounds.assurance(),
        text::percent(gain.share()),
    )
}
