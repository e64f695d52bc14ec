//! Runs the Newton iteration until it is accurate enough.
//!
//! The caller supplies a *check*, which proves a gap: a bound on how far the energy of an iterate is from the minimum.
//! The iteration's own estimate of its error says when to run the check, and the gap says when to stop.

use super::iteration::Newton;
use super::linear::LinearSolver;
use crate::algebra::Rows;
use crate::support::error::Result;

/// A solve that has not converged in this many Newton steps returns its last iterate. Random problems take up to 130.
const MAX_NEWTON_STEPS: usize = 2000;

/// At full accuracy, rounding in the check may make the gap this many times `System::full_accuracy`.
const CHECK_AMPLIFICATION: f64 = 1e5;
/// Rounding in the check may also add this share of the energy's size to the gap.
const CHECK_ROUNDING: f64 = 1e-13;

/// If the check fails at full accuracy, the goal for the squared error is divided by each of these factors in turn.
const EXTRA_ACCURACY: [f64; 4] = [1.0, 1e2, 1e4, 1e6];

/// The largest ratio of the checked gap to the estimated error that is believed.
const MAX_AMPLIFICATION: f64 = 1e12;

/// The accuracy that `minimise` must reach.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The gap that is allowed; zero for full accuracy.
    pub gap: f64,
    /// The expected ratio of the checked gap to the iteration's own estimate of its squared error.
    pub amplification: f64,
}

/// The outcome of the caller's check of an iterate.
pub struct Checked<T> {
    pub result: T,
    /// A bound on how far the energy of the iterate is from the minimum.
    pub gap: f64,
    /// The size of the terms of the energy.
    pub scale: f64,
}

/// The steps that a solve took, and how it ended.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub newton_steps: usize,
    pub cg_steps: usize,
    /// Whether the accuracy asked for was reached, within the limits on steps.
    pub converged: bool,
    /// Whether the last steps were solved by a factorisation.
    pub factorised: bool,
}

/// The last iterate `x` of a solve, with the result of its check.
pub struct Minimum<T> {
    pub x: Vec<f64>,
    pub checked: T,
    pub work: Work,
    /// The observed ratio of gap to estimated error, with a margin, for the [`Accuracy`] of the next solve.
    pub amplification: f64,
}

/// Iterates from the initial guess `start`, if any, until `check` proves the `accuracy` or no more can be gained.
pub fn minimise<R: Rows, const N: usize, T>(
    linear: LinearSolver<R, N>,
    start: Option<Vec<f64>>,
    accuracy: Accuracy,
    check: impl Fn(&[f64]) -> Checked<T>,
) -> Result<Minimum<T>> {
    let system = linear.system();
    let mut newton = Newton::new(linear, start);
    let mut amplification = accuracy.amplification;
    // The squared error that counts as none is only computed once an iterate misses the allowed error.
    let mut negligible = 0.0;
    let mut retries = 0;
    loop {
        let error = newton.error();
        let allowed = accuracy.gap / amplification;
        if error > allowed && newton.steps > 0 {
            negligible = system.full_accuracy(&newton.x);
        }
        let goal = allowed.max(negligible) / EXTRA_ACCURACY[retries];
        let exhausted = newton.is_exhausted(MAX_NEWTON_STEPS);
        if error > goal && !exhausted {
            newton.step(goal)?;
            continue;
        }

        newton.settle();
        let Checked { result, gap, scale } = check(&newton.x);
        let rounding = CHECK_AMPLIFICATION * negligible + CHECK_ROUNDING * scale;
        let converged = gap <= accuracy.gap.max(rounding);
        if error > negligible {
            // Aim at half the error that would just have passed the check, since a miss costs another check.
            amplification = (2.0 * gap / error).clamp(1.0, MAX_AMPLIFICATION);
        } else {
            retries += 1;
        }
        if converged || exhausted || retries == EXTRA_ACCURACY.len() {
            let cg_steps = newton.linear.cg().steps();
            let converged = converged && !(exhausted && error > goal);
            let work = Work {
                newton_steps: newton.steps,
                cg_steps,
                converged,
                factorised: newton.linear.is_direct(),
            };
            return Ok(Minimum { x: newton.x, checked: result, work, amplification });
        }
    }
}
