//! The continuous, piecewise affine interpolant of the Dirichlet value, and how far it is off.

use super::Data;
use crate::error::Result;
use crate::fem::EXACT_DEGREE;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Interior, Point};
use crate::parallel;

/// The value at one vertex.
#[derive(Clone, Copy)]
pub struct NodalValue {
    pub vertex: u32,
    pub value: f64,
}

pub struct Interpolant {
    /// At the vertices of Γ_D, ascending.
    pub values: Vec<NodalValue>,
    /// How far u_D is from it on the worst side, beyond the rounding of positions.
    pub misfit: f64,
}

impl Interpolant {
    /// For the Dirichlet sides, each with its value.
    pub fn new<const D: usize>(mesh: &Mesh<D>, sides: &[(usize, &Data<D>)]) -> Result<Self> {
        let corners_of = |&(side, data)| mesh.side_vertices(side).map(|vertex| (vertex, data));
        let mut corners: Vec<(u32, &Data<D>)> = sides.iter().flat_map(corners_of).collect();
        corners.sort_by_key(|&(vertex, _)| vertex);
        corners.dedup_by_key(|&mut (vertex, _)| vertex);
        let mut interpolant = Self { values: Vec::new(), misfit: 0.0 };
        for (vertex, data) in corners {
            let value = data.finite_value(mesh.vertices[vertex as usize])?;
            interpolant.values.push(NodalValue { vertex, value });
        }
        let misfits = parallel::try_map(sides.len(), |i| {
            let (side, data) = sides[i];
            interpolant.misfit_on(mesh, side, data, sides.len())
        })?;
        interpolant.misfit = misfits.into_iter().fold(0.0, f64::max);
        Ok(interpolant)
    }

    fn at(&self, vertex: u32) -> f64 {
        self.values[self.values.partition_point(|known| known.vertex < vertex)].value
    }

    /// The distance from u_D on one of `count` sides.
    fn misfit_on<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        side: usize,
        u_d: &Data<D>,
        count: usize,
    ) -> Result<f64> {
        let values = mesh.side_vertices(side).map(|vertex| self.at(vertex));
        if let Some(constant) = u_d.as_constant() {
            return Ok(values.iter().map(|value| (value - constant).abs()).fold(0.0, f64::max));
        }
        let corners = mesh.side_points(side);
        let slot = mesh.sides[side][0];
        let gradients = mesh.shape(slot.cell()).gradients.without(slot.corner());
        let add_corner =
            |sum, i: usize| geometry::add_scaled(sum, values[i] - values[0], gradients[i]);
        let slope = (1..D).fold([0.0; D], add_corner);
        let affine =
            |point: Point<D>| values[0] + geometry::dot(slope, geometry::sub(point, corners[0]));

        let interior = Interior::of(&corners);
        let distance = match u_d.enclose(interior.corners()) {
            Some(enclosure) if enclosure.degree().is_none_or(|degree| degree > EXACT_DEGREE) => {
                let values: Vec<f64> = interior.corners().iter().copied().map(affine).collect();
                enclosure.distance_from(&values)
            }
            // Gauss points prove it for a polynomial, and are all that a closure allows.
            _ => {
                let distance = u_d.distance(&corners, affine, u_d.effort(count))?;
                let [_, mean_square] = distance.values;
                mean_square.sqrt() + distance.error
            }
        };
        let rounding = 8.0 * f64::EPSILON * geometry::magnitude(&corners) * geometry::norm(slope);
        Ok(distance - rounding)
    }
}
