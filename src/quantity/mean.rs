//! Bounds on the mean temperature J of a region.
//!
//! Let E(t) be the minimal energy after the heat t has been spread evenly over the region. The exact temperature gives
//! E(t) ≤ E(0) − tJ.

use super::linear::{Datum, UnitGuess};
use super::search::{Search, Slope};
use super::{Bounded, Solved};
use crate::discrete::{Discrete, Projection};
use crate::fem::bernstein;
use crate::support::error::Result;
use crate::support::parallel;

/// The measure of the region, and the integral of the continuous temperature v over it.
fn integrals<const D: usize>(solved: &Solved<D>, members: &[bool]) -> [f64; 2] {
    let Discrete { mesh, space, .. } = &*solved.discrete;
    let v = &solved.estimate.temperature;
    let first = &solved.discrete.problem.mesh;
    let volume_within = |cell: usize| if members[cell] { first.volume_in_body(cell) } else { 0.0 };
    let measure = parallel::sum(members.len(), volume_within);
    let integral = parallel::sum(mesh.cells.len(), |cell| {
        if !members[mesh.ancestors[cell] as usize] {
            return 0.0;
        }
        let coefficients = v.on_cell(space, cell);
        if !mesh.is_weighted() {
            return mesh.volume(cell) * bernstein::mean(&coefficients);
        }
        let rule = mesh.cell_rule(cell, space.order);
        rule.map(|(at, weight)| weight * space.cell_basis.value(&coefficients, at)).sum()
    });
    [measure, integral]
}

/// The mean of the continuous temperature v over the elements in `members`.
pub fn value<const D: usize>(solved: &Solved<D>, members: &[bool]) -> f64 {
    let [measure, integral] = integrals(solved, members);
    integral / measure
}

/// The datum that is moved to bound a mean temperature: heat that is spread evenly over the region.
struct Source {
    /// The projection of the source that is 1 in the region and 0 elsewhere.
    unit: Vec<Projection>,
    measure: f64,
    rounding: f64,
    size: f64,
}

impl<const D: usize> Datum<D> for Source {
    fn moved<'a>(&self, discrete: &Discrete<'a, D>, heat: f64) -> Discrete<'a, D> {
        let density = heat / self.measure;
        discrete.with_load(discrete.load.with_more_source(&discrete.mesh, density, &self.unit))
    }

    fn rounding(&self, _: f64) -> f64 {
        self.rounding
    }

    fn size(&self) -> f64 {
        self.size
    }
}

/// Encloses the exact mean temperature of the elements in `members`.
pub fn bounds<const D: usize>(
    solved: &mut Solved<D>,
    members: &[bool],
    start: Option<UnitGuess>,
) -> Result<Bounded> {
    let Discrete { problem, mesh, load, .. } = &*solved.discrete;
    let reference = problem.reference;
    let [measure, integral] = integrals(solved, members);
    let energy = solved.energy;
    // If a constant source is the only datum, the minimal energy is homogeneous of degree 2 in that source.
    let alone = problem.source.as_constant().filter(|&f| f != 0.0 && problem.has_one_temperature());
    if let Some(f) = alone.filter(|_| !members.contains(&false) && !mesh.origin.is_approximate) {
        return Ok(Bounded::by(energy.times(-2.0 / (f * measure)).plus(reference)));
    }

    let scales = solved.estimate.scales;
    let source = Source {
        unit: solved.discrete.unit_source(|cell| members[mesh.ancestors[cell] as usize])?,
        measure,
        // Rounding the source after the step changes the energy by its error in heat times the largest temperature.
        rounding: f64::EPSILON * load.heat_input.size * scales.hottest,
        size: scales.dissipation / scales.hottest,
    };
    if solved.is_linear() {
        let derivative = solved.central_difference(&source, start)?;
        return Ok(derivative.map(|interval| interval.times(-1.0).plus(reference)));
    }
    let search = Search {
        value: integral / measure - reference,
        gap: energy.width(),
        first_step: (energy.width() * scales.dissipation).sqrt() / scales.hottest,
        longest_step: f64::INFINITY,
    };
    let rise = search.enclose(|heat: f64| {
        let after = solved.solve_nearby(&source.moved(&solved.discrete, heat))?;
        let fall = energy.upper - after.energy.lower + source.rounding;
        let certified = after.energy.certified && energy.certified;
        Ok(Slope { bound: fall / heat, offset: 0.0, certified, indicators: after.indicators })
    })?;
    Ok(rise.map(|interval| interval.plus(reference)))
}
