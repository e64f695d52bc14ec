//! Writes the built layer of a solid or a revolved body as a closed surface, in binary STL.

use crate::layer::built::BuiltBody;
use crate::mesh::geometry::{self, Point, resize};
use crate::mesh::{Mesh, Slot, subdivision};
use std::f64::consts::TAU;

/// A curved side is cut into this many pieces along each edge. In a curved solid the flat sides are cut too, so that
/// the pieces match.
const PIECES: usize = 4;

/// The number of steps round the axis of a revolved body. With these, the volume is off by a thousandth.
const STEPS: usize = 80;

/// Coordinates are rounded to multiples of this share of the largest coordinate, which is single precision. Two
/// elements then agree on a point that they share.
const GRID: f64 = 1.0 / (1 << 23) as f64;

/// If a layer lies more than this many times its extent from the origin, single precision cannot resolve it. Its
/// coordinates are then counted from a nearby point, which the STL header names.
const FAR: f64 = 100.0;

/// The triangles that make up the side of an element at `slot`, anticlockwise as seen from outside the element. In a
/// revolved body, they cover the surface that the side sweeps out.
fn triangles<const D: usize>(mesh: &Mesh<D>, slot: Slot) -> Vec<[Point<3>; 3]> {
    let simplex = mesh.simplex(slot.cell());
    let mut corners = simplex.without(slot.corner());
    if geometry::dot(
        geometry::area_vector(&corners),
        geometry::sub(corners[0], simplex[slot.corner()]),
    ) < 0.0
    {
        corners.swap(0, 1);
    }
    let is_curved = if D == 3 { mesh.is_curved() } else { mesh.chart(slot.cell()).is_some() };
    let pieces = if is_curved { PIECES } else { 1 };
    let point = |at: [f64; 4]| {
        resize::<3>(&mesh.curved_point(slot.cell(), geometry::combine(&corners, |i| at[i])))
    };
    if D == 3 {
        return subdivision::triangles(pieces).map(|(within, _)| within.map(point)).collect();
    }
    // The axis of revolution stays the y axis.
    let turned = |piece: usize, step: usize| {
        let [radius, height, _] = point([0.0, piece as f64 / pieces as f64, 0.0, 0.0]);
        let (sin, cos) = (TAU * (step % STEPS) as f64 / STEPS as f64).sin_cos();
        [radius * cos, height, radius * sin]
    };
    let quadrilaterals = (0..pieces).flat_map(|piece| (0..STEPS).map(move |step| (piece, step)));
    let halves = |(i, j)| {
        [
            [turned(i, j), turned(i + 1, j), turned(i + 1, j + 1)],
            [turned(i, j), turned(i + 1, j + 1), turned(i, j + 1)],
        ]
    };
    quadrilaterals.flat_map(halves).collect()
}

/// The STL file of the closed surface of the body's layer.
pub fn layer<const D: usize>(body: &BuiltBody<D>) -> Vec<u8> {
    let mesh = &body.problem().mesh;
    let cells = (0..mesh.cells.len()).filter(|&cell| body.is_in_layer(cell));
    let slots = cells.flat_map(|cell| (0..=D).map(move |corner| Slot::new(cell, corner)));
    let surface =
        slots.filter(|&slot| mesh.across(slot).is_none_or(|other| !body.is_in_layer(other.cell())));
    let all: Vec<_> = surface.flat_map(|slot| triangles(mesh, slot)).collect();
    let [low, high] = geometry::bounds(all.as_flattened().iter().copied());
    let extent = geometry::diameter(&[low, high]);
    let origin = low.map(|x| if x.abs() > FAR * extent { x.round() } else { 0.0 });
    let unit = GRID
        * geometry::magnitude(&[low, high].map(|end| geometry::sub(end, origin)))
            .log2()
            .ceil()
            .exp2();
    let rounded =
        |point: Point<3>| geometry::sub(point, origin).map(|x| (x / unit).round() * unit + 0.0);
    let all: Vec<_> = all
        .into_iter()
        .map(|corners| corners.map(rounded))
        .filter(|[a, b, c]| a != b && b != c && c != a)
        .collect();

    let [x, y, z] = origin;
    let mut bytes =
        format!("{:80.80}", format!("Insulation from Insula, with the origin at {x} {y} {z}"))
            .into_bytes();
    bytes.extend((all.len() as u32).to_le_bytes());
    for corners in all {
        let normal = geometry::unit(geometry::area_vector(&corners))
            .map(|x| if x.is_finite() { x } else { 0.0 });
        bytes.extend(
            [normal].iter().chain(&corners).flatten().flat_map(|&x| (x as f32).to_le_bytes()),
        );
        bytes.extend([0; 2]);
    }
    bytes
}
