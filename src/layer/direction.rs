//! The layer of insulation, laid along the normal or along another field.

use crate::afem::Level;
use crate::fem::bernstein::Barycentric;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::problem::{Data, Problem};
use crate::support::error::{Label, Result};
use crate::support::text;

/// A direction field counts as tangential, and is refused, if its cosine with the normal is below this.
const LEAST_SLANT: f64 = 1e-6;

/// The direction field is evaluated this share of the way from a corner of a side to its centre. The corner itself may
/// be the centre of a radial field, which has no direction there.
const CORNER_DISTANCE: f64 = 1e-9;

/// The direction in which the insulation is laid: the field that the paper calls k.
#[derive(Clone, Debug, Default)]
pub enum Direction<const D: usize> {
    #[default]
    Normal,
    /// One function for each component. The field need not have unit length.
    Field { components: Vec<Data<D>>, label: Label },
}

/// The insulation on one side.
#[derive(Clone, Copy)]
pub struct SideLayer<const D: usize> {
    pub side: usize,
    /// A unit vector, at the centre of the side.
    pub direction: Point<D>,
    /// The cosine between `direction` and the normal.
    pub slant: f64,
    /// The mean thickness along `direction`.
    pub thickness: f64,
    /// The measure of the side times its mean thickness along the normal. These masses add up to the whole mass m.
    pub mass: f64,
}

/// The insulation at one point.
#[derive(Clone, Copy)]
pub struct Sample<const D: usize> {
    pub point: Point<D>,
    pub direction: Point<D>,
    /// The thickness along `direction`.
    pub thickness: f64,
}

impl<const D: usize> Direction<D> {
    /// The unit direction at a point of a side, given in the straight mesh. Fails unless it points out of the body.
    fn at(&self, mesh: &Mesh<D>, side: usize, point: Point<D>) -> Result<Point<D>> {
        let normal = mesh.curved_normal(side, point);
        let point = mesh.curved_side_point(side, point);
        let Self::Field { components, label } = self else { return Ok(normal) };
        let values: Vec<f64> =
            components.iter().map(|data| data.finite_value(point)).collect::<Result<_>>()?;
        let direction = geometry::unit(geometry::resize(&values));
        let slant = geometry::dot(direction, normal);
        if slant > LEAST_SLANT {
            return Ok(direction);
        }
        Err(label.error(format!(
            "is not transversal at {}: k·n is {} there, but must be positive on every insulated \
             side; choose a field that points out of the body",
            text::point(&point),
            text::brief(if slant < -LEAST_SLANT { slant } else { 0.0 }, 3)
        )))
    }

    /// The unit direction just inside a side, next to one of its corners.
    pub fn near_corner(&self, mesh: &Mesh<D>, side: usize, corner: Point<D>) -> Result<Point<D>> {
        self.at(
            mesh,
            side,
            geometry::combine(&[corner, mesh.side_centre(side)], |_| CORNER_DISTANCE),
        )
    }

    /// Checks the field at the centre and near the corners of each insulated side.
    pub fn check(&self, problem: &Problem<D>) -> Result<()> {
        if matches!(self, Self::Normal) {
            return Ok(());
        }
        let mesh = &problem.mesh;
        for entry in problem.insulated_sides(mesh) {
            let side = entry.side as usize;
            let centre = mesh.side_centre(side);
            self.at(mesh, side, centre)?;
            for corner in mesh.side_points(side) {
                self.near_corner(mesh, side, corner)?;
            }
        }
        Ok(())
    }

    /// The layer on each insulated side.
    pub fn layer(&self, level: &Level<D>) -> Result<Vec<SideLayer<D>>> {
        let mesh = level.mesh();
        let mut layers = Vec::new();
        for (side, along_normal) in level.insulated().zip(level.thickness()) {
            let centre = mesh.side_centre(side.index());
            let direction = self.at(mesh, side.index(), centre)?;
            let slant = match self {
                Self::Normal => 1.0,
                Self::Field { .. } => {
                    geometry::dot(direction, mesh.curved_normal(side.index(), centre))
                }
            };
            layers.push(SideLayer {
                side: side.index(),
                direction,
                slant,
                thickness: along_normal / slant,
                mass: along_normal * side.measure(),
            });
        }
        Ok(layers)
    }

    /// The layer at a point of its side. Where the field gives no valid direction, as at the centre of a radial field,
    /// the direction at the centre of the side is used.
    pub fn sample(&self, level: &Level<D>, layer: &SideLayer<D>, at: Barycentric) -> Sample<D> {
        let mesh = level.mesh();
        let point = geometry::combine(&mesh.side_points(layer.side), |i| at[i]);
        let direction = self.at(mesh, layer.side, point).unwrap_or(layer.direction);
        let along_normal = level.side(layer.side).thickness(at);
        let slant = geometry::dot(direction, mesh.curved_normal(layer.side, point));
        Sample {
            point: mesh.curved_side_point(layer.side, point),
            direction,
            thickness: along_normal.max(0.0) / slant,
        }
    }
}
