//! Refining until some quantities are within a tolerance.
//!
//! Each takes solves of its own. So a level bounds only those that are furthest off, and those that it
//! is likely to settle. Certified bounds hold whatever the level, so a settled quantity is left alone.

use crate::afem::level::Level;
use crate::mesh::Refinement;
use crate::quantity::{Answer, Bounded, Quantity, Solved, UnitSolution, UnitStart};
use crate::solve::Prepared;
use crate::support::error::Result;
use crate::support::{parallel, sorting};

/// A quantity is refined for if it is at least this share as far off as the worst.
const URGENT: f64 = 0.7;

/// Where a level stands with the quantities.
#[derive(Default)]
pub struct Progress {
    /// Those that it has bounded, or that earlier levels have settled.
    pub answers: Vec<(Quantity, Answer)>,
    /// The greatest relative error among them, over the tolerance; `None` if none has bounds.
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

impl Pursued<'_> {
    /// Its distance on a later level, if its width goes with the gap.
    fn forecast<const D: usize>(&self, level: &Level<D>) -> f64 {
        if self.width > 0.0 { self.distance * level.width() / self.width } else { self.distance }
    }

    /// Whether it is neither about to settle, nor nearly as far off as the `worst`.
    fn can_wait<const D: usize>(&self, level: &Level<D>, worst: Option<f64>) -> bool {
        self.settled.is_none()
            && worst.is_some_and(|worst| (1.0..URGENT * worst).contains(&self.forecast(level)))
    }

    /// Its answer on this level, and the indicators of that.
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
        sorting::sort_by(&mut self.all, |a, b| b.forecast(level).total_cmp(&a.forecast(level)));

        let mut progress = Progress::default();
        let mut sums = vec![0.0; level.record().elements];
        for own in &mut self.all {
            if own.can_wait(level, progress.distance) {
                continue;
            }
            let (answer, indicators) = match own.settled {
                Some(answer) => (answer, None),
                None => own.bound(level, &mut solved, self.tolerance)?,
            };
            progress.answers.push((own.quantity.clone(), answer));
            if answer.interval.is_some() {
                progress.distance = Some(own.distance.max(progress.distance.unwrap_or(0.0)));
            }
            if own.distance > 1.0 {
                let indicators = indicators
                    .unwrap_or_else(|| level.estimate.indicators.with_sides(&level.discrete));
                // The further off, the more it counts.
                let weight = own.distance.min(1e100).powi(2) / total(&indicators);
                parallel::update(&mut sums, |cell, sum| *sum += weight * indicators[cell]);
            }
        }
        let factor = level.width() / total(&sums);
        parallel::update(&mut sums, |_, sum| *sum *= factor);
        Ok(Progress { indicators: factor.is_normal().then_some(sums), ..progress })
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
