//! Lists the jobs of a study, and gives each a folder and a memory limit.

use super::job::Job;
use super::{files, folder};
use crate::config::{Case, Config, Run, with_setup};
use crate::report::charts;
use crate::solve::Solver;
use crate::support::error::{Error, Result};
use crate::support::{memory, text};
use std::collections::HashSet;

/// The longest name of a folder, in bytes. File systems allow 255, and the name of a draft joins three folder names.
const MAX_FOLDER_BYTES: usize = 70;

/// Windows keeps these names for devices, with or without a number.
const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// Encoding the VTU files raises the default solver's peak in memory by this factor.
const FIELDS_FACTOR: f64 = 1.5;

/// The folder paths that are taken, in lower case. Each new folder gets a name that is unique within its parent.
struct Folders(HashSet<String>);

impl Folders {
    fn claim(&mut self, parent: &str, name: &str) -> String {
        let slug = slug(name);
        let candidates = [slug.clone()].into_iter().chain((2..).map(|n| format!("{slug}-{n}")));
        // Some file systems do not tell upper from lower case.
        let allowed = candidates.filter(|slug| !is_reserved(&slug.to_lowercase()));
        let mut paths = allowed.map(|slug| format!("{parent}{slug}"));
        paths
            .find(|path| self.0.insert(path.to_lowercase()))
            .expect("there are always more numbers")
    }
}

/// The letters and digits of a name, joined by hyphens.
fn slug(name: &str) -> String {
    let words = name.split(|c: char| !(c.is_alphanumeric() || matches!(c, '_' | '.')));
    let words: Vec<_> =
        words.map(|word| word.trim_matches('.')).filter(|word| !word.is_empty()).collect();
    let joined = words.join("-");
    match joined[..joined.floor_char_boundary(MAX_FOLDER_BYTES)].trim_end_matches('.') {
        "" => "unnamed".into(),
        slug => slug.into(),
    }
}

fn is_reserved(slug: &str) -> bool {
    let mut ours = [folder::MANIFEST, folder::PARTIAL]
        .into_iter()
        .chain(files::of_study())
        .chain(charts::names());
    DEVICES.contains(&slug.trim_end_matches(|c: char| c.is_ascii_digit()))
        || ours.any(|name| name == slug)
}

/// The jobs of a config, in order. Fails if one of them is sure to exceed the memory.
pub fn jobs(config: &Config) -> Result<Vec<Job<'_>>> {
    let mut jobs = Vec::new();
    let mut folders = Folders(config.copies.iter().map(|copy| copy.name.clone()).collect());
    let available = memory::available();
    for family in config.cases.chunk_by(|a, b| a.family == b.family) {
        let family_folder = folders.claim("", &family[0].family);
        for case in family {
            let case_folder = match &case.variant[..] {
                "" => family_folder.clone(),
                variant => folders.claim(&format!("{family_folder}/"), variant),
            };
            for run in &case.runs {
                let folder = folders.claim(&format!("{case_folder}/"), &run.name);
                jobs.push(Job::new(case, run, folder, memory_for_levels(case, run, available)?));
            }
        }
    }
    Ok(jobs)
}

/// The folder of a run's case.
pub fn case_folder(run_folder: &str) -> &str {
    run_folder.rsplit_once('/').unwrap_or_default().0
}

/// The folder of a run's `[[case]]` table. In a sweep, it holds the folders of the cases.
pub fn family_folder(run_folder: &str) -> &str {
    run_folder.split_once('/').unwrap_or_default().0
}

/// The paths of all files that the study may write, apart from those that are named after a level.
pub fn planned_files(config: &Config, jobs: &[Job]) -> Vec<String> {
    let mut planned: Vec<String> = files::of_study().map(String::from).collect();
    planned.extend(config.copies.iter().map(|copy| copy.name.clone()));
    for Job { folder, .. } in jobs {
        planned.extend(files::of_run().map(|name| format!("{folder}/{name}")));
        for folder in [case_folder(folder), family_folder(folder)] {
            planned.extend(charts::names().map(|name| format!("{folder}/{name}")));
        }
    }
    planned
}

/// The memory that the adaptive loop of a run may use, in bytes. Fails if the run is sure to need more.
fn memory_for_levels(case: &Case, run: &Run, available: f64) -> Result<f64> {
    let solver = run.options.solver;
    let factor =
        if case.output.volume && solver == Solver::Multigrid { FIELDS_FACTOR } else { 1.0 };
    let dofs = certain_dofs(case, run);
    let bytes = dofs * factor * solver.bytes_per_dof(case.setup.dimension(), run.strategy.order);
    if bytes > available {
        return Err(run.limits.blame(Error::input(format!(
            "the run `{}` would reach {} dofs: {}; lower `max_dofs` or `max_level`, or start from a \
             coarser mesh",
            run.name,
            text::brief(dofs, 2),
            memory::shortage(bytes, available)
        ))));
    }
    Ok(available / factor)
}

/// The number of dofs that a run is sure to reach.
fn certain_dofs(case: &Case, Run { stop, strategy, .. }: &Run) -> f64 {
    let first = with_setup!(&case.setup, setup => crate::fem::dofs(&setup.problem.mesh, strategy.order))
        as f64;
    let limit = stop.dof_limit() as f64;
    if stop.asks_for_accuracy() {
        first
    } else if strategy.uniform {
        let dimension = case.setup.dimension() as f64;
        let levels =
            ((limit / first).log2() / dimension).ceil().clamp(0.0, stop.level_limit() as f64);
        first * (dimension * levels).exp2()
    } else if stop.max_level.is_none() {
        first.max(limit)
    } else {
        first
    }
}
