//! Steps that can only lower the energy. They are what makes the Newton iteration converge.

use super::system::System;
use crate::linalg::Rows;
use crate::parallel;
use crate::problem::Wall;

/// The best value for one insulated side with all others fixed, given ‖u‖₁.
fn best_value<const D: usize>(system: &System<D>, wall: &Wall, u: &[f64], norm: f64) -> f64 {
    let (value, pull) = (u[wall.side], system.residual(wall.side, u));
    let (diagonal, price) = (system.stiffness.diagonal(wall.side), wall.measure / system.mass);
    let curvature = diagonal + wall.measure * price;
    let sign = (pull + diagonal * value).signum();
    // ‖u‖₁ as the smooth piece of the energy on which the side has this sign extends it.
    let extended = norm + wall.measure * (sign * value - value.abs());
    let best = value + (pull - sign * price * extended) / curvature;
    if sign * best > 0.0 { best } else { 0.0 }
}

/// Minimises over each insulated side in turn.
pub fn relax<const D: usize>(system: &System<D>, u: &mut [f64]) {
    let mut norm = system.discrete.trace_norm(u);
    for wall in &system.discrete.walls {
        let best = best_value(system, wall, u, norm);
        norm = (norm + wall.measure * (best.abs() - u[wall.side].abs())).max(0.0);
        u[wall.side] = best;
    }
}

/// How far the sides are from obeying their states, as a squared energy error: a bare side must
/// have |z·n| ≤ μ, and any other the sign of its state.
pub fn violation<const D: usize>(system: &System<D>, u: &[f64], states: &[i8], mu: f64) -> f64 {
    let walls = &system.discrete.walls;
    parallel::sum(walls.len(), |i| {
        let (wall, value) = (&walls[i], u[walls[i].side]);
        let curvature =
            system.stiffness.diagonal(wall.side) + wall.measure * wall.measure / system.mass;
        match states[i] {
            0 => {
                (system.residual(wall.side, u).abs() - mu * wall.measure).max(0.0).powi(2)
                    / curvature
            }
            state => curvature * (f64::from(state) * value).min(0.0).powi(2),
        }
    })
}

/// The energy along the line `from` + t(`to` − `from`), less that at `from`.
pub struct Line<'a, const D: usize> {
    system: &'a System<'a, D>,
    from: &'a [f64],
    to: &'a [f64],
    /// The smooth part is −`pull` t + `curvature` t²/2.
    pull: f64,
    curvature: f64,
}

impl<'a, const D: usize> Line<'a, D> {
    pub fn new(system: &'a System<'a, D>, from: &'a [f64], to: &'a [f64]) -> Self {
        let step = |i: usize| to[i] - from[i];
        let [pull, curvature] = parallel::sums(from.len(), |i| {
            [
                step(i) * system.residual(i, from),
                0.5 * system.stiffness.gather(i, |j| (step(i) - step(j)).powi(2)),
            ]
        });
        Self { system, from, to, pull, curvature }
    }

    /// The energy at `to`.
    pub fn change(&self) -> f64 {
        let growth =
            |wall: &Wall| wall.measure * (self.to[wall.side].abs() - self.from[wall.side].abs());
        let growth: f64 = self.system.discrete.walls.iter().map(growth).sum();
        let norm = self.system.discrete.trace_norm(self.from);
        self.curvature / 2.0 - self.pull + growth * (norm + growth / 2.0) / self.system.mass
    }

    /// The point of least energy for t ≥ 0. A side that it leaves at a kink is exactly zero.
    pub fn minimum(&self) -> Vec<f64> {
        let Self { system, from, to, pull, curvature } = *self;
        let (mut kinks, mut slope) = (Vec::new(), 0.0);
        for wall in &system.discrete.walls {
            let (value, step) = (from[wall.side], to[wall.side] - from[wall.side]);
            let rate = wall.measure * step.abs();
            if value * step < 0.0 {
                kinks.push((-value / step, rate, wall.side));
            }
            slope += if value * step < 0.0 { -rate } else { rate };
        }
        kinks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut t, mut norm, mut zero) = (0.0, system.discrete.trace_norm(from), None);
        for (end, rate, side) in kinks.into_iter().chain([(f64::INFINITY, 0.0, 0)]) {
            let descent = pull - curvature * t - norm * slope / system.mass;
            let length = descent / (curvature + slope * slope / system.mass);
            if !(length > 0.0 && length.is_finite()) {
                break;
            } else if t + length < end {
                (t, zero) = (t + length, None);
                break;
            }
            (norm, t, slope, zero) =
                (norm + slope * (end - t), end, slope + 2.0 * rate, Some(side));
        }
        parallel::map(from.len(), |i| {
            if zero == Some(i) { 0.0 } else { from[i] + t * (to[i] - from[i]) }
        })
    }
}
