//! The chart of the layer's thickness along the insulated sides of a plane body.

use super::band;
use super::outline::SampledSide;
use crate::afem::Level;
use crate::mesh::geometry;
use crate::report::charts::lines::{Axis, Chart, Series};
use crate::report::charts::style::Style;
use crate::support::text;

/// The most names in the legend. More would crowd it.
const MAX_NAMES: usize = 14;

/// Points of a chart that are closer than this share of both axes cannot be told apart.
const RESOLUTION: f64 = 1e-3;

/// The name of a side in the legend: that of its boundary part if the config gives it one, or else of its first group.
fn name_of<const D: usize>(level: &Level<D>, place: usize) -> String {
    let problem = level.problem();
    let ancestor = level.mesh().boundary[place].ancestor;
    let part = problem.part_of[ancestor as usize] as usize;
    let mut groups = problem.mesh.origin.side_groups.iter();
    match groups.find(|group| group.members.binary_search(&ancestor).is_ok()) {
        Some(group) if part + 1 == problem.parts.len() => group.label(),
        _ => problem.parts[part].name.clone(),
    }
}

/// The insulated sides in the order of the curves, split into pieces where the name changes or where sides without
/// insulation come between.
fn pieces<'c, const D: usize>(
    level: &Level<D>,
    curves: &'c [Vec<SampledSide<D>>],
) -> Vec<Vec<&'c SampledSide<D>>> {
    let is_insulated = |stretch: &SampledSide<D>| !stretch.samples.is_empty();
    let name = |own: &SampledSide<D>| is_insulated(own).then(|| name_of(level, own.place));
    let mut pieces = Vec::new();
    for curve in curves {
        // Start at a side without insulation, if the curve has one, so that no layer is cut in two.
        let start = curve.iter().rposition(|own| !is_insulated(own)).unwrap_or(0);
        let turned: Vec<_> = curve[start..].iter().chain(&curve[..start]).collect();
        let alike = turned.chunk_by(|a, b| name(a) == name(b));
        pieces.extend(alike.filter(|piece| is_insulated(piece[0])).map(<[_]>::to_vec));
    }
    pieces
}

/// The chart of the thickness against the insulated length. The pieces of the boundary follow each other along the
/// axis, with a dotted line between neighbours.
pub fn chart<const D: usize>(
    level: &Level<D>,
    name: &str,
    curves: &[Vec<SampledSide<D>>],
) -> String {
    let mesh = level.mesh();
    let pieces = pieces(level, curves);
    let measure = |own: &SampledSide<D>| {
        own.samples
            .array_windows()
            .map(|[a, b]| geometry::diameter(&[a.point, b.point]))
            .sum::<f64>()
    };
    let total: f64 = pieces.iter().flatten().copied().map(measure).sum();
    let thickest = band::thickest(curves);
    let resolution = [total, thickest].map(|extent| RESOLUTION * extent);
    let dotted = |from, to| Series::new("", Style::guide(1), vec![from, to]);

    let mut names: Vec<String> = Vec::new();
    let mut series = vec![dotted([0.0, 0.0], [total, 0.0])];
    let mut length = 0.0;
    for (index, piece) in pieces.iter().enumerate() {
        let label = name_of(level, piece[0].place);
        series.extend((index > 0).then(|| dotted([length, 0.0], [length, thickest])));
        let mut points = Vec::new();
        for stretch in piece {
            let step = measure(stretch) / (stretch.samples.len() - 1) as f64;
            let samples = stretch.samples.iter().enumerate();
            points.extend(samples.map(|(k, own)| [length + step * k as f64, own.thickness]));
            length += measure(stretch);
        }
        points.dedup_by(|next, kept| (0..2).all(|k| (next[k] - kept[k]).abs() < resolution[k]));
        let number = names.iter().position(|known| *known == label).unwrap_or(names.len());
        let is_new = number == names.len();
        let listed = if is_new && number < MAX_NAMES { &label[..] } else { "" };
        series.push(Series::new(listed, Style::plain(number), points));
        names.extend(is_new.then_some(label));
    }

    // A vertex on a circle may have a rounding error in place of the coordinate 0.
    let rounded = |x: f64| if x.abs() < 1e-12 * mesh.origin.extent { 0.0 } else { x };
    let start = text::point(&pieces[0][0].samples[0].point.map(rounded));
    let further = if curves.len() > 1 { ", and clockwise in holes" } else { "" };
    let along = format!("insulated length, anticlockwise from {start}{further}");
    let title = format!("{name}: thickness along the boundary");
    Chart { title, x: Axis::linear(&along), y: Axis::linear("thickness"), series }.draw()
}
