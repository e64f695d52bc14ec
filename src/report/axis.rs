//! Linear and logarithmic scales, and their ticks.

use super::svg;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Log,
}

pub struct Axis {
    scale: Scale,
    /// The ends, as logarithms on a logarithmic scale.
    low: f64,
    high: f64,
}

pub struct Tick {
    /// From 0 to 1 along the axis.
    pub position: f64,
    /// SVG markup; empty on a minor tick.
    pub label: String,
    pub width: f64,
}

impl Scale {
    pub fn shows(self, value: f64) -> bool {
        value.is_finite() && (self == Self::Linear || value > 0.0)
    }

    fn apply(self, value: f64) -> f64 {
        if self == Self::Log { value.log10() } else { value }
    }
}

impl Axis {
    /// An axis over the values, with this share of their range as a margin at each end.
    pub fn over(scale: Scale, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let shown = values.filter(|&value| scale.shows(value)).map(|value| scale.apply(value));
        let (low, high) = shown
            .fold(None, |ends: Option<(f64, f64)>, x| {
                Some(ends.map_or((x, x), |(low, high)| (low.min(x), high.max(x))))
            })
            .unwrap_or((0.0, 1.0));
        let least = match scale {
            Scale::Log => 1.0,
            Scale::Linear if high - low > 1e-10 * high.abs() => 0.0,
            Scale::Linear if high == 0.0 => 1.0,
            Scale::Linear => 0.1 * high.abs(),
        };
        let pad = margin * (high - low) + (least - (high - low)).max(0.0) / 2.0;
        Self { scale, low: low - pad, high: high + pad }
    }

    pub fn position(&self, value: f64) -> f64 {
        (self.scale.apply(value) - self.low) / (self.high - self.low)
    }

    /// Ticks, of which at most `most` have labels.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let mut ticks =
            if self.scale == Scale::Log { self.decades(most) } else { self.steps(most) };
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.position));
        ticks
    }

    fn decades(&self, most: usize) -> Vec<Tick> {
        let span = self.high - self.low;
        let every = (span / (most - 1) as f64).ceil() as i32;
        let mut ticks = Vec::new();
        for exponent in self.low.floor() as i32..=self.high.ceil() as i32 {
            for digit in 1..=if every == 1 { 9 } else { 1 } {
                let labelled = (digit == 1 && exponent % every == 0) || (digit == 3 && span < 2.0);
                let (label, width) =
                    power(&if digit == 1 { String::new() } else { format!("{digit}·") }, exponent);
                let position = self.position(f64::from(digit) * 10f64.powi(exponent));
                ticks.push(Tick {
                    position,
                    label: if labelled { label } else { String::new() },
                    width,
                });
            }
        }
        ticks
    }

    fn steps(&self, most: usize) -> Vec<Tick> {
        let least = (self.high - self.low) / (most - 1) as f64;
        let mut candidates = (0..2).flat_map(|more| {
            [1.0, 2.0, 5.0].map(|digit| (digit, least.log10().floor() as i32 + more))
        });
        let (digit, exponent) = candidates
            .find(|&(digit, exponent)| digit * 10f64.powi(exponent) >= least)
            .unwrap_or((1.0, 0));
        let (step, size) = (digit * 10f64.powi(exponent), self.low.abs().max(self.high.abs()));
        let first = (self.low / step).floor();
        let tick = |k: usize| {
            let value = (first + k as f64) * step + 0.0;
            let plain = |value: f64, exponent: i32| {
                format!("{value:.*}", (-exponent).max(0) as usize).replace('-', "−")
            };
            let leading = size.log10().floor() as i32;
            let (label, width) = match (1e-3..1e6).contains(&size) || value == 0.0 {
                true => (
                    plain(value, if value == 0.0 { 0 } else { exponent }),
                    svg::text_width(&plain(value, exponent.max(-16))),
                ),
                false => power(
                    &format!("{}·", plain(value / 10f64.powi(leading), exponent - leading)),
                    leading,
                ),
            };
            Tick { position: self.position(value), label, width }
        };
        (0..=most).map(tick).collect()
    }
}

/// The markup of `factor` times a power of ten, and its width.
fn power(factor: &str, exponent: i32) -> (String, f64) {
    let exponent = exponent.to_string().replace('-', "−");
    let width = svg::text_width(&format!("{factor}10")) + 0.75 * svg::text_width(&exponent);
    (format!(r#"{factor}10<tspan dy="-5" font-size="9.5">{exponent}</tspan>"#), width)
}
