//! The allowance in the lower bound for the quadrature error of the source f and the inflow g.
//!
//! Let e ≥ 0 bound the mean error of f on each element and of g on each Neumann side, and let the
//! flux y carry the heat e out of its body. For the exact temperature u, the error is at most
//!
//! (e, |u − v|) ≤ ‖y‖ ‖∇(u − v)‖ + ∫|y·n| |u − v|,
//!
//! with the last integral over the insulated and Robin sides. The gap of u bounds both terms. So no bound on u itself
//! is needed, and the quadrature error in each body and each material is weighted by its own thermal resistance.

use super::data::side_oscillation;
use crate::discrete::{Discrete, ExchangeSide};
use crate::fem::{H1Field, RtField};
use crate::solve::{AdmissibleFlux, Options, Prepared};
use crate::support::error::Result;
use crate::support::parallel;
use std::f64::consts::FRAC_1_SQRT_2;

/// If the allowance from the first flux y is below this share of the width, a better flux is not worth a solve.
const NEGLIGIBLE: f64 = 0.02;

/// The number of CG steps for the flux y, which is enough to come within a few percent of the best.
const CG_STEPS: usize = 3;

/// The fields and the element terms that the bounds come from.
pub struct Fields<'a, const D: usize> {
    pub discrete: &'a Discrete<'a, D>,
    pub v: &'a H1Field,
    pub flux: &'a RtField,
    /// An upper bound on (η_T + osc_T)² for each element T, with its gap η²_T and its oscillation osc_T.
    pub widths: &'a [f64],
    /// The most by which the temperature in the upper bound differs from v, which is the size of the lifting.
    pub lifting: f64,
}

impl<const D: usize> Fields<'_, D> {
    /// The amount by which the quadrature error of the source lowers the lower bound, given the `width` of the
    /// bounds without it.
    pub fn cost_of_source_error(&self, width: f64) -> Result<f64> {
        if self.discrete.load.heat_input.error == 0.0 {
            return Ok(0.0);
        }
        let errors = self.discrete.of_quadrature_errors();
        let by_any_way = self.cost(&errors, &AdmissibleFlux::any(&errors));
        if by_any_way <= NEGLIGIBLE * width {
            return Ok(by_any_way);
        }
        let options = Options { max_steps: CG_STEPS, memory: 0.0, ..Options::default() };
        let solved = Prepared::new(&errors, options)?.on_sides(&errors, None)?;
        Ok(by_any_way.min(self.cost(&errors, &solved.flux)))
    }

    /// The allowance that follows from a flux `y`, which is admissible for the problem whose data are the
    /// quadrature `errors`.
    fn cost(&self, errors: &Discrete<D>, y: &AdmissibleFlux) -> f64 {
        let Discrete { mesh, space, exchange, .. } = self.discrete;
        // The heat of y leaves evenly over the straight side. On a curved or revolved side, the boundary law takes it
        // evenly in the measure of the body, and the difference is an oscillation.
        let mut oscillations = vec![0.0; mesh.cells.len()];
        for ExchangeSide { side, curved, .. } in &exchange.sides {
            let Some(curved) = curved else { continue };
            let density = y.through(*side).abs() / mesh.side_measure(*side);
            oscillations[mesh.owner(*side)] +=
                side_oscillation(errors, *side, density * curved.unevenness);
        }
        let inside = parallel::sum(mesh.cells.len(), |cell| {
            let more = (norm(errors, y, cell) + oscillations[cell]) * FRAC_1_SQRT_2;
            // (√width + more)² − width
            more * (more + 2.0 * self.widths[cell].sqrt())
        });
        let trace = |side: usize| self.v.on_side(space, side);
        let leaving: f64 = exchange.sides.iter().map(|side| y.through(side.side).abs()).sum();
        inside
            + exchange.cost_of_more_heat(space.trace_basis, trace, self.flux, |side| {
                y.through(side).abs()
            })
            + self.lifting * leaving
    }
}

/// An upper bound on (y, ∇w)/‖√k ∇w‖ on an element, for all functions w.
fn norm<const D: usize>(errors: &Discrete<D>, y: &RtField, cell: usize) -> f64 {
    let element = errors.element(cell);
    let weakest = element.weakest();
    let local = y.local(&errors.mesh, cell);
    let by_energy = (2.0 * (weakest.energy(local.mean) + local.energy_of_slope(&weakest))).sqrt();
    if !element.is_revolved() {
        return by_energy;
    }
    // At the axis the energy of y is infinite. But (y, ∇w) is also a sum over the sides: the heat through each, times
    // the mean of w on that side minus its mean on the element.
    let outflows = y.outflows(&errors.mesh, cell);
    let passed = (0..=D).filter(|&corner| outflows[corner] != 0.0);
    by_energy.min(
        passed.map(|corner| outflows[corner].abs() * element.difference_constant(corner)).sum(),
    )
}
