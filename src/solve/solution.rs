//! The discrete solution on one level.

use super::energies::DiscreteEnergies;
use super::equilibration::AdmissibleFlux;
use super::idle::LowGainSolve;
use crate::algebra::newton::{Checked, Minimum, Work};
use crate::discrete::Discrete;
use crate::fem::{H1Field, Lagrange, SideField, bernstein};
use crate::support::parallel;
use std::time::Duration;

/// A temperature on the sides and an admissible flux, with their discrete energies.
pub struct Pair {
    pub u: SideField,
    pub flux: AdmissibleFlux,
    pub energies: DiscreteEnergies,
}

/// The temperature `u` on the sides and the admissible flux of one level, with the work that they took.
pub struct Solution {
    pub u: SideField,
    pub flux: AdmissibleFlux,
    /// The drops W in temperature across the insulation, for each unknown of the sides that share the free mass.
    pub drops: Vec<f64>,
    pub energies: DiscreteEnergies,
    pub work: Work,
    /// The time taken to set up the matrix and the preconditioner.
    pub setup: Duration,
    /// The ratio of the discrete gap to Newton's own error estimate, which the next solve expects again.
    pub(super) amplification: f64,
    /// The last conforming solve, if it gained so little that later levels may skip theirs.
    pub(super) low_gain_solve: Option<LowGainSolve>,
}

/// The continuous temperature that goes with a solution, counted from the reference temperature.
#[derive(Clone)]
pub enum Temperature {
    /// The continuous temperature of nearly least energy.
    Minimiser(H1Field),
    /// The node average, which has yet to take the Dirichlet values.
    Average(H1Field),
}

impl Pair {
    /// The pair as the result of the Newton method's check, in which the discrete gap proves its accuracy.
    pub fn checked(self) -> Checked<Self> {
        Checked { gap: self.energies.gap, scale: self.energies.scale, result: self }
    }
}

impl Solution {
    pub(super) fn new<const D: usize>(
        discrete: &Discrete<D>,
        minimum: Minimum<Pair>,
        setup: Duration,
    ) -> Self {
        let Minimum { x, checked: Pair { u, flux, energies }, work, amplification } = minimum;
        let free = discrete.exchange.free().iter();
        let drops = free.flat_map(|side| &x[discrete.space.unknowns(side.side)]).copied().collect();
        Self { u, flux, drops, energies, work, setup, amplification, low_gain_solve: None }
    }

    /// The continuous temperature that averages the local temperatures of the elements at each node, weighted by their
    /// conductivity. The local temperature is the Crouzeix–Raviart function at order 1, and otherwise a polynomial
    /// whose gradient fits k⁻¹z.
    pub fn node_average<const D: usize>(&self, discrete: &Discrete<D>) -> H1Field {
        let Discrete { mesh, space, .. } = discrete;
        let weight = |cell: usize| discrete.conductivity(cell).size();
        if space.is_lowest_order {
            return self.u.node_average(mesh, weight);
        }
        let lagrange = Lagrange::of(D, space.order);
        let per_cell = lagrange.basis.len();
        let fitted = parallel::rows(mesh.cells.len(), per_cell, |cell, coefficients| {
            let flux = self.flux.modes(space, cell);
            lagrange.fit(&discrete.element(cell), flux, coefficients);
            let means = mesh.cell_sides[cell]
                .map(|side| bernstein::mean(&self.u.0[space.unknowns(side as usize)]));
            let constant = bernstein::mean(&means);
            coefficients.iter_mut().for_each(|coefficient| *coefficient += constant);
        });
        H1Field(parallel::map(space.node_count(), |node| {
            let mut sum = 0.0;
            let mut total = 0.0;
            space.around(node, |cell, position| {
                sum += weight(cell) * fitted[cell * per_cell + position];
                total += weight(cell);
            });
            sum / total
        }))
    }
}
