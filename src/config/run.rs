//! The `[[run]]`, `[stop]` and `[solver]` tables.

use super::precedence::merged;
use super::sweep::Sweep;
use super::tree::Node;
use crate::afem::{Marking, SideIndicator, Stop, Strategy};
use crate::error::{Result, refuse};
use crate::solve::{Method, Options};

#[derive(Clone, Debug)]
pub struct Run {
    pub name: String,
    pub strategy: Strategy,
    pub stop: Stop,
    pub solver: Options,
    /// Where the limits were given.
    pub stop_place: String,
}

/// The runs that one `[[run]]` table, with its defaults filled in, stands for in a case.
pub fn expand(table: &Node, case: &Node) -> Result<Vec<Run>> {
    let inherited = |key: &str| {
        let general = case.need(key, "a table")?;
        Ok(table.get(key).map_or_else(|| general.clone(), |own| merged(general, own)))
    };
    let (stop_table, solver) = (inherited("stop")?, read_solver(&inherited("solver")?)?);
    let field = |key| table.need(key, "a value");
    let uniform = field("refine")?.choice(&[("adaptive", false), ("uniform", true)])?;
    let side_indicator = field("side_indicator")?
        .choice(&[("gap", SideIndicator::Gap), ("paper", SideIndicator::Paper)])?;
    let name = table
        .optional("name", Node::name)?
        .unwrap_or(if uniform { "uniform" } else { "adaptive" }.into());
    let strategy = Strategy { uniform, side_indicator, ..Strategy::default() };
    let limits = stop_table.get("max_dofs").or(stop_table.get("max_level")).unwrap_or(&stop_table);
    let run = Run {
        name: String::new(),
        strategy,
        stop: read_stop(&stop_table)?,
        solver,
        stop_place: limits.place.to_string(),
    };

    let markings = [("dorfler", Marking::Dorfler), ("maximum", Marking::Maximum)];
    let variants = Sweep::of(run.clone())
        .over(field("marking")?, "", |run, value| {
            value.choice(&markings).map(|marking| run.strategy.marking = marking)
        })?
        .over(field("theta_elements")?, "thetaT=", |run, value| {
            value.share().map(|theta| run.strategy.theta_elements = theta)
        })?
        .over(field("theta_sides")?, "thetaS=", |run, value| {
            value.share().map(|theta| run.strategy.theta_sides = theta)
        })?
        .over(field("bisections")?, "bisections=", |run, value| {
            value.count(1..=6).map(|count| run.strategy.bisections = count)
        })?;
    if uniform {
        return Ok(vec![Run { name, ..run }]);
    }
    let named = variants
        .into_iter()
        .map(|(suffix, run)| Run { name: format!("{name} {suffix}").trim().into(), ..run });
    let runs: Vec<Run> =
        named.filter(|run| run.strategy.theta_elements + run.strategy.theta_sides > 0.0).collect();
    if runs.is_empty() {
        refuse!(
            "{} and `theta_sides` are both 0, so nothing would be refined; raise one of them",
            field("theta_elements")?.label()
        );
    }
    Ok(runs)
}

fn read_stop(table: &Node) -> Result<Stop> {
    Ok(Stop {
        gap: table.optional("gap", Node::positive)?,
        max_level: table.optional("max_level", |level| level.count(0..=usize::MAX))?,
        max_dofs: table.optional("max_dofs", |dofs| dofs.count(1..=usize::MAX))?,
        ..Stop::default()
    })
}

fn read_solver(table: &Node) -> Result<Options> {
    let field = |key| table.need(key, "a value");
    let paper = Method::Paper {
        alpha: field("alpha")?.positive()?,
        tolerance: field("tolerance")?.positive()?,
    };
    Ok(Options {
        method: field("method")?.choice(&[
            ("multigrid", Method::Multigrid),
            ("cholesky", Method::Cholesky),
            ("paper", paper),
        ])?,
        algebraic_share: field("algebraic_share")?.share()?,
        max_steps: field("max_steps")?.count(1..=usize::MAX)?,
    })
}
