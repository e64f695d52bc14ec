//! Bounds on a quantity of a linear problem, which is one without free mass.
//!
//! The minimal energy E is then quadratic in each datum. So if the datum moves by a step t, the central difference
//! (E(t) − E(−t))/(2t) is the derivative of E, for every t.
//!
//! One solve, with a step so long that the other data hardly count, gives the unit solution. The fields for any other
//! step are affine combinations of that and the original solution. With the gaps δ of the problem and δ′ of the unit
//! datum, the width of the interval is δ/t + tδ′, which is 2√(δδ′) at best.

use super::solved::{Solved, interval};
use super::{Bounded, Interval};
use crate::discrete::Discrete;
use crate::estimate::Estimate;
use crate::fem::H1Field;
use crate::mesh::Refinement;
use crate::solve::{InitialGuess, Solution};
use crate::support::error::Result;
use crate::support::parallel;

/// The step of the unit solution is this many times the size of the datum. The other data then change its gap by a
/// share of about 1/`LONG_STEP`.
const LONG_STEP: f64 = 1e3;

/// The shortest step, as a share of the long step. If the gap δ is zero, it leaves a width of the size of rounding.
const SHORTEST_SHARE: f64 = 1e-15;

/// The unit solution is solved again while its algebraic error is more than this share of its gap.
const MOST_ALGEBRAIC: f64 = 0.1;
/// The most solves for one unit solution. The accuracy asked of the first is a guess, and each further solve corrects
/// it by some digits.
const ROUNDS: usize = 4;

/// A datum of the problem that can be moved, so that the derivative of the minimal energy gives a quantity.
pub(super) trait Datum<const D: usize> {
    /// The problem with the datum raised by this step.
    fn moved<'a>(&self, discrete: &Discrete<'a, D>, step: f64) -> Discrete<'a, D>;

    /// A bound on the change in the energy that comes from rounding the datum after this `step`.
    fn rounding(&self, step: f64) -> f64;

    /// A step that changes the solution by about its own size.
    fn size(&self) -> f64;
}

/// The solution of the problem whose datum is moved by a step so long that the other data hardly count.
pub struct UnitSolution {
    step: f64,
    solution: Solution,
    estimate: Estimate,
}

/// The initial guess for a unit solution, with the step that it belongs to.
pub struct UnitGuess {
    step: f64,
    start: InitialGuess,
}

impl UnitSolution {
    /// Prolongs the unit solution to a `refinement`, on which the gap is expected to be `factor` times the present one.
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

    /// Encloses the derivative of the minimal energy with respect to the `datum`, by a central difference.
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
