//! The discrete primal and dual energies, whose gap bounds the algebraic error of a solve.

use crate::discrete::Discrete;
use crate::fem::{RtField, SideField};
use crate::mesh::geometry;
use crate::support::parallel;
use crate::support::sums::named_sums;

/// The discrete energies of a temperature on the sides and a Raviart–Thomas field.
#[derive(Clone, Copy, Debug)]
pub struct DiscreteEnergies {
    pub primal: f64,
    pub dual: f64,
    /// `primal` − `dual` for an admissible pair, summed from its non-negative terms.
    pub gap: f64,
    /// The bound μ = max |z·n|/γ on the flux through the insulated boundary Γ_I.
    pub mu: f64,
    /// The size of the terms that the energies are made of.
    pub scale: f64,
}

named_sums! {
    /// The integrals over the elements in the discrete energies. Π takes the mean on each element.
    struct Inside {
        /// ½(k∇u, ∇u)
        stored,
        /// ½(k⁻¹Πz, Πz)
        dissipated,
        /// (f, Πu)
        heating,
        /// ½‖k∇u − Πz‖², in the norm with the weight k⁻¹
        defect,
    }
}

impl DiscreteEnergies {
    /// The paper's discrete energies, for a Crouzeix–Raviart function `u` and a lowest-order `flux`.
    pub fn of<const D: usize>(discrete: &Discrete<D>, u: &SideField, flux: &RtField) -> Self {
        let mesh = &discrete.mesh;
        let inside = parallel::sum(mesh.cells.len(), |cell| {
            let element = discrete.element(cell);
            let of_u = element.k.times(u.gradient(mesh, cell));
            let z = flux.local(mesh, cell).mean;
            let energy = |field| element.energy(field);
            Inside {
                stored: energy(of_u),
                dissipated: energy(z),
                heating: discrete.load.heat[cell] * u.mean(mesh, cell),
                defect: energy(geometry::sub(of_u, z)),
            }
        });
        let boundary = discrete.exchange.terms(
            discrete.space.side_basis,
            |side| [u.0[side]].into_iter().collect(),
            flux,
        );
        let inflow: f64 =
            discrete.load.neumann.iter().map(|given| given.integral() * u.0[given.side]).sum();
        Self {
            primal: inside.stored + boundary.energy - inside.heating - inflow,
            dual: discrete.boundary_work(flux).sum::<f64>()
                - inside.dissipated
                - boundary.dissipation,
            gap: inside.defect + boundary.gaps.iter().sum::<f64>(),
            mu: discrete.exchange.mu(flux),
            scale: inside.stored + boundary.energy,
        }
    }
}
