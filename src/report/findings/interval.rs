//! Prints intervals, rounded outwards so that the printed bounds still hold.

use crate::quantity::Interval;
use crate::support::text::brief;

/// The most significant digits in a bound on the energy. Further digits are lost to rounding.
const ENERGY_DIGITS: f64 = 14.0;

/// The most significant digits in a bound on a quantity, since no data are known more accurately. The CSV files have
/// all digits.
const ANSWER_DIGITS: f64 = 6.0;

/// Bounds smaller than this are printed unrounded, since the powers of ten for rounding them would leave the range of
/// floating point.
const SMALLEST: f64 = 1e-200;

/// A value is not written with ± if it lies more than this share of the width from one bound, since ± would then
/// overstate the width.
const LOPSIDED: f64 = 0.55;

impl Interval {
    /// The two bounds as text, rounded outwards to at most `ANSWER_DIGITS` digits.
    pub(crate) fn written(self) -> [String; 2] {
        interval(self.lower, self.upper, ANSWER_DIGITS)
    }

    /// The two bounds as text, rounded outwards to at most `ENERGY_DIGITS` digits.
    pub(crate) fn written_in_full(self) -> [String; 2] {
        interval(self.lower, self.upper, ENERGY_DIGITS)
    }

    pub(crate) fn as_range(self) -> String {
        self.written().join(" to ")
    }

    /// Writes a `value` within the interval as 13.898 ± 0.014, or as 0.93 (0.90 to 1.20) if it is well off centre.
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
        // The margin covers the rounding error of the two subtractions.
        let reach = (shown - self.lower).max(self.upper - shown) + 4.0 * f64::EPSILON * size;
        format!("{centre} ± {}", in_steps((reach / 10f64.powi(exponent)).ceil(), exponent, size))
    }

    pub(crate) fn assurance(self) -> &'static str {
        if self.certified { "certified" } else { "not certified" }
    }
}

/// The exponent of the last decimal place to print. It shows two digits of `width`, but at most `digits` digits of a
/// number of this `size`.
fn last_place(width: f64, size: f64, digits: f64) -> i32 {
    (width.log10().floor() - 1.0).max(size.log10().floor() + 1.0 - digits) as i32
}

/// Writes `steps` × 10^`exponent` in the notation that suits numbers of this `size`.
fn in_steps(steps: f64, exponent: i32, size: f64) -> String {
    let number = steps * 10f64.powi(exponent) + 0.0;
    match exponent {
        -16..=0 if size >= 1e-4 => format!("{number:.*}", -exponent as usize),
        _ => brief(number, 15),
    }
}

/// Writes two bounds to two digits of their distance, but to at most `digits` significant digits. They are rounded
/// outwards, so that they still hold.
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
