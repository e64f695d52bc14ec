//! The best constant to add to each body that has no fixed unknown.
//!
//! K does not see these constants, so a Newton step cannot be trusted with them. At their
//! optimum the heat of each body can leave within the bound μ, and at most one body floats.

use super::system::{DropUnknown, System};
use crate::algebra::Rows;
use crate::support::sorting;

/// A slope below this share of a body's weight is the rounding of zero.
const FLAT: f64 = 1e-12;

/// The constant at which one drop passes zero. Constants are counted in the direction
/// that the heat of the body pushes.
struct Kink {
    body: usize,
    constant: f64,
    weight: f64,
}

/// An interval of constants in which no drop of one body changes sign.
struct Stretch {
    body: usize,
    from: f64,
    to: f64,
    /// How fast the norm grows along it.
    slope: f64,
    /// The body moves along it while μ is below this.
    threshold: f64,
}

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

    // For μ = ∞ each body sits at its weighted median, where its norm is least.
    let mut constants = vec![0.0; system.trapped_heat.len()];
    let mut stretches = Vec::new();
    for kinks in kinks.chunk_by(|a, b| a.body == b.body) {
        let body = kinks[0].body;
        let own = beyond_median(kinks, system.trapped_heat[body].map_or(0.0, f64::abs));
        constants[body] = own[0].from;
        stretches.extend(own);
    }

    // Lower μ and move the bodies on, until the norm is Mμ.
    sorting::sort_by(&mut stretches, |a, b| b.threshold.total_cmp(&a.threshold));
    let moved = |c: &DropUnknown| x[c.index] + direction(c.body) * constants[c.body];
    let mut norm: f64 = system.drops.iter().map(|c| c.weight * moved(c).abs()).sum();
    for Stretch { body, from, to, slope, threshold } in stretches {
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

/// The stretches of one body from its median on, given its sorted kinks and the size of its heat.
fn beyond_median(kinks: &[Kink], heat: f64) -> Vec<Stretch> {
    let total: f64 = kinks.iter().map(|kink| kink.weight).sum();
    let mut stretches = Vec::new();
    let mut ahead = 0.0;
    let mut to = f64::INFINITY;
    for &Kink { body, constant, weight } in kinks.iter().rev() {
        let slope = total - 2.0 * ahead;
        if slope <= FLAT * total {
            break;
        }
        stretches.push(Stretch { body, from: constant, to, slope, threshold: heat / slope });
        ahead += weight;
        to = constant;
    }
    stretches.reverse();
    stretches
}
