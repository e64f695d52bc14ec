//! The continuous, piecewise polynomial interpolant of the Dirichlet value, and how far it is off.

use super::Data;
use crate::error::Result;
use crate::fem::Space;
use crate::fem::bernstein::{self, OnSide};
use crate::mesh::geometry::{self, Frame, Interior};
use crate::parallel;
use crate::quadrature::gauss;

/// The Bernstein coefficient at one node.
#[derive(Clone, Copy)]
pub struct NodalValue {
    pub node: u32,
    pub value: f64,
}

#[derive(Clone, Default)]
pub struct Interpolant {
    /// At the nodes of Γ_D, ascending.
    pub values: Vec<NodalValue>,
    /// The most that u_D differs from it, and the degree of that difference.
    pub distance: f64,
    pub degree_of_miss: usize,
    /// The root mean square of the difference on the worst side, beyond what the rounding of positions explains.
    pub misfit: f64,
}

/// How far u_D is from the interpolant on one side, and how much of that rounded positions explain.
struct Distance {
    whole: f64,
    degree: usize,
    by_positions: f64,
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
    pub fn new<'a, const D: usize>(
        space: &Space<D>,
        sides: &[(usize, &'a Data<D>)],
    ) -> Result<Self> {
        let on_side = |&(side, data): &(usize, &'a Data<D>)| {
            (side, data.restricted_to(Interior::of(&space.mesh.side_points(side)).corners()))
        };
        let sides = parallel::map(sides.len(), |i| on_side(&sides[i]));
        let mut values = Vec::new();
        for (side, data) in sides.iter().map(|(side, data)| (*side, data)) {
            let nodes = space.nodes_of_side(side).into_iter().zip(interpolate(space, side, data)?);
            values.extend(nodes.map(|(node, value)| NodalValue { node, value }));
        }
        values.sort_by_key(|known| known.node);
        values.dedup_by_key(|known| known.node);
        let mut interpolant = Self { values, ..Self::default() };
        let distances = parallel::try_map(sides.len(), |i| {
            let (side, data) = &sides[i];
            interpolant.distance_on(space, *side, data, sides.len())
        })?;
        for Distance { whole, degree, by_positions } in distances {
            // No polynomial exceeds its root mean square by more than the dimension of its space.
            let most = whole * bernstein::dimension(D, degree) as f64;
            interpolant.distance = interpolant.distance.max(most);
            interpolant.degree_of_miss = interpolant.degree_of_miss.max(degree);
            interpolant.misfit = interpolant.misfit.max(whole - by_positions);
        }
        Ok(interpolant)
    }

    pub fn at(&self, node: usize) -> Option<f64> {
        let index = self.values.binary_search_by_key(&node, |known| known.node as usize).ok()?;
        Some(self.values[index].value)
    }

    /// The distance from u_D on one of `count` sides.
    fn distance_on<const D: usize>(
        &self,
        space: &Space<D>,
        side: usize,
        u_d: &Data<D>,
        count: usize,
    ) -> Result<Distance> {
        let basis = space.trace_basis;
        let coefficients: OnSide =
            space.nodes_of_side(side).iter().filter_map(|&node| self.at(node as usize)).collect();
        let [[low], [high]] = geometry::bounds(coefficients.iter().map(|&value| [value]));
        if let Some(constant) = u_d.as_constant() {
            return Ok(Distance {
                whole: (high - constant).max(constant - low),
                degree: basis.degree,
                by_positions: 0.0,
            });
        }
        let corners = space.mesh.side_points(side);
        let enclosure = u_d.enclose(Interior::of(&corners).corners());
        let degree = enclosure.map_or(0, |enclosure| enclosure.degree).max(basis.degree);
        let whole = match enclosure {
            // Gauss points prove the distance of a polynomial. What departs from it counts with its
            // slope, since a ripple has energy however low it is.
            Some(enclosure) => {
                let mut mean_square = 0.0;
                for (node, weight) in gauss::rule(D, degree + 1) {
                    let value = u_d.finite_value(geometry::combine(&corners, |i| node[i]))?;
                    mean_square += weight * (value - basis.value(&coefficients, *node)).powi(2);
                }
                mean_square.sqrt() + 2.0 * enclosure.departure
            }
            None => {
                let frame = Frame::of(&corners);
                let interpolant = |point| basis.value(&coefficients, frame.coordinates(point));
                let distance =
                    u_d.distance(&corners, interpolant, basis.degree, u_d.effort(count))?;
                let [_, mean_square] = distance.values;
                mean_square.sqrt() + distance.error
            }
        };
        let least_height = (D - 1) as f64 * space.mesh.side_measure(side)
            / geometry::diameter(&corners).powi(D as i32 - 2);
        let slope = basis.degree as f64 * (high - low) / least_height;
        let by_positions = 8.0 * f64::EPSILON * geometry::magnitude(&corners) * slope;
        Ok(Distance { whole, degree, by_positions })
    }
}
