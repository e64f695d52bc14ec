//! What deserves a warning about a level, or about how a run ended.

use crate::afem::{Cause, Level, Outcome, Stop, StopReason, Stuck};
use crate::estimate::Uncertified;
use crate::record::Record;
use crate::report::results::{CaseResult, all_runs};
use crate::verify::ExactErrors;
use crate::{layer, text};

/// The error identity holds up to quadrature, which stays far below this share of the gap.
const IDENTITY_TOLERANCE: f64 = 0.01;

/// Where the gap is rounding itself, the identity may miss by this many times the noise.
const IDENTITY_NOISE: f64 = 1e4;

/// A layer with more of its mass in doubt than this is not to be trusted. Between the two
/// shares, a wide gap is warning enough.
const UNSETTLED_LAYER: [f64; 2] = [0.1, 0.5];

/// The remarks that differ only in their numbers.
struct Alike<'a> {
    words: Vec<&'a str>,
    /// That of the first run, after its name.
    first: String,
    other_runs: Vec<String>,
}

/// The remarks on all runs, with those that are alike given once.
pub fn of_study(cases: &[CaseResult]) -> Vec<String> {
    let mut all: Vec<Alike> = Vec::new();
    for (case, run) in all_runs(cases) {
        let name = format!("{}, {}", case.name, run.run.name);
        for remark in &run.status.remarks {
            let words: Vec<&str> = remark.split(' ').filter(|word| !is_number(word)).collect();
            let first = format!("{name}: {remark}");
            match all.iter_mut().find(|known| known.words == words) {
                Some(known) => known.other_runs.push(format!("`{name}`")),
                None => all.push(Alike { words, first, other_runs: Vec::new() }),
            }
        }
    }
    let warning = |Alike { first, other_runs, .. }| match other_runs[..] {
        [] => first,
        _ => format!("{first}. Likewise in {}", text::some_of(&other_runs)),
    };
    all.into_iter().map(warning).collect()
}

/// Also with the brackets and commas of a point, or the sign that ends a clause.
fn is_number(word: &str) -> bool {
    word.replace(['(', ')', ',', ':'], "").trim_end_matches('.').parse::<f64>().is_ok()
}

pub fn on_solver<const D: usize>(level: &Level<D>) -> Option<String> {
    let remark = "the solver stopped short on some level; the bounds hold, but include its error";
    (!level.solution.work.converged).then(|| remark.into())
}

pub fn on_identity<const D: usize>(level: &Level<D>, errors: &ExactErrors) -> Option<String> {
    let defect = (errors.total_error - errors.gap - errors.data_term).abs();
    let allowed = IDENTITY_TOLERANCE * errors.gap + IDENTITY_NOISE * level.estimate.scales.noise;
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
    let is_sharp = matches!(reason, StopReason::Gap | StopReason::Exact);
    let stuck = if is_sharp { None } else { on_stuck_gap(outcome) };
    unasked.into_iter().chain(stuck).chain(on_order(outcome, stop)).collect()
}

/// A higher order is the remedy if a limit on size kept order 1 from its gap.
fn on_order<const D: usize>(
    Outcome { last, reason, .. }: &Outcome<D>,
    stop: &Stop,
) -> Option<String> {
    let hit_limit =
        matches!(reason, StopReason::MaxDofs | StopReason::MaxLevel | StopReason::Memory);
    let would_help = matches!(last.uncertified(), None | Some(Uncertified::DirichletNotMet));
    let higher = if D == 2 { 3 } else { 2 };
    (last.order() == 1 && stop.has_gap() && hit_limit && would_help).then(|| {
        format!("order 1 stopped short of the gap; a higher one needs far fewer dofs, so try --set run.order={higher}")
    })
}

pub fn stopped(record: &Record, why: &str) -> String {
    format!("stopped on level {} with {} dofs: {why}", record.level, text::count(record.dofs))
}

/// Where the gap is stuck, and why.
fn on_stuck_gap<const D: usize>(outcome: &Outcome<D>) -> Option<String> {
    let Stuck { place, cause } = Stuck::find(outcome)?;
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
        Cause::Singularity => "the temperature is so singular there that the elements have become \
            too small to bisect in floating point"
            .into(),
    };
    Some(format!(
        "part of the gap is stuck near {}: {why}. The rest was refined as usual",
        text::point(&place)
    ))
}

pub fn on_unbounded(name: &str) -> String {
    format!(
        "`{name}` has no bounds, since it ends within a Dirichlet part; ask for the heat through the whole of that part"
    )
}

/// `moved` is the share of the mass that the last levels have moved.
pub fn on_layer<const D: usize>(level: &Level<D>, moved: f64) -> Option<String> {
    let misplaced = layer::misplaced_share(level);
    let [least, most] = UNSETTLED_LAYER;
    let expected = (2.0 * level.relative_gap().sqrt()).clamp(least, most);
    let evidence = match misplaced.max(moved) {
        share if share <= expected => return None,
        share if misplaced > moved => format!(
            "the two discrete temperatures place {:.0} % of the mass differently",
            100.0 * share
        ),
        share => format!("the last levels moved {:.0} % of the mass", 100.0 * share.min(1.0)),
    };
    Some(format!(
        "the layer has not settled: {evidence}, so refine further or raise `order` before you use it"
    ))
}
