//! The discrete primal and dual energies, whose gap proves how far a solve went.

use crate::fem::{CrField, RtField};
use crate::mesh::geometry::{self, Shape};
use crate::parallel;
use crate::problem::Discrete;

/// The discrete energies of a Crouzeix–Raviart function and a Raviart–Thomas field.
#[derive(Clone, Copy, Debug)]
pub struct DiscreteEnergies {
    pub primal: f64,
    pub dual: f64,
    /// `primal` − `dual` for an admissible pair, summed from its non-negative terms.
    pub gap: f64,
    /// max |z·n| on Γ_I
    pub mu: f64,
    /// The size of the terms that the energies are made of.
    pub scale: f64,
}

impl DiscreteEnergies {
    pub fn of<const D: usize>(discrete: &Discrete<D>, u: &CrField, flux: &RtField) -> Self {
        let (mesh, mass) = (&discrete.mesh, discrete.problem.mass);
        let [stored, dissipated, heating, misfit] = parallel::sums(mesh.cells.len(), |cell| {
            let (simplex, k) = (mesh.simplex(cell), discrete.conductivity(cell));
            let shape = Shape::of(&simplex);
            let own = geometry::scale(k, u.gradient(mesh, cell, &shape));
            let given = flux.local(mesh, cell, &simplex, shape.volume).mean;
            let weight = shape.volume / (2.0 * k);
            let energy = |field| weight * geometry::square(field);
            [
                energy(own),
                energy(given),
                discrete.heat[cell] * u.mean(mesh, cell),
                energy(geometry::sub(own, given)),
            ]
        });
        let walls = || {
            discrete
                .walls
                .iter()
                .map(|wall| (wall.measure, u.0[wall.side], flux.0[wall.side] / wall.measure))
        };
        let mu = discrete.largest_flux(flux);
        let [primal_wall, dual_wall, wall_gap] = match discrete.even_thickness() {
            Some(h) => parallel::add_up(
                walls().map(|(area, v, q)| [v, h * q, v + h * q].map(|x| area * x * x / (2.0 * h))),
            ),
            None => {
                let norm = discrete.trace_norm(&u.0);
                let slack: f64 = walls().map(|(area, v, q)| area * (mu * v.abs() + q * v)).sum();
                let [primal, dual, mismatch] =
                    [norm, mass * mu, mass * mu - norm].map(|x| x * x / (2.0 * mass));
                [primal, dual, slack + mismatch]
            }
        };
        let inflow: f64 =
            discrete.neumann.iter().map(|given| given.integral() * u.0[given.side]).sum();
        Self {
            primal: stored + primal_wall - heating - inflow,
            dual: discrete.dirichlet_work(flux) - dissipated - dual_wall,
            gap: misfit + wall_gap,
            mu,
            scale: stored + primal_wall,
        }
    }
}
