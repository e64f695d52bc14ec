//! Bounds on a quantity of a problem with free mass.
//!
//! The minimal energy is then only convex or concave in a datum. Each step of the datum therefore bounds the derivative
//! from one side, and this file searches for the best steps. δ is the gap of the original problem.

use super::{Answer, Bounded, Interval};
use crate::support::error::Result;
use crate::support::parallel;

/// The most tries in each phase of the search. They suffice to correct a first step that is off by a factor of 10⁴.
const MAX_TRIES: usize = 5;

/// One try lengthens the step by at most this factor, since a curvature that is negligible beside the gap cannot be
/// measured.
const MAX_GROWTH: f64 = 10.0;

/// One try shortens the step to no less than this share. Shorter steps are better if the gap is zero.
const MAX_SHRINKING: f64 = 1e-4;

/// The search ends within this factor of the best step, which widens the interval by less than a tenth.
const NEAR_ENOUGH: f64 = 1.5;

/// The one-sided bound on a derivative that one step gives.
pub struct Slope {
    /// The bound on the derivative: from above for a positive step, and from below for a negative one.
    pub bound: f64,
    /// The part of the distance between `bound` and the derivative that does not depend on the step.
    pub offset: f64,
    pub certified: bool,
    /// The error indicators of the problem with the moved datum.
    pub indicators: Vec<f64>,
}

/// Looks for the steps that enclose a derivative best.
///
/// A step t gives a bound at the distance δ/|t| + c|t| from the derivative, for the gap δ and an
/// unknown curvature c. Every step is valid, and the best one makes the two terms equal.
pub struct Search {
    /// The derivative according to the discrete solution.
    pub value: f64,
    /// The gap δ, scaled so that δ/|t| has the unit of the derivative.
    pub gap: f64,
    pub first_step: f64,
    pub longest_step: f64,
}

impl Search {
    /// Encloses the derivative by the best positive and the best negative step. `slope` gives the bound of one step.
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

        // If δ is mere rounding, the moved problem has the wider gap, which the loop above mistakes for curvature.
        // Longer steps are then better.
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
