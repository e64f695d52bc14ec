//! Formulas that select boundary sides, decided on a whole piece of a side at once.
//!
//! The vertices of a mesh carry noise, so `x == 1` must hold on a side at x = 0.9999999999, and
//! `x < 1` must fail there. A comparison therefore takes a side that lies along its level set,
//! within a slack, to lie in it. For an inequality the slack stays below the last digit of any
//! number in it, so `x < 1e-8` and `x > 1 - 1e-8` mean what they say.

use super::arithmetic::compare;
use super::dual::Dual;
use super::enclosure::Enclosure;
use super::operations::{Binary, Comparison, Unary};
use super::program::operand_starts;
use super::{Formula, Program, Step, Value};
use crate::mesh::curved::Chart;
use crate::mesh::geometry::{Point, resize};
use crate::support::text;
use std::array::from_fn;

/// A side runs along a level set if the sine of the angle between them is below this. That holds for a chord that stays
/// within the slack of its arc.
const PARALLEL: f64 = 0.01;

/// In an inequality, the slack is at most this share of a tolerance that is written in the formula.
const FORGIVEN_SHARE: f64 = 0.25;

/// The least relative size of a written tolerance. The 16th and 17th digit of a number are only rounding.
const ROUNDING: f64 = 4e-15;

/// A factor with at most four digits, such as 2 or 1e-3, is a unit and not a tolerance.
const PLAIN_FACTOR: f64 = 1e-4;

/// One alternative of a formula that selects boundary sides: what stands between its outermost `or`s.
pub struct Selector(Program);

/// What a selector says about a piece of a side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// The selector holds almost everywhere on the piece, or almost nowhere.
    Uniform(bool),
    /// The selector may change its truth within the piece.
    Open {
        /// If the truth may change only along a plane, the values at the corners of an affine function that is zero on
        /// that plane.
        plane: Option<[f64; 4]>,
    },
    /// The selector has no value at the centre of the piece.
    Undefined,
}

impl Formula {
    /// The alternatives of the formula, or `None` if it is not made of comparisons.
    pub fn selectors(&self) -> Option<Vec<Selector>> {
        if Program::new(self.written.clone()).run(|_| Dependence::Continuous)
            == Dependence::Continuous
        {
            return None;
        }
        let mut selectors = Vec::new();
        let mut open = vec![&self.written[..]];
        while let Some(steps) = open.pop() {
            match steps.split_last() {
                Some((Step::Binary(Binary::Or), operands)) => {
                    let (left, right) = operands.split_at(operand_starts(steps)[1]);
                    open.extend([right, left]);
                }
                _ => selectors.push(Selector(Program::new(steps.to_vec()))),
            }
        }
        Some(selectors)
    }
}

impl Selector {
    /// Whether the selector may hold at some point of the box with this lowest and this highest corner. Each coordinate
    /// enters by its range alone, so that no plane such as `x == 1` is passed over.
    pub fn may_hold_in_box<const D: usize>(&self, [low, high]: [Point<D>; 2]) -> bool {
        let [low, high]: [Point<3>; 2] = [resize(&low), resize(&high)];
        self.0.run(|axis| Enclosure::between([low[axis], high[axis]])).constant() != Some(0.0)
    }

    /// The verdict on the piece with these corners, of a side with this unit normal whose
    /// position may be off by `slack`. A single corner is a point.
    pub fn judge<const D: usize>(
        &self,
        corners: &[Point<D>],
        chart: Option<&Chart>,
        normal: Point<D>,
        slack: f64,
    ) -> Verdict {
        let mean = |axis: usize| corners.iter().map(|corner| corner[axis]).sum::<f64>();
        let centre: Point<D> = from_fn(|axis| mean(axis) / corners.len() as f64);
        let centre = chart.map_or(centre, |chart| chart.place(centre));
        let ends = from_fn(|i| chart.map_or(resize(&centre), |chart| chart.corner(i % D)));
        let result = self.0.run(|axis| OnSide {
            range: Enclosure::variable(chart, corners, axis),
            centre: Dual::coordinate(&centre, axis),
            at_ends: ends.map(|end: Point<3>| end[axis]),
            last_digit: f64::INFINITY,
            side: Some(Side { normal: resize(&normal), slack }),
        });
        let truth = compare(result.range, Comparison::UNEQUAL);
        match truth.constant() {
            _ if result.centre.value.is_nan() => Verdict::Undefined,
            Some(value) => Verdict::Uniform(value != 0.0),
            None => Verdict::Open { plane: truth.switch.and_then(|switch| switch.exact()) },
        }
    }
}

#[derive(Clone, Copy)]
struct Side {
    normal: [f64; 3],
    slack: f64,
}

/// A function on a piece of a side.
#[derive(Clone, Copy)]
struct OnSide {
    range: Enclosure,
    centre: Dual,
    /// The values at the corners of the whole side, if that is curved. A curved side may touch a level set without
    /// lying in it.
    at_ends: [f64; 3],
    /// The least change that one unit in the last digit of a written number makes to the value.
    last_digit: f64,
    /// The side that the piece belongs to; `None` if the function is a constant.
    side: Option<Side>,
}

/// The `last_digit` of the result of a function with this derivative, given that of its argument.
fn propagated_digit(last_digit: f64, derivative: f64) -> f64 {
    let change = last_digit * derivative.abs();
    if change > 0.0 { change } else { f64::INFINITY }
}

impl OnSide {
    /// Whether this difference of the two sides of a comparison counts as zero on the piece.
    fn counts_as_zero(&self, comparison: Comparison) -> bool {
        let Some(Side { normal, slack }) = self.side else { return false };
        let gradient = self.centre.gradient;
        let slope = gradient.iter().map(|g| g * g).sum::<f64>().sqrt();
        let across: f64 = (0..3).map(|i| gradient[i] * normal[i]).sum();
        let parallel = across.abs() >= slope * (1.0 - PARALLEL * PARALLEL / 2.0);

        let mut reach = slack * slope;
        if comparison.less != comparison.greater {
            reach = reach.min(FORGIVEN_SHARE * self.last_digit);
        }
        let is_close =
            self.range.magnitude() <= reach && self.at_ends.iter().all(|end| end.abs() <= reach);
        parallel && reach.is_finite() && is_close
    }

    /// The `last_digit` of this value as an operand of a product, a quotient or a power with `other`. A short constant
    /// factor is a unit, and sets no tolerance.
    fn last_digit_as_factor(&self, other: &Self) -> f64 {
        let plain = self.last_digit >= PLAIN_FACTOR * self.centre.value.abs();
        let unit = plain && self.side.is_none() && other.side.is_some();
        if unit { f64::INFINITY } else { self.last_digit }
    }
}

impl Value for OnSide {
    fn number(value: f64) -> Self {
        Self {
            range: Enclosure::number(value),
            centre: Dual::number(value),
            at_ends: [value; 3],
            last_digit: text::last_digit(value).max(ROUNDING * value.abs()),
            side: None,
        }
    }

    fn unary(self, operation: Unary) -> Self {
        Self {
            range: self.range.unary(operation),
            centre: self.centre.unary(operation),
            at_ends: self.at_ends.map(|end| end.unary(operation)),
            last_digit: propagated_digit(self.last_digit, operation.derivative(self.centre.value)),
            side: self.side,
        }
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        if let Binary::Compare(comparison) = operation
            && self.binary(Binary::Subtract, other).counts_as_zero(comparison)
        {
            return Self::number(f64::from(comparison.equal));
        }
        let [own_digit, other_digit] = match operation {
            Binary::Multiply | Binary::Divide | Binary::Power => {
                [self.last_digit_as_factor(&other), other.last_digit_as_factor(&self)]
            }
            _ => [self.last_digit, other.last_digit],
        };
        let [by_self, by_other] = operation.derivatives(self.centre.value, other.centre.value);
        Self {
            range: self.range.binary(operation, other.range),
            centre: self.centre.binary(operation, other.centre),
            at_ends: from_fn(|i| self.at_ends[i].binary(operation, other.at_ends[i])),
            last_digit: propagated_digit(own_digit, by_self)
                .min(propagated_digit(other_digit, by_other)),
            side: self.side.or(other.side),
        }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        Self {
            range: self.range.choose(then.range, otherwise.range),
            centre: self.centre.choose(then.centre, otherwise.centre),
            at_ends: from_fn(|i| self.at_ends[i].choose(then.at_ends[i], otherwise.at_ends[i])),
            last_digit: then.last_digit.min(otherwise.last_digit),
            side: self.side.or(then.side).or(otherwise.side),
        }
    }
}

/// How a value depends on the position.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Dependence {
    Constant,
    /// The value depends on the position through comparisons alone.
    Test,
    Continuous,
}

impl Value for Dependence {
    fn number(_: f64) -> Self {
        Self::Constant
    }

    fn unary(self, _: Unary) -> Self {
        self
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        match operation {
            Binary::Compare(_) => Self::Test,
            // An `or` of unlike operands is no test. For example, `x == 0 or 1` holds everywhere.
            Binary::Or if self != other => Self::Continuous,
            _ => self.max(other),
        }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        self.max(then).max(otherwise)
    }
}
