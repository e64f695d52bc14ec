//! The runs that earlier versions of Insula have left in a folder.

use super::job::{Job, hash};
use crate::afem::{Level, Record, Stop};
use crate::config::{Case, with_setup};
use crate::mark::Strategy;
use crate::solve::Options;

/// Two full solves of one discrete problem agree to this share of their energy.
const SAME_ENERGY: f64 = 1e-9;

/// Those that the versions 0.2.0 and 0.1.0 gave this job, if they had all its settings. The texts
/// are part of folder format 1, and must not change.
pub fn fingerprints(job: &Job) -> Vec<String> {
    let Case { description, name, mass, even, parameters, .. } = job.case;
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

    let second = format!(
        "0.2.0 {description} ({name:?}, {parameters:?}, {even}, {run:?}, Strategy {{ order: {order}, \
         uniform: {uniform}, marking: {marking:?}, theta_elements: {theta_elements:?}, theta_sides: \
         {theta_sides:?}, side_indicator: {side_indicator:?}, bisections: {bisections:?} }}, None, \
         Stop {{ gap: {gap:?}, relative_gap: {relative_gap:?}, max_level: {max_level:?}, max_dofs: \
         {max_dofs:?} }}, Options {{ solver: {solver:?}, upper_bound: {upper_bound:?}, \
         algebraic_share: {algebraic_share:?}, max_steps: {max_steps}, memory: inf }})"
    );

    // The defaults of the first version.
    let theta_elements = theta_elements.unwrap_or(0.4);
    let bisections = bisections.unwrap_or(3);
    let insulation = if *even { "Even" } else { "Optimal" };
    let first = format!(
        "0.1.0 {description} ({name:?}, {mass:?}, {insulation}, {run:?}, Strategy {{ uniform: \
         {uniform}, marking: {marking:?}, theta_elements: {theta_elements:?}, theta_sides: \
         {theta_sides:?}, side_indicator: {side_indicator:?}, bisections: {bisections} }}, Stop \
         {{ gap: {gap:?}, max_level: {max_level:?}, max_dofs: {max_dofs:?}, affordable_dofs: {} \
         }}, Options {{ method: {solver:?}, algebraic_share: {algebraic_share:?}, max_steps: \
         {max_steps} }})",
        usize::MAX
    );
    let first_had_it = order == 1 && relative_gap.is_none() && parameters.len() == 1;
    let texts = [Some(second), first_had_it.then_some(first)].into_iter().flatten();
    texts
        .filter(|_| job.run.own_rule.is_none() && quantity_tolerance.is_none())
        .map(|text| hash(&text))
        .collect()
}

/// Whether level 0 is certified, the same as now, and far from rounding. Earlier versions took some data for what they
/// were not, and allowed too little for some rounding, and that shows there.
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
