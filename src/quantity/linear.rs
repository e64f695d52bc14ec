//! Without free mass, the energy is quadratic in each datum. So the central difference
//! (E(t) − E(−t))/(2t) is its derivative, for every step t.
//!
//! One solve, with a step so long that the other data hardly count, gives the unit solution. Any other
//! step has the fields in between. With the gaps δ of the problem and δ′ of the unit datum, the width is
//! δ/t + tδ′, which is 2√(δδ′) at best.

use super::solved::{Solved, interval};
use super::{Bounded, Interval};
use crate::discrete::Discrete;
use crate::estimate::Estimate;
use crate::fem::H1Field;
use crate::mesh::Refinement;
use crate::solve::{InitialGuess, Solution};
use crate::support::error::Result;
use crate::support::parallel;

/// The long step is this many times the size of the datum. The other data then change its gap by a
/// share of about the inverse.
const LONG_STEP: f64 = 1e3;

/// If δ is zero, this share of the long step leaves a width like rounding.
const SHORTEST_SHARE: f64 = 1e-15;

/// The unit solution is solved again while its algebraic error has more than this share of its gap.
/// Its accuracy starts from a guess, and each round corrects that by some digits.
const MOST_ALGEBRAIC: f64 = 0.1;
const ROUNDS: usize = 4;

/// A datum that can be moved.
pub(super) trait Datum<const D: usize> {
    /// The problem with the datum raised by this step.
    fn moved<'a>(&self, discrete: &Discrete<'a, D>, step: f64) -> Discrete<'a, D>;

    /// What the rounding of that step may do to the energy.
    fn rounding(&self, step: f64) -> f64;

    /// A step that changes the solution by about its own size.
    fn size(&self) -> f64;
}

/// The solution after the long step.
pub struct UnitSolution {
    step: f64,
    solution: Solution,
    estimate: Estimate,
}

/// The start for it on the next level.
pub struct UnitGuess {
    step: f64,
    start: InitialGuess,
}

impl UnitSolution {
    /// For a `refinement`, on which gaps are expected to fall by this `factor`.
    pub fn prolong<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        refinement: &Refinement<D>,
        factor: f64,
    ) -> UnitGuess {
        let Self { step, solution, estimate } = self;
        let expected_gap = factor * estimate.bounds.width();
        UnitGuess {
            step: *step,
            start: solution.prolong(discrete, &estimate.temperature, refinement, expected_gap),
        }
    }
}

impl<const D: usize> Solved<'_, D> {
    fn unit_solution(
        &mut self,
        datum: &impl Datum<D>,
        start: Option<UnitGuess>,
    ) -> Result<UnitSolution> {
        let UnitGuess { step, mut start } = start.unwrap_or_else(|| {
            let size = Some(datum.size()).filter(|size| size.is_normal()).unwrap_or(1.0);
            let expected_gap = LONG_STEP * LONG_STEP * self.energy.width();
            UnitGuess {
                step: LONG_STEP * size,
                start: self.solution.restart(&self.discrete, expected_gap),
            }
        });
        let moved = datum.moved(&self.discrete, step);
        let mut rounds = 0;
        loop {
            let (solution, estimate) = self.solve(&moved, start)?;
            let gap = estimate.bounds.width();
            rounds += 1;
            let allowed = MOST_ALGEBRAIC.max(self.options.algebraic_share) * gap;
            if solution.energies.gap <= allowed || !solution.work.converged || rounds == ROUNDS {
                return Ok(UnitSolution { step, solution, estimate });
            }
            start = solution.restart(&moved, gap);
        }
    }

    /// Encloses the derivative of the energy.
    pub(super) fn central_difference(
        &mut self,
        datum: &impl Datum<D>,
        start: Option<UnitGuess>,
    ) -> Result<Bounded> {
        let unit = self.unit_solution(datum, start)?;
        let best_share = (self.energy.width() / unit.estimate.bounds.width()).sqrt();
        // Where both gaps are zero, any step will do.
        let share = if best_share.is_nan() { 1.0 } else { best_share.clamp(SHORTEST_SHARE, 1.0) };
        let estimate_at = |share: f64| {
            let moved = datum.moved(&self.discrete, share * unit.step);
            let mut v = parallel::between(
                &self.estimate.temperature.0,
                &unit.estimate.temperature.0,
                share,
            );
            parallel::update(&mut v, |_, v| *v -= moved.problem.reference);
            let v = moved.load.dirichlet_interpolant.imposed_on(H1Field(v));
            let flux = self.solution.flux.towards(&unit.solution.flux, share);
            let hottest = self.estimate.scales.hottest + share.abs() * unit.estimate.scales.hottest;
            Estimate::of_fields(&moved, v, &flux, hottest)
        };
        let [above, below] = [estimate_at(share)?, estimate_at(-share)?];

        let step = share * unit.step;
        let rise = interval(above.bounds).sum(interval(below.bounds).times(-1.0));
        let derivative = rise.widened(2.0 * datum.rounding(step)).times(0.5 / step);
        if !(above.bounds.width() + below.bounds.width() + derivative.width()).is_finite() {
            return Ok(Bounded::without_bounds());
        }
        let certified = derivative.certified && self.energy.certified;
        let [above, below] = [above, below].map(|own| own.indicators.with_sides(&self.discrete));
        Ok(Bounded {
            indicators: Some(parallel::between(&above, &below, 0.5)),
            unit: Some(unit),
            ..Bounded::by(Interval { certified, ..derivative })
        })
    }
}
