//! Printing bounds so that they stay bounds.

use crate::quantity::Interval;
use crate::support::text::brief;

/// Bounds on the energy show all that they have, up to the digits that rounding leaves.
const ENERGY_DIGITS: f64 = 14.0;

/// No data are known to more digits than this, and so no answer is. The CSV files have the rest.
const ANSWER_DIGITS: f64 = 6.0;

/// Below this, powers of ten leave the range of floating point.
const SMALLEST: f64 = 1e-200;

/// With one end more than this share of the width from a value, ± would overstate the width.
const LOPSIDED: f64 = 0.55;

impl Interval {
    pub(crate) fn written(self) -> [String; 2] {
        interval(self.lower, self.upper, ANSWER_DIGITS)
    }

    pub(crate) fn written_in_full(self) -> [String; 2] {
        interval(self.lower, self.upper, ENERGY_DIGITS)
    }

    pub(crate) fn as_range(self) -> String {
        self.written().join(" to ")
    }

    /// A `value` within it, as 13.898 ± 0.014. If it lies well off the middle, the bounds follow it.
    pub(crate) fn around(self, value: f64) -> String {
        let reach = (value - self.lower).max(self.upper - value);
        let size = self.lower.abs().max(self.upper.abs());
        if size < SMALLEST || !reach.is_finite() {
            return if size == 0.0 { "0".into() } else { self.as_range() };
        }
        let rounded =
            |exponent: i32| in_steps((value / 10f64.powi(exponent)).round(), exponent, size);
        let exponent = last_place(reach, size, ANSWER_DIGITS);
        if reach > LOPSIDED * self.width() && self.width() > 10f64.powi(exponent) {
            return format!(
                "{} ({})",
                rounded(last_place(self.width(), size, ANSWER_DIGITS)),
                self.as_range()
            );
        }
        let centre = rounded(exponent);
        let shown: f64 = centre.parse().unwrap_or(value);
        // The differences are rounded too.
        let reach = (shown - self.lower).max(self.upper - shown) + 4.0 * f64::EPSILON * size;
        format!("{centre} ± {}", in_steps((reach / 10f64.powi(exponent)).ceil(), exponent, size))
    }

    pub(crate) fn assurance(self) -> &'static str {
        if self.certified { "certified" } else { "not certified" }
    }
}

/// The power of ten that shows two digits of a `width`, but at most so many of a number of this `size`.
fn last_place(width: f64, size: f64, digits: f64) -> i32 {
    (width.log10().floor() - 1.0).max(size.log10().floor() + 1.0 - digits) as i32
}

/// So many times a power of ten, written as suits numbers of this `size`.
fn in_steps(steps: f64, exponent: i32, size: f64) -> String {
    let number = steps * 10f64.powi(exponent) + 0.0;
    match exponent {
        -16..=0 if size >= 1e-4 => format!("{number:.*}", -exponent as usize),
        _ => brief(number, 15),
    }
}

/// An interval to the digits that its width deserves but at most so many, rounded outwards so that
/// it still holds.
fn interval(lower: f64, upper: f64, digits: f64) -> [String; 2] {
    let size = lower.abs().max(upper.abs());
    if size < SMALLEST {
        return [lower, upper].map(|bound| format!("{bound:e}").replace("e0", ""));
    }
    let exponent = last_place(upper - lower, size, digits);
    let show = |steps: f64| in_steps(steps, exponent, size);
    [(lower, -1.0), (upper, 1.0)].map(|(bound, outwards)| {
        let nearest = (bound / 10f64.powi(exponent)).round();
        let holds = show(nearest).parse().is_ok_and(|shown: f64| outwards * (shown - bound) >= 0.0);
        show(if holds { nearest } else { nearest + outwards })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn an_interval_shows_two_digits_of_its_width() {
        assert_eq!(interval(-0.360_045_72, -0.360_031_27, 14.0), ["-0.360046", "-0.360031"]);
        assert_eq!(interval(0.0, 0.0, 14.0), ["0", "0"]);
        assert_eq!(interval(0.2 / 19.0, 0.2 / 19.0, 6.0), ["0.0105263", "0.0105264"]);
    }

    #[test]
    fn a_value_stands_beside_its_bounds() {
        assert_eq!(Interval::between(13.8845, 13.9115, true).around(13.898), "13.898 ± 0.014");
        assert_eq!(Interval::between(0.9, 1.2, true).around(0.93), "0.93 (0.90 to 1.20)");
        assert_eq!(Interval::between(0.0, 0.0, true).around(0.0), "0");
    }

    proptest! {
        #![proptest_config(crate::support::testing::seeded(2000))]

        #[test]
        fn a_printed_interval_contains_the_computed_one(digits in -1.0..1.0, size in -30..30, width in -17.0..2.0) {
            let lower: f64 = digits * 10f64.powi(size);
            let upper = lower + lower.abs() * 10f64.powf(width);
            if let Some((centre, reach)) = Interval::between(lower, upper, true).around((lower + upper) / 2.0).split_once(" ± ") {
                let [centre, reach] = [centre, reach].map(|own| own.parse::<f64>().unwrap());
                prop_assert!(centre - reach <= lower && upper <= centre + reach);
            }
            for (most, slack) in [(ENERGY_DIGITS, 1e-12), (ANSWER_DIGITS, 1e-4)] {
                let [from, to] = interval(lower, upper, most).map(|own| own.parse::<f64>().unwrap());
                prop_assert!(from <= lower && upper <= to);
                prop_assert!(to - from <= 1.3 * (upper - lower) + slack * lower.abs());
            }
        }
    }
}
