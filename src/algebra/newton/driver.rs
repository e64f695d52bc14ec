//! How far to iterate. The iteration's own estimate of its error says when to try the caller's
//! check, and the gap that this proves says when to stop.

use super::iteration::Newton;
use super::linear::LinearSolver;
use crate::algebra::Rows;
use crate::support::error::Result;

/// A solve that has not converged by then returns what it has. Random problems take up to 130.
const MAX_NEWTON_STEPS: usize = 2000;

/// At full accuracy, the gap may exceed the error that counts as none by this factor, and by
/// this share of the energy. Rounding in the check does that.
const CHECK_AMPLIFICATION: f64 = 1e5;
const CHECK_ROUNDING: f64 = 1e-13;

/// A check that fails at full accuracy is tried again with these further factors on the goal.
const EXTRA_ACCURACY: [f64; 4] = [1.0, 1e2, 1e4, 1e6];

/// The most that a check is believed to amplify the error.
const MAX_AMPLIFICATION: f64 = 1e12;

#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The gap that is allowed; zero for full accuracy.
    pub gap: f64,
    /// How much larger the gap is expected to be than the iteration's own estimate.
    pub amplification: f64,
}

/// What the caller's check makes of an iterate.
pub struct Checked<T> {
    pub result: T,
    /// A bound on how far its energy is from the minimum.
    pub gap: f64,
    /// The size of the terms of the energy.
    pub scale: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Work {
    pub newton_steps: usize,
    pub cg_steps: usize,
    /// Whether the accuracy asked for was reached, within the limits on steps.
    pub converged: bool,
    /// Whether the last steps were solved by a factorisation.
    pub factorised: bool,
}

pub struct Minimum<T> {
    pub x: Vec<f64>,
    pub checked: T,
    pub work: Work,
    /// As observed, for the [`Accuracy`] of the next solve.
    pub amplification: f64,
}

pub fn minimise<R: Rows, const N: usize, T>(
    linear: LinearSolver<R, N>,
    start: Option<Vec<f64>>,
    accuracy: Accuracy,
    check: impl Fn(&[f64]) -> Checked<T>,
) -> Result<Minimum<T>> {
    let system = linear.system();
    let mut newton = Newton::new(linear, start);
    let mut amplification = accuracy.amplification;
    // The error that counts as none. It is only computed if the allowed one is missed.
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
            // Aim twice as far as would just have been enough, since a miss costs a check.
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
