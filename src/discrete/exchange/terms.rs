//! The terms that the boundary law adds to the energies and to the gap. The formulas and their symbols are in
//! `problem/law.rs`.

use super::{Exchange, ExchangeSide};
use crate::fem::RtField;
use crate::fem::bernstein::{self, Bernstein, OnSide};
use crate::support::parallel;
use crate::support::sums::{Summand, add_up, named_sums};

/// The most Newton steps for the soft threshold. Each step drops some coefficients, and a few steps are usual. Stopping
/// early only makes the bounds less sharp.
const MAX_THRESHOLD_STEPS: usize = 100;

/// The boundary terms of the energies and of the gap, for one temperature and one flux.
pub struct BoundaryTerms {
    /// The term ‖V − W‖²/(2r) + ‖γW‖₁²/(2M) of the primal energy.
    pub energy: f64,
    /// The term ½(rq, q) + Mμ²/2, which the dual energy subtracts.
    pub dissipation: f64,
    /// Each side's part of the gap: its integrals, and its share by measure of the term (Mμ − ‖γW‖₁)²/(2M).
    pub gaps: Vec<f64>,
    /// The Bernstein coefficients of W on each side that shares the free mass.
    pub drops: Vec<f64>,
    /// The weighted norm ‖γW‖₁ of the drop.
    pub norm: f64,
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

impl Exchange {
    /// An upper bound on μ = max |q|/γ over Γ_I, from the Bernstein coefficients of q. It is exact if q is constant or
    /// affine on each side.
    pub fn mu(&self, flux: &RtField) -> f64 {
        self.insulated()
            .iter()
            .map(|side| side.mu(self.basis, flux.on_side(side.side)))
            .fold(0.0, f64::max)
    }

    /// The energy L²/(2M) of the free mass M, for the `norm` L; zero if there is no free mass.
    pub fn energy_of_norm(&self, norm: f64) -> f64 {
        if self.free_mass > 0.0 { norm * norm / (2.0 * self.free_mass) } else { 0.0 }
    }

    /// The boundary terms for a `flux` and the temperature with the coefficients `trace(side)` in `basis`. The degree
    /// of `basis` is one above that of the flux density q, or both are constant.
    pub fn terms(
        &self,
        basis: &Bernstein,
        trace: impl Fn(usize) -> OnSide + Sync,
        flux: &RtField,
    ) -> BoundaryTerms {
        let n = basis.len();
        let excess = parallel::rows(self.sides.len(), n, |i, excess| {
            let ExchangeSide { side, law, .. } = self.sides[i];
            excess.iter_mut().zip(&trace(side)).for_each(|(excess, v)| *excess = v - law.ambient);
        });
        let mu = self.mu(flux);
        let threshold = self.threshold(&excess, basis, mu);
        let free = self.free().len();
        let mut drops = parallel::map(excess.len(), |j| {
            if j / n < free { self.sides[j / n].law.drop(excess[j], threshold) } else { 0.0 }
        });

        let mut gaps = vec![0.0; self.sides.len()];
        let sums = parallel::update_rows(&mut gaps, 1, |i, gap| {
            let side = &self.sides[i];
            let law = side.law;
            let density = side.density(self.basis, flux.on_side(side.side));
            if let Some(layered) = side.layered.as_ref().filter(|_| basis.degree > 0) {
                let terms = layered.terms(&excess[i * n..][..n], &density);
                gap[0] = terms.gap;
                return SideSums {
                    fixed_energy: terms.energy,
                    fixed_dissipation: terms.dissipation,
                    norm: 0.0,
                };
            }
            let q: OnSide = bernstein::times(&basis.raising, &density);
            let drop = &drops[i * n..][..n];
            let mut sums = SideSums { norm: side.norm(basis, drop), ..SideSums::ZERO };
            gap[0] = (mu * sums.norm + side.product(basis, &q, drop)).max(0.0);

            // If the temperature is constant on each side, a given layer acts with its mean resistance.
            let r = side
                .layered
                .as_ref()
                .map_or(law.resistance(), |own| own.matrix.sum() / side.measure);
            if r > 0.0 {
                // The fixed resistance takes the whole drop, up to this flux density.
                let limit = if i < free { law.gamma() * threshold } else { f64::INFINITY };
                let outflow: OnSide =
                    excess[i * n..][..n].iter().map(|v| (v / r).max(-limit).min(limit)).collect();
                let defect: OnSide =
                    outflow.iter().zip(&q).map(|(outflow, q)| outflow + q).collect();
                gap[0] += side.dissipation(basis, &defect);
                sums.fixed_energy = side.dissipation(basis, &outflow);
                sums.fixed_dissipation = side.dissipation(basis, &q);
            }
            sums
        });

        let mismatch = self.energy_of_norm(self.free_mass * mu - sums.norm);
        for (gap, side) in gaps.iter_mut().zip(self.free()) {
            *gap += mismatch * side.measure / self.insulated_measure;
        }
        drops.truncate(n * free);
        BoundaryTerms {
            energy: sums.fixed_energy + self.energy_of_norm(sums.norm),
            dissipation: sums.fixed_dissipation + self.energy_of_norm(self.free_mass * mu),
            gaps,
            drops,
            norm: sums.norm,
        }
    }

    /// An upper bound on ∫p|u − v| minus the boundary gap of u and `flux`, for any temperature u. Here v has the
    /// coefficients `trace(side)` in `basis`, and the density p ≥ 0 spreads the heat `more(side)` evenly over each
    /// side. The bound is ∫p|v − u∞|, plus the growth of the conjugate energy if |q| grows by p.
    pub fn cost_of_more_heat(
        &self,
        basis: &Bernstein,
        trace: impl Fn(usize) -> OnSide + Sync,
        flux: &RtField,
        more: impl Fn(usize) -> f64 + Sync,
    ) -> f64 {
        let on_sides = parallel::sum(self.sides.len(), |i| {
            let ExchangeSide { side, law, measure, .. } = self.sides[i];
            let passing: f64 = flux.on_side(side).iter().map(|heat| heat.abs()).sum();
            let drop = self.sides[i].resistances()[1] * (passing + more(side) / 2.0) / measure;
            let excess: OnSide = trace(side).iter().map(|v| (v - law.ambient).abs()).collect();
            more(side) * (self.sides[i].mean(basis, &excess) + drop)
        });
        let mu = self.mu(flux);
        let excess = |side: &ExchangeSide| {
            let added = more(side.side) / (side.measure * side.law.gamma());
            side.mu(self.basis, flux.on_side(side.side)) - mu + added
        };
        let growth = self.free().iter().map(excess).fold(0.0, f64::max);
        on_sides + self.free_mass * growth * (mu + growth / 2.0)
    }

    /// The soft threshold t for which W = sign(V)(|V| − rγt)₊ has the norm Mt, by Newton's method from `guess`. This W
    /// minimises the boundary energy for V, if both of its terms are taken coefficient by coefficient.
    fn threshold(&self, excess: &[f64], basis: &Bernstein, guess: f64) -> f64 {
        let n = basis.len();
        let free = self.free();
        if free.iter().all(|side| side.law.resistance() == 0.0) {
            return 0.0;
        }
        let improve = |threshold: f64| {
            let [norm, yielding] = parallel::sum(free.len(), |i| {
                let give = free[i].law.resistance() * free[i].law.gamma();
                let sizes = excess[i * n..][..n].iter().map(|v| v.abs()).enumerate();
                let above = sizes.filter(|&(_, size)| size > give * threshold);
                add_up(above.map(|(j, size)| [size, give].map(|x| free[i].weight(basis, j) * x)))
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
}
