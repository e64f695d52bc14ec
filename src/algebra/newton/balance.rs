//! Finds the best constant to add to each body that has no fixed unknown.
//!
//! These constants are in the kernel of K, so a Newton step cannot be trusted with them. At their optimum, the heat of
//! each body can leave within the bound μ = Σ w_j|x_j|/M on the flux, and at most one of these bodies has no bare drop.

use super::system::{DropUnknown, System};
use crate::algebra::Rows;
use crate::support::sorting;

/// A slope of the norm below this share of the total weight of a body's drops is zero but for rounding.
const FLAT: f64 = 1e-12;

/// The added constant at which one drop passes zero. Constants are multiplied by the sign of the body's heat, so that
/// the heat pushes them up.
struct Kink {
    body: usize,
    constant: f64,
    weight: f64,
}

/// An interval of constants in which no drop of one body changes sign.
struct ShiftInterval {
    body: usize,
    from: f64,
    to: f64,
    /// The derivative of the norm Σ w_j|x_j| with respect to the constant, within the interval.
    slope: f64,
    /// Raising the body's constant within the interval lowers the energy while μ is below this threshold.
    threshold: f64,
}

/// Adds to `x`, on each body with no fixed unknown, the constant that minimises the energy.
pub fn balance<R: Rows>(system: &System<R>, x: &mut [f64]) {
    if system.trapped_heat.iter().all(Option::is_none) {
        return;
    }
    let direction = |body: usize| system.trapped_heat[body].map_or(0.0, f64::signum);
    let trapped = system.drops.iter().filter(|c| system.trapped_heat[c.body].is_some());
    let kink = |&DropUnknown { index, weight, body }: &DropUnknown| Kink {
        body,
        constant: -direction(body) * x[index],
        weight,
    };
    let mut kinks: Vec<Kink> = trapped.map(kink).collect();
    sorting::sort_by(&mut kinks, |a, b| {
        a.body.cmp(&b.body).then(a.constant.total_cmp(&b.constant))
    });

    // For μ = ∞, the constant of each body is the weighted median of its kinks, where its norm is least.
    let mut constants = vec![0.0; system.trapped_heat.len()];
    let mut stretches = Vec::new();
    for kinks in kinks.chunk_by(|a, b| a.body == b.body) {
        let body = kinks[0].body;
        let own = beyond_median(kinks, system.trapped_heat[body].map_or(0.0, f64::abs));
        constants[body] = own[0].from;
        stretches.extend(own);
    }

    // Lower μ and raise the constants, stretch by stretch, until the norm is Mμ.
    sorting::sort_by(&mut stretches, |a, b| b.threshold.total_cmp(&a.threshold));
    let moved = |c: &DropUnknown| x[c.index] + direction(c.body) * constants[c.body];
    let mut norm: f64 = system.drops.iter().map(|c| c.weight * moved(c).abs()).sum();
    for ShiftInterval { body, from, to, slope, threshold } in stretches {
        let room = (system.mass * threshold - norm) / slope;
        if room <= 0.0 {
            break;
        }
        constants[body] = to.min(from + room);
        if room < to - from {
            break;
        }
        norm += slope * (to - from);
    }
    system.shift(x, |body| direction(body) * constants[body]);
}

/// The stretches of one body from its weighted median upwards, given its sorted kinks and the absolute value of its
/// heat.
fn beyond_median(kinks: &[Kink], heat: f64) -> Vec<ShiftInterval> {
    let total: f64 = kinks.iter().map(|kink| kink.weight).sum();
    let mut stretches = Vec::new();
    let mut ahead = 0.0;
    let mut to = f64::INFINITY;
    for &Kink { body, constant, weight } in kinks.iter().rev() {
        let slope = total - 2.0 * ahead;
        if slope <= FLAT * total {
            break;
        }
        stretches.push(ShiftInterval { body, from: constant, to, slope, threshold: heat / slope });
        ahead += weight;
        to = constant;
    }
    stretches.reverse();
    stretches
}
