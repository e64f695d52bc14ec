//! What deserves a warning about a level, or about how a run ended.

use crate::afem::{Level, Outcome, Stop, StopReason};
use crate::record::Record;
use crate::verify::ExactErrors;
use crate::{parallel, text};

/// The error identity holds up to quadrature, which stays far below this share of the gap.
const IDENTITY_TOLERANCE: f64 = 0.01;

/// Where the gap is rounding itself, the identity may miss by this many times the noise.
const IDENTITY_NOISE: f64 = 1e4;

pub fn on_solver<const D: usize>(level: &Level<D>) -> Option<String> {
    let remark = "the solver stopped short on some level; the bounds hold, but include its error";
    (!level.solution.work.converged).then(|| remark.into())
}

pub fn on_identity<const D: usize>(level: &Level<D>, errors: &ExactErrors) -> Option<String> {
    let defect = (errors.total_error - errors.gap - errors.data_term).abs();
    let allowed = IDENTITY_TOLERANCE * errors.gap + IDENTITY_NOISE * level.estimate.noise;
    let remark = "the error identity fails, so `exact.temperature` does not solve this problem";
    (level.record().certified && defect > allowed).then(|| remark.into())
}

pub fn on_ending<const D: usize>(outcome: &Outcome<D>, stop: &Stop) -> Vec<String> {
    let Outcome { last, reason, .. } = outcome;
    let unasked = match reason {
        StopReason::NothingMarked => Some("nothing was marked; raise `theta_elements`"),
        StopReason::MaxDofs
            if stop.max_dofs.is_none() && (stop.has_gap() || stop.max_level.is_some()) =>
        {
            Some("this is the default limit on dofs; set `max_dofs` to go further")
        }
        StopReason::MaxLevel if stop.max_level.is_none() => {
            Some("this is the default limit on levels; set `max_level` to go further")
        }
        _ => None,
    };
    let unasked = unasked.map(|why| stopped(last.record(), why));
    unasked.into_iter().chain(on_tiny_elements(last)).collect()
}

pub fn stopped(record: &Record, why: &str) -> String {
    format!("stopped on level {} with {} dofs: {why}", record.level, text::count(record.dofs))
}

fn on_tiny_elements<const D: usize>(level: &Level<D>) -> Option<String> {
    let mesh = level.mesh();
    let tiny = parallel::select(mesh.cells.len(), |cell| !mesh.can_cut(cell));
    let place = text::point(&mesh.simplex(*tiny.first()? as usize)[0]);
    Some(format!(
        "elements near {place} are too small to bisect in floating point, and were left as they are"
    ))
}
