//! The continuous, piecewise polynomial interpolant of the Dirichlet value, and how far it is off.

use super::Data;
use crate::error::Result;
use crate::fem::bernstein::{self, OnSide};
use crate::fem::{EXACT_DEGREE, Space};
use crate::linalg::dense::dot;
use crate::mesh::geometry::{self, Frame, Interior, Point};
use crate::parallel;

/// The Bernstein coefficient at one node.
#[derive(Clone, Copy)]
pub struct NodalValue {
    pub node: u32,
    pub value: f64,
}

#[derive(Clone)]
pub struct Interpolant {
    /// At the nodes of Γ_D, ascending.
    pub values: Vec<NodalValue>,
    /// How far u_D is from it on the worst side, beyond the rounding of positions.
    pub misfit: f64,
}

/// The coefficients of the polynomial that agrees with u_D at the nodes of a side.
fn interpolate<const D: usize>(space: &Space<D>, side: usize, u_d: &Data<D>) -> Result<OnSide> {
    let basis = space.trace_basis;
    let corners = space.mesh.side_points(side);
    let corner_of =
        |node: usize| basis.powers[node].iter().position(|&power| power == basis.degree);
    let value = |node: usize| {
        let inner = || geometry::combine(&corners, |i| basis.node(node)[i]);
        u_d.finite_value(corner_of(node).map_or_else(inner, |corner| corners[corner]))
    };
    let values: OnSide = (0..basis.len()).map(value).collect::<Result<_>>()?;
    // Working with differences keeps a constant exact.
    let differences: OnSide = values.iter().map(|value| value - values[0]).collect();
    let changes: OnSide = bernstein::times(&basis.interpolation, &differences);
    let coefficient = |node: usize| {
        if corner_of(node).is_some() { values[node] } else { values[0] + changes[node] }
    };
    Ok((0..basis.len()).map(coefficient).collect())
}

impl Interpolant {
    /// For the Dirichlet sides, each with its value.
    pub fn new<const D: usize>(space: &Space<D>, sides: &[(usize, &Data<D>)]) -> Result<Self> {
        let mut values = Vec::new();
        for &(side, data) in sides {
            let nodes = space.nodes_of_side(side).into_iter().zip(interpolate(space, side, data)?);
            values.extend(nodes.map(|(node, value)| NodalValue { node, value }));
        }
        values.sort_by_key(|known| known.node);
        values.dedup_by_key(|known| known.node);
        let mut interpolant = Self { values, misfit: 0.0 };
        let misfits = parallel::try_map(sides.len(), |i| {
            let (side, data) = sides[i];
            interpolant.misfit_on(space, side, data, sides.len())
        })?;
        interpolant.misfit = misfits.into_iter().fold(0.0, f64::max);
        Ok(interpolant)
    }

    pub fn at(&self, node: usize) -> Option<f64> {
        let index = self.values.binary_search_by_key(&node, |known| known.node as usize).ok()?;
        Some(self.values[index].value)
    }

    /// The distance from u_D on one of `count` sides.
    fn misfit_on<const D: usize>(
        &self,
        space: &Space<D>,
        side: usize,
        u_d: &Data<D>,
        count: usize,
    ) -> Result<f64> {
        let basis = space.trace_basis;
        let coefficients: OnSide =
            space.nodes_of_side(side).iter().filter_map(|&node| self.at(node as usize)).collect();
        let furthest_from = |value: &dyn Fn(usize) -> f64| {
            (0..basis.len())
                .map(|node| (coefficients[node] - value(node)).abs())
                .fold(0.0, f64::max)
        };
        if let Some(constant) = u_d.as_constant() {
            return Ok(furthest_from(&|_| constant));
        }
        let corners = space.mesh.side_points(side);
        let frame = Frame::of(&corners);
        let at_corners: [f64; D] = std::array::from_fn(|i| coefficients[basis.at_corner(i)]);
        let rises = at_corners.map(|value| value - at_corners[0]);
        let affine = |point: [f64; 4]| at_corners[0] + dot(&rises, &point);
        // How far the interpolant is from the affine function through its corners.
        let bend = furthest_from(&|node| affine(basis.node(node)));

        let interior = Interior::of(&corners);
        let distance = match u_d.enclose(interior.corners()) {
            Some(enclosure) if enclosure.degree().is_none_or(|degree| degree > EXACT_DEGREE) => {
                let values =
                    interior.corners().iter().map(|&point| affine(frame.coordinates(point)));
                enclosure.distance_from(&values.collect::<OnSide>()) + bend
            }
            // Gauss points prove it for a polynomial, and are all that a closure allows.
            _ => {
                let interpolant =
                    |point: Point<D>| basis.value(&coefficients, frame.coordinates(point));
                let distance =
                    u_d.distance(&corners, interpolant, basis.degree, u_d.effort(count))?;
                let [_, mean_square] = distance.values;
                mean_square.sqrt() + distance.error
            }
        };
        let slot = space.mesh.sides[side][0];
        let gradients = space.mesh.shape(slot.cell()).gradients.without(slot.corner());
        let tilt =
            (1..D).fold([0.0; D], |sum, i| geometry::add_scaled(sum, rises[i], gradients[i]));
        let slope =
            geometry::norm(tilt) + 2.0 * basis.degree as f64 * bend / geometry::diameter(&corners);
        Ok(distance - 8.0 * f64::EPSILON * geometry::magnitude(&corners) * slope)
    }
}
