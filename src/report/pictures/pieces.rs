//! Cuts curved sides and elements into straight pieces that are too small to be seen.

use super::raster::Subtriangle;
use super::scene::Face;
use crate::fem::bernstein::{Bernstein, OnSide};
use crate::mesh::geometry::{self, Point, resize};
use crate::mesh::{Mesh, subdivision};

/// The number of pieces over a length of the body's extent, which makes a curve look smooth.
const ALONG_BODY: f64 = 150.0;

/// The fewest pieces along a curved element of the first mesh, so that a small hole looks smooth too.
const ALONG_FIRST_SIDE: f64 = 4.0;

/// The number of pieces along each edge for the part of an element with these `corners`; 1 if the element is straight.
fn steps<const D: usize>(mesh: &Mesh<D>, cell: usize, corners: &[Point<D>]) -> usize {
    let longest = |size: f64| (mesh.origin.extent / ALONG_BODY).min(size / ALONG_FIRST_SIDE);
    mesh.chart(cell).map_or(1, |chart| {
        (geometry::diameter(corners) / longest(chart.diameter())).ceil() as usize
    })
}

/// Points that cut a side of a plane mesh into at least `fewest` pieces, with the side's element to the left. They lie
/// in the straight mesh, before the map to the curved body.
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

/// Points along a side of a plane mesh, mapped to their places in the curved body.
pub fn of_side<const D: usize>(mesh: &Mesh<D>, side: usize) -> Vec<Point<3>> {
    along(mesh, side, 1).map(|point| resize(&mesh.curved_point(mesh.owner(side), point))).collect()
}

/// Paints a `face` of the straight `cell` at its place in the curved body. The face's polynomial has this `degree`.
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
        let part = Subtriangle { is_outer, count };
        let on_piece =
            |at: [f64; 4]| basis.value(&face.values, geometry::combine(&within, |i| at[i]));
        let values =
            if face.values.is_empty() { OnSide::new() } else { basis.interpolate(on_piece) };
        let corners = within.map(|at| chart.place(geometry::combine(&face.corners, |i| at[i])));
        paint(Face { corners, is_clockwise: face.is_clockwise, values, part });
    }
}
