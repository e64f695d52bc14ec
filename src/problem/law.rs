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
use crate::fem::{RtField, mean_of_abs, mean_of_square};
use crate::parallel;
use crate::sums::{Summand, add_up, named_sums};

/// A free mass below this share of the mass is the rounding of none.
pub const MASS_ROUNDING: f64 = 1e-12;

/// Each step towards the threshold drops some corners, and a few steps are usual. Stopping early
/// only costs sharpness.
const MAX_THRESHOLD_STEPS: usize = 100;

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

/// An insulated or Robin side.
#[derive(Clone, Copy)]
pub struct ExchangeSide {
    pub side: usize,
    pub measure: f64,
    pub body: usize,
    pub law: Law,
}

/// The sides of a mesh that exchange heat with the surroundings.
pub struct Exchange {
    /// The insulated ones, then the Robin ones.
    pub sides: Vec<ExchangeSide>,
    insulated_count: usize,
    /// |Γ_I|
    pub insulated_measure: f64,
    /// M; zero if the layer is even.
    pub free_mass: f64,
}

/// The terms of the energies and of the gap that the law gives a temperature and a flux.
pub struct BoundaryTerms {
    pub energy: f64,
    /// ½(rq, q) + Mμ²/2
    pub dissipation: f64,
    /// Each side's integrals in the gap, and its share by measure of the last term.
    pub gaps: Vec<f64>,
}

named_sums! {
    struct SideSums {
        /// ‖V − W‖²/(2r)
        fixed_energy,
        /// ½(rq, q)
        fixed_dissipation,
        /// ‖γW‖₁
        norm,
    }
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
}

impl ExchangeSide {
    /// γ|S|, the weight of |W| in the norm.
    pub fn weight(&self) -> f64 {
        self.law.gamma() * self.measure
    }
}

impl Exchange {
    /// Shares out what the least thickness leaves of `mass`: as free mass, or else evenly.
    pub fn new(
        mut insulated: Vec<ExchangeSide>,
        robin: Vec<ExchangeSide>,
        mass: f64,
        even: bool,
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
        Self { sides: [insulated, robin].concat(), insulated_count, insulated_measure, free_mass }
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

    /// μ = max |q|/γ on Γ_I
    pub fn mu(&self, flux: &RtField) -> f64 {
        self.insulated()
            .iter()
            .map(|side| flux.0[side.side].abs() / side.weight())
            .fold(0.0, f64::max)
    }

    /// The heat that `sides[index]` passes for each degree, if the free mass is spread evenly.
    pub fn even_conductance(&self, index: usize) -> f64 {
        let ExchangeSide { measure, law, .. } = self.sides[index];
        let is_free = index < self.free().len();
        let thickness = if is_free { self.free_mass / self.insulated_measure } else { 0.0 };
        measure / (law.resistance() + thickness / law.conductivity)
    }

    /// The terms for a temperature that is affine on each side, with the values `trace(side)` at
    /// `N` corners. One corner stands for a constant.
    pub fn terms<const N: usize>(
        &self,
        trace: impl Fn(usize) -> [f64; N] + Sync,
        flux: &RtField,
    ) -> BoundaryTerms {
        let excess = |side: &ExchangeSide| trace(side.side).map(|v| v - side.law.ambient);
        let mu = self.mu(flux);
        let threshold = self.threshold(excess, mu);
        let mut gaps = vec![0.0; self.sides.len()];
        let sums = parallel::update_and_sum(&mut gaps, |i, gap| {
            let ExchangeSide { side, measure, law, .. } = self.sides[i];
            let r = law.resistance();
            let q = flux.0[side] / measure;
            let excess = excess(&self.sides[i]);
            // The fixed resistance takes the whole drop, up to the flux density `limit`.
            let limit = if i < self.free().len() { law.gamma() * threshold } else { f64::INFINITY };
            let outflow =
                excess.map(|v| if r > 0.0 { (v / r).max(-limit).min(limit) } else { 0.0 });
            let drop =
                excess.map(|v| if v.abs() > r * limit { v - v.signum() * r * limit } else { 0.0 });

            let mean_size = mean_of_abs(drop);
            let mean = drop.iter().sum::<f64>() / N as f64;
            let fixed_gap = r / 2.0 * mean_of_square(outflow.map(|outflow| outflow + q));
            *gap = measure * (fixed_gap + (mu * law.gamma() * mean_size + q * mean).max(0.0));
            SideSums {
                fixed_energy: measure * r / 2.0 * mean_of_square(outflow),
                fixed_dissipation: measure * r / 2.0 * q * q,
                norm: measure * law.gamma() * mean_size,
            }
        });

        let mass = self.free_mass;
        let of_norm = |norm: f64| if mass > 0.0 { norm * norm / (2.0 * mass) } else { 0.0 };
        let mismatch = of_norm(mass * mu - sums.norm);
        for (gap, side) in gaps.iter_mut().zip(self.free()) {
            *gap += mismatch * side.measure / self.insulated_measure;
        }
        BoundaryTerms {
            energy: sums.fixed_energy + of_norm(sums.norm),
            dissipation: sums.fixed_dissipation + of_norm(mass * mu),
            gaps,
        }
    }

    /// The t for which W = sign(V)(|V| − rγt)₊ has the norm Mt, by Newton's method from `guess`.
    /// That W is the best for V, with the norm taken at the corners.
    fn threshold<const N: usize>(
        &self,
        excess: impl Fn(&ExchangeSide) -> [f64; N] + Sync,
        guess: f64,
    ) -> f64 {
        let free = self.free();
        if free.iter().all(|side| side.law.resistance() == 0.0) {
            return 0.0;
        }
        let improve = |threshold: f64| {
            let [norm, yielding] = parallel::sum(free.len(), |i| {
                let weight = free[i].weight() / N as f64;
                let give = free[i].law.resistance() * free[i].law.gamma();
                let above = |v: f64| v.abs() > give * threshold;
                add_up(excess(&free[i]).map(|v| {
                    if above(v) { [weight * v.abs(), weight * give] } else { Summand::ZERO }
                }))
            });
            norm / (self.free_mass + yielding)
        };
        // The norm is convex in t, so from the first step on the iterates rise to the root.
        let mut threshold = improve(guess);
        for _ in 0..MAX_THRESHOLD_STEPS {
            match improve(threshold) {
                next if next > threshold => threshold = next,
                _ => break,
            }
        }
        threshold
    }

    /// The thickness on each insulated side, given W on the free ones. Where W vanishes on all
    /// of them, every layer is optimal, and the even one is given.
    pub fn thickness(&self, drops: &[f64]) -> Vec<f64> {
        let free = self.free();
        let norm = parallel::sum(free.len(), |i| free[i].weight() * drops[i].abs());
        let share = |i: usize| match free.get(i) {
            Some(side) if norm > 0.0 => side.law.gamma() * drops[i].abs() / norm,
            _ => 1.0 / self.insulated_measure,
        };
        let sides = self.insulated().iter().enumerate();
        sides.map(|(i, side)| side.law.fixed_thickness + self.free_mass * share(i)).collect()
    }

    /// The share of Γ_I that gets none of the free mass.
    pub fn bare_share(&self, drops: &[f64]) -> f64 {
        if drops.iter().all(|&drop| drop == 0.0) {
            return 0.0;
        }
        let bare = self.free().iter().zip(drops).filter(|(_, drop)| **drop == 0.0);
        add_up(bare.map(|(side, _)| side.measure)) / self.insulated_measure
    }
}
