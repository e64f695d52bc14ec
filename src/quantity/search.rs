//! With free mass, the energy is only convex or concave in a datum. Each step then bounds its
//! derivative from one side, and this is the search for the best steps.

use super::{Answer, Bounded, Interval};
use crate::support::error::Result;
use crate::support::parallel;

/// A first step that is right to a factor of 10⁴ is corrected in so many tries.
const MAX_TRIES: usize = 5;

/// One try changes the step by at most this factor upwards, since a curvature that is lost beside
/// the gap cannot be measured.
const MAX_GROWTH: f64 = 10.0;

/// And by at most this one downwards, which is the way if the gap is zero.
const MAX_SHRINKING: f64 = 1e-4;

/// A step within this factor of the best one costs under a tenth in width.
const NEAR_ENOUGH: f64 = 1.5;

/// What one step shows.
pub struct Slope {
    /// On the derivative: from above for a positive step, and from below for a negative one.
    pub bound: f64,
    /// The part of its distance from the derivative that no step changes.
    pub offset: f64,
    pub certified: bool,
    /// Those of the moved problem.
    pub indicators: Vec<f64>,
}

/// Looks for the steps that enclose a derivative best.
///
/// A step t gives a bound at the distance δ/|t| + c|t| from the derivative, for the gap δ and an
/// unknown curvature c. Every step is valid, and the best one makes the two terms equal.
pub struct Search {
    /// The derivative, as the discrete solution has it.
    pub value: f64,
    /// δ
    pub gap: f64,
    pub first_step: f64,
    pub longest_step: f64,
}

impl Search {
    pub fn enclose(&self, mut slope: impl FnMut(f64) -> Result<Slope>) -> Result<Bounded> {
        let above = self.sharpest(1.0, &mut slope)?;
        let below = self.sharpest(-1.0, &mut slope)?;
        let certified = above.certified && below.certified && below.bound <= above.bound;
        let interval = Some(Interval::between(below.bound, above.bound, certified).plus(0.0));
        let are_found =
            above.indicators.len() == below.indicators.len() && !above.indicators.is_empty();
        let indicators =
            are_found.then(|| parallel::between(&above.indicators, &below.indicators, 0.5));
        Ok(Bounded { answer: Answer { value: self.value, interval }, indicators, unit: None })
    }

    /// The best bound from steps of one sign.
    fn sharpest(&self, sign: f64, slope: &mut impl FnMut(f64) -> Result<Slope>) -> Result<Slope> {
        let is_usable = |step: f64| step > 0.0 && step.is_finite();
        let distance = |found: &Slope| sign * (found.bound - self.value) - found.offset;
        let mut step =
            if is_usable(self.first_step) { self.first_step } else { 1.0 }.min(self.longest_step);
        let mut best = Slope {
            bound: sign * f64::INFINITY,
            offset: 0.0,
            certified: true,
            indicators: Vec::new(),
        };
        let mut best_step = step;
        let mut certified = true;
        for _ in 0..MAX_TRIES {
            let found = slope(sign * step)?;
            certified &= found.certified;
            let of_gap = self.gap / step;
            let of_curvature = distance(&found) - of_gap;
            if sign * found.bound < sign * best.bound {
                (best, best_step) = (found, step);
            }
            let factor = (of_gap / of_curvature.max(0.0)).sqrt().clamp(MAX_SHRINKING, MAX_GROWTH);
            let next = (factor * step).min(self.longest_step);
            if !is_usable(next) || (next / step).max(step / next) < NEAR_ENOUGH {
                break;
            }
            step = next;
        }

        // Where δ is mere rounding, the moved problem has the wider gap, which looks like curvature
        // above. Then longer steps are better.
        for _ in 0..MAX_TRIES {
            let longer = (MAX_GROWTH * best_step).min(self.longest_step);
            let is_explained = distance(&best) <= MAX_GROWTH * self.gap / best_step;
            if is_explained || !is_usable(longer) || longer == best_step {
                break;
            }
            let found = slope(sign * longer)?;
            if !(found.certified && sign * found.bound < sign * best.bound) {
                break;
            }
            (best, best_step) = (found, longer);
        }
        Ok(Slope { certified, ..best })
    }
}
