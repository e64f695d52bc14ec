//! Reads a `[[case]]` table, and expands its lists into one case for each combination of values.

use super::meshes::{Meshes, SharedMesh};
use super::output::Output;
use super::run::Run;
use super::schema::{
    BoundaryTable, CaseTable, Entry, ExactTable, MeshTable, OutputTable, ProblemTable,
};
use super::setup::{self, AnySetup, Setup, with_setup};
use super::sweep::{MAX_RUNS, Sweep};
use super::tree::Node;
use super::wall::{self, WallKey};
use crate::problem::{Data, Insulation, MASS_VARIABLES, Wall};
use crate::support::error::{Error, Result};
use crate::support::text;
use twox_hash::XxHash3_128;

/// One problem, with one value from each swept list, and the runs that solve it.
pub struct Case {
    pub name: String,
    /// The name of the `[[case]]` table, which all cases of its sweep share.
    pub family: String,
    /// The swept values that tell this case from the others of its sweep, such as `m=0.5 even`; empty without a sweep.
    pub variant: String,
    pub setup: AnySetup,
    pub mass: f64,
    /// Whether the insulation is spread evenly instead of optimally.
    pub even: bool,
    /// Whether `problem.insulation` is a list, so that the sweep has both the optimal and the even layer.
    pub compares_layers: bool,
    /// The mass, followed by each swept parameter of the boundary law.
    pub parameters: Vec<Parameter>,
    pub exact_energy: Option<f64>,
    pub output: Output,
    pub runs: Vec<Run>,
    /// A hash of the mesh and the data, which leaves out the `parameters` and `even`.
    pub data_hash: String,
}

/// A number that can vary between the cases of a sweep.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// The parameter's config key, prefixed with the name of its boundary part if it belongs to one.
    pub name: String,
    pub value: f64,
}

/// One combination of values, with one from each list in a `[[case]]` table.
#[derive(Clone)]
struct Choice {
    /// The `[[boundary]]` tables, with each swept list replaced by its chosen value.
    boundary: Vec<Node>,
    mass: Insulation,
    wall: Wall,
    even: bool,
    swept: Vec<Parameter>,
}

impl Choice {
    fn insulation(&self) -> Insulation {
        let insulation = self.mass.clone().wall(self.wall);
        if self.even { insulation.even() } else { insulation }
    }
}

/// Expands the `[[case]]` table `node` into its cases. Fails if they have more than `room` runs in all.
pub fn expand(node: &Node, runs: Vec<Run>, meshes: &mut Meshes, room: usize) -> Result<Vec<Case>> {
    let table = CaseTable::of(node);
    let sweep = sweep(&table)?;
    if sweep.variants.len() * runs.len() > room {
        return Err(table.problem.value().locate(Error::input(format!(
            "cases times runs exceed the limit of {} for a sweep; shorten a list",
            text::count(MAX_RUNS)
        ))));
    }
    let exact = table.exact.get();
    if let Some(exact) = exact.filter(|_| sweep.variants.len() > 1) {
        return Err(
            exact.error("belongs to one problem, not to a sweep; give it in a case of its own")
        );
    }
    let exact_energy =
        exact.map(|exact| ExactTable::of(exact).energy.read(Node::number)).transpose()?.flatten();
    let own_name = table.name.read(Node::name)?;
    let family = own_name.clone().unwrap_or("default".into());
    let output = Output::read(&OutputTable::of(table.output.value()))?;
    let exact_temperature = exact.and_then(|exact| ExactTable::of(exact).temperature.get());
    let identities = exact_temperature.filter(|_| runs.iter().any(|run| run.strategy.order == 1));
    let first_mesh = meshes.get(table.mesh.value(), identities)?;
    let data_hash = describe(node, meshes);

    let mut cases: Vec<Case> = Vec::new();
    let mut last_boundary = None;
    for variant in sweep.variants {
        let choice = &variant.value;
        let written: Vec<_> = choice.boundary.iter().map(Node::to_toml).collect();
        let same_boundary = last_boundary.replace(written.clone()) == Some(written);
        let setup = match cases.last().filter(|_| same_boundary) {
            Some(last) => last.setup.with_insulation(choice.insulation())?,
            None => {
                let mut node = node.clone();
                node.all_mut(table.boundary.key()).clone_from_slice(&choice.boundary);
                read_setup(&CaseTable::of(&node), &first_mesh, choice.insulation())?
            }
        };
        check_exact_temperature(exact_temperature, &setup)?;
        let mass = with_setup!(&setup, setup => setup.problem.mass());
        let mut parameters = vec![Parameter { name: "mass".into(), value: mass }];
        parameters.extend(choice.swept.iter().cloned());
        let name = variant.name(own_name.as_deref().unwrap_or(""));
        let name = if name.is_empty() { family.clone() } else { name };
        cases.push(Case {
            name,
            family: family.clone(),
            variant: variant.name(""),
            setup,
            mass,
            even: choice.even,
            compares_layers: ProblemTable::of(table.problem.value()).insulation.value().is_list(),
            parameters,
            exact_energy,
            output: output.clone(),
            runs: runs.clone(),
            data_hash: data_hash.clone(),
        });
    }
    Ok(cases)
}

fn read_setup(table: &CaseTable, mesh: &SharedMesh, insulation: Insulation) -> Result<AnySetup> {
    Ok(match mesh {
        SharedMesh::Plane(mesh) => AnySetup::Plane(Setup::read(table, mesh.clone(), insulation)?),
        SharedMesh::Solid(mesh) => AnySetup::Solid(Setup::read(table, mesh.clone(), insulation)?),
    })
}

/// All combinations of the lists in a case. Lists in `[[boundary]]` vary slowest, since the problem must be built anew
/// for each of their values.
fn sweep(case: &CaseTable) -> Result<Sweep<Choice>> {
    let problem_node = case.problem.value();
    let problem = ProblemTable::of(problem_node);
    let missing_mass = problem_node.label_for(problem.mass.key());
    let mut sweep = Sweep::of(Choice {
        boundary: case.boundary.all().to_vec(),
        mass: Insulation::none().labelled(missing_mass),
        wall: Wall::new(),
        even: false,
        swept: Vec::new(),
    });
    for (index, part) in case.boundary.all().iter().map(BoundaryTable::of).enumerate() {
        for list in wall::of_boundary(&part).iter().filter_map(WallKey::list) {
            let name = format!("{}.{}", setup::part_name(&part)?, list.key);
            sweep = sweep.over(list, &format!("{name}="), |choice, value| {
                choice.boundary[index].insert(value.clone());
                let (name, value) = (name.clone(), value.number_or_infinity()?);
                choice.swept.push(Parameter { name, value });
                Ok(())
            })?;
        }
    }
    if let Some(masses) = problem.mass.get() {
        sweep = sweep.over(masses, "m=", |choice, value| {
            choice.mass =
                Insulation::of(Data::from(value.formula(&MASS_VARIABLES)?).called(value.label()));
            Ok(())
        })?;
    }
    for key in wall::of_problem(&problem) {
        let Some(values) = key.entry.get() else { continue };
        sweep = sweep.over(values, &format!("{}=", values.key), |choice, value| {
            choice.wall = key.set(choice.wall, value)?;
            let parameter =
                Parameter { name: values.key.to_string(), value: value.number_or_infinity()? };
            choice.swept.extend(values.is_list().then_some(parameter));
            Ok(())
        })?;
    }
    sweep.over(problem.insulation.value(), "", |choice, value| {
        value.choice(&[("optimal", false), ("even", true)]).map(|even| choice.even = even)
    })
}

fn check_exact_temperature(exact: Option<&Node>, setup: &AnySetup) -> Result<()> {
    match exact {
        Some(node) if with_setup!(setup, setup => setup.problem.mesh.is_revolved()) => Err(node.error(
            "checks the paper's error identities, which are not made for a revolved body; give `energy` alone",
        )),
        Some(node) if !with_setup!(setup, setup => setup.problem.has_papers_law()) => Err(node.error(
            "checks the paper's error identities, which need optimal insulation and no `ambient`, \
             `heat_transfer`, `insulation_conductivity` or `min_thickness`; give `energy` alone",
        )),
        _ => Ok(()),
    }
}

/// The hash of a case's mesh and data, for `Case::data_hash`. It leaves out the keys that change no file of a run. It
/// also leaves out those whose values enter the run's fingerprint directly, so that a list can grow without changing
/// the hashes of its other cases.
fn describe(node: &Node, meshes: &Meshes) -> String {
    let case = CaseTable::of(node);
    let problem = ProblemTable::of(case.problem.value());
    let output = OutputTable::of(case.output.value());
    let file = MeshTable::of(case.mesh.value()).file;
    let file_hash = file.get().and_then(|file| meshes.copy_of(file)).map_or(0, |copy| copy.hash);

    let mut essence = node.clone();
    [case.stop, case.solver, case.run].into_iter().for_each(|entry| essence.remove(entry.key()));
    let mut remove = |table: Entry, entry: Entry| {
        essence.all_mut(table.key()).iter_mut().for_each(|table| table.remove(entry.key()));
    };
    for key in wall::of_problem(&problem).into_iter().filter(|key| key.list().is_some()) {
        remove(case.problem, key.entry);
    }
    remove(case.problem, problem.mass);
    remove(case.problem, problem.insulation);
    remove(case.mesh, file);
    remove(case.output, output.slopes);
    remove(case.output, output.heat_unit);
    format!("{:x}", XxHash3_128::oneshot(format!("{file_hash} {}", essence.to_toml()).as_bytes()))
}
