//! Lays out a picture of a body: one or two views, line work, a colour bar and a key.

use super::raster::{self, Raster, Subtriangle, Triangle};
use crate::config::View;
use crate::fem::bernstein::{Bernstein, OnSide};
use crate::mesh::geometry::{self, Point, cross, dot};
use crate::report::svg::axis::{self, AxisRange, Scale};
use crate::report::svg::{self, INK, Svg};
use crate::support::text;

/// The length of the longer side of one view, in SVG units.
const PANEL: f64 = 480.0;
const MARGIN: f64 = 20.0;
const TOP: f64 = 40.0;

/// The direction of the light, which stands to the upper left of the eye.
const LAMP: Point<3> = [-0.45, -0.6, 0.66];

/// The view of a plane body: from above, with x to the right.
const FROM_ABOVE: View = View { azimuth: -90.0, elevation: 90.0 };

/// More isotherms than this would run together in a thin wall.
const MAX_ISOTHERMS: usize = 20;

/// A picture with more bytes than this is drawn again at a lower resolution, unless it consists of patches.
const MAX_BYTES: usize = 1_900_000;

/// A triangle of the body.
pub struct Face {
    pub corners: [Point<3>; 3],
    /// Whether the corners run clockwise, as seen from outside a solid.
    pub is_clockwise: bool,
    /// The Bernstein coefficients of the field that is shown; empty for a grey face.
    pub values: OnSide,
    pub part: Subtriangle,
}

/// The faces of a body, as a function that passes each face to a callback.
pub type Faces<'a> = &'a dyn Fn(&mut dyn FnMut(Face));

/// An area of the plane that is drawn as a vector path, in one colour.
pub struct Patch {
    /// The closed curves that bound the patch, all with the area on the same side.
    pub rings: Vec<Vec<Point<3>>>,
    /// The least and the greatest value in the patch; `None` for grey.
    pub values: Option<[f64; 2]>,
}

/// Line segments in the plane that are drawn as vectors.
pub struct Lines {
    /// The label in the key. Lines with an empty label are not listed.
    pub label: &'static str,
    /// The SVG attributes of the lines, such as their stroke.
    pub style: &'static str,
    pub segments: Vec<[Point<3>; 2]>,
}

/// Everything that one picture of a body shows.
pub struct Scene<'a> {
    pub title: String,
    pub caption: String,
    pub colours: Colours,
    pub faces: Faces<'a>,
    /// The degree of the polynomials on the faces.
    pub degree: usize,
    /// Areas drawn as vector paths. If there are any, they are drawn instead of the faces.
    pub patches: Vec<Patch>,
    /// The directions from which a solid is shown, side by side; empty for a plane body.
    pub views: Vec<View>,
    pub mesh_lines: bool,
    pub isotherms: bool,
    pub lines: Vec<Lines>,
    /// The resolution of the image, in pixels per SVG unit.
    pub density: f64,
}

/// What the colours of a picture stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Colours {
    Temperature,
    Thickness,
}

impl Colours {
    pub fn label(self) -> &'static str {
        match self {
            Self::Temperature => "temperature",
            Self::Thickness => "thickness of the insulation",
        }
    }
}

/// If the thickness varies by less than this share, its colour scale starts at 0. Otherwise the colours would show only
/// the discretisation error.
const EVEN: f64 = 0.01;

/// An orthographic projection onto the page.
struct Camera {
    /// The unit vectors to the right, downwards and towards the eye.
    axes: [Point<3>; 3],
    /// The centre of what the camera sees, in the coordinates of its `axes`.
    centre: Point<3>,
}

impl Camera {
    fn new(view: View) -> Self {
        let azimuth = view.azimuth.to_radians();
        let elevation = view.elevation.to_radians();
        let eye =
            [azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin()];
        let right = [-azimuth.sin(), azimuth.cos(), 0.0];
        Self { axes: [right, cross(right, eye), eye], centre: [0.0; 3] }
    }

    fn see(&self, vector: Point<3>) -> Point<3> {
        self.axes.map(|axis| dot(axis, vector))
    }
}

/// The views side by side, each in a panel of its own.
struct Layout {
    cameras: Vec<Camera>,
    /// The scale of the drawing, in SVG units per unit of length.
    scale: f64,
    panel: [f64; 2],
}

impl Layout {
    fn size(&self) -> [f64; 2] {
        [self.panel[0] * self.cameras.len() as f64, self.panel[1]]
    }

    /// The position of a point in one view, in SVG units, and its nearness to the eye.
    fn place(&self, view: usize, point: Point<3>) -> Point<3> {
        let camera = &self.cameras[view];
        let seen = geometry::sub(camera.see(point), camera.centre);
        let [right, down, nearness] = geometry::scale(self.scale, seen);
        [right + self.panel[0] * (view as f64 + 0.5), down + self.panel[1] / 2.0, nearness]
    }

    /// The SVG path data of the segments, rounded to a tenth of a unit. Segments that then vanish are left out.
    fn path(&self, segments: impl Iterator<Item = [Point<3>; 2]>) -> String {
        let tenths = |point| [0, 1].map(|k| (10.0 * self.place(0, point)[k]).round());
        let mut data = String::new();
        let mut pen = None;
        for [from, to] in segments.map(|ends| ends.map(tenths)).filter(|[from, to]| from != to) {
            let (from, to) = if pen == Some(to) { (to, from) } else { (from, to) };
            if pen != Some(from) {
                data += &format!("M{} {}", from[0] / 10.0, from[1] / 10.0);
            }
            data += &format!("l{} {}", (to[0] - from[0]) / 10.0, (to[1] - from[1]) / 10.0);
            pen = Some(to);
        }
        data
    }
}

impl Scene<'_> {
    /// This scene as a solid seen from one `view`, without the lines of a plane body.
    pub fn seen_from(self, view: View) -> Self {
        Self { views: vec![view], lines: Vec::new(), ..self }
    }

    pub fn draw(mut self) -> String {
        let colours = self.colour_scale();
        let layout = self.layout();
        if self.isotherms {
            let step = colours.step(MAX_ISOTHERMS);
            self.caption = format!("isotherms at the multiples of {}", text::brief(step, 1));
        }
        loop {
            let picture = self.attempt(&layout, &colours);
            if picture.len() <= MAX_BYTES || !self.patches.is_empty() {
                return picture;
            }
            // The factor 0.7 halves the number of pixels. Vector mesh lines cannot shrink, so they are dropped.
            self.density *= 0.7;
            self.lines.retain(|lines| lines.segments.len() < 5000);
        }
    }

    fn attempt(&self, layout: &Layout, colours: &AxisRange) -> String {
        let mut svg = Svg::default();
        svg.raw(format_args!(r#"<g transform="translate({} {TOP})">"#, MARGIN / 2.0));
        for Patch { rings, values } in &self.patches {
            let share = values.map(|[least, most]| colours.share_of((least + most) / 2.0));
            let colour = hex(share.map_or(raster::GREY, raster::colour));
            let ring = |own: &Vec<Point<3>>| layout.path(own.array_windows().copied());
            let data: String = rings.iter().map(ring).collect();
            // The stroke closes the hairline between two patches.
            svg.raw(format_args!(
                r#"<path fill="{colour}" stroke="{colour}" stroke-width="1" d="{data}"/>"#
            ));
        }
        if self.patches.is_empty() {
            let pixels = layout.size().map(|length| (length * self.density).ceil());
            let [width, height] = pixels.map(|count| count / self.density);
            let address = self.paint(pixels, layout, colours).into_address();
            svg.raw(format_args!(
                r#"<image width="{width:.2}" height="{height:.2}" preserveAspectRatio="none" xlink:href="{address}"/>"#
            ));
        }
        for Lines { style, segments, .. } in &self.lines {
            let data = layout.path(segments.iter().copied());
            svg.raw(format_args!(r#"<path fill="none" {style} d="{data}"/>"#));
        }
        svg.raw("</g>");

        let [width, height] = layout.size();
        let bar_end = self.colour_bar(&mut svg, colours, width + 1.5 * MARGIN, height);
        let key_end = self.key(&mut svg, TOP + height + 16.0);
        let below = if key_end > MARGIN { 34.0 } else { 14.0 };
        svg.finish([bar_end.max(key_end), TOP + height + below], &self.title)
    }

    fn colour_scale(&self) -> AxisRange {
        let [mut least, mut most] = axis::ends([]);
        let mut include = |value: f64| [least, most] = [least.min(value), most.max(value)];
        let basis = Bernstein::of(3, self.degree);
        (self.faces)(&mut |Face { values, .. }| match values.len() {
            ..=3 => values.into_iter().for_each(&mut include),
            nodes => (0..nodes).for_each(|node| include(basis.value(&values, basis.node(node)))),
        });
        self.patches.iter().filter_map(|patch| patch.values).flatten().for_each(include);
        if self.colours == Colours::Thickness && most - least < EVEN * most {
            least = 0.0;
        }
        AxisRange::over(Scale::Linear, [least, most].into_iter(), 0.0)
    }

    fn layout(&self) -> Layout {
        let views = if self.views.is_empty() { &[FROM_ABOVE][..] } else { &self.views };
        let mut cameras: Vec<_> = views.iter().copied().map(Camera::new).collect();
        let mut widths = [0.0f64; 2];
        for camera in &mut cameras {
            let [low, high] = self.seen_by(camera);
            camera.centre = geometry::centroid(&[low, high]);
            widths = [0, 1].map(|k| widths[k].max(high[k] - low[k]));
        }
        let scale = if cameras.len() > 1 { 0.85 } else { 1.0 } * PANEL / widths[0].max(widths[1]);
        // A thin body still leaves room for its title and its colour bar.
        let [across, up] = widths.map(|width| (scale * width).max(200.0));
        Layout { cameras, scale, panel: [across + MARGIN, up + 8.0].map(f64::ceil) }
    }

    /// The corners of the box around what a camera sees.
    fn seen_by(&self, camera: &Camera) -> [Point<3>; 2] {
        let [mut low, mut high] = geometry::bounds([]);
        let mut include = |point| {
            let seen = camera.see(point);
            low = std::array::from_fn(|k| low[k].min(seen[k]));
            high = std::array::from_fn(|k| high[k].max(seen[k]));
        };
        (self.faces)(&mut |face| face.corners.into_iter().for_each(&mut include));
        let of_lines = self
            .lines
            .iter()
            .filter(|lines| !lines.label.is_empty())
            .flat_map(|lines| lines.segments.as_flattened());
        self.patches
            .iter()
            .flat_map(|patch| &patch.rings)
            .flatten()
            .chain(of_lines)
            .copied()
            .for_each(include);
        [low, high]
    }

    fn paint(&self, pixels: [f64; 2], layout: &Layout, colours: &AxisRange) -> Raster {
        let solid = !self.views.is_empty();
        let line_width = if self.mesh_lines { 0.45 * self.density } else { 0.0 };
        let mut raster = Raster::new(pixels.map(|count| count as usize), self.degree, line_width);
        for (view, camera) in layout.cameras.iter().enumerate() {
            (self.faces)(&mut |Face { corners, is_clockwise, values, part }| {
                let sign = if is_clockwise { -1.0 } else { 1.0 };
                let outward =
                    geometry::scale(sign, geometry::unit(geometry::area_vector(&corners)));
                let normal = if solid { camera.see(outward) } else { [0.0, 0.0, 1.0] };
                if normal[2] <= 0.0 {
                    return;
                }
                let in_pixels = |corner| {
                    let [x, y, nearness] =
                        geometry::scale(self.density, layout.place(view, corner));
                    [x, y, if solid { nearness } else { 0.0 }]
                };
                raster.paint(&Triangle {
                    corners: corners.map(in_pixels),
                    values: values.iter().map(|&value| colours.share_of(value)).collect(),
                    light: if solid { 0.72 + 0.28 * dot(normal, LAMP).max(-0.3) } else { 1.0 },
                    normal,
                    part,
                });
            });
        }
        if self.isotherms {
            let shares =
                colours.round_places(MAX_ISOTHERMS).into_iter().map(|at| colours.share(at));
            // An isotherm at an end of the scale would only trace the edge of a Dirichlet part.
            raster.contours(
                &shares.filter(|share| (1e-3..0.999).contains(share)).collect::<Vec<_>>(),
            );
        }
        if solid {
            raster.outline();
        }
        raster
    }

    /// Draws the colour bar with its left edge at `left`, and returns the right end of its labels.
    fn colour_bar(&self, svg: &mut Svg, colours: &AxisRange, left: f64, room: f64) -> f64 {
        let top = TOP + 0.08 * room;
        let height = 0.84 * room;
        svg.raw(r#"<linearGradient id="scale" x1="0" y1="1" x2="0" y2="0">"#);
        for share in (0..=16).map(|step| f64::from(step) / 16.0) {
            let colour = hex(raster::colour(share));
            svg.raw(format_args!(r#"<stop offset="{share}" stop-color="{colour}"/>"#));
        }
        svg.raw(format_args!(
            r#"</linearGradient><rect x="{left:.1}" y="{top:.1}" width="16" height="{height:.1}" fill="url(#scale)" stroke="{INK}"/>"#
        ));
        for tick in colours.ticks() {
            let [x, y] = [left + 16.0, top + height * (1.0 - colours.share(tick))];
            svg.raw(format_args!(
                r#"<path d="M{x:.1} {y:.1}h4" stroke="{INK}" stroke-width="0.8"/>"#
            ));
            svg.text([x + 8.0, y], &colours.label(tick));
        }
        let right = left + 36.0 + colours.label_width();
        svg.upright_text([right, top + height / 2.0], self.colours.label());
        right + 18.0
    }

    /// Draws the key, which is the labelled lines and the caption in a row, and returns its right end.
    fn key(&self, svg: &mut Svg, y: f64) -> f64 {
        let mut x = MARGIN;
        for lines in self.lines.iter().filter(|lines| !lines.label.is_empty()) {
            svg.raw(format_args!(r#"<path {} d="M{x:.1} {y:.1}h26"/>"#, lines.style));
            svg.text([x + 32.0, y], lines.label);
            x += 44.0 + svg::text_width(lines.label);
        }
        svg.text([x, y], &self.caption);
        x + svg::text_width(&self.caption)
    }
}

fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
