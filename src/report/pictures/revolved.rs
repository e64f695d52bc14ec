//! Draws a body of revolution as a solid, with its axis pointing up and a wedge cut out towards the eye.

use super::columns::{self, Column};
use super::outline::SampledSide;
use super::raster::Subtriangle;
use super::scene::Colours;
use super::scene::Face;
use super::{Painter, pieces};
use crate::fem::bernstein::OnSide;
use crate::mesh::geometry::{self, Point, resize};
use crate::support::text;
use std::f64::consts::TAU;

/// The angles of the two cuts of the wedge, in degrees from the direction of the eye. They are unequal, so that one cut
/// is seen nearly face on.
const WEDGE: [f64; 2] = [-40.0, 75.0];

/// The number of flat steps round the axis, which is enough to look smooth.
const STEPS: usize = 100;

/// A point of the section, with the value that is shown there; `None` for grey.
#[derive(Clone, Copy)]
struct SectionPoint {
    point: Point<2>,
    value: Option<f64>,
}

/// Revolves parts of the plane section into faces of the solid.
struct Lathe<'a> {
    /// The angles at which the solid begins and ends.
    ends: [f64; 2],
    paint: &'a mut dyn FnMut(Face),
}

fn turned([radius, height]: Point<2>, angle: f64) -> Point<3> {
    [radius * angle.cos(), radius * angle.sin(), height]
}

impl Lathe<'_> {
    fn face(&mut self, corners: [Point<3>; 3], values: OnSide, outward: Point<3>) {
        let facing = geometry::dot(geometry::area_vector(&corners), outward);
        // At the axis, half of the triangles have no area.
        if facing != 0.0 {
            (self.paint)(Face {
                corners,
                is_clockwise: facing < 0.0,
                values,
                part: Subtriangle::WHOLE,
            });
        }
    }

    /// Paints a triangle of the section on both cuts of the wedge.
    fn cut(&mut self, corners: [Point<2>; 3], values: &OnSide) {
        for (angle, way) in self.ends.into_iter().zip([-1.0, 1.0]) {
            let outward = turned([way, 0.0], angle + TAU / 4.0);
            self.face(corners.map(|corner| turned(corner, angle)), values.clone(), outward);
        }
    }

    /// Paints the surface that a segment sweeps out round the axis. The solid lies to the left of the segment. `values`
    /// makes the Bernstein coefficients of a triangle from the values at its corners.
    fn sweep(&mut self, marks: [SectionPoint; 2], values: impl Fn([SectionPoint; 3]) -> OnSide) {
        let [across, up] = geometry::sub(marks[1].point, marks[0].point);
        let angle =
            |step: usize| self.ends[0] + (self.ends[1] - self.ends[0]) * step as f64 / STEPS as f64;
        let angles: Vec<f64> = (0..=STEPS).map(angle).collect();
        for &[before, after] in angles.array_windows() {
            let outward = turned([up, -across], (before + after) / 2.0);
            for corners in
                [[(0, before), (1, before), (1, after)], [(0, before), (1, after), (0, after)]]
            {
                let points = corners.map(|(end, angle)| turned(marks[end].point, angle));
                self.face(points, values(corners.map(|(end, _)| marks[end])), outward);
            }
        }
    }

    /// Paints the layer between two neighbouring columns.
    fn layer(&mut self, columns: [&Column; 2]) {
        let [feet, tops] = [columns.map(foot), columns.map(top)];
        self.sweep(tops, at_corners);
        for marks in [[feet[0], feet[1], tops[1]], [feet[0], tops[1], tops[0]]] {
            self.cut(marks.map(|mark| mark.point), &at_corners(marks));
        }
    }
}

fn foot(column: &Column) -> SectionPoint {
    SectionPoint { point: column.foot, value: Some(column.thickness) }
}

/// The top of a column. Where the layer is drawn too thick for a bore, it ends at the axis.
fn top(column: &Column) -> SectionPoint {
    let [radius, height] = column.top();
    SectionPoint { point: [radius.max(0.0), height], ..foot(column) }
}

fn at_corners(marks: [SectionPoint; 3]) -> OnSide {
    marks.iter().filter_map(|mark| mark.value).collect()
}

impl<const D: usize> Painter<'_, D> {
    fn lathe<'a>(&self, paint: &'a mut dyn FnMut(Face)) -> Lathe<'a> {
        let [right, left] = WEDGE.map(|angle| (self.view.azimuth + angle).to_radians());
        Lathe { ends: [left, right + TAU], paint }
    }

    /// The picture of the revolved body in grey under its layer, which is sampled along the `curves` of its boundary.
    pub fn solid_with_layer(&self, curves: &[Vec<SampledSide<D>>]) -> String {
        let mesh = self.outlined();
        let factor = self.layer_factor(curves);
        let faces = |paint: &mut dyn FnMut(Face)| {
            let mut lathe = self.lathe(paint);
            self.section(mesh, |_| OnSide::new(), &mut |face| {
                lathe.cut(face.corners.map(|corner| resize(&corner)), &face.values)
            });
            let problem = self.level.problem();
            for entry in
                mesh.boundary.iter().filter(|entry| !problem.kind(entry.ancestor).is_insulated())
            {
                for ends in pieces::of_side(mesh, entry.side as usize).array_windows() {
                    lathe.sweep(
                        ends.map(|end| SectionPoint { point: resize(&end), value: None }),
                        at_corners,
                    );
                }
            }
            for run in curves.iter().flat_map(|curve| columns::runs(curve, factor)) {
                run.array_windows().for_each(|[before, after]| lathe.layer([before, after]));
                let [first, last] = [&run[0], &run[run.len() - 1]];
                lathe.sweep([foot(first), top(first)], at_corners);
                lathe.sweep([top(last), foot(last)], at_corners);
            }
        };
        let mut scene = self.scene("solid, ", Colours::Thickness, &faces);
        scene.caption =
            format!("cut open; layer drawn at {} × its thickness", text::brief(factor, 2));
        scene.degree = 1;
        scene.seen_from(self.view).draw()
    }

    /// The picture of the revolved body coloured by its temperature, for a body without insulation.
    pub fn solid_with_temperature(&self) -> String {
        let mesh = self.level.mesh();
        let space = self.level.space();
        // The temperature is taken as affine between the points along the boundary, and written in the Bernstein basis
        // of the level's order.
        let raised = |marks: [SectionPoint; 3]| -> OnSide {
            let corners = at_corners(marks);
            let basis = space.cell_basis;
            (0..basis.len())
                .map(|node| (0..3).map(|i| basis.node(node)[i] * corners[i]).sum())
                .collect()
        };
        let faces = |paint: &mut dyn FnMut(Face)| {
            let mut lathe = self.lathe(paint);
            let values = |cell: usize| {
                self.level.element(cell).temperature_coefficients().into_iter().collect()
            };
            self.section(mesh, values, &mut |face| {
                lathe.cut(face.corners.map(|corner| resize(&corner)), &face.values)
            });
            for side in mesh.boundary.iter().map(|entry| entry.side as usize) {
                let cell = mesh.owner(side);
                let temperature = self.level.element(cell).temperature_polynomial();
                let mark = |point: Point<D>| SectionPoint {
                    point: resize(&mesh.curved_point(cell, point)),
                    value: Some(temperature(point)),
                };
                let marks: Vec<SectionPoint> =
                    pieces::along(mesh, side, space.order).map(mark).collect();
                marks.array_windows().for_each(|&ends| lathe.sweep(ends, raised));
            }
        };
        let mut scene = self.scene("solid, ", Colours::Temperature, &faces);
        scene.caption = "cut open".into();
        scene.seen_from(self.view).draw()
    }
}
