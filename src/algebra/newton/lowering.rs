//! Lowers the energy of a given point, for the upper bound. Any point gives a valid bound, and no check can prove how
//! near it is to the minimum.

use super::descent;
use super::iteration::Newton;
use super::linear::LinearSolver;
use super::system::System;
use crate::algebra::{Operator, Rows};
use crate::support::error::Result;

/// The number of Gauss–Seidel sweeps. The first does most of what sweeps can do.
const SWEEPS: usize = 2;

/// The limit on Newton steps. The initial guess is close, so a few are usual, and stopping early only costs sharpness.
const MAX_STEPS: usize = 100;

/// An error below this share of the energy is lost in its rounding.
const ENERGY_ROUNDING: f64 = 1e-15;

/// The best point `x` that `lower_energy` has found.
pub struct Lowered {
    pub x: Vec<f64>,
    /// The energy of the initial guess minus that of `x`.
    pub gain: f64,
    pub cg_steps: usize,
}

/// Improves the initial guess `start`, whose energy is `at_start`, by Newton steps until its estimated squared error is
/// below `allowed(its energy)`.
pub fn lower_energy<R: Rows, const N: usize>(
    linear: LinearSolver<R, N>,
    start: Vec<f64>,
    at_start: f64,
    energy_of: impl Fn(&[f64]) -> f64,
    allowed: impl Fn(f64) -> f64,
) -> Result<Lowered> {
    let system = linear.system();
    let mut best = start;
    let mut least = at_start;
    let negligible = system.full_accuracy(&best);
    let goal_at = |energy: f64| allowed(energy).max(negligible + ENERGY_ROUNDING * energy.abs());

    let mut newton = Newton::new(linear, Some(best.clone()));
    let mut goal = goal_at(least);
    while !newton.is_exhausted(MAX_STEPS) {
        while newton.error() > goal && !newton.is_exhausted(MAX_STEPS) {
            newton.step(goal)?;
        }
        newton.settle();
        let energy = energy_of(&newton.x);
        if energy < least {
            best.copy_from_slice(&newton.x);
            least = energy;
        }
        let next_goal = goal_at(least);
        if next_goal < 0.5 * goal {
            goal = next_goal;
        } else if energy > least + next_goal && goal > negligible {
            // A better point is known, so the error was underestimated.
            goal *= 0.01;
        } else {
            break;
        }
    }
    Ok(Lowered { x: best, gain: at_start - least, cg_steps: newton.linear.cg().steps() })
}

/// Lowers the energy of `x` by Gauss–Seidel sweeps, which minimise over each unknown in turn.
pub fn sweep<R: Rows>(system: &System<R>, mut x: Vec<f64>) -> Vec<f64> {
    let mut smoother = Operator::new(&system.matrix);
    smoother.reset(|_| 0.0);
    system.drops.iter().for_each(|drop| smoother.fix(drop.index));
    for fixed in &system.fixed {
        smoother.fix(fixed.index);
        x[fixed.index] = fixed.value;
    }
    let mut next = x.clone();
    for _ in 0..SWEEPS {
        descent::relax(system, &mut x);
        smoother.sweep_backward(&system.load, &x, &mut next);
        std::mem::swap(&mut x, &mut next);
    }
    descent::relax(system, &mut x);
    x
}
