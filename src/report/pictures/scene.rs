//! Lays out a picture of a body: one or two views, line work, a colour bar and a key.

use super::raster::{self, Raster, Triangle};
use crate::config::View;
use crate::fem::bernstein::{Bernstein, OnSide};
use crate::mesh::geometry::{self, Point, cross, dot};
use crate::report::svg::axis::{Extent, Scale};
use crate::report::svg::{self, Anchor, INK, Svg};

/// The longer side of one view.
const PANEL: f64 = 480.0;
const MARGIN: f64 = 20.0;
const TOP: f64 = 40.0;

/// The direction of the light, which stands to the upper left of the eye.
const LAMP: Point<3> = [-0.45, -0.6, 0.66];

/// A plane body is seen from above, with x to the right.
const FROM_ABOVE: View = View { azimuth: -90.0, elevation: 90.0 };

/// No picture is larger than this many bytes.
const MAX_BYTES: usize = 1_900_000;

/// A triangle of the body.
pub struct Face {
    pub corners: [Point<3>; 3],
    /// Whether they turn clockwise, seen from outside a solid.
    pub is_clockwise: bool,
    /// The Bernstein coefficients of what is shown. Without them it is grey.
    pub values: OnSide,
}

/// An area of the plane that is drawn as vectors, in one colour.
pub struct Patch {
    /// Closed curves, with the area to the same side of all.
    pub rings: Vec<Vec<Point<3>>>,
    /// The least and the greatest value in it; `None` for grey.
    pub values: Option<[f64; 2]>,
}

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
    /// Hands each face to its argument.
    pub faces: F,
    /// That of their polynomials.
    pub degree: usize,
    /// If there are any, they are drawn instead of the faces.
    pub patches: Vec<Patch>,
    /// Empty for a plane body.
    pub views: Vec<View>,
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
    fn new(view: View, origin: Point<3>) -> Self {
        let azimuth = view.azimuth.to_radians();
        let elevation = view.elevation.to_radians();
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

/// The views side by side, each in a panel of its own.
struct Layout {
    cameras: Vec<Camera>,
    /// The middle of what each camera sees.
    centres: Vec<Point<3>>,
    /// Units of the SVG for each unit of length.
    scale: f64,
    panel: [f64; 2],
}

impl Layout {
    fn size(&self) -> [f64; 2] {
        [self.panel[0] * self.cameras.len() as f64, self.panel[1]]
    }

    /// Where a point appears in one view, and how near it is.
    fn place(&self, view: usize, point: Point<3>) -> Point<3> {
        let seen = geometry::sub(self.cameras[view].see(point), self.centres[view]);
        let [right, down, nearness] = geometry::scale(self.scale, seen);
        [right + self.panel[0] * (view as f64 + 0.5), down + self.panel[1] / 2.0, nearness]
    }
}

impl<F: Fn(&mut dyn FnMut(Face))> Scene<F> {
    pub fn draw(mut self) -> String {
        loop {
            let picture = self.attempt();
            if picture.len() <= MAX_BYTES || !self.patches.is_empty() {
                return picture;
            }
            // That halves the pixels. Mesh lines as vectors cannot shrink, so they go.
            self.density *= 0.7;
            self.lines.retain(|lines| lines.segments.len() < 5000);
        }
    }

    fn attempt(&self) -> String {
        let colours = self.colour_scale();
        let layout = self.layout();
        let [width, height] = layout.size();

        let mut svg = Svg::default();
        let [image_width, image_height] =
            layout.size().map(|length| (length * self.density).ceil() / self.density);
        svg.raw(format_args!(r#"<g transform="translate({} {TOP})">"#, MARGIN / 2.0));
        for Patch { rings, values } in &self.patches {
            let colour = |[least, most]: [f64; 2]| {
                raster::colour(colours.share(colours.coordinate((least + most) / 2.0)))
            };
            let [r, g, b] = values.map_or(raster::GREY, colour);
            let data: String = rings
                .iter()
                .map(|ring| polygon(ring.iter().map(|&point| layout.place(0, point))))
                .collect();
            // The stroke closes the hairline between two patches.
            svg.raw(format_args!(
                r##"<path color="#{r:02x}{g:02x}{b:02x}" fill="currentColor" stroke="currentColor" stroke-width="0.4" d="{data}"/>"##
            ));
        }
        if self.patches.is_empty() {
            svg.raw(format_args!(
            r#"<image width="{image_width:.2}" height="{image_height:.2}" preserveAspectRatio="none" xlink:href="{}"/>"#,
            self.paint(&layout, &colours).into_address()
        ));
        }
        for Lines { style, segments, .. } in &self.lines {
            let data = path(segments.iter().map(|ends| ends.map(|end| layout.place(0, end))));
            svg.raw(format_args!(r#"<path fill="none" {style} d="{data}"/>"#));
        }
        svg.raw("</g>");
        let bar_end = self.colour_bar(&mut svg, &colours, width + 1.5 * MARGIN, height);
        let width = bar_end.max(self.key(&mut svg, TOP + height + 16.0));
        let has_key =
            !self.caption.is_empty() || self.lines.iter().any(|lines| !lines.label.is_empty());
        svg.title(width, &self.title);
        svg.finish([width, TOP + height + if has_key { 34.0 } else { 14.0 }], &self.title)
    }

    fn colour_scale(&self) -> Extent {
        let mut least = f64::INFINITY;
        let mut most = f64::NEG_INFINITY;
        let mut include = |value: f64| {
            least = least.min(value);
            most = most.max(value);
        };
        let basis = Bernstein::of(3, self.degree);
        (self.faces)(&mut |Face { values, .. }| match values.len() {
            ..=3 => values.into_iter().for_each(&mut include),
            nodes => (0..nodes).for_each(|node| include(basis.value(&values, basis.node(node)))),
        });
        self.patches.iter().filter_map(|patch| patch.values).flatten().for_each(include);
        Extent::over(Scale::Linear, [least, most].into_iter(), 0.0)
    }

    fn layout(&self) -> Layout {
        // A point of the body, so that one far from zero keeps its digits.
        let mut origin = None;
        self.each_point(|point| _ = origin.get_or_insert(point));
        let views = if self.views.is_empty() { &[FROM_ABOVE][..] } else { &self.views };
        let cameras: Vec<_> =
            views.iter().map(|&view| Camera::new(view, origin.unwrap_or_default())).collect();
        let frames: Vec<_> = cameras.iter().map(|camera| self.frame(camera)).collect();
        let extent = |axis: usize| {
            frames.iter().map(|[low, high]| high[axis] - low[axis]).fold(0.0, f64::max)
        };
        let scale = if cameras.len() > 1 { 0.85 } else { 1.0 } * PANEL / extent(0).max(extent(1));
        // A thin body still leaves room for its title and its colour bar.
        let room = |axis: usize| (scale * extent(axis)).max(200.0);
        Layout {
            panel: [room(0) + MARGIN, room(1) + 8.0].map(f64::ceil),
            centres: frames.iter().map(|frame| geometry::centroid(frame)).collect(),
            cameras,
            scale,
        }
    }

    fn paint(&self, layout: &Layout, colours: &Extent) -> Raster {
        let solid = !self.views.is_empty();
        let mut raster = Raster::new(
            layout.size().map(|length| (length * self.density).ceil() as usize),
            self.degree,
        );
        raster.line_width = if self.mesh_lines { 0.45 * self.density } else { 0.0 };
        for (view, camera) in layout.cameras.iter().enumerate() {
            (self.faces)(&mut |Face { corners, is_clockwise, values }| {
                let sign = if is_clockwise { -1.0 } else { 1.0 };
                let normal = if solid {
                    geometry::scale(sign, camera.normal(&corners))
                } else {
                    [0.0, 0.0, 1.0]
                };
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
                    values: values
                        .iter()
                        .map(|&value| colours.share(colours.coordinate(value)))
                        .collect(),
                    light: if solid { 0.72 + 0.28 * dot(normal, LAMP).max(-0.3) } else { 1.0 },
                    normal,
                });
            });
        }
        if solid {
            raster.outline();
        }
        raster
    }

    fn each_point(&self, mut visit: impl FnMut(Point<3>)) {
        (self.faces)(&mut |face| face.corners.into_iter().for_each(&mut visit));
        self.patches.iter().flat_map(|patch| &patch.rings).flatten().copied().for_each(visit);
    }

    /// The corners of the box around what a camera sees.
    fn frame(&self, camera: &Camera) -> [Point<3>; 2] {
        let [mut low, mut high] = geometry::bounds([]);
        self.each_point(|point| {
            let seen = camera.see(point);
            low = std::array::from_fn(|k| low[k].min(seen[k]));
            high = std::array::from_fn(|k| high[k].max(seen[k]));
        });
        [low, high]
    }

    /// Draws the colour bar from `left` on, and returns where it ends.
    fn colour_bar(&self, svg: &mut Svg, colours: &Extent, left: f64, room: f64) -> f64 {
        let top = TOP + 0.08 * room;
        let height = 0.84 * room;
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
        svg.raw(format_args!(
            r#"<rect x="{left:.1}" y="{top:.1}" width="16" height="{height:.1}" fill="url(#scale)" stroke="{INK}"/>"#
        ));
        for tick in colours.ticks() {
            let y = top + height * (1.0 - colours.share(tick));
            svg.raw(format_args!(
                r#"<path d="M{:.1} {y:.1}h4" stroke="{INK}" stroke-width="0.8"/>"#,
                left + 16.0
            ));
            svg.markup(
                [left + 24.0, y],
                Anchor::Start,
                &svg::raise_exponents(&colours.label(tick), 1.0),
                "",
            );
        }
        let right = left + 36.0 + colours.label_width();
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
    let mut data = String::new();
    let mut pen = None;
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

/// The same for a closed curve.
fn polygon(points: impl Iterator<Item = Point<3>>) -> String {
    let mut points: Vec<_> =
        points.map(|point| [point[0], point[1]].map(|x| (10.0 * x).round() / 10.0)).collect();
    points.dedup();
    let pairs: Vec<String> = points.iter().map(|[x, y]| format!("{x} {y}")).collect();
    format!("M{}z", pairs.join(" "))
}
