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

use super::Wall;

/// A free mass below this share of the whole mass is only rounding, and counts as zero.
pub const MASS_ROUNDING: f64 = 1e-12;

/// The constants of the law on one side.
#[derive(Clone, Copy, PartialEq)]
pub struct Law {
    /// The ambient temperature u∞, counted from the reference temperature.
    pub ambient: f64,
    /// The resistance 1/β of the heat transfer to the surroundings.
    pub surface_resistance: f64,
    /// The thickness that is there whatever the temperature: the least thickness h_min, or that of an even layer.
    pub fixed_thickness: f64,
    /// The conductivity κ of the insulation.
    pub conductivity: f64,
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

    /// The fixed resistance r = 1/β + h/κ, where h is the fixed thickness.
    pub fn resistance(&self) -> f64 {
        self.surface_resistance + self.fixed_thickness / self.conductivity
    }

    /// The weight γ = √κ of the drop W in the norm.
    pub fn gamma(&self) -> f64 {
        self.conductivity.sqrt()
    }

    /// The law with γ multiplied by `factor`, and with the same fixed resistance r.
    pub fn with_gamma_times(self, factor: f64) -> Self {
        Self {
            surface_resistance: self.resistance(),
            fixed_thickness: 0.0,
            conductivity: self.conductivity * factor * factor,
            ..self
        }
    }

    /// The drop W = sign(V)(|V| − rγμ)₊ across the free part of the layer. It is what is left of V = `excess` once the
    /// fixed resistance passes the flux γμ.
    pub fn drop(&self, excess: f64, mu: f64) -> f64 {
        let fixed_drop = self.resistance() * self.gamma() * mu;
        if excess.abs() > fixed_drop { excess - fixed_drop.copysign(excess) } else { 0.0 }
    }
}
