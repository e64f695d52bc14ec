//! The files that cover the whole study, and the move of all results into place.

use super::folder::Folder;
use super::job::{FRAMES, INSULATION, STATUS, TEMPERATURE};
use super::plan::Job;
use crate::afem::{Record, Timings};
use crate::config::Config;
use crate::error::Result;
use crate::estimate::ExactErrors;
use crate::report::figures::{self, Figure};
use crate::report::html::{Gallery, Report};
use crate::report::results::{CaseResult, GroupMass, RunResult};
use crate::report::tables::{self, Row};
use crate::report::{gain, latex};

use std::collections::HashSet;

const STAGE: &str = "study";
const SUMMARY: &str = "summary.csv";
const GAINS: &str = "gain.csv";
const LATEX: &str = "convergence.tex";
const RESOLVED: &str = "resolved.toml";
pub const REPORT: &str = "report.html";

pub const FILES: [&str; 9] = [
    Record::FILE,
    Timings::FILE,
    ExactErrors::FILE,
    GroupMass::FILE,
    SUMMARY,
    GAINS,
    LATEX,
    RESOLVED,
    REPORT,
];

/// The report shows the charts of this many cases and the pictures of this many runs, evenly
/// picked. The folders hold them all.
const MAX_SHOWN: usize = 8;

/// Writes the tables, charts and report, and then replaces the folder's earlier results.
pub fn publish(
    mut folder: Folder,
    config: &Config,
    jobs: &[Job],
    cases: &[CaseResult],
    warnings: &[String],
) -> Result<()> {
    let mut stage = folder.stage(STAGE)?;
    let runs = || cases.iter().flat_map(|result| &result.runs);
    stage.write(Record::FILE, &tables::joined(cases, |run| &run.records))?;
    stage.write(Timings::FILE, &tables::joined(cases, |run| &run.timings))?;
    stage.write(GroupMass::FILE, &tables::joined(cases, |run| &run.groups))?;
    stage.write(SUMMARY, &tables::summary(cases))?;
    stage.write(LATEX, latex::tables(cases).as_bytes())?;
    stage.write(
        RESOLVED,
        format!("# Paths are relative to the original config.\n{}", config.resolved).as_bytes(),
    )?;
    if runs().any(|run| !run.exact.is_empty()) {
        stage.write(ExactErrors::FILE, &tables::joined(cases, |run| &run.exact))?;
    }
    if !gain::gains(cases).is_empty() {
        stage.write(GAINS, &tables::gains(cases))?;
    }

    // For each sweep and then each case: its name, its folder and its charts.
    let plotted = |result: &&CaseResult| result.case.output.plots;
    let folders = |result: &CaseResult| {
        jobs.iter()
            .find(|job| std::ptr::eq(job.case, result.case))
            .map_or([""; 2], Job::case_folders)
    };
    let families =
        cases.chunk_by(|a, b| a.case.family == b.case.family).filter(|family| plotted(&&family[0]));
    let sweeps: Vec<(&str, _, Vec<Figure>)> = families
        .map(|family| {
            (&family[0].case.family[..], folders(&family[0])[1], figures::of_sweep(family))
        })
        .collect();
    let charts: Vec<_> = cases
        .iter()
        .filter(plotted)
        .map(|result| (&result.case.name[..], folders(result)[0], figures::of_case(result)))
        .collect();
    for (_, case_folder, figures) in sweeps.iter().chain(&charts) {
        figures.iter().try_for_each(|(name, svg)| {
            stage.write(&format!("{case_folder}/{name}"), svg.as_bytes())
        })?;
    }

    let pictured = cases
        .iter()
        .filter(plotted)
        .flat_map(|result| result.runs.iter().map(move |run| (result, run)));
    let pictured: Vec<_> = pictured.filter(|(_, run)| !run.records.is_empty()).collect();
    let figures = sweeps
        .iter()
        .chain(some(&charts))
        .map(|(name, _, figures)| (*name, &figures[..]))
        .collect();
    let galleries = some(&pictured).map(|(result, run)| gallery(result, run)).collect();
    stage
        .write(REPORT, Report { config, cases, warnings, figures, galleries }.page().as_bytes())?;

    let (mut moves, mut kept) = (Vec::new(), Vec::new());
    for run in runs().filter(|run| !run.status.fingerprint.is_empty()) {
        for file in run.status.files.iter().map(String::as_str).chain([STATUS]) {
            let target = format!("{}/{file}", run.folder);
            match run.location == folder.path(&run.folder) {
                true => kept.push(target),
                false => moves.push((run.location.join(file), target)),
            }
        }
    }
    moves.extend(stage.files.iter().map(|file| (stage.path().join(file), file.clone())));
    drop(stage);
    folder.commit(&moves, kept, STATUS)?;
    // A study that was stopped may have been started with the wrong flags, so it spares the
    // stages of other settings.
    let finished = runs().all(|run| run.status.finished);
    let own: HashSet<String> = jobs.iter().map(Job::stage_name).collect();
    folder.clear_stages(|name| finished || name == STAGE || own.contains(name))
}

/// At most [`MAX_SHOWN`] items, spread from the first to the last.
fn some<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let count = items.len().min(MAX_SHOWN);
    (0..count).map(move |k| &items[k * (items.len() - 1) / (count - 1).max(1)])
}

fn gallery(result: &CaseResult, run: &RunResult) -> Gallery {
    let read = |file: &str| std::fs::read(run.location.join(file)).ok();
    let frame = |file: &String| {
        Some((file.strip_prefix(FRAMES)?.strip_suffix(".svg")?.parse().ok()?, read(file)?))
    };
    let solid = result.case.body.dimension() == 3;
    // The slider's last frame already shows the temperature of a plane body.
    let pictures = [("surface temperature", TEMPERATURE), ("insulation", INSULATION)]
        .into_iter()
        .skip(usize::from(!solid));
    Gallery {
        heading: format!("{}, {}", result.case.name, run.label()),
        frames: run.status.files.iter().filter_map(frame).collect(),
        pictures: pictures
            .filter_map(|(description, file)| Some((description, read(file)?)))
            .collect(),
        solid,
    }
}
