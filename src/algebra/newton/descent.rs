//! Relaxation of the drops, and an exact line search. Both can only lower the energy, which makes the Newton iteration
//! converge.

use super::system::{DropUnknown, System};
use crate::algebra::Rows;
use crate::support::parallel;

/// The value of one drop that minimises the energy with all other unknowns fixed, given the `norm` Σ w_j|x_j| of `x`.
fn best_value<R: Rows>(system: &System<R>, drop: &DropUnknown, x: &[f64], norm: f64) -> f64 {
    let DropUnknown { index, weight, .. } = *drop;
    let value = x[index];
    let outflow = system.residual(index, x);
    let diagonal = system.matrix.degree(index);
    let price = weight / system.mass;
    let sign = (outflow + diagonal * value).signum();
    // The norm with sign·x_j in place of |x_j|, which extends the smooth piece on which the drop has this sign.
    let extended = norm + weight * (sign * value - value.abs());
    let best = value + (outflow - sign * price * extended) / (diagonal + weight * price);
    if sign * best > 0.0 { best } else { 0.0 }
}

/// Minimises the energy over each drop in turn: Gauss–Seidel with a soft threshold.
pub fn relax<R: Rows>(system: &System<R>, x: &mut [f64]) {
    let mut norm = system.norm(x);
    for drop in &system.drops {
        let best = best_value(system, drop, x, norm);
        let growth = drop.weight * (best.abs() - x[drop.index].abs());
        norm = (norm + growth).max(0.0);
        x[drop.index] = best;
    }
}

/// The energy along the line `from` + t(`to` − `from`), minus the energy at `from`.
pub struct Line<'a, R> {
    system: &'a System<'a, R>,
    from: &'a [f64],
    to: &'a [f64],
    /// The smooth part of the energy along the line is −`descent` t + `curvature` t²/2.
    descent: f64,
    curvature: f64,
}

/// The parameter t at which a drop passes zero along the line.
struct Kink {
    t: f64,
    /// The rate at which the drop's term w_j|x_j| of the norm changes with t, in absolute value.
    rate: f64,
    index: usize,
}

impl<'a, R: Rows> Line<'a, R> {
    pub fn new(system: &'a System<'a, R>, from: &'a [f64], to: &'a [f64]) -> Self {
        let step = |i: usize| to[i] - from[i];
        let [descent, curvature] = parallel::sum(from.len(), |i| {
            let links = system.matrix.gather(i, |j| (step(i) - step(j)).powi(2));
            [step(i) * system.residual(i, from), 0.5 * links]
        });
        Self { system, from, to, descent, curvature }
    }

    /// The energy at `to` minus the energy at `from`.
    pub fn change(&self) -> f64 {
        let of = |c: &DropUnknown| c.weight * (self.to[c.index].abs() - self.from[c.index].abs());
        let growth: f64 = self.system.drops.iter().map(of).sum();
        let norm = self.system.norm(self.from);
        self.curvature / 2.0 - self.descent + growth * (norm + growth / 2.0) / self.system.mass
    }

    /// The point of least energy on the line for t ≥ 0. If it lies at a kink, the drop of that kink is exactly zero.
    pub fn minimum(&self) -> Vec<f64> {
        let Self { system, from, to, descent, curvature } = *self;
        let mut kinks = Vec::new();
        let mut slope = 0.0;
        for &DropUnknown { index, weight, .. } in &system.drops {
            let step = to[index] - from[index];
            let rate = weight * step.abs();
            if from[index] * step < 0.0 {
                kinks.push(Kink { t: -from[index] / step, rate, index });
                slope -= rate;
            } else {
                slope += rate;
            }
        }
        kinks.sort_by(|a, b| a.t.total_cmp(&b.t));
        kinks.push(Kink { t: f64::INFINITY, rate: 0.0, index: 0 });

        let mut t = 0.0;
        let mut norm = system.norm(from);
        let mut at_kink = None;
        for kink in kinks {
            let downhill = descent - curvature * t - norm * slope / system.mass;
            let length = downhill / (curvature + slope * slope / system.mass);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            if t + length < kink.t {
                t += length;
                at_kink = None;
                break;
            }
            norm += slope * (kink.t - t);
            slope += 2.0 * kink.rate;
            t = kink.t;
            at_kink = Some(kink.index);
        }
        parallel::map(from.len(), |i| {
            if at_kink == Some(i) { 0.0 } else { from[i] + t * (to[i] - from[i]) }
        })
    }
}
