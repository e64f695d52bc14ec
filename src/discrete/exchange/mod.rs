//! The [boundary law](crate::problem::Law) on the insulated and Robin sides of one mesh.
//!
//! `Exchange` takes these sides and the mass of insulation. For a temperature and a flux, it gives the boundary terms
//! of the energies and of the gap, and the thickness of the layer. The symbols are those of `problem/law.rs`: M is the
//! free mass, W the temperature drop across it, and Γ_I the insulated boundary.
//!
//! Start reading at `side.rs`, which describes one side, and then `terms.rs` and `thickness.rs`. The integrals for
//! curved sides are in `curved.rs`, and those for a given layer in `layered.rs`.

mod curved;
mod layered;
mod side;
mod terms;
mod thickness;

pub use curved::CurvedSide;
pub use layered::LayeredSide;
pub use side::ExchangeSide;
pub use terms::BoundaryTerms;
pub use thickness::Thickness;

use crate::fem::bernstein::Bernstein;
use crate::problem::MASS_ROUNDING;
use crate::support::parallel;

/// The sides of a mesh that exchange heat with the surroundings.
#[derive(Clone)]
pub struct Exchange {
    /// The insulated sides, followed by the Robin sides.
    pub sides: Vec<ExchangeSide>,
    insulated_count: usize,
    /// The basis of the flux density on a side.
    basis: &'static Bernstein,
    /// The measure |Γ_I| of the insulated boundary.
    pub insulated_measure: f64,
    /// The free mass M, which is left to place; zero if the layer is even.
    pub free_mass: f64,
}

impl Exchange {
    /// Collects the sides. What the least thickness leaves of `mass` becomes the free mass, or is spread evenly if the
    /// layer is `even` or that rest is mere rounding.
    pub fn new(
        mut insulated: Vec<ExchangeSide>,
        robin: Vec<ExchangeSide>,
        mass: f64,
        even: bool,
        basis: &'static Bernstein,
    ) -> Self {
        let [insulated_measure, least_mass] = parallel::sum(insulated.len(), |i| {
            [insulated[i].measure, insulated[i].measure * insulated[i].law.fixed_thickness]
        });
        let mut free_mass = (mass - least_mass).max(0.0);
        if even || free_mass <= MASS_ROUNDING * mass {
            let thickness = std::mem::take(&mut free_mass) / insulated_measure;
            insulated.iter_mut().for_each(|side| side.law.fixed_thickness += thickness);
        }
        let insulated_count = insulated.len();
        Self {
            sides: [insulated, robin].concat(),
            insulated_count,
            basis,
            insulated_measure,
            free_mass,
        }
    }

    /// A copy with the free mass spread evenly, no given layer, the ambient temperature zero, and this `basis` for the
    /// flux density.
    pub fn even_and_cold(&self, basis: &'static Bernstein) -> Self {
        let mut even = self.even();
        for side in &mut even.sides {
            side.law.ambient = 0.0;
            side.layered = None;
        }
        Self { basis, ..even }
    }

    /// A copy with the free mass spread evenly over the insulated sides.
    pub fn even(&self) -> Self {
        let mut sides = self.sides.clone();
        for side in &mut sides[..self.free().len()] {
            side.law.fixed_thickness += self.free_mass / self.insulated_measure;
        }
        Self { sides, free_mass: 0.0, ..*self }
    }

    pub fn insulated(&self) -> &[ExchangeSide] {
        &self.sides[..self.insulated_count]
    }

    /// The sides that share the free mass: all insulated sides, or none if there is no free mass. They come
    /// first in `sides`.
    pub fn free(&self) -> &[ExchangeSide] {
        if self.free_mass > 0.0 { self.insulated() } else { &[] }
    }

    /// The sides that get no free mass, so that the drop W is zero on them.
    pub fn fixed(&self) -> &[ExchangeSide] {
        &self.sides[self.free().len()..]
    }

    /// The index in `sides` of a side of the mesh, if it is insulated or a Robin side.
    pub fn index_of(&self, side: usize) -> Option<usize> {
        let (insulated, robin) = self.sides.split_at(self.insulated_count);
        let find = |sides: &[ExchangeSide]| sides.binary_search_by_key(&side, |own| own.side).ok();
        find(insulated).or_else(|| Some(insulated.len() + find(robin)?))
    }

    /// The thermal conductance of `sides[index]`, if the free mass is spread evenly.
    pub fn even_conductance(&self, index: usize) -> f64 {
        let ExchangeSide { measure, law, .. } = self.sides[index];
        let is_free = index < self.free().len();
        let thickness = if is_free { self.free_mass / self.insulated_measure } else { 0.0 };
        measure / (law.resistance() + thickness / law.conductivity)
    }
}
