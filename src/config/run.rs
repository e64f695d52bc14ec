//! Reads the `[[run]]`, `[stop]` and `[solver]` tables, and expands their lists into runs.

use super::objective;
use super::precedence::merged;
use super::schema::{CaseTable, Entry, QuantityTable, RunTable, SolverTable, StopTable};
use super::supplied::OwnRule;
use super::sweep::{Sweep, Variant};
use super::tree::Node;
use crate::afem::Stop;
use crate::fem::bernstein::MAX_DEGREE;
use crate::mark::{MAX_BISECTIONS, Marking, SideIndicator, Strategy};
use crate::solve::{Options, Solver, UpperBound};
use crate::support::error::{Label, Result};

/// One way to solve a case: the refinement strategy, the stopping criteria and the solver's options.
#[derive(Clone, Debug)]
pub struct Run {
    pub name: String,
    pub strategy: Strategy,
    /// A marking rule from the user's program, which replaces the strategy's rule for marking elements.
    pub own_rule: Option<OwnRule>,
    pub stop: Stop,
    pub options: Options,
    /// Where the config gives `max_dofs` or `max_level`, so that an error about memory can point there.
    pub limits: Label,
}

/// Expands one `[[run]]` table of a case, with its defaults filled in, into a run for each combination of its lists.
pub fn expand(table: &RunTable, case: &CaseTable, rules: &[OwnRule]) -> Result<Vec<Run>> {
    let in_force = |general: Entry, own: Entry| match own.get() {
        Some(own) => merged(general.value(), own),
        None => general.value().clone(),
    };
    let stop_node = in_force(case.stop, table.stop);
    let stop = StopTable::of(&stop_node);
    let place = &stop.max_dofs.get().or(stop.max_level.get()).unwrap_or(&stop_node).place;

    let solver_node = in_force(case.solver, table.solver);
    let solver = SolverTable::of(&solver_node);
    objective::check_run(case, &stop, &solver)?;

    let is_bounded = |node: &Node| QuantityTable::of(node).at.get().is_none();
    if let Some(tolerance) =
        stop.quantity_tolerance.get().filter(|_| !case.quantity.all().iter().any(is_bounded))
    {
        return Err(tolerance.error(
            "needs a [[quantity]] that has bounds: a mass, a heat flow or a mean temperature",
        ));
    }

    let uniform = table.refine.value().choice(&[("adaptive", false), ("uniform", true)])?;
    let indicators = [("gap", SideIndicator::Gap), ("paper", SideIndicator::Paper)];
    let side_indicator = table.side_indicator.value().choice(&indicators)?;
    let default_name = if uniform { "uniform" } else { "adaptive" };
    let run = Run {
        name: table.name.read(Node::name)?.unwrap_or(default_name.into()),
        strategy: Strategy { uniform, side_indicator, ..Strategy::default() },
        own_rule: None,
        stop: read_stop(&stop)?,
        options: read_solver(&solver)?,
        limits: Label { name: place.to_string(), span: place.of_value.clone() },
    };

    let is_papers = matches!(run.options.solver, Solver::Paper { .. });
    let named = |variant: &Variant<Run>| Run {
        name: variant.name(&variant.value.name),
        ..variant.value.clone()
    };
    let orders = Sweep::of(run).over(table.order.value(), "p=", |run, value| {
        run.strategy.order = value.count(1..=MAX_DEGREE)?;
        if is_papers && run.strategy.order > 1 {
            return Err(value.error("is above 1, the only order of the paper's algorithm; choose another `solver.method`"));
        }
        Ok(())
    })?;
    let uniform_runs = orders.variants.iter().map(named).collect();
    let sweep = orders
        .over(table.marking.value(), "", |run, value| {
            run.own_rule =
                rules.iter().find(|rule| value.text().is_ok_and(|name| name == rule.name)).cloned();
            if run.own_rule.is_none() {
                run.strategy.marking = value.choice(&Marking::NAMES)?;
            }
            Ok(())
        })?
        .over(table.theta_elements.value(), "thetaT=", |run, value| {
            unless_auto(value, Node::share).map(|theta| run.strategy.theta_elements = theta)
        })?
        .over(table.theta_sides.value(), "thetaS=", |run, value| {
            value.share().map(|theta| run.strategy.theta_sides = theta)
        })?
        .over(table.bisections.value(), "bisections=", |run, value| {
            unless_auto(value, |value| value.count(1..=MAX_BISECTIONS))
                .map(|count| run.strategy.bisections = count)
        })?;
    if uniform {
        return Ok(uniform_runs);
    }
    let refines = |Run { strategy, own_rule, .. }: &Run| {
        strategy.theta_elements != Some(0.0) || strategy.theta_sides > 0.0 || own_rule.is_some()
    };
    let runs: Vec<Run> = sweep.variants.iter().map(named).filter(refines).collect();
    if runs.is_empty() {
        let complaint =
            "and `theta_sides` are both 0, so nothing would be refined; raise one of them";
        return Err(table.theta_elements.value().error(complaint));
    }
    Ok(runs)
}

/// Reads a value, or returns `None` for `"auto"`, which lets the order and the dimension decide the setting.
fn unless_auto<T>(node: &Node, read: impl Fn(&Node) -> Result<T>) -> Result<Option<T>> {
    if node.choice(&[("auto", ())]).is_ok() { Ok(None) } else { read(node).map(Some) }
}

fn read_stop(table: &StopTable) -> Result<Stop> {
    Ok(Stop {
        gap: table.gap.read(Node::positive)?,
        relative_gap: table.relative_gap.read(Node::positive)?,
        quantity_tolerance: table.quantity_tolerance.read(Node::positive)?,
        max_level: table.max_level.read(|level| level.count(0..=usize::MAX))?,
        max_dofs: table.max_dofs.read(|dofs| dofs.count(1..=usize::MAX))?,
    })
}

fn read_solver(table: &SolverTable) -> Result<Options> {
    let paper = Solver::Paper {
        alpha: table.alpha.value().positive()?,
        tolerance: table.tolerance.value().positive()?,
    };
    let solvers =
        [("multigrid", Solver::Multigrid), ("cholesky", Solver::Cholesky), ("paper", paper)];
    let upper_bounds = [
        ("minimised", UpperBound::Minimised),
        ("minimized", UpperBound::Minimised),
        ("average", UpperBound::Average),
    ];
    Ok(Options {
        upper_bound: table.upper_bound.value().choice(&upper_bounds)?,
        solver: table.method.value().choice(&solvers)?,
        algebraic_share: table.algebraic_share.value().share()?,
        max_steps: table.max_steps.value().count(1..=usize::MAX)?,
        ..Options::default()
    })
}
