//! Pictures of one level: its mesh, its temperature and its insulation.

use super::scene::{Face, Lines, Scene};
use crate::afem::Level;
use crate::config::View;
use crate::layer::Layer;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point, resize};
use crate::text;
use std::collections::HashMap;

/// Meshes with more sides have their lines painted into the image instead of drawn as vectors.
const MAX_VECTOR_SIDES: usize = 25_000;

/// The thickest insulation is drawn at most at this share of the body's extent.
const LAYER_SHARE: f64 = 0.07;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// The mesh over the temperature.
    Mesh,
    /// The same, small and as an image only, for the report's slider.
    Frame,
    /// The temperature alone; of a solid, from two sides.
    Temperature,
}

pub struct Painter<'a, const D: usize> {
    pub level: &'a Level<'a, D>,
    /// The case and the run.
    pub name: String,
    pub view: View,
}

fn segments<const D: usize>(
    mesh: &Mesh<D>,
    sides: impl Iterator<Item = usize>,
) -> Vec<[Point<3>; 2]> {
    sides
        .map(|side| mesh.side_points(side))
        .map(|ends| [resize(&ends[0]), resize(&ends[1])])
        .collect()
}

impl<const D: usize> Painter<'_, D> {
    fn scene<F>(&self, subject: &str, quantity: &'static str, views: usize, faces: F) -> Scene<F> {
        let record = self.level.record();
        let mesh = self.level.mesh();
        let views = (0..if D == 2 { 0 } else { views })
            .map(|k| View { azimuth: self.view.azimuth + 180.0 * k as f64, ..self.view })
            .collect();
        // The first mesh has the same outline in fewer pieces, unless the boundary is curved.
        let outlined =
            if mesh.origin.circles.is_empty() { &self.level.discrete.problem.mesh } else { mesh };
        let outline =
            || segments(outlined, outlined.boundary.iter().map(|entry| entry.side as usize));
        let outline = (D == 2).then(|| Lines {
            label: "",
            style: r##"stroke="#222" stroke-linecap="round""##,
            segments: outline(),
        });
        let title = format!(
            "{}: {subject}level {}, {} elements",
            self.name,
            record.level,
            text::count(record.elements)
        );
        Scene {
            title,
            caption: String::new(),
            quantity,
            faces,
            views,
            mesh_lines: false,
            lines: outline.into_iter().collect(),
            density: 2.2,
        }
    }

    /// The vertices of each triangle that can be seen, with the side that it is in a solid.
    fn each_face(&self, mut visit: impl FnMut([u32; 3], usize)) {
        let mesh = self.level.mesh();
        if D == 2 {
            return mesh.cells.iter().for_each(|cell| visit([cell[0], cell[1], cell[2]], 0));
        }
        for side in mesh.boundary.iter().map(|entry| entry.side as usize) {
            let vertices = mesh.outward_vertices(side);
            visit([vertices[0], vertices[1], vertices[D - 1]], side);
        }
    }

    fn face(&self, vertices: [u32; 3], values: Option<[f64; 3]>) -> Face {
        Face {
            corners: vertices.map(|vertex| resize(&self.level.mesh().vertices[vertex as usize])),
            values,
        }
    }

    pub fn temperature(&self, kind: Kind) -> String {
        let mesh = self.level.mesh();
        let v = self.level.temperature();
        let faces = |paint: &mut dyn FnMut(Face)| {
            self.each_face(|vertices, _| {
                paint(self.face(vertices, Some(vertices.map(|vertex| v[vertex as usize]))))
            });
        };
        let mut scene =
            self.scene("", "temperature", if kind == Kind::Temperature { 2 } else { 1 }, faces);
        if kind == Kind::Mesh && D == 2 && mesh.sides.len() <= MAX_VECTOR_SIDES {
            let style = match mesh.sides.len() {
                0..3000 => r#"stroke="black" stroke-opacity="0.6" stroke-width="0.5""#,
                _ => r#"stroke="black" stroke-opacity="0.55" stroke-width="0.25""#,
            };
            scene.lines.insert(
                0,
                Lines { label: "", style, segments: segments(mesh, 0..mesh.sides.len()) },
            );
        } else {
            scene.mesh_lines = kind != Kind::Temperature;
        }
        if kind == Kind::Frame {
            scene.density = 1.0;
        }
        scene.draw()
    }

    pub fn insulation(&self, layers: &[Layer<D>]) -> String {
        if D == 2 { self.layer_around(layers) } else { self.layer_upon(layers) }
    }

    /// The thickness as a colour on the surface of a solid.
    fn layer_upon(&self, layers: &[Layer<D>]) -> String {
        let thickness = |side: usize| {
            layers
                .binary_search_by_key(&side, |layer| layer.side)
                .ok()
                .map(|i| [layers[i].thickness; 3])
        };
        let faces = |paint: &mut dyn FnMut(Face)| {
            self.each_face(|vertices, side| paint(self.face(vertices, thickness(side))))
        };
        let mut scene = self.scene("insulation, ", "thickness of the insulation", 2, faces);
        if layers.len() < self.level.mesh().boundary.len() {
            scene.caption = "grey: no insulated side".into();
        }
        scene.draw()
    }

    /// The layer as a band around a plane body.
    fn layer_around(&self, layers: &[Layer<D>]) -> String {
        let mesh = self.level.mesh();
        let discrete = &self.level.discrete;
        let thickest = layers.iter().map(|layer| layer.thickness).fold(0.0, f64::max);
        let factor = text::brief(LAYER_SHARE * mesh.origin.extent / thickest, 2);
        let factor = factor.parse().ok().filter(|factor: &f64| factor.is_finite()).unwrap_or(1.0);
        let point = |vertex: u32| resize::<3>(&mesh.vertices[vertex as usize]);
        let faces = |paint: &mut dyn FnMut(Face)| {
            let mut outer_corner = HashMap::new();
            for layer in layers {
                let ends = mesh.side_vertices(layer.side);
                let mut paint =
                    |corners| paint(Face { corners, values: Some([layer.thickness; 3]) });
                let outer = |vertex| {
                    geometry::add_scaled(
                        point(vertex),
                        factor * layer.thickness,
                        resize(&layer.direction),
                    )
                };
                paint([point(ends[0]), point(ends[1]), outer(ends[1])]);
                paint([point(ends[0]), outer(ends[1]), outer(ends[0])]);
                // A wedge closes the band where two sides meet at an angle.
                for vertex in ends {
                    if let Some(other) = outer_corner.insert(vertex, outer(vertex)) {
                        paint([point(vertex), other, outer(vertex)]);
                    }
                }
            }
            self.each_face(|vertices, _| paint(self.face(vertices, None)));
        };
        let mut scene = self.scene("insulation, ", "thickness of the insulation", 1, faces);
        scene.caption = format!("layer drawn at {} × its thickness", text::brief(factor, 2));
        for (kind, label, style) in [
            ("dirichlet", "Dirichlet", r##"stroke="#d55e00" stroke-width="4""##),
            ("neumann", "Neumann", r##"stroke="#000" stroke-width="4""##),
            ("robin", "Robin", r##"stroke="#cc79a7" stroke-width="4""##),
        ] {
            let own = mesh
                .boundary
                .iter()
                .filter(|entry| discrete.problem.kind(entry.ancestor).name() == kind);
            let segments = segments(mesh, own.map(|entry| entry.side as usize));
            if !segments.is_empty() {
                scene.lines.push(Lines { label, style, segments });
            }
        }
        scene.draw()
    }
}
