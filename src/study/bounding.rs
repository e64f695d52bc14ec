//! Bounds the quantities that a config asks for, on the last level of a run.

use crate::afem::{Level, Stop};
use crate::config::Question;
use crate::quantity::{Answer, QuantityKind};
use crate::results::QuantityRow;
use crate::support::error::Result;

/// Bounds get a warning that they say little if half their width, relative to the size of the quantity, exceeds this.
const USELESS: f64 = 0.5;

/// Fills in the bounds in the `rows`, which has one row for each of the `questions`. Returns the warnings.
pub fn add_bounds<const D: usize>(
    level: &Level<D>,
    questions: &[Question<D>],
    rows: &mut [QuantityRow],
    stop: &Stop,
) -> Result<Vec<String>> {
    let mut remarks = Vec::new();
    let mut solved = level.solved();
    for (question, row) in questions.iter().zip(&mut *rows) {
        let Some(quantity) = question.quantity() else { continue };
        let answer = level.bound_by(&mut solved, quantity)?;
        row.value = Some(answer.value);
        row.lower = answer.interval.map(|interval| interval.lower);
        row.upper = answer.interval.map(|interval| interval.upper);
        row.certified = answer.interval.is_some_and(|interval| interval.certified);

        let fault =
            fault(answer, solved.relative_error(quantity.kind(), answer), stop.quantity_tolerance);
        remarks.extend(fault.map(|fault| format!("`{}` {fault}", row.name)));
    }
    drop(solved);

    let depends_on_layer =
        |question: &Question<D>| question.kind().is_some_and(QuantityKind::depends_on_layer);
    if questions.iter().any(depends_on_layer)
        && let Some(mut solved) = level.solved().under_layer()?
    {
        for (question, row) in
            questions.iter().zip(rows).filter(|(question, _)| depends_on_layer(question))
        {
            let Some(quantity) = question.quantity() else { continue };
            let interval = solved.bound(quantity, None)?.answer.interval;
            [row.layer_lower, row.layer_upper] = row.sharing_its_flag(interval);
        }
    }
    Ok(remarks)
}

/// The warning about the bounds on a quantity, if they need one. `error` is half their width, relative to the size of
/// the quantity.
fn fault(answer: Answer, error: Option<f64>, tolerance: Option<f64>) -> Option<&'static str> {
    let Some((interval, error)) = answer.interval.zip(error) else {
        return Some(
            "has no bounds, since it ends within a Dirichlet part; ask for the heat through the whole of that part",
        );
    };
    match tolerance {
        None if error > USELESS => Some(
            "has no useful bounds, since they are about as far apart as it is large; set \
             `stop.quantity_tolerance` to refine for it",
        ),
        Some(tolerance) if error > tolerance => Some(
            "is not within `quantity_tolerance`: the run ended first, at another limit or at rounding",
        ),
        Some(tolerance)
            if error > 0.0 && interval.width() > 2.0 * tolerance * answer.value.abs() =>
        {
            Some(
                "is near zero, so it meets `quantity_tolerance` as a share of the largest of its kind, and not of itself",
            )
        }
        _ => None,
    }
}
