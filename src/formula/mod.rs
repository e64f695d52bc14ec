//! Parses and evaluates formulas such as `exp(-x^2) * (y > 0)`, and bounds them on a whole simplex.
//!
//! `parse.rs` compiles the text to a postfix program. That one program runs on several kinds of value: numbers
//! (`operations.rs`), several numbers at once (`lanes.rs`), numbers with a gradient (`dual.rs`), proved bounds on a
//! simplex (`enclosure.rs`, `majorant.rs`), and values that decide which boundary sides a formula selects
//! (`selector.rs`). Start reading at `program.rs`, and then `enclosure.rs`.

mod arithmetic;
mod dual;
mod elementary;
mod enclosure;
mod guards;
mod lanes;
mod majorant;
mod operations;
mod parse;
mod poles;
mod program;
mod rewrite;
mod selector;
mod slopes;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use enclosure::{Affine, Enclosure};
pub use lanes::LANES;
pub use majorant::{Majorant, PerRadius, RADII, Remainder};
pub use selector::{Selector, Verdict};

use crate::mesh::curved::{Chart, WEIGHT};
use crate::mesh::geometry::resize;
use crate::support::error::Result;
use operations::{Binary, Unary};
use program::{Program, Step, Value, fold_constants};
use std::sync::Arc;

/// The names of the coordinates.
pub const COORDINATES: [&str; 3] = ["x", "y", "z"];

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Formula {
    /// The steps as they were written. Only these still show a tolerance such as that in `1 - 1e-8`.
    written: Vec<Step>,
    /// The steps that are run, in which the constant parts are already computed.
    program: Program,
    /// The chart of a curved element or side, if the formula is pulled back. The variables are then the chart's
    /// functions of the position.
    chart: Option<Arc<Chart>>,
}

/// The chart that gives this variable; `None` if the variable is just a coordinate of the straight simplex.
#[inline(always)]
fn chart_of_variable(chart: Option<&Chart>, variable: usize) -> Option<&Chart> {
    chart.filter(|chart| !chart.is_plain(variable))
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
        Self { program: Program::new(fold_constants(&written)), written, chart: None }
    }

    /// The pull-back f∘F of the formula, for the map F of a curved element or side.
    pub fn pulled_back(&self, chart: &Arc<Chart>) -> Self {
        Self { chart: Some(chart.clone()), ..self.clone() }
    }

    /// The pull-back f∘F times the factor by which the map F changes the measure, so that integrals are kept.
    pub fn pulled_back_as_density(&self, chart: &Arc<Chart>) -> Self {
        let mut steps = self.written.clone();
        steps.push(Step::Variable(WEIGHT));
        steps.extend(chart.is_side.then_some(Step::Unary(Unary::Sqrt)));
        steps.push(Step::Binary(Binary::Multiply));
        Self { chart: Some(chart.clone()), ..Self::from_steps(steps) }
    }

    /// The formula 2πx·f, which is f times the circumference of a revolved body.
    pub fn times_circumference(&self) -> Self {
        let multiply = Step::Binary(Binary::Multiply);
        let factor = [Step::Number(std::f64::consts::TAU), Step::Variable(0), multiply, multiply];
        Self::from_steps([&self.written[..], &factor].concat())
    }

    pub fn chart(&self) -> Option<&Chart> {
        self.chart.as_deref()
    }

    /// The value of the formula, if it depends on no variable.
    pub fn constant(&self) -> Option<f64> {
        let varies = self.written.iter().any(|step| matches!(step, Step::Variable(_)));
        (!varies).then(|| self.value(&[]))
    }

    /// The value for the given variables. Missing ones are zero, as `z` is in the plane.
    pub fn value(&self, variables: &[f64]) -> f64 {
        self.program.run(|i| match chart_of_variable(self.chart(), i) {
            Some(chart) => chart.values(i, &[resize::<3>(variables)])[0],
            None => variables.get(i).copied().unwrap_or(0.0),
        })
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
