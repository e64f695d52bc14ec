//! Curved sides and elements as straight pieces that are too small to be seen.

use super::raster::Part;
use super::scene::Face;
use crate::fem::bernstein::{Bernstein, OnSide};
use crate::mesh::geometry::{self, Point, resize};
use crate::mesh::{Mesh, subdivision};

/// So many pieces along the extent of the body make a curve look smooth.
const ALONG_BODY: f64 = 150.0;

/// A small hole still needs so many along each element of the first mesh.
const ALONG_FIRST_SIDE: f64 = 4.0;

/// How many pieces a part of this element needs along each edge.
fn steps<const D: usize>(mesh: &Mesh<D>, cell: usize, corners: &[Point<D>]) -> usize {
    let longest = |size: f64| (mesh.origin.extent / ALONG_BODY).min(size / ALONG_FIRST_SIDE);
    mesh.chart(cell).map_or(1, |chart| {
        (geometry::diameter(corners) / longest(chart.diameter())).ceil() as usize
    })
}

/// Points along a straight side of a plane mesh, with its owner to the left. They cut it into at
/// least so many pieces.
pub fn along<const D: usize>(
    mesh: &Mesh<D>,
    side: usize,
    fewest: usize,
) -> impl Iterator<Item = Point<D>> {
    let ends = mesh.outward_vertices(side).map(|vertex| mesh.straight_vertices[vertex as usize]);
    let steps =
        mesh.side_chart(side).map_or(1, |_| steps(mesh, mesh.owner(side), &ends)).max(fewest);
    (0..=steps).map(move |step| geometry::combine(&ends, |_| step as f64 / steps as f64))
}

/// The same points in the body.
pub fn of_side<const D: usize>(mesh: &Mesh<D>, side: usize) -> Vec<Point<3>> {
    along(mesh, side, 1).map(|point| resize(&mesh.curved_point(mesh.owner(side), point))).collect()
}

/// Paints a `face` of the straight `cell` where it lies in the body. Its polynomial has this `degree`.
pub fn paint<const D: usize>(
    mesh: &Mesh<D>,
    cell: usize,
    face: Face,
    degree: usize,
    paint: &mut dyn FnMut(Face),
) {
    let Some(chart) = mesh.chart(cell) else { return paint(face) };
    let basis = Bernstein::of(3, degree);
    let corners: [Point<D>; 3] = face.corners.map(|corner| resize(&corner));
    let count = steps(mesh, cell, &corners);
    for (within, is_outer) in subdivision::triangles(count) {
        let part = Part { is_outer, count };
        let on_piece =
            |at: [f64; 4]| basis.value(&face.values, geometry::combine(&within, |i| at[i]));
        let values =
            if face.values.is_empty() { OnSide::new() } else { basis.interpolate(on_piece) };
        let corners = within.map(|at| chart.place(geometry::combine(&face.corners, |i| at[i])));
        paint(Face { corners, is_clockwise: face.is_clockwise, values, part });
    }
}
