//! The discrete solution on one level, and what it hands to the next.

use super::energies::DiscreteEnergies;
use super::hybrid::Hybrid;
use super::minimiser::Minimiser;
use super::repair::{AdmissibleFlux, Repair};
use crate::fem::CrField;
use crate::mesh::Refinement;
use crate::newton::{Checked, Minimum, Work};
use crate::problem::Discrete;
use std::time::Duration;

/// A temperature and an admissible flux.
pub struct Pair {
    u: CrField,
    flux: AdmissibleFlux,
    energies: DiscreteEnergies,
}

pub struct Solution {
    pub u: CrField,
    pub flux: AdmissibleFlux,
    /// W on each side that shares the free mass.
    pub drops: Vec<f64>,
    /// The continuous temperature of least energy, if it was asked for.
    pub minimiser: Option<Minimiser>,
    pub energies: DiscreteEnergies,
    pub work: Work,
    /// The time for the matrix and the preconditioner.
    pub setup: Duration,
    /// The unknown of each boundary side.
    boundary_unknowns: Vec<f64>,
    amplification: f64,
}

/// What one level hands to the next.
pub struct Start {
    pub(super) x: Vec<f64>,
    /// The gap that the level will presumably reach.
    pub(super) expected_gap: f64,
    pub(super) amplification: f64,
    pub(super) sweeps_suffice_below: usize,
}

impl Pair {
    /// The pair that some unknowns give, whose discrete gap proves how good they are.
    pub fn check<const D: usize>(hybrid: &Hybrid<D>, repair: &Repair, x: &[f64]) -> Checked<Self> {
        let flux = repair.admissible_flux(hybrid, x);
        let u = hybrid.temperature(x);
        let energies = DiscreteEnergies::of(hybrid.discrete, &u, &flux);
        Checked { result: Self { u, flux, energies }, gap: energies.gap, scale: energies.scale }
    }
}

impl Solution {
    pub(super) fn new<const D: usize>(
        discrete: &Discrete<D>,
        minimum: Minimum<Pair>,
        setup: Duration,
    ) -> Self {
        let Minimum { x, checked: Pair { u, flux, energies }, work, amplification, .. } = minimum;
        let drops = discrete.exchange.free().iter().map(|side| x[side.side]).collect();
        let boundary_unknowns =
            discrete.mesh.boundary.iter().map(|entry| x[entry.side as usize]).collect();
        Self {
            u,
            flux,
            drops,
            minimiser: None,
            energies,
            work,
            setup,
            boundary_unknowns,
            amplification,
        }
    }

    /// The start for the next level, on which this gap is expected.
    pub fn carry<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        refinement: &Refinement<D>,
        expected_gap: f64,
    ) -> Start {
        let mesh = &discrete.mesh;
        let CrField(mut x) = self.u.refine(mesh, refinement);
        for (entry, &parent) in refinement.mesh.boundary.iter().zip(&refinement.boundary_parents) {
            let before = self.boundary_unknowns[parent as usize];
            // The drop across the fixed resistance is kept, and so is the state: the sign of W.
            let kept_drop = self.u.0[mesh.boundary[parent as usize].side as usize] - before;
            let value = x[entry.side as usize] - kept_drop;
            x[entry.side as usize] = if value * before > 0.0 { value } else { before };
        }
        let sweeps_suffice_below =
            self.minimiser.as_ref().map_or(0, |found| found.sweeps_suffice_below);
        Start { x, expected_gap, amplification: self.amplification, sweeps_suffice_below }
    }
}
