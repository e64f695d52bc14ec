//! The mass on a part.
//!
//! If γ grows by the factor 1 + t on a part that has the share s of the free mass, the norm
//! L = ‖γW‖₁ of the solution grows by 1 + ts. So E(t) ≤ E(0) + ((1 + ts)² − 1)L²/(2M).

use super::Interval;
use super::moved::{self, Moved, Search, Slope};
use crate::afem::Level;
use crate::error::Result;
use crate::estimate::{ROUNDING, rounding_of_curves};
use crate::parallel;
use crate::problem::ExchangeSide;

/// γ must stay positive.
const LONGEST_STEP: f64 = 0.9;

pub fn value<const D: usize>(level: &Level<D>, members: &[bool]) -> f64 {
    let sides = level.discrete.exchange.insulated().iter().zip(level.thickness());
    let own = sides.filter(|(side, _)| level.has_side(members, side.side));
    let masses: Vec<f64> = own.map(|(side, thickness)| side.measure * thickness).collect();
    parallel::sum(masses.len(), |i| masses[i])
}

pub fn bounds<const D: usize>(level: &Level<D>, members: &[bool]) -> Result<Interval> {
    let exchange = &level.discrete.exchange;
    let is_own = |side: &ExchangeSide| level.has_side(members, side.side);
    let own: Vec<_> = exchange.insulated().iter().filter(|side| is_own(side)).collect();
    let fixed_mass = parallel::sum(own.len(), |i| own[i].measure * own[i].law.fixed_thickness);
    let energy = moved::unmoved(level);
    let exactly = |share: f64| Interval::between(share, share, energy.certified);
    let share = if own.is_empty() || exchange.free().is_empty() {
        exactly(0.0)
    } else if own.len() == exchange.free().len() {
        exactly(1.0)
    } else {
        let gap = energy.upper - energy.lower;
        let norm = level.norm();
        let mut moved = Moved::new(level)?;
        let slope = |step: f64| {
            let after = moved.energy(|discrete| {
                let sides = discrete.exchange.sides.iter_mut().filter(|side| is_own(side));
                sides.for_each(|side| side.law = side.law.with_gamma_times(1.0 - step));
            })?;
            let rise = after.lower - energy.upper;
            let bound_at = |norm: f64| {
                let growth = (1.0 + rise / exchange.of_norm(norm)).max(0.0).sqrt();
                // The root loses a rounding of 1, which a short step magnifies.
                (1.0 - growth + 4.0 * f64::EPSILON) / step
            };
            let bound = bound_at(if rise > 0.0 { norm.upper } else { norm.lower });
            let offset = (bound - bound_at(norm.middle())).abs();
            Ok(Slope { bound, offset, certified: after.certified && energy.certified })
        };
        let relative_gap = gap / (2.0 * exchange.of_norm(norm.middle()));
        let search = Search {
            value: (value(level, members) - fixed_mass) / exchange.free_mass,
            gap: relative_gap,
            first_step: relative_gap.sqrt(),
            longest_step: LONGEST_STEP,
        };
        let any = Interval::between(0.0, 1.0, energy.certified);
        if norm.lower > 0.0 { search.enclose(slope)?.meet(any) } else { any }
    };
    let mut mass = share.times(exchange.free_mass).plus(fixed_mass);
    if !own.is_empty() {
        // The free mass is a difference, with the rounding of the whole mass.
        mass = mass.widened((ROUNDING + rounding_of_curves(level.mesh())) * level.record().mass);
    }
    Ok(Interval { lower: mass.lower.max(0.0), ..mass })
}
