//! Makes the files that cover the whole study, and moves all results into place.

use super::draft::Draft;
use super::exhibits::{self, MAX_SHOWN, spread};
use super::files::{LATEX, REPORT, RESOLVED, STATUS};
use super::folder::{Folder, Move};
use super::job::Job;
use super::plan::{case_folder, family_folder};
use crate::config::Config;
use crate::report::charts::{self, Figure};
use crate::report::formats::html::{Charts, Report};
use crate::report::formats::latex;
use crate::report::tables;
use crate::results::{CaseResult, Files, Location};
use crate::support::error::Result;
use std::collections::HashSet;

/// The name of the draft for the files of the whole study.
const DRAFT: &str = "study";

/// The files that cover the whole study: the tables, the resolved config, the charts and the report.
pub fn overall_files(config: &Config, cases: &[CaseResult], warnings: &[String]) -> Files {
    let tables = tables::of_study(cases);
    let mut files: Files = tables.iter().map(|(&name, table)| (name.into(), table.csv())).collect();
    files.insert(LATEX.into(), latex::tables(cases).into_bytes());
    files.insert(RESOLVED.into(), config.resolved.clone().into_bytes());
    let charts = add_charts(&mut files, cases);
    let portraits = exhibits::portraits(cases);
    let galleries = exhibits::galleries(cases);
    let report = Report { config, cases, warnings, charts, portraits, galleries };
    files.insert(REPORT.into(), report.page().into_bytes());
    files
}

/// Writes the study's `files` and the copies of the meshes, and then replaces the folder's earlier results.
pub fn publish(
    mut folder: Folder,
    config: &Config,
    jobs: &[Job],
    cases: &[CaseResult],
    files: &Files,
) -> Result<()> {
    let path = folder.draft_path(DRAFT);
    let mut draft = Draft::new(Some(path.clone()))?;
    files.iter().try_for_each(|(name, bytes)| draft.write(name, bytes))?;
    config.copies.iter().try_for_each(|copy| draft.write(&copy.name, &copy.bytes))?;

    let runs = || cases.iter().flat_map(|result| &result.runs);
    let mut moves = Vec::new();
    let mut kept = Vec::new();
    for run in runs() {
        let Location::Disk(location) = &run.location else { continue };
        for file in run.status.files.iter().map(String::as_str).chain([STATUS]) {
            let to = format!("{}/{file}", run.folder);
            if *location == folder.path(&run.folder) {
                kept.push(to);
            } else {
                moves.push(Move { from: location.join(file), to });
            }
        }
    }
    moves.extend(draft.files.into_iter().map(|to| Move { from: path.join(&to), to }));
    folder.commit(&moves, kept, STATUS)?;
    // An unfinished study may have been started with the wrong flags, so it keeps the drafts of other settings.
    let finished = runs().all(|run| run.status.finished);
    let own: HashSet<String> = jobs.iter().map(|job| job.draft_name(&job.fingerprint)).collect();
    folder.clear_drafts(|name| finished || name == DRAFT || own.contains(name))
}

/// Adds the charts of each sweep and of each case to `files`, and returns the charts that the report shows.
fn add_charts(files: &mut Files, cases: &[CaseResult]) -> Vec<Charts> {
    let mut add = |folder: &str, heading: &String, figures: Vec<Figure>| {
        for Figure { name, svg } in &figures {
            files.insert(format!("{folder}/{name}"), svg.clone().into_bytes());
        }
        Charts { heading: heading.clone(), figures }
    };
    let mut of_sweeps = Vec::new();
    let mut of_cases = Vec::new();
    let families = cases.chunk_by(|a, b| a.case.family == b.case.family);
    for family in families.filter(|family| family[0].case.output.plots) {
        let folder = family_folder(&family[0].runs[0].folder);
        of_sweeps.push(add(folder, &family[0].case.family, charts::of_sweep(family)));
        for result in family {
            let folder = case_folder(&result.runs[0].folder);
            of_cases.push(add(folder, &result.case.name, charts::of_case(result)));
        }
    }
    of_sweeps.extend(spread(&of_cases, MAX_SHOWN).cloned());
    of_sweeps
}
