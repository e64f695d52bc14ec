//! The discrete solution on one level.

use super::energies::DiscreteEnergies;
use super::pause::Pause;
use super::repair::AdmissibleFlux;
use crate::fem::{H1Field, Lagrange, SideField, bernstein};
use crate::newton::{Checked, Minimum, Work};
use crate::parallel;
use crate::problem::Discrete;
use std::time::Duration;

/// A temperature and an admissible flux.
pub struct Pair {
    pub u: SideField,
    pub flux: AdmissibleFlux,
    pub energies: DiscreteEnergies,
}

pub struct Solution {
    pub u: SideField,
    pub flux: AdmissibleFlux,
    /// The unknowns W of the sides that share the free mass.
    pub drops: Vec<f64>,
    /// The continuous temperature of least energy, if it was asked for. The estimate takes it over.
    pub minimiser: Option<H1Field>,
    pub energies: DiscreteEnergies,
    pub work: Work,
    /// The time for the matrix and the preconditioner.
    pub setup: Duration,
    pub(super) amplification: f64,
    /// That of the conforming solve, if it has one.
    pub(super) pause: Option<Pause>,
}

impl Pair {
    /// Its discrete gap proves how good it is.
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
        let Minimum { x, checked: Pair { u, flux, energies }, work, amplification, .. } = minimum;
        let free = discrete.exchange.free().iter();
        let drops = free.flat_map(|side| &x[discrete.space.unknowns(side.side)]).copied().collect();
        Self { u, flux, drops, minimiser: None, energies, work, setup, amplification, pause: None }
    }

    /// At each node, the mean of what the elements give it, weighted by their conductivity. An
    /// element has the Crouzeix–Raviart function, or else a polynomial whose gradient fits z/k.
    pub fn node_average<const D: usize>(&self, discrete: &Discrete<D>) -> H1Field {
        let Discrete { mesh, space, .. } = discrete;
        if space.order == 1 {
            return self.u.node_average(mesh, |cell| discrete.conductivity(cell));
        }
        let element = Lagrange::of(D, space.order);
        let per_cell = element.basis.len();
        let fitted = parallel::rows(mesh.cells.len(), per_cell, |cell, coefficients| {
            let flux = self.flux.modes(space, cell);
            element.fit(&mesh.simplex(cell), flux, 1.0 / discrete.conductivity(cell), coefficients);
            let means = mesh.cell_sides[cell]
                .map(|side| bernstein::mean(&self.u.0[space.unknowns(side as usize)]));
            let constant = bernstein::mean(&means);
            coefficients.iter_mut().for_each(|coefficient| *coefficient += constant);
        });
        H1Field(parallel::map(space.node_count(), |node| {
            let mut sum = 0.0;
            let mut total = 0.0;
            space.around(node, |cell, position| {
                sum += discrete.conductivity(cell) * fitted[cell * per_cell + position];
                total += discrete.conductivity(cell);
            });
            sum / total
        }))
    }
}
