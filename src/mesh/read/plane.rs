//! Finds the plane that a two-dimensional mesh lies in, and the coordinates within it.

use crate::mesh::Plane;
use crate::mesh::geometry::{self, Point, cross, dot, sub};
use crate::support::error::{Result, refuse};
use crate::support::text;

/// A program that computes in single precision and prints all digits moves a node by less than this share of
/// the body's extent, or of its distance from the origin.
const NOISE: f64 = 2e-6;

/// However far from the origin a plane body is, it may leave its plane by at most this share of its extent.
const MAX_BULGE: f64 = 1e-3;

/// Where the nodes of a plane mesh lie.
pub enum Position {
    AtZeroZ,
    AtConstantZ(f64),
    In(Plane),
}

/// The plane of these nodes, or an error if they span a curved surface. They may be off the plane by the
/// `precision` of their file.
pub fn find(nodes: &[Point<3>], precision: f64) -> Result<Position> {
    let [low, high] = geometry::bounds(nodes.iter().copied());
    let extent = geometry::norm(sub(high, low));
    let noise = NOISE * extent.max(geometry::magnitude(&[low, high]));
    let tolerance = precision.max(noise).min(MAX_BULGE * extent);
    let width = sub(high, low);
    // A strip is thin along two axes, and its normal is the axis along which it is thinner.
    let thinnest =
        [2, 1, 0].into_iter().min_by(|&a, &b| width[a].total_cmp(&width[b])).unwrap_or(2);
    let unit = |axis: usize| std::array::from_fn(|i| f64::from(i == axis));
    // Coordinates that are not numbers are reported with their element.
    if !extent.is_finite() || (thinnest == 2 && width[2] <= tolerance) {
        let z = (low[2] + high[2]) / 2.0;
        return Ok(if z.abs() > tolerance { Position::AtConstantZ(z) } else { Position::AtZeroZ });
    }
    if width[thinnest] <= tolerance {
        let origin = geometry::scale((low[thinnest] + high[thinnest]) / 2.0, unit(thinnest));
        return Ok(Position::In(Plane { origin, axes: [unit(1 - thinnest), unit(2)] }));
    }

    // Three nodes far apart span the plane.
    let farthest = |distance: &dyn Fn(Point<3>) -> f64| {
        let found = nodes.iter().max_by(|a, b| distance(**a).total_cmp(&distance(**b)));
        *found.expect("a mesh has nodes")
    };
    let first = farthest(&|node| geometry::square(sub(node, nodes[0])));
    let along = sub(farthest(&|node| geometry::square(sub(node, first))), first);
    let across = sub(farthest(&|node| geometry::square(cross(along, sub(node, first)))), first);
    let normal = geometry::unit(cross(along, across));
    let height = |node: Point<3>| dot(normal, sub(node, first)).abs();
    let highest = farthest(&height);
    if height(highest).is_nan() || height(highest) > tolerance {
        refuse!(
            "the mesh is a surface that is not plane, with a node at {}, and has no solid elements. \
             Curved shells are not solved; for a solid, put its volume in a physical group and mesh in 3D",
            text::point(&highest)
        );
    }
    // The first axis is as close to x as the plane allows, or to y if the plane is nearly normal to x.
    let guide = unit(usize::from(normal[0].abs() > 0.9));
    let s = geometry::unit(geometry::add_scaled(guide, -dot(guide, normal), normal));
    let origin = geometry::scale(dot(normal, first), normal);
    Ok(Position::In(Plane { origin, axes: [s, cross(normal, s)] }))
}

impl Position {
    /// The two coordinates of a node within the plane.
    pub fn coordinates(&self, node: Point<3>) -> Point<2> {
        match self {
            Self::In(plane) => plane.axes.map(|axis| dot(axis, node)),
            _ => [node[0], node[1]],
        }
    }

    /// The warning about how coordinates are read, unless the mesh lies at z = 0.
    pub fn note(&self) -> Option<String> {
        match self {
            Self::AtZeroZ => None,
            Self::AtConstantZ(z) => Some(format!(
                "the mesh lies at z = {} in its file, but formulas see z = 0",
                text::brief(*z, 6)
            )),
            Self::In(Plane { axes: [s, t], .. }) => Some(format!(
                "the mesh does not lie at constant z. Formulas see x, y and z along the axes of \
                 its file; points and results have the two coordinates along {} and {}",
                text::point(s),
                text::point(t)
            )),
        }
    }
}
