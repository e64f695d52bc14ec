//! What a mesh and all its refinements know about the body: its groups, parts and shape.

use super::curved::CurvedMap;
use super::geometry::{self, Point};
use crate::support::text;
use std::sync::Arc;

/// The data of a first mesh that all its refinements share.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Groups of boundary sides of the first mesh.
    pub side_groups: Vec<Group<u32>>,
    /// Groups of elements of the first mesh.
    pub cell_groups: Vec<Group<u32>>,
    /// The groups of points, and the groups of edges of a solid. They only serve to explain why a name cannot be used.
    pub lower_groups: [Vec<Group<u32>>; 2],
    /// The connected body that each element of the first mesh belongs to.
    pub body_of: Vec<u32>,
    /// The number of connected components.
    pub bodies: usize,
    /// The edge lengths of the bounding box.
    pub widths: Point<3>,
    /// The length of the diagonal of the bounding box.
    pub extent: f64,
    /// The map of each element of the first mesh; empty if all are straight.
    pub maps: Vec<Option<Arc<CurvedMap>>>,
    /// Whether the mesh only approximates a curved body.
    pub is_approximate: bool,
    /// Whether the mesh is the section of a body of revolution.
    pub is_revolved: bool,
    /// The radii of the circles about the origin that the boundary consists of or approximates; otherwise empty.
    pub circles: Vec<f64>,
    /// Where a plane mesh lies in its file, unless that is at a constant z.
    pub plane: Option<Plane>,
    /// How far rounding to the printed digits of the file may have moved a vertex; zero for a mesh from no file.
    pub precision: f64,
    /// The name of the element type in the mesh file, if that type stands for a body of revolution.
    pub axisymmetric_type: Option<String>,
    /// What the user should know about how the mesh was read.
    pub notes: Vec<String>,
}

/// A plane in space: the points `origin` + s `axes[0]` + t `axes[1]`, with orthonormal axes.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub origin: Point<3>,
    pub axes: [Point<3>; 2],
}

/// A physical group of a mesh file, or a named part of a built-in shape.
#[derive(Clone, Debug)]
pub struct Group<T> {
    /// The number of the group. The sets of an Abaqus file have none.
    pub number: Option<i64>,
    pub name: Option<String>,
    /// The names that select the group in any letter case, stored in capitals.
    pub spellings: Vec<String>,
    pub members: Vec<T>,
    /// The sides that the file lists but that are not on the boundary.
    pub inner_sides: Option<InnerSides>,
    /// The likely reason, with the remedy, if the group has no members.
    pub why_empty: Option<&'static str>,
}

/// The sides of a group that lie inside the body, where they can have no condition.
#[derive(Clone, Copy, Debug)]
pub struct InnerSides {
    /// The total length of the inner sides in the plane, or their total area in space.
    pub measure: f64,
    /// The centre of the first inner side.
    pub place: Point<3>,
}

impl InnerSides {
    /// The `earlier` inner sides together with the side that has these corners.
    pub fn with<const D: usize>(earlier: Option<Self>, corners: &[Point<D>]) -> Self {
        let place = geometry::resize(&geometry::centroid(corners));
        let Self { measure, place } = earlier.unwrap_or(Self { measure: 0.0, place });
        Self { measure: measure + geometry::measure(corners), place }
    }

    /// The measure and position of the inner sides in a mesh of this dimension, worded for a message.
    pub fn describe(&self, dimension: usize) -> String {
        format!(
            "sides of {} {} inside the body, the first at {}",
            if dimension == 2 { "length" } else { "area" },
            text::brief(self.measure, 7),
            text::point(&self.place[..dimension])
        )
    }
}

impl Origin {
    /// Whether flat sides approximate the `circles`, so that new boundary vertices are projected onto the circles.
    pub fn snaps(&self) -> bool {
        self.is_approximate && !self.circles.is_empty()
    }

    /// The curved maps for new elements, given the element of the first mesh that each lies in.
    pub fn maps_of(&self, cells: impl Iterator<Item = usize>) -> Vec<Option<Arc<CurvedMap>>> {
        cells.filter_map(|cell| self.maps.get(cell).cloned()).collect()
    }

    /// Projects a new boundary vertex onto the nearest circle if flat sides approximate circles, and else leaves it.
    pub fn snap<const D: usize>(&self, point: Point<D>) -> Point<D> {
        let radius = geometry::norm(point);
        let distance = |circle: &f64| (circle - radius).abs();
        match self.circles.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(circle) if self.snaps() => geometry::scale(circle / radius, point),
            _ => point,
        }
    }
}

impl<T> Group<T> {
    pub fn new(number: i64, name: Option<String>, members: Vec<T>) -> Self {
        let number = Some(number);
        Self { number, name, spellings: Vec::new(), members, inner_sides: None, why_empty: None }
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name.as_deref() == Some(name) || self.spellings.contains(&name.to_uppercase())
    }

    /// The name of the group, or else its number.
    pub fn label(&self) -> String {
        self.name.clone().or(self.number.map(|number| number.to_string())).unwrap_or_default()
    }

    /// The name of the group between these quotes, followed by its number, as far as it has them.
    pub fn name_and_number(&self, quote: &str) -> String {
        match (&self.name, self.number) {
            (Some(name), Some(number)) => format!("{quote}{name}{quote} ({number})"),
            (Some(name), None) => format!("{quote}{name}{quote}"),
            (None, _) => self.label(),
        }
    }

    /// A copy of the group with other members.
    pub fn with_members<U>(&self, members: Vec<U>) -> Group<U> {
        let Self { number, inner_sides, why_empty, .. } = *self;
        let (name, spellings) = (self.name.clone(), self.spellings.clone());
        Group { number, name, spellings, members, inner_sides, why_empty }
    }
}
