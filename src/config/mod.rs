//! Turns a TOML config into checked cases and runs. A case is one problem, and a run is one way to solve it. The input
//! is the text of the file and the `--set` overrides, and the result is a `Config`. Mistakes are found here, before any
//! long computation, and each error names its file and line.
//!
//! Start reading at `Config::parse` in this file. `tree.rs` parses the TOML, `schema.rs` declares the keys, and
//! `precedence.rs` merges defaults and overrides. `case.rs` and `run.rs` then expand lists into cases and runs, and
//! `setup.rs` builds the problem of each case.

mod case;
mod meshes;
mod objective;
mod outline;
mod output;
mod precedence;
mod quantity;
mod run;
mod schema;
mod setup;
mod supplied;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod values;
mod wall;

pub use case::{Case, Parameter};
pub use meshes::MeshCopy;
pub use output::{Slope, View};
pub use quantity::{Question, Subject};
pub use run::Run;
pub(crate) use setup::with_setup;
pub use setup::{AnySetup, Setup};
pub use supplied::{OwnRule, Supplied};

use crate::support::error::{Error, Result};
use crate::support::text;
use meshes::Meshes;
use precedence::merged;
use schema::{CASE, CaseTable, RunTable, TITLE};
use std::collections::{HashMap, HashSet};
use std::path::Path;
use sweep::MAX_RUNS;
use tree::{Node, Place};

const LOST_SCALE: &str = "--set has replaced the body, and its `scale` went with it; if the new body needs one, \
                          add --set mesh.scale=…";

/// Old Windows tools end a text file with Ctrl-Z.
const END_OF_FILE: char = '\u{1a}';

/// A checked config, with its sweeps expanded into cases and runs.
pub struct Config {
    pub title: String,
    /// The config as TOML, with its overrides and defaults filled in. Each `mesh.file` in it names one of the `copies`.
    pub resolved: String,
    /// The copies of the mesh files and supplied meshes, for the result folder.
    pub copies: Vec<MeshCopy>,
    pub cases: Vec<Case>,
    /// Whether an override has replaced a scaled body by one without a scale.
    lost_scale: bool,
}

impl Config {
    /// Reads a config file and applies the `KEY=VALUE` assignments to it.
    pub fn load(path: &Path, assignments: &[String]) -> Result<Self> {
        Self::parse(&Self::read(path)?, path, assignments, &Supplied::default())
    }

    /// Reads the text of a config file, and normalises its encoding and line endings.
    pub fn read(path: &Path) -> Result<String> {
        Ok(text::decode(&text::read_file(path)?).replace("\r\n", "\n").replace('\r', "\n"))
    }

    /// Builds a config from the TOML in `source` and the `KEY=VALUE` assignments. `path` names the file in errors, and
    /// mesh files are found relative to it.
    pub fn parse(
        source: &str,
        path: &Path,
        assignments: &[String],
        supplied: &Supplied,
    ) -> Result<Self> {
        let file = path.display().to_string();
        let mut written = Node::parse_file(source.trim_end_matches(END_OF_FILE), &file)?;
        schema::check(&written)?;
        let had_scale = has_scale(&written);
        for assignment in assignments {
            precedence::apply_override(&mut written, assignment)?;
            schema::check(&written)?;
        }
        let lost_scale = had_scale && !has_scale(&written);
        let mut root = with_defaults(&written, &Place::named(&file));

        let mut meshes = Meshes::new(path.parent().unwrap_or(Path::new("")), &supplied.meshes);
        let mut cases = Vec::new();
        let mut names = Names::new("case");
        let mut room = MAX_RUNS;
        for node in case_tables(&root) {
            let runs = read_runs(&CaseTable::of(&node), &supplied.rules)?;
            for case in case::expand(&node, runs, &mut meshes, room)? {
                names.claim(&case.name, CaseTable::of(&node).name.get().unwrap_or(&node))?;
                room -= case.runs.len();
                cases.push(case);
            }
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let title = root.get(TITLE).map_or_else(|| Ok(text::excerpt(&stem)), Node::name)?;
        meshes.refer_to_copies(&mut root);
        let source = |copy: &MeshCopy| format!("# {} is {:?}.\n", copy.name, copy.written);
        let mut resolved: String = meshes.copies.iter().map(source).collect();
        resolved += &toml::to_string(&root.to_toml()).unwrap_or_default();
        Ok(Self { title, resolved, copies: meshes.copies, cases, lost_scale })
    }

    /// The warnings about the meshes and the data, without duplicates.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::from_iter(self.lost_scale.then_some(LOST_SCALE));
        for case in &self.cases {
            with_setup!(&case.setup, setup => notes.extend(setup.problem.notes()));
        }
        let mut seen = HashSet::new();
        notes.into_iter().filter(|note| seen.insert(*note)).map(String::from).collect()
    }
}

fn has_scale(root: &Node) -> bool {
    let scopes = [root].into_iter().chain(root.all(CASE));
    scopes.filter_map(|scope| scope.get("mesh")).any(|mesh| mesh.get("scale").is_some())
}

fn with_defaults(written: &Node, place: &Place) -> Node {
    let defaults = schema::defaults(place);
    let run = CaseTable::of(&defaults).run;
    let complete_runs = |scope: &mut Node| {
        if scope.get(run.key()).is_some_and(|runs| runs.items().is_empty()) {
            scope.insert(run.value().clone());
        }
        scope.all_mut(run.key()).iter_mut().for_each(|own| *own = merged(run.value(), own));
    };
    let mut root = merged(&defaults, written);
    complete_runs(&mut root);
    root.all_mut(CASE).iter_mut().for_each(complete_runs);
    root
}

/// The table of each case, merged with the keys that it inherits from the top level.
fn case_tables(root: &Node) -> Vec<Node> {
    let mut general = root.clone();
    general.remove(TITLE);
    general.remove(CASE);
    match root.all(CASE) {
        [] => vec![general],
        cases => cases.iter().map(|case| merged(&general, case)).collect(),
    }
}

fn read_runs(case: &CaseTable, rules: &[OwnRule]) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    let mut names = Names::new("run");
    for node in case.run.all() {
        let table = RunTable::of(node);
        for run in run::expand(&table, case, rules)? {
            names.claim(&run.name, table.name.get().unwrap_or(node))?;
            runs.push(run);
        }
        // `case::expand` refuses this many runs, so there is no need to expand further lists.
        if runs.len() > MAX_RUNS {
            break;
        }
    }
    Ok(runs)
}

/// The names of the cases or of the runs so far, and where each was given.
struct Names {
    kind: &'static str,
    places: HashMap<String, Place>,
}

impl Names {
    fn new(kind: &'static str) -> Self {
        Self { kind, places: HashMap::new() }
    }

    fn claim(&mut self, name: &str, node: &Node) -> Result<()> {
        let kind = self.kind;
        match self.places.insert(name.into(), node.place.clone()) {
            None => Ok(()),
            Some(first) => Err(node.locate(Error::input(format!(
                "duplicate {kind} name `{name}`, first used at {first}; give each {kind} its own \
                 `name`, and list each swept value once"
            )))),
        }
    }
}
