//! Reads `problem.objective`, and refuses the keys that have no meaning for the chosen objective.

use super::schema::{
    BoundaryTable, CaseTable, LayerTable, MaterialTable, ProblemTable, SolverTable, StopTable,
};
use super::tree::Node;
use crate::support::error::Result;

const NO_MEANING: &str = "has no meaning for the objective \"decay\"; remove it";

/// Whether the case asks for the slowest decay. Sources and boundary values in such a case are refused later, when the
/// library builds the problem.
pub fn is_decay(case: &CaseTable) -> Result<bool> {
    let objective = ProblemTable::of(case.problem.value()).objective;
    Ok(objective.read(|node| node.choice(&[("energy", false), ("decay", true)]))?.unwrap_or(false))
}

/// Refuses the keys of a case that have no meaning for its objective.
pub fn check_case(case: &CaseTable) -> Result<()> {
    let problem = ProblemTable::of(case.problem.value());
    if !is_decay(case)? {
        let of_materials =
            case.material.all().iter().map(|node| MaterialTable::of(node).heat_capacity);
        return match of_materials.chain([problem.heat_capacity]).find_map(|entry| entry.get()) {
            Some(node) => Err(node.error(
                "has no meaning for a steady state; remove it, or set objective = \"decay\"",
            )),
            None => Ok(()),
        };
    }

    let ambients = case
        .boundary
        .all()
        .iter()
        .map(|node| BoundaryTable::of(node).ambient)
        .chain([problem.ambient]);
    let is_warm = |node: &&Node| node.number().ok() != Some(0.0);
    let build = case.layer.get().and_then(|layer| LayerTable::of(layer).build.get());
    let misplaced = [
        ambients.filter_map(|entry| entry.get()).find(is_warm),
        case.quantity.get().filter(|_| !case.quantity.all().is_empty()),
        case.exact.get(),
        build.filter(|node| node.flag().unwrap_or(true)),
    ];
    match misplaced.into_iter().flatten().next() {
        Some(node) => Err(node.error(NO_MEANING)),
        None => Ok(()),
    }
}

/// Refuses the `[stop]` and `[solver]` settings of a run that have no meaning for the objective of its case.
pub fn check_run(case: &CaseTable, stop: &StopTable, solver: &SolverTable) -> Result<()> {
    let average =
        solver.upper_bound.get().filter(|node| node.text().is_ok_and(|way| way == "average"));
    match stop.quantity_tolerance.get().or(average) {
        Some(node) if is_decay(case)? => Err(node.error(NO_MEANING)),
        _ => Ok(()),
    }
}
