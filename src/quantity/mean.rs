//! The mean temperature J of a region.
//!
//! If the heat t is spread evenly over the region, the exact temperature gives E(t) ≤ E(0) − tJ.

use super::Interval;
use super::moved::{self, Moved, Search, Slope};
use crate::afem::Level;
use crate::error::Result;
use crate::fem::bernstein;
use crate::parallel;
use crate::problem::Discrete;

/// The measure of the region, and the integral of v over it.
fn integrals<const D: usize>(level: &Level<D>, members: &[bool]) -> [f64; 2] {
    let Discrete { mesh, space, .. } = &level.discrete;
    parallel::sum(mesh.cells.len(), |cell| {
        let volume = f64::from(members[mesh.ancestors[cell] as usize]) * mesh.volume(cell);
        [volume, volume * bernstein::mean(&level.estimate.temperature.on_cell(space, cell))]
    })
}

pub fn value<const D: usize>(level: &Level<D>, members: &[bool]) -> f64 {
    let [measure, integral] = integrals(level, members);
    integral / measure
}

pub fn bounds<const D: usize>(level: &Level<D>, members: &[bool]) -> Result<Interval> {
    let Discrete { problem, mesh, .. } = &level.discrete;
    let [measure, integral] = integrals(level, members);
    let energy = moved::unmoved(level);
    // With one constant source alone, the energy is homogeneous of degree 2 in it.
    let alone = problem.source.as_constant().filter(|&f| f != 0.0 && problem.has_one_temperature());
    if let Some(f) = alone.filter(|_| !members.contains(&false) && !mesh.origin.curved) {
        return Ok(energy.times(-2.0 / (f * measure)).plus(problem.reference));
    }

    // The sources are rounded after the step, which counts as missing so much heat.
    let rounding = f64::EPSILON * level.discrete.heat_input.size * level.estimate.scales.hottest;
    let mut moved = Moved::new(level)?;
    let slope = |heat: f64| {
        let after = moved.energy(|discrete| {
            discrete.add_source(heat / measure, |cell| members[mesh.ancestors[cell] as usize]);
        })?;
        let fall = energy.upper - after.lower + rounding;
        Ok(Slope {
            bound: fall / heat,
            offset: 0.0,
            certified: after.certified && energy.certified,
        })
    };
    let gap = energy.upper - energy.lower;
    let search = Search {
        value: integral / measure - problem.reference,
        gap,
        first_step: (gap * level.estimate.scales.dissipation).sqrt()
            / level.estimate.scales.hottest,
        longest_step: f64::INFINITY,
    };
    Ok(search.enclose(slope)?.plus(problem.reference))
}
