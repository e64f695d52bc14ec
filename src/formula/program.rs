//! The postfix program of a formula, and the stack machine that runs it.

use super::operations::{Binary, Unary};
use arrayvec::ArrayVec;
use smallvec::SmallVec;

/// The depth of the stack that needs no allocation. Most formulas need no deeper one.
const USUAL_DEPTH: usize = 8;

/// One instruction of a postfix program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Number(f64),
    Variable(usize),
    Unary(Unary),
    Binary(Binary),
    /// A `Number` and then a `Binary`, as in `x - 1`. It spares the stack a push and a pop.
    WithNumber(Binary, f64),
    /// `if(condition, then, otherwise)`
    Choose,
}

/// A kind of value that a program can run on.
pub trait Value: Copy {
    fn number(value: f64) -> Self;
    fn unary(self, operation: Unary) -> Self;
    fn binary(self, operation: Binary, other: Self) -> Self;
    fn choose(self, then: Self, otherwise: Self) -> Self;

    /// `binary` with a number as the right operand, for which a kind of value may have a faster way.
    #[inline(always)]
    fn with_number(self, operation: Binary, number: f64) -> Self {
        self.binary(operation, Self::number(number))
    }
}

/// A sequence of steps that leaves one value on the stack.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    steps: Vec<Step>,
}

impl Step {
    /// How many values the step takes from the stack. It puts one back.
    pub fn operands(self) -> usize {
        match self {
            Self::Number(_) | Self::Variable(_) => 0,
            Self::Unary(_) | Self::WithNumber(..) => 1,
            Self::Binary(_) => 2,
            Self::Choose => 3,
        }
    }
}

/// Where the steps of each operand of the last step begin.
pub fn operand_starts(steps: &[Step]) -> ArrayVec<usize, 3> {
    let mut start = steps.len() - 1;
    let mut starts = ArrayVec::new();
    for _ in 0..steps[start].operands() {
        let mut missing = 1;
        while missing > 0 {
            start -= 1;
            missing = missing - 1 + steps[start].operands();
        }
        starts.insert(0, start);
    }
    starts
}

/// The top of the stack after each step.
pub fn value_after_each<V: Value>(steps: &[Step], variable: impl Fn(usize) -> V) -> Vec<V> {
    let mut values = Vec::with_capacity(steps.len());
    execute(steps, variable, |&value| values.push(value));
    values
}

/// Steps for the same function, with each operation on numbers alone replaced by its result.
pub fn fold_constants(written: &[Step]) -> Vec<Step> {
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
    pub fn new(written: Vec<Step>) -> Self {
        let mut steps = Vec::new();
        for step in written {
            if let (Some(&Step::Number(number)), Step::Binary(operation)) = (steps.last(), step) {
                steps.pop();
                steps.push(Step::WithNumber(operation, number));
            } else {
                steps.push(step);
            }
        }
        Self { steps }
    }

    #[inline(always)]
    pub fn run<V: Value>(&self, variable: impl Fn(usize) -> V) -> V {
        execute(&self.steps, variable, |_| {})
    }
}

/// Runs the steps, and shows `see` the result of each. The top of the stack is kept apart, so that it can stay in
/// registers.
#[inline(always)]
fn execute<V: Value>(steps: &[Step], variable: impl Fn(usize) -> V, mut see: impl FnMut(&V)) -> V {
    let mut top = V::number(0.0);
    let mut below = SmallVec::<[V; USUAL_DEPTH]>::new();
    let pop = |below: &mut SmallVec<_>| below.pop().expect("the parser counts operands");
    for &step in steps {
        top = match step {
            Step::Number(value) => {
                below.push(top);
                V::number(value)
            }
            Step::Variable(i) => {
                below.push(top);
                variable(i)
            }
            Step::Unary(operation) => top.unary(operation),
            Step::Binary(operation) => V::binary(pop(&mut below), operation, top),
            Step::WithNumber(operation, number) => top.with_number(operation, number),
            Step::Choose => {
                let then = pop(&mut below);
                V::choose(pop(&mut below), then, top)
            }
        };
        see(&top);
    }
    top
}
