//! Pictures of one level: its mesh, its temperature and its insulation.

mod band;
mod columns;
mod outline;
mod raster;
mod scene;
mod surface;

use crate::afem::Level;
use crate::config::View;
use crate::fem::bernstein::OnSide;
use crate::layer::{Direction, Layer};
use crate::mesh::Mesh;
use crate::mesh::geometry::{Point, resize};
use crate::text;
use outline::Stretch;
use scene::{Face, Lines, Patch, Scene};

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

/// The pictures of the insulation.
pub struct LayerPictures {
    pub on_body: String,
    /// Along the boundary of a plane body.
    pub profile: Option<String>,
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
        let views = (0..if D == 2 { 0 } else { views })
            .map(|k| View { azimuth: self.view.azimuth + 180.0 * k as f64, ..self.view })
            .collect();
        let outlined = self.outlined();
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
            degree: self.level.order(),
            patches: Vec::new(),
            views,
            mesh_lines: false,
            lines: outline.into_iter().collect(),
            density: 2.2,
        }
    }

    /// The first mesh has the same outline in fewer pieces, unless the boundary is curved.
    fn outlined(&self) -> &Mesh<D> {
        let mesh = self.level.mesh();
        if mesh.origin.circles.is_empty() { &self.level.discrete.problem.mesh } else { mesh }
    }

    /// The boundary sides of a solid, each with these coefficients.
    fn surface(&self, values: impl Fn(usize) -> OnSide, paint: &mut dyn FnMut(Face)) {
        let mesh = self.level.mesh();
        for side in mesh.boundary.iter().map(|entry| entry.side as usize) {
            let points = mesh.side_points(side);
            paint(Face {
                corners: std::array::from_fn(|i| resize(&points[i])),
                is_clockwise: mesh.outward_vertices(side) != mesh.side_vertices(side),
                values: values(side),
            });
        }
    }

    pub fn temperature(&self, kind: Kind) -> String {
        let mesh = self.level.mesh();
        let space = &self.level.discrete.space;
        let v = &self.level.estimate.temperature;
        let faces = |paint: &mut dyn FnMut(Face)| {
            if D == 3 {
                return self.surface(|side| v.on_side(space, side), paint);
            }
            for cell in 0..mesh.cells.len() {
                let simplex = mesh.simplex(cell);
                let corners = std::array::from_fn(|i| resize(&simplex[i]));
                paint(Face {
                    corners,
                    is_clockwise: false,
                    values: v.on_cell(space, cell).into_iter().collect(),
                });
            }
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

    pub fn insulation(&self, direction: &Direction<D>, layers: &[Layer<D>]) -> LayerPictures {
        if D == 3 {
            return LayerPictures { on_body: self.layer_upon(layers), profile: None };
        }
        let curves = outline::sampled(self.level, direction, layers);
        let profile = band::profile(self.level, &self.name, &curves);
        LayerPictures { on_body: self.layer_around(&curves), profile: Some(profile) }
    }

    /// The coefficients of the thickness along its direction; none unless the side is insulated.
    fn thickness(&self, layers: &[Layer<D>], side: usize) -> OnSide {
        match layers.binary_search_by_key(&side, |layer| layer.side) {
            Ok(i) => {
                self.level.estimate.thickness.on(i).iter().map(|h| h / layers[i].slant).collect()
            }
            Err(_) => OnSide::new(),
        }
    }

    /// A solid for the report to turn: with its layer, or else with its temperature.
    pub fn turnable(&self, layers: &[Layer<D>]) -> String {
        let space = &self.level.discrete.space;
        let mut faces = Vec::new();
        let values = |side: usize| match layers {
            [] => self.level.estimate.temperature.on_side(space, side),
            _ => self.thickness(layers, side),
        };
        self.surface(values, &mut |face| faces.push(face));
        let quantity = match layers.len() {
            0 => "temperature",
            count if count < faces.len() => "thickness of the insulation; grey sides take none",
            _ => "thickness of the insulation",
        };
        surface::json(&faces, space.order, quantity, self.view)
    }

    /// The thickness as a colour on the surface of a solid.
    fn layer_upon(&self, layers: &[Layer<D>]) -> String {
        let thickness = |side: usize| self.thickness(layers, side);
        let faces = |paint: &mut dyn FnMut(Face)| self.surface(thickness, paint);
        let mut scene = self.scene("insulation, ", "thickness of the insulation", 2, faces);
        if layers.len() < self.level.mesh().boundary.len() {
            scene.caption = "grey: no insulated side".into();
        }
        scene.draw()
    }

    /// The layer as a band around a plane body.
    fn layer_around(&self, curves: &[Vec<Stretch<D>>]) -> String {
        let mesh = self.outlined();
        let discrete = &self.level.discrete;
        let factor = text::brief(LAYER_SHARE * mesh.origin.extent / band::thickest(curves), 2);
        let factor = factor.parse().ok().filter(|factor: &f64| factor.is_finite()).unwrap_or(1.0);
        let start = |place: usize| {
            let ends = mesh.outward_vertices(mesh.boundary[place].side as usize);
            resize(&mesh.vertices[ends[0] as usize])
        };
        let rings =
            outline::curves(mesh).into_iter().map(|curve| curve.into_iter().map(start).collect());
        let no_faces = |_: &mut dyn FnMut(Face)| {};
        let mut scene = self.scene("insulation, ", "thickness of the insulation", 1, no_faces);
        scene.patches = band::patches(curves, factor);
        scene.patches.push(Patch { rings: rings.collect(), values: None });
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
