//! What it costs that v only interpolates u_D.
//!
//! The misfit δ = u_D − v on a side goes into its element as the cone w = s·δ, where s is the sum
//! of the side's barycentric coordinates, and δ is taken on the ray from the opposite corner. Then
//! v + w is admissible, and takes the place of v in both bounds.
//!
//! In space δ need not vanish on the edges of the side. Each edge has a cone of the same kind in all
//! its elements, counted so that it is there once in all.
//!
//! Each ∂w/∂λ_a is constant along those rays. So its means over the element are those over the side or the
//! edge, which a [`Misfit`] holds.

use super::rounding::DIRICHLET_ROUNDING;
use crate::discrete::{BoundaryTerms, Discrete, InterpolationError};
use crate::fem::{Conductivity, RtField};
use crate::mesh::geometry::{self, Point};
use crate::support::parallel;
use crate::support::sums::add_up;
use arrayvec::ArrayVec;
use std::collections::BTreeMap;

/// A tetrahedron has a cone for each side and for each edge at most.
const MOST_CONES: f64 = 10.0;

/// The products in the energy of a cone are long sums, which may be off by this share of their size.
const CANCELLATION: f64 = 1e-12;

#[derive(Default)]
pub struct Lifting {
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

impl Lifting {
    /// If u_D is not `proved` continuous, nothing is certified. The misfits then count as they are sampled, which
    /// keeps the interval near the truth.
    pub fn new<const D: usize>(discrete: &Discrete<D>, is_proved: bool) -> Self {
        let Discrete { mesh, exchange, load, .. } = discrete;
        let interpolant = &load.dirichlet_interpolant;
        let counted = |error: &InterpolationError| match is_proved {
            true => Some(error.clone()),
            false => error.as_sampled().filter(|_| discrete.problem.dirichlet_jump.is_none()),
        };
        let mut lifting = Self::default();
        for error in interpolant.on_sides.iter().filter_map(counted) {
            lifting.add_cone(discrete, mesh.owner(error.side), &error);
        }
        for error in interpolant.on_edges.iter().filter_map(counted) {
            let around = mesh.around.of(error.vertices[0] as usize).iter().map(|slot| slot.cell());
            for cell in around.filter(|&cell| mesh.cells[cell].contains(&error.vertices[1])) {
                let others =
                    (0..=D).filter(|&corner| !error.vertices.contains(&mesh.cells[cell][corner]));
                let sides = others.map(|corner| mesh.cell_sides[cell][corner] as usize);
                if sides.clone().filter(|&side| interpolant.error_on(side).is_some()).count() != 1 {
                    lifting.add_cone(discrete, cell, &error);
                }
                for wall in sides.filter_map(|side| exchange.index_of(side)) {
                    *lifting.on_walls.entry(wall).or_default() += error.size;
                }
            }
        }
        lifting.weigh_varying_elements(discrete);
        lifting
    }

    fn add_cone<const D: usize>(
        &mut self,
        discrete: &Discrete<D>,
        cell: usize,
        error: &InterpolationError,
    ) {
        let element = discrete.element(cell);
        let gradient_at = |vertex: &u32| {
            let corner = discrete.mesh.cells[cell].iter().position(|own| own == vertex);
            element.map.gradients[corner.expect("a lifting stands on corners of its element")]
        };
        let gradients: ArrayVec<Point<D>, 3> = error.vertices.iter().map(gradient_at).collect();
        // Where K varies, `norms` holds the norm for K = 1 until `weigh_varying_elements` scales it.
        let k = if element.varying.is_some() { Conductivity::Scalar(1.0) } else { element.k };
        let product = |a: usize, b: usize| geometry::dot(k.times(gradients[a]), gradients[b]);
        let corners = || 0..gradients.len();
        let terms = corners().flat_map(|a| corners().map(move |b| (a, b)));
        let terms = terms.map(|(a, b)| error.slope_products[a][b] * product(a, b));
        let [square, size] = add_up(terms.map(|term| [term, term.abs()]));
        let hidden: f64 = corners().map(|a| error.hidden_slope * product(a, a).sqrt()).sum();
        let root_mean_square = (square + CANCELLATION * size).sqrt() + hidden;
        *self.norms.entry(cell).or_default() += root_mean_square * (element.volume() / 2.0).sqrt();
        self.size = self.size.max(MOST_CONES * error.size);
    }

    /// Multiplies the norm on each element whose K varies by the root of its greatest eigenvalue there.
    fn weigh_varying_elements<const D: usize>(&mut self, discrete: &Discrete<D>) {
        let varies = |cell: &usize| discrete.element(*cell).varying.is_some();
        let cells: Vec<usize> = self.norms.keys().copied().filter(varies).collect();
        let greatest = parallel::each(cells.iter().copied(), |cell| {
            let element = discrete.element(cell);
            let outermost = element.corners.iter().map(|&corner| discrete.mesh.weight_at(corner));
            let is_dropped = discrete.interrupt.check().is_err();
            let sharp =
                (!is_dropped).then(|| discrete.medium(cell).greatest_eigenvalue(&element.corners));
            element.extremes()[1]
                .min(sharp.unwrap_or(f64::INFINITY) * outermost.fold(0.0, f64::max))
        });
        for (cell, greatest) in cells.into_iter().zip(greatest) {
            self.norms.entry(cell).and_modify(|norm| *norm *= greatest.sqrt());
        }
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
        let interpolated =
            discrete.load.dirichlet_interpolant.on_sides.iter().filter(|_| self.exists());
        for side in interpolated.map(|own| own.side) {
            let [work, error] = discrete.work_of_interpolation_error(side, flux);
            let passing: f64 = flux.on_side(side).iter().map(|heat| heat.abs()).sum();
            let rounding = error
                .min(DIRICHLET_ROUNDING * (hottest + discrete.problem.reference.abs()) * passing);
            cost.work += work;
            cost.rounding += rounding;
            cost.raised += error - rounding;
            cost.lowered += error - rounding;
            indicators[mesh.owner(side)] += 2.0 * (error - rounding);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::gauss;
    use crate::{Condition, Data, Mesh, Problem, Region};

    /// On the unit tetrahedron, the energy of the cone over its base is found by finite differences.
    #[test]
    fn the_norm_of_a_cone_is_a_close_upper_bound() {
        let corners = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let k = [[4.0, 1.0, 0.0], [1.0, 1.0, 0.5], [0.0, 0.5, 2.0]];
        let u_d = Data::formula("exp(x) * sin(3 * y)").unwrap();
        let problem = Problem::builder(Mesh::new(corners.clone(), [[0, 1, 2, 3]]).unwrap(), 1.0)
            .with_conductivity_matrix(k)
            .boundary(Region::formula("z == 0").unwrap(), Condition::dirichlet(u_d))
            .build()
            .unwrap();
        let proved = Lifting::new(&Discrete::first(&problem, 1).unwrap(), true).norm(0);

        let delta = |x: f64, y: f64| x.exp() * (3.0 * y).sin() - y * 3f64.sin();
        let lifted = |[x, y, z]: Point<3>| (1.0 - z) * delta(x / (1.0 - z), y / (1.0 - z));
        let mut energy = 0.0;
        for (at, weight) in gauss::rule(4, 12) {
            let point = geometry::combine(&corners, |i| at[i]);
            let step =
                |axis: usize, by: f64| lifted(geometry::add_scaled(point, by, corners[1 + axis]));
            let gradient = [0, 1, 2].map(|axis| (step(axis, 1e-6) - step(axis, -1e-6)) / 2e-6);
            energy += weight / 12.0 * geometry::dot(geometry::apply(&k, gradient), gradient);
        }
        assert!((1.0..1.5).contains(&(proved / energy.sqrt())), "{proved} and {}", energy.sqrt());
    }
}
