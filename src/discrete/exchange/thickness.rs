//! The optimal thickness h_min + Mγ|W|/‖γW‖₁ of the layer, for a given temperature drop W across the free mass M.

use super::Exchange;
use crate::fem::bernstein::Bernstein;
use crate::support::parallel;
use crate::support::sums::add_up;

/// The thickness of the layer along the normal, as a polynomial on each insulated side.
pub struct Thickness {
    per_side: usize,
    coefficients: Vec<f64>,
    means: Vec<f64>,
}

impl Thickness {
    /// The Bernstein coefficients of the thickness on the insulated side with this index.
    pub fn on(&self, index: usize) -> &[f64] {
        &self.coefficients[index * self.per_side..][..self.per_side]
    }

    /// The mean thickness on each insulated side.
    pub fn means(&self) -> impl ExactSizeIterator<Item = f64> {
        self.means.iter().copied()
    }
}

impl Exchange {
    /// The norm ‖γW‖₁ with Σ|W_j|B_j in place of |W|, given the coefficients W_j on each side that shares
    /// the free mass.
    pub fn norm_of_coefficients(&self, drops: &[f64], basis: &Bernstein) -> f64 {
        let n = basis.len();
        parallel::sum(drops.len(), |j| self.sides[j / n].weight(basis, j % n) * drops[j].abs())
    }

    /// The optimal layer for the drop W with these coefficients, with Σ|W_j|B_j in place of |W|. If W vanishes on all
    /// sides, every layer is optimal, and the even one is returned.
    pub fn thickness(&self, drops: &[f64], basis: &Bernstein) -> Thickness {
        let per_side = basis.len();
        let norm = self.norm_of_coefficients(drops, basis);
        let coefficients = parallel::map(per_side * self.insulated().len(), |j| {
            let law = self.sides[j / per_side].law;
            let share = match drops.get(j) {
                Some(drop) if norm > 0.0 => law.gamma() * drop.abs() / norm,
                _ => 1.0 / self.insulated_measure,
            };
            law.fixed_thickness + self.free_mass * share
        });
        let on_sides = self.sides.iter().zip(coefficients.chunks_exact(per_side));
        let means = on_sides.map(|(side, own)| side.mean(basis, own)).collect();
        Thickness { per_side, coefficients, means }
    }

    /// The share of Γ_I that gets none of the free mass, counted coefficient by coefficient.
    pub fn bare_share(&self, drops: &[f64]) -> f64 {
        let n = self.basis.len();
        if drops.iter().all(|&drop| drop == 0.0) {
            return 0.0;
        }
        let bare = (0..drops.len()).filter(|&j| drops[j] == 0.0);
        let measure: f64 = add_up(bare.map(|j| self.sides[j / n].share(self.basis, j % n)));
        measure / self.insulated_measure
    }
}
