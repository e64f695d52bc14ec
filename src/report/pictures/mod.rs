//! Draws the pictures of one level: its mesh, its temperature and its insulation. It takes a `Level`, and returns SVG
//! documents, or JSON for the viewer in the report.
//!
//! Start reading at `Painter` in this file, which turns the level into the faces, patches and lines of a `Scene`.
//! `scene.rs` lays these out, and `raster.rs` paints the faces into an embedded image. `outline.rs`, `columns.rs`,
//! `band.rs` and `profile.rs` show the layer of a plane body. `halved.rs`, `revolved.rs` and `surface.rs` show solids.

mod band;
mod columns;
mod halved;
pub mod outline;
mod pieces;
pub mod profile;
mod raster;
mod revolved;
mod scene;
mod surface;

use crate::afem::{Level, Record};
use crate::config::View;
use crate::fem::bernstein::OnSide;
use crate::layer::SideLayer;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point, resize};
use crate::support::text;
use outline::SampledSide;
use raster::Subtriangle;
use scene::Colours;
use scene::{Face, Faces, Lines, Patch, Scene};

/// A mesh with more sides than this has its lines painted into the image instead of drawn as vectors.
const MAX_VECTOR_SIDES: usize = 25_000;

/// The layer is scaled so that its greatest thickness is drawn at about this share of the body's extent, or less.
const LAYER_SHARE: f64 = 0.07;

/// The least thickness that can be seen, as a share of the body's extent. It is about two pixels.
const VISIBLE_SHARE: f64 = 0.005;

/// A layer that would be enlarged by less than this factor is drawn at its true thickness, at which it can be seen.
const LEAST_FACTOR: f64 = 4.0;

/// The kinds of picture of the temperature.
#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    /// The mesh over the temperature.
    Mesh,
    /// The mesh over the temperature, at a low resolution and with the mesh painted in, for the report's slider.
    Frame,
    /// The temperature with its isotherms. A solid is shown from two sides.
    Temperature,
}

/// Draws the pictures of one level.
pub struct Painter<'a, const D: usize> {
    pub level: &'a Level<'a, D>,
    /// The names of the case and the run, which start each title.
    pub name: String,
    pub view: View,
}

fn segments<const D: usize>(mesh: &Mesh<D>, side: usize) -> Vec<[Point<3>; 2]> {
    pieces::of_side(mesh, side).array_windows().copied().collect()
}

impl<const D: usize> Painter<'_, D> {
    fn scene<'f>(&self, subject: &str, colours: Colours, faces: Faces<'f>) -> Scene<'f> {
        let Record { level, elements, .. } = *self.level.record();
        let title =
            format!("{}: {subject}level {level}, {} elements", self.name, text::count(elements));
        let from_behind = View { azimuth: self.view.azimuth + 180.0, ..self.view };
        let outline = || self.boundary("", r##"stroke="#222" stroke-linecap="round""##, |_| true);
        Scene {
            title,
            caption: String::new(),
            colours,
            faces,
            degree: self.level.order(),
            patches: Vec::new(),
            views: if D == 2 { Vec::new() } else { vec![self.view, from_behind] },
            mesh_lines: false,
            isotherms: false,
            lines: if D == 2 {
                [outline()].into_iter().chain(self.axis()).collect()
            } else {
                Vec::new()
            },
            density: 2.2,
        }
    }

    /// The axis of a revolved body, drawn a little beyond the body; `None` for other bodies.
    fn axis(&self) -> Option<Lines> {
        let mesh = self.outlined();
        let [low, high] = geometry::bounds(mesh.vertices().iter().copied());
        let beyond = LAYER_SHARE * mesh.origin.extent;
        mesh.is_revolved().then(|| Lines {
            label: "axis",
            style: r##"stroke="#222" stroke-dasharray="10 3 2 3""##,
            segments: vec![[[0.0, low[1] - beyond, 0.0], [0.0, high[1] + beyond, 0.0]]],
        })
    }

    /// The mesh from which the outline is drawn. The first mesh has the same outline in fewer pieces, so it is used
    /// unless flat sides approximate circles.
    fn outlined(&self) -> &Mesh<D> {
        let mesh = self.level.mesh();
        if mesh.origin.snaps() { mesh } else { &self.level.problem().mesh }
    }

    /// The boundary sides of a plane body as lines, if the name of their kind of boundary condition passes the `test`.
    fn boundary(
        &self,
        label: &'static str,
        style: &'static str,
        test: impl Fn(&str) -> bool,
    ) -> Lines {
        let (mesh, problem) = (self.outlined(), self.level.problem());
        let own = mesh.boundary.iter().filter(|entry| test(problem.kind(entry.ancestor).name()));
        let sides = own.map(|entry| entry.side as usize).filter(|&side| !mesh.is_on_axis(side));
        let segments = sides.flat_map(|side| segments(mesh, side)).collect();
        Lines { label, style, segments }
    }

    /// Paints the boundary sides of a solid. `values` gives the Bernstein coefficients to show on each side.
    fn surface(&self, values: impl Fn(usize) -> OnSide, paint: &mut dyn FnMut(Face)) {
        let mesh = self.level.mesh();
        for side in mesh.boundary.iter().map(|entry| entry.side as usize) {
            let points = mesh.side_points(side);
            let face = Face {
                corners: std::array::from_fn(|i| resize(&points[i])),
                is_clockwise: mesh.outward_vertices(side) != mesh.side_vertices(side),
                values: values(side),
                part: Subtriangle::WHOLE,
            };
            pieces::paint(mesh, mesh.owner(side), face, self.level.order(), paint);
        }
    }

    /// Paints the elements of a plane mesh. `values` gives the Bernstein coefficients to show on each element.
    fn section(
        &self,
        mesh: &Mesh<D>,
        values: impl Fn(usize) -> OnSide,
        paint: &mut dyn FnMut(Face),
    ) {
        for cell in 0..mesh.cells.len() {
            let simplex = mesh.simplex(cell);
            let corners = std::array::from_fn(|i| resize(&simplex[i]));
            let face = Face {
                corners,
                is_clockwise: false,
                values: values(cell),
                part: Subtriangle::WHOLE,
            };
            pieces::paint(mesh, cell, face, self.level.order(), paint);
        }
    }

    pub fn temperature(&self, look: Look) -> String {
        self.temperature_with(look, "", None)
    }

    /// The picture of the temperature in a body and its built layer, to scale. A solid is cut in half. In the plane,
    /// the outline of the body alone is drawn from the `model`.
    pub fn as_built(&self, model: &Self) -> String {
        if D == 3 {
            return self.halved("as built and halved, ");
        }
        let outline =
            model.boundary("the body", r##"stroke="#d55e00" stroke-width="1.5""##, |_| true);
        self.temperature_with(Look::Temperature, "as built, ", Some(outline))
    }

    fn temperature_with(&self, look: Look, subject: &str, more: Option<Lines>) -> String {
        let mesh = self.level.mesh();
        let faces = |paint: &mut dyn FnMut(Face)| {
            if D == 3 {
                return self
                    .surface(|side| self.level.side(side).temperature_coefficients(), paint);
            }
            self.section(
                mesh,
                |cell| self.level.element(cell).temperature_coefficients().into_iter().collect(),
                paint,
            );
        };
        let mut scene = self.scene(subject, Colours::Temperature, &faces);
        scene.lines.extend(more);
        if look == Look::Temperature {
            return Scene { isotherms: true, ..scene }.draw();
        }
        scene.views.truncate(1);
        if look == Look::Frame {
            scene.density = 1.0;
        }
        if look == Look::Mesh && D == 2 && mesh.sides.len() <= MAX_VECTOR_SIDES {
            let style = match mesh.sides.len() {
                0..3000 => r#"stroke="black" stroke-opacity="0.6" stroke-width="0.5""#,
                _ => r#"stroke="black" stroke-opacity="0.55" stroke-width="0.25""#,
            };
            let segments = (0..mesh.sides.len()).flat_map(|side| segments(mesh, side)).collect();
            scene.lines.insert(0, Lines { label: "", style, segments });
        } else {
            scene.mesh_lines = true;
        }
        scene.draw()
    }

    /// The Bernstein coefficients of the thickness on a side, measured along the direction of the layer; empty unless
    /// the side is insulated.
    fn thickness(&self, layers: &[SideLayer<D>], side: usize) -> OnSide {
        let slant =
            layers.binary_search_by_key(&side, |layer| layer.side).map_or(1.0, |i| layers[i].slant);
        self.level.side(side).thickness_coefficients().iter().map(|h| h / slant).collect()
    }

    /// The surface of a solid as JSON for the report's viewer, coloured by the thickness of its layer, or by its
    /// temperature if it has no layer.
    pub fn turnable(&self, layers: &[SideLayer<D>]) -> String {
        let mut faces = Vec::new();
        let values = |side: usize| match layers {
            [] => self.level.side(side).temperature_coefficients(),
            _ => self.thickness(layers, side),
        };
        self.surface(values, &mut |face| faces.push(face));
        let quantity = match layers.len() {
            0 => "temperature",
            count if count < self.level.mesh().boundary.len() => {
                "thickness of the insulation; grey sides take none"
            }
            _ => Colours::Thickness.label(),
        };
        surface::json(&faces, self.level.order(), quantity, self.view)
    }

    /// The picture of the layer's thickness as a colour on the surface of a solid.
    pub fn layer_upon(&self, layers: &[SideLayer<D>]) -> String {
        let thickness = |side: usize| self.thickness(layers, side);
        let faces = |paint: &mut dyn FnMut(Face)| self.surface(thickness, paint);
        let mut scene = self.scene("insulation, ", Colours::Thickness, &faces);
        if layers.len() < self.level.mesh().boundary.len() {
            scene.caption = "grey: no insulated side".into();
        }
        scene.draw()
    }

    /// The factor by which the layer's thickness is scaled in a picture, rounded to two digits.
    fn layer_factor(&self, curves: &[Vec<SampledSide<D>>]) -> f64 {
        let factor =
            text::brief(LAYER_SHARE * self.outlined().origin.extent / band::thickest(curves), 2);
        let is_needed = |factor: &f64| factor.is_finite() && !(1.0..LEAST_FACTOR).contains(factor);
        factor.parse().ok().filter(is_needed).unwrap_or(1.0)
    }

    /// The picture of the layer as a band around a plane body.
    pub fn layer_around(&self, curves: &[Vec<SampledSide<D>>]) -> String {
        let mesh = self.outlined();
        let factor = self.layer_factor(curves);
        let along = |place: usize| pieces::of_side(mesh, mesh.boundary[place].side as usize);
        let rings = outline::curves(mesh)
            .into_iter()
            .map(|curve| curve.into_iter().flat_map(along).collect());
        let mut scene = self.scene("insulation, ", Colours::Thickness, &|_| {});
        scene.patches = band::patches(curves, factor);
        let body = Patch { rings: rings.collect(), values: None };
        let hidden = band::hidden_by(&body, curves, factor, VISIBLE_SHARE * mesh.origin.extent);
        scene.patches.push(body);
        scene.caption = format!("layer drawn at {} × its thickness", text::brief(factor, 2));
        if !hidden.is_empty() {
            let style = r##"stroke="#0072b2" stroke-width="4""##;
            scene.lines.push(Lines {
                label: "layer hidden, see the profile",
                style,
                segments: hidden,
            });
        }
        for (label, style) in [
            ("Dirichlet", r##"stroke="#d55e00" stroke-width="4""##),
            ("Neumann", r##"stroke="#000" stroke-width="4""##),
            ("Robin", r##"stroke="#cc79a7" stroke-width="4""##),
        ] {
            let lines = self.boundary(label, style, |kind| kind.eq_ignore_ascii_case(label));
            scene.lines.extend((!lines.segments.is_empty()).then_some(lines));
        }
        scene.draw()
    }
}
