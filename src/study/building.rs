//! Builds the layer of a run's last level at its true thickness, and solves the problem of body and layer together.
//!
//! The model is the thin-layer problem that the run has solved. A layer built at the scale ε has ε times the model's
//! thickness and ε times its conductivity.

use super::draft::Draft;
use super::drawings::Drawings;
use crate::afem::{Afem, Level, Stop};
use crate::config::Setup;
use crate::layer::built::{self, BuiltBody};
use crate::mark::Strategy;
use crate::quantity::HeatFlow;
use crate::results::{BuiltRow, QuantityRow, bounds_of};
use crate::support::error::{ErrorKind, Result};
use crate::support::text;

/// A built body is solved to the relative gap of its model, but not below this gap, since the built layer matches that
/// of the model only to about this accuracy.
const FINEST_GAP: f64 = 1e-5;

/// A built body may have this many times the dofs of the model, or `DOFS_IN_ANY_CASE` if that is more.
const GROWTH: usize = 2;
const DOFS_IN_ANY_CASE: usize = 10_000;

/// A layer is not thin if its true volume differs from the mass by more than this share.
const THIN: f64 = 0.05;

/// A built layer gets a warning if more than this share of its mass lies elsewhere than in the model's layer.
const FAITHFUL: f64 = 0.02;

/// The rows of `built.csv` for one run, and the warnings about its layer.
#[derive(Default)]
pub struct BuiltResults {
    pub rows: Vec<BuiltRow>,
    pub remarks: Vec<String>,
}

/// Builds the layer and solves the body under it, for each ε of the case. For the first ε, it also writes the pictures
/// and fields, and fills in the as-built bounds of the `quantities`.
pub fn build<const D: usize>(
    setup: &Setup<D>,
    level: &Level<D>,
    quantities: &mut [QuantityRow],
    drawings: &Drawings,
    draft: &mut Draft,
) -> Result<BuiltResults> {
    let mut findings = BuiltResults::default();
    if setup.problem.mass == 0.0 || setup.problem.is_decay() {
        return Ok(findings);
    }
    if setup.epsilons.is_empty() {
        findings.remarks.extend(on_thick_layer(level));
    }
    for (index, &epsilon) in setup.epsilons.iter().enumerate() {
        let mut attempt = || -> Result<BuiltRow> {
            let body = level.build_layer_along(&setup.direction, epsilon)?;
            if body.problem().infinite_energy().is_some() {
                return Err(crate::Error::input(
                    "two temperatures meet on its surface, with no `heat_transfer` to part them",
                ));
            }
            let last = afem(level, body.problem()).run()?.last;
            if index == 0 {
                let mut solved = last.solved();
                for (question, row) in setup.questions.iter().zip(&mut *quantities) {
                    let Some(quantity) = question.quantity().and_then(|own| body.quantity(own))
                    else {
                        continue;
                    };
                    let interval = last.bound_by(&mut solved, &quantity)?.interval;
                    [row.built_lower, row.built_upper] = row.sharing_its_flag(interval);
                }
                drawings.of_built_body(draft, &body, &last, level)?;
            }
            findings.remarks.extend(on_body(&body, epsilon, setup.problem.mass));
            Ok(row(level, &last, epsilon, body.volume()))
        };
        match attempt() {
            Ok(row) => findings.rows.push(row),
            Err(error) if matches!(error.kind(), ErrorKind::Output | ErrorKind::Interrupted) => {
                return Err(error);
            }
            Err(error) => findings.remarks.push(format!(
                "the layer cannot be built at ε = {}, since {error}. The model's results are kept",
                text::brief(epsilon, 6)
            )),
        }
    }
    Ok(findings)
}

fn afem<'p, const D: usize>(model: &Level<D>, problem: &'p crate::Problem<D>) -> Afem<'p, D> {
    let stop = Stop {
        relative_gap: Some(model.relative_gap().max(FINEST_GAP)),
        max_dofs: Some((GROWTH * model.record().dofs).max(DOFS_IN_ANY_CASE)),
        ..Stop::default()
    };
    // A thin layer has stretched elements, on which order 1 and the node average give poor bounds.
    let strategy = Strategy { order: model.order().max(2), ..Strategy::default() };
    model.further_run(problem, strategy, stop)
}

fn row<const D: usize>(model: &Level<D>, built: &Level<D>, epsilon: f64, volume: f64) -> BuiltRow {
    let energy = bounds_of(built.record());
    let heat_flow = HeatFlow::of(model.problem(), energy).map(|flow| flow.bounds);
    // The energies count temperatures from the reference, so that kelvins and degrees Celsius give the same error.
    let [of_model, as_built] =
        [model, built].map(|level| bounds_of(level.record()).middle() - model.reference_energy());
    BuiltRow {
        epsilon,
        volume,
        lower: energy.lower,
        primal: energy.upper,
        certified: energy.certified,
        heat_flow_lower: heat_flow.map(|own| own.lower),
        heat_flow_upper: heat_flow.map(|own| own.upper),
        model_error: Some(of_model / as_built - 1.0).filter(|error| error.is_finite()),
    }
}

fn on_body<const D: usize>(body: &BuiltBody<D>, epsilon: f64, mass: f64) -> Option<String> {
    let share = body.volume() / (epsilon * mass);
    let fault = if share > 1.0 + 1e-6 {
        format!(
            "has {} times the mass, since `min_thickness` alone takes that; no free mass is left to place",
            text::brief(share, 4)
        )
    } else if body.misplaced > FAITHFUL {
        format!(
            "is too coarse to follow the model's thickness, and has {} of the mass elsewhere. That counts \
             towards the model's error; refine further, or give a smaller `mesh.size`",
            text::percent(body.misplaced)
        )
    } else {
        return None;
    };
    Some(format!("the layer as built at ε = {} {fault}", text::brief(epsilon, 6)))
}

fn on_thick_layer<const D: usize>(level: &Level<D>) -> Option<String> {
    let share = level
        .problem()
        .has_real_insulation()
        .then(|| built::volume_over_mass(level.problem()))??;
    ((share - 1.0).abs() > THIN).then(|| {
        format!(
            "the layer is not thin: at the thickness that the model gives it, its volume would be {} times the \
             mass. The real body may lose far more or less heat; set `layer.build = true` to solve that too",
            text::brief(share, 3)
        )
    })
}
