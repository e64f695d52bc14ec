//! The heat Q that flows in through a part.
//!
//! If u_D or u∞ rises by t there, the dual energy of the exact flux gives E(t) ≥ E(0) + tQ.

use super::Interval;
use super::moved::{self, Moved, Search, Slope};
use crate::afem::Level;
use crate::error::Result;
use crate::estimate::unknown_heat;
use crate::parallel;
use crate::problem::{Discrete, Heat, Kind};
use crate::sums::Summand;

pub fn value<const D: usize>(level: &Level<D>, members: &[bool]) -> f64 {
    let boundary = &level.mesh().boundary;
    parallel::sum(boundary.len(), |place| {
        let is_own = members[boundary[place].ancestor as usize];
        if is_own { level.solution.flux.through(boundary[place].side as usize) } else { 0.0 }
    })
}

pub fn bounds<const D: usize>(level: &Level<D>, members: &[bool]) -> Result<Option<Interval>> {
    let discrete = &level.discrete;
    let problem = discrete.problem;
    let certified = level.record().certified;
    let known = |heat: Heat| {
        Interval::between(heat.total, heat.total, certified).widened(unknown_heat(discrete, heat))
    };
    let given = parallel::sum(discrete.neumann.len(), |i| {
        let side = &discrete.neumann[i];
        if level.has_side(members, side.side) {
            Heat::of(side.measure, &side.data)
        } else {
            Heat::ZERO
        }
    });

    // On the other sides, the heat is for the solution to decide.
    let kind = |side: usize| problem.kind(side as u32);
    let open = || (0..members.len()).filter(|&side| !matches!(kind(side), Kind::Neumann(_)));
    let is_all_at = |temperature: f64| {
        open().all(|side| {
            members[side] == (problem.given_temperature(kind(side)) == Some(temperature))
        })
    };
    let energy = moved::unmoved(level);
    let through_open = match problem.two_temperatures() {
        _ if !open().any(|side| members[side]) => Interval::between(0.0, 0.0, certified),
        _ if open().all(|side| members[side]) => known(discrete.heat_input).times(-1.0),
        // The energy is homogeneous of degree 2 in ΔT, so Q = 2E/ΔT.
        Some([cold, warm]) if is_all_at(warm) => energy.times(2.0 / (warm - cold)),
        Some([cold, warm]) if is_all_at(cold) => energy.times(2.0 / (cold - warm)),
        _ => match by_moving(level, members, value(level, members) - given.total)? {
            Some(interval) => interval,
            None => return Ok(None),
        },
    };
    let given = known(given);
    Ok(Some(through_open.plus(given.middle()).widened(given.upper - given.middle())))
}

/// `None` if the part meets another Dirichlet side, where moving it would make u_D jump.
fn by_moving<const D: usize>(
    level: &Level<D>,
    members: &[bool],
    value: f64,
) -> Result<Option<Interval>> {
    let Discrete { space, dirichlet, .. } = &level.discrete;
    let is_own = |side: usize| level.has_side(members, side);
    let nodes = |own: bool| {
        let sides = dirichlet.iter().filter(move |given| is_own(given.side) == own);
        sides.flat_map(|given| space.nodes_of_side(given.side))
    };
    let mut is_raised = vec![false; space.node_count()];
    nodes(true).for_each(|node| is_raised[node as usize] = true);
    if nodes(false).any(|node| is_raised[node as usize]) {
        return Ok(None);
    }

    let energy = moved::unmoved(level);
    // The temperatures are rounded after the step, which counts as missing them by so much.
    let passing: f64 = level
        .mesh()
        .boundary
        .iter()
        .map(|entry| level.solution.flux.through(entry.side as usize).abs())
        .sum();
    let mut moved = Moved::new(level)?;
    let slope = |step: f64| {
        let mut hottest = level.estimate.scales.hottest + step.abs();
        let after = moved.energy(|discrete| {
            for side in discrete.exchange.sides.iter_mut().filter(|side| is_own(side.side)) {
                side.law.ambient += step;
                hottest = hottest.max(side.law.ambient.abs());
            }
            let values = discrete.boundary_values.iter_mut();
            values
                .filter(|given| is_own(given.unknown / space.per_side()))
                .for_each(|given| given.value += step);
            let nodes = discrete.dirichlet_interpolant.values.iter_mut();
            nodes
                .filter(|known| is_raised[known.node as usize])
                .for_each(|known| known.value += step);
        })?;
        let rise = after.upper - energy.lower + f64::EPSILON * hottest * passing;
        Ok(Slope {
            bound: rise / step,
            offset: 0.0,
            certified: after.certified && energy.certified,
        })
    };
    let first_step = level.estimate.scales.hottest * level.relative_gap().sqrt();
    let search =
        Search { value, gap: energy.upper - energy.lower, first_step, longest_step: f64::INFINITY };
    search.enclose(slope).map(Some)
}
