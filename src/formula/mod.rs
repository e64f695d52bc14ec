//! Formulas such as `exp(-x^2) * (y > 0)`, compiled to a postfix program.
//!
//! One program runs on three kinds of value: numbers, numbers with a gradient ([`slope`]) and
//! descriptions of a function on a whole simplex ([`survey`]).

mod operations;
mod parse;
mod slope;
mod survey;
#[cfg(test)]
mod tests;

pub use survey::Survey;

use crate::error::Result;
use operations::{Binary, Unary};

/// The names of the coordinates.
pub const COORDINATES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Number(f64),
    Variable(usize),
    Unary(Unary),
    Binary(Binary),
    /// `if(condition, then, otherwise)`
    Choose,
}

/// A kind of value that a program can run on.
trait Value: Copy {
    fn number(value: f64) -> Self;
    fn unary(self, operation: Unary) -> Self;
    fn binary(self, operation: Binary, other: Self) -> Self;
    fn choose(self, then: Self, otherwise: Self) -> Self;
}

/// A parsed formula.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    steps: Vec<Step>,
    /// The most values that are on the stack at once.
    depth: usize,
}

impl Formula {
    /// Parses `text`, which may use the given variables.
    pub fn parse(text: &str, variables: &[&str]) -> Result<Self> {
        parse::parse(text, variables).map(Self::from_steps)
    }

    /// The formula that is `value` everywhere.
    pub fn number(value: f64) -> Self {
        Self::from_steps(vec![Step::Number(value)])
    }

    fn from_steps(steps: Vec<Step>) -> Self {
        let (mut height, mut depth) = (0, 0);
        for step in &steps {
            match step {
                Step::Number(_) | Step::Variable(_) => height += 1,
                Step::Unary(_) => {}
                Step::Binary(_) => height -= 1,
                Step::Choose => height -= 2,
            }
            depth = usize::max(depth, height);
        }
        Self { steps, depth }
    }

    /// The value, if it depends on no variable.
    pub fn constant(&self) -> Option<f64> {
        let varies = self.steps.iter().any(|s| matches!(s, Step::Variable(_)));
        (!varies).then(|| self.value(&[]))
    }

    /// The value for the given variables. Missing ones are zero, as `z` is in the plane.
    pub fn value(&self, variables: &[f64]) -> f64 {
        self.run(|i| variables.get(i).copied().unwrap_or(0.0))
    }

    #[inline]
    fn run<V: Value>(&self, variable: impl Fn(usize) -> V) -> V {
        let zero = V::number(0.0);
        let (mut small, mut large);
        let stack: &mut [V] = if self.depth <= 8 {
            small = [zero; 8];
            &mut small
        } else {
            large = vec![zero; self.depth];
            &mut large
        };
        let mut n = 0;
        for &step in &self.steps {
            let (taken, result) = match step {
                Step::Number(value) => (0, V::number(value)),
                Step::Variable(i) => (0, variable(i)),
                Step::Unary(operation) => (1, stack[n - 1].unary(operation)),
                Step::Binary(operation) => (2, stack[n - 2].binary(operation, stack[n - 1])),
                Step::Choose => (3, stack[n - 3].choose(stack[n - 2], stack[n - 1])),
            };
            stack[n - taken] = result;
            n = n - taken + 1;
        }
        stack[0]
    }
}
