//! Paints triangles into an image with a depth buffer. A picture made this way has the same size
//! for a thousand elements as for ten million, and hides exactly the hidden faces.

use crate::fem::bernstein::{Bernstein, OnSide};
use crate::mesh::geometry;
use crate::report::svg::data_address;

/// The number of steps of the colour scale.
const BANDS: usize = 96;

pub const GREY: [u8; 3] = [222, 222, 222];

/// The colour at `share` of the scale: viridis, which is safe for colour-blind readers.
pub fn colour(share: f64) -> [u8; 3] {
    colorous::VIRIDIS.eval_continuous(share).into_array()
}

pub struct Triangle {
    /// The corners, each as x and y in pixels and its nearness to the eye.
    pub corners: [[f64; 3]; 3],
    /// The Bernstein coefficients of the position on the colour scale, from 0 to 1; empty for a grey triangle.
    pub values: OnSide,
    /// The brightness, from 0 for black to 1 for the full colour.
    pub light: f64,
    /// The unit normal, by which creases are found.
    pub normal: [f64; 3],
    pub part: Subtriangle,
}

/// How a triangle lies within its element or side, which is drawn as several triangles if it is curved.
#[derive(Clone, Copy)]
pub struct Subtriangle {
    /// Whether the edge opposite each corner is a line of the mesh.
    pub is_outer: [bool; 3],
    /// The number of triangles along each edge of the element or side.
    pub count: usize,
}

impl Subtriangle {
    pub const WHOLE: Self = Self { is_outer: [true; 3], count: 1 };
}

#[derive(Clone, Copy)]
struct Pixel {
    colour: [u8; 3],
    /// The normal in hundredths. It is reversed on grey faces, so that the edge of a grey region is outlined too.
    normal: [i8; 3],
    nearness: f32,
    /// The position on the colour scale; `None` outside the body and on grey faces.
    share: Option<f32>,
}

/// An image with a depth buffer.
pub struct Raster {
    /// The Bernstein basis of the polynomials on the triangles.
    basis: &'static Bernstein,
    size: [usize; 2],
    pixels: Vec<Pixel>,
    palette: [[u8; 3]; BANDS],
    /// The width of mesh lines in pixels; zero for none.
    line_width: f64,
}

impl Raster {
    pub fn new(size: [usize; 2], degree: usize, line_width: f64) -> Self {
        let blank =
            Pixel { colour: [255; 3], normal: [0; 3], nearness: f32::NEG_INFINITY, share: None };
        let palette = std::array::from_fn(|band| colour((band as f64 + 0.5) / BANDS as f64));
        let pixels = vec![blank; size[0] * size[1]];
        Self { basis: Bernstein::of(3, degree), size, pixels, palette, line_width }
    }

    pub fn paint(&mut self, triangle: &Triangle) {
        let p = triangle.corners;
        let [low, high] = geometry::bounds(p);
        let centres =
            |k: usize| (low[k] - 0.5).ceil() as usize..((high[k] + 0.5) as usize).min(self.size[k]);
        let [columns, rows] = [0, 1].map(centres);
        let area =
            (p[1][0] - p[0][0]) * (p[2][1] - p[0][1]) - (p[1][1] - p[0][1]) * (p[2][0] - p[0][0]);
        if columns.is_empty() || rows.is_empty() || area == 0.0 {
            return;
        }
        let gradients = [0, 1, 2].map(|i| {
            [p[(i + 1) % 3][1] - p[(i + 2) % 3][1], p[(i + 2) % 3][0] - p[(i + 1) % 3][0]]
                .map(|d| d / area)
        });
        let heights = gradients.map(|[x, y]| 1.0 / (x * x + y * y).sqrt());
        // Mesh lines fade where they crowd, so that the colour still shows, and on tiny elements blur into a shade.
        let width = area.abs().sqrt() * triangle.part.count as f64;
        let darkest = (0.2 + 0.03 * width / self.line_width).min(0.55);
        let ink = if self.line_width > 0.0 { darkest } else { 0.0 };
        let blurred = width < 4.0;
        // The pieces of two curved sides need not end in the same points. An overlap, in pixels, closes the crack.
        let overlap = if triangle.part.count > 1 { 0.1 } else { 0.0 };
        let hundredths = if triangle.values.is_empty() { -100.0 } else { 100.0 };
        let normal = triangle.normal.map(|n| (n * hundredths) as i8);
        for row in rows {
            for column in columns.clone() {
                let weight = |i: usize| {
                    let on_edge = p[(i + 1) % 3];
                    gradients[i][0] * (column as f64 + 0.5 - on_edge[0])
                        + gradients[i][1] * (row as f64 + 0.5 - on_edge[1])
                };
                let weights = [weight(0), weight(1), weight(2)];
                let blend = |values: [f64; 3]| geometry::dot(weights, values);
                let pixel = &mut self.pixels[row * self.size[0] + column];
                let nearness = blend(p.map(|corner| corner[2])) as f32;
                let is_outside =
                    |i: usize| weights[i] < -1e-9 && weights[i] * heights[i] < -overlap;
                if (0..3).any(is_outside) || nearness < pixel.nearness {
                    continue;
                }
                let lines = (0..3).filter(|&i| triangle.part.is_outer[i]);
                let to_edge = lines.map(|i| weights[i] * heights[i]).fold(f64::INFINITY, f64::min);
                let sharp = 0.5 + self.line_width / 2.0 - to_edge;
                let cover = if blurred { 1.0 - 0.15 * width } else { sharp };
                // Mesh lines have only a few shades, which keeps the file small.
                let cover = (cover.clamp(0.0, 1.0) * ink * 12.0 + 0.5) as u8;
                let light = triangle.light * (1.0 - f64::from(cover) / 12.0);
                let share = match triangle.values[..] {
                    [] => None,
                    [a, b, c] => Some(blend([a, b, c])),
                    _ => Some(self.basis.value(&triangle.values, geometry::resize(&weights))),
                };
                let band =
                    |share: f64| self.palette[((share * BANDS as f64) as usize).min(BANDS - 1)];
                let colour = share.map_or(GREY, band).map(|own| (f64::from(own) * light) as u8);
                *pixel = Pixel { colour, normal, nearness, share: share.map(|share| share as f32) };
            }
        }
    }

    /// Draws the creases and the jumps in depth, in a grey that shows against every colour of the scale.
    pub fn outline(&mut self) {
        let step = 0.02 * self.size[0] as f32;
        self.trace([170; 3], |own, other| {
            let turn: u32 =
                (0..3).map(|k| u32::from(own.normal[k].abs_diff(other.normal[k])).pow(2)).sum();
            turn > 45 * 45 || (other.nearness - own.nearness).abs() > step
        });
    }

    /// Draws contour lines at these positions on the colour scale, which must be ascending.
    pub fn contours(&mut self, shares: &[f64]) {
        // The margin keeps rounding from speckling a plateau that lies at the value of a contour.
        let zone = |share: f32| shares.partition_point(|&line| line + 1e-5 < f64::from(share));
        self.trace([0; 3], |own, other| {
            own.share.zip(other.share).is_some_and(|(own, other)| zone(own) != zone(other))
        });
    }

    /// Colours each pixel that `differs` from its neighbour to the right or below.
    fn trace(&mut self, colour: [u8; 3], differs: impl Fn(Pixel, Pixel) -> bool) {
        let width = self.size[0];
        for i in (0..self.pixels.len().saturating_sub(width)).filter(|i| (i + 1) % width > 0) {
            if [i + 1, i + width].iter().any(|&next| differs(self.pixels[i], self.pixels[next])) {
                self.pixels[i].colour = colour;
            }
        }
    }

    /// The image as a PNG in a data URL.
    pub fn into_address(self) -> String {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_filter(png::Filter::NoFilter);
        let data: Vec<u8> = self.pixels.iter().flat_map(|pixel| pixel.colour).collect();
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&data));
        written.expect("the image is not empty");
        data_address("image/png", &bytes)
    }
}

#[test]
fn a_ramp_has_one_line_for_each_contour() {
    let mut raster = Raster::new([40, 4], 1, 0.0);
    let corners = [[0.0, 0.0, 0.0], [80.0, 0.0, 0.0], [0.0, 80.0, 0.0]];
    let values = [0.0, 1.0, 0.0].into_iter().collect();
    raster.paint(&Triangle {
        corners,
        values,
        light: 1.0,
        normal: [0.0, 0.0, 1.0],
        part: Subtriangle::WHOLE,
    });
    raster.contours(&[0.125, 0.25]);
    let black = (0..40).filter(|&x| raster.pixels[40 + x].colour == [0; 3]);
    assert_eq!(black.collect::<Vec<_>>(), [9, 19]);
}
