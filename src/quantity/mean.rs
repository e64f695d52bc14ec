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
    let v = &level.estimate.temperature;
    let first = &level.discrete.problem.mesh;
    let measure =
        parallel::sum(
            members.len(),
            |cell| if members[cell] { first.volume_in_body(cell) } else { 0.0 },
        );
    let integral = parallel::sum(mesh.cells.len(), |cell| {
        let coefficients = v.on_cell(space, cell);
        match members[mesh.ancestors[cell] as usize] {
            false => 0.0,
            true if !mesh.is_weighted() => mesh.volume(cell) * bernstein::mean(&coefficients),
            true => {
                let rule = mesh.cell_rule(cell, space.order);
                rule.map(|(at, weight)| weight * space.cell_basis.value(&coefficients, at)).sum()
            }
        }
    });
    [measure, integral]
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
    if let Some(f) = alone.filter(|_| !members.contains(&false) && !mesh.origin.is_approximate) {
        return Ok(energy.times(-2.0 / (f * measure)).plus(problem.reference));
    }

    // The sources are rounded after the step, which counts as missing so much heat.
    let rounding = f64::EPSILON * level.discrete.heat_input.size * level.estimate.scales.hottest;
    let unit = level.discrete.unit_source(|cell| members[mesh.ancestors[cell] as usize])?;
    let mut moved = Moved::new(level)?;
    let slope = |heat: f64| {
        let after = moved.energy(|discrete| {
            discrete.add_source(heat / measure, &unit);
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
