//! Represents the layer around a plane body as columns that stand on its boundary, and trims them at inner corners.

use super::outline::SampledSide;
use crate::layer::Sample;
use crate::mesh::geometry::{self, Point, resize};

/// The layer has a corner where the cosine between its directions is below this, which is cos 30°.
const CORNER: f64 = 0.866;

/// Columns belong to the side that starts at a corner while the cosine between their direction and that at the corner
/// exceeds this, which is cos 8°.
const STRAIGHT: f64 = 0.99;

/// The layer at one boundary point, as a segment from that point along the direction of the layer.
#[derive(Clone, Copy)]
pub struct Column {
    pub foot: Point<2>,
    direction: Point<2>,
    /// The height of the column as drawn: the scaled thickness, or less at an inner corner.
    height: f64,
    /// The computed thickness of the layer, which gives the column its colour.
    pub thickness: f64,
}

impl Column {
    /// The point of the column at this height; `None` if the column is shorter.
    pub fn at_height(&self, height: f64) -> Option<Point<2>> {
        (height <= self.height).then(|| geometry::add_scaled(self.foot, height, self.direction))
    }

    pub fn top(&self) -> Point<2> {
        geometry::add_scaled(self.foot, self.height, self.direction)
    }
}

/// The columns on each side of a closed curve, at `factor` times their thickness.
fn along<const D: usize>(curve: &[SampledSide<D>], factor: f64) -> Vec<Vec<Column>> {
    let column = |sample: &Sample<D>| Column {
        foot: resize(&sample.point),
        direction: resize(&sample.direction),
        height: factor * sample.thickness,
        thickness: sample.thickness,
    };
    let mut stretches: Vec<Vec<Column>> =
        curve.iter().map(|stretch| stretch.samples.iter().map(column).collect()).collect();
    for first in 0..stretches.len() {
        mitre(&mut stretches, first);
    }
    stretches
}

/// The columns of each part of the curve that is insulated without a break.
pub fn runs<const D: usize>(curve: &[SampledSide<D>], factor: f64) -> Vec<Vec<Column>> {
    let stretches = along(curve, factor);
    let mut runs: Vec<Vec<Column>> = stretches.split(Vec::is_empty).map(<[_]>::concat).collect();
    // The first column comes again at the end, which closes the layer at that corner too.
    if let Some(last) = runs.last_mut().filter(|last| !last.is_empty()) {
        last.extend(stretches[0].first());
    }
    runs.retain(|run| !run.is_empty());
    runs
}

fn cross(a: Point<2>, b: Point<2>) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// If the side with the index `first` starts at an inner corner, cuts the columns on both sides of the corner at the
/// angle bisector, since they would overlap.
fn mitre(stretches: &mut [Vec<Column>], first: usize) {
    let last = (first + stretches.len() - 1) % stretches.len();
    let (Some(&before), Some(&after)) = (stretches[last].last(), stretches[first].first()) else {
        return;
    };
    let turns_inwards = cross(before.direction, after.direction) < 0.0;
    if !(turns_inwards && geometry::dot(before.direction, after.direction) < CORNER) {
        return;
    }
    let halving = geometry::add_scaled(before.direction, 1.0, after.direction);
    let (head, tail) = stretches.split_at_mut(first);
    let onwards = tail.iter_mut().chain(head.iter_mut()).take_while(|own| !own.is_empty());
    shorten(onwards.flatten(), after, halving);
    let back = tail.iter_mut().chain(head.iter_mut()).rev().take_while(|own| !own.is_empty());
    shorten(back.flat_map(|own| own.iter_mut().rev()), before, halving);
}

/// Cuts the columns, in order from a corner, at the line through the corner with the direction `halving`.
fn shorten<'a>(
    columns: impl Iterator<Item = &'a mut Column>,
    at_corner: Column,
    halving: Point<2>,
) {
    for column in columns {
        let to_corner = geometry::sub(at_corner.foot, column.foot);
        let room = cross(halving, to_corner) / cross(halving, column.direction);
        let is_straight = geometry::dot(column.direction, at_corner.direction) > STRAIGHT;
        let overlaps = is_straight && room < column.height;
        if !overlaps {
            break;
        }
        column.height = room.max(0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::assert_close;

    /// The column heights of a layer of thickness 1 along the sides of a square of length 4, with the body to the left
    /// of each side.
    fn heights(corners: [Point<2>; 4]) -> Vec<f64> {
        let side = |place: usize| {
            let along = geometry::unit(geometry::sub(corners[(place + 1) % 4], corners[place]));
            let sample = |step: u32| Sample {
                point: geometry::add_scaled(corners[place], 0.5 * f64::from(step), along),
                direction: [along[1], -along[0]],
                thickness: 1.0,
            };
            SampledSide { place, samples: (0..=8).map(sample).collect() }
        };
        along(&[0, 1, 2, 3].map(side), 1.0).iter().flatten().map(|column| column.height).collect()
    }

    #[test]
    fn columns_in_a_square_hole_end_at_its_diagonals() {
        let in_hole = heights([[0.0, 0.0], [0.0, 4.0], [4.0, 4.0], [4.0, 0.0]]);
        let on_each_side = [0.0, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.0];
        for (height, expected) in in_hole.into_iter().zip(on_each_side.repeat(4)) {
            assert_close(height, expected, 1e-14);
        }
    }

    #[test]
    fn columns_around_a_square_keep_their_height() {
        assert_eq!(heights([[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]]), [1.0; 36]);
    }
}
