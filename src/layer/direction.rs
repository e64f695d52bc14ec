//! The layer of insulation, laid along the normal or along another field.

use crate::afem::Level;
use crate::fem::bernstein::Barycentric;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::problem::{Data, Problem};
use crate::support::error::{Label, Result};
use crate::support::text;

/// A field whose cosine with the normal is below this runs along the boundary.
const LEAST_SLANT: f64 = 1e-6;

/// The field is checked this share of the way from each corner to the centre, since a star
/// centre may be a corner itself.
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
    /// Its cosine with the normal.
    pub slant: f64,
    /// The mean along the direction.
    pub thickness: f64,
    /// |S| times the thickness along the normal. These add up to m.
    pub mass: f64,
}

/// The insulation at one point.
#[derive(Clone, Copy)]
pub struct Sample<const D: usize> {
    pub point: Point<D>,
    pub direction: Point<D>,
    /// Along the direction.
    pub thickness: f64,
}

impl<const D: usize> Direction<D> {
    /// The unit direction at a point of a straight side, which must point out of the body.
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

    /// The same as a corner of the side is approached.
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

    /// The layer at a point of its side. Where the field fails, as at
    /// a star centre, it has the direction that it has at the centre of the side.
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
