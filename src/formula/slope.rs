//! Values with their gradient: automatic differentiation, and comparisons that forgive rounding.

use super::operations::{Binary, Unary};
use super::{Formula, Value};
use std::array::from_fn;

#[derive(Clone, Copy)]
struct Sloped {
    value: f64,
    gradient: [f64; 3],
    /// Two values count as equal if moving the point this far could make them so.
    slack: f64,
}

impl Formula {
    /// The gradient at a point.
    pub fn gradient<const D: usize>(&self, point: &[f64; D]) -> [f64; D] {
        let gradient = self.sloped(point, 0.0).gradient;
        from_fn(|i| gradient[i])
    }

    /// The value at a point whose position is only known up to the distance `slack`. This makes
    /// `x^2 + y^2 == 1` forgive rounding in any unit of length.
    pub fn forgiving_value(&self, point: &[f64], slack: f64) -> f64 {
        self.sloped(point, slack).value
    }

    fn sloped(&self, point: &[f64], slack: f64) -> Sloped {
        self.run(|i| Sloped {
            value: point.get(i).copied().unwrap_or(0.0),
            gradient: from_fn(|j| f64::from(i == j)),
            slack,
        })
    }
}

/// The chain rule, in which a constant operand contributes nothing even at a pole.
fn chain(outer: f64, inner: f64) -> f64 {
    if inner == 0.0 { 0.0 } else { outer * inner }
}

impl Value for Sloped {
    fn number(value: f64) -> Self {
        Self { value, gradient: [0.0; 3], slack: 0.0 }
    }

    fn unary(self, operation: Unary) -> Self {
        let (x, value) = (self.value, self.value.unary(operation));
        let derivative = match operation {
            Unary::Negate => -1.0,
            Unary::Not | Unary::Sign | Unary::Floor | Unary::Ceil => 0.0,
            Unary::Abs => x.signum(),
            Unary::Sqrt => 0.5 / value,
            Unary::Exp => value,
            Unary::Ln => 1.0 / x,
            Unary::Log10 => std::f64::consts::LOG10_E / x,
            Unary::Sin => x.cos(),
            Unary::Cos => -x.sin(),
            Unary::Tan => 1.0 + value * value,
            Unary::Asin => 1.0 / (1.0 - x * x).sqrt(),
            Unary::Acos => -1.0 / (1.0 - x * x).sqrt(),
            Unary::Atan => 1.0 / (1.0 + x * x),
            Unary::Sinh => x.cosh(),
            Unary::Cosh => x.sinh(),
            Unary::Tanh => 1.0 - value * value,
        };
        let gradient = self.gradient.map(|inner| chain(derivative, inner));
        Self { value, gradient, ..self }
    }

    fn binary(self, operation: Binary, other: Self) -> Self {
        let (a, b, slack) = (self.value, other.value, self.slack.max(other.slack));
        let value = a.binary(operation, b);
        let (by_a, by_b) = match operation {
            Binary::Add => (1.0, 1.0),
            Binary::Subtract => (1.0, -1.0),
            Binary::Multiply => (b, a),
            Binary::Divide => (1.0 / b, -value / b),
            Binary::Power => (chain(a.powf(b - 1.0), b), chain(a.ln(), value)),
            Binary::Min | Binary::Max => (f64::from(value == a), f64::from(value != a)),
            Binary::Hypot => (a / value, b / value),
            Binary::Atan2 => (b / (a * a + b * b), -a / (a * a + b * b)),
            Binary::And | Binary::Or => return Self::number(value),
            Binary::Compare(comparison) => {
                let slopes = self.binary(Binary::Subtract, other).gradient;
                let reach = slack * slopes.iter().map(|slope| slope.abs()).sum::<f64>();
                let equal = reach.is_finite() && (a - b).abs() <= reach;
                return Self::number(comparison.of(if equal { 0.0 } else { a - b }));
            }
        };
        let gradient = from_fn(|i| chain(by_a, self.gradient[i]) + chain(by_b, other.gradient[i]));
        Self { value, gradient, slack }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        let value = self.value.choose(then.value, otherwise.value);
        let chosen = if self.value == 0.0 { otherwise } else { then };
        Self { value, ..chosen }
    }
}
