//! The layer around a plane body: as a band of vectors, and as a chart along the boundary.

use super::columns::{self, Column};
use super::outline::Stretch;
use super::scene::Patch;
use crate::afem::Level;
use crate::mesh::geometry::resize;
use crate::report::charts::lines::{Axis, Chart, Series};
use crate::report::charts::style::Style;
use crate::report::svg::axis::{self, SAME};
use crate::text;

/// The band has one patch for each stretch in which the thickness stays within one of so many steps.
const COLOUR_STEPS: f64 = 48.0;

/// More names than this would crowd the legend.
const MAX_NAMES: usize = 14;

/// Points of a chart that are closer than this share of both axes cannot be told apart.
const RESOLUTION: f64 = 1e-3;

/// The least and the greatest thickness.
fn range<const D: usize>(curves: &[Vec<Stretch<D>>]) -> [f64; 2] {
    let samples = curves.iter().flatten().flat_map(|stretch| &stretch.samples);
    axis::ends(samples.map(|sample| sample.thickness))
}

pub fn thickest<const D: usize>(curves: &[Vec<Stretch<D>>]) -> f64 {
    range(curves)[1].max(0.0)
}

/// The layer at `factor` times its thickness.
pub fn patches<const D: usize>(curves: &[Vec<Stretch<D>>], factor: f64) -> Vec<Patch> {
    let [thinnest, thickest] = range(curves);
    let step = (thickest - thinnest).max(SAME * thickest) / COLOUR_STEPS;
    let mut patches = Vec::new();
    for curve in curves {
        let stretches = columns::along(curve, factor);
        // The first column comes again at the end, which closes the band at that corner too.
        let closing = stretches[0].first().filter(|_| !stretches[curve.len() - 1].is_empty());
        let runs: Vec<_> = stretches.split(Vec::is_empty).collect();
        for (number, run) in runs.iter().enumerate() {
            let closing = closing.filter(|_| number + 1 == runs.len());
            let columns: Vec<_> = run.iter().flatten().chain(closing).collect();
            let colour = |k: usize| {
                let mean = (columns[k].thickness + columns[k + 1].thickness) / 2.0;
                ((mean - thinnest) / step) as usize
            };
            let gaps: Vec<usize> = (0..columns.len().saturating_sub(1)).collect();
            for alike in gaps.chunk_by(|&a, &b| colour(a) == colour(b)) {
                patches.push(patch(&columns[alike[0]..alike[0] + alike.len() + 1]));
            }
        }
    }
    patches
}

fn patch(columns: &[&Column]) -> Patch {
    let tops = columns.iter().map(|column| column.top());
    let feet = columns.iter().rev().map(|column| column.foot);
    let ring = tops.chain(feet).map(|point| resize(&point)).collect();
    let range = axis::ends(columns.iter().map(|column| column.thickness));
    Patch { rings: vec![ring], values: Some(range) }
}

/// What the chart calls a side: its insulated part if the config has one, or else its first group.
fn name_of<const D: usize>(level: &Level<D>, place: usize) -> String {
    let problem = level.discrete.problem;
    let ancestor = level.mesh().boundary[place].ancestor;
    let part = problem.part_of[ancestor as usize] as usize;
    let mut groups = problem.mesh.origin.side_groups.iter();
    match groups.find(|group| group.members.binary_search(&ancestor).is_ok()) {
        Some(group) if part + 1 == problem.parts.len() => group.label(),
        _ => problem.parts[part].name.clone(),
    }
}

/// The thickness against the length along the curves, which follow each other.
pub fn profile<const D: usize>(level: &Level<D>, name: &str, curves: &[Vec<Stretch<D>>]) -> String {
    let mesh = level.mesh();
    let side = |stretch: &Stretch<D>| mesh.boundary[stretch.place].side as usize;
    let total: f64 = curves.iter().flatten().map(|stretch| mesh.side_measure(side(stretch))).sum();
    let resolution = [total, thickest(curves)].map(|extent| RESOLUTION * extent);

    let mut names: Vec<String> = Vec::new();
    let mut series = Vec::new();
    let mut length = 0.0;
    for curve in curves {
        let label = |stretch: &Stretch<D>| {
            (!stretch.samples.is_empty()).then(|| name_of(level, stretch.place))
        };
        let labelled: Vec<_> = curve.iter().map(|stretch| (label(stretch), stretch)).collect();
        for run in labelled.chunk_by(|a, b| a.0 == b.0) {
            let mut points = Vec::new();
            for (_, stretch) in run {
                let measure = mesh.side_measure(side(stretch));
                let along =
                    |k: usize| length + measure * k as f64 / (stretch.samples.len() - 1) as f64;
                points.extend(
                    stretch
                        .samples
                        .iter()
                        .enumerate()
                        .map(|(k, sample)| [along(k), sample.thickness]),
                );
                length += measure;
            }
            let Some(label) = run[0].0.clone() else { continue };
            points.dedup_by(|next, kept| {
                (0..2).all(|axis| (next[axis] - kept[axis]).abs() < resolution[axis])
            });
            let known = names.iter().position(|name| *name == label);
            let style = Style::plain(known.unwrap_or(names.len()));
            let is_new = known.is_none() && names.len() < MAX_NAMES;
            names.extend(known.is_none().then(|| label.clone()));
            series.push(Series {
                label: if is_new { label } else { String::new() },
                style,
                points,
            });
        }
    }
    let floor = vec![[0.0, 0.0], [total, 0.0]];
    series.insert(0, Series { label: String::new(), style: Style::guide(1), points: floor });

    let start = mesh.vertices[mesh.outward_vertices(side(&curves[0][0]))[0] as usize];
    // A vertex on a circle has a rounding in place of zero.
    let start = start.map(|x| if x.abs() < 1e-12 * mesh.origin.extent { 0.0 } else { x });
    let further = if curves.len() > 1 { ", then the other curves" } else { "" };
    let along = format!("length anticlockwise from {}{further}", text::point(&start));
    let title = format!("{name}: thickness along the boundary");
    Chart { title, x: Axis::linear(&along), y: Axis::linear("thickness"), series }.draw()
}
