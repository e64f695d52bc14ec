//! Compares the thin-layer model with the body as built, whose layer has ε times the model's thickness.

use super::TextTable;
use super::meaning::Meaning;
use crate::config::Case;
use crate::results::gain::Gain;
use crate::results::{self, Best, BuiltRow};
use crate::support::text::{self, brief};

fn around_middle(Meaning { bounds, unit, .. }: Meaning) -> String {
    bounds.around(bounds.middle()) + &unit
}

/// The model's relative error in the energy, as text. If the bounds leave its sign open, only its size is bounded.
fn model_error(best: &Best, built: &BuiltRow) -> String {
    let difference = best.bounds.sum(built.bounds().times(-1.0));
    let most = difference.upper.max(-difference.lower) / best.size_of(built.bounds());
    match built.model_error {
        None => "-".into(),
        Some(_) if difference.lower <= 0.0 && 0.0 <= difference.upper => {
            format!("within {} %", brief(100.0 * most, 2))
        }
        Some(error) => format!("{} %", brief(100.0 * error, 2)),
    }
}

/// The table that compares the model with the body as built, with one row for each ε.
pub fn table(case: &Case, best: &Best) -> Option<TextTable> {
    let row = |built: &BuiltRow| {
        vec![
            format!("ε = {}", brief(built.epsilon, 6)),
            brief(built.volume, 6),
            around_middle(Meaning::of(case, best.bounds)),
            around_middle(Meaning::of(case, built.bounds())),
            built.bounds().sum(best.bounds).assurance().into(),
            model_error(best, built),
        ]
    };
    let [model, built] = match results::heat_flow(case, best.bounds) {
        None => ["model's energy", "energy as built"],
        Some(_) => ["model's heat flow", "heat flow as built"],
    };
    let header = vec!["layer", "volume", model, built, "bounds", "model's error"];
    (!best.run.built.is_empty())
        .then(|| TextTable { header, rows: best.run.built.iter().map(row).collect() })
}

/// The sentence on what the optimal layer gains over the even one as built, for the first ε at which both were built.
/// If the optimal layer wins, the sentence is only given if it is `wanted`.
pub fn on_gain(gain: &Gain, wanted: bool) -> Option<String> {
    let pair = |optimal: &BuiltRow| {
        let even = gain.even.run.built.iter().find(|even| even.epsilon == optimal.epsilon)?;
        Some((optimal.epsilon, even.bounds(), even.bounds().sum(optimal.bounds().times(-1.0))))
    };
    let (epsilon, even, saved) = gain.optimal.run.built.iter().find_map(pair)?;
    let scaled =
        if epsilon == 1.0 { String::new() } else { format!(" at ε = {}", brief(epsilon, 6)) };
    let place = format!(
        "As built{scaled}, in `{}` with the mass {}",
        gain.name(),
        brief(gain.case.mass, 4)
    );
    let by = |difference| {
        let meaning = Meaning::of(gain.case, difference);
        let share = text::percent(difference.middle() / gain.even.size_of(even));
        format!(
            "by {} in {} ({}), which is {share}",
            meaning.range(),
            meaning.subject,
            difference.assurance()
        )
    };
    if saved.lower > 0.0 {
        wanted.then(|| format!("{place}, the optimal layer beats the even one {}.", by(saved)))
    } else if saved.upper < 0.0 {
        Some(format!(
            "{place}, the optimal layer does not win: the even one beats it {}.",
            by(saved.times(-1.0))
        ))
    } else {
        Some(format!(
            "{place}, the optimal layer does not clearly win: the bounds for the two layers overlap."
        ))
    }
}
