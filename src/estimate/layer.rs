//! The layer of insulation that a temperature calls for.

use crate::error::{Label, Result};
use crate::fem::CrField;
use crate::mesh::Mesh;
use crate::mesh::geometry::{self, Point};
use crate::problem::{Condition, Data, Discrete, Problem};
use crate::text;

/// The direction k in which the insulation is laid.
#[derive(Clone, Debug, Default)]
pub enum Direction<const D: usize> {
    #[default]
    Normal,
    /// One function for each component. The field need not have unit length.
    Field { components: Vec<Data<D>>, label: Label },
}

/// The insulation on one side.
#[derive(Clone, Copy)]
pub struct Layer<const D: usize> {
    pub side: usize,
    /// The unit vector k at the centre of the side.
    pub direction: Point<D>,
    /// Along k: m|u|/(‖u‖₁ k·n).
    pub thickness: f64,
    /// |S| `thickness` k·n. These add up to m.
    pub mass: f64,
}

impl<const D: usize> Direction<D> {
    /// k and k·n at a point of a side.
    fn at(&self, mesh: &Mesh<D>, side: usize, point: Point<D>) -> Result<(Point<D>, f64)> {
        let normal = mesh.normal(side);
        let Self::Field { components, label } = self else {
            return Ok((normal, 1.0));
        };
        let values: Vec<f64> =
            components.iter().map(|data| data.finite_value(point)).collect::<Result<_>>()?;
        let direction = geometry::unit(geometry::resize(&values));
        let slant = geometry::dot(direction, normal);
        if slant.is_nan() || slant <= 1e-6 {
            return Err(label.error(format!(
                "is not transversal at {}: k·n is {} there, but must be positive on every \
                 insulated side; choose a field that points out of the body",
                text::point(&point),
                text::brief(if slant.abs() > 1e-12 { slant } else { 0.0 }, 3)
            )));
        }
        Ok((direction, slant))
    }

    /// Checks the field at the centre and near the corners of each insulated side.
    pub fn check(&self, problem: &Problem<D>) -> Result<()> {
        let mesh = &problem.mesh;
        let insulated = mesh
            .boundary
            .iter()
            .filter(|entry| *problem.condition(entry.ancestor) == Condition::Insulated);
        for side in
            insulated.map(|entry| entry.side as usize).filter(|_| !matches!(self, Self::Normal))
        {
            let centre = mesh.side_centre(side);
            let near =
                mesh.side_points(side).map(|corner| geometry::combine(&[corner, centre], |_| 1e-9));
            [centre]
                .iter()
                .chain(&near)
                .try_for_each(|&point| self.at(mesh, side, point).map(drop))?;
        }
        Ok(())
    }

    /// The layer on each insulated side.
    pub fn layer(&self, discrete: &Discrete<D>, u: &CrField) -> Result<Vec<Layer<D>>> {
        let layers = discrete.walls.iter().zip(discrete.depths(&u.0)).map(|(wall, depth)| {
            let (direction, slant) =
                self.at(&discrete.mesh, wall.side, discrete.mesh.side_centre(wall.side))?;
            Ok(Layer {
                side: wall.side,
                direction,
                thickness: depth / slant,
                mass: depth * wall.measure,
            })
        });
        layers.collect()
    }
}
