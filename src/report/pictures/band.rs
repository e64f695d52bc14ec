//! The layer around a plane body as a band of vectors.

use super::columns::{self, Column};
use super::outline::Stretch;
use super::scene::Patch;
use crate::mesh::geometry::resize;
use crate::report::svg::axis::{self, SAME};

/// The band has one patch for each stretch in which the thickness stays within one of so many
/// steps. A screen shows no more shades than that.
const COLOUR_STEPS: f64 = 256.0;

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

fn patch(columns: &[Column]) -> Patch {
    let tops = columns.iter().map(|column| column.top());
    let feet = columns.iter().rev().map(|column| column.foot);
    let ring = tops.chain(feet).map(|point| resize(&point)).collect();
    let range = axis::ends(columns.iter().map(|column| column.thickness));
    Patch { rings: vec![ring], values: Some(range) }
}
