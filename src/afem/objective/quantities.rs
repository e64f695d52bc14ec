//! Goal-oriented refinement: refining until some quantities are within a tolerance.
//!
//! The distance of a quantity is its relative error divided by the tolerance. A quantity is settled once its bounds are
//! certified and its distance is at most 1. Such bounds hold on every level, so they are not computed again.
//!
//! Each quantity takes solves of its own. So a level bounds only the quantities with the greatest distances, and those
//! that it is likely to settle.

use super::Objective;
use crate::afem::{Assessment, Level};
use crate::discrete::Discrete;
use crate::mesh::Refinement;
use crate::quantity::{Answer, Bounded, Quantity, Solved, UnitGuess, UnitSolution};
use crate::solve::{InitialGuess, Options, Prepared, Solution, Solver, Temperature, solve};
use crate::support::error::{Result, refuse};
use crate::support::{parallel, sorting};

/// A quantity is refined for if its forecast distance is at least this share of the greatest distance.
const URGENT: f64 = 0.7;

/// A quantity that is refined for.
struct GoalQuantity<'q> {
    quantity: &'q Quantity,
    /// The relative error when the quantity was last bounded, divided by the tolerance.
    distance: f64,
    /// The distance between the energy bounds when the quantity was last bounded.
    width: f64,
    /// The certified answer that met the tolerance, once there is one.
    settled: Option<Answer>,
    /// The unit solution on the present level, if the problem is linear.
    unit: Option<UnitSolution>,
    /// The prolongation of the previous level's unit solution, as an initial guess.
    start: Option<UnitGuess>,
}

/// Goal-oriented refinement, as an objective.
pub struct Quantities<'q, const D: usize> {
    tolerance: f64,
    /// Whether the run has no other limit than the tolerance.
    is_only_limit: bool,
    goals: Vec<GoalQuantity<'q>>,
    /// The operator of the present level, which the solves for the quantities use again.
    operator: Option<Prepared<D>>,
}

impl GoalQuantity<'_> {
    /// The `distance` to expect on a later level, if the width of the quantity's interval is proportional to the gap.
    fn forecast<const D: usize>(&self, level: &Level<D>) -> f64 {
        if self.width > 0.0 { self.distance * level.width() / self.width } else { self.distance }
    }

    /// Whether this level may skip the quantity, which is neither about to meet the tolerance nor nearly as far from it
    /// as the `worst` distance.
    fn can_wait<const D: usize>(&self, level: &Level<D>, worst: Option<f64>) -> bool {
        self.settled.is_none()
            && worst.is_some_and(|worst| (1.0..URGENT * worst).contains(&self.forecast(level)))
    }

    /// Bounds the quantity on this level, and returns the answer with its indicators.
    fn bound<const D: usize>(
        &mut self,
        level: &Level<D>,
        solved: &mut Solved<D>,
        tolerance: f64,
    ) -> Result<(Answer, Option<Vec<f64>>)> {
        let Bounded { answer, indicators, unit } =
            solved.bound(self.quantity, self.start.take())?;
        self.distance =
            solved.relative_error(self.quantity.kind(), answer).unwrap_or(0.0) / tolerance;
        self.width = level.width();
        let is_settled = self.distance <= 1.0 && answer.interval.is_some_and(|own| own.certified);
        self.settled = is_settled.then_some(answer);
        self.unit = unit.filter(|_| !is_settled);
        Ok((answer, indicators))
    }
}

impl<'q, const D: usize> Quantities<'q, D> {
    pub fn new(quantities: &'q [Quantity], tolerance: f64, is_only_limit: bool) -> Self {
        let goal = |quantity| GoalQuantity {
            quantity,
            distance: f64::INFINITY,
            width: 0.0,
            settled: None,
            unit: None,
            start: None,
        };
        Self {
            tolerance,
            is_only_limit,
            goals: quantities.iter().map(goal).collect(),
            operator: None,
        }
    }
}

impl<const D: usize> Objective<D> for Quantities<'_, D> {
    fn solve(
        &mut self,
        discrete: &mut Discrete<D>,
        options: Options,
        start: Option<InitialGuess>,
    ) -> Result<(Solution, Temperature)> {
        match options.solver {
            // The paper's algorithm leaves no operator that a quantity could use.
            Solver::Paper { .. } => solve(discrete, &options, start),
            _ => self.operator.insert(Prepared::new(discrete, options)?).solve(discrete, start),
        }
    }

    /// Bounds as many quantities as it takes to know whether and where to refine.
    fn assess(&mut self, level: &Level<D>) -> Result<Assessment> {
        let mut solved = level.solved();
        if let Some(prepared) = self.operator.take() {
            solved = solved.with_operator(prepared);
        }
        sorting::sort_by(&mut self.goals, |a, b| b.forecast(level).total_cmp(&a.forecast(level)));

        let mut assessment = Assessment::default();
        let mut sums = vec![0.0; level.record().elements];
        for own in &mut self.goals {
            if own.can_wait(level, assessment.distance) {
                continue;
            }
            let (answer, indicators) = match own.settled {
                Some(answer) => (answer, None),
                None => own.bound(level, &mut solved, self.tolerance)?,
            };
            assessment.answers.push((own.quantity.clone(), answer));
            if answer.interval.is_some() {
                assessment.distance = Some(own.distance.max(assessment.distance.unwrap_or(0.0)));
            }
            if own.distance > 1.0 {
                let indicators = indicators.unwrap_or_else(|| level.indicators_with_sides());
                // The further a quantity is from its tolerance, the more its indicators count.
                let weight = own.distance.min(1e100).powi(2) / total(&indicators);
                parallel::update(&mut sums, |cell, sum| *sum += weight * indicators[cell]);
            }
        }
        if assessment.distance.is_none() && self.is_only_limit {
            refuse!(
                "none of the quantities has bounds, so their tolerance cannot be met; stop at a gap instead"
            );
        }
        let factor = level.width() / total(&sums);
        parallel::update(&mut sums, |_, sum| *sum *= factor);
        Ok(Assessment { indicators: factor.is_normal().then_some(sums), ..assessment })
    }

    /// Prolongs the solution of the level, and the unit solution of each quantity.
    fn prolong(
        &mut self,
        level: &Level<D>,
        refinement: &Refinement<D>,
        expected_gap: f64,
    ) -> InitialGuess {
        for own in &mut self.goals {
            let prolonged = |unit: UnitSolution| {
                unit.prolong(&level.discrete, refinement, expected_gap / level.width())
            };
            own.start = own.unit.take().map(prolonged);
        }
        level.prolong(refinement, expected_gap)
    }
}

fn total(indicators: &[f64]) -> f64 {
    parallel::sum(indicators.len(), |cell| indicators[cell])
}
