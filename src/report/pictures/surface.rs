//! Simplifies the surface of a solid and encodes it as JSON for the report's viewer, in which it can be turned.

use super::raster;
use super::scene::Face;
use crate::config::View;
use crate::fem::bernstein::Bernstein;
use crate::mesh::geometry::{self, Point};
use crate::mesh::subdivision;
use crate::report::svg::axis::{AxisRange, Scale};
use crate::support::sorting;
use base64::Engine;
use std::collections::HashMap;

/// The most triangles in a surface. They take half a megabyte, and a browser paints them thirty times a second.
const MAX_TRIANGLES: usize = 30_000;

/// The largest quantised coordinate. Positions have 16 bits along each axis of the bounding box, as do vertex numbers.
const GRID: f64 = u16::MAX as f64;

/// The number of affine pieces, over a length of the body's extent, by which polynomials of higher degree are shown.
const PIECES: f64 = 40.0;

/// The largest colour code. The codes from 1 up to this stand for the colour scale, and 0 for grey.
const COLOURS: u8 = 255;

/// A triangle with values at its corners, which run anticlockwise as seen from outside.
struct Triangle {
    corners: [Point<3>; 3],
    values: Option<[f64; 3]>,
}

fn cut(face: &Face, degree: usize, extent: f64, pieces: &mut Vec<Triangle>) {
    let basis = Bernstein::of(3, degree);
    let is_affine = face.values.len() <= 3;
    let steps =
        if is_affine { 1.0 } else { (PIECES * geometry::diameter(&face.corners) / extent).ceil() };
    for (mut points, _) in subdivision::triangles(steps as usize) {
        if face.is_clockwise {
            points.swap(0, 1);
        }
        pieces.push(Triangle {
            corners: points.map(|point| geometry::combine(&face.corners, |i| point[i])),
            values: (!face.values.is_empty())
                .then(|| points.map(|point| basis.value(&face.values, point))),
        });
    }
}

/// The triangle corners that fall into one cell of a grid, each as its position and the normal of its triangle.
type Cluster = Vec<([u16; 3], Point<3>)>;

/// The position in a cluster at which the surface bends most. Merging the cluster there keeps edges and corners sharp.
fn sharpest(mut cluster: Cluster) -> [u16; 3] {
    sorting::sort_by_key(&mut cluster, |&(position, _)| position);
    let spread = |same: &[([u16; 3], Point<3>)]| {
        let [low, high] = geometry::bounds(same.iter().map(|&(_, normal)| normal));
        (100.0 * geometry::square(geometry::sub(high, low))) as u32
    };
    let found = cluster.chunk_by(|a, b| a.0 == b.0).max_by_key(|same| spread(same));
    found.expect("a cluster has a member")[0].0
}

/// Encodes the `faces`, whose polynomials have this `degree`, as JSON for `viewer.js`. `quantity` names what the
/// colours show.
pub fn json(faces: &[Face], degree: usize, quantity: &str, view: View) -> String {
    let [low, high] = geometry::bounds(faces.iter().flat_map(|face| face.corners));
    let size = geometry::sub(high, low);
    let mut pieces = Vec::new();
    faces.iter().for_each(|face| cut(face, degree, geometry::norm(size), &mut pieces));
    let values = pieces.iter().filter_map(|piece| piece.values).flatten();
    let colours = AxisRange::over(Scale::Linear, values, 0.0);

    // Corners in one cell of a grid are merged, on the finest grid that leaves few enough triangles.
    let position =
        |point: Point<3>| [0, 1, 2].map(|k| (GRID * (point[k] - low[k]) / size[k]).round() as u16);
    let positions: Vec<_> = pieces.iter().map(|piece| piece.corners.map(position)).collect();
    let cell = |position: [u16; 3], width: u16| position.map(|x| x / width);
    let survives = |corners: &[[u16; 3]; 3], width: u16| {
        let [a, b, c] = corners.map(|corner| cell(corner, width));
        a != b && b != c && c != a
    };
    let mut width = 1;
    while width < u16::MAX / 2
        && positions.iter().filter(|corners| survives(corners, width)).count() > MAX_TRIANGLES
    {
        width += width.div_ceil(2);
    }

    let mut numbers = HashMap::new();
    let mut triangles = Vec::new();
    let mut codes = Vec::new();
    let code = |value: f64| 1 + (colours.share_of(value) * f64::from(COLOURS - 1)).round() as u8;
    for (piece, corners) in pieces.iter().zip(&positions).filter(|(_, own)| survives(own, width)) {
        for corner in corners {
            let next = numbers.len();
            let number = *numbers.entry(cell(*corner, width)).or_insert(next);
            triangles.extend((number as u16).to_le_bytes());
        }
        codes.extend(piece.values.map_or([0; 3], |values| values.map(code)));
    }
    let mut clusters = vec![Cluster::new(); numbers.len()];
    for (piece, corners) in pieces.iter().zip(&positions) {
        let normal = geometry::unit(geometry::area_vector(&piece.corners));
        for &corner in corners {
            if let Some(&number) = numbers.get(&cell(corner, width)) {
                clusters[number].push((corner, normal));
            }
        }
    }
    let points: Vec<u8> =
        clusters.into_iter().flat_map(sharpest).flat_map(u16::to_le_bytes).collect();

    let scale = (0..COLOURS).map(|code| raster::colour(f64::from(code) / f64::from(COLOURS - 1)));
    let palette: Vec<u8> = [raster::GREY].into_iter().chain(scale).flatten().collect();
    let tick = |&tick: &f64| format!("[{:.4},\"{}\"]", colours.share(tick), colours.label(tick));
    let ticks: Vec<String> = colours.ticks().iter().map(tick).collect();
    let encode = |bytes: &[u8]| base64::engine::general_purpose::STANDARD.encode(bytes);
    format!(
        "{{\"quantity\":\"{quantity}\",\"view\":[{:?},{:?}],\"size\":{:?},\"ticks\":[{}],\"palette\":\"{}\",\
         \"points\":\"{}\",\"triangles\":\"{}\",\"colours\":\"{}\"}}\n",
        view.azimuth,
        view.elevation,
        geometry::unit(size),
        ticks.join(","),
        encode(&palette),
        encode(&points),
        encode(&triangles),
        encode(&codes)
    )
}
