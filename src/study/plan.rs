//! The runs of a study, each with its folder, its fingerprint and its memory.

use super::{folder, job, publish};
use crate::afem::Stop;
use crate::config::{Case, Config, Run, with_body};
use crate::error::{Result, refuse};
use crate::report::figures;
use crate::solve::Method;
use crate::{memory, text};
use std::collections::HashSet;

/// One run of one case.
pub struct Job<'a> {
    pub case: &'a Case,
    pub run: &'a Run,
    /// Relative to the output folder.
    pub folder: String,
    pub fingerprint: String,
    pub stop: Stop,
}

impl Job<'_> {
    pub fn name(&self) -> String {
        format!("{}, {}", self.case.name, self.run.name)
    }

    pub fn stage_name(&self) -> String {
        format!("{}+{}", self.folder.replace('/', "+"), &self.fingerprint[..8])
    }

    /// The folder of the case, and that of its `[[case]]` table. They differ in a sweep.
    pub fn case_folders(&self) -> [&str; 2] {
        [self.folder.rsplit_once('/'), self.folder.split_once('/')]
            .map(|parts| parts.map_or("", |parts| parts.0))
    }
}

/// Makes a folder name for each name, different from all others in its parent.
#[derive(Default)]
struct Folders(HashSet<String>);

impl Folders {
    fn claim(&mut self, parent: &str, name: &str) -> String {
        let words = name
            .split(|c: char| !(c.is_alphanumeric() || matches!(c, '_' | '.')))
            .map(|word| word.trim_matches('.'));
        let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
        let slug = Some(joined[..joined.floor_char_boundary(70)].trim_end_matches('.'))
            .filter(|slug| !slug.is_empty())
            .unwrap_or("unnamed");
        let reserved = |slug: &str| {
            let own = [folder::MANIFEST, folder::PARTIAL]
                .iter()
                .chain(&publish::FILES)
                .chain(&figures::NAMES);
            let device = ["con", "prn", "aux", "nul", "com", "lpt"]
                .contains(&slug.trim_end_matches(|c: char| c.is_ascii_digit()));
            device || own.into_iter().any(|name| *name == slug)
        };
        let candidates =
            (1..).map(|n| if n == 1 { slug.to_string() } else { format!("{slug}-{n}") });
        // Some file systems do not tell upper from lower case.
        let mut free = candidates
            .filter(|slug| !reserved(&slug.to_lowercase()))
            .map(|slug| format!("{parent}{slug}"));
        free.find(|path| self.0.insert(path.to_lowercase())).expect("there are always more numbers")
    }
}

/// The jobs of a config in order, unless one of them cannot fit in memory.
pub fn jobs(config: &Config) -> Result<Vec<Job<'_>>> {
    let (mut jobs, mut folders) = (Vec::new(), Folders::default());
    for family in config.cases.chunk_by(|a, b| a.family == b.family) {
        let family_folder = folders.claim("", &family[0].family);
        for case in family {
            let case_folder = match &case.variant[..] {
                "" => family_folder.clone(),
                variant => folders.claim(&format!("{family_folder}/"), variant),
            };
            for run in &case.runs {
                let folder = folders.claim(&format!("{case_folder}/"), &run.name);
                let settings = (
                    &case.name,
                    case.mass,
                    case.insulation,
                    &run.name,
                    run.strategy,
                    run.stop,
                    run.solver,
                );
                let essence = format!("{} {} {settings:?}", crate::VERSION, case.description);
                let fingerprint =
                    format!("{:032x}", twox_hash::XxHash3_128::oneshot(essence.as_bytes()));
                jobs.push(Job {
                    case,
                    run,
                    folder,
                    fingerprint,
                    stop: affordable_stop(case, run)?,
                });
            }
        }
    }
    Ok(jobs)
}

/// The files that the jobs will write whatever their levels.
pub fn planned_files(jobs: &[Job]) -> Vec<String> {
    let of_job = |job: &Job| {
        let own = job::FILES.map(|name| format!("{}/{name}", job.folder));
        own.into_iter()
            .chain(
                job.case_folders()
                    .into_iter()
                    .flat_map(|folder| figures::NAMES.map(|name| format!("{folder}/{name}"))),
            )
            .collect::<Vec<_>>()
    };
    publish::FILES.map(String::from).into_iter().chain(jobs.iter().flat_map(of_job)).collect()
}

fn affordable_stop(case: &Case, run: &Run) -> Result<Stop> {
    let (dimension, stop) = (case.body.dimension(), run.stop);
    // Factorisations fill in, and more so in space.
    let bytes_per_dof = memory::BYTES_PER_DOF
        * match (run.solver.method, dimension) {
            (Method::Multigrid, _) if case.output.fields => 1.5,
            (Method::Multigrid, _) => 1.0,
            (Method::Cholesky, 2) => 3.0,
            (Method::Cholesky, _) => 12.0,
            (Method::Paper { .. }, 2) => 30.0,
            (Method::Paper { .. }, _) => 150.0,
        };
    // The unknowns that the run is sure to reach.
    let mut dofs = with_body!(&case.body, body => body.problem.mesh.dofs()) as f64;
    if stop.gap.is_none() && run.strategy.uniform {
        let levels = ((stop.dof_limit() as f64 / dofs).log2() / dimension as f64)
            .ceil()
            .clamp(0.0, stop.level_limit() as f64);
        dofs *= (dimension as f64 * levels).exp2();
    } else if stop.gap.is_none() && stop.max_level.is_none() {
        dofs = dofs.max(stop.dof_limit() as f64);
    }
    if let Err(shortage) = memory::check(dofs * bytes_per_dof) {
        refuse!(
            "{}: the run `{}` would reach {} dofs: {shortage}; lower `max_dofs` or `max_level`, or start from a coarser mesh",
            run.stop_place,
            run.name,
            text::brief(dofs, 2)
        );
    }
    Ok(Stop { affordable_dofs: (memory::available() / bytes_per_dof) as usize, ..stop })
}
