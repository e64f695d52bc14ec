//! Bounds on the mass that the optimal layer puts on a boundary part.
//!
//! Let M be the free mass, W the drop in temperature across its layer, and γ the root of the insulation's
//! conductivity. If γ grows by the factor 1 + t on a part that has the share s of M, the norm L = ‖γW‖₁ of
//! the solution grows by the factor 1 + ts. So the minimal energy has E(t) ≤ E(0) + ((1 + ts)² − 1)L²/(2M).

use super::search::{Search, Slope};
use super::{Bounded, Interval, Solved};
use crate::discrete::Discrete;
use crate::estimate::{ROUNDING, rounding_of_curves};
use crate::support::error::Result;
use crate::support::parallel;

/// The longest step of the search. A step multiplies γ by 1 − step, and γ must stay positive.
const LONGEST_STEP: f64 = 0.9;

/// The mass that the computed layer has on the boundary sides in `members`.
pub fn value<const D: usize>(solved: &Solved<D>, members: &[bool]) -> f64 {
    let Discrete { mesh, exchange, .. } = &*solved.discrete;
    let sides = exchange.insulated().iter().zip(solved.estimate.layer.thickness.means());
    let own = sides.filter(|(side, _)| mesh.descends_from(members, side.side));
    let masses: Vec<f64> = own.map(|(side, thickness)| side.measure * thickness).collect();
    parallel::sum(masses.len(), |i| masses[i])
}

/// Encloses the mass that the optimal layer has on the boundary sides in `members`.
pub fn bounds<const D: usize>(solved: &mut Solved<D>, members: &[bool]) -> Result<Bounded> {
    let Discrete { problem, mesh, exchange, .. } = &*solved.discrete;
    let own: Vec<_> =
        exchange.insulated().iter().filter(|side| mesh.descends_from(members, side.side)).collect();
    let fixed_mass = parallel::sum(own.len(), |i| own[i].measure * own[i].law.fixed_thickness);
    let free_mass = exchange.free_mass;
    // The free mass is a difference, with the rounding of the whole mass.
    let rounding =
        if own.is_empty() { 0.0 } else { (ROUNDING + rounding_of_curves(mesh)) * problem.mass };
    let exactly =
        |share: f64| Bounded::by(Interval::between(share, share, solved.energy.certified));
    let share = if own.is_empty() || exchange.free().is_empty() {
        exactly(0.0)
    } else if own.len() == exchange.free().len() {
        exactly(1.0)
    } else {
        share_of_free_mass(solved, members, (value(solved, members) - fixed_mass) / free_mass)?
    };
    Ok(share.map(|share| {
        let mass = share.times(free_mass).plus(fixed_mass).widened(rounding);
        Interval { lower: mass.lower.max(0.0), ..mass }
    }))
}

/// Encloses the share of the free mass on the sides in `members`. `value` is that share in the discrete solution.
fn share_of_free_mass<const D: usize>(
    solved: &mut Solved<D>,
    members: &[bool],
    value: f64,
) -> Result<Bounded> {
    let energy = solved.energy;
    let norm = solved.norm();
    let any = Interval::between(0.0, 1.0, energy.certified);
    let mut found = Bounded::by(any);
    found.answer.value = value;
    if norm.lower <= 0.0 {
        return Ok(found);
    }
    let relative_gap =
        energy.width() / (2.0 * solved.discrete.exchange.energy_of_norm(norm.middle()));
    let search = Search {
        value,
        gap: relative_gap,
        first_step: relative_gap.sqrt(),
        longest_step: LONGEST_STEP,
    };
    found = search.enclose(|step: f64| {
        let mut moved = Discrete::clone(&solved.discrete);
        let Discrete { mesh, exchange, .. } = &mut moved;
        let sides = exchange.sides.iter_mut().filter(|side| mesh.descends_from(members, side.side));
        sides.for_each(|side| side.law = side.law.with_gamma_times(1.0 - step));
        let after = solved.solve_nearby(&moved)?;
        let rise = after.energy.lower - energy.upper;
        let bound_at = |norm: f64| {
            let growth = (1.0 + rise / moved.exchange.energy_of_norm(norm)).max(0.0).sqrt();
            // The root is off by the rounding of numbers near 1, which a short step magnifies.
            (1.0 - growth + 4.0 * f64::EPSILON) / step
        };
        let bound = bound_at(if rise > 0.0 { norm.upper } else { norm.lower });
        let offset = (bound - bound_at(norm.middle())).abs();
        let certified = after.energy.certified && energy.certified;
        Ok(Slope { bound, offset, certified, indicators: after.indicators })
    })?;
    found.answer.interval = found.answer.interval.map(|interval| interval.meet(any));
    Ok(found)
}
