//! Draws a solid with its nearer half cut away, to show the temperature inside.

use super::raster::Subtriangle;
use super::scene::Colours;
use super::scene::Face;
use super::{Painter, pieces};
use crate::fem::bernstein::{Barycentric, Bernstein};
use crate::mesh::geometry::{self, Point, resize};
use std::array::from_fn;

/// The cutting plane lies at this share of the body's extent: near the middle, but where a mesh rarely has vertices.
const DEPTH: f64 = 0.4987;

/// A point of an element in barycentric coordinates, with its signed height above the cutting plane.
type CutPoint = (Barycentric, f64);

fn crossing((from, above): CutPoint, (to, below): CutPoint) -> Barycentric {
    geometry::combine(&[from, to], |_| above / (above - below))
}

/// The part of a triangle that lies below the cutting plane, as a polygon.
fn clipped(corners: [CutPoint; 3]) -> Vec<Barycentric> {
    let mut polygon = Vec::new();
    for (i, &corner) in corners.iter().enumerate() {
        let next = corners[(i + 1) % 3];
        polygon.extend((corner.1 <= 0.0).then_some(corner.0));
        polygon.extend(((corner.1 <= 0.0) != (next.1 <= 0.0)).then(|| crossing(corner, next)));
    }
    polygon
}

/// The polygon in which the cutting plane meets a tetrahedron, with its corners in cyclic order.
fn section(corners: &[CutPoint]) -> Vec<Barycentric> {
    let (below, above): (Vec<CutPoint>, Vec<CutPoint>) =
        corners.iter().partition(|corner| corner.1 <= 0.0);
    let mut polygon: Vec<_> =
        below.iter().flat_map(|&low| above.iter().map(move |&high| crossing(high, low))).collect();
    if polygon.len() == 4 {
        polygon.swap(2, 3);
    }
    polygon
}

impl<const D: usize> Painter<'_, D> {
    /// Paints the temperature on a convex `polygon` within an element. The polygon faces in the direction `outward`.
    fn polygon(
        &self,
        cell: usize,
        polygon: &[Barycentric],
        outward: Point<3>,
        paint: &mut dyn FnMut(Face),
    ) {
        let mesh = self.level.mesh();
        let order = self.level.order();
        let element = self.level.element(cell);
        for last in 2..polygon.len() {
            let within = [polygon[0], polygon[last - 1], polygon[last]];
            let values = Bernstein::of(3, order)
                .interpolate(|at| element.temperature(geometry::combine(&within, |i| at[i])));
            let corners =
                within.map(|at| resize(&geometry::combine(&mesh.simplex(cell), |i| at[i])));
            let is_clockwise = geometry::dot(geometry::area_vector(&corners), outward) < 0.0;
            pieces::paint(
                mesh,
                cell,
                Face { corners, is_clockwise, values, part: Subtriangle::WHOLE },
                order,
                paint,
            );
        }
    }

    /// The picture of the halved solid. The cutting plane is vertical, and normal to the x or the y axis, whichever is
    /// nearer to the line of sight.
    pub(super) fn halved(&self, subject: &str) -> String {
        let mesh = self.level.mesh();
        let (sin, cos) = self.view.azimuth.to_radians().sin_cos();
        let (axis, way) = if cos.abs() > sin.abs() { (0, cos.signum()) } else { (1, sin.signum()) };
        let [low, high] = geometry::bounds(mesh.straight_vertices.iter().copied());
        let plane = low[axis] + DEPTH * (high[axis] - low[axis]);
        let faces = |paint: &mut dyn FnMut(Face)| {
            for cell in 0..mesh.cells.len() {
                let simplex = mesh.simplex(cell);
                let marks: Vec<CutPoint> = (0..=D)
                    .map(|i| (from_fn(|j| f64::from(i == j)), way * (simplex[i][axis] - plane)))
                    .collect();
                self.polygon(
                    cell,
                    &section(&marks),
                    from_fn(|own| way * f64::from(own == axis)),
                    paint,
                );
                for (corner, &side) in mesh.cell_sides[cell].iter().enumerate() {
                    if mesh.boundary_index(side as usize).is_some() {
                        let own = from_fn(|i| marks[i + usize::from(i >= corner)]);
                        self.polygon(
                            cell,
                            &clipped(own),
                            resize(&mesh.normal(side as usize)),
                            paint,
                        );
                    }
                }
            }
        };
        let mut scene = self.scene(subject, Colours::Temperature, &faces);
        scene.isotherms = true;
        scene.seen_from(self.view).draw()
    }
}
