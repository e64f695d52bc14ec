//! Printing bounds so that they stay bounds.

use crate::quantity::Interval;
use crate::text::brief;

/// Bounds on the energy show all that they have, up to the digits that rounding leaves.
const ENERGY_DIGITS: f64 = 14.0;

/// No data are known to more digits than this, and so no answer is. The CSV files have the rest.
const ANSWER_DIGITS: f64 = 6.0;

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

    pub(crate) fn assurance(self) -> &'static str {
        if self.certified { "certified" } else { "not certified" }
    }
}

/// An interval to the digits that its width deserves but at most so many, rounded outwards so that
/// it still holds.
fn interval(lower: f64, upper: f64, digits: f64) -> [String; 2] {
    let size = lower.abs().max(upper.abs());
    if size < 1e-200 {
        return [lower, upper].map(|bound| format!("{bound:e}").replace("e0", ""));
    }
    let finest = size.log10().floor() + 1.0 - digits;
    let exponent = ((upper - lower).log10().floor() - 1.0).max(finest) as i32;
    let show = |steps: f64| match exponent {
        -16..=0 if size >= 1e-4 => {
            format!("{:.*}", -exponent as usize, steps * 10f64.powi(exponent) + 0.0)
        }
        _ => brief(steps * 10f64.powi(exponent), 15),
    };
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

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn a_printed_interval_contains_the_computed_one(digits in -1.0..1.0, size in -30..30, width in -17.0..2.0) {
            let lower: f64 = digits * 10f64.powi(size);
            let upper = lower + lower.abs() * 10f64.powf(width);
            for (most, slack) in [(ENERGY_DIGITS, 1e-12), (ANSWER_DIGITS, 1e-4)] {
                let [from, to] = interval(lower, upper, most).map(|own| own.parse::<f64>().unwrap());
                prop_assert!(from <= lower && upper <= to);
                prop_assert!(to - from <= 1.3 * (upper - lower) + slack * lower.abs());
            }
        }
    }
}
