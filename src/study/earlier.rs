//! Recognises the runs that earlier versions of Insula left in a result folder, and checks that they can be reused.

use super::identity::hash;
use super::job::Job;
use crate::afem::{Level, Record, Stop};
use crate::config::{Case, Parameter, Question, with_setup};
use crate::mark::{Marking, SideIndicator, Strategy};
use crate::quantity::QuantityKind;
use crate::solve::{Options, Solver, UpperBound};

/// Two solves of one discrete problem at full accuracy agree to this relative error in the energy.
const SAME_ENERGY: f64 = 1e-9;

/// The fingerprints that the versions 0.3.0, 0.2.0 and 0.1.0 gave this job, if they had all its settings. Those
/// versions hashed a printout of their settings. The texts below are part of folder format 1, and must not change.
pub fn fingerprints(job: &Job) -> Vec<String> {
    let Case { data_hash, name, mass, even, parameters, setup, .. } = job.case;
    let Strategy {
        order,
        uniform,
        marking,
        theta_elements,
        theta_sides,
        side_indicator,
        bisections,
    } = job.run.strategy;
    let Stop { gap, relative_gap, quantity_tolerance, max_level, max_dofs } = job.run.stop;
    let Options { solver, upper_bound, algebraic_share, max_steps, .. } = job.run.options;
    let run = &job.run.name;

    // Versions up to 0.3.0 could leave sides out of a mass or a heat flow. `still_holds` only checks the energy on
    // level 0 and would not notice, so such runs are never reused.
    let is_on_sides = |kind: QuantityKind| kind != QuantityKind::MeanTemperature;
    let asks_for_sides = with_setup!(setup, setup => setup.questions.iter().filter_map(Question::kind).any(is_on_sides));
    if asks_for_sides || job.run.own_rule.is_some() {
        return Vec::new();
    }

    let marking = match marking {
        Marking::Dorfler => "Dorfler",
        Marking::Maximum => "Maximum",
    };
    let side_indicator = if side_indicator == SideIndicator::Gap { "Gap" } else { "Paper" };
    let upper_bound = if upper_bound == UpperBound::Average { "Average" } else { "Minimised" };
    let solver = match solver {
        Solver::Multigrid => "Multigrid".into(),
        Solver::Cholesky => "Cholesky".into(),
        Solver::Paper { alpha, tolerance } => {
            format!("Paper {{ alpha: {alpha:?}, tolerance: {tolerance:?} }}")
        }
    };
    let written =
        |own: &Parameter| format!("Parameter {{ name: {:?}, value: {:?} }}", own.name, own.value);
    let swept = parameters.iter().map(written).collect::<Vec<_>>().join(", ");

    let later = |version: &str, tolerance: &str| {
        format!(
            "{version} {data_hash} ({name:?}, [{swept}], {even}, {run:?}, Strategy {{ order: {order}, \
             uniform: {uniform}, marking: {marking}, theta_elements: {theta_elements:?}, theta_sides: \
             {theta_sides:?}, side_indicator: {side_indicator}, bisections: {bisections:?} }}, None, \
             Stop {{ gap: {gap:?}, relative_gap: {relative_gap:?}, {tolerance}max_level: {max_level:?}, max_dofs: \
             {max_dofs:?} }}, Options {{ solver: {solver}, upper_bound: {upper_bound}, \
             algebraic_share: {algebraic_share:?}, max_steps: {max_steps}, memory: inf }})"
        )
    };
    let mut texts = vec![later("0.3.0", &format!("quantity_tolerance: {quantity_tolerance:?}, "))];
    if quantity_tolerance.is_none() {
        texts.push(later("0.2.0", ""));
    }
    if quantity_tolerance.is_none() && order == 1 && relative_gap.is_none() && parameters.len() == 1
    {
        // Version 0.1.0 hashed the values of its defaults, where later versions have `None`.
        let theta_elements = theta_elements.unwrap_or(0.4);
        let bisections = bisections.unwrap_or(3);
        let insulation = if *even { "Even" } else { "Optimal" };
        texts.push(format!(
            "0.1.0 {data_hash} ({name:?}, {mass:?}, {insulation}, {run:?}, Strategy {{ uniform: \
             {uniform}, marking: {marking}, theta_elements: {theta_elements:?}, theta_sides: \
             {theta_sides:?}, side_indicator: {side_indicator}, bisections: {bisections} }}, Stop \
             {{ gap: {gap:?}, max_level: {max_level:?}, max_dofs: {max_dofs:?}, affordable_dofs: {} \
             }}, Options {{ method: {solver}, algebraic_share: {algebraic_share:?}, max_steps: \
             {max_steps} }})",
            usize::MAX
        ));
    }
    texts.iter().map(|text| hash(text)).collect()
}

/// Whether a run from an earlier version can be reused. Level 0 is solved again. It must be certified, match the
/// `stored` level 0, and have a rounding error far below its energy. Earlier versions misjudged some data and allowed
/// too little for some rounding, and both faults show on level 0.
pub fn still_holds(job: &Job, stored: &Record) -> bool {
    with_setup!(&job.case.setup, setup => {
        let outcome = job.afem(setup).full_accuracy().stop_at_level(0).run();
        outcome.is_ok_and(|outcome| agrees(&outcome.last, stored))
    })
}

fn agrees<const D: usize>(level: &Level<D>, stored: &Record) -> bool {
    let now = level.record();
    let slack = SAME_ENERGY * now.discrete_primal.abs();
    let is_same = now.elements == stored.elements
        && (now.discrete_primal - stored.discrete_primal).abs() <= slack;
    is_same && level.noise() <= slack && now.certified && stored.certified
}
