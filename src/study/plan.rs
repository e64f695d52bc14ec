//! The jobs of a study, each with its folder and its memory.

use super::job::Job;
use super::{files, folder};
use crate::config::{Case, Config, Run, with_setup};
use crate::report::charts;
use crate::solve::Solver;
use crate::support::error::{Error, Result};
use crate::support::{memory, text};
use std::collections::HashSet;

/// File systems allow 255 bytes in a name, and that of a draft joins three of ours.
const MAX_FOLDER_BYTES: usize = 70;

/// Windows keeps these names for devices, with or without a number.
const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// Encoding the VTU files raises the default solver's peak in memory by this factor.
const FIELDS_FACTOR: f64 = 1.5;

/// Makes a folder name for each name, different from all others in its parent.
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

/// The jobs of a config in order, unless one of them cannot fit in memory.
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

/// The folder of its `[[case]]` table, which in a sweep holds those of the cases.
pub fn family_folder(run_folder: &str) -> &str {
    run_folder.split_once('/').unwrap_or_default().0
}

/// The files that the jobs may write whatever their levels.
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

/// The bytes that the levels of a run may use, unless it is sure to need more.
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

/// The unknowns that a run is sure to reach.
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
