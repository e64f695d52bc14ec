//! The operations of a formula, and what they do to numbers.

use super::Value;
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Sign,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    /// 1/(1 + eˣ), which has no name in a formula.
    Logistic,
    /// |x|, for an x that is proved positive inside a simplex. Bounds take it for x itself. In the rounding margin it
    /// gives zero the sign that tells `atan2` the side of its branch cut.
    KnownPositive,
    /// −|x|, for an x that is proved negative inside a simplex. It is the counterpart of `KnownPositive`.
    KnownNegative,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Hypot,
    Atan2,
    And,
    Or,
    Compare(Comparison),
}

/// A comparison, as its truth where the left side is less, equal and greater.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Comparison {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

impl Comparison {
    pub const LESS: Self = Self { less: true, equal: false, greater: false };
    pub const AT_MOST: Self = Self { less: true, equal: true, greater: false };
    pub const EQUAL: Self = Self { less: false, equal: true, greater: false };
    pub const UNEQUAL: Self = Self { less: true, equal: false, greater: true };
    pub const AT_LEAST: Self = Self { less: false, equal: true, greater: true };
    pub const GREATER: Self = Self { less: false, equal: false, greater: true };

    /// The truth of the comparison as 0 or 1, given its left side minus its right side.
    fn of(self, difference: f64) -> f64 {
        match difference.partial_cmp(&0.0) {
            Some(Ordering::Less) => f64::from(self.less),
            Some(Ordering::Equal) => f64::from(self.equal),
            Some(Ordering::Greater) => f64::from(self.greater),
            None => f64::NAN,
        }
    }
}

/// An undefined operand makes the result undefined, so that it is reported and never hidden.
impl Value for f64 {
    fn number(value: f64) -> Self {
        value
    }

    #[inline]
    fn unary(self, operation: Unary) -> Self {
        match operation {
            _ if self.is_nan() => self,
            Unary::Negate => -self,
            Unary::Not => f64::from(self == 0.0),
            Unary::Abs | Unary::KnownPositive => self.abs(),
            Unary::KnownNegative => -self.abs(),
            Unary::Sign => f64::from(self > 0.0) - f64::from(self < 0.0),
            Unary::Floor => self.floor(),
            Unary::Ceil => self.ceil(),
            Unary::Sqrt => self.sqrt(),
            Unary::Exp => self.exp(),
            Unary::Ln => self.ln(),
            Unary::Log10 => self.log10(),
            Unary::Sin => self.sin(),
            Unary::Cos => self.cos(),
            Unary::Tan => self.tan(),
            Unary::Asin => self.asin(),
            Unary::Acos => self.acos(),
            Unary::Atan => self.atan(),
            Unary::Sinh => self.sinh(),
            Unary::Cosh => self.cosh(),
            Unary::Tanh => self.tanh(),
            Unary::Logistic => 1.0 / (1.0 + self.exp()),
        }
    }

    #[inline]
    fn binary(self, operation: Binary, other: Self) -> Self {
        match operation {
            Binary::Add => self + other,
            Binary::Subtract => self - other,
            Binary::Multiply => self * other,
            Binary::Divide => self / other,
            // The left side may guard the right one, as in `x > 0 && ln(x) < 1`.
            Binary::And if self == 0.0 => 0.0,
            Binary::Or if self.abs() > 0.0 => 1.0,
            _ if self.is_nan() || other.is_nan() => f64::NAN,
            Binary::And | Binary::Or => f64::from(other != 0.0),
            Binary::Power if other == 2.0 => self * self,
            Binary::Power => self.powf(other),
            Binary::Min => self.min(other),
            Binary::Max => self.max(other),
            Binary::Hypot => self.hypot(other),
            Binary::Atan2 => self.atan2(other),
            Binary::Compare(comparison) => comparison.of(self - other),
        }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        match self {
            _ if self.is_nan() => self,
            0.0 => otherwise,
            _ => then,
        }
    }
}
