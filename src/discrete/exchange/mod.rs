//! The [boundary law](crate::problem::Law) on the insulated and Robin sides of one mesh.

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
    /// The insulated ones, then the Robin ones.
    pub sides: Vec<ExchangeSide>,
    insulated_count: usize,
    /// Of the flux density on a side.
    basis: &'static Bernstein,
    /// |Γ_I|
    pub insulated_measure: f64,
    /// M; zero if the layer is even.
    pub free_mass: f64,
}

impl Exchange {
    /// Shares out what the least thickness leaves of `mass`: as free mass, or else evenly.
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

    /// The same sides, with the free mass spread evenly and the ambient temperature zero.
    pub fn even_and_cold(&self, basis: &'static Bernstein) -> Self {
        let mut even = self.even();
        for side in &mut even.sides {
            side.law.ambient = 0.0;
            side.layered = None;
        }
        Self { basis, ..even }
    }

    /// The same sides, with the free mass spread evenly.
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

    /// The sides that share the free mass. They come first.
    pub fn free(&self) -> &[ExchangeSide] {
        if self.free_mass > 0.0 { self.insulated() } else { &[] }
    }

    /// The other sides, on which W = 0.
    pub fn fixed(&self) -> &[ExchangeSide] {
        &self.sides[self.free().len()..]
    }

    /// The place of a side of the mesh in `sides`.
    pub fn index_of(&self, side: usize) -> Option<usize> {
        let (insulated, robin) = self.sides.split_at(self.insulated_count);
        let find = |sides: &[ExchangeSide]| sides.binary_search_by_key(&side, |own| own.side).ok();
        find(insulated).or_else(|| Some(insulated.len() + find(robin)?))
    }

    /// The heat that `sides[index]` passes for each degree, if the free mass is spread evenly.
    pub fn even_conductance(&self, index: usize) -> f64 {
        let ExchangeSide { measure, law, .. } = self.sides[index];
        let is_free = index < self.free().len();
        let thickness = if is_free { self.free_mass / self.insulated_measure } else { 0.0 };
        measure / (law.resistance() + thickness / law.conductivity)
    }
}
