//! Chooses the pictures that the report shows, and reads them from the runs' folders.

use super::files::{BUILT_PICTURE, FRAMES, INSULATION, PROFILE, SOLID, SURFACE, TEMPERATURE};
use crate::config::Case;
use crate::report::charts::Figure;
use crate::report::formats::html::{Gallery, Portrait};
use crate::results::{CaseResult, RunResult, all_runs};

/// The report shows the charts of at most this many cases and the pictures of at most this many runs, picked at even
/// intervals. The result folder holds them all.
pub const MAX_SHOWN: usize = 8;

/// The bytes that the galleries of all runs may take together, so that the report can be mailed.
const GALLERY_BYTES: usize = 1_400_000;

/// At most `most` of the items, evenly spaced from the first to the last.
pub fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> + Clone {
    let count = items.len().min(most);
    (0..count).map(move |k| &items[k * (items.len() - 1) / (count - 1).max(1)])
}

fn read(run: &RunResult, file: &str) -> Option<String> {
    let own = run.status.files.iter().find(|own| *own == file)?;
    String::from_utf8(run.location.read(own)?).ok()
}

fn picture(run: &RunResult, name: &'static str, file: &str) -> Option<Figure> {
    Some(Figure { name, svg: read(run, file)? })
}

/// The pictures of the layer for each case that the report shows, from the case's run with the closest bounds.
pub fn portraits(cases: &[CaseResult]) -> Vec<Portrait> {
    // Even layers are left out if there is an optimal layer, since their pictures show nothing of interest.
    let has_optimal = cases.iter().any(|result| !result.case.even);
    let is_shown =
        |result: &&CaseResult| result.case.output.plots && !(result.case.even && has_optimal);
    let shown: Vec<_> = cases.iter().filter(is_shown).collect();
    let portrait = |result: &&CaseResult| {
        let run = result.sharpest()?.run;
        let surface = read(run, SURFACE);
        let still = picture(run, "the layer of insulation", INSULATION)
            .or_else(|| picture(run, "the temperature", TEMPERATURE));
        let profile = picture(run, "the thickness along the boundary", PROFILE);
        let solid = picture(run, "the solid, cut open", SOLID);
        let pictures = [
            still.filter(|_| surface.is_none()),
            solid,
            profile,
            picture(run, "the body as built", BUILT_PICTURE),
        ]
        .into_iter()
        .flatten()
        .collect();
        Some(Portrait { case: result.case.name.clone(), surface, pictures })
    };
    spread(&shown, MAX_SHOWN).filter_map(portrait).collect()
}

/// The slider frames and the final temperature of each run that the report shows.
pub fn galleries(cases: &[CaseResult]) -> Vec<Gallery> {
    let has_pictures =
        |(case, run): &(&Case, &RunResult)| case.output.plots && !run.records.is_empty();
    let pictured: Vec<_> = all_runs(cases).filter(has_pictures).collect();
    let bytes = GALLERY_BYTES / pictured.len().clamp(1, MAX_SHOWN);
    spread(&pictured, MAX_SHOWN).map(|(case, run)| gallery(case, run, bytes)).collect()
}

/// The gallery of one run. It always has the first and the last frame. The temperature and then further frames are
/// added as far as they fit into `bytes`.
fn gallery(case: &Case, run: &RunResult, bytes: usize) -> Gallery {
    let frame = |file: &String| {
        let level = file.strip_prefix(FRAMES)?.strip_suffix(".svg")?.parse().ok()?;
        Some((level, read(run, file)?))
    };
    let frames: Vec<_> = run.status.files.iter().filter_map(frame).collect();
    let size = |count: usize| spread(&frames, count).map(|(_, svg)| svg.len()).sum::<usize>();
    let temperature = picture(run, "the temperature", TEMPERATURE)
        .filter(|own| frames.is_empty() || size(2) + own.svg.len() <= bytes);
    let bytes = bytes.saturating_sub(temperature.as_ref().map_or(0, |own| own.svg.len()));
    let count = (3..=frames.len()).rev().find(|&count| size(count) <= bytes).unwrap_or(2);
    let frames = spread(&frames, count).cloned().collect();
    Gallery { heading: format!("{}, {}", case.name, run.label()), frames, temperature }
}
