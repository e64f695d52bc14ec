//! Bounds, and printing them so that they stay bounds.

use crate::text::brief;

/// An interval that holds some quantity.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
    pub certified: bool,
}

impl Bounds {
    pub fn middle(self) -> f64 {
        (self.lower + self.upper) / 2.0
    }

    /// What two intervals for the same quantity say together. Should they ever contradict each
    /// other, neither is believed.
    pub fn meet(self, other: Self) -> Self {
        let lower = self.lower.max(other.lower);
        let upper = self.upper.min(other.upper);
        let certified = self.certified && other.certified && lower <= upper;
        Self { lower: lower.min(upper), upper: lower.max(upper), certified }
    }

    /// The bounds on the quantity times a positive factor, which took two roundings itself.
    pub fn times(self, factor: f64) -> Self {
        let rounding = |bound: f64| 2.0 * f64::EPSILON * (factor * bound).abs();
        Self {
            lower: factor * self.lower - rounding(self.lower),
            upper: factor * self.upper + rounding(self.upper),
            ..self
        }
    }

    pub fn written(self) -> [String; 2] {
        interval(self.lower, self.upper)
    }

    pub fn assurance(self) -> &'static str {
        if self.certified { "certified" } else { "not certified" }
    }
}

/// An interval to the digits that its width deserves, rounded outwards so that it still holds.
pub fn interval(lower: f64, upper: f64) -> [String; 2] {
    let size = lower.abs().max(upper.abs());
    if size < 1e-200 {
        return [lower, upper].map(|bound| format!("{bound:e}").replace("e0", ""));
    }
    let exponent = ((upper - lower).log10().floor() - 1.0).max(size.log10().floor() - 13.0) as i32;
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
        assert_eq!(interval(-0.360_045_72, -0.360_031_27), ["-0.360046", "-0.360031"]);
        assert_eq!(interval(0.0, 0.0), ["0", "0"]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn a_printed_interval_contains_the_computed_one(digits in -1.0..1.0, size in -30..30, width in -17.0..2.0) {
            let lower: f64 = digits * 10f64.powi(size);
            let upper = lower + lower.abs() * 10f64.powf(width);
            let [from, to] = interval(lower, upper).map(|bound| bound.parse::<f64>().unwrap());
            prop_assert!(from <= lower && upper <= to);
            prop_assert!(to - from <= 1.3 * (upper - lower) + 1e-12 * lower.abs());
        }
    }
}
