//! Intervals that enclose an exact number, and their arithmetic with an allowance for rounding.

use crate::estimate::ROUNDING;

/// Bounds on a number of the exact solution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The lower bound.
    pub lower: f64,
    /// The upper bound.
    pub upper: f64,
    /// Whether the bounds are guaranteed, which needs certified bounds on the energy.
    pub certified: bool,
}

impl Interval {
    /// The interval between two numbers, given in either order.
    pub(crate) fn between(a: f64, b: f64, certified: bool) -> Self {
        Self { lower: a.min(b), upper: a.max(b), certified }
    }

    pub(crate) fn middle(self) -> f64 {
        (self.lower + self.upper) / 2.0
    }

    pub(crate) fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// The bounds on the sum of two numbers.
    pub(crate) fn sum(self, other: Self) -> Self {
        let certified = self.certified && other.certified;
        Self { lower: self.plus(other.lower).lower, upper: self.plus(other.upper).upper, certified }
    }

    /// The intersection of two intervals for the same number. If they are disjoint, neither is believed: the result is
    /// the space between them, and is not certified.
    pub(crate) fn meet(self, other: Self) -> Self {
        let lower = self.lower.max(other.lower);
        let upper = self.upper.min(other.upper);
        Self::between(lower, upper, self.certified && other.certified && lower <= upper)
    }

    /// The bounds on the negative of the number.
    pub(crate) fn negated(self) -> Self {
        Self::between(-self.lower, -self.upper, self.certified)
    }

    /// The bounds on the number times a factor.
    pub(crate) fn times(self, factor: f64) -> Self {
        Self::between(factor * self.lower, factor * self.upper, self.certified).plus(0.0)
    }

    /// The bounds on the number plus a term.
    pub(crate) fn plus(self, term: f64) -> Self {
        let rounding = |bound: f64| ROUNDING * (bound.abs() + term.abs());
        Self {
            lower: self.lower + term - rounding(self.lower),
            upper: self.upper + term + rounding(self.upper),
            ..self
        }
    }

    /// The interval with each end moved outwards by `margin`.
    pub(crate) fn widened(self, margin: f64) -> Self {
        Self { lower: self.lower - margin, upper: self.upper + margin, ..self }
    }
}
