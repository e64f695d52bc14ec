//! From a TOML file to checked cases and runs. Every mistake is found here, before any long work.

mod body;
mod meshes;
mod precedence;
mod run;
mod schema;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod values;

pub(crate) use body::with_body;
pub use body::{AnyBody, Body};
pub use run::Run;

use crate::afem::Strategy;
use crate::error::{Result, refuse};
use crate::problem::{Data, Insulation, MASS_VARIABLES};
use crate::{solve, text};
use meshes::{Meshes, SharedMesh};
use precedence::merged;
use std::collections::HashMap;
use std::path::Path;
use sweep::{MAX_RUNS, Sweep};
use tree::{Node, Place};

pub struct Config {
    pub title: String,
    /// The config as TOML, with its overrides and defaults filled in.
    pub resolved: String,
    pub cases: Vec<Case>,
}

pub struct Case {
    pub name: String,
    /// The name of the `[[case]]` table.
    pub family: String,
    /// What tells this case from the others of a sweep; empty outside of one.
    pub variant: String,
    pub body: AnyBody,
    pub mass: f64,
    pub insulation: Insulation,
    pub exact_energy: Option<f64>,
    pub output: Output,
    pub runs: Vec<Run>,
    /// Differs whenever the body, its mesh or its data do.
    pub description: String,
}

#[derive(Clone, Debug)]
pub struct Output {
    pub plots: bool,
    pub fields: bool,
    /// The levels whose mesh is drawn.
    pub levels: Vec<usize>,
    /// The azimuth and elevation that solids are seen from, in degrees.
    pub view: [f64; 2],
    /// Reference lines for the chart of the gap.
    pub slopes: Vec<Slope>,
}

/// A rate that theory predicts.
#[derive(Clone, Debug)]
pub struct Slope {
    /// Negative.
    pub value: f64,
    /// As it was written, without its sign.
    pub written: String,
}

/// What the file may leave out, as a config with one run.
fn defaults() -> String {
    let Strategy { theta_elements, theta_sides, bisections, .. } = Strategy::default();
    let solve::Options { algebraic_share, max_steps, .. } = solve::Options::default();
    format!(
        "{{ mesh = {{}},
        problem = {{ source = 0, conductivity = 1, insulation = 'optimal' }},
        stop = {{}},
        output = {{ plots = true, fields = true, levels = [5, 15, 25], view = [-50, 22] }},
        solver = {{ method = 'multigrid', algebraic_share = {algebraic_share},
        max_steps = {max_steps}, alpha = 1, tolerance = 1e-10 }},
        run = {{ refine = 'adaptive', marking = 'dorfler', theta_elements = {theta_elements},
        theta_sides = {theta_sides}, side_indicator = 'gap', bisections = {bisections} }} }}"
    )
}

impl Config {
    /// Reads a config file and applies the `KEY=VALUE` assignments to it.
    pub fn load(path: &Path, assignments: &[String]) -> Result<Self> {
        let bytes = text::read_file(path)?;
        Self::parse(
            &text::decode(&bytes).replace("\r\n", "\n").replace('\r', "\n"),
            path,
            assignments,
        )
    }

    fn parse(source: &str, path: &Path, assignments: &[String]) -> Result<Self> {
        let file = path.display().to_string();
        let mut written = Node::parse_file(source.trim_end_matches('\u{1a}'), &file)?;
        schema::check(&written)?;
        for assignment in assignments {
            precedence::apply_override(&mut written, assignment)?;
            schema::check(&written)?;
        }

        let defaults = Node::parse_value(&defaults(), "", &Place::named(&file));
        let defaults = defaults.expect("the defaults are valid TOML");
        let complete_runs = |scope: &mut Node| {
            if scope.get("run").is_some() && scope.all("run").is_empty() {
                scope.insert(defaults.all("run")[0].clone());
            }
            scope
                .all_mut("run")
                .iter_mut()
                .for_each(|run| *run = merged(&defaults.all("run")[0], run));
        };
        let mut root = merged(&defaults, &written);
        complete_runs(&mut root);
        root.all_mut("case").iter_mut().for_each(complete_runs);

        let mut general = root.clone();
        ["title", "run", "case"].into_iter().for_each(|key| general.remove(key));
        let mut meshes = Meshes::new(path.parent().unwrap_or(Path::new("")));
        let (mut cases, mut names) = (Vec::new(), HashMap::new());
        let tables = root.all("case").iter().map(|case| merged(&general, case));
        for table in tables.chain(root.all("case").is_empty().then(|| general.clone())) {
            let runs = read_runs(table.get("run").map_or(root.all("run"), Node::items), &table)?;
            let before = cases.len();
            cases.extend(read_cases(
                &table,
                runs,
                &mut meshes,
                MAX_RUNS - cases.iter().map(|case: &Case| case.runs.len()).sum::<usize>(),
            )?);
            cases[before..]
                .iter()
                .try_for_each(|case| claim(&mut names, &case.name, "case", &table))?;
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let title = root.optional("title", Node::name)?.unwrap_or_else(|| text::excerpt(&stem));
        Ok(Self { title, resolved: toml::to_string(&root.to_toml()).unwrap_or_default(), cases })
    }
}

/// Notes that `table` uses a name, unless another one does.
fn claim(taken: &mut HashMap<String, String>, name: &str, kind: &str, table: &Node) -> Result<()> {
    let place = &table.get("name").unwrap_or(table).place;
    match taken.insert(name.into(), place.to_string()) {
        Some(other) => refuse!(
            "{place}: duplicate {kind} name `{name}`, first used at {other}; give each {kind} its own `name`, and list each swept value once"
        ),
        None => Ok(()),
    }
}

fn read_runs(tables: &[Node], case: &Node) -> Result<Vec<Run>> {
    let (mut runs, mut names) = (Vec::new(), HashMap::new());
    for table in tables {
        for run in run::expand(table, case)? {
            claim(&mut names, &run.name, "run", table)?;
            runs.push(run);
        }
        if runs.len() > MAX_RUNS {
            break;
        }
    }
    Ok(runs)
}

/// The cases that one table stands for, if they need at most `room` runs.
fn read_cases(table: &Node, runs: Vec<Run>, meshes: &mut Meshes, room: usize) -> Result<Vec<Case>> {
    let problem = table.need("problem", "[problem]")?;
    let (masses, insulations) =
        (problem.need("mass", "mass = 1 under [problem]")?, problem.need("insulation", "a value")?);
    let read_mass = |node: &Node| Ok(Data::formula(node.formula(&MASS_VARIABLES)?, node.label()));
    let first_mass = read_mass(&masses.one_or_more()?[0])?;
    let kinds = [("optimal", Insulation::Optimal), ("even", Insulation::Even)];
    let variants = Sweep::of((first_mass.clone(), Insulation::Optimal))
        .over(masses, "m=", |variant, node| read_mass(node).map(|mass| variant.0 = mass))?
        .over(insulations, "", |variant, node| node.choice(&kinds).map(|kind| variant.1 = kind))?;
    let variants: Vec<_> = variants.into_iter().collect();
    if variants.len() * runs.len() > room {
        refuse!(
            "{}: cases times runs exceed the limit of {} for a sweep; shorten a list",
            masses.place,
            text::count(MAX_RUNS)
        );
    }
    let printed = runs.iter().any(|run| matches!(run.solver.method, solve::Method::Paper { .. }));
    if printed && variants.iter().any(|(_, (_, kind))| *kind == Insulation::Even) {
        return Err(insulations.error(
            "is \"even\", which the paper's algorithm cannot solve; choose another `method`",
        ));
    }
    let exact = table.get("exact");
    if let Some(exact) = exact.filter(|exact| {
        variants.len() > 1
            || (variants[0].1.1 == Insulation::Even && exact.get("temperature").is_some())
    }) {
        return Err(exact.error("belongs to one mass, and its `temperature` to optimal insulation; give it in a case of its own"));
    }
    let exact_energy =
        exact.map(|exact| exact.optional("energy", Node::number)).transpose()?.flatten();
    let (name, output) =
        (table.optional("name", Node::name)?, read_output(table.need("output", "[output]")?)?);

    let (mesh, mesh_hash) = meshes.get(table.need("mesh", "[mesh]")?)?;
    let body = match mesh {
        SharedMesh::Plane(mesh) => AnyBody::Plane(Body::read(table, mesh, first_mass)?),
        SharedMesh::Solid(mesh) => AnyBody::Solid(Body::read(table, mesh, first_mass)?),
    };
    let mut essence = table.clone();
    ["stop", "solver", "run"].into_iter().for_each(|key| essence.remove(key));
    for (table, key) in
        [("mesh", "file"), ("problem", "mass"), ("problem", "insulation"), ("output", "slopes")]
    {
        essence.all_mut(table).iter_mut().for_each(|table| table.remove(key));
    }
    let description = format!(
        "{:x}",
        twox_hash::XxHash3_128::oneshot(format!("{mesh_hash} {}", essence.to_toml()).as_bytes())
    );

    let family = name.clone().unwrap_or("default".into());
    let case = |(variant, (mass, insulation)): (String, (Data<3>, Insulation))| {
        Ok(Case {
            name: if variant.is_empty() {
                family.clone()
            } else {
                format!("{} {variant}", name.as_deref().unwrap_or("")).trim().into()
            },
            family: family.clone(),
            variant,
            mass: with_body!(&body, body => body.problem.evaluate_mass(&mass))?,
            body: body.clone(),
            insulation,
            exact_energy,
            output: output.clone(),
            runs: runs.clone(),
            description: description.clone(),
        })
    };
    variants.into_iter().map(case).collect()
}

fn read_output(table: &Node) -> Result<Output> {
    let field = |key| table.need(key, "a value");
    Ok(Output {
        plots: field("plots")?.flag()?,
        fields: field("fields")?.flag()?,
        levels: field("levels")?
            .items()
            .iter()
            .map(|level| level.count(0..=usize::MAX))
            .collect::<Result<_>>()?,
        view: field("view")?.pair()?,
        slopes: table.all("slopes").iter().map(read_slope).collect::<Result<_>>()?,
    })
}

fn read_slope(node: &Node) -> Result<Slope> {
    let value = node.number()?;
    if !(-20.0..0.0).contains(&value) {
        return Err(node.wrong("a negative rate above -20, such as \"-1/3\""));
    }
    let written = node.text()?;
    let written = written.trim().strip_prefix(['-', '−']).map(text::excerpt);
    Ok(Slope { value, written: written.unwrap_or_else(|| text::brief(-value, 3)) })
}
