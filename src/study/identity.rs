//! The fingerprint that identifies a run in a result folder: a hash of its settings, written in a canonical form.
//!
//! The version of Insula is no part of the hash, and is stored beside it. A setting that a later version adds must
//! be left out while it has its default, so that the runs of earlier versions keep their hashes.

use super::draft::unique_word;
use crate::afem::Stop;
use crate::config::{Case, Run};
use crate::mark::{SideIndicator, Strategy};
use crate::solve::{Options, Solver, UpperBound};
use twox_hash::XxHash3_128;

pub fn hash(text: &str) -> String {
    format!("{:032x}", XxHash3_128::oneshot(text.as_bytes()))
}

/// The fingerprint of a run, which changes whenever the mesh, the data or the settings do. A run with the user's own
/// marking function gets a unique fingerprint, since nothing tells whether two functions are the same.
pub fn fingerprint(case: &Case, run: &Run) -> String {
    let Strategy {
        order,
        uniform,
        marking,
        theta_elements,
        theta_sides,
        side_indicator,
        bisections,
    } = run.strategy;
    let Stop { gap, relative_gap, quantity_tolerance, max_level, max_dofs } = run.stop;
    let Options { solver, upper_bound, algebraic_share, max_steps, memory: _ } = run.options;
    let count = |count: usize| count as f64;
    let (alpha, tolerance) = match solver {
        Solver::Paper { alpha, tolerance } => (Some(alpha), Some(tolerance)),
        _ => (None, None),
    };
    let numbers = [
        ("order", Some(count(order))),
        ("theta_elements", theta_elements),
        ("theta_sides", Some(theta_sides)),
        ("bisections", bisections.map(count)),
        ("gap", gap),
        ("relative_gap", relative_gap),
        ("quantity_tolerance", quantity_tolerance),
        ("max_level", max_level.map(count)),
        ("max_dofs", max_dofs.map(count)),
        ("alpha", alpha),
        ("tolerance", tolerance),
        ("algebraic_share", Some(algebraic_share)),
        ("max_steps", Some(count(max_steps))),
    ];
    let switches = [
        ("even", case.even),
        ("uniform", uniform),
        ("paper_indicator", side_indicator == SideIndicator::Paper),
        ("cholesky", solver == Solver::Cholesky),
        ("average", upper_bound == UpperBound::Average),
    ];
    let parameters =
        case.parameters.iter().map(|parameter| (parameter.name.as_str(), Some(parameter.value)));

    let mut lines =
        vec![case.data_hash.clone(), case.name.clone(), run.name.clone(), marking.name().into()];
    lines.extend(
        parameters.chain(numbers).filter_map(|(key, value)| Some(format!("{key} = {:e}", value?))),
    );
    lines.extend(switches.into_iter().filter(|&(_, is_on)| is_on).map(|(key, _)| key.into()));
    lines.extend(run.own_rule.iter().map(|_| unique_word()));
    hash(&lines.join("\n"))
}
