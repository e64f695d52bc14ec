//! Dual numbers, which differentiate a formula automatically.

use super::operations::{Binary, Unary};
use super::{Formula, Value, chart_of_variable};
use std::array::from_fn;

/// A value with its gradient.
#[derive(Clone, Copy)]
pub(super) struct Dual {
    pub value: f64,
    pub gradient: [f64; 3],
}

impl Formula {
    /// The gradient at a point.
    pub fn gradient<const D: usize>(&self, point: &[f64; D]) -> [f64; D] {
        let variable = |axis: usize| match chart_of_variable(self.chart(), axis) {
            Some(chart) => {
                let (value, gradient) = chart.value_and_gradient(axis, point);
                Dual { value, gradient }
            }
            None => Dual::coordinate(point, axis),
        };
        let gradient = self.program.run(variable).gradient;
        from_fn(|i| gradient[i])
    }
}

impl Dual {
    /// The coordinate along `axis`, with its gradient. A coordinate that the point lacks is zero.
    pub fn coordinate(point: &[f64], axis: usize) -> Self {
        match point.get(axis) {
            Some(&value) => Self { value, gradient: from_fn(|i| f64::from(i == axis)) },
            None => Self::number(0.0),
        }
    }
}

/// The chain rule, in which a constant operand contributes nothing even at a pole.
fn chain(outer: f64, inner: f64) -> f64 {
    if inner == 0.0 { 0.0 } else { outer * inner }
}

impl Unary {
    pub(super) fn derivative(self, x: f64) -> f64 {
        match self {
            Self::Negate => -1.0,
            Self::KnownPositive | Self::KnownNegative => 1.0,
            Self::Not | Self::Sign | Self::Floor | Self::Ceil => 0.0,
            Self::Abs => x.signum(),
            Self::Sqrt => 0.5 / x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => 1.0 / x,
            Self::Log10 => std::f64::consts::LOG10_E / x,
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => 1.0 + x.tan().powi(2),
            Self::Asin => 1.0 / (1.0 - x * x).sqrt(),
            Self::Acos => -1.0 / (1.0 - x * x).sqrt(),
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Sinh => x.cosh(),
            Self::Cosh => x.sinh(),
            Self::Tanh => 1.0 - x.tanh().powi(2),
            Self::Logistic => -0.25 / (x / 2.0).cosh().powi(2),
        }
    }
}

impl Binary {
    /// The partial derivatives by `a` and by `b`.
    pub(super) fn derivatives(self, a: f64, b: f64) -> [f64; 2] {
        let value = a.binary(self, b);
        match self {
            Self::Add => [1.0, 1.0],
            Self::Subtract => [1.0, -1.0],
            Self::Multiply => [b, a],
            Self::Divide => [1.0 / b, -value / b],
            Self::Power => [chain(a.powf(b - 1.0), b), chain(a.ln(), value)],
            Self::Min | Self::Max => [f64::from(value == a), f64::from(value != a)],
            Self::Hypot => [a / value, b / value],
            Self::Atan2 => [b / (a * a + b * b), -a / (a * a + b * b)],
            Self::And | Self::Or | Self::Compare(_) => [0.0, 0.0],
        }
    }
}

impl Value for Dual {
    fn number(value: f64) -> Self {
        Self { value, gradient: [0.0; 3] }
    }

    fn unary(self, operation: Unary) -> Self {
        let derivative = operation.derivative(self.value);
        Self {
            value: self.value.unary(operation),
            gradient: self.gradient.map(|inner| chain(derivative, inner)),
        }
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        let value = self.value.binary(operation, other.value);
        if matches!(operation, Binary::And | Binary::Or | Binary::Compare(_)) {
            return Self::number(value);
        }
        let [by_self, by_other] = operation.derivatives(self.value, other.value);
        let component =
            |i: usize| chain(by_self, self.gradient[i]) + chain(by_other, other.gradient[i]);
        Self { value, gradient: from_fn(component) }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        let chosen = if self.value == 0.0 { otherwise } else { then };
        Self { value: self.value.choose(then.value, otherwise.value), ..chosen }
    }
}
