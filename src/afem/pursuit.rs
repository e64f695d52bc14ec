//! Refining until some quantities are within a tolerance.
//!
//! Each takes solves of its own. So a level bounds only those that are furthest off, and those that it
//! is likely to settle. Certified bounds hold whatever the level, so a settled quantity is left alone.

use super::level::Level;
use crate::error::{Result, refuse};
use crate::mesh::Refinement;
use crate::parallel;
use crate::quantity::{Answer, Bounded, Quantity, UnitSolution, UnitStart};
use crate::solve::Prepared;

/// A quantity is refined for if it is at least this share as far off as the worst.
const URGENT: f64 = 0.7;

/// Where a level stands with the quantities.
#[derive(Default)]
pub struct Progress {
    /// Those that it has bounded, or that earlier levels have settled.
    pub answers: Vec<(Quantity, Answer)>,
    /// The greatest relative error among them, over the tolerance; `None` without a tolerance.
    pub distance: Option<f64>,
    /// What to mark by. They add up to the width of the energy.
    pub indicators: Option<Vec<f64>>,
}

struct Pursued<'q> {
    quantity: &'q Quantity,
    /// Its last relative error, over the tolerance.
    distance: f64,
    /// The width of the energy at that time.
    width: f64,
    settled: Option<Answer>,
    unit: Option<UnitSolution>,
    start: Option<UnitStart>,
}

pub struct Pursuit<'q> {
    tolerance: f64,
    all: Vec<Pursued<'q>>,
}

impl<'q> Pursuit<'q> {
    pub fn new(quantities: &'q [Quantity], tolerance: f64) -> Self {
        let pursued = |quantity| Pursued {
            quantity,
            distance: f64::INFINITY,
            width: 0.0,
            settled: None,
            unit: None,
            start: None,
        };
        Self { tolerance, all: quantities.iter().map(pursued).collect() }
    }

    /// Bounds as many quantities as it takes to know whether and where to refine.
    pub fn examine<const D: usize>(
        &mut self,
        level: &Level<D>,
        prepared: Option<Prepared<D>>,
    ) -> Result<Progress> {
        let mut solved = level.solved();
        if let Some(prepared) = prepared {
            solved = solved.with_operator(prepared);
        }
        // If its width goes with the gap.
        let forecast = |own: &Pursued| {
            if own.width > 0.0 { own.distance * level.width() / own.width } else { own.distance }
        };
        self.all.sort_by(|a, b| forecast(b).total_cmp(&forecast(a)));

        let mut answers = Vec::new();
        let mut worst: Option<f64> = None;
        let mut sums = vec![0.0; level.record().elements];
        for own in &mut self.all {
            if let Some(answer) = own.settled {
                answers.push((own.quantity.clone(), answer));
                worst = worst.or(Some(own.distance));
                continue;
            }
            if worst.is_some_and(|worst| (1.0..URGENT * worst).contains(&forecast(own))) {
                continue;
            }
            let Bounded { answer, indicators, unit } =
                solved.bound(own.quantity, own.start.take())?;
            let error = solved.relative_error(own.quantity.kind(), answer);
            answers.push((own.quantity.clone(), answer));
            own.distance = error.unwrap_or(0.0) / self.tolerance;
            own.width = level.width();
            let is_settled =
                own.distance <= 1.0 && answer.interval.is_some_and(|own| own.certified);
            own.settled = is_settled.then_some(answer);
            own.unit = unit.filter(|_| !is_settled);
            worst = error.map(|_| own.distance.max(worst.unwrap_or(0.0))).or(worst);
            if own.distance > 1.0 {
                let indicators = indicators
                    .unwrap_or_else(|| level.estimate.indicators.with_sides(&level.discrete));
                // The further off, the more it counts.
                let weight = own.distance.min(1e100).powi(2) / total(&indicators);
                parallel::update(&mut sums, |cell, sum| *sum += weight * indicators[cell]);
            }
        }
        if worst.is_none() {
            refuse!(
                "none of the quantities has bounds, so their tolerance cannot be met; stop at a gap instead"
            );
        }
        let factor = level.width() / total(&sums);
        parallel::update(&mut sums, |_, sum| *sum *= factor);
        Ok(Progress { answers, distance: worst, indicators: factor.is_normal().then_some(sums) })
    }

    /// Takes the unit solutions of a level to its `refinement`, on which this gap is expected.
    pub fn carry<const D: usize>(
        &mut self,
        level: &Level<D>,
        refinement: &Refinement<D>,
        expected_gap: f64,
    ) {
        for own in &mut self.all {
            let carried = |unit: UnitSolution| {
                unit.carry(&level.discrete, refinement, expected_gap / level.width())
            };
            own.start = own.unit.take().map(carried);
        }
    }
}

fn total(indicators: &[f64]) -> f64 {
    parallel::sum(indicators.len(), |cell| indicators[cell])
}
