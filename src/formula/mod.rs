//! Formulas such as `exp(-x^2) * (y > 0)`, compiled to a postfix program.
//!
//! One program runs on several kinds of value: numbers, several at once ([`lanes`]), numbers with a gradient ([`dual`]),
//! enclosures on a whole simplex ([`enclosure`]), and those that decide a [`selector`].

mod dual;
mod enclosure;
mod lanes;
mod operations;
mod parse;
mod selector;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use enclosure::Enclosure;
pub use lanes::LANES;
pub use selector::{Selector, Verdict};

use crate::error::Result;
use operations::{Binary, Unary};

/// The names of the coordinates.
pub const COORDINATES: [&str; 3] = ["x", "y", "z"];

/// Most formulas need no deeper stack, and are then evaluated without allocating.
const USUAL_DEPTH: usize = 8;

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

/// Steps that leave one value on a stack.
#[derive(Clone, Debug, PartialEq)]
struct Program {
    steps: Vec<Step>,
    /// The most values that are on the stack at once.
    depth: usize,
}

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Formula {
    /// As it was written, which shows a tolerance such as that in `1 - 1e-8`.
    written: Vec<Step>,
    /// With its constant parts computed.
    program: Program,
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.program == other.program
    }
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

    fn from_steps(written: Vec<Step>) -> Self {
        Self { program: Program::new(fold_constants(&written)), written }
    }

    /// The value, if it depends on no variable.
    pub fn constant(&self) -> Option<f64> {
        let varies = self.program.steps.iter().any(|step| matches!(step, Step::Variable(_)));
        (!varies).then(|| self.value(&[]))
    }

    /// The value for the given variables. Missing ones are zero, as `z` is in the plane.
    pub fn value(&self, variables: &[f64]) -> f64 {
        self.program.run(|i| variables.get(i).copied().unwrap_or(0.0))
    }

    /// The formula in the coordinates (s, t) of the plane `origin` + s `axes[0]` + t `axes[1]`.
    pub fn on_plane(&self, origin: [f64; 3], axes: [[f64; 3]; 2]) -> Self {
        let substitute = |step: &Step| {
            let &Step::Variable(coordinate) = step else { return vec![*step] };
            let mut steps = vec![Step::Number(origin[coordinate])];
            for (variable, axis) in axes.iter().enumerate() {
                steps.extend([
                    Step::Number(axis[coordinate]),
                    Step::Variable(variable),
                    Step::Binary(Binary::Multiply),
                    Step::Binary(Binary::Add),
                ]);
            }
            steps
        };
        Self::from_steps(self.written.iter().flat_map(substitute).collect())
    }
}

impl Step {
    /// How many values the step takes from the stack. It puts one back.
    fn operands(self) -> usize {
        match self {
            Self::Number(_) | Self::Variable(_) => 0,
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
            Self::Choose => 3,
        }
    }
}

/// The same function, with each operation on numbers alone replaced by its result.
fn fold_constants(written: &[Step]) -> Vec<Step> {
    let mut steps = Vec::new();
    for &step in written {
        let result = match (&steps[..], step) {
            ([.., Step::Number(a)], Step::Unary(f)) => Some(a.unary(f)),
            ([.., Step::Number(a), Step::Number(b)], Step::Binary(f)) => Some(a.binary(f, *b)),
            _ => None,
        };
        if result.is_some() {
            steps.truncate(steps.len() - step.operands());
        }
        steps.push(result.map_or(step, Step::Number));
    }
    steps
}

impl Program {
    fn new(steps: Vec<Step>) -> Self {
        let mut height = 0;
        let mut depth = 0;
        for step in &steps {
            height = height + 1 - step.operands();
            depth = usize::max(depth, height);
        }
        Self { steps, depth }
    }

    #[inline]
    fn run<V: Value>(&self, variable: impl Fn(usize) -> V) -> V {
        let zero = V::number(0.0);
        let mut usual;
        let mut deep;
        let stack: &mut [V] = if self.depth <= USUAL_DEPTH {
            usual = [zero; USUAL_DEPTH];
            &mut usual
        } else {
            deep = vec![zero; self.depth];
            &mut deep
        };
        let mut height = 0;
        for &step in &self.steps {
            let first = height - step.operands();
            stack[first] = match step {
                Step::Number(value) => V::number(value),
                Step::Variable(i) => variable(i),
                Step::Unary(operation) => stack[first].unary(operation),
                Step::Binary(operation) => stack[first].binary(operation, stack[first + 1]),
                Step::Choose => stack[first].choose(stack[first + 1], stack[first + 2]),
            };
            height = first + 1;
        }
        stack[0]
    }
}
