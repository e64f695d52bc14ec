//! The colours, dashes and markers that tell the lines of a chart apart.

use super::canvas::{Area, COLOURS, Drawn, at, pixels, stroke};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

const LINE_WIDTH: f64 = 1.4;
const GREY: RGBColor = RGBColor(0x66, 0x66, 0x66);

/// The least distance between two markers. Closer ones would hide their line.
const MARKER_SPACING: f64 = 22.0;

/// A marker, which is a polygon whose corners alternate between two distances from its centre.
#[derive(Clone, Copy)]
struct Marker {
    corners: usize,
    outer: f64,
    inner: f64,
    /// The direction of the first corner, in degrees clockwise from the top.
    angle: f64,
}

const fn regular(corners: usize, radius: f64, angle: f64) -> Marker {
    Marker { corners, outer: radius, inner: radius, angle }
}

/// The marker shapes: circle, square, triangle, diamond, inverted triangle, cross, star and arrowhead.
const MARKERS: [Marker; 8] = [
    regular(16, 3.4, 0.0),
    regular(4, 4.2, 45.0),
    regular(3, 4.5, 0.0),
    regular(4, 4.3, 0.0),
    regular(3, 4.5, 180.0),
    Marker { corners: 8, outer: 5.0, inner: 1.8, angle: 45.0 },
    Marker { corners: 10, outer: 4.8, inner: 2.0, angle: 0.0 },
    regular(3, 4.5, 90.0),
];

#[derive(Clone, Copy)]
struct Dashes {
    length: f64,
    gap: f64,
}

#[derive(Clone, Copy)]
pub struct Style {
    colour: RGBColor,
    dashes: Option<Dashes>,
    marker: Option<Marker>,
    filled: bool,
}

impl Style {
    /// The style of the series with this index: a solid line with markers. Seven colours and eight markers give 56
    /// different pairs.
    pub fn numbered(index: usize) -> Self {
        let marker = Some(MARKERS[index % MARKERS.len()]);
        Self { colour: COLOURS[index % COLOURS.len()], dashes: None, marker, filled: true }
    }

    /// The style of the series with this index, without markers. The colours repeat after seven, so every second round
    /// of them is dashed.
    pub fn plain(index: usize) -> Self {
        let solid = Self { marker: None, ..Self::numbered(index) };
        if (index / COLOURS.len()).is_multiple_of(2) { solid } else { solid.open() }
    }

    /// The style of a reference line: grey, dashed and without markers. The index chooses the length of the dashes.
    pub fn guide(index: usize) -> Self {
        let dashes = Dashes { length: [7.0, 1.6, 14.0, 3.5, 24.0][index % 5], gap: 3.5 };
        Self { colour: GREY, dashes: Some(dashes), marker: None, filled: true }
    }

    /// This style with a dashed line and open markers.
    pub fn open(self) -> Self {
        Self { dashes: Some(Dashes { length: 4.0, gap: 3.0 }), filled: false, ..self }
    }

    pub fn grey(self) -> Self {
        Self { colour: GREY, ..self }
    }

    /// Draws a line through `points`, with markers at those `marked` points that are far enough apart.
    pub fn draw(self, area: &Area, points: &[(i32, i32)], marked: &[(i32, i32)]) -> Drawn {
        let line = stroke(self.colour, LINE_WIDTH);
        match self.dashes {
            Some(Dashes { length, gap }) => {
                let [length, gap] = [length, gap].map(pixels);
                area.draw(&DashedPathElement::new(points.to_vec(), length, gap, line))?
            }
            None => area.draw(&PathElement::new(points, line))?,
        }
        let Some(marker) = self.marker else { return Ok(()) };
        let mut last: Option<(i32, i32)> = None;
        for &(x, y) in marked.iter().rev() {
            let distance = |(from_x, from_y)| f64::from(x - from_x).hypot(f64::from(y - from_y));
            if last.is_some_and(|last| distance(last) < f64::from(pixels(MARKER_SPACING))) {
                continue;
            }
            last = Some((x, y));
            let outline: Vec<_> =
                marker.outline().map(|(right, down)| (x + right, y + down)).collect();
            if self.filled {
                area.draw(&Polygon::new(&outline[..], self.colour))?;
            }
            area.draw(&PathElement::new(outline, stroke(self.colour, 1.0)))?;
        }
        Ok(())
    }
}

impl Marker {
    /// The corners of the marker around its centre. The path goes on to the second corner again, so that the stroke is
    /// also joined at the first.
    fn outline(self) -> impl Iterator<Item = (i32, i32)> {
        (0..self.corners + 2).map(move |step| {
            let corner = step % self.corners;
            let radius = if corner.is_multiple_of(2) { self.outer } else { self.inner };
            let angle = (self.angle + 360.0 * corner as f64 / self.corners as f64).to_radians();
            at(radius * angle.sin(), -radius * angle.cos())
        })
    }
}
