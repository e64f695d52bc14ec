//! The allowance in the bounds for the fact that the temperature v only interpolates the Dirichlet value u_D.
//!
//! The Dirichlet interpolation error δ = u_D − v on a side is lifted into its element as w = s·δ. Here s is the sum of
//! the barycentric coordinates λ_a of the side's vertices, and δ is constant along each ray from the opposite corner.
//! Then v + w is admissible, and takes the place of v in both bounds.
//!
//! In three dimensions, δ need not vanish on the edges of the side. Each edge has a lifting of the same kind in all its
//! elements. It is added or subtracted so that, together with the liftings of the sides, it counts exactly once.
//!
//! Each ∂w/∂λ_a is constant along those rays. So its means over the element equal those over the side or the edge,
//! which an `InterpolationError` holds.

use super::rounding::DIRICHLET_ROUNDING;
use crate::discrete::{BoundaryTerms, Discrete, InterpolationError};
use crate::fem::{Conductivity, RtField};
use crate::mesh::geometry::{self, Point};
use crate::support::parallel;
use crate::support::sums::add_up;
use arrayvec::ArrayVec;
use std::collections::BTreeMap;

/// The most liftings in one element: a tetrahedron has one for each of its four sides and six edges.
const MAX_LIFTINGS: f64 = 10.0;

/// The products in the energy of a lifting are long sums, which may be off by this share of their size.
const CANCELLATION: f64 = 1e-12;

/// Bounds on the lifting w of the Dirichlet interpolation error into the elements.
#[derive(Default)]
pub struct Lifting {
    /// An upper bound on the energy norm (½(K∇w, ∇w))^½, for each element that has a lifting.
    norms: BTreeMap<usize, f64>,
    /// An upper bound on |w| on the insulated and Robin sides that it reaches, by their index in `Exchange::sides`.
    on_walls: BTreeMap<usize, f64>,
    /// An upper bound on |w| in the whole body.
    pub size: f64,
}

/// The boundary terms that the lifting w adds to the bounds.
#[derive(Default)]
pub struct BoundaryCost {
    /// The work (z·n, δ) of the flux against the interpolation error on Γ_D.
    pub work: f64,
    /// The part of the error of `work` that counts as rounding.
    pub rounding: f64,
    /// The further amount that is added to the upper bound.
    pub raised: f64,
    /// The further amount that is subtracted from the lower bound.
    pub lowered: f64,
    /// The most by which the lifting changes the norm ‖γW‖₁ of the drop.
    pub norm: f64,
    /// An upper bound on ∫γw²/|W|, which measures how far the layer for the drop W is from optimal for W + w.
    pub mismatch: f64,
}

impl Lifting {
    /// Bounds the lifting on each element. Unless u_D `is_proved` continuous, nothing is certified. The interpolation
    /// errors then count as they are sampled, which keeps the interval near the truth.
    pub fn new<const D: usize>(discrete: &Discrete<D>, is_proved: bool) -> Self {
        let Discrete { mesh, exchange, load, .. } = discrete;
        let interpolant = &load.dirichlet_interpolant;
        let counted = |error: &InterpolationError| match is_proved {
            true => Some(error.clone()),
            false => error.as_sampled().filter(|_| discrete.problem.dirichlet_jump.is_none()),
        };
        let mut lifting = Self::default();
        for error in interpolant.on_sides.iter().filter_map(counted) {
            lifting.add_lifting(discrete, mesh.owner(error.side), &error);
        }
        for error in interpolant.on_edges.iter().filter_map(counted) {
            let around = mesh.around.of(error.vertices[0] as usize).iter().map(|slot| slot.cell());
            for cell in around.filter(|&cell| mesh.cells[cell].contains(&error.vertices[1])) {
                let others =
                    (0..=D).filter(|&corner| !error.vertices.contains(&mesh.cells[cell][corner]));
                let sides = others.map(|corner| mesh.cell_sides[cell][corner] as usize);
                if sides.clone().filter(|&side| interpolant.error_on(side).is_some()).count() != 1 {
                    lifting.add_lifting(discrete, cell, &error);
                }
                for wall in sides.filter_map(|side| exchange.index_of(side)) {
                    *lifting.on_walls.entry(wall).or_default() += error.size;
                }
            }
        }
        lifting.weigh_varying_elements(discrete);
        lifting
    }

    fn add_lifting<const D: usize>(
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
        self.size = self.size.max(MAX_LIFTINGS * error.size);
    }

    /// Multiplies the norm on each element whose tensor K varies by the square root of the greatest
    /// eigenvalue of K there.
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

    /// An upper bound on the energy norm (½(K∇w, ∇w))^½ of the lifting on an element.
    pub fn norm(&self, cell: usize) -> f64 {
        self.norms.get(&cell).copied().unwrap_or(0.0)
    }

    /// The boundary terms of the lifting, given the boundary `terms` of v. Adds each element's part of the resulting
    /// width to its indicator.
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
                // The fixed resistance takes up w, whose norm adds to that of the side's residual V − W + rq.
                let own = side.measure * size * size / (2.0 * resistance);
                own + 2.0 * (own * terms.gaps[index]).sqrt()
            } else {
                // The drop W takes up w, which changes ‖γW‖₁ and the work of the flux.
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

    /// Compares the proved norm of the lifting from the base of the unit tetrahedron with one by finite differences.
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
