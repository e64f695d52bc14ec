//! What it costs that v only interpolates u_D.
//!
//! The misfit δ = u_D − v on a side goes into its element as the cone w = s·δ, where s is the sum
//! of the side's barycentric coordinates, and δ is taken on the ray from the opposite corner. Then
//! v + w is admissible, and takes the place of v in both bounds.
//!
//! In space δ need not vanish on the edges of the side. Each edge has a cone of the same kind in all
//! its elements, counted so that it is there once in all.
//!
//! Each ∂w/∂λ_a is δ plus its derivative towards the corner a, so [`Misfit::slope`] bounds it.

use super::rounding::DIRICHLET_ROUNDING;
use crate::fem::RtField;
use crate::mesh::geometry;
use crate::problem::{BoundaryTerms, Discrete, Misfit};
use std::collections::BTreeMap;

/// A tetrahedron has a cone for each side and for each edge at most.
const MOST_CONES: f64 = 10.0;

#[derive(Default)]
pub struct Extension {
    /// By element, (½(K∇w, ∇w))^½.
    norms: BTreeMap<usize, f64>,
    /// By place among the sides with a law, the most of |w|.
    on_walls: BTreeMap<usize, f64>,
    /// The most of |w| anywhere.
    pub size: f64,
}

/// What w adds on the boundary.
#[derive(Default)]
pub struct BoundaryCost {
    /// (z·n, δ) on Γ_D, and the share of its error that is rounding.
    pub work: f64,
    pub rounding: f64,
    /// What goes on the upper bound besides, and what comes off the lower one.
    pub raised: f64,
    pub lowered: f64,
    /// The most that ‖γW‖₁ changes.
    pub norm: f64,
    /// The most of ∫γw²/|W|, by which the layer of W is not the one for W + w.
    pub mismatch: f64,
}

impl Extension {
    pub fn new<const D: usize>(discrete: &Discrete<D>) -> Self {
        let Discrete { mesh, exchange, dirichlet_interpolant: interpolant, .. } = discrete;
        let mut extension = Self::default();
        for misfit in &interpolant.on_sides {
            extension.add_cone(discrete, mesh.owner(misfit.side), misfit);
        }
        for misfit in &interpolant.on_edges {
            let around = mesh.around.of(misfit.vertices[0] as usize).iter().map(|slot| slot.cell());
            for cell in around.filter(|&cell| mesh.cells[cell].contains(&misfit.vertices[1])) {
                let others =
                    (0..=D).filter(|&corner| !misfit.vertices.contains(&mesh.cells[cell][corner]));
                let sides = others.map(|corner| mesh.cell_sides[cell][corner] as usize);
                if sides.clone().filter(|&side| interpolant.misfit_on(side).is_some()).count() != 1
                {
                    extension.add_cone(discrete, cell, misfit);
                }
                for wall in sides.filter_map(|side| exchange.index_of(side)) {
                    *extension.on_walls.entry(wall).or_default() += misfit.size;
                }
            }
        }
        extension
    }

    fn add_cone<const D: usize>(&mut self, discrete: &Discrete<D>, cell: usize, misfit: &Misfit) {
        let element = discrete.element(cell);
        let corners =
            (0..=D).filter(|&corner| misfit.vertices.contains(&discrete.mesh.cells[cell][corner]));
        let gradients: f64 =
            corners.map(|corner| geometry::norm(element.map.gradients[corner])).sum();
        *self.norms.entry(cell).or_default() +=
            misfit.slope * gradients * (element.extremes()[1] * element.volume() / 2.0).sqrt();
        self.size = self.size.max(MOST_CONES * misfit.size);
    }

    #[inline]
    pub fn exists(&self) -> bool {
        !self.norms.is_empty()
    }

    pub fn norm(&self, cell: usize) -> f64 {
        self.norms.get(&cell).copied().unwrap_or(0.0)
    }

    /// Given the `terms` of v. Each element's part of the width goes on its indicator.
    pub fn on_boundary<const D: usize>(
        &self,
        discrete: &Discrete<D>,
        flux: &RtField,
        terms: &BoundaryTerms,
        hottest: f64,
        indicators: &mut [f64],
    ) -> BoundaryCost {
        let Discrete { mesh, space, exchange, .. } = discrete;
        let mut cost = BoundaryCost::default();
        for misfit in discrete.dirichlet_interpolant.on_sides.iter().filter(|_| self.exists()) {
            let [work, error] = discrete.work_of_misfit(misfit.side, flux);
            let passing: f64 = flux.on_side(misfit.side).iter().map(|heat| heat.abs()).sum();
            let rounding = error
                .min(DIRICHLET_ROUNDING * (hottest + discrete.problem.reference.abs()) * passing);
            cost.work += work;
            cost.rounding += rounding;
            cost.raised += error - rounding;
            cost.lowered += error - rounding;
            indicators[mesh.owner(misfit.side)] += 2.0 * (error - rounding);
        }
        let mu = if self.on_walls.is_empty() { 0.0 } else { exchange.mu(flux) };
        for (&index, &size) in &self.on_walls {
            let side = &exchange.sides[index];
            let [resistance, _] = side.resistances();
            let growth = if resistance > 0.0 || side.layered.is_some() {
                // The fixed resistance takes w, which adds its norm to that of the side's misfit.
                let own = side.measure * size * size / (2.0 * resistance);
                own + 2.0 * (own * terms.gaps[index]).sqrt()
            } else {
                // W takes it, which changes the norm and the work of the flux.
                let n = space.trace_basis.len();
                let least = terms.drops[index * n..][..n]
                    .iter()
                    .fold(f64::INFINITY, |least, drop| drop.abs().min(least));
                let more = side.law.gamma() * side.measure * size;
                let before = terms.norm + cost.norm;
                cost.norm += more;
                cost.mismatch += if size > 0.0 { more * size / least } else { 0.0 };
                more * (mu + (before + more / 2.0) / exchange.free_mass)
            };
            cost.raised += growth;

            indicators[mesh.owner(side.side)] += growth;
        }
        cost
    }
}
