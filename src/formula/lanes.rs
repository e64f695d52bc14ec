//! Evaluates a formula at several points at once, which spreads the cost of stepping through its program.

use super::operations::{Binary, Unary};
use super::{Formula, Value, chart_of_variable};
use std::array::from_fn;

/// The number of points that are evaluated at once. Gauss rules on a tetrahedron have 8, 27, 64 and 216 points.
pub const LANES: usize = 8;

#[derive(Clone, Copy)]
struct Lanes([f64; LANES]);

impl Formula {
    pub fn values<const D: usize>(&self, points: &[[f64; D]; LANES]) -> [f64; LANES] {
        let coordinate = |axis: usize| match chart_of_variable(self.chart(), axis) {
            Some(chart) => Lanes(chart.values(axis, points)),
            None => Lanes(from_fn(|i| points[i].get(axis).copied().unwrap_or(0.0))),
        };
        self.program.run(coordinate).0
    }
}

impl Value for Lanes {
    fn number(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn unary(self, operation: Unary) -> Self {
        match operation {
            Unary::Negate => Self(self.0.map(|a| -a)),
            Unary::Sqrt => Self(self.0.map(f64::sqrt)),
            _ => Self(self.0.map(|a| a.unary(operation))),
        }
    }

    /// The common operations have loops of their own, which the compiler vectorises.
    #[inline(always)]
    fn binary(self, operation: Binary, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self(match operation {
            Binary::Add => from_fn(|i| a[i] + b[i]),
            Binary::Subtract => from_fn(|i| a[i] - b[i]),
            Binary::Multiply => from_fn(|i| a[i] * b[i]),
            Binary::Divide => from_fn(|i| a[i] / b[i]),
            _ => from_fn(|i| a[i].binary(operation, b[i])),
        })
    }

    #[inline(always)]
    fn with_number(self, operation: Binary, number: f64) -> Self {
        match (operation, number) {
            (Binary::Power, 1.0) => self,
            (Binary::Power, 2.0) => self.binary(Binary::Multiply, self),
            _ => self.binary(operation, Self::number(number)),
        }
    }

    fn choose(self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|i| self.0[i].choose(then.0[i], otherwise.0[i])))
    }
}
