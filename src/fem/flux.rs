//! The Raviart–Thomas flux z on a whole mesh: its storage, its values and its means.
//!
//! On a side, z·n = Σ q_j B_j with Bernstein polynomials B_j, and q_j∫B_j is the *heat* through the coefficient j. In a
//! revolved body z = ρy, with ρ = 2πx and the flux density y. The order of the method is p.

use super::bernstein::{Barycentric, OnSide};
use super::{Element, Modes, Space, field_at, rule_order};
use crate::mesh::geometry::{self, Point, add_scaled};
use crate::mesh::{Corners, Mesh};
use crate::support::gauss;
use crate::support::sums::add_up;
use std::f64::consts::TAU;

/// A Raviart–Thomas field. One set of numbers for each side makes its normal component continuous.
#[derive(Clone, Debug)]
pub struct RtField {
    /// The number of Bernstein coefficients of z·n on each side.
    pub per_side: usize,
    /// The heats q_j∫B_j, side by side, where z·n = Σ q_j B_j is the flux out of the side's owner.
    pub heats: Vec<f64>,
    /// The amplitudes of z on each element, or of y if z = ρy is [revolved](super::revolved). Empty in the lowest-order
    /// method, where the heats determine the field.
    pub inside: Vec<f64>,
}

/// A lowest-order flux on one element with the centroid x_T: `mean` + `slope` (x − x_T).
#[derive(Clone, Copy)]
pub struct LocalFlux<const D: usize> {
    pub mean: Point<D>,
    /// The divergence divided by the dimension D.
    pub slope: f64,
}

impl<const D: usize> LocalFlux<D> {
    /// The energy ½(k⁻¹y, y) of the non-constant part y = z − `mean`.
    #[inline(always)]
    pub fn energy_of_slope(&self, element: &Element<D>) -> f64 {
        let spread: f64 =
            geometry::spokes(&element.corners).iter().map(|&spoke| element.energy(spoke)).sum();
        self.slope * self.slope * spread * (1.0 / ((D + 1) * (D + 2)) as f64)
    }
}

impl RtField {
    /// The field with these `heats` on the sides. Its amplitudes `inside` the elements are left empty.
    pub fn new(per_side: usize, heats: Vec<f64>) -> Self {
        Self { per_side, heats, inside: Vec::new() }
    }

    /// The heat through each Bernstein coefficient of a side.
    #[inline(always)]
    pub fn on_side(&self, side: usize) -> &[f64] {
        &self.heats[side * self.per_side..][..self.per_side]
    }

    /// The total heat ∫z·n through a side, out of its owner.
    #[inline(always)]
    pub fn through(&self, side: usize) -> f64 {
        if self.per_side == 1 { self.heats[side] } else { self.on_side(side).iter().sum() }
    }

    /// The flux out of an element through each of its sides.
    #[inline(always)]
    pub fn outflows<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> Corners<f64, D> {
        let mut outflows = Corners::<f64, D>::default();
        for (outflow, &side) in outflows.iter_mut().zip(mesh.cell_sides[cell].iter()) {
            *outflow = mesh.orientation(side as usize, cell) * self.through(side as usize);
        }
        outflows
    }

    /// The lowest-order flux on an element T. The basis function of the side opposite the corner p_i is
    /// (x − p_i)/(D|T|).
    #[inline(always)]
    pub fn local<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> LocalFlux<D> {
        Self::with_outflows(mesh, cell, self.outflows(mesh, cell))
    }

    /// The lowest-order flux density on an element: y in a revolved body, and otherwise z.
    #[inline(always)]
    fn local_density<const D: usize>(&self, mesh: &Mesh<D>, cell: usize) -> LocalFlux<D> {
        let mut outflows = self.outflows(mesh, cell);
        if mesh.is_revolved() {
            let corners = mesh.simplex(cell);
            for (i, outflow) in outflows.iter_mut().enumerate().filter(|(_, heat)| **heat != 0.0) {
                *outflow /= mesh.weight_at(geometry::centroid(&corners.without(i)));
            }
        }
        Self::with_outflows(mesh, cell, outflows)
    }

    #[inline(always)]
    fn with_outflows<const D: usize>(
        mesh: &Mesh<D>,
        cell: usize,
        outflows: Corners<f64, D>,
    ) -> LocalFlux<D> {
        let spokes = geometry::spokes(&mesh.simplex(cell));
        let scale = 1.0 / (D as f64 * mesh.volume(cell));
        let mean =
            (0..D + 1).fold([0.0; D], |sum, i| add_scaled(sum, -scale * outflows[i], spokes[i]));
        LocalFlux { mean, slope: scale * outflows.iter().sum::<f64>() }
    }

    /// The stored amplitudes of the flux on an element. The lowest-order method stores none; see `amplitudes`.
    #[inline]
    pub fn modes<const D: usize>(&self, space: &Space<D>, cell: usize) -> &[Point<D>] {
        let count = space.cell_basis.len();
        &self.inside.as_chunks().0[cell * count..][..count]
    }

    /// The amplitudes of the flux on an element. The lowest-order method computes them from the heats.
    pub fn amplitudes<const D: usize>(&self, space: &Space<D>, cell: usize) -> Modes<D> {
        if !space.is_lowest_order {
            return self.modes(space, cell).iter().copied().collect();
        }
        let LocalFlux { mean, slope } = self.local_density(&space.mesh, cell);
        let spokes = geometry::spokes(&space.mesh.simplex(cell));
        let of_mode = |mode: usize| {
            (0..=D).fold([0.0; D], |sum, i| {
                add_scaled(sum, slope * space.cell_basis.amplitudes[(mode, i)], spokes[i])
            })
        };
        [mean].into_iter().chain((1..=D).map(of_mode)).collect()
    }

    /// The mean of the flux over an element of the body, which may be curved or revolved.
    pub fn mean<const D: usize>(&self, space: &Space<D>, cell: usize) -> Point<D> {
        let mesh = &space.mesh;
        if mesh.is_revolved() || mesh.curved_map(cell).is_some() {
            let rule = mesh.cell_rule(cell, space.order);
            let terms =
                rule.map(|(at, weight)| geometry::scale(weight, self.value(space, cell, at)));
            return geometry::scale(1.0 / mesh.volume_in_body(cell), add_up(terms));
        }
        if space.is_lowest_order {
            self.local(&space.mesh, cell).mean
        } else {
            self.modes(space, cell)[0]
        }
    }

    /// The flux at a point of the body. On a curved element with the Jacobian J it is Jz/det J, by Piola's rule. In a
    /// revolved body it is also divided by the factor by which the map widens the circumference.
    pub fn value<const D: usize>(
        &self,
        space: &Space<D>,
        cell: usize,
        point: Barycentric,
    ) -> Point<D> {
        let z = self.pulled_back(space, cell, point);
        let Some(map) = space.mesh.curved_map(cell) else { return z };
        let point = geometry::combine(&space.mesh.simplex(cell), |i| point[i]);
        let jacobian = map.jacobian(point);
        let widening = if space.mesh.is_revolved() { map.widening_at(point) } else { 1.0 };
        geometry::scale(
            1.0 / (widening * geometry::adjugate(&jacobian).1),
            geometry::apply(&jacobian, z),
        )
    }

    /// The amplitudes of the terms of degree p in div(ρy); empty unless the body is revolved.
    ///
    /// The highest terms of y are xH for some homogeneous polynomial H, so those of the divergence are 2π(p + 2)x₁H.
    pub fn top_of_divergence<const D: usize>(&self, space: &Space<D>, cell: usize) -> OnSide {
        if !space.mesh.is_revolved() {
            return OnSide::new();
        }
        let top = &self.amplitudes(space, cell)[space.cell_basis.lower().len()..];
        top.iter().map(|mode| TAU * (space.order + 2) as f64 * mode[0]).collect()
    }

    /// The amplitude of the one term of degree p in ρy·n on a boundary side; zero unless the body is revolved.
    pub fn top_on_side<const D: usize>(&self, space: &Space<D>, side: usize) -> f64 {
        let mesh = &space.mesh;
        if !mesh.is_revolved() || mesh.is_on_axis(side) {
            return 0.0;
        }
        let slot = mesh.sides[side][0];
        let normal = mesh.normal(side);
        let term = |(&(on_side, weight), modes): (&gauss::Node, &[f64])| {
            let mut at = on_side;
            at[slot.corner()..].rotate_right(1);
            let density = geometry::dot(self.pulled_back(space, slot.cell(), at), normal);
            let point = geometry::combine(&mesh.side_points(side), |i| on_side[i]);
            weight * modes[space.order] * mesh.weight_at(point) * density
        };
        let order = rule_order(space.order);
        gauss::rule(D, order).iter().zip(space.trace_basis.modes_on_rule(order)).map(term).sum()
    }

    /// The value of the field at a point of the straight element, before Piola's map. In a revolved body this is y.
    pub fn pulled_back<const D: usize>(
        &self,
        space: &Space<D>,
        cell: usize,
        point: Barycentric,
    ) -> Point<D> {
        let mesh = &space.mesh;
        if space.is_lowest_order {
            let local = self.local_density(mesh, cell);
            let offset = geometry::combine(&geometry::spokes(&mesh.simplex(cell)), |i| point[i]);
            return add_scaled(local.mean, local.slope, offset);
        }
        field_at(self.modes(space, cell), &space.cell_basis.modes_at(point))
    }
}
