//! Lowering the energy where any point will do, and no check can prove how good it is.

use super::descent;
use super::iteration::Newton;
use super::linear::LinearSolver;
use super::system::System;
use crate::algebra::{Operator, Rows};
use crate::support::error::Result;

/// The first Gauss–Seidel sweep does most of what sweeps can do.
const SWEEPS: usize = 2;

/// From a start this close, a few Newton steps are usual. Stopping early only costs sharpness.
const MAX_STEPS: usize = 100;

/// An error below this share of the energy is lost in its rounding.
const ENERGY_ROUNDING: f64 = 1e-15;

pub struct Lowered {
    pub x: Vec<f64>,
    /// By how much the energy fell.
    pub gain: f64,
    pub cg_steps: usize,
}

/// Improves `start`, whose energy is `at_start`, until its squared error seems to be below
/// `allowed(its energy)`.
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

/// Minimises over each unknown in turn.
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
