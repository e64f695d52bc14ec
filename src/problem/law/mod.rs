//! The one boundary law of insulated and Robin sides: its energy, conjugate, weights and thickness.
//!
//! With V = v − u∞, the drop W across the free part of the layer, and q = z·n,
//!
//! ```text
//! energy     ‖V − W‖²/(2r) + ‖γW‖₁²/(2M)
//! conjugate  ½(rq, q) + Mμ²/2 − (q, u∞)                     where μ = max |q|/γ
//! gap        ‖V − W + rq‖²/(2r) + ∫(μγ|W| + qW) + (Mμ − ‖γW‖₁)²/(2M)
//! thickness  h = h_min + Mγ|W|/‖γW‖₁
//! ```
//!
//! Here r = 1/β + h_min/κ is the fixed resistance, M = m − ∫h_min the free mass, and γ = √κ.
//! The paper has r = 0 and γ = 1. On a Robin side W = 0, and an even layer is part of r.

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

use super::Wall;
use crate::fem::bernstein::Bernstein;
use crate::parallel;

/// A free mass below this share of the mass is the rounding of none.
pub const MASS_ROUNDING: f64 = 1e-12;

/// The constants of the law on one side.
#[derive(Clone, Copy, PartialEq)]
pub struct Law {
    /// u∞, counted from the reference temperature.
    pub ambient: f64,
    /// 1/β
    pub surface_resistance: f64,
    /// The thickness that is there whatever the temperature.
    pub fixed_thickness: f64,
    /// κ
    pub conductivity: f64,
}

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

impl Law {
    /// The law of the paper.
    pub const PAPER: Self =
        Self { ambient: 0.0, surface_resistance: 0.0, fixed_thickness: 0.0, conductivity: 1.0 };

    pub fn insulated(wall: Wall, reference: f64) -> Self {
        Self {
            fixed_thickness: wall.min_thickness.unwrap_or(0.0),
            conductivity: wall.insulation_conductivity.unwrap_or(1.0),
            ..Self::robin(wall, reference)
        }
    }

    pub fn robin(wall: Wall, reference: f64) -> Self {
        Self {
            ambient: wall.ambient.unwrap_or(0.0) - reference,
            surface_resistance: wall.heat_transfer.map_or(0.0, f64::recip),
            ..Self::PAPER
        }
    }

    /// r
    pub fn resistance(&self) -> f64 {
        self.surface_resistance + self.fixed_thickness / self.conductivity
    }

    pub fn gamma(&self) -> f64 {
        self.conductivity.sqrt()
    }

    /// The law with another γ and the same r.
    pub fn with_gamma_times(self, factor: f64) -> Self {
        Self {
            surface_resistance: self.resistance(),
            fixed_thickness: 0.0,
            conductivity: self.conductivity * factor * factor,
            ..self
        }
    }

    /// W = sign(V)(|V| − rγμ)₊: what is left of V once the fixed resistance passes the flux γμ.
    pub fn drop(&self, excess: f64, mu: f64) -> f64 {
        let fixed_drop = self.resistance() * self.gamma() * mu;
        if excess.abs() > fixed_drop { excess - fixed_drop.copysign(excess) } else { 0.0 }
    }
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
