//! Sets up a drawing area of the plotters crate, and turns the drawing into an SVG document with a title.

use crate::report::svg::{self, FONT, FONT_SIZE, Svg};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Charts are drawn this many times too large and then scaled down, since plotters places everything on whole pixels.
const ZOOM: f64 = 5.0;

/// The SVG backend of plotters divides each font size by this factor.
const FONT_FACTOR: f64 = 1.24;

pub const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

/// The palette of Okabe and Ito without its yellow, which is faint on white.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    BLACK,
];

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// Converts a length in the SVG document to the pixels of plotters.
pub fn pixels(length: f64) -> i32 {
    (ZOOM * length).round() as i32
}

/// Converts a point in the SVG document to the pixels of plotters.
pub fn at(x: f64, y: f64) -> (i32, i32) {
    (pixels(x), pixels(y))
}

pub fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width(pixels(width) as u32)
}

pub fn font(style: FontStyle) -> TextStyle<'static> {
    FontDesc::new(FontFamily::Name(FONT), ZOOM * FONT_FACTOR * FONT_SIZE, style).color(&INK)
}

/// Draws text that is centred vertically on `place`.
pub fn write(area: &Area, text: &str, place: (i32, i32), anchor: HPos, style: FontStyle) -> Drawn {
    area.draw_text(text, &font(style).pos(Pos::new(anchor, VPos::Center)), place)
}

/// An SVG document of this width and height, which `draw` fills below the title.
pub fn document(size: [f64; 2], title: &str, draw: impl FnOnce(&Area) -> Drawn) -> String {
    let mut drawn = String::new();
    let [width, height] = size.map(|length| pixels(length) as u32);
    let area = SVGBackend::with_string(&mut drawn, (width, height)).into_drawing_area();
    draw(&area).and_then(|()| area.present()).expect("a string takes any drawing");
    drop(area);

    let (_, content) =
        drawn.trim_end().trim_end_matches("</svg>").split_once('>').unwrap_or_default();
    let mut svg = Svg::default();
    let content = svg::raise_exponents(content, ZOOM);
    svg.raw(format_args!(r#"<g transform="scale({})">{content}</g>"#, 1.0 / ZOOM));
    svg.finish(size, title)
}
