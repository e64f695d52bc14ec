//! Draws the layer around a plane body as a band of coloured polygons.

use super::columns::{self, Column};
use super::outline::SampledSide;
use super::scene::Patch;
use crate::mesh::geometry::{self, Point, resize};
use crate::report::svg::axis::{self, SAME};
use crate::support::parallel;

/// The number of steps into which the range of the thickness is divided. The band has one patch for each piece that
/// stays within one step. A screen shows no more shades than this.
const COLOUR_STEPS: f64 = 256.0;

/// The least and the greatest thickness of the layer along the `curves`.
fn range<const D: usize>(curves: &[Vec<SampledSide<D>>]) -> [f64; 2] {
    let samples = curves.iter().flatten().flat_map(|stretch| &stretch.samples);
    axis::ends(samples.map(|sample| sample.thickness))
}

pub fn thickest<const D: usize>(curves: &[Vec<SampledSide<D>>]) -> f64 {
    range(curves)[1].max(0.0)
}

/// The patches of the band, with the layer drawn at `factor` times its thickness.
pub fn patches<const D: usize>(curves: &[Vec<SampledSide<D>>], factor: f64) -> Vec<Patch> {
    let [thinnest, thickest] = range(curves);
    let step = (thickest - thinnest).max(SAME * thickest) / COLOUR_STEPS;
    let mut patches = Vec::new();
    for columns in curves.iter().flat_map(|curve| columns::runs(curve, factor)) {
        let colour = |k: usize| {
            let mean = (columns[k].thickness + columns[k + 1].thickness) / 2.0;
            ((mean - thinnest) / step) as usize
        };
        let gaps: Vec<usize> = (0..columns.len() - 1).collect();
        for alike in gaps.chunk_by(|&a, &b| colour(a) == colour(b)) {
            patches.push(patch(&columns[alike[0]..alike[0] + alike.len() + 1]));
        }
    }
    patches
}

/// The boundary segments whose layer the `body` hides, as in a slit or a narrow slot. Their layer is drawn thicker than
/// `visible`, but its point at that height lies inside the body.
pub fn hidden_by<const D: usize>(
    body: &Patch,
    curves: &[Vec<SampledSide<D>>],
    factor: f64,
    visible: f64,
) -> Vec<[Point<3>; 2]> {
    let edges = || {
        body.rings
            .iter()
            .flat_map(|ring| ring.array_windows())
            .map(|ends: &[Point<3>; 2]| ends.map(|end| resize(&end)))
    };
    let mut segments = Vec::new();
    for columns in curves.iter().flat_map(|curve| columns::runs(curve, factor)) {
        let is_hidden = parallel::map_elements(columns.len(), |k| {
            columns[k].at_height(visible).is_some_and(|point| geometry::encloses(edges(), point))
        });
        let both_hidden = (1..columns.len()).filter(|&k| is_hidden[k - 1] && is_hidden[k]);
        segments.extend(both_hidden.map(|k| [k - 1, k].map(|end| resize(&columns[end].foot))));
    }
    segments
}

fn patch(columns: &[Column]) -> Patch {
    let tops = columns.iter().map(|column| column.top());
    let feet = columns.iter().rev().map(|column| column.foot);
    let ring = tops.chain(feet).map(|point| resize(&point)).collect();
    let range = axis::ends(columns.iter().map(|column| column.thickness));
    Patch { rings: vec![ring], values: Some(range) }
}
