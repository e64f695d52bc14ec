//! Lays out a picture of a body: one or two views, line work, a colour bar and a key.

use super::axis::{Axis, Scale};
use super::raster::{self, Raster, Triangle};
use super::svg::{self, Anchor, INK, Svg};
use crate::mesh::geometry::{self, Point, cross, dot};

/// The longer side of one view.
const PANEL: f64 = 480.0;
const MARGIN: f64 = 20.0;
const TOP: f64 = 40.0;

/// The direction of the light, which stands to the upper left of the eye.
const LAMP: Point<3> = [-0.45, -0.6, 0.66];

/// No picture is larger than this many bytes.
const MAX_BYTES: usize = 1_900_000;

/// A triangle of the body, with its values or without.
pub type Face = ([Point<3>; 3], Option<[f64; 3]>);

/// Line segments in the plane that are drawn as vectors.
pub struct Lines {
    /// Empty to stay out of the key.
    pub label: &'static str,
    /// SVG attributes.
    pub style: &'static str,
    pub segments: Vec<[Point<3>; 2]>,
}

pub struct Scene<F> {
    pub title: String,
    pub caption: String,
    /// What the colours mean.
    pub quantity: &'static str,
    /// Hands each face to its argument. Those of a solid turn counterclockwise seen from outside.
    pub faces: F,
    /// Azimuth and elevation in degrees for each view of a solid; empty for a plane body.
    pub views: Vec<[f64; 2]>,
    pub mesh_lines: bool,
    pub lines: Vec<Lines>,
    /// Pixels for each unit of the SVG.
    pub density: f64,
}

/// An orthographic projection onto the page.
struct Camera {
    /// To the right, down, and towards the eye.
    axes: [Point<3>; 3],
    origin: Point<3>,
}

impl Camera {
    fn new(view: Option<[f64; 2]>, origin: Point<3>) -> Self {
        let [azimuth, elevation] = view.unwrap_or([-90.0, 90.0]).map(f64::to_radians);
        let eye =
            [azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin()];
        let right = [-azimuth.sin(), azimuth.cos(), 0.0];
        Self { axes: [right, cross(right, eye), eye], origin }
    }

    fn see(&self, point: Point<3>) -> Point<3> {
        self.axes.map(|axis| dot(axis, geometry::sub(point, self.origin)))
    }

    /// The unit normal of a face, as seen.
    fn normal(&self, corners: &[Point<3>; 3]) -> Point<3> {
        let normal = geometry::unit(geometry::area_vector(corners));
        self.axes.map(|axis| dot(axis, normal))
    }
}

impl<F: Fn(&mut dyn FnMut(Face))> Scene<F> {
    pub fn draw(mut self) -> String {
        loop {
            let picture = self.attempt();
            if picture.len() <= MAX_BYTES {
                return picture;
            }
            self.density *= 0.7;
            self.lines.retain(|lines| lines.segments.len() < 5000);
        }
    }

    fn attempt(&self) -> String {
        let (solid, mut origin, mut range) =
            (!self.views.is_empty(), None, [f64::INFINITY, f64::NEG_INFINITY]);
        (self.faces)(&mut |(corners, values)| {
            origin = origin.or(Some(corners[0]));
            values
                .iter()
                .flatten()
                .for_each(|&value| range = [range[0].min(value), range[1].max(value)]);
        });
        let axis = Axis::over(Scale::Linear, range.into_iter(), 0.0);
        let views = self.views.iter().copied().map(Some).chain((!solid).then_some(None));
        let cameras: Vec<_> =
            views.map(|view| Camera::new(view, origin.unwrap_or_default())).collect();
        let frames: Vec<_> = cameras.iter().map(|camera| self.frame(camera)).collect();
        let extent =
            |k: usize| frames.iter().map(|[low, high]| high[k] - low[k]).fold(0.0, f64::max);
        let scale = if cameras.len() > 1 { 0.85 } else { 1.0 } * PANEL / extent(0).max(extent(1));
        let panel = [(scale * extent(0)).max(200.0) + MARGIN, (scale * extent(1)).max(200.0) + 8.0]
            .map(f64::ceil);
        let size = [panel[0] * cameras.len() as f64, panel[1]];
        let place = |view: usize, point: Point<3>| {
            let seen = geometry::scale(
                scale,
                geometry::sub(cameras[view].see(point), geometry::centroid(&frames[view])),
            );
            [seen[0] + panel[0] * (view as f64 + 0.5), seen[1] + panel[1] / 2.0, seen[2]]
        };

        let mut raster = Raster::new(size.map(|length| (length * self.density).ceil() as usize));
        raster.line_width = if self.mesh_lines { 0.45 * self.density } else { 0.0 };
        for (view, camera) in cameras.iter().enumerate() {
            (self.faces)(&mut |(corners, values)| {
                let normal = if solid { camera.normal(&corners) } else { [0.0, 0.0, 1.0] };
                if normal[2] > 0.0 {
                    let light = if solid { 0.72 + 0.28 * dot(normal, LAMP).max(-0.3) } else { 1.0 };
                    let corners =
                        corners.map(|corner| geometry::scale(self.density, place(view, corner)));
                    let corners =
                        corners.map(|[x, y, nearness]| [x, y, if solid { nearness } else { 0.0 }]);
                    raster.paint(&Triangle {
                        corners,
                        values: values.map(|values| values.map(|value| axis.position(value))),
                        light,
                        normal,
                    });
                }
            });
        }
        if solid {
            raster.outline();
        }

        let mut svg = Svg::default();
        let [width, height] = size.map(|length| (length * self.density).ceil() / self.density);
        svg.raw(format_args!(r#"<g transform="translate({} {TOP})">"#, MARGIN / 2.0));
        svg.raw(format_args!(r#"<image width="{width:.2}" height="{height:.2}" preserveAspectRatio="none" xlink:href="{}"/>"#, raster.into_address()));
        for lines in &self.lines {
            svg.raw(format_args!(
                r#"<path fill="none" {} d="{}"/>"#,
                lines.style,
                path(lines.segments.iter().map(|ends| ends.map(|end| place(0, end))))
            ));
        }
        svg.raw("</g>");
        let width = self
            .colour_bar(&mut svg, &axis, size[0] + 1.5 * MARGIN, size[1])
            .max(self.key(&mut svg, TOP + size[1] + 16.0));
        let rows =
            if self.caption.is_empty() && self.lines.iter().all(|lines| lines.label.is_empty()) {
                0.0
            } else {
                1.0
            };
        svg.title(width, &self.title);
        svg.finish([width, TOP + size[1] + 14.0 + 20.0 * rows], &self.title)
    }

    /// The corners of the box around what a camera sees.
    fn frame(&self, camera: &Camera) -> [Point<3>; 2] {
        let mut frame = geometry::bounds([]);
        (self.faces)(&mut |(corners, _)| {
            let [low, high] = geometry::bounds(corners.map(|corner| camera.see(corner)));
            frame = [
                std::array::from_fn(|k| frame[0][k].min(low[k])),
                std::array::from_fn(|k| frame[1][k].max(high[k])),
            ];
        });
        frame
    }

    /// Draws the colour bar from `left` on, and returns where it ends.
    fn colour_bar(&self, svg: &mut Svg, axis: &Axis, left: f64, room: f64) -> f64 {
        let (top, height) = (TOP + 0.08 * room, 0.84 * room);
        let stop = |k: u8| {
            let [r, g, b] = raster::colour(f64::from(k) / 16.0);
            format!(
                r##"<stop offset="{}" stop-color="#{r:02x}{g:02x}{b:02x}"/>"##,
                f64::from(k) / 16.0
            )
        };
        svg.raw(format_args!(
            r#"<linearGradient id="scale" x1="0" y1="1" x2="0" y2="0">{}</linearGradient>"#,
            (0..=16).map(stop).collect::<String>()
        ));
        svg.rectangle([left, top], [16.0, height], "url(#scale)", INK);
        let ticks = axis.ticks(9);
        for tick in &ticks {
            let y = top + height * (1.0 - tick.position);
            svg.line(&[[left + 16.0, y], [left + 20.0, y]], INK, 0.8, "");
            svg.markup([left + 24.0, y], Anchor::Start, &tick.label, "");
        }
        let right = left + 36.0 + ticks.iter().map(|tick| tick.width).fold(0.0, f64::max);
        svg.upright_text([right, top + height / 2.0], self.quantity);
        right + 18.0
    }

    /// Draws the labelled lines and the caption in a row, and returns where it ends.
    fn key(&self, svg: &mut Svg, y: f64) -> f64 {
        let mut x = MARGIN;
        for lines in self.lines.iter().filter(|lines| !lines.label.is_empty()) {
            svg.raw(format_args!(r#"<path {} d="M{x:.1} {y:.1}h26"/>"#, lines.style));
            svg.text([x + 32.0, y], Anchor::Start, lines.label);
            x += 44.0 + svg::text_width(lines.label);
        }
        svg.text([x, y], Anchor::Start, &self.caption);
        x + svg::text_width(&self.caption)
    }
}

/// Path data for segments, to a tenth of a unit. Those that vanish at that size are left out.
fn path(segments: impl Iterator<Item = [Point<3>; 2]>) -> String {
    let (mut data, mut pen) = (String::new(), None);
    for [from, to] in
        segments.map(|ends| ends.map(|end| [end[0], end[1]].map(|x| (10.0 * x).round())))
    {
        let (from, to) = if pen == Some(to) { (to, from) } else { (from, to) };
        if from != to {
            if pen != Some(from) {
                data += &format!("M{} {}", from[0] / 10.0, from[1] / 10.0);
            }
            data += &format!("l{} {}", (to[0] - from[0]) / 10.0, (to[1] - from[1]) / 10.0);
            pen = Some(to);
        }
    }
    data
}
