//! What a mesh and all its refinements know about the body: its groups, parts and shape.

use super::curved::CurvedMap;
use super::geometry::{self, Point};
use crate::support::text;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Groups of boundary sides of the first mesh.
    pub side_groups: Vec<Group<u32>>,
    /// Groups of elements of the first mesh.
    pub cell_groups: Vec<Group<u32>>,
    /// The groups of points, and those of edges in space. They only serve to explain why a name
    /// cannot be used.
    pub lower_groups: [Vec<Group<u32>>; 2],
    /// The connected body that each element of the first mesh belongs to.
    pub body_of: Vec<u32>,
    pub bodies: usize,
    /// The edges of the bounding box.
    pub widths: Point<3>,
    /// Its diagonal.
    pub extent: f64,
    /// The map of each element of the first mesh; empty if all are straight.
    pub maps: Vec<Option<Arc<CurvedMap>>>,
    /// The mesh only approximates a curved body.
    pub is_approximate: bool,
    /// The mesh is the section of a body of revolution.
    pub is_revolved: bool,
    /// The boundary consists of the circles of these radii about zero, or stands for them.
    pub circles: Vec<f64>,
    /// Where a plane mesh lies in its file, unless that is at a constant z.
    pub plane: Option<Plane>,
    /// How far the digits of its file may have moved a vertex; zero for a mesh that comes from no file.
    pub precision: f64,
    /// What its file calls the elements, if they stand for a body of revolution.
    pub axisymmetric_type: Option<String>,
    /// What the user should know about how the mesh was read.
    pub notes: Vec<String>,
}

/// The points `origin` + s `axes[0]` + t `axes[1]`, with orthonormal axes.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub origin: Point<3>,
    pub axes: [Point<3>; 2],
}

/// A physical group of a mesh file, or a named part of a built-in shape.
#[derive(Clone, Debug)]
pub struct Group<T> {
    /// The sets of an Abaqus file have none.
    pub number: Option<i64>,
    pub name: Option<String>,
    /// In capitals, the names that it answers to in any letter case.
    pub spellings: Vec<String>,
    pub members: Vec<T>,
    /// The sides that the file lists but that are not on the boundary.
    pub inner_sides: Option<InnerSides>,
    /// What the file shows about why it lists no members, with the remedy.
    pub why_empty: Option<&'static str>,
}

/// The sides of a group that lie inside the body, where they can have no condition.
#[derive(Clone, Copy, Debug)]
pub struct InnerSides {
    /// Their total length in the plane, or their area in space.
    pub measure: f64,
    /// The centre of the first of them.
    pub place: Point<3>,
}

impl InnerSides {
    /// The `earlier` inner sides together with the side that has these corners.
    pub fn with<const D: usize>(earlier: Option<Self>, corners: &[Point<D>]) -> Self {
        let place = geometry::resize(&geometry::centroid(corners));
        let Self { measure, place } = earlier.unwrap_or(Self { measure: 0.0, place });
        Self { measure: measure + geometry::measure(corners), place }
    }

    /// Their size and place in a mesh of this dimension, for a message.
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
    /// Whether flat sides stand for the circles, so that new vertices land on those.
    pub fn snaps(&self) -> bool {
        self.is_approximate && !self.circles.is_empty()
    }

    /// The maps of elements that lie in these others.
    pub fn maps_of(&self, cells: impl Iterator<Item = usize>) -> Vec<Option<Arc<CurvedMap>>> {
        cells.filter_map(|cell| self.maps.get(cell).cloned()).collect()
    }

    /// Where a new vertex on the boundary belongs.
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

    /// The name, or else the number.
    pub fn label(&self) -> String {
        self.name.clone().or(self.number.map(|number| number.to_string())).unwrap_or_default()
    }

    /// All that it answers to: the name between these quotes, and the number.
    pub fn name_and_number(&self, quote: &str) -> String {
        match (&self.name, self.number) {
            (Some(name), Some(number)) => format!("{quote}{name}{quote} ({number})"),
            (Some(name), None) => format!("{quote}{name}{quote}"),
            (None, _) => self.label(),
        }
    }

    pub fn with_members<U>(&self, members: Vec<U>) -> Group<U> {
        let Self { number, inner_sides, why_empty, .. } = *self;
        let (name, spellings) = (self.name.clone(), self.spellings.clone());
        Group { number, name, spellings, members, inner_sides, why_empty }
    }
}
