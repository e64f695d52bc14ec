//! The files that cover the whole study, and the move of all results into place.

use super::exhibits::{self, MAX_SHOWN, spread};
use super::files::{GAINS, LATEX, REPORT, RESOLVED, STATUS, SUMMARY};
use super::folder::{Folder, Move};
use super::job::Job;
use super::plan::{case_folder, family_folder};
use super::stage::Stage;
use crate::config::Config;
use crate::error::Result;
use crate::report::html::{Charts, Report};
use crate::report::results::{CaseResult, RunResult};
use crate::report::tables::{self, Row};
use crate::report::{figures, gain, latex, summary};
use std::collections::HashSet;

const STAGE: &str = "study";

/// Writes the tables, charts and report, and then replaces the folder's earlier results.
pub fn publish(
    mut folder: Folder,
    config: &Config,
    jobs: &[Job],
    cases: &[CaseResult],
    warnings: &[String],
) -> Result<()> {
    let mut stage = folder.stage(STAGE)?;
    write_tables(&mut stage, cases)?;
    let resolved = format!("# Paths are relative to the original config.\n{}", config.resolved);
    stage.write(RESOLVED, resolved.as_bytes())?;
    let charts = write_charts(&mut stage, cases)?;
    let report = Report {
        config,
        cases,
        warnings,
        charts,
        portraits: exhibits::portraits(cases),
        galleries: exhibits::galleries(cases),
    };
    stage.write(REPORT, report.page().as_bytes())?;

    let runs = || cases.iter().flat_map(|result| &result.runs);
    let mut moves = Vec::new();
    let mut kept = Vec::new();
    for run in runs().filter(|run| !run.status.fingerprint.is_empty()) {
        for file in run.status.files.iter().map(String::as_str).chain([STATUS]) {
            let to = format!("{}/{file}", run.folder);
            if run.location == folder.path(&run.folder) {
                kept.push(to);
            } else {
                moves.push(Move { from: run.location.join(file), to });
            }
        }
    }
    moves.extend(
        stage.files.iter().map(|file| Move { from: stage.path().join(file), to: file.clone() }),
    );
    drop(stage);
    folder.commit(&moves, kept, STATUS)?;
    // A study that was stopped may have been started with the wrong flags, so it spares the
    // stages of other settings.
    let finished = runs().all(|run| run.status.finished);
    let own: HashSet<String> = jobs.iter().map(|job| job.stage_name(&job.fingerprint)).collect();
    folder.clear_stages(|name| finished || name == STAGE || own.contains(name))
}

fn write_tables(stage: &mut Stage, cases: &[CaseResult]) -> Result<()> {
    fn join<'a, R: Row + 'a>(
        stage: &mut Stage,
        cases: &'a [CaseResult],
        rows: impl Fn(&'a RunResult) -> &'a [R],
    ) -> Result<()> {
        stage.write(R::FILE, &tables::joined(cases, rows))
    }
    let runs = || cases.iter().flat_map(|result| &result.runs);
    join(stage, cases, |run| &run.records)?;
    join(stage, cases, |run| &run.timings)?;
    join(stage, cases, |run| &run.groups)?;
    if runs().any(|run| !run.exact.is_empty()) {
        join(stage, cases, |run| &run.exact)?;
    }
    if runs().any(|run| !run.quantities.is_empty()) {
        join(stage, cases, |run| &run.quantities)?;
    }
    if !gain::gains(cases).is_empty() {
        stage.write(GAINS, &summary::of_gains(cases))?;
    }
    stage.write(SUMMARY, &summary::of_runs(cases))?;
    stage.write(LATEX, latex::tables(cases).as_bytes())
}

/// Writes the charts of each sweep and of each case, and returns those for the report.
fn write_charts(stage: &mut Stage, cases: &[CaseResult]) -> Result<Vec<Charts>> {
    let mut write = |folder: &str, charts: &Charts| {
        let file = |name: &str| format!("{folder}/{name}");
        charts
            .figures
            .iter()
            .try_for_each(|figure| stage.write(&file(figure.name), figure.svg.as_bytes()))
    };
    let mut of_sweeps = Vec::new();
    let mut of_cases = Vec::new();
    for family in cases
        .chunk_by(|a, b| a.case.family == b.case.family)
        .filter(|family| family[0].case.output.plots)
    {
        let charts =
            Charts { heading: family[0].case.family.clone(), figures: figures::of_sweep(family) };
        write(family_folder(&family[0].runs[0].folder), &charts)?;
        of_sweeps.push(charts);
        for result in family {
            let charts =
                Charts { heading: result.case.name.clone(), figures: figures::of_case(result) };
            write(case_folder(&result.runs[0].folder), &charts)?;
            of_cases.push(charts);
        }
    }
    of_sweeps.extend(spread(&of_cases, MAX_SHOWN).cloned());
    Ok(of_sweeps)
}
