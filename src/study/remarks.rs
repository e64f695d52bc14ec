//! The warnings about a level, or about how a run ended.

use crate::afem::{Cause, Level, Outcome, Record, Stall, Stop, StopReason};
use crate::estimate::{ExactErrors, Uncertified};
use crate::results::{CaseResult, WIDTH_OVER_GAP, all_runs};
use crate::support::text;

/// The error identity may miss by this share of the gap. It holds up to the quadrature error, which is far smaller.
const IDENTITY_TOLERANCE: f64 = 0.01;

/// The error identity may also miss by this multiple of the rounding error of the bounds, which matters where the gap
/// is itself at the level of rounding.
const IDENTITY_NOISE: f64 = 1e4;

/// The lower and upper limit of the threshold 2√(relative gap). A layer gets a warning if the share of its mass that is
/// in doubt exceeds the threshold. Below the threshold, the wide gap is warning enough.
const UNSETTLED_LAYER: [f64; 2] = [0.1, 0.5];

/// Bounds that are far wider than `gap` get a warning, unless their relative gap is below this.
const HARMLESS_GAP: f64 = 1e-6;

const TOO_SINGULAR: &str = "the temperature is so singular there that the elements have become too small to bisect in floating point";

/// The warnings of all runs. A warning that several runs share word for word is given once.
pub fn of_study(cases: &[CaseResult]) -> Vec<String> {
    let mut all: Vec<(&str, Vec<String>)> = Vec::new();
    for (case, run) in all_runs(cases) {
        let name = format!("{}, {}", case.name, run.run.name);
        for remark in &run.status.remarks {
            match all.iter_mut().find(|(earlier, _)| earlier == remark) {
                Some((_, names)) => names.push(format!("`{name}`")),
                None => all.push((remark, vec![name.clone()])),
            }
        }
    }
    let warning = |(remark, names): (&str, Vec<String>)| match &names[1..] {
        [] => format!("{}: {remark}", names[0]),
        others => format!("{}: {remark}. Likewise in {}", names[0], text::some_of(others)),
    };
    all.into_iter().map(warning).collect()
}

/// Warns if the solver stopped before it reached the accuracy asked of it.
pub fn on_solver<const D: usize>(level: &Level<D>) -> Option<String> {
    let remark = "the solver stopped short on some level; the bounds hold, but include its error";
    (!level.has_converged()).then(|| remark.into())
}

/// Warns if the error identity fails for the exact temperature, or cannot be checked since the conductivity varies.
pub fn on_identity<const D: usize>(level: &Level<D>, errors: &ExactErrors) -> Option<String> {
    if level.problem().conductivities.vary() {
        return Some(
            "the conductivity varies, and `exact.csv` takes its mean on each element".into(),
        );
    }
    // The identity holds only if the discrete temperature takes the Dirichlet value u_D exactly.
    let applies = level.record().certified && level.has_polynomial_dirichlet_value();
    let defect = (errors.total_error - errors.gap - errors.data_term).abs();
    let allowed = IDENTITY_TOLERANCE * errors.gap + IDENTITY_NOISE * level.noise();
    let remark = "the error identity fails, so `exact.temperature` does not solve this problem";
    (applies && defect > allowed).then(|| remark.into())
}

/// The warnings about why a run stopped, and about the bounds on its last level.
pub fn on_ending<const D: usize>(outcome: &Outcome<D>, stop: &Stop) -> Vec<String> {
    let reason = outcome.reason;
    let unasked = match reason {
        StopReason::NothingMarked => Some("nothing was marked; raise `theta_elements`"),
        StopReason::MaxDofs
            if stop.max_dofs.is_none()
                && (stop.asks_for_accuracy() || stop.max_level.is_some()) =>
        {
            Some("it met the default limit on dofs; set `max_dofs` to go further")
        }
        StopReason::MaxLevel if stop.max_level.is_none() => {
            Some("it met the default limit on levels; set `max_level` to go further")
        }
        _ => None,
    };
    let unasked = unasked.map(|why| format!("stopped early: {why}"));
    let is_sharp =
        matches!(reason, StopReason::Gap | StopReason::QuantityTolerance | StopReason::Exact);
    let stuck = if is_sharp { None } else { on_stuck_gap(outcome) };
    let wide = if is_sharp { None } else { on_width(&outcome.last) };
    let last = &outcome.last;
    [unasked, stuck, wide, on_order(outcome, stop), on_flat_sides(last), on_dirichlet_value(last)]
        .into_iter()
        .flatten()
        .collect()
}

fn on_width<const D: usize>(level: &Level<D>) -> Option<String> {
    let explained = level.record().gap + level.noise();
    let remark = "the bounds are over ten times as far apart as `gap`. The rest pays for what varies \
        within the elements: the data, the conductivity, a curved shape or the radius of a revolved one. \
        Refine further, or put vertices where those change";
    let is_wide = level.width() > WIDTH_OVER_GAP * explained && level.relative_gap() > HARMLESS_GAP;
    (level.record().certified && is_wide).then(|| remark.into())
}

/// Warns if flat sides approximate circles above order 1. At order 1, their geometric error is comparable to the gap.
fn on_flat_sides<const D: usize>(level: &Level<D>) -> Option<String> {
    let remark = "flat sides stand for the circles, and above order 1 that costs far more than the gap. \
        They come from `mesh.curved = false`, or from `exact.temperature` in a case that has order 1; \
        without these the body is round";
    (level.order() > 1 && level.mesh().origin.snaps()).then(|| remark.into())
}

/// Suggests a higher order if a limit on dofs, levels or memory kept order 1 from the accuracy asked for.
fn on_order<const D: usize>(
    Outcome { last, reason, .. }: &Outcome<D>,
    stop: &Stop,
) -> Option<String> {
    let hit_limit =
        matches!(reason, StopReason::MaxDofs | StopReason::MaxLevel | StopReason::Memory);
    let would_help = matches!(
        last.uncertified(),
        None | Some(Uncertified::DirichletNotMet | Uncertified::NotConvex)
    );
    let higher = if D == 2 { 3 } else { 2 };
    (last.order() == 1 && stop.asks_for_accuracy() && hit_limit && would_help).then(|| {
        format!("order 1 stopped short of the gap; a higher one needs far fewer dofs, so try --set run.order={higher}")
    })
}

/// The message that a run stopped on the level of this `record`, and `why`.
pub fn stopped(record: &Record, why: &str) -> String {
    format!("stopped on level {} with {} dofs: {why}", record.level, text::count(record.dofs))
}

/// Warns of a place where refinement no longer reduces the gap, and says why.
fn on_stuck_gap<const D: usize>(outcome: &Outcome<D>) -> Option<String> {
    let Stall { place, cause } = Stall::find(outcome)?;
    let why = match cause {
        Cause::Pinch { good, poor } => format!(
            "two parts of conductivity {} barely touch there, amid {}, and floating point cannot \
             resolve the heat that squeezes through. Let them overlap, or part them",
            text::brief(good, 4),
            text::brief(poor, 4)
        ),
        Cause::DirichletJump => {
            "the Dirichlet value jumps there, and the elements have become too \
            small to bisect in floating point"
                .into()
        }
        Cause::Sliver { aspect } => {
            let effect = match outcome.reason {
                StopReason::Precision => "rounding ruined the next level, which was dropped",
                _ => "the gap falls slowly",
            };
            return Some(format!(
                "{effect}. The elements near {} are {} times as long as thick, and bisection keeps \
                 them so. The bounds hold; for closer ones, mesh that place without slivers",
                text::point(&place),
                text::brief(aspect, 2)
            ));
        }
        Cause::RoughDirichletValue => {
            "the Dirichlet value is not proved continuous there, and the \
            elements have become too small to bisect in floating point"
                .into()
        }
        Cause::Singularity if place.iter().all(|&x| x == 0.0) => TOO_SINGULAR.into(),
        Cause::Singularity => format!(
            "{TOO_SINGULAR}. Far smaller ones are possible at the origin, so move the body until that point lies there"
        ),
    };
    let place = text::point(&place);
    Some(match outcome.reason {
        StopReason::Precision => {
            format!("the run ended, since the gap is stuck near {place}: {why}")
        }
        _ => format!("part of the gap is stuck near {place}: {why}. The rest was refined as usual"),
    })
}

/// Warns if no bound on the slope of the Dirichlet value was proved, and suggests forms for which one can be.
fn on_dirichlet_value<const D: usize>(level: &Level<D>) -> Option<String> {
    let remark = "the bounds are not certified, since no bound on the slope of the Dirichlet value could be \
        proved. In a solid, write a function of atan2(y, x) in x and y. If the value takes a root of something that vanishes on the boundary, write it without that root, \
        for example sqrt(hypot(x, y)) * abs(sin(atan2(y, x) / 2)) in place of sqrt((hypot(x, y) - x) / 2)";
    (level.uncertified() == Some(Uncertified::DirichletNotMet)
        && level.has_unbounded_dirichlet_slope())
    .then(|| remark.into())
}

/// Warns that the initial guesses for the decay ended in different local minima. `ratio` is the decay rate of the
/// second best minimum over that of the best.
pub fn on_second_minimum(ratio: f64) -> String {
    format!(
        "the starting guesses ended in different minima. The best was kept, and the next cools {} faster on the first mesh; \
         one that no guess has found may be better still",
        text::percent(ratio - 1.0)
    )
}

/// Warns if the layer has not settled. `moved` is the share of the mass that the last levels have moved.
pub fn on_layer<const D: usize>(level: &Level<D>, moved: f64) -> Option<String> {
    let misplaced = level.misplaced_share();
    let [least, most] = UNSETTLED_LAYER;
    let expected = (2.0 * level.relative_gap().sqrt()).clamp(least, most);
    let doubt = misplaced.max(moved);
    if doubt <= expected {
        return None;
    }
    // The share is given roughly, so that the runs of a sweep get the same warning.
    let share = if doubt > 0.5 { "over half" } else { "over a tenth" };
    let evidence = match misplaced > moved {
        true => format!("the two discrete temperatures place {share} of the mass differently"),
        false => format!("the last levels moved {share} of the mass"),
    };
    Some(format!(
        "the layer has not settled: {evidence}, so refine further or raise `order` before you use it"
    ))
}
