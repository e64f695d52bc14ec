//! The range that an axis or a colour bar shows, and how its numbers are written.

use crate::mesh::geometry;
use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use std::ops::Range;

/// The largest number of labels along one axis.
pub const MAX_LABELS: usize = 9;

/// The range of sizes in which labels are written as plain decimals. Outside it, they have a power of ten.
const PLAIN: Range<f64> = 1e-3..1e6;

/// Values that differ by less than this share of their size count as equal.
pub const SAME: f64 = 1e-10;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Log,
}

/// The range that one axis shows. plotters works with coordinates, which are the values in units of 10^`exponent`.
pub struct AxisRange {
    pub scale: Scale,
    pub range: Range<f64>,
    exponent: i32,
}

/// The least and the greatest of these values.
pub fn ends(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    geometry::bounds(values.into_iter().map(|value| [value])).map(|[end]| end)
}

impl Scale {
    /// Whether a value can be drawn on this scale.
    pub fn shows(self, value: f64) -> bool {
        value.is_finite() && (self == Self::Linear || value > 0.0)
    }
}

impl AxisRange {
    /// The range that covers the values, with the share `margin` of their span added at each end.
    pub fn over(scale: Scale, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let shown = values.filter(|&value| scale.shows(value));
        let positions = shown.map(|value| if scale == Scale::Log { value.log10() } else { value });
        let [low, high] =
            Some(ends(positions)).filter(|[low, high]| low <= high).unwrap_or([0.0, 1.0]);
        if scale == Scale::Log {
            // Only powers of ten have labels, so the range must hold at least two.
            let narrow = high.floor() - low.ceil() < 1.0;
            let [low, high] = if narrow { [low.floor(), high.floor() + 1.0] } else { [low, high] };
            let pad = margin * (high - low);
            let range = 10f64.powf(low - pad)..10f64.powf(high + pad);
            return Self { scale, range, exponent: 0 };
        }
        let mut pad = margin * (high - low);
        if high - low <= SAME * high.abs() {
            pad = if high == 0.0 { 0.5 } else { 0.05 * high.abs() };
        }
        let size = (low - pad).abs().max((high + pad).abs());
        let power = (size.log10().floor() as i32).max(f64::MIN_10_EXP);
        let exponent = if PLAIN.contains(&size) { 0 } else { power };
        let unit = 10f64.powi(exponent);
        Self { scale, range: (low - pad) / unit..(high + pad) / unit, exponent }
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        value / 10f64.powi(self.exponent)
    }

    /// The position of a coordinate along a linear scale, from 0 to 1.
    pub fn share(&self, coordinate: f64) -> f64 {
        (coordinate - self.range.start) / (self.range.end - self.range.start)
    }

    /// The position of a value along a linear scale, from 0 to 1.
    pub fn share_of(&self, value: f64) -> f64 {
        self.share(self.coordinate(value))
    }

    /// The coordinates that get labels on a linear scale.
    pub fn ticks(&self) -> Vec<f64> {
        self.round_places(MAX_LABELS)
    }

    /// The coordinates in the range that are multiples of a round step, of which there are at most `most`.
    pub fn round_places(&self, most: usize) -> Vec<f64> {
        RangedCoordf64::from(self.range.clone()).key_points(most)
    }

    /// The step between the coordinates of `round_places(most)`, in the units of the values.
    pub fn step(&self, most: usize) -> f64 {
        let step = self.round_places(most).windows(2).next().map_or(1.0, |pair| pair[1] - pair[0]);
        step * 10f64.powi(self.exponent)
    }

    /// The unlabelled ticks of a logarithmic scale, at 2 to 9 times each power of ten; none if there is no room.
    pub fn minor_ticks(&self) -> Vec<f64> {
        let decades = self.range.start.log10().floor() as i32..self.range.end.log10().ceil() as i32;
        if self.scale == Scale::Linear || decades.len() > MAX_LABELS {
            return Vec::new();
        }
        let ticks = decades
            .flat_map(|decade| (2..=9).map(move |digit| f64::from(digit) * 10f64.powi(decade)));
        ticks.filter(|tick| self.range.contains(tick)).collect()
    }

    /// The label at a coordinate, with an exponent written as `^{-3}`.
    pub fn label(&self, coordinate: f64) -> String {
        let text = match self.scale {
            Scale::Log => format!("10^{{{}}}", coordinate.log10().round() + 0.0),
            Scale::Linear => {
                let step = self.coordinate(self.step(MAX_LABELS));
                // The factor 1.01 gives a step of 0.0999… one decimal, like 0.1.
                let decimals = -(1.01 * step).log10().floor().min(0.0) as usize;
                match self.exponent {
                    _ if coordinate.abs() < step / 2.0 => "0".into(),
                    0 => format!("{coordinate:.decimals$}"),
                    exponent => format!("{coordinate:.decimals$}·10^{{{exponent}}}"),
                }
            }
        };
        text.replace('-', "−")
    }

    /// A width that no label exceeds.
    pub fn label_width(&self) -> f64 {
        let labelled = match self.scale {
            Scale::Log => vec![self.range.start, self.range.end],
            Scale::Linear => self.ticks(),
        };
        let width = |at| super::text_width(&self.label(at).replace(['^', '{', '}'], ""));
        labelled.into_iter().map(width).fold(0.0, f64::max)
    }
}
