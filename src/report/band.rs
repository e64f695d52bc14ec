//! The layer around a plane body: as a band of vectors, and as a chart along the boundary.

use super::chart::{Axis, Chart, Series};
use super::outline::Stretch;
use super::scene::Patch;
use super::style::Style;
use crate::afem::Level;
use crate::layer::Sample;
use crate::mesh::geometry::{self, Point, resize};
use crate::text;

/// The band has one patch for each stretch in which the thickness stays within one of so many steps.
const COLOUR_STEPS: f64 = 48.0;

/// More names than this would crowd the legend.
const MAX_NAMES: usize = 14;

/// Points of a chart that are closer than this share of both axes cannot be told apart.
const RESOLUTION: f64 = 1e-3;

pub fn thickest<const D: usize>(curves: &[Vec<Stretch<D>>]) -> f64 {
    let samples = curves.iter().flatten().flat_map(|stretch| &stretch.samples);
    samples.map(|sample| sample.thickness).fold(0.0, f64::max)
}

/// The layer at `factor` times its thickness.
pub fn patches<const D: usize>(curves: &[Vec<Stretch<D>>], factor: f64) -> Vec<Patch> {
    let step = thickest(curves) / COLOUR_STEPS;
    let outer = |sample: &Sample<D>| -> Point<3> {
        resize(&geometry::add_scaled(sample.point, factor * sample.thickness, sample.direction))
    };
    let mut patches = Vec::new();
    for curve in curves {
        // The first sample comes again at the end, which closes the band at that corner too.
        let closing =
            curve[0].samples.first().filter(|_| !curve[curve.len() - 1].samples.is_empty());
        let runs: Vec<_> = curve.split(|stretch| stretch.samples.is_empty()).collect();
        for (number, run) in runs.iter().enumerate() {
            let samples = run.iter().flat_map(|stretch| &stretch.samples);
            let samples: Vec<_> =
                samples.chain(closing.filter(|_| number + 1 == runs.len())).collect();
            let colour = |k: usize| {
                ((samples[k].thickness + samples[k + 1].thickness) / (2.0 * step)) as usize
            };
            let gaps: Vec<usize> = (0..samples.len().saturating_sub(1)).collect();
            for alike in gaps.chunk_by(|&a, &b| colour(a) == colour(b)) {
                let own = &samples[alike[0]..alike[0] + alike.len() + 1];
                let inner = own.iter().rev().map(|sample| resize(&sample.point));
                let [[thinnest], [thickest]] =
                    geometry::bounds(own.iter().map(|sample| [sample.thickness]));
                let ring = own.iter().map(|sample| outer(sample)).chain(inner).collect();
                patches.push(Patch { rings: vec![ring], values: Some([thinnest, thickest]) });
            }
        }
    }
    patches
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
